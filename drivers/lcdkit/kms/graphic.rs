// SPDX-License-Identifier: GPL-2.0

//! What a chip driver does for a graphic panel.

use crate::{
    geometry::{
        DisplayMode,
        Rect, //
    },
    panel::{
        Attribute,
        Controller, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    }, //
};

/// A controller that shows pixels.
pub trait Graphic: Controller {
    /// Returns the panel's mode.
    fn mode(&self) -> DisplayMode;

    /// Returns the formats that [`Self::draw`] takes. The console uses the first.
    fn formats(&self) -> &'static [Format];

    /// Converts `damage`, a non-empty part of the screen, into the copy of the chip's RAM.
    ///
    /// This must not sleep or use the bus. [`Controller::flush`] follows.
    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect);

    /// Follows the last [`Self::draw`] of a client's frame. That came at `came_ns` on the monotonic
    /// clock, and may then have waited for the frame before it to be sent.
    fn drawn(&mut self, _came_ns: u64) {}

    /// Lists the files that fbtft would have beside the framebuffer's own, for its nodes.
    /// Its [`Controls`](crate::panel::Controls) answer for them.
    fn framebuffer_attributes(&self) -> &'static [Attribute] {
        &[]
    }
}

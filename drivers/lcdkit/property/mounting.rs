// SPDX-License-Identifier: GPL-2.0

//! The properties that every graphic panel has.

use super::source::Properties;
use crate::geometry::{
    DisplayMode,
    Orientation,
    Size, //
};
use kernel::prelude::*;

/// Reads an angle, which is anticlockwise.
pub fn quarter_turns(node: &dyn Properties, name: &CStr) -> Result<u32> {
    let degrees = node.choice(name, &[0, 90, 180, 270], 0)?;
    Ok(u32::try_from(degrees / 90)?)
}

/// How a panel is built into its product.
#[derive(Clone, Copy)]
pub struct Mounting {
    /// From 0 to 3.
    pub quarter_turns: u32,
    /// From `flip-horizontal` and `flip-vertical`.
    pub flips: [bool; 2],
    /// From `width-mm` and `height-mm`, before rotation. Zero means unknown.
    pub size_mm: Size,
    /// From `sitronix,inverted`, if it is given.
    pub inverted: Option<bool>,
}

impl Mounting {
    /// Reads all but the angle, which each dialect spells in its own way. `size_mm` is the default.
    pub fn read(node: &dyn Properties, quarter_turns: u32, size_mm: Size) -> Result<Self> {
        Ok(Self {
            quarter_turns,
            flips: [node.flag(c"flip-horizontal")?, node.flag(c"flip-vertical")?],
            size_mm: Size::new(
                node.number(c"width-mm", 0..=1000, Some(size_mm.width))?,
                node.number(c"height-mm", 0..=1000, Some(size_mm.height))?,
            ),
            inverted: node.given_flag(c"sitronix,inverted")?,
        })
    }

    /// Returns how the picture lies on the glass.
    pub fn orientation(&self) -> Orientation {
        Orientation::new(self.quarter_turns, self.flips[0], self.flips[1])
    }

    /// Returns the mode of `glass` when it is mounted this way.
    pub fn mode(&self, glass: Size, refresh_hz: u8) -> DisplayMode {
        DisplayMode {
            size: self.orientation().picture_size(glass),
            size_mm: self.orientation().picture_size(self.size_mm),
            refresh_hz,
        }
    }
}

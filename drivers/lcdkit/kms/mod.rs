// SPDX-License-Identifier: GPL-2.0

//! The KMS pipeline of a graphic panel: one plane, CRTC, encoder and connector.
//!
//! No DRM type leaves this module, so it alone changes when the kernel gains Rust KMS bindings.

mod commit;
mod device;
#[cfg(any(CONFIG_LCDKIT_KUNIT_TEST, CONFIG_LCDKIT_BENCHMARK))]
pub(crate) mod reference;
mod tables;

use crate::{
    geometry::{
        Rect,
        Size, //
    },
    panel::{
        Attachment,
        Controller, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    sys::driver::Lifecycle,
    Display, //
};
use device::{
    DrmDevice,
    Registration, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*, //
};

/// The one mode of a panel, as the client sees it.
#[derive(Clone, Copy)]
pub struct DisplayMode {
    /// The picture's size in pixels.
    pub size: Size,
    /// The picture's size in millimetres, or zero if unknown.
    pub size_mm: Size,
    /// How often the glass is scanned. Page flips are paced to this.
    pub refresh_hz: u8,
}

/// A controller that shows pixels.
pub trait Chip: Controller {
    /// Returns the panel's mode.
    fn mode(&self) -> DisplayMode;

    /// Returns the formats that [`Self::draw`] takes. The console uses the first.
    fn formats(&self) -> &'static [Format];

    /// Converts `damage`, a non-empty part of the screen, into the copy of the chip's RAM.
    ///
    /// This must not sleep or use the bus. [`Controller::flush`] follows.
    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect);
}

/// Registers `chip` under the DRM driver name `name`. The console follows in the background.
pub fn register(dev: &Device<Bound>, name: &CStr, chip: KBox<dyn Chip>) -> Result<Display> {
    let (mode, formats) = (chip.mode(), chip.formats());
    let mut panel = Attachment::without_files(dev, chip)?;
    let drm = DrmDevice::new(dev, name, &mode, formats, panel.share())?;
    panel.add_files(dev, Some(KBox::new(drm.clone(), GFP_KERNEL)?))?;
    // Registration is the last step that can fail.
    let slot = KBox::<Graphic>::new_uninit(GFP_KERNEL)?;
    let drm = Registration::new(drm)?;
    let graphic: KBox<Graphic> = KBox::write(slot, Graphic { panel, drm });
    Ok(Display(graphic))
}

/// The fields drop in this order: the panel goes dark before the device is unplugged.
struct Graphic {
    panel: Attachment<dyn Chip>,
    drm: Registration,
}

impl Lifecycle for Graphic {
    fn suspend(&self) -> Result {
        self.drm.suspend()?;
        self.panel.halt();
        Ok(())
    }

    fn resume(&self) -> Result {
        self.panel.resume();
        self.drm.resume()
    }

    fn shutdown(&self) {
        self.panel.halt();
    }
}

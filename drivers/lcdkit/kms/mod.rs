// SPDX-License-Identifier: GPL-2.0

//! The KMS pipeline of a graphic panel: one plane, CRTC, encoder and connector.
//!
//! No DRM type leaves this module, so it alone changes when the kernel gains Rust KMS bindings.

mod chip;
mod clock;
mod commit;
mod console;
mod device;
mod draw;
mod format;
mod pipeline;
mod tables;
mod vblank;

pub use crate::geometry::DisplayMode;
pub use chip::Chip;

use crate::{
    model::Display,
    panel::Attachment,
    sys::adapter::Lifecycle, //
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

/// Registers `chip` under the DRM driver name `name`. The console follows in the background.
pub fn register(dev: &Device<Bound>, name: &CStr, chip: KBox<dyn Chip>) -> Result<Display> {
    let (mode, formats, mapped_hz) = (chip.mode(), chip.formats(), chip.mapped_hz());
    let mut panel = Attachment::without_files(dev, chip)?;
    let drm = DrmDevice::new(dev, name, &mode, formats, mapped_hz, panel.share())?;
    panel.add_files(dev, Some(KBox::new(drm.clone(), GFP_KERNEL)?))?;
    let drm = Registration::new(drm)?;
    let graphic: KBox<Graphic> = KBox::new(Graphic { panel, drm }, GFP_KERNEL)?;
    Display::new(dev, graphic)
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

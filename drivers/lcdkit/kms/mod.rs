// SPDX-License-Identifier: GPL-2.0

//! The KMS pipeline of a graphic panel: one plane, CRTC, encoder and connector.
//!
//! No DRM type leaves this module, so it alone changes when the kernel gains Rust KMS bindings.

mod clock;
mod commit;
mod device;
mod draw;
mod fbdev;
mod format;
mod graphic;
mod objects;
mod pipeline;
mod tables;
mod vblank;

pub use graphic::Graphic;

use crate::{
    compatibles::Dialect,
    model::Display,
    panel::Attachment,
    prelude::*, //
    presentation::Presentation,
    sys::adapter::Lifecycle,
};
use device::{
    DrmDevice,
    Registration, //
};

/// Registers `chip` under the DRM driver name `name`. The console follows in the background.
pub fn add(
    dev: &Device<Bound>,
    name: &CStr,
    presentation: &Presentation,
    chip: KBox<dyn Graphic>,
) -> Result<Display> {
    let (mode, formats) = (chip.mode(), chip.formats());
    let attributes = match presentation.dialect {
        Dialect::Fbtft(_) => chip.framebuffer_attributes(),
        _ => &[],
    };
    let mut panel = Attachment::without_files(dev, presentation, chip)?;
    let files = panel.files(attributes)?;
    let drm = DrmDevice::new(
        dev,
        name,
        presentation,
        &mode,
        formats,
        panel.share(),
        files,
    )?;
    panel.add_files(dev, Some(KBox::new(drm.clone(), GFP_KERNEL)?))?;
    let drm = Registration::new(drm)?;
    let screen: KBox<Screen> = KBox::new(Screen { panel, drm }, GFP_KERNEL)?;
    Display::new(dev, screen)
}

/// The fields drop in this order: the panel goes dark before the device is unplugged.
struct Screen {
    panel: Attachment<dyn Graphic>,
    drm: Registration,
}

impl Lifecycle for Screen {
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

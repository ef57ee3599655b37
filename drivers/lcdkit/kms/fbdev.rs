// SPDX-License-Identifier: GPL-2.0

//! Has `/dev/fb` and the console set up, in the manner that the node's programs expect.

use super::pipeline::Pipeline;
use crate::{
    compatibles::Dialect,
    prelude::*, //
    presentation::Presentation,
    sys::bindings,
};
use core::mem::offset_of;

/// Returns how long to gather the writes to a mapped `/dev/fb`.
///
/// Half a period lets a program finish its frame, and is over before it starts the next. fbtft
/// waits for a whole period of its `fps`, which people lower to save the CPU.
fn mapped_delay_us(refresh_hz: u8, fps: Option<u32>) -> u32 {
    let refresh_hz = u32::from(refresh_hz.max(1));
    match fps {
        Some(fps @ 1..) if fps < refresh_hz => 1_000_000 / fps,
        _ => 500_000 / refresh_hz,
    }
}

pub(super) fn config(presentation: &Presentation, refresh_hz: u8) -> bindings::lcdkit_fbdev_config {
    let (dialect, module) = match presentation.dialect {
        Dialect::Fbtft(module) => (bindings::LCDKIT_DIALECT_FBTFT, module),
        Dialect::Drm(_) | Dialect::CommandFile => (bindings::LCDKIT_DIALECT_DRM, c""),
        Dialect::Own | Dialect::Hd44780 => (bindings::LCDKIT_DIALECT_OWN, c""),
    };
    let mut name = [0; 16];
    // The last stays zero.
    for (to, &from) in name[..15].iter_mut().zip(module.to_bytes()) {
        *to = from;
    }
    bindings::lcdkit_fbdev_config {
        dialect,
        mapped_delay_us: mapped_delay_us(refresh_hz, presentation.mapped_hz),
        rotate: presentation.rotate,
        name,
    }
}

/// # Safety
///
/// `work` must be the `setup` of a device that stays registered until this returns.
pub(super) unsafe extern "C" fn set_up(work: *mut bindings::work_struct) {
    // SAFETY: A registered device is not released.
    let this = unsafe { Pipeline::around(work, offset_of!(Pipeline, setup)) };
    let drm = this.as_raw();
    // SAFETY: The device is registered, and this work item is queued only once.
    unsafe { bindings::lcdkit_drm_client_setup(drm) };
    // SAFETY: The client has just been set up, and the device is still registered.
    let framebuffer = unsafe { bindings::lcdkit_fbdev_device(drm) };
    if !framebuffer.is_null() {
        // SAFETY: The framebuffer's device lives until the DRM device is unplugged.
        let framebuffer: &Device = unsafe { Device::from_raw(framebuffer) };
        if let Err(error) = this.framebuffer_files.add_to(framebuffer) {
            dev_warn!(framebuffer, "cannot add the chip's files: {error:?}\n");
        }
    }
    // SAFETY: The client has been set up, and the device is still registered.
    unsafe { bindings::lcdkit_fbdev_set_mode(drm) };
}

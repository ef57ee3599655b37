// SPDX-License-Identifier: GPL-2.0

//! Sets up fbdev and the console, ahead of any other client.

use super::{
    pipeline::Pipeline,
    vblank, //
};
use crate::sys::bindings;
use core::mem::offset_of;
use kernel::{
    device::Device,
    prelude::*, //
};

/// The height of the fonts that `fbcon=font:` names for small screens. A driver cannot see that.
const SMALL_FONT: u32 = 8;

/// Returns how long to gather the writes to a mapped `/dev/fb`.
///
/// Half a period lets a program finish its frame, and is over before it starts the next. fbtft
/// waits for a whole period of its `fps`, which people lower to save the CPU.
pub(super) fn mapped_delay_us(refresh_hz: u8, fps: Option<u32>) -> u32 {
    let refresh_hz = u32::from(refresh_hz.max(1));
    match fps {
        Some(fps @ 1..) if fps < refresh_hz => 1_000_000 / fps,
        _ => 500_000 / refresh_hz,
    }
}

/// # Safety
///
/// `work` must be the `setup` of a registered device.
pub(super) unsafe extern "C" fn set_up(work: *mut bindings::work_struct) {
    // SAFETY: The caller guarantees it.
    unsafe {
        let this = work
            .byte_sub(offset_of!(Pipeline, setup))
            .cast::<Pipeline>();
        let drm = this.cast::<bindings::drm_device>();
        let private = Pipeline::private(drm);
        if fits_console(Device::from_raw((*drm).dev), &private.mode) {
            bindings::lcdkit_drm_client_setup(drm);
            bindings::lcdkit_fbdev_adapt(drm, private.mapped_delay_us, Some(vblank::hurry));
        }
        bindings::complete_all(&raw mut (*this).setup_done);
    }
}

/// Mends the framebuffer's operations in time for a console that takes it as it is registered.
/// fbcon sets the mode before it draws, and no other callback comes between the two.
///
/// # Safety
///
/// `drm` must be a live device from `DrmDevice::new()`.
pub(super) unsafe fn before_commit(drm: *mut bindings::drm_device) {
    // SAFETY: The caller guarantees that this is a `Pipeline`. Its `setup` is the work that calls
    // `drm_client_setup()`.
    unsafe {
        if bindings::current_work() == &raw mut (*drm.cast::<Pipeline>()).setup {
            bindings::lcdkit_fbdev_wrap(drm, Some(vblank::hurry));
        }
    }
}

/// Ends the setting up, and lets those who wait for it go on.
///
/// # Safety
///
/// `this` must be a live device from `DrmDevice::new()`.
pub(super) unsafe fn cancel(this: *mut Pipeline) {
    // SAFETY: The caller guarantees it, so both are initialised.
    unsafe {
        bindings::cancel_work_sync(&raw mut (*this).setup);
        bindings::complete_all(&raw mut (*this).setup_done);
    }
}

/// Holds a client back until the console is set up.
///
/// While a device has a master, fbdev refuses fbcon its palette. fbcon does not ask again, and
/// would write black on black.
///
/// # Safety
///
/// Only the DRM core may call this, as the driver's `open`.
pub(super) unsafe extern "C" fn open(
    drm: *mut bindings::drm_device,
    _file: *mut bindings::drm_file,
) -> c_int {
    let this = drm.cast::<Pipeline>();
    // SAFETY: The core passes a device of ours that it holds a reference to.
    unsafe {
        // The console's own client opens the device too.
        if bindings::current_work() == &raw mut (*this).setup {
            return 0;
        }
        bindings::wait_for_completion_killable(&raw mut (*this).setup_done)
    }
}

/// Where not one cell of its font fits, fbcon keeps its old rows and columns and overruns the
/// buffer, and so can the boot log. The console can be rotated, so the cell must fit either way
/// round.
fn fits_console(dev: &Device, mode: &bindings::drm_display_mode) -> bool {
    let (width, height) = (mode.hdisplay, mode.vdisplay);
    // SAFETY: The helper returns null or one of the kernel's static fonts.
    let font = unsafe { bindings::lcdkit_console_font(width.into(), height.into()).as_ref() };
    let cell = font.map_or(0, |font| font.width.max(font.height).max(SMALL_FONT));
    let fits = cell <= width.min(height).into();
    if !fits {
        dev_warn!(
            dev,
            "no fbdev: the console's font needs {cell} pixels each way\n"
        );
    }
    fits
}

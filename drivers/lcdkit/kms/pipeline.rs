// SPDX-License-Identifier: GPL-2.0

//! The memory of a DRM device, which every callback finds its way from.

use super::{
    clock::Clock,
    graphic::Graphic, //
};
use crate::{
    geometry::Size,
    panel::{
        Files,
        Worker, //
    },
    sys::{
        bindings,
        irq_lock::IrqLock, //
    }, //
};
use core::{
    mem::offset_of,
    ops::Deref,
    ptr, //
};
use kernel::{
    str::CString,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    },
    types::Opaque, //
};

/// What the callbacks share.
pub(super) struct Private {
    pub(super) driver: bindings::drm_driver,
    pub(super) _name: CString,
    pub(super) mode: bindings::drm_display_mode,
    pub(super) panel: Arc<Worker<dyn Graphic>>,
    pub(super) clock: IrqLock<Clock>,
    /// Not zero if the chip's copy may differ from the framebuffer outside the next damage.
    pub(super) stale: Atomic<u64>,
    pub(super) framebuffer_files: Files,
}

impl Private {
    /// Has the next commit draw the whole screen, whatever its damage.
    pub(super) fn forget_damage(&self) {
        self.stale.store(1, Relaxed);
    }

    pub(super) fn screen(&self) -> Size {
        Size::new(self.mode.hdisplay.into(), self.mode.vdisplay.into())
    }
}

/// The allocation that the DRM core counts references to, and frees.
///
/// # Invariants
///
/// Nobody borrows it before `DrmDevice::new()` has set `private`, or after the device's release.
/// In between, that is a leaked box. `timer`, `setup` and `retry` are initialised along with it.
#[repr(C)]
pub(super) struct Pipeline {
    /// First, so that a pointer to it is a pointer to the whole.
    pub(super) drm: Opaque<bindings::lcdkit_drm>,
    pub(super) private: *mut Private,
    pub(super) plane: Opaque<bindings::drm_plane>,
    pub(super) crtc: Opaque<bindings::drm_crtc>,
    pub(super) encoder: Opaque<bindings::drm_encoder>,
    pub(super) connector: Opaque<bindings::drm_connector>,
    /// Stands for the vblank interrupt.
    pub(super) timer: Opaque<bindings::hrtimer>,
    /// Sets up the console.
    pub(super) setup: Opaque<bindings::work_struct>,
    /// Draws a framebuffer that could not be read in its commit.
    pub(super) retry: Opaque<bindings::delayed_work>,
}

impl Pipeline {
    /// # Safety
    ///
    /// `field` must be at `offset` in a device from `DrmDevice::new()` that is not released during
    /// `'a`.
    pub(super) unsafe fn around<'a, T>(field: *mut T, offset: usize) -> &'a Self {
        // SAFETY: Such a device is a whole `Pipeline`, and all of it that changes is `Opaque`.
        unsafe { &*field.wrapping_byte_sub(offset).cast() }
    }

    /// # Safety
    ///
    /// `drm` must be a device from `DrmDevice::new()` that is not released during `'a`.
    pub(super) unsafe fn of<'a>(drm: *mut bindings::drm_device) -> &'a Self {
        // SAFETY: The device starts its `Pipeline`, which the caller keeps for `'a`.
        unsafe { Self::around(drm, 0) }
    }

    /// # Safety
    ///
    /// `crtc` must be that of a device from `DrmDevice::new()` that is not released during `'a`.
    pub(super) unsafe fn of_crtc<'a>(crtc: *mut bindings::drm_crtc) -> &'a Self {
        // SAFETY: The CRTC lies within that device, which the caller keeps for `'a`.
        unsafe { Self::around(crtc, offset_of!(Self, crtc)) }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::drm_device {
        ptr::from_ref(self).cast_mut().cast()
    }
}

impl Deref for Pipeline {
    type Target = Private;

    fn deref(&self) -> &Private {
        // SAFETY: By the type invariant it is a box that outlives this borrow. Nobody borrows it
        // mutably.
        unsafe { &*self.private }
    }
}

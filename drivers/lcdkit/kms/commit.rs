// SPDX-License-Identifier: GPL-2.0

//! The callbacks that check an atomic commit and carry it out.
//!
//! Each is called only by the DRM core, through [`super::tables`], with objects of a device from
//! `DrmDevice::new()` that stays referenced throughout. That is what "the core" means below.

use super::{
    device::Pipeline,
    tables::fourcc,
    Chip, //
};
use crate::{
    geometry::{
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    sys::{
        bindings::{
            self,
            drm_atomic_commit,
            drm_crtc,
            drm_plane,
            drm_plane_state, //
        },
        log::error_ratelimited,
        memory::Mapping, //
    }, //
};
use core::mem;
use kernel::{
    device::Device,
    error::to_result,
    prelude::*, //
};

/// A scale of one, in 16.16 fixed point.
const NO_SCALING: c_int = 1 << 16;

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn connector_get_modes(
    connector: *mut bindings::drm_connector,
) -> c_int {
    // SAFETY: The core passes a connector of ours. The mode is copied.
    unsafe {
        let mode = &Pipeline::private((*connector).dev).mode;
        bindings::drm_connector_helper_get_modes_fixed(connector, mode)
    }
}

/// The clock must match as well as the size, because it sets the period of the vblank timer.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_mode_valid(
    crtc: *mut drm_crtc,
    mode: *const bindings::drm_display_mode,
) -> bindings::drm_mode_status {
    const SAME: u32 = bindings::DRM_MODE_MATCH_TIMINGS
        | bindings::DRM_MODE_MATCH_CLOCK
        | bindings::DRM_MODE_MATCH_FLAGS;
    // SAFETY: The core passes a CRTC of ours and a valid mode.
    if unsafe { bindings::drm_mode_match(mode, &Pipeline::private((*crtc).dev).mode, SAME) } {
        bindings::drm_mode_status::MODE_OK
    } else {
        bindings::drm_mode_status::MODE_ONE_SIZE
    }
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_check(
    crtc: *mut drm_crtc,
    commit: *mut drm_atomic_commit,
) -> c_int {
    // SAFETY: The core passes a commit that has a state for `crtc`, and so holds the lock that
    // guards its current one.
    unsafe {
        let state = bindings::lcdkit_new_crtc_state(commit, crtc);
        // An ioctl that raced with unbind must not start the vblank timer again.
        let switches_on = (*state).active && !(*(*crtc).state).active;
        if switches_on && bindings::lcdkit_drm_dev_is_unplugged((*crtc).dev) {
            return ENODEV.to_errno();
        }
        if !(*state).enable {
            return 0;
        }
        bindings::drm_atomic_helper_check_crtc_primary_plane(state)
    }
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn plane_check(
    plane: *mut drm_plane,
    commit: *mut drm_atomic_commit,
) -> c_int {
    // SAFETY: The core passes a commit that has a state for `plane`, and for its CRTC if any.
    unsafe {
        let state = bindings::lcdkit_new_plane_state(commit, plane);
        let crtc_state = match (*state).crtc {
            crtc if crtc.is_null() => core::ptr::null_mut(),
            crtc => bindings::lcdkit_new_crtc_state(commit, crtc),
        };
        match bindings::drm_atomic_helper_check_plane_state(
            state, crtc_state, NO_SCALING, NO_SCALING, false, false,
        ) {
            // The helper lets a plane pass that is wholly off the screen.
            0 if !(*state).fb.is_null() && !(*state).visible => EINVAL.to_errno(),
            status => status,
        }
    }
}

/// Enables before it draws, so that the first flip event comes from a running vblank timer.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn tail(commit: *mut drm_atomic_commit) {
    // SAFETY: The core passes a commit that has been swapped in, and these are its steps.
    unsafe {
        let drm = (*commit).dev;
        bindings::drm_atomic_helper_commit_modeset_disables(drm, commit);
        bindings::drm_atomic_helper_commit_modeset_enables(drm, commit);
        bindings::drm_atomic_helper_commit_planes(drm, commit, 0);
        bindings::drm_atomic_helper_commit_hw_done(commit);
        bindings::drm_atomic_helper_wait_for_flip_done(drm, commit);
        bindings::drm_atomic_helper_cleanup_planes(drm, commit);
    }
}

/// Draws the damage into the chip's copy. [`crtc_flush`] then sends it.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn plane_update(
    plane: *mut drm_plane,
    commit: *mut drm_atomic_commit,
) {
    // SAFETY: The core passes a commit that has both states of `plane`, and keeps them and the
    // framebuffer alive and mapped until this returns.
    unsafe {
        let (drm, new) = (
            (*plane).dev,
            bindings::lcdkit_new_plane_state(commit, plane),
        );
        if !(*new).visible {
            return;
        }
        let fb = (*new).fb;
        let from_device = bindings::dma_data_direction::DMA_FROM_DEVICE;
        let drawn =
            to_result(bindings::drm_gem_fb_begin_cpu_access(fb, from_device)).and_then(|()| {
                let drawn = draw(bindings::lcdkit_old_plane_state(commit, plane), new);
                bindings::drm_gem_fb_end_cpu_access(fb, from_device);
                drawn
            });
        if let Err(error) = drawn {
            let parent: &Device = Device::from_raw((*drm).dev);
            error_ratelimited(parent, fmt!("cannot read the framebuffer: {error:?}"));
        }
    }
}

/// # Safety
///
/// `old` and `new` must be shadow plane states of ours, with `new` visible and its framebuffer
/// mapped, and must stay so during the call.
unsafe fn draw(old: *const drm_plane_state, new: *const drm_plane_state) -> Result {
    // SAFETY: The caller guarantees it. The checks have clipped `src` to the screen's size.
    let (private, left, top) = unsafe {
        let private = Pipeline::private((*(*new).plane).dev);
        (private, (*new).src.x1 >> 16, (*new).src.y1 >> 16)
    };
    let screen = Size::new(private.mode.hdisplay.into(), private.mode.vdisplay.into());
    let (x, y) = (usize::try_from(left)?, usize::try_from(top)?);
    let visible = Rect::new(x..x + screen.width, y..y + screen.height);
    // SAFETY: The caller guarantees it, and the frame does not leave this function.
    let frame = unsafe { frame(new, &visible) }.ok_or(EINVAL)?;

    // SAFETY: All zeroes is valid for both, and the caller guarantees that the states are.
    let (mut clips, mut clip) = unsafe {
        let mut clips = mem::zeroed();
        bindings::drm_atomic_helper_damage_iter_init(&mut clips, old, new);
        (clips, mem::zeroed::<bindings::drm_rect>())
    };
    let within = |from: c_int, to: c_int, origin: c_int, len: usize| {
        let clamp = |n: c_int| usize::try_from(n.saturating_sub(origin)).map_or(0, |n| n.min(len));
        clamp(from)..clamp(to)
    };
    let mut damage = core::iter::from_fn(|| {
        // SAFETY: The iterator is initialised, and the state that it reads outlives it.
        unsafe { bindings::drm_atomic_helper_damage_iter_next(&mut clips, &mut clip) }.then(|| {
            Rect::new(
                within(clip.x1, clip.x2, left, screen.width),
                within(clip.y1, clip.y2, top, screen.height),
            )
        })
    });

    // This fails only after unbind, when there is nothing to draw on.
    let _ = (private.panel).with_chip(|chip| draw_clips(chip, &frame, screen, &mut damage));
    Ok(())
}

/// However many clips there are, this converts no more than two screens' worth.
fn draw_clips(
    chip: &mut dyn Chip,
    frame: &Frame<'_>,
    screen: Size,
    damage: &mut dyn Iterator<Item = Rect>,
) {
    Converter::with_fastest(&mut |converter| {
        let mut budget = screen.rect().area();
        for clip in (&mut *damage).filter(|clip| clip.area() > 0) {
            let Some(left) = budget.checked_sub(clip.area()) else {
                return chip.draw(converter, frame, &screen.rect());
            };
            budget = left;
            chip.draw(converter, frame, &clip);
        }
    });
}

/// # Safety
///
/// `state` must be a shadow plane state whose framebuffer stays mapped for `'a`.
unsafe fn frame<'a>(state: *const drm_plane_state, visible: &Rect) -> Option<Frame<'a>> {
    // SAFETY: The caller guarantees it. A shadow plane state starts with the plane state, our
    // formats have one GEM object, and `map[0]` covers the whole of it.
    let (memory, code, offset, pitch) = unsafe {
        let map = &raw const (*state.cast::<bindings::drm_shadow_plane_state>()).map[0];
        let fb = (*state).fb;
        let start = (*map).__bindgen_anon_1.vaddr;
        if start.is_null() {
            return None;
        }
        (
            Mapping::new(start.cast(), (*(*fb).obj[0]).size, (*map).is_iomem),
            (*(*fb).format).format,
            (*fb).offsets[0],
            (*fb).pitches[0],
        )
    };
    let formats = [Format::Xrgb8888, Format::Rgb565, Format::R1];
    let format = formats.into_iter().find(|&f| fourcc(f) == code)?;
    Frame::new(memory, format, offset as usize, pitch as usize, visible)
}

/// Sends the frame, switching the panel on if need be, and only then arms the flip event.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_flush(crtc: *mut drm_crtc, commit: *mut drm_atomic_commit) {
    // SAFETY: The core passes a commit that has a state for `crtc`.
    unsafe {
        if (*bindings::lcdkit_new_crtc_state(commit, crtc)).active {
            Pipeline::private((*crtc).dev).panel.present();
        }
        bindings::drm_crtc_vblank_atomic_flush(crtc, commit);
    }
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_disable(crtc: *mut drm_crtc, commit: *mut drm_atomic_commit) {
    // SAFETY: The core passes a commit that has a state for `crtc`.
    unsafe {
        bindings::drm_crtc_vblank_atomic_disable(crtc, commit);
        // With only one mode, a modeset that stays active changes nothing on the panel.
        if !(*bindings::lcdkit_new_crtc_state(commit, crtc)).active {
            Pipeline::private((*crtc).dev).panel.blank();
        }
    }
}

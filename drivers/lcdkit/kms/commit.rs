// SPDX-License-Identifier: GPL-2.0

//! The callbacks that check an atomic commit and carry it out.
//!
//! Each is called only by the DRM core, with objects of a device from
//! `DrmDevice::new()` that stays referenced throughout. That is what "the core" means below.

use super::{
    clock::Clock,
    draw,
    pipeline::Pipeline,
    vblank, //
};
use crate::sys::{
    bindings::{
        self,
        drm_atomic_commit,
        drm_crtc,
        drm_plane, //
    },
    timer::{
        now,
        sleep_until, //
    }, //
};
use kernel::prelude::*;

/// A scale of one, in 16.16 fixed point.
const NO_SCALING: c_int = 1 << 16;

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn connector_get_modes(
    connector: *mut bindings::drm_connector,
) -> c_int {
    // SAFETY: The core passes an initialised connector, whose `dev` never changes.
    let drm = unsafe { (*connector).dev };
    // SAFETY: The connector is ours, so its device is too, and the core holds a reference.
    let mode = &unsafe { Pipeline::of(drm) }.mode;
    // SAFETY: The core holds the lock on the connector's modes, and `mode` is only copied.
    unsafe { bindings::drm_connector_helper_get_modes_fixed(connector, mode) }
}

/// Only the size counts. The clock keeps the panel's own rate, whatever a mode's timings say.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_mode_valid(
    crtc: *mut drm_crtc,
    mode: *const bindings::drm_display_mode,
) -> bindings::drm_mode_status {
    // SAFETY: The core passes a CRTC of ours, and holds a reference to its device.
    let own = &unsafe { Pipeline::of_crtc(crtc) }.mode;
    // SAFETY: The core passes a valid mode, which nobody changes while it is being checked.
    let mode = unsafe { &*mode };
    if (mode.hdisplay, mode.vdisplay) == (own.hdisplay, own.vdisplay) {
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
    // SAFETY: The core checks a CRTC only in a commit that has a state for it.
    let will_be_active = unsafe { is_active_after(commit, crtc) };
    // SAFETY: Such a commit holds the CRTC's lock, which guards this pointer.
    let current = unsafe { (*crtc).state };
    // SAFETY: A CRTC has a state from `objects::init()` on, and that lock keeps it in place.
    let switches_on = will_be_active && !unsafe { (*current).active };
    // SAFETY: The core passes a CRTC of ours, and the commit holds a reference to its device.
    let drm = unsafe { Pipeline::of_crtc(crtc) }.as_raw();
    // An ioctl that raced with unbind must not start the vblank timer again.
    //
    // SAFETY: The device is referenced.
    if switches_on && unsafe { bindings::lcdkit_drm_dev_is_unplugged(drm) } {
        return ENODEV.to_errno();
    }
    0
}

/// # Safety
///
/// `commit` must be one that the caller is checking or carrying out, and have a state for `crtc`.
unsafe fn is_active_after(commit: *mut drm_atomic_commit, crtc: *mut drm_crtc) -> bool {
    // SAFETY: The caller's commit is valid, and so is a CRTC that it has a state for.
    let state = unsafe { bindings::lcdkit_new_crtc_state(commit, crtc) };
    // SAFETY: That state is not null, and no later commit frees it before the caller has done.
    unsafe { (*state).active }
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn plane_check(
    plane: *mut drm_plane,
    commit: *mut drm_atomic_commit,
) -> c_int {
    // SAFETY: The core passes a valid commit, and a plane of the same device.
    let state = unsafe { bindings::lcdkit_new_plane_state(commit, plane) };
    // SAFETY: The core checks a plane only in a commit that has a state for it.
    let crtc_state = match unsafe { (*state).crtc } {
        crtc if crtc.is_null() => core::ptr::null_mut(),
        // SAFETY: The commit is valid, and a plane's CRTC is of the same device.
        crtc => unsafe { bindings::lcdkit_new_crtc_state(commit, crtc) },
    };
    // SAFETY: Both states are the commit's own. The CRTC's is null only for a plane that has none,
    // since the core adds it along with the plane's.
    let status = unsafe {
        bindings::drm_atomic_helper_check_plane_state(
            state, crtc_state, NO_SCALING, NO_SCALING, false, false,
        )
    };
    // SAFETY: The state is not swapped in yet, so no other task can reach it.
    let state = unsafe { &*state };
    // The helper lets a plane pass that is wholly off the screen.
    if status == 0 && !state.fb.is_null() && !state.visible {
        return EINVAL.to_errno();
    }
    status
}

/// Enables before it draws, so that the first event comes from a CRTC that counts ticks.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn tail(commit: *mut drm_atomic_commit) {
    let began = now();
    // SAFETY: The core passes a valid commit, whose `dev` never changes.
    let drm = unsafe { (*commit).dev };
    // SAFETY: The commit has been swapped in and its predecessors are done, so it may take its
    // first step.
    unsafe { bindings::drm_atomic_helper_commit_modeset_disables(drm, commit) };
    // SAFETY: What the commit disables is off.
    unsafe { bindings::drm_atomic_helper_commit_modeset_enables(drm, commit) };
    // SAFETY: The core has prepared and mapped the commit's framebuffers.
    unsafe { bindings::drm_atomic_helper_commit_planes(drm, commit, 0) };

    // SAFETY: Only our devices have this callback, and the commit holds a reference.
    let this = unsafe { Pipeline::of(drm) };
    // SAFETY: The commit is valid, and the CRTC is of its device.
    let state = unsafe { bindings::lcdkit_new_crtc_state(commit, this.crtc.get()) };
    if !state.is_null() {
        // SAFETY: The new state is this commit's until the hardware is said to be done, below.
        unsafe { finish(this, state, began) };
    }
    // SAFETY: The event has been sent, and the new states are not used again.
    unsafe { bindings::drm_atomic_helper_commit_hw_done(commit) };
    // SAFETY: The chip has a copy of its picture, so nothing reads the old framebuffer.
    unsafe { bindings::drm_atomic_helper_cleanup_planes(drm, commit) };
}

/// Has the frame of a commit that `began` then shown, and sends its event when that is due.
///
/// # Safety
///
/// `state` must be the new state of the device's CRTC, in a commit that is being carried out.
unsafe fn finish(this: &Pipeline, state: *mut bindings::drm_crtc_state, began: u64) {
    // SAFETY: The caller's state is valid, and this field is fixed once it has been checked.
    let active = unsafe { (*state).active };
    // SAFETY: The state is still valid, and the planes are fixed by the check too.
    if active && unsafe { (*state).plane_mask } == 0 {
        draw::black(this);
    }
    let changed = active && present(this);
    // SAFETY: It is the commit's new state, and the event is sent only below.
    let is_flip = active && unsafe { vblank::is_awaited(state) };
    if is_flip {
        wait_for_event(this, began);
    } else {
        sleep_until(this.clock.with(|clock| clock.plan_end(changed, now())));
    }
    // SAFETY: This function requires the same of its caller.
    unsafe { vblank::send_event(this.crtc.get(), state) };
    if is_flip {
        this.clock.with(Clock::flipped);
    }
}

/// Hands the frame in the chip's copy to the panel. Returns whether it has anything to send.
fn present(this: &Pipeline) -> bool {
    let presented = this.panel.present();
    if let Some(time) = presented.last_took {
        this.clock.with(|clock| clock.sent_a_frame_in(time));
    }
    presented.changed
}

fn wait_for_event(this: &Pipeline, began: u64) {
    let plan = this.clock.with(|clock| clock.plan_event(began, now()));
    let (earliest, latest) = plan.into_inner();
    if latest > earliest {
        this.panel.wait_until_sent(latest);
    }
    // Counting from when it was due keeps late wake-ups from adding up.
    let due = now().min(latest).max(earliest);
    sleep_until(due);
    this.clock.with(|clock| clock.tick_at(due.min(now())));
}

/// Off and on again is what a user tries when the picture is wrong, so nothing is trusted then.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_enable(crtc: *mut drm_crtc, _commit: *mut drm_atomic_commit) {
    // SAFETY: The core passes a CRTC of ours, and the commit holds a reference to its device.
    unsafe { Pipeline::of_crtc(crtc) }.panel.distrust();
    // SAFETY: The core calls this only while a commit enables the CRTC.
    unsafe { vblank::switch_on(crtc) };
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn crtc_disable(crtc: *mut drm_crtc, commit: *mut drm_atomic_commit) {
    // SAFETY: The core passes a CRTC of ours, whose vblank `objects::init()` has set up.
    unsafe { bindings::drm_crtc_vblank_off(crtc) };
    // With only one mode, a modeset that stays active need not darken the panel.
    //
    // SAFETY: The core disables a CRTC only in a commit that has a state for it.
    if !unsafe { is_active_after(commit, crtc) } {
        // SAFETY: The CRTC is ours, and the commit holds a reference to its device.
        unsafe { Pipeline::of_crtc(crtc) }.panel.blank();
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A timer in place of the vblank interrupt. It runs only while somebody waits for a tick.
//!
//! The core's own timer, `drm_crtc_vblank_start_timer()`, is newer than most users' kernels. Nor
//! can its ticks be moved, and it starts a whole period afresh for each waiter.
//!
//! "The core" is the DRM core, which calls with a CRTC of ours whose device is not yet released.

use super::pipeline::Pipeline;
use crate::sys::{
    bindings::{
        self,
        drm_crtc,
        drm_crtc_state, //
    },
    timer::now, //
};
use core::{
    mem::{
        self,
        offset_of, //
    },
    ptr, //
};
use kernel::prelude::*;

/// # Safety
///
/// `timer` must be that of a device which is not yet released.
pub(super) unsafe extern "C" fn on_timer(
    timer: *mut bindings::hrtimer,
) -> bindings::hrtimer_restart {
    // SAFETY: The release waits for this callback before it frees anything.
    let this = unsafe { Pipeline::around(timer, offset_of!(Pipeline, timer)) };
    // SAFETY: Only `enable()` sets the timer going, so the CRTC and its vblank are initialised.
    if unsafe { bindings::drm_crtc_handle_vblank(this.crtc.get()) } {
        // Starting it anew, rather than restarting it, is safe beside a racing `enable()`.
        start_timer(this);
    }
    bindings::hrtimer_restart::HRTIMER_NORESTART
}

fn start_timer(this: &Pipeline) {
    let next = this.clock.with(|clock| clock.next_tick(now()));
    // SAFETY: By the invariant of `Pipeline` the timer is initialised. The release cancels it, and
    // again after any callback that it has waited for.
    unsafe { bindings::lcdkit_hrtimer_start(this.timer.get(), next) };
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn enable(crtc: *mut drm_crtc) -> c_int {
    // SAFETY: The core passes a CRTC of ours, whose device is not yet released.
    start_timer(unsafe { Pipeline::of_crtc(crtc) });
    0
}

/// The timer's own callback may be the caller, so this cannot wait for it. The timer then fires
/// once more, and the core declines that tick.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn disable(crtc: *mut drm_crtc) {
    // SAFETY: The core passes a CRTC of ours, whose device is not yet released.
    let this = unsafe { Pipeline::of_crtc(crtc) };
    // SAFETY: By the invariant of `Pipeline` the timer is initialised.
    unsafe { bindings::hrtimer_try_to_cancel(this.timer.get()) };
}

/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn timestamp(
    crtc: *mut drm_crtc,
    _max_error: *mut c_int,
    time: *mut i64,
    _in_interrupt: bool,
) -> bool {
    // SAFETY: The core passes a CRTC of ours, whose device is not yet released.
    let this = unsafe { Pipeline::of_crtc(crtc) };
    let tick = this.clock.with(|clock| clock.last_tick(now()));
    // SAFETY: The core passes a variable of its own for the answer.
    unsafe { time.write(tick as i64) };
    true
}

/// Without this the core would count by the ticks' times, and take an early one for none.
///
/// # Safety
///
/// Only the core may call this.
pub(super) unsafe extern "C" fn counter(crtc: *mut drm_crtc) -> u32 {
    // SAFETY: The core passes a CRTC of ours, whose device is not yet released.
    let this = unsafe { Pipeline::of_crtc(crtc) };
    this.clock.with(|clock| clock.count(now()))
}

/// # Safety
///
/// `crtc` must be ours, and be being enabled by a commit.
pub(super) unsafe fn switch_on(crtc: *mut drm_crtc) {
    // SAFETY: The configuration has only an integer and a flag, which may be zero.
    let mut config: bindings::drm_vblank_crtc_config = unsafe { mem::zeroed() };
    // Stop as soon as the last waiter has gone.
    config.offdelay_ms = -1;
    // SAFETY: The caller's commit has the CRTC to itself, and the configuration is copied.
    unsafe { bindings::drm_crtc_vblank_on_config(crtc, &config) };
}

/// Returns whether a client waits for the end of a commit, rather than only the next commit.
///
/// # Safety
///
/// `state` must be the new state of a commit that has not yet sent its event.
pub(super) unsafe fn is_awaited(state: *const drm_crtc_state) -> bool {
    // SAFETY: The caller's state is valid, and only its commit changes this pointer.
    let event = unsafe { (*state).event };
    if event.is_null() {
        return false;
    }
    // SAFETY: The event is not freed before it has been sent. A client that closes its file has
    // this cleared meanwhile, and either value will do, since it is not followed.
    let client = unsafe { (*event).base.file_priv };
    // SAFETY: The event is still unsent, and its fence is set before the commit starts.
    !client.is_null() || !unsafe { (*event).base.fence }.is_null()
}

/// Sends a commit's event. For a client's, the core first counts the clock's last tick.
///
/// # Safety
///
/// `state` must be the new state of `crtc`, which is ours, in a commit that is being carried out.
pub(super) unsafe fn send_event(crtc: *mut drm_crtc, state: *mut drm_crtc_state) {
    // SAFETY: The caller's state is a commit's new one, and its event is sent only below.
    let is_awaited = unsafe { is_awaited(state) };
    // SAFETY: The CRTC is ours, so `objects::init()` has set up its vblank.
    if is_awaited && unsafe { bindings::drm_crtc_vblank_get(crtc) } == 0 {
        // SAFETY: The vblank is set up, and we hold none of the locks that this takes.
        unsafe { bindings::drm_crtc_handle_vblank(crtc) };
        // SAFETY: This gives back the reference that was taken just above.
        unsafe { bindings::drm_crtc_vblank_put(crtc) };
    }
    // SAFETY: Only the commit that is being carried out uses this field of its state.
    let event = mem::replace(unsafe { &mut (*state).event }, ptr::null_mut());
    if !event.is_null() {
        // SAFETY: The commit runs with interrupts on. We have taken the event from the state, so it
        // goes only once.
        unsafe { bindings::lcdkit_send_vblank_event(crtc, event) };
    }
}

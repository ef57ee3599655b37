// SPDX-License-Identifier: GPL-2.0

//! Reads a plane's damage from its framebuffer.

use super::{
    format::of_fourcc,
    graphic::Graphic,
    pipeline::Pipeline, //
};
use crate::{
    geometry::{
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Frame, //
    },
    prelude::*, //
    sys::{
        bindings::{
            self,
            drm_atomic_commit,
            drm_plane,
            drm_plane_state, //
        },
        log::error_ratelimited,
        memory::Mapping,
        timer::now, //
    },
};
use core::{
    mem,
    ptr, //
};

/// How soon a framebuffer that could not be read is tried again, unless a signal was the cause.
const RETRY_MS: u32 = 1000;

/// Draws the damage into the chip's copy, once the frame before has been sent.
///
/// # Safety
///
/// Only the DRM core may call this, for a plane of ours.
pub(super) unsafe extern "C" fn plane_update(
    plane: *mut drm_plane,
    commit: *mut drm_atomic_commit,
) {
    // SAFETY: The core passes an initialised plane, whose `dev` never changes.
    let drm = unsafe { (*plane).dev };
    // SAFETY: The plane is ours, so its device is too, and the commit holds a reference.
    let this = unsafe { Pipeline::of(drm) };
    // SAFETY: The core passes a valid commit, and a plane of the same device.
    let new = unsafe { bindings::lcdkit_new_plane_state(commit, plane) };
    // SAFETY: The core updates a plane only in a commit that has both states of it, and keeps them
    // until this returns.
    if !unsafe { (*new).visible } {
        return;
    }
    // SAFETY: The state is still valid, and this field is fixed once it has been checked.
    let fb = unsafe { (*new).fb };
    let from_device = bindings::dma_data_direction::DMA_FROM_DEVICE;
    // SAFETY: A visible plane has a framebuffer, to which its state holds a reference.
    let drawn = match to_result(unsafe { bindings::drm_gem_fb_begin_cpu_access(fb, from_device) }) {
        Ok(()) => {
            // SAFETY: The commit and the plane are those that gave the new state.
            let old = unsafe { bindings::lcdkit_old_plane_state(commit, plane) };
            // SAFETY: Our plane makes only shadow states, `new` is visible, and the core keeps its
            // framebuffer mapped until this returns.
            let drawn = unsafe { draw(this, old, new) };
            // SAFETY: This ends the access that began above.
            unsafe { bindings::drm_gem_fb_end_cpu_access(fb, from_device) };
            drawn
        }
        Err(error) => draw_later(this, error),
    };
    if let Err(error) = drawn {
        // SAFETY: The commit holds a reference to the device, whose parent never changes.
        let parent = unsafe { (*drm).dev };
        // SAFETY: A DRM device holds a reference to its parent until it is released.
        let parent: &Device = unsafe { Device::from_raw(parent) };
        error_ratelimited(parent, fmt!("cannot read the framebuffer: {error:?}"));
    }
}

/// It is too late to fail the commit, so a worker tries again. A worker gets no signals.
fn draw_later(this: &Pipeline, error: Error) -> Result {
    this.forget_damage();
    // SAFETY: It only looks at the current task.
    if unsafe { bindings::lcdkit_signal_pending() } {
        retry_after(this, 0);
        return Ok(());
    }
    retry_after(this, RETRY_MS);
    Err(error)
}

fn retry_after(this: &Pipeline, ms: u32) {
    // SAFETY: By the invariant of `Pipeline` the work is initialised. Unbind disables it.
    unsafe { bindings::lcdkit_mod_freezable_work(this.retry.get(), ms) };
}

/// Commits the framebuffer that is on screen, with all of it damaged.
///
/// # Safety
///
/// The device's objects must be initialised. The caller must be a task that is frozen during a
/// resume, which replaces the states without their locks.
pub(super) unsafe fn again(this: &Pipeline) -> Result {
    // Another commit may come first, and leave ours with nothing to do.
    this.forget_damage();
    // SAFETY: The plane is a part of the borrowed device.
    let lock = unsafe { &raw mut (*this.plane.get()).mutex };
    // SAFETY: The plane is initialised, and so is its lock. Without a context this cannot fail.
    unsafe { bindings::drm_modeset_lock(lock, ptr::null_mut()) };
    // SAFETY: The lock guards this pointer against all but a resume, which the caller rules out.
    let state = unsafe { (*this.plane.get()).state };
    // SAFETY: An initialised plane has a state, which stays while we hold the lock.
    let fb = unsafe { (*state).fb };
    if fb.is_null() {
        // SAFETY: The lock was taken above.
        unsafe { bindings::drm_modeset_unlock(lock) };
        return Ok(());
    }
    // SAFETY: The state holds a reference to the framebuffer.
    let object = unsafe { &raw mut (*fb).base };
    // SAFETY: We still hold the lock, so the state still holds its reference.
    unsafe { bindings::drm_mode_object_get(object) };
    // SAFETY: The lock was taken above.
    unsafe { bindings::drm_modeset_unlock(lock) };
    // SAFETY: We hold a reference to the framebuffer, and no lock. No clips means all of it.
    let status = unsafe {
        bindings::drm_atomic_helper_dirtyfb(fb, ptr::null_mut(), 0, 0, ptr::null_mut(), 0)
    };
    // SAFETY: This gives back the reference that was taken above.
    unsafe { bindings::drm_mode_object_put(object) };
    to_result(status)
}

/// # Safety
///
/// `work` must be the `retry` of a live device that has had a commit, on a freezable queue.
pub(super) unsafe extern "C" fn retry(work: *mut bindings::work_struct) {
    // SAFETY: A delayed work starts with its work. Unbind waits for this call before its put.
    let this = unsafe { Pipeline::around(work, mem::offset_of!(Pipeline, retry)) };
    // SAFETY: A device that has had a commit has its objects, and the caller's queue is frozen
    // during a resume.
    if unsafe { again(this) }.is_err() {
        retry_after(this, RETRY_MS);
    }
}

/// Draws what a CRTC with no plane shows.
pub(super) fn black(this: &Pipeline) {
    let screen = this.screen();
    this.forget_damage();
    // Every row is this one. Should there be no memory for it, the last picture stays.
    let Ok(mut row) = KVec::from_elem(0, 4 * screen.width, GFP_KERNEL) else {
        return;
    };
    // This fails only after unbind.
    let _ = this.panel.with_chip(|chip| {
        let format = *chip.formats().first()?;
        let frame = Frame::new(Mapping::from(&mut *row), format, 0, 0, &screen.rect())?;
        draw_clips(chip, &frame, screen, &mut core::iter::once(screen.rect()));
        Some(())
    });
}

/// # Safety
///
/// `old` and `new` must be shadow plane states of the device, with `new` visible and its
/// framebuffer mapped. All must stay so during the call.
unsafe fn draw(
    this: &Pipeline,
    old: *const drm_plane_state,
    new: *const drm_plane_state,
) -> Result {
    // SAFETY: The caller's state is valid, and this field is fixed once it has been checked.
    let source = unsafe { &(*new).src };
    // The checks have clipped it to the screen's size.
    let (left, top) = (source.x1 >> 16, source.y1 >> 16);
    let screen = this.screen();
    let (x, y) = (usize::try_from(left)?, usize::try_from(top)?);
    let visible = Rect::new(x..x + screen.width, y..y + screen.height);
    // SAFETY: The framebuffer is mapped during this call, which the frame does not outlive.
    let frame = unsafe { frame(new, &visible) }.ok_or(EINVAL)?;

    // SAFETY: The iterator has only integers, a flag and a raw pointer, which may be zero.
    let mut clips = unsafe { mem::zeroed() };
    // SAFETY: The caller's states are valid, and of the same plane.
    unsafe { bindings::drm_atomic_helper_damage_iter_init(&mut clips, old, new) };
    // SAFETY: A rectangle is four integers.
    let mut clip: bindings::drm_rect = unsafe { mem::zeroed() };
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

    let mut everything = core::iter::once(screen.rect());
    let damage: &mut dyn Iterator<Item = Rect> = match this.stale.xchg(0, Relaxed) {
        0 => &mut damage,
        _ => &mut everything,
    };
    let came = now();
    // This fails only after unbind, when there is nothing to draw on.
    let _ = this.panel.with_chip(|chip| {
        draw_clips(chip, &frame, screen, damage);
        chip.drawn(came);
    });
    Ok(())
}

/// However many clips there are, this converts no more than two screens' worth.
fn draw_clips(
    chip: &mut dyn Graphic,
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
    // SAFETY: A shadow plane state starts with the plane state, and its maps stay as they are
    // while the framebuffer is mapped.
    let map = unsafe { &(*state.cast::<bindings::drm_shadow_plane_state>()).map[0] };
    // SAFETY: Both members of the union are pointers to the start.
    let start = unsafe { map.__bindgen_anon_1.vaddr };
    if start.is_null() {
        return None;
    }
    // SAFETY: The caller's state is valid, and this field is fixed once it has been checked.
    let fb = unsafe { (*state).fb };
    // SAFETY: The state holds a reference to the framebuffer, whose objects never change.
    let object = unsafe { (*fb).obj[0] };
    // SAFETY: Each of our formats has one object, to which the framebuffer holds a reference.
    let size = unsafe { (*object).size };
    // SAFETY: The map covers that whole object for `'a`, and says which kind of memory it is.
    let memory = unsafe { Mapping::new(start.cast(), size, map.is_iomem) };
    // SAFETY: The framebuffer is referenced, and its format never changes.
    let format = unsafe { (*fb).format };
    // SAFETY: That points into the core's static table of formats.
    let code = unsafe { (*format).format };
    // SAFETY: The framebuffer is referenced, and its offsets never change.
    let offset = unsafe { (*fb).offsets[0] };
    // SAFETY: The framebuffer is referenced, and its pitches never change.
    let pitch = unsafe { (*fb).pitches[0] };
    let (offset, pitch) = (offset as usize, pitch as usize);
    Frame::with_layout(memory, of_fourcc(code)?, offset, pitch, visible)
}

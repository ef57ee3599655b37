// SPDX-License-Identifier: GPL-2.0

//! Delayed work that can be moved and cancelled, which `kernel::workqueue` does not offer.

use super::bindings;
use core::ptr;
use kernel::{
    prelude::*,
    time::{
        msecs_to_jiffies,
        Delta, //
    },
    types::Opaque, //
};

/// What a [`Timed`] value does when its time has come.
pub(crate) trait Task: Sized + Send + Sync {
    /// Runs in a worker, and may sleep.
    fn run(this: &Timed<Self>);
}

/// A `T` with a work item that calls [`Task::run`]. Dropping it waits for a running call.
///
/// # Invariants
///
/// `work` is initialised with [`Self::callback`].
#[repr(C)]
#[pin_data(PinnedDrop)]
pub(crate) struct Timed<T: Task> {
    /// First, so that a pointer to it is a pointer to the whole.
    #[pin]
    work: Opaque<bindings::delayed_work>,
    #[pin]
    value: T,
}

// SAFETY: The workqueue functions may be called from any task, and `T` is `Send`.
unsafe impl<T: Task> Send for Timed<T> {}
// SAFETY: The workqueue functions do their own locking, and `T` is `Sync`.
unsafe impl<T: Task> Sync for Timed<T> {}

static_assert!(core::mem::offset_of!(bindings::delayed_work, work) == 0);

impl<T: Task> Timed<T> {
    pub(crate) fn new(value: impl PinInit<T>) -> impl PinInit<Self> {
        pin_init!(Self {
            // The value comes first: its initialiser may do anything, ours cannot fail.
            value <- value,
            // SAFETY: `slot` is valid for writes and pinned.
            work <- Opaque::ffi_init(|slot| unsafe {
                bindings::lcdkit_init_delayed_work(slot, Some(Self::callback))
            }),
        })
    }

    fn as_raw(&self) -> *mut bindings::delayed_work {
        ptr::from_ref(self).cast_mut().cast()
    }

    /// Runs the task after `delay`, in place of any earlier request.
    pub(crate) fn schedule(&self, delay: Delta) {
        let ms = u32::try_from(delay.as_millis_ceil().max(0)).unwrap_or(u32::MAX);
        // SAFETY: By the type invariant the work is initialised. `Self` is only ever made pinned,
        // and `drop()` stops the work before its memory goes.
        unsafe { bindings::lcdkit_mod_delayed_work(self.as_raw(), msecs_to_jiffies(ms)) };
    }

    /// Waits for a running task and ignores all later requests. The task must not call this.
    pub(crate) fn stop(&self) {
        // SAFETY: By the type invariant the work is initialised.
        unsafe { bindings::disable_delayed_work_sync(self.as_raw()) };
    }

    /// # Safety
    ///
    /// `work` must be the work item of a live `Self`.
    unsafe extern "C" fn callback(work: *mut bindings::work_struct) {
        // SAFETY: The caller guarantees it, and the item is at offset zero.
        T::run(unsafe { &*work.cast::<Self>() });
    }
}

impl<T: Task> core::ops::Deref for Timed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

#[pinned_drop]
impl<T: Task> PinnedDrop for Timed<T> {
    fn drop(self: Pin<&mut Self>) {
        self.stop();
    }
}

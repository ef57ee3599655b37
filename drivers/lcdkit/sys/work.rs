// SPDX-License-Identifier: GPL-2.0

//! Delayed work that can be moved and cancelled, which `kernel::workqueue` does not offer.

use super::bindings;
use crate::prelude::*;
use core::ptr;

/// What a [`Timed`] value does when its time has come.
pub(crate) trait Task: Sized + Send + Sync + 'static {
    /// Runs in a worker, and may sleep.
    fn run(this: &Timed<Self>);
}

/// A `T` with a work item that calls [`Task::run`]. Dropping it waits for a running call.
///
/// # Invariants
///
/// It is in an [`Arc`], and `work` is initialised with [`Self::callback`]. Within [`Self::new`]
/// alone, `work` may instead be all zeroes.
#[repr(C)]
pub(crate) struct Timed<T: Task> {
    /// First, so that a pointer to it is a pointer to the whole.
    work: Opaque<bindings::delayed_work>,
    value: T,
}

// SAFETY: The workqueue functions may be called from any task, and `T` is `Send`.
unsafe impl<T: Task> Send for Timed<T> {}
// SAFETY: The workqueue functions do their own locking, and `T` is `Sync`.
unsafe impl<T: Task> Sync for Timed<T> {}

static_assert!(core::mem::offset_of!(bindings::delayed_work, work) == 0);

impl<T: Task> Timed<T> {
    pub(crate) fn new(value: T) -> Result<Arc<Self>> {
        let work = Opaque::zeroed();
        let this = Arc::new(Self { work, value }, GFP_KERNEL)?;
        // SAFETY: Nobody else can reach the item yet, and an `Arc` never moves its value.
        unsafe { bindings::lcdkit_init_delayed_work(this.as_raw(), Some(Self::callback)) };
        // INVARIANT: It has just been initialised.
        Ok(this)
    }

    fn as_raw(&self) -> *mut bindings::delayed_work {
        ptr::from_ref(self).cast_mut().cast()
    }

    /// Runs the task after `delay`, in place of any earlier request. Does not sleep.
    pub(crate) fn schedule(&self, delay: Delta) {
        let ns = u64::try_from(delay.as_nanos()).unwrap_or(0);
        // SAFETY: By the type invariant the work is initialised and stays in place, and `drop()`
        // stops it before its memory goes.
        unsafe { bindings::lcdkit_mod_delayed_work(self.as_raw(), ns) };
    }

    /// Waits for a running task and ignores all later requests. The task must not call this.
    pub(crate) fn stop(&self) {
        // SAFETY: By the type invariant the work is initialised, or zero, which the helper skips.
        unsafe { bindings::lcdkit_disable_delayed_work(self.as_raw()) };
    }

    /// # Safety
    ///
    /// `work` must be the work item of a live `Self`.
    unsafe extern "C" fn callback(work: *mut bindings::work_struct) {
        // SAFETY: Only `new()` gives an item this callback, and that item is at offset zero of a
        // `Self`, whose `drop()` waits for this call.
        T::run(unsafe { &*work.cast::<Self>() });
    }
}

impl<T: Task> core::ops::Deref for Timed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Task> Drop for Timed<T> {
    fn drop(&mut self) {
        self.stop();
    }
}

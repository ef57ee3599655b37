// SPDX-License-Identifier: GPL-2.0

//! A spinlock that an interrupt may take too.
//!
//! C header: `include/linux/spinlock.h`

use super::bindings;
use core::cell::UnsafeCell;
use kernel::{
    prelude::*,
    types::Opaque, //
};

/// All of these are one class to lockdep.
///
/// # Invariants
///
/// `lock` is initialised and never leaves its box. `value` is only used while it is held.
pub(crate) struct IrqLock<T> {
    lock: KBox<Opaque<bindings::spinlock_t>>,
    value: UnsafeCell<T>,
}

// SAFETY: A spinlock belongs to no task while it is free, and `T` is `Send`.
unsafe impl<T: Send> Send for IrqLock<T> {}
// SAFETY: By the type invariant only one context at a time has the value.
unsafe impl<T: Send> Sync for IrqLock<T> {}

impl<T> IrqLock<T> {
    pub(crate) fn new(value: T) -> Result<Self> {
        let lock = KBox::new(Opaque::zeroed(), GFP_KERNEL)?;
        // SAFETY: Nobody else can reach the lock yet, and it is in its final place.
        unsafe { bindings::lcdkit_spin_lock_init(lock.get()) };
        let value = UnsafeCell::new(value);
        // INVARIANT: It has just been initialised.
        Ok(Self { lock, value })
    }

    /// Runs `action`, which must not sleep, with interrupts off.
    pub(crate) fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: By the type invariant the lock is initialised, and holding it makes the value
        // ours alone.
        unsafe {
            let flags = bindings::lcdkit_spin_lock_irqsave(self.lock.get());
            let result = action(&mut *self.value.get());
            bindings::lcdkit_spin_unlock_irqrestore(self.lock.get(), flags);
            result
        }
    }
}

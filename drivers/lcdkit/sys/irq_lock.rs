// SPDX-License-Identifier: GPL-2.0

//! A spinlock that an interrupt may take too.
//!
//! C header: `include/linux/spinlock.h`

use super::bindings;
use crate::prelude::*;
use core::cell::RefCell;

/// All of these are one class to lockdep.
///
/// # Invariants
///
/// `lock` is initialised and never leaves its box. `value` is only used while it is held.
pub(crate) struct IrqLock<T> {
    lock: KBox<Opaque<bindings::spinlock_t>>,
    /// A kernel for one CPU lets a spinlock be taken twice, which must not lend the value twice.
    value: RefCell<T>,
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
        let value = RefCell::new(value);
        // INVARIANT: It has just been initialised.
        Ok(Self { lock, value })
    }

    /// Runs `action`, which must neither sleep nor take this lock, with interrupts off.
    pub(crate) fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: By the type invariant the lock is initialised.
        let flags = unsafe { bindings::lcdkit_spin_lock_irqsave(self.lock.get()) };
        let result = action(&mut self.value.borrow_mut());
        // SAFETY: We took the lock above, which gave these flags, and the value's loan has ended.
        unsafe { bindings::lcdkit_spin_unlock_irqrestore(self.lock.get(), flags) };
        result
    }
}

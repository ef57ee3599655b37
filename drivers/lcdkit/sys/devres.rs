// SPDX-License-Identifier: GPL-2.0

//! Values that must not outlive a device's binding, whatever their owner does.
//!
//! `kernel::devres::Devres` guards its value with RCU, under which it could not be used to sleep.

use crate::prelude::*;
use kernel::devres;

/// Drops its value when it is dropped itself or when the device is unbound, whichever is first.
///
/// Unbinding waits for a use or a drop that has begun. The value may rely on all that the probe
/// acquired before it.
pub(crate) struct Managed<T: Unpin>(Arc<Pin<KBox<Mutex<Option<T>>>>>);

impl<T: Unpin + Send + 'static> Managed<T> {
    /// Takes `new_mutex!(Some(value))`, so that each caller has a lock class of its own.
    pub(crate) fn new(dev: &Device<Bound>, slot: impl PinInit<Mutex<Option<T>>>) -> Result<Self> {
        let slot = Arc::new(KBox::pin_init(slot, GFP_KERNEL)?, GFP_KERNEL)?;
        devres::register::<Self, Error>(dev, Ok(Self(slot.clone())), GFP_KERNEL)?;
        Ok(Self(slot))
    }

    /// Lends the value, or fails with `ENODEV` if it has gone. May sleep.
    pub(crate) fn with<R>(&self, action: impl FnOnce(&T) -> R) -> Result<R> {
        Option::as_ref(&self.0.lock()).map(action).ok_or(ENODEV)
    }
}

impl<T: Unpin> Drop for Managed<T> {
    fn drop(&mut self) {
        // Under the lock, so that the other owner waits until the value has gone.
        *self.0.lock() = None;
    }
}

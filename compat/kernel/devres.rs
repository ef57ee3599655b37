// SPDX-License-Identifier: GPL-2.0

//! Values that the driver core drops when a device is unbound, last first.

use crate::{
    alloc::Flags,
    bindings,
    device::{
        Bound,
        Device, //
    },
    error::to_result,
    prelude::*, //
};

/// Keeps `data` until `dev` is unbound or its probe fails. On an error it is dropped at once.
pub fn register<T, E>(dev: &Device<Bound>, data: impl PinInit<T, E>, flags: Flags) -> Result
where
    T: Send + 'static,
    Error: From<E>,
{
    /// # Safety
    ///
    /// `data` must be a leaked `KBox<T>`, which is not used again.
    unsafe extern "C" fn release<T>(data: *mut c_void) {
        // SAFETY: `register()` leaked this box for this one call.
        drop(unsafe { KBox::<T>::from_raw(data.cast()) });
    }

    let data = KBox::pin_init(data, flags)?;
    // SAFETY: The box goes only to `release()`, which drops the value where it is.
    let data = KBox::into_raw(unsafe { Pin::into_inner_unchecked(data) });
    // SAFETY: `dev` is bound, so `release()` is called exactly once: at unbind, or by the helper if
    // it fails. `T` may be dropped in any task and at any time.
    to_result(unsafe {
        bindings::stand_in_devm_add_action_or_reset(dev.as_raw(), Some(release::<T>), data.cast())
    })
}

// SPDX-License-Identifier: GPL-2.0

//! Log messages that the kernel crate has no macro for.

use super::{
    bindings,
    raw_device, //
};
use core::ptr;
use kernel::{
    device::Device,
    fmt,
    prelude::*, //
};

/// Logs why a probe fails, or notes why it is deferred, and returns `error`.
pub fn probe_error(dev: &Device, error: Error, cause: fmt::Arguments<'_>) -> Error {
    let (format, cause) = (
        c"%pA\n".as_char_ptr(),
        ptr::from_ref(&cause).cast::<c_void>(),
    );
    // SAFETY: `dev` is valid, and `%pA` takes a pointer to `fmt::Arguments`.
    unsafe { bindings::dev_err_probe(raw_device(dev), error.to_errno(), format, cause) };
    error
}

/// Logs an error, within the kernel's default rate limit, which all panels share.
pub(crate) fn error_ratelimited(dev: &Device, message: fmt::Arguments<'_>) {
    // SAFETY: The helper has no requirements.
    if unsafe { bindings::lcdkit_ratelimit() } {
        dev_err!(dev, "{message}\n");
    }
}

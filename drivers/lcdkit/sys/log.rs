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
    let cause = ptr::from_ref(&cause).cast();
    // SAFETY: `dev` is valid, and the helper's `%pA` takes a pointer to `fmt::Arguments`.
    unsafe { bindings::lcdkit_dev_err_probe(raw_device(dev), error.to_errno(), cause) };
    error
}

/// Logs an error, within the kernel's default rate limit.
pub(crate) fn error_ratelimited(dev: &Device, message: fmt::Arguments<'_>) {
    let message = ptr::from_ref(&message).cast();
    // SAFETY: `dev` is valid, and the helper's `%pA` takes a pointer to `fmt::Arguments`.
    unsafe { bindings::lcdkit_dev_err_ratelimited(raw_device(dev), message) };
}

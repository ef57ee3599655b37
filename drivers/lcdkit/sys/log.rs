// SPDX-License-Identifier: GPL-2.0

//! Log messages that the kernel crate has no macro for.

use super::{
    bindings,
    raw_device, //
};
use crate::prelude::*;
pub(crate) use crate::property::text;
use kernel::str::CString;

/// Logs why a probe fails, or notes why it is deferred, and returns `error`.
pub(crate) fn probe_error(dev: &Device, error: Error, cause: fmt::Arguments<'_>) -> Error {
    let cause = CString::try_from_fmt(cause);
    let cause = cause.as_deref().unwrap_or(c"no memory to say why");
    let (format, cause) = (c"%s\n".as_char_ptr(), cause.as_char_ptr());
    // SAFETY: `dev` is valid, and `%s` takes a C string.
    unsafe { bindings::dev_err_probe(raw_device(dev), error.to_errno(), format, cause) };
    error
}

/// Logs what is wrong with a node, and returns the error for the probe.
pub(crate) fn reject(dev: &Device, cause: fmt::Arguments<'_>) -> Error {
    probe_error(dev, EINVAL, cause)
}

/// Logs an error, within the kernel's default rate limit, which all devices share.
pub(crate) fn error_ratelimited(dev: &Device, message: fmt::Arguments<'_>) {
    // SAFETY: The helper has no requirements.
    if unsafe { bindings::lcdkit_ratelimit() } {
        dev_err!(dev, "{message}\n");
    }
}

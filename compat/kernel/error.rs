// SPDX-License-Identifier: GPL-2.0

//! Error numbers.

use crate::{
    alloc::AllocError,
    bindings,
    ffi::*,
    str::CStrExt, //
};
use core::{
    convert::Infallible,
    fmt,
    num::TryFromIntError, //
};

const MAX_ERRNO: c_int = 4095;

/// # Invariants
///
/// The number is from `-MAX_ERRNO` to -1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error(c_int);

/// A value or an error number.
pub type Result<T = (), E = Error> = core::result::Result<T, E>;

/// The errors that the drivers name.
#[allow(missing_docs)]
pub mod code {
    macro_rules! codes {
        ($($name:ident)*) => {
            $(pub const $name: super::Error = super::Error(-(crate::bindings::$name as i32));)*
        };
    }
    codes!(E2BIG EAGAIN EBUSY EFAULT EINVAL EIO ENODATA ENODEV ENOMEM ENOSPC EOPNOTSUPP EPERM);
    codes!(EPROBE_DEFER);
}

impl Error {
    /// Takes a negative error number. Any other number gives `EINVAL`.
    pub fn from_errno(errno: c_int) -> Self {
        if (-MAX_ERRNO..0).contains(&errno) {
            Self(errno)
        } else {
            code::EINVAL
        }
    }

    /// Returns the negative number.
    pub fn to_errno(self) -> c_int {
        self.0
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // SAFETY: The helper takes any number.
        let name = unsafe { bindings::stand_in_errname(-self.0) };
        // SAFETY: Unless it is null, it is a C string in the kernel's constant table.
        let name = (!name.is_null()).then(|| unsafe { CStr::from_char_ptr(name) });
        match name.map(CStr::to_str) {
            Some(Ok(name)) => out.write_str(name),
            _ => write!(out, "Error({})", -self.0),
        }
    }
}

macro_rules! conversions {
    ($($cause:ty => $code:ident),*) => {$(
        impl From<$cause> for Error {
            fn from(_: $cause) -> Self {
                code::$code
            }
        }
    )*};
}
conversions!(AllocError => ENOMEM, TryFromIntError => EINVAL, fmt::Error => EINVAL);

impl From<Infallible> for Error {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

/// Takes what a C function returns: an error if it is negative.
pub fn to_result(status: c_int) -> Result {
    match status {
        0.. => Ok(()),
        _ => Err(Error::from_errno(status)),
    }
}

/// Takes a pointer that may be an `ERR_PTR()`.
pub fn from_err_ptr<T>(pointer: *mut T) -> Result<*mut T> {
    match c_int::try_from(pointer as isize) {
        Ok(errno) if (-MAX_ERRNO..0).contains(&errno) => Err(Error(errno)),
        _ => Ok(pointer),
    }
}

/// Runs the body of a callback, and returns its value or its negative error number.
pub fn from_result<T: From<i16>>(body: impl FnOnce() -> Result<T>) -> T {
    // CAST: By the type invariant the number fits.
    body().unwrap_or_else(|error| T::from(error.0 as i16))
}

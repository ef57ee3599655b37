// SPDX-License-Identifier: GPL-2.0

//! As much of the kernel's crate as the shared source calls, made of the standard library.

pub use std::fmt;

pub mod prelude {
    pub use std::{ffi::CStr, fmt, format_args as fmt, time::Duration as Delta};

    use std::{
        num::TryFromIntError,
        ops::{Deref, DerefMut},
    };

    /// An error number. The cause has gone to the node's messages.
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Error(pub i32);

    pub type Result<T = (), E = Error> = std::result::Result<T, E>;

    pub const ENOENT: Error = Error(2);
    pub const ENOMEM: Error = Error(12);
    pub const ENODEV: Error = Error(19);
    pub const EINVAL: Error = Error(22);

    impl From<TryFromIntError> for Error {
        fn from(_: TryFromIntError) -> Self {
            EINVAL
        }
    }

    pub struct Flags;
    pub const GFP_KERNEL: Flags = Flags;

    pub struct KVec<T>(pub Vec<T>);

    impl<T: Clone> KVec<T> {
        pub fn with_capacity(capacity: usize, _: Flags) -> Result<Self> {
            Ok(Self(Vec::with_capacity(capacity)))
        }

        pub fn extend_from_slice(&mut self, values: &[T], _: Flags) -> Result {
            self.0.extend_from_slice(values);
            Ok(())
        }
    }

    impl<T> Deref for KVec<T> {
        type Target = [T];

        fn deref(&self) -> &[T] {
            &self.0
        }
    }

    impl<T> DerefMut for KVec<T> {
        fn deref_mut(&mut self) -> &mut [T] {
            &mut self.0
        }
    }
}

pub mod str {
    use super::prelude::*;
    use std::{ffi, fmt, ops::Deref};

    pub struct CString(ffi::CString);

    impl CString {
        pub fn try_from_fmt(text: fmt::Arguments<'_>) -> Result<Self> {
            ffi::CString::new(text.to_string())
                .map(Self)
                .or(Err(EINVAL))
        }
    }

    impl Deref for CString {
        type Target = CStr;

        fn deref(&self) -> &CStr {
            &self.0
        }
    }
}

pub mod time {
    pub use std::time::Duration as Delta;
}

// SPDX-License-Identifier: GPL-2.0

//! A stand-in for the kernel's `kernel` crate, for kernels that have none to offer.
//!
//! It has only the items that `drivers/` imports, under the names and contracts of Linux 7.3,
//! whose crate is the judge of both. Every module links its own copy of this crate and of `core`,
//! so nothing here may keep state.

#![feature(derive_coerce_pointee)]
#![warn(clippy::multiple_unsafe_ops_per_block)]

extern crate self as kernel;

pub mod alloc;
pub mod device;
pub mod device_id;
pub mod devres;
pub mod error;
pub mod init;
pub mod module;
pub mod of;
pub mod print;
pub mod str;
pub mod sync;
pub mod time;
pub mod types;

pub use core::{
    fmt,
    format_args as fmt, //
};
pub use module::{
    Module,
    ModuleMetadata,
    ThisModule, //
};

/// The C API, as bindgen reads it from the headers.
#[allow(
    clippy::all,
    clippy::as_underscore,
    clippy::cast_lossless,
    clippy::multiple_unsafe_ops_per_block,
    clippy::ptr_as_ptr,
    clippy::ref_as_ptr,
    clippy::undocumented_unsafe_blocks,
    improper_ctypes,
    missing_docs,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unknown_lints,
    unnecessary_transmutes,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]
pub mod bindings {
    include!(env!("STAND_IN_BINDINGS"));
}

/// C's types. In the kernel a `char` is unsigned and a `long` has the size of a pointer.
#[allow(missing_docs, non_camel_case_types)]
pub mod ffi {
    pub use core::ffi::{
        c_int,
        c_longlong,
        c_schar,
        c_short,
        c_uchar,
        c_uint,
        c_ulonglong,
        c_ushort,
        c_void,
        CStr, //
    };

    pub type c_char = u8;
    pub type c_long = isize;
    pub type c_ulong = usize;
}

/// What nearly every file needs.
pub mod prelude {
    pub use crate::{
        alloc::{
            KBox,
            KVec,
            VVec,
            GFP_KERNEL, //
        },
        error::{
            code::*,
            Error,
            Result, //
        },
        ffi::*,
        init::PinInit,
        module,
        pr_info,
        print::{
            dev_err,
            dev_info,
            dev_warn, //
        },
        static_assert,
        str::CStrExt as _,
        types::{
            FromBytes,
            IntoBytes, //
        },
        ThisModule, //
    };
    pub use core::{
        format_args as fmt,
        pin::Pin, //
    };
}

/// Fails the build unless the condition holds.
#[macro_export]
macro_rules! static_assert {
    ($condition:expr) => {
        const _: () = ::core::assert!($condition);
    };
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    print::log(print::Level::Emergency, None, format_args!("{info}\n"));
    // SAFETY: `BUG()` has no requirements.
    unsafe { bindings::stand_in_bug() };
    // objtool knows only the kernel's own functions that never return.
    loop {
        core::hint::spin_loop();
    }
}

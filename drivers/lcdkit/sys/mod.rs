// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers over the C API that the kernel crate does not cover.

#![warn(clippy::multiple_unsafe_ops_per_block)]

pub mod adapter;
pub(crate) mod backlight;
pub(crate) mod chardev;
pub(crate) mod clock;
pub(crate) mod debugfs;
pub mod delay;
pub(crate) mod devres;
#[cfg(CONFIG_LCDKIT_PCF8574)]
pub(crate) mod expander;
pub(crate) mod gate;
pub mod gpio;
#[cfg(CONFIG_LCDKIT_GPIO_BACKLIGHT)]
pub(crate) mod gpio_backlight;
pub(crate) mod irq_lock;
pub(crate) mod log;
pub mod memory;
pub(crate) mod node;
pub(crate) mod resources;
pub(crate) mod shared_line;
pub mod spi;
pub(crate) mod supply;
pub(crate) mod sysfs;
pub(crate) mod tearing;
pub(crate) mod timer;
pub(crate) mod work;

use kernel::device::Device;

/// The kernel's bindings, with ours laid over them.
#[allow(
    clippy::all,
    clippy::as_underscore,
    clippy::cast_lossless,
    clippy::multiple_unsafe_ops_per_block,
    clippy::ptr_as_ptr,
    clippy::ref_as_ptr,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    improper_ctypes,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unknown_lints,
    unnecessary_transmutes,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]
pub(crate) mod bindings {
    pub use kernel::bindings::*;

    /// The two values of `enum drm_mode_status` that lcdkit returns. It is a real enum because
    /// control-flow integrity compares a callback's type by name, and bindgen's is an integer.
    ///
    /// C stores other values in a mode's `status`, so Rust must only point to a mode that C owns.
    #[repr(C)]
    pub enum drm_mode_status {
        MODE_OK = LCDKIT_MODE_OK as isize,
        MODE_ONE_SIZE = LCDKIT_MODE_ONE_SIZE as isize,
    }

    include!(env!("LCDKIT_BINDINGS"));
}

/// The module that owns the files which lcdkit makes.
pub(crate) const OWNER: *mut bindings::module =
    kernel::module::this_module::<crate::LocalModule>().as_ptr();

/// Returns the C device behind `dev`, valid for as long as `dev` is.
pub(crate) fn raw_device(dev: &Device) -> *mut bindings::device {
    // CAST: `Device` is a transparent wrapper of `Opaque<bindings::device>`.
    core::ptr::from_ref(dev).cast_mut().cast()
}

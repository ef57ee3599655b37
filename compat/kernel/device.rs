// SPDX-License-Identifier: GPL-2.0

//! Devices, with what is known about their binding as a type parameter.

use crate::{
    bindings,
    prelude::*,
    sync::aref::ARef,
    types::Opaque, //
};
use core::{
    marker::PhantomData,
    ops::Deref, //
};

/// Nothing is known.
pub struct Normal;
/// The device stays bound, or being probed, for as long as it is borrowed.
pub struct Bound;

/// # Invariants
///
/// A reference to one is to a live `struct device` of which `Context` is true.
#[repr(transparent)]
pub struct Device<Context = Normal>(Opaque<bindings::device>, PhantomData<Context>);

// SAFETY: What can be done with a device here can be done from any task.
unsafe impl Sync for Device {}

impl Device {
    /// Takes a counted reference.
    ///
    /// # Safety
    ///
    /// `raw` must be a live device.
    pub unsafe fn get_device(raw: *mut bindings::device) -> ARef<Self> {
        // SAFETY: `Normal` asks only for a live device, and the borrow ends once it has been
        // counted.
        unsafe { Self::from_raw(raw) }.into()
    }
}

impl<Context> Device<Context> {
    /// Borrows a C device.
    ///
    /// # Safety
    ///
    /// `raw` must satisfy the type's invariant for `'a`.
    pub unsafe fn from_raw<'a>(raw: *mut bindings::device) -> &'a Self {
        // SAFETY: `raw` stays live for `'a`. `Self` is a transparent wrapper of an `Opaque`, which
        // C may go on changing.
        unsafe { &*raw.cast() }
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::device {
        self.0.get()
    }

    /// Returns the device's name on its bus.
    pub fn name(&self) -> &CStr {
        // SAFETY: By the type invariant the device is live.
        let name = unsafe { bindings::stand_in_dev_name(self.as_raw()) };
        // SAFETY: A device is named before a driver sees it, and keeps that string until it is
        // freed. Only network and InfiniBand devices are ever renamed.
        unsafe { CStr::from_char_ptr(name) }
    }
}

impl Deref for Device<Bound> {
    type Target = Device;

    fn deref(&self) -> &Device {
        // SAFETY: A bound device is a live one.
        unsafe { Device::from_raw(self.as_raw()) }
    }
}

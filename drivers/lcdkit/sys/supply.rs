// SPDX-License-Identifier: GPL-2.0

//! The optional `power-supply` of a device.
//!
//! C header: `include/linux/regulator/consumer.h`

use super::{
    bindings,
    log::probe_error,
    node,
    raw_device, //
};
use kernel::{
    device::Device,
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*, //
};

const PROPERTY: &CStr = c"power-supply";

/// # Invariants
///
/// `raw` is null, or came from `regulator_get()` and has not been put. We have enabled it once
/// if `on`, and otherwise not at all.
pub(crate) struct Supply {
    raw: *mut bindings::regulator,
    on: bool,
    /// It was off when we last had no use for it, so nobody else keeps it on.
    ours: bool,
}

// SAFETY: A regulator may be switched and put from any task.
unsafe impl Send for Supply {}

impl Supply {
    /// Follows the property, if there is one. A failure is logged.
    pub(crate) fn find(dev: &Device) -> Result<Self> {
        let mut raw = core::ptr::null_mut();
        if node::has(dev, PROPERTY) {
            // The regulator core would put a dummy in place of a dangling reference.
            if !node::refers_to_a_node(dev, PROPERTY) {
                let cause = "power-supply must be the phandle of a regulator";
                return Err(probe_error(dev, EINVAL, fmt!("{cause}")));
            }
            let name = c"power".as_char_ptr();
            // SAFETY: `dev` is valid, and the name is a C string.
            raw = unsafe { bindings::lcdkit_regulator_get(raw_device(dev), name) };
            from_err_ptr(raw)
                .map_err(|error| probe_error(dev, error, fmt!("cannot get power-supply")))?;
        }
        // INVARIANT: It is null or new.
        let (on, ours) = (false, false);
        let mut supply = Self { raw, on, ours };
        supply.look();
        Ok(supply)
    }

    fn look(&mut self) {
        // SAFETY: By the type invariant the regulator is valid if it is not null.
        self.ours =
            !self.raw.is_null() && !unsafe { bindings::lcdkit_regulator_is_enabled(self.raw) };
    }

    /// Returns whether switching it off takes the power from the device.
    pub(crate) fn can_be_cut(&self) -> bool {
        self.ours
    }

    /// Without a regulator, the device always has power.
    pub(crate) fn is_on(&self) -> bool {
        self.on || self.raw.is_null()
    }

    pub(crate) fn set(&mut self, on: bool) -> Result {
        if on != self.on && !self.raw.is_null() {
            // SAFETY: By the type invariant the regulator is valid, and this keeps the balance.
            to_result(unsafe { bindings::lcdkit_regulator_set(self.raw, on) })?;
            // INVARIANT: It has just been switched.
            self.on = on;
            if !on {
                self.look();
            }
        }
        Ok(())
    }
}

impl Drop for Supply {
    fn drop(&mut self) {
        // Whoever switched it off before has reported any failure.
        let _ = self.set(false);
        // SAFETY: By the type invariant it is ours to put, or null, which is ignored.
        unsafe { bindings::lcdkit_regulator_put(self.raw) };
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The optional `power-supply` and `io-supply` of a device.
//!
//! C header: `include/linux/regulator/consumer.h`

use super::{
    bindings,
    log::{
        probe_error,
        text, //
    },
    node,
    raw_device, //
};
use crate::prelude::*;

/// # Invariants
///
/// `raw` is null, or came from `regulator_get()` and has not been put. We have enabled it once
/// if `on`, and otherwise not at all.
struct Regulator {
    raw: *mut bindings::regulator,
    on: bool,
    /// It was off when we last had no use for it, so nobody else keeps it on.
    ours: bool,
}

// SAFETY: A regulator may be switched and put from any task.
unsafe impl Send for Regulator {}

impl Regulator {
    /// Follows the property, if there is one. A failure is logged.
    fn find(dev: &Device<Bound>, name: &CStr, property: &CStr) -> Result<Self> {
        let mut raw = core::ptr::null_mut();
        if node::has(dev, property) {
            // The regulator core would put a dummy in place of a dangling reference.
            if !node::refers_to_a_node(dev, property) {
                let cause = "must be the phandle of a regulator";
                return Err(probe_error(dev, EINVAL, fmt!("{} {cause}", text(property))));
            }
            // SAFETY: `dev` is valid, and the name is a C string.
            raw = unsafe { bindings::lcdkit_regulator_get(raw_device(dev), name.as_char_ptr()) };
            from_err_ptr(raw)
                .map_err(|error| probe_error(dev, error, fmt!("cannot get {}", text(property))))?;
        }
        // INVARIANT: It is null or new.
        let (on, ours) = (false, false);
        let mut this = Self { raw, on, ours };
        this.note_if_ours();
        Ok(this)
    }

    fn note_if_ours(&mut self) {
        if !self.raw.is_null() {
            // SAFETY: By the type invariant the regulator is valid.
            self.ours = !unsafe { bindings::lcdkit_regulator_is_enabled(self.raw) };
        }
    }

    /// Without a regulator, the device always has power.
    fn is_on(&self) -> bool {
        self.on || self.raw.is_null()
    }

    fn set(&mut self, on: bool) -> Result {
        if on == self.on || self.raw.is_null() {
            return Ok(());
        }
        // SAFETY: By the type invariant the regulator is valid, and this keeps the balance.
        to_result(unsafe { bindings::lcdkit_regulator_set(self.raw, on) })?;
        // INVARIANT: It has just been switched.
        self.on = on;
        if !on {
            self.note_if_ours();
        }
        Ok(())
    }
}

impl Drop for Regulator {
    fn drop(&mut self) {
        // Whoever switched it off before has reported any failure.
        let _ = self.set(false);
        // SAFETY: By the type invariant it is ours to put, or null, which is ignored.
        unsafe { bindings::lcdkit_regulator_put(self.raw) };
    }
}

/// The supply of a panel, and that of its logic if that has its own.
pub(crate) struct Supply {
    power: Regulator,
    io: Regulator,
}

impl Supply {
    /// Follows the properties that there are. A failure is logged.
    pub(crate) fn find(dev: &Device<Bound>) -> Result<Self> {
        Ok(Self {
            power: Regulator::find(dev, c"power", c"power-supply")?,
            io: Regulator::find(dev, c"io", c"io-supply")?,
        })
    }

    /// Returns whether switching it off takes the power from the device.
    pub(crate) fn can_be_cut(&self) -> bool {
        self.power.ours
    }

    pub(crate) fn is_on(&self) -> bool {
        self.power.is_on() && self.io.is_on()
    }

    /// Each is switched, whatever became of the other.
    pub(crate) fn set(&mut self, on: bool) -> Result {
        let (power, io) = (self.power.set(on), self.io.set(on));
        power?;
        io
    }
}

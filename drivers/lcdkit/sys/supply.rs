// SPDX-License-Identifier: GPL-2.0

//! The optional `power-supply` of a panel.

use super::{
    bindings,
    log::probe_error, //
};
use core::ptr;
use kernel::{
    device::{
        property::FwNode,
        Device, //
    },
    error::from_err_ptr,
    prelude::*,
    regulator::{
        Disabled,
        Enabled,
        Regulator, //
    }, //
};

const PROPERTY: &CStr = c"power-supply";

pub(crate) enum Supply {
    Absent,
    Off(Regulator<Disabled>),
    On(Regulator<Enabled>),
}

impl Supply {
    /// Follows the property, if there is one. A failure is logged.
    pub(crate) fn find(dev: &Device) -> Result<Self> {
        match dev.fwnode().filter(|node| node.property_present(PROPERTY)) {
            None => Ok(Self::Absent),
            // The regulator core would put a dummy in place of a dangling reference.
            Some(node) if !refers_to_a_node(node) => Err(probe_error(
                dev,
                EINVAL,
                fmt!("power-supply must be the phandle of a regulator"),
            )),
            Some(_) => Regulator::<Disabled>::get(dev, c"power")
                .map(Self::Off)
                .map_err(|error| probe_error(dev, error, fmt!("cannot get power-supply"))),
        }
    }

    /// Without a regulator, the chip always has power.
    pub(crate) fn is_on(&self) -> bool {
        !matches!(self, Self::Off(_))
    }

    pub(crate) fn set(&mut self, on: bool) -> Result {
        let result;
        (*self, result) = match core::mem::replace(self, Self::Absent) {
            Self::Off(supply) if on => match supply.try_into_enabled() {
                Ok(supply) => (Self::On(supply), Ok(())),
                Err(failed) => (Self::Off(failed.regulator), Err(failed.error)),
            },
            Self::On(supply) if !on => match supply.try_into_disabled() {
                Ok(supply) => (Self::Off(supply), Ok(())),
                Err(failed) => (Self::On(failed.regulator), Err(failed.error)),
            },
            unchanged => (unchanged, Ok(())),
        };
        result
    }
}

fn refers_to_a_node(node: &FwNode) -> bool {
    // CAST: `FwNode` is a transparent wrapper of `Opaque<bindings::fwnode_handle>`.
    let node = ptr::from_ref(node).cast();
    // SAFETY: `node` is valid, and the name is a C string.
    let found = unsafe { bindings::fwnode_find_reference(node, PROPERTY.as_char_ptr(), 0) };
    from_err_ptr(found).is_ok_and(|target| {
        // SAFETY: `target` is null, which is ignored, or a reference that we own.
        unsafe { bindings::fwnode_handle_put(target) };
        !target.is_null()
    })
}

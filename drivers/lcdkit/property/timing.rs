// SPDX-License-Identifier: GPL-2.0

//! The properties of a node's `panel-timing`.

use super::{
    Properties,
    Value, //
};
use crate::sys::node;
use kernel::{
    device::Device,
    fmt,
    prelude::*, //
};

/// A device's `panel-timing`. If it has none, every property is absent.
///
/// Where one gives a least, a typical and a greatest value, the typical one is read.
pub struct PanelTiming<'a>(pub &'a Device);

impl Properties for PanelTiming<'_> {
    fn value(&self, name: &CStr) -> Value {
        let mut bytes = [0; 12];
        let size = node::read_in_child(self.0, c"panel-timing", name, &mut bytes);
        let cell = |at: usize| Value::Cell(u32::from_be_bytes([0, 1, 2, 3].map(|i| bytes[at + i])));
        match size {
            None => Value::Absent,
            Some(0) => Value::Flag,
            Some(4) => cell(0),
            Some(12) => cell(4),
            Some(_) => Value::Other,
        }
    }

    fn reject(&self, cause: fmt::Arguments<'_>) -> Error {
        self.0.reject(fmt!("in panel-timing, {cause}"))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A device tree node, for tests.

use super::source::{
    Level,
    Properties,
    Value, //
};
use crate::prelude::*;
use core::cell::RefCell;
use kernel::str::CString;

/// A node on SPI that is made of lists. It is its own `panel-timing`, and its data are its files.
pub struct FakeNode<'a> {
    properties: &'a [(&'a CStr, Value)],
    data: &'a [(&'a CStr, &'a [u8])],
    /// All that has been logged.
    pub messages: RefCell<KVec<CString>>,
}

impl<'a> FakeNode<'a> {
    /// Makes a node with these properties.
    pub fn new(properties: &'a [(&'a CStr, Value)]) -> Self {
        Self {
            properties,
            data: &[],
            messages: RefCell::new(KVec::new()),
        }
    }

    /// Adds properties that hold any bytes.
    pub fn with_data(self, data: &'a [(&'a CStr, &'a [u8])]) -> Self {
        Self { data, ..self }
    }

    /// Returns whether the last message was exactly this.
    pub fn said(&self, message: &str) -> bool {
        let messages = self.messages.borrow();
        messages
            .last()
            .is_some_and(|last| last.to_bytes() == message.as_bytes())
    }
}

impl Properties for FakeNode<'_> {
    fn get(&self, name: &CStr) -> Option<&[u8]> {
        Some(self.data.iter().find(|entry| entry.0 == name)?.1)
    }

    fn value(&self, name: &CStr) -> Value {
        let found = self.properties.iter().find(|entry| entry.0 == name);
        found.map_or(Value::of(self.get(name)), |entry| entry.1)
    }

    fn log(&self, _: Level, message: fmt::Arguments<'_>) {
        if let Ok(message) = CString::try_from_fmt(message) {
            let _ = self.messages.borrow_mut().push(message, GFP_KERNEL);
        }
    }

    fn is_on_spi(&self) -> bool {
        true
    }

    fn timing(&self, name: &CStr, out: &mut [u8]) -> Option<usize> {
        let Value::Cell(cell) = self.value(name) else {
            return None;
        };
        out[..4].copy_from_slice(&cell.to_be_bytes());
        Some(4)
    }

    fn firmware(&self, name: &CStr, _: usize) -> Result<KVec<u8>> {
        let mut file = KVec::new();
        file.extend_from_slice(self.get(name).ok_or(ENODATA)?, GFP_KERNEL)?;
        Ok(file)
    }
}

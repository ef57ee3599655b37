// SPDX-License-Identifier: GPL-2.0

//! A chip's own files in sysfs and debugfs.

use crate::prelude::*;

/// A chip's own sysfs file.
pub struct Attribute {
    pub(super) name: &'static CStr,
    pub(super) writable: bool,
}

impl Attribute {
    /// A file that only shows a value.
    pub const fn read_only(name: &'static CStr) -> Self {
        let writable = false;
        Self { name, writable }
    }

    /// A file that root may write.
    pub const fn writable(name: &'static CStr) -> Self {
        let writable = true;
        Self { name, writable }
    }
}

/// What a changed setting calls for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// The next flush will send it.
    Send,
    /// The client's picture must be converted again.
    Redraw,
}

/// Answers for them.
pub trait Controls {
    /// Lists the sysfs files.
    fn attributes(&self) -> &'static [Attribute];

    /// Writes the value of one of them.
    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result;

    /// Changes one of them without using the bus. A bad value is `EINVAL` and changes nothing.
    fn store(&mut self, _name: &CStr, _text: &str) -> Result<Effect> {
        Err(EINVAL)
    }

    /// Returns the voltage across the glass, if the driver sets it.
    fn drive_millivolts(&self) -> Option<u32> {
        None
    }
}

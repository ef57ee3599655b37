// SPDX-License-Identifier: GPL-2.0

//! A node, and the reads that check what it holds.
//!
//! The optional reads of `kernel::device::property` take a malformed value for an absent one.
//! Here it fails the probe with a message that names the property and what it may be.

use crate::prelude::*;
use core::ops::RangeInclusive;

/// Returns a name in a form that can be printed.
pub fn text(name: &CStr) -> &str {
    name.to_str().unwrap_or("?")
}

/// What a node holds under one name.
#[derive(Clone, Copy)]
pub enum Value {
    /// Nothing.
    Absent,
    /// A property with no data.
    Flag,
    /// One 32-bit cell.
    Cell(u32),
    /// Data of any other length.
    Other,
}

impl Value {
    /// Tells what kind of data a property has.
    pub fn of(data: Option<&[u8]>) -> Self {
        match data {
            None => Self::Absent,
            Some([]) => Self::Flag,
            Some(&[a, b, c, d]) => Self::Cell(u32::from_be_bytes([a, b, c, d])),
            Some(_) => Self::Other,
        }
    }
}

/// How much a message about a node matters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// The node cannot be used.
    Error,
    /// Some of it has no effect.
    Warning,
    /// Nothing is wrong with it.
    Info,
}

/// A node: a device's, a fake, or one that lcdctl has found in sysfs.
pub trait Properties {
    /// Returns the data of `name`.
    fn get(&self, name: &CStr) -> Option<&[u8]>;

    /// Says something about the node to its owner.
    fn log(&self, level: Level, message: fmt::Arguments<'_>);

    /// Returns whether the node is the child of an SPI controller.
    fn is_on_spi(&self) -> bool {
        false
    }

    /// Copies a property of the node's `panel-timing` to `out` if it fits, and returns its size.
    fn timing(&self, _name: &CStr, _out: &mut [u8]) -> Option<usize> {
        None
    }

    /// Returns the start of a firmware file, up to `limit` bytes. A failure is logged.
    fn firmware(&self, _name: &CStr, _limit: usize) -> Result<KVec<u8>> {
        Err(EINVAL)
    }

    /// Looks up `name`.
    fn value(&self, name: &CStr) -> Value {
        Value::of(self.get(name))
    }

    /// Reports why the properties cannot be used, and returns the error for the probe.
    fn reject(&self, cause: fmt::Arguments<'_>) -> Error {
        self.log(Level::Error, cause);
        EINVAL
    }

    /// Reports why the node is another driver's, and returns the error for the probe.
    fn leave(&self, cause: fmt::Arguments<'_>) -> Error {
        self.log(Level::Info, cause);
        ENODEV
    }

    /// Returns whether `name` is there, whatever it holds.
    fn has(&self, name: &CStr) -> bool {
        !matches!(self.value(name), Value::Absent)
    }

    /// Returns whether `name` is there, and is not the `<0>` that stands for no GPIO.
    fn names_a_line(&self, name: &CStr) -> bool {
        !matches!(self.value(name), Value::Absent | Value::Cell(0))
    }

    /// Returns how many lines `<name>-gpios` lists.
    fn count_lines(&self, _name: &CStr) -> usize {
        0
    }

    /// Refuses a list of lines that is empty. Other drivers take that for no list.
    fn check_lines(&self, names: &[&CStr]) -> Result {
        for name in names {
            if matches!(self.value(name), Value::Flag) {
                return Err(self.reject(fmt!("{} names no line", text(name))));
            }
        }
        Ok(())
    }

    /// Reads one string.
    fn string(&self, name: &CStr) -> Result<Option<&CStr>> {
        match self.get(name).map(CStr::from_bytes_with_nul) {
            None => Ok(None),
            Some(Ok(string)) if string.to_str().is_ok() => Ok(Some(string)),
            Some(_) => Err(self.reject(fmt!("{} is not one string", text(name)))),
        }
    }

    /// Reads a boolean, if the node gives it. An overlay cannot remove a property, so `<0>` is false.
    fn given_flag(&self, name: &CStr) -> Result<Option<bool>> {
        match self.value(name) {
            Value::Absent => Ok(None),
            Value::Flag => Ok(Some(true)),
            Value::Cell(0) => Ok(Some(false)),
            _ => Err(self.reject(fmt!(
                "{} is a flag; give it no value, or <0> to clear it",
                text(name)
            ))),
        }
    }

    /// Reads a boolean that is false unless it is given.
    fn flag(&self, name: &CStr) -> Result<bool> {
        Ok(self.given_flag(name)?.unwrap_or(false))
    }

    /// Reads a number within `range`. Without a `default` it is required. A default is checked
    /// too, since `range` may depend on other properties.
    fn number(
        &self,
        name: &CStr,
        range: RangeInclusive<usize>,
        default: Option<usize>,
    ) -> Result<usize> {
        let (min, max) = (*range.start(), *range.end());
        let is_valid = |n| range.contains(&n);
        checked(self, name, default, is_valid, fmt!("{min} to {max}"))
    }

    /// Reads a number that must be one of `choices`.
    fn choice(&self, name: &CStr, choices: &[usize], default: usize) -> Result<usize> {
        let (default, is_valid) = (Some(default), |n| choices.contains(&n));
        checked(self, name, default, is_valid, fmt!("one of {choices:?}"))
    }
}

fn checked<P: Properties + ?Sized>(
    source: &P,
    name: &CStr,
    default: Option<usize>,
    is_valid: impl Fn(usize) -> bool,
    wanted: fmt::Arguments<'_>,
) -> Result<usize> {
    let (value, name) = (source.value(name), text(name));
    match value {
        Value::Absent => default
            .filter(|&n| is_valid(n))
            .ok_or_else(|| source.reject(fmt!("{name} is missing; it must be {wanted}"))),
        Value::Cell(n) if is_valid(n as usize) => Ok(n as usize),
        Value::Cell(n) => Err(source.reject(fmt!("{name} is {n}; it must be {wanted}"))),
        Value::Flag | Value::Other => {
            Err(source.reject(fmt!("{name} is not one 32-bit cell; it must be {wanted}")))
        }
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_property)]
mod tests {
    use super::*;
    use crate::testing::FakeNode;

    #[test]
    fn a_bad_number_is_named_with_its_range() {
        for (value, message) in [
            (Value::Cell(64), "level is 64; it must be 0 to 63"),
            (Value::Absent, "level is missing; it must be 0 to 63"),
            (
                Value::Flag,
                "level is not one 32-bit cell; it must be 0 to 63",
            ),
            (
                Value::Other,
                "level is not one 32-bit cell; it must be 0 to 63",
            ),
        ] {
            let properties = [(c"level", value)];
            let node = FakeNode::new(&properties);
            assert_eq!(node.number(c"level", 0..=63, None), Err(EINVAL));
            assert!(node.said(message));
        }
    }

    #[test]
    fn a_default_serves_only_when_absent_and_in_range() {
        let node = FakeNode::new(&[(c"given", Value::Cell(63))]);
        assert_eq!(node.number(c"given", 0..=63, Some(1)), Ok(63));
        assert_eq!(node.number(c"other", 0..=63, Some(1)), Ok(1));
        assert_eq!(node.number(c"other", 2..=63, Some(1)), Err(EINVAL));
    }

    #[test]
    fn zero_clears_a_flag_and_no_other_value_is_taken() {
        let node = FakeNode::new(&[(c"zero", Value::Cell(0)), (c"one", Value::Cell(1))]);
        assert_eq!(node.given_flag(c"zero"), Ok(Some(false)));
        assert_eq!(node.given_flag(c"absent"), Ok(None));
        assert!(node.flag(c"one").is_err());
        assert!(node.said("one is a flag; give it no value, or <0> to clear it"));
    }

    #[test]
    fn rotation_must_be_a_right_angle() {
        let node = FakeNode::new(&[(c"rotation", Value::Cell(45))]);
        assert!(crate::property::quarter_turns(&node, c"rotation").is_err());
        assert!(node.said("rotation is 45; it must be one of [0, 90, 180, 270]"));
    }
}

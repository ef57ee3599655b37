// SPDX-License-Identifier: GPL-2.0

//! The properties of a node that was written for fbtft, with the meanings that it gives them.

use crate::panel::Panel;
use kernel::{
    fmt,
    prelude::*, //
};
use lcdkit::property::{
    Properties,
    Value, //
};

/// fbtft refuses a node that has no `buswidth`, so that tells its nodes from others.
pub(crate) fn is_its_node(node: &dyn Properties) -> bool {
    !matches!(node.value(c"buswidth"), Value::Absent)
}

/// Returns what fbtft's `name` asks for in place of our `own`. To fbtft, zero is no value.
fn other_spelling(
    node: &dyn Properties,
    own: &CStr,
    name: &CStr,
    zero_counts: bool,
) -> Result<Value> {
    let text = |name| CStr::to_str(name).unwrap_or_default();
    match (node.value(own), node.value(name)) {
        (ours, Value::Absent) => Ok(ours),
        (ours, Value::Cell(0)) if !zero_counts => Ok(ours),
        (Value::Absent, theirs) => Ok(theirs),
        (Value::Cell(ours), Value::Cell(theirs)) if ours == theirs => Ok(Value::Cell(ours)),
        _ => Err(node.reject(fmt!("{} and {} disagree; keep one", text(own), text(name)))),
    }
}

/// Returns the name under which the node gives a value, or should: ours, unless it has fbtft's.
pub(crate) fn spelling<'a>(node: &dyn Properties, [own, name]: [&'a CStr; 2]) -> &'a CStr {
    match node.value(name) {
        Value::Absent => own,
        _ => name,
    }
}

/// Returns the name under which a length is to be read.
pub(crate) fn length<'a>(node: &dyn Properties, [own, name]: [&'a CStr; 2]) -> Result<&'a CStr> {
    let given = !matches!(other_spelling(node, own, name, false)?, Value::Absent);
    let only_theirs = given && matches!(node.value(own), Value::Absent);
    Ok(if only_theirs { name } else { own })
}

/// A node on which `rotate` answers for `rotation`. Both turn the same way.
pub(crate) struct Rotated<'a>(&'a dyn Properties, Value);

impl<'a> Rotated<'a> {
    pub(crate) fn new(node: &'a dyn Properties) -> Result<Self> {
        node.choice(c"rotate", &[0, 90, 180, 270], 0)?;
        Ok(Self(
            node,
            other_spelling(node, c"rotation", c"rotate", true)?,
        ))
    }
}

impl Properties for Rotated<'_> {
    fn value(&self, name: &CStr) -> Value {
        if name == c"rotation" {
            return self.1;
        }
        self.0.value(name)
    }

    fn reject(&self, cause: fmt::Arguments<'_>) -> Error {
        self.0.reject(cause)
    }
}

/// fbtft takes any value for true. Zero was surely not meant so, and is refused.
pub(crate) fn bgr(node: &dyn Properties) -> Result<bool> {
    Ok(matches!(node.value(c"bgr"), Value::Cell(1)) || node.flag(c"bgr")?)
}

/// Refuses what this driver cannot do, and returns whether SPI may have 9-bit words.
pub(crate) fn check_bus(node: &dyn Properties, on_spi: bool) -> Result<bool> {
    let has = |name| !matches!(node.value(name), Value::Absent);
    node.choice(c"regwidth", &[0, 8], 8)?;
    node.choice(c"bpp", &[0, 16], 16)?;
    node.choice(c"startbyte", &[0], 0)?;
    if has(c"latch-gpios") {
        return Err(node.reject(fmt!(
            "latch-gpios is for a latched bus, which is not supported"
        )));
    }
    if !is_its_node(node) {
        return Ok(true);
    }
    let nine_bit = node.choice(c"buswidth", if on_spi { &[8, 9] } else { &[8] }, 8)? == 9;
    if nine_bit && has(c"dc-gpios") {
        return Err(node.reject(fmt!("buswidth = <9> and dc-gpios disagree; keep one")));
    }
    Ok(nine_bit)
}

/// Returns whether `backlight` can be a phandle. To fbtft it is a switch for `led-gpios`.
pub(crate) fn has_backlight_property(node: &dyn Properties) -> bool {
    !(is_its_node(node) && matches!(node.value(c"backlight"), Value::Cell(0 | 1)))
}

/// Returns `fps`, unless it is missing or zero. fbtft ignores one that it cannot read.
pub(crate) fn mapped_hz(node: &dyn Properties) -> Option<u32> {
    match node.value(c"fps") {
        Value::Cell(hz @ 1..) => Some(hz),
        _ => None,
    }
}

/// Returns the curves of `gamma`, or those that fbtft would send to this node without it.
pub(crate) fn gamma(node: &dyn Properties, panel: &Panel) -> Result<Option<[[u8; 16]; 2]>> {
    let Some(text) = node.string(c"gamma")? else {
        let has_file = node.bytes(c"firmware-name")?.is_some();
        let defaults = panel
            .fbtft
            .as_ref()
            .filter(|_| is_its_node(node) && !has_file);
        return Ok(defaults.map(|defaults| defaults.gamma));
    };
    let curves = parse_gamma(text.to_str().unwrap_or_default());
    let refuse = || node.reject(fmt!("gamma must be two lines of 16 hexadecimal numbers"));
    curves.map(Some).ok_or_else(refuse)
}

/// A semicolon also ends a line, and a comma a number. The chip takes six bits of each.
fn parse_gamma(text: &str) -> Option<[[u8; 16]; 2]> {
    let mut curves = [[0; 16]; 2];
    let mut lines = text.trim_ascii().split(['\n', ';']);
    for curve in &mut curves {
        let mut numbers = lines.next()?.split([' ', ',']).filter(|n| !n.is_empty());
        for value in curve {
            let number = numbers.next()?;
            let digits = ["0x", "0X"]
                .iter()
                .find_map(|prefix| number.strip_prefix(prefix));
            *value = u8::from_str_radix(digits.unwrap_or(number), 16).ok()? & 0x3f;
        }
        numbers.next().is_none().then_some(())?;
    }
    lines.next().is_none().then_some(curves)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7735r_fbtft)]
mod tests {
    use super::*;
    use kernel::str::CString;

    #[test]
    fn gamma_is_exactly_two_lines_of_sixteen() -> Result {
        let line = "0 1 2 3 4 5 6 7 8 9 a B 0c 0x0d,4e 0F";
        let parse = |text: fmt::Arguments<'_>| {
            CString::try_from_fmt(text).map(|t| parse_gamma(t.to_str().unwrap_or_default()))
        };
        let counting = Some([core::array::from_fn(|i| i as u8); 2]);
        assert_eq!(parse(fmt!("{line}\n{line}\n"))?, counting);
        assert_eq!(parse(fmt!(" {line};{line}"))?, counting);
        assert_eq!(parse(fmt!("{line}"))?, None);
        assert_eq!(parse(fmt!("{line};{line};{line}"))?, None);
        assert_eq!(parse(fmt!("{line} 1;{line}"))?, None);
        assert_eq!(parse(fmt!("{line};1 2"))?, None);
        assert_eq!(parse(fmt!("{line};{line}g"))?, None);
        Ok(())
    }
}

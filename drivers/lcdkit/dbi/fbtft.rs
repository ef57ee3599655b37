// SPDX-License-Identifier: GPL-2.0

//! The properties of a colour node that was written for fbtft, and what it takes them to mean.

use super::tables::Panel;
use crate::property::{
    fbtft::is_its_node,
    Properties,
    Value, //
};
use kernel::{
    fmt,
    prelude::*, //
};

/// The positive and the negative gamma curve, padded with zeros.
pub(super) type Curves = [[u8; 16]; 2];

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
pub(super) fn spelling<'a>(node: &dyn Properties, [own, name]: [&'a CStr; 2]) -> &'a CStr {
    match node.value(name) {
        Value::Absent => own,
        _ => name,
    }
}

/// Returns the name under which a length is to be read.
pub(super) fn length<'a>(node: &dyn Properties, [own, name]: [&'a CStr; 2]) -> Result<&'a CStr> {
    let given = !matches!(other_spelling(node, own, name, false)?, Value::Absent);
    let only_theirs = given && matches!(node.value(own), Value::Absent);
    Ok(if only_theirs { name } else { own })
}

/// A node on which `rotate` answers for `rotation`. Both turn the same way.
pub(super) struct Rotated<'a>(&'a dyn Properties, Value);

impl<'a> Rotated<'a> {
    pub(super) fn new(node: &'a dyn Properties) -> Result<Self> {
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
pub(super) fn bgr(node: &dyn Properties) -> Result<bool> {
    Ok(matches!(node.value(c"bgr"), Value::Cell(1)) || node.flag(c"bgr")?)
}

fn padded(curve: &[u8]) -> [u8; 16] {
    core::array::from_fn(|i| curve.get(i).copied().unwrap_or(0))
}

/// Returns the curves of `gamma`, or those that fbtft would send to this node without it.
pub(super) fn gamma(node: &dyn Properties, panel: &Panel) -> Result<Option<Curves>> {
    let Some(text) = node.string(c"gamma")? else {
        let has_file = node.bytes(c"firmware-name")?.is_some();
        let defaults = panel
            .fbtft
            .as_ref()
            .filter(|_| is_its_node(node) && !has_file);
        return Ok(defaults.map(|defaults| defaults.gamma.map(padded)));
    };
    let (bits, count) = (panel.chip.gamma_bits, panel.chip.gamma_bits.len());
    let curves = parse_gamma(text.to_str().unwrap_or_default(), bits);
    let refuse = || {
        node.reject(fmt!(
            "gamma must be two lines of {count} hexadecimal numbers"
        ))
    };
    curves.map(Some).ok_or_else(refuse)
}

/// A semicolon also ends a line, and a comma a number. The chip takes only `bits` of each.
fn parse_gamma(text: &str, bits: &[u8]) -> Option<Curves> {
    let mut curves = [[0; 16]; 2];
    let mut lines = text.trim_ascii().split(['\n', ';']);
    for curve in &mut curves {
        let mut numbers = lines.next()?.split([' ', ',']).filter(|n| !n.is_empty());
        for (value, bits) in curve.iter_mut().zip(bits) {
            let number = numbers.next()?;
            let digits = ["0x", "0X"]
                .iter()
                .find_map(|prefix| number.strip_prefix(prefix));
            *value = u8::from_str_radix(digits.unwrap_or(number), 16).ok()? & bits;
        }
        numbers.next().is_none().then_some(())?;
    }
    lines.next().is_none().then_some(curves)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_fbtft)]
mod tests {
    use super::*;
    use kernel::str::CString;

    #[test]
    fn gamma_is_exactly_two_lines_of_sixteen() -> Result {
        let line = "0 1 2 3 4 5 6 7 8 9 a B 0c 0x0d,4e 0F";
        let parse = |text: fmt::Arguments<'_>| {
            let text = CString::try_from_fmt(text);
            text.map(|text| parse_gamma(text.to_str().unwrap_or_default(), &[0x3f; 16]))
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

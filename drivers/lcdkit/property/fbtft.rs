// SPDX-License-Identifier: GPL-2.0

//! The properties that any node of fbtft's may have, with the meanings that it gives them.

use super::{
    Properties,
    Value, //
};
use kernel::prelude::*;

/// fbtft refuses a node that has no `buswidth`, so that tells its nodes from others.
pub fn is_its_node(node: &dyn Properties) -> bool {
    node.has(c"buswidth")
}

/// Refuses what lcdkit's buses cannot do, and returns whether SPI may have 9-bit words.
pub fn check_bus(node: &dyn Properties, may_be_nine_bit: bool) -> Result<bool> {
    node.choice(c"regwidth", &[0, 8], 8)?;
    node.choice(c"bpp", &[0, 16], 16)?;
    node.choice(c"startbyte", &[0], 0)?;
    if node.has(c"latch-gpios") {
        return Err(node.reject(fmt!(
            "latch-gpios is for a latched bus, which is not supported"
        )));
    }
    if !is_its_node(node) {
        return Ok(true);
    }
    let widths: &[usize] = if may_be_nine_bit { &[8, 9] } else { &[8] };
    let nine_bit = node.choice(c"buswidth", widths, 8)? == 9;
    if nine_bit && node.has(c"dc-gpios") {
        return Err(node.reject(fmt!("buswidth = <9> and dc-gpios disagree; keep one")));
    }
    Ok(nine_bit)
}

/// Returns whether `backlight` can be a phandle. To fbtft it is a switch for `led-gpios`.
pub fn has_backlight_property(node: &dyn Properties) -> bool {
    !(is_its_node(node) && matches!(node.value(c"backlight"), Value::Cell(0 | 1)))
}

/// Returns `fps`, unless it is missing or zero. fbtft ignores one that it cannot read.
pub fn mapped_hz(node: &dyn Properties) -> Option<u32> {
    match node.value(c"fps") {
        Value::Cell(hz @ 1..) => Some(hz),
        _ => None,
    }
}

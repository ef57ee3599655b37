// SPDX-License-Identifier: GPL-2.0

//! The properties that fbtft reads from a node, with the meanings that it gives them.

use super::{
    list::List,
    source::{
        text,
        Properties,
        Value, //
    }, //
};
use kernel::prelude::*;

/// How a malformed value is met.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// It is refused. Our own nodes may use fbtft's words, but are held to their proper form.
    Strict,
    /// It means whatever fbtft would make of it.
    Lenient,
}

/// What a node says in fbtft's words. To fbtft, a size or a rate of zero is no value.
#[derive(Default)]
pub struct Words<'a> {
    /// `rotate`, which need not be a right angle.
    pub rotate: Option<u32>,
    /// `width` and `height`, before rotation.
    pub size: [Option<u32>; 2],
    /// `bgr` is there, whatever it holds.
    pub bgr: bool,
    /// `fps`.
    pub fps: Option<u32>,
    /// `buswidth`: 8 or 9.
    pub bus_width: Option<u32>,
    /// `regwidth` is 16.
    pub has_wide_registers: bool,
    /// `init`.
    pub init: Option<List>,
    /// `gamma`.
    pub gamma: Option<&'a CStr>,
    /// A line of the node's own switches the light. That wins over `backlight`.
    pub has_led: bool,
    /// `backlight` is no phandle, but fbtft's switch for that line.
    pub backlight_is_a_switch: bool,
}

/// Reads a number. fbtft takes the first cell, or else nothing.
fn cell(node: &dyn Properties, name: &CStr, form: Form) -> Result<Option<u32>> {
    match node.value(name) {
        Value::Absent => Ok(None),
        Value::Cell(number) => Ok(Some(number)),
        _ if form == Form::Lenient => {
            let first = node.get(name).and_then(|bytes| bytes.first_chunk());
            Ok(first.copied().map(u32::from_be_bytes))
        }
        _ => Err(node.reject(fmt!("{} is not one 32-bit cell", text(name)))),
    }
}

/// Refuses what lcdkit's buses cannot do, and returns `buswidth`.
fn bus_width(node: &dyn Properties, form: Form, widths: &[u32]) -> Result<Option<u32>> {
    let choice = |name, choices: &[u32]| match cell(node, name, form)? {
        Some(number) if !choices.contains(&number) => Err(node.reject(fmt!(
            "{} is {number}; it must be one of {choices:?}",
            text(name)
        ))),
        number => Ok(number),
    };
    choice(c"startbyte", &[0])?;
    if node.has(c"latch-gpios") {
        return Err(node.reject(fmt!(
            "latch-gpios is for a latched bus, which is not supported"
        )));
    }
    let width = choice(c"buswidth", widths)?;
    // Shift registers go with the chips that have 9-bit words too, but not with those words.
    let may_be_wide = widths.contains(&9) && width != Some(9);
    choice(c"regwidth", if may_be_wide { &[0, 8, 16] } else { &[0, 8] })?;
    // fbtft pays no heed to either of these.
    if form == Form::Strict {
        choice(c"bpp", &[0, 16])?;
        if width == Some(9) && node.has(c"dc-gpios") {
            return Err(node.reject(fmt!("buswidth = <9> and dc-gpios disagree; keep one")));
        }
    }
    Ok(width)
}

impl<'a> Words<'a> {
    /// Reads them, for a chip whose words may have `bus_widths` bits. A failure is logged.
    pub fn read(node: &'a dyn Properties, form: Form, bus_widths: &[u32]) -> Result<Self> {
        node.check_lines(&[c"led-gpios"])?;
        let positive = |name, form| cell(node, name, form).map(|n| n.filter(|&n| n > 0));
        let backlight = cell(node, c"backlight", Form::Lenient)?.unwrap_or(0);
        let has_old_led = form == Form::Lenient && node.names_a_line(c"led-gpio") && backlight > 0;
        let gamma = match form {
            Form::Strict => node.string(c"gamma")?,
            Form::Lenient => node
                .get(c"gamma")
                .and_then(|s| CStr::from_bytes_until_nul(s).ok()),
        };
        let init = node
            .get(c"init")
            .map(|cells| List::of_init(node, cells, form == Form::Lenient));
        Ok(Self {
            rotate: cell(node, c"rotate", form)?,
            size: [positive(c"width", form)?, positive(c"height", form)?],
            bgr: node.has(c"bgr"),
            fps: positive(c"fps", Form::Lenient)?,
            bus_width: bus_width(node, form, bus_widths)?,
            has_wide_registers: cell(node, c"regwidth", Form::Lenient)? == Some(16),
            init: init.transpose()?,
            gamma,
            has_led: node.names_a_line(c"led-gpios") || has_old_led,
            backlight_is_a_switch: node.has(c"buswidth") && backlight <= 1,
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The setting that says whether a compositor may use the panels. A rule of udev's does the work.

use crate::os::files;
use std::{io, path::Path};

pub const SETTING: &str = "/etc/sitronix-lcd/desktop";
const KEY: &str = "SITRONIX_LCD_DESKTOP=";
pub const RULE: &str = "72-sitronix-lcd-seat.rules";

/// Returns whether udev has the rule. The first file of its name counts, and an empty one masks it.
pub fn has_rule() -> bool {
    let roots = ["/etc", "/run", "/usr/local/lib", "/usr/lib", "/lib"];
    let mut texts = (roots.iter()).filter_map(|r| files::text(format!("{r}/udev/rules.d/{RULE}")));
    texts.next().is_some_and(|text| !text.is_empty())
}

/// Reads the setting as udev does: the last line counts, and its value may be in quotes.
pub fn is(choice: &str) -> bool {
    let text = files::text(SETTING).unwrap_or_default();
    let mut values = text.lines().filter_map(|l| l.trim().strip_prefix(KEY));
    values.next_back().map(|v| v.trim_matches(['"', '\''])) == Some(choice)
}

pub fn choice() -> &'static str {
    ["on", "off"]
        .into_iter()
        .find(|choice| is(choice))
        .unwrap_or("auto")
}

pub fn is_auto() -> bool {
    !is("on") && !is_off()
}

pub fn is_off() -> bool {
    is("off") && has_rule()
}

pub fn write(choice: &str) -> io::Result<()> {
    files::replace(Path::new(SETTING), format!("{KEY}{choice}\n").as_bytes())
}

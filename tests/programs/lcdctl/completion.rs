// SPDX-License-Identifier: GPL-2.0

//! What lcdctl answers when bash asks it to complete a word.

use crate::support::*;
use anyhow::{Context, Result};
use lcdsim::session::Vm;

/// The guest has no bash. tools/board/packaging-test runs the function that asks this way.
pub fn offers(vm: &Vm, line: &str, expected: &[&str]) -> Result<()> {
    let words: Vec<_> = line.split(' ').map(|word| format!("'{word}'")).collect();
    let printed = vm.shell(&format!(
        "LCDCTL_COMPLETE=bash _CLAP_COMPLETE_INDEX={} lcdctl -- lcdctl {}",
        words.len(),
        words.join(" ")
    ))?;
    same(&printed.lines().collect::<Vec<_>>()[..], expected).context(line.to_owned())
}

pub fn offers_commands_options_and_panels(vm: &Vm) -> Result<()> {
    offers(vm, "c", &["card", "check", "console"])?;
    offers(vm, "card --s", &["--seconds"])?;
    offers(vm, "card spi0.2 d", &["display2"])?;
    offers(vm, "mirror --fit co", &["contain", "cover"])?;
    offers(vm, "mirror --fps 3 s", &["spi0.2", "spi0.3", "spi0.4"])?;
    offers(vm, "console o", &["off"])?;
    offers(vm, "show di", &["display2"])?;
    offers(vm, "show /ini", &["/init"])?;
    offers(vm, "show spi0.2 /ini", &["/init"])?;
    offers(vm, "desktop o", &["on", "off"])
}

// SPDX-License-Identifier: GPL-2.0

//! The drivers inside a kernel tree: built in, and for other architectures.

use crate::{support::*, tests, Suite};
use anyhow::Result;
use lcdsim::{
    machine::system::{output, top},
    panel::wiring::Bus,
};
use std::process::Command;

pub fn register(suite: &mut Suite) {
    suite.long = true;
    suite.add("compiles_for_x86_64", || in_tree("x86_64"));
    suite.add("compiles_for_armv7", || in_tree("arm"));
    suite.needs = "debug";
    tests!(suite, works_built_in);
}

fn in_tree(target: &str) -> Result<()> {
    output(Command::new(top().join("tools/board/in-tree")).arg(target)).map(drop)
}

fn works_built_in() -> Result<()> {
    in_tree("built-in")?;
    pair("built-in", "").part(TEXT, Bus::Text4, "").run(|vm| {
        same(vm.read("/proc/modules")?.contains("_rust"), false)?;
        vm.displays()
            .try_for_each(|display| Client::start(display)?.shows(0))
    })
}

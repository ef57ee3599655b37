// SPDX-License-Identifier: GPL-2.0

//! The mirror under systemd.

use super::{
    artwork,
    programs::{has, with_programs},
    MONITOR, VGA,
};
use crate::{
    programs::{
        lcdctl::{run_as_root, systemd::Unit},
        manual::example,
    },
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::system::top,
    session::{scaled, Vm},
};
use std::fs;

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("stock", true);
    tests!(suite, the_mirror_runs_as_a_service);
}

/// The unit gets the manual's options.
pub fn install(vm: &Vm) -> Result<Unit> {
    const NAME: &str = "sitronix-lcd-mirror.service";
    run_as_root(vm, &example("mirror", "OPTIONS=")?)?;
    Unit::load(
        vm,
        NAME,
        &fs::read_to_string(top().join("system").join(NAME))?,
    )
}

fn the_mirror_runs_as_a_service() -> Result<()> {
    with_programs(|vm| {
        let (panel, picture) = (vm.display(0), artwork(VGA, 5));
        let card = vm.open_card(MONITOR)?;
        card.show_in_its_mode(&picture)?;
        let unit = install(vm)?;
        unit.tell("start")?;
        let covering = scaled(&picture.cropped((128, 0), (384, 480)), panel.glass().size());
        vm.at_last(|| panel.shows_nearly(&covering))?;

        let status = vm.shell("cat /proc/$(pidof lcdctl)/status")?;
        ensure!(!status.contains("Uid:\t0"), "it runs as root");
        for line in ["CapBnd:\t0000000000200000", "NoNewPrivs:\t1", "Seccomp:\t2"] {
            ensure!(status.contains(line), "no '{line}' in {status}");
        }
        unbind(panel)?;
        bind(panel)?;
        vm.at_last(|| panel.shows_nearly(&covering))?;
        drop(card);
        vm.shell(r"printf '\033[42m%0400d\033[m' 0 >/dev/tty1")?;
        vm.at_last(|| same(has(&vm.monitor()?, 0x00_aa00), true))?;
        same(unit.tell("show -P NRestarts")?.trim(), "0")?;

        unit.tell("stop")?;
        same(unit.tell("show -P Result")?.trim(), "success")?;
        vm.at_last(|| is_black(panel))
    })
}

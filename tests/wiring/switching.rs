// SPDX-License-Identifier: GPL-2.0

//! Gives a node to the driver that it was written for and then to ours, and compares all that
//! can be seen or read.

mod differences;
mod facts;
mod nodes;
mod seeded;

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::chip::Rule,
    session::{Display, Vm},
};
use nodes::Case;
use std::collections::BTreeSet;

/// As many as one SPI controller has room for.
const PER_BOOT: u64 = 14;
const LONG_BOOTS: u64 = 15;

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        known_nodes_differ_in_just_what_the_manual_lists,
        the_manual_lists_every_difference
    );
    for boot in 0..=LONG_BOOTS {
        suite.long = boot > 0;
        let count = if suite.long { PER_BOOT } else { 5 };
        suite.add(format!("generated_nodes_agree_{boot:02}"), move || {
            let seeds = boot * PER_BOOT..boot * PER_BOOT + count;
            compare_all(&seeds.map(seeded::generated).collect::<Vec<_>>()).map(drop)
        });
    }
    for boot in 0..4 {
        suite.add(format!("generated_ili9341_nodes_agree_{boot}"), move || {
            let seeds = boot * PER_BOOT..(boot + 1) * PER_BOOT;
            compare_all(&seeds.map(seeded::generated_ili9341).collect::<Vec<_>>()).map(drop)
        });
    }
}

fn known_nodes_differ_in_just_what_the_manual_lists() -> Result<()> {
    let mut seen = BTreeSet::new();
    for cases in nodes::known().chunks(PER_BOOT as usize) {
        seen.extend(compare_all(cases)?);
    }
    same(seen, differences::ALL.into())
}

fn the_manual_lists_every_difference() -> Result<()> {
    same(
        differences::in_the_manual()?,
        differences::ALL.map(str::to_owned).into(),
    )
}

/// Returns the differences that were seen, all of which are allowed.
fn compare_all(cases: &[Case]) -> Result<BTreeSet<&'static str>> {
    let board = cases.iter().fold(Board::new("peers"), |b, c| c.fit(b));
    let board = board.with(|b| {
        (b.coldplug, b.fbdev, b.word_sizes) = (false, true, vec![8, 9]);
        b.kernel_arguments = "fbcon=map:9";
    });
    // The glass is all of the RAM, of which a node may use a part. A list chooses its own voltage.
    let board = board.tolerating(&[Rule::LitTooSoon, Rule::DriveVoltage]);
    board.run(|vm| {
        vm.shell(
            "modprobe -a board_gpio board_spi gpio_backlight
            echo 0 >/sys/bus/spi/drivers_autoprobe
            modprobe -a st7565s_rust st7735r_rust st7789_rust ili9341_rust ili9486_rust mipi_dbi_rust",
        )?;
        let (mut seen, mut faults) = (BTreeSet::new(), vec![]);
        for (display, case) in vm.displays().zip(cases) {
            let found = compare(display, case).unwrap_or_else(|error| {
                faults.push(format!("{}\n  {error:#}", case.source));
                vec![]
            });
            for (fact, theirs, ours) in found {
                match differences::allowed(case, &fact, &theirs, &ours) {
                    Some(name) => _ = seen.insert(name),
                    None => {
                        faults.push(format!("{}\n  {fact}: {theirs} became {ours}", case.source))
                    }
                }
            }
        }
        ensure!(faults.is_empty(), "{}", faults.join("\n"));
        Ok(seen)
    })
}

fn binds(vm: &Vm, driver: &str, action: &str, device: &str) -> bool {
    (vm.put(&format!("/sys/bus/spi/drivers/{driver}/{action}"), device)).is_ok()
}

/// Returns each fact that differs, with the old driver's value and ours.
fn compare(display: Display, case: &Case) -> Result<Vec<(String, String, String)>> {
    let (vm, name, old) = (display.vm, display.name(), case.old);
    // fbtft keeps a node's size and gamma for the nodes after it, so each has a fresh module.
    vm.shell(&format!("modprobe {}", old.module))?;
    display.panel(|panel| panel.renew());
    ensure!(
        binds(vm, old.driver, "bind", name),
        "{} refused it",
        old.module
    );
    let theirs = facts::read(display, case, false)?;
    let (status, forecast) = vm.shell_unhurried("lcdctl switch --check")?;
    ensure!(binds(vm, old.driver, "unbind", name), "it stays bound");
    vm.shell(&format!("rmmod {}", old.module))?;

    display.panel(|panel| {
        panel.renew();
        panel.monitor.violations.clear();
    });
    let is_taken = binds(vm, old.successor, "bind", name);
    let is_warned = forecast.contains(&format!("{name} would be left with no driver"));
    same((is_warned, status), (!is_taken, (!is_taken).into())).context(forecast)?;
    if !is_taken {
        return Ok(vec![("bound".into(), "yes".into(), "no".into())]);
    }
    let is_found = autoloads(display, old.successor)? || !autoloads(display, old.module)?;
    ensure!(is_found, "only the old driver is loaded for it");
    let ours = facts::read(display, case, true)?;
    if let Some((corner, degrees)) = differences::own_picture(case) {
        ours.shows_at(corner, degrees)?;
    }
    ensure!(binds(vm, old.successor, "unbind", name), "it stays bound");
    Ok(facts::differences(&theirs, &ours))
}

// SPDX-License-Identifier: GPL-2.0

//! The modules that a stock kernel gets: their symbols, their stack frames, and their upgrades.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcd_drivers::compatibles::TABLE;
use lcdsim::{
    machine::{
        board::Board,
        system::{cache, output, top},
    },
    panel::wiring::Bus,
};
use std::{fs, path::PathBuf, process::Command};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        a_backtrace_names_its_functions,
        no_stack_frame_is_over_the_kernels_limit,
        no_list_of_drivers_is_kept_by_hand
    );
    suite.long = true;
    suite.needs = "stock upgraded";
    tests!(suite, a_new_chip_module_is_refused_by_the_old_lcdkit);
}

/// Lists the chip drivers' modules.
fn chips() -> Result<Vec<String>> {
    let folders = fs::read_dir(top().join("drivers"))?.flatten();
    let names = folders.map(|folder| folder.file_name().to_string_lossy().into_owned());
    let chips = names.filter(|name| name != "lcdkit");
    Ok(chips.map(|name| name + "_rust").collect())
}

/// Returns a module as the guest has it.
fn module(image: &str, name: &str) -> Result<PathBuf> {
    let kernels = cache().join(format!("images/{image}/root/lib/modules"));
    let kernel = fs::read_dir(kernels)?.next().context("no kernel")??;
    Ok(kernel.path().join(format!("{name}.ko")))
}

/// The kernel prints a sleeping task's stack just as it prints an oops.
fn a_backtrace_names_its_functions() -> Result<()> {
    Board::new("stock").part(TEXT, Bus::Text4, "").run(|vm| {
        let stack = vm.shell(
            r"(while :; do printf '\033[LI'; done >/dev/lcd) &
            until cat /proc/$!/stack >/tmp/stack; grep -q st7066u_rust /tmp/stack; do :; done
            kill $!; cat /tmp/stack",
        )?;
        for (module, path) in [("[lcdkit]", "chardev"), ("[st7066u_rust]", "St7066u")] {
            let is_named = |line: &str| line.ends_with(module) && line.contains(path);
            ensure!(stack.lines().any(is_named), "no {path} in:\n{stack}");
        }
        let mangled = vm.shell("grep -E ' _R.*(lcdkit|_rust)]' /proc/kallsyms | head")?;
        same(mangled.as_str(), "")
    })
}

/// Returns how far an arm64 instruction lowers the stack pointer.
fn pushed(instruction: &str) -> Option<usize> {
    if let Some((_, amount)) = instruction.split_once("sub\tsp, sp, #0x") {
        let digits = amount.split(|c: char| !c.is_ascii_hexdigit()).next()?;
        let shift = if amount.contains("lsl #12") { 12 } else { 0 };
        return Some(usize::from_str_radix(digits, 16).ok()? << shift);
    }
    let (_, amount) = instruction.split_once("[sp, #-")?;
    amount.split_once("]!")?.0.parse().ok()
}

/// `CONFIG_FRAME_WARN` has the C compiler check this, but not rustc.
fn no_stack_frame_is_over_the_kernels_limit() -> Result<()> {
    const FRAME_WARN: usize = 2048;
    let mut frames = vec![];
    for name in chips()?.into_iter().chain(["lcdkit".into()]) {
        let mut objdump = Command::new("aarch64-linux-gnu-objdump");
        let code = output(objdump.arg("-d").arg(module("stock", &name)?))?;
        frames.extend(code.split("\n\n").map(|function| {
            let size: usize = function.lines().filter_map(pushed).sum();
            (size, function.lines().next().unwrap_or("").to_owned())
        }));
    }
    let (largest, function) = frames.into_iter().max().context("no function")?;
    ensure!(largest >= 256, "the disassembly was not understood");
    ensure!(largest <= FRAME_WARN, "{function} takes {largest} bytes");
    Ok(())
}

/// DKMS and the rules go by the drivers' folders, and lcdctl by their table.
fn no_list_of_drivers_is_kept_by_hand() -> Result<()> {
    let mut chips = chips()?;
    let mut table: Vec<_> = TABLE.iter().map(|m| m.name.to_owned()).collect();
    chips.sort();
    table.sort();
    same(&table, &chips)?;
    for file in [
        "udev/rules.d/60-sitronix-lcd.rules",
        "udev/rules.d/72-sitronix-lcd-seat.rules",
        "modprobe.d/sitronix-lcd-order.conf",
    ] {
        let text = fs::read_to_string(cache().join("target/rules/lib").join(file))?;
        let is_whole = chips.iter().all(|chip| text.contains(chip)) && !text.contains('@');
        ensure!(is_whole, "{file}:\n{text}");
    }

    let rows = TABLE.iter().flat_map(|module| module.rows);
    let compatibles = rows.map(|row| row.compatible.to_string_lossy().into_owned());
    let mut grep = Command::new("grep");
    grep.current_dir(top()).args([
        "-rnF",
        "--exclude=*.1",
        "--exclude=NEWS",
        "--exclude=changelog",
    ]);
    // These two have examples for their users.
    grep.args(["--exclude=run", "--exclude=test", "--exclude-dir=drivers"]);
    for name in chips.into_iter().chain(compatibles) {
        grep.args(["-e", &name]);
    }
    let found = grep
        .args(["system", "scripts", "debian", "tools/lcdctl"])
        .output()?;
    same(
        (
            &*String::from_utf8_lossy(&found.stdout),
            found.status.code(),
        ),
        ("", Some(1)),
    )
}

fn a_new_chip_module_is_refused_by_the_old_lcdkit() -> Result<()> {
    Board::new("stock").part(COLOUR, Bus::Spi, "").run(|vm| {
        let directory = format!("/lib/modules/{}", vm.read("/proc/sys/kernel/osrelease")?);
        vm.shell("rmmod st7735r_rust")?;
        for name in ["lcdkit", "st7735r_rust"] {
            let new = fs::read(module("upgraded", name)?)?;
            vm.put(&format!("{directory}/{name}.ko"), new)?;
        }
        let loaded = vm.shell("modprobe st7735r_rust").is_ok();
        ensure!(!loaded, "the new module was loaded on the old lcdkit");
        let advice = "st7735r_rust is of another version than the lcdkit in memory: reboot";
        let list = vm.shell("lcdctl")?;
        ensure!(list.contains(advice), "{list}");

        vm.shell("rmmod lcdkit; modprobe st7735r_rust")?;
        vm.at_last(|| same(vm.display(0).is_bound(), true))?;
        Client::start(vm.display(0))?.shows(0)
    })
}

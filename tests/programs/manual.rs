// SPDX-License-Identifier: GPL-2.0

//! The manual's commands, taken from its pages and run as they are printed.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::Board,
        system::{cache, output, top},
        wait::eventually,
    },
    panel::picture::WHITE,
    session::Vm,
};
use std::{fs, process::Command};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_first_picture_shows,
        the_controls_work,
        the_character_examples_show
    );
    (suite.needs, suite.long) = ("debug", true);
    tests!(suite, the_modules_build_outside_the_tree);
}

/// Returns the block of commands on `page` that has `text` in it.
pub fn example(page: &str, text: &str) -> Result<String> {
    fs::read_to_string(top().join(format!("Documentation/{page}.rst")))?
        .split("\n\n")
        .find(|block| block.starts_with("    ") && block.contains(text))
        .map(str::to_owned)
        .with_context(|| format!("{page}.rst has no example with '{text}'"))
}

/// Runs an example in the guest, and checks that its output has each of `expected` in it.
fn prints(vm: &Vm, page: &str, text: &str, expected: &[&str]) -> Result<()> {
    let printed = vm.shell(&format!("set -e\n{}", example(page, text)?))?;
    ensure!(
        expected.iter().all(|part| printed.contains(part)),
        "expected {expected:?}, got: {printed}"
    );
    Ok(())
}

fn graphic_panels() -> Result<Board> {
    let board = Board::new("stock")
        .overlay("pe12864wrf-022-h-q-spi")?
        .overlay("st7735r-redtab-spi")?;
    Ok(board.with(|b| b.fbdev = true))
}

fn the_first_picture_shows() -> Result<()> {
    graphic_panels()?.run(|vm| {
        same(vm.display(0).fbdev_path()?.as_str(), "/dev/fb0")?;
        let (_, printed) = vm.shell_unhurried(&example("install", "/proc/fb")?)?;
        ensure!(
            printed.contains("0 st7565s") && printed.contains("No space left"),
            "{printed}"
        );
        eventually(|| {
            let glass = vm.display(0).glass().pixels;
            let percent = 100 * glass.iter().filter(|&&p| p == WHITE).count() / glass.len();
            ensure!((45..55).contains(&percent), "{percent}% is white");
            Ok(())
        })?;

        vm.display(1).fbdev_path()?;
        prints(vm, "graphics", "fb1/blank", &[])?;
        eventually(|| same(vm.display(1).panel(|panel| panel.is_lit()), true))
    })
}

fn the_controls_work() -> Result<()> {
    graphic_panels()?.run(|vm| {
        let setting = |file| vm.read(&vm.display(0).sysfs(file));
        vm.display(0).settle()?;
        prints(vm, "graphics", "> contrast", &["10124"])?;
        same(
            vm.display(0).panel(|panel| panel.chip.drive_millivolts()),
            Some(10_124),
        )?;
        prints(vm, "graphics", "dither", &[])?;
        same(setting("dither")?.as_str(), "ordered")?;
        prints(vm, "reliability", "refresh_interval_ms", &[])?;
        same(setting("refresh_interval_ms")?.as_str(), "60000")?;
        let counters = ["spi0.0/drive_millivolts:10124", "spi1.0/errors:0"];
        prints(vm, "reliability", "grep", &counters)?;
        prints(vm, "troubleshooting", "lcdctl", &["st7565s", "st7735r"])?;
        let card = example("troubleshooting", "lcdctl card")?;
        let printed = vm.shell(&format!("echo | {card}"))?;
        same(printed.matches("shows the test card").count(), 2)
    })
}

fn the_character_examples_show() -> Result<()> {
    let board = Board::new("stock").overlay("pc1601lrs-awa-b-q-4bit")?;
    board.run(|vm| {
        let display = vm.display(0);
        display.lcd_path()?;
        prints(vm, "install", "/dev/lcd", &[])?;
        reads(display, &[b"Hello, world"])?;
        prints(vm, "character", "21.5", &["16\n1"])?;
        reads(display, &[b"21.5\xdfC      OK"])?;
        prints(vm, "character", "[LG", &[])?;
        reads(display, &[b"21.5\xdfC      OK\0"])?;
        prints(vm, "character", "%%@", &[])?;
        vm.put("/dev/lcd", "\x0c°")?;
        reads(display, &[b"\xc2\xb0"])
    })
}

fn the_modules_build_outside_the_tree() -> Result<()> {
    let copy = tempfile::tempdir()?;
    let sources = ["Kbuild", "Makefile", "compat", "drivers", "dts"].map(|name| top().join(name));
    output(Command::new("cp").arg("-r").args(sources).arg(copy.path()))?;
    output(
        Command::new("sh")
            .args(["-ec", &example("building", "M=$PWD")?])
            .current_dir(copy.path())
            .env("KDIR", cache().join("kernel-debug"))
            .envs([("ARCH", "arm64"), ("LLVM", "1")]),
    )?;
    let modules = ["lcdkit", "st7565s_rust", "st7735r_rust", "st7066u_rust"];
    let modules = modules.map(|name| format!("{name}.ko"));
    for file in modules.iter().chain([&"dts/st7565s-spi.dtbo".into()]) {
        ensure!(copy.path().join(file).exists(), "{file} was not built");
    }
    Ok(())
}

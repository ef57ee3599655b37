// SPDX-License-Identifier: GPL-2.0

//! `lcdctl console`.

use super::{as_user, says, with_monitor};
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::{board::Board, system::output},
    panel::{picture::BLACK, wiring::Bus},
    session::{Display, Vm},
};
use std::{fs, process::Command};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_console_moves_to_each_panel_and_back,
        a_console_on_no_screen_can_be_moved,
        a_font_that_does_not_fit_stays_within_the_panel,
        a_console_that_shows_graphics_stays
    );
}

/// Checks that a block written to `terminal` shows as the glass's second character.
pub fn has_console(display: Display, terminal: u8) -> Result<()> {
    let block = r"\033[?25l\033[2J\033[H \033[47m \033[m";
    let vm = display.vm;
    vm.shell(&format!(
        "chvt {terminal}; printf '{block}' >/dev/tty{terminal}"
    ))?;
    vm.at_last(|| {
        let glass = display.glass();
        let light = glass.pixels.iter().filter(|&&pixel| pixel != BLACK).count();
        ensure!(
            light == 64 && glass.at(8, 0) != BLACK && display.panel(|panel| panel.is_lit()),
            "{} does not show tty{terminal}",
            display.name()
        );
        Ok(())
    })
}

fn the_console_moves_to_each_panel_and_back() -> Result<()> {
    with_monitor(pair("stock", "")).run(|vm| {
        let (mono, colour) = (vm.display(0), vm.display(1));
        let (framebuffer, _) = (mono.fbdev_path()?, colour.fbdev_path()?);
        says(
            vm,
            &as_user(vm, "lcdctl console spi0.2")?,
            1,
            &["only root may move"],
        )?;

        let on_mono = format!("The console is on {framebuffer} (spi0.2).");
        says(vm, "lcdctl console spi0.2", 0, &[&on_mono])?;
        says(vm, "lcdctl", 0, &[&on_mono])?;
        has_console(mono, 1)?;
        // This one is opened only now.
        has_console(mono, 5)?;
        vm.at_last(|| is_black(colour))?;

        says(
            vm,
            &format!("lcdctl console {}", colour.card_path()?),
            0,
            &["(spi0.3)."],
        )?;
        has_console(colour, 1)?;
        vm.at_last(|| is_black(mono))?;
        same(
            vm.shell(&format!("tr -d '\\0' <{framebuffer} | wc -c"))?
                .trim(),
            "0",
        )?;

        says(
            vm,
            "lcdctl console --back",
            0,
            &["The console is on /dev/fb0 (simple)."],
        )?;
        same(vm.shell("stty -F /dev/tty5 size")?.trim(), "60 80")?;
        vm.at_last(|| is_black(colour))?;

        says(vm, "lcdctl console spi0.2", 0, &[&on_mono])?;
        has_console(mono, 1)?;
        vm.shell(&format!(
            "echo 4 >/sys/class/graphics/{}/blank",
            &framebuffer[5..]
        ))?;
        says(vm, "lcdctl console spi0.2", 0, &[&on_mono])?;
        has_console(mono, 1)?;

        says(vm, "lcdctl console off", 0, &["on /dev/fb0 (simple)."])?;
        vm.at_last(|| is_black(mono))
    })
}

fn a_console_on_no_screen_can_be_moved() -> Result<()> {
    let board = Board::new("stock").part(MONO, Bus::Spi, "");
    let board = board.with(|b| (b.fbdev, b.kernel_arguments) = (true, "fbcon=map:9"));
    board.run(|vm| {
        vm.display(0).fbdev_path()?;
        vm.at_last(|| is_black(vm.display(0)))?;
        says(
            vm,
            "lcdctl console",
            0,
            &["The console is on /dev/fb0 (spi0.2)."],
        )?;
        has_console(vm.display(0), 1)?;
        says(
            vm,
            "lcdctl console --back",
            0,
            &["The console is on /dev/fb0 (spi0.2)."],
        )?;
        has_console(vm.display(0), 1)
    })
}

fn a_font_that_does_not_fit_stays_within_the_panel() -> Result<()> {
    let board = Board::new("stock").part(MONO, Bus::Spi, "sitronix,height = <24>;");
    let board =
        with_monitor(board).with(|b| b.kernel_arguments = "fbcon=map:0 fbcon=font:TER16x32");
    board.run(|vm| {
        let display = vm.display(0);
        display.fbdev_path()?;
        says(vm, "lcdctl console", 0, &["(spi0.2)."])?;
        let edits = "\x1b[25;80Hx\x1b[2K\x1b[H\x1b[9L\x1b[9M\x1b[9@\x1b[?25l\x1b[2J";
        vm.put(
            "/dev/tty1",
            "some text\n".repeat(40) + edits + "\x1b[H \x1b[47m ",
        )?;
        // All that fits of the second cell.
        vm.at_last(|| {
            let rows = display.glass().cropped((0, 0), (128, 24));
            same(rows.pixels.iter().filter(|&&p| p != BLACK).count(), 16 * 24)
        })
    })
}

/// Installs `graphics`, which does to the console on its input what a desktop does.
fn install_graphics(vm: &Vm) -> Result<()> {
    let directory = tempfile::tempdir()?;
    let [source, program] = ["graphics.c", "graphics"].map(|name| directory.path().join(name));
    let text = "#include <linux/kd.h>\n#include <sys/ioctl.h>
        int main(void) { return ioctl(0, KDSETMODE, KD_GRAPHICS); }";
    fs::write(&source, text)?;
    output(
        Command::new("aarch64-linux-gnu-gcc")
            .arg(source)
            .arg("-o")
            .arg(&program),
    )?;
    vm.put("/bin/graphics", fs::read(program)?)?;
    vm.shell("chmod +x /bin/graphics").map(drop)
}

fn a_console_that_shows_graphics_stays() -> Result<()> {
    with_monitor(Board::new("stock").part(MONO, Bus::Spi, "")).run(|vm| {
        vm.display(0).fbdev_path()?;
        install_graphics(vm)?;
        vm.shell("graphics </dev/tty1")?;
        says(vm, "lcdctl console", 1, &["every console shows graphics"])?;
        vm.shell(": </dev/tty2")?;
        says(vm, "lcdctl console", 0, &["tty1 shows graphics, and stays"])?;
        let sizes = vm.shell("stty -F /dev/tty1 size; stty -F /dev/tty2 size")?;
        same(sizes.as_str(), "60 80\n8 16\n")
    })
}

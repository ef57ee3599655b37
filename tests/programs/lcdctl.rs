// SPDX-License-Identifier: GPL-2.0

//! The `lcdctl` command, its udev rule, and the manual's pictures of its test card.

pub mod card;
mod check;
mod completion;
mod console;
mod desktop;
mod kiosk;
mod list;
pub mod loading;
mod mirror;
mod pictures;
mod png_files;
mod report;
mod saving;
mod set;
mod show;
mod switch;
mod systemd;
mod tune;
mod udev;

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{machine::board::Board, panel::wiring::Bus, session::Vm};

pub fn register(suite: &mut Suite) {
    tests!(suite, mistakes_are_named);
    tune::register(suite);
    set::register(suite);
    saving::register(suite);
    card::register(suite);
    check::register(suite);
    console::register(suite);
    pictures::register(suite);
    list::register(suite);
    switch::register(suite);
    loading::register(suite);
    udev::register(suite);
    show::register(suite);
    mirror::register(suite);
    kiosk::register(suite);
    png_files::register(suite);
}

/// Gives the board a monitor, which has `/dev/fb0` and a console with a blinking cursor.
fn with_monitor(board: Board) -> Board {
    let blinking = "kunit.enable=0 fbcon=map:0 vt.global_cursor_default=1";
    board
        .with_other_video()
        .with(|b| b.kernel_arguments = blinking)
}

/// Runs a command, and checks its exit status and that it says each of `parts`.
pub fn says(vm: &Vm, command: &str, status: i32, parts: &[&str]) -> Result<()> {
    let printed = vm.shell(&format!("{command}\necho status $?."))?;
    let status = format!("status {status}.");
    for part in parts.iter().chain([&status.as_str()]) {
        ensure!(
            printed.contains(part),
            "{command} did not say '{part}':\n{printed}"
        );
    }
    Ok(())
}

/// Runs an example of the manual's in `/tmp`. The guest has no sudo, and its initramfs is fixed.
fn run_as_root(vm: &Vm, example: &str) -> Result<()> {
    let sudo = r#"sudo() { [ $1 = update-initramfs ] || "$@"; }"#;
    vm.shell(&format!("set -e; cd /tmp; {sudo}\n{example}"))
        .map(drop)
}

/// Returns a command that runs `command` as a user who is in no group.
pub fn as_user(vm: &Vm, command: &str) -> Result<String> {
    vm.put("/etc/passwd", "user:x:1000:1000::/:/bin/sh\n")?;
    Ok(format!("su user -c '{command}'"))
}

fn mistakes_are_named() -> Result<()> {
    let board =
        pair("stock", "")
            .part(TEXT, Bus::Text4, "")
            .part(COLOUR, Bus::Spi, "rotation = <45>;");
    board.run(|vm| {
        let user_card = as_user(vm, "lcdctl card spi0.2")?;
        let version = concat!("lcdctl ", env!("CARGO_PKG_VERSION"), "\n");
        for (command, status, cause) in [
            ("lcdctl --help", 0, "Usage: lcdctl"),
            ("lcdctl help card", 0, "--seconds <N>"),
            ("lcdctl switch -h", 0, "change nothing"),
            ("lcdctl --version", 0, version),
            ("lcdctl -V", 0, version),
            ("lcdctl report all", 2, "unexpected argument 'all'"),
            ("lcdctl crad", 2, "'card'"),
            ("lcdctl $(printf '\\377')", 2, "unrecognized subcommand"),
            ("lcdctl -x", 2, "unexpected argument '-x'"),
            ("lcdctl list all", 2, "unexpected argument 'all'"),
            ("lcdctl desktop yes", 2, "on, off, auto"),
            ("lcdctl switch now", 2, "unexpected argument 'now'"),
            ("lcdctl switch --check --back", 2, "cannot be used with"),
            ("lcdctl card --second 1", 2, "'--seconds'"),
            ("lcdctl card --seconds", 2, "a value is required"),
            ("lcdctl card --seconds=0", 2, "a whole number above 0"),
            ("lcdctl card --seconds 1 x --seconds=2", 1, "not a panel"),
            ("lcdctl console a b", 2, "unexpected argument 'b'"),
            ("lcdctl console a --back", 2, "cannot be used with"),
            (
                "lcdctl card spi0.2 spi9.9",
                1,
                "'spi9.9' is not a panel. There is display2, spi0.2,",
            ),
            (
                "lcdctl card spi0.4",
                1,
                "spi0.4 is not bound to st7735r_rust",
            ),
            (
                "lcdctl console",
                1,
                "name one of the panels: spi0.2, spi0.3",
            ),
            (
                "lcdctl console /dev/lcd",
                1,
                "display2 is a character display",
            ),
            ("lcdctl console spi0.2", 1, "spi0.2 has no framebuffer"),
            ("lcdctl console --back", 1, "there is no framebuffer"),
            (
                "lcdctl card lcd 3>/dev/lcd",
                1,
                "another program has /dev/lcd open",
            ),
            (&user_card, 1, "use sudo, or join the video group"),
        ] {
            says(vm, command, status, &[cause])?;
        }
        completion::offers_commands_options_and_panels(vm)?;
        desktop::the_setting_is_shown_and_changed(vm)?;
        is_dark(vm.display(0))
    })?;
    Board::new("stock").run(|vm| {
        says(vm, "lcdctl", 1, &["the device tree has no node"])?;
        says(vm, "lcdctl list --json", 0, &[r#""panels": []"#])?;
        says(
            vm,
            "lcdctl report",
            0,
            &["kernel: 6.", "the device tree has no node"],
        )
    })
}

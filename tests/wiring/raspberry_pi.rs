// SPDX-License-Identifier: GPL-2.0

//! The overlays on a Raspberry Pi's own tree, with its own GPIO and SPI drivers.

use crate::{graphics::kms::typeset, support::*, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::board::{Board, Computer, Pi},
    session::Display,
};

pub fn register(suite: &mut Suite) {
    suite.long = true;
    add(suite, Pi::Three, "stock", "");
    suite.needs = "6.12-rpi source";
    add(suite, Pi::Zero, "6.12-rpi", "_on_armv6");
}

fn add(suite: &mut Suite, pi: Pi, image: &'static str, suffix: &str) {
    let board = move |overlay, command: &str| {
        let board = Board::new(image).with(|b| b.computer = Computer::Pi(pi, command.into()));
        board.overlay(overlay)
    };
    // The kernel allows a transfer time in step with its clock, and a traced one needs much.
    for (name, overlay) in [
        ("mono_on_spi", "pe12864wrf-022-h-q-spi,speed=50000"),
        (
            "colour_on_the_second_chip_select",
            "st7735r-redtab-spi,cs=1,speed=50000",
        ),
        ("colour_on_9_bit_spi", "st7735r-spi9,speed=50000"),
        ("colour_on_8080", "ph128160t068-laa06-8080"),
        ("mono_on_6800", "pe12864wrf-001hl6q-6800"),
    ] {
        suite.add(format!("the_console_shows_in_{name}{suffix}"), move || {
            let command = r"until dmesg | grep -q 'frame buffer device'; do sleep 1; done; printf '\033[97mOn a Pi' >/dev/tty1";
            comes_to_show(board(overlay, command)?, the_console)
        });
    }
    suite.add(format!("text_shows_on_4_bit{suffix}"), move || {
        let board = board("pc1601lrs-awa-b-q-4bit", "echo 0123456789ABCDEF >/dev/lcd")?;
        comes_to_show(board, |display| reads(display, &[b"0123456789ABCDEF"]))
    });
}

fn the_console(display: Display) -> Result<()> {
    display.shows(&typeset(display.glass().size(), &["On a Pi"])?)
}

fn comes_to_show(board: Board, check: fn(Display) -> Result<()>) -> Result<()> {
    board.run(|vm| {
        vm.at_last(|| {
            let ready = vm
                .display(0)
                .panel(|panel| panel.chip.is_on() && panel.is_lit());
            ensure!(ready, "the panel is not on and lit");
            check(vm.display(0))
        })
    })
}

// SPDX-License-Identifier: GPL-2.0

//! The overlays on a Raspberry Pi's own tree, with its own GPIO and SPI drivers.

use crate::{kms::typeset, support::*, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{module::Module, panel::Panel, raspberry_pi::RaspberryPi, vm::at_last};

pub fn register(suite: &mut Suite) {
    suite.long = true;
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
        suite.add(format!("the_console_shows_in_{name}"), move || {
            let command = r"until dmesg | grep -q 'frame buffer device'; do sleep 1; done; printf '\033[97mOn a Pi' >/dev/tty1";
            comes_to_show(overlay, command, the_console)
        });
    }
    suite.add("text_shows_on_4_bit", || {
        comes_to_show(
            "pc1601lrs-awa-b-q-4bit",
            "echo 0123456789ABCDEF >/dev/lcd",
            |panel| {
                let text = panel.chip.text().context("not a character display")?;
                same(text.rows, vec![b"0123456789ABCDEF".to_vec()])
            },
        )
    });
}

fn the_console(panel: &Panel) -> Result<()> {
    let glass = panel.chip.glass();
    let text = typeset(glass.size(), 8, &["On a Pi"])?;
    glass.must_equal(&match panel.module {
        Module::Colour(_) => text.high_colour(),
        _ => text,
    })
}

fn comes_to_show(overlay: &str, command: &str, check: fn(&Panel) -> Result<()>) -> Result<()> {
    let mut pi = RaspberryPi::boot(overlay, command)?;
    let look = || {
        let panel = pi.panel()?;
        ensure!(
            panel.chip.is_on() && panel.is_lit(),
            "the panel is not on and lit"
        );
        check(panel)
    };
    at_last(look)
        .and_then(|()| same(pi.problems(), vec![]))
        .with_context(|| pi.console())
}

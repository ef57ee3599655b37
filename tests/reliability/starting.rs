// SPDX-License-Identifier: GPL-2.0

//! The order and the waits of a colour chip's start.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{wiring::Bus, Event},
};
use std::time::Duration;

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        every_chip_wakes_for_120_ms_then_gets_its_pixels_and_then_shows_them
    );
}

/// Other video has the console, so each panel's start brings its only frame.
fn every_chip_wakes_for_120_ms_then_gets_its_pixels_and_then_shows_them() -> Result<()> {
    let sequence = r#"compatible = "sitronix,st7789v"; buswidth = <8>; width = <16>; height = <12>;
        init = <0x1000011 0x2000005 0x100003a 5 0x1000029>;"#;
    let board = Board::new("stock")
        .with(|b| b.timing = Some(Timing::default()))
        .with_other_video()
        .part(COLOUR, Bus::Spi, "spi-max-frequency = <15000000>;")
        .part(SMALL_ST7789, Bus::Spi, "")
        .part(SMALL_ST7796S, Bus::Spi, "")
        .part(SMALL_ILI9486, Bus::Spi, "")
        .panel(SMALL_ST7789.0, Bus::Spi, sequence);
    board.run(|vm| {
        vm.at_last(|| same(vm.displays().all(|d| d.panel(|p| p.is_lit())), true))?;
        for display in vm.displays() {
            let (number, events) = (display.number, display.panel(|panel| panel.events.clone()));
            let find = |wanted| {
                events
                    .iter()
                    .position(|e| e.1 == wanted)
                    .context("a step is missing")
            };
            let [wake, pixels, on] = [0x11, 0x2c, 0x29].map(|opcode| find(Event::Command(opcode)));
            let (wake, pixels, on) = (wake?, pixels?, on?);
            ensure!(
                wake < pixels && pixels < on,
                "panel {number} had {events:?}"
            );
            let wait = events[wake + 1].0 - events[wake].0;
            ensure!(
                wait >= Duration::from_millis(120),
                "panel {number} had only {wait:?}"
            );
            if number == 0 {
                // Two waits, a frame of 22 ms, and what the timers add. No change may add to that.
                let dark =
                    events[find(Event::Backlight(true))?].0 - events[find(Event::Reset(true))?].0;
                ensure!(
                    dark < Duration::from_micros(265_900),
                    "the ST7735R was dark for {dark:?}"
                );
            }
        }
        Ok(())
    })
}

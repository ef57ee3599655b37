// SPDX-License-Identifier: GPL-2.0

//! What `lcdctl check` and `lcdctl report` do to a panel. reliability/reading.rs has the faults
//! that they find.

use super::says;
use crate::{
    reliability::reading::{GARBLED, MISO},
    shared_tests,
    support::*,
    Suite,
};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::board::Board,
    panel::{wiring::Bus, Event, Flaw},
    session::Display,
};

const AT_10_MHZ: &str = "sitronix,readable; spi-max-frequency = <10000000>;";
const AT_1_MHZ: &str = "sitronix,readable; spi-max-frequency = <1000000>;";
const AT_400_KHZ: &str = "sitronix,readable; spi-max-frequency = <400000>;";

pub fn register(suite: &mut Suite) {
    shared_tests!(
        suite,
        on_spi([(SMALL_ST7789, AT_1_MHZ), (SMALL_ST7789, AT_400_KHZ)]) =>
            a_slow_panel_passes_the_check
    );
    shared_tests!(
        suite,
        on_spi([(SMALL_ST7789, MISO)]) =>
            checks_take_turns,
            a_check_leaves_a_dark_panel_dark
    );
    shared_tests!(
        suite,
        |board| Ok(board.part(Part(SMALL_ST7789.0, SMALL_COLOUR.1), Bus::Spi, MISO).tolerating_on_last(&GARBLED)) =>
            an_id_alone_is_a_remark
    );
    shared_tests!(
        suite,
        |board| Ok(board.part(SMALL_ST7796S, Bus::Spi, MISO).tolerating_on_last(&GARBLED)) =>
            a_failed_st7796s_is_told_of_the_diode
    );
    // A report checks every panel of its board.
    suite.add("only_the_check_passes_the_overlays_clock", || {
        let board = Board::new("stock");
        let board = board.part(SMALL_ST7789, Bus::Spi, AT_10_MHZ);
        let board = board.with(|b| b.fbdev = true);
        board.run(|vm| {
            only_the_check_passes_the_overlays_clock(vm.display(0))?;
            a_blanked_framebuffer_stays_blanked(vm.display(0))
        })
    });
}

fn check(display: Display, status: i32, parts: &[&str]) -> Result<()> {
    let command = format!("lcdctl check {}", display.name());
    says(display.vm, &command, status, parts)
}

fn only_the_check_passes_the_overlays_clock(display: Display) -> Result<()> {
    let fastest = || display.panel(|panel| panel.fastest_hz[0].max(panel.fastest_hz[1]));
    display.fbdev_path()?;
    says(display.vm, "lcdctl report", 0, &["spi0.2: passed"])?;
    same(fastest(), 10_000_000)?;

    let printed = display.vm.shell("lcdctl check")?;
    let notice = "spi0.2: trying clocks above the overlay's 10 MHz, up to 62.5 MHz";
    ensure!(printed.starts_with(notice), "{printed}");
    same(fastest(), 62_500_000)
}

fn a_blanked_framebuffer_stays_blanked(display: Display) -> Result<()> {
    display.vm.put("/sys/class/graphics/fb0/blank", "4")?;
    for command in ["lcdctl check", "lcdctl report"] {
        says(display.vm, command, 0, &["spi0.2: passed"])?;
        is_dark(display)?;
    }
    display.vm.put("/sys/class/graphics/fb0/blank", "0")?;
    is_black(display)
}

fn a_slow_panel_passes_the_check(displays: [Display; 2]) -> Result<()> {
    for (display, clock) in displays.into_iter().zip(["at 1 MHz", "at 0.4 MHz"]) {
        let client = Client::start(display)?;
        check(display, 0, &["passed", clock])?;
        client.shows(0)?;
    }
    Ok(())
}

fn checks_take_turns([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    let printed = display.vm.shell(&format!(
        "for run in 1 2 3; do lcdctl check {} 2>&1 & done; wait",
        display.name()
    ))?;
    let passes = printed.matches("clean clock is 62.5 MHz").count();
    ensure!(passes == 3, "{printed}");
    client.shows(0)
}

/// The program that has switched it off still has it.
fn a_check_leaves_a_dark_panel_dark([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    client.set_active(false)?;
    take_events(display, |_| false);
    check(display, 0, &["passed"])?;
    is_dark(display)?;
    let flashes = take_events(display, |event| *event == Event::Backlight(true));
    same(flashes.len(), 0)?;
    client.set_active(true)?;
    client.shows(0)
}

fn an_id_alone_is_a_remark([display]: [Display; 1]) -> Result<()> {
    let _client = Client::start(display)?;
    let remark = "that of an ST7789, but the overlay is for an ST7735";
    check(display, 0, &["passed", remark])
}

fn a_failed_st7796s_is_told_of_the_diode([display]: [Display; 1]) -> Result<()> {
    let _client = Client::start(display)?;
    let printed = (display.vm).shell(&format!("lcdctl check {}", display.name()))?;
    ensure!(!printed.contains("diode"), "{printed}");
    for (flaw, status) in [(Flaw::NoisyAbove(0), 1), (Flaw::FloatingMiso(None), 3)] {
        display.panel(|panel| panel.flaw = Some(flaw));
        check(display, status, &["a diode in the chip select"])?;
    }
    unbind(display)
}

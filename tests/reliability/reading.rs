// SPDX-License-Identifier: GPL-2.0

//! Chips that can be read: they come back by themselves, and `lcdctl check` judges them.

use crate::{
    graphics::command_lists::file,
    programs::lcdctl::{as_user, says},
    shared_tests,
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::Rule,
        wiring::{Answers, Bus},
        Event, Flaw,
    },
    session::Display,
};
use std::time::Instant;

pub const MISO: &str = "sitronix,readable;";
const RDDPM: Event = Event::Command(0x0a);
pub const GARBLED: [Rule; 4] = [
    Rule::BadArgument,
    Rule::UnknownCommand,
    Rule::ShortWait,
    Rule::LitTooSoon,
];

pub fn register(suite: &mut Suite) {
    shared_tests!(
        suite,
        |board| Ok(board.part(STRIP, Bus::Spi, MISO).tolerating_on_last(&GARBLED)) =>
            a_loss_that_goes_on_is_logged_once,
            only_a_check_that_fails_ends_with_a_reset
    );
    shared_tests!(
        suite,
        |board| Ok(board.part(SMALL_ST7789, Bus::Spi, MISO).tolerating_on_last(&[Rule::LitTooSoon, Rule::BadArgument])) =>
            a_second_loss_during_the_restart_is_mended_too,
            a_chip_is_watched_once_it_answers
    );
    shared_tests!(suite, with_a_register_first => a_second_loss_among_a_files_registers_is_mended_too);
    shared_tests!(suite, maybe_always_selected => a_chip_that_may_lack_a_chip_select_is_not_read);
    tests!(
        suite,
        only_a_panel_that_says_it_is_lost_is_started_again,
        the_check_passes_good_panels_and_names_each_fault
    );
    suite.long = true;
    tests!(suite, the_overlays_can_be_checked);
}

/// Adds a node of panel-mipi-dbi's that is not `write-only`.
fn listed(board: Board, answers: Answers) -> Board {
    let number = board.slots.len();
    let mut board = board.part(LISTED, Bus::Spi, "/delete-property/ write-only;");
    board.slots[number].wiring.answers = answers;
    board.firmware = vec![listed_firmware()];
    board
}

fn count(display: Display, wanted: Event) -> usize {
    display.panel(|panel| {
        panel
            .events
            .iter()
            .filter(|event| event.1 == wanted)
            .count()
    })
}

fn only_a_panel_that_says_it_is_lost_is_started_again() -> Result<()> {
    let board = Board::new("stock")
        .part(SMALL_ST7789, Bus::Spi, MISO)
        .part(SMALL_COLOUR, Bus::Spi, "spi-3wire;")
        .part(SMALL_ST7796S, Bus::Spi9, MISO);
    let board = listed(listed(board, Answers::Miso), Answers::Nowhere)
        .part(SMALL_ST7789, Bus::Spi, MISO)
        .part(SMALL_ST7789, Bus::Spi, MISO)
        .part(SMALL_ST7789, Bus::Spi, MISO)
        .part(SMALL_ST7789, Bus::Spi, "")
        .part(LISTED, Bus::Spi, "");
    board.run(|vm| {
        let [unwired, stuck, comes_off, witness, plain, write_only] =
            [4, 5, 6, 7, 8, 9].map(|number| vm.display(number));
        // This is what a chip that has just been reset says.
        stuck.panel(|panel| panel.flaw = Some(Flaw::FloatingMiso(Some(0x08))));
        let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
        comes_off.panel(|panel| panel.flaw = Some(Flaw::FloatingMiso(None)));
        same(
            [plain, write_only].map(|display| count(display, RDDPM)),
            [0; 2],
        )?;
        vm.displays()
            .for_each(|display| drop(take_events(display, |_| false)));

        let lost = &clients[..4];
        lost.iter()
            .for_each(|client| client.display.panel(|panel| panel.lose_power()));
        lost.iter().try_for_each(|client| client.comes_to_show(0))?;
        let asked = count(witness, RDDPM);
        vm.at_last(|| same(count(witness, RDDPM) > asked + 1, true))?;

        for client in &clients {
            let (display, name) = (client.display, client.display.name());
            let lines = logged(
                vm,
                &format!("{name}: the panel has lost power or been reset"),
            )?;
            let expected = usize::from(display.number < lost.len());
            same(
                (name, lines, count(display, Event::Reset(false))),
                (name, expected, expected),
            )?;
            client.shows(0)?;
        }
        same(
            [unwired, plain, write_only].map(|d| count(d, RDDPM)),
            [0; 3],
        )?;
        ensure!(count(comes_off, RDDPM) > 0, "it was never asked");
        // Only the node that says it is readable has been let down.
        let told = [unwired, stuck].map(|display| logged_of(display, "does not answer").ok());
        same(told, [Some(0), Some(1)])?;

        // The light is out meanwhile, and each loss gets its line.
        same(count(vm.display(1), Event::Backlight(false)), 1)?;
        vm.display(1).panel(|panel| panel.lose_power());

        // Nor is a sleeping chip taken for a lost one.
        clients[0].set_active(false)?;
        let (since, asked) = (Instant::now(), count(witness, RDDPM));
        vm.at_last(|| same(count(witness, RDDPM) > asked + 1, true))?;
        same(
            vm.display(0)
                .panel(|p| p.events.iter().any(|event| event.0 > since)),
            false,
        )?;
        clients[1].comes_to_show(0)?;
        same(logged(vm, "spi0.3: the panel has lost power")?, 2)
    })
}

fn a_loss_that_goes_on_is_logged_once([display]: [Display; 1]) -> Result<()> {
    let _client = Client::start(display)?;
    take_events(display, |_| false);
    // This is what a chip that has just been reset says.
    display.panel(|panel| panel.flaw = Some(Flaw::FloatingMiso(Some(0x08))));
    (display.vm).at_last(|| same(count(display, Event::Reset(false)) > 1, true))?;
    unbind(display)?;
    same(logged_of(display, "the panel has lost power")?, 1)
}

fn a_second_loss_during_the_restart_is_mended_too([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    // As its pixels come, and among its settings.
    for opcode in [0x2c, 0x13] {
        display.panel(|panel| {
            panel.lose_power();
            panel.loses_power_at = Some(opcode);
        });
        (display.vm).at_last(|| same(display.panel(|panel| panel.loses_power_at), None))?;
        client.comes_to_show(0)?;
    }
    Ok(())
}

fn with_a_register_first(board: Board) -> Result<Board> {
    let node = r#"compatible = "vcoms", "panel-mipi-dbi-spi"; /delete-property/ write-only;"#;
    let commands = file(b"\xbb\x01\x19\x11\0\0\x01\x0a\x3a\x01\x55\x21\0\x29\0");
    let number = board.slots.len();
    let mut board = board.part(LISTED, Bus::Spi, node);
    board.slots[number].wiring.answers = Answers::Miso;
    board.firmware.push(("vcoms.bin".into(), commands));
    Ok(board.tolerating_on_last(&[Rule::LitTooSoon, Rule::ShortWait]))
}

/// The rest of the file wakes the chip, which then says that it is well.
fn a_second_loss_among_a_files_registers_is_mended_too([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    display.panel(|panel| {
        panel.lose_power();
        panel.loses_power_at = Some(0x11);
    });
    client.comes_to_show(0)?;
    display.drain()?;
    let vcoms = display.panel(|panel| panel.chip.registers().remove("register bb"));
    same(vcoms.as_deref(), Some("[19]"))
}

fn a_chip_is_watched_once_it_answers([display]: [Display; 1]) -> Result<()> {
    display.panel(|panel| panel.flaw = Some(Flaw::FloatingMiso(Some(0xff))));
    let client = Client::start(display)?;
    display.panel(|panel| panel.flaw = None);
    same(logged_of(display, "does not answer")?, 1)?;
    let asked = count(display, RDDPM);
    (display.vm).at_last(|| same(count(display, RDDPM) >= asked + 5, true))?;
    display.drain()?;
    display.panel(|panel| panel.lose_power());
    client.comes_to_show(0)
}

/// Noise that has spoilt pixels may have made commands of others.
fn only_a_check_that_fails_ends_with_a_reset([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    display.panel(|panel| panel.flaw = Some(Flaw::NoisyAbove(20_000_000)));
    for (hz, resets) in [("20000000", 0), ("40000000", 1)] {
        take_events(display, |_| false);
        display.vm.put(&display.sysfs("check"), hz)?;
        same((hz, count(display, Event::Reset(false))), (hz, resets))?;
        client.shows(0)?;
    }
    Ok(())
}

fn maybe_always_selected(board: Board) -> Result<Board> {
    let node = "/delete-property/ write-only; spi-cpol; spi-cpha;";
    let board = board.part(LISTED, Bus::Spi, node);
    let board = board.with(|b| b.firmware.push(listed_firmware()));
    Ok(board)
}

/// Nothing could end its answer.
fn a_chip_that_may_lack_a_chip_select_is_not_read([display]: [Display; 1]) -> Result<()> {
    Client::start(display)?.shows(0)?;
    same(count(display, RDDPM), 0)
}

/// Checks a panel, which must then have its picture back unless a wire is bad.
fn check(client: &Client, status: i32, parts: &[&str]) -> Result<()> {
    let display = client.display;
    says(
        display.vm,
        &format!("lcdctl check {}", display.name()),
        status,
        parts,
    )?;
    match display.panel(|panel| panel.flaw) {
        None => client.shows(0),
        Some(_) => Ok(()),
    }
}

fn the_check_passes_good_panels_and_names_each_fault() -> Result<()> {
    let fast = format!("{MISO} spi-max-frequency = <32000000>;");
    let board = Board::new("stock")
        .part(SMALL_ST7789, Bus::Spi, &fast)
        .part(SMALL_COLOUR, Bus::Spi, "spi-3wire;")
        .part(SMALL_ST7796S, Bus::Spi9, &fast);
    let board = listed(board, Answers::Miso)
        .part(SMALL_ILI9486, Bus::Spi, "")
        .part(SMALL_ST7789, Bus::Spi, "")
        .part(Part(SMALL_ST7789.0, SMALL_COLOUR.1), Bus::Spi, MISO);
    let board = board
        .tolerating_on_last(&GARBLED)
        .part(STRIP, Bus::Spi, &fast);
    board.tolerating_on_last(&GARBLED).run(|vm| {
        let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
        let state = vm.display(0).panel(|panel| panel.chip.state());
        let clean = "0 of 384 pixels came back wrong";
        check(
            &clients[0],
            0,
            &["passed", "ST7789, which fits", clean, "is 62.5 MHz"],
        )?;
        same(vm.display(0).panel(|panel| panel.chip.state()), state)?;
        vm.display(0).panel(|panel| panel.fastest_hz = [0; 2]);
        clients[0].update(1)?;
        same(vm.display(0).panel(|panel| panel.fastest_hz[1]), 32_000_000)?;
        check(&clients[1], 0, &["ST7735, which fits", clean, "is 15 MHz"])?;
        check(&clients[2], 0, &[clean, "32 MHz, above the chip's rating"])?;
        check(&clients[3], 0, &["that of an ST7789.", "0 of 7680 pixels"])?;
        check(&clients[4], 3, &["cannot be read", "shift registers"])?;
        check(&clients[5], 3, &["cannot be read", "add miso"])?;
        let wrong_chip = "that of an ST7789, but the overlay is for an ST7735";
        says(
            vm,
            &format!("lcdctl check {}", vm.display(6).name()),
            0,
            &["passed", wrong_chip],
        )?;

        let (victim, silent) = (&clients[7], "It is one of these: MISO, MOSI");
        for (flaw, status, words) in [
            (Flaw::LooseMosi(false), 3, silent),
            (Flaw::LooseMosi(true), 3, silent),
            (Flaw::LooseChipSelect, 3, silent),
            (Flaw::LooseSelect(true), 3, silent),
            (Flaw::FloatingMiso(Some(0xff)), 3, silent),
            (Flaw::FloatingMiso(None), 3, silent),
            (Flaw::LooseSelect(false), 1, "D/C is loose"),
            (Flaw::NoisyAbove(45_000_000), 0, "clean clock is 40 MHz."),
            (Flaw::NoisyAbove(22_000_000), 1, "speed=20000000"),
            (Flaw::NoisyAbove(5_000_000), 1, "speed=4000000"),
            (Flaw::NoisyAbove(0), 1, "No clock is clean"),
        ] {
            victim.display.panel(|panel| panel.flaw = Some(flaw));
            check(victim, status, &[words]).with_context(|| format!("{flaw:?}"))?;
        }
        victim.display.panel(|panel| panel.flaw = None);
        check(victim, 0, &["passed"])?;

        let display = vm.display(1);
        drop(clients);
        says(
            vm,
            &format!("lcdctl check {}", display.name()),
            0,
            &["passed"],
        )?;
        says(vm, &as_user(vm, "lcdctl check")?, 3, &["use sudo"])?;
        says(vm, "lcdctl check nothing", 2, &["is not a panel"])?;
        for value in ["1999999", "-1", "x", "200000000"] {
            same(errno(vm.put(&display.sysfs("check"), value))?, EINVAL)?;
        }
        [0, 2, 3, 7]
            .into_iter()
            .try_for_each(|number| unbind(vm.display(number)))?;
        says(
            vm,
            "lcdctl report",
            0,
            &["== Check", ": passed", wrong_chip],
        )
    })
}

fn the_overlays_can_be_checked() -> Result<()> {
    let lines = [
        "st7735r-greentab-spi,three_wire,rotation=90",
        "st7789-135x240-spi,miso,rotation=270,te_pin=4",
        "st7796s-spi,miso,touch",
        "panel-mipi-dbi-spi,miso,rotation=90",
    ];
    let board = (lines.iter()).try_fold(Board::new("stock"), |board, line| board.overlay(line))?;
    // A file for an ILI9488 may leave the depth at 18 bits, as a reset has it.
    let more = r#"compatible = "wide", "panel-mipi-dbi-spi"; format = "b6x2g6x2r6x2";
        /delete-property/ write-only; spi-cpol; spi-cpha; sitronix,readable;"#;
    let mut board = board.part(LISTED, Bus::Spi, more);
    board
        .firmware
        .push(("wide.bin".into(), file(b"\x11\0\0\x01\x0a\x21\0\x29\0")));
    board.patient().run(|vm| {
        vm.displays()
            .zip(lines.into_iter().chain([more]))
            .try_for_each(|(display, line)| {
                let (client, name) = (Client::start(display)?, display.name());
                let glass = client.display.glass();
                says(vm, &format!("lcdctl check {name}"), 0, &["passed"]).context(line)?;
                display.glass().must_equal(&glass).context(line)
            })
    })
}

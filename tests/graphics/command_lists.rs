// SPDX-License-Identifier: GPL-2.0

//! Colour glass that brings its own registers, or has no reset line.

use crate::{
    reliability::faults::one_refresh,
    reliability::power::{prepare_to_suspend, suspend},
    shared_tests,
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::board::Board,
    panel::{chip::Rule, picture::Picture, wiring::Bus, Event},
    session::Display,
};

pub fn register(suite: &mut Suite) {
    shared_tests!(
        suite,
        |board| Ok([Bus::Spi, Bus::Spi9].into_iter().fold(board, without_reset)) =>
            without_a_reset_line_any_state_gives_the_picture
    );
    shared_tests!(
        suite,
        one(COLOUR, Bus::Spi, FBTFTS_AND_OURS) => fbtfts_list_is_followed_by_what_it_leaves_out
    );
    tests!(
        suite,
        a_command_file_is_replayed_and_its_conflicts_are_named,
        following_the_warnings_gives_the_lists_picture,
        a_bad_list_is_refused_with_its_offset
    );
}

pub fn file(body: &[u8]) -> Vec<u8> {
    [b"MIPI DBI\0\0\0\0\0\0\0\x01", body].concat()
}

fn a_command_file_is_replayed_and_its_conflicts_are_named() -> Result<()> {
    let body = b"\x01\0\0\x01\x96\x11\0\0\x01\xff\xb1\x03\x05\x3a\x3b\xc5\x01\x1a\0\x01\x02\
        \x21\0\x36\x01\xc0\x3a\x01\x06\x2a\x04\0\x1a\0\x69\x29\0";
    let inverted = Part(lcdsim::panel::module::NARROW, COLOUR.1);
    let node = r#"firmware-name = "glass.bin"; sitronix,bgr; sitronix,width = <80>;
        sitronix,ram-width = <132>; sitronix,ram-height = <162>;
        sitronix,column-offset = <26>; sitronix,row-offset = <1>;"#;
    let board = Board::new("stock").part(inverted, Bus::Spi, node);
    board.with(|b| b.coldplug = false).run(|vm| {
        vm.put("/lib/firmware/glass.bin", file(body))?;
        vm.shell("coldplug; rm /lib/firmware/glass.bin")?;
        let client = Client::start(vm.display(0))?;
        let check = || {
            let state = client.display.panel(|panel| panel.chip.state());
            let registers = ["54: [200]", "58: [5]", "177: [5, 58, 59]", "197: [26]"];
            ensure!(registers.iter().all(|r| state.contains(r)), "{state:.400}");
            client.shows(0)
        };
        check()?;
        prepare_to_suspend(vm)?;
        suspend(vm)?;
        check()?;
        client.display.panel(|panel| panel.corrupt());
        one_refresh(client.display)?;
        check()?;
        same(
            logged(vm, "command 0x36 is not sent: remove sitronix,bgr")?,
            1,
        )?;
        same(logged(vm, "command 0x3a is not sent")?, 1)?;
        same(logged(vm, "is not sent")?, 2)
    })
}

/// The first panel has only the list. The second has also what the first is told to set.
fn following_the_warnings_gives_the_lists_picture() -> Result<()> {
    let list = "init = <0x1000021 0x1000036 0x68 0x100002a 0 1 0 0xa0 0x100002b 0 0x1a 0 0x69>;";
    let advice = [
        ("0x36", "set", "rotation = <90>;"),
        ("0x36", "add", "sitronix,bgr"),
        (
            "0x2a",
            "set",
            "sitronix,row-offset = <1>; sitronix,height = <160>; sitronix,ram-height = <162>;",
        ),
        (
            "0x2b",
            "set",
            "sitronix,column-offset = <26>; sitronix,width = <80>; sitronix,ram-width = <128>;",
        ),
    ];
    let followed = advice
        .map(|(.., source)| source.trim_end_matches(';'))
        .join(";")
        + ";";
    let narrow = Part(lcdsim::panel::module::NARROW, COLOUR.1);
    let board = Board::new("stock").part(narrow, Bus::Spi, list);
    board.part(narrow, Bus::Spi, &(followed + list)).run(|vm| {
        let name = vm.display(0).name();
        for (opcode, verb, source) in advice {
            let line = format!("{name}: the list's command {opcode} is not sent: {verb} {source}");
            ensure!(logged(vm, &line)? == 1, "it did not say '{line}'");
        }
        same(logged(vm, "is not sent")?, advice.len())?;
        let card = vm.display(1).open()?;
        let picture = Picture::noise(card.size(), 1);
        card.show(&picture)?;
        vm.display(1).shows(&picture.rotated(90))
    })
}

fn a_bad_list_is_refused_with_its_offset() -> Result<()> {
    let cases = [
        (
            r#"firmware-name = "short";"#,
            "short, at byte 18: a command is cut short or missing",
        ),
        (
            r#"firmware-name = "huge";"#,
            "huge, at byte 4096: the list is too long",
        ),
        (
            r#"firmware-name = "text";"#,
            "text, at byte 0: it does not start with MIPI DBI",
        ),
        (r#"firmware-name = "none";"#, "cannot load firmware none"),
        (r#"firmware-name = <1>;"#, "firmware-name is not one string"),
        (
            "init = <0x1000011 0x3000001>;",
            "init, at byte 4: this is neither a command nor a delay",
        ),
        (
            r#"firmware-name = "short"; init = <0x1000011>;"#,
            "both init and firmware-name are given",
        ),
    ];
    let board = cases.iter().fold(Board::new("stock"), |board, (node, _)| {
        board.part(COLOUR, Bus::Spi, node)
    });
    board.with(|b| b.coldplug = false).run(|vm| {
        vm.put("/lib/firmware/short", file(b"\x11\0\xb1\x03\x01"))?;
        vm.put("/lib/firmware/huge", file(&[0; 100_000]))?;
        vm.put("/lib/firmware/text", "command 0x11\n")?;
        vm.shell("coldplug")?;
        for (display, (_, cause)) in vm.displays().zip(cases) {
            ensure!(
                logged(vm, cause)? > 0 && !display.is_bound(),
                "it did not say '{cause}'"
            );
        }
        Ok(())
    })
}

/// The chip may have been left in the middle of a command.
fn without_reset(board: Board, bus: Bus) -> Board {
    let number = board.slots.len();
    let board = board
        .part(COLOUR, bus, "")
        .tolerating_on_last(&[Rule::BadArgument]);
    board.with(|b| b.slots[number].wiring.reset = None)
}

fn without_a_reset_line_any_state_gives_the_picture(displays: [Display; 2]) -> Result<()> {
    for display in displays {
        let client = Client::start(display)?;
        let healthy = display.panel(|panel| panel.chip.state());
        drop(client);
        for _ in 0..3 {
            unbind(display)?;
            is_dark(display)?;
            display.panel(|panel| panel.corrupt());
            bind(display)?;
            let client = Client::start(display)?;
            client.shows(0)?;
            ensure!(
                display.panel(|panel| panel.chip.state()) == healthy,
                "a setting was left"
            );
        }
    }
    Ok(())
}

const FBTFTS_AND_OURS: &str = "buswidth = <8>; init = <0x1000011 0x100003a 5 0x1000029>;
    sitronix,inverted; te-gpios = TE;";

/// Those are our own properties, and in a refresh the modes that noise may have changed.
fn fbtfts_list_is_followed_by_what_it_leaves_out([display]: [Display; 1]) -> Result<()> {
    let card = display.open()?;
    let picture = Picture::noise(card.size(), 1);
    card.show(&picture)?;
    display.shows(&picture.inverted())?;
    same(display.panel(|panel| panel.chip.signals_tearing()), true)?;

    // NORON and IDMOFF.
    let modes = || take_events(display, |e| matches!(e, Event::Command(0x13 | 0x38)));
    same(modes(), vec![])?;
    one_refresh(display)?;
    same(modes().get(..2), Some(&[0x13, 0x38].map(Event::Command)))?;
    display.shows(&picture.inverted())
}

// SPDX-License-Identifier: GPL-2.0

//! What the character driver does beyond mainline's.

use crate::{reliability::faults::one_refresh, shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{module, wiring::Bus, Fault},
    session::Display,
};

pub fn register(suite: &mut Suite) {
    for (name, bus) in [
        ("4_bit", Bus::Text4),
        ("8_bit", Bus::Text8),
        ("backpack", Bus::Backpack),
    ] {
        suite.add_sharing(
            format!("editing_crosses_the_seam_on_{name}"),
            one(TEXT, bus, ""),
            editing_crosses_the_seam,
        );
        suite.add_sharing(
            format!("init_succeeds_from_any_state_on_{name}"),
            one(TEXT, bus, ""),
            init_succeeds_from_any_state,
        );
    }
    shared_tests!(
        suite,
        one(TEXT, Bus::Text4, "") =>
        text_shows_as_people_send_it,
        only_changed_cells_are_sent,
        a_bus_error_reaches_the_writer,
        an_endless_sequence_does_not_wedge_it,
        a_refresh_sets_the_backlights_line_again,
        a_flash_of_the_backlight_ends_by_itself
    );
    suite.add("the_node_is_for_one_writer_and_survives_unbind", || {
        let board = Board::new("stock").part(TEXT, Bus::Text4, "");
        board.run(|vm| the_node_is_for_one_writer_and_survives_unbind(vm.display(0)))
    });
    tests!(suite, displays_of_every_size_work_at_once);
}

fn after(display: Display, stream: impl AsRef<[u8]>, line: &[u8]) -> Result<()> {
    display.vm.put(&display.lcd_path()?, stream)?;
    reads(display, &[line])
}

fn editing_crosses_the_seam([display]: [Display; 1]) -> Result<()> {
    let cursor = || display.panel(|panel| panel.chip.text().and_then(|text| text.cursor));
    after(display, "0123456789ABCDEF\n", b"0123456789ABCDEF")?;
    after(display, "\x1b[LC\x1b[Lx7;\x1b[Lr", b"0123456789ABCDEF")?;
    same(cursor(), Some((8, 0)))?;
    after(display, "x\x08\x08", b"0123456  9ABCDEF")?;
    same(cursor(), Some((7, 0)))?;
    after(display, "\x1b[LL\x1b[LL", b"23456  9ABCDEF")?;
    after(display, "\x1b[LR\x1b[LR\x1b[LR", b" 0123456  9ABCDE")?;
    same(cursor(), Some((8, 0)))?;
    after(display, "\x1b[LL\x1b[Ln\x1b[Lx15;!", b"0123456  9ABCDE!")?;
    after(display, "\x1b[Lx5;\x1b[Lk", b"01234")
}

fn init_succeeds_from_any_state([display]: [Display; 1]) -> Result<()> {
    for round in 0..8 {
        unbind(display)?;
        display.panel(|panel| panel.corrupt());
        bind(display)?;
        let line = format!("round {round}, rebound");
        after(display, &line, line.as_bytes())?;
    }
    quiet(display)?.panel(|panel| panel.corrupt());
    after(display, "\x1b[LIround 7, asked", b"round 7, asked")
}

fn text_shows_as_people_send_it([display]: [Display; 1]) -> Result<()> {
    after(display, "a line from DOS\r\n", b"a line from DOS")?;
    after(display, "short\r", b"shorte from DOS")?;
    after(display, "\n", b"short")?;
    after(
        display,
        "\u{feff}°µäöüΩ→←Ж😀.\n",
        b"\xdf\xe4\xe1\xef\xf5\xf4\x7e\x7f??.",
    )?;
    after(
        display,
        b"\x0c21\xdfC \xe4\xff 9\xdf",
        b"21\xdfC \xe4\xff 9\xdf",
    )?;
    after(display, b"\x0ca\xc2", b"a\xc2")?;
    after(display, b"\xb0b", b"a\xdfb")?;
    after(display, b"\x0c\x1b%@\xc2\xb0", b"\xc2\xb0")
}

fn only_changed_cells_are_sent([display]: [Display; 1]) -> Result<()> {
    after(quiet(display)?, "12:00:00 21.5 V", b"12:00:00 21.5 V")?;
    let nibbles = |stream, line| {
        display
            .traffic(|| after(display, stream, line))
            .map(|traffic| traffic.bytes)
    };
    same(nibbles("\x0c12:00:00 21.5 V", b"12:00:00 21.5 V")?, 0)?;
    same(nibbles("\x0c12:00:01 21.5 V", b"12:00:01 21.5 V")?, 4)
}

fn a_bus_error_reaches_the_writer([display]: [Display; 1]) -> Result<()> {
    after(display, "before", b"before")?;
    display.panel(|panel| panel.fault = Fault::Dead);
    for _ in 0..2 {
        same(
            errno(display.vm.put(&display.lcd_path()?, "\x0cduring"))?,
            EIO,
        )?;
    }
    display.panel(|panel| panel.fault = Fault::None);
    eventually(|| reads(display, &[b"during"]))
}

fn an_endless_sequence_does_not_wedge_it([display]: [Display; 1]) -> Result<()> {
    for start in ["\x1b", "\x1b[L", "\x1b[Lx", "\x1b[LG"] {
        display.vm.put(
            &display.lcd_path()?,
            start.to_owned() + &"1".repeat(100_000),
        )?;
        after(display, "\x0cstill here", b"still here")?;
    }
    Ok(())
}

/// A backpack's expander forgets its pins when its supply dips.
fn a_refresh_sets_the_backlights_line_again([display]: [Display; 1]) -> Result<()> {
    after(quiet(display)?, "lit", b"lit")?;
    display.panel(|panel| {
        let off = panel.wiring.backlight.map(|pin| (pin, false));
        panel.set_pins(off.as_slice());
    });
    ensure!(!display.panel(|panel| panel.is_lit()), "it did not go out");
    one_refresh(display)?;
    same(display.panel(|panel| panel.is_lit()), true)
}

fn a_flash_of_the_backlight_ends_by_itself([display]: [Display; 1]) -> Result<()> {
    let lit = || display.panel(|panel| panel.is_lit());
    after(quiet(display)?, "\x1b[L-", b"")?;
    ensure!(!lit(), "the backlight is on");
    after(display, "\x1b[L*", b"")?;
    ensure!(lit(), "the backlight did not flash");
    eventually(|| same(lit(), false))
}

fn the_node_is_for_one_writer_and_survives_unbind(display: Display) -> Result<()> {
    let vm = display.vm;
    let file = vm.number(&Request::Open(display.lcd_path()?))?;
    same(errno(vm.put("/dev/lcd", "x"))?, EBUSY)?;
    same(errno(vm.read("/dev/lcd"))?, EPERM)?;
    same(vm.shell("stat -c %t:%T /dev/lcd")?.trim(), "a:9c")?;
    vm.shell("rmmod st7066u_rust")?;
    is_dark(display)?;
    same(errno(vm.ask(&Request::Write(file, b"x".to_vec())))?, ENODEV)?;
    vm.ask(&Request::Close(file)).map(drop)
}

fn displays_of_every_size_work_at_once() -> Result<()> {
    let sizes = [(8, 2), (16, 2), (20, 4), (16, 1), (16, 4), (40, 2)];
    let board = sizes.iter().fold(Board::new("stock"), |board, &(columns, rows)| {
        let source = format!("compatible = \"sitronix,st7066u\"; display-width-chars = <{columns}>; display-height-chars = <{rows}>;");
        board.panel(module::characters(columns, rows), Bus::Text4, &source)
    });
    board.run(|vm| {
        for (display, (columns, rows)) in vm.displays().zip(sizes) {
            let path = display.lcd_path()?;
            same(
                path.as_str(),
                format!("/dev/lcd{}", display.number).trim_end_matches('0'),
            )?;
            let size = |file| vm.read(&format!("/sys/class/misc/{}/device/{file}", &path[5..]));
            same(
                (size("columns")?, size("rows")?),
                (columns.to_string(), rows.to_string()),
            )?;
            let lines: Vec<Vec<u8>> = (0..rows)
                .map(|y| (0..columns).map(|x| (33 + y * columns + x) as u8).collect())
                .collect();
            vm.put(&path, lines.join(&b'\n'))?;
            reads(
                display,
                &lines.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    })
}

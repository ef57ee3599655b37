// SPDX-License-Identifier: GPL-2.0

//! Nodes written for mainline's hd44780 driver, and glass with two chips.

use crate::{
    characters::charlcd::agree,
    characters::unicode::{bytes_sent, looks, write},
    reliability::power::{prepare_to_suspend, suspend},
    shared_tests,
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{
        chip::Rule,
        module::{self, Module},
        picture::BLACK,
        wiring::Bus,
        Fault,
    },
    session::Display,
};

const MAINLINE: &str = "hd44780";
const OURS: &str = "st7066u_rust";

const TWO_ENABLES: &str = "enable-gpios = <&GPIO 23 0>, <&GPIO 24 0>;";

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_bindings_nodes_bind_unchanged,
        internal_buffer_width_means_what_it_does_to_mainline,
        the_first_driver_loaded_takes_only_a_mainline_node,
        what_cannot_be_driven_is_refused_with_its_cause,
        both_chips_are_repaired_resumed_and_switched_off
    );
    suite.needs = "stock";
    shared_tests!(
        suite,
        |board| Ok(two_chips(two_chips(board, Bus::Text4), Bus::Text8)) => two_chips_are_one_display
    );
    shared_tests!(
        suite,
        |board| Ok(two_chips(board, Bus::Text8)) =>
        only_one_of_two_chips_shows_the_cursor,
        each_of_two_chips_has_glyphs_of_its_own
    );
}

fn node(compatible: &str, (columns, rows): (usize, usize), more: &str) -> String {
    format!("compatible = \"{compatible}\"; display-width-chars = <{columns}>; display-height-chars = <{rows}>; {more}")
}

/// Returns rows in which no two neighbours are the same.
fn pattern((columns, rows): (usize, usize)) -> Vec<Vec<u8>> {
    let code = |x, y| (33 + (y * columns + x) % 89) as u8;
    (0..rows)
        .map(|y| (0..columns).map(|x| code(x, y)).collect())
        .collect()
}

fn has_pattern(display: Display, size: (usize, usize)) -> Result<()> {
    let rows = pattern(size);
    reads(display, &rows.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

fn fill(display: Display, size: (usize, usize)) -> Result<()> {
    write(
        display,
        [b"\x0c".to_vec(), pattern(size).join(&b'\n')].concat(),
    )?;
    has_pattern(display, size)
}

fn the_bindings_nodes_bind_unchanged() -> Result<()> {
    let cases = [
        ((16, 2), Bus::Text4, ""),
        ((16, 2), Bus::Backpack, ""),
        ((20, 4), Bus::Text8, ""),
        ((40, 2), Bus::Text8, "internal-buffer-width = <64>;"),
        ((64, 1), Bus::Text8, "internal-buffer-width = <64>;"),
    ];
    let board = (cases.iter()).fold(Board::new("peers"), |board, &(size, bus, more)| {
        let source = node("hit,hd44780", size, more);
        board.panel(module::characters(size.0, size.1), bus, &source)
    });
    board.run(|vm| {
        for (display, (size, ..)) in vm.displays().zip(cases) {
            fill(display, size)?;
            same(bound_to(display)?.as_str(), OURS)?;
        }
        Ok(())
    })
}

/// Mainline's driver has one display at a time, and does not wait for the chip's slowest clock.
fn with_mainlines(glass: Module, bus: Bus, node: &str) -> Board {
    Board::new("peers")
        .with(|board| board.coldplug = false)
        .panel(glass, bus, node)
        .excusing_peer(&[Rule::ShortWait])
}

/// On 20x4 glass, a narrower node's rows are where they belong only with a buffer of 20.
fn internal_buffer_width_means_what_it_does_to_mainline() -> Result<()> {
    for (size, buffer) in [((16, 4), 20), ((16, 4), 18), ((20, 2), 12)] {
        let more = format!("internal-buffer-width = <{buffer}>;");
        let glass = module::characters(20, size.1);
        let board = with_mainlines(glass, Bus::Text8, &node("hit,hd44780", size, &more)).panel(
            glass,
            Bus::Text8,
            &node("sitronix,st7066u", size, &more),
        );
        board.run(|vm| {
            vm.shell(&format!("modprobe -a board_gpio {MAINLINE} {OURS}"))?;
            let text = pattern((20, size.1)).join(&b'\n');
            for stream in [
                b"\x1b[L+\x1b[Lc\x1b[Lb\x0c",
                &text[..],
                b"\x1b[Lx3;\x1b[Lk\x1b[LC",
            ] {
                vm.put("/dev/lcd", stream)?;
                vm.put("/dev/lcd1", stream)?;
                agree(vm)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn the_first_driver_loaded_takes_only_a_mainline_node() -> Result<()> {
    for [first, second] in [[MAINLINE, OURS], [OURS, MAINLINE]] {
        let glass = module::characters(16, 2);
        let board = with_mainlines(glass, Bus::Text4, &node("hit,hd44780", (16, 2), ""))
            .panel(glass, Bus::Text4, &node("sitronix,st7066u", (16, 2), ""))
            .part(TEXT, Bus::Text4, "");
        board.run(|vm| {
            vm.shell(&format!("modprobe -a board_gpio {first} {second}"))?;
            let drivers: Vec<_> = vm.displays().map(bound_to).collect::<Result<_>>()?;
            same(drivers, [first, OURS, OURS].map(String::from).into())?;
            vm.put("/dev/lcd", "\x0cfirst")?;
            reads(vm.display(0), &[b"first", b""])?;
            fill(vm.display(1), (16, 2))
        })?;
    }
    Ok(())
}

fn what_cannot_be_driven_is_refused_with_its_cause() -> Result<()> {
    let text = |size, more| (TEXT.0, Bus::Text4, node("hit,hd44780", size, more));
    let mono = |bus, name| {
        let source = format!("{} {name}-gpios = <&GPIO 23 0>, <&GPIO 26 0>;", MONO.1);
        (MONO.0, bus, source)
    };
    let cases = [
        (
            text((40, 4), ""),
            "display-width-chars is 40; it must be 1 to 20 unless enable-gpios has 2 lines",
        ),
        (
            text((16, 2), TWO_ENABLES),
            "enable-gpios must have 1 line, not 2, unless there are 3 or 4 rows",
        ),
        (
            text(
                (16, 2),
                "enable-gpios = <&GPIO 23 0>, <&GPIO 24 0>, <&GPIO 26 0>;",
            ),
            "enable-gpios has 3 lines; it takes at most 2",
        ),
        (
            text((20, 4), "internal-buffer-width = <0xffffffff>;"),
            "internal-buffer-width is 4294967295; it must be 1 to 20",
        ),
        (
            text((16, 2), "sitronix,font-rom = \"A01\";"),
            "sitronix,font-rom is \"A01\"; it must be \"a00\" or \"a02\"",
        ),
        (
            text((16, 2), "sitronix,font-rom = <2>;"),
            "sitronix,font-rom is not one string",
        ),
        (
            mono(Bus::I8080, "wr"),
            "wr-gpios has 2 lines; it takes at most 1",
        ),
        (
            mono(Bus::M6800, "e"),
            "e-gpios has 2 lines; it takes at most 1",
        ),
    ];
    let board = (cases.iter()).fold(Board::new("peers"), |board, ((module, bus, source), _)| {
        board.panel(*module, *bus, source)
    });
    board.run(|vm| {
        let log = vm.shell("dmesg | grep _rust")?;
        for (display, (_, cause)) in vm.displays().zip(&cases) {
            let name = format!("{}: ", display.name());
            let said = log.lines().any(|l| l.contains(&name) && l.ends_with(cause));
            ensure!(said && !display.is_bound(), "no {name}{cause}:\n{log}");
        }
        Ok(())
    })
}

const LARGE: (usize, usize) = (40, 4);

fn two_chips(board: Board, bus: Bus) -> Board {
    let (number, source) = (
        board.slots.len(),
        node("sitronix,st7066u", LARGE, TWO_ENABLES),
    );
    let board = board.panel(module::characters(40, 4), bus, &source);
    board.with(|b| b.slots[number].wiring.second_strobe = Some(24))
}

fn two_chips_are_one_display(displays: [Display; 2]) -> Result<()> {
    for (display, bus) in displays.into_iter().zip([Bus::Text4, Bus::Text8]) {
        quiet(display)?;
        same(display.vm.read(&display.sysfs("columns"))?.as_str(), "40")?;
        fill(display, LARGE)?;
        write(display, "\x0cone\ntwo\nthree\nfour\n1\x1b[LR")?;
        reads(display, &[b" 1ne", b" two", b" three", b" four"])?;
        let bytes = bytes_sent(display, "\x1b[Lx0y3;F")?;
        same(bytes, if bus == Bus::Text4 { 4 } else { 2 })?;
        write(display, "\x1b[Ld")?;
        reads(display, &[b"", b"", b"", b""])?;
    }
    Ok(())
}

fn only_one_of_two_chips_shows_the_cursor([display]: [Display; 1]) -> Result<()> {
    quiet(display)?;
    for (x, y) in [(0, 0), (39, 3), (5, 2), (39, 1)] {
        write(display, format!("\x1b[LB\x1b[Lx{x}y{y};"))?;
        let glass = display.glass();
        let dark = glass.pixels.iter().filter(|&&dot| dot == BLACK).count();
        same((dark, glass.at(5 * x, 8 * y)), (5 * 8, BLACK))?;
    }
    Ok(())
}

fn each_of_two_chips_has_glyphs_of_its_own([display]: [Display; 1]) -> Result<()> {
    quiet(display)?;
    write(display, "\x1b[LG0150a;àáâãèêë\0\né\n\0Äé€\nìíîïò")?;
    (["*******#", "e", "#Äé€", "****o"].iter().enumerate())
        .try_for_each(|(row, expected)| looks(display, row, expected))?;

    // Each chip's letters stay in their glyphs: a changed cell costs its address and its code.
    write(display, "\x0càáâãè\n\nêëìíî")?;
    same(bytes_sent(display, "\x1b[Lx0y0;x")?, 2)?;
    same(bytes_sent(display, "\x1b[Lx0y2;x")?, 2)
}

fn both_chips_are_repaired_resumed_and_switched_off() -> Result<()> {
    two_chips(Board::new("peers"), Bus::Text4).run(|vm| {
        let display = quiet(vm.display(0))?;
        // A fault at each GPIO call of a write that goes to both chips.
        let stream = "\x1b[Lx0y1;x\x1b[Lx0y2;y";
        let operations = || display.panel(|panel| panel.operations);
        write(display, "\x0c")?;
        let before = operations();
        write(display, stream)?;
        for step in 0..operations() - before {
            write(display, "\x0c")?;
            display.panel(|panel| panel.fault = Fault::After(step));
            let _ = write(display, stream);
            display.panel(|panel| panel.fault = Fault::None);
            write(display, "\x1b[H")?;
            reads(display, &[b"", b"x", b"y", b""])?;
        }

        fill(display, LARGE)?;
        display.panel(|panel| panel.corrupt());
        write(display, "\x1b[Ld\x1b[LD")?;
        has_pattern(display, LARGE)?;
        display.panel(|panel| panel.corrupt());
        prepare_to_suspend(vm)?;
        suspend(vm)?;
        eventually(|| has_pattern(display, LARGE))?;
        unbind(display)?;
        is_dark(display)
    })
}

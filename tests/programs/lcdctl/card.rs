// SPDX-License-Identifier: GPL-2.0

//! `lcdctl card`.

use super::{says, with_monitor};
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::{dbi, st7565s::Glass},
        module::{self, Module, POWERTIP_GLASS},
        picture::{Picture, BLACK, WHITE},
        wiring::Bus,
    },
    session::{Display, Vm},
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_card_fits_every_glass,
        the_card_lights_a_panel_and_covers_the_console,
        the_card_ends_when_asked,
        the_card_leaves_another_program_alone,
        the_ruler_fits_every_display
    );
}

/// Starts `lcdctl card` with no input, and waits until it has drawn. `/tmp/pid` names it.
pub fn start(vm: &Vm, panels: &str) -> Result<()> {
    vm.shell(&format!(
        ": >/tmp/log; (lcdctl card {panels} & echo $! >/tmp/pid; wait $!; echo ended) >/tmp/log 2>&1 &"
    ))?;
    let log = vm.at_last(|| {
        let log = vm.read("/tmp/log")?;
        ensure!(
            log.contains("Press Enter") || log.contains("ended"),
            "{log}"
        );
        Ok(log)
    })?;
    ensure!(!log.contains("lcdctl:"), "{log}");
    vm.displays().try_for_each(Display::drain)
}

/// Checks the border, the letters that tell up from down and left from right, and the colours.
pub fn is_card(glass: &Picture, module: Module) -> Result<()> {
    let (ink, paper, bars) = match module {
        Module::Mono(_) => (BLACK, WHITE, &[][..]),
        _ => (0xf8_fcf8, BLACK, &[0xf8_0000, 0xfc00, 0xf8][..]),
    };
    let (width, height) = glass.size();
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let depth = x.min(y).min(width - 1 - x).min(height - 1 - y);
        let right = [ink, paper].get(depth).is_none_or(|&c| c == glass.at(x, y));
        ensure!(right, "the border is wrong at {x},{y}");
    }

    let letter = |x, y| {
        let dots = glass.cropped((x, y), (5, 7)).pixels;
        let row = |row: &[u32]| row.iter().fold(0, |bits, &p| 2 * bits + u8::from(p == ink));
        dots.chunks(5).map(row).collect::<Vec<_>>()
    };
    let (t, l) = (vec![31, 4, 4, 4, 4, 4, 4], vec![16, 16, 16, 16, 16, 16, 31]);
    same(letter(3, 3), t)?;
    // That of LEFT or of BL.
    ensure!(
        [3, 9].iter().any(|&x| letter(x, height - 10) == l),
        "no L at the bottom left"
    );

    let mut colours: Vec<_> = (0..height).map(|y| glass.at(3, y)).collect();
    colours.retain(|colour| ![ink, paper].contains(colour));
    colours.dedup();
    same(colours.as_slice(), bars)
}

pub fn shows_card(display: Display) -> Result<()> {
    same(display.panel(|panel| panel.is_lit()), true)?;
    is_card(&display.glass(), display.module()).with_context(|| format!("on {}", display.name()))
}

pub fn plain_colour() -> dbi::Glass {
    match module::BLACK_TAB {
        Module::Colour(glass) => glass,
        _ => unreachable!("the black tab is colour glass"),
    }
}

const SHORT: Part = Part(
    Module::Mono(Glass {
        size: (128, 32),
        ..POWERTIP_GLASS
    }),
    r#"compatible = "sitronix,st7565s"; sitronix,height = <32>;
    sitronix,regulator-ratio = <5>; sitronix,contrast = <41>;"#,
);

/// There is no fbdev on this board.
fn the_card_fits_every_glass() -> Result<()> {
    let colour = |size, ram, corner| {
        Module::Colour(dbi::Glass {
            size,
            ram,
            corner,
            ..plain_colour()
        })
    };
    let dot = Part(colour((1, 1), (128, 160), (127, 159)), COLOUR.1);
    let whole = Part(
        colour((132, 162), (132, 162), (0, 0)),
        r#"compatible = "sitronix,st7735r"; sitronix,width = <132>; sitronix,height = <162>;
        sitronix,ram-width = <132>; sitronix,ram-height = <162>;"#,
    );
    let board = Board::new("stock")
        .part(SHORT, Bus::Spi, "")
        .part(SHORT, Bus::Spi, "rotation = <90>;")
        .part(MONO, Bus::Spi, "rotation = <90>;")
        .part(whole, Bus::Spi, "")
        .part(SMALL_COLOUR, Bus::Spi, "")
        .part(
            dot,
            Bus::Spi,
            "sitronix,width = <1>; sitronix,height = <1>;",
        )
        .overlay("st7735r-80x160-spi")?
        .overlay("st7735r-80x160-spi,rotation=90")?
        .overlay("st7735r-128x128-spi")?;
    board.run(|vm| {
        start(vm, "")?;
        for (number, turn) in [(0, 0), (1, 270), (2, 270), (3, 0), (6, 0), (7, 270), (8, 0)] {
            let display = vm.display(number);
            is_card(&display.glass().rotated(turn), display.module())
                .with_context(|| format!("on panel {number}"))?;
        }
        // Glass too small for the letters still has its border.
        let tiny = vm.display(4).glass();
        same(
            [tiny.at(0, 0), tiny.at(15, 11), tiny.at(1, 1)],
            [0xf8_fcf8, 0xf8_fcf8, BLACK],
        )
    })
}

fn the_card_lights_a_panel_and_covers_the_console() -> Result<()> {
    with_monitor(pair("stock", "")).run(|vm| {
        let (mono, colour) = (vm.display(0), vm.display(1));
        let (framebuffer, _) = (colour.fbdev_path()?, mono.fbdev_path()?);
        start(vm, &framebuffer)?;
        shows_card(colour)?;
        vm.at_last(|| is_black(mono))?;

        vm.shell(r"lcdctl console spi0.2 && printf '\033[?25l\033[2J\033[Hhello' >/dev/tty1")?;
        mono.settle()?;
        let console = mono.glass();
        start(vm, "spi0.2")?;
        let card = mono.glass();
        vm.shell(r"printf '\033[?25h' >/dev/tty1; sleep 1; printf '\033[?25l' >/dev/tty1")?;
        vm.put(&mono.sysfs("dither"), "ordered")?;
        mono.shows(&card)?;
        shows_card(mono)?;
        vm.put(&mono.sysfs("dither"), "none")?;
        vm.shell("kill $(cat /tmp/pid)")?;
        vm.at_last(|| mono.shows(&console))
    })
}

fn the_card_ends_when_asked() -> Result<()> {
    Board::new("stock").part(MONO, Bus::Spi, "").run(|vm| {
        let display = vm.display(0);
        // The end of its input is no request to end.
        start(vm, "")?;
        vm.shell("sleep 1")?;
        shows_card(display)?;
        for command in [
            "kill $(cat /tmp/pid)",
            "lcdctl card --seconds 1",
            "(sleep 1; echo) | lcdctl card",
        ] {
            let before = display.panel(|panel| panel.chip.visible_changes());
            vm.shell(command)?;
            vm.at_last(|| is_black(display))?;
            let after = display.panel(|panel| panel.chip.visible_changes());
            same((command, after > before), (command, true))?;
        }
        Ok(())
    })
}

fn the_card_leaves_another_program_alone() -> Result<()> {
    pair("stock", "").run(|vm| {
        let client = Client::start(vm.display(0))?;
        let parts = [
            "spi0.2: another program, such as a compositor, controls /dev/dri/card",
            "spi0.3 shows the test card.",
        ];
        says(vm, "lcdctl card --seconds 1", 1, &parts)?;
        client.shows(0)
    })
}

fn the_ruler_fits_every_display() -> Result<()> {
    let sizes = [(8, 1), (20, 4), (40, 2)];
    let board = Board::new("stock").part(TEXT, Bus::Backpack, "");
    let board = sizes.iter().fold(board, |board, &(columns, rows)| {
        let source = format!(
            "compatible = \"sitronix,st7066u\";
            display-width-chars = <{columns}>; display-height-chars = <{rows}>;"
        );
        board.panel(module::characters(columns, rows), Bus::Text8, &source)
    });
    board.run(|vm| {
        // As a program might leave it: shifted, dark, with a cursor, and inside a sequence.
        let untidy = vm.display(2);
        vm.put(
            &untidy.lcd_path()?,
            "junk\x1b[LL\x1b[L-\x1b[LC\x1b[Ld\x1b[LG0",
        )?;
        says(vm, "lcdctl card", 0, &["display3 shows the ruler."])?;
        reads(vm.display(0), &[b"A23456789012345A"])?;
        reads(vm.display(1), &[b"A234567A"])?;
        let rows = ["A", "B", "C", "D"].map(|row| format!("{row}234567890123456789{row}"));
        reads(untidy, &rows.each_ref().map(|row| row.as_bytes()))?;
        let rows =
            ["A", "B"].map(|row| format!("{row}23456789012345678901234567890123456789{row}"));
        reads(vm.display(3), &rows.each_ref().map(|row| row.as_bytes()))?;
        let text = untidy.panel(|panel| panel.chip.text()).context("no text")?;
        let lit = untidy.panel(|panel| panel.is_lit() && panel.chip.is_on());
        same((lit, text.cursor, text.blink), (true, None, None))
    })
}

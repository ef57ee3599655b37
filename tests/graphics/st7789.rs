// SPDX-License-Identifier: GPL-2.0

//! The ST7789: its boards, its wirings, and what an update costs on a large panel.

use crate::{
    graphics::{boards, command_lists::file, kms::console, other_panels::noise_shows},
    programs::lcdctl::card,
    reliability::{
        faults::{one_refresh, one_refresh_heals},
        power::{prepare_to_suspend, suspend},
    },
    support::*,
    tests,
    wiring::{probe::refused, shared_compatibles::FBTFT_ST7789},
    Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::{Board, Timing},
        overlay::ALL,
    },
    panel::{
        chip::Rule,
        module::{self, Module},
        picture::{Picture, BLACK},
        wiring::Bus,
        Event, Fault,
    },
    session::{Film, Load},
};

pub fn register(suite: &mut Suite) {
    for turn in 0..4 {
        suite.long = turn > 0;
        suite.add(format!("every_board_is_exact_in_turn_{turn}"), move || {
            every_board_is_exact(turn)
        });
    }
    tests!(
        suite,
        the_8080_overlay_works,
        the_hats_show_the_test_card_upright,
        a_tearing_line_keeps_frames_whole,
        a_panel_that_does_not_fit_is_refused
    );
    suite.long = false;
    tests!(
        suite,
        any_wiring_starts_heals_blanks_and_suspends,
        the_console_works_on_an_odd_width,
        each_film_costs_exactly_what_it_must
    );
}

/// The first panel gets the console while its framebuffer is registered, and the second later.
/// Rows are not padded, since scripts for fbtft do not expect that.
fn the_console_works_on_an_odd_width() -> Result<()> {
    let board = Board::new("stock")
        .overlay("st7789-135x240-spi")?
        .overlay("st7789-135x240-spi")?;
    board.with(|b| b.fbdev = true).run(|vm| {
        vm.displays().try_for_each(|display| console(display, 0))?;
        same(vm.read("/sys/class/graphics/fb0/stride")?.trim(), "270")
    })
}

/// Returns whether the tests here, or those of [`boards`], stand in for an overlay's own boot.
pub fn covers(module: Module) -> bool {
    matches!(module, Module::Colour(glass) if !glass.controller.is_st7735())
}

/// The four turns together give every board every rotation.
fn every_board_is_exact(turn: usize) -> Result<()> {
    let is_ours = |name: &str| !name.starts_with("panel-mipi-dbi");
    let boards = ALL
        .iter()
        .filter(|o| covers(o.1) && !boards::covers(o.1) && o.2 == Bus::Spi && is_ours(o.0));
    let names: Vec<_> = boards.map(|overlay| overlay.0).collect();
    let rotation = |number: usize| 90 * ((number + turn) % 4) as u32;
    let mut board = Board::new("stock");
    for (number, name) in names.iter().enumerate() {
        board = board.overlay(&format!("{name},rotation={}", rotation(number)))?;
    }
    board.run(|vm| {
        vm.displays().try_for_each(|display| {
            let (name, rotation) = (names[display.number], rotation(display.number));
            noise_shows(display, |picture| picture.rotated(rotation))
                .with_context(|| format!("{name} at {rotation} degrees"))
        })
    })
}

fn the_8080_overlay_works() -> Result<()> {
    let board = Board::new("stock").overlay("st7789-240x320-8080,te_pin=4")?;
    board.patient().run(|vm| {
        let client = Client::start(vm.display(0))?;
        client.update(1)?;
        client.shows(1)?;
        same(client.display.panel(|p| p.chip.signals_tearing()), true)
    })
}

fn the_hats_show_the_test_card_upright() -> Result<()> {
    let hats = [
        ("waveshare-1in3-lcd-hat", 270),
        ("adafruit-mini-pitft-135x240", 270),
        ("pimoroni-display-hat-mini", 90),
        ("pimoroni-pirate-audio-lcd", 0),
        ("panel-mipi-dbi-spi", 0),
    ];
    let board = (hats.iter()).try_fold(Board::new("stock"), |board, hat| board.overlay(hat.0))?;
    board.run(|vm| {
        let list = vm.shell("lcdctl")?;
        let count = |module| list.matches(module).count();
        same((count("st7789_rust"), count("mipi_dbi_rust")), (4, 1))?;
        card::start(vm, "")?;
        vm.displays().zip(hats).try_for_each(|(display, hat)| {
            let upright = display.glass().rotated((360 - hat.1) % 360);
            card::is_card(&upright, display.module()).context(hat.0)
        })
    })
}

fn any_wiring_starts_heals_blanks_and_suspends() -> Result<()> {
    // It would swap red and blue, and write the chip's non-volatile memory.
    let list = file(b"\x11\0\xbb\x01\x19\xc0\x01\x0c\xfc\x02\x01\x02\x21\0\x29\0");
    let no_chip_select = "spi-cpol; spi-cpha;";
    let mut board = Board::new("stock")
        .part(STRIP, Bus::Spi, r#"firmware-name = "list";"#)
        .part(STRIP, Bus::Spi, no_chip_select)
        .part(STRIP, Bus::Spi, "TIED /delete-property/ reset-gpios;")
        .part(STRIP, Bus::Spi9, "power-supply = SUPPLY; te-gpios = TE;")
        .part(SMALL_ST7789, Bus::I8080, "")
        .part(STRIP, Bus::Spi, &format!("TIED {no_chip_select}"));
    board.firmware.push(("list".into(), list));
    board.slots[1].wiring.always_selected = true;
    board.slots[5].wiring.always_selected = true;
    // Half a transfer is by nature a command without its parameters, and the reset that follows it
    // shows.
    board.tolerated = vec![(Some(1), Rule::BadArgument), (Some(1), Rule::LitTooSoon)];
    board.run(|vm| {
        let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
        clients.iter().try_for_each(|client| client.shows(0))?;
        // It acts as pixels are written, so it must come before the first.
        for display in vm.displays() {
            let commands = take_events(display, |e| matches!(e, Event::Command(0xb0 | 0x2c)));
            let control = display.panel(|panel| panel.chip.registers().remove("register b0"));
            same(
                (commands[0], control.as_deref()),
                (Event::Command(0xb0), Some("[00, e0]")),
            )?;
        }
        let state = vm.display(0).panel(|panel| panel.chip.state());
        ensure!(state.contains("187: [25]"), "{state:.300}");
        same(logged(vm, "0xc0 is not sent: it would change how")?, 1)?;
        same(logged(vm, "0xfc is not sent: it would change the chip")?, 1)?;

        // Only a reset tells a chip with no chip select where a byte starts.
        let (client, display) = (&clients[1], vm.display(1));
        let resets_of = |display| take_events(display, |event| *event == Event::Reset(true)).len();
        let resets = || resets_of(display);
        resets();
        one_refresh(display)?;
        same(resets(), 0)?;
        display.panel(|panel| panel.fault = Fault::After(1));
        client.update(1)?;
        vm.at_last(|| same(resets(), 1))?;
        client.comes_to_show(1)?;
        client.update(0)?;

        for client in &clients {
            client.set_active(false)?;
            match client.display.number {
                2 | 5 => client.display.shows(&Picture::flat((240, 16), BLACK))?,
                _ => is_dark(client.display)?,
            }
            client.set_active(true)?;
        }
        same([1, 5].map(|number| resets_of(vm.display(number))), [1, 1])?;
        prepare_to_suspend(vm)?;
        suspend(vm)?;
        clients.iter().try_for_each(|c| c.comes_to_show(0))?;
        same([1, 5].map(|n| resets_of(vm.display(n)) > 0), [true, true])?;
        drop(clients);
        (1..4).try_for_each(|number| one_refresh_heals(vm.display(number), 2))
    })
}

/// A whole frame is 153,600 bytes.
fn each_film_costs_exactly_what_it_must() -> Result<()> {
    let costs = [
        (153_601, 6),
        (16_910, 36),
        (16_231, 102),
        (47_620, 216),
        (65_254, 136),
        (5_159, 22),
        (11_446, 100),
    ];
    let board = Board::new("stock").part(ST7789, Bus::Spi, "spi-max-frequency = <32000000>;");
    board.with(|b| b.transfer_ns = Some(25_000)).run(|vm| {
        let (display, mut seen) = (vm.display(0), vec![]);
        let card = display.open()?;
        let framebuffer = card.show(&Film::Video.frame(9))?;
        for film in Film::ALL {
            card.flip(&framebuffer, &film.frame(0))?;
            let traffic = display.traffic(|| card.flip(&framebuffer, &film.frame(1)))?;
            display.shows(&film.frame(1)).context(film.title())?;
            seen.push((traffic.bytes, traffic.transfers));
        }
        same(seen, costs.into())
    })
}

fn a_tearing_line_keeps_frames_whole() -> Result<()> {
    let square = Part(module::ST7789_240X240, ST7789.1);
    let node = "sitronix,height = <240>; spi-max-frequency = <40000000>;";
    let nodes = ["te-gpios = TE;", "te-gpios = TE; rotation = <180>;", ""];
    let board = nodes.iter().fold(Board::new("stock"), |board, more| {
        board.part(square, Bus::Spi, &format!("{node} {more}"))
    });
    // This node does not say that the chip scans 80 rows more than the panel has.
    let fbtfts = "height = <240>; spi-max-frequency = <40000000>; te-gpios = TE;";
    let board = board.part(Part(square.0, FBTFT_ST7789.1), Bus::Spi, fbtfts);
    (board.with(|b| b.timing = Some(Timing::default()))).run(|vm| {
        let torn = vm
            .displays()
            .map(|d| Ok(d.animate(Load::Flips(0), 8)?.torn > 0));
        same(
            torn.collect::<Result<Vec<_>>>()?,
            vec![false, false, true, false],
        )
    })
}

fn a_panel_that_does_not_fit_is_refused() -> Result<()> {
    let cases = [
        (
            "sitronix,width = <241>;",
            "sitronix,width is 241; it must be 1 to 240",
        ),
        (
            "sitronix,height = <280>; sitronix,row-offset = <41>;",
            "sitronix,row-offset is 41; it must be 0 to 40 while sitronix,height is 280",
        ),
        (
            r#"gamma = "0 1 2 3 4 5 6 7 8 9 a b c d e f;0 1 2 3 4 5 6 7 8 9 a b c d e f";"#,
            "gamma must be two lines of 14 hexadecimal numbers",
        ),
    ];
    refused(&cases.map(|(node, cause)| (ST7789, Bus::Spi, node, cause)))
}

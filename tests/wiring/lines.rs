// SPDX-License-Identifier: GPL-2.0

//! Lines that something else has too: another property, another driver or a program.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdprotocol::Kms;
use lcdsim::{
    machine::board::Board,
    panel::{chip::Rule, picture::Picture, wiring::Bus},
    session::{Display, Vm},
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        a_pin_that_is_taken_is_named_with_its_holder,
        a_select_line_is_shared_with_panel_mipi_dbi
    );
}

fn a_pin_that_is_taken_is_named_with_its_holder() -> Result<()> {
    let data = "<&GPIO 5 0>, <&GPIO 6 0>, <&GPIO 7 0>, <&GPIO 6 0>";
    let twice = format!("data-gpios = {data};");
    // Header 0 has the overlay, with A0 at 25, and header 1 a panel that works.
    let cases = [
        (COLOUR, Bus::Spi, "reset-gpios = <&gpio_1 24 1>;"),
        (COLOUR, Bus::Spi, "te-gpios = <&gpio_1 25 0>;"),
        (COLOUR, Bus::Spi, "dc-gpios = <&gpio_1 3 0>;"),
        (COLOUR, Bus::I8080, "wr-gpios = <&GPIO 18 1>;"),
        (TEXT, Bus::Text4, &twice),
        (
            COLOUR,
            Bus::Spi,
            "buswidth = <8>; led-gpios = <&gpio_1 24 0>;",
        ),
    ];
    let holders = [
        ("a0", 25, "reset-gpios of spi0.0"),
        ("", 0, ""),
        ("reset", 24, "reset-gpios of spi0.3"),
        ("te", 25, "dc-gpios of spi0.3"),
        ("dc", 3, "\"fan\""),
        ("wr", 18, "\"light5\""),
        ("data", 6, "data-gpios of display6"),
        ("led", 24, "reset-gpios of spi0.3"),
    ];
    let mut board = Board::new("stock").overlay("pe12864wrf-022-h-q-spi,reset_pin=25")?;
    board = board.part(COLOUR, Bus::Spi, "");
    for (part, bus, source) in cases {
        board = board.part(part, bus, source);
    }
    board.extra += "&gpio_1 { fan { gpio-hog; gpios = <3 0>; output-low; }; };";
    // In this order the holders come first.
    board.with(|b| b.coldplug = false).run(|vm| {
        vm.shell("modprobe -a board_gpio board_spi gpio_backlight; coldplug")?;
        let log = vm.shell("dmesg | grep _rust")?;
        for (display, (line, pin, holder)) in vm.displays().zip(holders) {
            same(display.is_bound(), line.is_empty())?;
            let name = display.name();
            let start = format!("{name}: error -EBUSY: cannot get {line}-gpios: pin {pin} of ");
            let end = format!(" is held by {holder}");
            let is_said = |text: &str| text.contains(&start) && text.ends_with(&end);
            ensure!(
                line.is_empty() || log.lines().any(is_said),
                "no line has '{start}' and '{end}':\n{log}"
            );
        }
        Ok(())
    })
}

const PEERS_DRIVER: &str = "/sys/bus/spi/drivers/panel-mipi-dbi-spi";

/// Flips on all of `displays`, each while the one before is still sending.
fn show_together(displays: &[Display]) -> Result<()> {
    let picture = |seed| Picture::noise((240, 16), seed);
    let mut flips = vec![];
    let mut cards = vec![];
    for display in displays {
        let card = display.open()?;
        // Many windows, and so many changes of the line.
        let dots = |seed| {
            (0..6).fold(picture(0), |all, n| {
                all.patched(40 * n..40 * n + 2, 2 * n..2 * n + 2, &picture(seed))
            })
        };
        let buffers = [card.show(&dots(1))?, card.show(&dots(2))?];
        flips.push(buffers.map(|buffer| card.request(Kms::Flip(buffer.id))));
        cards.push((card, dots(2)));
    }
    let turns = (0..8).flat_map(|turn| flips.iter().map(move |pair| pair[turn % 2].clone()));
    displays[0].vm.times(turns.collect())?;
    for (display, (_, last)) in displays.iter().zip(&cards) {
        display.drain()?;
        display.shows(last)?;
    }
    Ok(())
}

fn refusals(vm: &Vm) -> Result<String> {
    vm.read("/sys/module/board_neighbour/parameters/refused")
}

fn a_select_line_is_shared_with_panel_mipi_dbi() -> Result<()> {
    let mut board = Board::new("peers").part(STRIP, Bus::Spi, "");
    board = board.part(LISTED, Bus::Spi, "reset-gpios = <&GPIO 22 0>;");
    board = board.tolerating_on_last(&[Rule::LitTooSoon]);
    // The peer gives up on this one after it has taken the line.
    board = board.part(
        LISTED,
        Bus::Spi,
        "/delete-property/ reset-gpios; format = \"none\";",
    );
    for (slot, light) in board.slots[1..].iter_mut().zip([12, 13]) {
        (slot.header, slot.wiring.reset, slot.wiring.backlight) = (0, Some(22), Some(light));
    }
    board.slots[2].wiring.reset = None;
    board.drivers = &["st7789_rust"];
    board.firmware.push(listed_firmware());
    board.extra += r#"&spi_0 { other@0 {
        compatible = "test,neighbour"; reg = <0>; spi-max-frequency = <1000000>; }; };"#;
    board.run(|vm| {
        let (ours, peer) = (vm.display(0), vm.display(1));
        let tell_peer = |file| vm.put(&format!("{PEERS_DRIVER}/{file}"), peer.name());
        let references = || vm.read("/sys/module/board_gpio/refcnt");
        let at_first = references()?;
        let alone = || {
            let before = refusals(vm)?;
            show_together(&[ours])?;
            same((refusals(vm)?, references()?), (before, at_first.clone()))
        };

        vm.shell("modprobe panel_mipi_dbi")?;
        same(vm.display(2).is_bound(), false)?;
        show_together(&[ours, peer])?;
        tell_peer("unbind")?;
        alone()?;

        tell_peer("bind")?;
        unbind(ours)?;
        show_together(&[peer])?;
        vm.shell("rmmod st7789_rust lcdkit")?;
        show_together(&[peer])?;

        vm.shell("modprobe st7789_rust")?;
        show_together(&[ours, peer])?;
        tell_peer("unbind")?;
        alone()?;
        unbind(ours)?;
        same(vm.read("/sys/kernel/debug/gpio")?.contains("|dc "), false)
    })
}

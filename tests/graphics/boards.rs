// SPDX-License-Identifier: GPL-2.0

//! The ST7796S, the ILI9341, and the ILI9486 behind its shift registers.

use crate::{
    graphics::other_panels::noise_shows,
    programs::lcdctl::says,
    reliability::faults::{one_refresh, one_refresh_heals},
    shared_tests,
    support::*,
    tests, Suite,
};
use anyhow::{Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::Rule,
        module::{self, Module},
        picture::Picture,
        wiring::Bus,
    },
    session::Display,
};

const MKS_PI: Part = Part(
    module::ST7796S,
    r#"compatible = "ilitek,st7796"; spi-max-frequency = <25000000>; bgr; fps = <30>; buswidth = <8>;"#,
);

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        any_wiring_starts_heals_and_wakes,
        nodes_for_other_drivers_turn_as_there
    );
    let readable = (
        SMALL_ILI9341,
        "sitronix,readable; spi-max-frequency = <32000000>;",
    );
    shared_tests!(suite, on_spi([readable]) => an_ili9341_is_read_and_has_no_12_bits);
    let turned = |angle| (MKS_PI, format!("rotate = <{angle}>;"));
    shared_tests!(suite, on_spi([0, 90, 180, 270].map(turned)) => the_mks_pis_node_turns_as_under_armbians_driver);
    suite.long = true;
    tests!(suite, the_8080_overlay_works);
    suite.needs = "peers";
    tests!(
        suite,
        fbtfts_node_stays_with_the_drm_driver_that_it_works_under
    );
}

/// The overlays for SPI are tried with their touch screens.
pub fn covers(module: Module) -> bool {
    matches!(module, Module::Colour(glass) if glass.ram == (320, 480))
}

fn any_wiring_starts_heals_and_wakes() -> Result<()> {
    let curves = format!(r#"gamma = "{0};{0}";"#, "1 2 3 4 5 6 7 8 9 a b c d e");
    let board = Board::new("stock")
        .part(SMALL_ST7796S, Bus::Spi, &curves)
        .part(SMALL_ST7796S, Bus::Spi, "init = <0x10000c5 0x21>;")
        .part(SMALL_ST7796S, Bus::Spi, "regwidth = <16>; SHIFTED")
        .part(SMALL_ST7796S, Bus::Spi9, "")
        .part(SMALL_ST7796S, Bus::I8080, "te-gpios = TE;")
        .part(SMALL_ILI9486, Bus::Spi, "")
        .part(SMALL_ILI9341, Bus::Spi, "");
    board.run(|vm| {
        for display in vm.displays() {
            one_refresh_heals(display, 1).with_context(|| format!("panel {}", display.number))?;
            let client = Client::start(display)?;
            let registers = display.panel(|panel| panel.chip.registers());
            client.set_active(false)?;
            is_dark(display)?;
            display.panel(|panel| panel.lose_power());
            client.set_active(true)?;
            client.shows(0)?;
            one_refresh(display)?;
            same(display.panel(|panel| panel.chip.registers()), registers)?;
        }
        // The chip would ignore each of these while it is locked.
        let register = |number, name| {
            vm.display(number)
                .panel(|p| p.chip.registers().remove(name))
        };
        same(register(2, "register c5"), Some("[18]".into()))?;
        same(register(1, "register c5"), Some("[21]".into()))?;
        let curve = format!("{:02x?}", Vec::from_iter(1..=14));
        same(register(0, "register e1"), Some(curve))
    })
}

/// fb_st7796s is not in the kernel, so the turns that it gives are written out here. The last node
/// is what Raspberry Pi's `piscreen,drm` makes, with fbtft's words left in it.
fn nodes_for_other_drivers_turn_as_there() -> Result<()> {
    let printer = r#"compatible = "sitronix,st7796s"; buswidth = <8>;"#;
    let piscreen = r#"compatible = "waveshare,rpi-lcd-35"; SHIFTED reset-gpios = <&GPIO 24 0>;
        buswidth = <8>; regwidth = <16>; rotate = <90>; init = <0x1000021>;"#;
    let cases = [
        (module::ST7796S, format!("{printer} rotation = <180>;"), 270),
        (module::ST7796S, format!("{printer} rotate = <270>;"), 180),
        (module::ILI9486, piscreen.into(), 270),
    ];
    let board = (cases.iter()).fold(Board::new("stock"), |b, c| b.panel(c.0, Bus::Spi, &c.1));
    board.run(|vm| {
        for (display, (_, node, turn)) in vm.displays().zip(cases) {
            noise_shows(display, |picture| picture.rotated(turn)).context(node)?;
        }
        Ok(())
    })
}

/// Nor is fb_st7796 in the kernel. It sends fbtft's curves to a chip that is locked again.
fn the_mks_pis_node_turns_as_under_armbians_driver(displays: [Display; 4]) -> Result<()> {
    for (display, (angle, madctl)) in
        displays
            .into_iter()
            .zip([(0, "48"), (90, "e8"), (180, "88"), (270, "38")])
    {
        noise_shows(display, |picture| picture.rotated(angle))?;
        let registers = display.panel(|panel| panel.chip.registers());
        let expected = [
            ("36", madctl),
            ("3a", "55"),
            ("b4", "01"),
            ("b7", "c6"),
            ("c1", "06"),
            ("c2", "a7"),
            ("c5", "18"),
            (
                "e0",
                "f0, 09, 0b, 06, 04, 15, 2f, 54, 42, 3c, 17, 14, 18, 1b",
            ),
            (
                "e1",
                "f0, 09, 0b, 06, 04, 03, 2d, 43, 42, 3b, 16, 14, 17, 1b",
            ),
            ("e8", "40, 8a, 00, 00, 29, 19, a5, 33"),
        ];
        let expected =
            expected.map(|(opcode, values)| (format!("register {opcode}"), format!("[{values}]")));
        same(registers, expected.into())?;
    }
    Ok(())
}

fn an_ili9341_is_read_and_has_no_12_bits([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    same(
        display.panel(|panel| panel.fastest_hz),
        [10_000_000, 32_000_000],
    )?;
    same(
        errno(display.vm.put(&display.sysfs("smooth"), "1"))?,
        EOPNOTSUPP,
    )?;
    says(
        display.vm,
        &format!("lcdctl check {}", display.name()),
        0,
        &["passed"],
    )?;
    display.panel(|panel| panel.lose_power());
    client.comes_to_show(0)
}

/// The kernel's ili9486 takes it by its name, and resets the chip with the other level.
fn fbtfts_node_stays_with_the_drm_driver_that_it_works_under() -> Result<()> {
    let node = r#"compatible = "ilitek,ili9486"; SHIFTED buswidth = <8>; regwidth = <16>;
        reset-gpios = <&GPIO 24 0>;"#;
    let board = Board::new("peers").panel(module::ILI9486, Bus::Spi, node);
    let board = board
        .with_touch_beside(0)
        .with(|b| b.drivers = &["ili9486"]);
    let advice = [
        "so ili9486 stays",
        "change its compatible",
        "keeps the touches of spi0.2",
    ];
    board.run(|vm| says(vm, "lcdctl switch --check", 1, &advice))
}

fn the_8080_overlay_works() -> Result<()> {
    let board = Board::new("stock").overlay("st7796s-8080,height=8")?;
    board.tolerating(&[Rule::LitTooSoon]).patient().run(|vm| {
        let (display, picture) = (vm.display(0), Picture::noise((320, 8), 1));
        let card = display.open()?;
        card.show(&picture)?;
        (display.glass().cropped((0, 0), card.size())).must_equal(&picture.high_colour())
    })
}

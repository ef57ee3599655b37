// SPDX-License-Identifier: GPL-2.0

//! Binding: what is refused and why, what is waited for, and what the clocks are.

use crate::{shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{module, wiring::Bus, Event},
    session::Display,
};

pub fn register(suite: &mut Suite) {
    shared_tests!(
        suite,
        |board| board.overlay("pe12864wrf-022-h-q-spi") => the_mono_module_gets_the_corrected_init
    );
    let fast = "spi-max-frequency = <32000000>;";
    let generic = Part(module::GENERIC_MONO, "compatible = \"sitronix,st7565s\";");
    let slow = "spi-max-frequency = <4000000>; spi-cpol; spi-cpha;";
    shared_tests!(
        suite,
        on_spi([(MONO, fast), (COLOUR, fast), (generic, fast), (MONO, slow)]) =>
            clocks_stay_within_the_ratings
    );
    tests!(
        suite,
        a_bad_graphic_node_is_refused_with_its_cause,
        a_booster_that_can_pass_a_displays_maximum_is_refused,
        a_bad_bus_is_refused_with_its_cause,
        probe_waits_for_gpios_supply_and_backlight,
        the_reset_pin_goes_low_then_high_for_every_compatible,
        modules_unload_and_load_again
    );
}

pub fn refused(cases: &[(Part, Bus, &str, &str)]) -> Result<()> {
    let board = cases
        .iter()
        .fold(Board::new("stock"), |board, &(part, bus, source, _)| {
            board.part(part, bus, source)
        });
    board.run(|vm| {
        let log = vm.shell("dmesg | grep _rust")?;
        for (display, (.., cause)) in vm.displays().zip(cases) {
            let said = log.lines().any(|line| {
                line.contains(&format!("{}: ", display.name())) && line.ends_with(cause)
            });
            ensure!(
                said && !display.is_bound(),
                "{} was not refused with '{cause}':\n{log}",
                display.name()
            );
            is_dark(display)?;
        }
        Ok(())
    })
}

fn a_booster_that_can_pass_a_displays_maximum_is_refused() -> Result<()> {
    let small = Part(
        module::PE12864WRF_001,
        r#"compatible = "powertip,pe12864wrf-001hl6q";"#,
    );
    let parallel = Part(
        module::PE12864WRF_004,
        r#"compatible = "powertip,pe12864wrf-004hl4q";"#,
    );
    let [five, six] = [
        "sitronix,booster-ratio = <5>;",
        "sitronix,booster-ratio = <6>;",
    ];
    refused(&[
        (
            MONO,
            Bus::Spi,
            six,
            "is 6, which can pass this display's absolute maximum; it must be 2 to 5",
        ),
        (parallel, Bus::I8080, six, "it must be 2 to 5"),
        (small, Bus::Spi, five, "it must be 2 to 4"),
    ])
}

fn a_bad_graphic_node_is_refused_with_its_cause() -> Result<()> {
    refused(&[
        (
            MONO,
            Bus::Spi,
            "sitronix,contrast = <64>;",
            "sitronix,contrast is 64; it must be 0 to 63",
        ),
        (
            MONO,
            Bus::Spi,
            "sitronix,contrast = \"41\";",
            "sitronix,contrast is not one 32-bit cell; it must be 0 to 63",
        ),
        (
            MONO,
            Bus::Spi,
            "sitronix,bias = <9 9>;",
            "sitronix,bias is not one 32-bit cell; it must be one of [7, 9]",
        ),
        (
            MONO,
            Bus::Spi,
            "sitronix,regulator-ratio;",
            "sitronix,regulator-ratio is not one 32-bit cell; it must be 0 to 7",
        ),
        (
            MONO,
            Bus::Spi,
            "flip-vertical = <1>;",
            "flip-vertical is a flag; give it no value, or <0> to clear it",
        ),
        (MONO, Bus::Spi, "reset-gpios;", "reset-gpios names no line"),
        (
            MONO,
            Bus::Spi,
            "/delete-property/ a0-gpios;",
            "a0-gpios is missing",
        ),
        (
            MONO,
            Bus::Spi,
            "backlight = <0x7777>;",
            "backlight must be the phandle of a backlight",
        ),
        (
            MONO,
            Bus::Spi,
            "power-supply = <0x7777>;",
            "power-supply must be the phandle of a regulator",
        ),
        (
            COLOUR,
            Bus::Spi,
            "rotation = <45>;",
            "rotation is 45; it must be one of [0, 90, 180, 270]",
        ),
        (
            COLOUR,
            Bus::Spi,
            "sitronix,height = <0>;",
            "sitronix,height is 0; it must be 1 to 160",
        ),
        (COLOUR, Bus::Spi, "dc-gpios;", "dc-gpios names no line"),
        (
            COLOUR,
            Bus::Spi,
            "width-mm = <0xffffffff>;",
            "width-mm is 4294967295; it must be 0 to 1000",
        ),
    ])
}

fn a_bad_bus_is_refused_with_its_cause() -> Result<()> {
    refused(&[
        (
            MONO,
            Bus::I8080,
            "data-gpios = <&GPIO 1 0>;",
            "data-gpios must have 8 lines, not 1",
        ),
        (
            MONO,
            Bus::I8080,
            "/delete-property/ data-gpios;",
            "data-gpios must have 8 lines, not 0",
        ),
        (
            MONO,
            Bus::I8080,
            "e-gpios = <&GPIO 2 0>;",
            "both wr-gpios (8080) and e-gpios (6800) are given; keep one",
        ),
        (
            MONO,
            Bus::M6800,
            "/delete-property/ e-gpios;",
            "no strobe: give wr-gpios (8080) or e-gpios (6800)",
        ),
        (
            COLOUR,
            Bus::M6800,
            "",
            "e-gpios is for a 6800 bus, which this chip lacks; use wr-gpios",
        ),
        (
            COLOUR,
            Bus::I8080,
            "/delete-property/ dc-gpios;",
            "dc-gpios is missing",
        ),
        (
            TEXT,
            Bus::Text4,
            "data-gpios = <&GPIO 3 0>, <&GPIO 4 0>;",
            "data-gpios must have 4 or 8 lines, not 2",
        ),
        (
            TEXT,
            Bus::Text4,
            "/delete-property/ enable-gpios;",
            "enable-gpios is missing",
        ),
        (
            TEXT,
            Bus::Text8,
            "compatible = \"sitronix,st7066u\";",
            "display-height-chars is missing; it must be 1 to 4",
        ),
    ])
}

fn probe_waits_for_gpios_supply_and_backlight() -> Result<()> {
    let supply = "power-supply = SUPPLY;";
    for (late, cause) in [
        ("board_gpio", "reset-gpios"),
        ("fixed", "power-supply"),
        ("gpio_backlight", "backlight"),
    ] {
        let board = pair("stock", supply).part(TEXT, Bus::Text4, supply);
        let board = board.part(COLOUR, Bus::Spi, &format!("buswidth = <8>; {supply}"));
        // Without device links it is the drivers that must ask to wait.
        board
            .with(|b| (b.coldplug, b.kernel_arguments) = (false, "fw_devlink=off"))
            .run(|vm| {
                vm.shell(&format!(
                    "echo blacklist {late} > /etc/modprobe.d/late.conf; coldplug"
                ))?;
                // A device is off this list while its probe is being retried.
                eventually(|| {
                    let waiting = vm.read("/sys/kernel/debug/devices_deferred")?;
                    same(
                        waiting.matches(&format!("cannot get {cause}")).count() >= 3,
                        true,
                    )
                })?;
                vm.shell(&format!("modprobe {late}; coldplug"))?;
                vm.displays()
                    .try_for_each(|display| Client::start(display)?.shows(0))
            })?;
    }
    Ok(())
}

fn clocks_stay_within_the_ratings(displays: [Display; 4]) -> Result<()> {
    let expected = [([10, 10], 1), ([15, 32], 0), ([20, 20], 1), ([4, 4], 0)];
    for (display, (megahertz, warnings)) in displays.into_iter().zip(expected) {
        Client::start(display)?.shows(0)?;
        let hz = megahertz.map(|n| n * 1_000_000);
        same(display.panel(|panel| panel.fastest_hz), hz)?;
        for text in ["capped", &format!("capped at {}", hz[1])] {
            same(logged_of(display, text)?, warnings)?;
        }
    }
    Ok(())
}

fn the_reset_pin_goes_low_then_high_for_every_compatible() -> Result<()> {
    let parts = [
        MONO,
        Part(
            module::PE12864WRF_004,
            "compatible = \"powertip,pe12864wrf-004hl4q\";",
        ),
        Part(
            module::PE12864WRF_001,
            "compatible = \"powertip,pe12864wrf-001hl6q\";",
        ),
        Part(module::GENERIC_MONO, "compatible = \"sitronix,st7565s\";"),
        COLOUR,
        Part(
            module::BLACK_TAB,
            "compatible = \"powertip,ph128160t068-laa06\";",
        ),
        JIANDA,
        Part(
            module::SQUARE,
            "compatible = \"okaya,rh128128t\", \"sitronix,st7715r\"; reset-gpios = <&GPIO 24 0>;",
        ),
    ];
    let sizes_mm = [
        (67, 33),
        (67, 33),
        (41, 24),
        (0, 0),
        (0, 0),
        (28, 35),
        (28, 35),
        (25, 26),
    ];
    parts
        .into_iter()
        .fold(Board::new("stock"), |board, part| {
            board.part(part, Bus::Spi, "")
        })
        .run(|vm| {
            for (display, size_mm) in vm.displays().zip(sizes_mm) {
                let client = Client::start(display)?;
                client.shows(0)?;
                same(
                    take_events(display, |event| matches!(event, Event::Reset(_))),
                    vec![Event::Reset(false), Event::Reset(true)],
                )?;
                same(client.card().map(|card| card.info.size_mm), Some(size_mm))?;
            }
            Ok(())
        })
}

fn the_mono_module_gets_the_corrected_init([display]: [Display; 1]) -> Result<()> {
    let _client = Client::start(display)?;
    let mut expected = b"\xa2\xa0\xc8\xa6\xa4\x40\x25\x81\x29\xf8\x00\x2f".to_vec();
    expected.extend((0xb0..=0xb8).flat_map(|page| [page, 0x10, 0x00]));
    expected.push(0xaf);
    same(
        take_events(display, |event| matches!(event, Event::Command(_))),
        expected.into_iter().map(Event::Command).collect(),
    )
}

fn modules_unload_and_load_again() -> Result<()> {
    pair("stock", "")
        .part(TEXT, Bus::Text4, "")
        .with(|b| b.fbdev = true)
        .run(|vm| {
            for _ in 0..2 {
                let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
                clients
                    .iter()
                    .try_for_each(|client| client.comes_to_show(0))?;
                drop(clients);
                vm.shell("rmmod st7565s_rust st7735r_rust st7066u_rust")?;
                eventually(|| vm.shell("rmmod lcdkit"))?;
                vm.displays().try_for_each(is_dark)?;
                same(
                    vm.shell("ls /dev/dri/* /dev/fb* /dev/lcd* 2>/dev/null; true")?
                        .as_str(),
                    "",
                )?;
                vm.shell("coldplug")?;
            }
            Ok(())
        })
}

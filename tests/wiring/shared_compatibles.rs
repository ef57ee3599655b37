// SPDX-License-Identifier: GPL-2.0

//! The ST7789's, the ST7567's and the UC1701's compatibles, which other drivers have too.

use crate::{graphics::other_panels::noise_shows, shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::{Board, FBTFT, OURS},
    panel::{
        chip::{
            st7565s::{Controller, Glass},
            Rule,
        },
        module::{self, generic_glass, Module},
        picture::{Format, Picture, BLACK, WHITE},
        wiring::Bus,
    },
    session::Display,
};

pub fn register(suite: &mut Suite) {
    shared_tests!(suite, one(DOGS102, Bus::Spi, "") => fbtfts_uc1701_stays_negative_when_dithered);
    tests!(suite, each_node_goes_to_its_own_driver_or_to_none);
    suite.needs = "stock peers";
    suite.add_scaled(
        "fbtfts_nodes_give_fbtfts_picture",
        [2, 5],
        fbtfts_nodes_give_fbtfts_picture,
    );
}

pub const DOGS102: Part = Part(
    Module::Mono(Glass {
        size: (102, 64),
        first_segment: 131,
        segments_descend: true,
        commons_descend: false,
        millivolts: 9_120,
        ..generic_glass(Controller::Uc1701)
    }),
    r#"compatible = "UltraChip,uc1701"; buswidth = <8>; bgr;
    /delete-property/ a0-gpios; dc-gpios = <&GPIO 25 0>;"#,
);
pub const FBTFT_ST7789: Part = Part(
    module::ST7789_240X320,
    r#"compatible = "sitronix,st7789v"; buswidth = <8>; txbuflen = <32768>;"#,
);

/// Both drivers get the same `count` nodes, and the same bytes in /dev/fb.
fn fbtfts_nodes_give_fbtfts_picture(count: usize) -> Result<()> {
    let gamma =
        r#"gamma = "ff ff ff ff ff ff ff ff ff ff ff ff ff ff\n1 2 3 4 5 6 7 8 9 a b c d e";"#;
    let init = "init = <0x1000011 0x2000078 0x100003a 5 0x10000bb 0x19 0x1000029>;";
    // fbtft keeps a node's gamma and size for the nodes after it, so those come last.
    let nodes = [
        (DOGS102, "led-gpios = <&GPIO 18 0>;".into()),
        (FBTFT_ST7789, "rotate = <90>; bgr;".into()),
        (FBTFT_ST7789, format!("rotate = <180>; {init}")),
        (FBTFT_ST7789, format!("rotate = <270>; {gamma}")),
        (
            Part(module::ST7789_240X240, FBTFT_ST7789.1),
            format!("height = <240>; {gamma}"),
        ),
    ];
    let mut board = Board::new("peers").with(|b| b.fbdev = true);
    for (number, (part, more)) in nodes.iter().take(count).enumerate() {
        board = board.part(
            *part,
            Bus::Spi,
            &format!("/delete-property/ backlight; {more}"),
        );
        board.extra += &format!("/delete-node/ &light{number};");
    }
    let mut theirs = vec![];
    for drivers in [FBTFT, OURS] {
        let mut board = board.clone().with(|b| b.drivers = drivers);
        if drivers == FBTFT {
            // It turns a display on before it draws, and powers a UC1701 before it sets it up.
            board = board.tolerating(&[Rule::LitTooSoon, Rule::ShortWait, Rule::DriveVoltage]);
        }
        board.run(|vm| {
            // fbcon repaints the front console whenever it gains a framebuffer, of any driver.
            let paths = vm.displays().map(Display::fbdev_path);
            for (display, path) in vm.displays().zip(paths.collect::<Result<Vec<_>>>()?) {
                display.console()?;
                let class = path.replace("/dev", "/sys/class/graphics");
                let mode = vm.shell(&format!("cd {class}; cat virtual_size bits_per_pixel"))?;
                let size = mode.lines().next().and_then(|size| size.split_once(','));
                let (width, height) = size.context("no size")?;
                let mut picture = Picture::noise((width.parse()?, height.parse()?), 1);
                if display.number == 0 {
                    // Black and the darkest blue, which fbtft shows as clear and dark.
                    picture = picture.map(|pixel| pixel & 8);
                }
                display.settle()?;
                let before = display.glass();
                vm.put(&path, picture.encode(Format::Rgb565, 0, 2 * picture.width))?;
                vm.at_last(|| same(display.glass() == before, false))?;
                display.settle()?;
                let settings = display.panel(|panel| match panel.chip.drive_millivolts() {
                    Some(millivolts) => format!("{millivolts} mV, lit: {}", panel.is_lit()),
                    // This one register is ours alone.
                    None => panel.chip.state().replace("176: [0, 224], ", ""),
                });
                let seen = (format!("{mode} {settings}"), display.glass());
                match theirs.get(display.number) {
                    None => theirs.push(seen),
                    Some((settings, glass)) => {
                        let number = display.number;
                        seen.1
                            .must_equal(glass)
                            .with_context(|| format!("node {number}"))?;
                        ensure!(
                            seen.0 == *settings,
                            "{:.500}\nfbtft: {settings:.500}",
                            seen.0
                        );
                    }
                }
            }
            vm.list("/sys/class/backlight/fb_uc1701").map(drop)
        })?;
    }
    let marks = Picture::noise((102, 64), 1).map(|p| if p & 8 == 0 { WHITE } else { BLACK });
    theirs[0].1.must_equal(&marks)?;
    same(theirs[0].0.as_str(), "102,64\n16\n 9120 mV, lit: true")?;
    let turned = Picture::noise((320, 240), 1).rotated(90).high_colour();
    let swapped = turned.map(|pixel| pixel.swap_bytes() >> 8);
    theirs[1].1.must_equal(&swapped)
}

fn fbtfts_uc1701_stays_negative_when_dithered([display]: [Display; 1]) -> Result<()> {
    display.vm.put(&display.sysfs("dither"), "ordered")?;
    let card = display.open()?;
    let picture = Picture::noise(card.size(), 1).monochrome();
    card.show(&picture)?;
    display.shows(&picture.inverted())
}

fn each_node_goes_to_its_own_driver_or_to_none() -> Result<()> {
    let st7567 = Part(module::ST7567, r#"compatible = "sitronix,st7567";"#);
    let taken = [
        (
            STRIP,
            r#"compatible = "sitronix,st7789vw", "sitronix,st7735r";"#,
        ),
        (
            COLOUR,
            r#"compatible = "sitronix,st7735r", "sitronix,st7789vw";"#,
        ),
        (
            st7567,
            r#"compatible = "sitronix,st7567", "sitronix,st7735r";"#,
        ),
        (
            LISTED,
            r#"compatible = "sitronix,st7789vw", "panel-mipi-dbi-spi";"#,
        ),
    ];
    let left = [
        (
            ST7789,
            r#"compatible = "sitronix,st7789v";"#,
            "without buswidth is left to",
        ),
        (
            ST7789,
            r#"compatible = "sitronix,st7789v", "sitronix,st7735r";"#,
            "left to st7789_rust",
        ),
        (
            st7567,
            "/delete-property/ a0-gpios;",
            "without a0-gpios this is left",
        ),
        (
            st7567,
            "sitronix,booster-ratio = <6>;",
            "booster-ratio is 6; it must be 4 to 5",
        ),
        (
            st7567,
            "sitronix,regulator-ratio = <7>; sitronix,contrast = <56>;",
            "contrast is 56; it must be 0 to 55",
        ),
        (
            DOGS102,
            "width = <128>;",
            "width is 128; it must be one of [0, 102]",
        ),
        (DOGS102, "init = <0xaf>;", "neither a command nor a delay"),
    ];
    let mut board = taken
        .iter()
        .fold(Board::new("stock"), |b, n| b.part(n.0, Bus::Spi, n.1));
    board.firmware = vec![("sitronix,st7789vw.bin".into(), listed_firmware().1)];
    let board = left.iter().fold(board, |b, n| b.part(n.0, Bus::Spi, n.1));
    board.with(|b| b.coldplug = false).run(|vm| {
        // The wrong driver has the first chance at each node.
        vm.shell("modprobe -a board_gpio board_spi gpio_backlight st7735r_rust; coldplug")?;
        vm.shell("rmmod st7735r_rust st7565s_rust; coldplug")?;
        for display in vm.displays().take(taken.len()) {
            vm.list(&display.sysfs(&format!("driver/module/drivers/spi:{}", driver(display))))?;
            noise_shows(display, |picture| picture)?;
        }
        for (display, (.., cause)) in vm.displays().skip(taken.len()).zip(left) {
            ensure!(logged(vm, cause)? > 0, "it did not say '{cause}'");
            let calls = display.panel(|panel| panel.gpio_calls);
            same((cause, display.is_bound(), calls), (cause, false, 0))?;
        }
        Ok(())
    })
}

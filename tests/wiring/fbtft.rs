// SPDX-License-Identifier: GPL-2.0

//! Nodes that were written for fbtft, with fbtft itself as the judge.

use crate::{
    graphics::other_panels::noise_shows, shared_tests, support::*, tests, wiring::probe::refused,
    Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::{Board, FBTFT, OURS},
        wait::eventually,
    },
    panel::{
        chip::Rule,
        module,
        picture::{Format, Picture},
        wiring::Bus,
    },
    session::Display,
};

pub fn register(suite: &mut Suite) {
    let misspelt = a_pair("sitronix,inverted; sitronix,colum-offset = <2>;");
    shared_tests!(
        suite,
        move |board| Ok(misspelt(board)?.part(TEXT, Bus::Text4, "sitronix,colum-offset = <2>;")) =>
            a_misspelt_property_is_named
    );
    shared_tests!(
        suite,
        a_pair("rotate = <180>;") => rotate_is_named_where_it_does_not_turn_the_picture
    );
    suite.needs = "stock peers";
    tests!(
        suite,
        a_node_leaves_the_chip_as_fbtft_does,
        the_raspberry_pis_compatibles_show_their_glass,
        a_mini_pitft_shows_its_glass_in_every_rotation,
        what_cannot_be_honoured_is_named,
        its_backlight_keeps_its_name_and_wrong_flags_are_named,
        other_drivers_nodes_are_left_to_them
    );
}

const LED: &str = "led-gpios = <&GPIO 18 0>;";
const DB: &str =
    "/delete-property/ data-gpios; db-gpios = <&GPIO 5 0>, <&GPIO 6 0>, <&GPIO 12 0>, \
    <&GPIO 13 0>, <&GPIO 16 0>, <&GPIO 19 0>, <&GPIO 20 0>, <&GPIO 21 0>;";
const INIT: &str = "init = <0x1000001 0x2000096 0x1000011 0x20000ff 0x10000b1 5 0x3c 0x3c \
    0x10000c5 0x1a 0x1000021 0x1000036 0x40 0x100003a 5 0x1000029>;";
const GAMMA: &str =
    r#"gamma = "1 2 3 4 5 6 7 8 9 a b c d e f 50\n2,3,4,5,6,7,8,9,a,b,c,d,e,f,10,11";"#;

/// Adds a panel that has no backlight node. `more` may replace what `node` says.
fn unlit(board: Board, part: Part, bus: Bus, node: &str, more: &str) -> Board {
    let number = board.slots.len();
    let source = format!("/delete-property/ backlight; {node} }}; &panel{number} {{ {more}");
    let board = board.part(part, bus, &source);
    board.with(|b| b.extra += &format!("/delete-node/ &light{number};"))
}

/// Both drivers get the same nodes and the same bytes in /dev/fb. Then every register is compared,
/// and every pixel of the glass.
fn a_node_leaves_the_chip_as_fbtft_does() -> Result<()> {
    // fbtft keeps a node's size for the nodes after it, so the sizes come last.
    let nodes = [
        (
            Bus::Spi,
            "rotate = <0>; fps = <30>; txbuflen = <32768>; debug = <0>;".into(),
        ),
        (Bus::Spi, "rotate = <90>; bgr; fps = <30>;".into()),
        (
            Bus::Spi,
            format!("rotate = <180>; backlight = <1>; {GAMMA}"),
        ),
        (Bus::Spi, format!("rotate = <270>; {INIT}")),
        (Bus::Spi9, "buswidth = <9>; rotate = <90>;".into()),
        (
            Bus::Spi,
            "rotate = <180>; width = <80>; height = <128>;".into(),
        ),
        (
            Bus::Spi,
            "rotate = <90>; width = <100>; height = <128>;".into(),
        ),
        (
            Bus::I8080,
            format!("rotate = <270>; width = <16>; height = <24>; {DB}"),
        ),
    ];
    // It can have only one backlight.
    let board = nodes
        .iter()
        .fold(Board::new("peers"), |board, (bus, more): &(_, String)| {
            let led = if board.slots.is_empty() { LED } else { "" };
            unlit(board, COLOUR, *bus, &format!("buswidth = <8>; {led}"), more)
        });
    let board = board.with(|b| b.word_sizes = vec![8, 9]);
    // The last nodes leave some of the model's glass unwritten.
    let board = board.with(|b| b.tolerated = [5, 6, 7].map(|n| (Some(n), Rule::LitTooSoon)).into());
    let mut theirs: Vec<(String, String)> = vec![];
    for drivers in [FBTFT, OURS] {
        // fbtft lights the glass before it draws.
        let excused = [Rule::LitTooSoon].repeat(usize::from(drivers == FBTFT));
        board
            .clone()
            .tolerating(&excused)
            .with(|b| (b.drivers, b.fbdev) = (drivers, true))
            .run(|vm| {
                // fbcon repaints the front console whenever it gains a framebuffer, of any driver.
                let paths = vm.displays().map(Display::fbdev_path);
                for (display, path) in vm.displays().zip(paths.collect::<Result<Vec<_>>>()?) {
                    display.console()?;
                    let size =
                        vm.read(&(path.replace("/dev", "/sys/class/graphics") + "/virtual_size"))?;
                    let (width, height) = size.split_once(',').context("no size")?;
                    let picture = Picture::noise((width.parse()?, height.parse()?), 1);
                    display.settle()?;
                    let before = display.panel(|panel| panel.chip.visible_changes());
                    vm.put(&path, picture.encode(Format::Rgb565, 0, 2 * picture.width))?;
                    eventually(|| {
                        same(
                            display.panel(|panel| panel.chip.visible_changes()) > before,
                            true,
                        )
                    })?;
                    display.settle()?;
                    same(display.panel(|panel| panel.is_lit()), display.number == 0)?;
                    let seen = (size, display.panel(|panel| panel.chip.state()));
                    match theirs.get(display.number) {
                        None => theirs.push(seen),
                        Some(theirs) => ensure!(
                            seen == *theirs,
                            "node {} differs: {} {:.700}\nfbtft: {} {:.700}",
                            display.number,
                            seen.0,
                            seen.1,
                            theirs.0,
                            theirs.1
                        ),
                    }
                }
                Ok(())
            })?;
    }
    same(
        (theirs[1].0.as_str(), theirs[1].1.contains("54: [104]")),
        ("160,128", true),
    )
}

fn the_raspberry_pis_compatibles_show_their_glass() -> Result<()> {
    let cases = [
        ("adafruit18", module::RED_TAB, 90, "224: [2, 28,"),
        ("adafruit18_green", module::GREEN_TAB, 0, "224: [2, 28,"),
        ("adafruit18_green", module::GREEN_TAB, 180, "224: [2, 28,"),
        ("sainsmart18", module::RED_TAB, 270, "224: [15, 26,"),
    ];
    let board = cases
        .iter()
        .fold(Board::new("peers"), |board, (name, module, rotate, _)| {
            let node = format!(
                r#"compatible = "fbtft,{name}"; buswidth = <8>; bgr; rotate = <{rotate}>;"#
            );
            unlit(board, Part(*module, ""), Bus::Spi, LED, &node)
        });
    board.run(|vm| {
        for (display, (name, _, rotate, gamma)) in vm.displays().zip(cases) {
            let card = display.open()?;
            let picture = Picture::noise(card.size(), 1);
            card.show(&picture)?;
            display.shows(&picture.rotated(rotate)).context(name)?;
            same(
                display.panel(|panel| panel.chip.state().contains(gamma)),
                true,
            )?;
            card.set_active(false)?;
            is_dark(display)?;
        }
        Ok(())
    })
}

/// Only Raspberry Pi's and Adafruit's copies of fbtft know it, so the glass is the judge.
fn a_mini_pitft_shows_its_glass_in_every_rotation() -> Result<()> {
    let sizes = [(module::ST7789_240X240, 240), (module::ST7789_135X240, 135)];
    let cases: Vec<_> = (0..8)
        .map(|n| (sizes[n / 4], 90 * (n as u32 % 4)))
        .collect();
    let mut board = Board::new("peers");
    for &((module, width), rotate) in &cases {
        let node = format!(
            r#"compatible = "fbtft,minipitft13"; buswidth = <8>; rotate = <{rotate}>;
            width = <{width}>; height = <240>; debug = <0>; /delete-property/ reset-gpios;"#
        );
        board = unlit(board, Part(module, ""), Bus::Spi, LED, &node);
    }
    board.with(|b| b.fbdev = true).run(|vm| {
        for (display, (_, rotate)) in vm.displays().zip(cases) {
            let class = display.fbdev_path()?.replace("/dev", "/sys/class/graphics");
            let told = [
                vm.read(&format!("{class}/name"))?,
                vm.read(&format!("{class}/rotate"))?,
            ];
            same(told, ["fb_st7789v".into(), rotate.to_string()])?;
            noise_shows(display, |picture| picture.rotated(rotate))?;
        }
        Ok(())
    })
}

fn what_cannot_be_honoured_is_named() -> Result<()> {
    let on_spi = [
        (
            "rotate = <90>; rotation = <270>;",
            "rotation and rotate disagree; keep one",
        ),
        (
            "rotate = <1>;",
            "rotate is 1; it must be one of [0, 90, 180, 270]",
        ),
        (
            "width = <80>; sitronix,width = <96>;",
            "sitronix,width and width disagree; keep one",
        ),
        (
            "buswidth = <8>; height = <481>;",
            "height is 481; it must be 1 to 480",
        ),
        (
            "buswidth = <8>; rotate = <90>; width = <160>; height = <128>;",
            "width and height are those before rotate; write width = <128>; height = <160>;",
        ),
        (
            "buswidth = <16>;",
            "buswidth is 16; it must be one of [8, 9]",
        ),
        (
            r#"compatible = "sitronix,st7735s"; buswidth = <9>;"#,
            "buswidth = <9> and dc-gpios disagree; keep one",
        ),
        (
            "buswidth = <8>; /delete-property/ dc-gpios;",
            "dc-gpios is missing",
        ),
        (
            "regwidth = <32>;",
            "regwidth is 32; it must be one of [0, 8, 16]",
        ),
        (
            "startbyte = <0x70>;",
            "startbyte is 112; it must be one of [0]",
        ),
        (
            "sitronix,column-offset = <2>;",
            "column-offset is 2; it must be 0 to 0 while sitronix,width is 128 and sitronix,ram-width is 128",
        ),
        (
            r#"gamma = "1 2 3";"#,
            "gamma must be two lines of 16 hexadecimal numbers",
        ),
    ];
    let mut cases = on_spi
        .map(|(node, cause)| (COLOUR, Bus::Spi, node, cause))
        .to_vec();
    let both = "both data-gpios and db-gpios are given; keep one";
    cases.push((COLOUR, Bus::I8080, "db-gpios = <&GPIO 3 0>;", both));
    let narrow = "regwidth is 16; it must be one of [0, 8]";
    cases.push((COLOUR, Bus::I8080, "regwidth = <16>;", narrow));
    refused(&cases)
}

fn its_backlight_keeps_its_name_and_wrong_flags_are_named() -> Result<()> {
    let elsewhere =
        r#"/ { other: light { compatible = "gpio-backlight"; gpios = <&gpio_1 3 0>; }; };"#;
    let board = unlit(
        Board::new("peers"),
        COLOUR,
        Bus::Spi,
        "buswidth = <8>;",
        LED,
    );
    let board = unlit(board, COLOUR, Bus::Spi, LED, "backlight = <&other>;")
        .with(|b| b.extra += elsewhere)
        .part(
            COLOUR,
            Bus::Spi,
            "buswidth = <8>; reset-gpios = <&GPIO 24 0>;",
        )
        .part(MONO, Bus::Spi, "reset-gpios = <&GPIO 24 0>;")
        .part(JIANDA, Bus::Spi, "reset-gpios = <&GPIO 24 1>;")
        .part(COLOUR, Bus::Spi, "buswidth = <8>; dc-gpios = <&GPIO 25 1>;")
        .part(MONO, Bus::Spi, "a0-gpios = <&GPIO 25 1>;")
        .part(MONO, Bus::I8080, "cs-gpios = <&GPIO 27 0>;");
    board.run(|vm| {
        // The name goes to whichever is probed first, and the other has its device's.
        let mut names = vec![];
        for display in vm.displays().take(2) {
            let client = Client::start(display)?;
            let name = vm.list(&display.sysfs("backlight"))?.remove(0);
            for (power, lit) in [("1", false), ("0", true)] {
                vm.put(&format!("/sys/class/backlight/{name}/bl_power"), power)?;
                client.update(1)?;
                same(display.panel(|panel| panel.is_lit()), lit)?;
            }
            client.shows(1)?;
            vm.put(&format!("/sys/class/backlight/{name}/bl_power"), "1")?;
            client.set_active(false).and(client.set_active(true))?;
            same(display.panel(|panel| panel.is_lit()), false)?;
            names.push(name.replace(display.name(), "its own"));
        }
        names.sort();
        same(names, vec!["fb_st7735r".into(), "its own".into()])?;

        let fix = "which holds the chip in reset; change its last cell from";
        same(logged(vm, &format!("active high, {fix} 0 to 1"))?, 2)?;
        same(logged(vm, &format!("active low, {fix} 1 to 0"))?, 1)?;
        same(logged(vm, fix)?, 3)?;

        let list = vm.shell("lcdctl")?;
        for line in [
            "dc-gpios is flagged active low",
            "a0-gpios is flagged active low",
            "cs-gpios is flagged active high",
        ] {
            let line = format!("{line}, which inverts the signal; change its last cell");
            same((logged(vm, &line)?, list.matches(&line).count()), (1, 1)).context(line)?;
        }
        same(logged(vm, "inverts the signal")?, 3)
    })
}

fn a_misspelt_property_is_named(displays: [Display; 3]) -> Result<()> {
    displays.into_iter().try_for_each(|display| {
        same(
            logged_of(display, "sitronix,colum-offset is unknown here")?,
            1,
        )?;
        same(logged_of(display, "is unknown here")?, 1)?;
        same(display.is_bound(), true)
    })
}

fn rotate_is_named_where_it_does_not_turn_the_picture(displays: [Display; 2]) -> Result<()> {
    let [mono, colour] = displays.map(|display| logged_of(display, "rotate is unknown here"));
    same((mono?, colour?), (1, 0))
}

fn other_drivers_nodes_are_left_to_them() -> Result<()> {
    let left = "left to the driver of its other compatible";
    let nodes = [
        r#"compatible = "acme,tft", "sitronix,st7735s";"#,
        r#"compatible = "sitronix,st7735s", "panel-mipi-dbi-spi";"#,
        r#"compatible = "sitronix,st7735r", "panel-mipi-dbi-spi";"#,
    ];
    let board = nodes.iter().fold(Board::new("peers"), |board, node| {
        board.part(COLOUR, Bus::Spi, node)
    });
    board.part(ST7735S, Bus::Spi, "").run(|vm| {
        let causes = [left, "left to mipi_dbi_rust", "left to mipi_dbi_rust"];
        for (display, cause) in vm.displays().zip(causes) {
            same(logged_of(display, cause)? > 0, true)?;
            same(
                (display.is_bound(), display.panel(|panel| panel.gpio_calls)),
                (false, 0),
            )?;
        }
        Client::start(vm.display(3))?.shows(0)
    })
}

// SPDX-License-Identifier: GPL-2.0

//! Seeded random KMS requests and device tree values.

mod pairs;

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use fastrand::Rng;
use lcdprotocol::{Clip, Kms, Layout};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::Rule,
        picture::{Format, Picture},
        wiring::Bus,
    },
    session::{Card, Display},
};

pub fn register(suite: &mut Suite) {
    suite.add_scaled("kms_requests", [12, 200], |rounds| {
        pair("debug", "rotation = <270>;").run(|vm| {
            let mut random = Rng::with_seed(1);
            for display in vm.displays() {
                let card = display.open()?;
                card.show(&Picture::noise(card.size(), 0))?;
                (0..rounds).try_for_each(|round| {
                    kms_round(display, &card, &mut random).context(format!("round {round}"))
                })?;
            }
            Ok(())
        })
    });
    suite.add_scaled("device_tree_values", [1, 14], |boots| {
        (0..boots as u64).try_for_each(random_tree)
    });
    tests!(suite, a_console_stays_within_glass_that_fits_no_letter);
    suite.needs = "stock";
    pairs::register(suite);
}

/// With no room for a letter, fbcon keeps 80 columns and 25 rows.
fn a_console_stays_within_glass_that_fits_no_letter() -> Result<()> {
    let sizes = [
        (MONO, 128, 1),
        (COLOUR, 128, 7),
        (COLOUR, 1, 160),
        (MONO, 128, 8),
    ];
    let board = sizes
        .into_iter()
        .fold(Board::new("debug"), |board, (part, width, height)| {
            board.part(
                part,
                Bus::Spi,
                &format!("sitronix,width = <{width}>; sitronix,height = <{height}>;"),
            )
        });
    board
        .with(|b| (b.fbdev, b.kernel_arguments) = (true, "kunit.enable=0 fbcon=map:0"))
        .tolerating(&[Rule::LitTooSoon])
        .run(|vm| {
            let edits = "\x1b[?25h\x1b[25;80Hx\x1b[2J\x1b[H\x1b[9L\x1b[9M\x1b[9@\x1b[K";
            for display in vm.displays() {
                display.fbdev_path()?;
                vm.shell(&format!("lcdctl console {}", display.name()))?;
                vm.put("/dev/tty1", "some text\n".repeat(40) + edits)?;
            }
            vm.displays().try_for_each(|display| {
                let card = display.open()?;
                card.show(&Picture::noise(card.size(), 1))?;
                same(display.panel(|panel| panel.is_lit()), true)
            })
        })
}

/// Favours the values at which arithmetic goes wrong.
fn wild(random: &mut Rng) -> u32 {
    match random.u8(..4) {
        0 => [
            0,
            1,
            0x7fff_ffff,
            0x8000_0000,
            u32::MAX,
            0xffff,
            0x1_0000,
            4096,
            4097,
        ][random.usize(..9)],
        1 => random.u32(..),
        _ => random.u32(..200),
    }
}

/// Returns one clip or hundreds: within a buffer of `size`, or with no size, anywhere.
fn clips(random: &mut Rng, size: Option<(usize, usize)>) -> Vec<Clip> {
    let count = [1, 3, 250, 700][random.usize(..4)];
    let mut clip = || match size {
        None => [(); 4].map(|()| wild(random) as i32),
        Some((width, height)) => {
            let (x, y) = (random.usize(..width), random.usize(..height));
            [
                x,
                y,
                random.usize(x + 1..=width),
                random.usize(y + 1..=height),
            ]
            .map(|n| n as i32)
        }
    };
    (0..count).map(|_| clip()).collect()
}

/// Sends nonsense that may be refused, then checks that an odd but valid request is exact.
fn kms_round(display: Display, card: &Card, random: &mut Rng) -> Result<()> {
    let (width, height) = card.size();
    let formats = [Format::Xrgb8888, Format::Rgb565, Format::R1];
    let format = *formats
        .iter()
        .filter(|f| card.info.formats.contains(&f.fourcc()))
        .nth(random.usize(..2))
        .context("a format is missing")?;
    let (x, y) = (random.usize(..40), random.usize(..40));
    let size = (
        width + x + random.usize(..3),
        height + y + random.usize(..3),
    );
    let picture = Picture::noise(size, random.u64(..));
    let valid = card.framebuffer_with(
        &picture,
        format,
        (random.u32(..9), random.u32(..9)),
        random.bool(),
    )?;

    for _ in 0..6 {
        let mut layout = valid.layout;
        let Layout {
            width,
            height,
            pitch,
            offset,
            ..
        } = &mut layout;
        *[width, height, pitch, offset][random.usize(..4)] = wild(random);
        let framebuffer = card
            .call(Kms::AddFramebuffer {
                buffer: valid.buffer,
                layout,
            })
            .map_or(valid.id, |id| id as u32);
        // Mostly a plane that covers the screen but hangs over its edges, so that some are taken.
        let over = [(); 2].map(|()| random.u32(..3).min(x.min(y) as u32));
        let (w, h) = (card.info.size.0 + over[0], card.info.size.1 + over[1]);
        let (mut source, mut screen) = (
            [random.u32(..0x1_0000), 0, w << 16, h << 16],
            [-(over[0] as i32), -(over[1] as i32), w as i32, h as i32],
        );
        match random.u8(..4) {
            0 => source[random.usize(..4)] = wild(random),
            1 => screen[random.usize(..4)] = wild(random) as i32,
            _ => {}
        }
        let within = random.bool().then_some(size);
        errno(card.call(Kms::Plane {
            framebuffer,
            source,
            screen,
            damage: clips(random, within),
        }))?;
        errno(card.call(Kms::Dirty(framebuffer, clips(random, within))))?;
    }

    card.call(Kms::Modeset {
        framebuffer: valid.id,
        x: x as u32,
        y: y as u32,
        clock: None,
    })?;
    display.shows(&picture.cropped((x, y), card.size()).rotated(270))?;

    let (left, top) = (random.usize(..size.0 - 9), random.usize(..size.1 - 9));
    let changed = picture.patched(left..left + 9, top..top + 9, &picture.inverted());
    card.draw(&valid, &changed)?;
    let mut damage = clips(random, Some(size));
    damage.push([left, top, left + 9, top + 9].map(|n| n as i32));
    let source = [x, y, width, height].map(|n| (n as u32) << 16);
    card.call(Kms::Plane {
        framebuffer: valid.id,
        source,
        screen: [0, 0, width as i32, height as i32],
        damage,
    })?;
    display.shows(&changed.cropped((x, y), card.size()).rotated(270))
}

fn wild_value(random: &mut Rng) -> String {
    match random.u8(..10) {
        0 => String::new(),
        1 => "= \"text\"".into(),
        2 => format!("= <{} {}>", wild(random), wild(random)),
        3 => format!("= /bits/ 8 <{}>", random.u8(..)),
        4..7 => format!("= <{}>", wild(random)),
        _ => format!("= <{}>", random.u8(..8)),
    }
}

/// Each node has two wild properties. It binds and takes a frame, waits, or is refused with a
/// message that names one of them.
fn random_tree(seed: u64) -> Result<()> {
    const GRAPHIC: &str = "sitronix,width sitronix,height sitronix,column-offset rotation flip-vertical width-mm sitronix,inverted";
    const COLOURED: &str =
        "sitronix,row-offset sitronix,ram-width sitronix,ram-height sitronix,bgr \
        sitronix,readable sitronix,smooth firmware-name init gamma";
    const FBTFTS: &str =
        "buswidth regwidth startbyte rotate width height bgr fps init gamma backlight";
    const TIMING: &str = "hactive vactive hback-porch vback-porch clock-frequency hsync-len";
    let fbtfts = |part: Part, source| (Part(part.0, source), Bus::Spi, FBTFTS.to_owned());
    let kinds = [
        (MONO, Bus::Spi, format!("{GRAPHIC} sitronix,bias sitronix,contrast sitronix,regulator-ratio sitronix,start-line sitronix,booster-ratio")),
        (COLOUR, Bus::Spi, format!("{GRAPHIC} {COLOURED}")),
        (TEXT, Bus::Text4, "display-width-chars display-height-chars sitronix,split-line".into()),
        (SMALL_ST7789, Bus::Spi, format!("{GRAPHIC} {COLOURED}")),
        (SMALL_ST7796S, Bus::Spi, format!("{GRAPHIC} {COLOURED} regwidth")),
        (LISTED, Bus::Spi, "format width-mm height-mm sitronix,rotation".into()),
        (LISTED, Bus::Spi, TIMING.into()),
        fbtfts(SMALL_ST7789, r#"compatible = "sitronix,st7789v"; buswidth = <8>; width = <16>; height = <12>;"#),
        fbtfts(SMALL_ILI9486, r#"compatible = "ilitek,ili9486"; buswidth = <8>; width = <16>; height = <12>;"#),
    ];
    let mut random = Rng::with_seed(seed);
    let (mut board, mut names) = (Board::new("debug"), vec![]);
    board.firmware.push(listed_firmware());
    for (part, bus, properties) in kinds.iter().cycle().skip(seed as usize).take(14) {
        let mut chosen = random.choose_multiple(properties.split(' '), 2);
        random.shuffle(&mut chosen);
        let lines = chosen
            .iter()
            .map(|name| format!("{name} {};", wild_value(&mut random)));
        let mut source = lines.collect::<Vec<_>>().join(" ");
        if properties == TIMING {
            source = format!("panel-timing {{ {source} }};");
        }
        board = board.part(*part, *bus, &source);
        names.push(chosen);
    }
    // The emulated glass stays what it is, whatever the properties claim.
    board
        .tolerating(&[
            Rule::DriveVoltage,
            Rule::LitTooSoon,
            Rule::BadArgument,
            Rule::UnknownCommand,
        ])
        .run(|vm| {
            let log = vm.shell("dmesg")?;
            for (display, names) in vm.displays().zip(names) {
                if !display.is_bound() {
                    // A number may be another node's phandle. The kernel then holds back any driver.
                    let (waiting, own) = (
                        vm.read("/sys/kernel/debug/devices_deferred")?,
                        format!("{}\t", display.name()),
                    );
                    if names.contains(&"backlight")
                        && waiting
                            .lines()
                            .any(|line| line.starts_with(&own) && line.contains("supplier"))
                    {
                        continue;
                    }
                    let cause = log
                        .lines()
                        .find(|line| line.contains(&format!("{}: error -", display.name())));
                    ensure!(
                        cause.is_some_and(|line| names.iter().any(|name| line.contains(name))
                            || line.contains(" is missing")),
                        "no message names {names:?}: {cause:?}"
                    );
                } else if display.is_text() {
                    vm.put(&display.lcd_path()?, "some\ntext\x1b[LL\x1b[LC")?;
                } else {
                    let card = display.open()?;
                    card.show(&Picture::noise(card.size(), seed))?;
                    // To fbtft this is a number, and it has replaced the node's only link to the light.
                    let is_on = display.panel(|panel| {
                        if names.contains(&"backlight") {
                            panel.chip.is_on()
                        } else {
                            panel.is_lit()
                        }
                    });
                    ensure!(is_on, "a panel with {names:?} did not come on");
                }
            }
            Ok(())
        })
}

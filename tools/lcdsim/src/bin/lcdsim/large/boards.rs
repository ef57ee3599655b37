// SPDX-License-Identifier: GPL-2.0

//! The benchmark's 320x480 boards with touch.

use super::{play, FRAMES};
use crate::{bench::Options, report::table};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::board::{FBTFT, OURS},
    panel::{
        module::{Module, ILI9486, ST7796S},
        picture::{Format, Picture},
        wiring::Bus,
    },
    session::{printer, Display, Film, BUTTON},
};
use std::time::Duration;

const SIZE: (usize, usize) = (320, 480);
const TOUCHES: u64 = 9;

const KERNELS: &str =
    r#"compatible = "waveshare,rpi-lcd-35"; SHIFTED reset-gpios = <&GPIO 24 0>; rotation = <90>;"#;

/// Each with the drivers to load, its panel and its node.
const DRIVERS: [(&str, &[&str], Module, &str); 4] = [
    (
        "fbtft",
        FBTFT,
        ILI9486,
        r#"compatible = "ilitek,ili9486"; SHIFTED buswidth = <8>; regwidth = <16>; bgr;
        txbuflen = <32768>; fps = <250>; init = <0x1000011 0x2000078 0x100003a 0x55 0x1000029>;"#,
    ),
    ("ili9486", &["ili9486"], ILI9486, KERNELS),
    ("ili9486_rust", OURS, ILI9486, KERNELS),
    (
        "st7796_rust",
        OURS,
        ST7796S,
        r#"compatible = "sitronix,st7796s"; sitronix,bgr;"#,
    ),
];

/// Returns the median time from a touch on a still screen until all of the button shows it.
fn response(display: Display, has_card: bool) -> Result<Duration> {
    let (vm, pen) = (display.vm, display.pen()?);
    let pictures = [false, true].map(|is_pressed| printer(0, is_pressed));
    let card = has_card.then(|| display.open()).transpose()?;
    let show = |picture: &Picture| match &card {
        Some(card) => anyhow::Ok(card.request(Kms::Flip(card.show(picture)?.id))),
        None => {
            let file = vm.number(&Request::Open(display.fbdev_path()?))?;
            Ok(Request::Overwrite(
                file,
                picture.encode(Format::Rgb565, 0, 2 * SIZE.0),
            ))
        }
    };
    let (released, pressed) = (show(&pictures[0])?, show(&pictures[1])?);
    let touch = Box::new(pen.pressing((BUTTON.0.start, BUTTON.1.start)));
    let touch = Request::Provoke(touch, "/dev/input/event0".into());
    let lift = Request::Put(pen.file.clone(), "up".into());

    let button = |picture: &Picture| {
        picture.cropped(
            (BUTTON.0.start, BUTTON.1.start),
            (BUTTON.0.len(), BUTTON.1.len()),
        )
    };
    let (wanted, mut times) = (button(&pictures[1].high_colour()), vec![]);
    for round in 0..TOUCHES {
        vm.times(vec![lift.clone(), released.clone(), Request::Sleep(350)])?;
        display.drain()?;
        let requests = [
            Request::Sleep(round),
            touch.clone(),
            pressed.clone(),
            Request::Sleep(350),
        ];
        let (start, mut end) = (vm.times(requests.into())?[1], None);
        vm.catch_up_watching(&mut |hardware, passage| {
            let glass = || hardware.panels[display.number].1.chip.glass();
            if end.is_none()
                && passage.lasts > Duration::from_micros(100)
                && button(&glass()) == wanted
            {
                end = Some(passage.end);
            }
        })?;
        times.push(end.context("the button never showed")? - start);
    }
    times.sort();
    Ok(times[times.len() / 2])
}

/// Returns two tables.
pub fn measure(options: &Options) -> Result<String> {
    let film = |frame: &dyn Fn(usize) -> Picture| (0..FRAMES).map(frame).collect::<Vec<_>>();
    let mut scenes = vec![
        (
            Film::Video.title(),
            film(&|n| Film::Video.frame_of(SIZE, n)),
        ),
        (
            "a printer's screen".into(),
            film(&|n| printer(n, n % 2 == 1)),
        ),
        (
            Film::Terminal.title(),
            film(&|n| Film::Terminal.frame_of(SIZE, n)),
        ),
    ];
    scenes.retain(|(title, _)| options.has_scene(title));
    let (mut rows, mut responses) = (vec![], vec![]);
    for (name, drivers, module, node) in DRIVERS {
        if !options.has_driver(name) {
            continue;
        }
        eprintln!("Timing {name}");
        // The HAT's shift registers are slower than the other board's chip.
        let mhz = options
            .clock
            .unwrap_or(if node.contains("SHIFTED") { 16 } else { 32 });
        let node = format!("spi-max-frequency = <{mhz}000000>; {node}");
        let board = (options.board(drivers))
            .panel(module, Bus::Spi, &node)
            .with_touch_beside(0);
        let vm = board
            .with(|b| (b.fbdev, b.kernel_arguments) = (false, "fbcon=map:9"))
            .boot()?;
        let (display, has_card) = (vm.display(0), drivers != FBTFT);
        ensure!(display.is_bound(), "{name} did not bind");
        vm.shell("modprobe evdev")?;
        if options.has_scene("a touch") {
            let ms = 1e3 * response(display, has_card)?.as_secs_f64();
            responses.push(vec![name.into(), format!("{ms:.1}")]);
        }
        rows.extend(play(display, (name, Format::Xrgb8888), &scenes)?);
    }
    rows.sort_by_key(|row| row.0);
    let rows = table(&super::HEADER, rows.into_iter().map(|row| row.1).collect());
    Ok(rows + "\n" + &table(&["driver", "from a touch to the button, ms"], responses))
}

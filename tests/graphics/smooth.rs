// SPDX-License-Identifier: GPL-2.0

//! Smooth mode: 12-bit colour while the bus is behind, and the exact picture otherwise.

use crate::{reliability::power::prepare_to_suspend, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{
        chip::Rule,
        module,
        picture::{Format, Picture},
        wiring::Bus,
        Event, Fault,
    },
    session::{footage, Card, Display, Playback, Player},
};
use std::time::Duration;

const EOPNOTSUPP: i32 = 95;
const SMOOTH: &str = "sitronix,smooth;";
const PROMISED: Duration = Duration::from_millis(200);

/// Both sides are odd, and neither is in the middle of the RAM. A frame takes 22 ms.
const ODD: Part = Part(
    module::st7789((61, 45), (7, 20)),
    r#"compatible = "sitronix,st7789vw"; sitronix,inverted; spi-max-frequency = <2000000>;
    sitronix,width = <61>; sitronix,height = <45>;
    sitronix,column-offset = <7>; sitronix,row-offset = <20>;"#,
);

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        smooth_mode_is_rough_only_while_the_bus_is_behind,
        smooth_mode_says_where_it_cannot_be_had
    );
    suite.long = true;
    tests!(
        suite,
        smooth_mode_works_on_each_chip_and_in_each_rotation,
        smooth_mode_drops_no_frame_of_a_video,
        smooth_mode_gets_over_errors_on_a_parallel_bus
    );
    suite.needs = "6.12-armmp";
    tests!(suite, smooth_mode_works_with_32_bit_words);
}

fn timed() -> Board {
    Board::new("stock").with(|b| b.timing = Some(Timing::default()))
}

fn play(display: Display, frames: &[Picture], pause_ms: u64) -> Result<Playback> {
    display.play(frames, Player::Flips(pause_ms), Picture::clone)
}

/// Returns a letter for each frame that was shown: `e` if it was exact, and `r` if it was rough.
fn letters(seen: &Playback) -> String {
    let letter = |is_exact| if is_exact { 'e' } else { 'r' };
    seen.shown.iter().map(|s| letter(s.is_exact)).collect()
}

fn is_exact_in_time(seen: &Playback, last_rough: usize) -> Result<()> {
    let time = seen.exact_after(last_rough);
    ensure!(
        time.is_some_and(|time| time <= PROMISED),
        "exact after {time:?}"
    );
    Ok(())
}

fn smooth_mode_is_rough_only_while_the_bus_is_behind() -> Result<()> {
    let board = timed().part(ODD, Bus::Spi, "");
    board
        .part(ODD, Bus::Spi, &format!("{SMOOTH} TIED"))
        .run(|vm| {
            let (display, frames) = (vm.display(0), footage((61, 45), 9));
            let file = display.sysfs("smooth");
            let states = [vm.read(&file)?, vm.read(&vm.display(1).sysfs("smooth"))?];
            same(states, ["0".into(), "1".into()])?;
            let seen = play(display, &frames, 0)?;
            same(
                (&*letters(&seen), seen.bytes_per_frame()),
                ("eeeeeeee", 1 + 2 * 61 * 45),
            )?;

            vm.put(&file, "1\n")?;
            let seen = play(display, &frames, 0)?;
            // It takes two windows to make each even, and they share a row.
            let bytes = 2 * 6 + 61 * 46 * 3 / 2;
            same(
                (&*letters(&seen), seen.bytes_per_frame()),
                ("eerrrrrr", bytes),
            )?;
            is_exact_in_time(&seen, 7)?;
            same(&*letters(&play(display, &frames, 23)?), "eeeeeeee")?;

            small_changes_are_exact_and_do_not_put_off_the_rest(display)?;
            a_still_gradient_neither_bands_nor_crawls(display)?;
            prepare_to_suspend(vm)?;
            vm.displays()
                .try_for_each(whatever_interrupts_motion_leaves_the_picture_exact)
        })
}

fn smooth_mode_works_with_32_bit_words() -> Result<()> {
    let board = Board::new("6.12-armmp").with(|b| b.timing = Some(Timing::default()));
    board.part(ODD, Bus::Spi, SMOOTH).run(|vm| {
        small_changes_are_exact_and_do_not_put_off_the_rest(vm.display(0))?;
        a_still_gradient_neither_bands_nor_crawls(vm.display(0))
    })
}

fn small_changes_are_exact_and_do_not_put_off_the_rest(display: Display) -> Result<()> {
    let mut frames = footage((61, 45), 6);
    let still = frames[5].clone();
    frames.extend((10..30).map(|n| still.patched(3..8, 3..8, &Picture::noise((61, 45), n))));
    let seen = play(display, &frames, 0)?;
    same((&letters(&seen)[..5], seen.shown.len()), ("eerrr", 25))?;
    is_exact_in_time(&seen, 4)?;
    seen.shown[5..].iter().try_for_each(|showing| {
        let part = |picture: &Picture| picture.cropped((3, 3), (5, 5));
        part(&showing.glass).must_equal(&part(&frames[1 + showing.number].high_colour()))
    })
}

/// Changes on all sides of it keep it within the window.
fn a_still_gradient_neither_bands_nor_crawls(display: Display) -> Result<()> {
    // Each step of 16-bit green is four columns wide.
    let ramp = Picture::from_fn(61, 45, |x, _| 0x00_8000 + 0x400 * (x as u32 / 4));
    let frames = footage((61, 45), 7).into_iter();
    let frames: Vec<_> = frames
        .map(|frame| frame.patched(4..56, 20..24, &ramp))
        .collect();
    let seen = play(display, &frames, 0)?;
    let part = |number: usize| seen.shown[number].glass.cropped((4, 20), (52, 4));
    ensure!(
        part(2) != ramp.cropped((4, 20), (52, 4)),
        "the gradient was not sent roughly"
    );
    (3..6).try_for_each(|number| part(number).must_equal(&part(2)))?;

    let green = |left| {
        let square = part(2).cropped((left, 0), (4, 4)).pixels;
        square.iter().map(|pixel| (pixel >> 8) & 0xff).sum::<u32>() / 16
    };
    let steps: Vec<_> = (0..13).map(|step| green(4 * step)).collect();
    let is_true = |(step, &level): (usize, &u32)| level.abs_diff(0x84 + 4 * step as u32) <= 2;
    ensure!(
        steps.is_sorted_by(|a, b| a < b) && steps.iter().enumerate().all(is_true),
        "the gradient has the levels {steps:?}"
    );
    Ok(())
}

fn flips(card: &Card, frames: &[Picture]) -> Result<Vec<Request>> {
    let flip = |frame| Ok(card.request(Kms::Flip(card.framebuffer(frame, Format::Xrgb8888)?.id)));
    frames.iter().map(flip).collect()
}

/// Returns whether the chip is given COLMOD 3 during `action`.
fn goes_rough(display: Display, action: impl FnOnce() -> Result<()>) -> Result<bool> {
    display.panel(|panel| panel.transcript = Some(vec![]));
    action()?;
    let words = display
        .panel(|panel| panel.transcript.take())
        .unwrap_or_default();
    Ok(words
        .windows(2)
        .any(|pair| pair == [(false, 0x3a), (true, 3)]))
}

fn whatever_interrupts_motion_leaves_the_picture_exact(display: Display) -> Result<()> {
    let (vm, card, frames) = (display.vm, display.open()?, footage((61, 45), 5));
    card.show(&frames[0])?;
    let flips = flips(&card, &frames[1..])?;
    let put = |file: &str, text: &str| Request::Put(file.into(), text.into());
    let refresh = |ms| put(&display.sysfs("refresh_interval_ms"), ms);
    let active = |on| card.request(Kms::Active(on));
    let cases = [
        ("a blank", vec![active(false), active(true)]),
        (
            "a refresh",
            vec![refresh("1"), Request::Sleep(20), refresh("0")],
        ),
        ("a suspend", vec![put("/sys/power/state", "freeze")]),
        ("switching off", vec![put(&display.sysfs("smooth"), "0")]),
    ];
    for (name, requests) in cases {
        let (rest, mut times) = (vec![Request::Sleep(400)], vec![]);
        let was_rough = goes_rough(display, || {
            times = vm.times([rest.clone(), flips.clone(), requests, rest].concat())?;
            display.drain()
        })?;
        // It is not left to the timer.
        let last = display.panel(|p| {
            p.events
                .iter()
                .rfind(|e| e.1 == Event::Command(0x2c))
                .copied()
        });
        let is_done = last.context("no pixels")?.0 - vm.epoch < times[times.len() - 1];
        same((name, was_rough, is_done), (name, true, true))?;
        display.shows(&frames[4]).context(name)?;
    }
    same(
        goes_rough(display, || vm.times(flips).and_then(|_| display.drain()))?,
        false,
    )
}

fn smooth_mode_says_where_it_cannot_be_had() -> Result<()> {
    let init = "buswidth = <8>; init = <0x1000011 0x2000078 0x100003a 5 0x1000029>;";
    let board = Board::new("stock")
        .overlay("panel-mipi-dbi-spi,smooth")?
        .part(COLOUR, Bus::Spi, &format!("{init} {SMOOTH}"))
        .overlay("st7735r-80x160-spi,smooth")?
        .overlay("st7789-135x240-spi,smooth")?;
    board.run(|vm| {
        vm.displays()
            .try_for_each(|display| display.card_path().map(drop))?;
        let warnings = || -> Result<_> {
            Ok([
                logged(
                    vm,
                    "smooth mode stays off: the chip has no known 12-bit mode",
                )?,
                logged(vm, "smooth mode stays off: by its init or its size")?,
                logged(vm, "is unknown here")?,
            ])
        };
        same(warnings()?, [1, 1, 0])?;
        for (display, can) in vm.displays().zip([false, false, true, true]) {
            let file = display.sysfs("smooth");
            same(errno(vm.put(&file, "1"))?, if can { 0 } else { EOPNOTSUPP })?;
            for text in ["2", "-1", "on", "1 1", "\n"] {
                same(errno(vm.put(&file, text))?, EINVAL)?;
            }
            same(vm.read(&file)?, u8::from(can).to_string())?;
            vm.put(&file, "0")?;
        }
        same(warnings()?, [2, 2, 0])?;
        Client::start(vm.display(0))?.shows(0)
    })
}

fn smooth_mode_works_on_each_chip_and_in_each_rotation() -> Result<()> {
    let overlays = [
        ("st7735r-greentab-spi", 0),
        ("st7735r-128x128-spi,speed=10000000", 90),
        ("st7735r-80x160-spi,speed=8000000", 180),
        ("st7735r-spi9", 270),
        ("st7789-135x240-spi,speed=20000000", 0),
        ("st7789-135x240-spi,speed=20000000", 90),
        ("st7789-135x240-spi,speed=20000000,te_pin=4", 270),
        ("st7789-240x280-spi", 180),
    ];
    let mut board = timed();
    for (line, rotation) in overlays {
        board = board.overlay(&format!("{line},smooth,rotation={rotation}"))?;
    }
    let fbtft = format!("{SMOOTH} buswidth = <8>; rotate = <90>;");
    board = (board.part(ST7735S, Bus::Spi, SMOOTH))
        .part(COLOUR, Bus::Spi, &fbtft)
        .part(
            ODD,
            Bus::Spi9,
            &format!("{SMOOTH} rotation = <270>; te-gpios = TE; spi-max-frequency = <1500000>;"),
        );
    let rotations = overlays
        .map(|overlay| overlay.1)
        .into_iter()
        .chain([0, 90, 270]);
    board.run(|vm| {
        for (display, rotation) in vm.displays().zip(rotations) {
            let frames = footage(display.glass().rotated(rotation).size(), 7);
            let seen = display.play(&frames, Player::Flips(0), |frame| frame.rotated(rotation))?;
            // With a tearing line, the first frame also waits for its period to be learnt.
            let (letters, number) = (letters(&seen), display.number);
            ensure!(
                ["eerrrr", "eeerrr"].contains(&&*letters),
                "{number}: {letters}"
            );
            is_exact_in_time(&seen, 5)?;
        }
        Ok(())
    })
}

/// A frame takes 39 ms in 16 bits, so 30 a second do not fit and 25 do.
fn smooth_mode_drops_no_frame_of_a_video() -> Result<()> {
    let board = timed().overlay("st7789-240x320-spi")?;
    (board.with(|b| (b.fbdev, b.kernel_arguments) = (true, "fbcon=map:9"))).run(|vm| {
        let (display, frames) = (vm.display(0), footage((240, 320), 17));
        let video = |ms| display.play(&frames, Player::Writes(ms), Picture::clone);
        same(&*letters(&video(33)?), "eeeeeeeeeeeeee")?;
        vm.put(&display.sysfs("smooth"), "1")?;
        let seen = video(33)?;
        same(
            (&*letters(&seen), seen.bytes_per_frame()),
            ("eerrrrrrrrrrrrrr", 115_201),
        )?;
        is_exact_in_time(&seen, 15)?;
        same(&*letters(&video(40)?), "eeeeeeeeeeeeeeee")
    })
}

/// Emulated GPIOs are far too slow for a frame of any size.
fn smooth_mode_gets_over_errors_on_a_parallel_bus() -> Result<()> {
    let part = Part(module::st7789((25, 23), (0, 0)), SMALL_ST7789.1);
    let node = format!("{SMOOTH} sitronix,width = <25>; sitronix,height = <23>;");
    // An error leaves half a command or half a pair of pixels.
    let board = Board::new("stock").part(part, Bus::I8080, &node);
    board.tolerating(&[Rule::BadArgument]).patient().run(|vm| {
        let (display, frames) = (vm.display(0), footage((25, 23), 7));
        let card = display.open()?;
        card.show(&frames[0])?;
        let flips = flips(&card, &frames[1..])?;
        let motion = || vm.times(flips.clone()).and_then(|_| display.drain());
        vm.at_last(|| same(goes_rough(display, motion)?, true))?;
        vm.at_last(|| display.shows(&frames[6]))?;
        // An exact frame takes some 2,300 calls, and a rough one 1,800.
        for (errors, calls) in (1..).zip([5_000, 7_001, 9_002]) {
            display.panel(|panel| panel.fault = Fault::After(calls));
            motion()?;
            vm.at_last(|| display.shows(&frames[6]))?;
            same(counter(display, "errors")?, errors)?;
        }
        Ok(())
    })
}

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl tune`, used by an owner who sees only the glass.

mod owner;
mod stranger;

use super::{card, says};
use crate::{
    graphics::other_panels::noise_shows, reliability::reading::GARBLED, support::*, tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::{st7565s, Rule},
        module::{self, Module},
        picture::Picture,
    },
    session::{Display, Vm},
};
use owner::Owner;
use stranger::Stranger;

const CONFIG: &str = "/boot/firmware/config.txt";

/// So many fit on one board at all four rotations. Header 1 stays empty, since it is SPI1 too.
const HEADERS: [usize; 3] = [0, 2, 3];

/// The colour of the mark that `lcdctl card` makes.
const MARK: u32 = 0xff_00ff;

pub fn register(suite: &mut Suite) {
    suite.add_scaled("unknown_displays_are_found", [3, 102], |count| {
        let (mut keys, mut failures) = (vec![], vec![]);
        for first in (0..count).step_by(HEADERS.len()) {
            match found(first) {
                Ok(more) => keys.extend(more),
                Err(error) => failures.push(format!("with the seeds from {first}: {error:#}")),
            }
        }
        ensure!(failures.is_empty(), "{}", failures.join("\n"));
        keys.sort_unstable();
        let (median, most) = (keys[count / 2], keys[count - 1]);
        eprintln!("     {count} displays took a median of {median} keys, and {most} at most");
        ensure!(median <= 30, "{keys:?} keys were needed");
        Ok(())
    });
    tests!(
        suite,
        tuning_can_be_corrected_or_left_at_any_time,
        tuning_names_what_it_cannot_mend
    );
}

/// Returns the overlay in `config.txt`, with all its parameters.
fn saved_line(vm: &Vm) -> Result<String> {
    let config = vm.read(CONFIG)?;
    ensure!(config.lines().all(|line| line.len() <= 98), "{config}");
    Ok(config.replace("dtoverlay=", "").replace("\ndtparam=", ","))
}

fn write_config(vm: &Vm, line: &str) -> Result<()> {
    vm.shell("mkdir -p /boot/firmware")?;
    vm.put(CONFIG, format!("dtoverlay={line}\n"))
}

/// Tunes a display, and returns the keys that it took, and its line at each quarter turn from there.
fn tune(display: Display, stranger: &Stranger, stray: usize) -> Result<(usize, Vec<String>)> {
    let (vm, name) = (display.vm, display.name());
    write_config(vm, &stranger.overlay)?;
    let mut owner = Owner::start(display, stranger, &format!("lcdctl tune {name}"))?;
    owner.stray = stray;
    let log = owner.finish()?;
    ensure!(log.ends_with("status 0."), "{log}");
    // Five targets, three trials, and the one that slipped.
    same(
        (owner.taps, &log),
        (if display.pen().is_ok() { 9 } else { 0 }, &log),
    )?;

    let values = vm.shell(&format!("lcdctl set {name}"))?;
    let degrees = values
        .split("rotation=")
        .nth(1)
        .and_then(|rest| rest.split(',').next());
    let degrees: u32 = degrees.context("no rotation")?.parse()?;
    let mut lines = vec![saved_line(vm)?];
    for turn in [90, 180, 270] {
        vm.shell(&format!(
            "lcdctl set {name} rotation={} --save",
            (degrees + turn) % 360
        ))?;
        lines.push(saved_line(vm)?);
    }
    Ok((owner.keys, lines))
}

fn is_exact(display: Display, stranger: &Stranger, turn: u32) -> Result<()> {
    let card = display.open()?;
    let picture = Picture::noise(card.size(), turn.into());
    card.show(&picture)?;
    // Behind a mirror, the picture turns the other way.
    let is_mirrored = match stranger.module {
        Module::Mono(glass) => {
            stranger.is_mirrored ^ glass.segments_descend ^ !glass.commons_descend
        }
        _ => stranger.is_mirrored,
    };
    let picture = picture.rotated(if is_mirrored {
        (360 - turn) % 360
    } else {
        turn
    });
    stranger.seen(display).must_equal(&match stranger.module {
        Module::Mono(_) => picture.monochrome(),
        _ => picture.high_colour(),
    })
}

fn touches_land(display: Display, stranger: &Stranger) -> Result<()> {
    let Ok(pen) = display.pen() else {
        return Ok(());
    };
    card::start(display.vm, display.name())?;
    let (width, height) = stranger.seen(display).size();
    for (x, y) in [
        (width / 16, height / 5),
        (width * 15 / 16, height * 15 / 16),
    ] {
        stranger.press(display, &pen.file, (x, y))?;
        display.vm.at_last(|| {
            let mark = owner::cross(&stranger.seen(display), MARK)?;
            let miss = mark.0.abs_diff(x).pow(2) + mark.1.abs_diff(y).pow(2);
            ensure!(miss <= 3 * 3, "a touch at {x},{y} is marked at {mark:?}");
            Ok(())
        })?;
        pen.lift()?;
    }
    display.vm.shell("kill $(cat /tmp/pid)").map(drop)
}

/// Tunes some displays, and boots what comes out. Returns the keys that each took.
fn found(first: usize) -> Result<Vec<usize>> {
    let seeds = first..first + HEADERS.len();
    let strangers = seeds
        .clone()
        .map(Stranger::new)
        .collect::<Result<Vec<_>>>()?;
    let mut board = Board::new("stock");
    for (stranger, header) in strangers.iter().zip(HEADERS) {
        // Until the memory's size is known, pixels go beyond it, where the chip drops them.
        let rules: &[Rule] = match stranger.module {
            Module::Mono(_) => &[Rule::DriveVoltage],
            Module::Colour(glass) if glass.controller.is_st7735() && glass.ram != (132, 162) => {
                &[Rule::BadArgument]
            }
            _ => &[],
        };
        board = stranger
            .fit(board, header, &stranger.overlay)?
            .tolerating_on_last(rules);
    }
    let tuned = board.run(|vm| {
        vm.shell("modprobe evdev")?;
        let each = vm.displays().zip(&strangers).zip(seeds);
        each.map(|((display, stranger), seed)| tune(display, stranger, seed % 8))
            .collect::<Result<Vec<_>>>()
    })?;

    let mut cases = vec![];
    for (stranger, (_, lines)) in strangers.iter().zip(&tuned) {
        cases.extend(
            lines
                .iter()
                .zip([0, 90, 180, 270])
                .map(|(line, turn)| (stranger, line, turn)),
        );
    }
    let mut board = Board::new("stock");
    for (header, (stranger, line, _)) in cases.iter().enumerate() {
        board = stranger.fit(board, header, line)?;
    }
    board.run(|vm| {
        vm.shell("modprobe evdev")?;
        vm.displays()
            .zip(&cases)
            .try_for_each(|(display, &(stranger, line, turn))| {
                let verdict = is_exact(display, stranger, turn)
                    .and_then(|()| touches_land(display, stranger));
                verdict.with_context(|| format!("with {line}"))
            })
    })?;
    Ok(tuned.into_iter().map(|(keys, _)| keys).collect())
}

fn tuning_can_be_corrected_or_left_at_any_time() -> Result<()> {
    const LINE: &str = "st7789-240x320-spi";
    let stranger = Stranger::plain(LINE, module::ST7789_135X240);
    stranger.fit(Board::new("stock"), 0, LINE)?.run(|vm| {
        let display = vm.display(0);
        let shows = |turn| {
            noise_shows(display, |picture| {
                picture.rotated(turn).cropped((52, 40), (135, 240))
            })
        };
        let begun = |command: &str| {
            let mut owner = Owner::start(display, &stranger, command)?;
            (0..5).try_for_each(|_| owner.answer().map(drop))?;
            owner.question()?;
            anyhow::Ok(owner)
        };
        write_config(vm, LINE)?;
        vm.shell("lcdctl set rotation=180")?;

        // A terminal, as ssh would give it. It says how it was left.
        vm.put(
            "/tmp/session",
            "#!/bin/sh\nlcdctl tune; stty -a; echo status .; sleep 999",
        )?;
        vm.shell(
            "chmod +x /tmp/session; mkdir -p /dev/pts; mount -t devpts pts /dev/pts
            ip link set lo up; telnetd -b 127.0.0.1 -l /tmp/session",
        )?;
        let mut owner = begun("nc 127.0.0.1 23")?;
        says(
            vm,
            "lcdctl set bgr",
            1,
            &["another lcdctl is changing spi0.0"],
        )?;
        owner.press("\x03")?;
        let log = owner.finish()?;
        ensure!(
            log.contains("spi0.0 is as it was") && log.contains("isig icanon"),
            "{log}"
        );
        vm.shell("kill $(cat /tmp/pid)")?;
        shows(180)?;

        for (command, signal) in [("nc 127.0.0.1 23", "KILL"), ("lcdctl tune", "TERM")] {
            begun(command)?;
            vm.shell(&format!(
                "kill -{signal} $(cat /tmp/pid); while pidof lcdctl; do sleep 0.1; done"
            ))?;
            shows(180).with_context(|| format!("after {command}"))?;
        }
        says(vm, "echo r | lcdctl tune", 1, &["> red", "is as it was"])?;
        shows(180)?;

        let mut owner = begun("lcdctl tune")?;
        // This passes over the question. It needs lcdctl alive, or the pipe has no reader.
        owner.press("")?;
        vm.shell("kill -KILL $(cat /tmp/pid)")?;
        owner.finish()?;
        unbind(display)?;
        says(vm, "lcdctl set --undo", 0, &[])?;
        shows(0)?;
        same(saved_line(vm)?.as_str(), LINE)?;

        // A wrong colour and Backspace; an arrow; a key that means nothing; a wrong edge.
        let mut owner = Owner::start(display, &stranger, "lcdctl tune --save")?;
        for key in ["Y", "\x7f", "R\n", "\x1b[15~\x1b[A", "z", "l", "r"] {
            owner.question()?;
            owner.press(key)?;
        }
        let log = owner.finish()?;
        for part in [
            "Press one of these",
            "does not fit the answers",
            "the overlay st7789-135x240-spi.",
        ] {
            ensure!(log.contains(part), "{log}");
        }
        same(
            saved_line(vm)?,
            format!("{LINE},width=135,height=240,column_offset=52,row_offset=40"),
        )?;
        noise_shows(display, |picture| picture)
    })
}

fn tuning_names_what_it_cannot_mend() -> Result<()> {
    let other_chip = Stranger::plain("st7735r-blacktab-spi,miso", module::ST7789_240X320);
    let blank = st7565s::Glass {
        millivolts: 20_000,
        ..module::generic_glass(st7565s::Controller::St7567)
    };
    let dead = Stranger::plain("st7565s-spi,chip=st7567", Module::Mono(blank));
    let board = other_chip
        .fit(Board::new("stock"), 0, &other_chip.overlay)?
        .tolerating_on_last(&GARBLED);
    let board = dead
        .fit(board, 1, &dead.overlay)?
        .tolerating_on_last(&[Rule::DriveVoltage]);
    let board = board.overlay("st7066u-4bit")?;
    board.run(|vm| {
        let parts = [
            "that of an ST7789, but the overlay is for an ST7735",
            "Check its power",
            "spi0.0 is as it was",
        ];
        says(vm, "echo n | lcdctl tune spi0.0", 1, &parts)?;
        says(
            vm,
            "lcdctl tune lcd",
            1,
            &["is a character display", "columns=20,rows=4"],
        )?;

        // The sweep starts at the chip's lowest voltage, and ends at its rating of 13 V.
        let log = Owner::start(vm.display(1), &dead, "lcdctl tune spi1.0")?.finish()?;
        let volts = log
            .lines()
            .filter_map(|line| line.strip_prefix("At ")?.split(' ').next());
        let volts: Vec<_> = volts.collect();
        same(
            (volts.first(), volts.last(), &log),
            (Some(&"3.9"), Some(&"13.0"), &log),
        )?;
        ensure!(
            log.contains("shows nothing at the chip's highest voltage"),
            "{log}"
        );
        Ok(())
    })
}

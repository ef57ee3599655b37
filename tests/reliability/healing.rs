// SPDX-License-Identifier: GPL-2.0

//! By default a colour panel mends what noise has done to it, and hardly gets in anybody's way.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{
        chip::Rule,
        module,
        picture::{Format, Picture},
        wiring::Bus,
        Event, Panel,
    },
    session::Vm,
};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

pub fn register(suite: &mut Suite) {
    tests!(suite, every_colour_driver_heals_within_15_s);
    suite.long = true;
    tests!(
        suite,
        a_slow_bus_takes_longer_and_no_more_of_the_bus,
        an_interval_of_0_sends_nothing
    );
}

/// Each panel is to have a bus of its own, and there is no console.
fn timed(overlays: &[&str]) -> Result<Board> {
    let board = Board::new("stock").with(|b| {
        (b.timing, b.fbdev, b.heals, b.coldplug) = (Some(Timing::default()), true, true, false);
        b.kernel_arguments = "fbcon=map:9";
    });
    // A chip that has lost power is dark behind its light until it is mended.
    let board = board.tolerating(&[Rule::LitTooSoon]);
    overlays
        .iter()
        .try_fold(board, |board, line| board.overlay(line))
}

/// Changes the addressing, some of the RAM, the inversion and the depth, as noise would.
fn smudge(panel: &mut Panel) {
    let send = |panel: &mut Panel, opcode, parameters: &[u8]| {
        panel.chip.write(&mut panel.monitor, false, opcode);
        parameters
            .iter()
            .for_each(|&byte| panel.chip.write(&mut panel.monitor, true, byte));
    };
    let before = panel.chip.glass();
    send(panel, 0x21, &[]);
    if panel.chip.glass() == before {
        send(panel, 0x20, &[]);
    }
    send(panel, 0x3a, &[0x06]);
    for madctl in [0x00, 0xc8] {
        send(panel, 0x36, &[madctl]);
        send(panel, 0x2a, &[0, 0, 0, 99]);
        send(panel, 0x2b, &[0, 0, 0, 99]);
        send(panel, 0x2c, &[0x5a; 3 * 100 * 100]);
    }
}

/// What one panel has been through.
#[derive(Default)]
struct Story {
    transfers: u64,
    /// When noise struck, and what the glass had before.
    noise: Option<(Duration, Picture)>,
    /// For each noise, whether the glass had that again in time.
    healed: Vec<bool>,
    /// From its picture on: how long the bus was busy, and the commands.
    busy: Duration,
    commands: Vec<u8>,
}

/// Each panel loses power as soon as it has started. Later it gets a picture, which is smudged in
/// the midst of being healed. Returns the commands that each then had.
///
/// A timed board's clock runs ahead while the guest idles, so all of it is one request.
fn heal_twice(vm: &Vm, within: Duration) -> Result<Vec<Vec<u8>>> {
    vm.put(
        "/tmp/picture",
        Picture::noise((320, 480), 1).encode(Format::Rgb565, 0, 640),
    )?;
    let files: Vec<_> = vm
        .displays()
        .map(|d| d.sysfs("refresh_interval_ms"))
        .collect();
    let (limit_ms, pause_ms) = (
        within.as_millis() as u64,
        within.as_millis() as u64 / 150 - 3,
    );
    let mut requests = vec![
        Request::Shell("coldplug".into()),
        Request::Sleep(limit_ms + 5000),
        Request::Shell("for fb in /dev/fb*; do cat /tmp/picture >$fb; done; true".into()),
        Request::Sleep(limit_ms / 15),
    ];
    let first = requests.len();
    for _ in 0..300 {
        requests.extend(files.iter().cloned().map(Request::Read));
        requests.push(Request::Sleep(pause_ms));
    }
    requests.extend(
        files
            .iter()
            .map(|file| Request::Put(file.clone(), "0".into())),
    );
    let is_read: Vec<_> = requests
        .iter()
        .map(|r| matches!(r, Request::Read(_)))
        .collect();
    let starts = vm.times(requests)?;
    let (drawn, end) = (starts[first], starts[starts.len() - 1]);

    // A read takes the lock that a frame needs.
    let waits = starts.windows(2).zip(is_read).filter(|wait| wait.1);
    let longest = waits
        .map(|(pair, _)| pair[1] - pair[0])
        .max()
        .context("no reads")?;
    ensure!(longest < 5 * SECOND / 1000, "somebody waited {longest:?}");

    let mut stories: Vec<Story> = files.iter().map(|_| Story::default()).collect();
    vm.catch_up_watching(&mut |hardware, passage| {
        for ((_, panel), story) in hardware.panels.iter_mut().zip(&mut stories) {
            if let Some((_, glass)) = story.noise.take_if(|noise| passage.end > noise.0 + within) {
                story.healed.push(panel.chip.glass() == glass);
            }
            if std::mem::replace(&mut story.transfers, panel.traffic.transfers) == story.transfers {
                continue;
            }
            let events = std::mem::take(&mut panel.events);
            if passage.end > drawn {
                story.busy += passage.lasts + Timing::default().transfer;
                story
                    .commands
                    .extend(events.iter().filter_map(|event| match event.1 {
                        Event::Command(opcode) => Some(opcode),
                        _ => None,
                    }));
            }
            let strike: fn(&mut Panel) = match story.healed.len() {
                _ if story.noise.is_some() => continue,
                0 if panel.chip.is_on() && !panel.chip.has_noise() => Panel::lose_power,
                1 if passage.end > drawn && passage.lasts > SECOND / 2000 => smudge,
                _ => continue,
            };
            story.noise = Some((passage.end, panel.chip.glass()));
            strike(panel);
        }
    })?;
    for (number, story) in stories.iter().enumerate() {
        same((number, &story.healed[..]), (number, &[true; 2]))?;
        let share = story.busy.as_secs_f64() / (end - drawn).as_secs_f64();
        ensure!(share <= 0.02, "panel {number} took {share} of its bus");
    }
    Ok(stories.into_iter().map(|story| story.commands).collect())
}

fn every_colour_driver_heals_within_15_s() -> Result<()> {
    let overlays = [
        "panel-mipi-dbi-spi,rotation=90",
        "st7735r-greentab-spi,rotation=270",
        "st7789-135x240-spi,rotation=90,te_pin=4,smooth",
        "ili9486-3in5-hat",
    ];
    // This is fb_st7796s's node.
    let printer =
        r#"compatible = "sitronix,st7796s"; buswidth = <8>; spi-max-frequency = <32000000>;"#;
    let board = timed(&overlays)?.panel(module::ST7796S, Bus::Spi, printer);
    board.run(|vm| {
        let commands = heal_twice(vm, 15 * SECOND)?;
        // Only the chip that is known by its file alone gets none of its maker's registers.
        let has_makers = commands
            .iter()
            .map(|all| all.iter().any(|&opcode| opcode >= 0xb0));
        same(has_makers.collect(), vec![false, true, true, true, true])?;
        same(logged(vm, "cannot reach the panel")?, 0)
    })
}

/// A row takes 4 ms at 1 MHz, and a frame a second.
fn a_slow_bus_takes_longer_and_no_more_of_the_bus() -> Result<()> {
    let overlays = [
        "st7789-240x240-spi,speed=1000000",
        "panel-mipi-dbi-spi,speed=1000000,rotation=270",
        "st7735r-spi9,speed=400000",
        "ili9341-spi,speed=1000000",
    ];
    timed(&overlays)?.run(|vm| heal_twice(vm, 120 * SECOND).map(drop))
}

fn an_interval_of_0_sends_nothing() -> Result<()> {
    timed(&["st7735r-redtab-spi"])?.run(|vm| {
        let display = vm.display(0);
        let file = display.sysfs("refresh_interval_ms");
        same(
            vm.shell(&format!("coldplug; sleep 1; cat {file}; echo 0 >{file}"))?
                .trim(),
            "10000",
        )?;
        vm.catch_up()?;
        same(
            display
                .traffic(|| vm.shell("sleep 60").and(vm.catch_up()))?
                .bytes,
            0,
        )
    })
}

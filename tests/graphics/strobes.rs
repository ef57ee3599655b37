// SPDX-License-Identifier: GPL-2.0

//! Parallel buses on GPIO controllers that take no time, so that only the driver keeps the times.

use crate::{support::*, Suite};
use anyhow::{ensure, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::board::{Board, Gpio, Timing},
    panel::{picture::Picture, wiring::Bus},
    session::Display,
};
use std::time::Duration;

pub fn register(suite: &mut Suite) {
    add(suite, "one_pin_at_a_time", "stock", Gpio::OnePin);
    add(suite, "posted_writes", "stock", Gpio::Posted);
    suite.long = true;
    add(suite, "many_pins_at_once", "stock", Gpio::ManyPins);
    suite.needs = "6.12-armmp";
    add(suite, "32_bit_arm", "6.12-armmp", Gpio::OnePin);
}

/// The datasheets' nanoseconds for the strobe's low phase, its high phase, its cycle, and the data
/// before its end.
const PANELS: [(Part, Bus, [u64; 4]); 4] = [
    (MONO, Bus::I8080, [220, 180, 400, 180]),
    (MONO, Bus::M6800, [220, 180, 400, 180]),
    (SMALL_COLOUR, Bus::I8080, [30, 30, 100, 10]),
    (TEXT, Bus::Text4, [0, 450, 1200, 40]),
];

fn add(suite: &mut Suite, name: &str, image: &'static str, gpio: Gpio) {
    let timing = Timing {
        gpio,
        ..Timing::default()
    };
    suite.add(format!("every_time_holds_with_{name}"), move || {
        let mut board = Board::new(image).with(|b| b.timing = Some(timing));
        for (part, bus, _) in PANELS {
            board = board.part(part, bus, "");
        }
        board.part(STRIP, Bus::I8080, "").run(|vm| {
            for display in vm.displays() {
                quiet(display)?;
            }
            for (display, (.., least)) in vm.displays().zip(PANELS) {
                let client = Client::start(display)?;
                client.update(1)?;
                display.drain()?;
                client.shows(1)?;
                let seen = shortest_times(display);
                let holds = seen.iter().zip(least).all(|(&ns, least)| ns >= Some(least));
                ensure!(holds, "panel {}: {seen:?} ns", display.number);
            }
            others_run_during_a_frame(vm.display(PANELS.len()))
        })
    });
}

/// Measures what [`PANELS`] lists.
fn shortest_times(display: Display) -> [Option<u64>; 4] {
    let wiring = display.panel(|panel| panel.wiring.clone());
    let (hardware, ends_high) = (display.vm.hardware.lock(), wiring.bus == Bus::I8080);
    let mut shortest = [None; 4];
    let (mut level, mut fell_and_rose, mut data) = (None, [None; 2], None);
    for edge in hardware.edges.iter().filter(|e| e.header == display.number) {
        let mut measure = |what: usize, since: Option<Duration>| {
            let ns = since.map(|then| (edge.time - then).as_nanos() as u64);
            shortest[what] = [shortest[what], ns].into_iter().flatten().min();
        };
        if wiring.data.contains(&edge.pin) {
            data = Some(edge.time);
        }
        if Some(edge.pin) != wiring.strobe || level.replace(edge.level) != Some(!edge.level) {
            continue;
        }
        let before = usize::from(!edge.level);
        measure(before, fell_and_rose[before]);
        if edge.level == ends_high {
            measure(3, data);
        } else {
            measure(2, fell_and_rose[1 - before]);
        }
        fell_and_rose[1 - before] = Some(edge.time);
    }
    shortest
}

/// The board has one processor, and its kernel is not preempted.
fn others_run_during_a_frame(display: Display) -> Result<()> {
    let (vm, card) = (display.vm, display.open()?);
    let pictures = [1, 2].map(|seed| Picture::noise(card.size(), seed));
    let buffer = card.show(&pictures[0])?;
    card.draw(&buffer, &pictures[1])?;
    vm.hardware.lock().edges.clear();
    let mut requests = vec![card.request(Kms::Dirty(buffer.id, vec![]))];
    requests.extend(vec![Request::Sleep(1); 40]);
    let times = vm.times(requests)?;
    display.drain()?;
    display.shows(&pictures[1])?;
    let edges = std::mem::take(&mut vm.hardware.lock().edges);
    let frame = edges[0].time..edges[edges.len() - 1].time;
    let turns = times.iter().filter(|time| frame.contains(time)).count();
    ensure!(turns > 0, "nothing else ran in {frame:?}");
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! The benchmark's Powertip modules on an 8080 bus, beside fbtft.

use crate::{
    bench::{stop_refreshing, Drivers, Options},
    report::{grouped, table},
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::board::{Gpio, FBTFT, OURS},
    panel::{
        module::{self, Module},
        picture::{Picture, BLACK, WHITE},
        wiring::Bus,
    },
    session::{Display, Film},
};
use std::time::Duration;

/// Long enough for either driver to have sent a whole frame.
const WAIT_MS: u64 = 200;
/// A strobe that comes so long after the last starts another update.
const PAUSE: Duration = Duration::from_millis(2);
const ROUNDS: usize = 3;

/// fbtft has other names for the data lines, and asserts /RD if it is given that.
const FOR_FBTFT: &str = "buswidth = <8>; fps = <250>; /delete-property/ rd-gpios;
    dc-gpios = <&GPIO 25 0>; db-gpios = <&GPIO 5 0>, <&GPIO 6 0>, <&GPIO 12 0>, <&GPIO 13 0>,
    <&GPIO 16 0>, <&GPIO 19 0>, <&GPIO 20 0>, <&GPIO 21 0>;";

/// Each with its node for fbtft, and for us. fbtft's only driver for such a monochrome chip fills
/// 102 of the columns.
const PANELS: [(&str, Module, [&str; 2]); 2] = [
    (
        "PH128160",
        module::BLACK_TAB,
        [
            r#"compatible = "sitronix,st7735r";
            init = <0x1000011 0x2000096 0x100003a 5 0x1000029>;"#,
            r#"compatible = "powertip,ph128160t068-laa06";"#,
        ],
    ),
    (
        "PE12864",
        module::PE12864WRF_022,
        [
            r#"compatible = "UltraChip,uc1701";"#,
            r#"compatible = "powertip,pe12864wrf-022-h-q";"#,
        ],
    ),
];

const DRIVERS: [(&str, Drivers, Gpio); 4] = [
    ("fbtft", FBTFT, Gpio::OnePin),
    ("ours", OURS, Gpio::OnePin),
    ("ours, several pins at once", OURS, Gpio::ManyPins),
    ("ours, posted writes", OURS, Gpio::Posted),
];

type Frame = fn((usize, usize), usize) -> Picture;

/// The console has no pictures: it is the kernel's own.
const SCENES: [(&str, Option<Frame>); 4] = [
    ("noise", Some(noise)),
    ("one colour", Some(one_colour)),
    ("dashboard", Some(dashboard)),
    ("console", None),
];

/// Black and white come out as noise on either panel, with either driver.
fn noise(size: (usize, usize), n: usize) -> Picture {
    let noise = Picture::noise(size, n as u64);
    if size.1 > 64 {
        return noise;
    }
    noise.monochrome()
}

fn one_colour(size: (usize, usize), n: usize) -> Picture {
    Picture::flat(size, [BLACK, WHITE][n % 2])
}

fn dashboard((width, height): (usize, usize), n: usize) -> Picture {
    let whole = Film::Dashboard.frame(n);
    let small = Picture::from_fn(width, height, |x, y| {
        whole.at(x * whole.width / width, y * whole.size().1 / height)
    });
    if height > 64 {
        return small;
    }
    small.monochrome()
}

/// Returns the strobes that `request` brings about, and the time from the first to the last.
fn strobes(display: Display, request: Request) -> Result<(u64, Duration)> {
    let (vm, pin) = (display.vm, display.panel(|panel| panel.wiring.strobe));
    display.drain()?;
    vm.hardware.lock().edges.clear();
    vm.times(vec![request, Request::Sleep(WAIT_MS)])?;
    display.drain()?;
    let edges = std::mem::take(&mut vm.hardware.lock().edges);
    let ends = edges.iter().filter(|e| Some(e.pin) == pin && e.level);
    let times: Vec<_> = ends.map(|edge| edge.time).collect();
    ensure!(!times.is_empty(), "nothing was sent");
    let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    Ok((times.len() as u64, gaps.filter(|&gap| gap < PAUSE).sum()))
}

/// Returns the cells for the bytes, their time and the frames' rate, of the median round.
fn play(display: Display, frame: Option<Frame>) -> Result<Vec<String>> {
    let (vm, terminal) = (display.vm, display.console()?);
    let mut requests = if let Some(frame) = frame {
        let size = display.fbdev_size()?;
        display.writes(&(0..=ROUNDS).map(|n| frame(size, n)).collect::<Vec<_>>())?
    } else {
        let file = vm.number(&Request::Open(terminal))?;
        let line = |n: usize| format!("\n{n:03} 0.{} {}s", n * 37 % 100, n * 991);
        let texts = [(100..125).map(line).collect()].into_iter();
        let texts = texts.chain((1..=ROUNDS).map(line));
        texts
            .map(|text| Request::Write(file, text.into()))
            .collect()
    };
    vm.times(vec![requests.remove(0), Request::Sleep(3 * WAIT_MS)])?;
    let rounds = requests
        .into_iter()
        .map(|request| strobes(display, request));
    let mut rounds = rounds.collect::<Result<Vec<_>>>()?;
    rounds.sort_by_key(|round| round.1);
    let (bytes, time) = rounds[ROUNDS / 2];
    Ok(vec![
        grouped(bytes),
        grouped(time.as_nanos() as u64 / bytes),
        format!("{:.2}", 1e3 * time.as_secs_f64()),
        format!("{:.1}", 1.0 / time.as_secs_f64()),
    ])
}

pub fn measure(options: &Options) -> Result<String> {
    let mut rows = vec![];
    for (name, drivers, gpio) in DRIVERS {
        if !options.has_driver(name) {
            continue;
        }
        eprintln!("Timing {name} on 8080");
        let mut board = options.board(drivers);
        board.timing.iter_mut().for_each(|t| t.gpio = gpio);
        for (number, (_, module, [theirs, ours])) in PANELS.into_iter().enumerate() {
            if drivers == FBTFT {
                let node = format!("{theirs} }}; &panel{number} {{ {FOR_FBTFT}");
                board = board.panel(module, Bus::I8080, &node);
            } else {
                board = board.panel(module, Bus::I8080, ours);
            }
        }
        let vm = board.patient().boot()?;
        vm.displays().try_for_each(stop_refreshing)?;
        for (display, (panel, ..)) in vm.displays().zip(PANELS) {
            for (number, (scene, frame)) in SCENES.into_iter().enumerate() {
                let title = format!("{panel}, {scene}");
                if options.has_scene(&title) {
                    let cells = play(display, frame).with_context(|| title.clone())?;
                    let names = vec![title, name.into()];
                    rows.push(((display.number, number), [names, cells].concat()));
                }
            }
        }
    }
    rows.sort_by_key(|row| row.0);
    let header = ["scene", "driver", "bytes", "ns a byte", "ms", "frames/s"];
    Ok(table(&header, rows.into_iter().map(|row| row.1).collect()))
}

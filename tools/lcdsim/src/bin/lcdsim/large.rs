// SPDX-License-Identifier: GPL-2.0

//! The benchmark's 240x320 panel.

pub mod boards;
pub mod motion;

use crate::{
    bench::{stop_refreshing, Drivers, Options},
    report::{grouped, table},
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::{
        board::{FBTFT, MAINLINE, OURS},
        overlay::ST7789_COMMANDS,
    },
    panel::{
        module,
        picture::{Format, Picture},
        wiring::Bus,
        Event,
    },
    session::{Card, Display, Film},
};
use std::time::Duration;

const FRAMES: usize = 30;
/// The first frames fill the pipeline, and are not measured.
const WARM_UP: usize = 4;
/// Long enough for any driver to have sent its last frame.
const WAIT_MS: u64 = 350;
/// How long a client of fbtft sleeps between frames, for want of an event to wait for.
const PAUSE_MS: u64 = 16;

const LISTED: &str = r#"compatible = "panel", "panel-mipi-dbi-spi"; write-only;
    reset-gpios = <&GPIO 24 0>; width-mm = <0>; height-mm = <0>;
    panel-timing { hactive = <240>; vactive = <320>; hback-porch = <0>; vback-porch = <0>;
    clock-frequency = <0>; hfront-porch = <0>; hsync-len = <0>; vfront-porch = <0>; vsync-len = <0>; };"#;

const OWN: &str = r#"compatible = "sitronix,st7789vw"; sitronix,inverted;"#;

/// Each with the drivers to load, its node and its client's format. fbtft's `fps` is high, so that
/// it is not the limit. Its own start-up waits by spinning, which takes minutes to emulate.
const DRIVERS: [(&str, Drivers, &str, Format); 6] = [
    (
        "fbtft, RGB565",
        FBTFT,
        r#"compatible = "sitronix,st7789v"; buswidth = <8>; txbuflen = <32768>; fps = <250>;
        init = <0x1000011 0x2000078 0x100003a 5 0x1000021 0x1000029>;"#,
        Format::Rgb565,
    ),
    ("panel-mipi-dbi, RGB565", MAINLINE, LISTED, Format::Rgb565),
    ("st7789_rust, RGB565", OURS, OWN, Format::Rgb565),
    (
        "panel-mipi-dbi, XRGB8888",
        MAINLINE,
        LISTED,
        Format::Xrgb8888,
    ),
    ("st7789_rust, XRGB8888", OURS, OWN, Format::Xrgb8888),
    ("mipi_dbi_rust, XRGB8888", OURS, LISTED, Format::Xrgb8888),
];

/// A title, and frames.
type Footage = (String, Vec<Picture>);

const HEADER: [&str; 8] = [
    "scene",
    "driver",
    "frames/s",
    "longest gap, ms",
    "bus busy, %",
    "delay, ms",
    "bytes",
    "instructions",
];

/// When a frame had been sent, and how long bits had been on the wire by then.
struct Arrival {
    end: Duration,
    busy: Duration,
    bytes: u64,
    /// From its commit, if the driver has such a thing.
    delay: Option<Duration>,
}

/// Returns the cells for the rate, the longest gap, the bus's load, the delay and the bytes.
fn cells(arrivals: &[Arrival]) -> Result<Vec<String>> {
    if arrivals.is_empty() {
        return Ok(vec!["n/a".into(); 5]);
    }
    ensure!(arrivals.len() > WARM_UP + 2, "too few frames were sent");
    let steady = &arrivals[WARM_UP..];
    let (first, last, count) = (&steady[0], &steady[steady.len() - 1], steady.len() - 1);
    let time = (last.end - first.end).as_secs_f64();
    let gaps = steady.windows(2).map(|pair| pair[1].end - pair[0].end);
    let mut delays: Vec<_> = steady.iter().filter_map(|arrival| arrival.delay).collect();
    delays.sort();
    let ms = |time: &Duration| format!("{:.0}", 1e3 * time.as_secs_f64());
    Ok(vec![
        format!("{:.1}", count as f64 / time),
        ms(&gaps.max().unwrap_or_default()),
        format!(
            "{:.0}",
            100.0 * (last.busy - first.busy).as_secs_f64() / time
        ),
        delays.get(delays.len() / 2).map_or("n/a".into(), ms),
        grouped((last.bytes - first.bytes) / count as u64),
    ])
}

/// Draws the frames beforehand, shows one of them, and returns a flip to each.
fn prepare(card: &Card, frames: &[Picture], format: Format) -> Result<Vec<Request>> {
    let buffers = frames.iter().map(|frame| card.framebuffer(frame, format));
    let buffers: Vec<_> = buffers.collect::<Result<_>>()?;
    card.modeset(&buffers[1])?;
    Ok(Vec::from_iter(
        buffers.iter().map(|b| card.request(Kms::Flip(b.id))),
    ))
}

/// Returns the bytes that each of the frames takes, once the pipeline is full.
fn bytes_of_flips(display: Display, frames: &[Picture], format: Format) -> Result<u64> {
    let card = display.open()?;
    let mut flips = prepare(&card, frames, format)?;
    let steady = flips.split_off(WARM_UP + 1);
    let count = steady.len() as u64;
    display.vm.times(flips).and_then(|_| display.drain())?;
    let traffic = display.traffic(|| display.vm.times(steady).and_then(|_| display.drain()))?;
    Ok(traffic.bytes / count)
}

/// Flips through the frames. A frame counts once all of it is on the panel.
fn flips(display: Display, frames: &[Picture], format: Format) -> Result<(Vec<Arrival>, u64)> {
    let card = display.open()?;
    let mut flips = prepare(&card, frames, format)?;
    flips.push(Request::Sleep(WAIT_MS));
    let commits = display.vm.times(flips.clone())?;

    let mut due = frames
        .iter()
        .map(Picture::high_colour)
        .zip(commits)
        .peekable();
    let (mut arrivals, mut busy, mut changes) = (vec![], Duration::ZERO, 0);
    display.vm.catch_up_watching(&mut |hardware, passage| {
        busy += passage.lasts;
        let panel = &hardware.panels[display.number].1;
        // Looking at the whole panel after every command would take minutes.
        let before = std::mem::replace(&mut changes, panel.chip.visible_changes());
        if changes == before {
            return;
        }
        if let Some((_, commit)) = due.next_if(|(frame, _)| *frame == panel.chip.glass()) {
            arrivals.push(Arrival {
                end: passage.end,
                busy,
                bytes: panel.traffic.bytes,
                delay: Some(passage.end.saturating_sub(commit)),
            });
        }
    })?;
    let is_still = frames[0] == frames[1];
    if is_still {
        arrivals.clear();
    }
    ensure!(
        is_still || arrivals.len() == frames.len(),
        "frame {} never showed",
        arrivals.len()
    );

    flips.pop();
    flips.reverse();
    let instructions = display
        .vm
        .number(&Request::Count(flips.split_off(1), WAIT_MS))?;
    display.drain()?;
    Ok((arrivals, instructions / (frames.len() as u64 - 1)))
}

/// fbtft sends from the buffer while its client writes to it, so few frames are ever whole. Each
/// of its updates counts.
fn writes(display: Display, frames: &[Picture]) -> Result<(Vec<Arrival>, u64)> {
    // It stays open, since closing it waits for the bus.
    let file = display.vm.number(&Request::Open(display.fbdev_path()?))?;
    let writes = frames.iter().flat_map(|frame| {
        let bytes = frame.encode(Format::Rgb565, 0, 2 * frame.width);
        [Request::Overwrite(file, bytes), Request::Sleep(PAUSE_MS)]
    });
    display.drain()?;
    let instructions = display
        .vm
        .number(&Request::Count(writes.collect(), WAIT_MS))?;
    let (mut arrivals, mut busy) = (vec![], Duration::ZERO);
    display.vm.catch_up_watching(&mut |hardware, passage| {
        busy += passage.lasts;
        let panel = &hardware.panels[display.number].1;
        let starts = panel
            .events
            .last()
            .is_some_and(|last| last.1 == Event::Command(0x2c));
        if starts && passage.lasts < Duration::from_micros(20) {
            arrivals.push(Arrival {
                end: passage.end,
                busy,
                bytes: panel.traffic.bytes,
                delay: None,
            });
        }
    })?;
    let each = instructions / arrivals.len().max(1) as u64;
    Ok((arrivals, each))
}

/// Returns a row for each scene, with its number.
fn play(
    display: Display,
    (name, format): (&str, Format),
    scenes: &[Footage],
) -> Result<Vec<(usize, Vec<String>)>> {
    let (mut rows, drivers) = (vec![], display.vm.board.drivers);
    for (number, (title, frames)) in scenes.iter().enumerate() {
        let played = if drivers == FBTFT {
            // At 320x480 it sends one frame in five.
            writes(
                display,
                &vec![&frames[..]; 1 + 2 * usize::from(frames[0].width > 240)].concat(),
            )
        } else {
            flips(display, frames, format)
        };
        let (arrivals, instructions) = played.with_context(|| title.clone())?;
        let names = vec![title.clone(), name.into()];
        let figures = [cells(&arrivals)?, vec![grouped(instructions / 1000 * 1000)]];
        rows.push((number, [names, figures.concat()].concat()));
    }
    if drivers == OURS {
        stop_refreshing(display)?;
        for ((_, frames), (_, row)) in scenes.iter().zip(&mut rows) {
            row[HEADER.len() - 2] = grouped(bytes_of_flips(display, frames, format)?);
        }
    }
    Ok(rows)
}

pub fn measure(options: &Options) -> Result<String> {
    let stills = [
        ("nothing changes".into(), Film::Dashboard, 0),
        ("nothing changes, in noise".into(), Film::Video, 0),
    ];
    let films = Film::ALL.map(|film| (film.title(), film, 1));
    let scenes: Vec<Footage> = (films.into_iter().chain(stills))
        .filter(|(title, ..)| options.has_scene(title))
        .map(|(title, film, step)| (title, (0..FRAMES).map(|n| film.frame(step * n)).collect()))
        .collect();
    let mut rows = vec![];
    for (name, drivers, node, format) in DRIVERS {
        if !options.has_driver(name) {
            continue;
        }
        eprintln!("Timing {name}");
        let mhz = options.clock.unwrap_or(32);
        let vm = (options.board(drivers))
            .panel(
                module::ST7789_240X320,
                Bus::Spi,
                &format!("spi-max-frequency = <{mhz}000000>; {node}"),
            )
            .with(|b| {
                // fbtft's framebuffer is there either way. No console is to draw on it.
                (b.fbdev, b.kernel_arguments) = (false, "fbcon=map:9");
                b.firmware = vec![("panel.bin".into(), ST7789_COMMANDS.into())];
            })
            .boot()?;
        rows.extend(play(vm.display(0), (name, format), &scenes)?);
    }
    rows.sort_by_key(|row| row.0);
    Ok(table(&HEADER, rows.into_iter().map(|row| row.1).collect()))
}

// SPDX-License-Identifier: GPL-2.0

//! The benchmark's 128x160 and 128x64 panels on SPI.

use crate::{
    bench::{racing, stop_refreshing, Cpu, Drivers, Options},
    report::{grouped, table, Cost, Row},
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::{
        board::{Board, Computer, Pi, FBTFT, MAINLINE, OURS},
        system::build,
        wait::eventually,
    },
    panel::{
        module,
        picture::{Format, Picture},
        wiring::Bus,
        Event, Traffic,
    },
    session::{Display, Load, Outcome, Scene},
};

const DRIVERS: [(&str, Drivers); 3] = [("mainline", MAINLINE), ("fbtft", FBTFT), ("ours", OURS)];

const ROUNDS: usize = 15;
/// Long enough for any worker to have sent a whole frame.
const WAIT_MS: u64 = 60;

const CLOCKS_MHZ: [u32; 2] = [15, 32];
const LOADS: [(&str, Load, u16); 6] = [
    ("back-to-back flips", Load::Flips(0), 50),
    ("flips, 10 ms to draw", Load::Flips(10), 50),
    ("flips, 5 to 15 ms to draw", Load::Uneven(5, 15), 80),
    ("write() every 5 ms", Load::Writes(5), 240),
    ("mapped, 50 fills a second", Load::Mapped(20), 60),
    ("ten areas and pans, 62 a second", Load::Areas(16), 60),
];

#[derive(Clone, Copy)]
pub enum Panel {
    Colour,
    Monochrome,
}

fn with_colour(board: Board, mhz: u32, more: &str) -> Board {
    let node = match board.drivers {
        // As fast as it goes: Raspberry Pi's overlay asks for 30 frames a second. Its own start-up
        // list waits by spinning, which takes minutes to emulate.
        FBTFT => {
            r#"compatible = "sitronix,st7735r"; buswidth = <8>; fps = <60>; txbuflen = <32768>;
            init = <0x1000011 0x2000096 0x100003a 5 0x1000029>;"#
        }
        _ => r#"compatible = "jianda,jd-t18003-t01"; reset-gpios = <&GPIO 24 0>;"#,
    };
    let node = format!("{node} spi-max-frequency = <{mhz}000000>; {more}");
    board.panel(module::BLACK_TAB, Bus::Spi, &node)
}

/// Mainline has no ST7565 driver. Its SH1106 has the same addressing, and only its costs count.
fn with_mono(board: Board) -> Board {
    let node = match board.drivers {
        MAINLINE => {
            r#"compatible = "sinowealth,sh1106"; dc-gpios = <&GPIO 25 0>; solomon,page-offset = <0>; solomon,width = <128>; solomon,height = <64>;"#
        }
        // This fills 102 of the columns.
        FBTFT => {
            r#"compatible = "UltraChip,uc1701"; dc-gpios = <&GPIO 25 0>; buswidth = <8>; fps = <60>;"#
        }
        _ => r#"compatible = "powertip,pe12864wrf-022-h-q";"#,
    };
    board.panel(module::PE12864WRF_022, Bus::Spi, node)
}

/// Returns the instructions of a wait in which nothing happens.
fn idle(display: Display) -> Result<u64> {
    let counts = (0..ROUNDS).map(|_| display.vm.number(&Request::Count(vec![], WAIT_MS)));
    Ok(counts
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .min()
        .unwrap_or(0))
}

/// What a round sent, and the instructions that it took.
type Sample = (Traffic, u64);

/// Calls `prepare` for each round, and measures the request that it returns.
fn measure(
    display: Display,
    mut prepare: impl FnMut(usize) -> Result<Request>,
) -> Result<Vec<Sample>> {
    display.drain()?;
    let mut samples = vec![];
    for round in 1..=ROUNDS {
        let (request, mut instructions) = (Request::Count(vec![prepare(round)?], WAIT_MS), 0);
        let traffic = display.traffic(|| {
            instructions = display.vm.number(&request)?;
            display.drain()
        })?;
        samples.push((traffic, instructions));
    }
    Ok(samples)
}

fn flip(display: Display, scene: Scene) -> Result<Vec<Sample>> {
    let card = display.open()?;
    let first = scene.frame(card.size(), 0);
    let buffers = [
        card.show(&first)?,
        card.framebuffer(&first, Format::Xrgb8888)?,
    ];
    measure(display, |round| {
        let flips = matches!(scene.present(&buffers[0]), Kms::Flip(_));
        let next = &buffers[if flips { round % 2 } else { 0 }];
        card.draw(next, &scene.frame(card.size(), round))?;
        Ok(card.request(scene.present(next)))
    })
}

/// fbtft has no flips, so its client writes each frame.
fn write(display: Display, scene: Scene) -> Result<Vec<Sample>> {
    let size = display.fbdev_size()?;
    let frames: Vec<_> = (0..=ROUNDS).map(|n| scene.frame(size, n)).collect();
    let writes = display.writes(&frames)?;
    (display.vm).times(vec![writes[0].clone(), Request::Sleep(WAIT_MS)])?;
    measure(display, |round| Ok(writes[round].clone()))
}

/// Returns the title and the samples of each scene.
fn play(options: &Options, display: Display) -> Result<Vec<(String, Vec<Sample>)>> {
    let (mut all, vm, terminal) = (vec![], display.vm, display.console()?);
    for scene in Scene::ALL {
        if options.has_scene(&scene.title()) {
            let show = if vm.board.drivers == FBTFT {
                write
            } else {
                flip
            };
            all.push((scene.title(), show(display, scene)?));
        }
    }
    let file = vm.number(&Request::Open(terminal))?;
    let line = |n: usize| format!("\n{n:03} 0.{} {}s", n * 37 % 100, n * 991).into_bytes();
    let [typing, scrolling] = ["fbcon, a letter typed", "fbcon, a line scrolled"];
    if options.has_scene(typing) {
        vm.times(vec![
            Request::Write(file, b"\x1bc".into()),
            Request::Sleep(300),
        ])?;
        let letter = |round| Ok(Request::Write(file, vec![b'a' + round as u8]));
        all.push((typing.into(), measure(display, letter)?));
    }
    if options.has_scene(scrolling) {
        let lines = (100..125).map(|n| Request::Write(file, line(n)));
        vm.ask(&Request::Count(lines.collect(), 300))?;
        let next = |round| Ok(Request::Write(file, line(round)));
        all.push((scrolling.into(), measure(display, next)?));
    }
    Ok(all)
}

pub fn scenes(options: &Options, panel: Panel) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = vec![];
    for (name, drivers) in DRIVERS.into_iter().filter(|d| options.has_driver(d.0)) {
        eprintln!("Counting the instructions of {name}");
        let vm = match panel {
            Panel::Colour => with_colour(options.board(drivers), 15, ""),
            Panel::Monochrome => with_mono(options.board(drivers)),
        }
        .boot()?;
        let display = vm.display(0);
        let (usual, idle) = (play(options, display)?, idle(display)?);
        let mut quiet = usual.clone();
        if drivers == OURS {
            stop_refreshing(display)?;
            quiet = play(options, display)?;
        }
        for (number, ((title, usual), (_, mut quiet))) in usual.into_iter().zip(quiet).enumerate() {
            // The round with the fewest instructions is the one that the tick disturbed least.
            let fewest = usual.iter().map(|sample| sample.1).min().unwrap_or(0);
            let mut middle = |field: fn(&Sample) -> u64| {
                field(quiet.select_nth_unstable_by_key(ROUNDS / 2, field).1)
            };
            let cost = Cost {
                bytes: middle(|sample| sample.0.bytes),
                transfers: middle(|sample| sample.0.transfers),
                instructions: fewest.saturating_sub(idle),
            };
            if number == rows.len() {
                let costs = vec![];
                rows.push(Row { title, costs });
            }
            rows[number].costs.push((name, cost));
        }
    }
    Ok(rows)
}

/// Returns the milliseconds from the end of reset, and from an unblank, to the display's being on.
fn start_times(board: Board) -> Result<[u128; 2]> {
    let vm = with_colour(board.with(|b| b.fbdev = false), 15, "").boot()?;
    let display = vm.display(0);
    let card = display.open()?;
    card.show(&Picture::noise(card.size(), 1))?;
    let last = |wanted| {
        display
            .panel(|p| {
                p.events
                    .iter()
                    .rfind(|(_, event)| *event == wanted)
                    .map(|&(at, _)| at)
            })
            .context("an event is missing")
    };
    let from_reset = last(Event::Display(true))? - last(Event::Reset(true))?;
    card.set_active(false)?;
    // A timed board's clock runs on between requests, so these go as one.
    let requests = [Kms::Active(true), Kms::Active(false), Kms::Active(true)];
    let asked = vm.times(requests.map(|request| card.request(request)).to_vec())?[2];
    display.drain()?;
    let from_unblank = last(Event::Backlight(true))? - (vm.epoch + asked);
    Ok([from_reset, from_unblank].map(|time| time.as_millis()))
}

pub fn start(options: &Options) -> Result<String> {
    let mut rows = vec![];
    for (name, drivers) in [("mainline", MAINLINE), ("ours", OURS)] {
        if options.has_driver(name) {
            let [reset, unblank] =
                start_times(options.board(drivers))?.map(|ms| format!("{ms} ms"));
            rows.push(vec![name.into(), reset, unblank]);
        }
    }
    Ok(table(&["driver", "from reset", "from unblank"], rows))
}

/// Measures each load at each clock, with each driver.
pub fn animation(options: &Options) -> Result<String> {
    let chosen = DRIVERS.into_iter().filter(|d| options.has_driver(d.0));
    let (names, chosen): (Vec<_>, Vec<_>) = chosen.unzip();
    let loads = || LOADS.into_iter().filter(|load| options.has_scene(load.0));
    let mut rows = vec![];
    for mhz in CLOCKS_MHZ {
        let mut outcomes = vec![];
        for &drivers in &chosen {
            let vm = with_colour(options.board(drivers), mhz, "").boot()?;
            let each = loads().map(|(title, load, frames)| match (drivers, load) {
                (FBTFT, Load::Flips(_) | Load::Uneven(..)) => Ok(None),
                _ => vm.display(0).animate(load, frames).context(title).map(Some),
            });
            outcomes.push(each.collect::<Result<Vec<_>>>()?);
        }
        for (number, (title, ..)) in loads().enumerate() {
            let cell = |show: fn(&Outcome) -> String| {
                let all = outcomes.iter().map(|each| each[number].as_ref());
                let all: Vec<_> = all
                    .map(|outcome| outcome.map_or("n/a".into(), show))
                    .collect();
                all.join(" / ")
            };
            rows.push(vec![
                title.into(),
                mhz.to_string(),
                cell(|o| format!("{:.1}", o.frames_per_second)),
                cell(|o| format!("{:.0}", 100.0 * o.busy)),
                cell(|o| format!("{:.1}", 1e3 * o.delay.as_secs_f64())),
                cell(|o| format!("{:.0}", 1e3 * o.longest_delay.as_secs_f64())),
            ]);
        }
    }
    let header = [
        "client",
        "MHz",
        "frames/s",
        "bus busy, %",
        "delay, ms",
        "longest",
    ];
    Ok(format!(
        "Each cell has {}.\n\n{}",
        names.join(" / "),
        table(&header, rows)
    ))
}

/// Flips on panels that have a tearing line, and on one that has none.
pub fn tearing(options: &Options) -> Result<String> {
    const FRAMES: u16 = 24;
    let mut rows = vec![];
    for mhz in [10, 13, 15, 21, 32] {
        let wirings =
            [0, 180, 90].map(|rotation| format!("te-gpios = TE; rotation = <{rotation}>;"));
        let wirings = wirings.iter().map(String::as_str).chain([""]);
        let board = racing(options.board(OURS)).with(|b| b.fbdev = false);
        let vm = wirings
            .fold(board, |board, more| with_colour(board, mhz, more))
            .boot()?;
        let cells = vm.displays().map(|display| {
            let outcome = display.animate(Load::Flips(0), FRAMES)?;
            Ok(format!(
                "{} at {:.0}",
                outcome.torn, outcome.frames_per_second
            ))
        });
        rows.push(
            [Ok(mhz.to_string())]
                .into_iter()
                .chain(cells)
                .collect::<Result<_>>()?,
        );
    }
    let header = [
        "MHz",
        "rotation 0",
        "rotation 180",
        "rotation 90",
        "no TE line",
    ];
    Ok(format!(
        "Torn frames of {FRAMES}, at frames/s. The panel scans at 60 Hz, unless the driver \
         slows it.\n\n{}",
        table(&header, rows)
    ))
}

pub fn scene_table(rows: &[Row]) -> String {
    let mut cells = vec![];
    for Row { title, costs } in rows {
        for (driver, cost) in costs {
            let figures = [cost.bytes, cost.transfers, cost.instructions].map(grouped);
            cells.push([&[title.clone(), driver.to_string()], &figures[..]].concat());
        }
    }
    table(
        &["scene", "driver", "bytes", "transfers", "instructions"],
        cells,
    )
}

/// This table needs no panel, so it can have a real ARMv6 kernel. Its clock has whole microseconds.
fn log_of_a_pi_zero() -> Result<String> {
    build(&["bench-rpi"])?;
    let command = "modprobe lcdkit; dmesg | grep conversion; echo finished $?";
    let board =
        Board::new("bench-rpi").with(|b| b.computer = Computer::Pi(Pi::Zero, command.into()));
    let vm = board.boot()?;
    eventually(|| {
        let log = vm.console.text();
        ensure!(log.contains("finished 0"), "the guest did not finish");
        Ok(log)
    })
}

pub fn conversion(options: &Options) -> Result<String> {
    let log = if options.cpu == Cpu::Armv6 {
        log_of_a_pi_zero()?
    } else {
        with_mono(options.board(OURS)).boot()?.shell("dmesg")?
    };
    let figure = |target: &str, method: &str| -> Result<u64> {
        let (_, rest) = log
            .split_once(&format!("conversion {target} {method} "))
            .context("lcdkit logged no conversion times")?;
        Ok(rest.split(' ').next().unwrap_or_default().parse()?)
    };
    let mut rows = vec![];
    for (target, title) in [
        ("mono", "to monochrome, 128x64"),
        ("rgb565", "to RGB565, 128x160"),
    ] {
        let kernel = figure(target, "kernel")?;
        let ours = |method| {
            figure(target, method)
                .map(|n| format!("{} ({:.1}x fewer)", grouped(n), kernel as f64 / n as f64))
        };
        rows.push(vec![
            title.into(),
            grouped(kernel),
            ours("portable")?,
            ours("fastest")?,
        ]);
    }
    Ok(table(
        &[
            "XRGB8888",
            "kernel helper",
            "portable Rust",
            "as the drivers do it",
        ],
        rows,
    ))
}

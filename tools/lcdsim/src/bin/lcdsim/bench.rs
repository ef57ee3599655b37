// SPDX-License-Identifier: GPL-2.0

//! `scripts/bench`. `Documentation/performance.rst` explains the method.

use crate::{chart, run::output_directory};
use anyhow::{Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    board::Board,
    client::Display,
    module,
    panel::{Event, Traffic},
    picture::{Format, Picture},
    scene::Scene,
    system::build,
    vm::Vm,
    wiring::Bus,
};
use std::{fmt::Write, fs, path::PathBuf};

const ROUNDS: usize = 15;
/// Long enough for fbcon's worker to have sent its damage and seen a vertical blank.
const CONSOLE_WAIT_MS: u64 = 60;

/// The panels, with their rated SPI clock and our refresh rate.
const PANELS: [(&str, f64, f64); 2] = [
    ("Colour, 128x160", 15e6, 60.0),
    ("Monochrome, 128x64", 10e6, 77.0),
];

/// Measures our drivers beside mainline's on emulated panels, and draws a chart.
#[derive(clap::Args)]
pub struct Options {
    /// Where to put bench.rst and bench.svg [default: out in the checkout]
    #[arg(long, value_name = "DIRECTORY")]
    out: Option<PathBuf>,
}

/// The cost of one update.
#[derive(Clone, Copy)]
pub struct Cost {
    pub bytes: u64,
    pub transfers: u64,
    pub instructions: u64,
}

/// One scene on one panel: mainline's cost, then ours.
pub struct Row {
    pub title: &'static str,
    pub costs: [Cost; 2],
}

/// Mainline has no ST7565 driver. Its SH1106 has the same addressing, and only its bytes count.
fn board(mainline: bool) -> Board {
    let colour = r#"compatible = "jianda,jd-t18003-t01"; reset-gpios = <&GPIO 24 0>; spi-max-frequency = <15000000>;"#;
    let mono = match mainline {
        true => {
            r#"compatible = "sinowealth,sh1106"; dc-gpios = <&GPIO 25 0>; solomon,page-offset = <0>; solomon,width = <128>; solomon,height = <64>;"#
        }
        false => r#"compatible = "powertip,pe12864wrf-022-h-q";"#,
    };
    let board = Board::new("bench")
        .panel(module::BLACK_TAB, Bus::Spi, colour)
        .panel(module::PE12864WRF_022, Bus::Spi, mono);
    board.with(|b| (b.mainline, b.fbdev) = (mainline, true))
}

/// Calls `prepare` for each round, and measures the request that it returns.
fn measure(
    display: Display,
    wait_ms: u64,
    mut prepare: impl FnMut(usize) -> Result<Request>,
) -> Result<Cost> {
    let mut samples: Vec<(Traffic, u64)> = vec![];
    for round in 1..=ROUNDS {
        let (request, mut instructions) = (Request::Count(vec![prepare(round)?], wait_ms), 0);
        let traffic = display.traffic(|| {
            display
                .vm
                .number(&request)
                .map(|count| instructions = count)
        })?;
        samples.push((traffic, instructions));
    }
    // The round with the fewest instructions is the one that the timer tick disturbed least.
    let fewest = samples.iter().map(|s| s.1).min().unwrap_or(0);
    let mut middle = |field: fn(&(Traffic, u64)) -> u64| {
        field(samples.select_nth_unstable_by_key(ROUNDS / 2, field).1)
    };
    Ok(Cost {
        bytes: middle(|s| s.0.bytes),
        transfers: middle(|s| s.0.transfers),
        instructions: fewest,
    })
}

fn scenes(display: Display) -> Result<Vec<(&'static str, Cost)>> {
    let mut costs = vec![];
    if !display.vm.board.mainline {
        display.vm.put(&display.sysfs("refresh_interval_ms"), "0")?;
    }
    display.console()?;
    let card = display.open()?;
    let buffers =
        [(); 2].map(|()| card.framebuffer(&Picture::noise(card.size(), 1), Format::Xrgb8888));
    let buffers: Vec<_> = buffers.into_iter().collect::<Result<_>>()?;
    for scene in Scene::ALL {
        card.draw(&buffers[0], &scene.frame(card.size(), 0))?;
        card.modeset(&buffers[0])?;
        let cost = measure(display, 0, |round| {
            let flips = matches!(scene.present(&buffers[0]), Kms::Flip(_));
            let next = &buffers[if flips { round % 2 } else { 0 }];
            card.draw(next, &scene.frame(card.size(), round))?;
            Ok(card.request(scene.present(next)))
        })?;
        costs.push((scene.title(), cost));
    }
    drop(card);

    let terminal = display.console()?;
    let file = display.vm.number(&Request::Open(terminal))?;
    let line = |n: usize| format!("\n{n:03} load 0.{} up {}s", n * 37 % 100, n * 991).into_bytes();
    let typing = measure(display, CONSOLE_WAIT_MS, |round| {
        Ok(Request::Write(file, vec![b'a' + round as u8]))
    })?;
    display.vm.ask(&Request::Count(
        (100..125).map(|n| Request::Write(file, line(n))).collect(),
        300,
    ))?;
    let scrolling = measure(display, CONSOLE_WAIT_MS, |round| {
        Ok(Request::Write(file, line(round)))
    })?;
    costs.extend([
        ("fbcon, a letter typed", typing),
        ("fbcon, a line scrolled", scrolling),
    ]);
    Ok(costs)
}

/// Returns the milliseconds from the end of reset, and from an unblank, to the display's being on.
fn start_times(vm: &Vm) -> Result<[u128; 2]> {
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
    let asked = std::time::Instant::now();
    card.set_active(true)?;
    Ok([from_reset, last(Event::Backlight(true))? - asked].map(|time| time.as_millis()))
}

fn table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    let header: Vec<String> = header.iter().map(|cell| cell.to_string()).collect();
    let width = |column: usize| {
        rows.iter()
            .chain([&header])
            .map(|row| row[column].len())
            .max()
            .unwrap_or(0)
    };
    let line = |cells: &[String]| {
        let padded: Vec<_> = cells
            .iter()
            .enumerate()
            .map(|(i, cell)| format!("{cell:<0$}", width(i)))
            .collect();
        padded.join("  ").trim_end().to_owned() + "\n"
    };
    let rule = line(
        &(0..header.len())
            .map(|i| "=".repeat(width(i)))
            .collect::<Vec<_>>(),
    );
    let body: String = rows.iter().map(|row| line(row)).collect();
    format!("{rule}{}{rule}{body}{rule}", line(&header))
}

pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

fn scene_table(rows: &[Row], clock_hz: f64, refresh_hz: f64) -> String {
    let rate =
        |cost: &Cost, most: f64| format!("{:.0}", (clock_hz / 8.0 / cost.bytes as f64).min(most));
    let cells = rows.iter().map(|Row { title, costs }| {
        let both = |field: fn(&Cost) -> u64| {
            costs
                .each_ref()
                .map(|cost| grouped(field(cost)))
                .join(" / ")
        };
        let rates = costs.each_ref().map(|cost| {
            if cost.bytes == 0 {
                "no limit".into()
            } else {
                rate(cost, f64::MAX)
            }
        });
        vec![
            title.to_string(),
            both(|c| c.bytes),
            both(|c| c.transfers),
            both(|c| c.instructions),
            rates.join(" / "),
        ]
    });
    let caption = format!(
        "Mainline / ours. The clock is {} MHz, and our flips are paced at {refresh_hz} Hz.",
        clock_hz / 1e6
    );
    format!(
        "{caption}\n\n{}",
        table(
            &[
                "scene",
                "bytes",
                "transfers",
                "instructions",
                "frames/s the clock allows"
            ],
            cells.collect()
        )
    )
}

fn conversion_table(log: &str) -> Result<String> {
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
            ours("vector")?,
        ]);
    }
    Ok(table(
        &["XRGB8888", "kernel helper", "portable Rust", "NEON"],
        rows,
    ))
}

pub fn run(options: &Options) -> Result<()> {
    let out = output_directory(options.out.as_deref())?;
    build(&["bench"])?;
    let (mut costs, mut times, mut log) = (vec![], vec![], String::new());
    for (mainline, name) in [(true, "mainline"), (false, "ours")] {
        eprintln!("Measuring {name}");
        let vm = board(mainline)
            .with(|b| b.count_instructions = true)
            .boot()?;
        costs.push(vm.displays().map(scenes).collect::<Result<Vec<_>>>()?);
        log = vm.shell("dmesg")?;
        drop(vm);
        let [reset, unblank] = start_times(&board(mainline).with(|b| b.fbdev = false).boot()?)?;
        times.push(vec![
            name.into(),
            format!("{reset} ms"),
            format!("{unblank} ms"),
        ]);
    }

    let mut report =
        String::from(".. SPDX-License-Identifier: GPL-2.0\n.. Written by scripts/bench.\n");
    let mut section = |title: &str, body: String| {
        write!(report, "\n{title}\n{}\n\n{body}", "-".repeat(title.len()))
    };
    let mut panels = vec![];
    for (number, (title, clock_hz, refresh_hz)) in PANELS.into_iter().enumerate() {
        let pairs = costs[0][number].iter().zip(&costs[1][number]);
        let rows: Vec<_> = pairs
            .map(|(&(title, theirs), &(_, ours))| Row {
                title,
                costs: [theirs, ours],
            })
            .collect();
        section(title, scene_table(&rows, clock_hz, refresh_hz))?;
        panels.push((title, rows));
    }
    section("Instructions to convert a frame", conversion_table(&log)?)?;
    section(
        "Time until the ST7735R is on",
        table(&["driver", "from reset", "from unblank"], times),
    )?;

    println!("{report}");
    for (name, text) in [("bench.rst", report), ("bench.svg", chart::draw(&panels)?)] {
        fs::write(out.join(name), text)?;
        println!("{}", out.join(name).display());
    }
    Ok(())
}

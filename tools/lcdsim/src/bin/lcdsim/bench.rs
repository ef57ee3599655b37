// SPDX-License-Identifier: GPL-2.0

//! `scripts/bench`. `Documentation/performance.rst` explains the method.

use crate::{large, mirror, parallel, run::output_directory, small};
use anyhow::Result;
use clap::ValueEnum;
use lcdsim::{
    machine::{
        board::{Board, Timing},
        system::build,
    },
    session::Display,
};
use std::{fs, path::PathBuf, time::Duration};

pub type Drivers = &'static [&'static str];

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Animation,
    Colour,
    Monochrome,
    Tearing,
    Parallel,
    Conversion,
    Start,
    Large,
    Motion,
    Boards,
    Mirror,
}

impl Table {
    const USUAL: [Self; 7] = [
        Self::Animation,
        Self::Colour,
        Self::Monochrome,
        Self::Tearing,
        Self::Parallel,
        Self::Conversion,
        Self::Start,
    ];

    fn title(self) -> &'static str {
        match self {
            Self::Animation => "Animation on the colour panel",
            Self::Colour => "Colour, 128x160 at 15 MHz",
            Self::Monochrome => "Monochrome, 128x64 at 10 MHz",
            Self::Tearing => "Tearing",
            Self::Parallel => "The 8080 bus",
            Self::Conversion => "Instructions to convert a frame",
            Self::Start => "Time until the ST7735R is on",
            Self::Large => "Colour, 240x320",
            Self::Motion => "Smooth mode, and tearing in landscape",
            Self::Boards => "The 3.5 inch boards",
            Self::Mirror => "The mirror",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Cpu {
    Arm64,
    Armv7,
    /// QEMU cannot time a board that has one. This is code built for it, on an ARMv7 without NEON.
    Armv6,
}

/// Measures our drivers beside the kernel's on emulated panels. `scripts/bench` has the help.
#[derive(clap::Args)]
pub struct Options {
    #[arg(value_name = "TABLE")]
    tables: Vec<Table>,
    #[arg(long, value_name = "TEXT")]
    scene: Vec<String>,
    #[arg(long, value_name = "TEXT")]
    driver: Vec<String>,
    #[arg(long, default_value = "arm64")]
    pub cpu: Cpu,
    #[arg(long, value_name = "DIRECTORY")]
    out: Option<PathBuf>,
    #[arg(long, value_name = "MICROSECONDS", default_value_t = 10, value_parser = clap::value_parser!(u64).range(..=1000))]
    transfer: u64,
    #[arg(long, value_name = "MICROSECONDS", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    price: Option<u32>,
    #[arg(long, value_name = "MHZ", value_parser = clap::value_parser!(u32).range(16..=62))]
    pub clock: Option<u32>,
    #[arg(long)]
    large: bool,
    #[arg(long)]
    boards: bool,
    #[arg(long)]
    mirror: bool,
}

fn is_chosen(filters: &[String], name: &str) -> bool {
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

impl Options {
    pub fn has_scene(&self, title: &str) -> bool {
        is_chosen(&self.scene, title)
    }

    pub fn has_driver(&self, name: &str) -> bool {
        is_chosen(&self.driver, name)
    }

    fn image(&self) -> &'static str {
        match self.cpu {
            Cpu::Arm64 => "bench",
            Cpu::Armv7 | Cpu::Armv6 => "bench-armmp",
        }
    }

    /// Returns a timed board with no panel yet.
    pub fn board(&self, drivers: Drivers) -> Board {
        let timing = Timing {
            transfer: Duration::from_micros(self.transfer),
            halts: true,
            ..Timing::default()
        };
        Board::new(self.image()).with(|b| {
            (b.drivers, b.fbdev, b.has_neon) = (drivers, true, self.cpu != Cpu::Armv6);
            b.heals = true;
            // Mainline's fbdev would have 32 bits a pixel, and more to do.
            b.kernel_arguments = "video=SPI-1:128x160-16";
            (b.timing, b.transfer_ns) = (Some(timing), self.price.map(|us| 1000 * us));
            if b.is_32_bit() {
                // QEMU has the counters, and leaves them out of its tree.
                b.extra += r#"/ { pmu {
                    compatible = "arm,cortex-a7-pmu"; interrupts = <1 7 0x104>; }; };"#;
            }
        })
    }

    fn tables(&self) -> Vec<Table> {
        let flags = [
            (self.large, Table::Large),
            (self.large, Table::Motion),
            (self.boards, Table::Boards),
            (self.mirror, Table::Mirror),
        ];
        let mut tables = self.tables.clone();
        tables.extend(flags.iter().filter(|flag| flag.0).map(|flag| flag.1));
        tables
    }
}

/// Lets the guest's clock race between requests, for a panel with a tearing line. The guest hears of
/// a slower scan only between them, and the driver then needs pulses to learn the period from.
/// Healing is off, or its slices would fill the log.
pub fn racing(board: Board) -> Board {
    board.with(|b| {
        b.timing.iter_mut().for_each(|timing| timing.halts = false);
        b.heals = false;
    })
}

/// Stops our drivers' periodic refresh, so that only the bytes of a scene are counted.
pub fn stop_refreshing(display: Display) -> Result<()> {
    let file = display.sysfs("refresh_interval_ms");
    if display.vm.read(&file).is_ok() {
        display.vm.put(&file, "0")?;
    }
    display.drain()
}

pub fn run(options: &Options) -> Result<()> {
    let (mut tables, mut out) = (options.tables(), None);
    if tables.is_empty() || options.out.is_some() {
        out = Some(output_directory(options.out.as_deref())?);
    }
    if tables.is_empty() {
        tables = Table::USUAL.into();
    }
    build(&[options.image()])?;

    let mut report =
        String::from(".. SPDX-License-Identifier: GPL-2.0\n.. Written by scripts/bench.\n");
    let mut panels = vec![];
    for table in tables {
        let title = table.title();
        let mut scenes = |panel| {
            let rows = small::scenes(options, panel)?;
            let text = small::scene_table(&rows);
            panels.push((title, rows));
            anyhow::Ok(text)
        };
        let body = match table {
            Table::Animation => small::animation(options),
            Table::Colour => scenes(small::Panel::Colour),
            Table::Monochrome => scenes(small::Panel::Monochrome),
            Table::Tearing => small::tearing(options),
            Table::Parallel => parallel::measure(options),
            Table::Conversion => small::conversion(options),
            Table::Start => small::start(options),
            Table::Large => large::measure(options),
            Table::Motion => large::motion::measure(options),
            Table::Boards => large::boards::measure(options),
            Table::Mirror => mirror::measure(options),
        }?;
        let text = format!("\n{title}\n{}\n\n{body}", "-".repeat(title.len()));
        print!("{text}");
        report += &text;
    }
    let Some(out) = out else { return Ok(()) };
    for (name, text) in [
        ("bench.rst", report),
        ("bench.svg", crate::chart::draw(&panels)?),
    ] {
        fs::write(out.join(name), text)?;
        println!("{}", out.join(name).display());
    }
    Ok(())
}

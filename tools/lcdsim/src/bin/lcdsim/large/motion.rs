// SPDX-License-Identifier: GPL-2.0

//! Frames that outrun the bus or cross the scan: smooth mode, and the tearing line in landscape.

use super::{LISTED, PAUSE_MS, WARM_UP};
use crate::{
    bench::{racing, Options},
    report::{grouped, table},
};
use anyhow::{Context, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::{
        board::{FBTFT, MAINLINE, OURS},
        overlay::ST7789_COMMANDS,
    },
    panel::{
        module::{self, Module},
        picture::Picture,
        wiring::Bus,
        Event,
    },
    session::{footage, Display, Player},
};

const FRAMES: usize = 24;
const FLIPS: Player = Player::Flips(0);
/// With the time of the write itself, that is 30 frames a second.
const VIDEO: Player = Player::Writes(33);

/// A panel, and what is played on it.
struct Stage {
    title: &'static str,
    module: Module,
    /// Before any rotation.
    size: (usize, usize),
    mhz: u32,
    /// It is turned by 90 degrees, and has its tearing line wired.
    is_landscape: bool,
    player: Player,
}

const WHOLE: Stage = Stage {
    title: "240x320, every pixel changes",
    module: module::ST7789_240X320,
    size: (240, 320),
    mhz: 32,
    is_landscape: false,
    player: FLIPS,
};

const STAGES: [Stage; 6] = [
    WHOLE,
    Stage {
        title: "240x320, a 30 Hz video",
        player: VIDEO,
        ..WHOLE
    },
    Stage {
        title: "240x240, every pixel changes",
        module: module::ST7789_240X240,
        size: (240, 240),
        ..WHOLE
    },
    Stage {
        title: "160x128 with TE, at 15 MHz",
        module: module::BLACK_TAB,
        size: (128, 160),
        mhz: 15,
        is_landscape: true,
        player: FLIPS,
    },
    Stage {
        title: "320x240 with TE",
        is_landscape: true,
        ..WHOLE
    },
    Stage {
        title: "320x240 with TE, a 30 Hz video",
        is_landscape: true,
        player: VIDEO,
        ..WHOLE
    },
];

impl Stage {
    fn is_st7735(&self) -> bool {
        matches!(self.module, Module::Colour(glass) if glass.controller.is_st7735())
    }

    fn rotation(&self) -> u32 {
        90 * u32::from(self.is_landscape)
    }

    fn picture(&self) -> (usize, usize) {
        Picture::flat(self.size, 0).rotated(self.rotation()).size()
    }

    /// Returns panel-mipi-dbi's file.
    fn commands(&self) -> Vec<u8> {
        let more: &[u8] = match (self.is_st7735(), self.is_landscape) {
            (true, _) => b"\x36\x01\x60\x20\0",
            (false, true) => b"\x36\x01\xa0",
            (false, false) => b"",
        };
        [ST7789_COMMANDS, more].concat()
    }

    /// Neither of the kernel's drivers has a use for the line on an ST7735R, and only fbtft has on
    /// an ST7789. It asks for the line in its own start-up, which an `init` replaces.
    fn node(&self, drivers: &[&str]) -> String {
        let ((width, height), rotation) = (self.size, self.rotation());
        let (chip, own, inversion) = match self.is_st7735() {
            true => ("st7735r", r#""sitronix,st7735r";"#, 0x20),
            false => (
                "st7789v",
                r#""sitronix,st7789vw"; sitronix,inverted;"#,
                0x21,
            ),
        };
        let node = match drivers {
            FBTFT => format!(
                r#"compatible = "sitronix,{chip}"; buswidth = <8>; txbuflen = <32768>; fps = <250>;
                width = <{width}>; height = <{height}>; rotate = <{rotation}>;
                init = <0x1000011 0x2000078 0x100003a 5 0x10000{inversion:x} 0x1000029>;"#
            ),
            MAINLINE => LISTED
                .replace(
                    "hactive = <240>",
                    &format!("hactive = <{}>", self.picture().0),
                )
                .replace(
                    "vactive = <320>",
                    &format!("vactive = <{}>", self.picture().1),
                ),
            _ => format!(
                "compatible = {own} sitronix,height = <{height}>; rotation = <{rotation}>; {}",
                if self.is_landscape {
                    "te-gpios = TE;"
                } else {
                    ""
                }
            ),
        };
        format!("spi-max-frequency = <{}000000>; {node}", self.mhz)
    }

    /// Returns the cells for the rate, the frames dropped and torn, the bytes, and the time until
    /// the last frame is exact.
    fn play(&self, display: Display) -> Result<Vec<String>> {
        let frames = footage(self.picture(), 1 + FRAMES);
        let mounted = |frame: &Picture| frame.rotated(self.rotation());
        if self.is_landscape {
            // The emulated line follows a slower scan only after a request, where a chip does so at
            // once. These frames let the driver see the pulses that it would have seen.
            display.play(&frames[..WARM_UP], self.player, mounted)?;
        }
        let seen = display.play(&frames, self.player, mounted)?;
        let exact = seen
            .exact_after(FRAMES - 1)
            .context("it never became exact")?;
        Ok(vec![
            format!("{:.1}", seen.frames_per_second()),
            (FRAMES - seen.shown.len()).to_string(),
            format!("{} of {}", seen.count(|s| s.is_torn), seen.shown.len()),
            grouped(seen.bytes_per_frame()),
            exact.as_millis().to_string(),
        ])
    }

    /// fbtft sends from the buffer while its client writes to it, so each of its updates counts.
    fn play_on_fbtft(&self, display: Display) -> Result<Vec<String>> {
        let (count, pause_ms) = match self.player {
            Player::Writes(ms) => (FRAMES, ms),
            Player::Flips(_) => (2 * FRAMES, PAUSE_MS),
        };
        let writes = display.writes(&footage(self.picture(), count))?.into_iter();
        display.vm.ask(&Request::Sleep(400))?;
        display.drain()?;
        let torn = || display.panel(|panel| panel.chip.torn_writes());
        let torn_before = torn();
        display.panel(|panel| panel.events.clear());
        let requests = writes.flat_map(|write| [write, Request::Sleep(pause_ms)]);
        let traffic = display.traffic(|| {
            display
                .vm
                .times(requests.chain([Request::Sleep(400)]).collect())?;
            display.drain()
        })?;
        let starts: Vec<_> = display.panel(|panel| {
            let writes = panel.events.iter().filter(|e| e.1 == Event::Command(0x2c));
            writes.map(|event| event.0).collect()
        });
        let steady = starts.get(WARM_UP..).context("too few updates")?;
        let time = steady[steady.len() - 1] - steady[0];
        Ok(vec![
            format!("{:.1}", (steady.len() - 1) as f64 / time.as_secs_f64()),
            match self.player {
                Player::Writes(_) => count.saturating_sub(starts.len()).to_string(),
                Player::Flips(_) => "n/a".into(),
            },
            format!("{} of {}", torn() - torn_before, starts.len()),
            grouped(traffic.bytes / starts.len() as u64),
            "n/a".into(),
        ])
    }
}

pub fn measure(options: &Options) -> Result<String> {
    let stages = || STAGES.iter().filter(|stage| options.has_scene(stage.title));
    let mut rows = vec![];
    for (name, drivers) in [
        ("fbtft", FBTFT),
        ("panel-mipi-dbi", MAINLINE),
        ("ours", OURS),
    ] {
        if !options.has_driver(name) {
            continue;
        }
        eprintln!("Timing motion with {name}");
        // Each has a boot, since a panel that heals would take the bus from the others.
        for (number, stage) in stages().enumerate() {
            let mut board = options.board(drivers).with(|b| {
                b.kernel_arguments = "fbcon=map:9";
                b.firmware.push(("panel.bin".into(), stage.commands()));
            });
            if stage.is_landscape {
                board = racing(board);
            }
            let vm = (board.panel(stage.module, Bus::Spi, &stage.node(drivers))).boot()?;
            let display = vm.display(0);
            let mut add = |name: &str, cells: Result<Vec<String>>| -> Result<()> {
                let cells = cells.with_context(|| format!("{name}: {}", stage.title))?;
                rows.push((
                    number,
                    [vec![stage.title.into(), name.into()], cells].concat(),
                ));
                Ok(())
            };
            match drivers {
                FBTFT => add(name, stage.play_on_fbtft(display))?,
                _ => add(name, stage.play(display))?,
            }
            if drivers == OURS {
                vm.put(&display.sysfs("smooth"), "1")?;
                add("ours, smooth", stage.play(display))?;
            }
        }
    }
    rows.sort_by_key(|row| row.0);
    let header = [
        "scene",
        "driver",
        "frames/s",
        "dropped",
        "torn",
        "bytes",
        "exact after, ms",
    ];
    Ok(table(&header, rows.into_iter().map(|row| row.1).collect()))
}

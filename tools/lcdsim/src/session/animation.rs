// SPDX-License-Identifier: GPL-2.0

//! Animation on a timed board, and how much of it reaches the glass.

use super::display::Display;
use crate::panel::picture::{Format, Picture};
use anyhow::{bail, ensure, Result};
use lcdprotocol::{Animation, Reply, Request, Target};
use std::{ops::Range, time::Duration};

/// The first frames fill the pipeline, and are not measured.
const WARM_UP: usize = 4;

/// A client of a colour panel. All but the last change every pixel in each frame.
#[derive(Clone, Copy)]
pub enum Load {
    /// It takes so many milliseconds to draw a frame, flips, and waits for the event.
    Flips(u64),
    /// The same, with a time between these two.
    Uneven(u64, u64),
    /// It writes a frame to fbdev, and sleeps for so many milliseconds.
    Writes(u64),
    /// Every so many milliseconds it fills a mapped fbdev, and tells nobody.
    Mapped(u64),
    /// Every so many milliseconds it draws ten 8x8 areas there, and pans after each.
    Areas(u64),
}

/// Returns the pixels of each row of each of the ten areas.
fn areas(width: usize) -> impl Iterator<Item = Vec<Range<usize>>> {
    (0..10).map(move |n| {
        let starts = (0..8).map(|y| (12 * n + y) * width + 12 * n);
        starts.map(|start| start..start + 8).collect()
    })
}

pub struct Outcome {
    /// The numbers of the frames that were whole on the glass, in order.
    pub shown: Vec<usize>,
    pub frames_per_second: f64,
    /// The share of the time in which bits were on the wire.
    pub busy: f64,
    /// The median time from the start of a frame's commit to its last byte.
    pub delay: Duration,
    pub longest_delay: Duration,
    pub torn: u64,
}

impl Display<'_> {
    /// Frame `n` is flat, in the colour whose RGB565 value is `n + 1`.
    pub fn animate(self, load: Load, frames: u16) -> Result<Outcome> {
        let mut card = None;
        let (width, height) = self.glass().size();
        let size = 2 * width * height;
        let fbdev = || self.console().and_then(|_| self.fbdev_path());
        let (target, pause_ms) = match load {
            Load::Writes(ms) => (Target::Fbdev(fbdev()?, size), ms),
            Load::Mapped(ms) => (Target::Mapped(fbdev()?, size), ms),
            Load::Areas(ms) => {
                let bytes = |run: Range<usize>| 2 * run.start..2 * run.end;
                let areas = areas(width).map(|area| area.into_iter().map(bytes).collect());
                (Target::Areas(fbdev()?, size, areas.collect()), ms)
            }
            Load::Flips(ms) | Load::Uneven(ms, _) => {
                let card = card.insert(self.open()?);
                let black = Picture::flat(card.size(), 0);
                let (front, back) = (
                    card.show(&black)?,
                    card.framebuffer(&black, Format::Xrgb8888)?,
                );
                (
                    Target::Card(card.info.handle, [back, front].map(|f| (f.id, f.buffer))),
                    ms,
                )
            }
        };
        self.drain()?;
        let torn = self.panel(|panel| panel.chip.torn_writes());
        let animation = Animation {
            target,
            frames,
            pause_ms,
            spread_ms: match load {
                Load::Uneven(least, most) => most - least,
                _ => 0,
            },
        };
        let commits = match self.vm.ask(&Request::Animate(animation))? {
            Reply::Times(times) => times,
            reply => bail!("unexpected reply {reply:?}"),
        };

        // For each frame: its number, when it was whole, and how long the wire had been busy then.
        let (mut arrivals, mut busy) = (Vec::<(usize, Duration, Duration)>::new(), Duration::ZERO);
        self.vm.catch_up_watching(&mut |hardware, passage| {
            busy += passage.lasts;
            // Commands and their parameters are too short to finish a frame.
            if passage.lasts < Duration::from_micros(20) {
                return;
            }
            let mut pixels = hardware.panels[self.number].1.chip.glass().pixels;
            if let Load::Areas(_) = load {
                let drawn = areas(width).flatten().flatten();
                pixels = drawn.map(|at| pixels[at]).collect();
            }
            let [_, red, green, blue] = pixels[0].to_be_bytes().map(usize::from);
            let number = ((red << 8) | (green << 3) | (blue >> 3)).wrapping_sub(1);
            let is_new =
                number < commits.len() && arrivals.last().map(|last| last.0) != Some(number);
            if is_new && pixels.iter().all(|&pixel| pixel == pixels[0]) {
                arrivals.push((number, passage.end, busy));
            }
        })?;
        ensure!(
            arrivals.len() > WARM_UP + 1,
            "only {} frames reached the panel",
            arrivals.len()
        );

        let steady = &arrivals[WARM_UP..];
        let (first, last) = (steady[0], steady[steady.len() - 1]);
        let time = (last.1 - first.1).as_secs_f64();
        let delays = steady
            .iter()
            .map(|&(number, end, _)| end.saturating_sub(commits[number]));
        let mut delays: Vec<_> = delays.collect();
        delays.sort();
        Ok(Outcome {
            shown: arrivals.iter().map(|arrival| arrival.0).collect(),
            frames_per_second: (steady.len() - 1) as f64 / time,
            busy: (last.2 - first.2).as_secs_f64() / time,
            delay: delays[delays.len() / 2],
            longest_delay: delays[delays.len() - 1],
            torn: self.panel(|panel| panel.chip.torn_writes()) - torn,
        })
    }
}

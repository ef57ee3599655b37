// SPDX-License-Identifier: GPL-2.0

//! `lcdctl mirror`.

mod arguments;
mod buffers;
mod following;
mod footprint;
mod framebuffers;
mod planes;
mod programs;
mod rendering;
mod service;
mod touch;

use crate::{support::*, Suite};
use anyhow::{Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{picture::Picture, wiring::Bus},
    session::Vm,
};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("", false);
    buffers::register(suite);
    rendering::register(suite);
    following::register(suite);
    framebuffers::register(suite);
    planes::register(suite);
    footprint::register(suite);
    programs::register(suite);
    service::register(suite);
    touch::register(suite);
}

const VGA: (usize, usize) = (640, 480);
const MONITOR: &str = "/dev/dri/card0";
const COLOUR_PANEL: &str = "spi0.2";

fn board() -> Board {
    let board = Board::new("stock").part(COLOUR, Bus::Spi, "");
    board.with_monitor(VGA)
}

/// Blocks of colour that no scale lines up with, under noise that only an average gets right.
fn artwork(size: (usize, usize), seed: u64) -> Picture {
    let (blocks, noise) = (Picture::noise(size, seed), Picture::noise(size, !seed));
    Picture::from_fn(size.0, size.1, |x, y| {
        (blocks.at(x / 23, y / 19) & 0xc0_c0c0) | (noise.at(x, y) & 0x3f_3f3f)
    })
}

/// Returns `below` with premultiplied 0xAARRGGBB over it, from a corner that may be outside it.
fn blended(below: &Picture, above: &Picture, (left, top): (isize, isize)) -> Picture {
    Picture::from_fn(below.width, below.height, |x, y| {
        let (u, v) = (x.wrapping_add_signed(-left), y.wrapping_add_signed(-top));
        if u >= above.width || v >= above.height {
            return below.at(x, y);
        }
        let (below, above) = (below.at(x, y).to_le_bytes(), above.at(u, v).to_le_bytes());
        let clear = 255 - u32::from(above[3]);
        let level = |c: usize| u32::from(above[c]) + (u32::from(below[c]) * clear + 127) / 255;
        level(0) | (level(1) << 8) | (level(2) << 16)
    })
}

/// An opaque triangle and a translucent one, premultiplied, in a clear square.
fn pointer() -> Picture {
    Picture::from_fn(64, 64, |x, y| match x + y {
        ..30 => 0xffff_ff00,
        30..50 => 0x8000_0080,
        _ => 0,
    })
}

/// A mirror in the background.
struct Mirror<'a> {
    vm: &'a Vm,
    process: String,
}

impl<'a> Mirror<'a> {
    fn start(vm: &'a Vm, arguments: &str) -> Result<Self> {
        let process = vm.shell(&format!(
            "lcdctl mirror {arguments} >/tmp/mirror.$$ 2>&1 &
            ln -s /tmp/mirror.$$ /tmp/said.$!; printf $!"
        ))?;
        Ok(Self { vm, process })
    }

    fn said(&self) -> String {
        let log = self.vm.read(&format!("/tmp/said.{}", self.process));
        log.unwrap_or_default()
    }

    /// Waits until `check` passes.
    fn until(&self, what: &str, mut check: impl FnMut() -> Result<()>) -> Result<()> {
        // Looking takes time from the guest.
        let look = || self.vm.shell("sleep 0.05").and_then(|_| check());
        (self.vm.at_last(look)).with_context(|| format!("{what}; the mirror said: {}", self.said()))
    }

    /// Returns the most memory that it has had, in kB.
    fn peak_memory(&self) -> Result<usize> {
        let status = self.vm.read(&format!("/proc/{}/status", self.process))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        Ok(line
            .context("it has ended")?
            .trim_end_matches("kB")
            .trim()
            .parse()?)
    }

    /// Fails if it has ended by itself.
    fn stop(self) -> Result<()> {
        let process = &self.process;
        let stop =
            format!("set -e; kill {process}; while [ -e /proc/{process} ]; do sleep 0.05; done");
        self.vm.shell(&stop).map(drop).with_context(|| self.said())
    }
}

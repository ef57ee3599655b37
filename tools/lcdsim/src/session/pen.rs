// SPDX-License-Identifier: GPL-2.0

//! A pen on a panel's touch screen.

use super::display::Display;
use crate::panel::{chip::dbi::Controller, module::Module, wiring::Touch};
use anyhow::{Context, Result};
use lcdprotocol::Request;

/// What an XPT2046 reads at the edges of a 3.5 inch panel, across and then down.
const FILM: [(usize, usize); 2] = [(268, 3880), (227, 3936)];

pub struct Pen<'a> {
    display: Display<'a>,
    touch: Touch,
    /// The board's file for it in sysfs.
    pub file: String,
}

impl<'a> Display<'a> {
    pub fn pen(self) -> Result<Pen<'a>> {
        let slot = &self.vm.board.slots[self.number];
        let (touch, _) = slot.wiring.touch.context("the panel has no touch screen")?;
        let header = format!("{:08x}", slot.header);
        let file = self.vm.shell(&format!(
            r#"for pen in /sys/bus/virtio/devices/*/pen; do
                [ "$(xxd -p ${{pen%pen}}of_node/header)" != {header} ] || echo $pen
            done"#
        ))?;
        Ok(Pen {
            display: self,
            touch,
            file: file.trim().into(),
        })
    }
}

impl Pen<'_> {
    /// Returns what the controller reads in the middle of a pixel of the upright glass.
    pub fn reading(&self, (x, y): (usize, usize)) -> (usize, usize) {
        let (width, height) = self.display.glass().size();
        let along = |at, len, (first, last)| first + (2 * at + 1) * (last - first) / (2 * len);
        // On the bare boards the film counts from the bottom.
        let is_hat = matches!(self.display.module(), Module::Colour(glass) if glass.controller == Controller::Ili9486);
        let down = if is_hat { y } else { height - 1 - y };
        match self.touch {
            Touch::Xpt2046 => (along(x, width, FILM[0]), along(down, height, FILM[1])),
            Touch::Ft6336 => (x, y),
        }
    }

    /// Returns the request that puts the pen on that pixel.
    pub fn pressing(&self, at: (usize, usize)) -> Request {
        let (x, y) = self.reading(at);
        Request::Put(self.file.clone(), format!("{x} {y}").into())
    }

    pub fn press(&self, at: (usize, usize)) -> Result<()> {
        self.display.vm.ask(&self.pressing(at)).map(drop)
    }

    pub fn lift(&self) -> Result<()> {
        self.display.vm.put(&self.file, "up")
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What a colour chip puts out after a read command, on SPI.

use super::{Controller, Dbi, COLMOD, MADCTL, RAMRD};
use crate::panel::chip::{Monitor, Rule};
use std::iter::repeat_n;

impl Dbi {
    /// An ST7735S's last two bytes are set in the factory, and all of the larger chips'.
    fn id(&self) -> [u8; 3] {
        match self.glass.controller {
            Controller::St7735r => [0x5c, 0x89, 0xf0],
            Controller::St7735s => [0x7c, 0x89, 0xf0],
            Controller::St7789 => [0x85, 0x85, 0x52],
            Controller::Ili9341 => [0x00, 0x80, 0x00],
            Controller::Ili9486 => [0x54, 0x80, 0x66],
            Controller::St7796s | Controller::Unknown => [0; 3],
        }
    }

    fn power_mode(&self) -> u8 {
        let s = &self.settings;
        let bits = [
            s.awake, s.idle, s.partial, s.awake, !s.partial, s.on, false, false,
        ];
        bits.iter().fold(0, |all, &bit| (all << 1) | u8::from(bit))
    }

    /// Returns the bytes of so many pixels from the cursor on.
    fn pixels(&mut self, monitor: &mut Monitor, count: usize) -> Vec<u8> {
        let controller = self.glass.controller;
        let can = controller != Controller::St7789 || self.register(COLMOD, 6) & 7 == 6;
        monitor.require(can, Rule::BadArgument, || {
            "RAMRD needs 18 bits a pixel".into()
        });
        let bytes = (0..count).flat_map(|_| {
            let colour = match self.next_cell(monitor) {
                Some((cell, true)) => self.ram[cell].swap_bytes() >> 8,
                Some((cell, false)) => self.ram[cell],
                None => 0,
            };
            let [_, r, g, b] = colour.to_be_bytes();
            match controller {
                Controller::St7796s => vec![(r & 0xf8) | (g >> 5), ((g << 3) & 0xe0) | (b >> 3)],
                _ => vec![r, g, b],
            }
        });
        bytes.collect()
    }

    /// Returns `len` bytes, and ends the command.
    pub(super) fn answer(&mut self, monitor: &mut Monitor, len: usize) -> Option<Vec<u8>> {
        let (dummy_clocks, bytes) = match self.command {
            0x04 => (1, self.id().to_vec()),
            0x0a => (0, vec![self.power_mode()]),
            0x0b => (0, vec![self.register(MADCTL, 0)]),
            0x0c => (0, vec![self.register(COLMOD, 6)]),
            command @ 0xda..=0xdc => (0, vec![self.id()[usize::from(command - 0xda)]]),
            RAMRD => {
                let clocks = 8 + usize::from(self.glass.controller.is_st7735());
                (clocks, self.pixels(monitor, len / 2))
            }
            _ => return None,
        };
        self.command = 0;
        let bits = bytes
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |bit| (byte >> bit) & 1));
        let mut bits = repeat_n(0, dummy_clocks).chain(bits);
        let byte = |_| (0..8).fold(0, |byte, _| (byte << 1) | bits.next().unwrap_or(0));
        Some((0..len).map(byte).collect())
    }
}

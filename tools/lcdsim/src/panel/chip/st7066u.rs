// SPDX-License-Identifier: GPL-2.0

//! The ST7066U. A word is the eight data pins; those not wired read high, as its pull-ups make them.

use super::{Chip, Monitor, Rule};
use crate::panel::{
    picture::{Picture, BLACK, WHITE},
    render::rom_glyph,
};
use std::time::{Duration, Instant};

const POWER_UP: Duration = Duration::from_millis(40);
const WRITE_TIME: Duration = Duration::from_micros(53);
const HOME_TIME: Duration = Duration::from_micros(2160);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glass {
    pub columns: usize,
    pub rows: usize,
    /// One row, whose right half is the chip's second line.
    pub split: bool,
}

impl Glass {
    /// One chip has RAM for 80 cells.
    pub fn has_two_chips(self) -> bool {
        self.columns * self.rows > 80
    }
}

/// A font ROM, by Hitachi's name for it.
#[derive(Clone, Copy, Default)]
pub enum Rom {
    #[default]
    A00,
    A02,
}

/// What the glass shows, as codes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    pub rows: Vec<Vec<u8>>,
    /// The column and row of the underline, and of the blinking block.
    pub cursor: Option<(usize, usize)>,
    pub blink: Option<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Settings {
    four_bit: bool,
    two_lines: bool,
    large_font: bool,
    on: bool,
    cursor: bool,
    blink: bool,
    decrement: bool,
    shift_on_write: bool,
    shift: usize,
}

pub struct St7066u {
    glass: Glass,
    rom: Rom,
    settings: Settings,
    cells: [u8; 80],
    glyphs: [u8; 64],
    /// An index into `cells`, or into `glyphs`.
    address: usize,
    in_glyphs: bool,
    high_nibble: Option<u8>,
    busy_until: Instant,
    /// Noise has struck, so the next instruction is not the driver's.
    disturbed: bool,
    changes: u64,
}

impl St7066u {
    pub fn new(glass: Glass, random: &mut fastrand::Rng, now: Instant) -> Self {
        Self {
            glass,
            rom: Rom::default(),
            settings: Settings::default(),
            cells: [b' '; 80],
            glyphs: [(); 64].map(|()| random.u8(..)),
            address: 0,
            in_glyphs: false,
            high_nibble: None,
            busy_until: now + POWER_UP,
            disturbed: false,
            changes: 0,
        }
    }

    /// Returns the index of the cell that drives a place, if its line is scanned.
    fn source(&self, x: usize, y: usize) -> Option<usize> {
        let Glass { columns, split, .. } = self.glass;
        let (line, x) = if split {
            (2 * x / columns, x % (columns / 2))
        } else {
            (y % 2, y / 2 * columns + x)
        };
        match self.settings.two_lines {
            true => Some(40 * line + (x + self.settings.shift) % 40),
            false => (line == 0).then_some((x + self.settings.shift) % 80),
        }
    }

    fn step(&mut self, back: bool) {
        let len = if self.in_glyphs { 64 } else { 80 };
        self.address = (self.address + if back { len - 1 } else { 1 }) % len;
    }

    fn shift(&mut self, right: bool) {
        self.settings.shift = (self.settings.shift + if right { 79 } else { 1 }) % 80;
    }

    fn instruction(&mut self, monitor: &mut Monitor, byte: u8) {
        let bit = |n: u8| (byte >> n) & 1 == 1;
        let s = &mut self.settings;
        match byte {
            0x00 => monitor.require(self.disturbed, Rule::UnknownCommand, || "0x00".into()),
            0x01..=0x03 => {
                if byte == 1 {
                    (self.cells, s.decrement) = ([b' '; 80], false);
                }
                (self.address, self.in_glyphs, s.shift) = (0, false, 0);
                self.busy_until = monitor.now + HOME_TIME;
            }
            0x04..=0x07 => (s.decrement, s.shift_on_write) = (!bit(1), bit(0)),
            0x08..=0x0f => (s.on, s.cursor, s.blink) = (bit(2), bit(1), bit(0)),
            0x10..=0x17 => self.step(!bit(2)),
            0x18..=0x1f => self.shift(bit(2)),
            0x20..=0x3f => (s.four_bit, s.two_lines, s.large_font) = (!bit(4), bit(3), bit(2)),
            0x40..=0x7f => (self.address, self.in_glyphs) = (usize::from(byte & 63), true),
            0x80.. => {
                let address = usize::from(byte & 127);
                let (line, column, len) = if s.two_lines {
                    (address / 64, address % 64, 40)
                } else {
                    (0, address, 80)
                };
                monitor.require(column < len || self.disturbed, Rule::BadArgument, || {
                    format!("there is no address {address:#04x}")
                });
                (self.address, self.in_glyphs) = (40 * line + column % len, false);
            }
        }
    }

    fn data(&mut self, byte: u8) {
        if self.in_glyphs {
            self.changes +=
                u64::from(std::mem::replace(&mut self.glyphs[self.address], byte) != byte);
        } else {
            self.cells[self.address] = byte;
            if self.settings.shift_on_write {
                self.shift(self.settings.decrement);
            }
        }
        self.step(self.settings.decrement);
    }

    fn codes(&self) -> Text {
        let place = |x, y| self.source(x, y).filter(|_| self.settings.on);
        let Glass { columns, rows, .. } = self.glass;
        let mut places = (0..columns * rows).map(|i| (i % columns, i / columns));
        let at = places.find(|&(x, y)| !self.in_glyphs && place(x, y) == Some(self.address));
        Text {
            rows: (0..rows)
                .map(|y| {
                    (0..columns)
                        .map(|x| place(x, y).map_or(b' ', |i| self.cells[i]))
                        .collect()
                })
                .collect(),
            cursor: at.filter(|_| self.settings.cursor),
            blink: at.filter(|_| self.settings.blink),
        }
    }
}

impl Chip for St7066u {
    fn write(&mut self, monitor: &mut Monitor, is_data: bool, word: u8) {
        monitor.require(monitor.now >= self.busy_until, Rule::ShortWait, || {
            "a write while the chip is busy".into()
        });
        let byte = match (self.settings.four_bit, self.high_nibble.take()) {
            (false, _) => word,
            (true, Some(high)) => high | (word >> 4),
            (true, None) => return self.high_nibble = Some(word & 0xf0),
        };
        self.busy_until = monitor.now + WRITE_TIME;
        let before = self.codes().rows;
        if is_data {
            self.data(byte);
        } else {
            self.instruction(monitor, byte);
        }
        self.disturbed = false;
        self.changes += u64::from(self.codes().rows != before);
    }

    /// Five dots by eight to a cell. A blinking block is caught while it shows.
    fn glass(&self) -> Picture {
        let text = self.codes();
        Picture::from_fn(5 * self.glass.columns, 8 * self.glass.rows, |x, y| {
            let place = Some((x / 5, y / 8));
            let row = match text.rows[y / 8][x / 5] {
                _ if text.blink == place || (text.cursor == place && y % 8 == 7) => 0x1f,
                code @ ..16 => self.glyphs[usize::from(code % 8) * 8 + y % 8],
                code => rom_glyph(self.rom, code)[y % 8],
            };
            if (row >> (4 - x % 5)) & 1 == 1 {
                BLACK
            } else {
                WHITE
            }
        })
    }

    fn is_on(&self) -> bool {
        self.settings.on
    }

    fn visible_changes(&self) -> u64 {
        self.changes
    }

    fn state(&self) -> String {
        format!(
            "{:?} {:?}",
            self.settings,
            (self.high_nibble, self.codes(), self.cells, self.glyphs)
        )
    }

    fn corrupt(&mut self, random: &mut fastrand::Rng) {
        let s = &mut self.settings;
        [
            s.four_bit,
            s.two_lines,
            s.large_font,
            s.on,
            s.cursor,
            s.blink,
            s.decrement,
            s.shift_on_write,
        ] = [(); 8].map(|()| random.bool());
        s.shift = random.usize(..80);
        random.fill(&mut self.cells);
        random.fill(&mut self.glyphs);
        (self.address, self.in_glyphs, self.disturbed) = (random.usize(..64), random.bool(), true);
        self.high_nibble = (s.four_bit && random.bool()).then(|| random.u8(..) & 0xf0);
    }

    fn set_font_rom(&mut self, rom: Rom) {
        self.rom = rom;
    }

    fn text(&self) -> Option<Text> {
        Some(self.codes())
    }
}

/// Two chips that share every pin but E. The second drives the rows after the first two.
pub struct Pair([St7066u; 2]);

impl Pair {
    pub fn new(glass: Glass, random: &mut fastrand::Rng, now: Instant) -> Self {
        Self([2, glass.rows - 2].map(|rows| St7066u::new(Glass { rows, ..glass }, random, now)))
    }
}

impl Chip for Pair {
    fn write(&mut self, monitor: &mut Monitor, is_data: bool, word: u8) {
        self.0[0].write(monitor, is_data, word);
    }

    fn write_second(&mut self, monitor: &mut Monitor, is_data: bool, word: u8) {
        self.0[1].write(monitor, is_data, word);
    }

    fn glass(&self) -> Picture {
        let [top, bottom] = self.0.each_ref().map(Chip::glass);
        Picture::from_fn(top.width, top.height + bottom.height, |x, y| {
            match y.checked_sub(top.height) {
                Some(y) => bottom.at(x, y),
                None => top.at(x, y),
            }
        })
    }

    fn is_on(&self) -> bool {
        self.0.iter().any(Chip::is_on)
    }

    fn visible_changes(&self) -> u64 {
        self.0.iter().map(Chip::visible_changes).sum()
    }

    fn state(&self) -> String {
        self.0.each_ref().map(Chip::state).join("\n")
    }

    fn corrupt(&mut self, random: &mut fastrand::Rng) {
        self.0.iter_mut().for_each(|chip| chip.corrupt(random));
    }

    fn set_font_rom(&mut self, rom: Rom) {
        self.0.iter_mut().for_each(|chip| chip.set_font_rom(rom));
    }

    /// If both chips show a cursor, this has the upper one and [`Self::glass`] has both.
    fn text(&self) -> Option<Text> {
        let [top, bottom] = self.0.each_ref().map(St7066u::codes);
        let lowered = |(x, y)| (x, y + 2);
        Some(Text {
            rows: [top.rows, bottom.rows].concat(),
            cursor: top.cursor.or(bottom.cursor.map(lowered)),
            blink: top.blink.or(bottom.blink.map(lowered)),
        })
    }
}

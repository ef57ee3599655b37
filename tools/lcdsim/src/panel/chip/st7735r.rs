// SPDX-License-Identifier: GPL-2.0

//! The ST7735R and the ST7735S.

use super::{Chip, Monitor, Rule};
use crate::panel::picture::Picture;
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

const RESET_PULSE: Duration = Duration::from_micros(10);
const RESET_TO_COMMAND: Duration = Duration::from_millis(5);
const SETTLE: Duration = Duration::from_millis(120);
const RAMWR: u8 = 0x2c;
const CASET: u8 = 0x2a;
const RASET: u8 = 0x2b;
const MADCTL: u8 = 0x36;
const COLMOD: u8 = 0x3a;
/// The registers that act outside idle and partial mode.
const IN_EFFECT: [u8; 12] = [
    0x26, MADCTL, COLMOD, 0xb1, 0xb4, 0xc0, 0xc1, 0xc2, 0xc5, 0xc7, 0xe0, 0xe1,
];
/// The gamma curve, inversion control and VCOM offset after a reset.
const RESET_VALUES: [(u8, u8); 3] = [(0x26, 0x01), (0xb4, 0x03), (0xc7, 0x10)];
/// The ST7735S has another inversion control, and a register for its gate pump's clock.
const RESET_VALUES_S: [(u8, u8); 4] = [(0x26, 0x01), (0xb4, 0x07), (0xc7, 0x10), (GCV, 0x80)];
const GCV: u8 = 0xfc;

/// Where a module's glass lies in the RAM that its straps select.
#[derive(Clone, Copy)]
pub struct Glass {
    pub size: (usize, usize),
    pub ram: (usize, usize),
    /// The lowest column and row that have glass. Held upright, that corner is bottom right.
    pub corner: (usize, usize),
    pub bgr: bool,
    pub inverted: bool,
    /// The chip is an ST7735S.
    pub is_s: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Settings {
    awake: bool,
    on: bool,
    inverted: bool,
    idle: bool,
    partial: bool,
    tearing: bool,
    /// The parameters of every command but the window's, except those in [`RESET_VALUES`].
    registers: BTreeMap<u8, Vec<u8>>,
}

pub struct St7735r {
    glass: Glass,
    settings: Settings,
    /// As 0xRRGGBB in the order of the chip's outputs.
    ram: Vec<u32>,
    written: Vec<bool>,
    /// First and last column, then row.
    window: [[usize; 2]; 2],
    cursor: [usize; 2],
    command: u8,
    parameters: Vec<u8>,
    reset_since: Option<Instant>,
    busy_until: Option<Instant>,
    no_wake_until: Option<Instant>,
    changes: u64,
    scan: Option<(Instant, Duration)>,
    /// The first and the last scan that are the first to show some pixel of this RAMWR.
    shown_in: Option<(u64, u64)>,
    torn: u64,
}

/// Returns how many parameters a write command has.
fn parameter_count(command: u8) -> Option<usize> {
    Some(match command {
        0x00 | 0x01 | 0x10..=0x13 | 0x20 | 0x21 | 0x28 | 0x29 | RAMWR | 0x34 | 0x38 | 0x39 => 0,
        0x26 | 0x35 | MADCTL | COLMOD | 0xb4 | 0xc1 | 0xc5 | 0xc7 | GCV => 1,
        0xc2..=0xc4 => 2,
        0xb1 | 0xb2 | 0xc0 => 3,
        CASET | RASET | 0x30 => 4,
        0xb3 => 6,
        0xe0 | 0xe1 => 16,
        _ => return None,
    })
}

impl St7735r {
    pub fn new(glass: Glass, random: &mut fastrand::Rng) -> Self {
        let cells = glass.ram.0 * glass.ram.1;
        Self {
            glass,
            settings: Settings::default(),
            ram: (0..cells).map(|_| random.u32(..) & 0xf8_fcf8).collect(),
            written: vec![false; cells],
            window: [[0; 2]; 2],
            cursor: [0; 2],
            command: 0,
            parameters: vec![],
            reset_since: None,
            busy_until: None,
            no_wake_until: None,
            changes: 0,
            scan: None,
            shown_in: None,
            torn: 0,
        }
    }

    fn register(&self, command: u8, default: u8) -> u8 {
        self.settings
            .registers
            .get(&command)
            .map_or(default, |values| values[0])
    }

    fn cell_under(&self, x: usize, y: usize) -> usize {
        let Glass {
            size, corner, ram, ..
        } = self.glass;
        (corner.1 + size.1 - 1 - y) * ram.0 + corner.0 + size.0 - 1 - x
    }

    fn begin(&mut self, monitor: &mut Monitor, command: u8) {
        let now = monitor.now;
        let unfinished = self.command != RAMWR && !self.parameters.is_empty();
        monitor.require(!unfinished, Rule::BadArgument, || {
            format!("{:#04x} lacks parameters", self.command)
        });
        monitor.require(
            parameter_count(command).is_some() && (command != GCV || self.glass.is_s),
            Rule::UnknownCommand,
            || format!("{command:#04x}"),
        );
        let ready = self
            .busy_until
            .max(self.no_wake_until.filter(|_| command == 0x11));
        monitor.require(ready <= Some(now), Rule::ShortWait, || {
            let early = ready.unwrap_or(now) - now;
            format!("{command:#04x} came {early:?} too early")
        });
        self.command = command;
        self.parameters.clear();

        let s = &mut self.settings;
        let bit = command & 1 == 1;
        match command {
            0x01 => {
                s.registers
                    .retain(|register, _| [MADCTL, COLMOD].contains(register));
                *s = Settings {
                    registers: s.registers.clone(),
                    ..Settings::default()
                };
            }
            0x10 | 0x11 => s.awake = bit,
            0x12 | 0x13 => s.partial = !bit,
            0x20 | 0x21 => s.inverted = bit,
            0x28 | 0x29 => s.on = bit,
            0x34 => s.tearing = false,
            0x38 | 0x39 => s.idle = bit,
            RAMWR => (self.cursor, self.shown_in) = (self.window.map(|ends| ends[0]), None),
            _ => {}
        }
        if matches!(command, 0x01 | 0x10 | 0x11) {
            self.busy_until = Some(now + SETTLE);
        }
        if matches!(command, 0x11 | 0x29) && self.is_on() {
            let (width, height) = self.glass.size;
            let written =
                (0..width * height).all(|i| self.written[self.cell_under(i % width, i / width)]);
            monitor.require(written, Rule::LitTooSoon, || {
                "the display is on over unwritten RAM".into()
            });
        }
    }

    fn parameter(&mut self, monitor: &mut Monitor, byte: u8) {
        let count = parameter_count(self.command).unwrap_or(0);
        monitor.require(count > 0, Rule::BadArgument, || {
            format!("a surplus parameter after {:#04x}", self.command)
        });
        self.parameters.push(byte);
        if self.parameters.len() < count {
            return;
        }
        let values = std::mem::take(&mut self.parameters);
        let reset_values: &[_] = if self.glass.is_s {
            &RESET_VALUES_S
        } else {
            &RESET_VALUES
        };
        if (self.command, self.glass.is_s) == (0xb1, true) {
            let [line, front, back] = [0, 1, 2].map(|i| usize::from(values[i]));
            let hz = 850_000 / ((2 * line + 40) * (self.glass.ram.1 + front + back + 2));
            monitor.require((55..=70).contains(&hz), Rule::Clock, || {
                format!("the glass is scanned at {hz} Hz")
            });
        }
        match std::mem::take(&mut self.command) {
            _ if count == 0 => {}
            command @ (CASET | RASET) => {
                self.window[usize::from(command - CASET)] =
                    [0, 2].map(|i| (usize::from(values[i]) << 8) | usize::from(values[i + 1]));
            }
            0x35 => self.settings.tearing = true,
            command if reset_values.contains(&(command, values[0])) => {
                self.settings.registers.remove(&command);
            }
            command => _ = self.settings.registers.insert(command, values),
        }
    }

    /// After each pulse the chip rests for the porches of FRMCTR1, and then reads its rows in turn.
    fn note_scan(&mut self, now: Instant, row: usize) {
        let Some((epoch, period)) = self.scan.filter(|_| self.is_on()) else {
            return;
        };
        let porches = self.settings.registers.get(&0xb1);
        let porches = porches.map_or(0x2c + 0x2d, |r| {
            usize::from(r[1] & 63) + usize::from(r[2] & 63)
        });
        let rows = self.glass.ram.1;
        let from_last = self.register(MADCTL, 0) & 0x10 != 0;
        let place = porches + if from_last { rows - 1 - row } else { row };
        let read_at = period * place as u32 / (porches + rows) as u32;
        let scan = ((now + period - epoch - read_at).as_nanos() / period.as_nanos()) as u64;
        let (first, last) = self.shown_in.unwrap_or((scan, scan));
        self.torn += u64::from(first == last && scan != first);
        self.shown_in = Some((first.min(scan), last.max(scan)));
    }

    fn pixel_byte(&mut self, monitor: &mut Monitor, byte: u8) {
        self.parameters.push(byte);
        let [r, g, b] = match (self.register(COLMOD, 6) & 7, self.parameters.as_slice()) {
            (5, &[high, low]) => [high & 0xf8, (high << 5) | (low >> 3) & 0x1c, low << 3],
            (_, &[r, g, b]) => [r, g, b].map(|level| level & 0xfc),
            _ => return,
        };
        self.parameters.clear();

        let madctl = self.register(MADCTL, 0);
        let [my, mx, mv, bgr] = [0x80, 0x40, 0x20, 0x08].map(|bit| madctl & bit != 0);
        let [column, row] = if mv {
            [self.cursor[1], self.cursor[0]]
        } else {
            self.cursor
        };
        let (width, height) = self.glass.ram;
        let inside = column < width && row < height && self.cursor[1] <= self.window[1][1];
        monitor.require(inside, Rule::BadArgument, || {
            format!("a pixel at {:?}, outside the RAM or window", self.cursor)
        });
        if inside {
            let cell = if my { height - 1 - row } else { row } * width
                + if mx { width - 1 - column } else { column };
            let colour = u32::from_be_bytes(if bgr { [0, b, g, r] } else { [0, r, g, b] });
            if std::mem::replace(&mut self.ram[cell], colour) != colour {
                self.changes += 1;
                self.note_scan(monitor.now, cell / width);
            }
            self.written[cell] = true;
        }
        self.cursor[0] += 1;
        if self.cursor[0] > self.window[0][1] {
            self.cursor = [self.window[0][0], self.cursor[1] + 1];
        }
    }
}

impl Chip for St7735r {
    fn write(&mut self, monitor: &mut Monitor, is_data: bool, byte: u8) {
        if self.reset_since.is_some() {
            return;
        }
        if is_data && self.command == RAMWR {
            return self.pixel_byte(monitor, byte);
        }
        let before = self.settings.clone();
        if is_data {
            self.parameter(monitor, byte);
        } else {
            self.begin(monitor, byte);
        }
        self.changes += u64::from(self.settings != before);
    }

    fn set_reset(&mut self, monitor: &mut Monitor, asserted: bool) {
        let now = monitor.now;
        if let Some(since) = std::mem::replace(&mut self.reset_since, asserted.then_some(now)) {
            monitor.require(now - since >= RESET_PULSE, Rule::ShortWait, || {
                "the reset pulse is too short".into()
            });
        }
        (self.settings, self.command) = (Settings::default(), 0);
        self.parameters.clear();
        (self.busy_until, self.no_wake_until) = (Some(now + RESET_TO_COMMAND), Some(now + SETTLE));
    }

    fn check_power_off(&self, monitor: &mut Monitor) {
        monitor.require(!self.settings.awake, Rule::PowerOrder, || {
            "the supply was cut while the chip was awake".into()
        });
    }

    /// Pixels are rated as the rest, but the chip is known to take them at 32 MHz.
    fn rated_hz(&self, is_data: bool) -> u32 {
        if is_data && self.command == RAMWR {
            32_000_000
        } else {
            15_000_000
        }
    }

    fn glass(&self) -> Picture {
        Picture::from_fn(self.glass.size.0, self.glass.size.1, |x, y| {
            let mut colour = self.ram[self.cell_under(x, y)];
            if self.glass.bgr {
                colour = colour.swap_bytes() >> 8;
            }
            if self.settings.inverted != self.glass.inverted {
                colour ^= 0xf8_fcf8;
            }
            match self.settings {
                _ if !self.is_on() || self.settings.partial => 0xf8_fcf8,
                Settings { idle: true, .. } => ((colour >> 7) & 0x01_0101) * 0xf8,
                _ => colour,
            }
        })
    }

    fn is_on(&self) -> bool {
        self.settings.on && self.settings.awake
    }

    fn is_asleep(&self) -> bool {
        !self.settings.awake
    }

    fn visible_changes(&self) -> u64 {
        self.changes
    }

    fn state(&self) -> String {
        format!("{:?} {:?}", self.settings, self.glass().pixels)
    }

    fn corrupt(&mut self, random: &mut fastrand::Rng) {
        let s = &mut self.settings;
        [s.awake, s.on, s.inverted, s.idle, s.partial, s.tearing] = [(); 6].map(|()| random.bool());
        for command in IN_EFFECT.into_iter().chain(self.glass.is_s.then_some(GCV)) {
            s.registers
                .insert(command, vec![0; parameter_count(command).unwrap_or(0)]);
        }
        s.registers
            .values_mut()
            .for_each(|values| random.fill(values));
        self.ram.fill_with(|| random.u32(..) & 0xf8_fcf8);
        self.window = [[(); 2]; 2].map(|ends| ends.map(|()| random.usize(..200)));
        self.command = [0, RAMWR, CASET, 0xe0][random.usize(..4)];
    }

    fn set_scan(&mut self, epoch: Instant, period: Duration) {
        self.scan = Some((epoch, period));
    }

    fn torn_writes(&self) -> u64 {
        self.torn
    }

    fn signals_tearing(&self) -> bool {
        self.settings.tearing && self.settings.awake
    }
}

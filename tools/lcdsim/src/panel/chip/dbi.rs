// SPDX-License-Identifier: GPL-2.0

//! The colour chips, which speak MIPI DBI.

mod family;
mod ili9341;
mod reading;
mod scan;

pub use family::{Controller, Glass};

use super::{Chip, Monitor, Rule};
use crate::panel::picture::Picture;
use family::{LCMCTRL, RAMCTRL};
use scan::Scan;
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

const RESET_PULSE: Duration = Duration::from_micros(10);
const RESET_TO_COMMAND: Duration = Duration::from_millis(5);
const SETTLE: Duration = Duration::from_millis(120);
const RAMWR: u8 = 0x2c;
const RAMRD: u8 = 0x2e;
const CSCON: u8 = 0xf0;
const CASET: u8 = 0x2a;
const RASET: u8 = 0x2b;
const VSCRDEF: u8 = 0x33;
const VSCSAD: u8 = 0x37;
const MADCTL: u8 = 0x36;
const COLMOD: u8 = 0x3a;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Settings {
    awake: bool,
    on: bool,
    inverted: bool,
    idle: bool,
    partial: bool,
    tearing: bool,
    /// The parameters of every command but the window's, unless they are the reset values.
    registers: BTreeMap<u8, Vec<u8>>,
}

pub struct Dbi {
    glass: Glass,
    settings: Settings,
    /// As 0xRRGGBB in the order of the chip's outputs.
    ram: Vec<u32>,
    written: Vec<bool>,
    /// First and last column, then row.
    window: [[usize; 2]; 2],
    /// The columns of a CASET that waits for its RASET.
    columns: Option<[usize; 2]>,
    /// The last parameters of each command that an unknown chip has had.
    vendor: BTreeMap<u8, Vec<u8>>,
    /// How many of an ST7796S's two keys it has had. With both it takes its maker's commands.
    keys: u8,
    cursor: [usize; 2],
    command: u8,
    parameters: Vec<u8>,
    reset_since: Option<Instant>,
    busy_until: Option<Instant>,
    no_wake_until: Option<Instant>,
    no_sleep_until: Option<Instant>,
    changes: u64,
    scan: Scan,
    /// Noise has set the registers, and the driver answers for them only once it says "display on".
    is_upset: bool,
}

impl Dbi {
    pub fn new(glass: Glass, random: &mut fastrand::Rng) -> Self {
        let cells = glass.ram.0 * glass.ram.1;
        Self {
            glass,
            settings: Settings::default(),
            ram: (0..cells).map(|_| random.u32(..) & 0xf8_fcf8).collect(),
            written: vec![false; cells],
            window: [[0; 2]; 2],
            columns: None,
            vendor: BTreeMap::new(),
            keys: 0,
            cursor: [0; 2],
            command: 0,
            parameters: vec![],
            reset_since: None,
            busy_until: None,
            no_wake_until: None,
            no_sleep_until: None,
            changes: 0,
            scan: Scan::default(),
            is_upset: false,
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
        let mirrors = self.glass.controller.mirrors();
        let [sources, gates, _] = self.reversed_outputs();
        let along = |at, len, is_reversed| if is_reversed { len - 1 - at } else { at };
        let column = along(corner.0 + along(x, size.0, mirrors.0), ram.0, sources);
        let row = along(corner.1 + along(y, size.1, mirrors.1), ram.1, gates);
        self.scrolled(row) * ram.0 + column
    }

    /// Returns the row of the RAM that is shown in place of `row`.
    fn scrolled(&self, row: usize) -> usize {
        let number = |command, at: usize| {
            let values = self.settings.registers.get(&command)?;
            Some((usize::from(values[at]) << 8) | usize::from(values[at + 1]))
        };
        let rows = self.glass.ram.1;
        let top = number(VSCRDEF, 0).unwrap_or(0);
        let height = number(VSCRDEF, 2).unwrap_or(rows);
        match number(VSCSAD, 0) {
            Some(first) if (top..top + height).contains(&row) => {
                (top + (row - top + first.saturating_sub(top)) % height) % rows
            }
            _ => row,
        }
    }

    /// Returns the bits in which an ST7789's LCMCTRL differs from its reset value.
    fn flipped(&self) -> u8 {
        match self.glass.controller {
            Controller::St7789 => self.register(LCMCTRL, 0x2c) ^ 0x2c,
            _ => 0,
        }
    }

    /// Returns the mask of the bits of a colour that the pixel format has.
    fn levels(&self) -> u32 {
        match self.settings.registers.get(&COLMOD) {
            Some(format) if format[0] & 7 == 6 => 0xfc_fcfc,
            _ => 0xf8_fcf8,
        }
    }

    fn begin(&mut self, monitor: &mut Monitor, command: u8) {
        let (now, controller) = (monitor.now, self.glass.controller);
        if self.lacks_an_optional_parameter() {
            self.parameter(monitor, 0);
        }
        let unfinished = self.command != RAMWR && !self.parameters.is_empty();
        monitor.require(!unfinished, Rule::BadArgument, || {
            format!("{:#04x} lacks parameters", self.command)
        });
        // No datasheet says whether the first pixel of a pair is stored without the second.
        let half = self.command == RAMWR && self.has_twelve_bits() && !self.parameters.is_empty();
        monitor.require(!half, Rule::BadArgument, || {
            "12-bit pixels end within a pair".into()
        });
        monitor.require(
            controller.parameter_count(command).is_some() || controller.notes_others(),
            Rule::UnknownCommand,
            || format!("{command:#04x}"),
        );
        let ready = self.busy_until.max(match command {
            0x10 => self.no_sleep_until,
            0x11 => self.no_wake_until,
            _ => None,
        });
        let early = ready.unwrap_or(now).saturating_duration_since(now);
        monitor.require_of(
            early.as_nanos() as u64,
            early.is_zero(),
            Rule::ShortWait,
            || format!("{command:#04x} came {early:?} too early"),
        );
        self.command = command;
        self.parameters.clear();
        self.columns.take_if(|_| command != RASET);
        if controller.parameter_count(command).is_none() && !self.is_locked_out(command) {
            self.vendor.insert(command, vec![]);
        }

        let s = &mut self.settings;
        let bit = command & 1 == 1;
        // SLPOUT has no effect on a chip that is awake.
        let is_idle = command == 0x11 && s.awake;
        match command {
            0x01 => self.no_wake_until = Some(now + SETTLE),
            0x10 if s.awake && controller == Controller::Ili9341 => {
                self.no_wake_until = Some(now + SETTLE);
            }
            0x11 if !s.awake => self.no_sleep_until = Some(now + SETTLE),
            _ => {}
        }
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
            0x12 | 0x13 => {
                s.partial = !bit;
                s.registers.remove(&VSCSAD);
            }
            0x20 | 0x21 => s.inverted = bit,
            0x28 | 0x29 => s.on = bit,
            0x34 => s.tearing = false,
            0x38 | 0x39 => s.idle = bit,
            RAMWR | RAMRD => {
                self.cursor = self.window.map(|ends| ends[0]);
                self.scan.begin_write();
            }
            _ => {}
        }
        if matches!(command, 0x01 | 0x10 | 0x11) && !is_idle {
            self.busy_until = Some(now + controller.busy());
        }
        self.is_upset &= command != 0x29;
        if matches!(command, 0x11 | 0x29) && self.is_on() {
            if !self.is_upset {
                self.check_scan_rate(monitor);
            }
            monitor.require(
                monitor.is_hidden || !self.has_noise(),
                Rule::LitTooSoon,
                || "the display is on over unwritten RAM".into(),
            );
        }
    }

    fn is_locked_out(&self, command: u8) -> bool {
        self.glass.controller == Controller::St7796s && command >= 0xb0 && self.keys != 3
    }

    /// Takes a parameter of a command that is not modelled.
    fn note(&mut self, byte: u8) {
        match (self.glass.controller, self.command, byte) {
            (Controller::St7796s, CSCON, _) => {
                self.vendor.remove(&CSCON);
                self.keys = match byte {
                    0xc3 => self.keys | 1,
                    0x96 => self.keys | 2,
                    0x3c => self.keys & !1,
                    0x69 => self.keys & !2,
                    _ => self.keys,
                };
            }
            (_, command, _) if self.is_locked_out(command) => {}
            (_, command, _) => self.vendor.entry(command).or_default().push(byte),
        }
    }

    fn parameter(&mut self, monitor: &mut Monitor, byte: u8) {
        let controller = self.glass.controller;
        let count = match controller.parameter_count(self.command) {
            None if controller.notes_others() => return self.note(byte),
            count => count.unwrap_or(0),
        };
        monitor.require(count > 0, Rule::BadArgument, || {
            format!("a surplus parameter after {:#04x}", self.command)
        });
        self.parameters.push(byte);
        if self.parameters.len() < count {
            return;
        }
        let values = std::mem::take(&mut self.parameters);
        if (self.command, controller) == (0xb1, Controller::St7735s) {
            let [line, front, back] = [0, 1, 2].map(|i| usize::from(values[i]));
            let hz = 850_000 / ((2 * line + 40) * (self.glass.ram.1 + front + back + 2));
            monitor.require(hz <= 70, Rule::Clock, || {
                format!("the glass is scanned at {hz} Hz")
            });
        }
        let is_refused =
            self.command == COLMOD && values[0] & 7 == 3 && !controller.has_twelve_bits();
        monitor.require(!is_refused, Rule::BadArgument, || {
            "the chip has no 12-bit mode".into()
        });
        match std::mem::take(&mut self.command) {
            _ if count == 0 => {}
            command @ (CASET | RASET) => {
                let ends =
                    [0, 2].map(|i| (usize::from(values[i]) << 8) | usize::from(values[i + 1]));
                match (controller, command, self.columns.take()) {
                    (Controller::Unknown, CASET, _) => self.columns = Some(ends),
                    (Controller::Unknown, _, Some(columns)) => self.window = [columns, ends],
                    (Controller::Unknown, ..) => {}
                    _ => self.window[usize::from(command - CASET)] = ends,
                }
            }
            0x35 => self.settings.tearing = true,
            command if controller.reset_value(command) == Some(&values) => {
                self.settings.registers.remove(&command);
            }
            command => _ = self.settings.registers.insert(command, values),
        }
    }

    fn has_twelve_bits(&self) -> bool {
        self.register(COLMOD, 6) & 7 == 3
    }

    fn pixel_byte(&mut self, monitor: &mut Monitor, byte: u8) {
        self.parameters.push(byte);
        if self.has_twelve_bits() {
            if let [a, b, c] = self.parameters[..] {
                self.parameters.clear();
                for levels in [[a >> 4, a & 15, b >> 4], [b & 15, c >> 4, c & 15]] {
                    // The 16 levels go from black to white. They are kept as 16-bit pixels are.
                    let [r, g, b] = levels.map(|level| 17 * level);
                    self.store(monitor, [r & 0xf8, g & 0xfc, b & 0xf8]);
                }
            }
            return;
        }
        if (self.glass.controller, self.parameters.len()) == (Controller::St7789, 2) {
            let control = self.settings.registers.get(&RAMCTRL);
            if control.is_some_and(|values| values[1] & 8 != 0) {
                self.parameters.reverse();
            }
        }
        let colour = match (self.register(COLMOD, 6) & 7, self.parameters.as_slice()) {
            (5, &[high, low]) => [high & 0xf8, (high << 5) | (low >> 3) & 0x1c, low << 3],
            (_, &[r, g, b]) => [r, g, b].map(|level| level & 0xfc),
            _ => return,
        };
        self.parameters.clear();
        self.store(monitor, colour);
    }

    fn store(&mut self, monitor: &mut Monitor, [r, g, b]: [u8; 3]) {
        if let Some((cell, bgr)) = self.next_cell(monitor) {
            let colour = u32::from_be_bytes(if bgr { [0, b, g, r] } else { [0, r, g, b] });
            if std::mem::replace(&mut self.ram[cell], colour) != colour {
                self.changes += 1;
                self.note_scan(monitor.now, cell / self.glass.ram.0);
            }
            self.written[cell] = true;
        }
    }

    /// Moves the cursor on. Returns the cell that it was at, and whether red and blue are swapped.
    fn next_cell(&mut self, monitor: &mut Monitor) -> Option<(usize, bool)> {
        let madctl = self.register(MADCTL, 0) ^ self.inverted_in_madctl();
        let flipped = self.flipped();
        let [my, mx, mv, bgr] = [(0x80, 0x40), (0x40, 0x08), (0x20, 0x02), (0x08, 0x20)]
            .map(|(bit, flip)| (madctl & bit != 0) != (flipped & flip != 0));
        let [column, row] = if mv {
            [self.cursor[1], self.cursor[0]]
        } else {
            self.cursor
        };
        let (width, height) = self.glass.ram;
        let inside = column < width && row < height && self.cursor[1] <= self.window[1][1];
        monitor.require(inside || self.command == RAMRD, Rule::BadArgument, || {
            format!("a pixel at {:?}, outside the RAM or window", self.cursor)
        });
        self.cursor[0] += 1;
        if self.cursor[0] > self.window[0][1] {
            self.cursor = [self.window[0][0], self.cursor[1] + 1];
        }
        inside.then(|| {
            let row = if my { height - 1 - row } else { row };
            (
                row * width + if mx { width - 1 - column } else { column },
                bgr,
            )
        })
    }
}

impl Chip for Dbi {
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

    fn read(&mut self, monitor: &mut Monitor, len: usize) -> Option<Vec<u8>> {
        self.answer(monitor, len)
            .filter(|_| self.reset_since.is_none())
    }

    fn expects_pixels(&self) -> bool {
        self.command == RAMWR
    }

    fn set_reset(&mut self, monitor: &mut Monitor, asserted: bool) {
        let now = monitor.now;
        if let Some(since) = std::mem::replace(&mut self.reset_since, asserted.then_some(now)) {
            monitor.require(now - since >= RESET_PULSE, Rule::ShortWait, || {
                "the reset pulse is too short".into()
            });
        }
        (self.settings, self.command, self.keys) = (Settings::default(), 0, 0);
        self.vendor.clear();
        self.parameters.clear();
        (self.busy_until, self.no_wake_until) = (Some(now + RESET_TO_COMMAND), Some(now + SETTLE));
    }

    fn check_power_off(&self, monitor: &mut Monitor) {
        monitor.require(!self.settings.awake, Rule::PowerOrder, || {
            "the supply was cut while the chip was awake".into()
        });
    }

    fn rated_hz(&self, is_data: bool) -> u32 {
        (self.glass.controller).rated_hz(is_data && self.command == RAMWR)
    }

    fn glass(&self) -> Picture {
        let reversed = self.reversed_outputs()[2] || self.flipped() & 0x10 != 0;
        let negative = self.settings.inverted ^ self.glass.inverted ^ reversed;
        let inversion = if negative { self.levels() } else { 0 };
        // A row of the glass is within one row of the RAM, and a column within one column.
        let ((width, height), pitch) = (self.glass.size, self.glass.ram.0);
        let columns: Vec<_> = (0..width).map(|x| self.cell_under(x, 0) % pitch).collect();
        let rows: Vec<_> = (0..height).map(|y| self.cell_under(0, y) / pitch).collect();
        Picture::from_fn(width, height, |x, y| {
            let mut colour = self.ram[rows[y] * pitch + columns[x]];
            if self.glass.bgr {
                colour = colour.swap_bytes() >> 8;
            }
            colour ^= inversion;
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

    fn has_noise(&self) -> bool {
        let (width, height) = self.glass.size;
        (0..width * height).any(|i| !self.written[self.cell_under(i % width, i / width)])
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

    fn registers(&self) -> BTreeMap<String, String> {
        let all = self.settings.registers.iter().chain(&self.vendor);
        // A reset leaves MADCTL at zero too.
        let all = all.filter(|&(&opcode, values)| (opcode, &values[..]) != (MADCTL, &[0]));
        let all = all.filter(|&(&opcode, values)| {
            let reset = self.glass.controller.reset_value(opcode);
            reset.is_none_or(|reset| !values.is_empty() && reset != &values[..])
        });
        all.map(|(opcode, values)| (format!("register {opcode:02x}"), format!("{values:02x?}")))
            .collect()
    }

    fn corrupt(&mut self, random: &mut fastrand::Rng) {
        self.is_upset = true;
        let s = &mut self.settings;
        [s.awake, s.on, s.inverted, s.idle, s.partial, s.tearing] = [(); 6].map(|()| random.bool());
        let controller = self.glass.controller;
        for command in controller.in_effect() {
            let count = controller.parameter_count(command).unwrap_or(0);
            s.registers.insert(command, vec![0; count]);
        }
        s.registers
            .values_mut()
            .for_each(|values| random.fill(values));
        self.ram.fill_with(|| random.u32(..) & 0xf8_fcf8);
        self.window = [[(); 2]; 2].map(|ends| ends.map(|()| random.usize(..200)));
        self.command = [0, RAMWR, CASET, 0xe0][random.usize(..4)];
    }

    fn set_scan(&mut self, epoch: Instant, period: Duration) {
        self.scan.clock = Some((epoch, period));
    }

    fn scan_period(&self) -> Option<Duration> {
        self.period()
    }

    fn scans_of_writes(&self) -> &[[u64; 2]] {
        &self.scan.writes
    }

    fn signals_tearing(&self) -> bool {
        self.settings.tearing && self.settings.awake
    }
}

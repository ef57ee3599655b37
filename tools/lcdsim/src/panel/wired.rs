// SPDX-License-Identifier: GPL-2.0

//! A module on its wires: turns pin changes into words for the chip.

mod spi;

pub use spi::{Flaw, Transfer};

use crate::panel::{
    chip::{st7066u::Rom, Chip, Monitor, Rule},
    module::Module,
    mount::Mount,
    picture::Picture,
    render::Look,
    wiring::{Bus, Pin, Wiring, BACKPACK},
};
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

const SEED: u64 = 0x5eed;

/// What has crossed the bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub bytes: u64,
    /// SPI transfers.
    pub transfers: u64,
}

impl std::ops::Sub for Traffic {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            bytes: self.bytes - earlier.bytes,
            transfers: self.transfers - earlier.transfers,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Supply(bool),
    /// The reset pin's level: false is low.
    Reset(bool),
    Backlight(bool),
    Display(bool),
    Asleep,
    Command(u8),
    TearingPulse,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    None,
    /// So many operations succeed, then one fails.
    After(u64),
    Dead,
}

pub struct Panel {
    pub module: Module,
    pub mount: Mount,
    pub wiring: Wiring,
    pub chip: Box<dyn Chip>,
    pub monitor: Monitor,
    pub traffic: Traffic,
    /// How long the bits of its SPI transfers have taken.
    pub busy: Duration,
    /// The fastest SPI clock seen for commands, and for data.
    pub fastest_hz: [u32; 2],
    pub events: Vec<(Instant, Event)>,
    pub fault: Fault,
    pub flaw: Option<Flaw>,
    /// It loses power as it is next given this command.
    pub loses_power_at: Option<u8>,
    /// A command file starts it. That switches the display on, and only the light can wait.
    pub follows_a_file: bool,
    /// How many operations a fault could have struck.
    pub operations: u64,
    /// How many calls to a GPIO controller have set any of its signals.
    pub gpio_calls: u64,
    /// If set, gathers each word that the chip takes, with whether it was data.
    pub transcript: Option<Vec<(bool, u8)>>,
    levels: BTreeMap<Pin, bool>,
    /// The SPI clock rests low until a transfer has had it rest high.
    clock_rests_high: bool,
    font_rom: Rom,
    /// For each strobe: it has begun, with the chip selected for writing.
    writing: [bool; 2],
    /// Whether the display was on, and the chip asleep, when last looked at.
    seen: (bool, bool),
    random: fastrand::Rng,
}

impl Panel {
    /// Pins start at the levels that pull resistors would give, and a backpack's all high.
    pub fn new(module: Module, wiring: Wiring, now: Instant) -> Self {
        let mut random = fastrand::Rng::with_seed(SEED);
        let idle_high = [wiring.reset, wiring.chip_select].into_iter().flatten();
        let strobes = [wiring.strobe, wiring.read]
            .into_iter()
            .flatten()
            .filter(|_| wiring.bus == Bus::I8080);
        Self {
            chip: module.power_up(&mut random, now),
            module,
            mount: Mount::default(),
            levels: idle_high
                .chain(strobes)
                .chain(BACKPACK..BACKPACK + 8)
                .map(|pin| (pin, true))
                .collect(),
            wiring,
            monitor: Monitor {
                now,
                violations: vec![],
                is_hidden: false,
            },
            traffic: Traffic::default(),
            busy: Duration::ZERO,
            fastest_hz: [0; 2],
            events: vec![],
            fault: Fault::None,
            flaw: None,
            loses_power_at: None,
            follows_a_file: false,
            operations: 0,
            gpio_calls: 0,
            transcript: None,
            clock_rests_high: false,
            font_rom: Rom::default(),
            writing: [false; 2],
            seen: (false, true),
            random,
        }
    }

    fn level(&self, pin: Option<Pin>, unwired: bool) -> bool {
        pin.map_or(unwired, |pin| self.levels.get(&pin) == Some(&true))
    }

    pub fn is_powered(&self) -> bool {
        self.level(self.wiring.supply, true)
    }

    pub fn is_lit(&self) -> bool {
        let tied = self.wiring.tied_light && self.is_powered();
        self.level(self.wiring.backlight, tied)
    }

    pub fn look(&self) -> Look {
        Look {
            module: self.module,
            glass: self.mount.glass.view(&self.chip.glass()),
            millivolts: self.chip.drive_millivolts().unwrap_or(0),
            is_lit: self.is_lit(),
        }
    }

    pub fn photograph(&self) -> Picture {
        self.look().photograph()
    }

    /// Makes a character module one with this ROM.
    pub fn fit_font_rom(&mut self, rom: Rom) {
        self.font_rom = rom;
        self.chip.set_font_rom(rom);
    }

    fn power_up(&mut self) {
        self.chip = self.module.power_up(&mut self.random, self.monitor.now);
        self.chip.set_font_rom(self.font_rom);
    }

    /// Cuts the supply for a moment, as a loose plug would. The driver is not told.
    pub fn lose_power(&mut self) {
        self.power_up();
        self.seen = (false, true);
    }

    /// Puts in a module that is just as the first was, down to what its RAM happens to hold.
    pub fn renew(&mut self) {
        self.random.seed(SEED);
        self.lose_power();
        if !self.level(self.wiring.reset, true) {
            self.chip.set_reset(&mut self.monitor, true);
        }
    }

    pub fn corrupt(&mut self) {
        self.chip.corrupt(&mut self.random);
        self.seen = (self.chip.is_on(), self.chip.is_asleep());
    }

    pub fn note(&mut self, event: Event) {
        self.events.push((self.monitor.now, event));
    }

    /// Counts an operation, and returns whether it is to fail.
    pub fn fails(&mut self) -> bool {
        self.operations += 1;
        let fails = matches!(self.fault, Fault::After(0) | Fault::Dead);
        if let Fault::After(left) = self.fault {
            self.fault = left.checked_sub(1).map_or(Fault::None, Fault::After);
        }
        fails
    }

    /// Returns whether each strobe is asserted, the chip selected, and a read asked for.
    fn control(&self) -> ([bool; 2], bool, bool) {
        let active_low = self.wiring.bus == Bus::I8080;
        let [first, second, read] = [
            self.wiring.strobe,
            self.wiring.second_strobe,
            self.wiring.read,
        ]
        .map(|pin| self.level(pin, active_low) != active_low);
        (
            [first, second],
            !self.level(self.wiring.chip_select, false),
            read,
        )
    }

    fn word(&self) -> (bool, u8) {
        let unwired = 8 - self.wiring.data.len();
        let bits = self.wiring.data.iter().rev().fold(0, |bits, &pin| {
            (bits << 1) | u16::from(self.level(Some(pin), false))
        });
        (
            self.level(self.wiring.select, false),
            ((bits << unwired) | ((1 << unwired) - 1)) as u8,
        )
    }

    /// Applies changes that happen at the same instant.
    pub fn set_pins(&mut self, changes: &[(Pin, bool)]) {
        let (powered, lit, running) = (
            self.is_powered(),
            self.is_lit(),
            self.level(self.wiring.reset, true),
        );
        let ((strobes, _, _), word) = (self.control(), self.word());
        self.levels.extend(changes.iter().copied());

        if self.is_powered() != powered {
            self.note(Event::Supply(!powered));
            if powered {
                self.chip.check_power_off(&mut self.monitor);
            }
            self.power_up();
            if !running {
                self.chip.set_reset(&mut self.monitor, true);
            }
        }
        if self.level(self.wiring.reset, true) != running {
            self.note(Event::Reset(!running));
            self.chip.set_reset(&mut self.monitor, running);
        }
        if self.is_lit() != lit {
            self.note(Event::Backlight(!lit));
        }

        for (index, strobe) in strobes.into_iter().enumerate() {
            self.follow_strobe(index, strobe, word);
        }
        self.watch_glass(self.is_lit() != lit);
    }

    /// `strobe` and `word` are from before the pins changed.
    fn follow_strobe(&mut self, index: usize, strobe: bool, word: (bool, u8)) {
        let (strobes, selected, reading) = self.control();
        let strobe_now = strobes[index];
        if strobe_now && !strobe {
            self.monitor.require(selected, Rule::NoChipSelect, || {
                "a strobe without chip select".into()
            });
            self.monitor.require(!reading, Rule::ReadActive, || {
                "a strobe while the chip is told to drive the bus".into()
            });
            self.writing[index] = selected && !reading;
        }
        if self.writing[index] {
            // The datasheets time the data from the strobe's end, but the select line from its start.
            let steady = self.word() == word || (strobe_now && self.word().0 == word.0);
            self.monitor.require(steady, Rule::UnstableLines, || {
                "A0 changed during the strobe, or data with its end".into()
            });
            if !strobe_now {
                self.writing[index] = false;
                self.traffic.bytes += 1;
                if selected {
                    self.deliver(index, word.0, word.1);
                }
            }
        }
    }

    fn deliver(&mut self, strobe: usize, is_data: bool, byte: u8) {
        let powered = self.is_powered();
        self.monitor.require(powered, Rule::PowerOrder, || {
            "written without a supply".into()
        });
        if self
            .loses_power_at
            .take_if(|at| (false, *at) == (is_data, byte))
            .is_some()
        {
            self.lose_power();
        }
        let running = self.level(self.wiring.reset, true);
        if let Some(transcript) = self.transcript.as_mut().filter(|_| running) {
            transcript.push((is_data, byte));
        }
        self.monitor.is_hidden = self.follows_a_file && !self.is_lit();
        match strobe {
            _ if !powered => {}
            0 => self.chip.write(&mut self.monitor, is_data, byte),
            _ => self.chip.write_second(&mut self.monitor, is_data, byte),
        }
        if !is_data {
            self.note(Event::Command(byte));
            self.watch_glass(false);
        }
    }

    fn watch_glass(&mut self, light_changed: bool) {
        let (on, asleep) = (self.chip.is_on(), self.chip.is_asleep());
        let before = std::mem::replace(&mut self.seen, (on, asleep));
        if on != before.0 {
            self.note(Event::Display(on));
        }
        if asleep && !before.1 {
            self.note(Event::Asleep);
        }
        if light_changed && self.follows_a_file && self.is_lit() {
            self.monitor
                .require(!self.chip.has_noise(), Rule::LitTooSoon, || {
                    "the backlight is on over unwritten RAM".into()
                });
        }
        // On a character display the user switches the two separately.
        if (light_changed || on != before.0) && !matches!(self.module, Module::Text(_)) {
            let fine = on || !self.is_lit() || self.wiring.tied_light;
            self.monitor.require(fine, Rule::LitTooSoon, || {
                "the backlight is on while the display is off".into()
            });
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Drives a model's pins directly.

use lcdsim::panel::{
    chip::st7565s::Glass,
    module::Module,
    wiring::{Bus, Wiring},
    Panel, Transfer,
};
use std::time::{Duration, Instant};

pub const A0: u16 = 25;
pub const RESET: u16 = 24;
pub const STROBE: u16 = 23;
pub const READ: u16 = 22;
pub const CS: u16 = 27;
pub const D0: u16 = 5;
pub const LIGHT: u16 = 18;
pub const SUPPLY: u16 = 4;

/// A panel with no guest, whose clock moves only when told to.
pub struct Probe(pub Panel);

impl Probe {
    /// Returns it powered, reset and ready.
    pub fn new(module: Module, bus: Bus) -> Self {
        let wiring = Wiring {
            supply: Some(SUPPLY),
            ..Wiring::standard(bus)
        };
        let probe = Self(Panel::new(module, wiring, Instant::now()));
        probe
            .pin(SUPPLY, true)
            .pin(RESET, false)
            .wait(1000)
            .pin(RESET, true)
            .wait(120_000)
    }

    /// Returns a monochrome chip whose reset pin is tied high, just as its supply comes up.
    pub fn unreset(glass: Glass) -> Self {
        let wiring = Wiring {
            supply: Some(SUPPLY),
            reset: None,
            ..Wiring::standard(Bus::Spi)
        };
        Self(Panel::new(Module::Mono(glass), wiring, Instant::now())).pin(SUPPLY, true)
    }

    pub fn pin(self, pin: u16, level: bool) -> Self {
        self.pins(&[(pin, level)])
    }

    pub fn pins(mut self, changes: &[(u16, bool)]) -> Self {
        self.0.set_pins(changes);
        self
    }

    pub fn wait(mut self, microseconds: u64) -> Self {
        self.0.monitor.now += Duration::from_micros(microseconds);
        self
    }

    pub fn spi(self, is_data: bool, bytes: &[u8], hz: u32, mode: u32) -> Self {
        let mut probe = self.pin(A0, is_data);
        probe.0.transfer(&Transfer {
            lasts: Duration::ZERO,
            bytes,
            bits_per_word: 8,
            hz,
            mode,
        });
        probe
    }

    pub fn send(self, commands: &[u8]) -> Self {
        self.spi(false, commands, 1_000_000, 0)
    }

    pub fn data(self, bytes: &[u8]) -> Self {
        self.spi(true, bytes, 1_000_000, 0)
    }

    /// Strobes an instruction into an 8-bit character display.
    pub fn instruct(mut self, byte: u8) -> Self {
        for (bit, pin) in self.0.wiring.data.clone().into_iter().enumerate() {
            self = self.pin(pin, (byte >> bit) & 1 == 1);
        }
        self.pin(STROBE, true).pin(STROBE, false)
    }
}

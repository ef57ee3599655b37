// SPDX-License-Identifier: GPL-2.0

//! Everything outside the guest: the panels, and the headers that they are plugged into.
//!
//! A header is a GPIO, a PWM, an SPI and an I2C controller. Overlays that use the same pins get
//! one each.

use super::edges::Edge;
use crate::panel::{
    wiring::{Bus, Pin, Wiring, BACKPACK, BACKPACK_ADDRESS},
    Event, Panel, Transfer,
};
use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

/// The circuit between a header's pin and a backlight. The panel sees only whether it is lit.
#[derive(Clone, Copy)]
pub struct Light {
    pub header: usize,
    pub pin: Pin,
    /// Such a circuit also pulls the pin up.
    pub active_low: bool,
    /// The PWM channel that is routed to the pin.
    pub channel: Option<u32>,
    /// For how much of the time that channel lights it.
    pub percent: u64,
}

#[derive(Default)]
pub struct Hardware {
    /// Each with the number of its header.
    pub panels: Vec<(usize, Panel)>,
    /// A backlight that is not listed is lit by a high GPIO.
    pub lights: Vec<Light>,
    /// SPI transfers longer than this fail.
    pub transfer_limit: Option<usize>,
    /// Transfers to a chip select that has no panel.
    pub other_transfers: u64,
    /// Bytes that went over SPI in 16-bit words.
    pub bytes_in_wide_words: u64,
    /// What a GPIO controller that takes no time has written.
    pub edges: Vec<Edge>,
    /// The time of what is being replayed. Otherwise things happen as they come.
    pub(super) clock: Option<Instant>,
}

#[derive(Clone, Default)]
pub struct Shared(Arc<Mutex<Hardware>>);

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, Hardware> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn words<const N: usize>(bytes: &[u8]) -> [u32; N] {
    std::array::from_fn(|i| u32::from_le_bytes([0, 1, 2, 3].map(|k| bytes[4 * i + k])))
}

/// A request of the SPI controller is four numbers, and then the bytes.
fn parse_spi(request: &[u8], lasts: Duration) -> (u8, Transfer<'_>) {
    let [chip_select, bits_per_word, mode, hz] = words(request);
    let transfer = Transfer {
        bytes: &request[16..],
        bits_per_word: bits_per_word as u8,
        hz,
        mode,
        lasts,
    };
    (chip_select as u8, transfer)
}

pub(super) fn spi_wire_time(request: &[u8]) -> Duration {
    parse_spi(request, Duration::ZERO).1.wire_time()
}

impl Hardware {
    fn on(&mut self, header: usize) -> impl Iterator<Item = &mut Panel> {
        let now = self.clock.unwrap_or_else(Instant::now);
        let here = self.panels.iter_mut().filter(move |(h, _)| *h == header);
        here.map(move |(_, panel)| {
            panel.monitor.now = now;
            panel
        })
    }

    /// Returns what a module is given when the header's pin is at `level`.
    fn passed_on(&self, header: usize, pin: Pin, level: bool) -> (Pin, bool) {
        let inverts = |l: &Light| l.active_low && (l.header, l.pin) == (header, pin);
        (pin, level != self.lights.iter().any(inverts))
    }

    /// Each of these returns whether the operation succeeded.
    ///
    /// A request of the GPIO controller is a mask of pins and their levels. One that fails sets
    /// only the lower pins, as a controller that sets one at a time might.
    pub(super) fn gpio_request(&mut self, header: usize, request: &[u8]) -> bool {
        if request.len() == size_of::<[u32; 3]>() {
            return self.pwm_request(header, request);
        }
        let [mask, levels] = words(request);
        let changes = (0..32).filter(|pin| (mask >> pin) & 1 == 1);
        let changes: Vec<_> = changes
            .map(|pin| self.passed_on(header, pin, (levels >> pin) & 1 == 1))
            .collect();
        let mut done = true;
        for panel in self.on(header) {
            let signals = changes.iter().any(|&(pin, _)| panel.wiring.is_signal(pin));
            panel.gpio_calls += u64::from(signals);
            let fails = signals && panel.fails();
            panel.set_pins(&changes[..changes.len() / if fails { 2 } else { 1 }]);
            done &= !fails;
        }
        done
    }

    /// The PWM controller shares that link. It sends a channel, its time high and its period.
    fn pwm_request(&mut self, header: usize, request: &[u8]) -> bool {
        let [channel, high, period] = words(request);
        let routed = |l: &&mut Light| (l.header, l.channel) == (header, Some(channel));
        if let Some(light) = self.lights.iter_mut().find(routed) {
            let lit = if light.active_low {
                period - high
            } else {
                high
            };
            light.percent = 100 * u64::from(lit) / u64::from(period);
            let change = [(light.pin, lit > 0)];
            self.on(header).for_each(|panel| panel.set_pins(&change));
        }
        true
    }

    /// Returns what was read, unless it failed.
    pub(super) fn spi_request(
        &mut self,
        header: usize,
        request: &[u8],
        lasts: Duration,
    ) -> Option<Vec<u8>> {
        let (chip_select, transfer) = parse_spi(request, lasts);
        if transfer.bits_per_word == 16 {
            self.bytes_in_wide_words += transfer.bytes.len() as u64;
        }
        self.spi_transfer(header, chip_select, transfer)
    }

    /// Half of a failing transfer reaches the chip, which is the worst that a real one could do.
    fn spi_transfer(
        &mut self,
        header: usize,
        chip_select: u8,
        mut transfer: Transfer,
    ) -> Option<Vec<u8>> {
        if self
            .transfer_limit
            .is_some_and(|limit| transfer.bytes.len() > limit)
        {
            return None;
        }
        let selected =
            |w: &Wiring| w.is_spi() && (w.spi_header, w.spi_chip_select) == (header, chip_select);
        let Some((_, panel)) = self
            .panels
            .iter_mut()
            .find(|(_, panel)| selected(&panel.wiring))
        else {
            self.other_transfers += 1;
            return Some(vec![]);
        };
        panel.monitor.now = self.clock.unwrap_or_else(Instant::now);
        let fails = panel.fails();
        if fails {
            transfer.bytes = &transfer.bytes[..transfer.bytes.len() / 2];
        }
        Some(panel.transfer(&transfer)).filter(|_| !fails)
    }

    /// A PCF8574 sets all its pins from each byte.
    pub fn i2c_write(&mut self, header: usize, address: u16, bytes: &[u8]) -> bool {
        let pins = |byte: &u8| {
            [0, 1, 2, 3, 4, 5, 6, 7]
                .map(|bit| self.passed_on(header, BACKPACK + bit, (byte >> bit) & 1 == 1))
        };
        let changes: Vec<_> = bytes.iter().map(pins).collect();
        let Some(panel) = self.on(header).find(|p| p.wiring.bus == Bus::Backpack) else {
            return false;
        };
        if address != BACKPACK_ADDRESS || panel.fails() {
            return false;
        }
        changes.iter().for_each(|pins| panel.set_pins(pins));
        true
    }

    /// Ends a scan of the glass, and returns the pins that pulse.
    pub fn tearing_pulses(&mut self, header: usize) -> Vec<Pin> {
        let pulsing = self.on(header).filter(|p| p.chip.signals_tearing());
        let pins = pulsing.filter_map(|panel| {
            panel.note(Event::TearingPulse);
            panel.wiring.tearing
        });
        pins.collect()
    }
}

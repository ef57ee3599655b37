// SPDX-License-Identifier: GPL-2.0

//! Everything outside the guest: the panels, and the headers that they are plugged into.
//!
//! A header is a GPIO, an SPI and an I2C controller. Overlays that use the same pins get one each.

use crate::{
    panel::{Event, Panel, Transfer},
    wiring::{Bus, Pin, Wiring, BACKPACK, BACKPACK_ADDRESS},
};
use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Instant,
};

#[derive(Default)]
pub struct Hardware {
    /// Each with the number of its header.
    pub panels: Vec<(usize, Panel)>,
    /// SPI transfers longer than this fail.
    pub transfer_limit: Option<usize>,
    /// Transfers to a chip select that has no panel.
    pub other_transfers: u64,
}

#[derive(Clone, Default)]
pub struct Shared(Arc<Mutex<Hardware>>);

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, Hardware> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Hardware {
    fn on(&mut self, header: usize) -> impl Iterator<Item = &mut Panel> {
        let now = Instant::now();
        let here = self.panels.iter_mut().filter(move |(h, _)| *h == header);
        here.map(move |(_, panel)| {
            panel.monitor.now = now;
            panel
        })
    }

    /// Each of these returns whether the operation succeeded.
    pub fn set_gpio(&mut self, header: usize, pin: Pin, level: bool) -> bool {
        for panel in self.on(header) {
            let signal = panel.wiring.is_signal(pin);
            if signal && panel.fails() {
                return false;
            }
            if signal || [panel.wiring.backlight, panel.wiring.supply].contains(&Some(pin)) {
                panel.set_pins(&[(pin, level)]);
            }
        }
        true
    }

    /// Half of a failing transfer reaches the chip, which is the worst that a real one could do.
    pub fn spi_transfer(&mut self, header: usize, chip_select: u8, mut transfer: Transfer) -> bool {
        if self
            .transfer_limit
            .is_some_and(|limit| transfer.bytes.len() > limit)
        {
            return false;
        }
        let selected =
            |w: &Wiring| w.is_spi() && (w.spi_header, w.spi_chip_select) == (header, chip_select);
        let Some((_, panel)) = self
            .panels
            .iter_mut()
            .find(|(_, panel)| selected(&panel.wiring))
        else {
            self.other_transfers += 1;
            return true;
        };
        panel.monitor.now = Instant::now();
        let fails = panel.fails();
        if fails {
            transfer.bytes = &transfer.bytes[..transfer.bytes.len() / 2];
        }
        panel.transfer(&transfer);
        !fails
    }

    /// A PCF8574 sets all its pins from each byte.
    pub fn i2c_write(&mut self, header: usize, address: u16, bytes: &[u8]) -> bool {
        let Some(panel) = self.on(header).find(|p| p.wiring.bus == Bus::Backpack) else {
            return false;
        };
        if address != BACKPACK_ADDRESS || panel.fails() {
            return false;
        }
        for byte in bytes {
            panel.set_pins(
                &[0, 1, 2, 3, 4, 5, 6, 7].map(|bit| (BACKPACK + bit, (byte >> bit) & 1 == 1)),
            );
        }
        true
    }

    /// Ends a scan of the glass, and returns the pins that pulse.
    pub fn tearing_pulses(&mut self, header: usize) -> Vec<Pin> {
        let pulsing = self
            .on(header)
            .filter(|p| p.chip.signals_tearing() && !p.tearing_wire_cut);
        let pins = pulsing.filter_map(|panel| {
            panel.note(Event::TearingPulse);
            panel.wiring.tearing
        });
        pins.collect()
    }
}

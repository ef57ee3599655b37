// SPDX-License-Identifier: GPL-2.0

//! An SPI device with its select line, and what a transfer on it costs.

use super::serial::Wire;
use crate::sys::{
    resources::fixed_transfer_ns,
    shared_line::SharedLine,
    spi::{
        Select,
        SpiDevice, //
    },
    timer::now, //
};
use kernel::prelude::*;

/// Transfers of up to so many bytes are timed. Their bits take little of their time.
const SHORT: usize = 9;

/// Once so many have been timed, only every seventh is. A window has fewer, so each gets its turn.
const SETTLED: u8 = 64;
const TIMED_EVERY: u8 = 7;

/// The estimate starts at the first and stays within the others, in nanoseconds.
const FIRST_GUESS: u32 = 10_000;
const CHEAPEST: u32 = 1_000;
const DEAREST: u32 = 10_000_000;

pub(super) struct SpiWire {
    spi: SpiDevice,
    select: Option<SharedLine>,
    overhead_ns: u32,
    /// Short transfers so far, less those since [`SETTLED`] up to the last that was timed.
    shorts: u8,
}

impl SpiWire {
    pub(super) fn new(spi: SpiDevice, select: Option<SharedLine>) -> Self {
        Self {
            spi,
            select,
            overhead_ns: FIRST_GUESS,
            shorts: 0,
        }
    }

    fn is_time_to_measure(&mut self) -> bool {
        self.shorts += 1;
        if self.shorts == SETTLED + TIMED_EVERY {
            self.shorts = SETTLED;
        }
        self.shorts <= SETTLED
    }

    fn select(&self, is_data: bool) -> Select<'_> {
        self.select.as_ref().map(|line| (line, is_data))
    }
}

impl Wire for SpiWire {
    fn transfer(&mut self, is_data: bool, buffer: &KVec<u8>, bits: u8, hz: u32) -> Result {
        let start = (buffer.len() <= SHORT && self.is_time_to_measure()).then(now);
        self.spi.send(self.select(is_data), buffer, bits, hz)?;
        if let Some(start) = start {
            let on_wire = (1_000_000_000 / hz.max(1)).saturating_mul(8 * buffer.len() as u32);
            let took = u32::try_from(now().saturating_sub(start)).unwrap_or(u32::MAX);
            self.overhead_ns = estimate(self.overhead_ns, took.saturating_sub(on_wire));
        }
        Ok(())
    }

    fn exchange(&mut self, command: &KVec<u8>, bits: u8, answer: &mut KVec<u8>, hz: u32) -> Result {
        self.spi
            .exchange(self.select(false), command, bits, answer, hz)
    }

    fn overhead_ns(&self) -> u32 {
        fixed_transfer_ns().map_or(self.overhead_ns, |ns| ns.min(DEAREST.into()) as u32)
    }
}

/// A running mean, which one transfer that was preempted hardly moves.
fn estimate(old: u32, sample: u32) -> u32 {
    ((7 * old + sample.min(3 * old)) / 8).clamp(CHEAPEST, DEAREST)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_spi_wire)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_finds_a_steady_overhead_and_shrugs_off_a_stall() {
        for overhead in [2_000, 25_000, 300_000] {
            let settled = (0..60).fold(FIRST_GUESS, |old, _| estimate(old, overhead));
            assert!(settled.abs_diff(overhead) < overhead / 50);
            assert!(estimate(settled, u32::MAX) <= settled + settled / 4);
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What sets one chip of the family, and one glass, apart from another.

use std::time::Duration;
use Controller::{Nt7534, St7565p, St7565r, St7567, Uc1701};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Controller {
    St7565s,
    St7565r,
    St7565p,
    St7567,
    Uc1701,
    Nt7534,
}

impl Controller {
    /// On the UC1701 the indicator's commands exist, but do nothing.
    pub(super) fn has_indicator(self) -> bool {
        !matches!(self, St7565p | St7567 | Uc1701)
    }

    pub(super) fn is_sitronix(self) -> bool {
        !matches!(self, Uc1701 | Nt7534)
    }

    /// Returns the regulator's output.
    pub fn millivolts(self, ratio: u8, volume: u8) -> u32 {
        (self.full_millivolts(ratio) * f64::from(99 + volume) / 162.0) as u32
    }

    fn full_millivolts(self, ratio: u8) -> f64 {
        match (self, usize::from(ratio)) {
            (Uc1701, n) => [3.769, 4.396, 5.020, 5.643, 6.266, 6.891, 7.517, 8.143][n] * 1680.0,
            (Nt7534, 7) => 6.4 * 2100.0,
            _ => (3.0 + f64::from(ratio) / 2.0) * 2100.0,
        }
    }

    pub(super) fn rated_millivolts(self) -> u32 {
        match self {
            St7565r | St7565p => 13_500,
            // The lowest of its versions, the ST7567S's.
            St7567 => 13_000,
            // The highest entry in its table of voltages.
            Uc1701 => 11_510,
            Nt7534 => 14_200,
            Self::St7565s => u32::MAX,
        }
    }

    /// Returns how long the glass takes to discharge.
    pub(super) fn discharge(self) -> Duration {
        Duration::from_millis(match self {
            Uc1701 => 3,
            Nt7534 => 0,
            // With the smallest usual capacitors, 1 uF.
            _ => 50,
        })
    }
}

/// How a module's glass is bonded to the chip, and what it is rated for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glass {
    pub controller: Controller,
    pub size: (usize, usize),
    /// The segment that drives the left edge, and whether the numbers fall from there.
    pub first_segment: usize,
    pub segments_descend: bool,
    /// Whether the commons count from the bottom, and how far round from the top they start.
    pub commons_descend: bool,
    pub common_rotation: usize,
    pub seventh_bias: bool,
    pub millivolts: u32,
    pub spi_hz: u32,
    /// The datasheet lists 0xF8 as a test command.
    pub no_booster_command: bool,
}

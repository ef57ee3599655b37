// SPDX-License-Identifier: GPL-2.0

//! What a chip allows on its ports.

use kernel::prelude::*;

/// A datasheet's minimum times for a write, in nanoseconds.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    /// From one strobe to the next.
    pub cycle: u16,
    /// The strobe pin's low phase.
    pub low: u16,
    /// The strobe pin's high phase.
    pub high: u16,
    /// From the select and chip select lines settling to the start of the strobe.
    pub address_setup: u16,
    /// From the data lines settling to the end of the strobe.
    pub data_setup: u16,
    /// From the end of the strobe to a change of any other line.
    pub hold: u16,
}

/// What a graphic chip allows on its ports.
pub struct Interface {
    /// The name of the select line: `a0` asks for `a0-gpios`.
    pub select: &'static CStr,
    /// The fastest SPI clock for commands and their parameters.
    pub command_hz: u32,
    /// The fastest SPI clock for pixels, or `None` to follow the device tree.
    pub pixel_hz: Option<u32>,
    /// Whether SPI works without the select line, with 9-bit words.
    pub nine_bit: bool,
    /// Whether the parallel port has a 6800 mode besides 8080.
    pub has_6800: bool,
    /// The parallel port's timing.
    pub timing: Timing,
    /// The longest write that the chip driver makes.
    pub longest_write: usize,
}

// SPDX-License-Identifier: GPL-2.0

//! The silicon.

use crate::bus::Timing;
use kernel::prelude::*;

/// The most pixels on either side of a picture.
pub const LONGEST_SIDE: usize = 480;

/// A command's opcode, and its parameters.
#[derive(Clone, Copy)]
pub struct Register(pub u8, pub &'static [u8]);

/// A register whose first parameter sets how long a chip takes over each line of its scan.
///
/// With a parameter `n` of up to `most`, a line takes `base + step * n` clocks.
#[derive(Clone, Copy)]
#[expect(missing_docs)]
pub struct LineTime {
    pub opcode: u8,
    pub base: u16,
    pub step: u16,
    pub most: u8,
}

/// A chip. Its standard commands are taken for granted.
pub struct Chip {
    /// The DRM driver's name.
    pub name: &'static CStr,
    /// The name of a light on `led-gpios`, which scripts know from fbtft.
    pub led_name: &'static CStr,
    /// How its three bytes of ID may start. A panel's maker can change them.
    pub ids: &'static [&'static [u8]],
    /// The widths of RAM that the chip's straps can choose, smallest first.
    pub ram_widths: &'static [usize],
    /// The heights, likewise. No side may exceed [`LONGEST_SIDE`].
    pub ram_heights: &'static [usize],
    /// The fastest SPI clock in its datasheet.
    pub rated_hz: u32,
    /// The fastest SPI clock for commands. Pixels follow the device tree.
    pub command_hz: u32,
    /// The 8080 port's timing.
    pub timing: Timing,
    /// Whether it is sold on boards that have no chip select. Their nodes have `spi-cpol`.
    pub may_lack_chip_select: bool,
    /// Whether its maker asks for the registers before SLPOUT. They are then sent after it too.
    pub is_tuned_asleep: bool,
    /// It takes its maker's registers only after the first of these, and until the second.
    pub keys: [&'static [Register]; 2],
    /// Whether it takes 12 bits a pixel after COLMOD 3, which smooth mode needs.
    pub has_twelve_bits: bool,
    /// For how much of a frame it may rest after a tearing pulse, in percent.
    pub porch_percent: u8,
    /// Whether it scans all rows of its RAM, however few the panel has.
    pub scans_whole_ram: bool,
    /// What slows that scan.
    pub line_time: Option<LineTime>,
    /// For each byte of a gamma curve, the bits that the chip takes. There are at most 16.
    pub gamma_bits: &'static [u8],
    /// The opcodes that change the chip for good. They are sent only in a sequence that is sent
    /// whole, which may be for another chip.
    pub non_volatile: &'static [u8],
    /// The opcodes that change how pixels are stored. An owner's are not sent, so each must be
    /// among a board's registers or reset values.
    pub reserved: &'static [u8],
}

impl Chip {
    /// What can be assumed of a chip that is not known. The others say how they differ from it.
    pub const ANY: Self = Self {
        name: c"panel-mipi-dbi",
        led_name: c"",
        ids: &[],
        ram_widths: &[LONGEST_SIDE],
        ram_heights: &[LONGEST_SIDE],
        // The ILI9341's rating, which is the lowest.
        rated_hz: 10_000_000,
        command_hz: 10_000_000,
        timing: Timing {
            cycle: 66,
            low: 15,
            high: 15,
            address_setup: 15,
            data_setup: 10,
            hold: 10,
        },
        may_lack_chip_select: true,
        is_tuned_asleep: false,
        keys: [&[], &[]],
        has_twelve_bits: false,
        porch_percent: 1,
        scans_whole_ram: true,
        line_time: None,
        gamma_bits: &[],
        non_volatile: &[],
        reserved: &[],
    };
}

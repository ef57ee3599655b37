// SPDX-License-Identifier: GPL-2.0

//! All that a node comes to, whoever it was written for, and what such a panel may do.
//!
//! This is plain data, which needs no device.

use super::tables::{
    gamma::Gamma,
    madctl::Madctl,
    Board,
    Chip,
    Register, //
};
use crate::{
    geometry::{
        DisplayMode,
        Orientation, //
    },
    presentation::Presentation,
    property::List, //
};
use kernel::prelude::*;

/// How a pixel is sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Two bytes, with red first.
    Rgb565,
    /// A byte for each of blue, green and red, of which the chip takes the top six bits.
    Bgr888,
}

/// Where the commands that start a chip come from.
pub(crate) enum Startup {
    /// From the driver. The registers are the board's, or the owner's if there is a list.
    Board(&'static Board, Option<List>),
    /// From a sequence that may be for any chip. The driver adds the addressing and gamma.
    Sequence(List),
    /// From a file that has every command, for any chip.
    File(List),
}

/// How the chip learns whether a byte on SPI is a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    /// From `dc-gpios`.
    Line,
    /// From a ninth bit.
    NineBits,
    /// From that line if there is one.
    Either,
}

/// Whether the chip's output reaches the host.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Answers {
    No,
    /// The node does not say that it does not.
    Perhaps,
    Yes,
}

pub(crate) struct Wiring {
    pub(crate) is_spi: bool,
    pub(crate) framing: Framing,
    pub(crate) has_shift_registers: bool,
    /// The clock rests high, as it must if the chip has no chip select.
    pub(crate) may_lack_chip_select: bool,
    /// The node says that it has one all the same.
    pub(crate) has_chip_select: bool,
    /// The logical level that holds the chip in reset.
    pub(crate) reset_level: bool,
    pub(crate) answers: Answers,
}

/// Where the picture lies in the chip's scan.
#[derive(Clone, Copy)]
pub(crate) struct ScannedLines {
    pub(crate) count: usize,
    /// The first that the picture has.
    pub(crate) top: usize,
}

/// A colour panel's settings.
pub struct Setup {
    /// The DRM driver's name.
    pub(crate) name: &'static CStr,
    /// The chip that the compatible names.
    pub chip: &'static Chip,
    pub(crate) mode: DisplayMode,
    /// The picture is too large for that chip.
    pub(crate) is_too_large: bool,
    /// The first column and row address of the picture.
    pub(crate) origin: (usize, usize),
    pub(crate) madctl: Madctl,
    /// How the driver turns the picture, besides what `madctl` does.
    pub(crate) turn: Orientation,
    pub(crate) depth: Depth,
    pub(crate) inverted: bool,
    /// These replace any other curves.
    pub(crate) gamma: Option<Gamma>,
    pub(crate) startup: Startup,
    pub(crate) wiring: Wiring,
    /// Only if there is a tearing line.
    pub(crate) scan: Option<ScannedLines>,
    pub(crate) wants_smooth: bool,
    pub(crate) presentation: Presentation,
}

/// What a panel may do. Where it may not, the error says why.
impl Setup {
    /// Returns whether the chip is taken to be the one that the compatible names.
    pub fn is_known_chip(&self) -> bool {
        matches!(self.startup, Startup::Board(..)) && !self.is_too_large
    }

    /// Says whether the chip could be read, if its output were wired.
    pub fn reading(&self) -> Result<(), &'static str> {
        let wiring = &self.wiring;
        if !wiring.is_spi {
            return Err("only a chip on SPI can answer");
        }
        if wiring.has_shift_registers {
            return Err("the board's shift registers pass nothing back");
        }
        if wiring.may_lack_chip_select && !wiring.has_chip_select {
            return Err(
                "in SPI mode 3 it is taken to have no chip select, so it cannot end an answer",
            );
        }
        Ok(())
    }

    /// Returns whether the chip is read.
    pub fn is_read(&self) -> bool {
        self.wiring.answers != Answers::No && self.reading().is_ok()
    }

    /// Says whether pixels may be sent in 12 bits.
    pub(crate) fn twelve_bits(&self) -> Result<(), &'static str> {
        if !self.chip.has_twelve_bits {
            return Err("the chip has no known 12-bit mode");
        }
        if !self.is_known_chip() {
            return Err(
                "by its init or its size this may be another chip, which has no known 12-bit mode",
            );
        }
        if self.wiring.has_shift_registers {
            return Err("the board's shift registers take only 16 bits a pixel");
        }
        Ok(())
    }

    /// Returns the register that may slow the scan, with the board's own values.
    ///
    /// There is none if the owner's list decides the
    /// rate, by having that register or by replacing the board's.
    pub(crate) fn scan_register(&self) -> Option<Register> {
        let Startup::Board(board, list) = &self.startup else {
            return None;
        };
        if self.scan.is_none() || !self.is_known_chip() || !board.scans_at_60_hz {
            return None;
        }
        let line_time = self.chip.line_time?;
        let among = |all: &'static [Register]| all.iter().find(|r| r.0 == line_time.opcode);
        let own = among(board.registers);
        if list
            .as_ref()
            .is_some_and(|list| own.is_some() || list.has(line_time.opcode))
        {
            return None;
        }
        own.or(among(board.reset_values)).copied()
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The modules that have a compatible. All are 128x64 with 1/9 bias.

use crate::command::{
    Booster,
    Contrast,
    Ratio, //
};
use lcdkit::geometry::Size;

/// A module's defaults.
pub(crate) struct Panel {
    pub(crate) size_mm: Size,
    pub(crate) ratio: Ratio,
    pub(crate) contrast: Contrast,
    /// `None` where the datasheet lists the booster's opcode as a test command.
    pub(crate) booster: Option<Booster>,
    pub(crate) spi_hz: u32,
}

/// 10.0 V. The datasheet's own init list omits the contrast, and would give 11.05 V.
pub(crate) const PE12864WRF_022: Panel = Panel {
    size_mm: Size::new(67, 33),
    ratio: Ratio::of::<5>(),
    contrast: Contrast::of::<41>(),
    booster: Some(Booster::UpTo4x),
    spi_hz: 10_000_000,
};

/// 10.0 V.
pub(crate) const PE12864WRF_004: Panel = Panel {
    booster: None,
    ..PE12864WRF_022
};

/// 8.5 V.
pub(crate) const PE12864WRF_001: Panel = Panel {
    size_mm: Size::new(41, 24),
    ratio: Ratio::of::<4>(),
    contrast: Contrast::of::<32>(),
    ..PE12864WRF_004
};

/// Unknown glass starts at the lower of the two voltages.
pub(crate) const GENERIC: Panel = Panel {
    size_mm: Size::new(0, 0),
    spi_hz: 20_000_000,
    ..PE12864WRF_001
};

// SPDX-License-Identifier: GPL-2.0

//! The modules and chips that have a compatible.

use super::{
    command::{
        Bias,
        Booster,
        Contrast,
        Line,
        Ratio, //
    },
    variant::{
        self,
        Variant, //
    }, //
};
use lcdkit::geometry::Size;

/// A module's defaults.
#[derive(Clone, Copy)]
pub(crate) struct Panel {
    pub(crate) variant: &'static Variant,
    pub(crate) glass: Size,
    pub(crate) size_mm: Size,
    pub(crate) adc_reverse: bool,
    pub(crate) com_reverse: bool,
    pub(crate) inverted: bool,
    pub(crate) start_line: Line,
    pub(crate) bias: Bias,
    pub(crate) ratio: Ratio,
    pub(crate) contrast: Contrast,
    /// `None` leaves the reset value. Some modules' datasheets list the opcode as a test command.
    pub(crate) booster: Option<Booster>,
    /// The most that the booster may multiply the highest rated supply by, within the module's
    /// absolute maximum.
    pub(crate) highest_booster_ratio: Option<usize>,
    pub(crate) spi_hz: u32,
}

/// 10.0 V. The datasheet's own init list omits the contrast, and would give 11.05 V.
pub(crate) const PE12864WRF_022: Panel = Panel {
    variant: &variant::ST7565S,
    glass: Size::new(128, 64),
    size_mm: Size::new(67, 33),
    adc_reverse: false,
    com_reverse: true,
    inverted: false,
    start_line: Line::of::<0>(),
    bias: Bias::Ninth,
    ratio: Ratio::of::<5>(),
    contrast: Contrast::of::<41>(),
    booster: Some(Booster::UpTo4x),
    // 18 V, from 3.6 V here and 3.3 V on the -004.
    highest_booster_ratio: Some(5),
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
    // 16 V, from 3.3 V.
    highest_booster_ratio: Some(4),
    ..PE12864WRF_004
};

/// Unknown glass starts at the lower of the two voltages.
pub(crate) const GENERIC: Panel = Panel {
    size_mm: Size::new(0, 0),
    highest_booster_ratio: None,
    spi_hz: 20_000_000,
    ..PE12864WRF_001
};

// Generic glass on a relative starts at 8.5 V too. The clocks are the ratings at 3.3 V.

pub(crate) const ST7565R: Panel = Panel {
    variant: &variant::ST7565R,
    ..GENERIC
};

pub(crate) const ST7565P: Panel = Panel {
    variant: &variant::ST7565P,
    ..GENERIC
};

pub(crate) const ST7567: Panel = Panel {
    variant: &variant::ST7567,
    ..GENERIC
};

pub(crate) const UC1701: Panel = Panel {
    variant: &variant::UC1701,
    spi_hz: DOGS102.spi_hz,
    ..GENERIC
};

/// An EA DOGS102 at 9.1 V, as fbtft sets it up.
pub(crate) const DOGS102: Panel = Panel {
    variant: &variant::UC1701,
    glass: Size::new(102, 64),
    adc_reverse: true,
    com_reverse: false,
    ratio: Ratio::of::<7>(),
    contrast: Contrast::of::<9>(),
    spi_hz: 33_333_333,
    ..GENERIC
};

pub(crate) const NT7534: Panel = Panel {
    variant: &variant::NT7534,
    spi_hz: 8_333_333,
    ..GENERIC
};

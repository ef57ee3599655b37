// SPDX-License-Identifier: GPL-2.0

//! The modules that can be emulated: a chip and its glass.

use crate::panel::chip::{dbi, st7066u, st7565s, Chip};
use std::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Module {
    Mono(st7565s::Glass),
    Colour(dbi::Glass),
    Text(st7066u::Glass),
}

impl Module {
    /// Returns the chip as it is when its supply has just come up.
    pub fn power_up(self, random: &mut fastrand::Rng, now: Instant) -> Box<dyn Chip> {
        match self {
            Self::Mono(glass) => Box::new(st7565s::St7565s::new(glass, random, now)),
            Self::Colour(glass) => Box::new(dbi::Dbi::new(glass, random)),
            Self::Text(glass) if glass.has_two_chips() => {
                Box::new(st7066u::Pair::new(glass, random, now))
            }
            Self::Text(glass) => Box::new(st7066u::St7066u::new(glass, random, now)),
        }
    }
}

/// The PE12864WRF-022-H-Q's glass. Its bonding is assumed, for want of a real module.
pub const POWERTIP_GLASS: st7565s::Glass = st7565s::Glass {
    controller: st7565s::Controller::St7565s,
    size: (128, 64),
    first_segment: 0,
    segments_descend: false,
    commons_descend: true,
    common_rotation: 0,
    seventh_bias: false,
    millivolts: 10_000,
    spi_hz: 10_000_000,
    no_booster_command: false,
};

pub const PE12864WRF_022: Module = Module::Mono(POWERTIP_GLASS);
pub const PE12864WRF_004: Module = Module::Mono(st7565s::Glass {
    no_booster_command: true,
    ..POWERTIP_GLASS
});
pub const PE12864WRF_001: Module = Module::Mono(st7565s::Glass {
    millivolts: 8_500,
    no_booster_command: true,
    ..POWERTIP_GLASS
});
pub const GENERIC_MONO: Module = Module::Mono(generic_glass(st7565s::Controller::St7565s));
pub const ST7567: Module = Module::Mono(generic_glass(st7565s::Controller::St7567));
/// Glass for the bias and the voltage that Pimoroni's library sets.
pub const GFX_HAT: Module = Module::Mono(st7565s::Glass {
    seventh_bias: true,
    millivolts: 9_158,
    ..generic_glass(st7565s::Controller::St7567)
});

/// Glass of 128x64 dots for 8.5 V, which limits the clock no further than its chip does at 3.3 V.
pub const fn generic_glass(controller: st7565s::Controller) -> st7565s::Glass {
    let clock_ns = match controller {
        st7565s::Controller::Uc1701 => 30,
        st7565s::Controller::Nt7534 => 120,
        _ => 50,
    };
    st7565s::Glass {
        controller,
        millivolts: 8_500,
        spi_hz: 1_000_000_000 / clock_ns,
        ..POWERTIP_GLASS
    }
}

const PLAIN: dbi::Glass = dbi::Glass {
    controller: dbi::Controller::St7735r,
    size: (128, 160),
    ram: (128, 160),
    corner: (0, 0),
    bgr: false,
    inverted: false,
};
const GREEN: dbi::Glass = dbi::Glass {
    ram: (132, 162),
    corner: (2, 1),
    bgr: true,
    ..PLAIN
};

/// Also the PH128160T068-LAA06.
pub const BLACK_TAB: Module = Module::Colour(PLAIN);
pub const ST7735S: Module = Module::Colour(dbi::Glass {
    controller: dbi::Controller::St7735s,
    ..PLAIN
});
pub const RED_TAB: Module = Module::Colour(dbi::Glass { bgr: true, ..PLAIN });
pub const GREEN_TAB: Module = Module::Colour(GREEN);
pub const SQUARE: Module = Module::Colour(dbi::Glass {
    size: (128, 128),
    ram: (132, 132),
    ..GREEN
});
pub const NARROW: Module = Module::Colour(dbi::Glass {
    size: (80, 160),
    corner: (26, 1),
    inverted: true,
    ..GREEN
});

/// IPS glass of `size`, whose top left corner is at `corner` of an ST7789's RAM.
pub const fn st7789(size: (usize, usize), corner: (usize, usize)) -> Module {
    Module::Colour(dbi::Glass {
        controller: dbi::Controller::St7789,
        size,
        ram: (240, 320),
        corner,
        bgr: false,
        inverted: true,
    })
}

pub const ST7789_240X320: Module = st7789((240, 320), (0, 0));
pub const ST7789_240X240: Module = st7789((240, 240), (0, 0));
pub const ST7789_135X240: Module = st7789((135, 240), (52, 40));

const WIDE_TN: dbi::Glass = dbi::Glass {
    controller: dbi::Controller::St7796s,
    size: (320, 480),
    ram: (320, 480),
    bgr: true,
    ..PLAIN
};

pub const ST7796S: Module = Module::Colour(WIDE_TN);
pub const ST7796S_IPS: Module = Module::Colour(dbi::Glass {
    inverted: true,
    ..WIDE_TN
});
pub const ILI9486: Module = Module::Colour(dbi::Glass {
    controller: dbi::Controller::Ili9486,
    ..WIDE_TN
});

pub const ILI9341: Module = Module::Colour(dbi::Glass {
    controller: dbi::Controller::Ili9341,
    size: (240, 320),
    ram: (240, 320),
    ..WIDE_TN
});

pub const PC1601: Module = Module::Text(st7066u::Glass {
    columns: 16,
    rows: 1,
    split: true,
});

pub const fn characters(columns: usize, rows: usize) -> Module {
    Module::Text(st7066u::Glass {
        columns,
        rows,
        split: false,
    })
}

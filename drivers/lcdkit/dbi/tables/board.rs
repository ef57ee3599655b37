// SPDX-License-Identifier: GPL-2.0

//! What is around a chip.

use super::{
    chip::{
        Chip,
        Register, //
    },
    madctl::Madctl, //
};
use crate::geometry::{
    Orientation,
    Size, //
};

/// What a compatible stands for. Sizes and offsets are those at rotation 0.
pub struct Board {
    /// The chip.
    pub chip: &'static Chip,
    /// MADCTL at 0, 90, 180 and 270 degrees, without the colour order.
    pub turns: [u8; 4],
    /// The size in pixels.
    pub glass: Size,
    /// The same in millimetres, or zero if unknown.
    pub size_mm: Size,
    /// How much of the RAM the chip's straps make addressable.
    pub ram: Size,
    /// The column and row of the top left corner.
    pub offset: (usize, usize),
    /// Whether red and blue are swapped.
    pub bgr: bool,
    /// Whether the chip is to invert, unless the owner's sequence says otherwise.
    pub inverted: bool,
    /// The logical level of `reset-gpios` that holds the chip in reset.
    pub reset_level: bool,
    /// Whether it has shift registers, even if its node does not say `regwidth = <16>`.
    pub has_shift_registers: bool,
    /// Frame rate, voltages and gamma.
    pub registers: &'static [Register],
    /// The reset values of the other registers, for a refresh to restore. Those of idle and
    /// partial mode are left out, since a refresh ends both modes.
    pub reset_values: &'static [Register],
    /// Whether those two have the chip's `line_time` at about 60 Hz, so that it can be slowed.
    pub scans_at_60_hz: bool,
    /// Its nodes are published with the words of both fbtft and a DRM driver, of which each
    /// driver heeds only its own.
    pub has_bilingual_nodes: bool,
    /// What fbtft does with it.
    pub fbtft: FbtftHabits,
}

/// How fbtft's drivers differ.
pub struct FbtftHabits {
    /// The positive and the negative curve, if the driver has `gamma`.
    pub gamma: Option<[&'static [u8]; 2]>,
    /// It places a small panel as the makers do, and not at the board's `offset`.
    pub centres: bool,
    /// It sets the addressing after an `init`.
    pub turns_after_init: bool,
    /// It takes an angle that is not a right one for 0. The others then set no addressing.
    pub odd_angle_is_0: bool,
    /// The MADCTL that its own start-up leaves.
    pub unturned: u8,
}

impl FbtftHabits {
    /// Those of most of its drivers.
    pub const USUAL: Self = Self {
        gamma: None,
        centres: false,
        turns_after_init: true,
        odd_angle_is_0: false,
        unturned: 0,
    };
}

impl Board {
    /// A plain board, whose glass fills the RAM. The others say how they differ from it.
    pub const fn new(chip: &'static Chip, glass: Size, turns: [u8; 4]) -> Self {
        Self {
            chip,
            turns,
            glass,
            size_mm: Size::new(0, 0),
            ram: glass,
            offset: (0, 0),
            bgr: false,
            inverted: false,
            reset_level: true,
            has_shift_registers: false,
            registers: &[],
            reset_values: &[],
            scans_at_60_hz: true,
            has_bilingual_nodes: false,
            fbtft: FbtftHabits::USUAL,
        }
    }

    /// Returns the widths and the heights that the RAM can have, as seen at rotation 0.
    pub(crate) fn ram_sizes(&self) -> [&'static [usize]; 2] {
        if Madctl::from_bits(self.turns[0]).mv {
            return [self.chip.ram_heights, self.chip.ram_widths];
        }
        [self.chip.ram_widths, self.chip.ram_heights]
    }

    /// Returns the addressing that flips the picture, and then turns it.
    pub(crate) fn addressing(&self, quarter_turns: u32, [across, down]: [bool; 2]) -> Madctl {
        let mut madctl = Madctl::from_bits(self.turns[quarter_turns as usize % 4]);
        madctl.mx ^= if madctl.mv { down } else { across };
        madctl.my ^= if madctl.mv { across } else { down };
        madctl
    }

    /// Returns how a picture that is sent with `madctl` lies on the one at rotation 0.
    pub(crate) fn orientation(&self, madctl: Madctl) -> Orientation {
        let upright = Madctl::from_bits(self.turns[0]);
        let (mx, my) = (madctl.mx != upright.mx, madctl.my != upright.my);
        Orientation {
            transpose: madctl.mv != upright.mv,
            mirror_x: if upright.mv { my } else { mx },
            mirror_y: if upright.mv { mx } else { my },
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The chip, as version 1.0 of the ST7789VW's datasheet has it, and the panels.

use lcdkit::{
    dbi::tables::{
        Board,
        Chip,
        FbtftHabits,
        LineTime,
        Register, //
    },
    geometry::Size, //
};

const GAMSET: u8 = 0x26;
const RAMCTRL: u8 = 0xb0;
const PORCTRL: u8 = 0xb2;
const GCTRL: u8 = 0xb7;
const VCOMS: u8 = 0xbb;
const LCMCTRL: u8 = 0xc0;
const VDVVRHEN: u8 = 0xc2;
const VRHS: u8 = 0xc3;
const VDVS: u8 = 0xc4;
const VCMOFSET: u8 = 0xc5;
const FRCTRL2: u8 = 0xc6;
const PWCTRL1: u8 = 0xd0;
const PVGAMCTRL: u8 = 0xe0;
const NVGAMCTRL: u8 = 0xe1;
const GATECTRL: u8 = 0xe4;
const PROMCTRL: u8 = 0xec;
const PROMEN: u8 = 0xfa;
const NVMSET: u8 = 0xfc;
const PROMACT: u8 = 0xfe;

const ST7789: Chip = Chip {
    name: c"st7789",
    led_name: c"fb_st7789v",
    ids: &[&[0x85, 0x85, 0x52], &[0x81, 0x81, 0xb3]],
    ram_widths: &[240],
    ram_heights: &[320],
    rated_hz: 62_500_000,
    // The plain V is rated for only this.
    command_hz: 15_000_000,
    // That is the ST7789P3's maker's advice.
    is_tuned_asleep: true,
    has_twelve_bits: true,
    porch_percent: 8,
    // That goes as far as 39 Hz.
    line_time: Some(LineTime {
        opcode: FRCTRL2,
        base: 250,
        step: 16,
        most: 0x1f,
    }),
    gamma_bits: b"\xff\x3f\x3f\x1f\x1f\x3f\x7f\x77\x7f\x3f\x1f\x1f\x3f\x3f",
    non_volatile: &[PROMCTRL, PROMEN, NVMSET, PROMACT],
    reserved: &[RAMCTRL, LCMCTRL],
    ..Chip::ANY
};

const GAMMA: &[u8] = b"\x70\x2c\x2e\x15\x10\x09\x48\x33\x53\x0b\x19\x18\x20\x25";

/// Widens red and blue to six bits with their own top bits. After a reset the chip takes green's
/// lowest bit for both, which stripes dark greens.
const WIDENING: Register = Register(RAMCTRL, &[0x00, 0xe0]);

/// The datasheet's reset values, but for that one.
pub(crate) const GENERIC: Board = Board {
    registers: &[
        WIDENING,
        Register(PORCTRL, &[0x0c, 0x0c, 0x00, 0x33, 0x33]),
        Register(GCTRL, &[0x35]),
        Register(VCOMS, &[0x20]),
        Register(VDVVRHEN, &[0x01, 0xff]),
        Register(VRHS, &[0x0b]),
        Register(VDVS, &[0x20]),
        Register(VCMOFSET, &[0x20]),
        Register(PWCTRL1, &[0xa4, 0xa1]),
        Register(PVGAMCTRL, GAMMA),
        Register(NVGAMCTRL, GAMMA),
    ],
    reset_values: &[
        Register(GAMSET, &[0x01]),
        Register(LCMCTRL, &[0x2c]),
        Register(FRCTRL2, &[0x0f]),
        Register(GATECTRL, &[0x27, 0x00, 0x10]),
    ],
    ..Board::new(&ST7789, Size::new(240, 320), [0x00, 0xa0, 0xc0, 0x60])
};

/// The values that fbtft sends, which are for IPS glass.
pub(crate) const FB_ST7789V: Board = Board {
    inverted: true,
    registers: &[
        WIDENING,
        Register(PORCTRL, &[0x05, 0x05, 0x00, 0x33, 0x33]),
        Register(GCTRL, &[0x75]),
        Register(VCOMS, &[0x22]),
        Register(VDVVRHEN, &[0x01, 0xff]),
        Register(VRHS, &[0x13]),
        Register(VDVS, &[0x20]),
        Register(VCMOFSET, &[0x20]),
        Register(PWCTRL1, &[0xa4, 0xa1]),
    ],
    fbtft: FbtftHabits {
        gamma: Some([
            b"\xd0\x05\x0a\x09\x08\x05\x2e\x44\x45\x0f\x17\x16\x2b\x33",
            b"\xd0\x05\x0a\x09\x08\x05\x2e\x43\x45\x0f\x16\x16\x2b\x33",
        ]),
        ..FbtftHabits::USUAL
    },
    ..GENERIC
};

pub(crate) const MINI_PITFT: Board = Board {
    fbtft: FbtftHabits {
        centres: true,
        ..FB_ST7789V.fbtft
    },
    ..FB_ST7789V
};

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7789_panel)]
mod tests {
    use super::*;
    use kernel::prelude::*;
    use lcdkit::{
        property::Value::Cell,
        testing::{
            addressing,
            FakeNode, //
        }, //
    };

    #[test]
    fn each_size_has_its_known_offsets_in_every_rotation() -> Result {
        for (width, height, origins) in [
            (240, 240, [(0, 0), (80, 0), (0, 80), (0, 0)]),
            (135, 240, [(52, 40), (40, 52), (53, 40), (40, 53)]),
            (170, 320, [(35, 0), (0, 35), (35, 0), (0, 35)]),
            (240, 280, [(0, 20), (20, 0), (0, 20), (20, 0)]),
        ] {
            let turns = [(0, 0x00), (90, 0xa0), (180, 0xc0), (270, 0x60)];
            for ((rotation, madctl), origin) in turns.into_iter().zip(origins) {
                let properties = [
                    (c"rotation", Cell(rotation)),
                    (c"sitronix,width", Cell(width)),
                    (c"sitronix,height", Cell(height)),
                    (c"sitronix,column-offset", Cell(origins[0].0.try_into()?)),
                    (c"sitronix,row-offset", Cell(origins[0].1.try_into()?)),
                ];
                let node = FakeNode::new(&properties);
                assert_eq!(addressing(&node, &GENERIC)?, (madctl, origin));

                let properties = [
                    (c"buswidth", Cell(8)),
                    (c"rotate", Cell(rotation)),
                    (c"width", Cell(width)),
                    (c"height", Cell(height)),
                ];
                let seen = addressing(&FakeNode::new(&properties), &MINI_PITFT)?;
                // That one is as wide as the RAM, but not in its corner.
                let is_right = seen == (madctl, origin);
                assert_eq!(is_right, height != 280);
            }
        }
        Ok(())
    }

    #[test]
    fn a_refresh_restores_what_a_list_may_not_set() {
        for &opcode in ST7789.reserved {
            for panel in [GENERIC, FB_ST7789V] {
                let mut registers = [panel.registers, panel.reset_values].into_iter().flatten();
                assert!(registers.any(|register| register.0 == opcode));
            }
        }
    }

    #[test]
    fn the_curves_have_only_bits_that_the_chip_takes() {
        let fbtfts = FB_ST7789V.fbtft.gamma.unwrap_or_default();
        for curve in [GAMMA, fbtfts[0], fbtfts[1]] {
            let taken = curve
                .iter()
                .zip(ST7789.gamma_bits)
                .map(|(v, bits)| v & bits);
            assert!(curve.len() == 14 && taken.eq(curve.iter().copied()));
        }
    }
}

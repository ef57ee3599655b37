// SPDX-License-Identifier: GPL-2.0

//! The chip and its panels. The values are those that other drivers send.

use lcdkit::{
    dbi::tables::{
        Board,
        Chip,
        FbtftHabits,
        Register, //
    },
    geometry::Size, //
};

const COLMOD: u8 = 0x3a;
const WRCTRLD: u8 = 0x53;
const DIC: u8 = 0xb4;
const BPC: u8 = 0xb5;
const DFC: u8 = 0xb6;
const EM: u8 = 0xb7;
const PWR2: u8 = 0xc1;
const PWR3: u8 = 0xc2;
const VCMPCTL: u8 = 0xc5;
const VCMOST: u8 = 0xc6;
const NVMADW: u8 = 0xd0;
const NVMBPROG: u8 = 0xd1;
const PGC: u8 = 0xe0;
const NGC: u8 = 0xe1;
const DOCA: u8 = 0xe8;
const CSCON: u8 = 0xf0;

const ST7796S: Chip = Chip {
    name: c"st7796",
    led_name: c"fb_st7796s",
    ram_widths: &[320],
    ram_heights: &[480],
    rated_hz: 15_000_000,
    command_hz: 15_000_000,
    keys: [
        &[Register(CSCON, &[0xc3]), Register(CSCON, &[0x96])],
        &[Register(CSCON, &[0x3c]), Register(CSCON, &[0x69])],
    ],
    gamma_bits: &[0xff; 14],
    non_volatile: &[NVMADW, NVMBPROG],
    ..Chip::ANY
};

const OUTPUT: Register = Register(DOCA, b"\x40\x8a\x00\x00\x29\x19\xa5\x33");
const POSITIVE: Register = Register(
    PGC,
    b"\xf0\x09\x0b\x06\x04\x15\x2f\x54\x42\x3c\x17\x14\x18\x1b",
);

pub(crate) const GENERIC: Board = Board {
    registers: &[
        Register(COLMOD, &[0x55]),
        Register(DIC, &[0x01]),
        OUTPUT,
        Register(PWR2, &[0x06]),
        Register(PWR3, &[0xa7]),
        Register(VCMPCTL, &[0x18]),
        POSITIVE,
        Register(
            NGC,
            b"\xe0\x09\x0b\x06\x04\x03\x2b\x43\x42\x3b\x16\x14\x17\x1b",
        ),
    ],
    reset_values: &[
        Register(BPC, &[0x02, 0x02, 0x00, 0x04]),
        Register(DFC, &[0x80, 0x02, 0x3b]),
    ],
    ..Board::new(&ST7796S, Size::new(320, 480), [0x40, 0xe0, 0x80, 0x20])
};

/// fb_st7796s holds the panel on its side.
pub(crate) const FB_ST7796S: Board = Board {
    turns: [0x20, 0x40, 0xe0, 0x80],
    glass: Size::new(480, 320),
    ram: Size::new(480, 320),
    bgr: true,
    registers: &[
        Register(COLMOD, &[0x55]),
        Register(DIC, &[0x01]),
        Register(EM, &[0xc6]),
        Register(PWR2, &[0x15]),
        Register(PWR3, &[0xaf]),
        Register(VCMPCTL, &[0x22]),
        Register(VCMOST, &[0x00]),
        OUTPUT,
        Register(
            PGC,
            b"\xf0\x04\x08\x09\x08\x15\x2f\x42\x46\x28\x15\x16\x29\x2d",
        ),
        Register(
            NGC,
            b"\xf0\x04\x09\x09\x08\x15\x2e\x46\x46\x28\x15\x15\x29\x2d",
        ),
        Register(WRCTRLD, &[0x24]),
    ],
    has_bilingual_nodes: true,
    fbtft: FbtftHabits {
        turns_after_init: false,
        odd_angle_is_0: true,
        ..FbtftHabits::USUAL
    },
    ..GENERIC
};

/// The MKS Pi's, under Armbian's fb_st7796. That sends its `gamma` to a chip that is locked again,
/// so it has no effect.
pub(crate) const FB_ST7796: Board = Board {
    turns: [0x40, 0xe0, 0x80, 0x30],
    registers: &[
        Register(COLMOD, &[0x55]),
        Register(DIC, &[0x01]),
        Register(EM, &[0xc6]),
        OUTPUT,
        Register(PWR2, &[0x06]),
        Register(PWR3, &[0xa7]),
        Register(VCMPCTL, &[0x18]),
        POSITIVE,
        Register(
            NGC,
            b"\xf0\x09\x0b\x06\x04\x03\x2d\x43\x42\x3b\x16\x14\x17\x1b",
        ),
    ],
    has_bilingual_nodes: true,
    fbtft: FbtftHabits {
        unturned: 0x28,
        ..FbtftHabits::USUAL
    },
    ..GENERIC
};

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7796_panel)]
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
    fn each_node_turns_as_its_driver_does() -> Result {
        for (board, names, turns) in [
            (&GENERIC, [c"rotation", c"reg"], [0x40, 0xe0, 0x80, 0x20]),
            (
                &FB_ST7796S,
                [c"rotate", c"buswidth"],
                [0x28, 0x48, 0xe8, 0x88],
            ),
            (
                &FB_ST7796,
                [c"rotate", c"buswidth"],
                [0x40, 0xe0, 0x80, 0x30],
            ),
            (&FB_ST7796S, [c"rotation", c"buswidth"], [0x28; 4]),
        ] {
            for (angle, madctl) in [0, 90, 180, 270].into_iter().zip(turns) {
                let properties = [(names[0], Cell(angle)), (names[1], Cell(8))];
                assert_eq!(
                    addressing(&FakeNode::new(&properties), board)?,
                    (madctl, (0, 0))
                );
            }
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The chip and its boards. The values are those that the kernel's two drivers send.

use lcdkit::{
    dbi::tables::{
        Board,
        Chip,
        Register, //
    },
    geometry::Size, //
};

const COLMOD: u8 = 0x3a;
const IFMODE: u8 = 0xb0;
const PWCTRL3: u8 = 0xc2;
const VMCTRL1: u8 = 0xc5;
const NVMADW: u8 = 0xd0;
const NVMBPROG: u8 = 0xd1;
const PGAMCTRL: u8 = 0xe0;
const NGAMCTRL: u8 = 0xe1;
const DGAMCTRL: u8 = 0xe2;

const ILI9486: Chip = Chip {
    name: c"ili9486",
    led_name: c"fb_ili9486",
    ids: &[&[0x54, 0x80, 0x66]],
    ram_widths: &[320],
    ram_heights: &[480],
    rated_hz: 20_000_000,
    may_lack_chip_select: false,
    gamma_bits: &[0xff; 15],
    non_volatile: &[NVMADW, NVMBPROG],
    ..Chip::ANY
};

const NEGATIVE: &[u8] = b"\x0f\x32\x2e\x0b\x0d\x05\x47\x75\x37\x06\x10\x03\x24\x20\x00";

pub(crate) const FB_ILI9486: Board = Board {
    registers: &[
        Register(COLMOD, &[0x55]),
        Register(IFMODE, &[0x00]),
        Register(PWCTRL3, &[0x44]),
        Register(VMCTRL1, &[0; 4]),
        Register(
            PGAMCTRL,
            b"\x0f\x1f\x1c\x0c\x0f\x08\x48\x98\x37\x0a\x13\x04\x11\x0d\x00",
        ),
        Register(NGAMCTRL, NEGATIVE),
        Register(DGAMCTRL, NEGATIVE),
    ],
    has_bilingual_nodes: true,
    ..Board::new(&ILI9486, Size::new(320, 480), [0x80, 0x20, 0x40, 0xe0])
};

pub(crate) const HAT: Board = Board {
    size_mm: Size::new(49, 73),
    bgr: true,
    has_shift_registers: true,
    ..FB_ILI9486
};

/// The kernel's DRM driver holds the board on its side, and resets it with logical 0.
pub(crate) const SIDEWAYS_HAT: Board = Board {
    turns: [0xe0, 0x80, 0x20, 0x40],
    glass: Size::new(480, 320),
    size_mm: Size::new(73, 49),
    ram: Size::new(480, 320),
    reset_level: false,
    ..HAT
};

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(ili9486_panel)]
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
            (&HAT, [c"rotation", c"reg"], [0x88, 0x28, 0x48, 0xe8]),
            (
                &SIDEWAYS_HAT,
                [c"rotation", c"reg"],
                [0xe8, 0x88, 0x28, 0x48],
            ),
            (
                &FB_ILI9486,
                [c"rotate", c"buswidth"],
                [0x80, 0x20, 0x40, 0xe0],
            ),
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

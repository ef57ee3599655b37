// SPDX-License-Identifier: GPL-2.0

//! The chip, and the modules that have a compatible.

use lcdkit::{
    bus::Timing,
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
const FRMCTR1: u8 = 0xb1;
const FRMCTR2: u8 = 0xb2;
const FRMCTR3: u8 = 0xb3;
const INVCTR: u8 = 0xb4;
const PWCTR1: u8 = 0xc0;
const PWCTR2: u8 = 0xc1;
const PWCTR3: u8 = 0xc2;
const PWCTR4: u8 = 0xc3;
const PWCTR5: u8 = 0xc4;
const VMCTR1: u8 = 0xc5;
const VMOFCTR: u8 = 0xc7;
const NVFCTR2: u8 = 0xde;
const NVFCTR3: u8 = 0xdf;
const GMCTRP1: u8 = 0xe0;
const GMCTRN1: u8 = 0xe1;
/// Only the ST7735S has it.
const GCV: u8 = 0xfc;

const ST7735: Chip = Chip {
    name: c"st7735r",
    led_name: c"fb_st7735r",
    ids: &[&[0x5c], &[0x7c]],
    ram_widths: &[128, 132],
    ram_heights: &[132, 160, 162],
    rated_hz: 15_000_000,
    command_hz: 15_000_000,
    timing: Timing {
        cycle: 100,
        low: 30,
        high: 30,
        address_setup: 15,
        data_setup: 10,
        hold: 10,
    },
    may_lack_chip_select: false,
    has_twelve_bits: true,
    porch_percent: 45,
    scans_whole_ram: false,
    line_time: Some(LineTime {
        opcode: FRMCTR1,
        base: 40,
        step: 2,
        most: 0x0f,
    }),
    gamma_bits: &[0x3f; 16],
    non_volatile: &[NVFCTR2, NVFCTR3],
    ..Chip::ANY
};

const ADAFRUIT_GAMMA: [&[u8]; 2] = [
    b"\x02\x1c\x07\x12\x37\x32\x29\x2d\x29\x25\x2b\x39\x00\x01\x03\x10",
    b"\x03\x1d\x07\x06\x2e\x2c\x29\x2d\x2e\x2e\x37\x3f\x00\x00\x02\x10",
];

/// The register values are those that the kernel's `st7735r` driver sends.
pub(crate) const GENERIC: Board = Board {
    registers: &[
        Register(FRMCTR1, &[0x01, 0x2c, 0x2d]),
        Register(FRMCTR2, &[0x01, 0x2c, 0x2d]),
        Register(FRMCTR3, &[0x01, 0x2c, 0x2d, 0x01, 0x2c, 0x2d]),
        Register(INVCTR, &[0x07]),
        Register(PWCTR1, &[0xa2, 0x02, 0x84]),
        Register(PWCTR2, &[0xc5]),
        Register(PWCTR3, &[0x0a, 0x00]),
        Register(PWCTR4, &[0x8a, 0x2a]),
        Register(PWCTR5, &[0x8a, 0xee]),
        Register(VMCTR1, &[0x0e]),
        Register(GMCTRP1, ADAFRUIT_GAMMA[0]),
        Register(GMCTRN1, ADAFRUIT_GAMMA[1]),
    ],
    reset_values: &[Register(GAMSET, &[0x01]), Register(VMOFCTR, &[0x10])],
    fbtft: FbtftHabits {
        gamma: Some([
            b"\x0f\x1a\x0f\x18\x2f\x28\x20\x22\x1f\x1b\x23\x37\x00\x07\x02\x10",
            b"\x0f\x1b\x0f\x17\x33\x2c\x29\x2e\x30\x30\x39\x3f\x00\x07\x03\x10",
        ]),
        ..FbtftHabits::USUAL
    },
    ..Board::new(&ST7735, Size::new(128, 160), [0xc0, 0x60, 0x00, 0xa0])
};

pub(crate) const ADAFRUIT18: Board = Board {
    fbtft: FbtftHabits {
        gamma: Some(ADAFRUIT_GAMMA),
        ..FbtftHabits::USUAL
    },
    ..GENERIC
};

pub(crate) const ADAFRUIT18_GREEN: Board = Board {
    ram: Size::new(132, 162),
    offset: (2, 1),
    ..ADAFRUIT18
};

/// The datasheet's reset values. Its oscillator is faster, so the others' would scan at 80 Hz, and
/// the same bytes give its boosters other clocks.
pub(crate) const ST7735S: Board = Board {
    registers: &[
        Register(FRMCTR1, &[0x05, 0x3c, 0x3c]),
        Register(INVCTR, &[0x07]),
        Register(PWCTR1, &[0xa8, 0x08, 0x84]),
        Register(PWCTR2, &[0xc0]),
        Register(PWCTR3, &[0x0a, 0x00]),
        Register(VMCTR1, &[0x05]),
        Register(GMCTRP1, ADAFRUIT_GAMMA[0]),
        Register(GMCTRN1, ADAFRUIT_GAMMA[1]),
    ],
    reset_values: &[
        Register(GAMSET, &[0x01]),
        Register(VMOFCTR, &[0x10]),
        Register(GCV, &[0x80]),
    ],
    ..GENERIC
};

/// Section 2.2.2 of the module's datasheet. It states no offsets, so none are assumed.
pub(crate) const PH128160T068: Board = Board {
    size_mm: Size::new(28, 35),
    registers: &[
        Register(GAMSET, &[0x08]),
        Register(
            GMCTRP1,
            &[
                0x3f, 0x1a, 0x0f, 0x18, 0x2f, 0x28, 0x20, 0x22, 0x1f, 0x1b, 0x23, 0x37, 0x00, 0x07,
                0x02, 0x10,
            ],
        ),
        Register(
            GMCTRN1,
            &[
                0x0f, 0x1b, 0x0f, 0x17, 0x33, 0x2c, 0x29, 0x2e, 0x30, 0x30, 0x39, 0x3f, 0x00, 0x07,
                0x03, 0x10,
            ],
        ),
        Register(FRMCTR1, &[0x09, 0x29, 0x29]),
        Register(PWCTR1, &[0xa2, 0x02, 0x04]),
        Register(PWCTR2, &[0xc5]),
        Register(PWCTR3, &[0x0a, 0x00]),
        Register(VMCTR1, &[0x26]),
        Register(VMOFCTR, &[0x10]),
    ],
    reset_values: &[Register(INVCTR, &[0x03])],
    // Its registers may give only 44 Hz already, by the chip's revision.
    scans_at_60_hz: false,
    ..GENERIC
};

/// Existing device trees mark this one's reset line active high, though the pin is active low.
pub(crate) const JD_T18003: Board = Board {
    size_mm: Size::new(28, 35),
    reset_level: false,
    ..GENERIC
};

pub(crate) const RH128128T: Board = Board {
    glass: Size::new(128, 128),
    size_mm: Size::new(25, 26),
    ram: Size::new(132, 132),
    offset: (2, 3),
    bgr: true,
    ..JD_T18003
};

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7735r_panel)]
mod tests {
    use super::*;
    use kernel::prelude::*;
    use lcdkit::{
        property::Value::{
            self,
            Cell, //
        },
        testing::{
            addressing,
            has_registers,
            FakeNode, //
        }, //
    };

    #[test]
    fn the_powertip_module_gets_its_datasheets_registers() {
        let expected: [&[u8]; 9] = [
            b"\x26\x08",
            b"\xe0\x3f\x1a\x0f\x18\x2f\x28\x20\x22\x1f\x1b\x23\x37\x00\x07\x02\x10",
            b"\xe1\x0f\x1b\x0f\x17\x33\x2c\x29\x2e\x30\x30\x39\x3f\x00\x07\x03\x10",
            b"\xb1\x09\x29\x29",
            b"\xc0\xa2\x02\x04",
            b"\xc1\xc5",
            b"\xc2\x0a\x00",
            b"\xc5\x26",
            b"\xc7\x10",
        ];
        assert!(has_registers(&PH128160T068, &expected));
    }

    #[test]
    fn the_others_get_mainlines() {
        let expected: [&[u8]; 12] = [
            b"\xb1\x01\x2c\x2d",
            b"\xb2\x01\x2c\x2d",
            b"\xb3\x01\x2c\x2d\x01\x2c\x2d",
            b"\xb4\x07",
            b"\xc0\xa2\x02\x84",
            b"\xc1\xc5",
            b"\xc2\x0a\x00",
            b"\xc3\x8a\x2a",
            b"\xc4\x8a\xee",
            b"\xc5\x0e",
            b"\xe0\x02\x1c\x07\x12\x37\x32\x29\x2d\x29\x25\x2b\x39\x00\x01\x03\x10",
            b"\xe1\x03\x1d\x07\x06\x2e\x2c\x29\x2d\x2e\x2e\x37\x3f\x00\x00\x02\x10",
        ];
        for panel in [GENERIC, JD_T18003, RH128128T] {
            assert!(has_registers(&panel, &expected));
        }
    }

    #[test]
    fn rotation_turns_as_in_mainline_and_moves_the_offsets() -> Result {
        for (rotation, madctl, origin) in [
            (0, 0xc8, (2, 3)),
            (90, 0x68, (1, 2)),
            (180, 0x08, (2, 1)),
            (270, 0xa8, (3, 2)),
        ] {
            let properties = [(c"rotation", Cell(rotation))];
            assert_eq!(
                addressing(&FakeNode::new(&properties), &RH128128T)?,
                (madctl, origin)
            );
        }
        Ok(())
    }

    #[test]
    fn an_fbtft_node_keeps_its_origin_at_every_rotation() -> Result {
        for (panel, origin) in [(&GENERIC, (0, 0)), (&ADAFRUIT18_GREEN, (2, 1))] {
            for (rotate, madctl) in [(0, 0xc8), (90, 0x68), (180, 0x08), (270, 0xa8)] {
                let properties = [
                    (c"buswidth", Cell(8)),
                    (c"rotate", Cell(rotate)),
                    (c"bgr", Value::Flag),
                    (c"width", Cell(130)),
                    (c"height", Cell(0)),
                ];
                assert_eq!(
                    addressing(&FakeNode::new(&properties), panel)?,
                    (madctl, origin)
                );
            }
        }
        Ok(())
    }

    #[test]
    fn glass_that_does_not_fit_the_ram_is_named() {
        for (name, value, message) in [
            (
                c"sitronix,width",
                130,
                "sitronix,width is 130; it must be 1 to 128 while sitronix,ram-width is 128",
            ),
            (
                c"sitronix,row-offset",
                1,
                "sitronix,row-offset is 1; it must be 0 to 0 while sitronix,height is 160 and \
                 sitronix,ram-height is 160",
            ),
            (
                c"sitronix,ram-width",
                130,
                "sitronix,ram-width is 130; it must be one of [128, 132]",
            ),
            (
                c"sitronix,ram-height",
                132,
                "sitronix,height is missing; it must be 1 to 132",
            ),
        ] {
            let properties = [(name, Cell(value))];
            let node = FakeNode::new(&properties);
            assert!(addressing(&node, &GENERIC).is_err());
            assert!(node.said(message));
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The chip and its panels. The values are those that the kernel's four drivers send.

use lcdkit::{
    dbi::tables::{
        Board,
        Chip,
        FbtftHabits,
        Register, //
    },
    geometry::Size, //
};

const GAMSET: u8 = 0x26;
const PIXSET: u8 = 0x3a;
const FRMCTR1: u8 = 0xb1;
const INVTR: u8 = 0xb4;
const PRCTR: u8 = 0xb5;
const DISCTRL: u8 = 0xb6;
const ETMOD: u8 = 0xb7;
const PWCTRL1: u8 = 0xc0;
const PWCTRL2: u8 = 0xc1;
const VMCTRL1: u8 = 0xc5;
const VMCTRL2: u8 = 0xc7;
const PWCTRLA: u8 = 0xcb;
const PWCTRLB: u8 = 0xcf;
const NVMWR: u8 = 0xd0;
const NVMPKEY: u8 = 0xd1;
const PGAMCTRL: u8 = 0xe0;
const NGAMCTRL: u8 = 0xe1;
const DTCTRLA: u8 = 0xe8;
const DTCTRLB: u8 = 0xea;
const PWRSEQ: u8 = 0xed;
/// No datasheet has this one.
const UNNAMED: u8 = 0xef;
const EN3GAM: u8 = 0xf2;
const IFCTL: u8 = 0xf6;
const PUMPCTRL: u8 = 0xf7;

const ILI9341: Chip = Chip {
    name: c"ili9341",
    led_name: c"fb_ili9341",
    ram_widths: &[240],
    ram_heights: &[320],
    is_tuned_asleep: true,
    gamma_bits: &[0xff; 15],
    non_volatile: &[NVMWR, NVMPKEY],
    // Some boards are run in SPI mode 3, but all have a chip select.
    may_lack_chip_select: false,
    ..Chip::ANY
};

const SEQUENCE: Register = Register(PWRSEQ, &[0x64, 0x03, 0x12, 0x81]);
const CORE: Register = Register(PWCTRLA, &[0x39, 0x2c, 0x00, 0x34, 0x02]);

/// The reset values of what no driver sets.
const INVERSION: Register = Register(INVTR, &[0x02]);
const PORCHES: Register = Register(PRCTR, &[0x02, 0x02, 0x0a, 0x14]);
const INTERFACE: Register = Register(IFCTL, &[0x01, 0x00, 0x00]);

const ADAFRUIT_GAMMA: [&[u8]; 2] = [
    b"\x0f\x31\x2b\x0c\x0e\x08\x4e\xf1\x37\x07\x10\x03\x0e\x09\x00",
    b"\x00\x0e\x14\x03\x11\x07\x31\xc1\x48\x08\x0f\x0c\x31\x36\x0f",
];
const MULTI_INNO_GAMMA: [&[u8]; 2] = [
    b"\x1f\x1a\x18\x0a\x0f\x06\x45\x87\x32\x0a\x07\x02\x07\x05\x00",
    b"\x00\x25\x27\x05\x10\x09\x3a\x78\x4d\x05\x18\x0d\x38\x3a\x1f",
];

/// Adafruit's values, which most libraries send to the bare boards.
pub(crate) const GENERIC: Board = Board {
    registers: &[
        Register(PIXSET, &[0x55]),
        Register(PWCTRLB, &[0x00, 0xc1, 0x30]),
        SEQUENCE,
        Register(DTCTRLA, &[0x85, 0x00, 0x78]),
        CORE,
        Register(PUMPCTRL, &[0x20]),
        Register(DTCTRLB, &[0x00, 0x00]),
        Register(PWCTRL1, &[0x23]),
        Register(PWCTRL2, &[0x10]),
        Register(VMCTRL1, &[0x3e, 0x28]),
        Register(VMCTRL2, &[0x86]),
        Register(FRMCTR1, &[0x00, 0x1b]),
        Register(EN3GAM, &[0x00]),
        Register(GAMSET, &[0x01]),
        Register(PGAMCTRL, ADAFRUIT_GAMMA[0]),
        Register(NGAMCTRL, ADAFRUIT_GAMMA[1]),
        Register(ETMOD, &[0x07]),
        Register(DISCTRL, &[0x08, 0x82, 0x27, 0x00]),
    ],
    reset_values: &[INVERSION, PORCHES, INTERFACE],
    has_bilingual_nodes: true,
    ..Board::new(&ILI9341, Size::new(240, 320), [0x40, 0xe0, 0x80, 0x20])
};

/// The kernel's DRM drivers leave the RGB interface's half of PIXSET at zero, as lcdkit does.
const fn without_pixset(registers: &'static [Register]) -> &'static [Register] {
    registers.split_at(1).1
}

/// The kernel's driver turns this one clockwise, and resets it with logical 0.
pub(crate) const YX240QV29: Board = Board {
    turns: [0x40, 0x20, 0x80, 0xe0],
    size_mm: Size::new(37, 49),
    bgr: true,
    reset_level: false,
    registers: without_pixset(GENERIC.registers),
    ..GENERIC
};

/// fb_ili9341 sends these too, but for the last three.
const MULTI_INNO: &[Register] = &[
    Register(PIXSET, &[0x55]),
    Register(PWCTRLB, &[0x00, 0x83, 0x30]),
    SEQUENCE,
    Register(DTCTRLA, &[0x85, 0x01, 0x79]),
    CORE,
    Register(PUMPCTRL, &[0x20]),
    Register(DTCTRLB, &[0x00, 0x00]),
    Register(PWCTRL1, &[0x26]),
    Register(PWCTRL2, &[0x11]),
    Register(VMCTRL1, &[0x35, 0x3e]),
    Register(VMCTRL2, &[0xbe]),
    Register(FRMCTR1, &[0x00, 0x1b]),
    Register(GAMSET, &[0x01]),
    Register(ETMOD, &[0x07]),
    Register(DISCTRL, &[0x0a, 0x82, 0x27, 0x00]),
    Register(EN3GAM, &[0x08]),
    Register(PGAMCTRL, MULTI_INNO_GAMMA[0]),
    Register(NGAMCTRL, MULTI_INNO_GAMMA[1]),
];

/// The kernel's driver holds this one on its side.
pub(crate) const MI0283QT: Board = Board {
    turns: [0xe0, 0x80, 0x20, 0x40],
    glass: Size::new(320, 240),
    size_mm: Size::new(58, 43),
    ram: Size::new(320, 240),
    registers: without_pixset(MULTI_INNO),
    ..YX240QV29
};

pub(crate) const FB_ILI9341: Board = Board {
    turns: [0x40, 0xe0, 0x80, 0x30],
    registers: MULTI_INNO.split_at(MULTI_INNO.len() - 3).0,
    reset_values: &[INVERSION, PORCHES, INTERFACE, Register(EN3GAM, &[0x02])],
    fbtft: FbtftHabits {
        gamma: Some(MULTI_INNO_GAMMA),
        ..FbtftHabits::USUAL
    },
    ..GENERIC
};

pub(crate) const FB_ILI9340: Board = Board {
    registers: &[
        Register(PIXSET, &[0x55]),
        Register(UNNAMED, &[0x03, 0x80, 0x02]),
        Register(PWCTRLB, &[0x00, 0xc1, 0x30]),
        SEQUENCE,
        Register(DTCTRLA, &[0x85, 0x00, 0x78]),
        CORE,
        Register(PUMPCTRL, &[0x20]),
        Register(DTCTRLB, &[0x00, 0x00]),
        Register(PWCTRL1, &[0x23]),
        Register(PWCTRL2, &[0x10]),
        Register(VMCTRL1, &[0x3e, 0x28]),
        Register(VMCTRL2, &[0x86]),
        Register(FRMCTR1, &[0x00, 0x18]),
        Register(DISCTRL, &[0x08, 0x82, 0x27]),
        Register(EN3GAM, &[0x00]),
        Register(GAMSET, &[0x01]),
        Register(PGAMCTRL, ADAFRUIT_GAMMA[0]),
        Register(NGAMCTRL, ADAFRUIT_GAMMA[1]),
    ],
    reset_values: &[INVERSION, PORCHES, INTERFACE, Register(ETMOD, &[0x06])],
    fbtft: FbtftHabits {
        odd_angle_is_0: true,
        ..FbtftHabits::USUAL
    },
    ..GENERIC
};

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(ili9341_panel)]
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
    fn an_odd_angle_is_upright_only_to_fb_ili9340() -> Result {
        let node = FakeNode::new(&[(c"buswidth", Cell(8)), (c"rotate", Cell(1))]);
        assert_eq!(addressing(&node, &FB_ILI9340)?, (0x40, (0, 0)));
        assert_eq!(addressing(&node, &FB_ILI9341)?, (0x00, (0, 0)));
        Ok(())
    }
}

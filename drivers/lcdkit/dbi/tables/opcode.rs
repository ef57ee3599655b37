// SPDX-License-Identifier: GPL-2.0

//! The standard commands, under the names that Sitronix's datasheets give them.

pub(crate) const NOP: u8 = 0x00;
/// Keeps the addressing and the pixel format.
pub(crate) const SWRESET: u8 = 0x01;
pub(crate) const RDDPM: u8 = 0x0a;
pub(crate) const RDDCOLMOD: u8 = 0x0c;
pub(crate) const SLPIN: u8 = 0x10;
pub(crate) const SLPOUT: u8 = 0x11;
pub(crate) const PTLON: u8 = 0x12;
/// Leaves partial and scrolling modes.
pub(crate) const NORON: u8 = 0x13;
pub(crate) const INVOFF: u8 = 0x20;
pub(crate) const INVON: u8 = 0x21;
pub(crate) const DISPOFF: u8 = 0x28;
pub(crate) const DISPON: u8 = 0x29;
pub(crate) const CASET: u8 = 0x2a;
pub(crate) const RASET: u8 = 0x2b;
pub(crate) const RAMWR: u8 = 0x2c;
pub(crate) const RAMRD: u8 = 0x2e;
pub(crate) const PTLAR: u8 = 0x30;
pub(crate) const TEOFF: u8 = 0x34;
pub(crate) const TEON: u8 = 0x35;
pub(crate) const MADCTL: u8 = 0x36;
pub(crate) const VSCSAD: u8 = 0x37;
pub(crate) const IDMOFF: u8 = 0x38;
pub(crate) const IDMON: u8 = 0x39;
pub(crate) const COLMOD: u8 = 0x3a;
/// The parameters of COLMOD. The RAM keeps what it has when that changes.
pub(crate) const BITS_12: u8 = 0x03;
pub(crate) const BITS_16: u8 = 0x05;
pub(crate) const BITS_18: u8 = 0x66;

pub(crate) const RDID1: u8 = 0xda;
pub(crate) const RDID2: u8 = 0xdb;
pub(crate) const RDID3: u8 = 0xdc;
/// The ST7735's datasheet calls these two GMCTRP1 and GMCTRN1.
pub(crate) const PVGAMCTRL: u8 = 0xe0;
pub(crate) const NVGAMCTRL: u8 = 0xe1;

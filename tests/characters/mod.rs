// SPDX-License-Identifier: GPL-2.0

//! Character displays.

pub mod character;
pub mod charlcd;
pub mod hd44780;
pub mod unicode;

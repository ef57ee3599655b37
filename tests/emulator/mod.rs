// SPDX-License-Identifier: GPL-2.0

//! The emulated panels, and `scripts/run`.

pub mod models;
pub mod own_board;
pub mod scripts;

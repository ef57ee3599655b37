// SPDX-License-Identifier: GPL-2.0

//! The emulated panels, and `scripts/run`.

pub mod applications;
mod browser;
pub mod live;
pub mod models;
pub mod own_board;
pub mod scripts;
pub mod truth;

// SPDX-License-Identifier: GPL-2.0

//! All that a driver says: its [`Chip`], and a [`Board`] for each compatible.

mod board;
mod chip;
pub(super) mod gamma;
pub(super) mod madctl;
pub(crate) mod opcode;

pub use board::{
    Board,
    FbtftHabits, //
};
pub use chip::{
    Chip,
    LineTime,
    Register,
    LONGEST_SIDE, //
};

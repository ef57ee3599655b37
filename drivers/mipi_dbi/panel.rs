// SPDX-License-Identifier: GPL-2.0

//! The panel, of which only its node and its file know anything.

use lcdkit::{
    dbi::tables::{
        Board,
        Chip, //
    },
    geometry::Size, //
};

/// As for the kernel's driver, logical 0 resets it.
pub(crate) const ANY: Board = Board {
    reset_level: false,
    ..Board::new(&Chip::ANY, Size::new(0, 0), [0; 4])
};

// SPDX-License-Identifier: GPL-2.0

//! What a chip driver's tables come to, for its tests.

use super::{
    dialect,
    tables::Board, //
};
use crate::{
    compatibles::Dialect,
    property::Properties, //
};
use kernel::prelude::*;

/// Returns the MADCTL that `board` gets from `node`, and the address of the top left pixel.
///
/// A node with `buswidth` is taken for fbtft's.
pub fn addressing(node: &dyn Properties, board: &'static Board) -> Result<(u8, (usize, usize))> {
    let dialect = if node.has(c"buswidth") {
        Dialect::Fbtft(c"")
    } else {
        Dialect::Own
    };
    let setup = dialect::read(node, dialect, board)?;
    Ok((setup.madctl.bits(), setup.origin))
}

/// Returns whether `board` has just these registers, each an opcode and its parameters.
pub fn has_registers(board: &Board, expected: &[&[u8]]) -> bool {
    let registers = board.registers.iter().map(|r| Some((&r.0, r.1)));
    registers.eq(expected.iter().map(|bytes| bytes.split_first()))
}

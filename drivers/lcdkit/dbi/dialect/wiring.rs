// SPDX-License-Identifier: GPL-2.0

//! How a node says that its chip is wired.

use crate::{
    dbi::{
        setup::{
            Answers,
            Framing,
            Wiring, //
        },
        tables::Board, //
    },
    property::{
        Properties,
        Words, //
    }, //
};
use kernel::prelude::*;

pub(super) fn read(node: &dyn Properties, board: &Board, words: &Words<'_>) -> Result<Wiring> {
    let has_shift_registers = board.has_shift_registers || words.has_wide_registers;
    let refuse = |cause| Err(node.reject(fmt!("this board has shift registers, so {cause}")));
    let framing = match words.bus_width {
        _ if has_shift_registers && !node.is_on_spi() => return refuse("it must be on SPI"),
        Some(9) if has_shift_registers => return refuse("buswidth must be 8"),
        Some(9) => Framing::NineBits,
        None if !has_shift_registers => Framing::Either,
        _ => Framing::Line,
    };
    node.check_lines(&[c"reset-gpios"])?;
    if framing != Framing::NineBits {
        node.check_lines(&[c"dc-gpios"])?;
    }
    let is_readable = node.flag(c"sitronix,readable")? || node.has(c"spi-3wire");
    Ok(Wiring {
        is_spi: node.is_on_spi(),
        framing,
        has_shift_registers,
        may_lack_chip_select: board.chip.may_lack_chip_select && node.has(c"spi-cpol"),
        has_chip_select: false,
        reset_level: board.reset_level,
        answers: if is_readable {
            Answers::Yes
        } else {
            Answers::No
        },
    })
}

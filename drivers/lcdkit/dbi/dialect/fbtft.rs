// SPDX-License-Identifier: GPL-2.0

//! fbtft's nodes.

use super::{
    common::{
        self,
        Draft, //
    },
    place::Place, //
};
use crate::{
    compatibles::Dialect,
    dbi::{
        setup::Setup,
        tables::{
            gamma::Gamma,
            madctl::Madctl,
            opcode::MADCTL,
            Board, //
        }, //
    },
    property::{
        quarter_turns,
        Form,
        List,
        Mounting,
        Properties, //
    }, //
};
use kernel::prelude::*;

/// Returns the addressing that a chip has if fbtft sets none.
fn addressing_left_by(init: Option<&List>, board: &Board) -> Madctl {
    Madctl::from_bits(match init.map(|list| list.last(&[MADCTL])) {
        None => board.fbtft.unturned,
        Some(Some((_, &[bits, ..]))) => bits,
        Some(_) => 0,
    })
}

pub(super) fn read(
    node: &dyn Properties,
    dialect: Dialect,
    board: &'static Board,
) -> Result<Setup> {
    let (mut words, habits) = (common::words(node, Form::Lenient)?, &board.fbtft);
    let has_init = words.init.is_some();

    let is_odd = words
        .rotate
        .is_some_and(|degrees| !matches!(degrees, 0 | 90 | 180 | 270));
    let turns = match words.rotate {
        Some(degrees) if !is_odd => degrees / 90,
        None if !board.has_bilingual_nodes => quarter_turns(node, c"rotation")?,
        _ => 0,
    };
    let mounting = Mounting::read(node, turns, board.size_mm)?;
    let mut madctl = common::addressing(node, board, &mounting, &words)?;
    let turn = board.orientation(madctl);
    // People give an odd angle to get the addressing of their sequence.
    if is_odd && !habits.odd_angle_is_0 || has_init && !habits.turns_after_init {
        madctl = addressing_left_by(words.init.as_ref(), board);
    }

    let list = common::list(node, words.init.take())?;
    let gamma = match habits.gamma {
        None => None,
        // A file's curves are the owner's choice, as those of the property are.
        Some(_) if words.gamma.is_some() || list.is_some() && !has_init => {
            common::gamma(node, board, words.gamma)?
        }
        Some(curves) => Some(Gamma::new(curves, board.chip.gamma_bits)),
    };
    let draft = Draft {
        place: Place::read_fbtfts(node, board, &words, turn, has_init)?,
        is_list_sent_whole: has_init,
        angle: c"rotate",
        gamma,
        list,
        mounting,
        madctl,
    };
    draft.finish(node, dialect, board, &words)
}

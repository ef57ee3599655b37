// SPDX-License-Identifier: GPL-2.0

//! Our own nodes, and those of the kernel's DRM drivers, which ours extend.
//!
//! They may also use fbtft's words, in their proper form.

use super::{
    common::{
        self,
        Draft, //
    },
    place::{
        agreed,
        Place, //
    }, //
};
use crate::{
    compatibles::Dialect,
    dbi::{
        setup::Setup,
        tables::Board, //
    },
    property::{
        quarter_turns,
        Form,
        Mounting,
        Properties,
        Words, //
    }, //
};
use kernel::prelude::*;

pub(super) fn read(node: &dyn Properties, board: &'static Board) -> Result<Setup> {
    with_words(
        node,
        Dialect::Own,
        board,
        common::words(node, Form::Strict)?,
    )
}

/// `name` is that driver's.
pub(super) fn read_drm(
    node: &dyn Properties,
    name: &'static CStr,
    board: &'static Board,
) -> Result<Setup> {
    let words = if board.has_bilingual_nodes {
        Words::default()
    } else {
        common::words(node, Form::Strict)?
    };
    let mut setup = with_words(node, Dialect::Drm(name), board, words)?;
    setup.name = name;
    Ok(setup)
}

fn with_words(
    node: &dyn Properties,
    dialect: Dialect,
    board: &'static Board,
    mut words: Words<'_>,
) -> Result<Setup> {
    let angle = agreed(node, [c"rotation", c"rotate"], words.rotate)?;
    let mounting = Mounting::read(node, quarter_turns(node, angle)?, board.size_mm)?;
    let madctl = common::addressing(node, board, &mounting, &words)?;
    let draft = Draft {
        place: Place::read(node, board, &words, board.orientation(madctl))?,
        gamma: common::gamma(node, board, words.gamma)?,
        list: common::list(node, words.init.take())?,
        is_list_sent_whole: false,
        angle,
        mounting,
        madctl,
    };
    draft.finish(node, dialect, board, &words)
}

// SPDX-License-Identifier: GPL-2.0

//! What all nodes of a known chip have in common.

use super::{
    advice::Advice,
    place::Place,
    wiring, //
};
use crate::{
    compatibles::Dialect,
    dbi::{
        setup::{
            Depth,
            ScannedLines,
            Setup,
            Startup, //
        },
        tables::{
            gamma::Gamma,
            madctl::Madctl,
            opcode::{
                INVOFF,
                INVON,
                SWRESET, //
            },
            Board, //
        }, //
    },
    geometry::Orientation,
    presentation::Presentation,
    property::{
        text,
        Form,
        List,
        Mounting,
        Properties,
        Step,
        Words, //
    }, //
};
use kernel::prelude::*;

pub(super) fn words(node: &dyn Properties, form: Form) -> Result<Words<'_>> {
    Words::read(node, form, if node.is_on_spi() { &[8, 9] } else { &[8] })
}

pub(super) fn addressing(
    node: &dyn Properties,
    board: &Board,
    mounting: &Mounting,
    words: &Words<'_>,
) -> Result<Madctl> {
    let is_made_bgr = board.bgr && !node.flag(c"sitronix,rgb")?;
    let bgr = node.given_flag(c"sitronix,bgr")?;
    Ok(Madctl {
        bgr: bgr.unwrap_or(words.bgr || is_made_bgr),
        ..board.addressing(mounting.quarter_turns, mounting.flips)
    })
}

pub(super) fn gamma(
    node: &dyn Properties,
    board: &Board,
    curves: Option<&CStr>,
) -> Result<Option<Gamma>> {
    let Some(curves) = curves else {
        return Ok(None);
    };
    let gamma = Gamma::parse(text(curves), board.chip.gamma_bits);
    if gamma.is_none() {
        let count = board.chip.gamma_bits.len();
        return Err(node.reject(fmt!(
            "gamma must be two lines of {count} hexadecimal numbers"
        )));
    }
    Ok(gamma)
}

/// Returns the owner's commands, from `init` or from a file.
pub(super) fn list(node: &dyn Properties, init: Option<List>) -> Result<Option<List>> {
    match node.string(c"firmware-name")? {
        None => Ok(init),
        Some(name) if init.is_none() => List::load(node, name).map(Some),
        Some(_) => Err(node.reject(fmt!("both init and firmware-name are given; keep one"))),
    }
}

/// The parts of a setup that each dialect finds in its own way.
pub(super) struct Draft {
    /// The property that turns the picture.
    pub(super) angle: &'static CStr,
    pub(super) mounting: Mounting,
    pub(super) madctl: Madctl,
    pub(super) place: Place,
    pub(super) gamma: Option<Gamma>,
    pub(super) list: Option<List>,
    /// Otherwise it only takes the place of the board's registers.
    pub(super) is_list_sent_whole: bool,
}

impl Draft {
    pub(super) fn finish(
        self,
        node: &dyn Properties,
        dialect: Dialect,
        board: &'static Board,
        words: &Words<'_>,
    ) -> Result<Setup> {
        let Self {
            mounting,
            madctl,
            place,
            ..
        } = self;
        let inverts = |list: &List| matches!(list.last(&[INVOFF, INVON]), Some((INVON, _)));
        let mut inverted = mounting.inverted == Some(true);
        let startup = match self.list {
            Some(mut list) if self.is_list_sent_whole => {
                // Nothing that comes before a reset has any effect.
                list.start_after_last(SWRESET);
                if mounting.inverted == Some(false) && inverts(&list) {
                    let plain = |opcode: &mut u8, _: &mut [u8]| *opcode = INVOFF;
                    list.amend(&[INVON], plain, Step::Command(INVOFF, &[]))?;
                }
                Startup::Sequence(list)
            }
            Some(list) => {
                let advice = Advice {
                    node,
                    board,
                    words,
                    list: &list,
                };
                advice.give(self.angle, madctl, place.spans, inverted);
                inverted = mounting.inverted.unwrap_or(inverts(&list));
                Startup::Board(board, Some(list))
            }
            None => {
                inverted = mounting.inverted.unwrap_or(board.inverted);
                Startup::Board(board, None)
            }
        };
        let mut setup = Setup {
            name: board.chip.name,
            chip: board.chip,
            mode: mounting.mode(place.glass, 60),
            is_too_large: place.is_too_large,
            origin: place.origin,
            madctl,
            turn: Orientation::default(),
            depth: Depth::Rgb565,
            inverted,
            gamma: self.gamma,
            startup,
            wiring: wiring::read(node, board, words)?,
            scan: None,
            wants_smooth: node.flag(c"sitronix,smooth")?,
            presentation: Presentation::with(dialect, words, board.chip.led_name),
        };
        if node.names_a_line(c"te-gpios") || node.names_a_line(c"te-gpio") {
            follow_the_scan(&mut setup, &place);
        }
        Ok(setup)
    }
}

/// Has the lines scanned in the order that they are sent, for a panel with a tearing line.
fn follow_the_scan(setup: &mut Setup, place: &Place) {
    let (left, top) = setup.origin;
    let first = if setup.madctl.mv { left } else { top };
    let count = match (setup.chip.ram_heights.last(), place.spans) {
        (Some(&all), _) if setup.chip.scans_whole_ram => all,
        (_, Some([_, down])) => down.ram,
        _ => first + place.glass.height,
    };
    setup.scan = Some(ScannedLines { count, top: first });
    setup.madctl.ml = setup.madctl.my;
    // The scan runs along the RAM's rows, so the driver exchanges rows and columns in its stead.
    if setup.madctl.mv && setup.is_known_chip() {
        setup.madctl.mv = false;
        setup.turn.transpose = true;
        setup.origin = (top, left);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Says which properties to change where the owner's list asks for what the driver does otherwise.

use super::place::{
    axes,
    Axis,
    Span, //
};
use crate::{
    dbi::tables::{
        madctl::Madctl,
        opcode::*,
        Board, //
    },
    geometry::{
        mirrored,
        Orientation, //
    },
    prelude::*, //
    property::{
        text,
        Level,
        List,
        Properties,
        Words, //
    },
};

pub(super) struct Advice<'a> {
    pub(super) node: &'a dyn Properties,
    pub(super) board: &'a Board,
    pub(super) words: &'a Words<'a>,
    pub(super) list: &'a List,
}

/// Returns the values that give the addresses `first..=last`, in a RAM no smaller than `ram`.
fn span_of(axis: &Axis, ram: usize, mirror: bool, [first, last]: [usize; 2]) -> Option<Span> {
    let mut sizes = axis.ram_sizes.iter().copied();
    let ram = sizes.find(|&size| size >= ram && (first..size).contains(&last))?;
    let place = mirrored(mirror, &(first..last + 1), ram);
    Some(Span {
        length: place.len(),
        offset: place.start,
        ram,
    })
}

impl Advice<'_> {
    fn not_sent(&self, opcode: u8, advice: fmt::Arguments<'_>) {
        self.node.log(
            Level::Warning,
            fmt!("the list's command {opcode:#04x} is not sent: {advice}"),
        );
    }

    /// Returns which spelling of a value to set. If the node has both, one has to go.
    fn spelling<'n>(&self, opcode: u8, [own, fbtfts]: [&'n CStr; 2], has_fbtfts: bool) -> &'n str {
        if has_fbtfts && self.node.has(own) {
            self.not_sent(opcode, fmt!("remove {}", text(fbtfts)));
        } else if has_fbtfts {
            return text(fbtfts);
        }
        text(own)
    }

    fn on_turn(&self, angle: &CStr, wanted: Orientation) {
        let gives_it = |&(turns, flip): &(u32, bool)| {
            self.board
                .orientation(self.board.addressing(turns, [flip, false]))
                == wanted
        };
        let mut all = [false, true]
            .into_iter()
            .flat_map(|flip| (0..4).map(move |turns| (turns, flip)));
        let Some((turns, flip)) = all.find(gives_it) else {
            return;
        };
        let name = if angle == c"rotation" {
            self.spelling(MADCTL, [angle, c"rotate"], self.words.rotate.is_some())
        } else {
            text(angle)
        };
        let flips = if flip {
            "flip-horizontal and no"
        } else {
            "no flip-horizontal or"
        };
        let degrees = 90 * turns;
        self.not_sent(
            MADCTL,
            fmt!("set {name} = <{degrees}>; with {flips} flip-vertical"),
        );
    }

    fn on_colour_order(&self, wants_bgr: bool) {
        if wants_bgr {
            return self.not_sent(MADCTL, fmt!("add sitronix,bgr"));
        }
        if self.board.bgr && !self.node.has(c"sitronix,rgb") {
            self.not_sent(MADCTL, fmt!("add sitronix,rgb"));
        }
        if self.node.has(c"sitronix,bgr") {
            self.not_sent(MADCTL, fmt!("remove sitronix,bgr"));
        }
        if self.words.bgr {
            self.not_sent(MADCTL, fmt!("remove bgr"));
        }
    }

    /// The chip's columns are the glass's rows if `turn` transposes.
    fn on_window(&self, opcode: u8, ends: [usize; 2], turn: Orientation, spans: [Span; 2]) {
        let number = usize::from((opcode == CASET) == turn.transpose);
        let (axis, span) = (&axes(self.board)[number], spans[number]);
        let mirror = [turn.mirror_x, turn.mirror_y][number];
        if ends[0] == span.first_address(mirror) {
            return;
        }
        let Some(Span {
            length,
            offset,
            ram,
        }) = span_of(axis, span.ram, mirror, ends)
        else {
            return self.not_sent(opcode, fmt!("its window is not within the chip's RAM"));
        };
        let side = self.spelling(opcode, axis.length, self.words.size[number].is_some());
        let (start, room) = (text(axis.offset), text(axis.ram));
        if axis.ram_sizes.len() == 1 {
            return self.not_sent(
                opcode,
                fmt!("set {start} = <{offset}>; {side} = <{length}>;"),
            );
        }
        self.not_sent(
            opcode,
            fmt!("set {start} = <{offset}>; {side} = <{length}>; {room} = <{ram}>;"),
        );
    }

    fn on_addressing(&self, angle: &CStr, madctl: Madctl, spans: [Span; 2]) {
        let mut turn = self.board.orientation(madctl);
        if let Some((_, &[bits])) = self.list.last(&[MADCTL]) {
            let wanted = Madctl::from_bits(bits);
            if self.board.orientation(wanted) != turn {
                turn = self.board.orientation(wanted);
                self.on_turn(angle, turn);
            }
            if wanted.bgr != madctl.bgr {
                self.on_colour_order(wanted.bgr);
            }
        }
        for opcode in [CASET, RASET] {
            if let Some((_, &[a, b, c, d])) = self.list.last(&[opcode]) {
                let ends = [[a, b], [c, d]].map(|end| u16::from_be_bytes(end).into());
                self.on_window(opcode, ends, turn, spans);
            }
        }
    }

    /// The arguments are what the node has come to. `angle` is the property that turns it.
    pub(super) fn give(
        &self,
        angle: &CStr,
        madctl: Madctl,
        spans: Option<[Span; 2]>,
        inverted: bool,
    ) {
        if let Some(spans) = spans {
            self.on_addressing(angle, madctl, spans);
        }
        let Board {
            chip,
            registers,
            reset_values,
            ..
        } = self.board;
        for (opcode, parameters) in self.list.commands() {
            let mut ours = [*registers, *reset_values].into_iter().flatten();
            let is_ours = ours.any(|register| (register.0, register.1) == (opcode, parameters));
            let cause = match (opcode, parameters) {
                (COLMOD, [wanted]) if wanted & 7 != 5 => "pixels are always 16 bits",
                (PTLON | VSCSAD | IDMON, _) => "the whole panel is always shown in full colour",
                _ if chip.non_volatile.contains(&opcode) => "it would change the chip for good",
                _ if chip.reserved.contains(&opcode) && !is_ours => {
                    "it would change how pixels are stored"
                }
                _ => continue,
            };
            self.not_sent(opcode, fmt!("{cause}"));
        }
        if inverted && matches!(self.list.last(&[INVOFF, INVON]), Some((INVOFF, _))) {
            self.not_sent(INVOFF, fmt!("remove sitronix,inverted"));
        }
    }
}

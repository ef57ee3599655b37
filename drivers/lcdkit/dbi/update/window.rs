// SPDX-License-Identifier: GPL-2.0

//! The part of the chip's RAM that the next pixels go to.

use crate::{
    bus::Bus,
    dbi::{
        command,
        tables::opcode::*, //
    },
    geometry::{
        mirrored,
        Orientation,
        Rect,
        Size, //
    }, //
};
use core::ops::Range;
use kernel::prelude::*;

/// An address that the chip should have is sent all the same after so many windows, in case noise
/// has changed it.
const TRUSTED_WINDOWS: u8 = 64;

/// The columns and rows that the chip's window has, where known.
#[derive(Default)]
struct Known {
    addresses: [Option<[u8; 4]>; 2],
    age: u8,
}

/// Where the picture lies among the chip's addresses.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The first column and row that it has.
    pub(crate) origin: (usize, usize),
    pub(crate) picture: Size,
    pub(crate) turn: Orientation,
    /// CASET and RASET go together, as a GC9A01 needs, and windows start and end at even addresses,
    /// as an SH8601 does.
    pub(crate) suits_any_chip: bool,
}

impl Place {
    /// Returns a part of the picture that holds `rect`, and that the chip can address.
    pub(crate) fn widen(self, rect: Rect) -> Rect {
        if !self.suits_any_chip {
            return rect;
        }
        let (turn, size) = (self.turn, self.turn.picture_size(self.picture));
        let Rect { x, y } = turn.to_glass(&rect, size);
        let x = mirrored(
            turn.mirror_x,
            &on_even_edges(self.origin.0, x, size.width),
            size.width,
        );
        let y = mirrored(
            turn.mirror_y,
            &on_even_edges(self.origin.1, y, size.height),
            size.height,
        );
        if turn.transpose {
            return Rect::new(y, x);
        }
        Rect::new(x, y)
    }

    /// Returns the lines of the scan that `rect` lies on.
    pub(crate) fn lines(self, rect: Rect) -> Range<usize> {
        if self.turn.transpose {
            return rect.x;
        }
        rect.y
    }
}

pub(crate) struct Window {
    pub(crate) place: Place,
    known: Known,
}

impl Window {
    pub(crate) fn new(place: Place) -> Self {
        let known = Known::default();
        Self { place, known }
    }

    /// Has the next window sent whole.
    pub(crate) fn forget(&mut self) {
        self.known = Known::default();
    }

    /// Addresses a part of the picture, which comes from [`Place::widen`].
    pub(crate) fn open(&mut self, bus: &mut dyn Bus, rect: &Rect) -> Result {
        // After an error nothing is known.
        let (place, mut known) = (self.place, core::mem::take(&mut self.known));
        if place.suits_any_chip || known.age == TRUSTED_WINDOWS {
            known = Known::default();
        }
        let Rect { x, y } = place
            .turn
            .to_glass(rect, place.turn.picture_size(place.picture));
        let wanted = [
            addresses(place.origin.0, &x)?,
            addresses(place.origin.1, &y)?,
        ];
        for ((known, wanted), opcode) in known.addresses.iter_mut().zip(wanted).zip([CASET, RASET])
        {
            if known.replace(wanted) != Some(wanted) {
                command::send(bus, opcode, &wanted)?;
            }
        }
        known.age += 1;
        self.known = known;
        Ok(())
    }
}

/// Widens `range` to even addresses, but not beyond a picture of `len` pixels at `origin`.
fn on_even_edges(origin: usize, range: Range<usize>, len: usize) -> Range<usize> {
    let excess = |at: usize| (origin + at) % 2;
    range.start.saturating_sub(excess(range.start))..len.min(range.end + excess(range.end))
}

/// Returns the parameters of CASET or RASET.
fn addresses(origin: usize, range: &Range<usize>) -> Result<[u8; 4]> {
    let [a, b] = u16::try_from(origin + range.start)?.to_be_bytes();
    let [c, d] = u16::try_from(origin + range.end - 1)?.to_be_bytes();
    Ok([a, b, c, d])
}

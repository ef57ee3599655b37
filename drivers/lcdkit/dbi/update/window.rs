// SPDX-License-Identifier: GPL-2.0

//! The part of the chip's RAM that the next pixels go to.

use crate::{
    bus::Bus,
    dbi::command::Command,
    geometry::{
        mirrored,
        Orientation,
        Rect,
        Size, //
    }, //
};
use core::ops::{
    Range,
    RangeInclusive, //
};
use kernel::prelude::*;

/// An address that the chip should have is sent all the same after so many windows, in case noise
/// has changed it.
const TRUSTED_WINDOWS: u8 = 64;

/// The columns and rows that the chip's window has, where known.
#[derive(Default)]
struct Known {
    addresses: [Option<RangeInclusive<u16>>; 2],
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
        let commands = [Command::CaSet, Command::RaSet];
        for ((known, wanted), command) in known.addresses.iter_mut().zip(wanted).zip(commands) {
            if known.replace(wanted.clone()).as_ref() != Some(&wanted) {
                command(wanted).send(bus)?;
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

fn addresses(origin: usize, range: &Range<usize>) -> Result<RangeInclusive<u16>> {
    Ok((origin + range.start).try_into()?..=(origin + range.end - 1).try_into()?)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_window)]
mod tests {
    use super::*;

    #[test]
    fn even_edges_are_those_of_the_ram_and_stay_within_the_picture() {
        assert_eq!(on_even_edges(0, 3..5, 9), 2..6);
        assert_eq!(on_even_edges(52, 2..6, 9), 2..6);
        assert_eq!(on_even_edges(53, 2..6, 9), 1..7);
        assert_eq!(on_even_edges(53, 0..8, 8), 0..8);
    }
}

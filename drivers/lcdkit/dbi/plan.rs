// SPDX-License-Identifier: GPL-2.0

//! Covers the changed pixels of a small panel with cheap windows.
//!
//! The bounding box is cut in two where that leaves the least area, each half is planned the same
//! way, and a cut is kept only if the halves come out cheaper than the whole. So a plan never
//! costs more than the bounding box.
//!
//! Planning and extra transfers take CPU time too. So a box is only cut if that can save much of
//! it. A scrolled screen of text, which dozens of windows would halve, goes in one.

use crate::{
    changes::{
        Changes,
        CAPACITY, //
    },
    geometry::Rect, //
};
use core::ops::Range;
use kernel::prelude::*;

/// Bounds the time spent planning, and the number of windows.
const DEPTH: usize = 6;
const MOST_WINDOWS: usize = 1 << DEPTH;

/// A box is worth cutting if at most this share of it has changed, or if a band that is at least
/// that share of its width or height has not.
const SPARSE: usize = 16;
const BAND: usize = 4;

/// What sending costs, in bytes.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// A window, besides its pixels.
    pub(super) window: usize,
    pub(super) pixel: usize,
}

impl Prices {
    /// Returns the cost of a window of `area` pixels.
    pub(super) fn of(self, area: usize) -> usize {
        self.window + self.pixel * area
    }
}

/// A bounding box, in bytes so that one for each line fits on the stack.
#[derive(Clone, Copy)]
struct Bounds {
    start: [u8; 2],
    end: [u8; 2],
}

static_assert!(CAPACITY <= u8::MAX as usize);

impl Bounds {
    const EMPTY: Self = Self {
        start: [u8::MAX; 2],
        end: [0; 2],
    };

    // CAST: Coordinates are at most `CAPACITY`.
    fn new(x: Range<usize>, y: Range<usize>) -> Self {
        Self {
            start: [x.start as u8, y.start as u8],
            end: [x.end as u8, y.end as u8],
        }
    }

    fn union(self, other: Self) -> Self {
        Self {
            start: [0, 1].map(|axis| self.start[axis].min(other.start[axis])),
            end: [0, 1].map(|axis| self.end[axis].max(other.end[axis])),
        }
    }

    fn range(self, axis: usize) -> Range<usize> {
        self.start[axis].into()..self.end[axis].into()
    }

    fn area(self) -> usize {
        self.range(0).len() * self.range(1).len()
    }
}

/// Two boxes that together hold all the changes of a larger one.
struct Cut([Bounds; 2]);

impl Cut {
    fn area(&self) -> usize {
        self.0[0].area() + self.0[1].area()
    }

    /// Finds the best place to part `lines`, which hold the changes of successive rows or columns.
    /// Of equals, the one nearest the middle keeps the tree of cuts shallow.
    fn best(lines: &[Bounds]) -> Option<Self> {
        let mut after = [0u16; CAPACITY];
        let mut bounds = Bounds::EMPTY;
        for (line, area) in lines.iter().zip(&mut after).rev() {
            bounds = bounds.union(*line);
            // CAST: At most `CAPACITY` squared.
            *area = bounds.area() as u16;
        }
        bounds = Bounds::EMPTY;
        let at = (1..lines.len()).min_by_key(|&at| {
            bounds = bounds.union(lines[at - 1]);
            (
                bounds.area() + usize::from(after[at]),
                (2 * at).abs_diff(lines.len()),
            )
        })?;
        let (first, second) = lines.split_at(at);
        let all = |lines: &[Bounds]| {
            lines
                .iter()
                .fold(Bounds::EMPTY, |all, &line| all.union(line))
        };
        Some(Self([all(first), all(second)]))
    }
}

pub(super) struct Plan<'a> {
    rows: &'a [Changes],
    prices: Prices,
    windows: [Bounds; MOST_WINDOWS],
    len: usize,
}

impl<'a> Plan<'a> {
    /// There may be at most [`CAPACITY`] rows, and `area` is the bounding box of their changes.
    pub(super) fn new(rows: &'a [Changes], area: &Rect, prices: Prices) -> Self {
        let mut plan = Self {
            rows,
            prices,
            windows: [Bounds::EMPTY; MOST_WINDOWS],
            len: 0,
        };
        plan.cover(Bounds::new(area.x.clone(), area.y.clone()), DEPTH);
        plan
    }

    pub(super) fn windows(&self) -> impl Iterator<Item = Rect> + '_ {
        (self.windows[..self.len].iter()).map(|w| Rect::new(w.range(0), w.range(1)))
    }

    /// Adds at most `1 << depth` windows for the changes in `bounds`, and returns their cost.
    fn cover(&mut self, bounds: Bounds, depth: usize) -> usize {
        let whole = self.prices.of(bounds.area());
        let first = self.len;
        if depth > 0 && self.is_worth_cutting(bounds) {
            if let Some(Cut([a, b])) = self.cut(bounds) {
                let parts = self.cover(a, depth - 1) + self.cover(b, depth - 1);
                if parts < whole {
                    return parts;
                }
            }
        }
        self.windows[first] = bounds;
        self.len = first + 1;
        whole
    }

    fn changes_in(&self, bounds: Bounds) -> impl DoubleEndedIterator<Item = (usize, Changes)> + '_ {
        let columns = Changes::span(bounds.range(0));
        bounds.range(1).map(move |y| (y, self.rows[y] & columns))
    }

    fn is_worth_cutting(&self, bounds: Bounds) -> bool {
        if self.prices.pixel * bounds.area() <= self.prices.window {
            return false;
        }
        let few = bounds.area() / SPARSE;
        let (mut count, mut columns) = (0, Changes::NONE);
        let (mut band, mut last_row) = (0, bounds.range(1).start);
        for (y, row) in self
            .changes_in(bounds)
            .filter(|&(_, row)| row != Changes::NONE)
        {
            if count <= few {
                count += row.count();
            }
            (band, last_row, columns) = (band.max(y - last_row), y + 1, columns | row);
        }
        let (width, height) = (bounds.range(0).len(), bounds.range(1).len());
        count <= few || band * BAND >= height || columns.spans((width - 1) / BAND).nth(1).is_some()
    }

    /// Not inlined, so that its tables are not on the stack during the recursion.
    #[inline(never)]
    fn cut(&self, bounds: Bounds) -> Option<Cut> {
        let mut lines = [Bounds::EMPTY; CAPACITY];
        for (y, row) in self.changes_in(bounds) {
            lines[y] = row
                .extent()
                .map_or(Bounds::EMPTY, |x| Bounds::new(x, y..y + 1));
        }
        let between_rows = Cut::best(&lines[bounds.range(1)]);

        // A column's extent comes from its first change seen from above, and from below.
        lines.fill(Bounds::EMPTY);
        let mut sweep = |rows: &mut dyn Iterator<Item = (usize, Changes)>| {
            let mut seen = Changes::NONE;
            for (y, row) in rows {
                for x in (row & !seen).spans(0).flatten() {
                    lines[x] = lines[x].union(Bounds::new(x..x + 1, y..y + 1));
                }
                seen = seen | row;
            }
        };
        sweep(&mut self.changes_in(bounds));
        sweep(&mut self.changes_in(bounds).rev());
        let between_columns = Cut::best(&lines[bounds.range(0)]);

        let mut cuts = [between_rows, between_columns];
        if bounds.range(0).len() > bounds.range(1).len() {
            cuts.reverse();
        }
        cuts.into_iter().flatten().min_by_key(Cut::area)
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_plan)]
mod tests {
    use super::*;

    const SCREEN: Rect = Rect::new(0..128, 0..160);

    fn priced(window: usize) -> Prices {
        Prices { window, pixel: 2 }
    }

    fn rows(changed: &[Rect]) -> Result<KVec<Changes>> {
        let mut rows = KVec::from_elem(Changes::NONE, 160, GFP_KERNEL)?;
        for rect in changed {
            for row in &mut rows[rect.y.clone()] {
                *row = *row | Changes::span(rect.x.clone());
            }
        }
        Ok(rows)
    }

    #[test]
    fn bars_side_by_side_get_a_window_each() -> Result {
        let bars = [Rect::new(0..4, 0..160), Rect::new(124..128, 0..160)];
        assert!(Plan::new(&rows(&bars)?, &SCREEN, priced(250))
            .windows()
            .eq(bars));
        Ok(())
    }

    #[test]
    fn neighbours_share_a_window_when_transfers_are_dear() -> Result {
        let dots = [Rect::new(10..11, 5..6), Rect::new(30..31, 5..6)];
        let rows = rows(&dots)?;
        let both = Rect::new(10..31, 5..6);
        assert!(Plan::new(&rows, &both, priced(37)).windows().eq(dots));
        assert!(Plan::new(&rows, &both, priced(38)).windows().eq([both]));
        Ok(())
    }

    #[test]
    fn lines_of_text_share_a_window_unless_a_wide_band_parts_them() -> Result {
        let line = |n: usize| Rect::new(0..128 - n, 8 * n..8 * n + 6);
        let page: [Rect; 20] = core::array::from_fn(line);
        let area = Rect::new(0..128, 0..158);
        assert_eq!(
            Plan::new(&rows(&page)?, &area, priced(20))
                .windows()
                .count(),
            1
        );
        let ends = [0, 1, 2, 18, 19].map(line);
        assert_eq!(
            Plan::new(&rows(&ends)?, &area, priced(20))
                .windows()
                .count(),
            2
        );
        Ok(())
    }

    #[test]
    fn the_inside_of_a_border_is_left_out() -> Result {
        let rows = rows(&[
            Rect::new(0..128, 0..1),
            Rect::new(0..128, 159..160),
            Rect::new(0..1, 0..160),
            Rect::new(127..128, 0..160),
        ])?;
        let area: usize = Plan::new(&rows, &SCREEN, priced(100))
            .windows()
            .map(|w| w.area())
            .sum();
        assert_eq!(area, 2 * 128 + 2 * 158);
        Ok(())
    }
}

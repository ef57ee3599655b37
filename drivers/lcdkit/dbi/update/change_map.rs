// SPDX-License-Identifier: GPL-2.0

//! One bit for each pixel of a picture, such as for those that the chip does not have yet.

use crate::geometry::{
    Rect,
    Size, //
};
use core::ops::Range;
use kernel::prelude::*;

/// The columns in a word. The lowest bit is the leftmost.
const WORD: usize = u64::BITS as usize;

pub(crate) struct ChangeMap {
    size: Size,
    /// For each `WORD` columns in turn, a word for each row. So the rows that are looked at
    /// together are one slice. No bit is set beyond the picture's width.
    words: VVec<u64>,
    /// The shortest range that holds every row with a change, or `0..0`.
    rows: Range<usize>,
}

/// Returns the bits that `columns` have in word number `word`, which they must reach into.
#[inline]
fn mask(columns: &Range<usize>, word: usize) -> u64 {
    let before = columns.start.saturating_sub(word * WORD);
    let after = ((word + 1) * WORD).saturating_sub(columns.end);
    u64::MAX << before & u64::MAX >> after
}

/// Returns the numbers of the words that `columns` reach into.
#[inline]
fn words_of(columns: &Range<usize>) -> Range<usize> {
    columns.start / WORD..columns.end.div_ceil(WORD)
}

impl ChangeMap {
    /// Makes one with no changes. `size` must not be empty.
    pub(crate) fn new(size: Size) -> Result<Self> {
        Ok(Self {
            size,
            words: VVec::from_elem(0, size.width.div_ceil(WORD) * size.height, GFP_KERNEL)?,
            rows: 0..0,
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Marks pixel `(x + n, y)` for each bit `n` that is set in `bits`.
    ///
    /// There must be one. Those pixels must be in the picture, and so must the first of each word.
    #[inline]
    pub(crate) fn mark(&mut self, (x, y): (usize, usize), bits: &[u64]) {
        self.include(&(y..y + 1));

        let (height, shift) = (self.size.height, x % WORD);
        let (mut at, mut carry) = (x / WORD * height + y, 0);
        // Whole rows need no shifting, which is slow for a 32-bit processor.
        if shift == 0 {
            for &bits in bits {
                self.words[at] |= bits;
                at = at.wrapping_add(height);
            }
            return;
        }
        for &bits in bits {
            self.words[at] |= bits << shift | carry;
            (at, carry) = (at + height, bits >> 1 >> (WORD - 1 - shift));
        }
        if carry != 0 {
            self.words[at] |= carry;
        }
    }

    pub(crate) fn mark_all(&mut self) {
        self.mark_area(&self.size.rect());
    }

    /// Marks all of `area`, which must be in the picture and not be empty.
    pub(crate) fn mark_area(&mut self, area: &Rect) {
        self.change(area, |bits, mask| bits | mask);
        self.include(&area.y);
    }

    /// Clears all of `area`, which must be in the picture and not be empty.
    pub(crate) fn clear_area(&mut self, area: &Rect) {
        if self.is_empty() {
            return;
        }
        self.change(area, |bits, mask| bits & !mask);
        self.rows = self.bounds().map_or(0..0, |rest| rest.y);
    }

    /// Marks what `other` has marked, which must have the same size.
    pub(crate) fn mark_as(&mut self, other: &Self) {
        if !other.is_empty() {
            (self.words.iter_mut().zip(other.words.iter())).for_each(|(own, bits)| *own |= bits);
            self.include(&other.rows);
        }
    }

    #[inline]
    fn include(&mut self, rows: &Range<usize>) {
        let top = if self.is_empty() {
            rows.start
        } else {
            self.rows.start
        };
        self.rows = top.min(rows.start)..self.rows.end.max(rows.end);
    }

    /// Replaces each word of `area` with what `new` makes of it and of the bits within `area`.
    fn change(&mut self, area: &Rect, new: impl Fn(u64, u64) -> u64) {
        for word in words_of(&area.x) {
            let mask = mask(&area.x, word);
            for bits in &mut self.words[word * self.size.height..][area.y.clone()] {
                *bits = new(*bits, mask);
            }
        }
    }

    pub(crate) fn clear(&mut self) {
        for rows in self.words.chunks_exact_mut(self.size.height) {
            rows[self.rows.clone()].fill(0);
        }
        self.rows = 0..0;
    }

    /// Returns word number `word` of each of `rows`.
    #[inline]
    fn stack(&self, word: usize, rows: &Range<usize>) -> &[u64] {
        &self.words[word * self.size.height..][rows.clone()]
    }

    /// Returns the bounding box of all changes.
    pub(crate) fn bounds(&self) -> Option<Rect> {
        let mut bounds = None;
        let area = Rect::new(0..self.size.width, self.rows.clone());
        self.runs(&area, self.size.width, |all| bounds = Some(all));
        bounds
    }

    /// Returns whether every pixel of `area` has changed.
    pub(crate) fn fills(&self, area: &Rect) -> bool {
        words_of(&area.x).all(|word| {
            let mask = mask(&area.x, word);
            (self.stack(word, &area.y).iter()).all(|bits| !bits & mask == 0)
        })
    }

    /// Parts the changes in `area` wherever more than `bridge` adjacent columns of it have none,
    /// and calls `found` with the bounding box of each part, from the left.
    #[inline]
    pub(crate) fn runs(&self, area: &Rect, bridge: usize, mut found: impl FnMut(Rect)) {
        let mut open: Option<Range<usize>> = None;
        for word in words_of(&area.x) {
            let mut rest = any_of(self.stack(word, &area.y));
            // Most words are empty, and a mask is slow to make on a 32-bit processor.
            if rest == 0 {
                continue;
            }
            rest &= mask(&area.x, word);
            if bridge >= WORD && rest != 0 {
                // No gap within a word is wide enough, so they are all filled at once.
                rest = u64::MAX << rest.trailing_zeros() & u64::MAX >> rest.leading_zeros();
            }
            while rest != 0 {
                // The carry clears the lowest run of ones, and sets the bit after it.
                let carried = rest.wrapping_add(rest & rest.wrapping_neg());
                let [start, end] =
                    [rest, carried].map(|bits| word * WORD + bits.trailing_zeros() as usize);
                rest &= carried;
                match &mut open {
                    Some(run) if start - run.end <= bridge => run.end = end,
                    _ => {
                        if let Some(run) = open.replace(start..end) {
                            found(self.trimmed(run, &area.y));
                        }
                    }
                }
            }
        }
        if let Some(run) = open {
            found(self.trimmed(run, &area.y));
        }
    }

    /// Leaves out those of the first and last `rows` that have no change in `columns`.
    fn trimmed(&self, columns: Range<usize>, rows: &Range<usize>) -> Rect {
        let (mut above, mut below) = (rows.len(), rows.len());
        for word in words_of(&columns) {
            let (stack, mask) = (self.stack(word, rows), mask(&columns, word));
            let is_clear = |bits: &&u64| **bits & mask == 0;
            above = stack.iter().take(above).take_while(is_clear).count();
            below = stack.iter().rev().take(below).take_while(is_clear).count();
            if (above, below) == (0, 0) {
                break;
            }
        }
        Rect::new(columns, rows.start + above..rows.end - below)
    }

    /// Counts the columns that have any change.
    pub(crate) fn columns(&self) -> usize {
        let words = words_of(&(0..self.size.width));
        (words.map(|word| any_of(self.stack(word, &self.rows)).count_ones() as usize)).sum()
    }

    /// Returns whether the rows have more than about `limit` separate runs of changes in all.
    pub(crate) fn has_more_runs_than(&self, limit: usize) -> bool {
        let mut runs = 0;
        words_of(&(0..self.size.width)).any(|word| {
            // A run that ends with its word is left out, so that full words take no counting.
            let ends = (self.stack(word, &self.rows).iter()).map(|bits| bits << 1 & !bits);
            ends.filter(|&ends| ends != 0).any(|ends| {
                runs += ends.count_ones() as usize;
                runs > limit
            })
        })
    }
}

/// Returns the bits that are set in any of `words`.
#[inline]
pub(super) fn any_of(words: &[u64]) -> u64 {
    words.iter().fold(0, |all, word| all | word)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_change_map)]
mod tests {
    use super::*;

    fn has_runs(map: &ChangeMap, area: Rect, bridge: usize, expected: &[Rect]) -> bool {
        let (mut expected, mut same) = (expected.iter(), true);
        map.runs(&area, bridge, |run| same &= expected.next() == Some(&run));
        same && expected.next().is_none()
    }

    #[test]
    fn a_run_is_marked_and_found_at_any_column() -> Result {
        let mut map = ChangeMap::new(Size::new(1000, 3))?;
        for x in 0..=870 {
            map.mark((x, 1), &[u64::MAX << 1, u64::MAX, 0b11]);
            let run = [Rect::new(x + 1..x + 130, 1..2)];
            assert!(has_runs(&map, map.size.rect(), 0, &run));
            assert!(map.fills(&run[0]) && !map.fills(&Rect::new(x..x + 130, 1..2)));
            map.clear();
            assert!(map.is_empty() && map.bounds().is_none());
        }
        Ok(())
    }

    #[test]
    fn runs_are_bridged_and_trimmed_within_their_area() -> Result {
        let mut map = ChangeMap::new(Size::new(130, 9))?;
        for at in [(60, 2), (66, 5), (129, 4), (61, 8), (59, 1)] {
            map.mark(at, &[1]);
        }
        let area = || Rect::new(60..129, 0..8);
        let apart = [Rect::new(60..61, 2..3), Rect::new(66..67, 5..6)];
        assert!(has_runs(&map, area(), 4, &apart));
        assert!(has_runs(&map, area(), 5, &[Rect::new(60..67, 2..6)]));
        assert!(map.has_more_runs_than(4) && !map.has_more_runs_than(5));
        assert!(map.bounds() == Some(Rect::new(59..130, 1..9)));
        Ok(())
    }

    #[test]
    fn areas_are_marked_cleared_and_passed_on() -> Result {
        let size = Size::new(130, 9);
        let (mut map, mut other) = (ChangeMap::new(size)?, ChangeMap::new(size)?);
        map.mark_area(&Rect::new(60..129, 2..8));
        map.clear_area(&Rect::new(0..130, 0..3));
        map.clear_area(&Rect::new(65..130, 0..9));
        assert!(map.bounds() == Some(Rect::new(60..65, 3..8)));
        other.mark((1, 0), &[1]);
        other.mark_as(&map);
        assert!(other.bounds() == Some(Rect::new(1..65, 0..8)));
        map.clear_area(&Rect::new(60..65, 3..8));
        assert!(map.is_empty());
        Ok(())
    }

    #[test]
    fn marking_all_ends_at_the_last_column() -> Result {
        for width in [1, 63, 64, 65, 480] {
            let mut map = ChangeMap::new(Size::new(width, 2))?;
            map.mark_all();
            assert!(map.bounds() == Some(map.size.rect()));
        }
        Ok(())
    }
}

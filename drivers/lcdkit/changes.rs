// SPDX-License-Identifier: GPL-2.0

//! Remembers which bytes of a line of RAM the chip does not have yet.

use core::ops::Range;

/// The most bytes in a line.
const CAPACITY: usize = 192;
const WORD: usize = usize::BITS as usize;

/// A set of positions in a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Changes([usize; CAPACITY / WORD]);

impl Changes {
    /// The empty set.
    pub const NONE: Self = Self([0; CAPACITY / WORD]);

    /// Returns the set of all positions in `range`.
    pub fn span(range: Range<usize>) -> Self {
        let mut changes = Self::NONE;
        for at in range {
            changes.0[at / WORD] |= 1 << (at % WORD);
        }
        changes
    }

    /// Copies `new` into `line` from `start` on, and adds the positions where that is a change.
    #[inline]
    pub fn update(&mut self, line: &mut [u8], start: usize, new: &[u8]) {
        let old = &mut line[start..start + new.len()];
        if old != new {
            self.add_differences(start, old, new);
            old.copy_from_slice(new);
        }
    }

    fn add_differences(&mut self, mut at: usize, mut old: &[u8], mut new: &[u8]) {
        while !new.is_empty() {
            let len = new.len().min(WORD - at % WORD);
            let pairs = old[..len].iter().zip(&new[..len]).rev();
            let bits = pairs.fold(0, |bits, (old, new)| bits << 1 | usize::from(old != new));
            self.0[at / WORD] |= bits << (at % WORD);
            (at, old, new) = (at + len, &old[len..], &new[len..]);
        }
    }

    /// Returns the first position from `at` on that `is_in` the set, or that is not.
    fn find(&self, mut at: usize, is_in: bool) -> Option<usize> {
        loop {
            let word = *self.0.get(at / WORD)?;
            let rest = if is_in { word } else { !word } >> (at % WORD);
            if rest != 0 {
                return Some(at + rest.trailing_zeros() as usize);
            }
            at += WORD - at % WORD;
        }
    }

    /// Returns the first range from `at` on that covers positions with gaps of up to `bridge`.
    fn next_span(&self, at: usize, bridge: usize) -> Option<Range<usize>> {
        let start = self.find(at, true)?;
        let mut next = start;
        loop {
            let end = self.find(next, false).unwrap_or(CAPACITY);
            match self.find(end, true) {
                Some(first) if first - end <= bridge => next = first,
                _ => return Some(start..end),
            }
        }
    }

    /// Returns ranges that cover the set, in order, bridging gaps of up to `bridge` positions.
    #[inline]
    pub fn spans(self, bridge: usize) -> impl Iterator<Item = Range<usize>> {
        let first = self.next_span(0, bridge);
        core::iter::successors(first, move |last| self.next_span(last.end, bridge))
    }
}

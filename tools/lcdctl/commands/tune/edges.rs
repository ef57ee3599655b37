// SPDX-License-Identifier: GPL-2.0

//! Finds which way is up, and where the glass lies in the chip's memory.
//!
//! The driver is bound over all of that memory. A band reaches in from a side of it, and is moved
//! until it just touches the glass. Each answer halves what is left to search.

use super::{
    owner::{Answer, Owner, YES_OR_NO},
    screen::picture,
};
use lcd_drivers::geometry::Orientation;
use std::ops::Range;

/// What stands out from the glass's surround, and what does not.
#[derive(Clone, Copy)]
pub struct Ink {
    name: &'static str,
    colour: u32,
}

impl Ink {
    pub const WHITE: Self = Self {
        name: "white",
        colour: 0xff_ffff,
    };
    pub const DARK: Self = Self {
        name: "dark",
        colour: 0,
    };

    fn or_paper(self, is_inked: bool) -> u32 {
        self.colour ^ if is_inked { 0 } else { 0xff_ffff }
    }

    /// Draws triangles all over, so that any part of the memory has some. They point to the first
    /// column, or to the first row.
    pub fn triangles(self, size: (usize, usize), along_rows: bool) -> Vec<u32> {
        picture(size, |x, y| {
            let (ahead, aside) = if along_rows {
                (x % 16, y % 16)
            } else {
                (y % 16, x % 16)
            };
            self.or_paper((3..13).contains(&ahead) && 2 * aside.abs_diff(8) <= ahead - 3)
        })
    }
}

/// The columns or the rows of the memory, as the owner sees them.
#[derive(Clone, Copy)]
pub struct Axis {
    is_columns: bool,
    /// The edges of the glass that are towards its start and its end.
    sides: [&'static str; 2],
    ink: Ink,
}

const ACROSS: [&str; 2] = ["left", "right"];
const DOWN: [&str; 2] = ["top", "bottom"];

fn key(side: &str) -> char {
    side.chars().next().unwrap_or_default()
}

/// Returns the columns and the rows, and how a picture that is upright to the owner lies on them.
pub fn find_up(owner: &mut Owner<'_>, ink: Ink) -> Answer<([Axis; 2], Orientation)> {
    let mut ask = |is_columns, question: &str, pairs: &[[&'static str; 2]]| -> Answer<Axis> {
        let choices: Vec<_> = pairs
            .iter()
            .flatten()
            .map(|&side| (key(side), side))
            .collect();
        let answer = owner.ask(&|size| ink.triangles(size, is_columns), question, &choices)?;
        let mut sides = if "lr".contains(answer) { ACROSS } else { DOWN };
        sides.sort_by_key(|side| key(side) != answer);
        Ok(Axis {
            is_columns,
            sides,
            ink,
        })
    };
    let question = "Hold the panel as it will be used. Which edge do the triangles point to?";
    let rows = ask(false, question, &[DOWN, ACROSS])?;
    let transpose = ACROSS.contains(&rows.sides[0]);
    let other = if transpose { DOWN } else { ACROSS };
    let columns = ask(true, "Which edge do the triangles point to now?", &[other])?;
    let [mirror_x, mirror_y] = [columns, rows].map(|axis| ![ACROSS, DOWN].contains(&axis.sides));
    let orientation = Orientation {
        transpose,
        mirror_x,
        mirror_y,
    };
    Ok(([columns, rows], orientation))
}

/// Returns the place up to which half of the weight lies. Of several, it is never the last.
fn middle(places: &[usize], weight: impl Fn(usize) -> usize) -> usize {
    let all: usize = places.iter().map(|&place| weight(place)).sum();
    let sums = places[..places.len().max(2) - 1]
        .iter()
        .scan(0, |sum, &place| {
            *sum += weight(place);
            Some((all.abs_diff(2 * *sum), place))
        });
    sums.min().map_or(0, |(_, place)| place)
}

impl Axis {
    fn bands(self, size: (usize, usize), is_inked: &dyn Fn(usize) -> bool) -> Vec<u32> {
        picture(size, |x, y| {
            self.ink
                .or_paper(is_inked(if self.is_columns { x } else { y }))
        })
    }

    /// Returns which of the two edges lie on an inked column or row.
    fn ask_both(
        self,
        owner: &mut Owner<'_>,
        is_inked: &dyn Fn(usize) -> bool,
    ) -> Answer<[bool; 2]> {
        let mut sides = self.sides;
        sides.sort_by_key(|side| ![ACROSS[0], DOWN[0]].contains(side));
        let ([one, other], ink) = (sides, self.ink.name);
        let question = format!("Is the {one} or the {other} edge {ink}? A thin line counts.");
        let choices = [
            (key(one), one),
            (key(other), other),
            ('2', "both"),
            ('0', "neither"),
        ];
        let answer = owner.ask(&|size| self.bands(size, is_inked), &question, &choices)?;
        Ok(self.sides.map(|side| answer == '2' || answer == key(side)))
    }

    /// Returns where the glass lies among `len` columns or rows.
    pub fn find_both(self, owner: &mut Owner<'_>, len: usize) -> Answer<Range<usize>> {
        // Each edge's distance from its own side of the memory. Most are at that side, or near it.
        let [mut near, mut far] = [(); 2].map(|()| Vec::from_iter(0..len));
        let weight = |distance: usize| 2 + len / (distance + 1).pow(2);
        while near.len() > 1 || far.len() > 1 {
            let (inmost_first, inmost_last) = (near[near.len() - 1], len - 1 - far[far.len() - 1]);
            // Two bands can be told apart only once some place between them is known to show.
            let reach = match inmost_first < inmost_last {
                true => [middle(&near, weight) + 1, middle(&far, weight) + 1],
                false => [(inmost_first + inmost_last) / 2 + 1, 0],
            };
            let is_inked = |at: usize| at < reach[0] || at >= len - reach[1];
            let [first, last] = self.ask_both(owner, &is_inked)?;
            near.retain(|&distance| is_inked(distance) == first);
            far.retain(|&distance| is_inked(len - 1 - distance) == last);
            // The glass has two columns and two rows at least.
            let least = [&near, &far].map(|all| all.first().copied().unwrap_or(len));
            near.retain(|distance| distance + least[1] + 2 <= len);
            far.retain(|distance| distance + least[0] + 2 <= len);
            if near.is_empty() || far.is_empty() {
                return Err(owner.doubt(
                    "That does not fit the answers before it. Look again, or press Backspace.",
                ));
            }
        }
        Ok(near[0]..len - far[0])
    }

    /// Returns which of `places` lies at one edge of the glass. `depth` says how far a column or row
    /// is from the side of the memory that is beyond that edge.
    pub fn find_one(
        self,
        owner: &mut Owner<'_>,
        is_last: bool,
        depth: impl Fn(usize) -> usize,
        places: &[(usize, usize)],
    ) -> Answer<usize> {
        let (side, ink) = (self.sides[usize::from(is_last)], self.ink.name);
        let question = format!("Is the {side} edge {ink}? A thin line counts.");
        let mut places = places.to_vec();
        places.sort_by_key(|&(place, _)| depth(place));
        while places.len() > 1 {
            let split = middle(&Vec::from_iter(0..places.len()), |at| places[at].1);
            let is_inked = |at| depth(at) <= depth(places[split].0);
            let answer = owner.ask(&|size| self.bands(size, &is_inked), &question, YES_OR_NO)?;
            let deeper = places.split_off(split + 1);
            if answer == 'n' {
                places = deeper;
            }
        }
        Ok(places[0].0)
    }
}

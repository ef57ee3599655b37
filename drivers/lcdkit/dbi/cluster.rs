// SPDX-License-Identifier: GPL-2.0

//! Covers the changed pixels of a large panel with cheap windows.
//!
//! There the bus is the limit, so this looks for every window that saves time. It goes down the
//! picture in strips, and adds each run of changes to the window that it fits best. Then windows
//! are joined wherever the pixels between them cost less than a window does. Windows may overlap.

use super::plan::Prices;
use crate::{
    changes::{
        Changes,
        CAPACITY, //
    },
    geometry::Rect, //
};
use core::ops::Range;
use kernel::prelude::*;

/// Bounds the time spent planning.
const MOST_WINDOWS: usize = 128;

/// The rows that are looked at together.
const STRIP: usize = 4;

/// A gap in a strip is taken to go on for so many rows, as one between two letters does.
const GAP_ROWS: usize = 16;
/// One as narrow as this is always bridged, which bounds the number of runs.
const NARROW_GAP: usize = 4;

#[derive(Clone, Copy, Default)]
struct Window {
    left: u16,
    right: u16,
    top: u16,
    bottom: u16,
}

impl Window {
    // CAST: No coordinate exceeds `LONGEST_SIDE`.
    fn new(x: Range<usize>, y: Range<usize>) -> Self {
        Self {
            left: x.start as u16,
            right: x.end as u16,
            top: y.start as u16,
            bottom: y.end as u16,
        }
    }

    fn rect(self) -> Rect {
        let [left, right, top, bottom] = [self.left, self.right, self.top, self.bottom];
        Rect::new(left.into()..right.into(), top.into()..bottom.into())
    }

    fn area(self) -> usize {
        usize::from(self.right - self.left) * usize::from(self.bottom - self.top)
    }

    fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            right: self.right.max(other.right),
            top: self.top.min(other.top),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// Finds the one of `others` that joining with sends the fewest pixels more, and says how many.
    fn nearest(self, others: &[Self]) -> Option<(usize, usize)> {
        let waste =
            |other: &Self| (self.union(*other).area()).saturating_sub(self.area() + other.area());
        let wastes = others.iter().map(waste).enumerate();
        wastes.min_by_key(|&(_, waste)| waste)
    }
}

/// The windows of the last plan, from the top down. Planning does not allocate.
pub(super) struct Clusters {
    windows: KVec<Window>,
    len: usize,
}

impl Clusters {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            windows: KVec::from_elem(Window::default(), MOST_WINDOWS, GFP_KERNEL)?,
            len: 0,
        })
    }

    pub(super) fn windows(&self) -> impl Iterator<Item = Rect> + '_ {
        self.windows[..self.len].iter().map(|window| window.rect())
    }

    /// Covers `changes`: `height` rows of the first [`CAPACITY`] columns, then of the next, and so
    /// on. `area` is their bounding box, which the plan never costs more than.
    pub(super) fn plan(&mut self, changes: &[Changes], height: usize, area: &Rect, prices: Prices) {
        // A window's price, in pixels. Growing by a little at a time must not add up to more.
        let price = prices.window / prices.pixel;
        self.len = 0;
        for top in area.y.clone().step_by(STRIP) {
            let rows = top..area.y.end.min(top + STRIP);
            runs(
                changes,
                height,
                rows,
                NARROW_GAP.max(price / GAP_ROWS),
                |run| self.add(run, price / 4),
            );
        }
        for limit in [price / 2, price] {
            while self.join(limit) {}
        }

        let cost = |window: &Window| prices.of(window.area());
        if self.windows[..self.len].iter().map(cost).sum::<usize>() >= prices.of(area.area()) {
            self.windows[0] = Window::new(area.x.clone(), area.y.clone());
            self.len = 1;
        }
    }

    /// Gives `run` a window of its own, unless one can take it for `limit` pixels more.
    fn add(&mut self, run: Window, limit: usize) {
        match run.nearest(&self.windows[..self.len]) {
            Some((at, waste)) if waste <= limit || self.len == MOST_WINDOWS => {
                self.windows[at] = self.windows[at].union(run);
            }
            _ => {
                self.windows[self.len] = run;
                self.len += 1;
            }
        }
    }

    /// Adds the windows to an empty plan again, and returns whether that made them fewer.
    fn join(&mut self, limit: usize) -> bool {
        let before = core::mem::take(&mut self.len);
        for at in 0..before {
            self.add(self.windows[at], limit);
        }
        self.len < before
    }
}

/// Calls `found` with the bounding box of each run of changes in `rows`, from the left.
fn runs(
    changes: &[Changes],
    height: usize,
    rows: Range<usize>,
    bridge: usize,
    mut found: impl FnMut(Window),
) {
    // A run may go on in the next lane.
    let mut open: Option<Window> = None;
    for (lane, left) in changes.chunks_exact(height).zip((0..).step_by(CAPACITY)) {
        let strip = &lane[rows.clone()];
        let columns = strip.iter().fold(Changes::NONE, |all, &row| all | row);
        for x in columns.spans(bridge) {
            let mask = Changes::span(x.clone());
            let is_clear = |row: &&Changes| **row & mask == Changes::NONE;
            let top = rows.start + strip.iter().take_while(is_clear).count();
            let bottom = rows.end - strip.iter().rev().take_while(is_clear).count();
            let run = Window::new(left + x.start..left + x.end, top..bottom);
            match open.replace(run) {
                Some(last) if usize::from(run.left - last.right) <= bridge => {
                    open = Some(last.union(run));
                }
                Some(last) => found(last),
                None => {}
            }
        }
    }
    open.into_iter().for_each(found);
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_cluster)]
mod tests {
    use super::*;

    const SIDE: usize = 480;

    fn planned(changed: impl Iterator<Item = Rect>, window: usize) -> Result<Clusters> {
        let mut changes = KVVec::from_elem(Changes::NONE, 3 * SIDE, GFP_KERNEL)?;
        for rect in changed {
            for (lane, left) in changes.chunks_mut(SIDE).zip((0..).step_by(CAPACITY)) {
                let x = rect.x.start.saturating_sub(left)..rect.x.end.saturating_sub(left);
                for row in &mut lane[rect.y.clone()] {
                    *row = *row | Changes::span(x.clone());
                }
            }
        }
        let (mut clusters, prices) = (Clusters::new()?, Prices { window, pixel: 2 });
        clusters.plan(&changes, SIDE, &Rect::new(0..SIDE, 0..SIDE), prices);
        Ok(clusters)
    }

    #[test]
    fn scattered_sprites_get_a_window_each_even_across_lanes() -> Result {
        let sprites = (0..20).map(|n| {
            let (x, y) = (n * 187 % 460, n * 23 + 1);
            Rect::new(x..x + 16, y..y + 16)
        });
        assert!(planned(sprites.clone(), 600)?.windows().eq(sprites));
        Ok(())
    }

    #[test]
    fn neighbours_share_a_window_when_transfers_are_dear() -> Result {
        let dots = [Rect::new(190..191, 5..6), Rect::new(210..211, 5..6)];
        assert!(planned(dots.iter().cloned(), 37)?
            .windows()
            .eq(dots.clone()));
        let both = [Rect::new(190..211, 5..6)];
        assert!(planned(dots.iter().cloned(), 38)?.windows().eq(both));
        Ok(())
    }

    #[test]
    fn the_inside_of_a_border_is_left_out() -> Result {
        let sides = [0..1, SIDE - 1..SIDE].map(|x| Rect::new(x, 0..SIDE));
        let ends = [0..1, SIDE - 1..SIDE].map(|y| Rect::new(0..SIDE, y));
        let plan = planned([sides, ends].into_iter().flatten(), 600)?;
        assert_eq!(plan.windows().count(), 4);
        assert!(plan.windows().map(|w| w.area()).sum::<usize>() <= 10 * SIDE);
        Ok(())
    }

    #[test]
    fn more_changes_than_windows_are_all_covered() -> Result {
        let dots = (0..400).map(|n| (n % 20 * 24, n / 20 * 24));
        let rects = dots.clone().map(|(x, y)| Rect::new(x..x + 1, y..y + 1));
        let plan = planned(rects, 17)?;
        assert!((2..=MOST_WINDOWS).contains(&plan.len));
        for (x, y) in dots {
            assert!(plan.windows().any(|w| w.x.contains(&x) && w.y.contains(&y)));
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Covers the changed pixels with cheap windows, which may overlap.
//!
//! Finding the cheapest cover would take too long, so there are three greedy steps:
//!
//! 1. Go down the picture in strips, and add each run of changes to the window that it fits best.
//! 2. Join windows wherever the pixels between them cost less than a window does.
//! 3. Part a window again wherever unchanged columns cost more than that. No strip could see how
//!    tall they are.
//!
//! A plan never costs more than the bounding box. Nothing here knows a bus or a pixel format.

use super::change_map::ChangeMap;
use crate::geometry::Rect;
use core::mem;
use kernel::prelude::*;

/// Bounds the time spent planning.
const MOST_WINDOWS: usize = 128;

/// The fewest rows that are looked at together.
const STRIP: usize = 4;

/// A gap in a strip is taken to go on for so many rows, as one between two letters does.
const GAP_ROWS: usize = 16;
/// One as narrow as this is always bridged, which bounds the number of runs.
const NARROW_GAP: usize = 4;

/// What sending costs, in any one unit.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// A window, besides its pixels.
    pub(super) window: usize,
    /// A pixel, which is never free.
    pub(super) pixel: usize,
}

impl Prices {
    /// Returns the cost of a window of `area` pixels.
    fn of(self, area: usize) -> usize {
        self.window.saturating_add(self.pixel * area)
    }
}

/// A [`Rect`] that is small and can be copied. It is never empty.
#[derive(Clone, Copy, Default)]
struct Bounds {
    left: u16,
    right: u16,
    top: u16,
    bottom: u16,
}

impl From<Rect> for Bounds {
    // CAST: No coordinate exceeds `LONGEST_SIDE`.
    fn from(Rect { x, y }: Rect) -> Self {
        Self {
            left: x.start as u16,
            right: x.end as u16,
            top: y.start as u16,
            bottom: y.end as u16,
        }
    }
}

impl Bounds {
    fn rect(self) -> Rect {
        let [left, right, top, bottom] = [self.left, self.right, self.top, self.bottom];
        Rect::new(left.into()..right.into(), top.into()..bottom.into())
    }

    fn width(self) -> usize {
        usize::from(self.right - self.left)
    }

    fn height(self) -> usize {
        usize::from(self.bottom - self.top)
    }

    fn area(self) -> usize {
        self.width() * self.height()
    }

    fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            right: self.right.max(other.right),
            top: self.top.min(other.top),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// Returns how many more pixels one window for both has than a window for each.
    fn waste(self, other: Self) -> usize {
        (self.union(other).area()).saturating_sub(self.area() + other.area())
    }
}

/// A list of windows that has its memory from the start.
struct Cover {
    room: KVec<Bounds>,
    len: usize,
}

impl Cover {
    fn new() -> Result<Self> {
        Ok(Self {
            room: KVec::from_elem(Bounds::default(), MOST_WINDOWS, GFP_KERNEL)?,
            len: 0,
        })
    }

    fn windows(&self) -> &[Bounds] {
        &self.room[..self.len]
    }

    fn is_full(&self) -> bool {
        self.len == MOST_WINDOWS
    }

    /// Finds the window that takes `part` with the least waste, if that is at most `limit`.
    fn best_for(&self, part: Bounds, mut limit: usize) -> Option<usize> {
        // Most windows end so far above that the rows between would waste more.
        let highest = usize::from(part.top).saturating_sub(limit / part.width());
        let mut best = None;
        for (at, &window) in self.windows().iter().enumerate().rev() {
            if usize::from(window.bottom) < highest {
                continue;
            }
            let waste = part.waste(window);
            if waste <= limit {
                (best, limit) = (Some(at), waste);
            }
        }
        best
    }

    /// Gives `part` a window of its own, unless one can take it for `limit` pixels more or there
    /// is no room.
    fn add(&mut self, part: Bounds, limit: usize) {
        match self.best_for(part, if self.is_full() { usize::MAX } else { limit }) {
            Some(at) => self.room[at] = self.room[at].union(part),
            None => {
                self.room[self.len] = part;
                self.len += 1;
            }
        }
    }

    /// Joins windows until no two can be joined for `limit` pixels more.
    fn join(&mut self, limit: usize) {
        let mut before = usize::MAX;
        while (2..before).contains(&self.len) {
            before = mem::take(&mut self.len);
            for at in 0..before {
                self.add(self.room[at], limit);
            }
        }
    }
}

/// The memory for planning, so that an update need not allocate.
pub(super) struct Planner {
    /// The windows before the last step, and after it.
    draft: Cover,
    plan: Cover,
}

impl Planner {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            draft: Cover::new()?,
            plan: Cover::new()?,
        })
    }

    /// Finds windows that hold all `changes`, roughly from the top down.
    pub(super) fn plan(&mut self, changes: &ChangeMap, prices: Prices) {
        (self.draft.len, self.plan.len) = (0, 0);
        if let Some(area) = changes.bounds() {
            let whole = prices.of(area.area());
            if changes.fills(&area) || self.cover(changes, &area, prices) >= whole {
                self.plan_only(area);
            }
        }
    }

    /// Makes the plan one window, which must not be empty.
    pub(super) fn plan_only(&mut self, area: Rect) {
        self.plan.len = 0;
        self.plan.add(area.into(), 0);
    }

    pub(super) fn windows(&self) -> impl Iterator<Item = Rect> + '_ {
        self.plan.windows().iter().map(|window| window.rect())
    }

    /// Puts the windows in the order of `key`. The sorts of `core` would take much of the stack.
    pub(super) fn sort_by(&mut self, key: impl Fn(Rect) -> usize) {
        let windows = &mut self.plan.room[..self.plan.len];
        for last in 1..windows.len() {
            let own = key(windows[last].rect());
            let at = windows[..last].partition_point(|window| key(window.rect()) <= own);
            (at..last).for_each(|later| windows.swap(later, last));
        }
    }

    /// Takes the three steps, and returns what the plan costs.
    fn cover(&mut self, changes: &ChangeMap, area: &Rect, prices: Prices) -> usize {
        let Self { draft, plan } = self;
        // A window's price, in pixels.
        let mut price = prices.window / prices.pixel;

        // A strip whose pixels cost only half as much as a window need not be any thinner.
        let rows = STRIP.max(price / area.x.len() / 2);
        for top in area.y.clone().step_by(rows) {
            let strip = Rect::new(area.x.clone(), top..area.y.end.min(top + rows));
            let bridge = NARROW_GAP.max(price / GAP_ROWS);
            // A window grows many times, so each time may waste only a part of its price.
            changes.runs(&strip, bridge, |run| draft.add(run.into(), price / 4));
            // Make room, or all that is below would go to windows that fit it badly.
            while draft.is_full() {
                price = price.saturating_mul(2).max(1);
                draft.join(price);
            }
        }

        // The better joins go first.
        draft.join(price / 2);
        draft.join(price);

        // Part them at tall gaps.
        for window in draft.windows() {
            let bridge = price / window.height();
            changes.runs(&window.rect(), bridge, |run| plan.add(run.into(), price));
        }
        // A part may now fit another window.
        if plan.len != draft.len {
            plan.join(price);
        }

        let costs = plan.windows().iter().map(|window| prices.of(window.area()));
        costs.fold(0, usize::saturating_add)
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_plan)]
mod tests {
    use super::*;
    use crate::{
        geometry::Size,
        testing::Random, //
    };

    /// Returns the windows for `changed`, with two bytes a pixel, or fails if they miss a pixel.
    fn planned(changed: &[Rect], window: usize) -> Result<KVec<Rect>> {
        let pixels = || {
            let all = changed.iter();
            all.flat_map(|Rect { x, y }| y.clone().flat_map(|y| x.clone().map(move |x| (x, y))))
        };
        let size = (changed.iter()).fold((1, 1), |(width, height), rect| {
            (rect.x.end.max(width), rect.y.end.max(height))
        });
        let mut changes = ChangeMap::new(Size::new(size.0, size.1))?;
        pixels().for_each(|at| changes.mark(at, &[1]));
        let mut windows = KVec::new();
        let mut planner = Planner::new()?;
        planner.plan(&changes, Prices { window, pixel: 2 });
        for rect in planner.windows() {
            windows.push(rect, GFP_KERNEL)?;
        }
        let is_sent = |(x, y)| windows.iter().any(|w| w.x.contains(&x) && w.y.contains(&y));
        pixels().all(is_sent).then_some(windows).ok_or(EINVAL)
    }

    fn cost(windows: &[Rect], window: usize) -> usize {
        windows.iter().map(|rect| window + 2 * rect.area()).sum()
    }

    /// The changes of a case that is small enough to search.
    const CELLS: usize = 8;

    /// Returns the cost of the cheapest of all ways to share `cells` out among windows.
    fn cheapest(cells: &[Rect; CELLS], window: usize) -> Result<usize> {
        // For each set of cells: the cost of one window for it, and of its cheapest plan.
        let mut costs = KVec::from_elem((0, 0), 1 << CELLS, GFP_KERNEL)?;
        for set in 1..costs.len() {
            let members = (0..CELLS).filter(|n| set >> n & 1 == 1);
            let members = members.map(|n| Bounds::from(cells[n].clone()));
            let whole = window + 2 * members.reduce(Bounds::union).ok_or(EINVAL)?.area();
            let (mut best, mut part) = (whole, (set - 1) & set);
            while part != 0 {
                best = best.min(costs[part].0 + costs[set ^ part].1);
                part = (part - 1) & set;
            }
            costs[set] = (whole, best);
        }
        Ok(costs[costs.len() - 1].1)
    }

    /// `Documentation/performance.rst` has these figures.
    #[test]
    fn plans_cost_little_more_than_the_cheapest() -> Result {
        const CASES: usize = 180;
        let mut random = Random(25);
        // The excess is in thousandths of the cheapest plan's cost.
        let (mut equal, mut total, mut worst) = (0, 0, 0);
        for case in 0..CASES {
            // Squares on a grid that lies across two words of the map.
            let (side, grid) = [(1, 24), (3, 10), (6, 8)][case % 3];
            let window = [17, 119, 425][case / 3 % 3];
            let cells = core::array::from_fn(|_| {
                let [x, y] = [50, 0].map(|start| start + side * random.below(grid));
                Rect::new(x..x + side, y..y + side)
            });
            let (ours, best) = (
                cost(&planned(&cells, window)?, window),
                cheapest(&cells, window)?,
            );
            let excess = 1000 * ours.checked_sub(best).ok_or(EINVAL)? / best;
            equal += usize::from(ours == best);
            (total, worst) = (total + excess, worst.max(excess));
        }
        assert_eq!((equal, total / CASES, worst), (111, 25, 491));
        Ok(())
    }

    #[test]
    fn scattered_sprites_get_a_window_each() -> Result {
        let sprites: [Rect; 20] = core::array::from_fn(|n| {
            let (x, y) = (n * 187 % 460, n * 23 + 1);
            Rect::new(x..x + 16, y..y + 16)
        });
        assert!(planned(&sprites, 600)?[..] == sprites);
        Ok(())
    }

    #[test]
    fn neighbours_share_a_window_when_transfers_are_dear() -> Result {
        let dots = [Rect::new(190..191, 5..6), Rect::new(210..211, 5..6)];
        assert!(planned(&dots, 37)?[..] == dots);
        assert!(planned(&dots, 38)?[..] == [Rect::new(190..211, 5..6)]);
        Ok(())
    }

    #[test]
    fn a_narrow_gap_is_left_out_if_it_is_tall() -> Result {
        let bars = [Rect::new(0..4, 0..160), Rect::new(7..11, 0..160)];
        assert!(planned(&bars, 959)?[..] == bars);
        assert!(planned(&bars, 960)?[..] == [Rect::new(0..11, 0..160)]);
        Ok(())
    }

    #[test]
    fn the_inside_of_a_border_is_left_out() -> Result {
        const SIDE: usize = 480;
        let [left, right] = [0..1, SIDE - 1..SIDE].map(|x| Rect::new(x, 0..SIDE));
        let [top, bottom] = [0..1, SIDE - 1..SIDE].map(|y| Rect::new(0..SIDE, y));
        let windows = planned(&[left, right, top, bottom], 600)?;
        assert_eq!(windows.len(), 4);
        assert!(windows.iter().map(Rect::area).sum::<usize>() <= 10 * SIDE);
        Ok(())
    }

    #[test]
    fn more_changes_than_windows_are_still_covered_closely() -> Result {
        let mut dots = KVec::new();
        for (x, y) in (0..400).map(|n| (n % 40 * 12, n / 40 * 48)) {
            dots.push(Rect::new(x..x + 1, y..y + 1), GFP_KERNEL)?;
        }
        // A window for each row of dots would do.
        let by_rows = 10 * (17 + 2 * (39 * 12 + 1));
        assert!(cost(&planned(&dots, 17)?, 17) <= by_rows);
        Ok(())
    }
}

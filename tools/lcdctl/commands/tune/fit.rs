// SPDX-License-Identifier: GPL-2.0

//! Works out a touch screen's axes and ranges from taps.

use super::screen::Size;
use lcd_drivers::geometry::Orientation;

/// Across and down in the picture, or along the controller's X and Y.
pub type Point = [f64; 2];

#[derive(Clone, Copy)]
pub struct Tap {
    pub target: Point,
    /// What the controller read, before the kernel turned it.
    pub reading: Point,
}

#[derive(Clone, Copy)]
pub struct Fit {
    /// How the picture lies on the controller's axes.
    pub axes: Orientation,
    /// The lowest reading and the highest on the picture, for X and for Y.
    pub ranges: [[f64; 2]; 2],
    size: Point,
}

/// Returns the start and the slope of the line that comes nearest to the points.
fn line(points: &[(f64, f64)]) -> (f64, f64) {
    let mean =
        |of: &dyn Fn(&(f64, f64)) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(&|point| point.0), mean(&|point| point.1));
    let slope = mean(&|point| (point.0 - x) * (point.1 - y)) / mean(&|point| (point.0 - x).powi(2));
    (y - slope * x, slope)
}

impl Fit {
    /// Returns the one that comes nearest to the taps.
    pub fn of(taps: &[Tap], size: Size) -> Self {
        let size = [size.0 as f64, size.1 as f64];
        let [straight, swapped] = [false, true].map(|transpose| {
            let ends = [0, 1].map(|own| {
                let along = own ^ usize::from(transpose);
                let points: Vec<_> = taps
                    .iter()
                    .map(|tap| (tap.target[along], tap.reading[own]))
                    .collect();
                let (start, slope) = line(&points);
                [start, start + slope * size[along]]
            });
            let [mirror_x, mirror_y] = ends.map(|[first, last]| first > last);
            Self {
                axes: Orientation {
                    transpose,
                    mirror_x,
                    mirror_y,
                },
                // A property holds no fraction, and no sign.
                ranges: ends.map(|[a, b]| [a.min(b), a.max(b)].map(|end| end.round().max(0.0))),
                size,
            }
        });
        if swapped.worst_miss(taps) < straight.worst_miss(taps) {
            return swapped;
        }
        straight
    }

    /// Returns by how many pixels programs would miss a tap's target.
    pub fn miss(&self, tap: &Tap) -> f64 {
        let [x, y] = [0, 1].map(|own| {
            let along = own ^ usize::from(self.axes.transpose);
            let [lowest, highest] = self.ranges[own];
            let mut share = (tap.reading[own] - lowest) / (highest - lowest).max(1.0);
            if [self.axes.mirror_x, self.axes.mirror_y][own] {
                share = 1.0 - share;
            }
            share * self.size[along] - tap.target[along]
        });
        x.hypot(y)
    }

    pub fn worst_miss(&self, taps: &[Tap]) -> f64 {
        taps.iter().map(|tap| self.miss(tap)).fold(0.0, f64::max)
    }
}

/// Returns the tap that the others agree on least, and by how much it misses their fit. That is
/// the one without which they fit best.
pub fn odd_one(taps: &[Tap], size: Size) -> (usize, f64) {
    let each = (0..taps.len()).map(|number| {
        let mut others = taps.to_vec();
        let odd = others.remove(number);
        let fit = Fit::of(&others, size);
        (fit.worst_miss(&others), number, fit.miss(&odd))
    });
    let best = each.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or((0, 0.0), |(_, number, miss)| (number, miss))
}

// SPDX-License-Identifier: GPL-2.0

//! The weights of an area average, in one direction.

use std::ops::Range;

/// What the weights of a pixel add up to. A byte times this still fits in 16 bits.
pub const ONE: u32 = 256;

/// Where an image lies on the panel, in one direction.
#[derive(Clone)]
pub struct Reach {
    /// From its one edge to the other, even if that is off the panel.
    pub edges: Range<f64>,
    /// The pixels of the panel that it touches. There is at least one.
    pub pixels: Range<usize>,
    pub is_reversed: bool,
}

impl Reach {
    /// `shown` is a whole number of pixels, outside which nothing is drawn.
    pub fn new(edges: Range<f64>, shown: Range<f64>, is_reversed: bool) -> Option<Self> {
        // A sliver would have no weight.
        let sliver = 0.5 / f64::from(ONE);
        let start = (edges.start.max(shown.start) + sliver).floor();
        let end = (edges.end.min(shown.end) - sliver).ceil();
        (start < end && !edges.is_empty()).then_some(Self {
            edges,
            pixels: start as usize..end as usize,
            is_reversed,
        })
    }

    fn covered(&self, pixel: usize) -> Range<f64> {
        self.edges.start.max(pixel as f64)..self.edges.end.min((pixel + 1) as f64)
    }

    /// Returns how much of a pixel the image covers, up to [`ONE`].
    pub fn coverage(&self, pixel: usize) -> u32 {
        if pixel != self.pixels.start && pixel + 1 != self.pixels.end {
            return ONE;
        }
        let covered = self.covered(pixel);
        ((covered.end - covered.start) * f64::from(ONE)).round() as u32
    }

    /// Counts the pixels in the image's own order, from the first that it touches.
    pub fn index(&self, pixel: usize) -> usize {
        match self.is_reversed {
            true => self.pixels.end - 1 - pixel,
            false => pixel - self.pixels.start,
        }
    }
}

/// Each output has the same number of weights, for samples in a row. They never go backwards.
pub struct Axis {
    /// The samples that are used.
    pub samples: Range<usize>,
    pub taps: usize,
    /// Each output's first sample, from the start of `samples`.
    pub firsts: Vec<usize>,
    pub weights: Vec<u32>,
    /// The ratio is whole: each output takes the next `taps` samples, with the same weights.
    pub is_regular: bool,
}

impl Axis {
    /// Spreads `source`, which is a part of `len` samples, over `reach`.
    pub fn new(source: Range<f64>, len: usize, reach: &Reach) -> Self {
        let edges = &reach.edges;
        let scale = (source.end - source.start) / (edges.end - edges.start);
        let output = |pixel| {
            let Range { start, end } = reach.covered(pixel);
            let distances = match reach.is_reversed {
                true => [edges.end - end, edges.end - start],
                false => [start - edges.start, end - edges.start],
            };
            let [start, end] = distances.map(|distance| source.start + distance * scale);
            shares(start..end, len)
        };
        let mut outputs: Vec<_> = reach.pixels.clone().map(output).collect();
        if reach.is_reversed {
            outputs.reverse();
        }

        let start = outputs.iter().map(|(first, _)| *first).min();
        let end = outputs.iter().map(|(first, w)| first + w.len()).max();
        let samples = start.unwrap_or(0)..end.unwrap_or(0);
        let taps = outputs.iter().map(|(_, w)| w.len()).max().unwrap_or(1);
        let (mut firsts, mut weights) = (vec![], vec![0; taps * outputs.len()]);
        for ((first, shares), weights) in outputs.iter().zip(weights.chunks_mut(taps)) {
            let padded = (*first).min(samples.end - taps);
            weights[first - padded..][..shares.len()].copy_from_slice(shares);
            firsts.push(padded - samples.start);
        }
        let is_regular = firsts
            .iter()
            .enumerate()
            .all(|(n, &first)| first == n * taps)
            && weights.chunks(taps).all(|own| own == &weights[..taps]);
        Self {
            samples,
            taps,
            is_regular,
            firsts,
            weights,
        }
    }
}

/// Returns the first sample that has a share in `area`, and the shares from there on.
fn shares(area: Range<f64>, len: usize) -> (usize, Vec<u32>) {
    let mut first = (area.start as usize).min(len - 1);
    let (mut shares, mut given) = (vec![], 0);
    // Rounding the running total, and not each share, makes them add up.
    for end in first + 1..=len {
        let total = match end == len || end as f64 >= area.end {
            true => ONE,
            false => {
                let part = (end as f64 - area.start) / (area.end - area.start);
                (part * f64::from(ONE)).round() as u32
            }
        };
        match total {
            0 => first = end,
            _ => shares.push(total - given),
        }
        given = total;
        if given == ONE {
            break;
        }
    }
    (first, shares)
}

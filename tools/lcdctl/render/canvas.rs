// SPDX-License-Identifier: GPL-2.0

//! Keeps a panel's picture in step with a scene.

use crate::{
    dither::dither,
    image::Size,
    miniature::{Miniature, Read},
    scaler::Sample,
    scene::Scene,
    view::Framing,
};
use std::{mem, ops::Range};

/// What came of a look at a scene.
#[derive(Default)]
pub struct Drawn {
    /// The runs of the panel's rows that have changed.
    pub rows: Vec<Range<usize>>,
    /// Nothing was read but the sample.
    pub was_still: bool,
    /// A layer has changed buffers.
    pub has_flipped: bool,
}

pub struct Canvas {
    size: Size,
    framing: Framing,
    is_monochrome: bool,
    /// From the bottom up.
    miniatures: Vec<Miniature>,
}

impl Canvas {
    pub fn new(size: Size, framing: Framing, is_monochrome: bool) -> Self {
        Self {
            size,
            framing,
            is_monochrome,
            miniatures: vec![],
        }
    }

    /// Draws 0xRRGGBB in `frame`, which has a row every `stride` words. It must be black at
    /// first, and then as the last call left it.
    pub fn draw(
        &mut self,
        scene: &Scene,
        sample: Sample,
        frame: &mut [u32],
        stride: usize,
    ) -> Drawn {
        let mut stale = vec![false; self.size.1];
        let read = self.update(scene, sample, &mut stale);
        let (mut rows, mut row) = (Vec::<Range<usize>>::new(), vec![0; self.size.0]);
        for y in (0..self.size.1).filter(|&y| stale[y]) {
            self.compose(y, &mut row);
            let shown = &mut frame[y * stride..][..row.len()];
            if *shown != *row {
                shown.copy_from_slice(&row);
                match rows.last_mut() {
                    Some(run) if run.end == y => run.end += 1,
                    _ => rows.push(y..y + 1),
                }
            }
        }
        Drawn {
            was_still: read == Read::Sample && rows.is_empty(),
            has_flipped: read == Read::Flipped,
            rows,
        }
    }

    /// Gives each layer that shows a fresh miniature, and marks the rows that this may change.
    fn update(&mut self, scene: &Scene, sample: Sample, stale: &mut [bool]) -> Read {
        let mut old = mem::take(&mut self.miniatures).into_iter().peekable();
        let mut most = Read::Sample;
        if let Some(view) = self.framing.view(scene.size, self.size) {
            let lowest = scene.layers.iter().rposition(|l| l.hides(&view.screen));
            for layer in &scene.layers[lowest.unwrap_or(0)..] {
                let kept = old.next_if(|miniature| miniature.suits(layer, view));
                let Some(mut miniature) = kept.or_else(|| {
                    let new = Miniature::new(layer, view)?;
                    old.next().inspect(|gone| stale[gone.rows()].fill(true));
                    Some(new)
                }) else {
                    continue;
                };
                most = most.max(miniature.update(layer, sample, stale));
                self.miniatures.push(miniature);
            }
        }
        old.for_each(|gone| stale[gone.rows()].fill(true));
        most
    }

    fn compose(&mut self, y: usize, row: &mut [u32]) {
        row.fill(0);
        self.miniatures.iter_mut().for_each(|m| m.paint(y, row));
        match self.is_monochrome {
            true => dither(row, y),
            false => row.iter_mut().for_each(|pixel| *pixel &= 0xff_ffff),
        }
    }
}

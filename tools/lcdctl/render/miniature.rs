// SPDX-License-Identifier: GPL-2.0

//! One layer at the size that it has on the panel.

use crate::{
    average::{weight_of, weighted},
    axis::{Axis, Reach, ONE},
    format::{Format, Part},
    image::Size,
    scaler::{Input, Sample, Scaler},
    scene::{Blend, Layer, Placement},
    surface::Surface,
    view::View,
    yuv::Converter,
};
use bytemuck::{cast_slice, cast_slice_mut};
use std::{mem, ops::Range};

const OPAQUE: u32 = 0xff00_0000;

/// All that a miniature depends on, but the pixels.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    format: Format,
    size: Size,
    placement: Placement,
    view: View,
}

impl Shape {
    fn of(layer: &Layer, view: View) -> Self {
        Self {
            format: layer.image.format,
            size: layer.image.size,
            placement: layer.placement,
            view,
        }
    }
}

/// How much of a layer was read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Read {
    Sample,
    All,
    /// All, from another buffer than the last time.
    Flipped,
}

pub struct Miniature {
    shape: Shape,
    has_alpha: bool,
    /// Across the panel, and down it.
    reach: [Reach; 2],
    input: Input,
    converter: Converter,
    /// One for each surface, each with a row of the panel to work in.
    scalers: Vec<(Scaler, Vec<u32>)>,
    /// What was read last.
    surfaces: Vec<Surface>,
    /// The buffer on show was drawn in since the look before.
    is_being_drawn: bool,
}

impl Miniature {
    /// Returns nothing for a layer that is out of view.
    pub fn new(layer: &Layer, view: View) -> Option<Self> {
        let (image, placement) = (&layer.image, &layer.placement);
        let (source, turn) = (placement.source, placement.orientation);
        let (place, shown) = (view.project(&placement.screen), view.panel);
        let (own_x, own_y) = if turn.is_transposed { (1, 0) } else { (0, 1) };
        let reach = |start, len, first, count, own: usize| {
            Reach::new(
                start..start + len,
                first..first + count,
                turn.is_reversed[own],
            )
        };
        let reach = [
            reach(place.x, place.width, shown.x, shown.width, own_x)?,
            reach(place.y, place.height, shown.y, shown.height, own_y)?,
        ];

        let premultiply = layer.has_alpha() && placement.blend == Blend::Coverage;
        let input = |part: Part| match image.format {
            Format::Rgb(format) if premultiply || !format.is_bytewise() => Input::Unpacked {
                format,
                premultiply,
            },
            _ => Input::Bytes(part.bytes),
        };
        let axis = |start: f64, len: f64, size: usize, span: usize, reach| {
            let samples = start / span as f64..(start + len) / span as f64;
            Axis::new(samples, size.div_ceil(span), reach)
        };
        let scaler = |&part: &Part| {
            let ((width, height), (across, down)) = (image.size, part.span);
            let columns = axis(source.x, source.width, width, across, &reach[own_x]);
            let rows = axis(source.y, source.height, height, down, &reach[own_y]);
            let line = vec![0; reach[0].pixels.len()];
            (Scaler::new(input(part), columns, rows), line)
        };
        let parts = image.format.parts();
        Some(Self {
            shape: Shape::of(layer, view),
            has_alpha: layer.has_alpha(),
            input: input(parts[0]),
            converter: Converter::new(placement.colours),
            scalers: parts.iter().map(scaler).collect(),
            surfaces: vec![],
            is_being_drawn: false,
            reach,
        })
    }

    /// Returns whether it would be made the same way for this layer.
    pub fn suits(&self, layer: &Layer, view: View) -> bool {
        self.shape == Shape::of(layer, view)
    }

    /// Returns the rows of the panel that it touches.
    pub fn rows(&self) -> Range<usize> {
        self.reach[1].pixels.clone()
    }

    /// Catches up with a layer that it suits, and marks the panel's rows that this changes.
    ///
    /// Nothing tells of drawing in a buffer that is on show, so `sample` is searched for that.
    pub fn update(&mut self, layer: &Layer, sample: Sample, stale: &mut [bool]) -> Read {
        let surfaces = &layer.image.surfaces;
        let has_flipped = *surfaces != self.surfaces;
        let mut pairs = self.scalers.iter_mut().zip(surfaces);
        let has_changed = has_flipped
            || self.is_being_drawn
            || pairs.any(|((scaler, _), surface)| scaler.finds_change(surface, sample));
        if !has_changed {
            return Read::Sample;
        }

        let is_transposed = self.shape.placement.orientation.is_transposed;
        let mut redone = vec![false; self.reach[usize::from(!is_transposed)].pixels.len()];
        for ((scaler, _), surface) in self.scalers.iter_mut().zip(surfaces) {
            scaler.update(surface, &mut redone);
        }
        let any = redone.contains(&true);
        for y in self.rows() {
            stale[y] |= any && (is_transposed || redone[self.reach[1].index(y)]);
        }
        self.is_being_drawn = any && !has_flipped;
        match mem::replace(&mut self.surfaces, surfaces.clone()).is_empty() || !has_flipped {
            true => Read::All,
            false => Read::Flipped,
        }
    }

    /// Blends its part of the panel's row `y` over `row`.
    pub fn paint(&mut self, y: usize, row: &mut [u32]) {
        if !self.rows().contains(&y) {
            return;
        }
        self.gather(y);
        self.colour();
        let ([across, down], line) = (&self.reach, &mut self.scalers[0].1);
        let (first, last) = (across.pixels.start, across.pixels.end - 1);
        let opacity = weight_of(self.shape.placement.opacity.into()) * down.coverage(y) / ONE;
        let edges = [first, last].map(|x| across.coverage(x));
        let row = &mut row[first..=last];
        if !self.has_alpha {
            if opacity == ONE && edges == [ONE; 2] {
                return row.copy_from_slice(line);
            }
            line.iter_mut().for_each(|pixel| *pixel |= OPAQUE);
        }
        if opacity < ONE {
            line.iter_mut().for_each(|p| *p = weighted(*p, opacity));
        }
        line[0] = weighted(line[0], edges[0]);
        if last > first {
            line[last - first] = weighted(line[last - first], edges[1]);
        }
        for (below, above) in row.iter_mut().zip(&*line) {
            *below = weighted(*below, ONE.wrapping_sub(weight_of(above >> 24)));
        }
        // A program may give a colour that is brighter than its alpha allows.
        let levels = cast_slice_mut::<_, u8>(row).iter_mut();
        for (below, &above) in levels.zip(cast_slice::<_, u8>(line)) {
            *below = below.saturating_add(above);
        }
    }

    /// Fills each scaler's line with the samples of the panel's row `y`, from left to right.
    fn gather(&mut self, y: usize) {
        let [across, down] = &self.reach;
        let (index, width, height) = (down.index(y), across.pixels.len(), down.pixels.len());
        for (scaler, line) in &mut self.scalers {
            if self.shape.placement.orientation.is_transposed {
                let column = scaler.output()[index..].iter().step_by(height);
                line.iter_mut().zip(column).for_each(|(to, &s)| *to = s);
            } else {
                line.copy_from_slice(&scaler.output()[index * width..][..width]);
            }
            if across.is_reversed {
                line.reverse();
            }
        }
    }

    /// Turns the lines into 0xAARRGGBB in the first. Without `has_alpha`, AA means nothing.
    fn colour(&mut self) {
        let [(_, line), chroma @ ..] = &mut self.scalers[..] else {
            return;
        };
        match (self.shape.format, self.input) {
            (Format::Rgb(format), Input::Bytes(_)) if !format.is_argb() => {
                let read = format.reader();
                line.iter_mut().for_each(|pixel| *pixel = read(*pixel));
            }
            (Format::Rgb(_), _) => (),
            (Format::Yuv(yuv), _) => {
                let pairs = chroma[0].1.iter().zip(&chroma[chroma.len() - 1].1);
                let shift = if yuv.is_paired { 8 } else { 0 };
                for (pixel, (&first, &second)) in line.iter_mut().zip(pairs) {
                    let (luma, first, second) =
                        (*pixel as u8, first as u8, (second >> shift) as u8);
                    *pixel = match yuv.is_swapped {
                        true => self.converter.rgb(luma, second, first),
                        false => self.converter.rgb(luma, first, second),
                    };
                }
            }
        }
    }
}

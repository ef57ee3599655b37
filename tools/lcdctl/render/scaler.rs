// SPDX-License-Identifier: GPL-2.0

//! Keeps a scaled copy of a surface, and redoes only the rows whose sources have changed.

use crate::{
    average::{across, down, weight_of, weighted},
    axis::Axis,
    fingerprint::Lanes,
    format::Packed,
    surface::{Row, Surface},
};
use bytemuck::cast_slice;
use std::ops::Range;

/// Every `stride`th row, from `phase` on.
#[derive(Clone, Copy)]
pub struct Sample {
    pub phase: usize,
    pub stride: usize,
}

impl Sample {
    pub const EVERY_ROW: Self = Self {
        phase: 0,
        stride: 1,
    };
}

/// What is averaged. Each result is a word.
#[derive(Clone, Copy)]
pub enum Input {
    /// Samples of one, two or four bytes, as they are.
    Bytes(usize),
    /// Pixels, once they have been made 0xAARRGGBB.
    Unpacked { format: Packed, premultiply: bool },
}

/// One of the rows that were read last.
#[derive(Clone)]
struct Recent {
    row: Row,
    has_changed: bool,
    /// Empty until it is needed.
    unpacked: Vec<Lanes>,
}

impl Recent {
    /// Returns what is to be averaged, which is at least `len` long.
    fn prepared(&mut self, input: Input, len: usize) -> &[Lanes] {
        let Input::Unpacked {
            format,
            premultiply,
        } = input
        else {
            return self.row.lanes();
        };
        if self.unpacked.is_empty() {
            self.unpacked.resize(len, Lanes::default());
            let pixels = self.unpacked.as_flattened_mut();
            format.unpack(self.row.lanes().as_flattened(), pixels);
            if premultiply {
                for pixel in pixels {
                    *pixel = weighted(*pixel | 0xff00_0000, weight_of(*pixel >> 24));
                }
            }
        }
        &self.unpacked
    }
}

pub struct Scaler {
    input: Input,
    columns: Axis,
    rows: Axis,
    /// The part of each row that is read.
    bytes: Range<usize>,
    /// Of each row as it was last read. There are none at first.
    fingerprints: Vec<Option<u32>>,
    /// As many as a row of the output needs. Row `y` is at `y` modulo that.
    recent: Vec<Recent>,
    /// Their average.
    line: Vec<Lanes>,
    output: Vec<u32>,
}

impl Scaler {
    pub fn new(input: Input, columns: Axis, rows: Axis) -> Self {
        let samples = &columns.samples;
        let (size, prepared_size) = match input {
            Input::Bytes(size) => (size, size),
            Input::Unpacked { format, .. } => (format.bytes, size_of::<u32>()),
        };
        let bytes = samples.start * size..samples.end * size;
        let recent = Recent {
            row: Row::new(bytes.len()),
            has_changed: false,
            unpacked: vec![],
        };
        let len = (samples.len() * prepared_size).div_ceil(size_of::<Lanes>());
        Self {
            input,
            fingerprints: vec![None; rows.samples.len()],
            recent: vec![recent; rows.taps],
            line: vec![Lanes::default(); len],
            output: vec![0; columns.firsts.len() * rows.firsts.len()],
            bytes,
            columns,
            rows,
        }
    }

    pub fn output(&self) -> &[u32] {
        &self.output
    }

    /// Returns whether any of these rows differs from when it was last read.
    pub fn finds_change(&mut self, surface: &Surface, sample: Sample) -> bool {
        let rows = self.rows.samples.clone().zip(&self.fingerprints);
        let spare = &mut self.recent[0].row;
        (rows.skip(sample.phase).step_by(sample.stride))
            .any(|(y, &known)| Some(surface.fingerprint(y, self.bytes.clone(), spare)) != known)
    }

    /// Reads each row once. Sets the flag of each row of the output that it redoes.
    pub fn update(&mut self, surface: &Surface, redone: &mut [bool]) {
        let (taps, mut unread) = (self.rows.taps, 0);
        for (number, redone) in redone.iter_mut().enumerate() {
            let end = self.rows.firsts[number] + taps;
            for y in unread..end {
                let recent = &mut self.recent[y % taps];
                surface.read(
                    self.rows.samples.start + y,
                    self.bytes.clone(),
                    &mut recent.row,
                );
                let fingerprint = Some(recent.row.fingerprint());
                recent.has_changed = self.fingerprints[y] != fingerprint;
                recent.unpacked.clear();
                self.fingerprints[y] = fingerprint;
            }
            unread = end;
            if self.recent.iter().any(|recent| recent.has_changed) {
                self.redo(number);
                *redone = true;
            }
        }
    }

    /// Makes a row of the output from the recent ones.
    fn redo(&mut self, number: usize) {
        let (input, len, width) = (self.input, self.line.len(), self.columns.firsts.len());
        let weights = &self.rows.weights[number * self.rows.taps..];
        let (later, earlier) = self
            .recent
            .split_at_mut(self.rows.firsts[number] % self.rows.taps);
        let rows = earlier
            .iter_mut()
            .chain(later)
            .zip(weights)
            .filter(|(_, &weight)| weight > 0);
        let rows: Vec<_> = rows
            .map(|(row, &weight)| (row.prepared(input, len), weight))
            .collect();
        let line = match rows[..] {
            [(only, _)] => only.as_flattened(),
            _ => {
                down(&rows, &mut self.line);
                self.line.as_flattened()
            }
        };
        let to = &mut self.output[number * width..][..width];
        match input {
            Input::Bytes(1) => across::<u8>(&self.columns, cast_slice(line), to),
            Input::Bytes(2) => across::<u16>(&self.columns, cast_slice(line), to),
            _ => across(&self.columns, line, to),
        }
    }
}

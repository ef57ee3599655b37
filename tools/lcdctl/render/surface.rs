// SPDX-License-Identifier: GPL-2.0

//! Finds a row's bytes in memory, in the layouts that the kernel's `drm_fourcc.h` defines.

use crate::{
    fingerprint::{fingerprint, Block, Lanes, EMPTY},
    memory::Memory,
};
use bytemuck::{bytes_of, bytes_of_mut, cast_slice_mut};
use std::{ops::Range, rc::Rc};

/// A T tile is 2x2 subtiles, each of 4x4 microtiles, each of four rows of this many bytes.
const MICROTILE_ROW: usize = 16;
const TILE_ROW: usize = 8 * MICROTILE_ROW;
const TILE_HEIGHT: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tiling {
    Linear,
    /// Broadcom's T format, which GL programs draw in up to the Raspberry Pi 3.
    T,
    /// Broadcom's SAND, from its video decoders: columns of so many bytes, one after the other.
    Sand {
        width: usize,
        height: usize,
    },
}

/// Rows of bytes. RGB has one surface, and YUV two or three.
#[derive(Clone)]
pub struct Surface {
    pub memory: Rc<Memory>,
    pub offset: usize,
    pub pitch: usize,
    pub tiling: Tiling,
}

impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        let numbers = |surface: &Self| (surface.offset, surface.pitch, surface.tiling);
        Rc::ptr_eq(&self.memory, &other.memory) && numbers(self) == numbers(other)
    }
}

/// Holds a part of a row, and zeros after it.
#[derive(Clone)]
pub struct Row(Vec<Block>);

impl Row {
    pub fn new(bytes: usize) -> Self {
        Self(vec![EMPTY; bytes.div_ceil(size_of::<Block>())])
    }

    pub fn lanes(&self) -> &[Lanes] {
        self.0.as_flattened()
    }

    pub fn fingerprint(&self) -> u32 {
        let (last, others) = self.0.split_last().unwrap_or((&EMPTY, &[]));
        fingerprint(last, others.iter().copied())
    }
}

impl Surface {
    /// Returns whether the memory has so many rows of so many bytes. Neither number is zero.
    pub fn holds(&self, bytes: usize, rows: usize) -> bool {
        let wide = |number: usize| number as u128;
        let (is_sound, len) = match self.tiling {
            Tiling::Linear => (
                bytes <= self.pitch,
                wide(self.pitch) * wide(rows - 1) + wide(bytes),
            ),
            Tiling::T => (
                bytes <= self.pitch && self.pitch % TILE_ROW == 0,
                wide(self.pitch) * wide(rows.next_multiple_of(TILE_HEIGHT)),
            ),
            Tiling::Sand { width, height } => (
                rows <= height,
                wide(width) * (wide(height) * wide(bytes.div_ceil(width) - 1) + wide(rows)),
            ),
        };
        is_sound && wide(self.offset) + len <= wide(self.memory.len())
    }

    /// Copies these bytes of row `y`.
    pub fn read(&self, y: usize, bytes: Range<usize>, row: &mut Row) {
        let to = &mut cast_slice_mut(&mut row.0)[..bytes.len()];
        match self.tiling {
            Tiling::Linear => (self.memory).copy(self.offset + y * self.pitch + bytes.start, to),
            Tiling::T => self.read_tiles(y, bytes.start, to),
            Tiling::Sand { width, height } => self.read_runs(bytes.start, width, to, |x| {
                (x / width * height + y) * width + x % width
            }),
        }
    }

    fn read_tiles(&self, y: usize, start: usize, to: &mut [u8]) {
        let (tiles, tile_y) = (self.pitch / TILE_ROW, y / TILE_HEIGHT);
        let (is_odd, is_second_half) = (tile_y % 2 == 1, y % TILE_HEIGHT >= TILE_HEIGHT / 2);
        // The subtiles go round a tile, and odd rows of tiles run backwards.
        let subtiles = match (is_odd, is_second_half) {
            (false, false) => [0, 3],
            (false, true) => [1, 2],
            (true, false) => [2, 1],
            (true, true) => [3, 0],
        };
        let row = tile_y * tiles * 4096 + y / 4 % 4 * 256 + y % 4 * MICROTILE_ROW;
        let address = |x: usize| {
            let (tile, microtile) = (x / TILE_ROW, x % TILE_ROW / MICROTILE_ROW);
            let tile = if is_odd { tiles - 1 - tile } else { tile };
            let within = subtiles[microtile / 4] * 1024 + microtile % 4 * 64;
            row + tile * 4096 + within + x % MICROTILE_ROW
        };

        let head = (start.next_multiple_of(TILE_ROW) - start).min(to.len());
        let (head, whole) = to.split_at_mut(head);
        self.read_runs(start, MICROTILE_ROW, head, address);
        let (mut x, mut whole) = (start + head.len(), whole.chunks_exact_mut(TILE_ROW / 2));
        for subtile in &mut whole {
            self.read_subtile(self.offset + address(x), subtile);
            x += subtile.len();
        }
        self.read_runs(x, MICROTILE_ROW, whole.into_remainder(), address);
    }

    /// Reads a row of each of four microtiles, in whole words if it can.
    #[inline]
    fn read_subtile(&self, offset: usize, to: &mut [u8]) {
        for (number, to) in to.chunks_exact_mut(MICROTILE_ROW).enumerate() {
            let offset = offset + 64 * number;
            let words = self.memory.values::<[u32; 4]>(offset, 1);
            match words.and_then(|mut words| words.next()) {
                Some(words) => to.copy_from_slice(bytes_of(&words)),
                None => self.memory.copy(offset, to),
            }
        }
    }

    /// Reads a row that is broken at each multiple of `run` bytes.
    fn read_runs(&self, start: usize, run: usize, to: &mut [u8], address: impl Fn(usize) -> usize) {
        let mut done = 0;
        while done < to.len() {
            let x = start + done;
            let len = (run - x % run).min(to.len() - done);
            (self.memory).copy(self.offset + address(x), &mut to[done..][..len]);
            done += len;
        }
    }

    /// Returns the fingerprint that [`Self::read`] would give a row. It uses `spare` for that.
    pub fn fingerprint(&self, y: usize, bytes: Range<usize>, spare: &mut Row) -> u32 {
        if self.tiling == Tiling::Linear {
            let (start, count) = (
                self.offset + y * self.pitch + bytes.start,
                spare.0.len() - 1,
            );
            if let Some(others) = self.memory.values(start, count) {
                let (last, done) = (&mut spare.0[count], count * size_of::<Block>());
                (self.memory).copy(start + done, &mut bytes_of_mut(last)[..bytes.len() - done]);
                return fingerprint(last, others);
            }
        }
        self.read(y, bytes, spare);
        spare.fingerprint()
    }
}

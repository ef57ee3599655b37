// SPDX-License-Identifier: GPL-2.0

//! Random data for the KUnit suites, and the fakes, each of which is beside what it fakes.

pub use crate::{
    bus::fake::Recorder,
    dbi::fake::{addressing, has_registers},
    pixel::fake::Canvas,
    property::fake::FakeNode, //
};

use core::ops::Range;
use kernel::prelude::*;

/// A seeded source of test data: a 64-bit linear congruential generator.
pub struct Random(pub u64);

impl Random {
    /// Returns 32 random bits.
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        (self.0 >> 32) as u32
    }

    /// Returns a number in `0..limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        self.bits() as usize % limit
    }

    /// Returns a non-empty part of `0..limit`.
    pub fn span(&mut self, limit: usize) -> Range<usize> {
        let start = self.below(limit);
        start..start + 1 + self.below(limit - start)
    }

    /// Returns `len` random bytes.
    pub fn bytes(&mut self, len: usize) -> Result<KVVec<u8>> {
        let mut bytes = KVVec::from_elem(0, len, GFP_KERNEL)?;
        bytes.fill_with(|| self.bits() as u8);
        Ok(bytes)
    }
}

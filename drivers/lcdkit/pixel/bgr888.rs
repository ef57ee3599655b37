// SPDX-License-Identifier: GPL-2.0

//! Conversion to three bytes a pixel, blue first.

use super::{
    Converter,
    Frame, //
};
use crate::changes::Changes;

#[inline(always)]
fn update(pixels: impl Iterator<Item = u32>, out: &mut [u8]) -> [u64; 3] {
    let (mut changed, mut pairs) = ([0; 3], pixels.zip(out.chunks_exact_mut(3)));
    for word in &mut changed {
        for (bit, (pixel, old)) in (0..u64::BITS).zip(&mut pairs) {
            let [blue, green, red, _] = pixel.to_le_bytes();
            *word |= u64::from((old[0] ^ blue) | (old[1] ^ green) | (old[2] ^ red) != 0) << bit;
            old.copy_from_slice(&[blue, green, red]);
        }
    }
    changed
}

impl Converter<'_> {
    /// Converts the pixels from `(x, y)` rightwards, and returns the columns where that changed
    /// `out`. They must all be below [`CAPACITY`](crate::changes::CAPACITY).
    pub(crate) fn update_bgr888(
        &self,
        frame: &Frame<'_>,
        x: usize,
        y: usize,
        out: &mut [u8],
    ) -> Changes {
        let count = out.len() / 3;
        let changed = match frame
            .run::<u32>((x, y), count)
            .filter(|_| frame.is_native())
        {
            Some(run) => update(run.iter().map(|pixel| u32::from_le(pixel.get())), out),
            None => update((x..x + count).map(|x| frame.pixel(x, y)), out),
        };
        Changes::from_bits(changed, x)
    }
}

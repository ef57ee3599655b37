// SPDX-License-Identifier: GPL-2.0

//! Makes greys of black and white, in a pattern that is fixed to the panel and so does not crawl.
//!
//! The driver can do the same, but only by a setting that would outlast the mirror.

/// Returns the place of a pixel in an 8x8 Bayer matrix, from 0 to 63.
fn rank(x: usize, y: usize) -> u32 {
    let digit = |bit: usize| (((x ^ y) >> bit) & 1) * 2 + ((y >> bit) & 1);
    (digit(0) * 16 + digit(1) * 4 + digit(2)) as u32
}

pub fn dither(row: &mut [u32], y: usize) {
    let thresholds: [u32; 8] = std::array::from_fn(|x| 4 * rank(x, y) + 2);
    for (pixel, &threshold) in row.iter_mut().zip(thresholds.iter().cycle()) {
        let [blue, green, red, _] = pixel.to_le_bytes().map(u32::from);
        let luma = (77 * red + 150 * green + 29 * blue) >> 8;
        *pixel = if luma >= threshold { 0xff_ffff } else { 0 };
    }
}

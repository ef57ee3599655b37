// SPDX-License-Identifier: GPL-2.0

//! Tells whether a row has changed, without keeping a copy of the screen.
//!
//! A still screen costs little but this, so it is one multiply-add for each register that is read.
//! A change to one word is always seen, and any other is missed only by rare chance.

/// As many words as stay in registers: eight vectors, or four plain ones on 32-bit ARM.
const LANES: usize = if cfg!(target_arch = "arm") { 4 } else { 32 };
/// It is 5 modulo 8, so its powers take as long to repeat as any number's.
const FACTOR: u32 = 0x9e37_79b5;

pub type Lanes = [u32; LANES];
/// What is read at once.
pub type Block = [Lanes; 2];
pub const EMPTY: Block = [[0; LANES]; 2];

/// Takes the last block of a row, padded with zeros, and then the others.
#[inline(always)]
pub fn fingerprint(last: &Block, others: impl Iterator<Item = Block>) -> u32 {
    let step = |word: u32, factor: u32, sum: u32| word.wrapping_mul(factor).wrapping_add(sum);
    let ([mut sums, second], mut power) = (*last, 1u32);
    for lane in 0..LANES {
        sums[lane] = step(sums[lane], FACTOR, second[lane]);
    }
    // Each word of a lane is multiplied by another power of the factor.
    for [first, second] in others {
        power = power.wrapping_mul(FACTOR.wrapping_mul(FACTOR));
        for lane in 0..LANES {
            sums[lane] = step(step(first[lane], FACTOR, second[lane]), power, sums[lane]);
        }
    }
    // Each lane is stirred in its own way, so that changes in two of them do not cancel.
    let stir = |(sum, stir): (&u32, &u32)| (sum ^ (sum >> 16)).wrapping_mul(*stir);
    sums.iter().zip(&STIRS).map(stir).fold(0, u32::wrapping_add)
}

/// Powers of [`FACTOR`], which are all odd.
const STIRS: Lanes = {
    let (mut stirs, mut lane) = ([FACTOR; LANES], 1);
    while lane < LANES {
        stirs[lane] = stirs[lane - 1].wrapping_mul(FACTOR);
        lane += 1;
    }
    stirs
};

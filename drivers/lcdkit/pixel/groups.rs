// SPDX-License-Identifier: GPL-2.0

//! What the vector units share: which routine takes a layout, and how many pixels it may take.

use crate::sys::memory::Volatile;

/// Calls a routine with the numbers of [`Layout::places`] as its constants.
macro_rules! with_places {
    ($layout:expr, $unit:ident.$routine:ident $arguments:tt) => {
        match $layout {
            Layout::Bgrx => $unit.$routine::<4, 2, 1, 0> $arguments,
            Layout::Rgbx => $unit.$routine::<4, 0, 1, 2> $arguments,
            Layout::Xbgr => $unit.$routine::<4, 3, 2, 1> $arguments,
            Layout::Xrgb => $unit.$routine::<4, 1, 2, 3> $arguments,
            Layout::Bgr => $unit.$routine::<3, 2, 1, 0> $arguments,
            Layout::Rgb => $unit.$routine::<3, 0, 1, 2> $arguments,
        }
    };
}
pub(super) use with_places;

/// Returns how many pixels of `N` bytes all three have room for, in whole groups of 16.
#[inline(always)]
pub(super) fn rgb565_pixels<const N: usize>(
    row: &[Volatile<u8>],
    out: &[u16],
    changed: &[u64],
) -> usize {
    let room = changed.len().saturating_mul(64);
    out.len().min(row.len() / N).min(room) / 16 * 16
}

/// Returns how many pixels of `N` bytes each row and `out` have room for, in whole groups.
#[inline(always)]
pub(super) fn mono_pixels<const N: usize, const GROUP: usize>(
    rows: &[&[Volatile<u8>]; 8],
    out: &[u8],
) -> usize {
    rows.iter().fold(out.len(), |n, row| n.min(row.len() / N)) / GROUP * GROUP
}

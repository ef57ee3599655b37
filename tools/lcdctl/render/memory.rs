// SPDX-License-Identifier: GPL-2.0

//! Memory that another program or a GPU draws in.

use bytemuck::Pod;
use memmap2::MmapRaw;
use std::{fs::File, os::unix::fs::FileExt, ptr};

/// Its contents change at any time, so they are copied and never borrowed. Rust's memory model does
/// not define a read that races with another program's write. So what is read serves only as colour
/// or in a fingerprint, and never as an address or a length.
pub enum Memory {
    /// A readable mapping.
    Mapped(MmapRaw),
    /// A file of this length, which takes a system call for each read.
    Unmapped(File, usize),
}

/// Returns the address of `len` bytes, and panics unless they are all in the mapping.
#[inline]
fn span(mapping: &MmapRaw, offset: usize, len: usize) -> *const u8 {
    assert!(len <= mapping.len() && offset <= mapping.len() - len);
    mapping.as_ptr().wrapping_add(offset)
}

impl Memory {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Mapped(mapping) => mapping.len(),
            Self::Unmapped(_, len) => *len,
        }
    }

    /// A device that has just gone reads as zeros.
    #[inline]
    pub(crate) fn copy(&self, offset: usize, to: &mut [u8]) {
        match self {
            Self::Mapped(mapping) => {
                let from = span(mapping, offset, to.len());
                // SAFETY: `span()` checked that the bytes are mapped. No reference into the
                // mapping is made, so `to` is elsewhere. Whatever is drawn meanwhile, they are
                // valid as `u8`.
                unsafe { ptr::copy_nonoverlapping(from, to.as_mut_ptr(), to.len()) };
            }
            Self::Unmapped(file, _) => {
                if file.read_exact_at(to, offset as u64).is_err() {
                    to.fill(0);
                }
            }
        }
    }

    /// Reads `count` values in a row, if they are mapped and aligned.
    #[inline]
    pub(crate) fn values<T: Pod>(
        &self,
        offset: usize,
        count: usize,
    ) -> Option<impl Iterator<Item = T> + '_> {
        let Self::Mapped(mapping) = self else {
            return None;
        };
        let first = span(mapping, offset, count.saturating_mul(size_of::<T>())).cast::<T>();
        // SAFETY: `span()` checked that `count` values are mapped, and the iterator borrows the
        // mapping. It exists only if they are aligned. Any bytes are valid as a `Pod`.
        let read = move |index| unsafe { first.wrapping_add(index).read() };
        first.is_aligned().then(|| (0..count).map(read))
    }
}

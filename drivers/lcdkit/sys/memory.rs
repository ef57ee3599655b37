// SPDX-License-Identifier: GPL-2.0

//! Reading memory that userspace or a device may be writing.
//!
//! A plain `&[u8]` would promise the compiler that the bytes stand still. These types make no
//! such promise, and each read is one volatile access. `kernel::io` has views like these, but they
//! would be the largest part of the stand-in for that crate.

use super::bindings;
use core::{
    cell::UnsafeCell,
    marker::PhantomData,
    slice, //
};
use kernel::prelude::*;

/// A value in system memory that can change at any time.
#[repr(transparent)]
pub struct Volatile<T>(UnsafeCell<T>);

impl<T: Copy + FromBytes> Volatile<T> {
    /// Reads the value once.
    #[inline(always)]
    pub fn get(&self) -> T {
        // SAFETY: The reference is valid and aligned, and whatever bits it holds make a `T`.
        unsafe { self.0.get().read_volatile() }
    }
}

/// A readable range of system or I/O memory.
///
/// # Invariants
///
/// `start` is not null, and `len` bytes there are mapped and initialised for `'a`: as I/O memory if
/// `is_io`, and otherwise as system memory.
#[derive(Clone, Copy)]
pub struct Mapping<'a> {
    start: *const u8,
    len: usize,
    is_io: bool,
    _life: PhantomData<&'a [Volatile<u8>]>,
}

impl<'a> From<&'a mut [u8]> for Mapping<'a> {
    fn from(bytes: &'a mut [u8]) -> Self {
        // SAFETY: The slice is system memory that stays borrowed for `'a`.
        unsafe { Self::new(bytes.as_mut_ptr(), bytes.len(), false) }
    }
}

impl<'a> Mapping<'a> {
    /// # Safety
    ///
    /// The arguments must satisfy the type's invariants.
    pub(crate) unsafe fn new(start: *const u8, len: usize, is_io: bool) -> Self {
        // INVARIANT: The caller guarantees it.
        Self {
            start,
            len,
            is_io,
            _life: PhantomData,
        }
    }

    /// Has system memory read through the I/O accessors, which serve both kinds.
    #[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
    pub(crate) fn as_io(self) -> Self {
        Self {
            is_io: true,
            ..self
        }
    }

    /// Returns the size in bytes.
    pub fn size(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn address(&self, offset: usize, size: usize) -> Option<*const u8> {
        (offset <= self.len && size <= self.len - offset).then(|| self.start.wrapping_add(offset))
    }

    /// Borrows `count` values at `offset`, if they are in range, aligned and in system memory.
    #[inline(always)]
    pub fn slice<T: FromBytes>(&self, offset: usize, count: usize) -> Option<&'a [Volatile<T>]> {
        let first = self.address(offset, count.checked_mul(size_of::<T>())?)?;
        let first = first.cast::<Volatile<T>>();
        // SAFETY: The values are aligned and lie in the range that the type invariant keeps valid
        // for `'a`. Any bits make a `T`, and `Volatile` allows them to change.
        (!self.is_io && first.is_aligned()).then(|| unsafe { slice::from_raw_parts(first, count) })
    }

    /// Copies `N` bytes from any offset of either kind of memory. Out of range they are zero.
    pub fn read<const N: usize>(&self, offset: usize) -> [u8; N] {
        let mut out = [0; N];
        if let Some(source) = self.address(offset, N) {
            let map = iosys_map(source.cast_mut(), self.is_io);
            // SAFETY: `address()` found the `N` bytes in range, and by the type invariant they are
            // mapped as the kind of memory that `map` says. `out` has room for them.
            unsafe { bindings::lcdkit_iosys_map_memcpy_from(out.as_mut_ptr().cast(), &map, N) };
        }
        out
    }
}

/// Returns C's form of an address in either kind of memory.
pub(crate) fn iosys_map(address: *mut u8, is_io: bool) -> bindings::iosys_map {
    let mut map = bindings::iosys_map::default();
    (map.__bindgen_anon_1.vaddr, map.is_iomem) = (address.cast(), is_io);
    map
}

/// Splits `halves` into those before the first aligned word, the words, and the rest.
#[inline(always)]
pub(crate) fn words_mut(halves: &mut [u16]) -> (&mut [u16], &mut [usize], &mut [u16]) {
    // SAFETY: Any bits are a value of either type, and neither has padding.
    unsafe { halves.align_to_mut() }
}

/// Exchanges the bytes of each pair in `bytes`, a word at a time where it can.
pub(crate) fn swap_pairs(bytes: &mut [u8]) {
    const LOW: usize = usize::MAX / 0xffff * 0xff;
    let mut done = 0;
    // SAFETY: Any bits are a value of either type, and neither has padding.
    if let ([], blocks, _) = unsafe { bytes.align_to_mut::<[usize; 8]>() } {
        for block in &mut *blocks {
            *block = block.map(|word| (word & LOW) << 8 | word >> 8 & LOW);
        }
        done = size_of_val(blocks);
    }
    bytes[done..].chunks_exact_mut(2).for_each(<[u8]>::reverse);
}

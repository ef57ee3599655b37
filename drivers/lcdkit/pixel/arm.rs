// SPDX-License-Identifier: GPL-2.0

//! The vector unit on 32-bit ARM: NEON where there is one, and otherwise what ARMv6 has.
//!
//! Each routine takes whole groups of 8 or 16 pixels, and returns how many pixels that was. The
//! kernel is built without floating point, so the compiler keeps nothing in the vector registers and
//! they need not be declared as clobbered.

mod armv6;
mod groups;

use super::{
    frame::Layout,
    mono::MID_GREY, //
};
use crate::sys::{
    bindings,
    memory::Volatile, //
};
use core::{
    arch::asm,
    marker::PhantomData, //
};
use groups::{
    mono_pixels,
    rgb565_pixels,
    with_places, //
};

/// # Invariants
///
/// If it `has_neon`, the task that holds it is between `kernel_neon_begin()` and
/// `kernel_neon_end()`.
pub(super) struct Unit {
    has_neon: bool,
    _task: PhantomData<*mut ()>,
}

/// Runs `work` with the unit. `work` must not call this again.
pub(super) fn with_unit(work: &mut dyn FnMut(Option<&Unit>)) {
    // SAFETY: It may be called in any context.
    let has_neon = unsafe { bindings::lcdkit_neon_try_begin() };
    // INVARIANT: The unit is only lent, and cannot be sent to another task.
    work(Some(&Unit {
        has_neon,
        _task: PhantomData,
    }));
    if has_neon {
        // SAFETY: This matches the call above.
        unsafe { bindings::lcdkit_neon_end() };
    }
}

impl Unit {
    /// Sets bit `k` of `out[x]` where pixel `x` of `rows[k]` has a luma below byte `x % 8` of
    /// `thresholds[k]`.
    #[inline]
    pub(super) fn mono(
        &self,
        layout: Layout,
        rows: &[&[Volatile<u8>]; 8],
        thresholds: &[u64; 8],
        out: &mut [u8],
    ) -> usize {
        if !self.has_neon && layout == Layout::Bgrx && *thresholds == MID_GREY {
            return armv6::mono(rows, out);
        }
        with_places!(layout, self.mono_of(rows, thresholds, out))
    }

    /// Converts `row`, which is RGB565 if there is no `layout`, to RGB565 with the high byte first.
    /// Sets bit `x` of `changed`, which must be clear, if that changes `out[x]`.
    #[inline(always)]
    pub(super) fn rgb565(
        &self,
        layout: Option<Layout>,
        row: &[Volatile<u8>],
        out: &mut [u16],
        changed: &mut [u64],
    ) -> usize {
        match layout {
            Some(layout) if self.has_neon => {
                with_places!(layout, self.rgb565_of(row, out, changed))
            }
            None if self.has_neon => self.rgb565_of::<2, 1, 0, 0>(row, out, changed),
            Some(Layout::Bgrx) => armv6::rgb565::<4>(row, out, changed),
            None => armv6::rgb565::<2>(row, out, changed),
            Some(_) => 0,
        }
    }

    /// The portable code's tables serve here.
    pub(super) fn rgb444(&self, _: &[u8], _: [u8; 4], _: &mut [u8]) -> usize {
        0
    }

    #[inline(always)]
    fn mono_of<const N: usize, const R: usize, const G: usize, const B: usize>(
        &self,
        rows: &[&[Volatile<u8>]; 8],
        thresholds: &[u64; 8],
        out: &mut [u8],
    ) -> usize {
        let pixels = mono_pixels::<N, 8>(rows, out);
        if pixels == 0 || !self.has_neon {
            return 0;
        }
        for (row, threshold) in rows.iter().zip(thresholds) {
            // SAFETY: By the type invariant the vector registers are ours. The loop reads `pixels`
            // pixels of the row and changes `pixels` bytes, which the slices hold.
            unsafe {
                asm!(
                    ".fpu neon",
                    "vmov.i8 d16, #29",
                    "vmov.i8 d17, #150",
                    "vmov.i8 d18, #77",
                    "vld1.8 {{d19}}, [{threshold}]",
                    "2:",
                    "vld{n}.8 {{d0-d{last}}}, [{row}]!",
                    "vld1.8 {{d6}}, [{out}]",
                    "vmull.u8 q2, d{b}, d16",
                    "vmlal.u8 q2, d{g}, d17",
                    "vmlal.u8 q2, d{r}, d18",
                    "vshrn.u16 d4, q2, #8",
                    // The rows so far move down, below this row's bit.
                    "vcgt.u8 d7, d19, d4",
                    "vsri.8 d7, d6, #1",
                    "vst1.8 {{d7}}, [{out}]!",
                    "subs {left}, {left}, #8",
                    "bne 2b",
                    threshold = in(reg) threshold,
                    row = inout(reg) row.as_ptr() => _,
                    out = inout(reg) out.as_mut_ptr() => _,
                    left = inout(reg) pixels => _,
                    n = const N,
                    last = const N - 1,
                    r = const R,
                    g = const G,
                    b = const B,
                    options(nostack),
                );
            }
        }
        pixels
    }

    #[inline(always)]
    fn rgb565_of<const N: usize, const R: usize, const G: usize, const B: usize>(
        &self,
        row: &[Volatile<u8>],
        out: &mut [u16],
        changed: &mut [u64],
    ) -> usize {
        let pixels = rgb565_pixels::<N>(row, out, changed);
        if pixels == 0 || !self.has_neon {
            return 0;
        }
        // SAFETY: By the type invariant the vector registers are ours. The loop reads and writes
        // `pixels` pixels and as many bits, which the slices and `changed` all hold.
        unsafe {
            asm!(
                ".fpu neon",
                "vmov d30, {low}, {high}",
                "vmov d31, d30",
                "2:",
                // Each byte of 16 pixels goes in a register of its own, from q0 on.
                ".if {n} == 2",
                "vld2.8 {{d0-d3}}, [{row}]!",
                ".elseif {n} == 3",
                "vld3.8 {{d0, d2, d4}}, [{row}]!",
                "vld3.8 {{d1, d3, d5}}, [{row}]!",
                ".else",
                "vld4.8 {{d0, d2, d4, d6}}, [{row}]!",
                "vld4.8 {{d1, d3, d5, d7}}, [{row}]!",
                ".endif",
                "vld2.8 {{d20-d23}}, [{out}]",
                // The high bytes go in q8, and the low ones in q9.
                "vmov q8, q{r}",
                ".if {n} == 2",
                "vmov q9, q{b}",
                ".else",
                "vshl.i8 q9, q{g}, #3",
                "vsri.8 q8, q{g}, #5",
                "vsri.8 q9, q{b}, #3",
                ".endif",
                "vst2.8 {{d16-d19}}, [{out}]!",
                "vceq.i8 q10, q10, q8",
                "vceq.i8 q11, q11, q9",
                "vand q10, q10, q11",
                // Give each pixel that differs its bit, and add up each eight.
                "vbic q10, q15, q10",
                "vpadd.i8 d20, d20, d21",
                "vpadd.i8 d20, d20, d20",
                "vpadd.i8 d20, d20, d20",
                "vst1.16 {{d20[0]}}, [{changed}]!",
                "subs {left}, {left}, #16",
                "bne 2b",
                low = in(reg) 0x0804_0201_u32,
                high = in(reg) 0x8040_2010_u32,
                row = inout(reg) row.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                changed = inout(reg) changed.as_mut_ptr() => _,
                left = inout(reg) pixels => _,
                n = const N,
                r = const R,
                g = const G,
                b = const B,
                options(nostack),
            );
        }
        pixels
    }
}

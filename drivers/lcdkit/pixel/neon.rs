// SPDX-License-Identifier: GPL-2.0

//! The vector unit on arm64.
//!
//! Each routine takes whole groups of 16 pixels at any alignment, and returns how
//! many pixels that was. The kernel is built without floating point, so the compiler keeps
//! nothing in the vector registers and they need not be declared as clobbered.

use crate::sys::{
    bindings,
    memory::Volatile, //
};
use core::{
    arch::asm,
    marker::PhantomData,
    mem::MaybeUninit, //
};

/// # Invariants
///
/// The task that holds one is between `kernel_neon_begin()` and `kernel_neon_end()`.
pub(super) struct Unit(PhantomData<*mut ()>);

/// Runs `work` with the unit if it may be used. `work` must not call this again.
pub(super) fn with_unit(work: &mut dyn FnMut(Option<&Unit>)) {
    // SAFETY: It may be called in any context.
    if !unsafe { bindings::lcdkit_may_use_simd() } {
        return work(None);
    }
    let mut saved = MaybeUninit::<bindings::user_fpsimd_state>::uninit();
    let saved = saved.as_mut_ptr();
    // SAFETY: SIMD may be used, and `saved` stays in place until the matching call below.
    unsafe { bindings::kernel_neon_begin(saved) };
    // INVARIANT: The unit is only lent, and cannot be sent to another task.
    work(Some(&Unit(PhantomData)));
    // SAFETY: This matches the call above.
    unsafe { bindings::kernel_neon_end(saved) };
}

impl Unit {
    /// Sets bit `k` of `out[x]` where pixel `x` of `rows[k]` has a luma below byte `x % 8` of
    /// `thresholds[k]`.
    #[inline]
    pub(super) fn mono(
        &self,
        rows: &[&[Volatile<u8>]; 8],
        thresholds: &[u64; 8],
        out: &mut [u8],
    ) -> usize {
        let pixels = rows.iter().fold(out.len(), |n, row| n.min(row.len() / 4)) & !15;
        if pixels == 0 {
            return 0;
        }
        // SAFETY: By the type invariant the vector registers are ours. The loop reads `pixels`
        // pixels of each row and writes `pixels` bytes, which the slices all hold.
        unsafe {
            asm!(
                ".arch_extension simd",
                "movi v16.16b, #29",
                "movi v17.16b, #150",
                "movi v18.16b, #77",
                "ld4r {{v24.2d-v27.2d}}, [{thresholds}], #32",
                "ld4r {{v28.2d-v31.2d}}, [{thresholds}]",
                // One row: shift what v<old> has gathered down into v<new>, below this row's bit.
                ".macro lcdkit_row source, threshold, old, new",
                "ld4 {{v0.16b-v3.16b}}, [\\source], #64",
                "umull v4.8h, v0.8b, v16.8b",
                "umull2 v5.8h, v0.16b, v16.16b",
                "umlal v4.8h, v1.8b, v17.8b",
                "umlal2 v5.8h, v1.16b, v17.16b",
                "umlal v4.8h, v2.8b, v18.8b",
                "umlal2 v5.8h, v2.16b, v18.16b",
                "uzp2 v4.16b, v4.16b, v5.16b",
                "cmhi v\\new\\().16b, v\\threshold\\().16b, v4.16b",
                "sri v\\new\\().16b, v\\old\\().16b, #1",
                ".endm",
                "2:",
                "lcdkit_row {0}, 24, 6, 7",
                "lcdkit_row {1}, 25, 7, 6",
                "lcdkit_row {2}, 26, 6, 7",
                "lcdkit_row {3}, 27, 7, 6",
                "lcdkit_row {4}, 28, 6, 7",
                "lcdkit_row {5}, 29, 7, 6",
                "lcdkit_row {6}, 30, 6, 7",
                "lcdkit_row {7}, 31, 7, 6",
                "st1 {{v6.16b}}, [{out}], #16",
                "subs {left}, {left}, #16",
                "b.ne 2b",
                ".purgem lcdkit_row",
                inout(reg) rows[0].as_ptr() => _,
                inout(reg) rows[1].as_ptr() => _,
                inout(reg) rows[2].as_ptr() => _,
                inout(reg) rows[3].as_ptr() => _,
                inout(reg) rows[4].as_ptr() => _,
                inout(reg) rows[5].as_ptr() => _,
                inout(reg) rows[6].as_ptr() => _,
                inout(reg) rows[7].as_ptr() => _,
                thresholds = inout(reg) thresholds.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                left = inout(reg) pixels => _,
                options(nostack),
            );
        }
        pixels
    }

    /// Converts `row` to RGB565, high byte first.
    #[inline]
    pub(super) fn rgb565(&self, row: &[Volatile<u8>], out: &mut [u16]) -> usize {
        let pixels = out.len().min(row.len() / 4) & !15;
        if pixels == 0 {
            return 0;
        }
        // SAFETY: By the type invariant the vector registers are ours. The loop reads and writes
        // `pixels` pixels, which both slices hold.
        unsafe {
            asm!(
                ".arch_extension simd",
                "2:",
                "ld4 {{v0.16b-v3.16b}}, [{row}], #64",
                "shl v3.16b, v1.16b, #3",
                "sri v2.16b, v1.16b, #5",
                "sri v3.16b, v0.16b, #3",
                "st2 {{v2.16b-v3.16b}}, [{out}], #32",
                "subs {left}, {left}, #16",
                "b.ne 2b",
                row = inout(reg) row.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                left = inout(reg) pixels => _,
                options(nostack),
            );
        }
        pixels
    }

    /// Returns how many pixels at the start are known to be equal: whole groups, or none.
    #[inline]
    pub(super) fn same(&self, a: &[u16], b: &[u16]) -> usize {
        let pixels = a.len().min(b.len()) & !15;
        if pixels == 0 {
            return 0;
        }
        let differences: u32;
        // SAFETY: By the type invariant the vector registers are ours. The loop reads `pixels`
        // pixels, which both slices hold.
        unsafe {
            asm!(
                ".arch_extension simd",
                "movi v4.16b, #0",
                "2:",
                "ld1 {{v0.8h-v1.8h}}, [{a}], #32",
                "ld1 {{v2.8h-v3.8h}}, [{b}], #32",
                "eor v0.16b, v0.16b, v2.16b",
                "eor v1.16b, v1.16b, v3.16b",
                "orr v4.16b, v4.16b, v0.16b",
                "orr v4.16b, v4.16b, v1.16b",
                "subs {left}, {left}, #16",
                "b.ne 2b",
                "umaxv s4, v4.4s",
                "umov {differences:w}, v4.s[0]",
                a = inout(reg) a.as_ptr() => _,
                b = inout(reg) b.as_ptr() => _,
                left = inout(reg) pixels => _,
                differences = lateout(reg) differences,
                options(nostack, readonly),
            );
        }
        if differences == 0 {
            pixels
        } else {
            0
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The vector unit on arm64.
//!
//! Each routine takes whole groups of 16 or 32 pixels at any alignment, and returns how
//! many pixels that was. The kernel is built without floating point, so the compiler keeps
//! nothing in the vector registers and they need not be declared as clobbered.

mod groups;

use super::{
    frame::Layout,
    rgb444::GROUP, //
};
use crate::sys::{
    bindings,
    memory::Volatile, //
};
use core::{
    arch::asm,
    marker::PhantomData,
    mem::MaybeUninit, //
};
use groups::{
    mono_pixels,
    rgb565_pixels,
    with_places, //
};

/// # Invariants
///
/// The task that holds one is between `kernel_neon_begin()` and `kernel_neon_end()`.
pub(super) struct Unit(PhantomData<*mut ()>);

/// Runs `work` with the unit if it may be used. `work` must not call this again.
pub(super) fn with_unit(work: &mut dyn FnMut(Option<&Unit>)) {
    let mut saved = MaybeUninit::<bindings::user_fpsimd_state>::uninit();
    let saved = saved.as_mut_ptr();
    // SAFETY: It may be called in any context, and `saved` stays in place until the call below.
    if !unsafe { bindings::lcdkit_neon_try_begin(saved) } {
        return work(None);
    }
    // INVARIANT: The unit is only lent, and cannot be sent to another task.
    work(Some(&Unit(PhantomData)));
    // SAFETY: This matches the call above.
    unsafe { bindings::lcdkit_neon_end(saved) };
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
        with_places!(layout, self.mono_of(rows, thresholds, out))
    }

    /// Converts `row`, which is RGB565 if there is no `layout`, to RGB565 with the high byte first.
    /// Sets bit `x` of `changed` to whether that changed `out[x]`.
    #[inline(always)]
    pub(super) fn rgb565(
        &self,
        layout: Option<Layout>,
        row: &[Volatile<u8>],
        out: &mut [u16],
        changed: &mut [u64],
    ) -> usize {
        match layout {
            Some(layout) => with_places!(layout, self.rgb565_of(row, out, changed)),
            None => self.rgb565_of::<2, 1, 0, 0>(row, out, changed),
        }
    }

    /// Dithers `line`, which is RGB565 with the high byte first, to 12 bits a pixel. Pixel `x` gets
    /// `thresholds[x % 4]`.
    #[inline(always)]
    pub(super) fn rgb444(&self, line: &[u8], thresholds: [u8; 4], out: &mut [u8]) -> usize {
        let pixels = (line.len() / 2).min(out.len() / 3 * 2) / GROUP * GROUP;
        if pixels == 0 {
            return 0;
        }
        // SAFETY: By the type invariant the vector registers are ours. The loop reads two bytes and
        // writes one and a half for each of `pixels`, which the slices hold.
        unsafe {
            asm!(
                ".arch_extension simd",
                // The thresholds of the even pixels, and of the odd ones.
                "dup v0.4s, {thresholds:w}",
                "uzp1 v16.16b, v0.16b, v0.16b",
                "uzp2 v17.16b, v0.16b, v0.16b",
                // Widens the top bits of a colour to eight, scales that, and adds the threshold.
                ".macro lcdkit_level colour, bits, threshold",
                "sri v\\colour\\().16b, v\\colour\\().16b, #\\bits",
                "ushr v7.16b, v\\colour\\().16b, #4",
                "sub v\\colour\\().16b, v\\colour\\().16b, v7.16b",
                "add v\\colour\\().16b, v\\colour\\().16b, v\\threshold\\().16b",
                ".endm",
                "2:",
                "ld4 {{v0.16b-v3.16b}}, [{line}], #64",
                // The even pixels' colours go in v0, v4 and v1, and the odd ones' in v5, v2 and v3.
                "shl v4.16b, v0.16b, #5",
                "sri v4.16b, v1.16b, #3",
                "shl v1.16b, v1.16b, #3",
                "mov v5.16b, v2.16b",
                "shl v2.16b, v2.16b, #5",
                "sri v2.16b, v3.16b, #3",
                "shl v3.16b, v3.16b, #3",
                "lcdkit_level 0, 5, 16",
                "lcdkit_level 4, 6, 16",
                "lcdkit_level 1, 5, 16",
                "lcdkit_level 5, 5, 17",
                "lcdkit_level 2, 6, 17",
                "lcdkit_level 3, 5, 17",
                "sri v0.16b, v4.16b, #4",
                "sri v1.16b, v5.16b, #4",
                "sri v2.16b, v3.16b, #4",
                "st3 {{v0.16b-v2.16b}}, [{out}], #48",
                "subs {left}, {left}, #{group}",
                "b.ne 2b",
                ".purgem lcdkit_level",
                thresholds = in(reg) u32::from_le_bytes(thresholds),
                line = inout(reg) line.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                left = inout(reg) pixels => _,
                group = const GROUP,
                options(nostack),
            );
        }
        pixels
    }

    #[inline(always)]
    fn mono_of<const N: usize, const R: usize, const G: usize, const B: usize>(
        &self,
        rows: &[&[Volatile<u8>]; 8],
        thresholds: &[u64; 8],
        out: &mut [u8],
    ) -> usize {
        let pixels = mono_pixels::<N, 16>(rows, out);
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
                "ld{n} {{v0.16b-v{last}.16b}}, [\\source], #16 * {n}",
                "umull v4.8h, v{b}.8b, v16.8b",
                "umull2 v5.8h, v{b}.16b, v16.16b",
                "umlal v4.8h, v{g}.8b, v17.8b",
                "umlal2 v5.8h, v{g}.16b, v17.16b",
                "umlal v4.8h, v{r}.8b, v18.8b",
                "umlal2 v5.8h, v{r}.16b, v18.16b",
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
                n = const N,
                last = const N - 1,
                r = const R,
                g = const G,
                b = const B,
                options(nostack),
            );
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
        if pixels == 0 {
            return 0;
        }
        // SAFETY: By the type invariant the vector registers are ours. The loop reads and writes
        // `pixels` pixels and as many bits, which the slices and `changed` all hold.
        unsafe {
            asm!(
                ".arch_extension simd",
                "dup v16.2d, {weights}",
                "2:",
                "ld{n} {{v0.16b-v{last}.16b}}, [{row}], #16 * {n}",
                "ld2 {{v6.16b-v7.16b}}, [{out}]",
                // The high bytes go in v4, and the low ones in v5.
                "mov v4.16b, v{r}.16b",
                ".if {n} == 2",
                "mov v5.16b, v{b}.16b",
                ".else",
                "shl v5.16b, v{g}.16b, #3",
                "sri v4.16b, v{g}.16b, #5",
                "sri v5.16b, v{b}.16b, #3",
                ".endif",
                "st2 {{v4.16b-v5.16b}}, [{out}], #32",
                "cmeq v6.16b, v6.16b, v4.16b",
                "cmeq v7.16b, v7.16b, v5.16b",
                "and v6.16b, v6.16b, v7.16b",
                // Give each pixel that differs its bit, and add up each eight.
                "bic v6.16b, v16.16b, v6.16b",
                "addp v6.16b, v6.16b, v6.16b",
                "addp v6.16b, v6.16b, v6.16b",
                "addp v6.16b, v6.16b, v6.16b",
                "st1 {{v6.h}}[0], [{changed}], #2",
                "subs {left}, {left}, #16",
                "b.ne 2b",
                weights = in(reg) 0x8040_2010_0804_0201_u64,
                row = inout(reg) row.as_ptr() => _,
                out = inout(reg) out.as_mut_ptr() => _,
                changed = inout(reg) changed.as_mut_ptr() => _,
                left = inout(reg) pixels => _,
                n = const N,
                last = const N - 1,
                r = const R,
                g = const G,
                b = const B,
                options(nostack),
            );
        }
        pixels
    }
}

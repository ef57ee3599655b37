// SPDX-License-Identifier: GPL-2.0

//! The vector unit on 32-bit ARM: NEON where there is one, and otherwise the instructions of ARMv6
//! that work on both halves of a word.
//!
//! Each routine takes whole groups of 8 or 16 pixels, and returns how many pixels that was. The
//! kernel is built without floating point, so the compiler keeps nothing in the vector registers and
//! they need not be declared as clobbered.

use super::{
    frame::{
        with_places,
        Layout, //
    },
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
            return mono_by_halves(rows, out);
        }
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
            Some(layout) if self.has_neon => {
                with_places!(layout, self.rgb565_of(row, out, changed))
            }
            None if self.has_neon => self.rgb565_of::<2, 1, 0, 0>(row, out, changed),
            Some(Layout::Bgrx) => rgb565_by_halves::<4>(row, out, changed),
            None => rgb565_by_halves::<2>(row, out, changed),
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
        let pixels = rows.iter().fold(out.len(), |n, row| n.min(row.len() / N)) & !7;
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
        let pixels = whole_groups::<N>(row, out, changed);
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

/// Returns how many pixels of `N` bytes all three have room for, in groups of 16.
#[inline(always)]
fn whole_groups<const N: usize>(row: &[Volatile<u8>], out: &[u16], changed: &[u64]) -> usize {
    let room = changed.len().saturating_mul(64);
    out.len().min(row.len() / N).min(room) & !15
}

/// Does [`Unit::rgb565`] for XRGB8888 or RGB565, two pixels to a word, if the words are aligned.
#[inline(never)]
fn rgb565_by_halves<const N: usize>(
    row: &[Volatile<u8>],
    out: &mut [u16],
    changed: &mut [u64],
) -> usize {
    let pixels = whole_groups::<N>(row, out, changed);
    if pixels == 0 || (row.as_ptr().addr() | out.as_ptr().addr()) % 4 != 0 {
        return 0;
    }
    // SAFETY: The loop reads and writes `pixels` pixels and as many bits, which the slices and
    // `changed` all hold, in aligned words. It restores the stack.
    unsafe {
        asm!(
            // Makes one word of the XRGB8888 pixels in two.
            ".macro lcdkit_pair first, second",
            "pkhbt {spare}, \\first, \\second, lsl #16",
            "pkhtb \\first, \\second, \\first, asr #16",
            "and \\first, {five_bits}, \\first, lsl #8",
            "and \\second, {six_bits}, {spare}",
            "and {spare}, {five_bits}, {spare}, lsl #8",
            "orr \\first, \\first, \\second, lsr #5",
            "orr \\first, \\first, {spare}, lsr #11",
            ".endm",
            // Four pixels. One that stays the same sets a bit in its own half of r4.
            ".macro lcdkit_four at",
            ".if {n} == 2",
            "ldm {row}!, {{r0, r2}}",
            ".else",
            "ldm {row}!, {{r0-r3}}",
            "lcdkit_pair r0, r1",
            "lcdkit_pair r2, r3",
            ".endif",
            "rev16 r0, r0",
            "rev16 r2, r2",
            "ldm {out}, {{r1, r3}}",
            "stm {out}!, {{r0, r2}}",
            "eor r1, r1, r0",
            "eor r3, r3, r2",
            ".if \\at == 0",
            "uqsub16 r4, {ones}, r1",
            ".else",
            "uqsub16 r1, {ones}, r1",
            "orr r4, r4, r1, lsl #\\at",
            ".endif",
            "uqsub16 r3, {ones}, r3",
            "orr r4, r4, r3, lsl #\\at + 2",
            ".endm",
            // There is no register left for where the bits end, so that is on the stack.
            "push {{r4}}",
            "2:",
            "lcdkit_four 0",
            "lcdkit_four 4",
            "lcdkit_four 8",
            "lcdkit_four 12",
            "orr r4, r4, r4, lsr #15",
            "mvn r4, r4",
            "strh r4, [{changed}], #2",
            "ldr r0, [sp]",
            "cmp {changed}, r0",
            "bne 2b",
            "pop {{r4}}",
            ".purgem lcdkit_four",
            ".purgem lcdkit_pair",
            five_bits = in(reg) 0xf800_f800_u32,
            six_bits = in(reg) 0xfc00_fc00_u32,
            ones = in(reg) 0x0001_0001_u32,
            row = inout(reg) row.as_ptr() => _,
            out = inout(reg) out.as_mut_ptr() => _,
            changed = inout(reg) changed.as_mut_ptr() => _,
            n = const N,
            spare = out(reg) _,
            out("r0") _,
            out("r1") _,
            out("r2") _,
            out("r3") _,
            inout("r4") changed.as_ptr().wrapping_byte_add(pixels / 8) => _,
        );
    }
    pixels
}

/// Does [`Unit::mono`] for XRGB8888 and no dithering, if the words are aligned.
#[inline(never)]
fn mono_by_halves(rows: &[&[Volatile<u8>]; 8], out: &mut [u8]) -> usize {
    let pixels = rows.iter().fold(out.len(), |n, row| n.min(row.len() / 4)) & !7;
    let starts = rows.map(<[_]>::as_ptr);
    if starts.iter().any(|start| start.addr() % 4 != 0) {
        return 0;
    }
    for (group, out) in out[..pixels].chunks_exact_mut(4).enumerate() {
        let mut light = 0_u32;
        // SAFETY: It reads four pixels of each row, in aligned words, and all rows hold `pixels`.
        unsafe {
            asm!(
                // Leaves the top bit of each pixel's luma in a half of the first.
                ".macro lcdkit_lumas first, second",
                "pkhbt {spare}, \\first, \\second, lsl #16",
                "pkhtb \\first, \\second, \\first, asr #16",
                "uxtb16 \\first, \\first",
                "mul \\first, {red}, \\first",
                "uxtb16 \\second, {spare}",
                "mla \\first, \\second, {blue}, \\first",
                "uxtb16 {spare}, {spare}, ror #8",
                "mla \\first, {spare}, {green}, \\first",
                "and \\first, \\first, {tops}",
                ".endm",
                ".irp row, 0, 4, 8, 12, 16, 20, 24, 28",
                "ldr {spare}, [{starts}, #\\row]",
                "add {spare}, {spare}, {offset}",
                "ldm {spare}, {{r0-r3}}",
                "lcdkit_lumas r0, r2",
                "lcdkit_lumas r1, r3",
                // The rows so far move down, below this row's bit in each byte.
                "orr {light}, r1, {light}, lsr #1",
                "orr {light}, {light}, r0, lsr #8",
                ".endr",
                ".purgem lcdkit_lumas",
                red = in(reg) 77,
                green = in(reg) 150,
                blue = in(reg) 29,
                tops = in(reg) 0x8000_8000_u32,
                starts = in(reg) starts.as_ptr(),
                offset = in(reg) group.wrapping_mul(16),
                light = inout(reg) light,
                spare = out(reg) _,
                out("r0") _,
                out("r1") _,
                out("r2") _,
                out("r3") _,
                options(nostack, readonly),
            );
        }
        out.copy_from_slice(&(!light).to_le_bytes());
    }
    pixels
}

// SPDX-License-Identifier: GPL-2.0

//! The converters for ARMv6, whose instructions work on both halves of a word.

use super::groups::{
    mono_pixels,
    rgb565_pixels, //
};
use crate::sys::memory::Volatile;
use core::arch::asm;

/// Does [`super::Unit::rgb565`] for XRGB8888 or RGB565, if the words are aligned.
///
/// Changes come in runs, so a group of 16 pixels is first tried in the way that suited the last:
///
/// | way     | for a group that is        | it leaves out          | instructions for XRGB8888 |
/// |---------|----------------------------|------------------------|---------------------------|
/// | `plain` | unchanged, and one colour  | converting and storing | 38                        |
/// | `same`  | unchanged                  | storing                | 90                        |
/// | `mixed` | anything                   | nothing                | 108                       |
/// | `all`   | between two changed pixels | comparing              | 81                        |
///
/// The last marks every pixel of its group, even one that stays the same. A gap so short would
/// seldom be worth a window.
#[inline(never)]
pub(super) fn rgb565<const N: usize>(
    row: &[Volatile<u8>],
    out: &mut [u16],
    changed: &mut [u64],
) -> usize {
    let pixels = rgb565_pixels::<N>(row, out, changed);
    if pixels == 0 || (row.as_ptr().addr() | out.as_ptr().addr()) % 4 != 0 {
        return 0;
    }
    // SAFETY: The slices and `changed` all hold `pixels` pixels, which are whole groups, and the
    // words are aligned. `left` counts the pixels from the start of the current group on. Each way
    // begins with the pointers that it uses at that start, and stays within the group. The code ends
    // when none is left, and restores the stack.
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
            // Converts the next four pixels into r0 and r2.
            ".macro lcdkit_four",
            ".if {n} == 2",
            "ldm {row}!, {{r0, r2}}",
            ".else",
            "ldm {row}!, {{r0-r3}}",
            "lcdkit_pair r0, r1",
            "lcdkit_pair r2, r3",
            ".endif",
            "rev16 r0, r0",
            "rev16 r2, r2",
            ".endm",
            // Gives up on `plain` unless the next four words are all the same as `word`.
            ".macro lcdkit_expect from, word",
            "ldm \\from!, {{r0-r3}}",
            "cmp r0, \\word",
            "ittt eq",
            "cmpeq r1, \\word",
            "cmpeq r2, \\word",
            "cmpeq r3, \\word",
            "bne 4f",
            ".endm",
            // Puts the pointers at the start of the current group.
            ".macro lcdkit_rewind",
            "ldm sp, {{r0-r2}}",
            "sub {row}, r0, {left}, lsl #{n} / 2",
            "sub {out}, r1, {left}, lsl #1",
            "sub {changed}, r2, {left}, lsr #3",
            ".endm",
            // Gives "ne" only if this pixel of the group changes. It looks at green's finest bits.
            ".macro lcdkit_glance pixel",
            "ldrb r0, [{row}, #{n} * \\pixel + {n} / 4]",
            "ldrb r1, [{out}, #2 * \\pixel + 1]",
            "eor r0, r1, r0, lsl #3 * ({n} / 4)",
            "tst r0, #0xe0",
            ".endm",
            // The stack has the ends of the three, for want of registers.
            "push {{r0-r2}}",
            "lcdkit_glance 0",
            "bne 8f",
            // `plain`, if the group's first and last pixels are alike. RGB565 would gain little.
            "2:",
            ".if {n} == 4",
            "ldr r4, [{row}]",
            "ldr r0, [{row}, #4 * 15]",
            "cmp r0, r4",
            "bne 5f",
            "mov r1, r4",
            "lcdkit_pair r0, r1",
            "rev16 {spare}, r0",
            "3:",
            ".rept 4",
            "lcdkit_expect {row}, r4",
            ".endr",
            "lcdkit_expect {out}, {spare}",
            "lcdkit_expect {out}, {spare}",
            "subs {left}, {left}, #16",
            "bne 3b",
            "b 9f",
            "4:",
            "lcdkit_rewind",
            ".endif",
            // `same`
            "5:",
            ".rept 4",
            "lcdkit_four",
            "ldm {out}!, {{r1, r3}}",
            "cmp r0, r1",
            "it eq",
            "cmpeq r2, r3",
            "bne 6f",
            ".endr",
            "subs {left}, {left}, #16",
            "bne 2b",
            "b 9f",
            "6:",
            "lcdkit_rewind",
            // `mixed`. A pixel that stays the same sets a bit in its own half of r4.
            "7:",
            ".irp at, 0, 4, 8, 12",
            "lcdkit_four",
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
            ".endr",
            "orr r4, r4, r4, lsr #15",
            "mvn r4, r4",
            "strh r4, [{changed}], #2",
            "subs {left}, {left}, #16",
            "beq 9f",
            // Was there no change, or none in the last pixel?
            "lsls r4, r4, #16",
            "beq 2b",
            "bpl 7b",
            // `all`, after a pixel that has changed.
            "8:",
            "lcdkit_glance 15",
            "beq 7b",
            ".rept 4",
            "lcdkit_four",
            "stm {out}!, {{r0, r2}}",
            ".endr",
            "mvn r4, #0",
            "strh r4, [{changed}], #2",
            "subs {left}, {left}, #16",
            "bne 8b",
            "9:",
            "pop {{r0-r2}}",
            ".irp name, pair, four, expect, rewind, glance",
            ".purgem lcdkit_\\name",
            ".endr",
            five_bits = in(reg) 0xf800_f800_u32,
            six_bits = in(reg) 0xfc00_fc00_u32,
            ones = in(reg) 0x0001_0001_u32,
            row = inout(reg) row.as_ptr() => _,
            out = inout(reg) out.as_mut_ptr() => _,
            changed = inout(reg) changed.as_mut_ptr() => _,
            left = inout(reg) pixels => _,
            n = const N,
            spare = out(reg) _,
            inout("r0") row.as_ptr().wrapping_add(N * pixels) => _,
            inout("r1") out.as_mut_ptr().wrapping_add(pixels) => _,
            inout("r2") changed.as_mut_ptr().wrapping_byte_add(pixels / 8) => _,
            out("r3") _,
            out("r4") _,
        );
    }
    pixels
}

/// Does [`super::Unit::mono`] for XRGB8888 and no dithering, if the words are aligned.
#[inline(never)]
pub(super) fn mono(rows: &[&[Volatile<u8>]; 8], out: &mut [u8]) -> usize {
    let pixels = mono_pixels::<4, 8>(rows, out);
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

// SPDX-License-Identifier: GPL-2.0

//! Checks the converters against the kernel's C helpers, and against each other.

use super::*;
use crate::{
    geometry::{
        Rect,
        Size, //
    },
    reference::{
        Helper,
        Reference, //
    },
    sys::memory::Mapping,
    testing::Random, //
};
use kernel::prelude::*;

const WIDEST: usize = 170;

/// Runs `check` with the portable converter and then the fastest. It must not sleep.
fn with_both(mut check: impl FnMut(&Converter<'_>) -> bool) -> bool {
    let mut ok = check(&Converter::PORTABLE);
    Converter::with_fastest(&mut |fastest| ok &= check(fastest));
    ok
}

/// Converts random clips of random buffers with `helper`, and has `agrees` judge ours.
fn agree_with_kernel(
    helper: Helper,
    agrees: impl Fn(&Converter<'_>, &Frame<'_>, &Rect, &[u8]) -> bool,
) -> Result<bool> {
    let mut random = Random(3);
    let mut ok = true;
    for round in 0..300 {
        let size = Size::new(1 + random.below(WIDEST), 1 + random.below(20));
        let step = if round % 2 == 0 { 4 } else { 1 };
        let (offset, pitch) = (
            step * random.below(9),
            4 * size.width + step * random.below(9),
        );
        let mut bytes = random.bytes(offset + pitch * size.height)?;
        let visible = Rect::new(random.span(size.width), random.span(size.height));
        let clip = Rect::new(random.span(visible.x.len()), random.span(visible.y.len()));
        let in_buffer = Rect::new(
            visible.x.start + clip.x.start..visible.x.start + clip.x.end,
            visible.y.start + clip.y.start..visible.y.start + clip.y.end,
        );
        let mut expected = KVVec::new();
        let mut reference = Reference::new(helper, &bytes[offset..], pitch, &in_buffer)?;
        expected.extend_from_slice(reference.convert(), GFP_KERNEL)?;
        drop(reference);

        let memory = Mapping::from(bytes.as_mut_slice());
        for memory in [memory, memory.as_io()] {
            let frame = Frame::new(memory, Format::Xrgb8888, offset, pitch, &visible);
            let frame = frame.ok_or(EINVAL)?;
            ok &= with_both(|converter| agrees(converter, &frame, &clip, &expected));
        }
    }
    Ok(ok)
}

fn one_row(bytes: &mut [u8], format: Format, x: core::ops::Range<usize>) -> Result<Frame<'_>> {
    // With no pitch, all eight rows are the same one.
    Frame::new(bytes.into(), format, 0, 0, &Rect::new(x, 0..8)).ok_or(EINVAL)
}

fn rgb565(converter: &Converter<'_>, frame: &Frame<'_>, at: (usize, usize), out: &mut [u16]) {
    converter.compare_rgb565(frame, at, out, &mut [0; 8]);
}

const PAGE: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

#[kunit_tests(lcdkit_pixel)]
mod suite {
    use super::*;

    #[test]
    fn mono_is_the_inverse_of_the_kernels() -> Result {
        assert!(agree_with_kernel(
            Helper::Mono,
            |converter, frame, clip, light| {
                let mut out = [0; WIDEST];
                let out = &mut out[..clip.x.len()];
                let pitch = clip.x.len().div_ceil(8);
                clip.y.clone().step_by(8).all(|top| {
                    let rows = PAGE.map(|k| (top + k).min(clip.y.end - 1));
                    converter.mono(frame, clip.x.start, &rows, Dither::None, out);
                    (0..8 * out.len()).map(|n| (n / 8, n % 8)).all(|(x, k)| {
                        let theirs = light[(rows[k] - clip.y.start) * pitch + x / 8] >> (x % 8);
                        (theirs ^ out[x] >> k) & 1 == 1
                    })
                })
            }
        )?);
        Ok(())
    }

    #[test]
    fn rgb565_equals_the_kernels() -> Result {
        assert!(agree_with_kernel(
            Helper::Rgb565,
            |converter, frame, clip, wire| {
                let mut out = [0; WIDEST];
                let out = &mut out[..clip.x.len()];
                (clip.y.clone().zip(wire.chunks(2 * out.len()))).all(|(y, expected)| {
                    rgb565(converter, frame, (clip.x.start, y), out);
                    out.as_bytes() == expected
                })
            }
        )?);
        Ok(())
    }

    #[test]
    fn vector_code_equals_portable_at_every_width_and_alignment() -> Result {
        const PITCH: usize = 4 * WIDEST + 20;
        let mut bytes = Random(4).bytes(16 + 8 * PITCH)?;
        let memory = Mapping::from(bytes.as_mut_slice());
        for (width, offset) in (0..16 * WIDEST).map(|n| (1 + n / 16, n % 16)) {
            let visible = Size::new(WIDEST + 5, 8).rect();
            let frame = Frame::new(memory, Format::Xrgb8888, offset, PITCH, &visible);
            let frame = frame.ok_or(EINVAL)?;
            // The outputs are longer than `width`, so that an overrun shows.
            let convert = |converter: &Converter<'_>| {
                let mut out = (
                    [0x5a; WIDEST + 16],
                    [0x5a; WIDEST + 16],
                    [0x5a; WIDEST + 16],
                );
                let x = width % 5;
                converter.mono(&frame, x, &PAGE, Dither::None, &mut out.0[..width]);
                converter.mono(&frame, x, &PAGE, Dither::Ordered, &mut out.1[..width]);
                rgb565(converter, &frame, (x, 1), &mut out.2[..width]);
                out
            };
            let portable = convert(&Converter::PORTABLE);
            let mut same = false;
            Converter::with_fastest(&mut |fastest| {
                let is_vector = fastest.vector.is_some();
                same = is_vector == cfg!(CONFIG_ARM64) && convert(fastest) == portable;
            });
            assert!(same);
        }
        Ok(())
    }

    #[test]
    fn an_update_reports_exactly_the_pixels_that_it_changed() -> Result {
        const WIDTH: usize = 500;
        let mut random = Random(12);
        let mut bytes = random.bytes(4 * WIDTH + 8)?;
        let mut lines = KVec::from_elem(0, 2 * WIDTH, GFP_KERNEL)?;
        let (right, line) = lines.split_at_mut(WIDTH);
        for round in 0..300 {
            let format = [Format::Xrgb8888, Format::Rgb565][round % 2];
            let frame = one_row(&mut bytes[round % 3 * 4..], format, 0..WIDTH)?;
            rgb565(&Converter::PORTABLE, &frame, (0, 0), right);
            let x = random.span(WIDTH);
            assert!(with_both(|converter| {
                line.copy_from_slice(right);
                let (mut expected, mut changed) = ([0; 8], [0; 8]);
                for n in (0..x.len()).filter(|_| random.below(3) == 0) {
                    line[x.start + n] ^= 1 << (n % 16);
                    expected[n / 64] |= 1 << (n % 64);
                }
                converter.compare_rgb565(&frame, (x.start, 0), &mut line[x.clone()], &mut changed);
                changed == expected && line == right
            }));
        }
        Ok(())
    }

    #[test]
    fn every_byte_order_gives_what_xrgb8888_does() -> Result {
        let convert = |converter: &Converter<'_>, frame: &Frame<'_>| {
            let mut out = ([0; 37], [0; 37]);
            converter.mono(frame, 1, &PAGE, Dither::Ordered, &mut out.0);
            rgb565(converter, frame, (1, 0), &mut out.1);
            out
        };
        let mut native = Random(11).bytes(4 * 40)?;
        let expected = convert(
            &Converter::PORTABLE,
            &one_row(&mut native, Format::Xrgb8888, 0..40)?,
        );
        for (layout, from) in [
            (Layout::Rgbx, &[2, 1, 0, 3][..]),
            (Layout::Xbgr, &[3, 0, 1, 2]),
            (Layout::Xrgb, &[3, 2, 1, 0]),
            (Layout::Bgr, &[0, 1, 2]),
            (Layout::Rgb, &[2, 1, 0]),
        ] {
            let mut bytes: [u8; 4 * 40] =
                core::array::from_fn(|i| native[i / from.len() % 40 * 4 + from[i % from.len()]]);
            let memory = Mapping::from(&mut bytes[..40 * from.len()]);
            for memory in [memory, memory.as_io()] {
                let kind = (Format::Xrgb8888, layout);
                let frame = Frame::with_layout(memory, kind, 0, 0, &Size::new(40, 8).rect());
                let frame = frame.ok_or(EINVAL)?;
                assert!(with_both(|converter| convert(converter, &frame) == expected));
            }
        }
        Ok(())
    }

    #[test]
    fn r1_has_its_leftmost_pixel_in_bit_7() -> Result {
        let mut bytes = [0b0001_0010, 0b1000_0000];
        let frame = one_row(&mut bytes, Format::R1, 3..9)?;
        assert!(with_both(|converter| {
            let mut out = [1; 6];
            converter.mono(&frame, 0, &PAGE, Dither::Ordered, &mut out);
            out == [0, 0xff, 0xff, 0, 0xff, 0]
        }));
        Ok(())
    }

    #[test]
    fn rgb565_is_only_byte_swapped_at_any_alignment() -> Result {
        let mut bytes = Random(5).bytes(41)?;
        for start in [0, 1] {
            let mut expected = [0; 40];
            expected.copy_from_slice(&bytes[start..start + 40]);
            expected.chunks_mut(2).for_each(<[u8]>::reverse);
            let frame = one_row(&mut bytes[start..], Format::Rgb565, 0..20)?;
            let mut out = [0; 20];
            rgb565(&Converter::PORTABLE, &frame, (0, 0), &mut out);
            assert_eq!(out.as_bytes(), expected);
        }
        Ok(())
    }

    #[test]
    fn dithering_lights_pixels_in_proportion_wherever_the_clip_starts() -> Result {
        for (grey, light) in [(0, 0), (64, 16), (128, 32), (192, 48), (255, 64)] {
            let mut bytes = [grey; 4 * 40];
            let frame = one_row(&mut bytes, Format::Xrgb8888, 0..40)?;
            assert!(with_both(|converter| {
                let (mut whole, mut part) = ([0; 40], [0; 37]);
                converter.mono(&frame, 0, &PAGE, Dither::Ordered, &mut whole);
                converter.mono(&frame, 3, &PAGE, Dither::Ordered, &mut part);
                let lit: u32 = whole[..8].iter().map(|byte| byte.count_zeros()).sum();
                lit == light && part == whole[3..]
            }));
        }
        Ok(())
    }

    #[test]
    fn a_frame_must_lie_within_its_memory() {
        let mut bytes = [0; 64];
        let memory = Mapping::from(&mut bytes[..]);
        let fits = |offset, pitch| {
            Frame::new(
                memory,
                Format::Xrgb8888,
                offset,
                pitch,
                &Size::new(4, 4).rect(),
            )
            .is_some()
        };
        assert!(fits(0, 16));
        assert!(!fits(1, 16));
        assert!(!fits(0, 17));
        assert!(!fits(usize::MAX, 16));
        assert!(!fits(0, usize::MAX / 3 + 1));
    }
}

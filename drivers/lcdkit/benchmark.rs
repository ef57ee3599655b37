// SPDX-License-Identifier: GPL-2.0

//! Times whole-frame conversion beside the kernel's helpers, for `scripts/bench`.

use crate::{
    geometry::Size,
    pixel::{
        Converter,
        Dither,
        Format,
        Frame, //
    },
    prelude::*, //
    reference::{
        Helper,
        Reference, //
    },
};
use core::hint::black_box;

/// Aligned as the rows of a chip driver's copy are.
#[repr(align(8))]
struct Row([u16; 128]);

/// Logs the shortest of several runs, which is one that no interrupt fell into.
fn time(target: &str, method: &str, run: &mut dyn FnMut()) {
    let times = (0..20).map(|_| {
        let start = Instant::<Monotonic>::now();
        run();
        start.elapsed().as_nanos()
    });
    let ns = times.min().unwrap_or(0);
    pr_info!("conversion {target} {method} {ns} ns\n");
}

fn compare(
    target: &str,
    helper: Helper,
    size: Size,
    mut ours: impl FnMut(&Converter<'_>, &Frame<'_>),
) -> Result {
    let pitch = 4 * size.width;
    let mut pixels = VVec::from_elem(0, pitch * size.height, GFP_KERNEL)?;
    for (i, byte) in pixels.iter_mut().enumerate() {
        *byte = (i.wrapping_mul(0x9e37_79b1) >> 16) as u8;
    }
    let mut reference = Reference::new(helper, &pixels, pitch, &size.rect())?;
    time(target, "kernel", &mut || _ = black_box(reference.convert()));
    drop(reference);

    let memory = (&mut pixels[..]).into();
    let frame = Frame::new(memory, Format::Xrgb8888, 0, pitch, &size.rect()).ok_or(EINVAL)?;
    let frame = black_box(&frame);
    time(target, "portable", &mut || {
        ours(black_box(&Converter::PORTABLE), frame)
    });
    time(target, "fastest", &mut || {
        Converter::with_fastest(&mut |c| ours(c, frame))
    });
    Ok(())
}

pub(crate) fn run() -> Result {
    compare(
        "mono",
        Helper::Mono,
        Size::new(128, 64),
        |converter, frame| {
            let mut out = [0; 128];
            for page in 0..8 {
                let rows = core::array::from_fn(|k| 8 * page + k);
                converter.mono(frame, 0, &rows, Dither::None, black_box(&mut out));
            }
        },
    )?;
    compare(
        "rgb565",
        Helper::Rgb565,
        Size::new(128, 160),
        |converter, frame| {
            let mut out = Row([0; 128]);
            for y in 0..160 {
                converter.compare_rgb565(frame, (0, y), black_box(&mut out.0), &mut [0; 2]);
            }
        },
    )
}

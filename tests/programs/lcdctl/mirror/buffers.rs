// SPDX-License-Identifier: GPL-2.0

//! Formats and layouts that no emulated card has, made here as `drm_fourcc.h` describes them.

use super::{
    artwork,
    rendering::{alone, memory, near, stretched, words},
};
use crate::{tests, Suite};
use anyhow::{anyhow, ensure, Context, Result};
use lcdrender::{Colours, Image, Layer, Matrix, Placement, Plane, Size};
use lcdsim::{
    panel::picture::{Picture, WHITE},
    session::{must_be_near, scaled},
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_mirror_reads_each_rgb_format,
        the_mirror_reads_broadcoms_t_tiles,
        the_mirror_reads_video_in_rows_and_in_sand,
        the_mirror_names_what_it_cannot_read
    );
}

const LINEAR: u64 = 0;
const BROADCOM: u64 = 7 << 56;
const T_TILED: u64 = BROADCOM | 1;
const UIF: u64 = BROADCOM | 6;

fn sand(width: usize, height: usize) -> u64 {
    BROADCOM | ((height as u64) << 8) | u64::from(width.ilog2() - 3)
}

/// `planes` has the offset and the pitch of each.
fn layer(
    fourcc: &[u8; 4],
    modifier: u64,
    size: Size,
    bytes: &[u8],
    planes: &[(usize, usize)],
) -> Result<Layer> {
    let memory = memory(bytes)?;
    let planes = planes.iter().map(|&(offset, pitch)| Plane {
        memory: memory.clone(),
        offset,
        pitch,
    });
    let image = Image::from_drm(u32::from_le_bytes(*fourcc), modifier, size, || {
        Ok(planes.collect())
    });
    Ok(Layer {
        image: image.map_err(|refusal| anyhow!(refusal))?,
        placement: Placement::plain(size),
    })
}

/// Returns a pixel's bytes. `channels` is as in the header: `[15:0] R:G:B 5:6:5 little endian`.
fn packed(pixel: u32, channels: &str) -> Vec<u8> {
    let (names, widths) = channels.split_once(' ').unwrap_or_default();
    let (mut value, mut bits) = (0, 0);
    for (name, width) in names
        .split(':')
        .zip(widths.split(':').flat_map(str::parse::<u32>))
    {
        let level = match name {
            "R" => pixel >> 16,
            "G" => pixel >> 8,
            "B" => pixel,
            "A" => 255,
            _ => 0x5a,
        };
        value = (value << width) | (((level & 255) * ((1 << width) - 1) + 127) / 255);
        bits += width;
    }
    value.to_le_bytes()[..bits as usize / 8].to_vec()
}

/// In the four levels of each channel that every format has, to within one.
fn coarse(size: Size) -> Picture {
    let level = |bits: u32| [0, 66, 189, 255][bits as usize & 3];
    artwork(size, 7).map(|p| (level(p >> 21) << 16) | (level(p >> 14) << 8) | level(p >> 5))
}

fn the_mirror_reads_each_rgb_format() -> Result<()> {
    let picture = coarse((151, 40));
    for (fourcc, channels) in [
        (b"XR24", "x:R:G:B 8:8:8:8"),
        (b"XB24", "x:B:G:R 8:8:8:8"),
        (b"RX24", "R:G:B:x 8:8:8:8"),
        (b"BX24", "B:G:R:x 8:8:8:8"),
        (b"AR24", "A:R:G:B 8:8:8:8"),
        (b"AB24", "A:B:G:R 8:8:8:8"),
        (b"RA24", "R:G:B:A 8:8:8:8"),
        (b"BA24", "B:G:R:A 8:8:8:8"),
        (b"RG24", "R:G:B 8:8:8"),
        (b"BG24", "B:G:R 8:8:8"),
        (b"RG16", "R:G:B 5:6:5"),
        (b"BG16", "B:G:R 5:6:5"),
        (b"XR15", "x:R:G:B 1:5:5:5"),
        (b"AR15", "A:R:G:B 1:5:5:5"),
        (b"XR30", "x:R:G:B 2:10:10:10"),
        (b"XB30", "x:B:G:R 2:10:10:10"),
        (b"AR30", "A:R:G:B 2:10:10:10"),
        (b"AB30", "A:B:G:R 2:10:10:10"),
    ] {
        // The rows are at odd addresses, and the last ends with the buffer.
        let mut bytes = vec![];
        for row in picture.pixels.chunks(picture.width) {
            bytes.extend([0xa5; 3]);
            bytes.extend(row.iter().flat_map(|&pixel| packed(pixel, channels)));
        }
        let planes = [(3, bytes.len() / picture.height)];
        let scene = alone(layer(fourcc, LINEAR, picture.size(), &bytes, &planes)?);
        for size in [picture.size(), (64, 17)] {
            must_be_near(&stretched(&scene, size)?, &scaled(&picture, size), 3, WHITE)
                .context(channels)?;
        }
    }
    Ok(())
}

/// Writes a picture from the start of memory on, and returns it with its pitch.
fn t_tiled(picture: &Picture, channels: &str) -> (Vec<u8>, usize) {
    const BL: Size = (0, 0);
    const BR: Size = (1, 0);
    const TL: Size = (0, 1);
    const TR: Size = (1, 1);
    let depth = packed(0, channels).len();
    let utile = (16 / depth, 4);
    let raster = |(width, height): Size| (0..width * height).map(move |n| (n % width, n / width));
    let (across, mut bytes) = (picture.width.div_ceil(8 * utile.0), vec![]);
    for (place, row) in raster((across, picture.height.div_ceil(8 * utile.1))) {
        let (column, subtiles) = match row % 2 {
            0 => (place, [BL, TL, TR, BR]),
            _ => (across - 1 - place, [TR, BR, BL, TL]),
        };
        for subtile in subtiles {
            for (u, v) in raster((4, 4)) {
                for (x, y) in raster(utile) {
                    let x = ((2 * column + subtile.0) * 4 + u) * utile.0 + x;
                    let y = ((2 * row + subtile.1) * 4 + v) * utile.1 + y;
                    let is_inside = x < picture.width && y < picture.height;
                    bytes.extend(packed(
                        if is_inside {
                            picture.at(x, y)
                        } else {
                            0x123456
                        },
                        channels,
                    ));
                }
            }
        }
    }
    (bytes, across * 8 * utile.0 * depth)
}

/// Compares all of a layer with `picture`, and then a part that begins and ends within tiles.
fn reads_as(picture: &Picture, tolerance: u8, make: impl Fn() -> Result<Layer>) -> Result<()> {
    let seen = stretched(&alone(make()?), picture.size())?;
    must_be_near(&seen, picture, tolerance, WHITE)?;
    let (mut part, corner, size) = (make()?, (38, 6), (picture.width - 44, picture.height - 10));
    part.placement = Placement {
        colours: part.placement.colours,
        ..Placement::plain(size)
    };
    (part.placement.source.x, part.placement.source.y) = (corner.0 as f64, corner.1 as f64);
    let seen = stretched(&alone(part), size)?;
    must_be_near(&seen, &picture.cropped(corner, size), tolerance, WHITE).context("in a part")
}

fn the_mirror_reads_broadcoms_t_tiles() -> Result<()> {
    for size in [(320, 96), (203, 101), (50, 20)] {
        for (fourcc, channels, picture, tolerance) in [
            (b"XR24", "x:R:G:B 8:8:8:8", Picture::noise(size, 8), 0),
            (b"RG16", "R:G:B 5:6:5", coarse(size), 1),
        ] {
            let (bytes, pitch) = t_tiled(&picture, channels);
            reads_as(&picture, tolerance, || {
                layer(fourcc, T_TILED, size, &bytes, &[(0, pitch)])
            })
            .with_context(|| format!("{channels} at {size:?}"))?;
        }
    }
    Ok(())
}

/// Cuts rows into columns of `width` bytes, and puts those one after the other.
fn in_columns(rows: &[Vec<u8>], width: usize, height: usize) -> Vec<u8> {
    let mut bytes = vec![];
    for start in (0..rows[0].len()).step_by(width) {
        for y in 0..height {
            let byte = |x| rows.get(y).and_then(|row| row.get(x)).copied();
            bytes.extend((start..start + width).map(|x| byte(x).unwrap_or(0xa5)));
        }
    }
    bytes
}

fn the_mirror_reads_video_in_rows_and_in_sand() -> Result<()> {
    // Colour bars at 75%, with their Y, Cb and Cr as BT.601 and BT.709 give them.
    let bars = [0xbfbf00, 0x00bfbf, 0x00bf00, 0xbf00bf, 0xbf0000, 0x0000bf];
    let bt601 = [
        [162, 44, 142],
        [131, 156, 44],
        [112, 72, 58],
        [84, 184, 198],
        [65, 100, 212],
        [35, 212, 114],
    ];
    let bt709 = [
        [168, 44, 136],
        [145, 147, 44],
        [133, 63, 52],
        [63, 193, 204],
        [51, 109, 212],
        [28, 212, 120],
    ];
    let full = [
        [169, 32, 144],
        [134, 160, 32],
        [112, 65, 48],
        [79, 191, 208],
        [57, 96, 224],
        [22, 224, 112],
    ];
    let (size @ (width, height), choices) = ((300, 44), Picture::noise((150, 22), 9));
    let bar = |x: usize, y: usize| choices.at(x / 2, y / 2) as usize % bars.len();
    let picture = Picture::from_fn(width, height, |x, y| bars[bar(x, y)]);

    for (matrix, is_full_range, table) in [
        (Matrix::Bt601, false, bt601),
        (Matrix::Bt709, false, bt709),
        (Matrix::Bt601, true, full),
    ] {
        let rows = |channels: &[usize], (across, down): Size| -> Vec<Vec<u8>> {
            let sample = |x, y| channels.iter().map(move |&c| table[bar(x, y)][c]);
            let row = |y| {
                (0..width)
                    .step_by(across)
                    .flat_map(|x| sample(x, y))
                    .collect()
            };
            (0..height).step_by(down).map(row).collect()
        };
        let check = |fourcc: &[u8; 4], modifier, bytes: &[u8], planes: &[(usize, usize)]| {
            let make = || {
                let mut layer = layer(fourcc, modifier, size, bytes, planes)?;
                layer.placement.colours = Colours {
                    matrix,
                    is_full_range,
                };
                Ok(layer)
            };
            let context = || format!("{} in {modifier:#x}", fourcc.escape_ascii());
            reads_as(&picture, 2, make).with_context(context)
        };
        for (fourcc, span, chroma) in [
            (b"NV12", (2, 2), &[&[1, 2][..]][..]),
            (b"NV21", (2, 2), &[&[2, 1]]),
            (b"NV16", (2, 1), &[&[1, 2]]),
            (b"NV61", (2, 1), &[&[2, 1]]),
            (b"YU12", (2, 2), &[&[1], &[2]]),
            (b"YV12", (2, 2), &[&[2], &[1]]),
            (b"YU16", (2, 1), &[&[1], &[2]]),
            (b"YV16", (2, 1), &[&[2], &[1]]),
        ] {
            let (mut bytes, mut planes) = (rows(&[0], (1, 1)).concat(), vec![(0, width)]);
            for rows in chroma.iter().map(|channels| rows(channels, span)) {
                planes.push((bytes.len(), rows[0].len()));
                bytes.extend(rows.concat());
            }
            check(fourcc, LINEAR, &bytes, &planes)?;
        }
        let both = [rows(&[0], (1, 1)), rows(&[1, 2], (2, 2))].concat();
        for column in [32, 64, 128, 256] {
            let planes = [(0, width), (height * column, width)];
            check(
                b"NV12",
                sand(column, 70),
                &in_columns(&both, column, 70),
                &planes,
            )?;
            // HEVC has each plane in columns of its own, whose height is given as the pitch.
            let luma = in_columns(&rows(&[0], (1, 1)), column, 48);
            let chroma = in_columns(&rows(&[1, 2], (2, 2)), column, 24);
            let planes = [(0, 48), (luma.len(), 24)];
            check(b"NV12", sand(column, 0), &[luma, chroma].concat(), &planes)?;
        }
    }

    let noise = Picture::noise(size, 10);
    let rows: Vec<_> = words(&noise)
        .chunks(4 * width)
        .map(<[u8]>::to_vec)
        .collect();
    let bytes = in_columns(&rows, 128, 50);
    let layer = layer(b"XR24", sand(128, 50), size, &bytes, &[(0, 4 * width)])?;
    near(&stretched(&alone(layer), size)?, &noise)
}

fn the_mirror_names_what_it_cannot_read() -> Result<()> {
    let (short, intel) = ("does not hold the 64x40 pixels", (1 << 56) | 1);
    let (rgb, nv12) = (&[(0, 256)][..], &[(0, 64), (2560, 64)][..]);
    for (fourcc, modifier, len, planes, cause) in [
        (
            b"XR24",
            UIF,
            99_999,
            rgb,
            "XR24 in the layout BROADCOM_UIF (0x0700000000000006)",
        ),
        (b"XR24", intel, 99_999, rgb, "I915_X_TILED"),
        (
            b"XR24",
            0x0800_0000_0000_0051,
            99_999,
            rgb,
            "layout 0x0800000000000051",
        ),
        (
            b"RG24",
            T_TILED,
            99_999,
            rgb,
            "RG24 in the layout BROADCOM_VC4_T_TILED",
        ),
        (b"NV12", sand(128, 0), 99_999, &[(0, 39), (9000, 20)], short),
        (b"NV12", sand(128, 0), 99_999, &[(0, 40), (9000, 0)], short),
        (b"P030", sand(128, 60), 99_999, nv12, "format, P030,"),
        (b"C8  ", LINEAR, 99_999, rgb, "format, C8,"),
        (b"\xff\0\n!", LINEAR, 99_999, rgb, r"format, \xff\x00\n!,"),
        (b"XR24", LINEAR, 10_239, rgb, short),
        (b"XR24", LINEAR, 10_240, &[(1, 256)], short),
        (b"XR24", LINEAR, 99_999, &[(0, 252)], short),
        (b"XR24", LINEAR, 99_999, &[(usize::MAX, usize::MAX)], short),
        (b"XR24", T_TILED, 16_383, rgb, short),
        (b"XR24", T_TILED, 99_999, &[(0, 272)], short),
        (b"NV12", LINEAR, 3839, nv12, short),
        (b"NV12", LINEAR, 99_999, &nv12[..1], short),
        (b"NV12", sand(32, 39), 99_999, nv12, short),
        (b"NV12", sand(32, 60), 3839, &[(0, 64), (1280, 64)], short),
    ] {
        let made = layer(fourcc, modifier, (64, 40), &vec![0; len], planes);
        let refusal = made
            .err()
            .with_context(|| format!("nothing said '{cause}'"))?
            .to_string();
        let has_advice = refusal.to_lowercase().contains("have the program");
        ensure!(
            refusal.contains(cause) && has_advice,
            "not '{cause}': {refusal}"
        );
    }
    Ok(())
}

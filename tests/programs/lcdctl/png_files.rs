// SPDX-License-Identifier: GPL-2.0

//! Every kind of PNG, and broken ones, on the host. The files are made here from the standard,
//! since the png crate cannot interlace.

use crate::{support::same, tests, Suite};
use anyhow::{anyhow, ensure, Context, Result};
use flate2::{write::ZlibEncoder, Compression, Crc};
use lcdrender::{read_png, Canvas, Framing, Sample};
use lcdsim::panel::picture::Picture;
use std::io::{self, Read, Write};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("", false);
    tests!(
        suite,
        every_kind_of_png_is_read_exactly,
        a_damaged_png_is_refused,
        a_palette_of_a_wrong_length_is_refused,
        what_else_a_png_holds_is_not_read,
        a_huge_png_is_refused_from_its_header
    );
}

const GREY: u8 = 0;
const RGB: u8 = 2;
const PALETTE: u8 = 3;
const GREY_ALPHA: u8 = 4;
const RGBA: u8 = 6;

/// The first column and row of each pass, and its steps across and down.
const ADAM7: [[usize; 4]; 7] = [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];

#[derive(Clone, Copy, Debug)]
struct Kind {
    colour: u8,
    depth: u8,
    is_interlaced: bool,
    /// It has a `tRNS` chunk.
    has_key: bool,
}

const PLAIN: Kind = Kind {
    colour: RGB,
    depth: 8,
    is_interlaced: false,
    has_key: false,
};

fn chunk(name: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let (body, mut crc) = ([name, data].concat(), Crc::new());
    crc.update(&body);
    [
        &(data.len() as u32).to_be_bytes(),
        &body[..],
        &crc.sum().to_be_bytes(),
    ]
    .concat()
}

fn header(kind: Kind, (width, height): (usize, usize)) -> Vec<u8> {
    let sides = [width as u32, height as u32].map(u32::to_be_bytes);
    let rest = [kind.depth, kind.colour, 0, 0, kind.is_interlaced.into()];
    let header = chunk(b"IHDR", &[sides.as_flattened(), &rest].concat());
    [&b"\x89PNG\r\n\x1a\n"[..], &header].concat()
}

/// Returns a row with no filter.
fn packed(samples: impl Iterator<Item = u16>, depth: u8) -> Vec<u8> {
    let bits =
        samples.flat_map(|sample| (0..depth).rev().map(move |bit| (sample >> bit) as u8 & 1));
    let bits: Vec<_> = bits.collect();
    let byte = |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, n)| bit << n).sum();
    [0].into_iter().chain(bits.chunks(8).map(byte)).collect()
}

/// Returns a file of noise, and how it looks over black.
fn noise(kind: Kind, size @ (width, height): (usize, usize)) -> Result<(Vec<u8>, Picture)> {
    let (mut random, most) = (fastrand::Rng::with_seed(1), u16::MAX >> (16 - kind.depth));
    let count = [1, 0, 3, 1, 2, 0, 4][usize::from(kind.colour)];
    let samples: Vec<_> = (0..width * height * count)
        .map(|_| random.u16(..=most))
        .collect();
    let pixel = |x, y| &samples[(y * width + x) * count..][..count];
    let palette: Vec<_> = (0..=most.min(255))
        .map(|_| random.u32(..).to_be_bytes())
        .collect();

    let mut file = header(kind, size);
    file.extend(chunk(b"tEXt", b"Software\0a painter"));
    let mut key: Vec<_> = pixel(0, 0).iter().flat_map(|s| s.to_be_bytes()).collect();
    if kind.colour == PALETTE {
        let colours: Vec<_> = palette
            .iter()
            .flat_map(|entry| &entry[..3])
            .copied()
            .collect();
        file.extend(chunk(b"PLTE", &colours));
        key = palette.iter().map(|entry| entry[3]).collect();
    }
    if kind.has_key {
        file.extend(chunk(b"tRNS", &key));
    }
    let passes = if kind.is_interlaced {
        &ADAM7[..]
    } else {
        &[[0, 0, 1, 1]]
    };
    let mut data = ZlibEncoder::new(vec![], Compression::default());
    for &[left, top, across, down] in passes.iter().filter(|pass| pass[0] < width) {
        for y in (top..height).step_by(down) {
            let row = (left..width).step_by(across).flat_map(|x| pixel(x, y));
            data.write_all(&packed(row.copied(), kind.depth))?;
        }
    }
    file.extend(
        data.finish()?
            .chunks(100)
            .flat_map(|part| chunk(b"IDAT", part)),
    );
    file.extend(chunk(b"IEND", b""));

    let level = |&sample: &u16| match kind.depth {
        16 => (sample >> 8) as u8,
        _ => (sample * 255 / most) as u8,
    };
    let picture = Picture::from_fn(width, height, |x, y| {
        let levels: Vec<_> = pixel(x, y).iter().map(level).collect();
        let keyed = if kind.has_key && pixel(x, y) == pixel(0, 0) {
            0
        } else {
            255
        };
        let [red, green, blue, alpha] = match kind.colour {
            GREY => [levels[0], levels[0], levels[0], keyed],
            RGB => [levels[0], levels[1], levels[2], keyed],
            GREY_ALPHA => [levels[0], levels[0], levels[0], levels[1]],
            RGBA => [levels[0], levels[1], levels[2], levels[3]],
            _ => {
                let [red, green, blue, alpha] = palette[usize::from(pixel(x, y)[0])];
                [red, green, blue, if kind.has_key { alpha } else { 255 }]
            }
        };
        let seen = |level| (f32::from(level) * f32::from(alpha) / 255.0).round() as u8;
        u32::from_be_bytes([0, seen(red), seen(green), seen(blue)])
    });
    Ok((file, picture))
}

fn decoded(file: impl Read) -> Result<Picture> {
    let scene = read_png(file).map_err(|fault| anyhow!(fault))?;
    let mut picture = Picture::flat(scene.size, 0);
    let mut canvas = Canvas::new(scene.size, Framing::default(), false);
    canvas.draw(&scene, Sample::EVERY_ROW, &mut picture.pixels, scene.size.0);
    Ok(picture)
}

fn kinds() -> Vec<Kind> {
    let mut kinds = vec![];
    for (colour, depths) in [
        (GREY, &[1, 2, 4, 8, 16][..]),
        (RGB, &[8, 16]),
        (PALETTE, &[1, 2, 4, 8]),
        (GREY_ALPHA, &[8, 16]),
        (RGBA, &[8, 16]),
    ] {
        for &depth in depths {
            for (is_interlaced, has_key) in
                [(false, false), (true, false), (false, true), (true, true)]
            {
                kinds.push(Kind {
                    colour,
                    depth,
                    is_interlaced,
                    has_key,
                });
            }
        }
    }
    kinds.retain(|kind| !kind.has_key || kind.colour < GREY_ALPHA);
    kinds
}

fn every_kind_of_png_is_read_exactly() -> Result<()> {
    for kind in kinds() {
        for size in [(1, 1), (3, 2), (37, 21), (64, 8)] {
            let (file, picture) = noise(kind, size)?;
            let verdict = decoded(&file[..]).and_then(|seen| seen.must_equal(&picture));
            verdict.with_context(|| format!("{kind:?} at {size:?}"))?;
        }
    }
    Ok(())
}

/// A damaged chunk may be passed over if it is optional, as `tRNS` is, but gives no other picture.
fn a_damaged_png_is_refused() -> Result<()> {
    for kind in kinds().into_iter().filter(|kind| !kind.has_key) {
        let (file, picture) = noise(kind, (5, 4))?;
        for place in 0..file.len() {
            let mut flipped = file.clone();
            flipped[place] ^= 1 << (place % 8);
            for damaged in [&file[..place], &flipped] {
                let verdict = decoded(damaged).map_or(Ok(()), |seen| seen.must_equal(&picture));
                verdict.with_context(|| format!("{kind:?} at byte {place}"))?;
            }
        }
    }
    let (file, _) = noise(PLAIN, (20, 20))?;
    refuses(&file[..file.len() / 2], "is damaged or cut short")?;
    refuses(&header(PLAIN, (0, 9))[..], "is damaged")?;
    refuses(&b"\xff\xd8\xff\xe0\0\x10JFIF\0"[..], "is not a PNG")?;
    refuses(io::empty(), "is not a PNG")?;
    refuses(io::repeat(0), "is not a PNG")
}

fn a_palette_of_a_wrong_length_is_refused() -> Result<()> {
    let kind = Kind {
        colour: PALETTE,
        ..PLAIN
    };
    let (file, _) = noise(kind, (5, 4))?;
    let pixels = file.windows(4).position(|name| name == b"IDAT");
    let pixels = &file[pixels.context("no pixels")? - 4..];
    for length in [0, 4, 767, 771, 3000] {
        let start = [header(kind, (5, 4)), chunk(b"PLTE", &vec![7; length])].concat();
        refuses(
            start.chain(pixels),
            &format!("is damaged: its palette has {length} bytes"),
        )?;
    }
    Ok(())
}

/// Painters leave megabytes of history. Here the checksums are wrong too, which shows that the
/// decoder never gets the chunks.
fn what_else_a_png_holds_is_not_read() -> Result<()> {
    let (file, picture) = noise(PLAIN, (5, 4))?;
    let (start, rest) = file.split_at(header(PLAIN, (5, 4)).len());
    for name in [b"iTXt", b"iCCP", b"acTL"] {
        let length = 80 << 20;
        let head = [start, &u32::to_be_bytes(length), name].concat();
        let extra = io::repeat(7).take(u64::from(length) + 4);
        decoded(head.chain(extra).chain(rest))?.must_equal(&picture)?;
    }
    Ok(())
}

fn refuses(file: impl Read, cause: &str) -> Result<()> {
    let fault = read_png(file).err().context("it was read")?;
    ensure!(fault.starts_with(cause), "'{fault}' is not '{cause}'");
    Ok(())
}

fn a_huge_png_is_refused_from_its_header() -> Result<()> {
    for size @ (width, height) in [(8193, 1), (1, 8193), (4097, 4096), (1 << 30, 1 << 30)] {
        let cause = format!("is too large, at {width}x{height}");
        refuses(header(PLAIN, size).chain(io::repeat(0)), &cause)?;
    }
    let (file, _) = noise(PLAIN, (8192, 1))?;
    same(decoded(&file[..])?.size(), (8192, 1))
}

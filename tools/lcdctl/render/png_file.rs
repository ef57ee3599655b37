// SPDX-License-Identifier: GPL-2.0

//! Reads a PNG as a scene of one layer.

use crate::{
    image::{Image, Plane},
    memory::Memory,
    scene::{Layer, Placement, Scene},
};
use drm::buffer::DrmFourcc;
use memmap2::MmapMut;
use png::{Decoder, Transformations};
use std::{
    fmt::Display,
    io::{self, Cursor, Read},
    rc::Rc,
};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// These keep a picture within 64 MiB, which a board with 512 MB can spare.
const LONGEST_SIDE: u32 = 8192;
const MOST_PIXELS: u32 = 4096 * 4096;

/// 256 colours of three bytes.
const LONGEST_PALETTE: u32 = 768;

/// An error completes a sentence that begins with the file's name.
pub fn read_png(mut file: impl Read) -> Result<Scene, String> {
    let mut start = vec![];
    let mut head = file.by_ref().take(SIGNATURE.len() as u64);
    head.read_to_end(&mut start)
        .map_err(|error| format!("cannot be read: {error}"))?;
    if start != SIGNATURE {
        return Err("is not a PNG. Save or convert it as one".into());
    }

    let mut decoder = Decoder::new(without_extras(file)?);
    decoder.set_transformations(Transformations::EXPAND | Transformations::STRIP_16);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    if width.max(height) > LONGEST_SIDE || width * height > MOST_PIXELS {
        return Err(format!(
            "is too large, at {width}x{height}. Scale it to at most {LONGEST_SIDE} pixels a side, \
             and {} million in all",
            MOST_PIXELS / 1_000_000
        ));
    }

    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut bytes = MmapMut::map_anon(4 * (width * height) as usize)
        .map_err(|error| format!("does not fit in memory: {error}"))?;
    let frame = reader.next_frame(&mut bytes).map_err(damaged)?;
    let size = (frame.width as usize, frame.height as usize);
    widen(&mut bytes, size.0 * size.1, frame.color_type.samples());

    let plane = Plane {
        memory: Rc::new(Memory::Mapped(bytes.into())),
        offset: 0,
        pitch: 4 * size.0,
    };
    let image = Image::from_drm(DrmFourcc::Xrgb8888 as u32, 0, size, || Ok(vec![plane]))
        .map_err(|_| "has no pixels")?;
    let placement = Placement::plain(size);
    let layers = vec![Layer { image, placement }];
    Ok(Scene { size, layers })
}

/// Takes a file after its signature, and returns all of it but the optional chunks before the pixels.
///
/// The png crate would keep those in memory, and Debian's version refuses one over 1 MiB. Later
/// versions panic at a palette of a wrong length.
fn without_extras(mut file: impl Read) -> Result<impl Read, String> {
    let mut kept = SIGNATURE.to_vec();
    loop {
        let mut head = [[0; 4]; 2];
        file.read_exact(head.as_flattened_mut()).map_err(damaged)?;
        let (length, name) = (u32::from_be_bytes(head[0]), &head[1]);
        let mut with_checksum = file.by_ref().take(u64::from(length) + 4);
        match name {
            b"PLTE" if length % 3 != 0 || !(1..=LONGEST_PALETTE).contains(&length) => {
                return Err(format!("is damaged: its palette has {length} bytes"));
            }
            b"IHDR" | b"PLTE" | b"tRNS" if length <= LONGEST_PALETTE => {
                kept.extend(head.as_flattened());
                with_checksum.read_to_end(&mut kept).map_err(damaged)?;
            }
            [b'a'..=b'z', ..] => {
                io::copy(&mut with_checksum, &mut io::sink()).map_err(damaged)?;
            }
            _ => {
                kept.extend(head.as_flattened());
                return Ok(Cursor::new(kept).chain(file));
            }
        }
    }
}

fn damaged(error: impl Display) -> String {
    format!("is damaged or cut short: {error}")
}

/// Turns pixels of grey or RGB, with or without alpha, into XRGB8888 over black. It begins with the
/// last, so that none is overwritten before it has been read.
fn widen(bytes: &mut [u8], pixels: usize, samples: usize) {
    for index in (0..pixels).rev() {
        let (colour, alpha) = match bytes[index * samples..][..samples] {
            [grey, alpha] => ([grey; 3], alpha),
            [red, green, blue] => ([blue, green, red], u8::MAX),
            [red, green, blue, alpha] => ([blue, green, red], alpha),
            ref grey => ([grey[0]; 3], u8::MAX),
        };
        let over_black = |level: u8| ((u16::from(level) * u16::from(alpha) + 127) / 255) as u8;
        bytes[4 * index..][..3].copy_from_slice(&colour.map(over_black));
    }
}

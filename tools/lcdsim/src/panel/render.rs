// SPDX-License-Identifier: GPL-2.0

//! Draws a panel as it would look on a desk.

use super::{
    chip::st7066u::Rom,
    module::Module,
    picture::{Picture, BLACK, WHITE},
};
use anyhow::{Context, Result};
use embedded_graphics::{
    image::GetPixel,
    mono_font::{iso_8859_1, iso_8859_5, iso_8859_7, jis_x0201, MonoFont},
    pixelcolor::BinaryColor,
    prelude::Point,
};
use std::{fs, path::Path};

const BEZEL: u32 = 0x20_2226;
const DESK: u32 = 0xff_ffff;

/// Returns whether a dot of `character` is set in `font`.
pub fn font_dot(font: &MonoFont, character: char, x: usize, y: usize) -> bool {
    use embedded_graphics::geometry::OriginDimensions;
    let (width, height) = (
        font.character_size.width as usize,
        font.character_size.height as usize,
    );
    let (index, per_row) = (
        font.glyph_mapping.index(character),
        font.image.size().width as usize / width,
    );
    let at = Point::new(
        (index % per_row * width + x) as i32,
        (index / per_row * height + y) as i32,
    );
    font.image.pixel(at) == Some(BinaryColor::On)
}

/// Returns the character at a code of a font ROM. One that has no code point is a `?`.
pub fn rom_character(rom: Rom, code: u8) -> char {
    let among = |row: &str, first: u8| row.chars().nth(usize::from(code - first));
    match (rom, code) {
        (Rom::A00, 0x5c) => Some('¥'),
        (Rom::A00, 0x7e..=0x7f) => among("→←", 0x7e),
        (Rom::A00, 0x20..=0x7d) | (Rom::A02, 0x20..=0x7e) => Some(code.into()),
        (Rom::A00, 0xa1..=0xde) => char::from_u32(0xff61 + u32::from(code - 0xa1)),
        (Rom::A00, 0xdf..) => among("°αäβεμσρg√?jx¢£ñöpqθ∞ΩüΣπxy千万円÷ █", 0xdf),
        (Rom::A02, 0x10..=0x1f) => among("▶◀“”⏫⏬●↵↑↓→←≤≥▲▼", 0x10),
        (Rom::A02, 0x7f) => Some('⌂'),
        (Rom::A02, 0x80..=0x8f) => among("БДЖЗИЙЛПУЦЧШЩЪЫЭ", 0x80),
        (Rom::A02, 0x90..=0x9f) => among("α♪ΓπΣσ♬τ🔔ΘΩδ∞♥ε∩", 0x90),
        (Rom::A02, 0xa0..=0xaf) => among("‖¡¢£¤¥¦§ƒ©ª«ЮЯ®‘", 0xa0),
        (Rom::A02, 0xb0..=0xbf) => among("°±²³₧µ¶·ω¹º»¼½¾¿", 0xb0),
        (Rom::A02, 0xc0..) => Some(code.into()),
        _ => None,
    }
    .unwrap_or(' ')
}

/// Returns eight rows of five dots that resemble a character of a font ROM.
pub fn rom_glyph(rom: Rom, code: u8) -> [u8; 8] {
    let character = match rom_character(rom, code) {
        '.' => return [0, 0, 0, 0, 0, 12, 12, 0],
        ':' => return [0, 12, 12, 0, 12, 12, 0, 0],
        '→' => return [0, 4, 2, 31, 2, 4, 0, 0],
        '←' => return [0, 4, 8, 31, 8, 4, 0, 0],
        '°' => return [28, 20, 28, 0, 0, 0, 0, 0],
        '█' => return [31; 8],
        character => character,
    };
    let (font, top) = match u32::from(character) {
        0xff61..=0xff9f => (&jis_x0201::FONT_6X13, 4),
        0x370..0x400 => (&iso_8859_7::FONT_6X10, 1),
        0x400..0x500 => (&iso_8859_5::FONT_6X10, 1),
        _ => (&iso_8859_1::FONT_6X10, 1),
    };
    std::array::from_fn(|y| {
        (0..5).fold(0, |row, x| {
            (row << 1) | u8::from(font_dot(font, character, x, top + y))
        })
    })
}

/// Returns `from` moved towards `to` by `share`, from 0 to 1.
fn blend(from: u32, to: u32, share: f64) -> u32 {
    let (from, to) = (from.to_be_bytes(), to.to_be_bytes());
    let level = |i: usize| {
        f64::from(from[i]) + (f64::from(to[i]) - f64::from(from[i])) * share.clamp(0.0, 1.0)
    };
    u32::from_be_bytes([0, 1, 2, 3].map(|i| level(i) as u8))
}

fn framed(picture: &Picture, margin: usize, colour: u32) -> Picture {
    Picture::from_fn(
        picture.width + 2 * margin,
        picture.height + 2 * margin,
        |x, y| match (x.checked_sub(margin), y.checked_sub(margin)) {
            (Some(x), Some(y)) if x < picture.width && y < picture.height => picture.at(x, y),
            _ => colour,
        },
    )
}

/// Enlarges each dot, and lets `gap` colour its last row and column.
fn dots(glass: &Picture, scale: usize, gap: impl Fn(u32) -> u32) -> Picture {
    Picture::from_fn(glass.width * scale, glass.height * scale, |x, y| {
        let dot = glass.at(x / scale, y / scale);
        if x % scale == scale - 1 || y % scale == scale - 1 {
            gap(dot)
        } else {
            dot
        }
    })
}

/// All that can be seen of a panel at one moment.
#[derive(Clone, PartialEq, Eq)]
pub struct Look {
    pub(super) module: Module,
    /// As it is mounted.
    pub(super) glass: Picture,
    pub(super) millivolts: u32,
    pub(super) is_lit: bool,
}

impl Look {
    /// Returns the picture with one pixel for one. Colour glass shows nothing without its light.
    pub fn plain(&self) -> Picture {
        match self.module {
            Module::Colour(_) if !self.is_lit => Picture::flat(self.glass.size(), BLACK),
            _ => self.glass.clone(),
        }
    }

    /// Returns the colour around and between the dots.
    pub fn paper(&self) -> u32 {
        match (self.module, self.is_lit) {
            (Module::Colour(_), _) => BLACK,
            (Module::Mono(_), true) => 0xdc_e6ee,
            (Module::Mono(_), false) => 0xa8_b0a4,
            (Module::Text(_), true) => 0xb4_d236,
            (Module::Text(_), false) => 0x94_a080,
        }
    }

    /// Returns the dots in the colours that the eye sees.
    pub fn face(&self) -> Picture {
        let (glass, paper) = (&self.glass, self.paper());
        match self.module {
            Module::Colour(_) if self.is_lit => glass.clone(),
            Module::Colour(_) => glass.map(|pixel| blend(pixel, BLACK, 0.94)),
            Module::Mono(rated) => {
                // Too little voltage fades the dark dots, and too much darkens the clear ones.
                let excess = (f64::from(self.millivolts) - f64::from(rated.millivolts)) / 1500.0;
                let [dark, clear] = [0.95 + excess, 0.04 + excess.max(0.0)]
                    .map(|share| blend(paper, 0x14_1a30, share));
                glass.map(|dot| if dot == BLACK { dark } else { clear })
            }
            Module::Text(cells) => {
                Picture::from_fn(6 * cells.columns - 1, 9 * cells.rows - 1, |x, y| {
                    match (x % 6, y % 9) {
                        (5, _) | (_, 8) => paper,
                        (dx, dy) if glass.at(x / 6 * 5 + dx, y / 9 * 8 + dy) == WHITE => {
                            blend(paper, BLACK, 0.08)
                        }
                        _ => 0x1c_2a18,
                    }
                })
            }
        }
    }

    pub fn photograph(&self) -> Picture {
        let (scale, gap, margin) = match self.module {
            Module::Colour(_) => (3, 0.2, 6),
            Module::Mono(_) => (4, 0.3, 14),
            Module::Text(_) => (5, 0.6, 20),
        };
        let paper = self.paper();
        let enlarged = dots(&self.face(), scale, |dot| blend(dot, paper, gap));
        framed(&framed(&enlarged, margin, paper), 12, BEZEL)
    }
}

/// Lays photographs out in columns, starting a new one where the tallest would be exceeded.
pub fn collage(photographs: &[Picture]) -> Picture {
    let tiles: Vec<_> = photographs
        .iter()
        .map(|picture| framed(picture, 8, DESK))
        .collect();
    let height = tiles.iter().map(|tile| tile.height).max().unwrap_or(0);
    let (mut places, mut left, mut right, mut top) = (vec![], 0, 0, 0);
    for tile in &tiles {
        if top + tile.height > height {
            (left, top) = (right, 0);
        }
        places.push((left, top, tile));
        (right, top) = (right.max(left + tile.width), top + tile.height);
    }
    Picture::from_fn(right, height, |x, y| {
        let mut under = places.iter().filter(|(l, t, tile)| {
            (*l..l + tile.width).contains(&x) && (*t..t + tile.height).contains(&y)
        });
        under
            .next()
            .map_or(DESK, |(left, top, tile)| tile.at(x - left, y - top))
    })
}

/// Replaces `path` in one step, so that a viewer never sees half a file.
pub fn save(picture: &Picture, path: &Path) -> Result<()> {
    let bytes: Vec<u8> = picture
        .pixels
        .iter()
        .flat_map(|pixel| pixel.to_be_bytes().into_iter().skip(1))
        .collect();
    let (partial, (width, height)) = (
        path.with_extension("part"),
        (picture.width as u32, picture.height as u32),
    );
    image::save_buffer_with_format(
        &partial,
        &bytes,
        width,
        height,
        image::ColorType::Rgb8,
        image::ImageFormat::Png,
    )
    .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(fs::rename(partial, path)?)
}

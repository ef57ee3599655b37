// SPDX-License-Identifier: GPL-2.0

//! What `scripts/run` puts on the panels: a test card, or the user's image.

use anyhow::{Context, Result};
use embedded_graphics::mono_font::ascii::FONT_6X10;
use image::{imageops::FilterType, DynamicImage, ImageDecoder, ImageReader};
use lcdsim::panel::{
    picture::{Picture, BLACK, WHITE},
    render::font_dot,
};
use std::path::Path;

/// A border, a title, colour bars and a shaded ball.
pub fn test_card((width, height): (usize, usize)) -> Picture {
    let title: Vec<char> = format!("KMS {width}x{height}").chars().collect();
    let left = width.saturating_sub(6 * title.len()) / 2;
    let (w, h) = (width as f64, height as f64);
    let colour = |rgb: [f64; 3]| {
        rgb.iter().fold(0, |all, level| {
            (all << 8) | (255.0 * level.clamp(0.0, 1.0)) as u32
        })
    };
    Picture::from_fn(width, height, |x, y| {
        let radius = w.min(h - 24.0) * 0.42;
        let (dx, dy) = (
            (x as f64 - w / 2.0) / radius,
            (y as f64 - h / 2.0 - 1.0) / radius,
        );
        let letter = x
            .checked_sub(left)
            .and_then(|x| Some((*title.get(x / 6)?, x % 6)));
        match y {
            _ if x == 0 || y == 0 || x == width - 1 || y == height - 1 => WHITE,
            2..12 if letter.is_some_and(|(letter, x)| font_dot(&FONT_6X10, letter, x, y - 2)) => {
                WHITE
            }
            ..13 => BLACK,
            _ if y + 11 > height => [
                WHITE, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff, BLACK,
            ][8 * x / width],
            _ if dx.hypot(dy) < 1.0 => {
                let light = 0.7 * (1.0 - dx * dx - dy * dy).sqrt() - 0.45 * (dx + dy);
                colour([0.25 + light, 0.75 * light, light.powi(9)])
            }
            _ => colour([0.6, 0.8, 1.0].map(|level| level + 0.4 * y as f64 / h)),
        }
    })
}

/// Goes by the file's content rather than its name, and turns a photograph upright.
pub fn load_image(path: &Path) -> Result<DynamicImage> {
    let load = || -> Result<_> {
        let mut decoder = ImageReader::open(path)?
            .with_guessed_format()?
            .into_decoder()?;
        let orientation = decoder.orientation()?;
        let mut image = DynamicImage::from_decoder(decoder)?;
        image.apply_orientation(orientation);
        Ok(image)
    };
    load().with_context(|| {
        format!(
            "cannot read {} as a PNG, JPEG, GIF or BMP image",
            path.display()
        )
    })
}

/// Scales `image` to fit, on white.
pub fn fitted(image: &DynamicImage, (width, height): (usize, usize)) -> Picture {
    let image = image
        .resize(width as u32, height as u32, FilterType::Triangle)
        .into_rgba8();
    let (left, top) = (
        (width as u32 - image.width()) / 2,
        (height as u32 - image.height()) / 2,
    );
    Picture::from_fn(width, height, |x, y| {
        let pixel =
            image.get_pixel_checked((x as u32).wrapping_sub(left), (y as u32).wrapping_sub(top));
        let [r, g, b, alpha] = pixel.map_or([0; 4], |pixel| pixel.0).map(u32::from);
        [r, g, b].iter().fold(0, |all, level| {
            (all << 8) | (level * alpha / 255 + 255 - alpha)
        })
    })
}

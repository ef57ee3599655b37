// SPDX-License-Identifier: GPL-2.0

//! The mirror's scaling and blending, on the host.

use super::{artwork, blended, pointer};
use crate::{support::same, tests, Suite};
use anyhow::{anyhow, ensure, Context, Result};
use image::{imageops, RgbaImage};
use lcdrender::{
    Blend, Canvas, Drawn, Fit, Framing, Image, Layer, Memory, Orientation, Placement, Plane, Rect,
    Sample, Scene, Size,
};
use lcdsim::{
    panel::picture::{Picture, BLACK, WHITE},
    session::{contained, must_be_near, scaled},
};
use memmap2::{MmapMut, MmapOptions};
use std::{os::unix::fs::FileExt, rc::Rc};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_mirror_averages_as_the_reference_does,
        the_mirror_fits_and_crops,
        the_mirror_blends_planes_in_their_places,
        the_mirror_turns_planes,
        the_mirror_finds_any_pixel_drawn_in_place,
        the_mirror_dithers_each_grey
    );
}

pub fn memory(bytes: &[u8]) -> Result<Rc<Memory>> {
    let mut mapping = MmapMut::map_anon(bytes.len())?;
    mapping.copy_from_slice(bytes);
    Ok(Rc::new(Memory::Mapped(mapping.into())))
}

pub fn words(picture: &Picture) -> Vec<u8> {
    picture
        .pixels
        .iter()
        .flat_map(|p| p.to_le_bytes())
        .collect()
}

fn layer_in(memory: Rc<Memory>, size: Size, fourcc: &[u8; 4]) -> Result<Layer> {
    let plane = Plane {
        memory,
        offset: 0,
        pitch: 4 * size.0,
    };
    let image = Image::from_drm(u32::from_le_bytes(*fourcc), 0, size, || Ok(vec![plane]));
    Ok(Layer {
        image: image.map_err(|refusal| anyhow!(refusal))?,
        placement: Placement::plain(size),
    })
}

fn layer(picture: &Picture, fourcc: &[u8; 4]) -> Result<Layer> {
    layer_in(memory(&words(picture))?, picture.size(), fourcc)
}

fn rect([x, y, width, height]: [i32; 4]) -> Rect {
    Rect {
        x: x.into(),
        y: y.into(),
        width: width.into(),
        height: height.into(),
    }
}

pub fn alone(layer: Layer) -> Scene {
    let Rect { width, height, .. } = layer.placement.screen;
    Scene {
        size: (width as usize, height as usize),
        layers: vec![layer],
    }
}

/// A canvas with its picture.
struct Easel(Canvas, Picture);

impl Easel {
    fn new(size: Size, framing: Framing) -> Self {
        Self(
            Canvas::new(size, framing, false),
            Picture::flat(size, BLACK),
        )
    }

    /// Also checks that the rows which it reports are those that changed.
    fn draw(&mut self, scene: &Scene, sample: Sample) -> Result<Drawn> {
        let before = self.1.clone();
        let drawn = self.0.draw(scene, sample, &mut self.1.pixels, before.width);
        let differs = |&y: &usize| (0..before.width).any(|x| before.at(x, y) != self.1.at(x, y));
        let reported: Vec<_> = drawn.rows.iter().cloned().flatten().collect();
        same(reported, (0..before.height).filter(differs).collect())?;
        Ok(drawn)
    }
}

fn framed(scene: &Scene, size: Size, fit: Fit, crop: Option<Rect>) -> Result<Picture> {
    let mut easel = Easel::new(size, Framing { fit, crop });
    easel.draw(scene, Sample::EVERY_ROW).map(|_| easel.1)
}

pub fn stretched(scene: &Scene, size: Size) -> Result<Picture> {
    framed(scene, size, Fit::Stretch, None)
}

pub fn near(seen: &Picture, expected: &Picture) -> Result<()> {
    must_be_near(seen, expected, 2, WHITE)
}

fn the_mirror_averages_as_the_reference_does() -> Result<()> {
    for (from, to) in [
        ((640, 480), (320, 240)),
        ((1920, 1080), (320, 180)),
        ((1366, 768), (240, 135)),
        ((480, 320), (160, 80)),
        ((512, 300), (128, 100)),
        ((801, 601), (128, 160)),
        ((720, 576), (240, 240)),
        ((160, 144), (267, 240)),
        ((3000, 7), (9, 64)),
        ((1, 1), (16, 12)),
    ] {
        let picture = artwork(from, 1);
        let seen = stretched(&alone(layer(&picture, b"XR24")?), to)?;
        near(&seen, &scaled(&picture, to)).with_context(|| format!("{from:?} to {to:?}"))?;
    }
    let picture = Picture::noise((320, 240), 2);
    stretched(&alone(layer(&picture, b"XR24")?), (320, 240))?.must_equal(&picture)?;

    // At whole ratios, somebody else's scaler is an area average too.
    let theirs = RgbaImage::from_raw(320, 240, words(&picture)).context("too few pixels")?;
    let theirs = imageops::thumbnail(&theirs, 64, 80);
    let theirs = Picture::from_fn(64, 80, |x, y| {
        u32::from_le_bytes(theirs.get_pixel(x as u32, y as u32).0)
    });
    scaled(&picture, (64, 80)).must_equal(&theirs)?;
    near(
        &stretched(&alone(layer(&picture, b"XR24")?), (64, 80))?,
        &theirs,
    )
}

fn the_mirror_fits_and_crops() -> Result<()> {
    let picture = artwork((640, 360), 3);
    let scene = alone(layer(&picture, b"XR24")?);
    let (tall, wide, part) = ((120, 160), (128, 32), [101, 50, 200, 301]);
    let cut = |corner, size| picture.cropped(corner, size);
    for (number, (size, fit, crop, expected)) in [
        (tall, Fit::Contain, None, contained(&picture, tall)),
        (wide, Fit::Contain, None, contained(&picture, wide)),
        (
            tall,
            Fit::Cover,
            None,
            scaled(&cut((185, 0), (270, 360)), tall),
        ),
        (
            wide,
            Fit::Cover,
            None,
            scaled(&cut((0, 100), (640, 160)), wide),
        ),
        (
            tall,
            Fit::Contain,
            Some(part),
            contained(&cut((101, 50), (200, 301)), tall),
        ),
        (
            wide,
            Fit::Cover,
            Some(part),
            scaled(&cut((101, 175), (200, 50)), wide),
        ),
        (
            tall,
            Fit::Stretch,
            Some([600, 300, 99, 99]),
            scaled(&cut((600, 300), (40, 60)), tall),
        ),
        (
            tall,
            Fit::Stretch,
            Some([640, 0, 9, 9]),
            Picture::flat(tall, BLACK),
        ),
    ]
    .into_iter()
    .enumerate()
    {
        let seen = framed(&scene, size, fit, crop.map(rect))?;
        near(&seen, &expected).with_context(|| format!("case {number}"))?;
    }
    Ok(())
}

/// The mirror blends after it has scaled, which is the same as before wherever one of the two
/// planes is even across a pixel of the panel. So the desktop is in blocks of that size.
fn the_mirror_blends_planes_in_their_places() -> Result<()> {
    let (size, panel) = ((320, 240), (80, 60));
    let desktop = scaled(&Picture::noise(panel, 4), size);
    let (mut easel, mut scene) = (
        Easel::new(panel, Framing::default()),
        alone(layer(&desktop, b"XR24")?),
    );
    let mut check = |above: Option<Layer>, expected: Picture| {
        scene.layers.truncate(1);
        scene.layers.extend(above);
        easel.draw(&scene, Sample::EVERY_ROW)?;
        must_be_near(&easel.1, &scaled(&expected, panel), 3, WHITE)
    };
    let at = |picture: &Picture, fourcc, change: &dyn Fn(&mut Placement)| {
        let mut layer = layer(picture, fourcc)?;
        change(&mut layer.placement);
        anyhow::Ok(Some(layer))
    };

    for [x, y] in [
        [100, 60],
        [101, 63],
        [-9, -14],
        [301, 229],
        [400, 0],
        [7, 7],
    ] {
        let cursor = at(&pointer(), b"AR24", &|p| p.screen = rect([x, y, 64, 64]))?;
        check(
            cursor,
            blended(&desktop, &pointer(), (x as isize, y as isize)),
        )
        .with_context(|| format!("the cursor at {x},{y}"))?;
    }
    check(None, desktop.clone()).context("with the cursor gone")?;

    let video = artwork((100, 90), 5);
    let window = scaled(&video.cropped((10, 20), (60, 50)), (180, 100)).map(|p| p | 0xff00_0000);
    let enlarged = at(&video, b"XR24", &|p| {
        (p.source, p.screen) = (rect([10, 20, 60, 50]), rect([33, 71, 180, 100]));
    })?;
    check(enlarged, blended(&desktop, &window, (33, 71))).context("a scaled window")?;

    let tint = Picture::flat((64, 64), 0x8080_4020);
    for (blend, opacity, as_if) in [
        (Blend::Premultiplied, 255, 0x8080_4020),
        (Blend::Coverage, 255, 0x8040_2010),
        (Blend::Ignored, 255, 0xff80_4020),
        (Blend::Ignored, 64, 0x4020_1008),
        (Blend::Premultiplied, 128, 0x4040_2010),
    ] {
        let tinted = at(&tint, b"AR24", &|p| (p.blend, p.opacity) = (blend, opacity))?;
        check(tinted, blended(&desktop, &tint.map(|_| as_if), (0, 0)))
            .with_context(|| format!("a tint that is to be {as_if:08x}"))?;
    }
    check(
        at(&video, b"XR24", &|p| p.screen = rect([0, 0, 320, 240]))?,
        video.clone(),
    )?;
    check(None, desktop.clone()).context("uncovered again")
}

fn the_mirror_turns_planes() -> Result<()> {
    let picture = artwork((120, 90), 6);
    let in_y = picture.mirrored().rotated(180);
    let reflected = [
        picture.clone(),
        picture.mirrored(),
        in_y,
        picture.rotated(180),
    ];
    for (reflections, reflected) in reflected.iter().enumerate() {
        for quarters in 0..4 {
            let turned = reflected.rotated(90 * quarters);
            let mut layer = layer(&picture, b"XR24")?;
            let rotation = (1 << quarters) | ((reflections as u64) << 4);
            layer.placement.orientation = Orientation::from_drm(rotation);
            layer.placement.screen = Rect::of_size(turned.size());
            let seen = framed(
                &alone(layer),
                (50, 40),
                Fit::Stretch,
                Some(rect([5, 9, 70, 77])),
            )?;
            near(&seen, &scaled(&turned.cropped((5, 9), (70, 77)), (50, 40)))
                .with_context(|| format!("rotation {rotation:#x}"))?;
        }
    }
    Ok(())
}

fn the_mirror_finds_any_pixel_drawn_in_place() -> Result<()> {
    let (mut picture, panel) = (Picture::flat((150, 22), BLACK), (60, 9));
    let file = tempfile::tempfile()?;
    file.write_all_at(&words(&picture), 0)?;
    let memory = Rc::new(Memory::Mapped(MmapOptions::new().map_raw_read_only(&file)?));
    let scene = alone(layer_in(memory, picture.size(), b"XR24")?);
    let mut easel = Easel::new(
        panel,
        Framing {
            fit: Fit::Stretch,
            crop: None,
        },
    );
    ensure!(!easel.draw(&scene, Sample::EVERY_ROW)?.was_still);

    for x in 0..picture.width {
        let y = x * 7 % picture.height;
        let quarter = |phase| Sample { phase, stride: 4 };
        easel.draw(&scene, Sample::EVERY_ROW)?;
        ensure!(
            easel.draw(&scene, Sample::EVERY_ROW)?.was_still,
            "it never rests"
        );
        picture.pixels[y * picture.width + x] = WHITE;
        file.write_all_at(&words(&picture), 0)?;
        ensure!(
            easel.draw(&scene, quarter((y + 1) % 4))?.was_still,
            "it reads other rows"
        );
        easel.draw(&scene, quarter(y % 4))?;
        near(&easel.1, &scaled(&picture, panel)).with_context(|| format!("drawn at {x},{y}"))?;
    }
    Ok(())
}

fn the_mirror_dithers_each_grey() -> Result<()> {
    for level in 0..=255 {
        let grey = Picture::flat((16, 16), level * 0x01_0101);
        let (mut canvas, mut pixels) = (Canvas::new((8, 8), Framing::default(), true), [0; 64]);
        canvas.draw(
            &alone(layer(&grey, b"XR24")?),
            Sample::EVERY_ROW,
            &mut pixels,
            8,
        );
        let count = |colour| pixels.iter().filter(|&&pixel| pixel == colour).count() as u32;
        same(
            (level, count(WHITE), count(WHITE) + count(BLACK)),
            (level, (level + 2) / 4, 64),
        )?;
        let is_chequered = pixels[0] != pixels[1] && pixels[0] != pixels[8];
        ensure!(level != 128 || is_chequered, "the dots are in clumps");
    }
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! What a monitor shows.

use crate::{
    image::{Image, Size},
    yuv::Colours,
};

/// In pixels, which need not be whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn of_size((width, height): Size) -> Self {
        Self {
            x: 0.0,
            y: 0.0,
            width: width as f64,
            height: height as f64,
        }
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let width = (self.x + self.width).min(other.x + other.width) - x;
        let height = (self.y + self.height).min(other.y + other.height) - y;
        (width > 0.0 && height > 0.0).then_some(Self {
            x,
            y,
            width,
            height,
        })
    }
}

/// How an image is turned on its way to the screen.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Orientation {
    /// Its rows become columns.
    pub(crate) is_transposed: bool,
    /// Whether its own x and y run backwards on the screen.
    pub(crate) is_reversed: [bool; 2],
}

impl Orientation {
    /// Takes a plane's `rotation`: bits for 0, 90, 180 and 270 degrees anticlockwise, and for the
    /// reflections in x and y that come before that.
    pub fn from_drm(rotation: u64) -> Self {
        let [quarter, half, three, in_x, in_y] = [1, 2, 3, 4, 5].map(|n| (rotation >> n) & 1 == 1);
        Self {
            is_transposed: quarter || three,
            is_reversed: [in_x != (quarter || half), in_y != (half || three)],
        }
    }
}

/// What a pixel's alpha means.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Blend {
    Ignored,
    #[default]
    Premultiplied,
    Coverage,
}

/// Where and how an image is shown.
#[derive(Clone, Copy, PartialEq)]
pub struct Placement {
    /// The part of the image.
    pub source: Rect,
    /// Its place on the screen, which it may overhang.
    pub screen: Rect,
    pub orientation: Orientation,
    pub opacity: u8,
    pub blend: Blend,
    pub colours: Colours,
}

impl Placement {
    /// All of an image, in the corner.
    pub fn plain(size: Size) -> Self {
        Self {
            source: Rect::of_size(size),
            screen: Rect::of_size(size),
            orientation: Orientation::default(),
            opacity: u8::MAX,
            blend: Blend::default(),
            colours: Colours::default(),
        }
    }
}

pub struct Layer {
    pub image: Image,
    pub placement: Placement,
}

impl Layer {
    /// Returns whether each pixel has an alpha that counts.
    pub(crate) fn has_alpha(&self) -> bool {
        self.image.format.has_alpha() && self.placement.blend != Blend::Ignored
    }

    /// Returns whether nothing below it shows in this part of the screen.
    pub(crate) fn hides(&self, part: &Rect) -> bool {
        let is_opaque = !self.has_alpha() && self.placement.opacity == u8::MAX;
        is_opaque && self.placement.screen.intersection(part) == Some(*part)
    }
}

#[derive(Default)]
pub struct Scene {
    pub size: Size,
    /// From the bottom up, over black.
    pub layers: Vec<Layer>,
}

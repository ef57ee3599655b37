// SPDX-License-Identifier: GPL-2.0

//! Sizes, rectangles, and how a picture lies on the glass.

use core::ops::Range;

/// A width and a height.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Size {
    /// The horizontal extent.
    pub width: usize,
    /// The vertical extent.
    pub height: usize,
}

impl Size {
    /// Makes a size.
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    /// Returns the rectangle of this size at the origin.
    pub fn rect(self) -> Rect {
        Rect::new(0..self.width, 0..self.height)
    }
}

/// A rectangle of pixels.
#[derive(Clone, PartialEq, Eq)]
pub struct Rect {
    /// The columns that it covers.
    pub x: Range<usize>,
    /// The rows that it covers.
    pub y: Range<usize>,
}

impl Rect {
    /// Makes a rectangle.
    pub const fn new(x: Range<usize>, y: Range<usize>) -> Self {
        Self { x, y }
    }

    /// Returns the number of pixels.
    pub fn area(&self) -> usize {
        self.x.len() * self.y.len()
    }

    /// Returns where the next rectangle starts, if they go across a picture and then down.
    pub(crate) fn next_in(&self, picture: Size) -> (usize, usize) {
        if self.x.end < picture.width {
            return (self.x.end, self.y.start);
        }
        (0, self.y.end)
    }
}

/// The one mode of a panel, as the client sees it.
#[derive(Clone, Copy)]
pub struct DisplayMode {
    /// The picture's size in pixels.
    pub size: Size,
    /// The picture's size in millimetres, or zero if unknown.
    pub size_mm: Size,
    /// How often the glass is scanned. Page flips are paced to this.
    pub refresh_hz: u8,
}

/// Takes a picture's coordinates to the glass's: first the transposition, then the mirrors.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Orientation {
    /// The picture's rows are the glass's columns.
    pub transpose: bool,
    /// The glass's columns count from the right.
    pub mirror_x: bool,
    /// The glass's rows count from the bottom.
    pub mirror_y: bool,
}

impl Orientation {
    /// Flips the picture, then turns it anticlockwise by `quarter_turns`.
    pub fn new(quarter_turns: u32, flip_horizontal: bool, flip_vertical: bool) -> Self {
        let turns = quarter_turns % 4;
        let transpose = turns % 2 == 1;
        let (flip_x, flip_y) = if transpose {
            (flip_vertical, flip_horizontal)
        } else {
            (flip_horizontal, flip_vertical)
        };
        Self {
            transpose,
            mirror_x: matches!(turns, 2 | 3) != flip_x,
            mirror_y: matches!(turns, 1 | 2) != flip_y,
        }
    }

    /// Returns the size of the picture that fills `glass`.
    pub fn picture_size(self, glass: Size) -> Size {
        if self.transpose {
            Size::new(glass.height, glass.width)
        } else {
            glass
        }
    }

    /// Returns where `rect`, which lies within the picture, lands on `glass`.
    pub fn to_glass(self, rect: &Rect, glass: Size) -> Rect {
        let (x, y) = if self.transpose {
            (&rect.y, &rect.x)
        } else {
            (&rect.x, &rect.y)
        };
        Rect::new(
            mirrored(self.mirror_x, x, glass.width),
            mirrored(self.mirror_y, y, glass.height),
        )
    }
}

/// Returns `range`, which lies within `0..len`, counted from the other end if `mirror` is set.
pub fn mirrored(mirror: bool, range: &Range<usize>, len: usize) -> Range<usize> {
    if mirror {
        len - range.end..len - range.start
    } else {
        range.clone()
    }
}

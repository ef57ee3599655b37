// SPDX-License-Identifier: GPL-2.0

//! Which way round a module is mounted.

use super::picture::Picture;

/// Takes a place in what the viewer sees to a place on the glass: first the swap, then the flips.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Axes {
    pub swap: bool,
    pub flip_x: bool,
    pub flip_y: bool,
}

impl Axes {
    /// For glass on which the picture is turned anticlockwise by so many degrees.
    pub fn turned(degrees: u32) -> Self {
        Self {
            swap: matches!(degrees, 90 | 270),
            flip_x: matches!(degrees, 180 | 270),
            flip_y: matches!(degrees, 90 | 180),
        }
    }

    pub fn then(self, next: Self) -> Self {
        let (flip_x, flip_y) = next.swapped((self.flip_x, self.flip_y));
        Self {
            swap: self.swap != next.swap,
            flip_x: flip_x != next.flip_x,
            flip_y: flip_y != next.flip_y,
        }
    }

    pub fn swapped<T>(self, (x, y): (T, T)) -> (T, T) {
        if self.swap {
            (y, x)
        } else {
            (x, y)
        }
    }

    /// Returns where a place in the view is on glass of this size.
    pub fn on_glass(self, at: (usize, usize), (width, height): (usize, usize)) -> (usize, usize) {
        let (x, y) = self.swapped(at);
        (
            if self.flip_x { width - 1 - x } else { x },
            if self.flip_y { height - 1 - y } else { y },
        )
    }

    pub fn view(self, glass: &Picture) -> Picture {
        let (width, height) = self.swapped(glass.size());
        Picture::from_fn(width, height, |x, y| {
            let (x, y) = self.on_glass((x, y), glass.size());
            glass.at(x, y)
        })
    }
}

/// Glass can be bonded in mirror image, which its touch screen is not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mount {
    pub glass: Axes,
    pub touch: Axes,
}

impl Mount {
    pub fn turned(degrees: u32) -> Self {
        Self {
            glass: Axes::turned(degrees),
            touch: Axes::turned(degrees),
        }
    }
}

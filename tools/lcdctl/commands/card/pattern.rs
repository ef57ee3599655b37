// SPDX-License-Identifier: GPL-2.0

//! Draws the test card and the ruler, at any size.

use super::font;
use std::ops::Range;

const BLACK: u32 = 0;
const WHITE: u32 = 0xff_ffff;
const CROSS: u32 = 0xff_00ff;
const BARS: [(&str, u32, u32); 3] = [
    ("RED", 0xff_0000, WHITE),
    ("GREEN", 0x00_ff00, BLACK),
    ("BLUE", 0x00_00ff, WHITE),
];

/// From the edge of the glass to anything but the border.
const MARGIN: usize = 3;
const LINE: usize = font::HEIGHT + 1;

struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<u32>,
}

impl Canvas {
    /// Paints the part of a rectangle that is on the canvas.
    fn paint(&mut self, xs: Range<usize>, ys: Range<usize>, colour: impl Fn(usize, usize) -> u32) {
        for y in ys.start..ys.end.min(self.height) {
            for x in xs.start..xs.end.min(self.width) {
                self.pixels[y * self.width + x] = colour(x - xs.start, y - ys.start);
            }
        }
    }

    /// Writes text with one pixel of `paper` round it.
    fn label(&mut self, (left, top): (usize, usize), text: &str, ink: u32, paper: u32) {
        let (right, bottom) = (left + font::width(text), top + font::HEIGHT);
        let (xs, ys) = (left.max(1) - 1..right + 1, top.max(1) - 1..bottom + 1);
        self.paint(xs, ys, |_, _| paper);
        self.paint(left..right, top..bottom, |x, y| {
            [paper, ink][usize::from(font::has_dot(text, x, y))]
        });
    }

    /// Names the corners, in words if there is room, and returns the height that they take.
    fn corners(&mut self, ink: u32, paper: u32) -> usize {
        let corners: [&[&str]; 4] = if self.width >= 80 && self.height >= 64 {
            [
                &["TOP", "LEFT"],
                &["TOP", "RIGHT"],
                &["BOTTOM", "LEFT"],
                &["BOTTOM", "RIGHT"],
            ]
        } else {
            [&["TL"], &["TR"], &["BL"], &["BR"]]
        };
        let block = LINE * corners[0].len() - 1;
        for (corner, lines) in corners.into_iter().enumerate() {
            let top = [MARGIN, self.height.saturating_sub(MARGIN + block)][corner / 2];
            for (line, text) in lines.iter().enumerate() {
                let right = self.width.saturating_sub(MARGIN + font::width(text));
                let place = ([MARGIN, right][corner % 2], top + LINE * line);
                self.label(place, text, ink, paper);
            }
        }

        let size = format!("{}x{}", self.width, self.height);
        let beside = MARGIN + font::width(corners[0][0]) + 2;
        if font::width(&size) + 2 * beside <= self.width {
            let left = (self.width - font::width(&size)) / 2;
            self.label((left, MARGIN), &size, ink, paper);
        }
        block
    }

    fn bar(&mut self, xs: Range<usize>, ys: Range<usize>, (name, colour, ink): (&str, u32, u32)) {
        self.paint(xs.clone(), ys.clone(), |_, _| colour);
        if let Some(top) = label_top(&ys) {
            let name = fitted(name, xs.len() - 2);
            let left = xs.start + (xs.len() - font::width(name)) / 2;
            self.label((left, top), name, ink, colour);
        }
    }

    /// Goes from black to white. On monochrome glass it is dithered here, so that the card is the
    /// same whatever the driver's setting.
    fn ramp(&mut self, xs: Range<usize>, ys: Range<usize>, monochrome: bool) {
        self.paint(xs.clone(), ys.clone(), |x, y| {
            let level = (255 * x / (xs.len() - 1)) as u32;
            match monochrome {
                true if level > threshold(x, y) => WHITE,
                true => BLACK,
                false => level * 0x01_0101,
            }
        });
        if let Some(top) = label_top(&ys) {
            let [black, white] = ["BLACK", "WHITE"].map(|name| fitted(name, xs.len() / 2 - 2));
            self.label((xs.start + 1, top), black, WHITE, BLACK);
            self.label((xs.end - 1 - font::width(white), top), white, BLACK, WHITE);
        }
    }
}

/// Returns the word, or its initial if the word is too wide.
fn fitted(word: &str, room: usize) -> &str {
    if font::width(word) <= room {
        word
    } else {
        &word[..1]
    }
}

/// Returns where a label starts in a stripe that is tall enough for one.
fn label_top(ys: &Range<usize>) -> Option<usize> {
    let spare = ys.len().checked_sub(font::HEIGHT + 2)?;
    Some(ys.start + 1 + spare / 2)
}

/// A 4x4 ordered dither.
fn threshold(x: usize, y: usize) -> u32 {
    let order = |x: usize, y: usize| [[0, 2], [3, 1]][y % 2][x % 2];
    16 * (4 * order(x, y) + order(x / 2, y / 2)) + 8
}

/// Returns rows of 0xRRGGBB. The border has the colour that stands out from the glass's surround.
pub fn card((width, height): (usize, usize), monochrome: bool) -> Vec<u32> {
    let (ink, paper, bars) = match monochrome {
        true => (BLACK, WHITE, &[][..]),
        false => (WHITE, BLACK, &BARS[..]),
    };
    let mut canvas = Canvas {
        width,
        height,
        pixels: vec![paper; width * height],
    };
    let top = MARGIN + canvas.corners(ink, paper) + 1;
    let (xs, room) = (
        MARGIN..width.saturating_sub(MARGIN),
        height.saturating_sub(2 * top),
    );
    if xs.len() >= 2 * LINE {
        let edge = |stripe: usize| top + room * stripe / (bars.len() + 1);
        for (stripe, &bar) in bars.iter().enumerate() {
            canvas.bar(xs.clone(), edge(stripe)..edge(stripe + 1), bar);
        }
        canvas.ramp(xs, edge(bars.len())..top + room, monochrome);
    }
    for (xs, ys) in [
        (0..width, 0..1),
        (0..width, height - 1..height),
        (0..1, 0..height),
        (width - 1..width, 0..height),
    ] {
        canvas.paint(xs, ys, |_, _| ink);
    }
    canvas.pixels
}

/// Each row has its letter at both ends, and between them the last digit of each column's number.
pub fn ruler((columns, rows): (usize, usize)) -> Vec<String> {
    let row = |letter| {
        let cell = |column| match column == 1 || column == columns {
            true => letter,
            false => char::from(b'0' + (column % 10) as u8),
        };
        (1..=columns).map(cell).collect()
    };
    ('A'..='Z').take(rows).map(row).collect()
}

/// Draws a cross over a picture, with its middle on a pixel.
pub fn mark(pixels: &[u32], (width, height): (usize, usize), (x, y): (usize, usize)) -> Vec<u32> {
    const ARM: usize = 12;
    let mut canvas = Canvas {
        width,
        height,
        pixels: pixels.to_vec(),
    };
    let around = |at: usize, reach: usize| at.saturating_sub(reach)..at + reach + 1;
    for (thickness, colour) in [(1, BLACK), (0, CROSS)] {
        canvas.paint(around(x, ARM), around(y, thickness), |_, _| colour);
        canvas.paint(around(x, thickness), around(y, ARM), |_, _| colour);
    }
    canvas.pixels
}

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

/// They have room for the ticks, and for three digits.
const RULER_WIDTH: usize = 24;
const RULER_HEIGHT: usize = 14;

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
        let corners: [&[&str]; 4] = if self.width >= 104 && self.height >= 64 {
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
        block
    }

    /// Its name and `note` are beside the ruler, where a smaller glass has them too.
    fn bar(
        &mut self,
        xs: Range<usize>,
        ys: Range<usize>,
        (name, colour, ink): (&str, u32, u32),
        note: &str,
    ) {
        self.paint(xs.clone(), ys.clone(), |_, _| colour);
        if let Some(top) = label_top(&ys) {
            let (name, ruler) = (
                fitted(name, beside_the_ruler(&xs)),
                self.width.saturating_sub(RULER_WIDTH) / 2,
            );
            self.label(
                (
                    ruler
                        .saturating_sub(2 + font::width(name))
                        .max(xs.start + 1),
                    top,
                ),
                name,
                ink,
                colour,
            );
            if !note.is_empty() && font::width(note) <= beside_the_ruler(&xs) {
                self.label((ruler + RULER_WIDTH + 2, top), note, ink, colour);
            }
        }
    }

    /// Numbers the rows. With the other ruler, it tells which part of the picture a smaller glass has.
    /// No number is put where the rows `crossed` would cut it.
    fn ruler_down(&mut self, crossed: &Range<usize>, ink: u32, paper: u32) {
        let (left, end) = ((self.width - RULER_WIDTH) / 2, self.height - 2);
        self.paint(left..left + RULER_WIDTH, 2..end, |_, _| paper);
        for y in (2..end).step_by(2) {
            self.paint(left + 1..left + 1 + tick(y), y..y + 1, |_, _| ink);
        }
        let is_clear = |y: &usize| !crossed.contains(&(y - 3)) && !crossed.contains(&(y + 3));
        for y in (10..end - 4).step_by(10).filter(is_clear) {
            self.label((left + 2 + tick(0), y - 3), &y.to_string(), ink, paper);
        }
    }

    fn ruler_across(&mut self, top: usize, ink: u32, paper: u32) {
        let end = self.width - 2;
        self.paint(2..end, top..top + RULER_HEIGHT, |_, _| paper);
        for x in (2..end).step_by(2) {
            self.paint(x..x + 1, top + 1..top + 1 + tick(x), |_, _| ink);
        }
        for (x, number) in (20..end).step_by(20).map(|x| (x, x.to_string())) {
            let half = font::width(&number) / 2;
            if x + half < end {
                self.label((x - half, top + 2 + tick(0)), &number, ink, paper);
            }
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
            let [black, white] = ["BLACK", "WHITE"].map(|name| fitted(name, beside_the_ruler(&xs)));
            self.label((xs.start + 1, top), black, WHITE, BLACK);
            self.label((xs.end - 1 - font::width(white), top), white, BLACK, WHITE);
        }
    }
}

/// Returns the length of a ruler's tick. There is one at each even pixel.
fn tick(at: usize) -> usize {
    if at % 10 == 0 {
        4
    } else {
        2
    }
}

/// Returns the room for a word in a stripe, on either side of the upright ruler.
fn beside_the_ruler(xs: &Range<usize>) -> usize {
    (xs.len().saturating_sub(RULER_WIDTH) / 2).saturating_sub(3)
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
        // The ruler comes before the middle stripe.
        let ruler = if room >= RULER_HEIGHT + LINE {
            RULER_HEIGHT
        } else {
            0
        };
        let (count, size) = (bars.len() + 1, format!("{width}x{height}"));
        let edge = |number: usize| top + (room - ruler) * number / count;
        let stripe = |number: usize| {
            let shift = if number < count / 2 { 0 } else { ruler };
            edge(number) + shift..edge(number + 1) + shift
        };
        for (number, &bar) in bars.iter().enumerate() {
            canvas.bar(
                xs.clone(),
                stripe(number),
                bar,
                if number == 0 { &size } else { "" },
            );
        }
        canvas.ramp(xs, stripe(bars.len()), monochrome);
        let crossed = edge(count / 2)..edge(count / 2) + ruler;
        if width >= 2 * RULER_WIDTH + 2 * LINE && height >= 2 * LINE {
            canvas.ruler_down(&crossed, ink, paper);
        }
        if ruler > 0 {
            canvas.ruler_across(crossed.start, ink, paper);
        }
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

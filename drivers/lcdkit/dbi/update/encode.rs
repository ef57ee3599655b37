// SPDX-License-Identifier: GPL-2.0

//! The step between the copy and the bus: the order of a window's pixels, and their bytes.

use crate::{
    bus::Bus,
    dbi::command,
    geometry::{
        Orientation,
        Rect,
        Size, //
    },
    pixel::{
        Converter,
        Rgb444, //
    }, //
};
use core::iter;
use kernel::prelude::*;

/// How faithfully pixels are sent.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Quality {
    /// As the copy has them.
    Exact,
    /// Dithered to 12 bits. Only for a copy in RGB565.
    Rough,
}

impl Quality {
    /// Returns the size of a pixel on the bus in halves of a byte, if an exact one has `each` bytes.
    pub(crate) fn nibbles(self, each: usize) -> usize {
        match self {
            Self::Exact => 2 * each,
            Self::Rough => 3,
        }
    }
}

/// The copy of a picture, in rows.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) size: Size,
    /// The bytes of a pixel, which are two or three.
    pub(crate) each: usize,
}

impl<'a> Source<'a> {
    fn rows(self, rect: &Rect) -> impl Iterator<Item = &'a [u8]> {
        let part = self.each * rect.x.start..self.each * rect.x.end;
        let rows = self
            .whole_rows(rect)
            .chunks_exact(self.each * self.size.width);
        rows.map(move |row| &row[part.clone()])
    }

    fn whole_rows(self, rect: &Rect) -> &'a [u8] {
        let pitch = self.each * self.size.width;
        &self.bytes[rect.y.start * pitch..rect.y.end * pitch]
    }

    /// Fills `out` with the pixels from `(x, y)` downwards.
    fn column(self, (x, y): (usize, usize), out: &mut [u8]) {
        fn gather<const N: usize>(from: &[u8], pitch: usize, x: usize, out: &mut [u8]) {
            for (row, out) in from.chunks_exact(pitch).zip(out.chunks_exact_mut(N)) {
                out.copy_from_slice(&row[N * x..][..N]);
            }
        }
        let pitch = self.each * self.size.width;
        match self.each {
            2 => gather::<2>(&self.bytes[y * pitch..], pitch, x, out),
            _ => gather::<3>(&self.bytes[y * pitch..], pitch, x, out),
        }
    }

    /// Fills `out` with the pixels of `rect`, in the order of [`Encoder::order`].
    fn turned(self, rect: &Rect, turn: Orientation, out: &mut [u8]) {
        fn reverse<const N: usize>(line: &mut [u8]) {
            let (left, right) = line.split_at_mut(line.len() / N / 2 * N);
            let pairs = left.chunks_exact_mut(N).zip(right.rchunks_exact_mut(N));
            pairs.for_each(|(left, right)| left.swap_with_slice(right));
        }
        let size = turn.picture_size(Size::new(rect.x.len(), rect.y.len()));
        for (n, line) in out.chunks_exact_mut(self.each * size.width).enumerate() {
            let n = if turn.mirror_y {
                size.height - 1 - n
            } else {
                n
            };
            if turn.transpose {
                self.column((rect.x.start + n, rect.y.start), line);
            } else {
                let first = self.each * ((rect.y.start + n) * self.size.width + rect.x.start);
                line.copy_from_slice(&self.bytes[first..][..line.len()]);
            }
            match (turn.mirror_x, self.each) {
                (false, _) => {}
                (true, 2) => reverse::<2>(line),
                (true, _) => reverse::<3>(line),
            }
        }
    }
}

/// Returns the windows that `rect` is sent in, within a picture of more than one pixel.
///
/// No datasheet says what becomes of half a pair of 12-bit pixels. So a window with an odd number
/// of them grows by a line, or if it is the whole picture, becomes two that share a line.
pub(crate) fn parts(rect: Rect, picture: Size, quality: Quality) -> impl Iterator<Item = Rect> {
    let grown = |range: &core::ops::Range<usize>, len| match range.start {
        _ if range.end < len => Some(range.start..range.end + 1),
        start => Some(start.checked_sub(1)?..len),
    };
    let is_whole = quality == Quality::Exact || rect.area() % 2 == 0;
    let Rect { x, y } = rect;
    let (first, second) = match (grown(&x, picture.width), grown(&y, picture.height)) {
        _ if is_whole => (Rect::new(x, y), None),
        (Some(wider), None) => (Rect::new(wider, y), None),
        (Some(wider), Some(_)) if y.len() < x.len() => (Rect::new(wider, y), None),
        (_, Some(taller)) => (Rect::new(x, taller), None),
        (None, None) if y.end > 1 => {
            let last = Rect::new(x.clone(), y.end - 2..y.end);
            (Rect::new(x, 0..y.end - 1), Some(last))
        }
        (None, None) => {
            let last = Rect::new(x.end.saturating_sub(2)..x.end, y.clone());
            (Rect::new(0..x.end - 1, y), Some(last))
        }
    };
    [Some(first), second].into_iter().flatten()
}

/// Encodes all windows of an update before the first is sent, so that they then take only the
/// time of their bytes. Exact pixels that are not turned go straight from the copy.
#[derive(Default)]
pub(crate) struct Encoder {
    /// How the picture lies on the chip, which takes each window by its own rows.
    pub(crate) turn: Orientation,
    /// One turned line, and after it the windows.
    buffer: VVec<u8>,
}

impl Encoder {
    fn line_bytes(source: Source<'_>) -> usize {
        source.each * source.size.height
    }

    fn is_direct(&self, quality: Quality) -> bool {
        self.turn == Orientation::default() && quality == Quality::Exact
    }

    /// Lists the places of `rect` in the picture, as their pixels are sent.
    pub(crate) fn order(&self, rect: Rect) -> impl Iterator<Item = (usize, usize)> {
        let turn = self.turn;
        let size = turn.picture_size(Size::new(rect.x.len(), rect.y.len()));
        let along = |mirror, len| (0..len).map(move |n| if mirror { len - 1 - n } else { n });
        let rows = along(turn.mirror_y, size.height);
        let places = rows.flat_map(move |y| along(turn.mirror_x, size.width).map(move |x| (x, y)));
        places.map(move |(x, y)| {
            let (x, y) = if turn.transpose { (y, x) } else { (x, y) };
            (rect.x.start + x, rect.y.start + y)
        })
    }

    /// Makes room for the [`parts`] of the whole picture. Nothing else here allocates.
    pub(crate) fn reserve(&mut self, source: Source<'_>, quality: Quality) -> Result {
        let whole = parts(source.size.rect(), source.size, quality);
        let pixels: usize = whole.map(|part| part.area()).sum();
        let len = Self::line_bytes(source) + pixels * quality.nibbles(source.each) / 2;
        if !self.is_direct(quality) && self.buffer.len() < len {
            self.buffer = VVec::from_elem(0, len, GFP_KERNEL)?;
        }
        Ok(())
    }

    /// Encodes `windows`, which are [`parts`]. They may have as many pixels as the picture.
    pub(crate) fn encode(
        &mut self,
        source: Source<'_>,
        quality: Quality,
        windows: impl Iterator<Item = Rect>,
    ) -> Result {
        if self.is_direct(quality) {
            return Ok(());
        }
        let split = self.buffer.split_at_mut_checked(Self::line_bytes(source));
        let (line, mut rest) = split.ok_or(ENOSPC)?;
        for rect in windows {
            let (out, len);
            len = rect.area() * quality.nibbles(source.each) / 2;
            (out, rest) = rest.split_at_mut_checked(len).ok_or(ENOSPC)?;
            if quality == Quality::Exact {
                source.turned(&rect, self.turn, out);
                continue;
            }
            let (line, top) = (&mut line[..source.each * rect.y.len()], rect.y.start);
            let mut out = Rgb444::new(out);
            Converter::with_fastest(&mut |converter| {
                if self.turn.transpose {
                    for x in rect.x.clone() {
                        source.column((x, top), line);
                        out.push(converter, line, (top, x));
                    }
                } else {
                    for (y, row) in rect.y.clone().zip(source.rows(&rect)) {
                        out.push(converter, row, (rect.x.start, y));
                    }
                }
            });
        }
        Ok(())
    }

    /// Sends the pixels of `rect`, which follows so many `earlier` pixels of those encoded.
    pub(crate) fn send(
        &self,
        bus: &mut dyn Bus,
        source: Source<'_>,
        quality: Quality,
        rect: &Rect,
        earlier: usize,
    ) -> Result {
        let bytes = if !self.is_direct(quality) {
            let [start, end] = [earlier, earlier + rect.area()]
                .map(|pixels| Self::line_bytes(source) + pixels * quality.nibbles(source.each) / 2);
            self.buffer.get(start..end).ok_or(ENOSPC)?
        } else if rect.x.len() == source.size.width {
            source.whole_rows(rect)
        } else {
            return command::send_ram(bus, &mut source.rows(rect));
        };
        command::send_ram(bus, &mut iter::once(bytes))
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_encode)]
mod tests {
    use super::*;
    use crate::{
        bus::Kind,
        testing::Recorder, //
    };

    /// Returns whether the second of two windows of a 3x2 picture goes out as `expected`.
    fn sends(bytes: &[u8], is_turned: bool, quality: Quality, expected: &[u8]) -> Result<bool> {
        let (size, each) = (Size::new(3, 2), bytes.len() / 6);
        let source = Source { bytes, size, each };
        let (mut encoder, mut bus) = (Encoder::default(), Recorder::default());
        encoder.turn.transpose = is_turned;
        encoder.reserve(source, quality)?;
        let windows = [Rect::new(0..1, 0..2), Rect::new(1..3, 0..2)];
        encoder.encode(source, quality, windows.iter().cloned())?;
        encoder.send(&mut bus, source, quality, &windows[1], 2)?;
        Ok(bus.take_matches(&[(Kind::Command, &[0x2c]), (Kind::Pixels, expected)]))
    }

    #[test]
    fn each_encoding_has_its_order_and_its_bytes() -> Result {
        use Quality::*;
        assert!(sends(b"aAbBcCdDeEfF", false, Exact, b"bBcCeEfF")?);
        assert!(sends(b"aAbBcCdDeEfF", true, Exact, b"bBeEcCfF")?);
        assert!(sends(b"aA1bB2cC3dD4eE5fF6", true, Exact, b"bB2eE5cC3fF6")?);
        // Black, red and green, over black, blue and white.
        let colours = b"\0\0\xf8\0\x07\xe0\0\0\0\x1f\xff\xff";
        assert!(sends(colours, false, Rough, b"\xf0\x00\xf0\x00\xff\xff")?);
        assert!(sends(colours, true, Rough, b"\xf0\x00\x0f\x0f\x0f\xff")?);
        Ok(())
    }

    #[test]
    fn every_rough_window_becomes_even_ones_that_cover_it() {
        let spans = |len| (0..len).flat_map(move |from| (from + 1..=len).map(move |to| from..to));
        for size in (1..25).map(|n| Size::new(1 + n % 5, 1 + n / 5)) {
            for (x, y) in
                spans(size.width).flat_map(|x| spans(size.height).map(move |y| (x.clone(), y)))
            {
                let parts = || parts(Rect::new(x.clone(), y.clone()), size, Quality::Rough);
                assert!(parts().all(|part| part.area() > 0 && part.area() % 2 == 0));
                assert!(parts().all(|part| part.x.end <= size.width && part.y.end <= size.height));
                let is_sent = |x, y| parts().any(|part| part.x.contains(&x) && part.y.contains(&y));
                assert!(x.clone().all(|x| y.clone().all(|y| is_sent(x, y))));
            }
        }
    }
}

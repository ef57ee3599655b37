// SPDX-License-Identifier: GPL-2.0

//! Fakes and random data for the KUnit suites of lcdkit and the chip drivers.

use crate::{
    bus::{
        Bus,
        Kind,
        Traffic, //
    },
    geometry::{
        Rect,
        Size, //
    },
    pixel::{
        Format,
        Frame, //
    },
    property::{
        Properties,
        Value, //
    }, //
};
use core::{
    cell::RefCell,
    ops::Range, //
};
use kernel::{
    fmt,
    prelude::*,
    str::CString, //
};

/// A seeded source of test data: a 64-bit linear congruential generator.
pub struct Random(pub u64);

impl Random {
    /// Returns 32 random bits.
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        (self.0 >> 32) as u32
    }

    /// Returns a number in `0..limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        self.bits() as usize % limit
    }

    /// Returns a non-empty part of `0..limit`.
    pub fn span(&mut self, limit: usize) -> Range<usize> {
        let start = self.below(limit);
        start..start + 1 + self.below(limit - start)
    }

    /// Returns `len` random bytes.
    pub fn bytes(&mut self, len: usize) -> Result<KVVec<u8>> {
        let mut bytes = KVVec::from_elem(0, len, GFP_KERNEL)?;
        bytes.fill_with(|| self.bits() as u8);
        Ok(bytes)
    }
}

/// An XRGB8888 picture in shades of grey.
pub struct Canvas {
    /// Its size in pixels.
    pub size: Size,
    bytes: KVVec<u8>,
}

impl Canvas {
    /// Makes a black one.
    pub fn new(size: Size) -> Result<Self> {
        let bytes = KVVec::from_elem(0, 4 * size.rect().area(), GFP_KERNEL)?;
        Ok(Self { size, bytes })
    }

    /// Fills `rect` with one grey.
    pub fn fill(&mut self, rect: &Rect, grey: u8) {
        for y in rect.y.clone() {
            let row = y * self.size.width;
            self.bytes[4 * (row + rect.x.start)..4 * (row + rect.x.end)].fill(grey);
        }
    }

    /// Changes a few dots and boxes within a random clip, and returns the clip.
    pub fn scribble(&mut self, random: &mut Random) -> Rect {
        let clip = Rect::new(random.span(self.size.width), random.span(self.size.height));
        for _ in 0..random.below(40) {
            let longest = if random.below(8) == 0 { usize::MAX } else { 2 };
            let mut part = |of: &Range<usize>| {
                let span = random.span(of.len());
                of.start + span.start..of.start + span.start + span.len().min(longest)
            };
            let rect = Rect::new(part(&clip.x), part(&clip.y));
            self.fill(&rect, random.bits() as u8);
        }
        clip
    }

    /// Returns it as a client's frame.
    pub fn frame(&mut self) -> Result<Frame<'_>> {
        let (memory, pitch) = (self.bytes.as_mut_slice().into(), 4 * self.size.width);
        Frame::new(memory, Format::Xrgb8888, 0, pitch, &self.size.rect()).ok_or(EINVAL)
    }

    /// Returns whether `check` holds for the place and the bytes of every pixel.
    pub fn all(&self, check: impl Fn(&Rect, [u8; 4]) -> bool) -> bool {
        self.bytes.chunks_exact(4).enumerate().all(|(i, pixel)| {
            let (x, y) = (i % self.size.width, i / self.size.width);
            check(
                &Rect::new(x..x + 1, y..y + 1),
                core::array::from_fn(|k| pixel[k]),
            )
        })
    }
}

/// A bus that keeps what is written to it.
#[derive(Default)]
pub struct Recorder {
    /// Each write, in order.
    pub writes: KVVec<(Kind, KVVec<u8>)>,
    /// What [`Bus::transfer_cost`] answers.
    pub transfer_cost: usize,
}

impl Recorder {
    /// Makes a bus on which starting a transfer costs as much as `transfer_cost` bytes.
    pub fn with_cost(transfer_cost: usize) -> Self {
        Self {
            writes: KVVec::new(),
            transfer_cost,
        }
    }

    /// Returns the cost of the writes so far, in bytes.
    pub fn cost(&self) -> usize {
        (self
            .writes
            .iter()
            .map(|(_, bytes)| bytes.len() + self.transfer_cost))
        .sum()
    }

    /// Returns whether the writes so far were exactly `expected`, and forgets them.
    pub fn take_matches(&mut self, expected: &[(Kind, &[u8])]) -> bool {
        let writes = core::mem::take(&mut self.writes);
        let seen = writes.iter().map(|(kind, bytes)| (*kind, bytes.as_slice()));
        seen.eq(expected.iter().copied())
    }
}

impl Bus for Recorder {
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        let mut bytes = KVVec::new();
        for part in parts {
            bytes.extend_from_slice(part, GFP_KERNEL)?;
        }
        Ok(self.writes.push((kind, bytes), GFP_KERNEL)?)
    }

    fn transfer_cost(&self) -> usize {
        self.transfer_cost
    }

    fn traffic(&self) -> Traffic {
        let mut traffic = Traffic::default();
        for (_, bytes) in &self.writes {
            traffic.count(bytes.len());
        }
        traffic
    }
}

/// A device tree node made of a list.
pub struct FakeNode<'a> {
    properties: &'a [(&'a CStr, Value)],
    message: RefCell<Option<CString>>,
}

impl<'a> FakeNode<'a> {
    /// Makes a node with these properties.
    pub fn new(properties: &'a [(&'a CStr, Value)]) -> Self {
        Self {
            properties,
            message: RefCell::new(None),
        }
    }

    /// Returns whether the last rejection gave exactly this cause.
    pub fn said(&self, cause: &str) -> bool {
        let message = self.message.borrow();
        (message.as_ref()).is_some_and(|m| m.to_bytes() == cause.as_bytes())
    }
}

impl Properties for FakeNode<'_> {
    fn value(&self, name: &CStr) -> Value {
        let found = self.properties.iter().find(|(n, _)| *n == name);
        found.map_or(Value::Absent, |(_, value)| *value)
    }

    fn reject(&self, cause: fmt::Arguments<'_>) -> Error {
        self.message.replace(CString::try_from_fmt(cause).ok());
        EINVAL
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Reads touches from an event device, as the pixels under them.

use super::ioctl;
use std::{
    ffi::c_long,
    fs::File,
    io::{self, Read},
    ops::RangeInclusive,
    os::fd::{AsFd, BorrowedFd},
};

pub(super) const EV_SYN: u16 = 0;
pub(super) const EV_KEY: u16 = 1;
pub(super) const EV_ABS: u16 = 3;
pub(super) const BTN_TOUCH: u16 = 0x14a;

/// An event starts with its time.
pub(super) const TIME: usize = 2 * size_of::<c_long>();

pub struct Pen {
    file: File,
    /// The value and the range of `ABS_X` and `ABS_Y`.
    axes: [(i32, RangeInclusive<i32>); 2],
    is_down: bool,
}

impl Pen {
    pub fn open(path: &str) -> io::Result<Self> {
        let file = File::open(path)?;
        Ok(Self {
            axes: [ioctl::axis(&file, 0)?, ioctl::axis(&file, 1)?],
            file,
            is_down: false,
        })
    }

    /// Returns the range of `ABS_X` or `ABS_Y`.
    pub fn range(&self, axis: usize) -> &RangeInclusive<i32> {
        &self.axes[axis].1
    }

    /// Waits for the next report, and returns both axes if the pen is down.
    pub fn report(&mut self) -> io::Result<Option<[i32; 2]>> {
        loop {
            let mut event = [0; TIME + 8];
            self.file.read_exact(&mut event)?;
            let [.., t0, t1, c0, c1, v0, v1, v2, v3] = event;
            let value = i32::from_ne_bytes([v0, v1, v2, v3]);
            match (u16::from_ne_bytes([t0, t1]), u16::from_ne_bytes([c0, c1])) {
                (EV_ABS, axis @ (0 | 1)) => self.axes[usize::from(axis)].0 = value,
                (EV_KEY, BTN_TOUCH) => self.is_down = value != 0,
                (EV_SYN, _) => return Ok(self.is_down.then_some([self.axes[0].0, self.axes[1].0])),
                _ => {}
            }
        }
    }

    /// Waits until the pen goes down or moves, and returns where it is on a picture of `size`.
    pub fn next(&mut self, size: (usize, usize)) -> io::Result<(usize, usize)> {
        while self.report()?.is_none() {}
        Ok((pixel(&self.axes[0], size.0), pixel(&self.axes[1], size.1)))
    }
}

impl AsFd for Pen {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

/// Scales as libinput does.
fn pixel((value, range): &(i32, RangeInclusive<i32>), len: usize) -> usize {
    let [value, first, last] = [*value, *range.start(), *range.end()].map(i64::from);
    let place = (value - first) * len as i64 / (last - first + 1).max(1);
    place.clamp(0, len as i64 - 1) as usize
}

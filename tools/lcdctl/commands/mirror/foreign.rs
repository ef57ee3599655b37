// SPDX-License-Identifier: GPL-2.0

//! The `/dev/fb` of a panel that another driver has, as the target.

use super::fbdev;
use crate::{
    os::{files, ioctl},
    output::Result,
};
use lcdrender::{Packed, Size};
use rustix::fs::{flock, FlockOperation};
use std::{fs::File, io, ops::Range, os::unix::fs::FileExt};

/// A framebuffer does not tell its rate. Its driver sends the newest picture when it can.
pub const REFRESH_HZ: u32 = 60;

pub struct Foreign {
    file: File,
    format: Packed,
    size: Size,
    pitch: usize,
    /// The whole picture in the framebuffer's format. It is empty until the first is written.
    bytes: Vec<u8>,
}

impl Foreign {
    pub fn open(number: u32) -> Result<Self> {
        let path = format!("/dev/fb{number}");
        let file = files::open_video(&path, true)?;
        // Nothing else keeps two mirrors from drawing over each other.
        flock(&file, FlockOperation::NonBlockingLockExclusive)
            .map_err(|_| format!("another program is mirroring to {path}"))?;
        // A DRM driver's panel is off until it is asked. fbtft's is always on, and may refuse.
        let _ = ioctl::activate(&file);

        let failed = |error| format!("cannot read the mode of {path}: {error}");
        let fixed = ioctl::fixed_info(&file).map_err(failed)?;
        let mode = ioctl::variable_info(&file).map_err(failed)?;
        let size @ (width, _): Size = mode.resolution.map(|n| n as usize).into();
        let pitch = fixed.line_length as usize;
        let fits = width > 0 && width * mode.bits_per_pixel as usize / 8 <= pitch;
        let format = fbdev::format(&fixed, &mode)
            .filter(|_| fits)
            .ok_or_else(|| {
                format!(
                    "{path} has pixels of {} bits, and the mirror needs RGB in 16, 24 or 32",
                    mode.bits_per_pixel
                )
            })?;
        Ok(Self {
            file,
            format,
            size,
            pitch,
            bytes: vec![],
        })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    /// `rows` of `frame` have changed. They go in one write, for which the driver sends one frame.
    pub fn present(&mut self, frame: &[u32], rows: &[Range<usize>]) -> io::Result<()> {
        let (width, height) = self.size;
        let span = match (rows.first(), rows.last()) {
            _ if self.bytes.is_empty() => 0..height,
            (Some(first), Some(last)) => first.start..last.end,
            // This fails if the device has gone.
            _ => return ioctl::variable_info(&self.file).map(drop),
        };
        self.bytes.resize(self.pitch * height, 0);
        for y in rows.iter().cloned().flatten() {
            let row = &frame[y * width..][..width];
            self.format.pack(row, &mut self.bytes[y * self.pitch..]);
        }
        let (start, end) = (span.start * self.pitch, span.end * self.pitch);
        self.file
            .write_all_at(&self.bytes[start..end], start as u64)
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Draws on a `/dev/fb`, whichever driver has it.

use super::{
    files,
    ioctl::{self, FixedInfo, VariableInfo},
};
use crate::output::Result;
use lcdrender::{Field, Packed, Size};
use rustix::fs::{flock, FlockOperation};
use std::{fs::File, io, ops::Range, os::unix::fs::FileExt};

const FB_TYPE_PACKED_PIXELS: u32 = 0;
const FB_VISUAL_TRUECOLOR: u32 = 2;
const FB_VISUAL_DIRECTCOLOR: u32 = 4;

pub struct Framebuffer {
    file: File,
    format: Packed,
    size: Size,
    pitch: usize,
    /// The whole picture in the framebuffer's format. It is empty until the first is written.
    bytes: Vec<u8>,
}

impl Framebuffer {
    pub fn open(number: u32) -> Result<Self> {
        let path = format!("/dev/fb{number}");
        let file = files::open_video(&path, true)?;
        // Nothing else keeps two mirrors from drawing over each other.
        flock(&file, FlockOperation::NonBlockingLockExclusive)
            .map_err(|_| format!("another program is drawing on {path}"))?;
        // A DRM driver's panel is off until it is asked. fbtft's is always on, and may refuse.
        let _ = ioctl::activate(&file);

        let failed = |error| format!("cannot read the mode of {path}: {error}");
        let fixed = ioctl::fixed_info(&file).map_err(failed)?;
        let mode = ioctl::variable_info(&file).map_err(failed)?;
        let size @ (width, _): Size = mode.resolution.map(|n| n as usize).into();
        let pitch = fixed.line_length as usize;
        let fits = width > 0 && width * mode.bits_per_pixel as usize / 8 <= pitch;
        let format = format(&fixed, &mode).filter(|_| fits).ok_or_else(|| {
            format!(
                "{path} has pixels of {} bits, and lcdctl needs RGB in 16, 24 or 32",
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

/// Returns the layout of a framebuffer's pixels, if they are plain RGB.
pub fn format(fixed: &FixedInfo, mode: &VariableInfo) -> Option<Packed> {
    let is_rgb = fixed.kind == FB_TYPE_PACKED_PIXELS
        && matches!(fixed.visual, FB_VISUAL_TRUECOLOR | FB_VISUAL_DIRECTCOLOR)
        && mode.grayscale == 0;
    let field = |shift, bits| Field { shift, bits };
    let [red, green, blue] = mode.colours.map(|c| field(c.offset, c.length));
    Packed::new(mode.bits_per_pixel, [field(0, 0), red, green, blue]).filter(|_| is_rgb)
}

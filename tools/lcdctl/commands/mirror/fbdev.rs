// SPDX-License-Identifier: GPL-2.0

//! A `/dev/fb` as the source.

use super::{
    screens::{self, Screen},
    source::{Shot, Source},
};
use crate::{
    os::{
        files,
        framebuffer::format,
        ioctl::{self, FixedInfo, VariableInfo},
    },
    output::Result,
};
use lcdrender::{Format, Image, Layer, Memory, Placement, Plane};
use memmap2::MmapOptions;
use std::{ffi::c_ulong, fs::File, io, os::unix::fs::FileExt, rc::Rc};

pub struct Framebuffer {
    file: File,
    /// With the start and the length that it was made for. A change of mode may move it.
    memory: Option<((c_ulong, u32), Rc<Memory>)>,
    /// The corner of what was on show at the last look.
    offset: [u32; 2],
    /// Its own attribute, which older kernels leave empty.
    blank: Option<File>,
    /// A DRM driver is behind it.
    has_card: bool,
    /// Whether each of that card's outputs is on.
    powers: Vec<File>,
}

impl Framebuffer {
    pub fn open(screen: &Screen) -> Result<Self> {
        let cards = files::entries(screen.device.join("drm"));
        let outputs = cards.iter().flat_map(|card| screens::outputs(card));
        let powers = outputs.filter_map(|(_, output)| File::open(output.join("dpms")).ok());
        Ok(Self {
            file: files::open_video_to_read(&screen.node)?,
            memory: None,
            offset: [0; 2],
            blank: File::open(screen.directory.join("blank")).ok(),
            has_card: !cards.is_empty(),
            powers: powers.collect(),
        })
    }

    fn is_blank(&self) -> bool {
        let start = |file: &File| {
            let mut text = [0; 2];
            file.read_at(&mut text, 0).map_or([0; 2], |_| text)
        };
        match self.powers.is_empty() {
            true => matches!(self.blank.as_ref().map(start), Some([b'1'..=b'4', _])),
            false => self.powers.iter().all(|file| &start(file) != b"On"),
        }
    }

    /// A DRM driver's framebuffer is not mapped. In Linux 6.12 that can corrupt its pages' records,
    /// and whoever frees them after the card has gone then hangs in the kernel for good.
    fn attach(&self, len: usize) -> Result<Memory> {
        let memory = match self.has_card {
            true => (self.file.try_clone()).map(|file| Memory::Unmapped(file, len)),
            false => {
                (MmapOptions::new().len(len).map_raw_read_only(&self.file)).map(Memory::Mapped)
            }
        };
        memory.map_err(|error| format!("its memory cannot be read ({error}). Try another --from"))
    }

    fn image(&mut self, fixed: &FixedInfo, mode: &VariableInfo) -> Result<Image> {
        let format = format(fixed, mode).ok_or_else(|| {
            format!(
                "its pixels of {} bits are not plain RGB. Choose 16 or 32 bits, as with \
                 fbset -depth 16, or mirror its card",
                mode.bits_per_pixel
            )
        })?;
        // A mapping begins with the page that the first pixel is in.
        let lead = match self.has_card {
            true => 0,
            false => fixed.smem_start as usize % rustix::param::page_size(),
        };
        let place = (fixed.smem_start, fixed.smem_len);
        let memory = match self.memory.take() {
            Some((known, memory)) if known == place => memory,
            _ => Rc::new(self.attach(lead + fixed.smem_len as usize)?),
        };
        self.memory = Some((place, Rc::clone(&memory)));
        let [width, height] = mode.resolution.map(|n| n as usize);
        let ([x, y], pitch) = (mode.offset.map(|n| n as usize), fixed.line_length as usize);
        let plane = Plane {
            memory,
            offset: lead + y * pitch + x * mode.bits_per_pixel as usize / 8,
            pitch,
        };
        Image::linear(Format::Rgb(format), (width, height), plane)
    }
}

impl Source for Framebuffer {
    fn look(&mut self) -> io::Result<Shot> {
        let (fixed, mode) = (
            ioctl::fixed_info(&self.file)?,
            ioctl::variable_info(&self.file)?,
        );
        let mut shot = Shot::default();
        self.offset = mode.offset;
        if !self.is_blank() {
            shot.scene.size = mode.resolution.map(|n| n as usize).into();
            let placement = Placement::plain(shot.scene.size);
            match self.image(&fixed, &mode) {
                Ok(image) => shot.scene.layers.push(Layer { image, placement }),
                Err(refusal) => shot.refusals.push(refusal),
            }
        }
        Ok(shot)
    }

    fn has_flipped(&self) -> bool {
        ioctl::variable_info(&self.file).is_ok_and(|mode| mode.offset != self.offset)
    }
}

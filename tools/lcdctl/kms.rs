// SPDX-License-Identifier: GPL-2.0

//! Finds a panel's mode through its DRM device, and shows a picture there.

use drm::{
    buffer::{Buffer, DrmFourcc},
    control::{connector, crtc, framebuffer, Device, Mode},
};
use std::{
    fs::File,
    io::{self, ErrorKind},
    os::fd::{AsFd, BorrowedFd},
};

struct Card<'a>(&'a File);

impl AsFd for Card<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card<'_> {}
impl Device for Card<'_> {}

/// A panel's one CRTC, connector and mode.
pub struct Output<'a> {
    card: Card<'a>,
    crtc: crtc::Handle,
    connector: connector::Handle,
    mode: Mode,
}

impl<'a> Output<'a> {
    pub fn of(file: &'a File) -> io::Result<Self> {
        let card = Card(file);
        let resources = card.resource_handles()?;
        let (&[crtc], &[connector]) = (resources.crtcs(), resources.connectors()) else {
            return Err(io::Error::other("it does not have exactly one output"));
        };
        // The kernel finds the modes only for the device's master.
        let mode = card
            .get_connector(connector, true)?
            .modes()
            .first()
            .copied();
        Ok(Self {
            card,
            crtc,
            connector,
            mode: mode.ok_or(ErrorKind::PermissionDenied)?,
        })
    }

    pub fn size(&self) -> (usize, usize) {
        let (width, height) = self.mode.size();
        (width.into(), height.into())
    }

    /// Shows rows of 0xRRGGBB until the file is closed.
    pub fn show(&self, pixels: &[u32]) -> io::Result<()> {
        let picture = Some(self.framebuffer(pixels)?);
        let (origin, connectors) = ((0, 0), [self.connector]);
        (self.card).set_crtc(self.crtc, picture, origin, &connectors, Some(self.mode))
    }

    fn framebuffer(&self, pixels: &[u32]) -> io::Result<framebuffer::Handle> {
        let (width, height) = self.mode.size();
        let size = (width.into(), height.into());
        let mut buffer = (self.card).create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
        let pitch = buffer.pitch() as usize;
        let mut bytes = self.card.map_dumb_buffer(&mut buffer)?;
        for (row, pixels) in bytes.chunks_mut(pitch).zip(pixels.chunks(width.into())) {
            for (place, pixel) in row.chunks_exact_mut(4).zip(pixels) {
                place.copy_from_slice(&pixel.to_le_bytes());
            }
        }
        drop(bytes);
        self.card.add_framebuffer(&buffer, 24, 32)
    }
}

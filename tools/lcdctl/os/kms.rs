// SPDX-License-Identifier: GPL-2.0

//! Finds a panel's mode through its DRM device, and shows a picture there.

use super::ioctl;
use drm::{
    buffer::{Buffer, DrmFourcc},
    control::{connector, crtc, dumbbuffer::DumbBuffer, framebuffer, Device, Mode},
};
use std::{
    fs::File,
    io::{self, ErrorKind},
    os::fd::{AsFd, BorrowedFd},
};

#[derive(Clone, Copy)]
pub struct Card<'a>(pub &'a File);

impl AsFd for Card<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card<'_> {}
impl Device for Card<'_> {}

impl Card<'_> {
    /// Fails if another program controls the card.
    pub fn require_master(self) -> io::Result<()> {
        drm::Device::acquire_master_lock(&self).map_err(|_| ErrorKind::PermissionDenied.into())
    }
}

/// A panel's one CRTC, connector and mode.
pub struct Output<'a> {
    pub card: Card<'a>,
    crtc: crtc::Handle,
    connector: connector::Handle,
    mode: Mode,
    /// What [`Self::show`] last put up, and is to free.
    pub shown: Option<framebuffer::Handle>,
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
            shown: None,
        })
    }

    pub fn size(&self) -> (usize, usize) {
        let (width, height) = self.mode.size();
        (width.into(), height.into())
    }

    pub fn refresh_hz(&self) -> u32 {
        self.mode.vrefresh()
    }

    /// Makes a black XRGB8888 framebuffer, which lasts until the file is closed.
    pub fn framebuffer(&self) -> io::Result<(framebuffer::Handle, DumbBuffer)> {
        let (width, height) = self.mode.size();
        let size = (width.into(), height.into());
        let buffer = (self.card).create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
        Ok((self.card.add_framebuffer(&buffer, 24, 32)?, buffer))
    }

    pub fn switch_on(&self, picture: framebuffer::Handle) -> io::Result<()> {
        let (origin, connectors) = ((0, 0), [self.connector]);
        (self.card).set_crtc(
            self.crtc,
            Some(picture),
            origin,
            &connectors,
            Some(self.mode),
        )
    }

    pub fn switch_off(&self) -> io::Result<()> {
        self.card.set_crtc(self.crtc, None, (0, 0), &[], None)
    }

    /// Fails if the device has gone.
    pub fn check(&self) -> io::Result<()> {
        self.card.get_crtc(self.crtc).map(drop)
    }

    /// Shows rows of 0xRRGGBB until the file is closed, or this is called again.
    pub fn show(&mut self, pixels: &[u32]) -> io::Result<()> {
        let (picture, mut buffer) = self.framebuffer()?;
        let pitch = buffer.pitch() as usize;
        let mut bytes = self.card.map_dumb_buffer(&mut buffer)?;
        for (row, pixels) in bytes.chunks_mut(pitch).zip(pixels.chunks(self.size().0)) {
            for (place, pixel) in row.chunks_exact_mut(4).zip(pixels) {
                place.copy_from_slice(&pixel.to_le_bytes());
            }
        }
        drop(bytes);
        self.switch_on(picture)?;
        // The framebuffer keeps the memory.
        self.card.destroy_dumb_buffer(buffer)?;
        let before = self.shown.replace(picture);
        before.map_or(Ok(()), |before| self.card.destroy_framebuffer(before))
    }

    /// Lets what was shown last outlive the file, on a card that has no `/dev/fb`.
    pub fn leave_on(self) -> io::Result<()> {
        let close = |picture| ioctl::close_framebuffer(self.card.0, u32::from(picture));
        self.shown.map_or(Ok(()), close)
    }
}

/// Says why a panel's card would not show a picture.
pub fn failure(path: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::PermissionDenied => format!(
            "another program, such as a compositor, controls {path}; stop it first, \
             or see lcdctl desktop"
        ),
        _ => format!("cannot show a picture on {path}: {error}"),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Maps the buffers of another program's framebuffers.

use crate::os::{ioctl, kms::Card};
use drm::control::{from_u32, Device};
use drm_ffi::{gem, mode, DRM_MODE_FB_MODIFIERS};
use lcdrender::{Image, Memory, Plane};
use memmap2::MmapOptions;
use std::{
    fs::File,
    io::{self, Seek, SeekFrom},
    os::{fd::AsFd, unix::fs::MetadataExt},
    rc::Rc,
    time::{Duration, Instant},
};

/// A mapping keeps a buffer in memory after its program has freed it, so only those of the last
/// few frames are kept, and not for long.
const KEPT_FOR: Duration = Duration::from_millis(500);
const KEPT_BYTES: usize = 24 << 20;

/// A dma-buf that is being read.
pub struct Reading(File);

impl Drop for Reading {
    fn drop(&mut self) {
        // Nothing was written, so nothing is lost if this fails.
        let _ = ioctl::end_reading(&self.0);
    }
}

/// A handle on a card. The console's buffer has no other in the first 6.12 kernels, and would get a
/// new dma-buf at each look.
struct Handle(File, u32);

impl Drop for Handle {
    fn drop(&mut self) {
        // If this fails, the handle goes with the card's file.
        let _ = gem::close(self.0.as_fd(), self.1);
    }
}

struct Mapped {
    /// Of the dma-buf. A framebuffer's number would not do, since it is used again at once.
    inode: u64,
    handle: Handle,
    len: usize,
    memory: Rc<Memory>,
    seen: Instant,
}

impl Mapped {
    /// The canvas holds on to what it has drawn from.
    fn is_on_show(&self) -> bool {
        Rc::strong_count(&self.memory) > 1
    }
}

/// The most recently seen is last.
#[derive(Default)]
pub struct Buffers(Vec<Mapped>);

impl Buffers {
    /// Returns a framebuffer, or why it cannot be read. Its buffers are added to `readings`.
    pub fn image(
        &mut self,
        card: Card,
        framebuffer: u32,
        readings: &mut Vec<Reading>,
    ) -> io::Result<Result<Image, String>> {
        let info = mode::get_framebuffer2(card.as_fd(), framebuffer)?;
        let has_modifier = info.flags & DRM_MODE_FB_MODIFIERS != 0;
        let modifier = if has_modifier { info.modifier[0] } else { 0 };
        let size = (info.width as usize, info.height as usize);
        let handles = info.handles.into_iter().take_while(|&handle| handle != 0);
        let image = Image::from_drm(info.pixel_format, modifier, size, || {
            if info.handles[0] == 0 {
                return Err(
                    "the kernel does not hand out its buffer. Run the mirror as root, \
                    outside any container"
                        .into(),
                );
            }
            let plane = |(number, handle): (usize, u32)| {
                Ok(Plane {
                    memory: self.map(card, handle, readings)?,
                    offset: info.offsets[number] as usize,
                    pitch: info.pitches[number] as usize,
                })
            };
            let planes: io::Result<_> = handles.clone().enumerate().map(plane).collect();
            planes.map_err(|error| {
                format!("its buffer cannot be mapped ({error}). Have the program draw in software")
            })
        });
        // Each call makes new handles. Planes in one buffer share theirs.
        for (number, handle) in handles.enumerate() {
            let is_kept = self.0.iter().any(|mapped| mapped.handle.1 == handle);
            if !is_kept && !info.handles[..number].contains(&handle) {
                gem::close(card.as_fd(), handle)?;
            }
        }
        Ok(image)
    }

    fn map(
        &mut self,
        card: Card,
        handle: u32,
        readings: &mut Vec<Reading>,
    ) -> io::Result<Rc<Memory>> {
        let handle = from_u32(handle).ok_or(io::ErrorKind::InvalidInput)?;
        // A buffer has one dma-buf, whose first export fixes its mode. The buffer's own program
        // may yet want to write through it.
        let mut file = File::from(card.buffer_to_prime_fd(handle, drm::CLOEXEC | drm::RDWR)?);
        let inode = file.metadata()?.ino();
        let (len, memory, handle) = match self.0.iter().position(|mapped| mapped.inode == inode) {
            Some(index) => {
                let mapped = self.0.remove(index);
                (mapped.len, mapped.memory, mapped.handle)
            }
            None => {
                let len =
                    usize::try_from(file.seek(SeekFrom::End(0))?).map_err(io::Error::other)?;
                self.make_room(len);
                let mapping = MmapOptions::new().len(len).map_raw_read_only(&file)?;
                let handle = Handle(card.0.try_clone()?, handle.into());
                (len, Rc::new(Memory::Mapped(mapping)), handle)
            }
        };
        self.0.push(Mapped {
            inode,
            handle,
            len,
            memory: Rc::clone(&memory),
            seen: Instant::now(),
        });
        ioctl::begin_reading(&file)?;
        readings.push(Reading(file));
        Ok(memory)
    }

    /// Drops the oldest that are not on show.
    fn make_room(&mut self, len: usize) {
        let mut total = len + self.0.iter().map(|mapped| mapped.len).sum::<usize>();
        self.0.retain(|mapped| {
            let goes = total > KEPT_BYTES && !mapped.is_on_show();
            total -= if goes { mapped.len } else { 0 };
            !goes
        });
    }

    pub fn forget_old(&mut self) {
        self.0
            .retain(|m| m.is_on_show() || m.seen.elapsed() < KEPT_FOR);
    }
}

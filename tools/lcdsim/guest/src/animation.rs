// SPDX-License-Identifier: GPL-2.0

//! Clients that draw one flat colour after another, in each of the ways that programs do.

use crate::{bad_handle, card, ioctl, now, Agent};
use lcdprotocol::{Animation, Kms, Target};
use std::{
    fs::File,
    io,
    os::{fd::AsRawFd, unix::fs::FileExt},
    thread,
    time::Duration,
};

const FBIOPAN_DISPLAY: u32 = 0x4606;

/// Returns a time of up to `ms`, which is the same for a frame in every run.
fn scattered(frame: u16, ms: u64) -> Duration {
    let hash = u32::from(frame).pow(2).wrapping_mul(0x9e37_79b9);
    Duration::from_millis(ms).mul_f64(f64::from(hash) / f64::from(u32::MAX))
}

impl Agent {
    pub fn animate(&mut self, animation: Animation) -> io::Result<Vec<Duration>> {
        let mut mapped = None;
        if let Target::Mapped(path, size) | Target::Areas(path, size, _) = &animation.target {
            let file = File::options().read(true).write(true).open(path)?;
            mapped = Some((card::map(&file, 0, *size)?, file));
        }
        let (mut commits, mut due) = (vec![], now());
        for colour in 1..=animation.frames {
            let pause = Duration::from_millis(animation.pause_ms);
            due = if mapped.is_some() { due } else { now() };
            due += pause + scattered(colour, animation.spread_ms);
            thread::sleep(due.saturating_sub(now()));

            let flat = |bytes: usize| colour.to_le_bytes().repeat(bytes / 2);
            match (&animation.target, &mut mapped) {
                (Target::Fbdev(path, size), _) => {
                    let (file, bytes) = (File::options().write(true).open(path)?, flat(*size));
                    commits.push(now());
                    file.write_all_at(&bytes, 0)?;
                }
                (Target::Card(card, buffers), _) => {
                    let card = self.cards.get_mut(card).ok_or_else(bad_handle)?;
                    let (framebuffer, buffer) = buffers[usize::from(colour + 1) % 2];
                    let pixel = [colour << 3, (colour >> 3) & 0xfc, (colour >> 8) & 0xf8, 0];
                    let pixels = usize::from(card.mode.hdisplay) * usize::from(card.mode.vdisplay);
                    let bytes = pixel.map(|level| level as u8).repeat(pixels);
                    card.serve(Kms::Fill { buffer, bytes })?;
                    commits.push(now());
                    card.serve(Kms::Flip(framebuffer))?;
                }
                (Target::Areas(_, _, areas), Some((memory, file))) => {
                    commits.push(now());
                    for area in areas {
                        for run in area {
                            memory[run.clone()].copy_from_slice(&flat(run.len()));
                        }
                        // LVGL ignores the answer too, and fbtft cannot pan.
                        let _ = ioctl::call(file.as_raw_fd(), FBIOPAN_DISPLAY, &mut []);
                    }
                }
                (_, Some((memory, _))) => {
                    let bytes = flat(memory.len());
                    commits.push(now());
                    memory.copy_from_slice(&bytes);
                }
                (_, None) => return Err(bad_handle()),
            }
        }
        thread::sleep(Duration::from_millis(500));
        Ok(commits)
    }
}

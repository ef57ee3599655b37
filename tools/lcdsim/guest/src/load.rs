// SPDX-License-Identifier: GPL-2.0

//! Clients that keep a device busy while it is unbound, rebound and suspended.

use crate::card::Card;
use lcdprotocol::{Kms, Layout};
use rustix::io::Errno;
use std::{
    fs::{self, File},
    io::{self, Write},
    sync::{
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
        Arc,
    },
    thread::{self, JoinHandle},
    time::Duration,
};

#[derive(Default)]
struct Shared {
    stop: AtomicBool,
    updates: AtomicU64,
}

#[derive(Default)]
pub struct Load {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<io::Result<()>>>,
}

impl Load {
    pub fn start(&mut self, device: &str) {
        let clients: [fn(&str, &Shared) -> io::Result<()>; 3] = [flip, print, adjust];
        for client in clients {
            let (device, shared) = (device.to_owned(), self.shared.clone());
            self.threads.push(thread::spawn(move || {
                while !shared.stop.load(Relaxed) {
                    // Any error may come of an unbind, except a flip event that never arrives.
                    match client(&device, &shared) {
                        Err(error) if Errno::from_io_error(&error) == Some(Errno::TIME) => {
                            return Err(error)
                        }
                        _ => thread::sleep(Duration::from_millis(150)),
                    }
                }
                Ok(())
            }));
        }
    }

    pub fn stop(self) -> io::Result<u64> {
        self.shared.stop.store(true, Relaxed);
        for thread in self.threads {
            thread.join().map_err(|_| Errno::FAULT)??;
        }
        Ok(self.shared.updates.load(Relaxed))
    }
}

fn child(device: &str, class: &str) -> io::Result<String> {
    let entry = fs::read_dir(format!("{device}/{class}"))?
        .flatten()
        .map(|e| e.file_name());
    let mut names = entry.filter_map(|name| name.into_string().ok());
    Ok(names
        .find(|name| !name.starts_with("control"))
        .ok_or(Errno::NODEV)?)
}

/// Draws through a mapping and flips, and draws once more after the device has gone.
fn flip(device: &str, shared: &Shared) -> io::Result<()> {
    let mut card = Card::open(&format!("/dev/dri/{}", child(device, "drm")?))?;
    let (width, height) = (card.mode.hdisplay.into(), card.mode.vdisplay.into());
    let layout = Layout {
        fourcc: *b"XR24",
        width,
        height,
        pitch: 4 * width,
        offset: 0,
    };
    let buffer = card.serve(Kms::NewBuffer {
        size: layout.pitch * height,
        imported: false,
    })?;
    let framebuffer = card.serve(Kms::AddFramebuffer { buffer, layout })? as u32;
    let mut shown = card.serve(Kms::Modeset {
        framebuffer,
        x: 0,
        y: 0,
        clock: None,
    });
    let mut shade = 0u8;
    loop {
        shade = shade.wrapping_add(97);
        card.serve(Kms::Fill {
            buffer,
            bytes: vec![shade; 2048],
        })?;
        shown?;
        shared.updates.fetch_add(1, Relaxed);
        if shared.stop.load(Relaxed) {
            return Ok(());
        }
        // Under KASAN, flipping flat out would leave the test itself no CPU.
        thread::sleep(Duration::from_millis(30));
        shown = card.serve(Kms::Flip(framebuffer));
    }
}

fn print(device: &str, shared: &Shared) -> io::Result<()> {
    let mut file = File::options()
        .write(true)
        .open(format!("/dev/{}", child(device, "misc")?))?;
    while !shared.stop.load(Relaxed) {
        file.write_all(format!("\x1b[L*{}\n", shared.updates.load(Relaxed)).as_bytes())?;
        shared.updates.fetch_add(1, Relaxed);
        thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}

fn adjust(device: &str, _: &Shared) -> io::Result<()> {
    for (file, value) in [
        ("refresh_interval_ms", "2000"),
        ("contrast", "40"),
        ("dither", "ordered"),
        ("contrast", "41"),
        ("dither", "none"),
    ] {
        File::options()
            .write(true)
            .open(format!("{device}/{file}"))?
            .write_all(value.as_bytes())?;
    }
    Ok(())
}

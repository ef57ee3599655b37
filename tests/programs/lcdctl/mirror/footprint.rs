// SPDX-License-Identifier: GPL-2.0

//! The memory and the files that the mirror holds.

use super::{artwork, board, Mirror, MONITOR};
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::session::Framebuffer;
use std::time::Duration;

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("stock", true);
    tests!(suite, the_mirror_stays_small);
}

/// A program makes a new buffer for each frame of 1920x1080, as a video player may.
fn the_mirror_stays_small() -> Result<()> {
    board().run(|vm| {
        let (card, mirror) = (vm.open_card(MONITOR)?, Mirror::start(vm, "")?);
        let picture = artwork((1920, 1080), 10);
        let sheet = card.show_in_its_mode(&picture)?;
        let held = || -> Result<_> {
            let files = vm.list(&format!("/proc/{}/fd", mirror.process))?.len();
            let maps = vm.read(&format!("/proc/{}/maps", mirror.process))?;
            ensure!(files < 10, "it has {files} files open");
            same(maps.matches("dmabuf").count(), 1)?;
            mirror.peak_memory()
        };
        let (mut shown, mut peaks): (Option<Framebuffer>, _) = (None, vec![]);
        for round in 0..3 {
            for frame in 0..30 {
                let buffer = card.submit(Kms::NewPicture(1920, 1080))?;
                let parts = vec![
                    ([0, 0, 1920, 1080], [0, 0]),
                    ([0, 0, 99, 99], [frame, round]),
                ];
                card.submit(Kms::Blit {
                    from: sheet.buffer,
                    to: buffer,
                    parts,
                })?;
                let layout = sheet.layout;
                let id = card.submit(Kms::AddFramebuffer { buffer, layout })? as u32;
                card.submit(Kms::Flip(id))?;
                vm.ask(&Request::Tick(Duration::from_millis(50)))?;
                if let Some(old) = shown.replace(Framebuffer {
                    id,
                    buffer,
                    ..sheet
                }) {
                    let (framebuffer, buffer) = (old.id, old.buffer);
                    card.submit(Kms::Remove {
                        framebuffer,
                        buffer,
                    })?;
                }
            }
            card.submit(Kms::Flip(sheet.id))?;
            mirror.until("after the frames", || vm.display(0).mirrors(&picture))?;
            peaks.push(vm.at_last(held)?);
        }
        ensure!(
            peaks[2] < 32_000 && peaks[2] < peaks[0] + 200,
            "it had {peaks:?} kB"
        );
        mirror.stop()
    })
}

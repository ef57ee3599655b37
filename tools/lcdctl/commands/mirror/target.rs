// SPDX-License-Identifier: GPL-2.0

//! Sends the picture's changes to the panel, and switches that off and on with the source.

use crate::os::kms::Output;
use drm::control::{framebuffer, ClipRect, Device};
use std::{
    io,
    ops::Range,
    time::{Duration, Instant},
};

/// A source is dark for a moment at each change of mode, and a panel is slow to wake.
const OFF_AFTER: Duration = Duration::from_secs(1);
/// How often a panel that is sent nothing is asked whether it is still there.
const CHECK_EVERY: Duration = Duration::from_millis(250);
/// The kernel's `DRM_MODE_FB_DIRTY_MAX_CLIPS`.
const MOST_CLIPS: usize = 256;

pub struct Target<'a> {
    output: &'a Output<'a>,
    picture: framebuffer::Handle,
    is_on: bool,
    last_lit: Option<Instant>,
    last_checked: Instant,
}

impl<'a> Target<'a> {
    pub fn new(output: &'a Output, picture: framebuffer::Handle) -> Self {
        Self {
            output,
            picture,
            is_on: false,
            last_lit: None,
            last_checked: Instant::now(),
        }
    }

    /// `rows` have changed. One buffer is enough: the driver has its own copy when this returns.
    pub fn present(&mut self, rows: &[Range<usize>], is_lit: bool) -> io::Result<()> {
        let now = Instant::now();
        let last_lit = *self
            .last_lit
            .insert(self.last_lit.filter(|_| !is_lit).unwrap_or(now));
        let was_on = self.is_on;
        self.is_on = now - last_lit < OFF_AFTER;
        match (was_on, self.is_on) {
            (false, true) => self.output.switch_on(self.picture),
            (true, false) => self.output.switch_off(),
            (true, true) if !rows.is_empty() => self.send(rows),
            _ if now - self.last_checked < CHECK_EVERY => Ok(()),
            _ => {
                self.last_checked = now;
                self.output.check()
            }
        }
    }

    fn send(&self, rows: &[Range<usize>]) -> io::Result<()> {
        let width = self.output.size().0 as u16;
        let clip =
            |rows: &Range<usize>| ClipRect::new(0, rows.start as u16, width, rows.end as u16);
        rows.chunks(MOST_CLIPS).try_for_each(|rows| {
            let clips: Vec<_> = rows.iter().map(clip).collect();
            self.output.card.dirty_framebuffer(self.picture, &clips)
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What a KMS card and a `/dev/fb` have in common.

use super::buffers::Reading;
use lcdrender::Scene;
use std::io;

/// What a display shows at one moment. That of a dark one is empty.
#[derive(Default)]
pub struct Shot {
    pub scene: Scene,
    /// What a compositor calls the display, such as `HDMI-A-1`. It is empty for a `/dev/fb`.
    pub output: String,
    /// Why each plane that is missing from the scene cannot be read.
    pub refusals: Vec<String>,
    /// The scene's buffers, which may be read for as long as these are held.
    pub readings: Vec<Reading>,
}

impl Shot {
    pub fn is_lit(&self) -> bool {
        self.scene.size != (0, 0)
    }
}

pub trait Source {
    /// Fails with `NotFound` if the picture was replaced while it was being looked at.
    fn look(&mut self) -> io::Result<Shot>;

    /// Returns whether there is another buffer on show than at the last look. This is cheap.
    fn has_flipped(&self) -> bool;
}

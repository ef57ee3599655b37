// SPDX-License-Identifier: GPL-2.0

//! Brings the console back to the monitor when a program has left it.
//!
//! The kernel does that when the last file of a card is closed, which never happens while the
//! mirror has one. Closing and opening ours could make it the master just as the next program
//! starts. So the card's framebuffer is panned to where it is. That puts it on the monitor too, and
//! the kernel refuses it while the card has a master.

use super::screens::Screen;
use crate::os::{files, ioctl};
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use std::{
    fs::File,
    io::{self, Read},
    path::PathBuf,
    time::{Duration, Instant},
};

/// A close is announced before the program has stopped being the master, so there are several
/// tries, with this much time before each.
const PAUSE: Duration = Duration::from_millis(100);
const TRIES: u32 = 20;

pub struct Restorer {
    closes: File,
    /// Where sysfs lists the card's framebuffer.
    graphics: PathBuf,
    tries_left: u32,
    next_try: Instant,
}

impl Restorer {
    pub fn new(card: &Screen) -> io::Result<Self> {
        let closes = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
        inotify::add_watch(&closes, &card.node, WatchFlags::CLOSE)?;
        Ok(Self {
            closes: closes.into(),
            graphics: card.device.join("graphics"),
            tries_left: 0,
            next_try: Instant::now(),
        })
    }

    /// To be called often.
    pub fn attend(&mut self) {
        if self.closes.read(&mut [0; 1024]).is_ok() {
            (self.tries_left, self.next_try) = (TRIES, Instant::now() + PAUSE);
        }
        if self.tries_left > 0 && Instant::now() >= self.next_try {
            self.tries_left = self.restore().map_or(self.tries_left - 1, |()| 0);
            self.next_try = Instant::now() + PAUSE;
        }
    }

    fn restore(&self) -> io::Result<()> {
        for number in files::numbered(&self.graphics, "fb") {
            let framebuffer = File::open(format!("/dev/fb{number}"))?;
            ioctl::pan(&framebuffer, ioctl::variable_info(&framebuffer)?)?;
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! lcdkit's list of the properties that lie over each device's node.

use crate::{os::files, output::Result};
use lcd_drivers::Words;
use rustix::fs::{flock, FlockOperation};
use std::{
    fs::File,
    io::{self, ErrorKind, Write},
};

/// Each line has a device's name, and then its words.
const FILE: &str = "/sys/module/lcdkit/parameters/overrides";

fn words_in<'a>(line: &'a str, device: &str) -> Option<&'a str> {
    line.strip_prefix(device)?.strip_prefix(' ')
}

pub fn read(device: &str) -> Words {
    let text = files::text(FILE).unwrap_or_default();
    let line = text.lines().find_map(|line| words_in(line, device));
    let word = |word: &str| match word.split_once('=') {
        None => Some((word.to_owned(), None)),
        Some((name, cell)) => Some((name.to_owned(), Some(cell.parse().ok()?))),
    };
    let words = line.unwrap_or_default().split_whitespace();
    words.filter_map(word).collect()
}

/// The list, open for writing.
pub struct Overrides(File);

impl Overrides {
    pub fn open() -> Result<Self> {
        let file = File::options().write(true).open(FILE);
        file.map(Self).map_err(|error| match error.kind() {
            ErrorKind::PermissionDenied => "only root may change a panel: use sudo".into(),
            ErrorKind::NotFound => {
                "the drivers that are running are older than lcdctl, or are not loaded: reboot"
                    .into()
            }
            _ => format!("cannot open {FILE}: {error}"),
        })
    }

    /// Replaces a device's words. They count from its next probe on.
    pub fn write(&self, device: &str, words: &Words) -> Result<()> {
        self.try_write(device, words)
            .map_err(|error| format!("cannot write {FILE}: {error}"))
    }

    fn try_write(&self, device: &str, words: &Words) -> io::Result<()> {
        // Another panel may be being changed.
        flock(&self.0, FlockOperation::LockExclusive)?;
        let text = files::text(FILE).unwrap_or_default();
        let others = text.lines().filter(|line| words_in(line, device).is_none());
        let mut lines: Vec<_> = others.map(str::to_owned).collect();
        if !words.is_empty() {
            let words = words.iter().map(|(name, cell)| match cell {
                None => format!(" {name}"),
                Some(cell) => format!(" {name}={cell}"),
            });
            lines.push(words.fold(device.to_owned(), |line, word| line + &word));
        }
        let written = (&self.0).write_all((lines.join("\n") + "\n").as_bytes());
        flock(&self.0, FlockOperation::Unlock)?;
        written
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The kernel's log.

use super::files::O_NONBLOCK;
use std::{
    fs::File,
    io::{self, ErrorKind, Read},
    os::unix::fs::OpenOptionsExt,
};

const WARNING: u32 = 4;
const DEBUG: u32 = 7;

/// The kernel's own messages, oldest first, each with its level.
pub struct Log(Vec<(u32, String)>);

impl Log {
    pub fn read() -> io::Result<Self> {
        let mut options = File::options();
        options.read(true).custom_flags(O_NONBLOCK);
        let mut file = options.open("/dev/kmsg")?;
        let (mut records, mut buffer) = (vec![], [0; 8192]);
        loop {
            match file.read(&mut buffer) {
                Ok(0) => break,
                Ok(length) => records.extend(parse(&String::from_utf8_lossy(&buffer[..length]))),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                // The record was overwritten, and the next read gives the oldest that is left.
                Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self(records))
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(_, text)| text.as_str())
    }

    fn faults(&self) -> impl Iterator<Item = &(u32, String)> {
        self.0.iter().filter(|(level, _)| *level <= WARNING)
    }

    /// Returns whether the kernel refused a module because it does not fit the loaded lcdkit.
    pub fn is_mismatched(&self, module: &str) -> bool {
        let start = format!("{module}: Unknown symbol lcdkit_");
        self.lines().any(|text| text.starts_with(&start))
    }

    fn said_by<'a>(&'a self, driver: &str, device: &str) -> impl Iterator<Item = (u32, &'a str)> {
        let prefix = format!("{driver} {device}: ");
        let records = self.faults();
        records.filter_map(move |(level, text)| Some((*level, text.strip_prefix(&prefix)?)))
    }

    /// Returns the cause of the last probe that failed.
    pub fn failure(&self, driver: &str, device: &str) -> Option<&str> {
        let (mut failure, mut cause) = (None, None);
        for (_, text) in self.said_by(driver, device) {
            if let Some((_, words)) = text
                .strip_prefix("error -")
                .and_then(|t| t.split_once(": "))
            {
                // The error's name tells an owner little, unless the words are only what failed.
                cause = Some(if text.starts_with("error -EINVAL") {
                    words
                } else {
                    text
                });
                failure = cause;
            } else if text.starts_with("probe with driver ") {
                failure = cause.take().or(Some(text));
            }
        }
        failure
    }

    /// Lists a driver's warnings about a device, each once.
    pub fn warnings(&self, driver: &str, device: &str) -> Vec<&str> {
        let mut warnings = vec![];
        for (level, text) in self.said_by(driver, device) {
            if level == WARNING && !warnings.contains(&text) {
                warnings.push(text);
            }
        }
        warnings
    }

    /// Returns why a bus made no device for a node.
    pub fn refusal(&self, node: &str) -> Option<&str> {
        let texts: Vec<_> = self.faults().map(|(_, text)| text.as_str()).collect();
        let names_it = |text: &&str| text.split_whitespace().any(|word| word == node);
        let first = texts.iter().position(names_it)?;
        // The SPI core gives this cause just before it names the node.
        let before = texts[..first]
            .last()
            .filter(|t| t.contains("already in use"));
        Some(before.unwrap_or(&texts[first]))
    }
}

/// A record is `priority,...;text`, and then lines of other fields.
fn parse(record: &str) -> Option<(u32, String)> {
    let (fields, text) = record.lines().next()?.split_once(';')?;
    let priority = fields.split(',').next()?.parse().ok()?;
    (priority <= DEBUG).then(|| (priority, text.to_owned()))
}

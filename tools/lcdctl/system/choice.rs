// SPDX-License-Identifier: GPL-2.0

//! Which of the old drivers the owner has given up, as modprobe's settings record it.
//!
//! For each, one line has modprobe load ours in its place. A kernel that lacks ours still gets its
//! own, as after a failed build or once the packages have been removed. A `blacklist` also counts,
//! and so does an owner's own line that has ours loaded first or instead.

use super::{modules, old::Old};
use crate::os::files;
use std::{
    fs,
    io::{self, ErrorKind},
    path::Path,
};

pub const MODPROBE: &str = "/sbin/modprobe";
pub const FILE: &str = "/etc/modprobe.d/sitronix-lcd.conf";
/// Releases before 0.5.0 kept a part of the choice in each of these.
const EARLIER_FILES: [&str; 2] = [
    "/etc/modprobe.d/sitronix-lcd-more.conf",
    "/etc/modprobe.d/sitronix-lcd-480.conf",
];
const DIRECTORIES: [&str; 4] = ["/etc", "/run", "/usr/local/lib", "/lib"];
const HEADING: &str = "# From lcdctl switch. To undo it: sudo lcdctl switch --back";

fn words(line: &[u8]) -> Vec<&str> {
    std::str::from_utf8(line)
        .unwrap_or_default()
        .split_whitespace()
        .collect()
}

/// Returns the driver that a line gives up.
fn given_up_by(line: &[u8]) -> Option<Old> {
    match words(line)[..] {
        ["blacklist", name, ..] => Old::named(name),
        ["install" | "alias", name, ref rest @ ..] | ["softdep", name, "pre:", ref rest @ ..] => {
            let is_named = |ours| rest.iter().any(|word| word.replace('-', "_") == ours);
            Old::named(name).filter(|old| is_named(old.successor))
        }
        _ => None,
    }
}

/// Earlier releases kept an old driver by having it loaded first on every board.
fn is_an_earlier_order(line: &[u8]) -> bool {
    match words(line)[..] {
        ["softdep", name, "pre:", ref first @ ..] => {
            modules::ours(name).is_some() && first.iter().all(|name| Old::named(name).is_some())
        }
        _ => false,
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines.map(|line| line.strip_suffix(b"\n").unwrap_or(line))
}

/// Lists the drivers that any of modprobe's files gives up, each with that file.
pub fn all_given_up() -> Vec<(Old, String)> {
    let mut found = vec![];
    let mut names = vec![];
    for path in DIRECTORIES
        .iter()
        .flat_map(|root| files::entries(format!("{root}/modprobe.d")))
    {
        // The first file of a name hides the others.
        let name = files::name(&path);
        if name.ends_with(".conf") && !names.contains(&name) {
            let text = fs::read(&path).unwrap_or_default();
            let drivers = lines(&text).filter_map(given_up_by);
            found.extend(drivers.map(|old| (old, path.display().to_string())));
            names.push(name);
        }
    }
    found
}

pub fn given_up() -> Vec<Old> {
    all_given_up().into_iter().map(|(old, _)| old).collect()
}

/// The lines of our file. Those that are the owner's own stay as they are.
#[derive(Clone, PartialEq)]
pub struct Choice(Vec<Vec<u8>>);

impl Choice {
    /// Reads it as any release has left it.
    pub fn read() -> io::Result<Self> {
        let mut choice = Self(vec![]);
        for path in [FILE].iter().chain(&EARLIER_FILES) {
            let text = match fs::read(path) {
                Err(error) if error.kind() == ErrorKind::NotFound => continue,
                text => text?,
            };
            for line in lines(&text) {
                let is_repeated = given_up_by(line).is_some_and(|old| choice.gives_up(old));
                let is_heading = line.trim_ascii_end() == HEADING.as_bytes();
                if !is_repeated && !is_heading && !is_an_earlier_order(line) {
                    choice.0.push(line.into());
                }
            }
        }
        Ok(choice)
    }

    fn gives_up(&self, old: Old) -> bool {
        self.0.iter().any(|line| given_up_by(line) == Some(old))
    }

    pub fn give_up(&mut self, old: Old) {
        if !self.gives_up(old) {
            let (old, ours) = (old.module, old.successor);
            let line = format!(
                "install {old} {MODPROBE} -q {ours} || {MODPROBE} --ignore-install {old} $CMDLINE_OPTS"
            );
            self.0.push(line.into());
        }
    }

    pub fn keep(&mut self, old: Old) {
        self.0.retain(|line| given_up_by(line) != Some(old));
    }

    /// Leaves one file, or none if there is nothing to say.
    pub fn write(&self) -> io::Result<()> {
        let mut text = vec![];
        if self.0.iter().any(|line| given_up_by(line).is_some()) {
            text.extend(format!("{HEADING}\n").bytes());
        }
        text.extend(self.0.iter().flat_map(|line| line.iter().chain(b"\n")));
        if text.is_empty() {
            remove(FILE)?;
        } else if fs::read(FILE).ok().as_ref() != Some(&text) {
            files::replace(Path::new(FILE), &text)?;
        }
        EARLIER_FILES.into_iter().try_for_each(remove)
    }
}

fn remove(path: &str) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

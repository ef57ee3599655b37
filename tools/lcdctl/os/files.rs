// SPDX-License-Identifier: GPL-2.0

//! Reads sysfs, where a missing file is an answer, and opens devices, where it is an error.

use crate::output::Result;
use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    process,
};

pub const DEBUGFS: &str = "/sys/kernel/debug";

/// These are the same on ARM and x86.
pub const O_NOCTTY: i32 = 0o400;
pub const O_NONBLOCK: i32 = 0o4000;

/// Returns a file's text, without the newline or NUL that ends it.
pub fn text(path: impl AsRef<Path>) -> Option<String> {
    let bytes = fs::read(path).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    Some(text.trim_end_matches(['\n', '\0']).to_owned())
}

pub fn number(path: impl AsRef<Path>) -> Option<usize> {
    text(path)?.parse().ok()
}

/// Returns two numbers with `separator` between them, from the file's first line.
pub fn pair(path: impl AsRef<Path>, separator: char) -> Option<(usize, usize)> {
    let text = text(path)?;
    let (first, second) = text.lines().next()?.split_once(separator)?;
    Some((first.parse().ok()?, second.parse().ok()?))
}

/// Lists a directory in order.
pub fn entries(directory: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Returns the numbers of the entries that are named `prefix` and a number, in order.
pub fn numbered(directory: impl AsRef<Path>, prefix: &str) -> Vec<u32> {
    let number = |path: &PathBuf| name(path).strip_prefix(prefix)?.parse().ok();
    let mut numbers: Vec<_> = entries(directory).iter().filter_map(number).collect();
    numbers.sort_unstable();
    numbers
}

pub fn name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// Returns the last part of a link's target.
pub fn link_name(path: impl AsRef<Path>) -> Option<String> {
    fs::read_link(path).ok().map(|target| name(&target))
}

/// Writes a setting's file whole or not at all, even if the disk is full or the power fails.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // A link to a file stays a link. One to /dev/null is replaced.
    let target = path.canonicalize().ok().filter(|target| target.is_file());
    let path = target.as_deref().unwrap_or(path);
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let draft = path.with_extension(format!("new{}", process::id()));
    let write = || {
        let mut options = File::options();
        let mut file = options
            .write(true)
            .create(true)
            .truncate(true)
            .mode(0o644)
            .open(&draft)?;
        file.write_all(contents)?;
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// Says why something that only root may read could not be read.
pub fn unreadable(what: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::PermissionDenied => format!("only root may read {what}: run sudo lcdctl"),
        ErrorKind::NotFound => format!("{what} is not mounted"),
        _ => format!("{what} cannot be read: {error}"),
    }
}

pub fn open_device(path: &str, read: bool) -> io::Result<File> {
    let mut options = File::options();
    options.read(read).write(true).custom_flags(O_NOCTTY);
    options.open(path)
}

/// Opens a device that the video group may use.
pub fn open_video(path: &str, read: bool) -> Result<File> {
    open_device(path, read).map_err(|error| refusal(path, &error))
}

pub fn open_video_to_read(path: &str) -> Result<File> {
    File::open(path).map_err(|error| refusal(path, &error))
}

fn refusal(path: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::PermissionDenied => {
            format!("no permission to open {path}: use sudo, or join the video group")
        }
        ErrorKind::ResourceBusy => format!("another program has {path} open"),
        _ => format!("cannot open {path}: {error}"),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! An overlay's lines in `config.txt`, and the files that they are in.
//!
//! The firmware reads bytes, so here each byte is one character, and any encoding is kept as it is.

use std::{
    fs::File,
    io::{ErrorKind, Read},
    path::{Path, PathBuf},
    rc::Rc,
};

const LARGEST_FILE: u64 = 1 << 20;

pub(super) struct Text {
    pub(super) path: PathBuf,
    /// Each has its end.
    pub(super) lines: Vec<String>,
}

impl Text {
    /// The firmware passes over a file that is not there.
    pub(super) fn read(path: &Path) -> Result<Option<Self>, String> {
        let (name, mut bytes) = (path.display(), vec![]);
        match File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(format!("cannot read {name}: {error}")),
            Ok(len) if len as u64 > LARGEST_FILE => return Err(format!("{name} is over 1 MiB")),
            Ok(_) if bytes.iter().take(4).any(|&byte| byte == 0) => {
                return Err(format!(
                    "{name} is not plain text; save it as UTF-8, and not as UTF-16"
                ));
            }
            Ok(_) => {}
        }
        let mut lines = vec![String::new()];
        for (at, &byte) in bytes.iter().enumerate() {
            lines
                .last_mut()
                .into_iter()
                .for_each(|line| line.push(byte.into()));
            if byte == b'\n' || byte == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
                lines.push(String::new());
            }
        }
        let path = path.into();
        Ok(Some(Self { path, lines }))
    }
}

/// A `dtoverlay=` or a `dtparam=` line.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) text: Rc<Text>,
    pub(super) index: usize,
    /// What comes before the parameters, with the overlay's name if it has one.
    pub(super) head: String,
    pub(super) words: Vec<String>,
    /// Any comment, and the line's end.
    pub(super) tail: String,
    /// It may not count when the overlay's own line does.
    pub(super) is_doubtful: bool,
}

impl Line {
    pub(super) fn place(&self) -> String {
        format!("line {} of {}", self.index + 1, self.text.path.display())
    }
}

/// One `dtoverlay=` line, and the `dtparam=` lines that belong to it.
pub struct Entry {
    pub name: String,
    pub(super) lines: Vec<Line>,
}

/// Returns the name of a word's parameter, as the person who typed it meant it.
pub(super) fn name_in(word: &str) -> String {
    let name = word.split('=').next().unwrap_or_default();
    name.trim().to_ascii_lowercase()
}

impl Entry {
    pub fn place(&self) -> String {
        self.lines[0].place()
    }

    /// Lists the parameters in order. One has no number if the firmware would find none in it, or
    /// might not read it.
    pub fn parameters(&self) -> impl Iterator<Item = (String, Option<u32>)> + '_ {
        let words = self
            .lines
            .iter()
            .flat_map(|line| line.words.iter().map(|word| (word, line.is_doubtful)));
        words.map(|(word, is_doubtful)| {
            let (name, value) = word.split_once('=').unwrap_or((word, "on"));
            let number = match value {
                _ if is_doubtful || name != name_in(word) => None,
                "on" | "yes" | "y" | "true" => Some(1),
                "off" | "no" | "n" | "false" => Some(0),
                _ => match value.strip_prefix("0x") {
                    Some(digits) => u32::from_str_radix(digits, 16).ok(),
                    None if value.starts_with('0') => u32::from_str_radix(value, 8).ok(),
                    None => value.parse().ok(),
                },
            };
            (name_in(word), number)
        })
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        self.parameters().filter(|word| word.0 == name).last()?.1
    }
}

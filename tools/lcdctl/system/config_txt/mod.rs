// SPDX-License-Identifier: GPL-2.0

//! Finds the overlays that a Raspberry Pi's `config.txt` asks for, each with its parameters.
//!
//! The firmware reads bytes, so here each byte is one character, and any encoding is kept as it is.

mod edit;
mod filter;

pub use edit::{Change, Edit};

use filter::{Filter, Heeded};
use std::{
    fs::File,
    io::{ErrorKind, Read},
    path::{Path, PathBuf},
    rc::Rc,
};

/// The firmware ignores the rest of a line.
const LONGEST_LINE: usize = 98;
const LARGEST_FILE: u64 = 1 << 20;
/// Files that include each other end here.
const MOST_FILES: usize = 64;

const BYTE_ORDER_MARK: &str = "\u{ef}\u{bb}\u{bf}";

struct Text {
    path: PathBuf,
    /// Each has its end.
    lines: Vec<String>,
}

impl Text {
    /// The firmware passes over a file that is not there.
    fn read(path: &Path) -> Result<Option<Self>, String> {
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
struct Line {
    text: Rc<Text>,
    index: usize,
    /// What comes before the parameters, with the overlay's name if it has one.
    head: String,
    words: Vec<String>,
    /// Any comment, and the line's end.
    tail: String,
    /// It may not count when the overlay's own line does.
    is_doubtful: bool,
}

impl Line {
    fn place(&self) -> String {
        format!("line {} of {}", self.index + 1, self.text.path.display())
    }
}

/// One `dtoverlay=` line, and the `dtparam=` lines that belong to it.
pub struct Entry {
    pub name: String,
    lines: Vec<Line>,
}

/// Returns the name of a word's parameter, as the person who typed it meant it.
fn name_in(word: &str) -> String {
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

struct Reader<'a> {
    folder: &'a Path,
    filter: Filter,
    files: usize,
    entries: Vec<Entry>,
    /// The entries that a `dtparam=` may belong to, each with whether it is in the present section.
    open: Vec<(usize, bool)>,
}

impl Reader<'_> {
    fn read(&mut self, path: &Path) -> Result<(), String> {
        self.files += 1;
        if self.files > MOST_FILES {
            return Err(format!("{} is included without end", path.display()));
        }
        let Some(text) = Text::read(path)?.map(Rc::new) else {
            return Ok(());
        };
        for (index, whole) in text.lines.iter().enumerate() {
            let code = whole.split('#').next().unwrap_or_default().trim_ascii_end();
            let bare = code.trim_start_matches(BYTE_ORDER_MARK).trim_ascii_start();
            if let Some((section, _)) = bare.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                self.filter.enter(section);
                self.open.iter_mut().for_each(|entry| entry.1 = false);
            } else if self.filter.heeded() == Heeded::No {
                continue;
            } else if let Some(("include", file)) = bare.split_once([' ', '\t']) {
                self.read(&self.folder.join(file.trim().trim_start_matches('/')))?;
            } else if let Some((key, value)) = bare.split_once('=') {
                let line = Line {
                    text: text.clone(),
                    index,
                    head: code[..code.len() - value.len()].into(),
                    words: vec![],
                    tail: whole[code.len()..].into(),
                    is_doubtful: false,
                };
                match name_in(key).as_str() {
                    "dtoverlay" | "device_tree_overlay" => self.begin(line, value),
                    "dtparam" | "dtparams" | "device_tree_param" => self.add(line, value),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn begin(&mut self, mut line: Line, value: &str) {
        let (name, words) = value.split_once([',', ':']).unwrap_or((value, ""));
        line.head += name;
        line.words = words.split_terminator(',').map(str::to_owned).collect();
        // One that may not count may not end the one before it either.
        let is_certain = self.filter.heeded() == Heeded::Yes;
        self.open.retain(|&(_, is_here)| !is_certain && !is_here);
        self.open.push((self.entries.len(), true));
        self.entries.push(Entry {
            name: name.trim().into(),
            lines: vec![line],
        });
    }

    fn add(&mut self, mut line: Line, value: &str) {
        line.words = value.split_terminator(',').map(str::to_owned).collect();
        let has_one_here = self.open.iter().any(|&(_, is_here)| is_here);
        let is_certain = self.filter.heeded() == Heeded::Yes && self.open.len() == 1;
        for &(entry, is_here) in self.open.iter().filter(|open| open.1 == has_one_here) {
            line.is_doubtful = !is_here && !is_certain;
            self.entries[entry].lines.push(line.clone());
        }
    }
}

/// Lists the entries that the firmware heeds, or may heed, on a board with this `model`.
pub fn entries(config: &Path, model: &str) -> Result<Vec<Entry>, String> {
    let mut reader = Reader {
        folder: config.parent().unwrap_or(config),
        filter: Filter::new(model),
        files: 0,
        entries: vec![],
        open: vec![],
    };
    reader.read(config)?;
    Ok(reader.entries)
}

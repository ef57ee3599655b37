// SPDX-License-Identifier: GPL-2.0

//! Finds the overlays that a Raspberry Pi's `config.txt` asks for, each with its parameters.

mod edit;
mod entry;
mod filter;

pub use edit::{Change, Edit};
pub use entry::Entry;

use entry::{name_in, Line, Text};
use filter::{Filter, Heeded};
use std::{path::Path, rc::Rc};

/// Files that include each other end here.
const MOST_FILES: usize = 64;

const BYTE_ORDER_MARK: &str = "\u{ef}\u{bb}\u{bf}";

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

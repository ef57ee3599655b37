// SPDX-License-Identifier: GPL-2.0

//! Changes an entry's parameters, and nothing else in its file.

use super::entry::{name_in, Entry, Line};
use std::path::PathBuf;

/// The firmware ignores the rest of a line.
const LONGEST_LINE: usize = 98;

pub struct Change {
    /// Each spelling of the parameter.
    pub names: Vec<&'static str>,
    /// With none, it is taken out.
    pub word: Option<String>,
    /// It is to follow all other changes, and not to stay where it was.
    pub is_last: bool,
}

pub struct Edit {
    pub path: PathBuf,
    /// All of the file.
    pub contents: Vec<u8>,
    /// The entry's lines, for people to read.
    pub lines: Vec<String>,
    pub is_needed: bool,
}

impl Change {
    fn is_in(&self, word: &str) -> bool {
        self.names.contains(&name_in(word).as_str())
    }
}

fn len(text: &str) -> usize {
    text.chars().count()
}

impl Line {
    /// Returns it without its comment. What the firmware would cut off goes on more lines.
    fn parts(&self, names_an_overlay: bool) -> Vec<String> {
        let (mut parts, mut part) = (vec![], self.head.clone());
        let mut comma = if names_an_overlay { "," } else { "" };
        for word in &self.words {
            if len(&part) + comma.len() + len(word) > LONGEST_LINE {
                parts.push(part);
                (part, comma) = ("dtparam=".into(), "");
            }
            part = part + comma + word;
            comma = ",";
        }
        parts.extend((!comma.is_empty()).then_some(part));
        parts
    }

    fn as_it_is(&self) -> &str {
        let whole = &self.text.lines[self.index];
        &whole[..whole.len() - self.tail.len()]
    }

    /// Returns what takes its place in the file.
    fn with_ends(&self, parts: &[String]) -> String {
        let comment = self.tail.trim_end_matches(['\r', '\n']);
        // A file's last line may have no end of its own.
        let mut lines = self.text.lines[..=self.index].iter().rev();
        let end = lines.find_map(|line| line.find(['\r', '\n']).map(|at| &line[at..]));
        let mut parts = parts.to_vec();
        match parts.first_mut() {
            Some(first) => *first += comment,
            None if comment.contains('#') => parts.push(comment.trim_start().into()),
            None => return String::new(),
        }
        parts.join(end.unwrap_or("\n")) + &self.tail[comment.len()..]
    }
}

impl Entry {
    /// Says why it cannot be told what `changes` would do, if so.
    fn check(&self, changes: &[Change]) -> Result<(), String> {
        for line in &self.lines {
            let (place, mut words) = (line.place(), line.words.iter());
            if len(line.as_it_is()) > LONGEST_LINE {
                return Err(format!(
                    "{place} is over {LONGEST_LINE} characters long, and the firmware ignores the \
                     rest. Move that to a dtparam= line below it"
                ));
            }
            let Some(word) = words.find(|word| changes.iter().any(|c| c.is_in(word))) else {
                continue;
            };
            let hindrance = if line.is_doubtful {
                "in a section that may not apply"
            } else if line.text.path != self.lines[0].text.path {
                "in another file than the overlay"
            } else {
                continue;
            };
            let (name, home) = (name_in(word), self.place());
            return Err(format!(
                "{place} sets {name}, {hindrance}. Move that to {home}"
            ));
        }
        Ok(())
    }

    /// `followed` names the parameters that new ones must come after.
    pub fn edit(&self, changes: &[Change], followed: &[&str]) -> Result<Edit, String> {
        self.check(changes)?;
        let text = &self.lines[0].text;
        let is_own = |line: &&Line| !line.is_doubtful && line.text.path == text.path;
        let before: Vec<_> = self.lines.iter().filter(is_own).collect();
        let mut lines: Vec<Line> = before.iter().copied().cloned().collect();
        let is_followed = |word: &String| followed.contains(&name_in(word).as_str());
        let last = lines
            .iter()
            .rposition(|line| line.words.iter().any(is_followed));

        let mut added = vec![];
        for change in changes {
            // The last of several counts, so that one is kept.
            let mut new = change.word.clone().filter(|_| !change.is_last);
            for line in lines.iter_mut().rev() {
                let words = line.words.drain(..).rev();
                let kept = words.filter_map(|word| {
                    if change.is_in(&word) {
                        new.take()
                    } else {
                        Some(word)
                    }
                });
                line.words = kept.collect();
                line.words.reverse();
            }
            added.extend(if change.is_last {
                change.word.clone()
            } else {
                new
            });
        }
        lines[last.unwrap_or(0)].words.extend(added);

        let (mut all, mut shown) = (text.lines.clone(), vec![]);
        for (number, (line, old)) in lines.iter().zip(before).enumerate() {
            let parts = line.parts(number == 0);
            if line.words != old.words {
                all[line.index] = line.with_ends(&parts);
            }
            let plain = |part: &String| part.chars().filter(char::is_ascii_graphic).collect();
            shown.extend(parts.iter().map::<String, _>(plain));
        }
        Ok(Edit {
            path: text.path.clone(),
            contents: all.concat().chars().map(|byte| byte as u8).collect(),
            lines: shown,
            is_needed: all != text.lines,
        })
    }
}

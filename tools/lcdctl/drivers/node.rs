// SPDX-License-Identifier: GPL-2.0

//! A node of the device tree, as sysfs shows it.

use crate::{
    prelude::*,
    property::{text, Level, Properties},
};
use std::{
    cell::RefCell,
    collections::BTreeMap,
    fmt,
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

/// Where the kernel looks for a firmware file, but for the folders of one release.
const FIRMWARE: [&str; 2] = ["/lib/firmware/updates", "/lib/firmware"];

/// Properties that are flags, or have one cell.
pub type Words = BTreeMap<String, Option<u32>>;

#[derive(Clone, Default)]
pub struct Node {
    directory: PathBuf,
    is_on_spi: bool,
    pub properties: BTreeMap<String, Vec<u8>>,
    /// These lie over its own, and over those of its `panel-timing`.
    overrides: BTreeMap<String, Vec<u8>>,
    /// What a driver would have logged.
    pub messages: RefCell<Vec<(Level, String)>>,
}

fn entries(directory: &Path) -> impl Iterator<Item = fs::DirEntry> {
    fs::read_dir(directory).into_iter().flatten().flatten()
}

/// Finds the node that has `phandle`, at or below `directory`.
fn find(directory: &Path, phandle: &[u8]) -> Option<PathBuf> {
    if fs::read(directory.join("phandle")).is_ok_and(|own| own == phandle) {
        return Some(directory.into());
    }
    entries(directory).find_map(|child| find(&child.path(), phandle))
}

impl Node {
    /// Reads the node whose folder in sysfs is `directory`. What cannot be read is absent.
    pub fn read(directory: &Path, is_on_spi: bool) -> Self {
        let property = |entry: fs::DirEntry| {
            Some((
                entry.file_name().into_string().ok()?,
                fs::read(entry.path()).ok()?,
            ))
        };
        Self {
            directory: directory.canonicalize().unwrap_or(directory.into()),
            is_on_spi,
            properties: entries(directory).filter_map(property).collect(),
            ..Self::default()
        }
    }

    /// Makes a node that is in no tree.
    pub fn new(properties: &[(&str, &[u8])], timing: &[(&str, &[u8])], is_on_spi: bool) -> Self {
        let own = |&(name, data): &(&str, &[u8])| (name.to_owned(), data.to_vec());
        Self {
            is_on_spi,
            properties: properties.iter().map(own).collect(),
            overrides: timing.iter().map(own).collect(),
            ..Self::default()
        }
    }

    /// Returns it as a probe would see it, with `words` laid over it.
    pub fn with(&self, words: &Words) -> Self {
        let mut node = self.clone();
        for (name, cell) in words {
            let data = cell.map_or(vec![], |cell| cell.to_be_bytes().into());
            node.overrides.insert(name.clone(), data);
        }
        node
    }

    /// Returns the cause of the last refusal.
    pub fn refusal(&self) -> String {
        let messages = self.messages.borrow();
        let cause = messages.iter().rfind(|(level, _)| *level != Level::Warning);
        cause.map_or("its node is refused".into(), |(_, text)| text.clone())
    }

    /// Returns how many bytes a line of this GPIO controller takes in a list, with its phandle.
    fn size_of_line(&self, phandle: &[u8]) -> Option<usize> {
        let root = self
            .directory
            .ancestors()
            .find(|folder| folder.ends_with("devicetree/base"))?;
        let cells = fs::read(find(root, phandle)?.join("#gpio-cells")).ok()?;
        Some(4 + 4 * usize::from(*cells.last()?))
    }
}

impl Properties for Node {
    fn get(&self, name: &CStr) -> Option<&[u8]> {
        let overridden = self.overrides.get(text(name));
        Some(overridden.or(self.properties.get(text(name)))?)
    }

    fn log(&self, level: Level, message: fmt::Arguments<'_>) {
        self.messages
            .borrow_mut()
            .push((level, message.to_string()));
    }

    fn is_on_spi(&self) -> bool {
        self.is_on_spi
    }

    fn count_lines(&self, name: &CStr) -> usize {
        let list = self.properties.get(&format!("{}-gpios", text(name)));
        let (mut rest, mut count) = (list.map_or(&[][..], Vec::as_slice), 0);
        while let Some(phandle) = rest.get(..4) {
            let size = self.size_of_line(phandle).unwrap_or(4);
            (rest, count) = (rest.get(size..).unwrap_or_default(), count + 1);
        }
        count
    }

    fn timing(&self, name: &CStr, out: &mut [u8]) -> Option<usize> {
        let file = self.directory.join("panel-timing").join(text(name));
        let overridden = self.overrides.get(text(name)).cloned();
        let data = overridden.or_else(|| fs::read(file).ok())?;
        if let Some(out) = out.get_mut(..data.len()) {
            out.copy_from_slice(&data);
        }
        Some(data.len())
    }

    fn firmware(&self, name: &CStr, limit: usize) -> Result<KVec<u8>> {
        let (name, mut start) = (text(name), vec![]);
        let file = FIRMWARE
            .iter()
            .find_map(|folder| File::open(format!("{folder}/{name}")).ok());
        if file.is_none_or(|file| file.take(limit as u64).read_to_end(&mut start).is_err()) {
            self.log(Level::Error, fmt!("cannot load firmware {name}"));
            return Err(ENOENT);
        }
        Ok(KVec(start))
    }
}

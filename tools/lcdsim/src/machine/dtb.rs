// SPDX-License-Identifier: GPL-2.0

//! A compiled device tree, held in memory so that it can be changed.

use anyhow::{anyhow, Context, Result};
use fdt::{node::FdtNode, Fdt};
use std::{collections::BTreeMap, fs, path::Path};

#[derive(Clone, Default)]
pub struct Node {
    pub name: String,
    pub properties: BTreeMap<String, Vec<u8>>,
    pub children: Vec<Node>,
}

fn names(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|name| !name.is_empty())
}

fn put(blob: &mut Vec<u8>, cells: &[usize]) {
    blob.extend(cells.iter().flat_map(|&cell| (cell as u32).to_be_bytes()));
}

fn put_padded(blob: &mut Vec<u8>, bytes: &[u8]) {
    blob.extend(bytes);
    blob.resize(blob.len().next_multiple_of(4), 0);
}

impl Node {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    fn copy_of(node: FdtNode) -> Self {
        let properties = node.properties().map(|p| (p.name.into(), p.value.into()));
        Self {
            name: node.name.trim_start_matches('/').into(),
            properties: properties.collect(),
            children: node.children().map(Self::copy_of).collect(),
        }
    }

    pub fn at(&self, path: &str) -> Result<&Self> {
        names(path)
            .try_fold(self, |node, name| {
                node.children.iter().find(|child| child.name == name)
            })
            .with_context(|| format!("the tree has no node {path}"))
    }

    pub fn at_mut(&mut self, path: &str) -> Result<&mut Self> {
        names(path)
            .try_fold(self, |node, name| {
                node.children.iter_mut().find(|child| child.name == name)
            })
            .with_context(|| format!("the tree has no node {path}"))
    }

    /// Lists this node and all below it, each with its path from here.
    pub fn all(&self) -> Vec<(String, &Self)> {
        let below = self.children.iter().flat_map(|child| {
            let nodes = child.all().into_iter();
            nodes.map(|(path, node)| (format!("/{}{path}", child.name), node))
        });
        std::iter::once((String::new(), self))
            .chain(below)
            .collect()
    }

    pub fn for_each(&mut self, change: &mut impl FnMut(&mut Self)) {
        change(self);
        (self.children.iter_mut()).for_each(|child| child.for_each(change));
    }

    pub fn path_of(&self, phandle: u32) -> Option<String> {
        let mut nodes = self.all().into_iter();
        let found = nodes.find(|(_, node)| node.cell("phandle") == Some(phandle));
        found.map(|(path, _)| path)
    }

    /// An absent property has no cells.
    pub fn cells(&self, name: &str) -> Vec<u32> {
        let cells = self.properties.get(name).into_iter();
        cells
            .flat_map(|bytes| bytes.chunks_exact(4))
            .map(|cell| u32::from_be_bytes([cell[0], cell[1], cell[2], cell[3]]))
            .collect()
    }

    pub fn cell(&self, name: &str) -> Option<u32> {
        self.cells(name).first().copied()
    }

    /// The strings of a list are separated by NULs.
    pub fn text(&self, name: &str) -> Option<&str> {
        let text = std::str::from_utf8(self.properties.get(name)?).ok()?;
        text.strip_suffix('\0')
    }

    pub fn has(&self, name: &str) -> bool {
        self.properties.contains_key(name)
    }

    pub fn compatibles(&self) -> impl Iterator<Item = &str> {
        self.text("compatible").unwrap_or_default().split('\0')
    }

    pub fn is_compatible(&self, name: &str) -> bool {
        self.compatibles().any(|own| own == name)
    }

    pub fn set_cells(&mut self, name: &str, cells: &[u32]) {
        let bytes = cells.iter().flat_map(|cell| cell.to_be_bytes());
        self.properties.insert(name.into(), bytes.collect());
    }

    /// Makes the property, or makes it longer, if need be.
    pub fn set_cell(&mut self, name: &str, offset: usize, value: u32) {
        let bytes = self.properties.entry(name.into()).or_default();
        bytes.resize(bytes.len().max(offset + 4), 0);
        bytes[offset..offset + 4].copy_from_slice(&value.to_be_bytes());
    }

    pub fn set_text(&mut self, name: &str, text: &str) {
        (self.properties).insert(name.into(), format!("{text}\0").into());
    }

    fn flatten(&self, structure: &mut Vec<u8>, strings: &mut Vec<u8>) {
        const BEGIN_NODE: usize = 1;
        const END_NODE: usize = 2;
        const PROPERTY: usize = 3;

        put(structure, &[BEGIN_NODE]);
        put_padded(structure, format!("{}\0", self.name).as_bytes());
        for (name, value) in &self.properties {
            put(structure, &[PROPERTY, value.len(), strings.len()]);
            put_padded(structure, value);
            strings.extend(name.bytes().chain([0]));
        }
        (self.children.iter()).for_each(|child| child.flatten(structure, strings));
        put(structure, &[END_NODE]);
    }
}

#[derive(Clone)]
pub struct Dtb {
    pub root: Node,
    /// The addresses and sizes of reserved memory, in turn.
    reserved: Vec<u64>,
}

impl Dtb {
    pub fn read(file: &Path) -> Result<Self> {
        let name = file.display();
        let blob = fs::read(file).with_context(|| format!("cannot read {name}"))?;
        let tree = Fdt::new(&blob).map_err(|error| anyhow!("{name}: {error}"))?;
        let root = tree.find_node("/");
        let reserved = tree.memory_reservations();
        Ok(Self {
            root: Node::copy_of(root.with_context(|| format!("{name} has no root"))?),
            reserved: (reserved.flat_map(|r| [r.address() as u64, r.size() as u64])).collect(),
        })
    }

    /// Writes version 17 of the format.
    pub fn write(&self, file: &Path) -> Result<()> {
        const MAGIC: usize = 0xd00d_feed;
        const HEADER: usize = 40;
        const END: usize = 9;

        let reserved = self.reserved.iter().chain(&[0, 0]);
        let reserved: Vec<_> = reserved.flat_map(|number| number.to_be_bytes()).collect();
        let (mut header, mut structure, mut strings) = (vec![], vec![], vec![]);
        self.root.flatten(&mut structure, &mut strings);
        put(&mut structure, &[END]);

        let structure_at = HEADER + reserved.len();
        let strings_at = structure_at + structure.len();
        let size = strings_at + strings.len();
        put(
            &mut header,
            &[MAGIC, size, structure_at, strings_at, HEADER],
        );
        put(&mut header, &[17, 16, 0, strings.len(), structure.len()]);
        Ok(fs::write(
            file,
            [header, reserved, structure, strings].concat(),
        )?)
    }
}

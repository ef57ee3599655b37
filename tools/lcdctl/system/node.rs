// SPDX-License-Identifier: GPL-2.0

//! The device tree's nodes, and what the drivers' own code makes of each.

use crate::os::files;
use lcd_drivers::{
    compatibles::{Dialect, Module, TABLE},
    dbi::setup::Setup,
    prelude::ENOENT,
};
use std::{
    fs, iter,
    path::{Path, PathBuf},
};

pub const TREE: &str = "/sys/firmware/devicetree/base";

/// Which of our drivers takes a node, and as whose.
#[derive(Clone, Copy)]
pub struct Claim {
    pub module: &'static str,
    pub dialect: Dialect,
}

/// A directory of the device tree.
#[derive(Clone, PartialEq, Eq)]
pub struct Node(PathBuf);

impl Node {
    /// Returns the node that the device in this directory of sysfs was made from.
    pub fn of(device: &Path) -> Option<Self> {
        device.join("of_node").canonicalize().ok().map(Self)
    }

    /// Lists the whole tree.
    pub fn all() -> Vec<Self> {
        let mut nodes = vec![];
        Self(TREE.into()).add_to(&mut nodes);
        nodes
    }

    fn add_to(self, nodes: &mut Vec<Self>) {
        let children = fs::read_dir(&self.0).into_iter().flatten().flatten();
        let children = children.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
        nodes.push(self);
        children.for_each(|child| Self(child.path()).add_to(nodes));
    }

    /// Returns the path that the kernel's log would give.
    pub fn path(&self) -> String {
        let below = self.0.strip_prefix(TREE).unwrap_or(&self.0);
        format!("/{}", below.display())
    }

    pub fn parent(&self) -> Option<Self> {
        let parent = self.0.parent().filter(|path| path.starts_with(TREE));
        parent.map(|path| Self(path.into()))
    }

    pub fn first_compatible(&self) -> Option<String> {
        let list = files::text(self.0.join("compatible"))?;
        list.split('\0').next().map(str::to_owned)
    }

    /// Returns the only driver of ours that could take it, and the node as that would get it.
    fn offer(&self) -> Option<(&'static Module, lcd_drivers::Node)> {
        // This spares reading every property of the tree.
        let names = self.compatibles();
        let mut rows = TABLE.iter().flat_map(|module| module.rows);
        let chip = |name: &str| name.rsplit(',').next().unwrap_or(name).to_ascii_lowercase();
        let chips: Vec<_> = names.iter().map(|name| chip(name)).collect();
        rows.find(|row| chips.contains(&chip(&row.compatible.to_string_lossy())))?;

        let node = self.read();
        Some((Module::of(&node)?, node))
    }

    /// Reads it for the drivers' own code.
    pub fn read(&self) -> lcd_drivers::Node {
        lcd_drivers::Node::read(&self.0, self.is_on_spi())
    }

    /// It may have no device yet.
    fn is_on_spi(&self) -> bool {
        let is_its = |device: &PathBuf| Self::of(device).as_ref() == Some(self);
        self.parent()
            .is_some_and(|bus| files::name(&bus.0).starts_with("spi"))
            || files::entries("/sys/bus/spi/devices").iter().any(is_its)
    }

    pub fn claim(&self) -> Option<Claim> {
        let (module, node) = self.offer()?;
        let dialect = module.rows[module.claim(&node).ok()?].dialect;
        Some(Claim {
            module: module.name,
            dialect,
        })
    }

    /// Fails with the cause that the probe would log, if that would refuse the node.
    pub fn verdict(&self) -> Result<(), String> {
        let (module, node) = self
            .offer()
            .ok_or("no driver of ours knows its compatible")?;
        match lcd_drivers::read(module, &node) {
            // The kernel looks for a command file in more places, and unpacks one.
            Ok(_) | Err(ENOENT) => Ok(()),
            Err(_) => Err(node.refusal()),
        }
    }

    /// Returns what the driver makes of a colour panel's node.
    pub fn setup(&self) -> Option<Setup> {
        let (module, node) = self.offer()?;
        lcd_drivers::read(module, &node).ok()?.setup
    }

    /// Returns whether it follows the binding of one of the kernel's DRM drivers.
    pub fn is_for_drm(&self) -> bool {
        let dialect = self.claim().map(|claim| claim.dialect);
        matches!(dialect, Some(Dialect::Drm(_) | Dialect::CommandFile))
    }

    pub fn is_for_fbtft(&self) -> bool {
        matches!(
            self.claim().map(|claim| claim.dialect),
            Some(Dialect::Fbtft(_))
        )
    }

    /// Lists them in lower case, since the kernel ignores their case.
    pub fn compatibles(&self) -> Vec<String> {
        let list = files::text(self.0.join("compatible")).unwrap_or_default();
        let names = list.split_terminator('\0');
        names.map(str::to_ascii_lowercase).collect()
    }

    /// Returns the status, if it is one that keeps the kernel from making a device.
    pub fn disabled(&self) -> Option<String> {
        files::text(self.0.join("status")).filter(|status| status != "okay" && status != "ok")
    }

    /// Returns whether neither it nor a bus above it is disabled.
    pub fn is_enabled(&self) -> bool {
        iter::successors(Some(self.clone()), Self::parent).all(|node| node.disabled().is_none())
    }

    pub fn text(&self, property: &str) -> Option<String> {
        files::text(self.0.join(property))
    }

    pub fn has(&self, property: &str) -> bool {
        self.0.join(property).exists()
    }

    /// An absent property has no cells.
    pub fn cells(&self, property: &str) -> Vec<u32> {
        let bytes = fs::read(self.0.join(property)).unwrap_or_default();
        let cells = bytes.chunks_exact(4).flat_map(<[u8; 4]>::try_from);
        cells.map(u32::from_be_bytes).collect()
    }

    /// Lists each property's name and value, in order.
    pub fn properties(&self) -> Vec<(String, Vec<u8>)> {
        let read = |path: PathBuf| Some((files::name(&path), fs::read(path).ok()?));
        let entries = files::entries(&self.0).into_iter();
        entries.filter_map(read).collect()
    }

    pub fn first_cell(&self, property: &str) -> Option<u32> {
        self.cells(property).first().copied()
    }
}

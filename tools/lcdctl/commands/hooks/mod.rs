// SPDX-License-Identifier: GPL-2.0

//! What udev, modprobe, the initramfs and the package ask lcdctl. So none of them knows a compatible.

mod loading;
pub mod touch;

use crate::{
    output::{say, Result},
    system::{
        choice::{self, Choice},
        device::Device,
        node::Node,
        old::Old,
    },
};
use lcd_drivers::compatibles::Dialect;
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum Hook {
    /// A device has appeared. It prints udev's properties, which say what to load.
    Device { path: PathBuf },
    /// This module of ours is about to be loaded.
    Module { name: String },
    /// Prints `drm` if a path in sysfs is, or is below, a device whose node is a DRM driver's.
    Dialect { path: PathBuf },
    /// Prints `panel` if this backlight in sysfs is the one that a panel's node names.
    Backlight { path: PathBuf },
    /// Prints a line for each panel, with the modules that may drive it.
    Modules,
    /// Prints a line for each command file: the panel's directory in sysfs, and the file's name.
    CommandFiles,
    /// Moves an earlier release's choice of drivers into one file.
    Upgrade,
}

impl Hook {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Device { path } => loading::for_device(&path),
            Self::Module { name } => loading::before_module(&name),
            Self::Dialect { path } => {
                let device = path.ancestors().find_map(Device::at);
                if device.is_some_and(|device| device.node.is_for_drm()) {
                    say("drm");
                }
            }
            Self::Backlight { path } => {
                if lights_a_panel(&path) {
                    say("panel");
                }
            }
            Self::Modules => Device::all().iter().for_each(print_modules),
            Self::CommandFiles => Device::all().iter().for_each(print_command_files),
            Self::Upgrade => Choice::read()
                .and_then(|choice| choice.write())
                .map_err(|error| format!("cannot bring {} up to date: {error}", choice::FILE))?,
        }
        Ok(())
    }
}

/// This asks the tree, since a backlight comes before its panel has been bound.
fn lights_a_panel(backlight: &Path) -> bool {
    let Some(phandle) = Node::of(&backlight.join("device")).and_then(|n| n.first_cell("phandle"))
    else {
        return false;
    };
    let is_lit =
        |node: &Node| node.first_cell("backlight") == Some(phandle) && node.claim().is_some();
    Node::all().iter().any(is_lit)
}

fn print_modules(device: &Device) {
    if let Some(claim) = device.node.claim() {
        let old = Old::wanting(&device.node).into_iter().map(|old| old.module);
        say(&old.chain([claim.module]).collect::<Vec<_>>().join(" "));
    }
}

fn print_command_files(
    Device {
        node, directory, ..
    }: &Device,
) {
    let Some(claim) = node.claim() else { return };
    let own = node
        .first_compatible()
        .filter(|_| claim.dialect == Dialect::CommandFile);
    for name in own
        .map(|name| name + ".bin")
        .into_iter()
        .chain(node.text("firmware-name"))
    {
        say(&format!("{} {name}", directory.display()));
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The other drivers, whose nodes ours can take.

use super::{device::Device, node::Node};
use crate::os::files;
use lcd_drivers::compatibles::{Dialect, Row, TABLE};
use std::path::{Path, PathBuf};

fn module_of(dialect: Dialect) -> Option<&'static str> {
    match dialect {
        Dialect::Own => None,
        Dialect::Fbtft(name) | Dialect::Drm(name) => name.to_str().ok(),
        Dialect::CommandFile => Some("panel_mipi_dbi"),
        Dialect::Hd44780 => Some("hd44780"),
    }
}

#[derive(Clone, Copy)]
pub struct Old {
    pub module: &'static str,
    /// Our module for its nodes.
    pub successor: &'static str,
    /// The first of its rows in the drivers' table.
    pub row: &'static Row,
}

impl PartialEq for Old {
    fn eq(&self, other: &Self) -> bool {
        self.module == other.module
    }
}

impl Old {
    pub fn all() -> Vec<Self> {
        let mut all = vec![];
        for module in TABLE {
            for row in module.rows {
                let successor = module.name;
                let old = module_of(row.dialect).map(|module| Self {
                    module,
                    successor,
                    row,
                });
                all.extend(old.filter(|old| !all.contains(old)));
            }
        }
        all
    }

    /// Takes a module's name, in which modprobe reads a dash as an underscore.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.replace('-', "_");
        Self::all().into_iter().find(|old| old.module == name)
    }

    /// Returns the one that has `device`. A driver has its module's name, and perhaps its bus's.
    pub fn holding(device: &Device) -> Option<Self> {
        let driver = device.driver()?;
        Self::named(driver.trim_end_matches("-spi"))
    }

    /// Lists those that may want a node, beginning with the one that it was written for. A DRM
    /// driver also takes other nodes of its chip, by their name. Our own nodes have none.
    pub fn wanting(node: &Node) -> Vec<Self> {
        let Some(first) = node
            .claim()
            .and_then(|claim| Self::named(module_of(claim.dialect)?))
        else {
            return vec![];
        };
        let is_rival =
            |old: &Self| old.successor == first.successor && *old != first && !old.is_fbtfts();
        [first]
            .into_iter()
            .chain(Self::all().into_iter().filter(is_rival))
            .collect()
    }

    pub fn is_fbtfts(&self) -> bool {
        matches!(self.row.dialect, Dialect::Fbtft(_))
    }

    fn in_sysfs(&self, file: &str) -> PathBuf {
        Path::new("/sys/module").join(self.module).join(file)
    }

    /// Returns its driver's directory on a bus, if it is loaded.
    pub fn driver_on(&self, bus: &str) -> Option<PathBuf> {
        let mut drivers = files::entries(self.in_sysfs("drivers")).into_iter();
        drivers.find(|driver| files::name(driver).starts_with(&format!("{bus}:")))
    }

    /// Returns whether it is loaded, or else built in.
    pub fn is_a_loaded_module(&self) -> bool {
        self.in_sysfs("initstate").exists()
    }

    /// Returns whether it is loaded, and was built apart from the kernel.
    pub fn is_out_of_tree(&self) -> bool {
        files::text(self.in_sysfs("taint")).is_some_and(|flags| flags.contains('O'))
    }

    /// Returns the function that registers it, where it is built in.
    pub fn initcall(&self) -> String {
        match self.row.dialect {
            Dialect::Fbtft(_) => "fbtft_driver_module_init".into(),
            Dialect::Hd44780 => format!("{}_driver_init", self.module),
            _ => format!("{}_spi_driver_init", self.module),
        }
    }
}

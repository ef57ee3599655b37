// SPDX-License-Identifier: GPL-2.0

//! The devices that the kernel has made from nodes.

use super::{modules, node::Node};
use crate::{
    os::{files, kms},
    output::Result,
};
use std::{
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

const HAS_FBDEV: &str = "/sys/module/drm_kms_helper/parameters/fbdev_emulation";

/// A driver makes its framebuffer just after its probe, which a script at boot can outrun.
const PAUSE: Duration = Duration::from_millis(20);
const PAUSES: u32 = 250;

#[derive(Clone)]
pub struct Device {
    pub bus: String,
    pub name: String,
    pub directory: PathBuf,
    pub node: Node,
}

impl Device {
    /// Returns the one in this directory of sysfs, if it was made from a node.
    pub fn at(directory: &Path) -> Option<Self> {
        Some(Self {
            node: Node::of(directory)?,
            bus: files::link_name(directory.join("subsystem"))?,
            name: files::name(directory),
            directory: directory.into(),
        })
    }

    /// Lists the devices that were made from nodes.
    pub fn all() -> Vec<Self> {
        let buses = files::entries("/sys/bus").into_iter();
        let directories = buses.flat_map(|bus| files::entries(bus.join("devices")));
        directories
            .filter_map(|directory| Self::at(&directory))
            .collect()
    }

    /// Returns the only driver that may have it, if somebody has named one.
    pub fn reserved_for(&self) -> Option<String> {
        let name = files::text(self.directory.join("driver_override"))?;
        Some(name).filter(|name| !name.is_empty() && name != "(null)")
    }

    /// Returns whether it, or one of its devices in `/dev`, has this name or path.
    pub fn is_called(&self, name: &str) -> bool {
        let path = Path::new(name);
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let framebuffer = self.framebuffer().map(|n| format!("/dev/fb{n}"));
        let nodes = [self.card(), self.lcd(), framebuffer].into_iter().flatten();
        let mut nodes = nodes.map(PathBuf::from);
        name == self.name || nodes.any(|node| node == target || files::name(&node) == name)
    }

    /// Returns whether it is a small graphic display, under any driver.
    pub fn is_graphic_panel(&self) -> bool {
        let is_small = matches!(self.bus.as_str(), "spi" | "i2c")
            || self.our_driver().is_some()
            || self.node.has("buswidth");
        is_small && (self.card().is_some() || self.framebuffer().is_some())
    }

    pub fn driver(&self) -> Option<String> {
        files::link_name(self.directory.join("driver"))
    }

    /// Returns our module, if that is what the device is bound to.
    pub fn our_driver(&self) -> Option<&'static str> {
        modules::ours(&self.driver()?)
    }

    pub fn card(&self) -> Option<String> {
        let number = *files::numbered(self.directory.join("drm"), "card").first()?;
        Some(format!("/dev/dri/card{number}"))
    }

    pub fn framebuffer(&self) -> Option<u32> {
        let numbers = files::numbered(self.directory.join("graphics"), "fb");
        numbers.first().copied()
    }

    /// Returns its framebuffer, if the kernel makes any.
    pub fn wait_for_framebuffer(&self) -> Result<Option<u32>> {
        if files::text(HAS_FBDEV).as_deref() != Some("Y") {
            return Ok(self.framebuffer());
        }
        for _ in 0..PAUSES {
            if let Some(number) = self.framebuffer() {
                // Its directory comes before its device, and this list answers only once both are there.
                files::text("/proc/fb");
                return Ok(Some(number));
            }
            thread::sleep(PAUSE);
        }
        Err(format!(
            "{} has no /dev/fb. The kernel needs FB_DEVICE",
            self.name
        ))
    }

    /// Returns the device of a character display.
    pub fn lcd(&self) -> Option<String> {
        let name = files::name(files::entries(self.directory.join("misc")).first()?);
        Some(format!("/dev/{name}"))
    }

    pub fn is_monochrome(&self) -> bool {
        self.directory.join("dither").exists()
    }

    pub fn characters(&self) -> Option<(usize, usize)> {
        let read = |file| files::number(self.directory.join(file));
        read("columns").zip(read("rows"))
    }

    pub fn pixels(&self) -> Option<(usize, usize)> {
        let card = self.card()?;
        let name = files::name(Path::new(&card));
        let connectors = files::entries(self.directory.join("drm").join(name));
        let listed = connectors.iter().map(|path| path.join("modes"));
        let listed = listed.filter_map(|modes| files::pair(modes, 'x')).next();
        // Without fbdev, sysfs has no mode until someone asks. With it, closing the card would
        // light the panel.
        listed.or_else(|| {
            let file = files::open_device(&card, true).ok()?;
            Some(kms::Output::of(&file).ok()?.size())
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Where the virtual consoles are.

use crate::os::{files, ioctl};
use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, ErrorKind, Write},
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

pub const GRAPHICS: &str = "/sys/class/graphics";
pub const CONSOLES: RangeInclusive<u32> = 1..=63;

pub fn attribute(framebuffer: u32, name: &str) -> String {
    format!("{GRAPHICS}/fb{framebuffer}/{name}")
}

/// Returns the framebuffer of the console in front, if that may be asked.
pub fn framebuffer() -> Option<u32> {
    let any = *files::numbered(GRAPHICS, "fb").first()?;
    let control = files::open_device(&format!("/dev/fb{any}"), true).ok()?;
    ioctl::framebuffer_of(&control, in_front()?).ok()?
}

fn in_front() -> Option<u32> {
    let terminal = files::text("/sys/class/tty/tty0/active")?;
    terminal.strip_prefix("tty")?.parse().ok()
}

pub fn has_fbcon() -> bool {
    Path::new(GRAPHICS).join("fbcon").exists()
}

/// Lists the framebuffers that have a console.
pub fn in_use(control: &File) -> io::Result<BTreeSet<u32>> {
    let each = CONSOLES.map(|console| ioctl::framebuffer_of(control, console));
    each.filter_map(io::Result::transpose).collect()
}

/// Returns the file that says whether fbcon has the consoles.
fn fbcon_switch() -> Option<PathBuf> {
    let is_fbcon = |driver: &PathBuf| {
        files::text(driver.join("name")).is_some_and(|name| name.ends_with("frame buffer device"))
    };
    let driver = files::entries("/sys/class/vtconsole")
        .into_iter()
        .find(is_fbcon);
    driver.map(|driver| driver.join("bind"))
}

fn is_fbcon_bound() -> bool {
    fbcon_switch().and_then(files::number) == Some(1)
}

/// Gives the consoles back to the kernel's dummy driver. The next move binds fbcon again.
pub fn unbind_fbcon() -> io::Result<()> {
    fs::write(fbcon_switch().ok_or(ErrorKind::NotFound)?, "0")?;
    if is_fbcon_bound() {
        return Err(io::Error::other(
            "this kernel lacks VT_HW_CONSOLE_BINDING. Add fbcon=map:9 to its command line",
        ));
    }
    Ok(())
}

/// Leaves a panel as it is at boot: black, and ready for a program to draw on.
pub fn clear(framebuffer: u32) -> io::Result<()> {
    let stride = files::number(attribute(framebuffer, "stride")).unwrap_or(0);
    let (_, rows) = files::pair(attribute(framebuffer, "virtual_size"), ',').unwrap_or((0, 0));
    files::open_device(&format!("/dev/fb{framebuffer}"), false)?.write_all(&vec![0; stride * rows])
}

/// Each console that is on a screen, with the framebuffer that it is on.
pub struct Places(Vec<(u32, u32)>);

impl Places {
    /// `framebuffer` is any that exists.
    pub fn read(framebuffer: u32) -> io::Result<Self> {
        let mut places = vec![];
        if is_fbcon_bound() {
            let control = Self::open(framebuffer)?;
            for console in CONSOLES {
                places.extend(ioctl::framebuffer_of(&control, console)?.map(|on| (console, on)));
            }
        }
        Ok(Self(places))
    }

    fn open(framebuffer: u32) -> io::Result<File> {
        files::open_device(&format!("/dev/fb{framebuffer}"), true)
    }

    /// Puts them back, after a framebuffer has gone and come again, perhaps under a new number.
    /// The kernel has then placed them as it does at boot.
    pub fn restore(&self, old: u32, new: u32) -> io::Result<()> {
        let (now, control) = (Self::read(new)?, Self::open(new)?);
        let wanted = self
            .0
            .iter()
            .map(|&(console, on)| (console, if on == old { new } else { on }));
        for (console, on) in wanted.filter(|place| !now.0.contains(place)) {
            ioctl::map_console(&control, console, on)?;
        }
        if self.0.is_empty() && !now.0.is_empty() {
            unbind_fbcon()?;
        }
        if now.has(new) && !self.has(old) {
            clear(new)?;
        }
        Ok(())
    }

    fn has(&self, framebuffer: u32) -> bool {
        self.0.iter().any(|place| place.1 == framebuffer)
    }
}

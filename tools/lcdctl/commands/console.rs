// SPDX-License-Identifier: GPL-2.0

//! `lcdctl console`: moves the virtual consoles between framebuffers.

use super::arguments::ONE_PANEL;
use crate::{
    os::{files, ioctl},
    output::{say, Result},
    system::{device::Device, panel::System},
};
use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, ErrorKind, Write},
    ops::RangeInclusive,
    path::Path,
};

const GRAPHICS: &str = "/sys/class/graphics";
const CONSOLES: RangeInclusive<u32> = 1..=63;
const UNBLANK: &str = "0";

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(help = ONE_PANEL)]
    panel: Option<String>,
    /// Move it back to the monitor
    #[arg(long, conflicts_with = "panel")]
    back: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.back {
        return back();
    }
    to_panel(arguments.panel.as_deref())
}

fn to_panel(name: Option<&str>) -> Result<()> {
    let system = System::read()?;
    let device = system.named_or_only_graphic(name)?;
    let name = &device.name;
    if device.lcd().is_some() {
        return Err(format!(
            "{name} is a character display, and the console needs a graphic one"
        ));
    }
    let framebuffer = device
        .framebuffer()
        .ok_or_else(|| format!("{name} has no framebuffer: the kernel's fbdev emulation is off"))?;
    move_to(&system, framebuffer)
}

/// Goes to the first framebuffer that is not a panel, or else to the first of all.
fn back() -> Result<()> {
    let (system, all) = (System::read()?, files::numbered(GRAPHICS, "fb"));
    let other = all.iter().find(|&&fb| panel_with(&system, fb).is_none());
    let home = other.or(all.first()).ok_or("there is no framebuffer")?;
    move_to(&system, *home)
}

/// Returns the framebuffer of the console in front, if that may be asked.
pub fn framebuffer() -> Option<u32> {
    let any = *files::numbered(GRAPHICS, "fb").first()?;
    let control = files::open_device(&format!("/dev/fb{any}"), true).ok()?;
    ioctl::framebuffer_of(&control, in_front()?).ok()?
}

pub fn whereabouts(system: &System) -> Option<String> {
    Some(format!(
        "The console is on {}.",
        title(system, framebuffer()?)
    ))
}

fn in_front() -> Option<u32> {
    let terminal = files::text("/sys/class/tty/tty0/active")?;
    terminal.strip_prefix("tty")?.parse().ok()
}

fn panel_with(system: &System, framebuffer: u32) -> Option<&Device> {
    let mut devices = system.panels.iter().filter_map(|p| p.device.as_ref());
    devices.find(|device| device.framebuffer() == Some(framebuffer))
}

fn title(system: &System, framebuffer: u32) -> String {
    let name = panel_with(system, framebuffer).map(|device| device.name.clone());
    let name = name.or_else(|| files::text(attribute(framebuffer, "name")));
    format!("/dev/fb{framebuffer} ({})", name.unwrap_or_default())
}

fn attribute(framebuffer: u32, name: &str) -> String {
    format!("{GRAPHICS}/fb{framebuffer}/{name}")
}

fn open(path: &str) -> Result<File> {
    files::open_device(path, true).map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied => "only root may move the console: use sudo".into(),
        _ => format!("cannot open {path}: {error}"),
    })
}

fn move_to(system: &System, target: u32) -> Result<()> {
    if !Path::new(GRAPHICS).join("fbcon").exists() {
        return Err("this kernel was built without FRAMEBUFFER_CONSOLE".into());
    }
    let control = open(&format!("/dev/fb{target}"))?;
    let title = title(system, target);
    let staying = showing_graphics()?;
    let failed = |error| format!("cannot move the console to {title}: {error}");

    let before = in_use(&control).map_err(failed)?;
    for console in CONSOLES.filter(|console| !staying.contains(console)) {
        ioctl::map_console(&control, console, target).map_err(failed)?;
    }
    if panel_with(system, target).is_some() {
        fs::write(attribute(target, "blank"), UNBLANK).map_err(failed)?;
    }
    say(&format!("The console is on {title}."));
    for console in staying {
        say(&format!(
            "tty{console} shows graphics, and stays where it is."
        ));
    }

    for &left in before.difference(&in_use(&control).map_err(failed)?) {
        if let Some(device) = panel_with(system, left) {
            clear(left).map_err(|error| format!("cannot clear {}: {error}", device.name))?;
        }
    }
    Ok(())
}

/// Lists the framebuffers that have a console.
fn in_use(control: &File) -> io::Result<BTreeSet<u32>> {
    let each = CONSOLES.map(|console| ioctl::framebuffer_of(control, console));
    each.filter_map(io::Result::transpose).collect()
}

/// Lists the consoles that a desktop or the like has.
fn showing_graphics() -> Result<Vec<u32>> {
    let (open_consoles, mut taken) = (files::numbered("/sys/class/vc", "vcs"), vec![]);
    for &console in &open_consoles {
        let is_taken = ioctl::shows_graphics(&open(&format!("/dev/tty{console}"))?)
            .map_err(|error| format!("cannot read the mode of tty{console}: {error}"))?;
        taken.extend(is_taken.then_some(console));
    }
    if !taken.is_empty() && taken == open_consoles {
        return Err("every console shows graphics; open a text console first".into());
    }
    Ok(taken)
}

/// Leaves a panel as it is at boot: black, and ready for a program to draw on.
fn clear(framebuffer: u32) -> io::Result<()> {
    let stride = files::number(attribute(framebuffer, "stride")).unwrap_or(0);
    let (_, rows) = files::pair(attribute(framebuffer, "virtual_size"), ',').unwrap_or((0, 0));
    files::open_device(&format!("/dev/fb{framebuffer}"), false)?.write_all(&vec![0; stride * rows])
}

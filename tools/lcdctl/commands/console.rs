// SPDX-License-Identifier: GPL-2.0

//! `lcdctl console`: moves the virtual consoles between framebuffers.

use super::completion;
use crate::{
    os::{files, ioctl},
    output::{say, Result},
    system::{
        consoles::{self, attribute, clear, has_fbcon, in_use, unbind_fbcon, CONSOLES, GRAPHICS},
        device::Device,
        panel::System,
    },
};
use clap_complete::ArgValueCandidates;
use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, ErrorKind},
};

const OFF: &str = "off";
const ONLY_ROOT: &str = "only root may move the console: use sudo";
const UNBLANK: &str = "0";

#[derive(clap::Args)]
#[command(
    after_help = "This lasts until the next boot. To start with the console on no screen, \
                        add fbcon=map:9 to the kernel's command line."
)]
pub struct Arguments {
    /// A panel, or "off" to leave all panels to programs [default: the only graphic panel]
    #[arg(add = ArgValueCandidates::new(|| {
        completion::panels().into_iter().chain([OFF.into()]).collect()
    }))]
    panel: Option<String>,
    /// Move it back to the monitor
    #[arg(long, conflicts_with = "panel")]
    back: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.back {
        return back();
    }
    match arguments.panel.as_deref() {
        Some(OFF) => off(),
        name => to_panel(name),
    }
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

/// Goes to a monitor if there is one, and else to no screen.
fn off() -> Result<()> {
    let (system, all) = (System::read()?, files::numbered(GRAPHICS, "fb"));
    let is_panel = |&framebuffer: &u32| panel_with(&system, framebuffer).is_some();
    let failed = |error: io::Error| match error.kind() {
        ErrorKind::PermissionDenied => ONLY_ROOT.into(),
        _ => format!("cannot take the console off the panels: {error}"),
    };
    let mut used = BTreeSet::new();
    if let Some(any) = all.first().filter(|_| has_fbcon()) {
        used = in_use(&open(&format!("/dev/fb{any}"))?).map_err(failed)?;
    }
    if used.iter().any(is_panel) {
        if let Some(&monitor) = all.iter().find(|framebuffer| !is_panel(framebuffer)) {
            return move_to(&system, monitor);
        }
        // A program that has set the console to graphics has its own picture there.
        let has_picture = ioctl::shows_graphics(&open("/dev/tty0")?).map_err(failed)?;
        unbind_fbcon().map_err(failed)?;
        if !has_picture {
            used.into_iter().try_for_each(clear).map_err(failed)?;
        }
    }
    say("The console is on no panel.");
    Ok(())
}

pub fn whereabouts(system: &System) -> Option<String> {
    Some(format!(
        "The console is on {}.",
        title(system, consoles::framebuffer()?)
    ))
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

fn open(path: &str) -> Result<File> {
    files::open_device(path, true).map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied => ONLY_ROOT.into(),
        _ => format!("cannot open {path}: {error}"),
    })
}

fn move_to(system: &System, target: u32) -> Result<()> {
    if !has_fbcon() {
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

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl desktop`: whether a compositor may use the panels.

use crate::{
    os::{files, udev},
    output::{say, Result},
    system::{
        desktop::{self, has_rule, is, is_off, RULE, SETTING},
        device::Device,
    },
};
use clap::builder::PossibleValue;
use std::{
    fs,
    io::{self, ErrorKind},
    path::Path,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// It lasts across boots, and applies to a desktop when that next starts
    #[arg(value_parser = [
        PossibleValue::new("on").help("give it the panels, as a kiosk needs"),
        PossibleValue::new("off").help("keep them for the console, and programs that name them"),
        PossibleValue::new("auto").help("give it those whose overlays are for a kernel DRM driver"),
    ])]
    choice: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if let Some(choice) = &arguments.choice {
        return set(choice);
    }
    say(&state());
    Ok(())
}

/// Says what the setting is, and how to change it.
pub fn state() -> String {
    let has_one = |device: &Device| device.our_driver().is_some() && device.node.is_for_drm();
    let theirs = Device::all().into_iter().filter(has_one);
    let theirs: Vec<_> = theirs.map(|device| device.name).collect();
    if is("on") {
        "The desktop may use the panels. To keep them from it: sudo lcdctl desktop off".into()
    } else if !has_rule() {
        format!("The desktop may use the panels, since udev's {RULE} is missing or masked.")
    } else if is_off() || theirs.is_empty() {
        "The panels are kept from the desktop. To give them to it: sudo lcdctl desktop on".into()
    } else {
        format!(
            "The desktop may use {}, as with the kernel's own driver, and no other panel. \
             To change that: sudo lcdctl desktop on, or off",
            theirs.join(" and ")
        )
    }
}

fn set(choice: &str) -> Result<()> {
    if choice != "on" && !has_rule() {
        return Err(format!(
            "cannot keep the panels from the desktop: udev's {RULE} is missing or masked"
        ));
    }
    desktop::write(choice).map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied => "only root may change this: use sudo".into(),
        _ => format!("cannot write {SETTING}: {error}"),
    })?;
    say(&state());
    say(match tell_udev() {
        Ok(()) => "A desktop that is running must be restarted.",
        Err(_) => "This takes effect at the next boot.",
    });
    Ok(())
}

/// Has udev apply its rules again to each panel's card, connector and framebuffer.
fn tell_udev() -> io::Result<()> {
    let announce = |directory: &Path| fs::write(directory.join("uevent"), "change");
    for device in Device::all().iter().filter(|d| d.our_driver().is_some()) {
        let classes = ["drm", "graphics"].map(|class| device.directory.join(class));
        for node in classes.iter().flat_map(files::entries) {
            let name = files::name(&node);
            if !name.starts_with("card") && !name.starts_with("fb") {
                continue;
            }
            announce(&node)?;
            let is_connector = |path: &&_| files::name(path).starts_with(&format!("{name}-"));
            let children = files::entries(&node);
            let mut connectors = children.iter().map(AsRef::as_ref).filter(is_connector);
            connectors.try_for_each(announce)?;
        }
    }
    // This only spares a script that starts a compositor next from racing with udev.
    udev::settle();
    Ok(())
}

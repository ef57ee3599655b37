// SPDX-License-Identifier: GPL-2.0

//! Tells udev where the touches of a panel belong.

use crate::{
    os::files,
    output::{say, Result},
    system::{
        device::Device,
        panel::{Panel, System},
        touch::{controller, inputs, stays_with_the_desktop},
    },
};
use std::{
    fs,
    path::{Path, PathBuf},
};

/// The seat that udev's rule gives a panel.
const OWN_SEAT: &str = "seat-sitronix-lcd";

/// Returns the seat that udev has given the panel, if that is not the first.
fn seat(panel: &Panel) -> Option<String> {
    let card = panel.bound().and_then(|device| {
        let card = files::name(device.card()?.as_ref());
        files::text(device.directory.join("drm").join(card).join("dev"))
    });
    match card.and_then(|number| files::text(format!("/run/udev/data/c{number}"))) {
        Some(record) => (record.lines()).find_map(|l| Some(l.strip_prefix("E:ID_SEAT=")?.into())),
        // Until there is a picture, a touch is not to click on anything.
        None => Some(OWN_SEAT.into()),
    }
}

/// Returns what compositors call the panel.
fn output(device: &Device) -> Option<String> {
    let card = files::name(device.card()?.as_ref());
    let children = files::entries(device.directory.join("drm").join(&card));
    let mut names = children.iter().map(|path| files::name(path));
    names.find_map(|name| Some(name.strip_prefix(&format!("{card}-"))?.to_owned()))
}

/// Prints the properties of an input device. For a panel's card, it has udev ask
/// for those again, since either can come first.
pub fn for_udev(path: &str) -> Result<()> {
    let system = System::read()?;
    let is_part = |device: &Device| {
        let directory = device.directory.canonicalize();
        directory.is_ok_and(|directory| Path::new(path).starts_with(directory))
    };
    for panel in &system.panels {
        let Some(controller) = controller(&system, panel) else {
            continue;
        };
        let is_ours = panel.bound().is_some() || panel.node.has("sitronix,touchscreen");
        if is_part(controller) && is_ours && !stays_with_the_desktop(&system, panel) {
            let output = panel.bound().and_then(output);
            output.inspect(|name| say(&format!("WL_OUTPUT={name}")));
            seat(panel).inspect(|name| say(&format!("ID_SEAT={name}")));
            break;
        }
        if panel.bound().is_some_and(is_part) {
            let announce = |input: PathBuf| fs::write(input.join("uevent"), "change");
            (inputs(controller).into_iter().try_for_each(announce))
                .map_err(|error| format!("cannot tell udev of {}: {error}", controller.name))?;
        }
    }
    Ok(())
}

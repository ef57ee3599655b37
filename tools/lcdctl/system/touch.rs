// SPDX-License-Identifier: GPL-2.0

//! Finds a panel's touch screen.

use super::{
    desktop,
    device::Device,
    panel::{Panel, System},
};
use crate::os::files;
use std::path::PathBuf;

/// The controllers that share a bus with their panel.
const RESISTIVE: [&str; 4] = ["ti,ads7843", "ti,ads7846", "ti,tsc2046", "ti,xpt2046"];

pub fn is_resistive(controller: &Device) -> bool {
    let names = controller.node.compatibles();
    names.iter().any(|name| RESISTIVE.contains(&name.as_str()))
}

/// Returns the controller that the panel's node names. If the node is for another driver, or names
/// one that is left out, it is the one beside it on its bus. Beside any other it may be a monitor's.
pub fn controller<'a>(system: &'a System, panel: &Panel) -> Option<&'a Device> {
    let (node, named) = (&panel.node, panel.node.first_cell("sitronix,touchscreen"));
    let is_named = |device: &&Device| named.is_some() && device.node.first_cell("phandle") == named;
    let is_beside =
        |device: &&Device| device.node.parent() == node.parent() && is_resistive(device);
    let may_be_beside = named.is_some() || node.is_for_fbtft() || node.is_for_drm();
    let beside = || {
        system
            .devices
            .iter()
            .find(is_beside)
            .filter(|_| may_be_beside)
    };
    system.devices.iter().find(is_named).or_else(beside)
}

/// Returns whether the desktop keeps a panel's touches though it does not have its card. People run
/// X on fbtft's `/dev/fb`, or copy the monitor to it, and both need them.
pub fn stays_with_the_desktop(system: &System, panel: &Panel) -> bool {
    panel.node.is_for_fbtft() && desktop::is_auto() && controller(system, panel).is_some()
}

/// Lists the controller's input devices in sysfs, each followed by its event device.
pub fn inputs(controller: &Device) -> Vec<PathBuf> {
    let with_events = |input: PathBuf| {
        let events = files::numbered(&input, "event").into_iter();
        let events: Vec<_> = events.map(|n| input.join(format!("event{n}"))).collect();
        [vec![input], events].concat()
    };
    let inputs = files::entries(controller.directory.join("input"));
    inputs.into_iter().flat_map(with_events).collect()
}

/// Returns the path of the event device that has the panel's touches.
pub fn events(system: &System, device: &Device) -> Option<String> {
    let panel = system.panels.iter().find(|p| p.node == device.node)?;
    let event = inputs(controller(system, panel)?).into_iter().nth(1)?;
    Some(format!("/dev/input/{}", files::name(&event)))
}

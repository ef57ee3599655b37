// SPDX-License-Identifier: GPL-2.0

//! `lcdctl list --json`. Programs rely on these names, which the manual page lists.

use super::diagnosis::{errors, warnings, why_unbound};
use crate::{
    os::kmsg::Log,
    system::{
        consoles, desktop,
        device::Device,
        panel::{Panel, System},
        touch,
    },
};
use serde_json::{json, Value};
use std::io;

pub fn text() -> String {
    // There is no system on a board that has no panel.
    let (system, log) = (System::read(), Log::read());
    let panels = system.iter().flat_map(|system| {
        system
            .panels
            .iter()
            .map(|panel| describe(system, panel, &log))
    });
    let list = json!({
        "panels": panels.collect::<Value>(),
        "console": consoles::framebuffer().map(|number| format!("/dev/fb{number}")),
        "desktop": desktop::choice(),
    });
    format!("{list:#}")
}

fn describe(system: &System, panel: &Panel, log: &io::Result<Log>) -> Value {
    let (device, bound) = (panel.device.as_ref(), panel.bound());
    let size = bound.and_then(|device| device.characters().or_else(|| device.pixels()));
    json!({
        "name": panel.name(),
        "bus": device.map(|_| system.bus(panel)),
        "driver": device.and_then(Device::driver),
        "kind": bound.map(kind),
        "width": size.map(|size| size.0),
        "height": size.map(|size| size.1),
        "device": device.and_then(|device| device.card().or_else(|| device.lcd())),
        "framebuffer": device.and_then(Device::framebuffer).map(|number| format!("/dev/fb{number}")),
        "touch": device.and_then(|device| touch::events(system, device)),
        "errors": bound.and_then(|device| errors(device).ok()),
        "problem": bound.is_none().then(|| why_unbound(system, panel, log)),
        "warnings": warnings(panel, log),
    })
}

fn kind(device: &Device) -> &'static str {
    if device.lcd().is_some() {
        "character"
    } else if device.is_monochrome() {
        "monochrome"
    } else {
        "colour"
    }
}

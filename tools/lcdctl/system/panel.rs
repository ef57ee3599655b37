// SPDX-License-Identifier: GPL-2.0

//! Finds the panels: the device tree's nodes for our drivers, and the devices made from them.

use super::{
    device::Device,
    modules,
    node::{Node, TREE},
    old::Old,
};
use crate::output::Result;
use std::path::Path;

pub struct Panel {
    pub node: Node,
    /// The module that has it, or that it is meant for.
    pub module: &'static str,
    pub device: Option<Device>,
}

impl Panel {
    pub fn name(&self) -> String {
        let device = self.device.as_ref();
        device.map_or_else(|| self.node.path(), |device| device.name.clone())
    }

    /// Returns the device, if one of our drivers has it.
    pub fn bound(&self) -> Option<&Device> {
        self.device.as_ref().filter(|d| d.our_driver().is_some())
    }

    pub fn require_bound(&self) -> Result<&Device> {
        let (name, module) = (self.name(), self.module);
        self.bound()
            .ok_or_else(|| format!("{name} is not bound to {module}; lcdctl list says why"))
    }

    fn is_called(&self, name: &str) -> bool {
        name == self.name() || self.device.as_ref().is_some_and(|d| d.is_called(name))
    }
}

pub struct System {
    pub devices: Vec<Device>,
    /// Never empty.
    pub panels: Vec<Panel>,
}

impl System {
    pub fn read() -> Result<Self> {
        if !Path::new(TREE).exists() {
            return Err(format!(
                "no panel: there is no device tree in {TREE}, and the drivers need one"
            ));
        }
        let (devices, mut panels) = (Device::all(), vec![]);
        for node in Node::all() {
            let device = devices.iter().find(|device| device.node == node);
            let module = (device.and_then(Device::our_driver))
                .or_else(|| node.claim().map(|claim| claim.module))
                .or_else(|| device.and_then(Old::holding).map(|old| old.successor))
                .or_else(|| modules::with_a_name_like(&node.compatibles()));
            if let Some(module) = module {
                let device = device.cloned();
                panels.push(Panel {
                    node,
                    module,
                    device,
                });
            }
        }
        if panels.is_empty() {
            let advice = "Add the panel's overlay to the boot configuration, and reboot";
            return Err(format!(
                "no panel: the device tree has no node for these drivers. {advice}"
            ));
        }
        panels.sort_by_key(|panel| (panel.device.is_none(), panel.name()));
        Ok(Self { devices, panels })
    }

    pub fn find(&self, name: &str) -> Result<&Panel> {
        let panel = self.panels.iter().find(|panel| panel.is_called(name));
        panel.ok_or_else(|| {
            let names: Vec<_> = self.panels.iter().map(Panel::name).collect();
            format!("'{name}' is not a panel. There is {}", names.join(", "))
        })
    }

    pub fn bound(&self) -> impl Iterator<Item = &Device> {
        self.panels.iter().filter_map(Panel::bound)
    }

    pub fn named_or_only_graphic(&self, name: Option<&str>) -> Result<&Device> {
        if let Some(name) = name {
            return self.find(name)?.require_bound();
        }
        let graphic: Vec<_> = self.bound().filter(|d| d.card().is_some()).collect();
        match graphic[..] {
            [] => Err("no graphic panel is bound to its driver; see lcdctl list".into()),
            [only] => Ok(only),
            _ => {
                let names: Vec<_> = graphic.iter().map(|d| d.name.as_str()).collect();
                Err(format!("name one of the panels: {}", names.join(", ")))
            }
        }
    }

    /// Names the wires to a panel, as its node describes them.
    pub fn bus(&self, Panel { node, device, .. }: &Panel) -> String {
        let lines = node.first_cell("data-gpios");
        let has_lines = |d: &Device| lines.is_some() && d.node.first_cell("phandle") == lines;
        match device {
            None => "-",
            Some(device) if device.bus != "platform" => &device.bus,
            _ if node.has("wr-gpios") => "8080",
            _ if node.has("e-gpios") => "6800",
            _ if self.devices.iter().any(|d| d.bus == "i2c" && has_lines(d)) => "i2c",
            _ => "gpio",
        }
        .to_owned()
    }
}

/// Returns the named graphic panel, or the only one, under any driver. Ours come first.
pub fn to_draw_on(name: Option<&str>) -> Result<Device> {
    let mut panels = Device::all();
    panels.retain(|device| {
        device.is_graphic_panel() && name.is_none_or(|name| device.is_called(name))
    });
    if panels.iter().any(|device| device.our_driver().is_some()) {
        panels.retain(|device| device.our_driver().is_some());
    }
    if panels.len() > 1 {
        let names: Vec<_> = panels.iter().map(|device| device.name.as_str()).collect();
        return Err(format!("name one of the panels: {}", names.join(", ")));
    }
    if let Some(only) = panels.pop() {
        return Ok(only);
    }
    // This says what is wrong.
    let device = System::read()?.named_or_only_graphic(name)?.clone();
    if device.lcd().is_some() {
        let name = device.name;
        return Err(format!(
            "{name} is a character display, and a picture needs a graphic one"
        ));
    }
    Ok(device)
}

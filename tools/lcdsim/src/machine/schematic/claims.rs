// SPDX-License-Identifier: GPL-2.0

//! Finds pins that are used twice. Here each overlay has a header to itself, so nothing else would.

use super::{bus_of, glass, lines, Schematic};
use crate::machine::{board::Controller, dtb::Node};

/// The pins that a Raspberry Pi's buses take, unless the overlay gives them a group of its own.
const BUS_PINS: &[(&str, u32, &str)] = &[
    ("spi0", 9, "MISO"),
    ("spi0", 10, "MOSI"),
    ("spi0", 11, "SCLK"),
    ("spi1", 19, "MISO"),
    ("spi1", 20, "MOSI"),
    ("spi1", 21, "SCLK"),
    ("i2c1", 2, "SDA"),
    ("i2c1", 3, "SCL"),
];

#[derive(Clone)]
pub struct Claim {
    pin: String,
    /// The node's path.
    owner: String,
    purpose: String,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Two overlays that have the same node have one claim between them.
    Device,
    /// A pin group, which may repeat its node's GPIOs.
    Group,
    /// Two overlays are two displays, whatever their nodes are called.
    Display,
    /// The D/C of a panel with a command file, which others like it may share.
    SharedSelect,
}

/// Lists a node's pins, each with what it is for.
fn gpios(schematic: &Schematic, node: &Node) -> Vec<(String, String)> {
    let mut found = vec![];
    for property in node.properties.keys().filter(|name| lines::is_gpio(name)) {
        let cells = node.cells(property);
        let all = lines::specifiers(schematic, &cells);
        for (index, specifier) in all.iter().enumerate() {
            let Some(controller) = schematic.stand_in(specifier[0]) else {
                continue;
            };
            let numbers = specifier[1..specifier.len() - 1].iter();
            let numbers = numbers.map(u32::to_string).collect::<Vec<_>>().join(" ");
            let pin = match controller.name.as_str() {
                "gpio" => format!("GPIO {numbers}"),
                label => format!("<&{label} {numbers}>"),
            };
            found.push(match all.len() {
                1 => (pin, property.clone()),
                _ => (pin, format!("{property}[{index}]")),
            });
        }
    }
    found
}

/// The same for the pins that a Raspberry Pi multiplexes for it.
fn grouped(schematic: &Schematic, node: &Node) -> Vec<(String, String)> {
    let usual = BUS_PINS.iter().filter(|(bus, ..)| *bus == node.name);
    let pins = match schematic.follow(node, "pinctrl-0") {
        Some(group) if group.has("brcm,pins") => group.cells("brcm,pins"),
        _ => usual.clone().map(|&(_, pin, _)| pin).collect(),
    };
    let describe = |pin| {
        let signal = usual.clone().find(|usual| usual.1 == pin);
        let signal = signal.map_or("a pin", |usual| usual.2);
        (format!("GPIO {pin}"), signal.into())
    };
    pins.into_iter().map(describe).collect()
}

pub fn list(schematic: &Schematic) -> Vec<Claim> {
    let mut claims = vec![];
    for (owner, node) in schematic.tree.all() {
        let mut add = |pin, purpose: String, kind| {
            let (owner, purpose) = (owner.clone(), format!("{purpose} of {}", node.name));
            claims.push(Claim {
                pin,
                owner,
                purpose,
                kind,
            });
        };
        for (pin, purpose) in gpios(schematic, node) {
            let kind = if purpose == "dc-gpios" && glass::follows_a_file(node) {
                Kind::SharedSelect
            } else if glass::is_display(node) {
                Kind::Display
            } else {
                Kind::Device
            };
            add(pin, purpose, kind);
        }
        for (pin, purpose) in grouped(schematic, node) {
            add(pin, purpose, Kind::Group);
        }
    }
    let buses = schematic.stand_ins().iter();
    for bus in buses.filter(|bus| bus_of(bus) == Some(Controller::Spi)) {
        for device in bus.children.iter().filter(|node| node.has("compatible")) {
            claims.push(Claim {
                pin: format!(
                    "chip select {} of {}",
                    device.cell("reg").unwrap_or(0),
                    bus.name
                ),
                owner: device.name.clone(),
                purpose: device.name.clone(),
                kind: Kind::Display,
            });
        }
    }
    claims
}

fn clash(first: &Claim, second: &Claim, in_one_overlay: bool) -> bool {
    let kinds = [first.kind, second.kind];
    if first.pin != second.pin || kinds == [Kind::SharedSelect; 2] && !in_one_overlay {
        return false;
    }
    if first.owner != second.owner {
        return kinds != [Kind::SharedSelect; 2];
    }
    if in_one_overlay {
        return !kinds.contains(&Kind::Group);
    }
    kinds.contains(&Kind::Display) || first.purpose != second.purpose
}

/// Describes each pin that these overlays would use twice on one board.
pub fn clashes(schematics: &[&Schematic]) -> Vec<String> {
    let numbered = schematics.iter().enumerate();
    let claims: Vec<_> = numbered
        .flat_map(|(number, schematic)| schematic.claims.iter().map(move |claim| (number, claim)))
        .collect();
    let (mut pins, mut found) = (vec![], vec![]);
    for (index, &(a, first)) in claims.iter().enumerate() {
        for &(b, second) in &claims[index + 1..] {
            if clash(first, second, a == b) && !pins.contains(&&first.pin) {
                pins.push(&first.pin);
                found.push(format!(
                    "{} is used twice: for {} in {}, and for {} in {}",
                    first.pin,
                    first.purpose,
                    schematics[a].name,
                    second.purpose,
                    schematics[b].name
                ));
            }
        }
    }
    found
}

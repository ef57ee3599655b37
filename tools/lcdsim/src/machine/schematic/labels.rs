// SPDX-License-Identifier: GPL-2.0

//! Finds labels that look misspelt. To `dtc`, any label that an overlay lacks is the board's.

use super::{glass, Schematic};
use crate::machine::dtb::Node;

/// A display's properties that name another node, and the end of that node's compatible.
const USES: [(&str, &str); 3] = [
    ("backlight", "-backlight"),
    ("power-supply", "regulator-fixed"),
    ("io-supply", "regulator-fixed"),
];

/// Lists the labels that an overlay takes from the board.
pub fn of_the_board(overlay: &Node) -> Vec<String> {
    let fixups = overlay.at("__fixups__").into_iter();
    fixups
        .flat_map(|fixups| fixups.properties.keys().cloned())
        .collect()
}

/// Describes each backlight or supply that a display takes from the board, while the overlay has one
/// of its own that nothing uses.
pub fn doubts(schematic: &Schematic) -> Vec<String> {
    let all = Vec::from_iter(schematic.tree.all().into_iter().map(|(_, node)| node));
    let is_used = |own: &Node| {
        let uses = |node: &&Node| {
            let mut names = node.properties.keys().filter(|name| *name != "phandle");
            names.any(|name| node.cell(name) == own.cell("phandle"))
        };
        own.has("phandle") && all.iter().any(uses)
    };
    let mut found = vec![];
    for display in all.iter().filter(|node| glass::is_display(node)) {
        for (property, kind) in USES {
            let outside = display.cell(property).and_then(|p| schematic.stand_in(p));
            let is_of_kind =
                |node: &Node| node.text("compatible").is_some_and(|c| c.ends_with(kind));
            let idle = all.iter().find(|node| is_of_kind(node) && !is_used(node));
            found.extend(outside.zip(idle).map(|(outside, idle)| {
                format!(
                    "{}: nothing uses {}, and {property} of {} is &{}. Is that label misspelt?",
                    schematic.name, idle.name, display.name, outside.name
                )
            }));
        }
    }
    found
}

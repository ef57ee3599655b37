// SPDX-License-Identifier: GPL-2.0

//! Moves what an overlay has on any board's GPIOs, PWM channels and SPI buses to one header.

use super::{bus_of, Schematic, BASE};
use crate::{
    machine::{board::Controller, dtb::Node},
    panel::wiring::BACKPACK_ADDRESS,
};
use anyhow::{Context, Result};
use std::collections::{BTreeMap, BTreeSet};

/// What a header has, in `tools/board/modules`.
const LINES: u32 = 32;
const CHANNELS: u32 = 4;
const CHIP_SELECTS: u32 = 16;

pub fn is_gpio(property: &str) -> bool {
    matches!(property.rsplit('-').next(), Some("gpio" | "gpios"))
}

/// Splits a list of GPIOs at its phandles, since each controller has its own number of cells.
pub fn specifiers<'a>(schematic: &Schematic, cells: &'a [u32]) -> Vec<&'a [u32]> {
    let all = cells.chunk_by(|_, &next| next < schematic.header_phandle);
    all.filter(|specifier| specifier.len() >= 3).collect()
}

/// Hands out the numbers below a limit, each as it was wished for if that is free.
struct Numbers {
    given: BTreeMap<Vec<u32>, u32>,
    limit: u32,
    what: &'static str,
}

impl Numbers {
    fn new(limit: u32, what: &'static str) -> Self {
        let given = BTreeMap::new();
        Self { given, limit, what }
    }

    /// The last cell of `key` is the wish.
    fn of(&mut self, key: &[u32]) -> Result<u32> {
        if let Some(&number) = self.given.get(key) {
            return Ok(number);
        }
        let mut candidates = key.last().copied().into_iter().chain((0..self.limit).rev());
        let number = candidates
            .find(|&number| number < self.limit && self.given.values().all(|&n| n != number))
            .with_context(|| format!("a header has only {} {}", self.limit, self.what))?;
        self.given.insert(key.into(), number);
        Ok(number)
    }
}

/// Returns whether a GPIO switches a light or a supply. The circuit for that is taken to have the
/// polarity that the overlay says, so here it is always active high.
fn is_switch(node: &Node, property: &str) -> bool {
    matches!(property, "backlight-gpios" | "led-gpios")
        || node.is_compatible("gpio-backlight")
        || node.is_compatible("regulator-fixed")
}

struct Header<'a> {
    /// The overlay before any change.
    schematic: &'a Schematic,
    lines: Numbers,
    channels: Numbers,
}

impl Header<'_> {
    fn is_outside(&self, phandle: u32) -> bool {
        self.schematic.stand_in(phandle).is_some()
    }

    fn move_gpios(&mut self, node: &mut Node, property: &str) -> Result<()> {
        let mut moved = vec![];
        for specifier in specifiers(self.schematic, &node.cells(property)) {
            let (line, flags) = specifier.split_at(specifier.len() - 1);
            if self.is_outside(line[0]) {
                moved.extend([self.schematic.header_phandle, self.lines.of(line)?]);
            } else {
                moved.extend(line);
            }
            moved.push(if is_switch(node, property) {
                0
            } else {
                flags[0]
            });
        }
        node.set_cells(property, &moved);
        Ok(())
    }

    fn adopt(&mut self, node: &mut Node) -> Result<()> {
        let here = self.schematic.header_phandle;
        for property in Vec::from_iter(node.properties.keys().cloned()) {
            let cells = node.cells(&property);
            let is_outside = cells.first().is_some_and(|&first| self.is_outside(first));
            match (property.as_str(), &cells[..]) {
                (name, _) if is_gpio(name) => self.move_gpios(node, name)?,
                _ if !is_outside => {}
                ("pwms", &[chip, channel, period, ..]) => {
                    let channel = self.channels.of(&[chip, channel])?;
                    node.set_cells("pwms", &[here, channel, period, 0]);
                }
                ("interrupt-parent", &[parent]) => {
                    if let Some((&edge, line)) = node.cells("interrupts").split_last() {
                        let line = self.lines.of(&[&[parent], line].concat())?;
                        node.set_cells("interrupts", &[line, edge]);
                        node.set_cells("interrupt-parent", &[here]);
                    }
                }
                // What the board has already is taken to be always on.
                (name, _) if name == "backlight" || name.ends_with("-supply") => {
                    node.properties.remove(name);
                }
                _ => {}
            }
        }
        if node.is_compatible("regulator-fixed") {
            node.set_cells("enable-active-high", &[]);
        }
        if is_backpack(node) {
            node.set_cells("reg", &[BACKPACK_ADDRESS.into()]);
        }
        node.children
            .iter_mut()
            .try_for_each(|child| self.adopt(child))
    }
}

pub fn is_backpack(node: &Node) -> bool {
    node.is_compatible("nxp,pcf8574") || node.is_compatible("nxp,pcf8574a")
}

pub fn gather(schematic: &mut Schematic) -> Result<()> {
    let before = schematic.clone();
    let mut header = Header {
        schematic: &before,
        lines: Numbers::new(LINES, "GPIOs"),
        channels: Numbers::new(CHANNELS, "PWM channels"),
    };
    let mut chip_selects = Numbers::new(CHIP_SELECTS, "chip selects");
    let mut names = BTreeSet::new();
    for (stand_in, bus) in schematic.tree.at_mut(BASE)?.children.iter_mut().zip(0..) {
        if bus_of(stand_in) != Some(Controller::Spi) {
            continue;
        }
        // The header's controller has chip selects of its own.
        stand_in.properties.remove("cs-gpios");
        for device in &mut stand_in.children {
            let wish = device.cell("reg").unwrap_or(0);
            let number = chip_selects.of(&[bus, wish])?;
            device.set_cells("reg", &[number]);
            if !names.insert(device.name.clone()) {
                device.name = format!("device@{number:x}");
            }
        }
    }
    header.adopt(&mut schematic.tree)
}

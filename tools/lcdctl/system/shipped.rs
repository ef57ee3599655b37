// SPDX-License-Identifier: GPL-2.0

//! The overlays that come with the drivers.

use super::{calibration, settings::Settings};
use lcd_drivers::{
    parameter::{Parameter::*, Values},
    Display, Node,
};

type Properties = &'static [(&'static str, &'static [u8])];

/// An overlay's nodes, with no parameter given.
struct Source {
    name: &'static str,
    lcd: Properties,
    lcd_timing: Properties,
    lcd_touch: Properties,
    parameters: &'static [&'static str],
}

const SOURCES: &[Source] = include!(concat!(env!("OUT_DIR"), "/overlays.rs"));

pub struct Overlay {
    pub name: &'static str,
    pub display: Display,
    /// Its display's and its touch screen's.
    pub values: Values,
    pub parameters: &'static [&'static str],
    node: Node,
}

impl Overlay {
    fn read(source: &Source) -> Option<Self> {
        let is_on_spi = source.lcd.iter().any(|(name, _)| *name == "reg");
        let node = Node::new(source.lcd, source.lcd_timing, is_on_spi);
        let display = Display::of(&node)?;
        let mut values = display.values(&node).ok()?;
        if !source.lcd_touch.is_empty() {
            values.extend(calibration::read(|wanted| {
                let found = source.lcd_touch.iter().find(|(name, _)| *name == wanted);
                found.map(|(_, data)| data.to_vec())
            }));
        }
        Some(Self {
            name: source.name,
            display,
            values,
            parameters: source.parameters,
            node,
        })
    }

    /// The firmware finds an overlay on FAT, where case does not matter.
    pub fn called(name: &str) -> Option<Self> {
        let mut sources = SOURCES.iter();
        Self::read(sources.find(|source| source.name.eq_ignore_ascii_case(name))?)
    }

    /// Returns the chip select that it has unless it is told another, if it is on SPI.
    pub fn chip_select(&self) -> Option<u32> {
        let cell = self.node.properties.get("reg")?.first_chunk()?;
        Some(u32::from_be_bytes(*cell))
    }

    /// Returns whether it is for the same driver as a panel, and the same kind of bus.
    pub fn is_like(&self, settings: &Settings) -> bool {
        let has_alike = |name: &&str| {
            let nodes = [&self.node, &settings.booted];
            let [own, other] = nodes.map(|node| node.properties.contains_key(*name));
            own == other
        };
        self.display.module.name == settings.display.module.name
            && ["reg", "wr-gpios", "e-gpios"].iter().all(has_alike)
    }

    /// Counts the wires that a panel has elsewhere.
    fn other_wires(&self, other: &Node) -> usize {
        // The first cell of a line is its controller's phandle.
        let wire = |node: &Node, name: &str| {
            let data = node.properties.get(name)?;
            Some(
                data[if name.ends_with("gpios") {
                    4.min(data.len())
                } else {
                    0
                }..]
                    .to_vec(),
            )
        };
        let names = ["reg", "spi-cpol", "dc-gpios", "a0-gpios", "reset-gpios"].into_iter();
        names
            .filter(|name| wire(&self.node, name) != wire(other, name))
            .count()
    }

    /// Returns the one that is for such a display as `values` describe, with the likest wiring.
    pub fn fitting(settings: &Settings, values: &Values) -> Option<Self> {
        let fits = |overlay: &Self| {
            let mut decisive = values
                .iter()
                .filter(|(own, _)| ![Rotation, Speed].contains(own));
            overlay.is_like(settings) && decisive.all(|(own, v)| overlay.values.get(own) == Some(v))
        };
        let all = SOURCES.iter().filter_map(Self::read).filter(fits);
        all.min_by_key(|overlay| (overlay.other_wires(&settings.booted), overlay.name.len()))
    }
}

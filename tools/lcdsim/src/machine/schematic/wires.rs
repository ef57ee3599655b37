// SPDX-License-Identifier: GPL-2.0

//! Reads a display's wiring from its node.

use super::{lines, Described};
use crate::{
    machine::{board::Controller, dtb::Node, headers::Light},
    panel::wiring::{Answers, Bus, Pin, Touch, Wiring, BACKPACK},
};
use anyhow::{bail, ensure, Result};

/// The number given here to the pin of PWM channel 0.
const PWM: Pin = 100;

impl Described<'_> {
    fn pins(self, node: &Node, property: &str) -> Result<Vec<Pin>> {
        let (schematic, cells) = (self.schematic, node.cells(property));
        let mut backpacks = schematic.devices(Some(Controller::I2c));
        backpacks.retain(|node| lines::is_backpack(node));
        let backpack = backpacks.first().and_then(|node| node.cell("phandle"));
        let pin = |specifier: &[u32]| match *specifier {
            [chip, line, _] if chip == schematic.header_phandle => Ok(line as Pin),
            [chip, line @ ..8, _] if Some(chip) == backpack => Ok(BACKPACK + line as Pin),
            _ => bail!(
                "{property} of {} is on a GPIO controller that is not emulated",
                node.name
            ),
        };
        lines::specifiers(schematic, &cells)
            .into_iter()
            .map(pin)
            .collect()
    }

    /// Returns the pin of the first of these properties that a node has.
    fn pin(self, node: &Node, properties: &[&str]) -> Result<Option<Pin>> {
        match properties.iter().find(|name| node.has(name)) {
            Some(name) => Ok(self.pins(node, name)?.first().copied()),
            None => Ok(None),
        }
    }

    fn pwm_channel(self) -> Option<u32> {
        let light = self.schematic.follow(self.node, "backlight")?;
        light.cells("pwms").get(1).copied()
    }

    pub fn light(self, header: usize) -> Option<Light> {
        self.pwm_channel().map(|channel| Light {
            header,
            pin: PWM + channel as Pin,
            active_low: false,
            channel: Some(channel),
            percent: 0,
        })
    }

    fn backlight(self) -> Result<Option<Pin>> {
        if let Some(light) = self.light(0) {
            return Ok(Some(light.pin));
        }
        match self.schematic.follow(self.node, "backlight") {
            Some(light) => self.pin(light, &["gpios"]),
            None => self.pin(self.node, &["backlight-gpios", "led-gpios"]),
        }
    }

    fn supply(self) -> Result<Option<Pin>> {
        match self.schematic.follow(self.node, "power-supply") {
            Some(regulator) => self.pin(regulator, &["gpio", "gpios"]),
            None => Ok(None),
        }
    }

    /// Finds the controller that the node names, or else one on SPI beside it.
    fn touch(self) -> Option<(Touch, Pin)> {
        let mut beside = self.schematic.devices(Some(Controller::Spi)).into_iter();
        let node = match self.schematic.follow(self.node, "sitronix,touchscreen") {
            Some(node) => node,
            None => beside.find(|node| self.is_on_spi && node.is_compatible("ti,ads7846"))?,
        };
        let touch = if node.is_compatible("ti,ads7846") {
            Touch::Xpt2046
        } else if node.is_compatible("focaltech,ft6236") {
            Touch::Ft6336
        } else {
            return None;
        };
        Some((touch, node.cell("interrupts")? as Pin))
    }

    fn bus(self, data: &[Pin], select: Option<Pin>) -> Result<Bus> {
        if self.is_on_spi {
            return Ok(if select.is_some() {
                Bus::Spi
            } else {
                Bus::Spi9
            });
        }
        ensure!(
            matches!(data.len(), 4 | 8),
            "{} is not on SPI, and so needs 4 or 8 lines in data-gpios",
            self.node.name
        );
        Ok(match data.len() {
            _ if data[0] >= BACKPACK => Bus::Backpack,
            4 => Bus::Text4,
            _ if self.node.has("enable-gpios") => Bus::Text8,
            _ if self.node.has("e-gpios") => Bus::M6800,
            _ => Bus::I8080,
        })
    }

    fn answers(self) -> Answers {
        let node = self.node;
        let is_read = self.follows_a_file() && !node.has("write-only");
        if node.has("spi-3wire") {
            Answers::DataLine
        } else if is_read || node.has("sitronix,readable") {
            Answers::Miso
        } else {
            Answers::Nowhere
        }
    }

    pub fn wiring(self, header: usize) -> Result<Wiring> {
        let node = self.node;
        let pin = |properties: &[&str]| self.pin(node, properties);
        let data = self.pins(node, "data-gpios")?;
        let select = pin(&["a0-gpios", "dc-gpios", "rs-gpios"])?;
        let backlight = self.backlight()?;
        Ok(Wiring {
            bus: self.bus(&data, select)?,
            spi_header: header,
            spi_chip_select: node.cell("reg").unwrap_or(0) as u8,
            // Mode 3 does not prove that the module has no pin for it.
            always_selected: false,
            select,
            strobe: pin(&["wr-gpios", "e-gpios", "enable-gpios"])?,
            second_strobe: self.pins(node, "enable-gpios")?.get(1).copied(),
            read: pin(&["rd-gpios", "rw-gpios"])?,
            chip_select: pin(&["cs-gpios"])?,
            data,
            reset: pin(&["reset-gpios"])?,
            backlight,
            tied_light: backlight.is_none(),
            supply: self.supply()?,
            tearing: pin(&["te-gpios"])?,
            shift_registers: node.cell("regwidth") == Some(16) || self.is_hat(),
            answers: self.answers(),
            touch: self.touch(),
        })
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Describes a board before it is booted: its kernel, its controllers and its panels.

use crate::{
    chip::Rule,
    module::Module,
    overlay::Overlay,
    wiring::{Bus, Wiring},
};
use anyhow::Result;

/// How the kernel is told about a panel.
#[derive(Clone)]
pub enum Source {
    Overlay(Overlay),
    /// A node made from the wiring, with these lines of device tree source applied on top.
    Node(String),
}

#[derive(Clone)]
pub struct Slot {
    pub module: Module,
    pub wiring: Wiring,
    pub header: usize,
    pub source: Source,
    /// The device's directory in the guest's sysfs.
    pub device: String,
}

#[derive(Clone)]
pub struct Board {
    /// A name that `tools/board/build` knows.
    pub image: &'static str,
    pub slots: Vec<Slot>,
    pub headers: usize,
    pub cpus: u8,
    pub kernel_arguments: &'static str,
    /// Device tree source to add.
    pub extra: String,
    pub word_sizes: Vec<u8>,
    pub transfer_limit: Option<usize>,
    /// Loads mainline's drivers in place of ours.
    pub mainline: bool,
    /// Whether there is an fbdev device, and so a console.
    pub fbdev: bool,
    /// Whether modules are loaded at boot.
    pub coldplug: bool,
    /// Makes the guest's clock count instructions.
    pub count_instructions: bool,
    /// Gives the guest's serial port to the user.
    pub interactive: bool,
    /// Rules whose violation is expected.
    pub tolerated: Vec<Rule>,
    /// Allocations are made to fail, so the kernel may say that they did.
    pub fails_allocations: bool,
}

impl Board {
    /// The SPI controller has only 8-bit words, like a Raspberry Pi's.
    pub fn new(image: &'static str) -> Self {
        Self {
            image,
            slots: vec![],
            headers: 0,
            cpus: 1,
            kernel_arguments: "kunit.enable=0",
            extra: String::new(),
            word_sizes: vec![8],
            transfer_limit: None,
            mainline: false,
            fbdev: false,
            coldplug: true,
            count_instructions: false,
            interactive: false,
            tolerated: vec![],
            fails_allocations: false,
        }
    }

    /// Changes any of the fields.
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn tolerating(self, rules: &[Rule]) -> Self {
        self.with(|board| board.tolerated.extend(rules))
    }

    /// Adds a header with one of the overlays in `dts/` on it.
    pub fn overlay(mut self, text: &str) -> Result<Self> {
        let overlay = Overlay::parse(text)?;
        let header = self.headers;
        self.headers += 1;
        let name = if header == 0 {
            "display".into()
        } else {
            format!("header{header}:display")
        };
        self.add(
            overlay.module(),
            Wiring {
                spi_header: header,
                ..overlay.wiring()
            },
            header,
            Source::Overlay(overlay),
            &name,
        );
        Ok(self)
    }

    /// Adds a panel with the standard wiring. All such panels share one SPI bus, but each has a
    /// header of its own for GPIOs: the guest's gpio-virtio corrupts its queue if two tasks use it
    /// at once.
    ///
    /// In `source`, `&GPIO` is that controller. The panel gets a supply or a tearing line if it
    /// says `power-supply = SUPPLY` or `te-gpios = TE`.
    pub fn panel(mut self, module: Module, bus: Bus, source: &str) -> Self {
        let (number, header) = (self.slots.len(), self.headers);
        let mut wiring = Wiring::standard(bus);
        wiring.spi_chip_select = number as u8 + 2;
        wiring.supply = source.contains("SUPPLY").then_some(4);
        wiring.tearing = source.contains("= TE").then_some(17);
        self.headers += 1;
        self.add(
            module,
            wiring,
            header,
            Source::Node(source.into()),
            &format!("display{number}"),
        );
        self
    }

    fn add(
        &mut self,
        module: Module,
        wiring: Wiring,
        header: usize,
        source: Source,
        platform_name: &str,
    ) {
        let device = if wiring.is_spi() {
            format!(
                "/sys/bus/spi/devices/spi{}.{}",
                wiring.spi_header, wiring.spi_chip_select
            )
        } else {
            format!("/sys/bus/platform/devices/{platform_name}")
        };
        self.slots.push(Slot {
            module,
            wiring,
            header,
            source,
            device,
        });
    }

    /// Lists the virtio controllers, each with its header, in the order that QEMU is given them.
    pub fn controllers(&self) -> Vec<(usize, Controller)> {
        let mut controllers = vec![];
        for header in 0..self.headers {
            let any = |test: &dyn Fn(&Slot) -> bool| self.slots.iter().any(test);
            controllers.push((header, Controller::Gpio));
            if any(&|slot| slot.wiring.is_spi() && slot.wiring.spi_header == header) {
                controllers.push((header, Controller::Spi));
            }
            if any(&|slot| slot.wiring.bus == Bus::Backpack && slot.header == header) {
                controllers.push((header, Controller::I2c));
            }
        }
        controllers
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Controller {
    Gpio,
    Spi,
    I2c,
}

impl Controller {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gpio => "gpio",
            Self::Spi => "spi",
            Self::I2c => "i2c",
        }
    }
}

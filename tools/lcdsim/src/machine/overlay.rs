// SPDX-License-Identifier: GPL-2.0

//! The overlays in `dts/`, and the hardware that each is for with its parameters.

use crate::{
    machine::{
        dtb::{Dtb, Node},
        dtoverlay, dtparam,
        headers::Light,
        schematic::Schematic,
        system::cache,
    },
    panel::{
        chip::{st7066u, st7565s::Controller},
        module::{self, Module},
        wiring::{Answers, Bus, Pin, Touch, Wiring},
    },
};
use anyhow::{anyhow, Context, Result};
use std::path::PathBuf;

pub const ALL: &[(&str, Module, Bus)] = &[
    ("pe12864wrf-022-h-q-spi", module::PE12864WRF_022, Bus::Spi),
    (
        "pe12864wrf-022-h-q-8080",
        module::PE12864WRF_022,
        Bus::I8080,
    ),
    (
        "pe12864wrf-022-h-q-6800",
        module::PE12864WRF_022,
        Bus::M6800,
    ),
    ("pe12864wrf-001hl6q-spi", module::PE12864WRF_001, Bus::Spi),
    (
        "pe12864wrf-001hl6q-8080",
        module::PE12864WRF_001,
        Bus::I8080,
    ),
    (
        "pe12864wrf-001hl6q-6800",
        module::PE12864WRF_001,
        Bus::M6800,
    ),
    (
        "pe12864wrf-004hl4q-8080",
        module::PE12864WRF_004,
        Bus::I8080,
    ),
    ("st7565s-spi", module::GENERIC_MONO, Bus::Spi),
    ("st7567-spi", module::ST7567, Bus::Spi),
    ("st7567-8080", module::ST7567, Bus::I8080),
    ("st7567-6800", module::ST7567, Bus::M6800),
    ("pimoroni-gfx-hat", module::GFX_HAT, Bus::Spi),
    ("ph128160t068-laa06-8080", module::BLACK_TAB, Bus::I8080),
    ("st7735r-blacktab-spi", module::BLACK_TAB, Bus::Spi),
    ("st7735r-redtab-spi", module::RED_TAB, Bus::Spi),
    ("st7735r-greentab-spi", module::GREEN_TAB, Bus::Spi),
    ("st7735r-128x128-spi", module::SQUARE, Bus::Spi),
    ("st7735r-80x160-spi", module::NARROW, Bus::Spi),
    ("st7735r-spi9", module::BLACK_TAB, Bus::Spi9),
    ("st7789-240x240-spi", module::ST7789_240X240, Bus::Spi),
    ("st7789-240x320-spi", module::ST7789_240X320, Bus::Spi),
    ("st7789-135x240-spi", module::ST7789_135X240, Bus::Spi),
    (
        "st7789-170x320-spi",
        module::st7789((170, 320), (35, 0)),
        Bus::Spi,
    ),
    (
        "st7789-172x320-spi",
        module::st7789((172, 320), (34, 0)),
        Bus::Spi,
    ),
    (
        "st7789-240x280-spi",
        module::st7789((240, 280), (0, 20)),
        Bus::Spi,
    ),
    ("st7789-240x240-no-cs-spi", module::ST7789_240X240, Bus::Spi),
    ("st7789-240x320-8080", module::ST7789_240X320, Bus::I8080),
    ("waveshare-1in3-lcd-hat", module::ST7789_240X240, Bus::Spi),
    ("waveshare-2in-lcd", module::ST7789_240X320, Bus::Spi),
    (
        "adafruit-mini-pitft-135x240",
        module::ST7789_135X240,
        Bus::Spi,
    ),
    (
        "adafruit-mini-pitft-240x240",
        module::ST7789_240X240,
        Bus::Spi,
    ),
    (
        "pimoroni-display-hat-mini",
        module::ST7789_240X320,
        Bus::Spi,
    ),
    (
        "pimoroni-pirate-audio-lcd",
        module::ST7789_240X240,
        Bus::Spi,
    ),
    ("st7796s-spi", module::ST7796S, Bus::Spi),
    ("st7796s-8080", module::ST7796S, Bus::I8080),
    ("st7796s-ft6336-spi", module::ST7796S_IPS, Bus::Spi),
    ("ili9341-spi", module::ILI9341, Bus::Spi),
    ("ili9486-3in5-hat", module::ILI9486, Bus::Spi),
    ("panel-mipi-dbi-spi", module::ST7789_240X320, Bus::Spi),
    ("pc1601lrs-awa-b-q-4bit", module::PC1601, Bus::Text4),
    ("pc1601lrs-awa-b-q-8bit", module::PC1601, Bus::Text8),
    ("pc1601lrs-awa-b-q-i2c", module::PC1601, Bus::Backpack),
    ("st7066u-4bit", module::characters(16, 2), Bus::Text4),
    ("st7066u-8bit", module::characters(16, 2), Bus::Text8),
    ("st7066u-i2c", module::characters(16, 2), Bus::Backpack),
];

/// How the boards whose overlays start with these names are wired, in the words of parameters.
/// The first that matches counts.
const FIXED_WIRING: &[(&str, &str)] = &[
    ("st7789-240x240-no-cs", "no_cs"),
    ("st7796s-ft6336", "reset_pin=27,touch,touch_pin=4"),
    ("ili9486", "dc_pin=24,reset_pin=25,touch"),
    ("waveshare-1in3", "reset_pin=27,led_pin=24"),
    ("waveshare-2in", "reset_pin=27"),
    ("adafruit-mini-pitft", "no_reset,led_pin=22"),
    ("pimoroni-gfx-hat", "a0_pin=6,reset_pin=5,no_led"),
    ("pimoroni", "cs=1,dc_pin=9,no_reset,led_pin=13"),
];

/// A command file that starts an ST7789 with IPS glass.
pub const ST7789_COMMANDS: &[u8] = b"MIPI DBI\0\0\0\0\0\0\0\x01\
    \0\x01\x78\x11\0\0\x01\x0a\x3a\x01\x55\x36\x01\0\x21\0\x29\0";

/// What follows `dtoverlay=` in a Raspberry Pi's `config.txt`.
#[derive(Clone)]
pub struct Overlay {
    pub name: &'static str,
    /// Where its `.dtbo` is.
    pub directory: PathBuf,
    parameters: Vec<(String, String)>,
    module: Module,
    bus: Bus,
}

fn setting(text: &str) -> (&str, &str) {
    text.split_once('=').unwrap_or((text, "true"))
}

/// Splits `NAME,KEY=VALUE,FLAG` into the name and the parameters.
pub fn split(text: &str) -> (&str, Vec<(String, String)>) {
    let mut parts = text.split(',').map(str::trim);
    let name = parts.next().unwrap_or_default();
    let parameters = parts.map(|part| {
        let (key, value) = setting(part);
        (key.trim().to_owned(), value.trim().to_owned())
    });
    (name, parameters.collect())
}

impl Overlay {
    pub fn parse(text: &str) -> Result<Self> {
        let (wanted, parameters) = split(text);
        let known = ALL
            .iter()
            .find(|(name, ..)| name.eq_ignore_ascii_case(wanted));
        let &(name, module, bus) =
            known.with_context(|| format!("there is no panel '{wanted}'; --list names them"))?;
        Ok(Self {
            name,
            directory: cache().join("overlays"),
            parameters,
            module,
            bus,
        })
    }

    fn text(&self, name: &str) -> Option<&str> {
        let last = self.parameters.iter().rfind(|(key, _)| key == name);
        last.map(|(_, value)| value.as_str()).or_else(|| {
            let (_, fixed) = FIXED_WIRING.iter().find(|f| self.name.starts_with(f.0))?;
            let found = fixed.split(',').map(setting).find(|(key, _)| *key == name);
            found.map(|(_, value)| value)
        })
    }

    pub fn parameter(&self, name: &str) -> Option<u32> {
        self.text(name).and_then(dtparam::number)
    }

    pub fn flag(&self, name: &str) -> bool {
        self.parameter(name).is_some_and(|value| value != 0)
    }

    /// Returns the name of the node, if it is not on SPI.
    pub fn node_name(&self) -> String {
        match self.parameter("panel") {
            None | Some(1) => "display".into(),
            Some(number) => format!("display-{number}"),
        }
    }

    /// Returns the module, with the chip and as many cells as the parameters say.
    pub fn module(&self) -> Module {
        let cells = |name, default, most| {
            self.parameter(name)
                .map_or(default, |n| (n as usize).clamp(1, most))
        };
        match self.module {
            Module::Text(glass) => Module::Text(st7066u::Glass {
                columns: cells("columns", glass.columns, 40),
                rows: cells("rows", glass.rows, 4),
                split: glass.split || self.flag("split"),
            }),
            Module::Mono(glass) => Module::Mono(match self.text("chip") {
                Some("st7565r") => module::generic_glass(Controller::St7565r),
                Some("st7565p") => module::generic_glass(Controller::St7565p),
                Some("st7567") => module::generic_glass(Controller::St7567),
                Some("uc1701") => module::generic_glass(Controller::Uc1701),
                Some("nt7534") => module::generic_glass(Controller::Nt7534),
                _ => glass,
            }),
            module => module,
        }
    }

    /// Returns the manual's wiring, with the wires moved or gone that the parameters name.
    pub fn wiring(&self) -> Wiring {
        let mut wiring = Wiring::standard(self.bus);
        wiring.tearing = self.name.starts_with("ph128160").then_some(17);
        if self.name == "pimoroni-display-hat-mini" && self.flag("te") {
            wiring.tearing = Some(25);
        }
        wiring.spi_chip_select = self.parameter("cs").unwrap_or(0) as u8;
        wiring.always_selected = wiring.is_spi() && self.flag("no_cs");
        let moved = |names: &[&str]| {
            names
                .iter()
                .find_map(|name| self.parameter(&format!("{name}_pin")))
                .map(|pin| pin as u16)
        };
        for (pin, names) in [
            (&mut wiring.select, &["a0", "dc", "rs"][..]),
            (&mut wiring.strobe, &["wr", "e"]),
            (&mut wiring.second_strobe, &["e2"]),
            (&mut wiring.read, &["rd", "rw"]),
            (&mut wiring.chip_select, &["cs"]),
            (&mut wiring.reset, &["reset"]),
            (&mut wiring.backlight, &["led"]),
            (&mut wiring.tearing, &["te"]),
        ] {
            let absent = names.iter().any(|name| self.flag(&format!("no_{name}")));
            *pin = moved(names).or(*pin).filter(|_| !absent);
        }
        let dimmed = self.parameter("led_pwm").map(|pin| pin as Pin);
        wiring.backlight = dimmed.or(wiring.backlight);
        if self.name.starts_with("ili9486") {
            wiring.shift_registers = true;
            wiring.backlight = dimmed.or(moved(&["led"]));
        }
        if self.flag("three_wire") {
            wiring.answers = Answers::DataLine;
        } else if self.flag("miso") {
            wiring.answers = Answers::Miso;
        }
        let touch = match self.name.contains("ft6336") {
            true => Touch::Ft6336,
            false => Touch::Xpt2046,
        };
        wiring.touch = (self.flag("touch")).then(|| (touch, moved(&["touch"]).unwrap_or(17)));
        wiring.tied_light = wiring.backlight.is_none();
        let lowest = 8 - wiring.data.len();
        for (i, pin) in wiring.data.iter_mut().enumerate() {
            *pin = moved(&[&format!("d{}", lowest + i)]).unwrap_or(*pin);
        }
        wiring
    }

    /// Returns the name and contents of the file that the user would have to bring.
    pub fn firmware(&self) -> Option<(String, Vec<u8>)> {
        (self.name == "panel-mipi-dbi-spi").then(|| ("panel.bin".into(), ST7789_COMMANDS.into()))
    }

    pub fn font_rom(&self) -> st7066u::Rom {
        match self.text("font_rom") {
            Some("a02") => st7066u::Rom::A02,
            _ => st7066u::Rom::A00,
        }
    }

    pub fn light(&self, header: usize) -> Option<Light> {
        // Only a Pi 5 has channels 2 and 3. The others send the first two to both pairs of pins.
        let channels = if self.flag("pi5") { 4 } else { 2 };
        let pins = [12, 13, 18, 19].map(Some);
        let place = pins
            .iter()
            .position(|&pin| pin == self.parameter("led_pwm"));
        Some(Light {
            header,
            pin: self.wiring().backlight?,
            active_low: self.flag("led_low"),
            channel: place.map(|place| place as u32 % channels),
            percent: 0,
        })
    }

    fn compiled(&self) -> Result<Node> {
        Ok(Dtb::read(&self.directory.join(format!("{}.dtbo", self.name)))?.root)
    }

    /// Returns what it says of the hardware, which its parameters can make untrue.
    pub fn schematic(&self) -> Result<Schematic> {
        Schematic::read(self.name, self.compiled()?, &self.parameters, 0)
    }

    /// Applies the overlay and its parameters to a Raspberry Pi's tree, as the firmware would.
    pub fn apply(&self, tree: &mut Node) -> Result<()> {
        self.apply_elsewhere(tree, &str::to_owned)
    }

    /// The same for another tree. `locate` turns a Raspberry Pi's paths into that tree's.
    pub fn apply_elsewhere(&self, tree: &mut Node, locate: &dyn Fn(&str) -> String) -> Result<()> {
        let name = self.name;
        let failed = || format!("cannot apply {name}");
        let mut overlay = self.compiled()?;
        dtoverlay::link(&mut overlay, tree).with_context(failed)?;
        for (key, value) in &self.parameters {
            dtparam::set(&mut overlay, key, value).map_err(|error| anyhow!("{name} {error}"))?;
        }
        dtoverlay::merge(overlay, tree, locate).with_context(failed)
    }
}

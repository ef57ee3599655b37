// SPDX-License-Identifier: GPL-2.0

//! Works out the module that a display's node is right for.

use super::Described;
use crate::{
    machine::dtb::Node,
    panel::{
        chip::{dbi, st7066u, st7565s, st7565s::Controller},
        module::{self, generic_glass, Module},
        mount::{Axes, Mount},
    },
};
use anyhow::{bail, ensure, Context, Result};

/// The names and contents of files in `/lib/firmware`. The last of a name counts.
pub type Firmware = [(String, Vec<u8>)];

const BY_FILE: &str = "panel-mipi-dbi-spi";

const fn mono(controller: Controller) -> Module {
    Module::Mono(generic_glass(controller))
}

/// A colour chip whose glass is as a node with no flags has it.
const fn plain(module: Module) -> Module {
    let Module::Colour(glass) = module else {
        return module;
    };
    Module::Colour(dbi::Glass {
        bgr: false,
        inverted: false,
        ..glass
    })
}

/// Properties describe these further.
const OURS: &[(&str, Module)] = &[
    ("powertip,pe12864wrf-022-h-q", module::PE12864WRF_022),
    ("powertip,pe12864wrf-004hl4q", module::PE12864WRF_004),
    ("powertip,pe12864wrf-001hl6q", module::PE12864WRF_001),
    ("sitronix,st7565s", module::GENERIC_MONO),
    ("sitronix,st7565r", mono(Controller::St7565r)),
    ("sitronix,st7565p", mono(Controller::St7565p)),
    ("sitronix,st7567", module::ST7567),
    ("ultrachip,uc1701", mono(Controller::Uc1701)),
    ("novatek,nt7534", mono(Controller::Nt7534)),
    ("powertip,ph128160t068-laa06", module::BLACK_TAB),
    ("jianda,jd-t18003-t01", module::BLACK_TAB),
    ("okaya,rh128128t", module::SQUARE),
    ("sitronix,st7735r", module::BLACK_TAB),
    ("sitronix,st7735s", module::ST7735S),
    ("sitronix,st7789vw", plain(module::ST7789_240X320)),
    ("sitronix,st7796s", plain(module::ST7796S)),
    ("ilitek,ili9341", plain(module::ILI9341)),
    ("waveshare,3in5-rpi-lcd-a", module::ILI9486),
    ("powertip,pc1601lrs-awa-b-q", module::PC1601),
    ("sitronix,st7066u", module::characters(16, 2)),
    ("hit,hd44780", module::characters(16, 2)),
];

/// Other drivers' nodes say too little of the glass, and get the usual module for the chip.
const OTHERS: &[(&str, Module)] = &[
    ("fbtft,adafruit18", module::RED_TAB),
    ("fbtft,sainsmart18", module::BLACK_TAB),
    ("fbtft,minipitft13", module::ST7789_240X240),
    ("sitronix,st7789v", module::ST7789_240X320),
    ("ilitek,st7796", module::ST7796S),
    ("ilitek,ili9340", module::ILI9341),
    ("adafruit,yx240qv29", module::ILI9341),
    ("multi-inno,mi0283qt", module::ILI9341),
    ("ilitek,ili9486", module::ILI9486),
    ("ozzmaker,piscreen", module::ILI9486),
    ("waveshare,rpi-lcd-35", module::ILI9486),
];

fn look_up(node: &Node, table: &[(&str, Module)]) -> Option<Module> {
    let find = |name| table.iter().find(|row| row.0 == name);
    node.compatibles().find_map(find).map(|row| row.1)
}

pub fn follows_a_file(node: &Node) -> bool {
    node.is_compatible(BY_FILE)
}

pub fn is_display(node: &Node) -> bool {
    follows_a_file(node) || look_up(node, OURS).or(look_up(node, OTHERS)).is_some()
}

/// Returns the MADCTL that a command file leaves, and whether it leaves the picture inverted.
fn read_commands(file: &[u8]) -> (u8, bool) {
    let (mut rest, mut found) = (file.get(16..).unwrap_or_default(), (0, false));
    while let [command, count, after @ ..] = rest {
        match (command, after) {
            (0x36, [madctl, ..]) => found.0 = *madctl,
            (0x20 | 0x21, _) => found.1 = *command == 0x21,
            _ => {}
        }
        rest = after.get(usize::from(*count)..).unwrap_or_default();
    }
    found
}

impl Described<'_> {
    fn number(self, name: &str, default: usize) -> usize {
        self.node.cell(name).map_or(default, |cell| cell as usize)
    }

    fn size(self, (width, height): (usize, usize)) -> (usize, usize) {
        (
            self.number("sitronix,width", width),
            self.number("sitronix,height", height),
        )
    }

    pub fn follows_a_file(self) -> bool {
        follows_a_file(self.node)
    }

    /// Returns whether the compatible alone says that the board has shift registers.
    pub(super) fn is_hat(self) -> bool {
        let hats = [
            "waveshare,3in5-rpi-lcd-a",
            "waveshare,rpi-lcd-35",
            "ozzmaker,piscreen",
        ];
        hats.iter().any(|name| self.node.is_compatible(name))
    }

    /// Returns the name of the command file that it asks for.
    pub fn command_file(self) -> Option<String> {
        if self.follows_a_file() {
            return Some(format!("{}.bin", self.node.compatibles().next()?));
        }
        self.node.text("firmware-name").map(String::from)
    }

    pub fn font_rom(self) -> st7066u::Rom {
        match self.node.text("sitronix,font-rom") {
            Some("a02") => st7066u::Rom::A02,
            _ => st7066u::Rom::A00,
        }
    }

    /// Returns by how many degrees it turns the picture, if it says.
    pub fn rotation(self) -> Option<u32> {
        if self.follows_a_file() {
            return self.node.cell("sitronix,rotation");
        }
        look_up(self.node, OURS).and(self.node.cell("rotation"))
    }

    fn must_fit(size: (usize, usize), at: (usize, usize), ram: (usize, usize)) -> Result<()> {
        ensure!(
            size.0 > 0 && size.1 > 0 && at.0 + size.0 <= ram.0 && at.1 + size.1 <= ram.1,
            "{}x{} pixels at offsets {} and {} do not fit in a RAM of {}x{}",
            size.0,
            size.1,
            at.0,
            at.1,
            ram.0,
            ram.1
        );
        Ok(())
    }

    fn mono(self, usual: st7565s::Glass) -> Result<st7565s::Glass> {
        let (node, size) = (self.node, self.size(usual.size));
        let offset = self.number("sitronix,column-offset", 0);
        Self::must_fit(size, (offset, 0), (132, 64))?;
        let descend = node.has("sitronix,adc-reverse");
        let mut glass = st7565s::Glass {
            size,
            first_segment: if descend { 131 - offset } else { offset },
            segments_descend: descend,
            commons_descend: !node.has("sitronix,com-normal"),
            common_rotation: (64 - self.number("sitronix,start-line", 0) % 64) % 64,
            ..usual
        };
        // A Powertip module has its datasheet's voltage, whatever a node says.
        if !node.compatibles().any(|name| name.starts_with("powertip,")) {
            glass.seventh_bias = self.number("sitronix,bias", 9) == 7;
            let [ratio, contrast] = ["sitronix,regulator-ratio", "sitronix,contrast"];
            if node.has(ratio) || node.has(contrast) {
                let (ratio, contrast) = (self.number(ratio, 4), self.number(contrast, 32));
                glass.millivolts =
                    (usual.controller).millivolts(ratio.min(7) as u8, contrast.min(63) as u8);
            }
        }
        Ok(glass)
    }

    fn colour(self, usual: dbi::Glass) -> Result<dbi::Glass> {
        let (node, (column, row)) = (self.node, usual.offsets());
        let mut glass = dbi::Glass {
            size: self.size(usual.size),
            corner: (
                self.number("sitronix,column-offset", column),
                self.number("sitronix,row-offset", row),
            ),
            bgr: (usual.bgr || node.has("sitronix,bgr")) && !node.has("sitronix,rgb"),
            inverted: usual.inverted != node.has("sitronix,inverted"),
            ..usual
        };
        if usual.controller.is_st7735() {
            glass.ram = (
                self.number("sitronix,ram-width", usual.ram.0).min(132),
                self.number("sitronix,ram-height", usual.ram.1).min(162),
            );
        }
        Self::must_fit(glass.size, glass.corner, glass.ram)?;
        glass.corner = glass.offsets();
        Ok(glass)
    }

    fn text(self, usual: st7066u::Glass) -> st7066u::Glass {
        st7066u::Glass {
            columns: self
                .number("display-width-chars", usual.columns)
                .clamp(1, 40),
            rows: self.number("display-height-chars", usual.rows).clamp(1, 4),
            split: usual.split || self.node.has("sitronix,split-line"),
        }
    }

    /// Returns glass that the command file shows a true picture on, and how the file addresses it.
    fn by_file(self, firmware: &Firmware) -> Result<(dbi::Glass, Axes)> {
        let name = self.command_file().unwrap_or_default();
        let Some((_, file)) = firmware.iter().rfind(|file| file.0 == name) else {
            bail!("it needs the command file {name}");
        };
        let (madctl, is_inverted) = read_commands(file);
        let axes = Axes {
            swap: madctl & 0x20 != 0,
            flip_x: madctl & 0x40 != 0,
            flip_y: madctl & 0x80 != 0,
        };
        let timing = self
            .node
            .at("panel-timing")
            .ok()
            .context("it has no panel-timing")?;
        let pair = |names: [&str; 2]| {
            axes.swapped(
                names
                    .map(|name| timing.cell(name).unwrap_or(0) as usize)
                    .into(),
            )
        };
        let (size, corner) = (
            pair(["hactive", "vactive"]),
            pair(["hback-porch", "vback-porch"]),
        );
        Self::must_fit(size, corner, (1024, 1024))?;
        let glass = dbi::Glass {
            controller: dbi::Controller::Unknown,
            size,
            // With the same margin on both sides, the offsets hold whichever way the file counts.
            ram: (size.0 + 2 * corner.0, size.1 + 2 * corner.1),
            corner,
            bgr: (madctl & 0x08 != 0) != self.node.has("sitronix,bgr"),
            inverted: is_inverted != self.node.has("sitronix,inverted"),
        };
        Ok((glass, axes))
    }

    /// Returns the module, mounted for a picture that is turned by `degrees`.
    pub fn module(self, firmware: &Firmware, degrees: u32) -> Result<(Module, Mount)> {
        let node = self.node;
        let prefix = if self.follows_a_file() {
            "sitronix,"
        } else {
            ""
        };
        let mirror = Axes {
            swap: false,
            flip_x: node.has(&format!("{prefix}flip-horizontal")),
            flip_y: node.has(&format!("{prefix}flip-vertical")),
        };
        let mut mount = Mount::turned(degrees);
        mount.glass = mirror.then(mount.glass);
        let mut find = || {
            if self.follows_a_file() {
                let (glass, axes) = self.by_file(firmware)?;
                mount.glass = mount.glass.then(axes);
                return Ok(Module::Colour(glass));
            }
            match look_up(node, OURS) {
                Some(Module::Mono(usual)) => self.mono(usual).map(Module::Mono),
                Some(Module::Colour(usual)) => self.colour(usual).map(Module::Colour),
                Some(Module::Text(usual)) => Ok(Module::Text(self.text(usual))),
                None => look_up(node, OTHERS).context("its compatible is not known"),
            }
        };
        let module = find().with_context(|| format!("{} in {}", node.name, self.schematic.name))?;
        Ok((module, mount))
    }
}

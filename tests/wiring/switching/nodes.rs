// SPDX-License-Identifier: GPL-2.0

//! Nodes as people write them for fbtft and for the kernel's DRM drivers.

use crate::{graphics::command_lists::file, wiring::shared_compatibles::DOGS102};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::{
            dbi::{Controller, Glass},
            st7565s,
        },
        module::{self, Module},
        wiring::Bus,
    },
};

#[derive(Clone, Copy)]
pub struct Old {
    pub module: &'static str,
    /// Its name in sysfs.
    pub driver: &'static str,
    pub successor: &'static str,
}

const fn old(module: &'static str, successor: &'static str) -> Old {
    let driver = module;
    Old {
        module,
        driver,
        successor,
    }
}

pub(super) const FB_ST7735R: Old = old("fb_st7735r", "st7735r_rust");
pub(super) const FB_ST7789V: Old = old("fb_st7789v", "st7789_rust");
pub(super) const FB_ILI9486: Old = old("fb_ili9486", "ili9486_rust");
pub(super) const FB_ILI9340: Old = old("fb_ili9340", "ili9341_rust");
pub(super) const FB_ILI9341: Old = old("fb_ili9341", "ili9341_rust");
const ILI9341: Old = old("ili9341", "ili9341_rust");
const MI0283QT: Old = old("mi0283qt", "ili9341_rust");
const ILI9486: Old = old("ili9486", "ili9486_rust");
const FB_UC1701: Old = old("fb_uc1701", "st7565s_rust");
const ST7735R: Old = old("st7735r", "st7735r_rust");
const PANEL_MIPI_DBI: Old = Old {
    driver: "panel-mipi-dbi-spi",
    ..old("panel_mipi_dbi", "mipi_dbi_rust")
};

/// What a node has that is allowed to make a difference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quirk {
    None,
    Unsupported,
    TurnedMono,
    TurnedOkaya(u32),
    ShortList,
    OurProperty,
    Overdriven,
}

pub struct Case {
    pub old: Old,
    pub source: String,
    pub quirk: Quirk,
    /// On the bus.
    pub bytes_per_pixel: usize,
    module: Module,
    pub(super) bus: Bus,
    pub(super) has_reset: bool,
    file: Option<(String, Vec<u8>)>,
}

/// Glass that shows all of the chip's RAM.
fn all_of(controller: Controller) -> Glass {
    let ram = match controller {
        Controller::St7735r | Controller::St7735s => (132, 162),
        Controller::St7789 | Controller::Ili9341 => (240, 320),
        Controller::St7796s | Controller::Ili9486 | Controller::Unknown => (320, 480),
    };
    Glass {
        controller,
        size: ram,
        ram,
        corner: (0, 0),
        bgr: false,
        inverted: false,
    }
}

impl Case {
    fn new(old: Old, module: Module, source: String) -> Self {
        Self {
            old,
            source,
            quirk: Quirk::None,
            bytes_per_pixel: 2,
            module,
            bus: Bus::Spi,
            has_reset: true,
            file: None,
        }
    }

    pub(super) fn with(self, quirk: Quirk) -> Self {
        Self { quirk, ..self }
    }

    /// Linux 6.12's DRM drivers have 32 bits a pixel, and its panel-mipi-dbi 24 for three bytes.
    pub fn has_another_depth(&self) -> bool {
        [ST7735R, ILI9341, MI0283QT, ILI9486]
            .iter()
            .any(|old| old.module == self.old.module)
            || self.bytes_per_pixel == 3
    }

    pub fn fit(&self, mut board: Board) -> Board {
        let (number, mut source) = (board.slots.len(), self.source.clone());
        if self.old.module.starts_with("fb_") {
            source = format!("/delete-property/ backlight; }}; &panel{number} {{ {source}");
            board.extra += &format!("/delete-node/ &light{number};");
        }
        board.firmware.extend(self.file.clone());
        board = board.panel(self.module, self.bus, &source);
        board.slots[number]
            .wiring
            .reset
            .take_if(|_| !self.has_reset);
        board
    }
}

/// Writes commands as the value of `init`. An entry of `[0, n]` is a delay.
pub(super) fn init(steps: &[Vec<u32>]) -> String {
    let cells = steps.iter().flat_map(|step| match step[..] {
        [0, ms] => vec![0x200_0000 | ms],
        _ => [&[0x100_0000 | step[0]], &step[1..]].concat(),
    });
    let cells: Vec<_> = cells.map(|cell| format!("{cell:#x}")).collect();
    format!("init = <{}>;", cells.join(" "))
}

pub(super) fn colour(old: Old, controller: Controller, compatible: &str, more: &str) -> Case {
    let source = format!("compatible = {compatible}; buswidth = <8>; {more}");
    Case::new(old, Module::Colour(all_of(controller)), source)
}

pub(super) fn mono(compatible: &str, more: &str) -> Case {
    let select = "/delete-property/ a0-gpios; dc-gpios = <&GPIO 25 0>;";
    let source = format!("compatible = {compatible}; buswidth = <8>; {select} {more}");
    // The glass is on the columns that fbtft writes, which a list can move to the other end.
    let module = match DOGS102.0 {
        Module::Mono(glass) if more.contains("init") && !more.contains("0x10000a1") => {
            Module::Mono(st7565s::Glass {
                first_segment: 101,
                ..glass
            })
        }
        module => module,
    };
    Case::new(FB_UC1701, module, source)
}

pub(super) fn mainline(compatible: &str, rotation: u32) -> Case {
    let source =
        format!("compatible = {compatible}; reset-gpios = <&GPIO 24 0>; rotation = <{rotation}>;");
    let (module, quirk) = match (compatible.contains("rh128128t"), rotation) {
        (false, _) => (module::BLACK_TAB, Quirk::None),
        (true, 0) => (module::SQUARE, Quirk::None),
        (true, _) => (module::SQUARE, Quirk::TurnedOkaya(rotation)),
    };
    Case::new(ST7735R, module, source).with(quirk)
}

/// A node for the kernel's DRM driver of the 3.5 inch HATs.
pub(super) fn hat(compatible: &str, more: &str) -> Case {
    let source = format!("compatible = {compatible}; SHIFTED reset-gpios = <&GPIO 24 0>; {more}");
    Case::new(ILI9486, module::ILI9486, source)
}

/// A node for one of the kernel's two DRM drivers of the ILI9341.
pub(super) fn mainline_ili9341(compatible: &str, more: &str) -> Case {
    let old = if compatible.contains("mi0283qt") {
        MI0283QT
    } else {
        ILI9341
    };
    let source = format!("compatible = {compatible}; reset-gpios = <&GPIO 24 0>; {more}");
    Case::new(old, module::ILI9341, source)
}

/// `first` is the first compatible, and `place` the size and then the offsets.
pub(super) fn listed(first: &str, place: [u32; 4], madctl: u8, bytes_per_pixel: usize) -> Case {
    let [width, height, x, y] = place;
    let (format, depth) = match bytes_per_pixel {
        2 => ("r5g6b5", 0x55),
        _ => ("b6x2g6x2r6x2", 0x66),
    };
    let fallback = match first.ends_with("panel-mipi-dbi-spi") {
        true => "",
        false => r#", "panel-mipi-dbi-spi""#,
    };
    let source = format!(
        r#"compatible = "{first}"{fallback}; reset-gpios = <&GPIO 24 0>; write-only;
        format = "{format}"; width-mm = <{}>; height-mm = <{}>;
        panel-timing {{ hactive = <{width}>; vactive = <{height}>; hback-porch = <{x}>;
        vback-porch = <{y}>; clock-frequency = <0>; hfront-porch = <0>; hsync-len = <0>;
        vfront-porch = <0>; vsync-len = <0>; }};"#,
        width / 5,
        height / 5
    );
    let body = [
        0x11, 0, 0, 1, 10, 0xdf, 2, 7, 9, 0x3a, 1, depth, 0x36, 1, madctl, 0x29, 0,
    ];
    // That driver sends a frame before the file, and so to another place. No glass is there.
    let mut spans = [(x, width), (y, height)].map(|(at, len)| (at as usize, len as usize));
    if madctl & 0x20 != 0 {
        spans.reverse();
    }
    let corner = |(at, len), ram, bit| {
        if madctl & bit == 0 {
            at
        } else {
            ram - at - len
        }
    };
    let glass = Glass {
        size: (spans[0].1, spans[1].1),
        corner: (corner(spans[0], 320, 0x40), corner(spans[1], 480, 0x80)),
        ..all_of(Controller::Unknown)
    };
    Case {
        bytes_per_pixel,
        file: Some((format!("{first}.bin"), file(&body))),
        ..Case::new(PANEL_MIPI_DBI, Module::Colour(glass), source)
    }
}

fn st7735(more: &str) -> Case {
    colour(
        FB_ST7735R,
        Controller::St7735r,
        r#""sitronix,st7735r""#,
        more,
    )
}

pub(super) fn st7789(more: &str) -> Case {
    colour(
        FB_ST7789V,
        Controller::St7789,
        r#""sitronix,st7789v""#,
        more,
    )
}

/// Nodes that people publish, and one for each difference that is allowed.
pub fn known() -> Vec<Case> {
    let start = [vec![0x11], vec![0, 120], vec![0x3a, 5]];
    let list = |steps: &[Vec<u32>]| init(&[&start, steps, &[vec![0x29]]].concat());
    let small = "width = <40>; height = <30>;";
    let waveshare = list(&[vec![0xc0, 0x0c], vec![0x21]]);
    let larger = list(&[
        vec![0xf0, 0xc3],
        vec![0xfe],
        vec![0xe0, 1, 2],
        vec![0xf0, 0x3c],
    ]);
    let contrast = [
        0xe2, 0x40, 0xa1, 0xc0, 0xa2, 0x2f, 0xfa, 0, 0x27, 0x81, 0x0b, 0xa7, 0xaf,
    ];
    vec![
        st7789(&format!(
            "rotate = <270>; bgr = <0>; led-gpios = <&GPIO 18 0>; {small}"
        )),
        st7789(&format!("bgr; {waveshare} {small}")),
        colour(
            FB_ST7789V,
            Controller::Unknown,
            r#""acme,fb_st7789v""#,
            &format!("width = <320>; height = <16>; {larger}"),
        ),
        st7735(&format!(
            "rotate = <1>; {} {small}",
            list(&[vec![0x36, 0x48]])
        )),
        st7735(&format!("rotation = <180>; {} {small}", list(&[]))).with(Quirk::OurProperty),
        st7789(&format!("{} {small}", init(&[vec![0xbb, 0x19]]))).with(Quirk::ShortList),
        st7789("width = <320>; height = <16>; rotate = <90>;").with(Quirk::Unsupported),
        mono(
            r#""UltraChip,uc1701""#,
            &format!("rotate = <90>; {}", init(&contrast.map(|c| vec![c]))),
        )
        .with(Quirk::TurnedMono),
        mono(
            r#""UltraChip,uc1701""#,
            &init(&[0x27, 0x81, 63, 0x2f, 0xaf].map(|c| vec![c])),
        )
        .with(Quirk::Overdriven),
        Case {
            has_reset: false,
            ..st7789(&format!("reset-gpios = <0>; led-gpios = <0>; {small}"))
        },
        // To fbtft these are numbers. One is the phandle of a node, and one of none.
        st7789(&format!("backlight = <&GPIO>; {small}")),
        st7789(&format!("backlight = <0x7777>; {small}")),
        st7789(&format!("led-gpios; {small}")).with(Quirk::Unsupported),
        mainline(r#""okaya,rh128128t", "sitronix,st7715r""#, 90),
        colour(
            FB_ILI9486,
            Controller::Ili9486,
            r#""ilitek,ili9486""#,
            &format!(
                "SHIFTED regwidth = <16>; rotate = <90>; bgr = <0>; {} {small}",
                list(&[vec![0xf1, 0x36, 4, 0], vec![0x36, 0x28], vec![0x11]])
            ),
        ),
        hat(
            r#""waveshare,rpi-lcd-35""#,
            "rotation = <90>; rotate = <270>; buswidth = <8>;",
        ),
        colour(
            FB_ILI9341,
            Controller::Ili9341,
            r#""ilitek,ili9341""#,
            &format!("rotate = <270>; bgr; fps = <30>; {small}"),
        ),
        colour(
            FB_ILI9340,
            Controller::Ili9341,
            r#""ilitek,ili9340""#,
            &format!("rotate = <90>; bgr; {small}"),
        ),
        mainline_ili9341(
            r#""adafruit,yx240qv29", "ilitek,ili9341""#,
            "rotation = <90>;",
        ),
        mainline_ili9341(r#""multi-inno,mi0283qt""#, "rotation = <90>;"),
        listed("acme,wide", [50, 40, 3, 2], 0x48, 3),
    ]
}

// SPDX-License-Identifier: GPL-2.0

//! Every compatible: which driver has it, which panel it stands for, and whose binding it follows.
//!
//! The drivers' ID tables come from here, and so do lcdctl's knowledge of nodes and the settings
//! for udev and modprobe.

use crate::property::{
    text,
    Properties, //
};
use kernel::prelude::*;

/// Makes [`TABLE`], and a macro that gives one driver its rows. A row names a constant in that
/// driver's `panel.rs`.
macro_rules! table {
    ($($module:tt { $($compatible:tt => $panel:ident, $dialect:expr $(, $only:ident)?;)+ })+) => {
        /// All drivers.
        pub const TABLE: &[Module] = {
            use Dialect::*;
            &[$(Module {
                name: $module,
                rows: &[$(Row {
                    $(only: Only::$only,)?
                    ..Row::new($compatible, $dialect)
                }),+],
            }),+]
        };

        /// Calls `id_tables!` with each compatible of a module, and its panel.
        #[macro_export]
        macro_rules! rows_of {
            $(($module) => { $crate::id_tables!($($compatible => panel::$panel),+); };)+
        }
    };
}

// A name with no vendor is one by which SPI binds a node to fbtft.
table! {
    "st7565s_rust" {
        c"powertip,pe12864wrf-022-h-q" => PE12864WRF_022, Own;
        c"powertip,pe12864wrf-004hl4q" => PE12864WRF_004, Own;
        c"powertip,pe12864wrf-001hl6q" => PE12864WRF_001, Own;
        c"sitronix,st7565s" => GENERIC, Own;
        c"sitronix,st7565r" => ST7565R, Own;
        c"sitronix,st7565p" => ST7565P, Own;
        c"sitronix,st7567" => ST7567, Own, WithA0;
        c"novatek,nt7534" => NT7534, Own;
        // Matching ignores case, but loading a module by its alias does not.
        c"UltraChip,uc1701" => DOGS102, Fbtft(c"fb_uc1701");
        c"ultrachip,uc1701" => UC1701, Own;
        c"fb_uc1701" => DOGS102, Fbtft(c"fb_uc1701");
    }
    "st7735r_rust" {
        c"sitronix,st7735r" => GENERIC, Fbtft(c"fb_st7735r");
        c"fbtft,sainsmart18" => GENERIC, Fbtft(c"fb_st7735r");
        c"fbtft,adafruit18" => ADAFRUIT18, Fbtft(c"fb_st7735r");
        c"fbtft,adafruit18_green" => ADAFRUIT18_GREEN, Fbtft(c"fb_st7735r");
        c"fb_st7735r" => GENERIC, Fbtft(c"fb_st7735r");
        c"jianda,jd-t18003-t01" => JD_T18003, Drm(c"st7735r");
        c"okaya,rh128128t" => RH128128T, Drm(c"st7735r");
        c"sitronix,st7735r" => GENERIC, Own;
        c"sitronix,st7735s" => ST7735S, Own, Alone;
        c"powertip,ph128160t068-laa06" => PH128160T068, Own;
        c"fbtft,sainsmart18" => GENERIC, Own;
        c"fbtft,adafruit18" => GENERIC, Own;
        c"fbtft,adafruit18_green" => ADAFRUIT18_GREEN, Own;
    }
    "st7789_rust" {
        c"sitronix,st7789vw" => GENERIC, Own;
        // Without fbtft's mark this is the kernel's driver's, for panels on an RGB interface.
        c"sitronix,st7789v" => FB_ST7789V, Fbtft(c"fb_st7789v");
        c"fbtft,minipitft13" => MINI_PITFT, Fbtft(c"fb_st7789v");
        c"fb_st7789v" => FB_ST7789V, Fbtft(c"fb_st7789v");
    }
    "st7796_rust" {
        c"sitronix,st7796s" => GENERIC, Own;
        c"sitronix,st7796s" => FB_ST7796S, Fbtft(c"fb_st7796s");
        c"ilitek,st7796" => FB_ST7796, Fbtft(c"fb_st7796");
        c"fb_st7796s" => FB_ST7796S, Fbtft(c"fb_st7796s");
        c"fb_st7796" => FB_ST7796, Fbtft(c"fb_st7796");
    }
    "ili9341_rust" {
        c"ilitek,ili9341" => FB_ILI9341, Fbtft(c"fb_ili9341");
        // As a fallback this is for the kernel's driver of panels on an RGB interface.
        c"ilitek,ili9341" => GENERIC, Own, Alone;
        c"ilitek,ili9340" => FB_ILI9340, Fbtft(c"fb_ili9340");
        c"adafruit,yx240qv29" => YX240QV29, Drm(c"ili9341");
        c"multi-inno,mi0283qt" => MI0283QT, Drm(c"mi0283qt");
        c"fb_ili9341" => FB_ILI9341, Fbtft(c"fb_ili9341");
        c"fb_ili9340" => FB_ILI9340, Fbtft(c"fb_ili9340");
    }
    "ili9486_rust" {
        c"waveshare,3in5-rpi-lcd-a" => HAT, Own;
        c"waveshare,rpi-lcd-35" => SIDEWAYS_HAT, Drm(c"ili9486");
        c"ozzmaker,piscreen" => SIDEWAYS_HAT, Drm(c"ili9486");
        c"ilitek,ili9486" => SIDEWAYS_HAT, Drm(c"ili9486");
        c"ilitek,ili9486" => FB_ILI9486, Fbtft(c"fb_ili9486");
        c"fb_ili9486" => FB_ILI9486, Fbtft(c"fb_ili9486");
    }
    "mipi_dbi_rust" {
        c"panel-mipi-dbi-spi" => ANY, CommandFile;
    }
    "st7066u_rust" {
        c"powertip,pc1601lrs-awa-b-q" => PC1601, Own;
        c"sitronix,st7066u" => GENERIC, Own;
        c"hit,hd44780" => GENERIC, Hd44780;
    }
}

/// The old modules that mainline lacks, and whose name a vendor's kernel gives to another driver.
/// Ours follow the one that is built apart from the kernel.
pub const FOLLOWED_OUT_OF_TREE: &[&str] = &["fb_st7796s"];

/// The driver that a node was written for. Its properties, and the programs that use its display,
/// mean what they mean to that one.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    /// One of ours.
    Own,
    /// This module of fbtft's. Its nodes have `buswidth`, which is their mark.
    Fbtft(&'static CStr),
    /// The kernel's DRM driver of this name.
    Drm(&'static CStr),
    /// The kernel's panel-mipi-dbi, whichever chip the node also names.
    CommandFile,
    /// The kernel's hd44780.
    Hd44780,
}

/// What a node needs besides the compatible, because other drivers' nodes have that too.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Only {
    /// Nothing.
    Any,
    /// No other compatible.
    Alone,
    /// `a0-gpios`.
    WithA0,
}

/// One kind of node.
#[derive(Debug)]
pub struct Row {
    /// Its case does not matter.
    pub compatible: &'static CStr,
    /// Whose binding it follows.
    pub dialect: Dialect,
    /// What else it must have.
    pub only: Only,
}

/// One of our drivers.
#[derive(Debug)]
pub struct Module {
    /// The name of the module, and of the driver in sysfs.
    pub name: &'static str,
    /// The nodes that it takes.
    pub rows: &'static [Row],
}

impl Row {
    const fn new(compatible: &'static CStr, dialect: Dialect) -> Self {
        Self {
            compatible,
            dialect,
            only: Only::Any,
        }
    }

    fn is_fbtfts(&self) -> bool {
        matches!(self.dialect, Dialect::Fbtft(_))
    }

    fn has(&self, compatible: &[u8]) -> bool {
        self.compatible.to_bytes().eq_ignore_ascii_case(compatible)
    }

    /// SPI also binds a node by what follows the vendor in its first compatible.
    fn has_spi_name_of(&self, node: &dyn Properties) -> bool {
        let first = compatibles(node).next().unwrap_or_default();
        node.is_on_spi() && without_vendor(first) == without_vendor(self.compatible.to_bytes())
    }
}

fn without_vendor(compatible: &[u8]) -> &[u8] {
    compatible
        .splitn(2, |&byte| byte == b',')
        .last()
        .unwrap_or_default()
}

fn compatibles(node: &dyn Properties) -> impl Iterator<Item = &[u8]> {
    let all = node.get(c"compatible").unwrap_or_default();
    all.split(|&byte| byte == 0).filter(|name| !name.is_empty())
}

/// Our nodes for a monochrome chip call their select line `a0`, which fbtft does not know.
fn has_a0(node: &dyn Properties) -> bool {
    node.names_a_line(c"a0-gpios") || node.names_a_line(c"a0-gpio")
}

impl Module {
    /// Returns the driver that `node` is for: that of the first compatible that any of them knows.
    pub fn of(node: &dyn Properties) -> Option<&'static Self> {
        let with = |is_it: &dyn Fn(&Row) -> bool| TABLE.iter().find(|m| m.rows.iter().any(is_it));
        with(&|row| row.dialect == Dialect::CommandFile && compatibles(node).any(|c| row.has(c)))
            .or_else(|| compatibles(node).find_map(|c| with(&|row| row.has(c))))
            .or_else(|| with(&|row| row.has_spi_name_of(node)))
    }

    /// Returns the number of the row for `node`, whether or not it has what else that needs.
    fn find(&self, node: &dyn Properties) -> Option<usize> {
        let is_marked = node.has(c"buswidth") && !has_a0(node);
        let position = |is_it: &dyn Fn(&Row) -> bool| self.rows.iter().position(is_it);
        // fbtft does not know the other compatibles, so one of those may come before its own.
        let fbtfts = compatibles(node).find_map(|c| position(&|row| row.has(c) && row.is_fbtfts()));
        if is_marked && fbtfts.is_some() {
            return fbtfts;
        }
        match compatibles(node).find(|c| self.rows.iter().any(|row| row.has(c))) {
            Some(first) => position(&|row| row.has(first) && !row.is_fbtfts()),
            None => position(&|row| row.has_spi_name_of(node) && (is_marked || !row.is_fbtfts())),
        }
    }

    /// Returns the number of the row for `node`, or says why it is left to a driver that is not ours.
    pub fn claim(&self, node: &dyn Properties) -> Result<usize> {
        let Some(number) = self.find(node) else {
            let own = self.rows.iter().find(|row| row.dialect == Dialect::Own);
            let own = own.map_or("another", |row| text(row.compatible));
            return Err(node.leave(fmt!(
                "this compatible without buswidth is left to another driver; for this one use {own}"
            )));
        };
        let row = &self.rows[number];
        match row.only {
            Only::Alone if !compatibles(node).all(|name| row.has(name)) => {
                Err(node.leave(fmt!("left to the driver of its other compatible")))
            }
            Only::WithA0 if !has_a0(node) => {
                Err(node.leave(fmt!("without a0-gpios this is left to the kernel's driver")))
            }
            _ => Ok(number),
        }
    }
}

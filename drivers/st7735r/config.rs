// SPDX-License-Identifier: GPL-2.0

//! A panel's settings: its module's defaults with the device tree's properties on top.

use crate::{
    command::Madctl,
    fbtft,
    panel::Panel, //
};
use kernel::{
    fmt,
    prelude::*, //
};
use lcdkit::{
    geometry::{
        mirrored,
        Size, //
    },
    property::{
        Mounting,
        Properties,
        Value, //
    }, //
};

pub(crate) struct Config {
    pub(crate) glass: Size,
    pub(crate) mounting: Mounting,
    pub(crate) madctl: Madctl,
    /// The column and row address of the picture's top left pixel under `madctl`.
    pub(crate) origin: (usize, usize),
    /// Where the glass lies along each of [`AXES`]. An fbtft node has an origin instead.
    pub(crate) spans: Option<[Span; 2]>,
    pub(crate) has_backlight_property: bool,
    pub(crate) mapped_hz: Option<u32>,
}

/// The properties that place the glass in the RAM along one axis.
pub(crate) struct Axis {
    /// Our spelling and fbtft's.
    pub(crate) length: [&'static CStr; 2],
    pub(crate) offset: &'static CStr,
    pub(crate) ram: &'static CStr,
    /// What the chip's straps can choose, smallest first.
    pub(crate) ram_sizes: &'static [usize],
}

pub(crate) const AXES: [Axis; 2] = [
    Axis {
        length: [c"sitronix,width", c"width"],
        offset: c"sitronix,column-offset",
        ram: c"sitronix,ram-width",
        ram_sizes: &[128, 132],
    },
    Axis {
        length: [c"sitronix,height", c"height"],
        offset: c"sitronix,row-offset",
        ram: c"sitronix,ram-height",
        ram_sizes: &[132, 160, 162],
    },
];

/// The values of an [`Axis`]'s properties. The glass lies within the RAM.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub(crate) length: usize,
    pub(crate) offset: usize,
    pub(crate) ram: usize,
}

impl Span {
    /// The glass is upright with both of the chip's mirrors on. Turning one off counts that offset
    /// from the other side of the RAM.
    pub(crate) fn first_address(&self, mirror: bool) -> usize {
        mirrored(mirror, &(self.offset..self.offset + self.length), self.ram).start
    }
}

pub(crate) fn text(name: &CStr) -> &str {
    name.to_str().unwrap_or_default()
}

impl Axis {
    fn is_given(&self, node: &dyn Properties) -> bool {
        let names = [self.length[0], self.offset, self.ram];
        (names.iter()).any(|name| !matches!(node.value(name), Value::Absent))
    }

    /// A value that does not fit may well be right, so a refusal also names those that limit it.
    fn read(&self, node: &dyn Properties, default: Span) -> Result<Span> {
        let ram = node.choice(self.ram, self.ram_sizes, default.ram)?;
        let name = fbtft::length(node, self.length)?;
        let (length_name, ram_name) = (text(name), text(self.ram));
        if let Value::Cell(length) = node.value(name) {
            if length as usize > ram {
                return Err(node.reject(fmt!(
                    "{length_name} is {length}; it must be 1 to {ram} while {ram_name} is {ram}"
                )));
            }
        }
        let length = node.number(name, 1..=ram, Some(default.length))?;

        let spare = ram - length;
        let offset = match node.value(self.offset) {
            Value::Cell(offset) => offset as usize,
            _ => default.offset,
        };
        if offset > spare {
            return Err(node.reject(fmt!(
                "{} is {offset}; it must be 0 to {spare} while {length_name} is {length} and \
                 {ram_name} is {ram}",
                text(self.offset)
            )));
        }
        Ok(Span {
            length,
            offset: node.number(self.offset, 0..=spare, Some(offset))?,
            ram,
        })
    }

    /// fbtft knows nothing of the RAM's size, and takes any length that the chip could have.
    fn read_as_fbtft(&self, node: &dyn Properties, origin: usize, default: usize) -> Result<usize> {
        let most = self.ram_sizes.last().map_or(0, |ram| ram - origin);
        node.number(fbtft::length(node, self.length)?, 1..=most, Some(default))
    }
}

impl Config {
    pub(crate) fn read(node: &dyn Properties, panel: &Panel) -> Result<Self> {
        let is_ours = AXES.iter().any(|axis| axis.is_given(node));
        let fixed = (panel.fbtft.as_ref()).filter(|_| fbtft::is_its_node(node) && !is_ours);
        let mounting = Mounting::read(&fbtft::Rotated::new(node)?, panel.size_mm)?;
        let (turn, [across, down]) = (mounting.orientation, &AXES);

        let (glass, origin, spans) = if let Some(fixed) = fixed {
            let width = across.read_as_fbtft(node, fixed.origin.0, panel.glass.width)?;
            let height = down.read_as_fbtft(node, fixed.origin.1, panel.glass.height)?;
            (Size::new(width, height), fixed.origin, None)
        } else {
            let span = |length, offset, ram| Span {
                length,
                offset,
                ram,
            };
            let (glass, offset, ram) = (panel.glass, panel.offset, panel.ram);
            let x = across.read(node, span(glass.width, offset.0, ram.width))?;
            let y = down.read(node, span(glass.height, offset.1, ram.height))?;
            let (left, top) = (
                x.first_address(turn.mirror_x),
                y.first_address(turn.mirror_y),
            );
            let origin = if turn.transpose {
                (top, left)
            } else {
                (left, top)
            };
            (Size::new(x.length, y.length), origin, Some([x, y]))
        };
        Ok(Self {
            glass,
            mounting,
            madctl: Madctl {
                my: !turn.mirror_y,
                mx: !turn.mirror_x,
                mv: turn.transpose,
                ml: false,
                bgr: node.flag(c"sitronix,bgr")? | fbtft::bgr(node)? | panel.bgr,
            },
            origin,
            spans,
            has_backlight_property: fbtft::has_backlight_property(node),
            mapped_hz: fbtft::mapped_hz(node),
        })
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7735r_config)]
mod tests {
    use super::*;
    use crate::{
        command::{
            carried,
            Command, //
        },
        panel::*, //
    };
    use lcdkit::{
        property::Value::Cell,
        testing::{
            FakeNode,
            Recorder, //
        }, //
    };

    #[test]
    fn rotation_turns_as_in_mainline_and_moves_the_offsets() -> Result {
        for (rotation, madctl, origin) in [
            (0, 0xc8, (2, 3)),
            (90, 0x68, (1, 2)),
            (180, 0x08, (2, 1)),
            (270, 0xa8, (3, 2)),
        ] {
            let properties = [(c"rotation", Cell(rotation))];
            let config = Config::read(&FakeNode::new(&properties), &RH128128T)?;
            let mut bus = Recorder::default();
            Command::Madctl(config.madctl).send(&mut bus)?;
            assert!(carried(&mut bus, &[&[0x36, madctl]]));
            assert_eq!(config.origin, origin);
        }
        Ok(())
    }

    #[test]
    fn an_fbtft_node_keeps_its_origin_at_every_rotation() -> Result {
        for (panel, origin) in [(GENERIC, (0, 0)), (ADAFRUIT18_GREEN, (2, 1))] {
            for (rotate, madctl) in [(0, 0xc8), (90, 0x68), (180, 0x08), (270, 0xa8)] {
                let properties = [
                    (c"buswidth", Cell(8)),
                    (c"rotate", Cell(rotate)),
                    (c"bgr", Value::Flag),
                    (c"width", Cell(130)),
                    (c"height", Cell(0)),
                ];
                let config = Config::read(&FakeNode::new(&properties), &panel)?;
                assert_eq!((config.madctl.bits(), config.origin), (madctl, origin));
                assert!(config.glass == Size::new(130, 160));
            }
        }
        Ok(())
    }

    #[test]
    fn glass_that_does_not_fit_the_ram_is_named() {
        for (name, value, message) in [
            (
                c"sitronix,width",
                130,
                "sitronix,width is 130; it must be 1 to 128 while sitronix,ram-width is 128",
            ),
            (
                c"sitronix,row-offset",
                1,
                "sitronix,row-offset is 1; it must be 0 to 0 while sitronix,height is 160 and \
                 sitronix,ram-height is 160",
            ),
            (
                c"sitronix,ram-width",
                130,
                "sitronix,ram-width is 130; it must be one of [128, 132]",
            ),
            (
                c"sitronix,ram-height",
                132,
                "sitronix,height is missing; it must be 1 to 132",
            ),
        ] {
            let properties = [(name, Cell(value))];
            let node = FakeNode::new(&properties);
            assert!(Config::read(&node, &GENERIC).is_err());
            assert!(node.said(message));
        }
    }
}

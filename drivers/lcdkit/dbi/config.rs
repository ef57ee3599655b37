// SPDX-License-Identifier: GPL-2.0

//! A panel's settings: its module's defaults with the device tree's properties on top.

use super::{
    command::Madctl,
    fbtft,
    tables::{
        Chip,
        Panel, //
    }, //
};
use crate::{
    geometry::{
        mirrored,
        Size, //
    },
    property::{
        fbtft::is_its_node,
        Mounting,
        Properties,
        Value, //
    },
    sys::log::text, //
};
use kernel::prelude::*;

pub(super) struct Config {
    pub(super) glass: Size,
    pub(super) mounting: Mounting,
    pub(super) madctl: Madctl,
    /// The column and row address of the picture's top left pixel under `madctl`.
    pub(super) origin: (usize, usize),
    /// Where the glass lies along each of the [`axes`]. An fbtft node has an origin instead.
    pub(super) spans: Option<[Span; 2]>,
}

/// The properties that place the glass in the RAM along one axis.
pub(super) struct Axis {
    /// Our spelling and fbtft's.
    pub(super) length: [&'static CStr; 2],
    pub(super) offset: &'static CStr,
    pub(super) ram: &'static CStr,
    /// What the chip's straps can choose, smallest first.
    pub(super) ram_sizes: &'static [usize],
}

pub(super) fn axes(chip: &Chip) -> [Axis; 2] {
    [
        Axis {
            length: [c"sitronix,width", c"width"],
            offset: c"sitronix,column-offset",
            ram: c"sitronix,ram-width",
            ram_sizes: chip.ram_widths,
        },
        Axis {
            length: [c"sitronix,height", c"height"],
            offset: c"sitronix,row-offset",
            ram: c"sitronix,ram-height",
            ram_sizes: chip.ram_heights,
        },
    ]
}

/// The values of an [`Axis`]'s properties. The glass lies within the RAM.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) length: usize,
    pub(super) offset: usize,
    pub(super) ram: usize,
}

impl Span {
    /// Mirroring the picture counts the offset from the other side of the RAM.
    pub(super) fn first_address(&self, mirror: bool) -> usize {
        mirrored(mirror, &(self.offset..self.offset + self.length), self.ram).start
    }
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
            if length as usize > ram && self.ram_sizes.len() > 1 {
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
        if offset > spare && self.ram_sizes.len() == 1 {
            return Err(node.reject(fmt!(
                "{} is {offset}; it must be 0 to {spare} while {length_name} is {length}",
                text(self.offset)
            )));
        } else if offset > spare {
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
    pub(super) fn read(node: &dyn Properties, panel: &Panel) -> Result<Self> {
        let axes = axes(panel.chip);
        let is_ours = axes.iter().any(|axis| axis.is_given(node));
        let fixed = (panel.fbtft.as_ref()).filter(|_| is_its_node(node) && !is_ours);
        let mounting = Mounting::read(&fbtft::Rotated::new(node)?, panel.size_mm)?;
        let (turn, [across, down]) = (mounting.orientation, &axes);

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
                my: turn.mirror_y != panel.chip.upright_mirrored,
                mx: turn.mirror_x != panel.chip.upright_mirrored,
                mv: turn.transpose,
                ml: false,
                bgr: node.flag(c"sitronix,bgr")? | fbtft::bgr(node)? | panel.bgr,
            },
            origin,
            spans,
        })
    }
}

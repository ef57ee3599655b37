// SPDX-License-Identifier: GPL-2.0

//! Where the glass lies in the RAM.

use crate::{
    dbi::tables::{
        Board,
        LONGEST_SIDE, //
    },
    geometry::{
        mirrored,
        Orientation,
        Size, //
    },
    property::{
        text,
        Properties,
        Value,
        Words, //
    }, //
};
use kernel::prelude::*;

/// Returns which of two spellings holds a value, where fbtft's holds `theirs`.
pub(super) fn agreed<'a>(
    node: &dyn Properties,
    [own, name]: [&'a CStr; 2],
    theirs: Option<u32>,
) -> Result<&'a CStr> {
    match (node.value(own), theirs) {
        (_, None) => Ok(own),
        (Value::Absent, Some(_)) => Ok(name),
        (Value::Cell(ours), Some(theirs)) if ours == theirs => Ok(own),
        _ => Err(node.reject(fmt!("{} and {} disagree; keep one", text(own), text(name)))),
    }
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

pub(super) fn axes(board: &Board) -> [Axis; 2] {
    let [widths, heights] = board.ram_sizes();
    [
        Axis {
            length: [c"sitronix,width", c"width"],
            offset: c"sitronix,column-offset",
            ram: c"sitronix,ram-width",
            ram_sizes: widths,
        },
        Axis {
            length: [c"sitronix,height", c"height"],
            offset: c"sitronix,row-offset",
            ram: c"sitronix,ram-height",
            ram_sizes: heights,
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
    fn new(length: usize, offset: usize, ram: usize) -> Self {
        Self {
            length,
            offset,
            ram,
        }
    }

    /// Mirroring the picture counts the offset from the other side of the RAM.
    pub(super) fn first_address(&self, mirror: bool) -> usize {
        mirrored(mirror, &(self.offset..self.offset + self.length), self.ram).start
    }
}

impl Axis {
    fn is_given(&self, node: &dyn Properties) -> bool {
        let names = [self.length[0], self.offset, self.ram];
        names.iter().any(|name| node.has(name))
    }

    /// A value that does not fit may well be right, so a refusal also names those that limit it.
    fn read(&self, node: &dyn Properties, theirs: Option<u32>, default: Span) -> Result<Span> {
        let ram = node.choice(self.ram, self.ram_sizes, default.ram)?;
        let name = agreed(node, self.length, theirs)?;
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
        }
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
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) glass: Size,
    /// The address of the picture's top left pixel.
    pub(super) origin: (usize, usize),
    /// Along each of the [`axes`]. A node of fbtft's need not say.
    pub(super) spans: Option<[Span; 2]>,
    /// The chip has no room for the glass.
    pub(super) is_too_large: bool,
}

fn origin([x, y]: [Span; 2], turn: Orientation) -> (usize, usize) {
    let (left, top) = (
        x.first_address(turn.mirror_x),
        y.first_address(turn.mirror_y),
    );
    if turn.transpose {
        return (top, left);
    }
    (left, top)
}

/// Places `glass` as the makers of such panels do: in the corner of the RAM if it is as wide, and
/// otherwise in the middle.
fn centred(glass: Size, ram: Size) -> [Span; 2] {
    let (x, y) = match ram.width - glass.width {
        0 => (0, 0),
        spare => (spare / 2, (ram.height - glass.height).div_ceil(2)),
    };
    [
        Span::new(glass.width, x, ram.width),
        Span::new(glass.height, y, ram.height),
    ]
}

impl Place {
    /// Reads our properties, for a picture that lies on the glass as `turn` says.
    pub(super) fn read(
        node: &dyn Properties,
        board: &Board,
        words: &Words<'_>,
        turn: Orientation,
    ) -> Result<Self> {
        let (
            Board {
                glass, offset, ram, ..
            },
            [across, down],
        ) = (board, axes(board));
        let x = across.read(
            node,
            words.size[0],
            Span::new(glass.width, offset.0, ram.width),
        )?;
        let y = down.read(
            node,
            words.size[1],
            Span::new(glass.height, offset.1, ram.height),
        )?;
        Ok(Self {
            glass: Size::new(x.length, y.length),
            origin: origin([x, y], turn),
            spans: Some([x, y]),
            is_too_large: false,
        })
    }

    /// Reads a node of fbtft's, which starts at the same address at every rotation unless it has
    /// our properties. fbtft knows nothing of the RAM, so people drive larger chips with it.
    pub(super) fn read_fbtfts(
        node: &dyn Properties,
        board: &Board,
        words: &Words<'_>,
        turn: Orientation,
        has_init: bool,
    ) -> Result<Self> {
        if axes(board).iter().any(|axis| axis.is_given(node)) {
            return Self::read(node, board, words, turn);
        }
        let side = |name: &str, given: Option<u32>, default| match given {
            None => Ok(default),
            Some(side) if side as usize <= LONGEST_SIDE => Ok(side as usize),
            Some(side) => {
                Err(node.reject(fmt!("{name} is {side}; it must be 1 to {LONGEST_SIDE}")))
            }
        };
        let width = side("width", words.size[0], board.glass.width)?;
        let height = side("height", words.size[1], board.glass.height)?;

        let [columns, rows] = board
            .ram_sizes()
            .map(|sizes| sizes.last().copied().unwrap_or(0));
        let fits =
            |width, height| board.offset.0 + width <= columns && board.offset.1 + height <= rows;
        let is_too_large = !fits(width, height);
        if is_too_large && fits(height, width) && !has_init {
            return Err(node.reject(fmt!(
                "width and height are those before rotate; write width = <{height}>; height = <{width}>;"
            )));
        }
        let glass = Size::new(width, height);
        let origin = if board.fbtft.centres && !is_too_large {
            origin(centred(glass, Size::new(columns, rows)), turn)
        } else {
            board.offset
        };
        Ok(Self {
            glass,
            origin,
            spans: None,
            is_too_large,
        })
    }
}

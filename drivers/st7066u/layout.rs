// SPDX-License-Identifier: GPL-2.0

//! Where the glass's cells are in the RAM of its one or two chips.

use kernel::prelude::*;
use lcdkit::property::Properties;

/// The size of a chip's display RAM: one line of 80, or two of 40.
pub(crate) const CELLS: usize = 80;
pub(crate) const HALF: usize = CELLS / 2;

pub(crate) const MAX_CHIPS: usize = 2;

/// The limit of `hit,hd44780.yaml` on both widths.
const WIDEST: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) width: usize,
    pub(crate) height: usize,
    /// The glass has one row, whose right half is the chip's second line.
    pub(crate) split: bool,
    /// How many cells of RAM belong to a row.
    pub(crate) buffer_width: usize,
    /// A second chip drives rows 2 and 3.
    pub(crate) chips: usize,
}

impl Layout {
    pub(crate) const SPLIT_16X1: Self = Self {
        width: 16,
        height: 1,
        split: true,
        buffer_width: 16,
        chips: 1,
    };

    /// The size is required unless `module` has one. There is a chip for each of `enable_lines`.
    pub(crate) fn read(
        node: &dyn Properties,
        module: Option<Self>,
        enable_lines: usize,
    ) -> Result<Self> {
        let height = node.number(c"display-height-chars", 1..=4, module.map(|m| m.height))?;
        let split = node.given_flag(c"sitronix,split-line")?;
        let split = split.unwrap_or(module.is_some_and(|m| m.split));
        let widest = if height == 1 && !split { WIDEST } else { HALF };
        let width = node.number(c"display-width-chars", 1..=widest, module.map(|m| m.width))?;
        if split && (height != 1 || width % 2 != 0) {
            return Err(node.reject(fmt!(
                "a split line needs display-height-chars = 1 and an even display-width-chars"
            )));
        }

        // Any other number of lines is for the bus to refuse.
        let chips = if enable_lines == MAX_CHIPS {
            MAX_CHIPS
        } else {
            1
        };
        if chips > 1 && height <= 2 {
            return Err(node.reject(fmt!(
                "enable-gpios must have 1 line, not 2, unless there are 3 or 4 rows"
            )));
        }
        let rows_share_lines = height > 2 * chips;
        if rows_share_lines && width > HALF / 2 {
            return Err(node.reject(fmt!(
                "display-width-chars is {width}; it must be 1 to 20 unless enable-gpios has 2 lines"
            )));
        }
        let longest = if rows_share_lines {
            HALF - width
        } else {
            WIDEST
        };
        Ok(Self {
            width,
            height,
            split,
            buffer_width: node.number(c"internal-buffer-width", 1..=longest, Some(width))?,
            chips,
        })
    }

    /// Returns how many characters a row takes.
    pub(crate) fn columns(self) -> usize {
        self.width.min(self.buffer_width)
    }

    pub(crate) fn uses_two_lines(self) -> bool {
        self.height > 1 || self.split
    }

    /// Returns after how many shifts the text comes round again.
    pub(crate) fn ring(self) -> usize {
        if self.uses_two_lines() {
            HALF
        } else {
            CELLS
        }
    }

    /// Numbers the cells as unsplit chips would, one chip after the other. Without a second chip,
    /// rows 2 and 3 continue rows 0 and 1.
    pub(crate) fn index(self, x: usize, y: usize) -> usize {
        let (chip, start) = match self.chips {
            1 => (0, y / 2 * self.buffer_width),
            _ => (y / 2, 0),
        };
        chip * CELLS + y % 2 * HALF + (start + x) % self.ring()
    }

    /// Returns which cell of the RAM shows at a place on the glass.
    pub(crate) fn ram_cell(self, x: usize, y: usize) -> usize {
        match x.checked_sub(self.width / 2) {
            Some(x) if self.split => HALF + x,
            _ => self.index(x, y),
        }
    }

    /// Returns every place on the glass.
    pub(crate) fn places(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.height).flat_map(move |y| (0..self.width).map(move |x| (x, y)))
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7066u_layout)]
mod tests {
    use super::*;
    use lcdkit::{
        property::Value,
        testing::FakeNode, //
    };

    fn sized(width: u32, height: u32, buffer: Option<u32>) -> [(&'static CStr, Value); 3] {
        [
            (c"display-width-chars", Value::Cell(width)),
            (c"display-height-chars", Value::Cell(height)),
            (
                c"internal-buffer-width",
                buffer.map_or(Value::Absent, Value::Cell),
            ),
        ]
    }

    #[test]
    fn rows_and_halves_start_where_the_glass_is_wired() -> Result {
        assert_eq!(
            [7, 8, 15].map(|x| Layout::SPLIT_16X1.ram_cell(x, 0)),
            [7, 40, 47]
        );
        let linear = Layout::read(&FakeNode::new(&sized(64, 1, None)), None, 1)?;
        assert_eq!([7, 8, 63].map(|x| linear.ram_cell(x, 0)), [7, 8, 63]);
        for (properties, lines, starts) in [
            (sized(20, 4, None), 1, [0, 40, 20, 60]),
            (sized(16, 4, None), 1, [0, 40, 16, 56]),
            (sized(16, 4, Some(20)), 1, [0, 40, 20, 60]),
            (sized(40, 4, None), 2, [0, 40, 80, 120]),
        ] {
            let layout = Layout::read(&FakeNode::new(&properties), None, lines)?;
            assert_eq!([0, 1, 2, 3].map(|y| layout.ram_cell(0, y)), starts);
        }
        Ok(())
    }

    #[test]
    fn a_size_that_the_chip_cannot_drive_is_named() {
        let node = FakeNode::new(&[]);
        assert!(Layout::read(&node, None, 1).is_err());
        assert!(node.said("display-height-chars is missing; it must be 1 to 4"));
        for (properties, lines, cause) in [
            (
                sized(40, 4, None),
                1,
                "display-width-chars is 40; it must be 1 to 20 unless enable-gpios has 2 lines",
            ),
            (
                sized(41, 4, None),
                2,
                "display-width-chars is 41; it must be 1 to 40",
            ),
            (
                sized(40, 2, None),
                2,
                "enable-gpios must have 1 line, not 2, unless there are 3 or 4 rows",
            ),
            (
                sized(16, 4, Some(25)),
                1,
                "internal-buffer-width is 25; it must be 1 to 24",
            ),
            (
                sized(16, 2, Some(0)),
                1,
                "internal-buffer-width is 0; it must be 1 to 64",
            ),
        ] {
            let node = FakeNode::new(&properties);
            assert!(Layout::read(&node, None, lines).is_err());
            assert!(node.said(cause));
        }
        let two_rows = sized(16, 2, None);
        assert!(Layout::read(&FakeNode::new(&two_rows), Some(Layout::SPLIT_16X1), 1).is_err());
    }
}

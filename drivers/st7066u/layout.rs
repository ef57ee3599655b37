// SPDX-License-Identifier: GPL-2.0

//! Where the glass's cells are in the chip's RAM.

use kernel::prelude::*;
use lcdkit::property::Properties;

/// The size of the display RAM: one line of 80, or two of 40.
pub(crate) const CELLS: usize = 80;
pub(crate) const HALF: usize = CELLS / 2;

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) width: usize,
    pub(crate) height: usize,
    /// The glass has one row, whose right half is the chip's second line.
    pub(crate) split: bool,
}

impl Layout {
    pub(crate) const SPLIT_16X1: Self = Self {
        width: 16,
        height: 1,
        split: true,
    };

    /// The size is required unless `module` has one.
    pub(crate) fn read(node: &dyn Properties, module: Option<Self>) -> Result<Self> {
        let height = node.number(c"display-height-chars", 1..=4, module.map(|m| m.height))?;
        let widest = if height > 2 { HALF / 2 } else { HALF };
        let width = node.number(c"display-width-chars", 1..=widest, module.map(|m| m.width))?;
        let split = node.flag(c"sitronix,split-line")? || module.is_some_and(|m| m.split);
        if split && (height != 1 || width % 2 != 0) {
            return Err(node.reject(fmt!(
                "a split line needs display-height-chars = 1 and an even display-width-chars"
            )));
        }
        Ok(Self {
            width,
            height,
            split,
        })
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

    /// Numbers the cells as an unsplit chip would. Rows 2 and 3 continue rows 0 and 1.
    pub(crate) fn index(self, x: usize, y: usize) -> usize {
        y % 2 * HALF + (y / 2 * self.width + x) % self.ring()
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
        property::Value::Cell,
        testing::FakeNode, //
    };

    fn sized(width: u32, height: u32) -> [(&'static CStr, lcdkit::property::Value); 2] {
        [
            (c"display-width-chars", Cell(width)),
            (c"display-height-chars", Cell(height)),
        ]
    }

    #[test]
    fn rows_and_halves_start_where_the_glass_is_wired() -> Result {
        assert_eq!(
            [7, 8, 15].map(|x| Layout::SPLIT_16X1.ram_cell(x, 0)),
            [7, 40, 47]
        );
        let linear = Layout::read(&FakeNode::new(&sized(16, 1)), None)?;
        assert_eq!([7, 8, 15].map(|x| linear.ram_cell(x, 0)), [7, 8, 15]);
        let four_rows = Layout::read(&FakeNode::new(&sized(20, 4)), None)?;
        assert_eq!(
            [0, 1, 2, 3].map(|y| four_rows.ram_cell(0, y)),
            [0, 40, 20, 60]
        );
        Ok(())
    }

    #[test]
    fn a_size_that_the_chip_cannot_drive_is_named() {
        let node = FakeNode::new(&[]);
        assert!(Layout::read(&node, None).is_err());
        assert!(node.said("display-height-chars is missing; it must be 1 to 4"));
        let properties = sized(40, 4);
        let node = FakeNode::new(&properties);
        assert!(Layout::read(&node, None).is_err());
        assert!(node.said("display-width-chars is 40; it must be 1 to 20"));
        assert!(Layout::read(&FakeNode::new(&sized(16, 2)), Some(Layout::SPLIT_16X1)).is_err());
    }
}

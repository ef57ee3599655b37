// SPDX-License-Identifier: GPL-2.0

//! Properties that lie over a node's own until the next boot.
//!
//! They are written as words, `name` for a flag and `name=number` for a cell. That is what an
//! overlay can add to a node, so whatever is tried this way can also be booted.

use super::source::{
    text,
    Properties, //
};
use kernel::prelude::*;

/// All that may be overridden. None names a pin, a supply, a file or another node.
pub const NAMES: [&CStr; 31] = [
    c"sitronix,width",
    c"sitronix,height",
    c"sitronix,column-offset",
    c"sitronix,row-offset",
    c"sitronix,ram-width",
    c"sitronix,ram-height",
    c"rotation",
    c"flip-horizontal",
    c"flip-vertical",
    c"sitronix,bgr",
    c"sitronix,inverted",
    c"spi-max-frequency",
    // fbtft's.
    c"width",
    c"height",
    c"rotate",
    // Those of a panel with a command file. The first four are in its `panel-timing`.
    c"hactive",
    c"vactive",
    c"hback-porch",
    c"vback-porch",
    c"sitronix,rotation",
    c"sitronix,flip-horizontal",
    c"sitronix,flip-vertical",
    // A monochrome panel's.
    c"sitronix,bias",
    c"sitronix,regulator-ratio",
    c"sitronix,contrast",
    c"sitronix,start-line",
    c"sitronix,adc-reverse",
    c"sitronix,com-normal",
    // A character display's.
    c"display-width-chars",
    c"display-height-chars",
    c"sitronix,split-line",
];

#[derive(Clone, Copy)]
enum Data {
    Flag,
    Cell([u8; 4]),
}

/// One device's.
#[derive(Clone, Default)]
pub struct Overrides([Option<Data>; NAMES.len()]);

impl Overrides {
    /// Reads words with spaces between them. A refusal is logged as one of `node`.
    pub fn parse(words: &[u8], node: &dyn Properties) -> Result<Self> {
        let Ok(words) = core::str::from_utf8(words) else {
            return Err(node.reject(fmt!("its overrides are not text")));
        };
        let mut overrides = Self::default();
        for word in words.split_ascii_whitespace() {
            let (name, data) = match word.split_once('=') {
                None => (word, Ok(Data::Flag)),
                Some((name, number)) => {
                    let number = number.parse::<u32>();
                    (name, number.map(|n| Data::Cell(n.to_be_bytes())))
                }
            };
            let Some(place) = NAMES.iter().position(|known| text(known) == name) else {
                return Err(node.reject(fmt!("{name} cannot be overridden")));
            };
            let Ok(data) = data else {
                return Err(node.reject(fmt!("the override {word} has no decimal number")));
            };
            overrides.0[place] = Some(data);
        }
        Ok(overrides)
    }

    /// Returns the data that lies over `name`, as the device tree would hold it.
    pub fn get(&self, name: &CStr) -> Option<&[u8]> {
        let place = NAMES.iter().position(|&known| known == name)?;
        match self.0[place].as_ref()? {
            Data::Flag => Some(&[]),
            Data::Cell(cell) => Some(cell),
        }
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_overrides)]
mod tests {
    use super::*;
    use crate::testing::FakeNode;

    #[test]
    fn words_become_flags_and_cells() -> Result {
        let words = b" rotation=90 sitronix,bgr  rotation=270 ";
        let overrides = Overrides::parse(words, &FakeNode::new(&[]))?;
        assert!(overrides.get(c"rotation") == Some(&[0, 0, 1, 14]));
        assert!(overrides.get(c"sitronix,bgr") == Some(&[]));
        assert!(overrides.get(c"sitronix,width").is_none());
        assert!(overrides.get(c"compatible").is_none());
        Ok(())
    }

    #[test]
    fn nothing_else_can_be_named() {
        for (words, message) in [
            (&b"reset-gpios=0"[..], "reset-gpios cannot be overridden"),
            (b"rotation=0 backlight=3", "backlight cannot be overridden"),
            (b"width=-1", "the override width=-1 has no decimal number"),
            (b"\xff", "its overrides are not text"),
        ] {
            let node = FakeNode::new(&[]);
            assert!(Overrides::parse(words, &node).is_err());
            assert!(node.said(message));
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Shift registers between SPI and a chip's 16-bit bus, as on the 3.5 inch Raspberry Pi HATs.
//!
//! Every two bytes make one word. A pixel fills it, and anything else takes its lower half.

use super::{
    Bus,
    Kind,
    Traffic, //
};
use kernel::prelude::*;

/// The word for each byte.
static WORDS: [[u8; 2]; 256] = {
    let (mut words, mut byte) = ([[0; 2]; 256], 0);
    while byte < words.len() {
        words[byte][1] = byte as u8;
        byte += 1;
    }
    words
};

pub(crate) struct Shifted(pub(crate) KBox<dyn Bus>);

impl Bus for Shifted {
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        if kind == Kind::Pixels {
            return self.0.write_parts(kind, parts);
        }
        let mut words = parts.flatten().map(|&byte| &WORDS[usize::from(byte)][..]);
        self.0.write_parts(kind, &mut words)
    }

    /// The transfers of a window have about two bytes more each.
    fn transfer_cost(&self) -> usize {
        self.0.transfer_cost() + 2
    }

    fn transfer_weight(&self) -> usize {
        self.0.transfer_weight()
    }

    fn traffic(&self) -> Traffic {
        self.0.traffic()
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_shifted)]
mod tests {
    use super::*;
    use crate::testing::Recorder;

    #[test]
    fn the_price_of_a_window_covers_its_wider_words() -> Result {
        let recorder: KBox<Recorder> = KBox::new(Recorder::default(), GFP_KERNEL)?;
        let mut bus = Shifted(recorder);
        // CASET, RASET and RAMWR. With its pixels the window has six transfers.
        for len in [1, 4, 1, 4, 1] {
            bus.write(Kind::Parameters, &[0; 4][..len])?;
        }
        assert!(bus.traffic().bytes == 22);
        assert!((11 + 6 * bus.transfer_cost()).abs_diff(22) <= 1);
        Ok(())
    }
}

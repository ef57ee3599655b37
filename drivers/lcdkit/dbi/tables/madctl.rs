// SPDX-License-Identifier: GPL-2.0

//! The parameter of MADCTL.

/// How addresses map to the RAM. It affects only later pixels.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Madctl {
    pub(crate) my: bool,
    pub(crate) mx: bool,
    pub(crate) mv: bool,
    /// The glass is scanned from the RAM's last row to its first.
    pub(crate) ml: bool,
    pub(crate) bgr: bool,
}

impl Madctl {
    pub(crate) fn from_bits(bits: u8) -> Self {
        let [my, mx, mv, ml, bgr] = [7, 6, 5, 4, 3].map(|bit| (bits >> bit) & 1 == 1);
        Self {
            my,
            mx,
            mv,
            ml,
            bgr,
        }
    }

    pub(crate) fn bits(self) -> u8 {
        let [my, mx, mv, ml, bgr] = [self.my, self.mx, self.mv, self.ml, self.bgr].map(u8::from);
        (my << 7) | (mx << 6) | (mv << 5) | (ml << 4) | (bgr << 3)
    }
}

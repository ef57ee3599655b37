// SPDX-License-Identifier: GPL-2.0

//! Keeps a fallback compatible from giving a node to the driver of another chip.

/// The chips that one driver serves.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The ST7066U and the HD44780.
    St7066,
    /// The ST7565S and its relatives.
    St7565,
    /// The ST7735R and the ST7735S.
    St7735,
    /// The ST7789.
    St7789,
}

/// How the chips' compatibles start. Case does not matter in a compatible.
const CHIPS: [(&str, Family); 9] = [
    ("hit,hd44780", Family::St7066),
    ("novatek,nt7534", Family::St7565),
    ("sitronix,st7066", Family::St7066),
    ("sitronix,st7565", Family::St7565),
    ("sitronix,st7567", Family::St7565),
    ("sitronix,st7715", Family::St7735),
    ("sitronix,st7735", Family::St7735),
    ("sitronix,st7789", Family::St7789),
    ("ultrachip,uc1701", Family::St7565),
];

impl Family {
    /// Returns whether the first of a node's `compatibles` is a chip of another family.
    pub(super) fn excludes(self, compatibles: &[u8]) -> bool {
        CHIPS.iter().any(|&(chip, family)| {
            let start = compatibles.get(..chip.len());
            family != self && start.is_some_and(|start| start.eq_ignore_ascii_case(chip.as_bytes()))
        })
    }
}

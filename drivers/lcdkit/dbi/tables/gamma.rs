// SPDX-License-Identifier: GPL-2.0

//! The two gamma curves, and their text in fbtft's `gamma` property and file.

use super::opcode::{
    NVGAMCTRL,
    PVGAMCTRL, //
};
use crate::prelude::*;

const LONGEST: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Gamma {
    /// The positive and the negative curve, padded with zeros.
    curves: [[u8; LONGEST]; 2],
    /// For each byte of a curve, the bits that the chip takes.
    bits: &'static [u8],
}

impl Gamma {
    pub(crate) fn new(curves: [&[u8]; 2], bits: &'static [u8]) -> Self {
        let padded = |curve: &[u8]| core::array::from_fn(|i| curve.get(i).copied().unwrap_or(0));
        Self {
            curves: curves.map(padded),
            bits,
        }
    }

    /// Reads two lines of hexadecimal numbers. A semicolon also ends a line, and a comma a number.
    pub(crate) fn parse(text: &str, bits: &'static [u8]) -> Option<Self> {
        let mut curves = [[0; LONGEST]; 2];
        let is_blank = |c: char| c.is_ascii_whitespace() || c == ';' || c == ',';
        let mut lines = text.trim_matches(is_blank).split(['\n', ';']);
        for curve in &mut curves {
            let mut numbers = lines.next()?.split([' ', ',']).filter(|n| !n.is_empty());
            for (value, bits) in curve.iter_mut().zip(bits) {
                let number = numbers.next()?;
                let digits = ["0x", "0X"]
                    .iter()
                    .find_map(|prefix| number.strip_prefix(prefix));
                let number = u32::from_str_radix(digits.unwrap_or(number), 16).ok()?;
                *value = number.to_le_bytes()[0] & bits;
            }
            if numbers.next().is_some() {
                return None;
            }
        }
        lines.next().is_none().then_some(Self { curves, bits })
    }

    /// Takes the curves of `text`, or fails and keeps its own.
    pub(crate) fn set(&mut self, text: &str) -> Result {
        *self = Self::parse(text, self.bits).ok_or(EINVAL)?;
        Ok(())
    }

    /// Returns the opcode and the parameters for each curve.
    pub(crate) fn commands(&self) -> [(u8, &[u8]); 2] {
        let len = self.bits.len().min(LONGEST);
        [
            (PVGAMCTRL, &self.curves[0][..len]),
            (NVGAMCTRL, &self.curves[1][..len]),
        ]
    }

    /// Writes the text, without the end of its last line.
    pub(crate) fn show(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        let mut separator = "";
        for (_, curve) in self.commands() {
            for value in curve {
                out.write_fmt(fmt!("{separator}{value:04x}"))?;
                separator = " ";
            }
            separator = "\n";
        }
        Ok(())
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_gamma)]
mod tests {
    use super::*;
    use kernel::str::CString;

    #[test]
    fn gamma_is_exactly_two_lines_of_sixteen() -> Result {
        let line = "0 1 2 3 4 5 6 7 8 109 a B 0c 0x0d,4e 0F";
        let parse = |text: fmt::Arguments<'_>| {
            let text = CString::try_from_fmt(text)?;
            let gamma = Gamma::parse(text.to_str().unwrap_or_default(), &[0x3f; 16]);
            Ok::<_, Error>(gamma.map(|gamma| gamma.curves))
        };
        let counting = Some([core::array::from_fn(|i| i as u8); 2]);
        assert_eq!(parse(fmt!("{line}\n{line}\n"))?, counting);
        assert_eq!(parse(fmt!(" {line};{line};"))?, counting);
        assert_eq!(parse(fmt!("{line}"))?, None);
        assert_eq!(parse(fmt!("{line};{line};{line}"))?, None);
        assert_eq!(parse(fmt!("{line} 1;{line}"))?, None);
        assert_eq!(parse(fmt!("{line};1 2"))?, None);
        assert_eq!(parse(fmt!("{line};{line}g"))?, None);
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! How a Unicode character is shown: from the font ROM, from our font, or by a substitute.

use super::{
    font::Letter,
    unicode, //
};
use kernel::prelude::*;
use lcdkit::property::Properties;

/// Stands for a character that has no other substitute.
const PLACEHOLDER: u8 = b'?';

/// What is wanted at one place of the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cell {
    /// A code of the font ROM or of a user glyph.
    Code(u8),
    /// A letter that needs a user glyph to be drawn in.
    Drawn(Letter),
}

impl Cell {
    pub(crate) const BLANK: Self = Self::Code(b' ');
}

/// A font ROM, by Hitachi's name for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rom {
    /// Japanese, which is also the ST7066U-0A's.
    A00,
    /// European.
    A02,
}

impl Rom {
    pub(crate) fn read(node: &dyn Properties) -> Result<Self> {
        let Some(name) = node.string(c"sitronix,font-rom")? else {
            return Ok(Self::A00);
        };
        match name.to_str().unwrap_or_default() {
            "a00" => Ok(Self::A00),
            "a02" => Ok(Self::A02),
            name => Err(node.reject(fmt!(
                "sitronix,font-rom is \"{name}\"; it must be \"a00\" or \"a02\""
            ))),
        }
    }

    /// Returns the best way to show a [canonical](unicode::canonical) character.
    pub(crate) fn cell(self, character: char) -> Cell {
        let code = match self {
            Self::A00 => japanese(character),
            Self::A02 => european(character),
        };
        if let Some(code) = code {
            return Cell::Code(code);
        }
        match Letter::find(character) {
            Some(letter) => Cell::Drawn(letter),
            None => Cell::Code(substitute(character)),
        }
    }
}

/// Returns a code, the same in every ROM, for a character that cannot be shown as it is.
pub(crate) fn substitute(character: char) -> u8 {
    match character {
        '\u{a0}' | '\u{202f}' => b' ',
        // The soft hyphen, hyphens and dashes, and the minus sign.
        '\u{ad}' | '\u{2010}'..='\u{2015}' | '\u{2212}' => b'-',
        '\u{2018}' | '\u{2019}' => b'\'',
        '\u{201c}'..='\u{201e}' => b'"',
        _ => unmarked(character),
    }
}

/// Returns the code for a letter whose marks cannot be shown.
pub(crate) fn unmarked(letter: char) -> u8 {
    unicode::base_letter(letter).unwrap_or(PLACEHOLDER)
}

fn japanese(character: char) -> Option<u8> {
    Some(match character {
        '\\' => return None,
        ' '..='}' => character as u8,
        '¥' => 0x5c,
        '→' => 0x7e,
        '←' => 0x7f,
        // Half-width katakana are in the ROM's order.
        '\u{ff61}'..='\u{ff9f}' => (u32::from(character) - 0xff61 + 0xa1) as u8,
        '·' => 0xa5,
        '°' => 0xdf,
        'α' => 0xe0,
        'ä' => 0xe1,
        'β' | 'ß' => 0xe2,
        'ε' => 0xe3,
        '\u{b5}' => 0xe4,
        'σ' => 0xe5,
        'ρ' => 0xe6,
        '√' => 0xe8,
        '¢' => 0xec,
        'ñ' => 0xee,
        'ö' => 0xef,
        'θ' => 0xf2,
        '∞' => 0xf3,
        '\u{3a9}' => 0xf4,
        'ü' => 0xf5,
        'Σ' => 0xf6,
        'π' => 0xf7,
        '千' => 0xfa,
        '万' => 0xfb,
        '円' => 0xfc,
        '÷' => 0xfd,
        '█' => 0xff,
        _ => return None,
    })
}

fn european(character: char) -> Option<u8> {
    /// Runs of codes, each with its first.
    const RUNS: [(u8, &str); 6] = [
        (0x10, "▶◀“”⏫⏬●↵↑↓→←≤≥▲▼"),
        (0x7f, "⌂БДЖЗИЙЛПУЦЧШЩЪЫЭ"),
        (0x90, "α♪ΓπΣσ♬τ🔔Θ\u{3a9}δ∞♥ε∩"),
        (0xa8, "ƒ"),
        (0xac, "ЮЯ"),
        (0xb8, "ω"),
    ];
    /// Characters that share a code with one of those, or with a Latin letter.
    const SHARED: (&str, &[u8]) = ("АВГЕЁКМНОРСТФХЬβθ", b"AB\x92E\xcbKMHOPCT\xd8Xb\xdf\x99");

    let position = |run: &str| run.chars().position(|c| c == character);
    match character {
        // The rest of Latin-1 is at its own codes.
        '\u{a0}' | '¨' | '¬' | '\u{ad}' | '¯' | '´' | '¸' => None,
        ' '..='~' | '¡'..='ÿ' => Some(character as u8),
        _ => RUNS
            .iter()
            .find_map(|&(first, run)| Some(first + position(run)? as u8))
            .or_else(|| SHARED.1.get(position(SHARED.0)?).copied()),
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7066u_charset)]
mod tests {
    use super::*;
    use lcdkit::testing::FakeNode;

    #[test]
    fn latin_1_and_the_euro_sign_need_no_substitute() {
        for rom in [Rom::A00, Rom::A02] {
            assert!(matches!(rom.cell('€'), Cell::Drawn(_)));
            for character in ('¡'..='ÿ').filter(|&c| c != '\u{ad}') {
                assert!(rom.cell(character) != Cell::Code(substitute(character)));
            }
        }
    }

    #[test]
    fn the_european_rom_is_latin_1_with_gaps() {
        let codes = "\\~°Äÿ▶→▼⌂БЭαΩ∩ƒЯωАЬθ".chars().filter_map(european);
        assert!(codes.eq(*b"\\~\xb0\xc4\xff\x10\x1a\x1f\x7f\x80\x8f\x90\x9a\x9f\xa8\xad\xb8Ab\x99"));
        assert!("¨¬¯´¸€█ｱ".chars().all(|c| european(c).is_none()));
    }

    #[test]
    fn an_unknown_rom_is_named() {
        assert!(Rom::read(&FakeNode::new(&[])) == Ok(Rom::A00));
        let node = FakeNode::new(&[]).with_data(&[(c"sitronix,font-rom", b"a02\0")]);
        assert!(Rom::read(&node) == Ok(Rom::A02));
        let node = FakeNode::new(&[]).with_data(&[(c"sitronix,font-rom", b"a01\0")]);
        assert!(Rom::read(&node).is_err());
        assert!(node.said("sitronix,font-rom is \"a01\"; it must be \"a00\" or \"a02\""));
    }
}

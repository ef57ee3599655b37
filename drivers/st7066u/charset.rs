// SPDX-License-Identifier: GPL-2.0

//! Where Unicode characters are in the usual font ROM (ST7066U-0A, HD44780 A00).

/// Stands for a character that the ROM lacks.
const PLACEHOLDER: u8 = b'?';

/// Returns the code for a character above ASCII, or `None` if it takes no cell.
pub(crate) fn rom_code(character: char) -> Option<u8> {
    Some(match character {
        // A byte-order mark.
        '\u{feff}' => return None,
        '\u{a0}' => b' ',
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
        // The micro sign and the Greek letter.
        '\u{b5}' | '\u{3bc}' => 0xe4,
        'σ' => 0xe5,
        'ρ' => 0xe6,
        '√' => 0xe8,
        '¢' => 0xec,
        'ñ' => 0xee,
        'ö' => 0xef,
        'θ' => 0xf2,
        '∞' => 0xf3,
        // The ohm sign and the Greek letter.
        '\u{2126}' | '\u{3a9}' => 0xf4,
        'ü' => 0xf5,
        'Σ' => 0xf6,
        'π' => 0xf7,
        '千' => 0xfa,
        '万' => 0xfb,
        '円' => 0xfc,
        '÷' => 0xfd,
        '█' => 0xff,
        _ => PLACEHOLDER,
    })
}

/// Returns the code of `letter` followed by the combining `mark`, if the ROM has that pair.
pub(crate) fn composed(letter: u8, mark: char) -> Option<u8> {
    match (letter, mark) {
        (b'a', '\u{308}') => rom_code('ä'),
        (b'o', '\u{308}') => rom_code('ö'),
        (b'u', '\u{308}') => rom_code('ü'),
        (b'n', '\u{303}') => rom_code('ñ'),
        _ => None,
    }
}

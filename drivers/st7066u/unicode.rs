// SPDX-License-Identifier: GPL-2.0

//! As much of Unicode as it takes to show a letter the same way however it is encoded.

/// Each mark, the letters that it combines with, and what they become.
///
/// These are all the accented letters that a ROM or the font has.
const COMPOSITIONS: [(char, &str, &str); 8] = [
    ('\u{300}', "AEIOUaeiou", "ÀÈÌÒÙàèìòù"),
    ('\u{301}', "AEIOUYaeiouy", "ÁÉÍÓÚÝáéíóúý"),
    ('\u{302}', "AEIOUaeiou", "ÂÊÎÔÛâêîôû"),
    ('\u{303}', "ANOano", "ÃÑÕãñõ"),
    ('\u{306}', "И", "Й"),
    ('\u{308}', "AEIOUaeiouy\u{415}", "ÄËÏÖÜäëïöüÿ\u{401}"),
    ('\u{30a}', "Aa", "Åå"),
    ('\u{327}', "Cc", "Çç"),
];

/// The base letters of two runs of code points, 64 to a line. A space stands for none.
const BASES: [(usize, &str); 2] = [
    (
        0xc0,
        concat!(
            "AAAAAAACEEEEIIIIDNOOOOO OUUUUY  aaaaaaaceeeeiiiidnooooo ouuuuy y",
            "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIi  JjKk LlLlLlL",
            "lLlNnNnNn   OoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs",
            "                                Oo             Uu               ",
            "             AaIiOoUuUuUuUuUu AaAaAa  GgKkOoOo  j   Gg  NnAaAaOo",
            "AaAaEeEeIiIiOoOoRrRrUuUuSsTt  Hh      AaEeOoOoOoOoYy            ",
        ),
    ),
    (
        0x1e00,
        concat!(
            "AaBbBbBbCcDdDdDdDdDdEeEeEeEeEeFfGgHhHhHhHhHhIiIiKkKkKkLlLlLlLlMm",
            "MmMmNnNnNnNnOoOoOoOoPpPpRrRrRrRrSsSsSsSsSsTtTtTtTtUuUuUuUuUuVvVv",
            "WwWwWwWwWwXxXxYyZzZzZzhtwy s    AaAaAaAaAaAaAaAaAaAaAaAaEeEeEeEe",
            "EeEeEeEeIiIiOoOoOoOoOoOoOoOoOoOoOoOoUuUuUuUuUuUuUuYyYyYyYy      ",
        ),
    ),
];

/// Returns the usual one of the code points that stand for the same character.
pub(crate) fn canonical(character: char) -> char {
    match character {
        '\u{340}' => '\u{300}',
        '\u{341}' => '\u{301}',
        '\u{37e}' => ';',
        '\u{387}' => '·',
        '\u{3bc}' => '\u{b5}',
        '\u{1fef}' => '`',
        '\u{1ffd}' => '´',
        '\u{2126}' => '\u{3a9}',
        '\u{212a}' => 'K',
        '\u{212b}' => '\u{c5}',
        _ => character,
    }
}

/// Returns whether `character` is a byte-order mark or a variation selector.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{feff}' | '\u{fe00}'..='\u{fe0f}')
}

/// Returns whether `character` is a part of the one before: an accent, the vowel or end of a
/// Hangul syllable, or a kana's voicing mark.
pub(crate) fn is_mark(character: char) -> bool {
    matches!(character, '\u{300}'..='\u{36f}' | '\u{1160}'..='\u{11ff}' | '\u{3099}' | '\u{309a}')
}

/// Returns `letter` with `mark` on it, if that is a letter that can be shown.
pub(crate) fn compose(letter: char, mark: char) -> Option<char> {
    let (_, plain, marked) = COMPOSITIONS.iter().find(|(known, ..)| *known == mark)?;
    marked.chars().nth(plain.chars().position(|c| c == letter)?)
}

/// Returns a Latin letter in ASCII, without its marks.
pub(crate) fn base_letter(letter: char) -> Option<u8> {
    let listed = |&(first, bases): &(usize, &str)| {
        let index = (letter as usize).checked_sub(first)?;
        bases.as_bytes().get(index).copied()
    };
    let base = BASES.iter().find_map(listed).or(u8::try_from(letter).ok());
    base.filter(u8::is_ascii_alphabetic)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7066u_unicode)]
mod tests {
    use super::*;

    #[test]
    fn a_composed_latin_letter_has_the_base_that_it_was_made_from() {
        for (mark, plain, marked) in COMPOSITIONS {
            assert_eq!(plain.chars().count(), marked.chars().count());
            for letter in plain.bytes().filter(u8::is_ascii) {
                let composed = compose(letter.into(), mark);
                assert_eq!(composed.and_then(base_letter), Some(letter));
            }
        }
    }

    #[test]
    fn only_latin_letters_have_a_base() {
        let bases = "zÀøŁžșȳḀệỹ".chars().filter_map(base_letter);
        assert!(bases.eq(*b"zAoLzsyAey"));
        assert!("=×÷¿€αЖ\u{1f00}".chars().all(|c| base_letter(c).is_none()));
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Splits the byte stream into characters, controls and escape sequences, in fixed memory.

use core::str;

const ESC: u8 = 0x1b;
const BEL: u8 = 0x07;

/// One of charlcd's own sequences, which start with `ESC[L`, is dropped if it is still unknown at
/// this length, as in the kernel.
const LONGEST_ESCAPE: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Switch {
    Display,
    Cursor,
    Blink,
    Backlight,
    LargeFont,
    TwoLines,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    /// A code of the font ROM or of a user glyph.
    Code(u8),
    /// A character that may be anywhere in the ROM, or not in it.
    Character(char),
    Backspace,
    CarriageReturn,
    Newline,
    Clear,
    Home,
    Set(Switch, bool),
    FlashBacklight,
    CursorLeft,
    CursorRight,
    ShiftLeft,
    ShiftRight,
    EraseToEnd,
    /// The same, and all rows below.
    EraseBelow,
    Reinitialise,
    Move {
        x: Option<usize>,
        y: Option<usize>,
    },
    /// Redefines the first `len` rows of a user glyph.
    Glyph {
        index: usize,
        rows: [u8; 8],
        len: usize,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Text,
    Escape,
    /// In the text of a sequence that has one, such as a window's title.
    String,
}

#[derive(Clone)]
pub(crate) struct Parser {
    state: State,
    /// The escape sequence so far, or the start of what may be a UTF-8 character.
    held: [u8; LONGEST_ESCAPE],
    len: usize,
    utf8: bool,
    /// Backslash and tilde are characters rather than ROM codes, while UTF-8 is on.
    ascii: bool,
}

impl Parser {
    pub(crate) const fn new() -> Self {
        Self {
            state: State::Text,
            held: [0; LONGEST_ESCAPE],
            len: 0,
            utf8: true,
            ascii: false,
        }
    }

    /// Returns the bytes that are ROM codes unless the stream goes on to make a character of them.
    pub(crate) fn undecided(&self) -> &[u8] {
        match self.state {
            State::Text => &self.held[..self.len],
            State::Escape | State::String => &[],
        }
    }

    pub(crate) fn feed(&mut self, byte: u8, emit: &mut dyn FnMut(Action)) {
        match self.state {
            State::Escape if self.belongs_to_escape(byte) => self.continue_escape(byte, emit),
            State::String if byte == BEL => self.state = State::Text,
            State::String if byte != b'\n' && byte != ESC => {}
            State::Escape | State::String => {
                (self.state, self.len) = (State::Text, 0);
                self.start(byte, emit);
            }
            State::Text if self.len > 0 => self.continue_character(byte, emit),
            State::Text => self.start(byte, emit),
        }
    }

    fn hold(&mut self, byte: u8) {
        self.held[self.len] = byte;
        self.len += 1;
    }

    fn start(&mut self, byte: u8, emit: &mut dyn FnMut(Action)) {
        match byte {
            ESC => self.state = State::Escape,
            0xc2..=0xf4 if self.utf8 => self.hold(byte),
            b'\\' | b'~' if self.utf8 && self.ascii => emit(Action::Character(byte.into())),
            0x08 => emit(Action::Backspace),
            b'\t' => emit(Action::Code(b' ')),
            b'\n' => emit(Action::Newline),
            0x0c => emit(Action::Clear),
            b'\r' => emit(Action::CarriageReturn),
            code => emit(Action::Code(code)),
        }
    }

    fn continue_character(&mut self, byte: u8, emit: &mut dyn FnMut(Action)) {
        self.hold(byte);
        match str::from_utf8(&self.held[..self.len]) {
            Err(error) if error.error_len().is_none() => {}
            Ok(text) => {
                text.chars().map(Action::Character).for_each(emit);
                self.len = 0;
            }
            Err(_) => {
                (self.held[..self.len - 1].iter()).for_each(|&code| emit(Action::Code(code)));
                self.len = 0;
                self.start(byte, emit);
            }
        }
    }

    fn belongs_to_escape(&self, byte: u8) -> bool {
        if self.held[..self.len].starts_with(b"[L") {
            return byte != b'\n' && byte != ESC;
        }
        matches!(byte, b' '..=b'~')
    }

    fn continue_escape(&mut self, byte: u8, emit: &mut dyn FnMut(Action)) {
        // Of a long sequence of a terminal's, only the start and the last byte matter.
        self.len = self.len.min(LONGEST_ESCAPE - 1);
        self.hold(byte);
        let action = match &self.held[..self.len] {
            b"[2J" | b"c" => Some(Action::Clear),
            b"[J" | b"[0J" => Some(Action::EraseBelow),
            b"[K" | b"[0K" => Some(Action::EraseToEnd),
            b"[H" => Some(Action::Home),
            [b'%', set @ (b'@' | b'G')] => {
                self.utf8 = *set == b'G';
                None
            }
            // ISO 2022's names for ASCII, and for the Japanese set that the usual ROM follows.
            [b'(', set @ (b'B' | b'J')] => {
                self.ascii = *set == b'B';
                None
            }
            [b'[', b'L', b'G', definition @ .., b';'] => glyph(definition),
            [b'[', b'L', b'x' | b'y', .., b';'] => movement(&self.held[2..self.len - 1]),
            [b'[', b'L', letter] if by_letter(*letter).is_some() => by_letter(*letter),
            [b'[', b'L', ..] if self.len < LONGEST_ESCAPE => return,
            [b'[', b'L', ..] => None,
            // The others end as ECMA-48 says: at a final byte, or with their string.
            [b']' | b'P' | b'X' | b'^' | b'_'] => {
                (self.state, self.len) = (State::String, 0);
                return;
            }
            [b'['] | [b'[', .., b' '..=b'?'] | [.., b' '..=b'/'] => return,
            _ => None,
        };
        (self.state, self.len) = (State::Text, 0);
        action.into_iter().for_each(emit);
    }
}

fn by_letter(letter: u8) -> Option<Action> {
    let on = letter.is_ascii_uppercase();
    Some(match letter {
        b'D' | b'd' => Action::Set(Switch::Display, on),
        b'C' | b'c' => Action::Set(Switch::Cursor, on),
        b'B' | b'b' => Action::Set(Switch::Blink, on),
        b'F' | b'f' => Action::Set(Switch::LargeFont, on),
        b'N' | b'n' => Action::Set(Switch::TwoLines, on),
        b'+' | b'-' => Action::Set(Switch::Backlight, letter == b'+'),
        b'*' => Action::FlashBacklight,
        b'l' => Action::CursorLeft,
        b'r' => Action::CursorRight,
        b'L' => Action::ShiftLeft,
        b'R' => Action::ShiftRight,
        b'k' => Action::EraseToEnd,
        b'I' => Action::Reinitialise,
        _ => return None,
    })
}

/// Parses a digit from 0 to 7, then two hexadecimal digits for each row.
fn glyph(definition: &[u8]) -> Option<Action> {
    let (&index, digits) = definition.split_first()?;
    let index = char::from(index).to_digit(8)? as usize;
    let mut digits = digits
        .iter()
        .filter_map(|&digit| char::from(digit).to_digit(16));
    let (mut rows, mut len) = ([0; 8], 0);
    while let (Some(row), Some(high), Some(low)) = (rows.get_mut(len), digits.next(), digits.next())
    {
        *row = (high << 4 | low) as u8;
        len += 1;
    }
    Some(Action::Glyph { index, rows, len })
}

/// Parses any number of `x<decimal>` and `y<decimal>`. The last of each counts.
fn movement(mut text: &[u8]) -> Option<Action> {
    let (mut x, mut y) = (None, None);
    while let Some((axis, rest)) = text.split_first() {
        let digits;
        (digits, text) = rest.split_at(rest.iter().take_while(|b| b.is_ascii_digit()).count());
        let number = digits.iter().fold(0usize, |number, digit| {
            number
                .saturating_mul(10)
                .saturating_add((digit - b'0').into())
        });
        match axis {
            _ if digits.is_empty() => return None,
            b'x' => x = Some(number),
            b'y' => y = Some(number),
            _ => return None,
        }
    }
    Some(Action::Move { x, y })
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7066u_parser)]
mod tests {
    use super::{
        Action::*,
        *, //
    };
    use lcdkit::testing::Random;

    fn gives(parser: &mut Parser, bytes: &[u8], expected: &[Action]) -> bool {
        let (mut expected, mut same) = (expected.iter(), true);
        for &byte in bytes {
            parser.feed(byte, &mut |action| same &= expected.next() == Some(&action));
        }
        same && expected.next().is_none()
    }

    fn parses(bytes: &[u8], expected: &[Action]) -> bool {
        gives(&mut Parser::new(), bytes, expected)
    }

    #[test]
    fn a_movement_takes_the_last_of_each_axis_and_a_bad_one_does_nothing() {
        let to = |x, y| [Move { x, y }];
        assert!(parses(b"\x1b[Lx12y34x56;", &to(Some(56), Some(34))));
        assert!(parses(b"\x1b[Ly1;", &to(None, Some(1))));
        assert!(parses(
            b"\x1b[Lx99999999999999999999;",
            &to(Some(usize::MAX), None)
        ));
        assert!(parses(b"\x1b[Lx;\x1b[Lxy1;\x1b[Lx1z2;a", &[Code(b'a')]));
    }

    #[test]
    fn a_glyph_may_be_short_but_not_beyond_the_eighth() {
        let rows = [0x1f, 0x0a, 0, 0, 0, 0, 0, 0];
        assert!(parses(
            b"\x1b[LG71F0a1;",
            &[Glyph {
                index: 7,
                rows,
                len: 2
            }]
        ));
        assert!(parses(b"\x1b[LG81f;\x1b[LG;a", &[Code(b'a')]));
    }

    #[test]
    fn an_unknown_code_of_charlcds_ends_at_a_newline_an_escape_or_24_bytes() {
        assert!(parses(b"\x1b[Lqabc\nd", &[Newline, Code(b'd')]));
        assert!(parses(b"\x1b[Lqabc\x1b[H", &[Home]));
        assert!(parses(b"\x1b[Lq456789012345678901234z", &[Code(b'z')]));
    }

    #[test]
    fn any_other_sequence_ends_at_its_final_byte_or_before_one_that_it_cannot_have() {
        assert!(parses(b"\x1b[3J\x1b[?1;2$p\x1b=\x1b#8z", &[Code(b'z')]));
        assert!(parses(b"\x1b[1\r\x1b\x0c", &[CarriageReturn, Clear]));
        assert!(parses("\x1b[1°".as_bytes(), &[Character('°')]));
        assert!(parses(b"\x1b]0;no end\nz", &[Newline, Code(b'z')]));
    }

    #[test]
    fn bytes_that_are_not_utf8_are_rom_codes() {
        assert!(parses("°😀".as_bytes(), &[Character('°'), Character('😀')]));
        assert!(parses(b"\xdfC\xff", &[Code(0xdf), Code(b'C'), Code(0xff)]));
        assert!(parses(
            b"\xe2\x86\xc2\xb0",
            &[Code(0xe2), Code(0x86), Character('°')]
        ));
        assert!(parses(b"\xe4\x1b[H", &[Code(0xe4), Home]));
    }

    #[test]
    fn utf8_can_be_switched_off_and_on() {
        let expected = [Code(0xc2), Code(0xb0), Character('°')];
        assert!(parses(b"\x1b%@\xc2\xb0\x1b%G\xc2\xb0", &expected));
    }

    #[test]
    fn backslash_and_tilde_are_rom_codes_unless_ascii_is_asked_for() {
        let codes = [Code(0x5c), Code(0x7e)];
        assert!(parses(b"\\~", &codes));
        assert!(parses(b"\x1b(B\\~", &[Character('\\'), Character('~')]));
        assert!(parses(b"\x1b(B\x1b(J\\~", &codes));
        assert!(parses(b"\x1b(B\x1b%@\\~", &codes));
    }

    #[test]
    fn a_newline_recovers_from_any_stream() {
        let mut random = Random(8);
        let mut parser = Parser::new();
        for _ in 0..2000 {
            for _ in 0..random.below(80) {
                parser.feed(crate::terminal::likely_byte(&mut random), &mut |_| ());
            }
            parser.feed(b'\n', &mut |_| ());
            assert!(gives(&mut parser, b"a\x1b[2J", &[Code(b'a'), Clear]));
        }
    }
}

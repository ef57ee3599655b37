// SPDX-License-Identifier: GPL-2.0

//! What the stream has asked for: text, cursor, glyphs and switches.

use crate::{
    charset,
    layout::{
        Layout,
        CELLS, //
    },
    parser::{
        Action,
        Switch, //
    }, //
};

#[derive(Clone)]
pub(crate) struct Terminal {
    layout: Layout,
    /// In the order of [`Layout::index`].
    cells: [u8; CELLS],
    /// The cursor. Text is dropped while `x` is at or beyond the width.
    x: usize,
    y: usize,
    /// The last column has just been written, and the cursor is shown on it.
    at_end: bool,
    /// The column before a run of carriage returns, in case a newline follows.
    line_end: Option<usize>,
    /// How far the text has been shifted left.
    shift: usize,
    switches: [bool; 6],
    pub(crate) glyphs: [u8; 64],
}

impl Terminal {
    pub(crate) fn new(layout: Layout) -> Self {
        let mut terminal = Self {
            layout,
            cells: [b' '; CELLS],
            x: 0,
            y: 0,
            at_end: false,
            line_end: None,
            shift: 0,
            switches: [false; 6],
            glyphs: [0; 64],
        };
        terminal.set(Switch::Display, true);
        terminal.set(Switch::Backlight, true);
        terminal.set(Switch::TwoLines, layout.uses_two_lines());
        terminal
    }

    pub(crate) fn is(&self, switch: Switch) -> bool {
        self.switches[switch as usize]
    }

    fn set(&mut self, switch: Switch, on: bool) {
        // Split glass is one line to its user, but goes half blank in the chip's one-line mode.
        self.switches[switch as usize] = on || (switch == Switch::TwoLines && self.layout.split);
    }

    /// Returns the code that shows at a place on the glass.
    pub(crate) fn shown_at(&self, x: usize, y: usize) -> u8 {
        self.cells[self.layout.index(x + self.shift, y)]
    }

    /// Returns where the cursor is on the glass, if it is.
    pub(crate) fn cursor(&self) -> Option<(usize, usize)> {
        let x = (self.x - usize::from(self.at_end)).min(self.layout.ring() - 1);
        let index = (self.y < self.layout.height).then(|| self.layout.index(x, self.y))?;
        (self.layout.places()).find(|&(x, y)| self.layout.index(x + self.shift, y) == index)
    }

    pub(crate) fn apply(&mut self, action: Action) {
        let line_end = self.line_end.take();
        let ring = self.layout.ring();
        match action {
            Action::Code(code) => self.print(code),
            Action::Character(character) => self.print_character(character),
            Action::Backspace => {
                self.go(self.x.saturating_sub(1), self.y);
                self.put(self.x, b' ');
            }
            Action::CarriageReturn => {
                self.line_end = line_end.or(Some(self.x));
                self.go(0, self.y);
            }
            Action::Newline => {
                self.erase_from(line_end.unwrap_or(self.x));
                self.go(0, (self.y % self.layout.height + 1) % self.layout.height);
            }
            Action::Clear => {
                self.cells.fill(b' ');
                self.shift = 0;
                self.go(0, 0);
            }
            Action::Home => self.go(0, 0),
            Action::Set(switch, on) => self.set(switch, on),
            Action::FlashBacklight => {}
            Action::CursorLeft => self.go(self.x.saturating_sub(1), self.y),
            Action::CursorRight if self.x < self.layout.width => self.go(self.x + 1, self.y),
            Action::CursorRight => {}
            Action::ShiftLeft => self.shift = (self.shift + 1) % ring,
            Action::ShiftRight => self.shift = (self.shift + ring - 1) % ring,
            Action::EraseToEnd => self.erase_from(self.x),
            Action::Reinitialise => {
                *self = Self {
                    glyphs: self.glyphs,
                    ..Self::new(self.layout)
                };
                // The state that the kernel's driver is left in.
                self.set(Switch::Cursor, true);
                self.set(Switch::Blink, true);
                self.set(Switch::Backlight, false);
            }
            Action::Move { x, y } => self.go(x.unwrap_or(self.x), y.unwrap_or(self.y)),
            Action::Glyph { index, rows, len } => {
                self.glyphs[8 * index..][..len].copy_from_slice(&rows[..len]);
            }
        }
    }

    fn go(&mut self, x: usize, y: usize) {
        (self.x, self.y, self.at_end) = (x, y, false);
    }

    /// Returns a cell of the cursor's line, unless it is off the screen.
    fn cell(&mut self, x: usize) -> Option<&mut u8> {
        (x < self.layout.width && self.y < self.layout.height)
            .then(|| &mut self.cells[self.layout.index(x, self.y)])
    }

    fn put(&mut self, x: usize, code: u8) {
        if let Some(cell) = self.cell(x) {
            *cell = code;
        }
    }

    fn print(&mut self, code: u8) {
        if self.x < self.layout.width {
            self.put(self.x, code);
            self.x += 1;
            self.at_end = self.x == self.layout.width;
        }
    }

    fn print_character(&mut self, character: char) {
        if let Some(previous) = self.x.checked_sub(1).and_then(|x| self.cell(x)) {
            if let Some(code) = charset::composed(*previous, character) {
                *previous = code;
                return;
            }
        }
        if let Some(code) = charset::rom_code(character) {
            self.print(code);
        }
    }

    fn erase_from(&mut self, x: usize) {
        (x..self.layout.width).for_each(|x| self.put(x, b' '));
    }
}

/// Returns a random byte, mostly one that means something in an escape sequence.
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub(crate) fn likely_byte(random: &mut lcdkit::testing::Random) -> u8 {
    const LIKELY: &[u8] = b"\x1b\x1b[[LLxyG;;0129af%@lrRkInNCB\x08\r\n\xc3\xa4";
    match random.below(8) {
        0 => random.bits() as u8,
        _ => LIKELY[random.below(LIKELY.len())],
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7066u_terminal)]
mod tests {
    use super::*;
    use crate::parser::Parser;

    fn after(bytes: &[u8]) -> Terminal {
        let (mut parser, mut terminal) = (Parser::new(), Terminal::new(Layout::SPLIT_16X1));
        for &byte in bytes {
            parser.feed(byte, &mut |action| terminal.apply(action));
        }
        terminal
    }

    fn shows(bytes: &[u8], line: &[u8; 16]) -> bool {
        let terminal = after(bytes);
        core::array::from_fn(|x| terminal.shown_at(x, 0)) == *line
    }

    #[test]
    fn a_full_line_stays_after_its_line_end() {
        assert!(shows(b"0123456789ABCDEF\n", b"0123456789ABCDEF"));
        assert!(shows(b"0123456789ABCDEFGH\r\n", b"0123456789ABCDEF"));
    }

    #[test]
    fn crlf_erases_only_what_lf_would() {
        assert!(shows(b"0123456789\nabc\r\n", b"abc             "));
        assert!(shows(b"0123456789\nabc\r\r\n", b"abc             "));
        assert!(shows(b"0123456789\rx\n", b"x               "));
    }

    #[test]
    fn backspace_erases_the_last_character_of_a_full_line() {
        assert!(shows(b"0123456789ABCDEF\x08", b"0123456789ABCDE "));
        assert_eq!(after(b"0123456789ABCDEF").cursor(), Some((15, 0)));
    }

    #[test]
    fn shifting_moves_the_text_and_the_cursor_round_a_ring() {
        assert!(shows(b"0123456789\x1b[LL", b"123456789       "));
        assert!(shows(b"0123456789\x1b[LR", b" 0123456789     "));
        assert_eq!(after(b"01234567\x1b[LL").cursor(), Some((7, 0)));
        assert_eq!(after(b"\x1b[LL").cursor(), None);
    }

    #[test]
    fn characters_take_one_cell_whether_or_not_the_rom_has_them() {
        let text = "\u{feff}°\u{b5}äöü\u{2126}→←€😀a\u{308}\u{3bc}\u{3a9}";
        assert!(shows(
            text.as_bytes(),
            b"\xdf\xe4\xe1\xef\xf5\xf4\x7e\x7f??\xe1\xe4\xf4   "
        ));
    }

    #[test]
    fn text_far_off_the_screen_is_dropped() {
        let stream = b"\x1b[Ly99999999999999999999;ab\n\x1b[Lx99999999999999999999;c\x1b[Lr\x08";
        assert!(shows(stream, b"                "));
        assert_eq!(after(stream).cursor(), None);
    }
}

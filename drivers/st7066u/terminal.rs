// SPDX-License-Identifier: GPL-2.0

//! What the stream has asked for: text, cursor, glyphs and switches.

use crate::{
    charset::{
        self,
        Cell,
        Rom, //
    },
    glyphs::GLYPHS,
    layout::{
        Layout,
        CELLS,
        MAX_CHIPS, //
    },
    parser::{
        Action,
        Switch, //
    },
    unicode, //
};

#[derive(Clone)]
pub(crate) struct Terminal {
    layout: Layout,
    rom: Rom,
    /// In the order of [`Layout::index`].
    cells: [Cell; MAX_CHIPS * CELLS],
    /// The cursor. Text is dropped while `x` is at or beyond the width.
    x: usize,
    y: usize,
    /// The last column has just been written, and the cursor is shown on it.
    at_end: bool,
    /// The column before a run of carriage returns, in case a newline follows.
    line_end: Option<usize>,
    /// What has just been printed, in case a combining mark follows.
    previous: Option<char>,
    /// How far the text has been shifted left.
    shift: usize,
    switches: [bool; 6],
    pub(crate) glyphs: [u8; 8 * GLYPHS],
    /// Which glyphs the program has defined.
    defined: [bool; GLYPHS],
}

impl Terminal {
    pub(crate) fn new(layout: Layout, rom: Rom) -> Self {
        let mut terminal = Self {
            layout,
            rom,
            cells: [Cell::BLANK; MAX_CHIPS * CELLS],
            x: 0,
            y: 0,
            at_end: false,
            line_end: None,
            previous: None,
            shift: 0,
            switches: [false; 6],
            glyphs: [0; 8 * GLYPHS],
            defined: [false; GLYPHS],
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

    /// Returns which glyphs letters may be drawn in.
    pub(crate) fn spare_glyphs(&self) -> [bool; GLYPHS] {
        // The large font, which only one-line mode has, divides the glyph RAM differently.
        let large = self.is(Switch::LargeFont) && !self.is(Switch::TwoLines);
        self.defined.map(|defined| !defined && !large)
    }

    /// Returns what shows at a place on the glass.
    pub(crate) fn shown_at(&self, x: usize, y: usize) -> Cell {
        self.cells[self.layout.index(x + self.shift, y)]
    }

    /// Returns where the cursor is on the glass, if it is.
    pub(crate) fn cursor(&self) -> Option<(usize, usize)> {
        let x = (self.x - usize::from(self.at_end)).min(self.layout.ring() - 1);
        if self.y >= self.layout.height {
            return None;
        }
        let index = self.layout.index(x, self.y);
        let mut places = self.layout.places();
        places.find(|&(x, y)| self.layout.index(x + self.shift, y) == index)
    }

    pub(crate) fn apply(&mut self, action: Action) {
        let line_end = self.line_end.take();
        let previous = self.previous.take();
        let ring = self.layout.ring();
        match action {
            Action::Code(code) => self.print(
                Cell::Code(code),
                code.is_ascii_graphic().then_some(code.into()),
            ),
            Action::Character(character) => self.print_character(character, previous),
            Action::Backspace => {
                self.go(self.x.saturating_sub(1), self.y);
                self.put(self.x, Cell::BLANK);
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
                self.cells.fill(Cell::BLANK);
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
            Action::EraseBelow => {
                self.erase_from(self.x);
                for (x, y) in self.layout.places().filter(|place| place.1 > self.y) {
                    self.cells[self.layout.index(x, y)] = Cell::BLANK;
                }
            }
            Action::Reinitialise => {
                *self = Self {
                    glyphs: self.glyphs,
                    defined: self.defined,
                    ..Self::new(self.layout, self.rom)
                };
                // The state that the kernel's driver is left in.
                self.set(Switch::Cursor, true);
                self.set(Switch::Blink, true);
                self.set(Switch::Backlight, false);
            }
            Action::Move { x, y } => self.go(x.unwrap_or(self.x), y.unwrap_or(self.y)),
            Action::Glyph { index, rows, len } => {
                self.glyphs[8 * index..][..len].copy_from_slice(&rows[..len]);
                self.defined[index] = true;
            }
        }
    }

    fn go(&mut self, x: usize, y: usize) {
        (self.x, self.y, self.at_end) = (x, y, false);
    }

    /// Sets a cell of the cursor's line, unless it is off the screen.
    fn put(&mut self, x: usize, cell: Cell) {
        if x < self.layout.columns() && self.y < self.layout.height {
            self.cells[self.layout.index(x, self.y)] = cell;
        }
    }

    fn print(&mut self, cell: Cell, character: Option<char>) {
        if self.x < self.layout.columns() {
            self.put(self.x, cell);
            self.x += 1;
            self.at_end = self.x == self.layout.width;
            self.previous = character;
        }
    }

    fn print_character(&mut self, character: char, previous: Option<char>) {
        let character = unicode::canonical(character);
        if unicode::is_invisible(character) {
            self.previous = previous;
        } else if !unicode::is_mark(character) {
            self.print(self.rom.cell(character), Some(character));
        } else if let (Some(letter), Some(x)) = (previous, self.x.checked_sub(1)) {
            // A letter that loses one mark loses all, as it does when it comes precomposed.
            self.previous = unicode::compose(letter, character);
            let cell = match self.previous {
                Some(composed) => self.rom.cell(composed),
                None => Cell::Code(charset::unmarked(letter)),
            };
            self.put(x, cell);
        }
    }

    fn erase_from(&mut self, x: usize) {
        for x in x..self.layout.width {
            self.put(x, Cell::BLANK);
        }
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
        let (mut parser, mut terminal) =
            (Parser::new(), Terminal::new(Layout::SPLIT_16X1, Rom::A00));
        for &byte in bytes {
            parser.feed(byte, &mut |action| terminal.apply(action));
        }
        terminal
    }

    fn shows(bytes: &[u8], line: &[u8; 16]) -> bool {
        let terminal = after(bytes);
        core::array::from_fn(|x| terminal.shown_at(x, 0)) == line.map(Cell::Code)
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
        let text = "\u{feff}°\u{b5}äöü\u{2126}→←Ж😀a\u{308}\u{3bc}\u{3a9}";
        assert!(shows(
            text.as_bytes(),
            b"\xdf\xe4\xe1\xef\xf5\xf4\x7e\x7f??\xe1\xe4\xf4   "
        ));
    }

    #[test]
    fn a_decomposed_letter_shows_as_the_precomposed_one() {
        let cells = |text: &str| after(text.as_bytes()).cells;
        for (precomposed, decomposed) in [
            ("Äéçñ\u{212b}", "A\u{308}e\u{301}c\u{327}n\u{303}A\u{30a}"),
            (
                "čếệǖ.",
                "c\u{30c}e\u{302}\u{301}e\u{323}\u{302}u\u{308}\u{304}.",
            ),
            ("≠άが.", "=\u{338}α\u{301}か\u{3099}."),
            ("0123456789ABCDEé", "0123456789ABCDEe\u{301}"),
            ("0123456789ABCDEaö", "0123456789ABCDEao\u{308}"),
        ] {
            assert!(cells(precomposed) == cells(decomposed));
        }
        assert!(shows("\u{301}čệŁ≠’".as_bytes(), b"ceL?'           "));
    }

    #[test]
    fn defined_glyphs_are_never_spare_and_none_is_in_the_large_font() {
        let spare = [true, false, true, true, true, true, true, true];
        assert_eq!(after(b"\x1b[LG100;\x1b[LI\x1b[LF").spare_glyphs(), spare);
        let layout = Layout {
            split: false,
            ..Layout::SPLIT_16X1
        };
        let mut terminal = Terminal::new(layout, Rom::A00);
        terminal.apply(Action::Set(Switch::LargeFont, true));
        assert_eq!(terminal.spare_glyphs(), [false; GLYPHS]);
    }

    #[test]
    fn text_far_off_the_screen_is_dropped() {
        let stream = b"\x1b[Ly99999999999999999999;ab\n\x1b[Lx99999999999999999999;c\x1b[Lr\x08";
        assert!(shows(stream, b"                "));
        assert_eq!(after(stream).cursor(), None);
    }
}

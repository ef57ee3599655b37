// SPDX-License-Identifier: GPL-2.0

//! Brings each chip to a wanted state, sending only what it does not have.

use crate::{
    charset::Cell,
    command::{
        Command,
        WRITE_TIME, //
    },
    glyphs::Loans,
    layout::{
        Layout,
        CELLS,
        HALF,
        MAX_CHIPS, //
    },
    parser::Switch,
    terminal::Terminal, //
};
use lcdkit::bus::{
    Bus,
    Kind, //
};
use lcdkit::prelude::*;

/// Hitachi's waits after the first and the later steps of initialisation by instruction.
const FIRST_SYNC_TIME: Delta = Delta::from_micros(4100);
const SYNC_TIME: Delta = Delta::from_micros(100);

/// What a chip is known to hold. `None` is unknown.
struct Known {
    function: Option<Command>,
    control: Option<Command>,
    /// The command that would set the address counter to where it is.
    address: Option<Command>,
    cells: [Option<u8>; CELLS],
    glyphs: [Option<u8>; 64],
}

impl Known {
    const NOTHING: Self = Self {
        function: None,
        control: None,
        address: None,
        cells: [None; CELLS],
        glyphs: [None; 64],
    };
}

pub(crate) struct Sender<B: ?Sized> {
    pub(crate) bus: KBox<B>,
    four_bit: bool,
    sleep: fn(Delta),
    /// The chip that writes go to.
    chip: usize,
    known: [Known; MAX_CHIPS],
    /// These outlast what is known, so that a refresh moves no letter.
    loans: [Loans; MAX_CHIPS],
}

impl<B: Bus + ?Sized> Sender<B> {
    pub(crate) fn new(bus: KBox<B>, four_bit: bool, sleep: fn(Delta)) -> Self {
        Self {
            bus,
            four_bit,
            sleep,
            chip: 0,
            known: [Known::NOTHING; MAX_CHIPS],
            loans: Default::default(),
        }
    }

    /// Directs all that follows to one of the layout's chips.
    pub(crate) fn select(&mut self, chip: usize) -> Result {
        self.bus.select_chip(chip)?;
        self.chip = chip;
        Ok(())
    }

    fn known(&mut self) -> &mut Known {
        &mut self.known[self.chip]
    }

    /// Waits even after an error, since the write may have arrived all the same.
    fn send_words(&mut self, kind: Kind, words: &[u8], busy: Delta) -> Result {
        let sent = self.bus.write(kind, words);
        (self.sleep)(busy);
        sent
    }

    fn send_byte(&mut self, kind: Kind, byte: u8, busy: Delta) -> Result {
        if self.four_bit {
            self.send_words(kind, &[byte >> 4, byte & 0x0f], busy)
        } else {
            self.send_words(kind, &[byte], busy)
        }
    }

    fn send(&mut self, command: Command) -> Result {
        self.send_byte(Kind::Command, command.encode(), command.busy_time())
    }

    /// Gets the chip in step with the bus from either width and nibble phase, and forgets the rest.
    ///
    /// Hitachi's 3, 3, 3 passes through one-line mode. On a `live` two-line display that would
    /// blank a row for a moment, so 3, 8, 3, 3, 8 is used: from every phase it ends in 8-bit
    /// mode, by way of only 0x38 and harmless addresses.
    pub(crate) fn send_init(&mut self, terminal: &Terminal, live: bool) -> Result {
        *self.known() = Known::NOTHING;
        let two_lines = terminal.is(Switch::TwoLines);
        let function_set = Command::FunctionSet {
            eight_bit: true,
            two_lines,
            large_font: false,
        };
        let words: &[u8] = match (self.four_bit, two_lines) {
            (true, true) if live => &[3, 8, 3, 3, 8, 2],
            (true, _) => &[3, 3, 3, 2],
            (false, _) => &[function_set.encode(); 3],
        };
        // An interrupted write may only now be completed, and the next word may complete another.
        for (step, &word) in words.iter().enumerate() {
            let busy = if step < 2 { FIRST_SYNC_TIME } else { SYNC_TIME };
            self.send_words(Kind::Command, &[word], busy)?;
        }
        self.send_function(terminal)?;
        self.send(Command::EntryModeIncrement)?;
        self.send(Command::ReturnHome)
    }

    /// Switches a chip's display off, from any state.
    pub(crate) fn send_off(&mut self, chip: usize, terminal: &Terminal, live: bool) -> Result {
        self.select(chip)?;
        self.send_init(terminal, live)?;
        self.send_control(false, false, false)
    }

    /// Like the control and the address, it is left out if the chip has it.
    fn send_function(&mut self, terminal: &Terminal) -> Result {
        let function = Command::FunctionSet {
            eight_bit: !self.four_bit,
            two_lines: terminal.is(Switch::TwoLines),
            large_font: terminal.is(Switch::LargeFont),
        };
        if self.known().function != Some(function) {
            self.send(function)?;
            // The addresses of the cells depend on the number of lines.
            let known = self.known();
            (known.cells, known.address) = ([None; CELLS], None);
            known.function = Some(function);
        }
        Ok(())
    }

    fn send_control(&mut self, display: bool, cursor: bool, blink: bool) -> Result {
        let control = Command::DisplayControl {
            display,
            cursor,
            blink,
        };
        if self.known().control.replace(control) != Some(control) {
            self.send(control)?;
        }
        Ok(())
    }

    fn send_address(&mut self, address: Command) -> Result {
        if self.known().address.replace(address) != Some(address) {
            self.send(address)?;
        }
        Ok(())
    }

    fn send_at(&mut self, address: fn(u8) -> Command, at: u8, byte: u8) -> Result {
        self.send_address(address(at))?;
        self.known().address = Some(address(at + 1));
        self.send_byte(Kind::Pixels, byte, WRITE_TIME)
    }

    /// Makes the chip show its part of `terminal`. After an error, [`Self::send_init`] must come
    /// next.
    pub(crate) fn send_text(&mut self, layout: Layout, terminal: &Terminal) -> Result {
        let chip = self.chip;
        let own_cell = |(x, y)| {
            let cell = layout.ram_cell(x, y);
            (cell / CELLS == chip).then_some(cell % CELLS)
        };
        let mut cells = [Cell::BLANK; CELLS];
        for (x, y) in layout.places() {
            if let Some(cell) = own_cell((x, y)) {
                cells[cell] = terminal.shown_at(x, y);
            }
        }
        self.loans[chip].update(&cells, terminal.spare_glyphs());
        let loans = self.loans[chip];

        self.send_function(terminal)?;
        for (at, row) in (0..).zip(loans.ram(terminal.glyphs)) {
            if self.known().glyphs[usize::from(at)].replace(row) != Some(row) {
                self.send_at(Command::GlyphAddress, at, row)?;
            }
        }

        // CAST: Cells are below `CELLS`.
        let address = |cell: usize| match cell.checked_sub(HALF) {
            Some(column) if terminal.is(Switch::TwoLines) => 0x40 + column as u8,
            _ => cell as u8,
        };
        for (cell, code) in cells.into_iter().map(|cell| loans.code(cell)).enumerate() {
            if self.known().cells[cell].replace(code) != Some(code) {
                self.send_at(Command::CellAddress, address(cell), code)?;
            }
        }

        let (underline, blink) = (terminal.is(Switch::Cursor), terminal.is(Switch::Blink));
        let cursor = terminal
            .cursor()
            .and_then(own_cell)
            .filter(|_| underline || blink);
        if let Some(cell) = cursor {
            self.send_address(Command::CellAddress(address(cell)))?;
        }
        let visible = cursor.is_some();
        self.send_control(
            terminal.is(Switch::Display),
            underline && visible,
            blink && visible,
        )
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7066u_sender)]
mod tests {
    use super::*;
    use crate::{
        charset::{
            self,
            Rom, //
        },
        parser::{
            Action,
            Parser, //
        },
        terminal::likely_byte, //
    };
    use lcdkit::testing::{
        Random,
        Recorder, //
    };

    fn sender(four_bit: bool) -> Result<Sender<Recorder>> {
        let bus = KBox::new(Recorder::default(), GFP_KERNEL)?;
        Ok(Sender::new(bus, four_bit, |_| ()))
    }

    #[test]
    fn four_bit_init_is_hitachis() -> Result {
        let mut sender = sender(true)?;
        sender.send_init(&Terminal::new(Layout::SPLIT_16X1, Rom::A00), false)?;
        let words: [&[u8]; 7] = [&[3], &[3], &[3], &[2], &[2, 8], &[0, 6], &[0, 2]];
        assert!(sender
            .bus
            .take_matches(&words.map(|words| (Kind::Command, words))));
        Ok(())
    }

    #[test]
    fn only_changed_cells_are_sent_and_the_seam_is_readdressed() -> Result {
        let layout = Layout::SPLIT_16X1;
        let (mut sender, mut terminal) = (sender(false)?, Terminal::new(layout, Rom::A00));
        sender.send_text(layout, &terminal)?;
        sender.bus.writes.clear();

        for &code in b"      678" {
            terminal.apply(Action::Code(code));
        }
        sender.send_text(layout, &terminal)?;
        assert!(sender.bus.take_matches(&[
            (Kind::Command, &[0x86]),
            (Kind::Pixels, b"6"),
            (Kind::Pixels, b"7"),
            (Kind::Command, &[0xc0]),
            (Kind::Pixels, b"8"),
        ]));
        sender.send_text(layout, &terminal)?;
        assert!(sender.bus.take_matches(&[]));
        Ok(())
    }

    #[test]
    fn after_any_stream_the_chips_ram_holds_the_text() -> Result {
        let mut random = Random(9);
        for (width, height, split) in [
            (16, 1, true),
            (16, 1, false),
            (8, 2, false),
            (40, 2, false),
            (20, 4, false),
        ] {
            let layout = Layout {
                width,
                height,
                split,
                buffer_width: width,
                chips: 1,
            };
            let (mut sender, mut parser) = (sender(false)?, Parser::new());
            let mut terminal = Terminal::new(layout, Rom::A00);
            let (mut ram, mut address) = ([0; 256], 0);
            for _ in 0..400 {
                for _ in 0..random.below(12) {
                    let prefix: &[u8] = if random.below(3) == 0 { b"\x1b[L" } else { b"" };
                    for &byte in [prefix, &[likely_byte(&mut random)]].into_iter().flatten() {
                        parser.feed(byte, &mut |action| terminal.apply(action));
                    }
                }
                for _ in 0..random.below(4) {
                    terminal.apply(Action::Character(char::from(0xc0 + random.below(64) as u8)));
                }
                sender.send_text(layout, &terminal)?;
                // Address commands index `ram` directly: glyphs from 0x40, cells from 0x80.
                for (kind, bytes) in core::mem::take(&mut sender.bus.writes) {
                    if kind != Kind::Command {
                        ram[address] = bytes[0];
                        address += 1;
                    } else if bytes[0] >= 0x40 {
                        address = bytes[0].into();
                    }
                }
                let second_line = if terminal.is(Switch::TwoLines) {
                    0xc0
                } else {
                    0x80 + HALF
                };
                let glyph = |code: u8| 8 * usize::from(code % 8)..8 * usize::from(code % 8 + 1);
                assert!(layout.places().all(|(x, y)| {
                    let cell = layout.ram_cell(x, y);
                    let code = ram[[0x80, second_line][cell / HALF] + cell % HALF];
                    let rows = &ram[0x40..][glyph(code)];
                    match terminal.shown_at(x, y) {
                        Cell::Code(wanted) if code >= 16 => code == wanted,
                        Cell::Code(wanted) => {
                            code == wanted && *rows == terminal.glyphs[glyph(code)]
                        }
                        Cell::Drawn(letter) if code < 16 => *rows == letter.rows(),
                        Cell::Drawn(letter) => code == charset::substitute(letter.character()),
                    }
                }));
            }
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The order in which the chip is started, updated and stopped, and its backlight.

use crate::{
    charset::Rom,
    layout::Layout,
    parser::{
        Action,
        Parser,
        Switch, //
    },
    sender::Sender,
    terminal::Terminal, //
};
use lcdkit::prelude::*;
use lcdkit::{
    bus::{
        Bus,
        Traffic, //
    },
    panel::{
        Attribute,
        Controller,
        Controls,
        PowerSequence, //
    },
    sys::{
        delay::sleep,
        gpio::GpioDesc, //
    },
    text::Characters, //
};

const POWER_UP: Delta = Delta::from_millis(40);
const FLASH: Delta = Delta::from_secs(4);

const COLUMNS: &CStr = c"columns";
const ROWS: &CStr = c"rows";

pub(crate) struct St7066u {
    layout: Layout,
    parser: Parser,
    terminal: Terminal,
    /// It is large, and in one piece with the rest would overfill the probe's stack frame.
    sender: KBox<Sender<dyn Bus>>,
    backlight: Option<GpioDesc>,
    /// The backlight's level, where known.
    lit: Option<bool>,
    flash_start: Option<Instant<Monotonic>>,
    /// The stream has switched the display on again or reinitialised it, perhaps to mend it.
    distrusted: bool,
}

// Inlined, its frame would add to the probe's.
#[inline(never)]
fn new_sender(bus: KBox<dyn Bus>, four_bit: bool) -> Result<KBox<Sender<dyn Bus>>> {
    Ok(KBox::new(Sender::new(bus, four_bit, sleep), GFP_KERNEL)?)
}

impl St7066u {
    pub(crate) fn new(
        layout: Layout,
        rom: Rom,
        bus: KBox<dyn Bus>,
        four_bit: bool,
        backlight: Option<GpioDesc>,
    ) -> Result<Self> {
        Ok(Self {
            layout,
            parser: Parser::new(),
            terminal: Terminal::new(layout, rom),
            sender: new_sender(bus, four_bit)?,
            backlight,
            lit: Some(false),
            flash_start: None,
            distrusted: false,
        })
    }

    /// Switches every chip's display off, whatever became of the one before.
    fn send_display_off(&mut self, live: bool) -> Result {
        let mut result = Ok(());
        for chip in 0..self.layout.chips {
            let off = self.sender.send_off(chip, &self.terminal, live);
            result = result.and(off);
        }
        result
    }

    fn light(&mut self, on: bool) -> Result {
        if self.lit == Some(on) {
            return Ok(());
        }
        self.lit = None;
        if let Some(line) = &self.backlight {
            line.set(on)?;
        }
        self.lit = Some(on);
        Ok(())
    }
}

impl PowerSequence for St7066u {
    fn reset(&mut self) -> Result {
        sleep(POWER_UP);
        self.send_display_off(false)
    }

    fn enable(&mut self) -> Result {
        self.flush()
    }

    /// There is no reset line to fall back on, so this does not rely on the nibble phase.
    fn disable(&mut self) -> Result {
        let dark = self.light(false);
        self.send_display_off(true)?;
        dark
    }

    fn power_off(&mut self) -> Result {
        Ok(())
    }

    fn wants_backlight(&self) -> bool {
        self.lit == Some(true)
    }
}

impl Controller for St7066u {
    fn flush(&mut self) -> Result {
        let distrusted = core::mem::take(&mut self.distrusted);
        if distrusted {
            self.lit = None;
        }
        // A write may end in a ROM code that looks like the start of a UTF-8 character. It is
        // shown now, and replaced if the next write completes the character.
        let mut shown = self.terminal.clone();
        for &code in self.parser.undecided() {
            shown.apply(Action::Code(code));
        }
        for chip in 0..self.layout.chips {
            self.sender.select(chip)?;
            if distrusted {
                self.sender.send_init(&shown, true)?;
            }
            self.sender.send_text(self.layout, &shown)?;
        }

        self.flash_start.take_if(|start| start.elapsed() >= FLASH);
        self.light(shown.is(Switch::Backlight) || self.flash_start.is_some())
    }

    fn refresh(&mut self) -> Result {
        self.distrusted = true;
        self.flush()
    }

    fn traffic(&self) -> Traffic {
        self.sender.bus.traffic()
    }

    fn next_flush(&self) -> Option<Delta> {
        self.flash_start.map(|start| FLASH - start.elapsed())
    }
}

impl Controls for St7066u {
    fn attributes(&self) -> &'static [Attribute] {
        const { &[Attribute::read_only(COLUMNS), Attribute::read_only(ROWS)] }
    }

    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result {
        let (columns, rows) = (self.layout.columns(), self.layout.height);
        let cells = if name == COLUMNS { columns } else { rows };
        Ok(out.write_fmt(fmt!("{cells}"))?)
    }
}

impl Characters for St7066u {
    fn accept(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.parser.feed(byte, &mut |action| {
                match action {
                    Action::FlashBacklight => self.flash_start = Some(Instant::now()),
                    Action::Reinitialise => self.distrusted = true,
                    Action::Set(Switch::Display, true) => {
                        self.distrusted |= !self.terminal.is(Switch::Display);
                    }
                    _ => {}
                }
                self.terminal.apply(action);
            });
        }
    }
}

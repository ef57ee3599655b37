// SPDX-License-Identifier: GPL-2.0

//! The commands that give a chip its settings, in order. The pixels follow them, and then DISPON.

use super::{
    setup::{
        Depth,
        Setup,
        Startup, //
    },
    tables::{
        opcode::*,
        Board,
        Register, //
    }, //
};
use crate::property::{
    List,
    Step, //
};
use kernel::prelude::*;

/// From SLPOUT until every chip takes commands. The ST7789's datasheet asks for only 5 ms, but
/// real panels have lost commands for longer after a cold start.
pub(super) const WAKE_MS: u8 = 120;

/// Returns the last of these standard commands in `list`. A chip whose registers are in pages uses
/// their opcodes for other things too, and those then differ in their number of parameters.
fn last_standard<'a>(list: &'a List, opcodes: &[u8]) -> Option<(u8, &'a [u8])> {
    let count = |opcode| match opcode {
        VSCSAD => 2,
        TEON | MADCTL | COLMOD => 1,
        _ => 0,
    };
    let is_it =
        |&(opcode, rest): &(u8, &[u8])| opcodes.contains(&opcode) && rest.len() == count(opcode);
    list.commands().filter(is_it).last()
}

/// Hands each step to `emit`, which may send it at once or leave it for later.
pub(super) struct Script<'a> {
    pub(super) setup: &'a Setup,
    /// The first parameter of the register that slows the scan, if it is not the board's own.
    pub(super) line_time: Option<u8>,
    pub(super) emit: &'a mut dyn FnMut(Step<'_>) -> Result,
}

impl<'a> Script<'a> {
    /// Starts the chip. If it `is_live`, it may be in any state, and nothing is sent that would
    /// blank the panel. Otherwise it has just been reset.
    pub(super) fn start(&mut self, is_live: bool) -> Result {
        let setup = self.setup;
        match &setup.startup {
            Startup::Board(board, list) => {
                if setup.chip.is_tuned_asleep {
                    self.registers(board, list.as_ref(), false)?;
                }
                self.known_chip(board, list.as_ref(), is_live)
            }
            Startup::Sequence(list) => {
                self.sequence(list)?;
                self.gamma()?;
                self.layout()?;
                self.modes(is_live)
            }
            Startup::File(list) => {
                if is_live {
                    self.layout()?;
                    self.modes(true)?;
                }
                list.steps().try_for_each(|step| match step {
                    Step::Command(SWRESET | SLPIN | DISPOFF, _) if is_live => Ok(()),
                    _ => (self.emit)(step),
                })
            }
        }
    }

    /// Starts a chip that has just been started, but does not wake it.
    pub(super) fn repeat(&mut self) -> Result {
        let (setup, line_time) = (self.setup, self.line_time);
        let emit = &mut |step: Step<'_>| match step {
            Step::Command(SLPOUT, _) => Ok(()),
            _ => (self.emit)(step),
        };
        Script {
            setup,
            line_time,
            emit,
        }
        .start(true)
    }

    /// Mends what noise may have changed. Frames may be sent between any two steps, so a chip that
    /// is not known gets only the standard commands.
    pub(super) fn heal(&mut self) -> Result {
        let setup = self.setup;
        match &setup.startup {
            Startup::Board(board, list) if setup.is_known_chip() => {
                self.known_chip(board, list.as_ref(), true)
            }
            _ => {
                self.wake()?;
                self.layout()?;
                self.modes(true)
            }
        }
    }

    /// Sets where and how pixels are stored.
    pub(super) fn layout(&mut self) -> Result {
        let setup = self.setup;
        let madctl = [setup.madctl.bits()];
        let usual: &[u8] = if setup.depth == Depth::Rgb565 {
            &[BITS_16]
        } else {
            &[BITS_18]
        };
        let listed =
            |list: &'a List, opcode| last_standard(list, &[opcode]).map(|command| command.1);
        let (own_madctl, own_colmod) = match &setup.startup {
            Startup::Board(board, _) => (
                None,
                board.registers.iter().find(|r| r.0 == COLMOD).map(|r| r.1),
            ),
            Startup::Sequence(list) => (
                None,
                listed(list, COLMOD).filter(|p| matches!(p, [bits] if bits & 7 == BITS_16)),
            ),
            Startup::File(list) => (listed(list, MADCTL), listed(list, COLMOD)),
        };
        self.command(MADCTL, own_madctl.unwrap_or(&madctl))?;
        self.command(COLMOD, own_colmod.unwrap_or(usual))
    }

    pub(super) fn gamma(&mut self) -> Result {
        let Some(gamma) = &self.setup.gamma else {
            return Ok(());
        };
        self.unlocked(|this| {
            gamma
                .commands()
                .iter()
                .try_for_each(|&(opcode, curve)| this.command(opcode, curve))
        })
    }

    pub(super) fn scan_rate(&mut self) -> Result {
        let Some(Register(opcode, usual)) = self.setup.scan_register() else {
            return Ok(());
        };
        let mut values = [0; 4];
        let values = values.get_mut(..usual.len()).ok_or(E2BIG)?;
        values.copy_from_slice(usual);
        if let (Some(first), Some(slower)) = (values.first_mut(), self.line_time) {
            *first = slower;
        }
        self.command(opcode, values)
    }

    fn command(&mut self, opcode: u8, parameters: &[u8]) -> Result {
        (self.emit)(Step::Command(opcode, parameters))
    }

    fn wake(&mut self) -> Result {
        self.command(SLPOUT, &[])?;
        (self.emit)(Step::DelayMs(WAKE_MS))
    }

    fn some_of(&mut self, registers: &[Register], is_wanted: impl Fn(u8) -> bool) -> Result {
        let mut wanted = registers.iter().filter(|register| is_wanted(register.0));
        wanted.try_for_each(|&Register(opcode, values)| self.command(opcode, values))
    }

    /// Runs `steps` while the chip takes its maker's registers.
    fn unlocked(&mut self, steps: impl FnOnce(&mut Self) -> Result) -> Result {
        let [unlock, lock] = self.setup.chip.keys;
        self.some_of(unlock, |_| true)?;
        steps(self)?;
        self.some_of(lock, |_| true)
    }

    /// Sets the standard modes. Unless `all` are wanted, those that a reset has set are left out.
    fn modes(&mut self, all: bool) -> Result {
        let setup = self.setup;
        let whole_list = match &setup.startup {
            Startup::Board(..) => None,
            Startup::Sequence(list) | Startup::File(list) => Some(list),
        };
        // The commands for each, the one that a reset stands for, and the one that the node asks for.
        let modes: [(&[u8], _, _); 4] = [
            (&[PTLON, NORON, VSCSAD], NORON, None),
            (
                &[INVOFF, INVON],
                INVOFF,
                setup.inverted.then_some((INVON, &[][..])),
            ),
            (&[IDMOFF, IDMON], IDMOFF, None),
            // The line is to pulse at vertical blanking only.
            (&[TEOFF, TEON], TEOFF, setup.scan.map(|_| (TEON, &[0][..]))),
        ];
        for (opcodes, after_reset, nodes) in modes {
            if all || nodes.is_some() {
                let lists = whole_list.and_then(|list| last_standard(list, opcodes));
                let (opcode, parameters) = nodes.or(lists).unwrap_or((after_reset, &[]));
                self.command(opcode, parameters)?;
            }
        }
        Ok(())
    }

    /// Sets the board's registers, or those of a `list` that replaces them. If the chip `is_live`,
    /// the others get their reset values.
    fn registers(&mut self, board: &Board, list: Option<&List>, is_live: bool) -> Result {
        let (setup, chip) = (self.setup, self.setup.chip);
        // A list has no say in reset, sleep, display modes, addressing, the tearing line and the
        // pixel format. Nor is non-volatile memory ever written.
        let is_ours = |opcode| {
            matches!(opcode, SWRESET | SLPIN..=NORON | INVOFF | INVON | DISPOFF..=RAMWR | PTLAR..=COLMOD)
                || chip.non_volatile.contains(&opcode)
                || chip.reserved.contains(&opcode)
        };
        // A value that is about to be replaced would show for a moment.
        let comes_later = |opcode| match opcode {
            PVGAMCTRL | NVGAMCTRL => setup.gamma.is_some(),
            _ => opcode == COLMOD || setup.scan_register().is_some_and(|scan| scan.0 == opcode),
        };
        let is_lists = |opcode| !is_ours(opcode) && list.is_some_and(|list| list.has(opcode));
        self.unlocked(|this| {
            this.some_of(board.reset_values, |opcode| {
                is_live && !is_lists(opcode) && !comes_later(opcode)
            })?;
            this.some_of(board.registers, |opcode| {
                (list.is_none() || is_ours(opcode)) && !comes_later(opcode)
            })?;
            let Some(list) = list else {
                return Ok(());
            };
            list.steps_of(|opcode| !is_ours(opcode) && !comes_later(opcode))
                .try_for_each(&mut this.emit)
        })
    }

    /// The settings follow the wake-up, which loads the factory's values. None of it is visible on
    /// a chip that is already on.
    fn known_chip(&mut self, board: &Board, list: Option<&List>, is_live: bool) -> Result {
        self.wake()?;
        self.registers(board, list, is_live)?;
        self.gamma()?;
        self.scan_rate()?;
        self.layout()?;
        self.modes(true)
    }

    /// All of a sequence but sleeping and switching the display on, with one whole wake-up.
    fn sequence(&mut self, list: &List) -> Result {
        let mut is_asleep = list.has(SLPOUT);
        if !is_asleep {
            self.wake()?;
        }
        // How much of the delays that come next has been waited already.
        let mut waited = 0;
        for step in list.steps_of(|opcode| !matches!(opcode, SLPIN | DISPOFF | DISPON)) {
            match step {
                Step::Command(SLPOUT, _) if is_asleep => {
                    self.wake()?;
                    (is_asleep, waited) = (false, WAKE_MS);
                }
                Step::Command(SLPOUT, _) => {}
                Step::Command(opcode, parameters) => {
                    self.command(opcode, parameters)?;
                    waited = 0;
                }
                Step::DelayMs(ms) => {
                    (self.emit)(Step::DelayMs(ms.saturating_sub(waited)))?;
                    waited = waited.saturating_sub(ms);
                }
            }
        }
        Ok(())
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_script)]
mod tests {
    use super::*;
    use crate::{
        compatibles::Dialect,
        dbi::{
            dialect,
            tables::Chip, //
        },
        geometry::Size,
        property::Value::*,
        testing::FakeNode, //
    };

    const BOARD: Board = Board {
        registers: &[Register(0xc5, &[0x18])],
        reset_values: &[Register(0x26, &[0x01])],
        ..Board::new(&Chip::ANY, Size::new(480, 480), [0x40, 0xe0, 0x80, 0x20])
    };

    /// Returns the bytes of a start, or else of the healing. A delay is `ff` and its time.
    fn bytes(node: &FakeNode<'_>, dialect: Dialect, is_start: bool) -> Result<KVec<u8>> {
        let (setup, mut all) = (dialect::read(node, dialect, &BOARD)?, KVec::new());
        let emit = &mut |step: Step<'_>| {
            let (opcode, rest) = match &step {
                Step::Command(opcode, parameters) => (*opcode, *parameters),
                Step::DelayMs(ms) => (0xff, core::slice::from_ref(ms)),
            };
            all.push(opcode, GFP_KERNEL)?;
            Ok(all.extend_from_slice(rest, GFP_KERNEL)?)
        };
        let mut script = Script {
            setup: &setup,
            line_time: None,
            emit,
        };
        if is_start {
            script.start(false)
        } else {
            script.heal()
        }?;
        Ok(all)
    }

    #[test]
    fn every_command_has_the_datasheets_bytes() -> Result {
        let plain = FakeNode::new(&[]);
        assert!(
            *bytes(&plain, Dialect::Own, true)?
                == *b"\x11\xff\x78\xc5\x18\x36\x40\x3a\x05\x13\x20\x38\x34"
        );
        let node = FakeNode::new(&[
            (c"rotation", Cell(180)),
            (c"sitronix,bgr", Flag),
            (c"sitronix,inverted", Flag),
            (c"te-gpios", Other),
        ]);
        assert!(
            *bytes(&node, Dialect::Own, false)?
                == *b"\x11\xff\x78\x26\x01\xc5\x18\x36\x98\x3a\x05\x13\x21\x38\x35\x00"
        );
        Ok(())
    }

    #[test]
    fn a_sequence_is_healed_by_its_standard_commands_alone() -> Result {
        let init = [(
            c"init",
            &b"\x01\0\0\xc5\0\0\0\x07\x01\0\0\x21\x01\0\0\x3a\0\0\0\x55"[..],
        )];
        let (node, fbtft) = (FakeNode::new(&[]).with_data(&init), Dialect::Fbtft(c""));
        assert!(
            *bytes(&node, fbtft, true)? == *b"\x11\xff\x78\xc5\x07\x21\x3a\x55\x36\x40\x3a\x55"
        );
        assert!(*bytes(&node, fbtft, false)? == *b"\x11\xff\x78\x36\x40\x3a\x55\x13\x21\x38\x34");
        Ok(())
    }

    #[test]
    fn a_register_on_another_page_is_not_taken_for_a_mode() -> Result {
        let init = [(
            c"init",
            &b"\x01\0\0\xfe\0\0\0\x04\x01\0\0\x39\0\0\0\x07\x01\0\0\x37\0\0\0\x07"[..],
        )];
        let node = FakeNode::new(&[]).with_data(&init);
        assert!(
            *bytes(&node, Dialect::Fbtft(c""), false)?
                == *b"\x11\xff\x78\x36\x40\x3a\x05\x13\x20\x38\x34"
        );
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Asks a chip how it is.
//!
//! A line that nothing drives gives zeros, ones or noise. So an answer counts only if a chip could
//! have given it, and none is trusted until they have followed the chip through its start.

use crate::{
    bus::Bus,
    dbi::{
        command::send_bytes,
        tables::opcode::*, //
    },
    panel::Findings, //
};
use kernel::prelude::*;

/// A byte takes no time to speak of, so it is read at a third of the chips' rating.
const STATUS_HZ: u32 = 2_000_000;

/// The bits of RDDPM's answer that all chips agree on.
const IDLE: u8 = 0x40;
const PARTIAL: u8 = 0x20;
const AWAKE: u8 = 0x10;
const NORMAL: u8 = 0x08;
const ON: u8 = 0x04;

/// Noise does not give the same answer so many times.
const WITNESSES: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Trust {
    None,
    /// It has said that it was reset, when it was.
    Half,
    /// And it gave this mode once it was on.
    Full(u8),
}

pub(crate) struct Status {
    answer: KVec<u8>,
    trust: Trust,
}

impl Status {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            answer: KVec::from_elem(0, 1, GFP_KERNEL)?,
            trust: Trust::None,
        })
    }

    fn byte(&mut self, bus: &mut dyn Bus, opcode: u8) -> Result<u8> {
        bus.read(opcode, &mut self.answer, STATUS_HZ)?;
        Ok(self.answer[0])
    }

    /// A read that fails is no reason to disturb a panel that can be written.
    fn mode(&mut self, bus: &mut dyn Bus) -> Option<u8> {
        let mode = self.byte(bus, RDDPM).ok()? & (IDLE | PARTIAL | AWAKE | NORMAL | ON);
        matches!(mode & (PARTIAL | NORMAL), PARTIAL | NORMAL).then_some(mode)
    }

    pub(crate) fn note_reset(&mut self, bus: &mut dyn Bus) {
        if !self.is_trusted() {
            self.trust = match self.mode(bus) {
                Some(NORMAL) => Trust::Half,
                _ => Trust::None,
            };
        }
    }

    pub(crate) fn note_start(&mut self, bus: &mut dyn Bus) {
        if self.trust == Trust::Half {
            let mode = self
                .mode(bus)
                .filter(|mode| mode & (AWAKE | ON) == AWAKE | ON);
            self.trust = mode.map_or(Trust::None, Trust::Full);
        }
    }

    pub(crate) fn is_trusted(&self) -> bool {
        matches!(self.trust, Trust::Full(_))
    }

    /// Returns nothing if there is no answer that can be believed.
    pub(crate) fn has_changed(&mut self, bus: &mut dyn Bus) -> Option<bool> {
        let mode = self.mode(bus)?;
        if self.trust == Trust::Full(mode) {
            return Some(false);
        }
        (1..WITNESSES)
            .all(|_| self.mode(bus) == Some(mode))
            .then_some(true)
    }

    /// Returns what COLMOD was last given.
    pub(crate) fn pixel_format(&mut self, bus: &mut dyn Bus) -> Result<u8> {
        self.byte(bus, RDDCOLMOD)
    }

    /// Finds whether the answers follow a command, and then a parameter. This changes the idle mode
    /// and the pixel format.
    pub(crate) fn greet(&mut self, bus: &mut dyn Bus) -> Result<Findings> {
        let mut found = Findings::default();
        for (opcode, idle) in [(IDMON, IDLE), (IDMOFF, 0)].into_iter().cycle().take(6) {
            send_bytes(bus, opcode, &[])?;
            if self.mode(bus).map(|mode| mode & IDLE) != Some(idle) {
                return Ok(found);
            }
        }
        found.takes_commands = true;
        for opcode in [RDID1, RDID2, RDID3] {
            found.id = found.id << 8 | u32::from(self.byte(bus, opcode)?);
        }
        // With D/C stuck low these would be commands, and as such they do nothing.
        for depth in [0x06, 0x05] {
            send_bytes(bus, COLMOD, &[depth])?;
            if self.pixel_format(bus)? & 7 != depth {
                return Ok(found);
            }
        }
        found.takes_parameters = true;
        Ok(found)
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_dbi_status)]
mod tests {
    use super::*;
    use crate::bus::{
        Kind,
        Traffic, //
    };

    /// Gives these answers in turn, and then fails.
    struct Line(core::slice::Iter<'static, u8>);

    impl Bus for Line {
        fn write_parts(&mut self, _: Kind, _: &mut dyn Iterator<Item = &[u8]>) -> Result {
            Ok(())
        }

        fn transfer_cost(&self) -> usize {
            0
        }

        fn traffic(&self) -> Traffic {
            Traffic::default()
        }

        fn read(&mut self, _: u8, answer: &mut KVec<u8>, _: u32) -> Result {
            answer[0] = *self.0.next().ok_or(EIO)?;
            Ok(())
        }
    }

    fn started(answers: &'static [u8]) -> Result<Status> {
        let (mut status, line) = (Status::new()?, &mut Line(answers.iter()));
        status.note_reset(line);
        status.note_start(line);
        Ok(status)
    }

    #[test]
    fn only_answers_that_follow_the_start_are_trusted() -> Result {
        assert!(started(&[0x08, 0x9c])?.is_trusted());
        for answers in [
            &[0, 0],
            &[0xff, 0xff],
            &[0x08, 0x08],
            &[0x9c, 0x9c],
            &[0x08, 0xff],
            &[0x08, 0x98],
            &[0x08, 0x0c],
        ] {
            assert!(!started(answers)?.is_trusted());
        }
        Ok(())
    }

    #[test]
    fn only_a_steady_answer_of_a_chip_is_a_loss() -> Result {
        let cases: [(&[u8], _); 6] = [
            (&[0x1f], Some(false)),
            (&[0x08; 5], Some(true)),
            (&[0x08, 0x08, 0x08, 0x08, 0x48], None),
            (&[0x00; 5], None),
            (&[0xff; 5], None),
            (&[], None),
        ];
        for (answers, verdict) in cases {
            let line = &mut Line(answers.iter());
            assert_eq!(started(&[0x08, 0x9c])?.has_changed(line), verdict);
        }
        Ok(())
    }
}

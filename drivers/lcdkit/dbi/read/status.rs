// SPDX-License-Identifier: GPL-2.0

//! Asks a chip how it is.
//!
//! A line that nothing drives gives zeros, ones or noise. So an answer counts only if a chip could
//! have given it, and none is trusted until the chip has steadily said that it is on.

use crate::{
    bus::Bus,
    dbi::{
        command,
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

pub(crate) struct Status {
    answer: KVec<u8>,
    /// What it says while it is well, once it has.
    healthy: Option<u8>,
}

impl Status {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self {
            answer: KVec::from_elem(0, 1, GFP_KERNEL)?,
            healthy: None,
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

    pub(crate) fn has_answered(&self) -> bool {
        self.healthy.is_some()
    }

    /// Asks a chip that should be on. Returns nothing if there is no answer that can be believed.
    pub(crate) fn has_changed(&mut self, bus: &mut dyn Bus) -> Option<bool> {
        let mode = self.mode(bus)?;
        if self.healthy == Some(mode) {
            return Some(false);
        }
        if !(1..WITNESSES).all(|_| self.mode(bus) == Some(mode)) {
            return None;
        }
        if self.healthy.is_some() {
            return Some(true);
        }
        if mode & (AWAKE | ON) == AWAKE | ON {
            self.healthy = Some(mode);
        }
        None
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
            command::send(bus, opcode, &[])?;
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
            command::send(bus, COLMOD, &[depth])?;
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

    fn asked(answers: &'static [u8]) -> Result<Status> {
        let (mut status, line) = (Status::new()?, &mut Line(answers.iter()));
        while line.0.len() > 0 {
            status.has_changed(line);
        }
        Ok(status)
    }

    #[test]
    fn only_a_chip_that_steadily_says_it_is_on_is_trusted() -> Result {
        assert!(asked(&[0xff, 0, 0x9c, 0x9c, 0x9c, 0x9c, 0x9c])?.has_answered());
        for answers in [
            &[0; 5],
            &[0xff; 5],
            &[0x08; 5],
            &[0x98; 5],
            &[0x0c; 5],
            &[0x9c, 0x9c, 0x9c, 0x9c, 0x08],
        ] {
            assert!(!asked(answers)?.has_answered());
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
            assert_eq!(asked(&[0x9c; 5])?.has_changed(line), verdict);
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Lists of commands that come with a node: fbtft's `init`, and panel-mipi-dbi's firmware files.

use super::source::{
    text,
    Properties, //
};
use core::convert::identity;
use kernel::prelude::*;

/// The most bytes in either form, and the longest that the delays of a list may add up to.
const LARGEST: usize = 4096;
const LONGEST_MS: usize = 5000;

/// A file starts with this, padded to 15 bytes, and its version.
const HEADER: &[u8; 16] = b"MIPI DBI\0\0\0\0\0\0\0\x01";

/// The marks in the top half of a cell of `init`.
const COMMAND_CELL: u32 = 0x0100_0000;
const DELAY_CELL: u32 = 0x0200_0000;

/// One entry of a list.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Step<'a> {
    /// An opcode and its parameters.
    Command(u8, &'a [u8]),
    /// A wait.
    DelayMs(u8),
}

/// What is wrong with a list, and at which byte.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
struct Fault(usize, &'static str);

/// Splits the first step off a list that is in the form of a file's body.
///
/// A step is an opcode, a count and so many parameters. A `NOP` with one parameter is a delay.
fn split_step(bytes: &[u8]) -> Option<(Step<'_>, &[u8])> {
    let ([opcode, count], rest) = bytes.split_first_chunk()?;
    let (parameters, rest) = rest.split_at_checked((*count).into())?;
    match (opcode, parameters) {
        (0, &[ms]) => Some((Step::DelayMs(ms), rest)),
        _ => Some((Step::Command(*opcode, parameters), rest)),
    }
}

fn as_fbtft_sees(cell: u32) -> u32 {
    match cell {
        _ if cell & COMMAND_CELL != 0 => COMMAND_CELL | cell & 0xff,
        _ if cell & DELAY_CELL != 0 => DELAY_CELL | cell & 0xffff,
        ..=0xffff => cell & 0xff,
        _ => cell,
    }
}

fn check_size(bytes: &[u8]) -> Result<(), Fault> {
    if bytes.len() > LARGEST {
        return Err(Fault(LARGEST, "the list is too long"));
    }
    Ok(())
}

/// Whole steps, in the form of a file's body.
pub struct List {
    bytes: KVec<u8>,
    /// Where the first step that counts is.
    start: usize,
    delay_ms: usize,
}

impl Fault {
    fn report(self, node: &dyn Properties, what: &str) -> Error {
        node.reject(fmt!("{what}, at byte {}: {}", self.0, self.1))
    }
}

impl List {
    /// Reads a firmware file. A failure is logged.
    pub(crate) fn load(node: &dyn Properties, name: &CStr) -> Result<Self> {
        let file = node.firmware(name, LARGEST + 1)?;
        let mut list = Self::new()?;
        list.read_file(&file)
            .map_err(|fault| fault.report(node, text(name)))?;
        Ok(list)
    }

    /// Reads the value of `init`. A failure is logged.
    ///
    /// If `is_lenient`, the bits of a cell that fbtft would not look at are ignored.
    pub(super) fn of_init(node: &dyn Properties, cells: &[u8], is_lenient: bool) -> Result<Self> {
        let mut list = Self::new()?;
        let tidy = if is_lenient { as_fbtft_sees } else { identity };
        list.read_cells(cells, tidy)
            .map_err(|fault| fault.report(node, "init"))?;
        Ok(list)
    }

    /// Makes an empty list. It has room for any that is taken, so reading never allocates.
    fn new() -> Result<Self> {
        Ok(Self {
            bytes: KVec::with_capacity(LARGEST, GFP_KERNEL)?,
            start: 0,
            delay_ms: 0,
        })
    }

    fn push(&mut self, at: usize, step: Step<'_>) -> Result<(), Fault> {
        let (opcode, parameters) = match &step {
            Step::Command(opcode, parameters) => (*opcode, *parameters),
            Step::DelayMs(ms) => {
                self.delay_ms += usize::from(*ms);
                (0, core::slice::from_ref(ms))
            }
        };
        if self.delay_ms > LONGEST_MS {
            return Err(Fault(at, "the delays add up to more than 5 s"));
        }
        let count = u8::try_from(parameters.len()).map_err(|_| Fault(at, "too many parameters"))?;
        for bytes in [&[opcode, count], parameters] {
            let added = self.bytes.extend_from_slice(bytes, GFP_KERNEL);
            added.map_err(|_| Fault(at, "there is no memory for it"))?;
        }
        Ok(())
    }

    /// Adds the steps of a file in panel-mipi-dbi's format.
    fn read_file(&mut self, file: &[u8]) -> Result<(), Fault> {
        match HEADER.iter().zip(file).take_while(|(a, b)| a == b).count() {
            16 => check_size(file)?,
            15 => return Err(Fault(15, "the version is not 1")),
            at => return Err(Fault(at, "it does not start with MIPI DBI")),
        }
        let mut rest = &file[HEADER.len()..];
        loop {
            let (at, step) = (file.len() - rest.len(), split_step(rest));
            let (step, after) = step.ok_or(Fault(at, "a command is cut short or missing"))?;
            self.push(at, step)?;
            rest = after;
            if rest.is_empty() {
                return Ok(());
            }
        }
    }

    /// Adds the steps of fbtft's `init`: a marked cell starts a command or is a delay, and each
    /// cell after a command is a parameter.
    fn read_cells(&mut self, bytes: &[u8], tidy: fn(u32) -> u32) -> Result<(), Fault> {
        check_size(bytes)?;
        if bytes.is_empty() || bytes.len() % 4 != 0 {
            let at = bytes.len() / 4 * 4;
            return Err(Fault(at, "a 32-bit cell is cut short or missing"));
        }
        let cells = bytes.chunks_exact(4);
        let cells = cells.map(|cell| u32::from_be_bytes([cell[0], cell[1], cell[2], cell[3]]));
        let mut cells = (0..).step_by(4).zip(cells.map(tidy)).peekable();
        while let Some((at, cell)) = cells.next() {
            let byte =
                |at, value: u32| u8::try_from(value).map_err(|_| Fault(at, "this is not a byte"));
            match (cell & 0xffff_0000, cell & 0xffff) {
                (COMMAND_CELL, opcode) => {
                    let (mut parameters, mut count) = ([0; 63], 0);
                    while let Some((at, value)) = cells.next_if(|&(_, cell)| cell <= 0xffff) {
                        let value = byte(at, value)?;
                        if count == parameters.len() {
                            return Err(Fault(at, "too many parameters"));
                        }
                        parameters[count] = value;
                        count += 1;
                    }
                    // With a parameter, a `NOP` would be taken for a delay later.
                    let count = if opcode == 0 { 0 } else { count };
                    self.push(at, Step::Command(byte(at, opcode)?, &parameters[..count]))?;
                }
                (DELAY_CELL, mut ms) => {
                    while ms > 0 {
                        let part = u8::try_from(ms).unwrap_or(u8::MAX);
                        self.push(at, Step::DelayMs(part))?;
                        ms -= u32::from(part);
                    }
                }
                _ => return Err(Fault(at, "this is neither a command nor a delay")),
            }
        }
        Ok(())
    }

    /// Drops every step up to the last command with this opcode, and that one too.
    pub(crate) fn start_after_last(&mut self, wanted: u8) {
        let mut rest = &self.bytes[self.start..];
        while let Some((step, after)) = split_step(rest) {
            rest = after;
            if matches!(step, Step::Command(opcode, _) if opcode == wanted) {
                self.start = self.bytes.len() - rest.len();
            }
        }
    }

    /// Has `change` edit each command that has one of `opcodes`. If there is none, `otherwise` is
    /// added at the end.
    pub(crate) fn amend(
        &mut self,
        opcodes: &[u8],
        change: impl Fn(&mut u8, &mut [u8]),
        otherwise: Step<'_>,
    ) -> Result {
        if self.last(opcodes).is_none() {
            return self.push(0, otherwise).map_err(|_| ENOMEM);
        }
        let mut rest = &mut self.bytes[self.start..];
        while let [opcode, count, after @ ..] = rest {
            let parameters;
            (parameters, rest) = after.split_at_mut_checked((*count).into()).ok_or(EINVAL)?;
            if opcodes.contains(opcode) {
                change(opcode, parameters);
            }
        }
        Ok(())
    }

    /// Returns every step.
    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let mut rest = &self.bytes[self.start..];
        core::iter::from_fn(move || {
            let step;
            (step, rest) = split_step(rest)?;
            Some(step)
        })
    }

    /// Returns the commands that are wanted, each with the delays that follow it.
    pub(crate) fn steps_of<'a>(
        &'a self,
        is_wanted: impl Fn(u8) -> bool + 'a,
    ) -> impl Iterator<Item = Step<'a>> {
        let mut is_kept = false;
        self.steps().filter(move |step| {
            if let Step::Command(opcode, _) = step {
                is_kept = is_wanted(*opcode);
            }
            is_kept
        })
    }

    /// Returns the opcode and the parameters of each command.
    pub fn commands(&self) -> impl Iterator<Item = (u8, &[u8])> {
        self.steps().filter_map(|step| match step {
            Step::Command(opcode, parameters) => Some((opcode, parameters)),
            Step::DelayMs(_) => None,
        })
    }

    /// Returns whether any command has this opcode.
    pub(crate) fn has(&self, opcode: u8) -> bool {
        self.last(&[opcode]).is_some()
    }

    /// Returns the last command that has one of these opcodes.
    pub(crate) fn last(&self, opcodes: &[u8]) -> Option<(u8, &[u8])> {
        self.commands().filter(|c| opcodes.contains(&c.0)).last()
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_list)]
mod tests {
    use super::{
        Step::*,
        *, //
    };
    use crate::testing::Random;

    type Reader = fn(&mut List, &[u8]) -> Result<(), Fault>;

    const STRICTLY: Reader = |list, bytes| list.read_cells(bytes, identity);

    fn file(body: &[u8]) -> Result<KVec<u8>> {
        let mut file = KVec::new();
        file.extend_from_slice(HEADER, GFP_KERNEL)?;
        file.extend_from_slice(body, GFP_KERNEL)?;
        Ok(file)
    }

    fn cells(values: &[u32]) -> Result<KVec<u8>> {
        let mut bytes = KVec::new();
        for value in values {
            bytes.extend_from_slice(&value.to_be_bytes(), GFP_KERNEL)?;
        }
        Ok(bytes)
    }

    fn fault_at(read: Reader, bytes: &[u8]) -> Result<Option<usize>> {
        Ok(read(&mut List::new()?, bytes).err().map(|fault| fault.0))
    }

    #[test]
    fn both_forms_give_the_same_steps() -> Result {
        let (mut from_file, mut from_cells) = (List::new()?, List::new()?);
        let body = b"\x11\x00\x00\x01\xff\x00\x01\x2d\x00\x00\xb1\x02\x01\x2c";
        assert_eq!(from_file.read_file(&file(body)?), Ok(()));
        let init = cells(&[0x100_0011, 0x200_012c, 0x100_0000, 9, 0x100_00b1, 1, 0x2c])?;
        assert_eq!(from_cells.read_cells(&init, identity), Ok(()));
        let steps = [
            Command(0x11, &[]),
            DelayMs(255),
            DelayMs(45),
            Command(0, &[]),
            Command(0xb1, &[1, 0x2c]),
        ];
        assert!(from_file.steps().eq(steps) && from_cells.steps().eq(steps));
        Ok(())
    }

    #[test]
    fn fbtfts_list_is_cut_to_bytes_and_may_start_anew() -> Result {
        let init = cells(&[0x100_00b1, 7, 0x100_0001, 0x200_0005, 0x300_01c5, 0x10e])?;
        let mut list = List::new()?;
        assert_eq!(list.read_cells(&init, as_fbtft_sees), Ok(()));
        list.start_after_last(0x01);
        assert!(list.steps().eq([DelayMs(5), Command(0xc5, &[0x0e])]));
        assert!(list.steps_of(|_| true).eq([Command(0xc5, &[0x0e])]));
        Ok(())
    }

    #[test]
    fn a_fault_is_given_with_its_offset() -> Result {
        for (bytes, at) in [
            (&b""[..], 0),
            (b"MIPI DSI", 6),
            (b"MIPI DBI\0\0\0\0\0\0\0\x02\x11\0", 15),
            (&file(b"")?, 16),
            (&file(b"\x11\0\xb1")?, 18),
            (&file(b"\x11\0\xb1\x03\x01\x02")?, 18),
            (&file(&KVec::from_elem(0, LARGEST, GFP_KERNEL)?)?, LARGEST),
        ] {
            assert_eq!(fault_at(List::read_file, bytes)?, Some(at));
        }
        let mut long = [0; 65];
        long[0] = 0x100_00e0;
        for (values, at) in [
            (&[][..], 0),
            (&[0x11], 0),
            (&[0x100_0011, 0x300_0001], 4),
            (&[0x100_0111], 0),
            (&[0x100_00b1, 1, 0x100], 8),
            (&[0x200_0001, 5], 4),
            (&[0x200_1000, 0x200_1000], 4),
            (&long, 256),
        ] {
            assert_eq!(fault_at(STRICTLY, &cells(values)?)?, Some(at));
        }
        assert_eq!(fault_at(STRICTLY, b"\x01\0\0\x11\0")?, Some(4));
        Ok(())
    }

    #[test]
    fn any_damaged_list_is_refused_within_its_length_or_taken_whole() -> Result {
        let mut random = Random(12);
        let seeds: [(Reader, _); 2] = [
            (
                List::read_file,
                file(b"\x01\0\0\x01\x96\xb1\x03\x01\x2c\x2d\x29\0")?,
            ),
            (
                STRICTLY,
                cells(&[0x100_0001, 0x200_0096, 0x100_00b1, 1, 0x2c, 0x100_0029])?,
            ),
        ];
        for (read, seed) in seeds {
            let mut outcomes = [0; 2];
            for _ in 0..1500 {
                let mut bytes = KVec::new();
                let cut = random.below(2) * random.below(seed.len());
                bytes.extend_from_slice(&seed[..seed.len() - cut], GFP_KERNEL)?;
                for _ in 0..random.below(4) {
                    let at = random.below(bytes.len());
                    bytes[at] = (random.bits() >> (24 + random.below(8))) as u8;
                }
                let mut list = List::new()?;
                let result = read(&mut list, &bytes);
                outcomes[usize::from(result.is_ok())] += 1;
                let lengths = list.steps().map(|step| match step {
                    Command(_, parameters) => 2 + parameters.len(),
                    DelayMs(_) => 3,
                });
                assert_eq!(lengths.sum::<usize>(), list.bytes.len());
                assert!(result.err().is_none_or(|fault| fault.0 <= bytes.len()));
            }
            assert!(outcomes.iter().all(|&count| count > 100));
        }
        Ok(())
    }
}

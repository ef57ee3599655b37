// SPDX-License-Identifier: GPL-2.0

//! A module's SPI wires: turns transfers into words for the chip, and carries its answers.

use super::Panel;
use crate::panel::{
    chip::Rule,
    wiring::{Answers, Bus},
};
use std::time::Duration;

/// The bits of a transfer's mode. The last two are the board's own.
const THREE_WIRE: u32 = 1 << 4;
const CONTINUES: u32 = 1 << 30;
const RECEIVES: u32 = 1 << 31;

/// The fastest clock at which any of the chips can be read.
const READ_HZ: u32 = 6_670_000;

pub struct Transfer<'a> {
    pub bytes: &'a [u8],
    pub bits_per_word: u8,
    pub hz: u32,
    /// CPHA is bit 0 and CPOL is bit 1.
    pub mode: u32,
    /// How long the bits take, where the bus keeps time.
    pub lasts: Duration,
}

impl Transfer<'_> {
    /// Returns how long its bits take at its clock.
    pub fn wire_time(&self) -> Duration {
        let words = self.bytes.len() / usize::from(self.bits_per_word).div_ceil(8).max(1);
        let bits = words as u64 * u64::from(self.bits_per_word);
        Duration::from_nanos(bits * 1_000_000_000 / u64::from(self.hz.max(1)))
    }
}

/// Something wrong with a wire, of which the controller knows nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The line rests at this level.
    LooseMosi(bool),
    LooseSelect(bool),
    LooseChipSelect,
    /// The line reads as this byte, or else as noise.
    FloatingMiso(Option<u8>),
    /// Above this clock, one bit in about a thousand arrives wrong.
    NoisyAbove(u32),
}

impl Panel {
    /// Returns what the host reads, if it does.
    pub fn transfer(&mut self, transfer: &Transfer) -> Vec<u8> {
        self.traffic.bytes += transfer.bytes.len() as u64;
        self.traffic.transfers += 1;
        self.busy += transfer.wire_time();
        self.check_clock_level(transfer.mode);
        if transfer.mode & RECEIVES != 0 {
            return self.answer(transfer);
        }
        if self.flaw != Some(Flaw::LooseChipSelect) {
            self.receive(transfer);
        }
        vec![]
    }

    fn check_clock_level(&mut self, mode: u32) {
        self.monitor
            .require(matches!(mode & 3, 0 | 3), Rule::Clock, || {
                "SPI must be in mode 0 or 3".into()
            });
        if self.wiring.always_selected {
            let rises = !std::mem::replace(&mut self.clock_rests_high, true);
            let slips = mode & 3 != 3 || (rises && self.level(self.wiring.reset, true));
            self.monitor.require(!slips, Rule::NoChipSelect, || {
                "a bit has slipped: the clock must rest high from before the reset ends".into()
            });
        }
    }

    /// Returns the bits as they arrive, whatever the controller's idea of a word.
    fn bits(&mut self, transfer: &Transfer) -> Vec<bool> {
        let width = usize::from(transfer.bits_per_word);
        let words = transfer.bytes.chunks(width.div_ceil(8));
        let words = words.map(|word| word.iter().rfold(0, |all, &b| (all << 8) | u32::from(b)));
        let bits = words.flat_map(|word| (0..width).rev().map(move |bit| (word >> bit) & 1 == 1));
        let arrives = |bit: bool| match self.flaw {
            Some(Flaw::LooseMosi(level)) => level,
            Some(Flaw::NoisyAbove(hz)) if transfer.hz > hz => bit ^ (self.random.u16(..1000) == 0),
            _ => bit,
        };
        bits.map(arrives).collect()
    }

    fn receive(&mut self, transfer: &Transfer) {
        let (bits, nine) = (self.bits(transfer), self.wiring.bus == Bus::Spi9);
        let wide = self.wiring.shift_registers;
        let words = bits.chunks_exact(if wide { 16 } else { 8 + usize::from(nine) });
        self.monitor
            .require(words.remainder().is_empty(), Rule::BadArgument, || {
                "a transfer ends within a word".into()
            });

        let select = match self.flaw {
            Some(Flaw::LooseSelect(level)) => level,
            _ => self.level(self.wiring.select, false),
        };
        let each = transfer.lasts / words.len().max(1) as u32;
        for word in words {
            self.monitor.now += each;
            let is_data = if nine { word[0] } else { select };
            let [high, byte] = (word.iter())
                .fold(0u16, |all, &bit| (all << 1) | u16::from(bit))
                .to_be_bytes();
            // Padding that follows pixels in their transfer shares their clock.
            let in_clock =
                transfer.hz <= self.chip.rated_hz(is_data) || (nine && byte == 0 && bits[0]);
            self.monitor
                .require_of(transfer.hz.into(), in_clock, Rule::Clock, || {
                    format!("{} Hz is too fast", transfer.hz)
                });
            let fastest = &mut self.fastest_hz[usize::from(is_data)];
            *fastest = transfer.hz.max(*fastest);
            // Only a pixel uses the upper half of a 16-bit bus.
            if wide && is_data && self.chip.expects_pixels() {
                self.deliver(0, is_data, high);
            }
            self.deliver(0, is_data, byte);
        }
    }

    fn answer(&mut self, transfer: &Transfer) -> Vec<u8> {
        let (len, has_let_go) = (transfer.bytes.len(), transfer.mode & THREE_WIRE != 0);
        self.monitor.require_of(
            transfer.hz.into(),
            transfer.hz <= READ_HZ,
            Rule::Clock,
            || format!("{} Hz is too fast to read at", transfer.hz),
        );
        let is_fought = self.wiring.answers == Answers::DataLine && !has_let_go;
        let cannot_end = self.wiring.always_selected || self.wiring.shift_registers;
        self.monitor
            .require(!is_fought && !cannot_end, Rule::ReadActive, || {
                "the chip is read, though its wiring does not allow that".into()
            });
        let is_heard = match self.wiring.answers {
            Answers::Nowhere => false,
            Answers::Miso => !has_let_go,
            Answers::DataLine => has_let_go,
        };
        // Raising chip select ends a read.
        let answers = self.is_powered() && transfer.mode & CONTINUES != 0;
        match (self.flaw, self.chip.read(&mut self.monitor, len)) {
            (Some(Flaw::FloatingMiso(Some(byte))), _) => vec![byte; len],
            (Some(Flaw::FloatingMiso(None)), _) => (0..len).map(|_| self.random.u8(..)).collect(),
            (_, Some(bytes)) if answers && is_heard => bytes,
            // The Raspberry Pi pulls that pin down.
            _ => vec![0; len],
        }
    }
}

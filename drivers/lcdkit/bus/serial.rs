// SPDX-License-Identifier: GPL-2.0

//! SPI with a select line (MIPI DBI type C option 3) or with 9-bit words (option 1).

use super::{
    Bus,
    Interface,
    Kind,
    Traffic, //
};
use crate::sys::{
    memory::swap_pairs,
    spi::Limits, //
};
use kernel::prelude::*;

/// The command that does nothing in MIPI DCS, as a 9-bit word.
const NOP: u16 = 0;

/// How the chip learns whether a byte is a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    /// From a GPIO.
    SelectLine,
    /// From the first bit of a 9-bit word, which the controller sends as such.
    Native,
    /// The same, with eight words packed into nine bytes.
    Packed,
}

impl Framing {
    pub(super) fn choose(has_select_line: bool, has_nine_bit_words: bool) -> Self {
        match (has_select_line, has_nine_bit_words) {
            (true, _) => Self::SelectLine,
            (false, true) => Self::Native,
            (false, false) => Self::Packed,
        }
    }

    fn bits_per_word(self) -> u8 {
        8 + u8::from(self == Self::Native)
    }

    /// Returns the number of bytes that a transfer is never split within.
    pub(super) fn unit(self) -> usize {
        match self {
            Self::SelectLine | Self::Native => 2,
            Self::Packed => 9,
        }
    }
}

/// Where transfers go.
pub(super) trait Wire: Send {
    fn transfer(&mut self, is_data: bool, buffer: &KVec<u8>, bits: u8, hz: u32) -> Result;

    /// Sends a command, and reads before the chip is deselected.
    fn exchange(&mut self, command: &KVec<u8>, bits: u8, answer: &mut KVec<u8>, hz: u32) -> Result;

    /// Returns the nanoseconds that a transfer takes besides those of its bits.
    fn overhead_ns(&self) -> u32;
}

pub(super) struct Serial<W> {
    wire: W,
    framing: Framing,
    /// Pixels may go in 16-bit words.
    has_wide_words: bool,
    /// Allocated once, and never filled beyond `limit`.
    buffer: KVec<u8>,
    limit: usize,
    longest_read: usize,
    command_hz: u32,
    pixel_hz: u32,
    /// The clock of a trial, in place of `pixel_hz`.
    trial_hz: Option<u32>,
    traffic: Traffic,
}

impl<W: Wire> Serial<W> {
    /// `limits` must allow a transfer of at least one [`Framing::unit`].
    pub(super) fn new(
        wire: W,
        framing: Framing,
        limits: Limits,
        interface: &Interface,
    ) -> Result<Self> {
        let unit = framing.unit();
        let limit = (interface.longest_write.next_multiple_of(unit)).min(limits.transfer_size);
        let allowed_hz = match limits.speed_hz {
            0 => interface.command_hz,
            hz => hz,
        };
        Ok(Self {
            wire,
            framing,
            has_wide_words: limits.wide_words && framing == Framing::SelectLine,
            buffer: KVec::with_capacity(limit, GFP_KERNEL)?,
            limit: limit / unit * unit,
            longest_read: limits.transfer_size,
            trial_hz: None,
            command_hz: allowed_hz.min(interface.command_hz),
            pixel_hz: allowed_hz.min(interface.pixel_hz.unwrap_or(u32::MAX)),
            traffic: Traffic::default(),
        })
    }

    #[inline(always)]
    fn append(&mut self, kind: Kind, bytes: &[u8]) -> Result {
        if bytes.len() > self.limit.wrapping_sub(self.buffer.len()) {
            return self.append_in_pieces(kind, bytes);
        }
        // This stays within the capacity, so it does not allocate.
        Ok(self.buffer.extend_from_slice(bytes, GFP_KERNEL)?)
    }

    #[inline(never)]
    fn append_in_pieces(&mut self, kind: Kind, mut bytes: &[u8]) -> Result {
        while !bytes.is_empty() {
            if self.buffer.len() == self.limit {
                self.send(kind)?;
            }
            let fits;
            (fits, bytes) = bytes.split_at(bytes.len().min(self.limit - self.buffer.len()));
            self.buffer.extend_from_slice(fits, GFP_KERNEL)?;
        }
        Ok(())
    }

    /// Pads with `NOP` to whole bytes, so that no stray bit is left in the chip. A `NOP` ends
    /// the command before it, so it goes in front of a command and behind data.
    fn append_packed(&mut self, kind: Kind, words: impl Iterator<Item = u16>) -> Result {
        let mut words = words.peekable();
        while words.peek().is_some() {
            let (mut bits, mut count) = (u128::from(NOP), 0);
            for word in words.by_ref().take(8) {
                bits = bits << 9 | u128::from(word);
                count += 1;
            }
            if kind != Kind::Command {
                (count..8).for_each(|_| bits <<= 9);
            }
            self.append(kind, &bits.to_be_bytes()[7..])?;
        }
        Ok(())
    }

    /// Puts `parts` in the buffer, and sends it whenever it is full and there is more.
    fn frame(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        let word = |&byte: &u8| u16::from(kind != Kind::Command) << 8 | u16::from(byte);
        self.buffer.clear();
        match self.framing {
            Framing::SelectLine => {
                for part in parts {
                    self.append(kind, part)?;
                }
            }
            Framing::Native => {
                for word in parts.flatten().map(word) {
                    self.append(kind, &word.to_ne_bytes())?;
                }
            }
            Framing::Packed => self.append_packed(kind, parts.flatten().map(word))?,
        }
        Ok(())
    }

    fn hz(&self, kind: Kind) -> u32 {
        match kind {
            Kind::Pixels => self.trial_hz.unwrap_or(self.pixel_hz),
            _ => self.command_hz.min(self.trial_hz.unwrap_or(u32::MAX)),
        }
    }

    fn send(&mut self, kind: Kind) -> Result {
        let (mut bits, hz) = (self.framing.bits_per_word(), self.hz(kind));
        // Many controllers take their time for each word. Only the last transfer of a write can
        // have an odd length, and bytes serve it better than one more transfer would.
        if kind == Kind::Pixels && self.has_wide_words && self.buffer.len() % 2 == 0 {
            bits = 16;
            if cfg!(target_endian = "little") {
                swap_pairs(&mut self.buffer);
            }
        }
        (self.wire).transfer(kind != Kind::Command, &self.buffer, bits, hz)?;
        self.traffic.count(self.buffer.len());
        self.buffer.clear();
        Ok(())
    }
}

impl<W: Wire> Bus for Serial<W> {
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        self.frame(kind, parts)?;
        if self.buffer.is_empty() {
            return Ok(());
        }
        self.send(kind)
    }

    fn longest_read(&self) -> usize {
        self.longest_read
    }

    fn read(&mut self, command: u8, answer: &mut KVec<u8>, hz: u32) -> Result {
        self.frame(Kind::Command, &mut core::iter::once(&[command][..]))?;
        let (bits, hz) = (self.framing.bits_per_word(), hz.min(self.hz(Kind::Command)));
        self.wire.exchange(&self.buffer, bits, answer, hz)?;
        self.traffic.count(self.buffer.len());
        self.traffic.count(answer.len());
        Ok(())
    }

    fn set_clock(&mut self, hz: Option<u32>) -> u32 {
        self.trial_hz = hz;
        self.hz(Kind::Pixels)
    }

    fn transfer_cost(&self) -> usize {
        let padding = if self.framing == Framing::Packed {
            7
        } else {
            0
        };
        let bytes_per_ms = (self.pixel_hz / 8000) as usize;
        bytes_per_ms.saturating_mul(self.wire.overhead_ns() as usize / 1000) / 1000 + padding
    }

    /// The processor works to start a transfer, and with DMA sleeps through its bytes. The 32-bit
    /// ones are slow, and often have one core.
    fn transfer_weight(&self) -> usize {
        if cfg!(CONFIG_64BIT) {
            1
        } else {
            8
        }
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(lcdkit_serial)]
mod tests {
    use super::*;
    use crate::bus::Timing;

    /// The select level, word size, clock and bytes of each transfer.
    type Log = KVec<(bool, u8, u32, KVec<u8>)>;

    impl Wire for Log {
        fn transfer(&mut self, is_data: bool, buffer: &KVec<u8>, bits: u8, hz: u32) -> Result {
            let mut copy = KVec::new();
            copy.extend_from_slice(buffer, GFP_KERNEL)?;
            Ok(self.push((is_data, bits, hz, copy), GFP_KERNEL)?)
        }

        fn exchange(&mut self, sent: &KVec<u8>, bits: u8, read: &mut KVec<u8>, hz: u32) -> Result {
            read.fill(0x9c);
            self.transfer(false, sent, bits, hz)
        }

        fn overhead_ns(&self) -> u32 {
            40_000
        }
    }

    fn bus(framing: Framing, speed_hz: u32, transfer_size: usize) -> Result<Serial<Log>> {
        let limits = Limits {
            speed_hz,
            transfer_size,
            nine_bit_words: false,
            wide_words: false,
        };
        let interface = Interface {
            select: c"dc",
            command_hz: 15,
            pixel_hz: None,
            nine_bit: true,
            has_6800: false,
            timing: Timing::default(),
            longest_write: 64,
        };
        Serial::new(Log::new(), framing, limits, &interface)
    }

    fn sent(bus: &Serial<Log>, expected: &[(bool, u8, u32, &[u8])]) -> bool {
        let log = bus.wire.iter().map(|t| (t.0, t.1, t.2, t.3.as_slice()));
        log.eq(expected.iter().copied())
    }

    #[test]
    fn only_pixels_go_faster_than_the_rating() -> Result {
        let mut bus = bus(Framing::SelectLine, 32, usize::MAX)?;
        bus.write(Kind::Command, &[1])?;
        bus.write(Kind::Parameters, &[2])?;
        bus.write(Kind::Pixels, &[3])?;
        let expected: [(_, _, _, &[u8]); 3] = [
            (false, 8, 15, &[1]),
            (true, 8, 15, &[2]),
            (true, 8, 32, &[3]),
        ];
        assert!(sent(&bus, &expected));
        Ok(())
    }

    #[test]
    fn a_trial_sets_the_clock_of_pixels_and_only_lowers_the_others() -> Result {
        let mut bus = bus(Framing::Packed, 32, usize::MAX)?;
        let mut answer = KVec::from_elem(0, 1, GFP_KERNEL)?;
        for (trial, [pixels, commands, reads]) in [
            (Some(60), [60, 15, 6]),
            (Some(4), [4; 3]),
            (None, [32, 15, 6]),
        ] {
            assert_eq!(
                (bus.set_clock(trial), bus.hz(Kind::Command)),
                (pixels, commands)
            );
            bus.wire.clear();
            bus.read(0x0a, &mut answer, 6)?;
            assert!(sent(
                &bus,
                &[(false, 8, reads, &[0, 0, 0, 0, 0, 0, 0, 0, 0x0a])]
            ));
        }
        Ok(())
    }

    #[test]
    fn a_transfer_costs_the_bytes_that_its_overhead_could_carry() -> Result {
        let cost = |framing, hz| bus(framing, hz, usize::MAX).map(|bus| bus.transfer_cost());
        assert_eq!(cost(Framing::SelectLine, 32_000_000)?, 160);
        assert_eq!(cost(Framing::Packed, 1_000_000)?, 5 + 7);
        Ok(())
    }

    #[test]
    fn an_unstated_clock_is_the_rated_one() -> Result {
        let mut bus = bus(Framing::SelectLine, 0, usize::MAX)?;
        bus.write(Kind::Pixels, &[3])?;
        assert!(sent(&bus, &[(true, 8, 15, &[3])]));
        Ok(())
    }

    #[test]
    fn a_size_limit_splits_between_pixels_without_growing_the_buffer() -> Result {
        let mut bus = bus(Framing::SelectLine, 1, 5)?;
        let capacity = bus.buffer.capacity();
        let rows: [&[u8]; 3] = [&[1, 2], &[3, 4, 5, 6], &[7, 8]];
        bus.write_parts(Kind::Pixels, &mut rows.into_iter())?;
        assert!(sent(
            &bus,
            &[(true, 8, 1, &[1, 2, 3, 4]), (true, 8, 1, &[5, 6, 7, 8])]
        ));
        assert_eq!(bus.buffer.capacity(), capacity);
        Ok(())
    }

    #[test]
    fn pixels_go_in_wide_words_unless_their_length_is_odd() -> Result {
        let mut bus = bus(Framing::SelectLine, 1, 4)?;
        bus.has_wide_words = true;
        bus.write(Kind::Parameters, &[1, 2])?;
        bus.write(Kind::Pixels, &[1, 2, 3, 4, 5, 6, 7])?;
        let words = [0x0102_u16, 0x0304].map(u16::to_ne_bytes);
        let expected: [(_, _, _, &[u8]); 3] = [
            (true, 8, 1, &[1, 2]),
            (true, 16, 1, words.as_flattened()),
            (true, 8, 1, &[5, 6, 7]),
        ];
        assert!(sent(&bus, &expected));
        Ok(())
    }

    #[test]
    fn native_words_carry_the_select_bit_on_top() -> Result {
        let mut bus = bus(Framing::Native, 1, usize::MAX)?;
        bus.write(Kind::Command, &[0x2c])?;
        bus.write(Kind::Pixels, &[0x80])?;
        let (command, data) = (0x02c_u16.to_ne_bytes(), 0x180_u16.to_ne_bytes());
        assert!(sent(&bus, &[(false, 9, 1, &command), (true, 9, 1, &data)]));
        Ok(())
    }

    #[test]
    fn packing_pads_before_a_command_and_after_data() -> Result {
        let mut bus = bus(Framing::Packed, 1, 10)?;
        bus.write(Kind::Command, &[0x2c])?;
        bus.write(Kind::Pixels, &[0, 0, 0, 0, 0, 0, 0, 0, 0xff])?;
        let expected: [(_, _, _, &[u8]); 3] = [
            (false, 8, 1, &[0, 0, 0, 0, 0, 0, 0, 0, 0x2c]),
            (true, 8, 1, &[0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1, 0]),
            (true, 8, 1, &[0xff, 0x80, 0, 0, 0, 0, 0, 0, 0]),
        ];
        assert!(sent(&bus, &expected));
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A bus, for tests.

use super::{
    Bus,
    Kind,
    Traffic, //
};
use kernel::prelude::*;

/// A bus that keeps what is written to it.
#[derive(Default)]
pub struct Recorder {
    /// Each write, in order.
    pub writes: KVVec<(Kind, KVVec<u8>)>,
    /// What [`Bus::transfer_cost`] answers.
    pub transfer_cost: usize,
    /// What [`Bus::transfer_weight`] answers, if not 1.
    pub transfer_weight: Option<usize>,
}

impl Recorder {
    /// Makes a bus on which starting a transfer costs as much as `transfer_cost` bytes.
    pub fn with_cost(transfer_cost: usize) -> Self {
        Self {
            transfer_cost,
            ..Self::default()
        }
    }

    /// Returns the cost of the writes so far, in bytes.
    pub fn cost(&self) -> usize {
        (self
            .writes
            .iter()
            .map(|(_, bytes)| bytes.len() + self.transfer_cost))
        .sum()
    }

    /// Returns whether the writes so far were exactly `expected`, and forgets them.
    pub fn take_matches(&mut self, expected: &[(Kind, &[u8])]) -> bool {
        let writes = core::mem::take(&mut self.writes);
        let seen = writes.iter().map(|(kind, bytes)| (*kind, bytes.as_slice()));
        seen.eq(expected.iter().copied())
    }
}

impl Bus for Recorder {
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result {
        let mut bytes = KVVec::new();
        for part in parts {
            bytes.extend_from_slice(part, GFP_KERNEL)?;
        }
        Ok(self.writes.push((kind, bytes), GFP_KERNEL)?)
    }

    fn transfer_cost(&self) -> usize {
        self.transfer_cost
    }

    fn transfer_weight(&self) -> usize {
        self.transfer_weight.unwrap_or(1)
    }

    fn traffic(&self) -> Traffic {
        let mut traffic = Traffic::default();
        for (_, bytes) in &self.writes {
            traffic.count(bytes.len());
        }
        traffic
    }
}

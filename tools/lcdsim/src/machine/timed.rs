// SPDX-License-Identifier: GPL-2.0

//! Replays the log that the controllers keep in timed mode, at the guest's own times.

use super::{board::Timing, headers::Hardware};
use anyhow::{ensure, Result};
use std::time::{Duration, Instant};

pub const LOG: &str = "/sys/kernel/debug/board_log";

/// The size of `struct entry`, and the number that it has for the SPI controller.
const ENTRY: usize = 20;
const SPI: u64 = 45;

/// An SPI transfer, by the guest's monotonic clock.
pub struct Passage {
    pub end: Duration,
    /// How long its bits took.
    pub lasts: Duration,
}

/// `epoch` stands for zero on the guest's clock. `watch` is called after each transfer.
pub fn replay(
    mut log: &[u8],
    hardware: &mut Hardware,
    (epoch, timing): (Instant, &Timing),
    watch: &mut dyn FnMut(&mut Hardware, Passage),
) -> Result<()> {
    while !log.is_empty() {
        ensure!(log.len() >= ENTRY, "the board's log is cut short");
        let field = |at: usize, len: usize| {
            let bytes = log[at..at + len].iter().rev();
            bytes.fold(0, |all, &byte| (all << 8) | u64::from(byte))
        };
        let [start, took] = [field(0, 8), field(8, 4)].map(Duration::from_nanos);
        let (len, device, header) = (field(12, 4) as usize, field(16, 2), field(18, 2) as usize);
        ensure!(log.len() >= ENTRY + len, "the board's log is cut short");
        let request;
        (request, log) = log[ENTRY..].split_at(len);

        let (end, lasts) = (start + took, took.saturating_sub(timing.transfer));
        hardware.clock = Some(epoch + end - lasts);
        if device == SPI {
            hardware.spi_request(header, request, lasts);
            watch(hardware, Passage { end, lasts });
        } else {
            hardware.gpio_request(header, request);
        }
    }
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! Replays the log of a GPIO controller that takes no time, as a system on a chip has.

use super::{board::Gpio, headers::Hardware};
use crate::panel::wiring::Pin;
use std::time::{Duration, Instant};

pub const LOG: &str = "/sys/kernel/debug/board_edges";

/// In a record, in place of a pin: one was read.
const READ: u8 = 0x7f;

/// A write to a pin, by the guest's monotonic clock.
#[derive(Clone, Copy)]
pub struct Edge {
    pub time: Duration,
    pub header: usize,
    pub pin: Pin,
    pub level: bool,
}

fn apply(edge: Edge, hardware: &mut Hardware, epoch: Instant) {
    let request = [1 << edge.pin, u32::from(edge.level) << edge.pin].map(u32::to_le_bytes);
    hardware.clock = Some(epoch + edge.time);
    hardware.gpio_request(edge.header, request.as_flattened());
    hardware.edges.push(edge);
}

/// Posted writes take the worst course: they wait, and all arrive together with the next read, or
/// once nothing has been written for a while.
pub fn replay(log: &[u8], hardware: &mut Hardware, epoch: Instant, gpio: Gpio) {
    let mut queue: Vec<Edge> = vec![];
    for record in log.chunks_exact(8) {
        let record = u64::from_le_bytes(std::array::from_fn(|i| record[i]));
        let [change, header, ..] = record.to_le_bytes();
        let time = Duration::from_nanos(record >> 16);
        if let Some(last) = queue.last() {
            let idle = last.time + Duration::from_micros(50);
            if change >> 1 == READ || time > idle {
                let time = time.min(idle);
                (queue.drain(..)).for_each(|edge| apply(Edge { time, ..edge }, hardware, epoch));
            }
        }
        let edge = Edge {
            time,
            header: header.into(),
            pin: (change >> 1).into(),
            level: change & 1 == 1,
        };
        match (change >> 1, gpio) {
            (READ, _) => {}
            (_, Gpio::Posted) => queue.push(edge),
            _ => apply(edge, hardware, epoch),
        }
    }
    (queue.into_iter()).for_each(|edge| apply(edge, hardware, epoch));
}

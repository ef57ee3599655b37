// SPDX-License-Identifier: GPL-2.0

//! Waits shorter than the kernel crate offers, and yielding the CPU.

use super::bindings;

/// `ndelay()` counts whole timer ticks: it rounds down, and may start just before a tick. Two
/// ticks of a Raspberry Pi's 19.2 MHz timer make up for both.
const TICK_MARGIN_NS: usize = 105;

/// Spins for at least `ns` nanoseconds.
pub fn ndelay(ns: u16) {
    if ns > 0 {
        // SAFETY: `ndelay()` has no requirements, and its limit of a few milliseconds is far
        // above any `u16`.
        unsafe { bindings::lcdkit_ndelay(usize::from(ns) + TICK_MARGIN_NS) };
    }
}

/// Lets other tasks run if one is waiting. May sleep.
pub fn cond_resched() {
    // SAFETY: `cond_resched()` has no requirements beyond a context that may sleep.
    unsafe { bindings::lcdkit_cond_resched() };
}

// SPDX-License-Identifier: GPL-2.0

//! Clocks for waits of a few nanoseconds, which hold on a processor of any speed.
//!
//! `ndelay()` cannot serve: it rounds down to the timer's ticks on arm64, and up to a microsecond on
//! 32-bit ARM.

use super::bindings;

/// A count that wraps, and never runs ahead of time.
pub(crate) trait Clock: Send {
    /// Returns a difference between two readings that proves that `ns` have passed.
    fn ticks(&self, ns: u16) -> u32;

    /// Reads it, after all that the program has done so far.
    fn now(&mut self) -> u32;

    /// Spins until it is `ticks` past the reading `since`.
    fn wait(&mut self, since: u32, ticks: u32);
}

/// Counts only the nanoseconds that it has spun for, so the time of other work comes on top.
#[derive(Default)]
pub(crate) struct Delays(u32);

impl Clock for Delays {
    fn ticks(&self, ns: u16) -> u32 {
        ns.into()
    }

    fn now(&mut self) -> u32 {
        self.0
    }

    #[inline]
    fn wait(&mut self, since: u32, ticks: u32) {
        let left = ticks.saturating_sub(self.0.wrapping_sub(since));
        if left > 0 {
            // SAFETY: The helper has no requirements.
            unsafe { bindings::lcdkit_spin(left) };
            self.0 = self.0.wrapping_add(left);
        }
    }
}

/// arm64's system counter, which runs at one rate on every core, whatever the core's speed.
#[cfg(CONFIG_ARM64)]
pub(crate) struct Counter(());

#[cfg(CONFIG_ARM64)]
impl Counter {
    /// Returns `None` on a chip whose counter glitches, and can be read only by the kernel's ways.
    pub(crate) fn new() -> Option<Self> {
        // SAFETY: The helper has no requirements.
        unsafe { bindings::lcdkit_counter_is_sound() }.then_some(Self(()))
    }
}

#[cfg(CONFIG_ARM64)]
impl Clock for Counter {
    fn ticks(&self, ns: u16) -> u32 {
        // SAFETY: The helper has no requirements.
        unsafe { bindings::lcdkit_ticks(ns.into()) }
    }

    #[inline(always)]
    fn now(&mut self) -> u32 {
        let count: u64;
        // SAFETY: The kernel may always read this register. The barrier keeps the read in order.
        unsafe { core::arch::asm!("isb", "mrs {}, cntvct_el0", out(reg) count, options(nostack)) };
        count as u32
    }

    #[inline(always)]
    fn wait(&mut self, since: u32, ticks: u32) {
        while self.now().wrapping_sub(since) < ticks {}
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A flag that can be waited for until a precise time. A completion's timeout is in whole ticks.
//!
//! C header: `include/linux/wait.h`

use super::{
    bindings,
    timer::now, //
};
use crate::prelude::*;

/// # Invariants
///
/// The gate is initialised, and never leaves its box.
pub(crate) struct Gate(KBox<Opaque<bindings::lcdkit_gate>>);

// SAFETY: Any task may use a wait queue.
unsafe impl Send for Gate {}
// SAFETY: A wait queue does its own locking, and the helpers access the flag atomically.
unsafe impl Sync for Gate {}

impl Gate {
    /// Makes an open gate.
    pub(crate) fn new() -> Result<Self> {
        let gate = KBox::new(Opaque::zeroed(), GFP_KERNEL)?;
        // SAFETY: Nobody else can reach it yet, and it is in its final place.
        unsafe { bindings::lcdkit_gate_init(gate.get()) };
        // INVARIANT: It has just been initialised.
        Ok(Self(gate))
    }

    pub(crate) fn set_closed(&self, closed: bool) {
        // SAFETY: By the type invariant it is initialised.
        unsafe { bindings::lcdkit_gate_set(self.0.get(), closed) };
    }

    /// Sleeps until the gate is open or the clock reads `time`.
    pub(crate) fn wait_until(&self, time: u64) {
        // SAFETY: By the type invariant it is initialised.
        unsafe { bindings::lcdkit_gate_wait(self.0.get(), time.saturating_sub(now())) };
    }
}

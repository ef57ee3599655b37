// SPDX-License-Identifier: GPL-2.0

//! The lock around a chip, and the worker that sends to it.
//!
//! A frame that has been drawn into the chip's copy is sent by the worker, while its client goes
//! on. Whoever takes the lock first sends it instead, so a frame is never lost or drawn over.

use super::{
    controller::Controller,
    hardware::{
        Hardware,
        Presented, //
    },
    power::State, //
};
use crate::{
    prelude::*, //
    sys::{
        gate::Gate,
        work::{
            Task,
            Timed, //
        }, //
    },
};

/// A chip behind its lock. Open files keep this alive after unbind, when it holds nothing.
pub(crate) struct Slot<C: Controller + ?Sized> {
    hardware: Pin<KBox<Mutex<Option<Hardware<C>>>>>,
    /// Closed while a frame is waiting or being sent.
    sent: Gate,
}

/// A [`Slot`] with the work item that sends to it, refreshes it and repairs it.
pub(crate) type Worker<C> = Timed<Slot<C>>;

impl<C: Controller + ?Sized> Task for Slot<C> {
    fn run(panel: &Worker<C>) {
        // A failure has been logged and has scheduled its own retry.
        let _ = panel.access(|hardware| hardware.on_timer());
    }
}

impl<C: Controller + ?Sized> Worker<C> {
    pub(super) fn create(hardware: Hardware<C>) -> Result<Arc<Self>> {
        let glares = hardware.glares_while_off();
        let hardware = KBox::pin_init(new_mutex!(Some(hardware)), GFP_KERNEL)?;
        let sent = Gate::new()?;
        let panel = Timed::new(Slot { hardware, sent })?;
        if glares {
            panel.schedule(Delta::ZERO);
        }
        Ok(panel)
    }

    /// Powers the chip off and frees it, since its code is in a module that may be unloaded next.
    pub(super) fn destroy(&self) {
        self.stop();
        self.halt();
        let hardware = self.hardware.lock().take();
        drop(hardware);
    }

    /// Runs `action` under the lock with no frame waiting, then moves the timer if it has to.
    pub(super) fn access<R>(
        &self,
        action: impl FnOnce(&mut Hardware<C>) -> Result<R>,
    ) -> Result<R> {
        let mut guard = self.hardware.lock();
        let hardware = Option::as_mut(&mut guard).ok_or(ENODEV)?;
        hardware.send_pending();
        self.sent.set_closed(false);
        let result = action(hardware);
        self.sent.set_closed(hardware.is_pending());
        if let Some(delay) = hardware.take_timer_request() {
            self.schedule(delay);
        }
        result
    }

    /// Lends the chip for a change that does not use the bus. Fails only after unbind.
    pub(crate) fn with_chip<R>(&self, action: impl FnOnce(&mut C) -> R) -> Result<R> {
        self.access(|hardware| Ok(action(&mut hardware.chip)))
    }

    /// Has the chip's copy shown on the glass, and waits only for a display that has to come on.
    ///
    /// While the bus is failing this leaves it to the repair, so that it costs a client nothing.
    pub(crate) fn present(&self) -> Presented {
        let presented = self.access(|hardware| {
            hardware.power.want(State::On);
            hardware.count_frame();
            Ok(hardware.settle_soon())
        });
        presented.unwrap_or_default()
    }

    /// Sleeps until that frame has been sent, or the monotonic clock reads `time`.
    pub(crate) fn wait_until_sent(&self, time: u64) {
        self.sent.wait_until(time);
    }

    /// Shows the chip's copy on the glass, or says why it could not.
    pub(crate) fn present_now(&self) -> Result {
        self.access(|hardware| {
            hardware.power.want(State::On);
            hardware.count_frame();
            hardware.settle()
        })
    }

    /// Has the worker switch the display on.
    pub(crate) fn present_soon(&self) {
        let _ = self.access(|hardware| {
            hardware.power.want(State::On);
            self.schedule(Delta::ZERO);
            Ok(())
        });
    }

    /// Has the next frame bring every setting and all of the RAM with it.
    pub(crate) fn distrust(&self) {
        let _ = self.access(|hardware| {
            hardware.power.distrust();
            Ok(())
        });
    }

    /// Puts the chip to sleep.
    pub(crate) fn blank(&self) {
        let _ = self.access(|hardware| {
            hardware.power.want(State::Asleep);
            hardware.settle()
        });
    }

    /// Powers the chip off and leaves the bus alone until [`Self::resume`].
    pub(crate) fn halt(&self) {
        self.set_halted(true);
    }

    /// Returns to the state that was last asked for.
    pub(crate) fn resume(&self) {
        self.set_halted(false);
    }

    fn set_halted(&self, halted: bool) {
        let _ = self.access(|hardware| {
            hardware.power.set_halted(halted);
            hardware.settle()
        });
    }
}

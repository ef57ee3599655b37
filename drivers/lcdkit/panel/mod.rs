// SPDX-License-Identifier: GPL-2.0

//! What every panel needs besides a picture: power, periodic refresh, repair and controls.
//!
//! A chip keeps a copy of what its RAM should hold. Callers change that copy and say whether the
//! glass should be on; [`power::Hardware`] then brings the chip there from wherever it is.

mod attachment;
mod power;

pub(crate) use attachment::Attachment;

use crate::{
    bus::Traffic,
    sys::work::{
        Task,
        Timed, //
    }, //
};
use kernel::{
    fmt,
    new_mutex,
    prelude::*,
    sync::{
        atomic::Atomic,
        Arc,
        Mutex, //
    },
    time::Delta, //
};
use power::{
    Hardware,
    Power, //
};

/// A chip's own sysfs file.
pub struct Attribute {
    name: &'static CStr,
    writable: bool,
}

impl Attribute {
    /// A file that only shows a value.
    pub const fn read_only(name: &'static CStr) -> Self {
        let writable = false;
        Self { name, writable }
    }

    /// A file that root may write.
    pub const fn writable(name: &'static CStr) -> Self {
        let writable = true;
        Self { name, writable }
    }
}

/// What a changed setting calls for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// [`Controller::flush`] will send it.
    Flush,
    /// The client's picture must be converted again.
    Redraw,
}

/// A display controller. Calls never overlap, and all may sleep.
///
/// After any error, the next call that uses the bus is [`Self::refresh`], [`Self::reset`] or
/// [`Self::disable`].
pub trait Controller: Send + 'static {
    /// Takes the chip, which has its supply, from any state to a dark one that accepts commands.
    /// Its RAM is then unknown.
    fn reset(&mut self) -> Result;

    /// After a reset or [`Self::disable`]: sends the settings and what the RAM lacks, and only
    /// then turns the display on.
    fn enable(&mut self) -> Result;

    /// While on: sends what has changed.
    fn flush(&mut self) -> Result;

    /// While on: sends every setting and all RAM, trusting nothing about the chip's state and
    /// without disturbing a healthy one.
    fn refresh(&mut self) -> Result;

    /// Turns the display off and puts the chip to sleep.
    fn disable(&mut self) -> Result;

    /// Makes it safe to cut the supply. The display may still be on if disabling failed.
    fn power_off(&mut self) -> Result;

    /// Returns what has been sent so far.
    fn traffic(&self) -> Traffic;

    /// Returns the initial `refresh_interval_ms`.
    fn default_refresh_ms(&self) -> u32;

    /// Returns the voltage across the glass, if the driver sets it.
    fn drive_millivolts(&self) -> Option<u32> {
        None
    }

    /// Returns how soon the chip wants a flush that no client asks for.
    fn next_flush(&self) -> Option<Delta> {
        None
    }

    /// Lists the chip's own sysfs files.
    fn attributes(&self) -> &'static [Attribute] {
        &[]
    }

    /// Writes the value of one of them.
    fn show(&self, _name: &CStr, _out: &mut dyn fmt::Write) -> Result {
        Err(EINVAL)
    }

    /// Changes one of them without using the bus. A bad value is `EINVAL` and changes nothing.
    fn store(&mut self, _name: &CStr, _text: &str) -> Result<Effect> {
        Err(EINVAL)
    }
}

/// Has a client's picture converted and presented again.
pub(crate) trait Redraw: Send + Sync {
    fn redraw(&self) -> Result;
}

/// What debugfs shows.
struct Counters {
    frames: Atomic<u64>,
    bytes: Atomic<u64>,
    transfers: Atomic<u64>,
    errors: Atomic<u64>,
    drive_millivolts: Atomic<u64>,
}

/// A chip behind its lock. Open files keep this alive after unbind, when it holds nothing.
#[pin_data]
pub(crate) struct Slot<C: Controller + ?Sized> {
    #[pin]
    hardware: Mutex<Option<Hardware<C>>>,
}

/// A [`Slot`] with the work item that refreshes and repairs it.
pub(crate) type Panel<C> = Timed<Slot<C>>;

impl<C: Controller + ?Sized> Task for Slot<C> {
    fn run(panel: &Panel<C>) {
        // A failure has been logged and has scheduled its own retry.
        let _ = panel.access(|hardware| hardware.on_timer());
    }
}

impl<C: Controller + ?Sized> Panel<C> {
    fn create(hardware: Hardware<C>) -> Result<Arc<Self>> {
        let slot = pin_init!(Slot {
            hardware <- new_mutex!(Some(hardware)),
        });
        Arc::pin_init(Timed::new(slot), GFP_KERNEL)
    }

    /// Runs `action` under the lock, then moves the timer if it has to.
    fn access<R>(&self, action: impl FnOnce(&mut Hardware<C>) -> Result<R>) -> Result<R> {
        let mut guard = self.hardware.lock();
        let hardware = Option::as_mut(&mut guard).ok_or(ENODEV)?;
        let result = action(hardware);
        if let Some(delay) = hardware.take_timer_request() {
            self.schedule(delay);
        }
        result
    }

    /// Lends the chip for a change that does not use the bus. Fails only after unbind.
    pub(crate) fn with_chip<R>(&self, action: impl FnOnce(&mut C) -> R) -> Result<R> {
        self.access(|hardware| Ok(action(&mut hardware.chip)))
    }

    /// Shows the chip's copy on the glass. While the bus is failing this leaves it to the
    /// repair, so that a dead bus costs a client nothing.
    pub(crate) fn present(&self) {
        let _ = self.access(|hardware| {
            hardware.want(Power::On);
            hardware.count_frame();
            hardware.settle_unless_failing();
            Ok(())
        });
    }

    /// Shows the chip's copy on the glass, or says why it could not.
    pub(crate) fn present_now(&self) -> Result {
        self.access(|hardware| {
            hardware.want(Power::On);
            hardware.count_frame();
            hardware.settle()
        })
    }

    /// Has the worker switch the display on.
    pub(crate) fn present_soon(&self) {
        let _ = self.access(|hardware| {
            hardware.want(Power::On);
            self.schedule(Delta::ZERO);
            Ok(())
        });
    }

    /// Puts the chip to sleep.
    pub(crate) fn blank(&self) {
        let _ = self.access(|hardware| {
            hardware.want(Power::Asleep);
            hardware.settle()
        });
    }

    /// Powers the chip off and leaves the bus alone until [`Self::resume`].
    pub(crate) fn halt(&self) {
        let _ = self.access(|hardware| hardware.set_halted(true));
    }

    /// Returns to the state that was last asked for.
    pub(crate) fn resume(&self) {
        let _ = self.access(|hardware| hardware.set_halted(false));
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The power states of a panel, and when to refresh or repair it.

use super::controller::Controller;
use crate::sys::{
    backlight::Backlight,
    log,
    node,
    supply::Supply,
    timer::now, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    },
    time::{
        Delta,
        Instant,
        Monotonic, //
    }, //
};

const FIRST_RETRY: Delta = Delta::from_millis(20);
const LAST_RETRY: Delta = Delta::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Power {
    Off,
    Asleep,
    On,
}

/// What became of a frame.
#[derive(Default)]
pub(crate) struct Presented {
    /// The worker has something to send.
    pub(crate) changed: bool,
    /// The nanoseconds that it took over the frame before.
    pub(crate) last_took: Option<u64>,
}

/// What debugfs shows.
pub(super) struct Counters {
    pub(super) frames: Atomic<u64>,
    pub(super) bytes: Atomic<u64>,
    pub(super) transfers: Atomic<u64>,
    pub(super) errors: Atomic<u64>,
    pub(super) drive_millivolts: Atomic<u64>,
}

/// A chip with its supply and backlight. Times are counted from `epoch`.
pub(super) struct Hardware<C: ?Sized> {
    pub(super) chip: KBox<C>,
    dev: ARef<Device>,
    supply: Supply,
    backlight: Option<Backlight>,
    /// Whether the backlight is on, where known.
    lit: Option<bool>,
    /// The chip is kept on only to hide a light that cannot be switched.
    black: bool,
    counters: Arc<Counters>,

    wanted: Power,
    halted: bool,
    /// The last state reached, or `None` if a change of state failed half-way.
    reached: Option<Power>,
    /// The delay before the next repair. While it is set, the chip's RAM is not trusted.
    backoff: Option<Delta>,
    /// The next attempt is to rewrite everything, though nothing has failed.
    distrusted: bool,
    /// Since when a frame has been waiting for the worker.
    pending: Option<u64>,
    /// How long the last one took from then, unless that has been reported.
    took: Option<u64>,
    /// The last one had nothing to send. Not every chip can tell that beforehand.
    was_empty: bool,
    refresh_ms: u32,

    epoch: Instant<Monotonic>,
    /// When the next repair or refresh is due.
    rewrite_at: Option<Delta>,
    /// When the worker is known to run next.
    timer_at: Option<Delta>,
}

impl<C: Controller + ?Sized> Hardware<C> {
    pub(super) fn new(dev: &Device<Bound>, chip: KBox<C>, counters: Arc<Counters>) -> Result<Self> {
        let backlight = match chip.led_name() {
            Some(name) if node::has(dev, c"led-gpios") => Some(Backlight::of_led(dev, name)?),
            _ if chip.has_backlight_property() => Backlight::find(dev)?,
            _ => None,
        };
        let mut hardware = Self {
            refresh_ms: chip.default_refresh_ms(),
            chip,
            dev: dev.into(),
            supply: Supply::find(dev)?,
            backlight,
            lit: None,
            black: false,
            counters,
            wanted: Power::Off,
            halted: false,
            reached: Some(Power::Off),
            backoff: None,
            distrusted: false,
            pending: None,
            took: None,
            was_empty: false,
            epoch: Instant::now(),
            rewrite_at: None,
            timer_at: None,
        };
        // A boot loader may have left it on, and a chip in reset shows white.
        hardware.set_backlight(false);
        if hardware.would_glare(Power::Off) {
            // That goes for a supply too. Only switching it tells whether it stays on.
            hardware.supply.set(true)?;
            hardware.supply.set(false)?;
        }
        hardware.publish();
        Ok(hardware)
    }

    pub(super) fn want(&mut self, power: Power) {
        self.wanted = power;
    }

    pub(super) fn set_halted(&mut self, halted: bool) -> Result {
        self.halted = halted;
        // The supply may have failed while the system slept.
        self.distrusted |= self.black && !halted;
        self.settle()
    }

    /// Returns whether the panel would be a white lamp in the state `goal`.
    pub(super) fn would_glare(&self, goal: Power) -> bool {
        let is_dark = match goal {
            Power::On => return false,
            Power::Asleep => false,
            Power::Off => self.supply.can_be_cut(),
        };
        !is_dark && self.backlight.is_none() && self.chip.is_white_undriven()
    }

    pub(super) fn count_frame(&self) {
        self.counters.frames.add(1, Relaxed);
    }

    pub(super) fn refresh_ms(&self) -> u32 {
        self.refresh_ms
    }

    pub(super) fn set_refresh_ms(&mut self, ms: u32) {
        self.refresh_ms = ms;
        if self.backoff.is_none() {
            self.plan_refresh();
        }
    }

    /// Brings the chip to the wanted state, or schedules another try.
    pub(super) fn settle(&mut self) -> Result {
        self.attempt(self.backoff.is_some() || self.distrusted)
    }

    pub(super) fn settle_unless_failing(&mut self) {
        if self.backoff.is_none() && !self.halted {
            let _ = self.settle();
        }
        self.publish();
    }

    pub(super) fn distrust(&mut self) {
        self.distrusted = true;
    }

    fn is_healthy(&self) -> bool {
        self.reached == Some(Power::On) && self.backoff.is_none()
    }

    /// Like [`Self::settle_unless_failing`], but leaves a mere flush to [`Self::drain`].
    pub(super) fn settle_soon(&mut self) -> Presented {
        let light_is_right =
            self.backlight.is_none() || self.lit == Some(self.chip.wants_backlight());
        if self.is_healthy() && light_is_right && !self.distrusted && !self.black {
            self.pending = (!self.chip.is_flushed()).then(now);
        } else {
            self.settle_unless_failing();
        }
        Presented {
            changed: self.is_pending() && !self.was_empty,
            last_took: self.took.take(),
        }
    }

    pub(super) fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    pub(super) fn drain(&mut self) {
        if let Some(since) = self.pending.take() {
            let before = self.chip.traffic();
            self.settle_unless_failing();
            self.took = Some(now().saturating_sub(since));
            self.was_empty = self.chip.traffic() == before;
        }
    }

    pub(super) fn on_timer(&mut self) -> Result {
        self.timer_at = None;
        if self.halted {
            return Ok(());
        }
        if self.rewrite_at.is_some_and(|at| at <= self.epoch.elapsed()) {
            return self.attempt(true);
        }
        // A flush now could send a frame ahead of its commit, so there must be a reason for one.
        if !self.is_healthy() || self.chip.next_flush().is_some() {
            self.settle_unless_failing();
        }
        Ok(())
    }

    /// Returns the delay for the worker, if it must run sooner than already arranged.
    pub(super) fn take_timer_request(&mut self) -> Option<Delta> {
        let soon = match self.is_pending() {
            true => Some(Delta::ZERO),
            false => self.chip.next_flush().filter(|_| self.is_healthy()),
        };
        if soon.is_none() && (self.rewrite_at.is_none() || self.timer_at == self.rewrite_at) {
            return None;
        }
        let now = self.epoch.elapsed();
        let due = [self.rewrite_at, soon.map(|delay| now + delay)];
        let due = due.into_iter().flatten().min()?;
        // A long timer may fire well after its time, so a frame does not rely on one.
        if self.halted || (!self.is_pending() && self.timer_at.is_some_and(|at| at <= due)) {
            return None;
        }
        self.timer_at = Some(due);
        Some(due - now)
    }

    fn attempt(&mut self, rewrite: bool) -> Result {
        self.distrusted = false;
        let before = self.reached;
        let goal = if self.halted { Power::Off } else { self.wanted };
        self.black = self.would_glare(goal);
        self.chip.set_black(self.black);
        let goal = if self.black { Power::On } else { goal };
        if goal != Power::On {
            self.set_backlight(false);
        }
        let result = match goal {
            Power::On => self
                .switch_on(rewrite)
                .map(|()| self.set_backlight(self.chip.wants_backlight())),
            Power::Asleep => self.sleep(),
            Power::Off => self.switch_off(),
        };
        if result.is_ok() && self.would_glare(goal) {
            // The supply has stayed on, for somebody else.
            return self.attempt(false);
        }
        match result {
            Ok(()) if rewrite || self.reached != before => {
                self.backoff = None;
                self.plan_refresh();
            }
            Ok(()) => {}
            Err(error) => {
                self.report(error);
                let delay = self.backoff.map_or(FIRST_RETRY, |d| LAST_RETRY.min(d * 2));
                self.backoff = Some(delay);
                self.rewrite_at = (!self.halted).then(|| self.epoch.elapsed() + delay);
            }
        }
        self.publish();
        result
    }

    fn plan_refresh(&mut self) {
        let period = Delta::from_millis(self.refresh_ms.into());
        self.rewrite_at = (self.reached == Some(Power::On) && !period.is_zero())
            .then(|| self.epoch.elapsed() + period);
    }

    fn switch_on(&mut self, rewrite: bool) -> Result {
        match self.reached {
            Some(Power::On) if rewrite => return self.chip.refresh(),
            Some(Power::On) => return self.chip.flush(),
            Some(Power::Asleep) => {
                self.reached = None;
                self.chip.wake()?;
            }
            Some(Power::Off) | None => {
                self.reached = None;
                self.supply.set(true)?;
                self.chip.reset()?;
                self.chip.enable()?;
            }
        }
        self.reached = Some(Power::On);
        Ok(())
    }

    fn sleep(&mut self) -> Result {
        if self.is_healthy() {
            self.reached = None;
            match self.chip.disable() {
                Ok(()) => self.reached = Some(Power::Asleep),
                Err(error) => self.report(error),
            }
        }
        match self.reached {
            Some(Power::Asleep) => Ok(()),
            // The reset line darkens a chip that the bus does not reach.
            _ => self.switch_off(),
        }
    }

    /// Every step is tried, whatever became of the one before.
    fn switch_off(&mut self) -> Result {
        let before = self.reached.take();
        let mut result = Ok(());
        if before != Some(Power::Off) {
            if before != Some(Power::Asleep) && self.supply.is_on() {
                let _ = self.chip.disable().inspect_err(|&e| self.report(e));
            }
            result = self.chip.power_off().and(self.supply.set(false));
        }
        self.reached = result.is_ok().then_some(Power::Off);
        result
    }

    /// A backlight that fails is no reason to distrust the chip. It is tried again at the next
    /// flush or refresh.
    fn set_backlight(&mut self, on: bool) {
        let Some(backlight) = self.backlight.as_ref().filter(|_| self.lit != Some(on)) else {
            return;
        };
        let result = backlight.set(on);
        self.lit = result.is_ok().then_some(on);
        if let Err(error) = result {
            log::error_ratelimited(&self.dev, fmt!("cannot switch the backlight: {error:?}"));
        }
    }

    fn report(&self, error: Error) {
        self.counters.errors.add(1, Relaxed);
        log::error_ratelimited(&self.dev, fmt!("cannot reach the panel: {error:?}"));
    }

    fn publish(&self) {
        let traffic = self.chip.traffic();
        let millivolts = self.chip.drive_millivolts().unwrap_or(0);
        self.counters.bytes.store(traffic.bytes, Relaxed);
        self.counters.transfers.store(traffic.transfers, Relaxed);
        (self.counters.drive_millivolts).store(millivolts.into(), Relaxed);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A chip with its supply and its light, which carries out what power.rs and schedule.rs decide.

use super::{
    controller::Controller,
    power::{
        Power,
        State,
        Step,
        Wiring, //
    },
    readable::Findings,
    schedule::Schedule, //
};
use crate::{
    prelude::*, //
    presentation::{
        Light,
        Presentation, //
    },
    sys::{
        backlight::Backlight,
        log,
        supply::Supply,
        timer::now, //
    },
};

/// What became of a frame.
#[derive(Default)]
pub(crate) struct Presented {
    /// The worker has something to send.
    pub(crate) changed: bool,
    /// The nanoseconds that it took over the frame before.
    pub(crate) last_took: Option<u64>,
}

/// The frames that are left to the worker.
#[derive(Default)]
struct Outbox {
    /// Since when one has been waiting.
    pending: Option<u64>,
    /// How long the last one took from then, unless that has been reported.
    took: Option<u64>,
    /// The last one had nothing to send. Not every chip can tell that beforehand.
    was_empty: bool,
}

/// What debugfs shows.
pub(super) struct Counters {
    pub(super) frames: Atomic<u64>,
    pub(super) bytes: Atomic<u64>,
    pub(super) transfers: Atomic<u64>,
    pub(super) errors: Atomic<u64>,
    pub(super) drive_millivolts: Atomic<u64>,
}

pub(super) struct Hardware<C: ?Sized> {
    pub(super) chip: KBox<C>,
    pub(super) power: Power,
    schedule: Schedule,
    outbox: Outbox,
    dev: ARef<Device>,
    supply: Supply,
    backlight: Option<Backlight>,
    /// The panel is white while it is not driven, and its light cannot be switched.
    glares: bool,
    /// Whether the backlight is on, where known.
    lit: Option<bool>,
    /// The chip is on only for a check, so its light stays out.
    is_kept_dark: bool,
    /// The log has said that the chip lost its settings, and it has not been seen well since.
    is_loss_told: bool,
    /// What the last check found.
    pub(super) findings: Findings,
    counters: Arc<Counters>,
}

impl<C: Controller + ?Sized> Hardware<C> {
    pub(super) fn new(
        dev: &Device<Bound>,
        presentation: &Presentation,
        mut chip: KBox<C>,
        counters: Arc<Counters>,
    ) -> Result<Self> {
        let backlight = match presentation.light {
            Light::Line(name) => Some(Backlight::of_led(dev, name)?),
            Light::Reference => Backlight::find(dev, false)?,
            Light::ReferenceOrNumber => Backlight::find(dev, true)?,
            Light::None => None,
        };
        let mut hardware = Self {
            schedule: Schedule::new(chip.healing().is_some()),
            glares: backlight.is_none() && chip.blackout().is_some(),
            chip,
            power: Power::new(),
            outbox: Outbox::default(),
            dev: dev.into(),
            supply: Supply::find(dev)?,
            backlight,
            lit: None,
            is_kept_dark: false,
            is_loss_told: false,
            findings: Findings::default(),
            counters,
        };
        // A boot loader may have left it on, and a chip in reset shows white.
        hardware.set_backlight(false);
        if hardware.glares_while_off() {
            // That goes for a supply too. Only switching it tells whether it stays on.
            hardware.supply.set(true)?;
            hardware.supply.set(false)?;
        }
        hardware.publish();
        Ok(hardware)
    }

    fn wiring(&self) -> Wiring {
        Wiring {
            glares: self.glares,
            supply_can_be_cut: self.supply.can_be_cut(),
        }
    }

    pub(super) fn glares_while_off(&self) -> bool {
        self.wiring().glares_in(State::Off)
    }

    pub(super) fn count_frame(&self) {
        self.counters.frames.add(1, Relaxed);
    }

    pub(super) fn refresh_ms(&self) -> u32 {
        self.schedule.refresh_ms()
    }

    pub(super) fn set_refresh_ms(&mut self, ms: u32) {
        self.schedule
            .set_refresh_ms(ms, self.power.is_healthy(), now());
    }

    /// Brings the chip to the wanted state, or schedules another try.
    pub(super) fn settle(&mut self) -> Result {
        let (step, result) = loop {
            let step = self.power.choose(self.wiring());
            let result = self.take(step).inspect_err(|&error| self.report(error));
            let wiring = self.wiring();
            if self.power.is_settled_after(step, result.is_ok(), wiring) {
                break (step, result);
            }
        };
        match result {
            Ok(()) if step == Step::Send => {}
            Ok(()) => self.schedule.sent_all(step.shows(), now()),
            Err(_) => self.schedule.failed(now()),
        }
        self.publish();
        result
    }

    pub(super) fn settle_unless_failing(&mut self) {
        if self.power.is_failing() || self.power.is_halted() {
            return self.publish();
        }
        // A failure has been logged and has scheduled its own retry.
        let _ = self.settle();
    }

    /// Like [`Self::settle_unless_failing`], but leaves mere changes to [`Self::send_pending`].
    pub(super) fn settle_soon(&mut self) -> Presented {
        let light_is_right =
            self.backlight.is_none() || self.lit == Some(self.chip.wants_backlight());
        if self.power.is_showing() && light_is_right {
            self.outbox.pending = (!self.chip.is_flushed()).then(now);
        } else {
            self.settle_unless_failing();
        }
        Presented {
            changed: self.is_pending() && !self.outbox.was_empty,
            last_took: self.outbox.took.take(),
        }
    }

    pub(super) fn is_pending(&self) -> bool {
        self.outbox.pending.is_some()
    }

    pub(super) fn send_pending(&mut self) {
        if let Some(since) = self.outbox.pending.take() {
            let before = self.chip.traffic();
            self.settle_unless_failing();
            self.outbox.took = Some(now().saturating_sub(since));
            self.outbox.was_empty = self.chip.traffic() == before;
        }
    }

    pub(super) fn on_timer(&mut self) -> Result {
        let is_due = self.schedule.on_timer(now());
        if self.has_lost_state() {
            self.power.forget();
            return self.settle();
        }
        if is_due && !self.power.is_halted() {
            if self.schedule.is_sliced() && self.power.is_healthy() {
                return self.send_slice();
            }
            self.power.distrust();
            return self.settle();
        }
        // A frame could be sent ahead of its commit now, so there must be a reason to send.
        if !self.power.is_healthy() || self.chip.next_flush().is_some() {
            self.settle_unless_failing();
        }
        Ok(())
    }

    fn send_slice(&mut self) -> Result {
        let sent = self.chip.healing().ok_or(EINVAL)?.send_slice();
        match &sent {
            Ok(slice) => self.schedule.sent_slice(slice, now()),
            Err(error) => {
                self.report(*error);
                self.power.note_failure();
                self.schedule.failed(now());
            }
        }
        self.publish();
        sent.map(drop)
    }

    /// Returns how soon the chip is to be asked how it is, if at all.
    fn question_in(&mut self) -> Option<u64> {
        let is_watched = self.chip.readable().is_some_and(|chip| chip.is_watched());
        let is_asked = is_watched && self.power.is_healthy() && !self.power.is_halted();
        is_asked.then(|| self.schedule.question_in(now()))
    }

    /// Asks the chip, if that is due. One that has no power cannot be helped until it answers.
    fn has_lost_state(&mut self) -> bool {
        if self.question_in() != Some(0) {
            return false;
        }
        self.schedule.questioned(now());
        let answer = self.chip.readable().and_then(|chip| chip.has_lost_state());
        if answer == Some(true) && !self.is_loss_told {
            dev_warn!(
                self.dev,
                "the panel has lost power or been reset; starting it again\n"
            );
        }
        self.is_loss_told = answer.unwrap_or(self.is_loss_told);
        self.publish();
        answer == Some(true)
    }

    /// Has a pattern sent and read back, and leaves the panel as it was.
    pub(super) fn check(&mut self, hz: Option<u32>) -> Result {
        if self.power.is_failing() {
            return Err(EIO);
        }
        if self.power.is_halted() {
            return Err(EAGAIN);
        }
        if self.power.is_healthy() {
            return self.check_while_on(hz);
        }
        let wanted = self.power.wanted();
        self.power.want(State::On);
        self.is_kept_dark = true;
        let checked = self.settle().and_then(|()| self.check_while_on(hz));
        self.is_kept_dark = false;
        self.power.want(wanted);
        self.settle().and(checked)
    }

    fn check_while_on(&mut self, hz: Option<u32>) -> Result {
        let found = self.chip.readable().ok_or(EINVAL)?.check(hz);
        match found {
            Ok(Findings { wrong: 0, .. }) => self.power.distrust(),
            // Commands may have been garbled too.
            _ => self.power.forget(),
        }
        self.findings = found.unwrap_or_default();
        self.settle().and(found.map(drop))
    }

    /// Returns the delay for the worker, if it must run sooner than already arranged.
    pub(super) fn take_timer_request(&mut self) -> Option<Delta> {
        if self.power.is_halted() {
            return None;
        }
        let send_in = if self.is_pending() {
            Some(Delta::ZERO)
        } else {
            self.chip.next_flush().filter(|_| self.power.is_healthy())
        };
        let send_in = send_in.map(|delay| delay.as_nanos().try_into().unwrap_or(0));
        let send_in = [send_in, self.question_in()].into_iter().flatten().min();
        let delay = self.schedule.take_request(send_in, now())?;
        Some(Delta::from_nanos(delay.try_into().unwrap_or(i64::MAX)))
    }

    fn take(&mut self, step: Step) -> Result {
        if let Some(chip) = self.chip.blackout() {
            chip.set_black(self.power.is_black());
        }
        if !step.shows() || step == Step::Start {
            self.set_backlight(false);
        }
        match step {
            Step::Start => self.start(),
            Step::Wake => self.chip.wake(),
            Step::Send => self.chip.flush(),
            Step::Refresh => self.chip.refresh(),
            Step::Recover => self.chip.blackout().ok_or(EINVAL)?.recover(),
            Step::Disable => self.chip.disable(),
            Step::Stop { may_be_awake } => self.stop(may_be_awake),
            Step::Rest => Ok(()),
        }?;
        if step.shows() {
            self.set_backlight(self.chip.wants_backlight() && !self.is_kept_dark);
        }
        Ok(())
    }

    fn start(&mut self) -> Result {
        self.supply.set(true)?;
        self.chip.reset()?;
        self.chip.enable()
    }

    /// Every part is tried, whatever became of the one before.
    fn stop(&mut self, may_be_awake: bool) -> Result {
        if may_be_awake && self.supply.is_on() {
            let _ = self.chip.disable().inspect_err(|&error| self.report(error));
        }
        self.chip.power_off().and(self.supply.set(false))
    }

    /// A backlight that fails is no reason to distrust the chip. It is tried again at the next
    /// frame or refresh.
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
        self.counters
            .drive_millivolts
            .store(millivolts.into(), Relaxed);
    }
}

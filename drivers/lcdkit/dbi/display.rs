// SPDX-License-Identifier: GPL-2.0

//! Carries out a setup: the order in which a chip is started, updated and stopped.

use super::{
    heal::Healing,
    output::Output,
    read::{
        self,
        status::Status, //
    },
    reset::Reset,
    scan::Scan,
    script::Script,
    setup::{
        Answers,
        Setup,
        Startup, //
    },
    tables::opcode::*,
    update::pace::Pace, //
};
use crate::{
    bus::{
        Port,
        Traffic, //
    },
    geometry::{
        DisplayMode,
        Rect, //
    },
    kms,
    panel::{
        Attribute,
        Blackout,
        Controller,
        Controls,
        Effect,
        Findings,
        Heal,
        PowerSequence,
        Progress,
        Readable,
        Slice, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    prelude::*, //
    sys::{
        delay::sleep,
        timer::{
            divide,
            now, //
        }, //
    },
};

/// What a chip needs after a reset, after entering sleep, and between leaving and entering it.
const SETTLE: Delta = Delta::from_millis(120);

const GAMMA: &CStr = c"gamma";
const SMOOTH: &CStr = c"smooth";

pub(super) struct Dbi {
    dev: ARef<Device>,
    setup: KBox<Setup>,
    output: KBox<Output>,
    reset: Reset,
    /// Only if the chip is read.
    status: Option<Status>,
    /// It has said that it lost its settings, and has not been started since.
    was_lost: bool,
    healing: Healing,
    is_smooth: bool,
    /// The log has said why it cannot be. Any member of `video` can ask again and again.
    is_refusal_told: bool,
    pace: Pace,
    gamma_unsent: bool,
    /// A transfer has failed since the last reset, perhaps half-way through a byte.
    may_have_slipped: bool,
}

impl Dbi {
    pub(super) fn new(dev: &Device<Bound>, port: Port, setup: KBox<Setup>) -> Result<KBox<Self>> {
        let mut this = Self {
            dev: dev.into(),
            reset: Reset::request(dev, &setup.wiring)?,
            output: Output::new(dev, port, &setup)?,
            status: setup.is_read().then(Status::new).transpose()?,
            was_lost: false,
            healing: Healing::START,
            is_smooth: false,
            is_refusal_told: false,
            pace: Pace::new(divide(1_000_000_000, setup.mode.refresh_hz.into())),
            gamma_unsent: false,
            may_have_slipped: false,
            setup,
        };
        if this.setup.wants_smooth && this.setup.twelve_bits().is_ok() {
            this.start_smooth_mode()?;
        }
        Ok(KBox::new(this, GFP_KERNEL)?)
    }

    fn start_smooth_mode(&mut self) -> Result {
        if let Err(cause) = self.setup.twelve_bits() {
            if !core::mem::replace(&mut self.is_refusal_told, true) {
                dev_warn!(self.dev, "smooth mode stays off: {cause}\n");
            }
            return Err(EOPNOTSUPP);
        }
        let update = &mut self.output.update;
        update.sender.allow_rough(update.picture.source())?;
        self.is_smooth = true;
        Ok(())
    }

    /// Waits even after an error, since the command may have arrived all the same.
    fn send_and_settle(&mut self, opcode: u8) -> Result {
        let sent = self.output.command(opcode, &[]);
        sleep(SETTLE);
        sent
    }

    fn noting_slip<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|_| self.may_have_slipped = self.reset.frames_bytes)
    }

    fn start(&mut self, settings: impl FnOnce(&mut Script<'_>) -> Result) -> Result {
        (self.gamma_unsent, self.healing) = (false, Healing::START);
        // A frame that has come goes with the rest, which is not to count as its time.
        self.pace.sent(now());
        let sent = self.output.start(&self.setup, settings);
        self.noting_slip(sent)
    }

    fn has_answered(&self) -> bool {
        self.status.as_ref().is_some_and(Status::has_answered)
    }

    fn restart(&mut self) -> Result {
        self.reset()?;
        self.enable()
    }

    /// Returns whether, in smooth mode, the exact plan takes longer than its frame is given.
    fn is_behind(&self) -> bool {
        let Output { update, scan, .. } = &*self.output;
        let given = self.pace.time_given();
        let Some(given) = given.filter(|_| self.is_smooth && !update.sender.is_black) else {
            return false;
        };
        match scan {
            Some(scan) => scan.takes_longer_than(given, update.plan.total_time()),
            None => update.plan.total_time() > given,
        }
    }

    /// Plans the next update, and returns whether its pixels are to be rough.
    fn plan(&mut self) -> bool {
        let Output { bus, update, .. } = &mut *self.output;
        update.plan.make(&update.picture, &**bus);
        let is_rough = self.is_behind();
        let Output { bus, update, .. } = &mut *self.output;
        let is_due = || !self.is_smooth || self.pace.exact_at() <= now();
        if is_rough {
            update.plan.roughen(&update.picture);
        } else if update.sender.rough().is_some() && is_due() {
            self.pace.making_exact(now());
            update.mark_rough();
            update.plan.make(&update.picture, &**bus);
        }
        is_rough
    }

    fn send_changes(&mut self) -> Result {
        if core::mem::take(&mut self.gamma_unsent) {
            self.output.play(&self.setup, |script| script.gamma())?;
        }
        self.output.suit_scan(&self.setup)?;
        let is_rough = self.plan();
        if self.output.update.is_sent() {
            return Ok(());
        }
        self.output.send_plan()?;

        let plan = &self.output.update.plan;
        if plan.is_whole() {
            self.healing.skip_pixels();
        }
        if is_rough {
            self.pace
                .sent_roughly(now(), plan.time_of_whole_frame().filling);
        } else {
            self.pace.sent(now());
        }
        Ok(())
    }
}

impl PowerSequence for Dbi {
    fn reset(&mut self) -> Result {
        self.output.update.distrust();
        // Without a line, its supply may have just come up, or somebody may have just woken it.
        let pulsed = self.reset.pulse(&mut *self.output.bus);
        sleep(SETTLE);
        pulsed?;
        self.may_have_slipped = false;
        // A file expects a software reset even after one by the line.
        if !self.reset.is_wired() || matches!(self.setup.startup, Startup::File(_)) {
            self.send_and_settle(SWRESET)?;
        }
        Ok(())
    }

    fn enable(&mut self) -> Result {
        self.start(|script| script.start(false))?;
        // A list has registers before its SLPOUT, and another loss among those would leave no trace.
        // One during a second pass, which has no SLPOUT, leaves the chip asleep.
        if core::mem::take(&mut self.was_lost) && !matches!(self.setup.startup, Startup::Board(..))
        {
            self.output.update.distrust();
            self.start(|script| script.repeat())?;
        }
        // This learns what a chip that is well says. If it is not, the worker will find that.
        self.has_lost_state();
        if self.is_watched() && !self.has_answered() {
            dev_warn!(
                self.dev,
                "the chip does not answer; it is watched once it does\n"
            );
        }
        Ok(())
    }

    /// The driver's own start sets every register, so it needs no reset, which takes 120 ms.
    fn wake(&mut self) -> Result {
        match self.setup.startup {
            Startup::Board(..) => self.recover(),
            _ => self.restart(),
        }
    }

    fn disable(&mut self) -> Result {
        self.output.command(DISPOFF, &[])?;
        sleep(SETTLE - self.output.woken_by.elapsed());
        self.send_and_settle(SLPIN)
    }

    fn power_off(&mut self) -> Result {
        self.reset.hold(true)
    }

    /// IPS panels are dark while they are not driven, but a node does not say which kind it has.
    fn blackout(&mut self) -> Option<&mut dyn Blackout> {
        Some(self)
    }
}

impl Blackout for Dbi {
    fn set_black(&mut self, black: bool) {
        self.output.update.set_black(black);
    }

    fn recover(&mut self) -> Result {
        if self.reset.frames_bytes {
            return self.restart();
        }
        self.refresh()
    }
}

impl Controller for Dbi {
    fn flush(&mut self) -> Result {
        let sent = self.send_changes();
        self.noting_slip(sent)
    }

    fn is_flushed(&self) -> bool {
        self.output.update.is_sent() && !self.gamma_unsent
    }

    fn next_flush(&self) -> Option<Delta> {
        let Output { update, scan, .. } = &*self.output;
        // A frame that waits will see to both of these.
        if !update.is_sent() {
            return None;
        }
        if scan.as_ref().is_some_and(Scan::has_rate_to_choose) {
            return Some(Delta::ZERO);
        }
        update.sender.rough()?;
        let delay = self.pace.exact_at().saturating_sub(now());
        Some(Delta::from_nanos(delay.try_into().ok()?))
    }

    fn refresh(&mut self) -> Result {
        if self.may_have_slipped {
            return self.restart();
        }
        self.output.update.distrust();
        self.start(|script| script.start(true))
    }

    fn healing(&mut self) -> Option<&mut dyn Heal> {
        Some(self)
    }

    fn traffic(&self) -> Traffic {
        self.output.bus.traffic()
    }

    fn readable(&mut self) -> Option<&mut dyn Readable> {
        self.status.is_some().then_some(self)
    }
}

impl Heal for Dbi {
    fn send_slice(&mut self) -> Result<Slice> {
        let sent = self.healing.send_slice(&mut self.output, &self.setup);
        let slice = self.noting_slip(sent)?;
        // A chip that may have no line to answer on is given only this chance to be watched.
        if slice.progress != Progress::More && !self.is_watched() {
            self.has_lost_state();
        }
        Ok(slice)
    }
}

impl Controls for Dbi {
    fn attributes(&self) -> &'static [Attribute] {
        const { &[Attribute::writable(SMOOTH)] }
    }

    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result {
        if name == SMOOTH {
            return Ok(out.write_str(if self.is_smooth { "1" } else { "0" })?);
        }
        Ok(self.setup.gamma.as_ref().ok_or(EINVAL)?.show(out)?)
    }

    fn store(&mut self, name: &CStr, text: &str) -> Result<Effect> {
        match text {
            _ if name == GAMMA => {
                self.setup.gamma.as_mut().ok_or(EINVAL)?.set(text)?;
                self.gamma_unsent = true;
            }
            "0" => self.is_smooth = false,
            "1" => self.start_smooth_mode()?,
            _ => return Err(EINVAL),
        }
        Ok(Effect::Send)
    }
}

impl Readable for Dbi {
    fn is_watched(&self) -> bool {
        self.has_answered() || self.status.is_some() && self.setup.wiring.answers == Answers::Yes
    }

    fn has_lost_state(&mut self) -> Option<bool> {
        let answer = self.status.as_mut()?.has_changed(&mut *self.output.bus);
        self.was_lost |= answer == Some(true);
        answer
    }

    fn check(&mut self, hz: Option<u32>) -> Result<Findings> {
        let status = self.status.as_mut().ok_or(EINVAL)?;
        let found = read::check(&mut self.output, &self.setup, status, hz);
        self.noting_slip(found)
    }
}

impl kms::Graphic for Dbi {
    fn mode(&self) -> DisplayMode {
        self.setup.mode
    }

    fn formats(&self) -> &'static [Format] {
        self.output.update.picture.formats()
    }

    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        self.output.update.picture.draw(converter, frame, damage);
    }

    fn drawn(&mut self, came_ns: u64) {
        if !self.output.update.is_sent() {
            self.pace.frame_came(came_ns);
        }
    }

    fn framebuffer_attributes(&self) -> &'static [Attribute] {
        match self.setup.gamma {
            Some(_) => const { &[Attribute::writable(GAMMA)] },
            None => &[],
        }
    }
}

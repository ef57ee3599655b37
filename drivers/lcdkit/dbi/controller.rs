// SPDX-License-Identifier: GPL-2.0

//! The order in which a chip is started, updated and stopped.

use super::{
    command::{
        send_bytes,
        Command, //
    },
    opcode::COLMOD,
    ram::readback,
    reset::Reset,
    smooth::{
        self,
        Smooth,
        TwelveBits, //
    },
    startup::{
        Link,
        Settings,
        Startup, //
    },
    status::Status, //
};
use crate::{
    bus::Traffic,
    geometry::{
        DisplayMode,
        Rect, //
    },
    kms,
    panel::{
        Attribute,
        Controller,
        Effect,
        Findings,
        Readable, //
    },
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    sys::{
        delay::sleep,
        timer::now, //
    }, //
};
use kernel::{
    device::Device,
    fmt,
    prelude::*,
    time::Delta, //
};

/// What a chip needs after a reset, after entering sleep, and between leaving and entering it.
const SETTLE: Delta = Delta::from_millis(120);

/// Any wire that is there at all carries this clock.
const SAFE_HZ: u32 = 1_000_000;

const GAMMA: &CStr = c"gamma";

pub(super) struct Dbi {
    mode: DisplayMode,
    link: KBox<Link>,
    smooth: Smooth,
    reset: Reset,
    startup: KBox<dyn Startup>,
    settings: Settings,
    /// Only if the chip can be read.
    status: Option<Status>,
    gamma_unsent: bool,
    /// A transfer has failed since the last reset, perhaps half-way through a byte.
    may_have_slipped: bool,
}

impl Dbi {
    #[inline(never)]
    pub(super) fn new(
        dev: &Device,
        mode: DisplayMode,
        mut link: KBox<Link>,
        reset: Reset,
        startup: KBox<dyn Startup>,
        settings: Settings,
        twelve_bits: TwelveBits,
    ) -> Result<KBox<Self>> {
        let this = Self {
            mode,
            smooth: Smooth::new(dev, twelve_bits, &mode, &mut link.ram)?,
            link,
            reset,
            startup,
            settings,
            status: None,
            gamma_unsent: false,
            may_have_slipped: false,
        };
        Ok(KBox::new(this, GFP_KERNEL)?)
    }

    /// Has the chip read, if its bus can. One with no chip select could not end an answer, so where
    /// that may be so, the node must be `sure`.
    pub(super) fn allow_reading(&mut self, sure: bool) -> Result {
        if self.link.bus.longest_read() > 0 && (sure || !self.reset.frames_bytes) {
            self.status = Some(Status::new()?);
        }
        Ok(())
    }

    /// Makes a check, on a bus that is at a safe clock.
    fn examine(&mut self, hz: u32) -> Result<Findings> {
        let status = self.status.as_mut().ok_or(EINVAL)?;
        // A command file may leave the format as a reset has it, and then would not restore it.
        let format = status.pixel_format(&mut *self.link.bus)?;
        let mut found = status.greet(&mut *self.link.bus)?;
        // To a chip that takes every byte for a command, noise could do lasting harm.
        if found.takes_parameters {
            send_bytes(&mut *self.link.bus, COLMOD, &[format])?;
            found.pixels = self.mode.size.rect().area();
            found.wrong = self.try_pixels(hz)?;
            send_bytes(&mut *self.link.bus, COLMOD, &[format])?;
        }
        Ok(Findings { hz, ..found })
    }

    /// Sends noise as any picture is sent, and counts the pixels that come back wrong.
    fn try_pixels(&mut self, hz: u32) -> Result<usize> {
        // CAST: Any bits of the time will do, so long as the last trial's pixels cannot pass.
        let seed = now() as u32;
        self.link.ram.set_black(false);
        self.link.ram.scramble(seed);
        self.link.bus.set_clock(Some(hz));
        let wrong = self.start(true).and_then(|()| {
            self.link.bus.set_clock(Some(hz.min(readback::READ_HZ)));
            let Link { bus, ram, .. } = &mut *self.link;
            readback::count_wrong(&mut **bus, ram)
        });
        self.link.ram.scramble(seed);
        wrong
    }

    /// Waits even after an error, since the command may have arrived all the same.
    fn send_and_settle(&mut self, command: Command) -> Result {
        let sent = command.send(&mut *self.link.bus);
        sleep(SETTLE);
        sent
    }

    fn noting_slip(&mut self, result: Result) -> Result {
        result.inspect_err(|_| self.may_have_slipped = self.reset.frames_bytes)
    }

    fn start(&mut self, is_live: bool) -> Result {
        self.gamma_unsent = false;
        self.link.ram.expect_exact();
        // A frame that has come goes with the rest, which is not to count as its time.
        self.smooth.pace.sent(now());
        let sent = self.startup.send(&mut self.link, &self.settings, is_live);
        self.noting_slip(sent)
    }

    fn restart(&mut self) -> Result {
        self.reset()?;
        self.enable()
    }

    fn send_changes(&mut self) -> Result {
        if core::mem::take(&mut self.gamma_unsent) {
            self.settings.send_gamma(&mut *self.link.bus)?;
        }
        self.link.update(&mut self.smooth)
    }
}

impl Controller for Dbi {
    fn reset(&mut self) -> Result {
        self.link.ram.distrust();
        // Without a line, its supply may have just come up, or somebody may have just woken it.
        let pulsed = self.reset.pulse(&mut *self.link.bus);
        sleep(SETTLE);
        pulsed?;
        self.may_have_slipped = false;
        if !self.reset.is_wired() || self.startup.needs_software_reset() {
            self.send_and_settle(Command::SwReset)?;
        }
        if let Some(status) = &mut self.status {
            status.note_reset(&mut *self.link.bus);
        }
        Ok(())
    }

    fn enable(&mut self) -> Result {
        self.start(false)?;
        if let Some(status) = &mut self.status {
            status.note_start(&mut *self.link.bus);
        }
        Ok(())
    }

    /// A refresh does for a known chip that has lost power, and takes 120 ms less than a reset.
    fn wake(&mut self) -> Result {
        if self.startup.is_complete() {
            return self.recover();
        }
        self.restart()
    }

    fn recover(&mut self) -> Result {
        if self.reset.frames_bytes {
            return self.restart();
        }
        self.refresh()
    }

    fn flush(&mut self) -> Result {
        let sent = self.send_changes();
        self.noting_slip(sent)
    }

    fn is_flushed(&self) -> bool {
        self.link.ram.is_sent() && !self.gamma_unsent
    }

    fn refresh(&mut self) -> Result {
        if self.may_have_slipped {
            return self.restart();
        }
        self.link.ram.distrust();
        self.start(true)
    }

    fn disable(&mut self) -> Result {
        Command::Disp(false).send(&mut *self.link.bus)?;
        sleep(SETTLE - self.link.woken_by.elapsed());
        self.send_and_settle(Command::SlpIn)
    }

    fn power_off(&mut self) -> Result {
        self.reset.hold(true)
    }

    fn traffic(&self) -> Traffic {
        self.link.bus.traffic()
    }

    /// IPS panels are not, but a node does not say which kind it has.
    fn is_white_undriven(&self) -> bool {
        true
    }

    fn set_black(&mut self, black: bool) {
        self.link.ram.set_black(black);
    }

    fn default_refresh_ms(&self) -> u32 {
        self.settings.refresh_ms
    }

    fn readable(&mut self) -> Option<&mut dyn Readable> {
        self.status.is_some().then_some(self)
    }

    fn next_flush(&self) -> Option<Delta> {
        let delay = self.link.exact_in(&self.smooth)?;
        Some(Delta::from_nanos(delay.try_into().ok()?))
    }

    fn attributes(&self) -> &'static [Attribute] {
        const { &[Attribute::writable(smooth::FILE)] }
    }

    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result {
        if name == smooth::FILE {
            return self.smooth.show(out);
        }
        Ok(self.settings.gamma.as_ref().ok_or(EINVAL)?.show(out)?)
    }

    fn store(&mut self, name: &CStr, text: &str) -> Result<Effect> {
        if name == smooth::FILE {
            self.smooth.store(text, &mut self.link.ram)?;
        } else {
            self.settings.gamma.as_mut().ok_or(EINVAL)?.set(text)?;
            self.gamma_unsent = true;
        }
        Ok(Effect::Send)
    }
}

impl Readable for Dbi {
    fn is_trusted(&self) -> bool {
        self.status.as_ref().is_some_and(Status::is_trusted)
    }

    fn has_lost_state(&mut self) -> Option<bool> {
        self.status.as_mut()?.has_changed(&mut *self.link.bus)
    }

    fn check(&mut self, hz: Option<u32>) -> Result<Findings> {
        let hz = self.link.bus.set_clock(hz);
        self.link.bus.set_clock(Some(hz.min(SAFE_HZ)));
        let found = self.examine(hz);
        self.link.bus.set_clock(None);
        found
    }
}

impl kms::Graphic for Dbi {
    fn mode(&self) -> DisplayMode {
        self.mode
    }

    fn formats(&self) -> &'static [Format] {
        self.link.ram.formats()
    }

    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        self.link.ram.draw(converter, frame, damage);
    }

    fn drawn(&mut self, came_ns: u64) {
        if !self.link.ram.is_sent() {
            self.smooth.pace.frame_came(came_ns);
        }
    }

    fn framebuffer_attributes(&self) -> &'static [Attribute] {
        match self.settings.gamma {
            Some(_) => const { &[Attribute::writable(GAMMA)] },
            None => &[],
        }
    }
}

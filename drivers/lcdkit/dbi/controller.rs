// SPDX-License-Identifier: GPL-2.0

//! The order in which a chip is started, updated and stopped.

use super::{
    command::{
        self,
        Command,
        Madctl, //
    },
    list::List,
    ram::Ram,
    reset::Reset,
    scan::Scan,
    tuning::Tuning, //
};
use crate::{
    bus::{
        Bus,
        Traffic, //
    },
    geometry::{
        DisplayMode,
        Rect, //
    },
    kms,
    panel::Controller,
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    sys::delay::sleep, //
};
use kernel::{
    prelude::*,
    time::{
        Delta,
        Instant,
        Monotonic, //
    }, //
};

/// What a chip needs after a reset, after entering sleep, and between leaving and entering it.
const SETTLE: Delta = Delta::from_millis(120);

/// Where the commands that start the chip come from.
pub(super) enum Startup {
    /// We know the chip, and send them ourselves.
    Known(Tuning),
    /// The list has them all.
    Listed(List),
}

pub(super) struct Dbi {
    mode: DisplayMode,
    bus: KBox<dyn Bus>,
    reset: Reset,
    ram: Ram,
    scan: Option<Scan>,
    startup: Startup,
    /// No SLPOUT has been sent since this time.
    woken_by: Instant<Monotonic>,
    /// A transfer has failed since the last reset, perhaps half-way through a byte.
    may_have_slipped: bool,
}

impl Dbi {
    pub(super) fn new(
        mode: DisplayMode,
        bus: KBox<dyn Bus>,
        reset: Reset,
        ram: Ram,
        scan: Option<Scan>,
        startup: Startup,
    ) -> Self {
        Self {
            mode,
            bus,
            reset,
            ram,
            scan,
            startup,
            woken_by: Instant::now(),
            may_have_slipped: false,
        }
    }

    fn tuning(&self) -> Option<&Tuning> {
        match &self.startup {
            Startup::Known(tuning) => Some(tuning),
            Startup::Listed(_) => None,
        }
    }

    /// Waits even after an error, since the command may have arrived all the same.
    fn send_and_settle(&mut self, command: Command) -> Result {
        let sent = command.send(&mut *self.bus);
        sleep(SETTLE);
        sent
    }

    fn noting_slip(&mut self, result: Result) -> Result {
        result.inspect_err(|_| self.may_have_slipped = self.reset.frames_bytes)
    }

    /// Sends the settings and the RAM. If `is_live`, nothing is sent that would blank the panel.
    ///
    /// A known chip's RAM is written while it sleeps. The other settings follow the wake-up, which
    /// loads the factory's values.
    fn start(&mut self, is_live: bool) -> Result {
        let bus = &mut *self.bus;
        match &self.startup {
            Startup::Known(tuning) => {
                if is_live {
                    tuning.send_untuned(bus)?;
                }
                tuning.send_layout(bus)?;
                match &mut self.scan {
                    Some(scan) => scan.time(bus, |bus| self.ram.send_at_once(bus)),
                    None => self.ram.send(bus),
                }?;
                let woken = Command::SlpOut.send(bus);
                self.woken_by = Instant::now();
                sleep(tuning.panel.chip.wake);
                woken?;
                tuning.send(bus)
            }
            Startup::Listed(list) => {
                if is_live {
                    send_unlisted_modes(bus, list)?;
                }
                let sent = list.send(bus, |opcode| !(is_live && command::blanks(opcode)));
                self.woken_by = Instant::now();
                sent.and_then(|()| self.ram.send(bus))
            }
        }
    }

    fn restart(&mut self) -> Result {
        self.reset()?;
        self.enable()
    }
}

/// Restores the standard modes that `list` leaves as a reset has them.
fn send_unlisted_modes(bus: &mut dyn Bus, list: &List) -> Result {
    let modes: [(&[u8], _); 4] = [
        (&[0x12, 0x13], Command::NorOn),
        (&[0x20, 0x21], Command::Inv(false)),
        (&[0x36], Command::Madctl(Madctl::default())),
        (&[0x38, 0x39], Command::IdmOff),
    ];
    let mut unlisted = (modes.iter()).filter(|mode| !mode.0.iter().any(|&opcode| list.has(opcode)));
    unlisted.try_for_each(|(_, command)| command.send(bus))
}

impl Controller for Dbi {
    fn reset(&mut self) -> Result {
        self.ram.distrust();
        // Without a line, its supply may have just come up, or somebody may have just woken it.
        let pulsed = self.reset.pulse(&mut *self.bus);
        sleep(SETTLE);
        pulsed?;
        self.may_have_slipped = false;
        // A list is written for a chip that has had both.
        if !self.reset.is_wired() || self.tuning().is_none() {
            self.send_and_settle(Command::SwReset)?;
        }
        Ok(())
    }

    fn enable(&mut self) -> Result {
        let started = self.start(false);
        self.noting_slip(started)
    }

    /// A refresh does for a known chip that has lost power, and takes 120 ms less than a reset.
    fn wake(&mut self) -> Result {
        if self.tuning().is_none() || self.reset.frames_bytes {
            return self.restart();
        }
        self.refresh()
    }

    fn flush(&mut self) -> Result {
        let sent = match &mut self.scan {
            Some(scan) => scan.send(&mut *self.bus, &mut self.ram),
            None => self.ram.send(&mut *self.bus),
        };
        self.noting_slip(sent)
    }

    fn is_flushed(&self) -> bool {
        self.ram.is_sent()
    }

    fn refresh(&mut self) -> Result {
        if self.may_have_slipped {
            return self.restart();
        }
        self.ram.distrust();
        let started = self.start(true);
        self.noting_slip(started)
    }

    fn disable(&mut self) -> Result {
        Command::Disp(false).send(&mut *self.bus)?;
        sleep(SETTLE - self.woken_by.elapsed());
        self.send_and_settle(Command::SlpIn)
    }

    fn power_off(&mut self) -> Result {
        self.reset.hold(true)
    }

    fn traffic(&self) -> Traffic {
        self.bus.traffic()
    }

    fn has_backlight_property(&self) -> bool {
        self.tuning().is_none_or(|t| t.has_backlight_property)
    }

    fn led_name(&self) -> Option<&'static CStr> {
        self.tuning().map(|tuning| tuning.panel.chip.fbtft_name)
    }

    /// IPS panels are not, but a node does not say which kind it has.
    fn is_white_undriven(&self) -> bool {
        true
    }

    fn set_black(&mut self, black: bool) {
        self.ram.set_black(black);
    }

    /// Off, because a refresh holds the bus for a frame, and the chip for as long as it wakes.
    fn default_refresh_ms(&self) -> u32 {
        0
    }
}

impl kms::Chip for Dbi {
    fn mode(&self) -> DisplayMode {
        self.mode
    }

    fn formats(&self) -> &'static [Format] {
        self.ram.formats()
    }

    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        self.ram.draw(converter, frame, damage);
    }

    fn mapped_hz(&self) -> Option<u32> {
        self.tuning().and_then(|tuning| tuning.mapped_hz)
    }
}

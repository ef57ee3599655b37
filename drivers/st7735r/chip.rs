// SPDX-License-Identifier: GPL-2.0

//! The order in which the chip is started, updated and stopped.

use crate::{
    command::{
        send_all,
        Command, //
    },
    config::Config,
    ram::Ram,
    reset::Reset,
    scan::Scan,
    tuning::Tuning, //
};
use kernel::{
    prelude::*,
    time::Delta, //
};
use lcdkit::{
    bus::{
        Bus,
        Traffic, //
    },
    geometry::Rect,
    kms::{
        Chip,
        DisplayMode, //
    },
    panel::Controller,
    pixel::{
        Converter,
        Format,
        Frame, //
    },
    sys::{
        delay::sleep,
        tearing::TearingSignal, //
    }, //
};

/// The pulse need only last 10 us. The rest lets a supply that has just come up settle.
const RESET_PULSE: Delta = Delta::from_millis(1);
/// What the chip needs after a reset, and after entering or leaving sleep.
const SETTLE: Delta = Delta::from_millis(120);

pub(crate) struct St7735r {
    config: Config,
    bus: KBox<dyn Bus>,
    tuning: Tuning,
    reset: Reset,
    scan: Option<Scan>,
    ram: Ram,
}

impl St7735r {
    pub(crate) fn new(
        mut config: Config,
        tuning: Tuning,
        bus: KBox<dyn Bus>,
        reset: Reset,
        tearing: Option<TearingSignal>,
    ) -> Result<Self> {
        let picture = config.mounting.orientation.picture_size(config.glass);
        // Scanning the way that the rows are written lets a write follow the scan.
        config.madctl.ml = tearing.is_some() && config.madctl.my;
        Ok(Self {
            scan: tearing.map(|line| Scan::new(line, picture.height)),
            ram: Ram::new(picture, config.origin)?,
            config,
            bus,
            tuning,
            reset,
        })
    }

    /// One window keeps the rows in the order of the scan.
    fn send_ram(&mut self) -> Result {
        match &mut self.scan {
            Some(scan) => scan.time(&mut *self.bus, |bus| self.ram.send_at_once(bus)),
            None => self.ram.send(&mut *self.bus),
        }
    }

    /// Waits even after an error, since the command may have arrived all the same.
    fn send_and_settle(&mut self, command: Command) -> Result {
        let sent = command.send(&mut *self.bus);
        sleep(SETTLE);
        sent
    }
}

impl Controller for St7735r {
    fn reset(&mut self) -> Result {
        self.ram.distrust();
        if !self.reset.is_wired() {
            // Its supply may have just come up, or somebody else may have just woken it.
            sleep(SETTLE);
            return self.send_and_settle(Command::SwReset);
        }
        self.reset.hold(true)?;
        sleep(RESET_PULSE);
        let released = self.reset.hold(false);
        sleep(SETTLE);
        released
    }

    /// The RAM can be written while the chip sleeps. The other settings follow the wake-up, which
    /// loads the factory's values. None of this is visible on a chip that is already on.
    fn enable(&mut self) -> Result {
        let layout = [Command::Madctl(self.config.madctl), Command::ColMod16];
        send_all(&mut *self.bus, &layout)?;
        self.send_ram()?;
        self.send_and_settle(Command::SlpOut)?;
        self.tuning.send(&mut *self.bus)?;
        send_all(&mut *self.bus, &layout)?;
        send_all(
            &mut *self.bus,
            &[
                Command::Inv(self.config.mounting.inverted),
                Command::IdmOff,
                Command::NorOn,
                Command::Te(self.scan.is_some()),
                Command::Disp(true),
            ],
        )
    }

    /// This does for a chip that has lost power, and takes 120 ms less than a reset.
    fn wake(&mut self) -> Result {
        self.refresh()
    }

    fn flush(&mut self) -> Result {
        if let Some(scan) = &mut self.scan {
            let Some(area) = self.ram.unsent_area() else {
                return Ok(());
            };
            scan.wait(area.y.clone(), 2 * area.area());
        }
        self.send_ram()
    }

    fn is_flushed(&self) -> bool {
        self.ram.is_sent()
    }

    fn refresh(&mut self) -> Result {
        self.ram.distrust();
        self.tuning.send_untuned(&mut *self.bus)?;
        self.enable()
    }

    fn disable(&mut self) -> Result {
        Command::Disp(false).send(&mut *self.bus)?;
        self.send_and_settle(Command::SlpIn)
    }

    fn power_off(&mut self) -> Result {
        self.reset.hold(true)
    }

    fn traffic(&self) -> Traffic {
        self.bus.traffic()
    }

    fn has_backlight_property(&self) -> bool {
        self.config.has_backlight_property
    }

    /// Scripts that were written for fbtft switch it under this name.
    fn led_name(&self) -> Option<&'static CStr> {
        Some(c"fb_st7735r")
    }

    fn is_white_undriven(&self) -> bool {
        true
    }

    fn set_black(&mut self, black: bool) {
        self.ram.set_black(black);
    }

    /// Off, because a refresh holds the bus for a frame and the chip for 120 ms.
    fn default_refresh_ms(&self) -> u32 {
        0
    }
}

impl Chip for St7735r {
    fn mode(&self) -> DisplayMode {
        self.config.mounting.mode(self.config.glass, 60)
    }

    fn formats(&self) -> &'static [Format] {
        &[Format::Rgb565, Format::Xrgb8888]
    }

    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        self.ram.draw(converter, frame, damage);
    }

    fn mapped_hz(&self) -> Option<u32> {
        self.config.mapped_hz
    }

    fn tearing(&self) -> Option<&TearingSignal> {
        self.scan.as_ref().map(|scan| &scan.line)
    }
}

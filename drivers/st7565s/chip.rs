// SPDX-License-Identifier: GPL-2.0

//! The order in which the chip is started, updated and stopped, and its run-time controls.

use crate::{
    command::Command,
    config::Config,
    ram::{
        Ram,
        Shading, //
    },
    wire, //
};
use core::iter::once;
use lcdkit::prelude::*;
use lcdkit::{
    bus::{
        Bus,
        Traffic, //
    },
    geometry::{
        DisplayMode,
        Rect, //
    },
    kms::Graphic,
    panel::{
        Attribute,
        Controller,
        Controls,
        Effect,
        PowerSequence, //
    },
    pixel::{
        Converter,
        Dither,
        Format,
        Frame, //
    },
    sys::{
        delay::sleep,
        gpio::GpioDesc, //
    }, //
};

/// No chip needs more than 20 us. The rest lets a supply that has just come up settle.
const RESET_PULSE: Delta = Delta::from_millis(1);

const CONTRAST: &CStr = c"contrast";
const DITHER: &CStr = c"dither";

pub(crate) struct St7565s {
    config: Config,
    /// The framebuffer has 16 bits, and any pixel that is not black shows dark.
    is_negative: bool,
    bus: KBox<dyn Bus>,
    reset: Option<GpioDesc>,
    ram: KBox<Ram>,
    dither: Dither,
    contrast_unsent: bool,
    /// The last try to put the chip to sleep failed.
    sleep_unsent: bool,
}

impl St7565s {
    pub(crate) fn new(
        config: Config,
        is_negative: bool,
        bus: KBox<dyn Bus>,
        reset: Option<GpioDesc>,
    ) -> Result<Self> {
        let ram = Ram::new(
            config.glass,
            config.mounting.orientation(),
            config.column_offset,
        );
        Ok(Self {
            ram: KBox::new(ram, GFP_KERNEL)?,
            config,
            is_negative,
            bus,
            reset,
            dither: Dither::None,
            contrast_unsent: false,
            sleep_unsent: false,
        })
    }

    fn send(&mut self, commands: impl IntoIterator<Item = Command>) -> Result {
        wire::send(&mut *self.bus, commands)
    }

    /// Sends `commands` to a chip that may have been left half-way through another.
    fn send_after_filler(&mut self, commands: impl IntoIterator<Item = Command>) -> Result {
        self.send(Iterator::chain(once(Command::Filler), commands))
    }

    fn send_sleep(&mut self) -> Result {
        self.send_after_filler(self.config.variant.sleep.iter().copied())
    }

    /// Does the work of the reset pin. The command changes the drive voltage, so the supply
    /// circuits are stopped first.
    fn send_reset(&mut self) -> Result {
        let variant = self.config.variant;
        sleep(variant.startup);
        self.send_after_filler([
            Command::DisplayOn(false),
            Command::Power(false),
            Command::Reset,
        ])?;
        sleep(variant.reset_recovery);
        let wake = variant.wake.iter().copied();
        self.send(Iterator::chain(self.config.restoring_commands(), wake))
    }
}

impl PowerSequence for St7565s {
    fn reset(&mut self) -> Result {
        self.ram.distrust();
        let Some(reset) = &self.reset else {
            return self.send_reset();
        };
        reset.set(true)?;
        sleep(RESET_PULSE);
        reset.set(false)?;
        sleep(self.config.variant.reset_recovery);
        Ok(())
    }

    /// The settings include "all points off", which ends power saving.
    fn enable(&mut self) -> Result {
        self.send(self.config.commands())?;
        self.contrast_unsent = false;
        self.ram.send(&mut *self.bus)?;
        self.send([Command::DisplayOn(true)])
    }

    fn disable(&mut self) -> Result {
        let result = self.send_sleep();
        self.sleep_unsent = result.is_err();
        result
    }

    /// Without a reset line only the bus can darken the glass, so a failed [`Self::disable`] gets
    /// a second try. At any other time the bus is left alone, since the supply may be off.
    fn power_off(&mut self) -> Result {
        let sleep_unsent = core::mem::take(&mut self.sleep_unsent);
        match &self.reset {
            Some(reset) => reset.set(true)?,
            None if sleep_unsent => self.send_sleep()?,
            None => {}
        }
        sleep(self.config.variant.discharge);
        Ok(())
    }
}

impl Controller for St7565s {
    fn flush(&mut self) -> Result {
        if core::mem::take(&mut self.contrast_unsent) {
            self.send([Command::Contrast(self.config.contrast())])?;
        }
        self.ram.send(&mut *self.bus)
    }

    fn is_flushed(&self) -> bool {
        self.ram.is_sent() && !self.contrast_unsent
    }

    /// First undoes what only noise could have done.
    fn refresh(&mut self) -> Result {
        self.send_after_filler(self.config.restoring_commands())?;
        self.ram.distrust();
        self.enable()
    }

    fn traffic(&self) -> Traffic {
        self.bus.traffic()
    }
}

impl Controls for St7565s {
    fn drive_millivolts(&self) -> Option<u32> {
        Some(self.config.drive_millivolts())
    }

    fn attributes(&self) -> &'static [Attribute] {
        const { &[Attribute::writable(CONTRAST), Attribute::writable(DITHER)] }
    }

    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result {
        if name == CONTRAST {
            return Ok(out.write_fmt(fmt!("{}", self.config.contrast().get()))?);
        }
        let dither = match self.dither {
            Dither::None => "none",
            Dither::Ordered => "ordered",
        };
        Ok(out.write_str(dither)?)
    }

    fn store(&mut self, name: &CStr, text: &str) -> Result<Effect> {
        if name == CONTRAST {
            let contrast = text.parse().map_err(|_| EINVAL)?;
            self.config.set_contrast(contrast)?;
            self.contrast_unsent = true;
            return Ok(Effect::Send);
        }
        self.dither = match text {
            "none" => Dither::None,
            "ordered" => Dither::Ordered,
            _ => return Err(EINVAL),
        };
        Ok(Effect::Redraw)
    }
}

impl Graphic for St7565s {
    fn mode(&self) -> DisplayMode {
        let config = &self.config;
        config.mounting.mode(config.glass, config.variant.frame_hz)
    }

    fn formats(&self) -> &'static [Format] {
        if self.is_negative {
            return &[Format::Rgb565, Format::Xrgb8888, Format::R1];
        }
        &[Format::Xrgb8888, Format::R1]
    }

    fn draw(&mut self, converter: &Converter<'_>, frame: &Frame<'_>, damage: &Rect) {
        let shading = Shading {
            dither: self.dither,
            negative: self.is_negative,
        };
        self.ram.draw(converter, frame, damage, shading);
    }
}

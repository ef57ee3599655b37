// SPDX-License-Identifier: GPL-2.0

//! The bus to a chip, and the pixels that the chip is to have.

use super::{
    command,
    scan::Scan,
    script::{
        Script,
        WAKE_MS, //
    },
    setup::{
        Framing,
        Setup,
        Startup, //
    },
    tables::opcode::*,
    update::{
        window::Place,
        Updater, //
    }, //
};
use crate::{
    bus::{
        self,
        Bus,
        Interface,
        Port,
        Shifted, //
    },
    prelude::*, //
    property::Step,
    sys::timer::{
        now,
        sleep_until, //
    },
};

/// A frame of up to the first size is one transfer. A larger one goes in parts of the second, which
/// is whole pixels and 9-bit words, and which the page allocator can always find.
const LARGEST_WHOLE_FRAME: usize = 44 * 1024;
const PART: usize = 455 * 72;

fn connect(
    dev: &Device<Bound>,
    port: Port,
    setup: &Setup,
    frame_bytes: usize,
) -> Result<KBox<dyn Bus>> {
    let interface = Interface {
        select: c"dc",
        command_hz: setup.chip.command_hz,
        pixel_hz: None,
        nine_bit: setup.wiring.framing != Framing::Line,
        has_6800: false,
        timing: setup.chip.timing,
        longest_write: match frame_bytes {
            // On a tiny panel the parameters of a command can be longer.
            ..=LARGEST_WHOLE_FRAME => frame_bytes.max(u8::MAX.into()),
            _ => PART,
        },
    };
    let bus = match (port, setup.wiring.framing) {
        (Port::Spi(spi), Framing::NineBits) => bus::connect_spi(dev, spi, None, &interface)?,
        (port, _) => bus::connect(dev, port, &interface)?,
    };
    if setup.wiring.has_shift_registers {
        return Ok(KBox::new(Shifted(bus), GFP_KERNEL)?);
    }
    Ok(bus)
}

pub(super) struct Output {
    pub(super) bus: KBox<dyn Bus>,
    pub(super) update: Updater,
    pub(super) scan: Option<Scan>,
    /// No SLPOUT has been sent since this time.
    pub(super) woken_by: Instant<Monotonic>,
}

impl Output {
    /// It is too large to pass around on a kernel's stack.
    #[inline(never)]
    pub(super) fn new(dev: &Device<Bound>, port: Port, setup: &Setup) -> Result<KBox<Self>> {
        let place = Place {
            origin: setup.origin,
            picture: setup.mode.size,
            turn: setup.turn,
            suits_any_chip: !setup.is_known_chip(),
        };
        let update = Updater::new(place, setup.depth)?;
        let this = Self {
            bus: connect(dev, port, setup, update.picture.source().bytes.len())?,
            scan: Scan::find(dev, setup)?,
            woken_by: Instant::now(),
            update,
        };
        Ok(KBox::new(this, GFP_KERNEL)?)
    }

    /// Returns the first parameter of the register that slows the scan, if one has been chosen.
    pub(super) fn line_time(&self) -> Option<u8> {
        self.scan.as_ref()?.line_time()
    }

    /// Sends a command of a script, and notes what follows from it.
    pub(super) fn command(&mut self, opcode: u8, parameters: &[u8]) -> Result {
        let sent = command::send(&mut *self.bus, opcode, parameters);
        match opcode {
            SLPOUT => self.woken_by = Instant::now(),
            COLMOD => self.update.sender.expect_exact(),
            _ => {}
        }
        sent
    }

    /// Takes all steps of a `part` of the script.
    pub(super) fn play(
        &mut self,
        setup: &Setup,
        part: impl FnOnce(&mut Script<'_>) -> Result,
    ) -> Result {
        let line_time = self.line_time();
        let wait = |ms: u8| sleep_until(now() + u64::from(ms) * 1_000_000);
        let emit = &mut |step: Step<'_>| match step {
            // After an error the command may have arrived all the same.
            Step::Command(SLPOUT, rest) => {
                self.command(SLPOUT, rest).inspect_err(|_| wait(WAKE_MS))
            }
            Step::Command(opcode, parameters) => self.command(opcode, parameters),
            Step::DelayMs(ms) => {
                wait(ms);
                Ok(())
            }
        };
        part(&mut Script {
            setup,
            line_time,
            emit,
        })
    }

    /// Learns the scan's period, after giving it another rate if that helps.
    pub(super) fn suit_scan(&mut self, setup: &Setup) -> Result {
        while self
            .scan
            .as_mut()
            .is_some_and(|scan| scan.measure(&self.update))
        {
            self.play(setup, |script| script.scan_rate())?;
        }
        Ok(())
    }

    /// Sends the update that has been planned, in step with the scan.
    pub(super) fn send_plan(&mut self) -> Result {
        match &mut self.scan {
            Some(scan) => scan.prepare(&mut self.update)?,
            None => self.update.encode()?,
        }
        self.update.send_encoded(&mut *self.bus)
    }

    /// Sends the `settings`, which wake the chip, and what pixels it lacks, and then turns the display on.
    ///
    /// A chip that is reset on the way is thus left asleep or off, which it can say when it is asked.
    pub(super) fn start(
        &mut self,
        setup: &Setup,
        settings: impl FnOnce(&mut Script<'_>) -> Result,
    ) -> Result {
        self.play(setup, settings)?;
        if let Some(scan) = &mut self.scan {
            scan.start_afresh();
        }
        self.update.send_exactly(&mut *self.bus)?;
        // A file has its own.
        if !matches!(setup.startup, Startup::File(_)) {
            self.command(DISPON, &[])?;
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The bus to a chip, and the pixels that the chip is to have.

use super::{
    command::Command,
    scan::Scan,
    setup::{
        Framing,
        Setup, //
    },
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
    sys::delay::sleep, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*,
    time::{
        Delta,
        Instant,
        Monotonic, //
    }, //
};

/// A frame of up to the first size is one transfer. A larger one goes in parts of the second, which
/// is whole pixels and 9-bit words, and which the page allocator can always find.
const LARGEST_WHOLE_FRAME: usize = 44 * 1024;
const PART: usize = 455 * 72;

fn connect(dev: &Device, port: Port, setup: &Setup, frame_bytes: usize) -> Result<KBox<dyn Bus>> {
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

    /// Sends what the chip lacks, with no regard to the scan.
    pub(super) fn send_pixels(&mut self) -> Result {
        self.update.send_exactly(&mut *self.bus)
    }

    /// Ends the chip's sleep, and waits for `time` even after an error, since the command may have
    /// arrived all the same.
    pub(super) fn wake(&mut self, time: Delta) -> Result {
        let sent = Command::SlpOut.send(&mut *self.bus);
        self.woken_by = Instant::now();
        sleep(time);
        sent
    }
}

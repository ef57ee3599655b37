// SPDX-License-Identifier: GPL-2.0

//! Command bytes and data bytes over SPI or a parallel bus. Nothing here knows a chip.

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub(crate) mod fake;
mod gpio_lines;
mod interface;
mod parallel;
mod serial;
mod shifted;
mod spi_wire;

pub use gpio_lines::connect_character;
pub use interface::{
    Interface,
    Timing, //
};
pub(crate) use shifted::Shifted;

use crate::{
    prelude::*, //
    sys::{
        log::{
            reject,
            text, //
        },
        node,
        shared_line::SharedLine,
        spi::SpiDevice, //
    },
};

/// How long one transfer may keep a bus from a device that has an interrupt, such as a touch
/// controller. That may have to sit out two.
const LONGEST_TURN_MS: u32 = 3;

/// So many bytes are whole pixels and whole words, in any depth and framing.
const WHOLE: usize = 72;

/// How a device is attached.
pub enum Port {
    /// It is a child of an SPI controller.
    Spi(SpiDevice),
    /// It is a platform device whose bus is made of GPIOs.
    Gpio,
}

/// What the bytes of a write are to the chip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Commands: the select line (A0, D/C or RS) is low.
    Command,
    /// A command's parameters: the select line is high.
    Parameters,
    /// Contents of RAM: like parameters, but perhaps at a faster clock.
    Pixels,
}

/// Running totals of what a bus has sent.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Traffic {
    /// Bytes handed to the SPI controller, or words strobed on a parallel bus.
    pub bytes: u64,
    /// SPI transfers, or bursts on a parallel bus.
    pub transfers: u64,
}

impl Traffic {
    pub(crate) fn count(&mut self, bytes: usize) {
        self.bytes = self.bytes.wrapping_add(bytes as u64);
        self.transfers = self.transfers.wrapping_add(1);
    }
}

/// A connection to a chip. Writes may sleep, and never allocate.
pub trait Bus: Send {
    /// Sends `parts` one after another, as few transfers as the bus allows.
    fn write_parts(&mut self, kind: Kind, parts: &mut dyn Iterator<Item = &[u8]>) -> Result;

    /// Returns how many bytes could be sent in the time that it takes to start a transfer.
    fn transfer_cost(&self) -> usize;

    /// Returns how many times that cost counts while the bus has time to spare, so that a slow
    /// processor starts fewer transfers.
    fn transfer_weight(&self) -> usize {
        1
    }

    /// Returns the totals so far.
    fn traffic(&self) -> Traffic;

    /// Directs later writes to one of the chips that share the bus, each with a strobe of its own.
    ///
    /// They go to chip 0 at first. A chip that is not there is `EINVAL`.
    fn select_chip(&mut self, chip: usize) -> Result {
        if chip != 0 {
            return Err(EINVAL);
        }
        Ok(())
    }

    /// Returns the most bytes that [`Self::read`] can give, which is 0 if it cannot.
    fn longest_read(&self) -> usize {
        0
    }

    /// Sends a command, and fills `answer` with what the chip then puts out. The clock is that of
    /// commands, or `hz` if that is slower.
    fn read(&mut self, _command: u8, _answer: &mut KVec<u8>, _hz: u32) -> Result {
        Err(EINVAL)
    }

    /// Has pixels sent at `hz` and nothing faster, or all at the usual clocks again. Returns the
    /// pixels' clock, or 0 if the bus has none.
    fn set_clock(&mut self, _hz: Option<u32>) -> u32 {
        0
    }

    /// Sends `bytes`.
    fn write(&mut self, kind: Kind, bytes: &[u8]) -> Result {
        self.write_parts(kind, &mut core::iter::once(bytes))
    }
}

/// Sets up the bus that the device tree describes. A failure is logged.
pub fn connect(dev: &Device<Bound>, port: Port, interface: &Interface) -> Result<KBox<dyn Bus>> {
    let Port::Spi(spi) = port else {
        return gpio_lines::connect_graphic(dev, interface);
    };
    let select = SharedLine::optional(dev, interface.select)?;
    if select.is_none() && !interface.nine_bit {
        let name = text(interface.select);
        return Err(reject(dev, fmt!("{name}-gpios is missing")));
    }
    connect_spi(dev, spi, select, interface)
}

/// Without a select line, words have nine bits.
pub(crate) fn connect_spi(
    dev: &Device<Bound>,
    spi: SpiDevice,
    select: Option<SharedLine>,
    interface: &Interface,
) -> Result<KBox<dyn Bus>> {
    let mut limits = spi.limits();
    if node::sibling_has_interrupt(dev) {
        let hz = Some(limits.speed_hz).filter(|&hz| hz > 0);
        let hz = (hz.unwrap_or(interface.command_hz)).min(interface.pixel_hz.unwrap_or(u32::MAX));
        let turn = (hz / 8000 * LONGEST_TURN_MS) as usize;
        limits.transfer_size = (limits.transfer_size).min((turn / WHOLE).max(1) * WHOLE);
    }
    let framing = serial::Framing::choose(select.is_some(), limits.nine_bit_words);
    if limits.transfer_size < framing.unit() {
        let unit = framing.unit();
        return Err(reject(
            dev,
            fmt!("the SPI controller cannot send {unit} bytes at once"),
        ));
    }
    if let Some(cap) = interface.pixel_hz.filter(|&cap| cap < limits.speed_hz) {
        let asked = limits.speed_hz;
        dev_info!(
            dev,
            "SPI clock capped at {cap} Hz; the device tree allows {asked}\n"
        );
    }
    let wire = spi_wire::SpiWire::new(spi, select);
    let bus = serial::Serial::new(wire, framing, limits, interface)?;
    Ok(KBox::new(bus, GFP_KERNEL)?)
}

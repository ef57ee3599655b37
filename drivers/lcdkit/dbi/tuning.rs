// SPDX-License-Identifier: GPL-2.0

//! A known chip's settings. The registers that depend on the panel are its own, or those of a list
//! that replaces them.

use super::{
    advice,
    command::{
        self,
        send_all,
        Command,
        Madctl, //
    },
    config::Config,
    fbtft::{
        self,
        Curves, //
    },
    list::List,
    tables::{
        Chip,
        Panel,
        Register, //
    }, //
};
use crate::{
    bus::Bus,
    property::{
        self,
        Properties, //
    }, //
};
use kernel::{
    device::Device,
    prelude::*, //
};

/// The opcodes of the positive and the negative gamma curve.
const CURVES: [u8; 2] = [0xe0, 0xe1];

pub(super) struct Tuning {
    pub(super) panel: &'static Panel,
    pub(super) has_backlight_property: bool,
    pub(super) mapped_hz: Option<u32>,
    madctl: Madctl,
    inverted: bool,
    signals_tearing: bool,
    list: Option<List>,
    /// These go last.
    gamma: Option<Curves>,
}

/// Returns whether the driver keeps a command to itself: reset, sleep, display modes, addressing,
/// the tearing line and the pixel format. Nor is the chip's non-volatile memory ever written.
fn is_owned(chip: &Chip, opcode: u8) -> bool {
    matches!(opcode, 0x01 | 0x10..=0x13 | 0x20 | 0x21 | 0x28..=0x2c | 0x30..=0x3a)
        || chip.non_volatile.contains(&opcode)
        || chip.reserved.contains(&opcode)
}

fn read_list(dev: &Device) -> Result<Option<List>> {
    match (dev.bytes(c"init")?, dev.string(c"firmware-name")?) {
        (None, None) => Ok(None),
        (Some(cells), None) => List::of_init(dev, &cells).map(Some),
        (None, Some(name)) => List::load(dev, &name).map(Some),
        _ => Err(dev.reject(fmt!("both init and firmware-name are given; keep one"))),
    }
}

fn send_registers(
    bus: &mut dyn Bus,
    registers: &[Register],
    is_wanted: impl Fn(u8) -> bool,
) -> Result {
    let mut wanted = registers.iter().filter(|register| is_wanted(register.0));
    wanted.try_for_each(|&Register(opcode, values)| command::send_bytes(bus, opcode, values))
}

impl Tuning {
    pub(super) fn read(dev: &Device, panel: &'static Panel, config: &mut Config) -> Result<Self> {
        let list = read_list(dev)?;
        match &list {
            Some(list) => advice::reconcile(dev, list, panel, config),
            None => config.mounting.inverted |= panel.inverted,
        }
        Ok(Self {
            panel,
            has_backlight_property: property::fbtft::has_backlight_property(dev),
            mapped_hz: property::fbtft::mapped_hz(dev),
            madctl: config.madctl,
            inverted: config.mounting.inverted,
            signals_tearing: false,
            list,
            gamma: fbtft::gamma(dev, panel)?,
        })
    }

    /// Has the tearing line pulse, and the rows scanned the way that they are written.
    pub(super) fn follow_the_scan(&mut self) {
        self.signals_tearing = true;
        self.madctl.ml = self.madctl.my;
    }

    /// Restores the reset values of what [`Self::send`] leaves alone.
    pub(super) fn send_untuned(&self, bus: &mut dyn Bus) -> Result {
        send_registers(bus, self.panel.untuned, |opcode| {
            is_owned(self.panel.chip, opcode) || !self.list.iter().any(|list| list.has(opcode))
        })
    }

    /// Sends what decides where and how pixels are stored.
    pub(super) fn send_layout(&self, bus: &mut dyn Bus) -> Result {
        send_all(bus, &[Command::Madctl(self.madctl), Command::ColMod16])
    }

    /// Sends every setting to a chip that is awake, and turns the display on. None of this is
    /// visible on one that is already on.
    pub(super) fn send(&self, bus: &mut dyn Bus) -> Result {
        let chip = self.panel.chip;
        // Curves that are about to be replaced would show for a moment.
        let is_final = |opcode| self.gamma.is_none() || !CURVES.contains(&opcode);
        match &self.list {
            Some(list) => list.send_some(bus, |o| is_final(o) && !is_owned(chip, o)),
            None => send_registers(bus, self.panel.tuning, is_final),
        }?;
        for (opcode, curve) in CURVES.into_iter().zip(self.gamma.iter().flatten()) {
            let mut values = curve.chunks(chip.gamma_bits.len().max(1));
            command::send_bytes(bus, opcode, values.next().unwrap_or_default())?;
        }
        self.send_layout(bus)?;
        send_all(
            bus,
            &[
                Command::Inv(self.inverted),
                Command::IdmOff,
                Command::NorOn,
                Command::Te(self.signals_tearing),
                Command::Disp(true),
            ],
        )
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The registers that depend on the glass: the module's own, or those of a list that replaces them.

use crate::{
    advice,
    command::{
        self,
        send_all,
        Command, //
    },
    config::Config,
    fbtft,
    list::{
        self,
        Fault,
        List,
        Step, //
    },
    panel::Panel, //
};
use kernel::{
    device::Device,
    prelude::*,
    time::Delta, //
};
use lcdkit::{
    bus::Bus,
    property::Properties,
    sys::{
        delay::sleep,
        firmware, //
    }, //
};

pub(crate) struct Tuning {
    panel: &'static Panel,
    list: Option<List>,
    /// Both curves, which go last.
    gamma: Option<[[u8; 16]; 2]>,
}

/// Returns whether the driver keeps a command to itself: reset, sleep, display modes, addressing,
/// the tearing line and the pixel format. Nor is the chip's non-volatile memory ever written.
fn is_owned(opcode: u8) -> bool {
    matches!(opcode, 0x01 | 0x10..=0x13 | 0x20 | 0x21 | 0x28..=0x2c | 0x30..=0x3a | 0xde | 0xdf)
}

fn read_list(dev: &Device) -> Result<Option<List>> {
    let (cells, name) = (dev.bytes(c"init")?, dev.string(c"firmware-name")?);
    if cells.is_none() && name.is_none() {
        return Ok(None);
    }
    let mut list = List::new()?;
    let (what, read) = match (&cells, &name) {
        (Some(cells), None) => ("init", list.read_cells(cells)),
        (None, Some(name)) => {
            let file = firmware::load(dev, name, list::LARGEST + 1)?;
            (name.to_str().unwrap_or_default(), list.read_file(&file))
        }
        _ => return Err(dev.reject(fmt!("both init and firmware-name are given; keep one"))),
    };
    read.map_err(|Fault(at, cause)| dev.reject(fmt!("{what}, at byte {at}: {cause}")))?;
    Ok(Some(list))
}

impl Tuning {
    pub(crate) fn read(dev: &Device, panel: &'static Panel, config: &mut Config) -> Result<Self> {
        let list = read_list(dev)?;
        if let Some(list) = &list {
            advice::reconcile(dev, list, panel, config);
        }
        let gamma = fbtft::gamma(dev, panel)?;
        Ok(Self { panel, list, gamma })
    }

    /// Restores the reset values of what [`Self::send`] leaves alone.
    pub(crate) fn send_untuned(&self, bus: &mut dyn Bus) -> Result {
        let is_listed = |command: &&Command| {
            let wanted = command.with_bytes(|opcode, _| opcode);
            let mut steps = self.list.iter().flat_map(List::steps);
            steps.any(|step| matches!(step, Step::Command(opcode, _) if opcode == wanted))
        };
        let mut untuned = self
            .panel
            .untuned
            .iter()
            .filter(|command| !is_listed(command));
        untuned.try_for_each(|command| command.send(bus))
    }

    pub(crate) fn send(&self, bus: &mut dyn Bus) -> Result {
        // Curves that are about to be replaced would show for a moment.
        let is_replaced = |opcode| self.gamma.is_some() && matches!(opcode, 0xe0 | 0xe1);
        if let Some(list) = &self.list {
            // A delay is for the command before it.
            let mut sent = false;
            for step in list.steps() {
                match step {
                    Step::Command(opcode, parameters) => {
                        sent = !is_owned(opcode) && !is_replaced(opcode);
                        if sent {
                            command::send_bytes(bus, opcode, parameters)?;
                        }
                    }
                    Step::DelayMs(ms) if sent => sleep(Delta::from_millis(ms.into())),
                    Step::DelayMs(_) => {}
                }
            }
        } else {
            let tuning = self.panel.tuning.iter();
            let mut tuning = tuning.filter(|c| !c.with_bytes(|opcode, _| is_replaced(opcode)));
            tuning.try_for_each(|command| command.send(bus))?;
        }
        match self.gamma {
            Some([positive, negative]) => send_all(
                bus,
                &[Command::GmCtrP1(positive), Command::GmCtrN1(negative)],
            ),
            None => Ok(()),
        }
    }
}

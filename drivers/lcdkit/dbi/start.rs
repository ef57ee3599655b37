// SPDX-License-Identifier: GPL-2.0

//! Takes a chip from a reset, or from any state at all, to showing its picture.

use super::{
    command::{
        send_all,
        send_bytes,
        Command, //
    },
    output::Output,
    setup::{
        Setup,
        Startup, //
    },
    tables::{
        madctl::Madctl,
        opcode::*,
        Board,
        Register, //
    }, //
};
use crate::{
    bus::Bus,
    property::{
        List,
        Step, //
    },
    sys::delay::sleep, //
};
use kernel::{
    prelude::*,
    time::{
        Delta,
        Instant, //
    }, //
};

/// Sends the settings and the pixels, and leaves the display on. If the chip `is_live`, it may be
/// in any state, and nothing is sent that would blank the panel.
pub(super) fn send(output: &mut Output, setup: &Setup, is_live: bool) -> Result {
    output.update.sender.expect_exact();
    match &setup.startup {
        Startup::Board(board, list) => Known {
            setup,
            board,
            list: list.as_ref(),
        }
        .send(output, is_live),
        Startup::Sequence(list) => send_sequence(output, setup, list, is_live),
        Startup::File(list) => send_file(output, list, is_live),
    }
}

fn send_step(bus: &mut dyn Bus, step: Step<'_>) -> Result {
    match step {
        Step::Command(opcode, parameters) => send_bytes(bus, opcode, parameters)?,
        Step::DelayMs(ms) => sleep(Delta::from_millis(ms.into())),
    }
    Ok(())
}

fn send_registers(
    bus: &mut dyn Bus,
    registers: &[Register],
    is_wanted: impl Fn(u8) -> bool,
) -> Result {
    let mut wanted = registers.iter().filter(|register| is_wanted(register.0));
    wanted.try_for_each(|&Register(opcode, values)| send_bytes(bus, opcode, values))
}

/// Runs `send` while the chip takes its maker's registers.
fn unlocked(bus: &mut dyn Bus, setup: &Setup, send: impl FnOnce(&mut dyn Bus) -> Result) -> Result {
    send_registers(bus, setup.chip.keys[0], |_| true)?;
    send(bus)?;
    send_registers(bus, setup.chip.keys[1], |_| true)
}

pub(super) fn send_gamma(bus: &mut dyn Bus, setup: &Setup) -> Result {
    let Some(gamma) = &setup.gamma else {
        return Ok(());
    };
    unlocked(bus, setup, |bus| {
        gamma
            .commands()
            .into_iter()
            .try_for_each(|(opcode, curve)| send_bytes(bus, opcode, curve))
    })
}

/// A chip that is known. Its registers are the board's, or those of a list that replaces them.
struct Known<'a> {
    setup: &'a Setup,
    board: &'a Board,
    list: Option<&'a List>,
}

impl Known<'_> {
    /// Returns whether the driver keeps a command to itself: reset, sleep, display modes,
    /// addressing, the tearing line and the pixel format. Nor is non-volatile memory ever written.
    fn is_owned(&self, opcode: u8) -> bool {
        let chip = self.setup.chip;
        matches!(opcode, SWRESET | SLPIN..=NORON | INVOFF | INVON | DISPOFF..=RAMWR | PTLAR..=COLMOD)
            || chip.non_volatile.contains(&opcode)
            || chip.reserved.contains(&opcode)
    }

    /// The scan sends its register itself.
    fn is_scans(&self, opcode: u8) -> bool {
        self.setup
            .scan_register()
            .is_some_and(|register| register.line_time.opcode == opcode)
    }

    /// Restores the reset values of what [`Self::send_tuning`] leaves alone.
    fn send_reset_values(&self, bus: &mut dyn Bus) -> Result {
        let is_listed = |opcode| self.list.is_some_and(|list| list.has(opcode));
        let is_wanted =
            |opcode| !self.is_scans(opcode) && (self.is_owned(opcode) || !is_listed(opcode));
        unlocked(bus, self.setup, |bus| {
            send_registers(bus, self.board.reset_values, is_wanted)
        })
    }

    /// Sends what decides where and how pixels are stored.
    fn send_layout(&self, bus: &mut dyn Bus) -> Result {
        send_registers(bus, self.board.registers, |opcode| self.is_owned(opcode))?;
        Command::Madctl(self.setup.madctl).send(bus)?;
        if self
            .board
            .registers
            .iter()
            .all(|register| register.0 != COLMOD)
        {
            Command::ColMod16.send(bus)?;
        }
        Ok(())
    }

    fn send_tuning(&self, bus: &mut dyn Bus) -> Result {
        // Curves that are about to be replaced would show for a moment.
        let is_replaced =
            |opcode| self.setup.gamma.is_some() && matches!(opcode, PVGAMCTRL | NVGAMCTRL);
        let is_wanted =
            |opcode| !is_replaced(opcode) && !self.is_owned(opcode) && !self.is_scans(opcode);
        unlocked(bus, self.setup, |bus| match self.list {
            Some(list) => list
                .steps_of(is_wanted)
                .try_for_each(|step| send_step(bus, step)),
            None => send_registers(bus, self.board.registers, is_wanted),
        })?;
        send_gamma(bus, self.setup)
    }

    /// The pixels are sent while the chip sleeps. The other settings follow the wake-up, which loads
    /// the factory's values. None of it is visible on a chip that is already on.
    fn send(&self, output: &mut Output, is_live: bool) -> Result {
        if is_live {
            self.send_reset_values(&mut *output.bus)?;
        }
        self.send_layout(&mut *output.bus)?;
        output.send_pixels()?;
        output.wake(self.setup.chip.wake)?;
        let bus = &mut *output.bus;
        self.send_tuning(bus)?;
        if let Some(scan) = &mut output.scan {
            scan.send_rate(bus, is_live)?;
        }
        self.send_layout(bus)?;
        let modes = [
            Command::Inv(self.setup.inverted),
            Command::IdmOff,
            Command::NorOn,
            Command::Te(self.setup.scan.is_some()),
            Command::Disp(true),
        ];
        send_all(bus, &modes)
    }
}

/// Restores the standard modes that `list` leaves as a reset has them.
fn send_unlisted_modes(bus: &mut dyn Bus, list: &List) -> Result {
    let modes: [(&[u8], _); 4] = [
        (&[PTLON, NORON, VSCSAD], Command::NorOn),
        (&[INVOFF, INVON], Command::Inv(false)),
        (&[MADCTL], Command::Madctl(Madctl::default())),
        (&[IDMOFF, IDMON], Command::IdmOff),
    ];
    let mut unlisted = modes.iter().filter(|mode| list.last(mode.0).is_none());
    unlisted.try_for_each(|(_, command)| command.send(bus))
}

/// Sends a file, which has every command. The pixels follow it.
fn send_file(output: &mut Output, list: &List, is_live: bool) -> Result {
    let bus = &mut *output.bus;
    if is_live {
        send_unlisted_modes(bus, list)?;
    }
    let sent = list.steps().try_for_each(|step| match step {
        Step::Command(SWRESET | SLPIN | DISPOFF, _) if is_live => Ok(()),
        _ => send_step(bus, step),
    });
    output.woken_by = Instant::now();
    sent?;
    output.send_pixels()
}

/// Sends all of `list` but sleeping and switching the display on. The chip takes `wake` to wake.
fn send_and_wake(output: &mut Output, list: &List, wake: Delta) -> Result {
    let mut is_asleep = list.has(SLPOUT);
    if !is_asleep {
        output.wake(wake)?;
    }
    // How much of the delays that come next has been waited already.
    let mut waited = Delta::ZERO;
    for step in list.steps_of(|opcode| !matches!(opcode, SLPIN | DISPOFF | DISPON)) {
        match step {
            Step::Command(SLPOUT, _) if is_asleep => {
                output.wake(wake)?;
                (is_asleep, waited) = (false, wake);
            }
            Step::Command(SLPOUT, _) => {}
            Step::Command(..) => {
                send_step(&mut *output.bus, step)?;
                waited = Delta::ZERO;
            }
            Step::DelayMs(ms) => {
                let delay = Delta::from_millis(ms.into());
                sleep(delay - waited);
                waited = Delta::ZERO.max(waited - delay);
            }
        }
    }
    Ok(())
}

/// Sends a sequence, which people use for what they have no property for, and for other chips than
/// the compatible's. The addressing and the gamma curves follow it.
fn send_sequence(output: &mut Output, setup: &Setup, list: &List, is_live: bool) -> Result {
    if is_live {
        send_unlisted_modes(&mut *output.bus, list)?;
    }
    send_and_wake(output, list, setup.chip.wake)?;
    let bus = &mut *output.bus;
    Command::Madctl(setup.madctl).send(bus)?;
    if !matches!(list.last(&[COLMOD]), Some((_, [depth])) if depth & 7 == 5) {
        Command::ColMod16.send(bus)?;
    }
    if setup.inverted {
        Command::Inv(true).send(bus)?;
    }
    if setup.scan.is_some() {
        Command::Te(true).send(bus)?;
    }
    send_gamma(bus, setup)?;
    output.send_pixels()?;
    Command::Disp(true).send(&mut *output.bus)
}

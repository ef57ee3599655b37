// SPDX-License-Identifier: GPL-2.0

//! Reads a chip: its `status` now and then, and its RAM in a check of the wires.

mod readback;
pub(super) mod status;

use super::{
    command,
    output::Output,
    setup::Setup,
    tables::opcode::COLMOD, //
};
use crate::{
    panel::Findings,
    sys::timer::now, //
};
use kernel::prelude::*;
use status::Status;

/// Any wire that is there at all carries this clock.
const SAFE_HZ: u32 = 1_000_000;

/// Sends noise at `hz` as any picture is sent, and counts the pixels that come back wrong.
fn try_pixels(output: &mut Output, setup: &Setup, hz: u32) -> Result<usize> {
    // CAST: Any bits of the time will do, so long as the last trial's pixels cannot pass.
    let seed = now() as u32;
    let speed = output.update.plan.speed;
    output.update.set_black(false);
    output.update.picture.scramble(seed);
    output.update.distrust();
    output.bus.set_clock(Some(hz));
    let wrong = output
        .start(setup, |script| script.start(true))
        .and_then(|()| {
            output.bus.set_clock(Some(hz.min(readback::READ_HZ)));
            readback::count_wrong(&mut *output.bus, &mut output.update)
        });
    output.update.picture.scramble(seed);
    output.update.distrust();
    // The noise went at a clock of its own.
    output.update.plan.speed = speed;
    wrong
}

fn examine(output: &mut Output, setup: &Setup, status: &mut Status, hz: u32) -> Result<Findings> {
    // A command file may leave the format as a reset has it, and then would not restore it.
    let format = status.pixel_format(&mut *output.bus)?;
    let mut found = status.greet(&mut *output.bus)?;
    // To a chip that takes every byte for a command, noise could do lasting harm.
    if found.takes_parameters {
        command::send(&mut *output.bus, COLMOD, &[format])?;
        found.pixels = setup.mode.size.rect().area();
        found.wrong = try_pixels(output, setup, hz)?;
        command::send(&mut *output.bus, COLMOD, &[format])?;
    }
    Ok(Findings { hz, ..found })
}

/// Checks the wires, with pixels at `hz` or at their usual clock.
pub(super) fn check(
    output: &mut Output,
    setup: &Setup,
    status: &mut Status,
    hz: Option<u32>,
) -> Result<Findings> {
    let hz = output.bus.set_clock(hz);
    output.bus.set_clock(Some(hz.min(SAFE_HZ)));
    let found = examine(output, setup, status, hz);
    output.bus.set_clock(None);
    found
}

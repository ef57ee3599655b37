// SPDX-License-Identifier: GPL-2.0

//! Sends the settings and the picture again in slices, in case noise has changed them.
//!
//! Only changes are sent otherwise, so damage would stay for ever. Between slices the chip and the
//! bus are free for frames.

use super::{
    output::Output,
    script::Script,
    setup::Setup,
    tables::opcode::DISPON, //
};
use crate::{
    panel::{
        Progress,
        Slice, //
    },
    property::Step,
    sys::timer::now, //
};
use kernel::prelude::*;

const MS: u64 = 1_000_000;

/// What a slice is sized for. A Pi's SPI clock is up to 2.5 times slower while the board idles.
const SLICE_NS: u64 = 2 * MS;

/// The bus then rests so many times as long, which leaves it 98% free.
const REST: u64 = 49;

/// What the next slice has.
#[derive(Clone, Copy)]
pub(super) enum Healing {
    /// The steps of the script after so many.
    Settings(usize),
    /// The pixels from this column and row on.
    Pixels(usize, usize),
    /// DISPON, now that a chip which had been reset has its picture.
    DisplayOn(Progress),
}

impl Healing {
    pub(super) const START: Self = Self::Settings(0);

    /// Notes that a frame has brought every pixel.
    pub(super) fn skip_pixels(&mut self) {
        if let Self::Pixels(..) = self {
            *self = Self::DisplayOn(Progress::CutShort);
        }
    }

    /// Sends steps until the time is up or there is a delay, and returns that delay.
    fn send_settings(&mut self, output: &mut Output, setup: &Setup, done: usize) -> Result<u64> {
        let (deadline, line_time) = (now() + SLICE_NS / 2, output.line_time());
        let (mut count, mut delay, mut stop) = (0, 0, None);
        let emit = &mut |step: Step<'_>| {
            count += 1;
            if count <= done || stop.is_some() {
                return Ok(());
            }
            match step {
                Step::Command(opcode, parameters) => output.command(opcode, parameters)?,
                Step::DelayMs(ms) => delay = u64::from(ms) * MS,
            }
            if delay > 0 || now() > deadline {
                stop = Some(count);
            }
            Ok(())
        };
        Script {
            setup,
            line_time,
            emit,
        }
        .heal()?;
        *self = stop.map_or(Self::Pixels(0, 0), Self::Settings);
        Ok(delay)
    }

    fn send_pixels(&mut self, output: &mut Output, setup: &Setup, at: (usize, usize)) -> Result {
        // Noise since the last slice would otherwise have these pixels land elsewhere.
        output.play(setup, |script| script.layout())?;
        let area = output.update.send_part(&mut *output.bus, at, SLICE_NS)?;
        *self = match area.next_in(setup.mode.size) {
            (_, y) if y == setup.mode.size.height => Self::DisplayOn(Progress::Done),
            (x, y) => Self::Pixels(x, y),
        };
        Ok(())
    }

    /// Sends the next slice. It never sleeps but for the bus.
    pub(super) fn send_slice(&mut self, output: &mut Output, setup: &Setup) -> Result<Slice> {
        // A frame that has been drawn is not to show before its commit.
        if !output.update.is_sent() && !output.update.sender.is_black {
            return Ok(Slice {
                rest_ns: 10 * MS,
                progress: Progress::More,
            });
        }
        let (start, before) = (now(), output.bus.traffic());
        let (mut delay, mut progress) = (0, Progress::More);
        output.update.sender.window.forget();
        match *self {
            Self::Settings(done) => delay = self.send_settings(output, setup, done)?,
            Self::Pixels(x, y) => self.send_pixels(output, setup, (x, y))?,
            Self::DisplayOn(end) => {
                output.command(DISPON, &[])?;
                (*self, progress) = (Self::START, end);
            }
        }

        // A slice that took far longer than its bytes do was waiting for something else.
        let after = output.bus.traffic();
        let transfers = after.transfers.wrapping_sub(before.transfers) as usize;
        let bytes = after.bytes.wrapping_sub(before.bytes) as usize;
        let usual = output
            .update
            .plan
            .speed
            .time_for(bytes + transfers * output.bus.transfer_cost());
        let took = now().saturating_sub(start).min(3 * usual);
        Ok(Slice {
            rest_ns: delay.max(REST * took),
            progress,
        })
    }
}

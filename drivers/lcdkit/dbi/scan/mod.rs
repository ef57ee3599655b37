// SPDX-License-Identifier: GPL-2.0

//! Times each update by the tearing line.

mod rate;
mod sweep;

use super::{
    setup::Setup,
    update::Updater, //
};
use crate::{
    bus::Bus,
    sys::{
        tearing::TearingSignal,
        timer::{
            divide,
            now,
            sleep_until, //
        }, //
    }, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*, //
};
use rate::ScanRate;
use sweep::Sweep;

pub(super) struct Scan {
    line: TearingSignal,
    sweep: Sweep,
    /// The register that slows it, if there is one and it is ours to set.
    rate: Option<ScanRate>,
    /// Whether that was chosen for a line that pulses, unless it is to be chosen afresh.
    is_rate_for_pulses: Option<bool>,
    /// As of the last update. It is zero while unknown.
    period: u64,
}

impl Scan {
    /// Requests the tearing line, if there is one.
    pub(super) fn find(dev: &Device<Bound>, setup: &Setup) -> Result<Option<Self>> {
        let (Some(lines), Some(line)) = (setup.scan, TearingSignal::find(dev)?) else {
            return Ok(None);
        };
        Ok(Some(Self {
            line,
            sweep: Sweep {
                porch_percent: setup.chip.porch_percent,
                lines: lines.count,
                top: lines.top,
            },
            rate: setup.scan_register().and_then(ScanRate::new),
            is_rate_for_pulses: None,
            period: 0,
        }))
    }

    /// Sends the rate among the chip's settings. Unless the chip `is_live`, it has just been reset.
    pub(super) fn send_rate(&mut self, bus: &mut dyn Bus, is_live: bool) -> Result {
        let Some(rate) = &self.rate else {
            return Ok(());
        };
        self.is_rate_for_pulses = None;
        self.line.forget_period();
        if rate.is_reset_value() && !is_live {
            return Ok(());
        }
        rate.send(bus)
    }

    /// Learns the period. A slower scan helps only while the line pulses, so it follows that.
    fn measure(&mut self, bus: &mut dyn Bus, update: &Updater) -> Result {
        self.period = self.line.period().unwrap_or(0);
        let pulses = self.period != 0;
        let Some(rate) = &mut self.rate else {
            return Ok(());
        };
        if self.is_rate_for_pulses.replace(pulses) == Some(pulses) {
            return Ok(());
        }
        let frame = update.plan.time_of_whole_frame();
        if rate.suit(self.sweep, pulses.then_some(&frame)) {
            rate.send(bus)?;
            self.line.forget_period();
            self.period = self.line.period().unwrap_or(0);
        }
        Ok(())
    }

    /// Returns whether updates that take `time` on the bus cannot follow each other within `given`.
    ///
    /// They take whole scans. One that needs only a single scan could not be any quicker.
    pub(super) fn takes_longer_than(&self, given: u64, time: u64) -> bool {
        let scans = divide(time.saturating_add(self.period), self.period);
        time > self.period && time.max(scans.saturating_mul(self.period)) > given
    }

    /// Suits the plan to the scan, encodes it, and waits for the moment to send it.
    pub(super) fn prepare(&mut self, bus: &mut dyn Bus, update: &mut Updater) -> Result {
        self.measure(bus, update)?;
        let (sweep, period) = (self.sweep, self.period);
        if period == 0 {
            return update.encode();
        }
        let Updater { plan, picture, .. } = update;
        plan.sort();
        let mut starts = sweep.starts(period, plan.times());
        if !starts.exist_within(0) || plan.total_time() == 0 {
            // One window keeps to the order of the scan. Where that would tear all the same, the
            // plan is at least quicker.
            let of_one = sweep.starts(period, plan.times_of_one_window(picture));
            if of_one.exist_within(period / 16) {
                plan.make_one_window(picture);
                starts = of_one;
            }
        }
        update.encode()?;

        // Waiting for a pulse keeps short updates from crowding into one scan. A long one would
        // lose a whole scan by it.
        let pulse = match self.line.last_pulse() {
            Some(last) if update.plan.total_time() > period / 2 => Some(last),
            _ => self.line.next_pulse(),
        };
        if let Some(pulse) = pulse.filter(|_| starts.exist_within(period / 16)) {
            sleep_until(pulse + starts.next(now().saturating_sub(pulse)));
        }
        Ok(())
    }
}

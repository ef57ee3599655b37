// SPDX-License-Identifier: GPL-2.0

//! Times each update by the tearing line.

mod rate;
mod sweep;

use super::{
    setup::Setup,
    update::Updater, //
};
use crate::{
    prelude::*, //
    sys::{
        tearing::TearingSignal,
        timer::{
            divide,
            now,
            sleep_until, //
        }, //
    },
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
    /// The period is not that of this rate.
    is_rate_new: bool,
    /// As of the last update. It is zero while unknown.
    period: u64,
}

impl Scan {
    /// Requests the tearing line, if there is one.
    pub(super) fn find(dev: &Device<Bound>, setup: &Setup) -> Result<Option<Self>> {
        let (Some(lines), Some(line)) = (setup.scan, TearingSignal::find(dev)?) else {
            return Ok(None);
        };
        let usual = setup
            .scan_register()
            .and_then(|register| register.1.first());
        let rate = setup
            .chip
            .line_time
            .zip(usual)
            .map(|(line_time, &usual)| ScanRate::new(line_time, usual));
        Ok(Some(Self {
            line,
            sweep: Sweep {
                porch_percent: setup.chip.porch_percent,
                lines: lines.count,
                top: lines.top,
            },
            rate,
            is_rate_for_pulses: None,
            is_rate_new: false,
            period: 0,
        }))
    }

    pub(super) fn line_time(&self) -> Option<u8> {
        Some(self.rate.as_ref()?.chosen)
    }

    /// Has the rate chosen again.
    pub(super) fn start_afresh(&mut self) {
        (self.is_rate_for_pulses, self.is_rate_new) = (None, self.rate.is_some());
    }

    pub(super) fn has_rate_to_choose(&self) -> bool {
        self.rate.is_some() && self.is_rate_for_pulses.is_none()
    }

    /// Learns the period, and returns whether the chip is to get a new rate.
    ///
    /// A slower scan helps only while the line pulses, so the rate follows that.
    pub(super) fn measure(&mut self, update: &Updater) -> bool {
        if update.is_sent() && !self.has_rate_to_choose() {
            return false;
        }
        if core::mem::take(&mut self.is_rate_new) {
            self.line.forget_period();
        }
        self.period = self.line.period().unwrap_or(0);
        let pulses = self.period != 0;
        if self.is_rate_for_pulses.replace(pulses) == Some(pulses) {
            return false;
        }
        let frame = pulses.then(|| update.plan.time_of_whole_frame());
        self.is_rate_new = self
            .rate
            .as_mut()
            .is_some_and(|rate| rate.suit(self.sweep, frame.as_ref()));
        self.is_rate_new
    }

    /// Returns whether updates that take `time` on the bus cannot follow each other within `given`.
    ///
    /// They take whole scans. One that needs only a single scan could not be any quicker.
    pub(super) fn takes_longer_than(&self, given: u64, time: u64) -> bool {
        let scans = divide(time.saturating_add(self.period), self.period);
        time > self.period && time.max(scans.saturating_mul(self.period)) > given
    }

    /// After [`Self::measure`]: suits the plan to the scan, encodes it, and waits for the moment to send it.
    pub(super) fn prepare(&mut self, update: &mut Updater) -> Result {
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

// SPDX-License-Identifier: GPL-2.0

//! Has the owner tap on targets, to find a touch screen's axes and ranges.

use super::{
    fit::{self, Fit, Point, Tap},
    keys::Input,
    owner::{Answer, Owner, Stop},
    screen::{picture, Size},
};
use crate::{
    os::pen::Pen,
    output::say,
    system::{calibration, device::Device, touch},
};
use lcd_drivers::parameter::{Parameter::*, Values};
use std::{io, os::fd::AsFd};

/// In hundredths of the picture. The fit is made from the first, and tried on the second.
const TARGETS: [[usize; 2]; 5] = [[12, 12], [88, 12], [88, 88], [12, 88], [50, 50]];
const TRIALS: [[usize; 2]; 3] = [[30, 70], [70, 80], [60, 25]];

/// After so many stray taps, it is not the owner's aim that is at fault.
const MOST_STRAYS: usize = 5;

const WAITING: u32 = 0xff_ffff;
const TOUCHED: u32 = 0x00_ff00;

/// Undoes what the kernel does to a controller's readings.
struct Controller {
    pen: Pen,
    is_swapped: bool,
    is_inverted: [bool; 2],
    /// The lowest reading that the kernel expects, and one more than the highest.
    ranges: [[f64; 2]; 2],
}

impl Controller {
    fn open(device: &Device, events: &str) -> io::Result<Self> {
        let (pen, booted) = (Pen::open(events)?, calibration::booted(device));
        let axes = calibration::axes(&booted);
        let is_inverted = [axes.mirror_x, axes.mirror_y];
        let properties = device.node.read().properties;
        let ranges = [0, 1].map(|own| {
            let range = pen.range(own ^ usize::from(axes.transpose));
            // An inverted axis is reported from 0, wherever it starts. The older property has 16 bits.
            let old = properties
                .get(["ti,x-min", "ti,y-min"][own])
                .and_then(|data| data.first_chunk());
            let start = booted.get(&[XMin, YMin][own]).copied();
            let start = start.or(old.map(|&data| u16::from_be_bytes(data).into()));
            let shift = f64::from(start.filter(|_| is_inverted[own]).unwrap_or(0));
            [f64::from(*range.start()), f64::from(*range.end()) + 1.0].map(|end| end + shift)
        });
        Ok(Self {
            pen,
            is_swapped: axes.transpose,
            is_inverted,
            ranges,
        })
    }

    /// Returns the next reading, or nothing if the pen is up.
    fn next(&mut self) -> Result<Option<Point>, String> {
        let report = self.pen.report();
        let report = report.map_err(|error| format!("cannot read the touch screen: {error}"))?;
        Ok(report.map(|values| {
            [0, 1].map(|own| {
                let value = f64::from(values[own ^ usize::from(self.is_swapped)]) + 0.5;
                if self.is_inverted[own] {
                    self.ranges[own][1] - value
                } else {
                    value
                }
            })
        }))
    }
}

struct Session<'a, 'b> {
    owner: &'a mut Owner<'b>,
    controller: Controller,
    size: Size,
    strays: usize,
}

impl Session<'_, '_> {
    fn show(&mut self, [x, y]: [usize; 2], colour: u32) -> Answer<()> {
        let arm = (self.size.0.min(self.size.1) / 10).min(12);
        let is_on_cross = |dx: usize, dy: usize| dx.min(dy) == 0 && dx.max(dy) <= arm;
        let pixel = |at_x: usize, at_y: usize| {
            colour * u32::from(is_on_cross(at_x.abs_diff(x), at_y.abs_diff(y)))
        };
        self.owner
            .screen
            .show(&self.owner.trial, &|size| picture(size, pixel))?;
        Ok(())
    }

    /// `Stop::Back` leaves the touch screen as it is.
    fn tap(&mut self, target: [usize; 2]) -> Answer<Tap> {
        let at = [target[0] * self.size.0 / 100, target[1] * self.size.1 / 100];
        self.show(at, WAITING)?;
        say("Tap the middle of the cross.\n  [s] skip the touch screen");
        let mut readings = vec![];
        loop {
            match self.owner.keys.next(Some(self.controller.pen.as_fd())) {
                Input::Key('s') => return Err(Stop::Back),
                Input::End => return Err(Stop::Quit),
                Input::Key(_) | Input::Backspace => continue,
                Input::Other => {}
            }
            match self.controller.next()? {
                Some(reading) if readings.is_empty() => {
                    readings.push(reading);
                    self.show(at, TOUCHED)?;
                }
                Some(reading) => readings.push(reading),
                None if readings.is_empty() => {}
                None => break,
            }
        }
        // The first and the last of a press are often wild.
        let reading = [0, 1].map(|own| {
            readings.sort_by(|a, b| a[own].total_cmp(&b[own]));
            readings[readings.len() / 2][own]
        });
        let target = at.map(|at| at as f64 + 0.5);
        Ok(Tap { target, reading })
    }

    /// Returns whether a miss is more than a pen's usual one, and says so.
    fn is_stray(&mut self, miss: f64) -> Answer<bool> {
        if miss <= (self.size.0.max(self.size.1) as f64 / 40.0).max(6.0) {
            return Ok(false);
        }
        self.strays += 1;
        if self.strays > MOST_STRAYS {
            say("The taps do not agree. Check the touch screen's wires, and use a pen.");
            return Err(Stop::Back);
        }
        say("A tap did not agree with the others, so here is its cross again.");
        Ok(true)
    }

    fn find(&mut self, has_ranges: bool) -> Answer<Fit> {
        let mut taps = TARGETS
            .iter()
            .map(|&target| self.tap(target))
            .collect::<Answer<Vec<_>>>()?;
        loop {
            let (odd, miss) = fit::odd_one(&taps, self.size);
            if !self.is_stray(miss)? {
                break;
            }
            taps[odd] = self.tap(TARGETS[odd])?;
        }
        let mut fit = Fit::of(&taps, self.size);
        if !has_ranges {
            fit.ranges = self.controller.ranges;
        }

        say("Three more, to try the result.");
        let mut worst: f64 = 0.0;
        for target in TRIALS {
            let mut miss = fit.miss(&self.tap(target)?);
            while self.is_stray(miss)? {
                miss = fit.miss(&self.tap(target)?);
            }
            worst = worst.max(miss);
        }
        say(&format!(
            "Those landed within {} pixels.",
            worst.floor() + 1.0
        ));
        Ok(fit)
    }
}

/// Returns nothing if the touch screen is to stay as it is.
pub fn find(owner: &mut Owner<'_>, device: &Device, events: &str) -> Answer<Option<Values>> {
    let controller = Controller::open(device, events);
    let mut session = Session {
        controller: controller.map_err(|error| format!("cannot read {events}: {error}"))?,
        size: owner
            .screen
            .show(&owner.trial, &|size| picture(size, |_, _| 0))?,
        owner,
        strays: 0,
    };
    // A capacitive one reads in pixels.
    let has_ranges = touch::is_resistive(device);
    let fit = match session.find(has_ranges) {
        Err(Stop::Back) => {
            say("The touch screen is left as it is.");
            return Ok(None);
        }
        ending => ending?,
    };
    let mut values = calibration::flags(fit.axes);
    let ends = fit.ranges.as_flattened().iter().map(|&end| end as u32);
    values.extend(
        [XMin, XMax, YMin, YMax]
            .into_iter()
            .zip(ends)
            .filter(|_| has_ranges),
    );
    Ok(Some(values))
}

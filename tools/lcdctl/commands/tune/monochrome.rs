// SPDX-License-Identifier: GPL-2.0

//! The questions for a monochrome panel, which may show nothing at first.

use super::{
    edges::{self, Axis, Ink},
    owner::{Answer, Owner, Stop, YES_OR_NO},
};
use lcd_drivers::{
    geometry::Orientation,
    parameter::{Parameter::*, Values},
    Display, Drive,
};
use std::ops::RangeInclusive;

/// Glass goes from blank to right over about a volt and a half, so the first cannot pass that.
const BLANK_STEP_MV: u32 = 1200;
const FAINT_STEP_MV: u32 = 400;
const FINEST_STEP_MV: u32 = 100;

/// These contrasts leave room to follow the temperature.
const ROOMY: RangeInclusive<u32> = 12..=51;

const NO_PICTURE: &str =
    "the panel shows nothing at the chip's highest voltage. Check its reset, A0 \
    and chip select wires, the booster's capacitors, and the straps IRS, P/S and C86";

/// Returns the setting for a voltage. It keeps the ratio if it can, since a new one flashes.
fn setting(drives: &[Drive], millivolts: u32, ratio: Option<u32>) -> Option<&Drive> {
    drives.iter().min_by_key(|drive| {
        let error = drive.millivolts.abs_diff(millivolts);
        let is_kept = Some(drive.ratio) == ratio && ROOMY.contains(&drive.contrast);
        (
            error / FINEST_STEP_MV,
            !is_kept,
            error.max(FINEST_STEP_MV / 2),
            drive.contrast.abs_diff(24),
        )
    })
}

/// It starts at the faint end, since too high a voltage wears the glass.
fn find_voltage(owner: &mut Owner<'_>, drives: &[Drive], now: &Values) -> Answer<()> {
    let all = drives.iter().map(|drive| drive.millivolts);
    let (lowest, highest) = (all.clone().min().unwrap_or(0), all.max().unwrap_or(0));
    let (mut millivolts, mut step, mut was_rising) = (lowest, FAINT_STEP_MV, true);
    let mut bias = now[&Bias];
    let choices = [
        ('n', "nothing"),
        ('f', "faint"),
        ('g', "good"),
        ('s', "too strong: a shaded background"),
        ('x', "never crisp: try the other bias"),
    ];
    loop {
        let drive = setting(drives, millivolts, owner.trial.get(&Ratio).copied());
        let drive = drive.ok_or_else(|| Stop::Failed(NO_PICTURE.into()))?;
        owner.trial.extend([
            (Bias, bias),
            (Ratio, drive.ratio),
            (Contrast, drive.contrast),
        ]);
        let question = format!(
            "At {:.1} V, how do the triangles look?",
            f64::from(drive.millivolts) / 1e3
        );
        let answer = owner.ask(
            &|size| Ink::DARK.triangles(size, false),
            &question,
            &choices,
        )?;
        if "fs".contains(answer) && (answer == 'f') != was_rising {
            (step, was_rising) = (FINEST_STEP_MV.max(step / 2), !was_rising);
        }
        millivolts = match answer {
            'g' => return Ok(()),
            'n' if millivolts == highest => return Err(Stop::Failed(NO_PICTURE.into())),
            'f' if millivolts == highest => return Err(owner.doubt("The chip can go no higher.")),
            'n' => millivolts + BLANK_STEP_MV,
            'f' => millivolts + step,
            's' => millivolts - step,
            _ => {
                // A bias of 1/7 needs about a seventh less, so start again below either.
                (bias, step, was_rising) = (7 + 9 - bias, FAINT_STEP_MV, true);
                millivolts * 4 / 5
            }
        };
        millivolts = millivolts.clamp(lowest, highest);
    }
}

/// The rows are a ring, which the glass may start anywhere in. Returns its first, and how many it has.
fn find_rows(owner: &mut Owner<'_>, axis: Axis, all: usize) -> Answer<(usize, usize)> {
    let weight = |rows: usize| if rows % (all / 2) == 0 { all } else { 1 };
    // The band starts well away from the likely rows, so that no thin gap is taken for ink.
    let places: Vec<_> = (0..all).map(|row| (row, weight(row))).collect();
    let first = axis.find_one(owner, false, |row| (row + all / 4) % all, &places)?;
    let places: Vec<_> = (1..=all)
        .map(|rows| ((first + rows - 1) % all, weight(rows)))
        .collect();
    let unused = |last: usize| (first + 2 * all - 1 - last) % all;
    let last = axis.find_one(owner, true, unused, &places)?;
    Ok((first, all - unused(last)))
}

/// Returns how the owner's picture is to lie, and leaves the other values in the trial.
pub fn find(owner: &mut Owner<'_>, display: &Display, now: &Values) -> Answer<Orientation> {
    let [columns, rows] = display.ram_sizes().map(|sizes| sizes[0]);
    owner
        .trial
        .extend([(Width, columns as u32), (Height, rows as u32)]);
    owner.trial.extend([(ColumnOffset, 0), (StartLine, 0)]);
    find_voltage(owner, &display.drives(), now)?;

    let question = "Are the triangles darker than their background?";
    let answer = owner.ask(
        &|size| Ink::DARK.triangles(size, false),
        question,
        YES_OR_NO,
    )?;
    owner
        .trial
        .insert(Inverted, now[&Inverted] ^ u32::from(answer == 'n'));

    let (axes, orientation) = edges::find_up(owner, Ink::DARK)?;
    let across = axes[0].find_both(owner, columns)?;
    let (first, height) = find_rows(owner, axes[1], rows)?;
    let found = [
        (Width, across.len()),
        (ColumnOffset, across.start),
        (Height, height),
        (StartLine, (rows - first) % rows),
    ];
    owner
        .trial
        .extend(found.map(|(own, value)| (own, value as u32)));
    Ok(orientation)
}

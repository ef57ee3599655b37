// SPDX-License-Identifier: GPL-2.0

//! A touch screen's axes and ranges. Its driver is not ours, so new ones wait for the next boot.

use super::{device::Device, settings::Settings};
use crate::{os::files, output::Result};
use lcd_drivers::{
    geometry::Orientation,
    parameter::{Parameter, Parameter::*, Values},
    property::text,
};
use std::{fs, path::PathBuf};

pub const AXES: [Parameter; 3] = [SwapXy, InvX, InvY];

/// An older spelling of `touchscreen-swapped-x-y`.
pub const OLD_SWAP: &str = "ti,swap-xy";

/// Returns how the picture lies on the controller's own axes.
pub fn axes(values: &Values) -> Orientation {
    let [transpose, mirror_x, mirror_y] = AXES.map(|own| values.get(&own) == Some(&1));
    Orientation {
        transpose,
        mirror_x,
        mirror_y,
    }
}

pub fn flags(axes: Orientation) -> Values {
    let values = [axes.transpose, axes.mirror_x, axes.mirror_y].map(u32::from);
    AXES.into_iter().zip(values).collect()
}

/// Returns what `first` and then `second` come to.
fn both(first: Orientation, second: Orientation) -> Orientation {
    let mut mirrors = [first.mirror_x, first.mirror_y];
    mirrors.rotate_left(second.transpose.into());
    Orientation {
        transpose: first.transpose != second.transpose,
        mirror_x: mirrors[0] != second.mirror_x,
        mirror_y: mirrors[1] != second.mirror_y,
    }
}

/// Returns the axes that keep touches under the pen, once a picture that lay as `from` lies as `to`.
pub fn turned(axes: Orientation, from: Orientation, to: Orientation) -> Orientation {
    let mut back = from;
    if from.transpose {
        (back.mirror_x, back.mirror_y) = (from.mirror_y, from.mirror_x);
    }
    both(both(to, back), axes)
}

/// Returns the values in a controller's properties.
pub fn read(property: impl Fn(&str) -> Option<Vec<u8>>) -> Values {
    let mut values = Values::new();
    for &own in Parameter::ALL.iter().filter(|own| own.is_for_touch()) {
        let data = property(text(own.property()));
        if own.is_flag() {
            let is_old = own == SwapXy && property(OLD_SWAP).is_some();
            values.insert(own, (data.is_some() || is_old).into());
        } else if let Some(cell) = data.as_ref().and_then(|data| data.first_chunk()) {
            values.insert(own, u32::from_be_bytes(*cell));
        }
    }
    values
}

pub fn booted(controller: &Device) -> Values {
    let properties = controller.node.read().properties;
    read(|name| properties.get(name).cloned())
}

/// It goes at a reboot, as the panel's overrides do.
fn file(settings: &Settings) -> PathBuf {
    format!("/run/sitronix-lcd/touch-{}", settings.device.name).into()
}

fn mounting(mut values: Values) -> Values {
    values.retain(|own, _| [Rotation, FlipH, FlipV].contains(own));
    values
}

/// Notes what was measured, and how the picture lay then, until it is saved.
pub fn remember(settings: &Settings, mut values: Values) -> Result<()> {
    values.extend(mounting(settings.values()?));
    let lines = values
        .iter()
        .map(|(own, value)| format!("{} {value}\n", own.name()));
    let path = file(settings);
    files::replace(&path, lines.collect::<String>().as_bytes())
        .map_err(|error| format!("cannot write {}: {error}", path.display()))
}

pub fn forget(settings: &Settings) {
    // There is none, unless the touch screen was tuned.
    let _ = fs::remove_file(file(settings));
}

/// Returns the values that suit the picture as it now is.
pub fn wanted(settings: &Settings) -> Result<Values> {
    let Some(controller) = &settings.touch else {
        return Ok(Values::new());
    };
    let mut values = booted(controller);
    values.extend(mounting(settings.booted_values().unwrap_or_default()));
    let noted = files::text(file(settings)).unwrap_or_default();
    values.extend(noted.lines().filter_map(|line| {
        let (name, value) = line.split_once(' ')?;
        Some((Parameter::called(name)?, value.parse::<u32>().ok()?))
    }));

    let [(old_angle, mut old_flips), (angle, flips)] =
        [&values, &settings.values()?].map(|values| {
            let flips = [FlipH, FlipV].map(|flip| values.get(&flip) == Some(&1));
            (values.get(&Rotation).copied().unwrap_or(0), flips)
        });
    // A flip rights a mirrored picture, which leaves the touches where they were. But one flip in
    // place of the other is only another way to say half a turn.
    let is_mirrored = |flips: [bool; 2]| flips[0] != flips[1];
    if angle == old_angle || is_mirrored(flips) != is_mirrored(old_flips) {
        old_flips = flips;
    }
    let from = settings.display.orientation(old_angle, old_flips);
    let to = settings.display.orientation(angle, flips);
    values.retain(|own, _| own.is_for_touch());
    values.extend(flags(turned(axes(&values), from, to)));
    Ok(values)
}

// SPDX-License-Identifier: GPL-2.0

//! The questions for a colour panel.

use super::{
    edges::{self, Axis, Ink},
    owner::{Answer, Owner, Stop},
    screen::picture,
};
use lcd_drivers::{
    geometry::Orientation,
    parameter::{Parameter, Parameter::*, Values},
    Display,
};
use std::ops::Range;

/// The length, the offset and the memory's size, for the columns and for the rows.
const AXES: [[Parameter; 3]; 2] = [
    [Width, ColumnOffset, RamWidth],
    [Height, RowOffset, RamHeight],
];

const NO_PICTURE: &str =
    "the panel does not take the picture. Check its power, its reset, D/C and \
    chip select wires, and that the overlay is for its chip. A board with no CS pin needs no_cs in the \
    overlay's line, and long wires a lower speed";

/// One colour tells both flags.
fn find_colours(owner: &mut Owner<'_>, now: &Values) -> Answer<()> {
    let choices = [
        ('r', "red"),
        ('b', "deep blue"),
        ('c', "cyan, a pale blue"),
        ('y', "yellow"),
        ('n', "none of these"),
    ];
    let red = |size| picture(size, |_, _| 0xff_0000);
    let answer = owner.ask(&red, "Which colour fills the panel?", &choices)?;
    if answer == 'n' {
        return Err(Stop::Failed(NO_PICTURE.into()));
    }
    for (flag, wrong) in [(Bgr, "by"), (Inverted, "cy")] {
        owner
            .trial
            .insert(flag, now[&flag] ^ u32::from(wrong.contains(answer)));
    }
    Ok(())
}

/// A chip mirrors its addresses within the memory that it really has. So at 180 degrees, where the
/// glass lies tells how large that is.
fn find_memory(
    owner: &mut Owner<'_>,
    axis: Axis,
    glass: &Range<usize>,
    sizes: &[usize],
) -> Answer<usize> {
    let largest = sizes[sizes.len() - 1];
    let possible = sizes.iter().filter(|&&size| size >= glass.end);
    // Turned round, the glass's first column or row has this address.
    let places: Vec<_> = possible.map(|size| (size - 1 - glass.start, 1)).collect();
    owner.trial.insert(Rotation, 180);
    let place = axis.find_one(owner, false, |at| largest - 1 - at, &places)?;
    Ok(place + 1 + glass.start)
}

/// Returns how the owner's picture is to lie, and leaves the other values in the trial.
pub fn find(owner: &mut Owner<'_>, display: &Display, now: &Values) -> Answer<Orientation> {
    // A picture that is too large for its chip has no offsets, and is left as large as it is.
    let has_edges = now.contains_key(&ColumnOffset) && now.contains_key(&RowOffset);
    let sizes = display.ram_sizes();
    for ([length, offset, ram], sizes) in AXES.into_iter().zip(sizes).filter(|_| has_edges) {
        // Of an unknown chip's memory, only as much is sure to be there as the overlay uses.
        let whole = sizes
            .last()
            .map_or(now[&offset] + now[&length], |&size| size as u32);
        owner.trial.extend([(length, whole), (offset, 0)]);
        owner
            .trial
            .extend((sizes.len() > 1).then_some((ram, whole)));
    }
    find_colours(owner, now)?;
    let (axes, orientation) = edges::find_up(owner, Ink::WHITE)?;
    if !has_edges {
        return Ok(orientation);
    }

    let columns = axes[0].find_both(owner, owner.trial[&Width] as usize)?;
    let rows = axes[1].find_both(owner, owner.trial[&Height] as usize)?;
    let mut found = Values::new();
    for (number, glass) in [columns, rows].iter().enumerate() {
        let [length, offset, ram] = AXES[number];
        found.extend([(length, glass.len() as u32), (offset, glass.start as u32)]);
        if sizes[number].len() > 1 {
            found.insert(
                ram,
                find_memory(owner, axes[number], glass, sizes[number])? as u32,
            );
        }
    }
    owner.trial.extend(found);
    Ok(orientation)
}

// SPDX-License-Identifier: GPL-2.0

//! Says which properties to change where a command list asks for what the driver does otherwise.

use super::{
    config::{
        axes,
        Axis,
        Config,
        Span, //
    },
    fbtft::spelling,
    list::{
        List,
        Step, //
    },
    tables::{
        Chip,
        Panel, //
    }, //
};
use crate::{
    geometry::{
        mirrored,
        Orientation, //
    },
    sys::log::text, //
};
use kernel::{
    device::Device,
    fmt,
    prelude::*, //
};

fn not_sent(dev: &Device, opcode: u8, advice: fmt::Arguments<'_>) {
    dev_warn!(
        dev,
        "the list's command {opcode:#04x} is not sent: {advice}\n"
    );
}

fn orientation(chip: &Chip, madctl: u8) -> Orientation {
    Orientation {
        mirror_y: (madctl & 0x80 != 0) != chip.upright_mirrored,
        mirror_x: (madctl & 0x40 != 0) != chip.upright_mirrored,
        transpose: madctl & 0x20 != 0,
    }
}

fn on_madctl(dev: &Device, madctl: u8, panel: &Panel, config: &Config) {
    let wanted = orientation(panel.chip, madctl);
    let flipped = wanted.transpose == (wanted.mirror_x == wanted.mirror_y);
    let turns = (0..4).find(|&turns| Orientation::new(turns, flipped, false) == wanted);
    if let Some(turns) = turns.filter(|_| wanted != config.mounting.orientation) {
        let name = text(spelling(dev, [c"rotation", c"rotate"]));
        let flips = match flipped {
            true => "flip-horizontal and no flip-vertical",
            false => "no flip-horizontal or flip-vertical",
        };
        let degrees = 90 * turns;
        not_sent(dev, 0x36, fmt!("set {name} = <{degrees}>; with {flips}"));
    }

    let bgr = text(spelling(dev, [c"sitronix,bgr", c"bgr"]));
    match (madctl & 0x08 != 0, config.madctl.bgr) {
        (true, false) => not_sent(dev, 0x36, fmt!("add sitronix,bgr")),
        (false, true) if panel.bgr => {
            let chip = text(panel.chip.name);
            not_sent(
                dev,
                0x36,
                fmt!("this compatible is BGR; use sitronix,{chip}"),
            )
        }
        (false, true) => not_sent(dev, 0x36, fmt!("remove {bgr}")),
        _ => {}
    }
}

/// Returns the values that give the addresses `first..=last`, in a RAM no smaller than `ram`.
fn span_of(axis: &Axis, ram: usize, mirror: bool, [first, last]: [usize; 2]) -> Option<Span> {
    let mut sizes = axis.ram_sizes.iter().copied();
    let ram = sizes.find(|&size| size >= ram && (first..size).contains(&last))?;
    let place = mirrored(mirror, &(first..last + 1), ram);
    Some(Span {
        length: place.len(),
        offset: place.start,
        ram,
    })
}

/// The chip's columns are the glass's rows if `turn` transposes.
fn on_window(
    dev: &Device,
    chip: &Chip,
    opcode: u8,
    ends: [usize; 2],
    turn: Orientation,
    spans: &[Span; 2],
) {
    let [across, down] = &axes(chip);
    let (axis, span, mirror) = match (opcode == 0x2a) != turn.transpose {
        true => (across, spans[0], turn.mirror_x),
        false => (down, spans[1], turn.mirror_y),
    };
    if ends[0] == span.first_address(mirror) {
        return;
    }
    let Some(wanted) = span_of(axis, span.ram, mirror, ends) else {
        return not_sent(dev, opcode, fmt!("its window is not within the chip's RAM"));
    };
    let [a, b, c] = [axis.offset, spelling(dev, axis.length), axis.ram].map(text);
    let (offset, length, ram) = (wanted.offset, wanted.length, wanted.ram);
    if axis.ram_sizes.len() == 1 {
        return not_sent(dev, opcode, fmt!("set {a} = <{offset}>; {b} = <{length}>;"));
    }
    not_sent(
        dev,
        opcode,
        fmt!("set {a} = <{offset}>; {b} = <{length}>; {c} = <{ram}>;"),
    );
}

/// Takes the list's inversion, and warns of the other commands that would change the picture.
///
/// fbtft overrides a list's addressing too, so its nodes get the picture that they always had.
pub(super) fn reconcile(dev: &Device, list: &List, panel: &Panel, config: &mut Config) {
    let commands = || {
        list.steps().filter_map(|step| match step {
            Step::Command(opcode, parameters) => Some((opcode, parameters)),
            Step::DelayMs(_) => None,
        })
    };
    let last = |opcodes: &[u8]| commands().filter(|c| opcodes.contains(&c.0)).last();
    let is_reset_value =
        |opcode, values| (panel.untuned.iter()).any(|r| (r.0, r.1) == (opcode, values));

    if let Some(spans) = &config.spans {
        let mut turn = config.mounting.orientation;
        if let Some((_, &[madctl])) = last(&[0x36]) {
            on_madctl(dev, madctl, panel, config);
            turn = orientation(panel.chip, madctl);
        }
        for opcode in [0x2a, 0x2b] {
            if let Some((_, &[a, b, c, d])) = last(&[opcode]) {
                let ends = [[a, b], [c, d]].map(|end| u16::from_be_bytes(end).into());
                on_window(dev, panel.chip, opcode, ends, turn, spans);
            }
        }
    }
    for (opcode, parameters) in commands() {
        let cause = match (opcode, parameters) {
            (0x3a, [wanted]) if wanted & 7 != 5 => "pixels are always 16 bits",
            (0x12 | 0x37 | 0x39, _) => "the whole panel is always shown in full colour",
            _ if panel.chip.non_volatile.contains(&opcode) => "it would change the chip for good",
            _ if panel.chip.reserved.contains(&opcode) && !is_reset_value(opcode, parameters) => {
                "it would change how pixels are stored"
            }
            _ => continue,
        };
        not_sent(dev, opcode, fmt!("{cause}"));
    }
    match last(&[0x20, 0x21]) {
        Some((0x21, _)) => config.mounting.inverted = true,
        Some(_) if config.mounting.inverted => {
            not_sent(dev, 0x20, fmt!("remove sitronix,inverted"))
        }
        _ => {}
    }
}

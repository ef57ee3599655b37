// SPDX-License-Identifier: GPL-2.0

//! The nodes of `panel-mipi-dbi-spi.yaml`, whose chip is known only by its file of commands.

use super::wiring;
use crate::{
    compatibles::Dialect,
    dbi::{
        setup::{
            Answers,
            Depth,
            Setup,
            Startup, //
        },
        tables::{
            madctl::Madctl,
            opcode::{
                INVOFF,
                INVON,
                MADCTL, //
            },
            Board,
            LONGEST_SIDE, //
        }, //
    },
    geometry::{
        DisplayMode,
        Orientation,
        Size, //
    },
    prelude::*, //
    presentation::Presentation,
    property::{
        quarter_turns,
        text,
        Level,
        List,
        Properties,
        Step,
        Value,
        Words, //
    },
};
use kernel::str::CString;

/// The last address that CASET and RASET can give.
const LAST_ADDRESS: usize = 0xffff;

/// MADCTL's bit for the colour order.
const BGR: u8 = 0x08;

/// A node's `panel-timing`. Of a least, a typical and a greatest value, the typical one is read.
struct Timing<'a>(&'a dyn Properties);

impl Properties for Timing<'_> {
    /// It holds only numbers.
    fn get(&self, _: &CStr) -> Option<&[u8]> {
        None
    }

    fn value(&self, name: &CStr) -> Value {
        let mut bytes = [0; 12];
        match self.0.timing(name, &mut bytes) {
            None => Value::Absent,
            Some(len @ ..12) => Value::of(Some(&bytes[..len])),
            Some(12) => Value::of(Some(&bytes[4..8])),
            Some(_) => Value::Other,
        }
    }

    fn log(&self, level: Level, message: fmt::Arguments<'_>) {
        self.0.log(level, fmt!("in panel-timing, {message}"));
    }
}

/// The file is named after the first compatible.
fn file(node: &dyn Properties) -> Result<List> {
    let first = CStr::from_bytes_until_nul(node.get(c"compatible").unwrap_or_default());
    let Some(first) = first.ok().and_then(|name| name.to_str().ok()) else {
        return Err(node.reject(fmt!("compatible is not a list of strings")));
    };
    let mut list = List::load(node, &CString::try_from_fmt(fmt!("{first}.bin"))?)?;

    // Each of these undoes or adds what the file does.
    if node.flag(c"sitronix,bgr")? {
        let swap = |_: &mut u8, bits: &mut [u8]| bits.iter_mut().for_each(|bits| *bits ^= BGR);
        list.amend(&[MADCTL], swap, Step::Command(MADCTL, &[BGR]))?;
    }
    if node.flag(c"sitronix,inverted")? {
        let invert = |opcode: &mut u8, _: &mut [u8]| *opcode ^= INVOFF ^ INVON;
        list.amend(&[INVOFF, INVON], invert, Step::Command(INVON, &[]))?;
    }
    Ok(list)
}

fn depth(node: &dyn Properties) -> Result<Depth> {
    match node.string(c"format")?.map(text) {
        None | Some("r5g6b5") => Ok(Depth::Rgb565),
        Some("b6x2g6x2r6x2") => Ok(Depth::Bgr888),
        Some(other) => {
            Err(node.reject(fmt!("format is {other}; it must be r5g6b5 or b6x2g6x2r6x2")))
        }
    }
}

/// Returns the length and the first address along one axis.
fn axis(timing: &dyn Properties, [active, back_porch]: [&CStr; 2]) -> Result<(usize, usize)> {
    let length = timing.number(active, 1..=LONGEST_SIDE, None)?;
    let first = timing.number(back_porch, 0..=LAST_ADDRESS - length, Some(0))?;
    Ok((length, first))
}

/// A DBI panel has no use for the rest of a video signal's timing.
fn check_unused(timing: &dyn Properties) -> Result {
    for name in [c"hfront-porch", c"hsync-len", c"vfront-porch", c"vsync-len"] {
        timing.choice(name, &[0], 0)?;
    }
    let flags = [
        c"hsync-active",
        c"vsync-active",
        c"interlaced",
        c"doublescan",
        c"doubleclk",
    ];
    if let Some(name) = flags.into_iter().find(|name| timing.has(name)) {
        return Err(timing.reject(fmt!(
            "{} means nothing to this panel; remove it",
            text(name)
        )));
    }
    Ok(())
}

pub(super) fn read(node: &dyn Properties, board: &'static Board) -> Result<Setup> {
    // The back porches are the offsets.
    let timing = &Timing(node);
    let (width, left) = axis(timing, [c"hactive", c"hback-porch"])?;
    let (height, top) = axis(timing, [c"vactive", c"vback-porch"])?;
    check_unused(timing)?;
    let total = (left + width) * (top + height);
    let refresh_hz = match timing.number(c"clock-frequency", 0..=usize::MAX, Some(0))? {
        0 => 60,
        hz => u8::try_from(hz.saturating_add(total / 2) / total).unwrap_or(u8::MAX),
    };
    let size_mm = Size::new(
        node.number(c"width-mm", 0..=1000, Some(0))?,
        node.number(c"height-mm", 0..=1000, Some(0))?,
    );

    let mut wiring = wiring::read(node, board, &Words::default())?;
    // Some chips need SPI mode 3 even with a chip select.
    wiring.has_chip_select = node.has(c"sitronix,readable");
    if node.has(c"write-only") {
        wiring.answers = Answers::No;
    } else if wiring.answers == Answers::No {
        wiring.answers = Answers::Perhaps;
    }

    // The kernel's driver ignores `rotation` and the flips, and its nodes may have those. The
    // chip's RAM may be larger than the panel by any amount, so its own mirrors are of no use.
    let turn = Orientation::new(
        quarter_turns(node, c"sitronix,rotation")?,
        node.flag(c"sitronix,flip-horizontal")?,
        node.flag(c"sitronix,flip-vertical")?,
    );
    Ok(Setup {
        name: board.chip.name,
        chip: board.chip,
        mode: DisplayMode {
            size: turn.picture_size(Size::new(width, height)),
            size_mm: turn.picture_size(size_mm),
            // The DRM core warns if it has to wait long for a vblank.
            refresh_hz: refresh_hz.max(20),
        },
        is_too_large: false,
        origin: (left, top),
        madctl: Madctl::default(),
        turn,
        depth: depth(node)?,
        inverted: false,
        gamma: None,
        wiring,
        scan: None,
        wants_smooth: node.flag(c"sitronix,smooth")?,
        presentation: Presentation::new(Dialect::CommandFile),
        startup: Startup::File(file(node)?),
    })
}

// SPDX-License-Identifier: GPL-2.0

//! The properties of `panel-mipi-dbi-spi.yaml`.

use kernel::{
    prelude::*,
    str::CString, //
};
use lcdkit::{
    dbi::{
        Depth,
        Listed,
        LONGEST_SIDE, //
    },
    geometry::{
        DisplayMode,
        Size, //
    },
    property::Properties, //
};

/// The last address that CASET and RASET can give.
const LAST_ADDRESS: usize = 0xffff;

/// The file is named after the first compatible.
fn file(node: &dyn Properties) -> Result<CString> {
    let compatibles = node.bytes(c"compatible")?.unwrap_or_default();
    let first = CStr::from_bytes_until_nul(&compatibles).ok();
    let first = first.and_then(|name| name.to_str().ok());
    let first = first.ok_or_else(|| node.reject(fmt!("compatible is not a list of strings")))?;
    CString::try_from_fmt(fmt!("{first}.bin"))
}

fn depth(node: &dyn Properties) -> Result<Depth> {
    let format = node.string(c"format")?;
    match format.as_deref().map(CStr::to_str) {
        None | Some(Ok("r5g6b5")) => Ok(Depth::Rgb565),
        Some(Ok("b6x2g6x2r6x2")) => Ok(Depth::Bgr888),
        Some(other) => {
            let other = other.unwrap_or_default();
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
    match flags.into_iter().find(|name| timing.has(name)) {
        Some(name) => {
            let name = name.to_str().unwrap_or_default();
            Err(timing.reject(fmt!("{name} means nothing to this panel; remove it")))
        }
        None => Ok(()),
    }
}

/// `timing` is the node's `panel-timing`. Its back porches are the offsets.
pub(crate) fn read(node: &dyn Properties, timing: &dyn Properties) -> Result<Listed> {
    let (width, left) = axis(timing, [c"hactive", c"hback-porch"])?;
    let (height, top) = axis(timing, [c"vactive", c"vback-porch"])?;
    check_unused(timing)?;
    let total = (left + width) * (top + height);
    let refresh_hz = match timing.number(c"clock-frequency", 0..=usize::MAX, Some(0))? {
        0 => 60,
        hz => u8::try_from(hz.saturating_add(total / 2) / total).unwrap_or(u8::MAX),
    };
    Ok(Listed {
        file: file(node)?,
        mode: DisplayMode {
            size: Size::new(width, height),
            size_mm: Size::new(
                node.number(c"width-mm", 0..=1000, Some(0))?,
                node.number(c"height-mm", 0..=1000, Some(0))?,
            ),
            // The DRM core warns if it has to wait long for a vblank.
            refresh_hz: refresh_hz.max(20),
        },
        origin: (left, top),
        depth: depth(node)?,
    })
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(mipi_dbi_config)]
mod tests {
    use super::*;
    use lcdkit::{
        property::Value::Cell,
        testing::FakeNode, //
    };

    const COMPATIBLE: [(&CStr, &[u8]); 1] = [(c"compatible", b"acme,tft\0panel-mipi-dbi-spi\0")];

    #[test]
    fn the_timing_gives_the_size_the_offsets_and_the_rate() -> Result {
        for (clock, hz) in [(0, 60), (1, 20), (187 * 280 * 30, 30), (u32::MAX, 255)] {
            let timing = [
                (c"hactive", Cell(135)),
                (c"vactive", Cell(240)),
                (c"hback-porch", Cell(52)),
                (c"vback-porch", Cell(40)),
                (c"clock-frequency", Cell(clock)),
            ];
            let node = FakeNode::new(&[]).with_data(&COMPATIBLE);
            let panel = read(&node, &FakeNode::new(&timing))?;
            assert!(panel.mode.size == Size::new(135, 240));
            assert_eq!((panel.origin, panel.mode.refresh_hz), ((52, 40), hz));
            assert!(*panel.file == *c"acme,tft.bin");
        }
        Ok(())
    }

    #[test]
    fn what_is_out_of_range_is_named() {
        for (name, value, message) in [
            (c"hactive", 481, "hactive is 481; it must be 1 to 480"),
            (
                c"vback-porch",
                65_056,
                "vback-porch is 65056; it must be 0 to 65055",
            ),
            (c"hsync-len", 1, "hsync-len is 1; it must be one of [0]"),
            (
                c"vsync-active",
                0,
                "vsync-active means nothing to this panel; remove it",
            ),
        ] {
            let timing = [
                (name, Cell(value)),
                (c"hactive", Cell(320)),
                (c"vactive", Cell(480)),
            ];
            let timing = FakeNode::new(&timing);
            assert!(read(&FakeNode::new(&[]).with_data(&COMPATIBLE), &timing).is_err());
            assert!(timing.said(message));
        }
    }
}

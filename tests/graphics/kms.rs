// SPDX-License-Identifier: GPL-2.0

//! The glass equals the picture, by every way that a program can draw.

use crate::{shared_tests, support::*, tests, Suite};
use anyhow::{Context, Result};
use lcdprotocol::{Kms, Layout, Request};
use lcdsim::{
    machine::{system::cache, wait::eventually},
    panel::{
        module::Module,
        picture::{Format, Picture, BLACK, WHITE},
    },
    session::Display,
};
use std::fs;

const ENOSPC: i32 = 28;

pub fn register(suite: &mut Suite) {
    for rotation in [0, 90, 180, 270] {
        suite.add(
            format!("every_way_of_drawing_at_rotation_{rotation}"),
            move || {
                pair("stock", &format!("rotation = <{rotation}>;"))
                    .with(|b| b.fbdev = true)
                    .run(|vm| {
                        vm.displays().try_for_each(|display| {
                            console(display, rotation).context("console")?;

                            for format in formats(display) {
                                client(display, rotation, format).context(format!("{format:?}"))?;
                            }
                            console(display, rotation).context("console, after a client")?;
                            fbdev(display, rotation).context("fbdev")
                        })
                    })
            },
        );
    }
    shared_tests!(
        suite,
        a_pair("rotation = <90>; width-mm = <50>; height-mm = <20>;") =>
        the_mode_and_formats_are_the_panels
    );
    shared_tests!(
        suite,
        a_pair("") =>
        every_byte_order_shows_with_alpha_ignored,
        imported_and_panned_buffers_show,
        a_plane_covers_the_screen_or_leaves_it_black
    );
    tests!(
        suite,
        modetest_shows_its_pattern,
        a_console_can_follow_a_client,
        a_framebuffer_is_read_in_spite_of_a_signal
    );
}

pub fn formats(display: Display) -> [Format; 2] {
    match display.module() {
        Module::Mono(_) => [Format::Xrgb8888, Format::R1],
        _ => [Format::Rgb565, Format::Xrgb8888],
    }
}

fn screen_size(display: Display, rotation: u32) -> (usize, usize) {
    display.glass().rotated(rotation).size()
}

pub fn client(display: Display, rotation: u32, format: Format) -> Result<()> {
    let card = display.open()?;
    let [first, second, third] = [1, 2, 3].map(|seed| Picture::noise(card.size(), seed));
    card.modeset(&card.framebuffer(&first, format)?)?;
    display.shows(&first.rotated(rotation)).context("modeset")?;

    let other = card.framebuffer_with(&second, format, (5, 3), false)?;
    card.flip(&other, &second)?;
    display.shows(&second.rotated(rotation)).context("flip")?;

    let patched = second
        .patched(3..22, 5..18, &third)
        .patched(41..42, 60..61, &third)
        .patched(50..55, 30..33, &third);
    card.draw(&other, &patched)?;
    card.call(Kms::Dirty(
        other.id,
        vec![[3, 5, 22, 18], [41, 60, 42, 61], [50, 30, 55, 33]],
    ))?;
    display.shows(&patched.rotated(rotation)).context("DIRTYFB")
}

pub fn fbdev(display: Display, rotation: u32) -> Result<()> {
    let (path, size, format) = (
        display.fbdev_path()?,
        screen_size(display, rotation),
        formats(display)[0],
    );
    let [written, mapped] = [4, 5].map(|seed| Picture::noise(size, seed));
    let bytes = |picture: &Picture| picture.encode(format, 0, format.row_bytes(size.0));
    display.vm.put(&path, bytes(&written))?;
    eventually(|| display.shows(&written.rotated(rotation))).context("write")?;
    display
        .vm
        .ask(&Request::PutMapped(path, 0, bytes(&mapped)))?;
    eventually(|| display.shows(&mapped.rotated(rotation))).context("mmap")
}

/// Draws `lines` with the kernel's 8x8 font, which is read from its source.
pub fn typeset(size: (usize, usize), lines: &[&str]) -> Result<Picture> {
    let source = fs::read_to_string(cache().join("linux/lib/fonts/font_8x8.c"))?;
    let font: Vec<u8> = source
        .lines()
        .filter_map(|line| u8::from_str_radix(line.trim().strip_prefix("0x")?.get(..2)?, 16).ok())
        .collect();
    Ok(Picture::from_fn(size.0, size.1, |x, y| {
        let code = lines
            .get(y / 8)
            .and_then(|line| line.as_bytes().get(x / 8))
            .map_or(32, |&code| usize::from(code));
        if (font[8 * code + y % 8] << (x % 8)) & 0x80 != 0 {
            WHITE
        } else {
            BLACK
        }
    }))
}

/// Writes bright white text on the panel's console, and checks every pixel.
pub fn console(display: Display, rotation: u32) -> Result<()> {
    display
        .vm
        .put(&display.console()?, "\x1b[H\x1b[2J\x1b[97mHello,\nfbcon{~}")?;
    let expected = typeset(screen_size(display, rotation), &["Hello,", "fbcon{~}"])?;
    eventually(|| display.shows(&expected.rotated(rotation)))
}

fn the_mode_and_formats_are_the_panels(displays: [Display; 2]) -> Result<()> {
    for (display, (size, hz)) in displays
        .into_iter()
        .zip([((64, 128), 77), ((160, 128), 60)])
    {
        let info = display.open()?.info.clone();
        same(
            (info.size, info.size_mm, info.refresh_hz),
            (size, (20, 50), hz),
        )?;
        let mut expected = formats(display).map(Format::fourcc).to_vec();
        let after = 2 - usize::from(expected[0] == *b"XR24");
        expected.splice(after..after, BYTE_ORDERS.map(|(fourcc, _)| *fourcc));
        same(info.formats, expected)?;
    }
    Ok(())
}

/// The upper part of the pattern is seven bars, from grey through yellow to blue.
fn modetest_shows_its_pattern() -> Result<()> {
    pair("stock", "").run(|vm| {
        for (display, driver) in vm.displays().zip(["st7565s", "st7735r"]) {
            let (width, height) = display.glass().size();
            vm.shell(&format!("(sleep 600 | modetest -M {driver} -s SPI-{}:{width}x{height}) >/tmp/{driver} 2>&1 &", display.number + 1))?;
            let bars = [0xc0c0c0, 0xc0c000, 0x00c0c0, 0x00c000, 0xc000c0, 0xc00000, 0x0000c0];
            let bars = Picture::from_fn(width, height * 6 / 9, |x, _| bars[x * 7 / width]);
            let expected = if driver == "st7565s" { bars.monochrome() } else { bars };
            let seen = eventually(|| display.glass().cropped((0, 0), expected.size()).must_equal(&expected));
            seen.with_context(|| vm.read(&format!("/tmp/{driver}")).unwrap_or_default())?;
            // The light comes on only after the picture.
            eventually(|| same(display.panel(|panel| panel.is_lit()), true))?;
        }
        Ok(())
    })
}

/// The formats besides XRGB8888 that have a byte for each colour, as `drm_fourcc.h` lays them out.
const BYTE_ORDERS: [(&[u8; 4], &str); 9] = [
    (b"AR24", "BGRA"),
    (b"XB24", "RGBA"),
    (b"AB24", "RGBA"),
    (b"RX24", "ABGR"),
    (b"RA24", "ABGR"),
    (b"BX24", "ARGB"),
    (b"BA24", "ARGB"),
    (b"RG24", "BGR"),
    (b"BG24", "RGB"),
];

pub fn every_byte_order_shows_with_alpha_ignored(displays: [Display; 2]) -> Result<()> {
    for display in displays {
        let card = display.open()?;
        for (seed, (&fourcc, order)) in (1..).zip(BYTE_ORDERS) {
            let picture = Picture::noise(card.size(), seed);
            let bytes = picture.pixels.iter().flat_map(|pixel| {
                order.chars().map(move |channel| match "BGR".find(channel) {
                    Some(place) => pixel.to_le_bytes()[place],
                    None => (pixel >> 4) as u8,
                })
            });
            let (bytes, (width, height)) = (bytes.collect::<Vec<_>>(), card.info.size);
            let (size, imported) = (bytes.len() as u32, false);
            let buffer = card.call(Kms::NewBuffer { size, imported })?;
            card.call(Kms::Fill { buffer, bytes })?;
            let layout = Layout {
                fourcc,
                width,
                height,
                pitch: size / height,
                offset: 0,
            };
            let framebuffer = card.call(Kms::AddFramebuffer { buffer, layout })? as u32;
            card.call(Kms::Modeset {
                framebuffer,
                x: 0,
                y: 0,
                clock: None,
            })?;
            display.shows(&picture).context(order)?;
        }
    }
    Ok(())
}

fn imported_and_panned_buffers_show(displays: [Display; 2]) -> Result<()> {
    for display in displays {
        let (card, large) = (display.open()?, Picture::noise((301, 203), 1));
        for format in formats(display) {
            let framebuffer = card.framebuffer_with(&large, format, (64, 0), true)?.id;
            for (x, y) in [(0, 0), (13, 7), (173, 43)] {
                card.call(Kms::Modeset {
                    framebuffer,
                    x,
                    y,
                    clock: None,
                })?;
                display.shows(&large.cropped((x as usize, y as usize), card.size()))?;
            }
        }
    }
    Ok(())
}

fn a_plane_covers_the_screen_or_leaves_it_black(displays: [Display; 2]) -> Result<()> {
    let card = displays[0].open()?;
    let framebuffer = card.show(&Picture::noise(card.size(), 1))?.id;
    for (left, expected) in [(0, 0), (1, EINVAL), (500, EINVAL)] {
        let (source, screen) = ([0, 0, 128 << 16, 64 << 16], [left, 0, 128, 64]);
        same(
            errno(card.call(Kms::Plane {
                framebuffer,
                source,
                screen,
                damage: vec![],
            }))?,
            expected,
        )?;
    }
    drop(card);

    for display in displays {
        let card = display.open()?;
        let picture = Picture::noise(card.size(), 1);
        let shown = card.show(&picture)?;
        let small = card.framebuffer(&Picture::noise((1, 1), 1), Format::Xrgb8888)?;
        same(errno(card.modeset(&small))?, ENOSPC)?;
        display.shows(&picture)?;
        card.call(Kms::PlaneProperties(vec![
            ("FB_ID".into(), 0),
            ("CRTC_ID".into(), 0),
        ]))?;
        is_black(display)?;
        let (width, height) = card.info.size;
        card.call(Kms::Plane {
            framebuffer: shown.id,
            source: [0, 0, width << 16, height << 16],
            screen: [0, 0, width as i32, height as i32],
            damage: vec![[0, 0, 1, 1]],
        })?;
        display.shows(&picture)?;
    }
    Ok(())
}

fn a_console_can_follow_a_client() -> Result<()> {
    pair("stock", "").with(|b| b.fbdev = true).run(|vm| {
        Client::start(vm.display(1))?.shows(0)?;
        console(vm.display(1), 0)
    })
}

/// A commit with a fence of its own does not wait for the buffer's, so reading the buffer has to.
fn a_framebuffer_is_read_in_spite_of_a_signal() -> Result<()> {
    const HANDLE_TO_FD: u32 = 0xc00c_642d;
    const FD_TO_HANDLE: u32 = 0xc00c_642e;
    const EXPORT_SYNC_FILE: u32 = 0xc008_6202;
    const VGEM_ATTACH_FENCE: u32 = 0xc010_6441;
    const VGEM_SIGNAL_FENCE: u32 = 0x4008_6442;
    pair("stock", "").run(|vm| {
        let card = vm.display(1).open()?;
        let [old, new] = [1, 2].map(|seed| Picture::noise(card.size(), seed));
        card.show(&old)?;
        let next = card.framebuffer_with(&new, Format::Xrgb8888, (0, 0), true)?;
        let shared = vm.ioctl(card.info.handle, HANDLE_TO_FD, &[next.buffer as u32, 0, 0])?[2];
        let passed = vm.ioctl_on(shared, EXPORT_SYNC_FILE, &[1, 0])?[1];

        let node = vm.shell("modprobe vgem; ls /sys/devices/*/vgem/drm | grep card")?;
        let gpu = vm.number(&Request::Open(format!("/dev/dri/{}", node.trim())))?;
        let buffer = vm.ioctl(gpu, FD_TO_HANDLE, &[0, 0, shared])?[0];
        let fence = vm.ioctl(gpu, VGEM_ATTACH_FENCE, &[buffer, 1, 0, 0])?[2];
        vm.shell(
            "(until grep -q dma_fence /proc/$PPID/wchan; do :; done; kill -STOP $PPID; kill -CONT $PPID) \
             >/dev/null 2>&1 &",
        )?;
        let values = [("FB_ID", next.id), ("IN_FENCE_FD", passed)];
        card.call(Kms::PlaneProperties(values.map(|(name, n)| (name.into(), n.into())).into()))?;
        vm.display(1).shows(&old)?;
        vm.ioctl(gpu, VGEM_SIGNAL_FENCE, &[fence, 0])?;
        eventually(|| vm.display(1).shows(&new))
    })
}

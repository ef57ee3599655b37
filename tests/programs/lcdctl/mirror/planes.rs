// SPDX-License-Identifier: GPL-2.0

//! The mirror with a card's overlay planes.

use super::{blended, pointer, Mirror, VGA};
use crate::{programs::lcdctl::says, support::*, tests, Suite};
use anyhow::Result;
use lcdprotocol::{Extra, Kms, Layout};
use lcdsim::{
    machine::board::Board,
    panel::{picture::Picture, wiring::Bus},
    session::{scaled, Card, Framebuffer},
};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("vkms", true);
    tests!(suite, the_mirror_shows_overlay_planes);
}

pub fn put_plane(
    card: &Card,
    plane: Extra,
    image: &Framebuffer,
    (x, y): (isize, isize),
) -> Result<()> {
    let (width, height) = (
        u64::from(image.layout.width),
        u64::from(image.layout.height),
    );
    let values = [
        ("FB_ID", image.id.into()),
        ("SRC_W", width << 16),
        ("SRC_H", height << 16),
        ("CRTC_X", x as u64),
        ("CRTC_Y", y as u64),
        ("CRTC_W", width),
        ("CRTC_H", height),
    ];
    set_plane(card, plane, &values)
}

pub fn set_plane(card: &Card, plane: Extra, values: &[(&str, u64)]) -> Result<()> {
    let values = values.iter().map(|&(name, value)| (name.into(), value));
    card.call(Kms::ExtraPlane(plane, values.collect()))
        .map(drop)
}

/// Each plane is in blocks of the size of the panel's pixels, where blending is exact.
fn the_mirror_shows_overlay_planes() -> Result<()> {
    Board::new("vkms").part(COLOUR, Bus::Spi, "").run(|vm| {
        says(vm, "lcdctl mirror", 1, &["there is no monitor to mirror"])?;
        vm.shell("modprobe vkms enable_overlay=1")?;
        let (mirror, panel) = (Mirror::start(vm, "")?, vm.display(0));
        mirror.until("a card that is off", || {
            is_dark(panel).and(same(mirror.said().contains("video=HDMI"), true))
        })?;
        let card = vm.open_card("/dev/dri/card1")?;
        let blocks = |(width, height), seed| {
            scaled(
                &Picture::noise((width / 5, height / 5), seed),
                (width, height),
            )
        };
        let shows = |what, picture: &Picture| mirror.until(what, || panel.mirrors(picture));
        let opaque = |picture: &Picture| picture.map(|pixel| pixel | 0xff00_0000);

        let (desktop, window, menu) =
            (blocks(VGA, 1), blocks((200, 150), 2), blocks((100, 300), 3));
        card.show_in_its_mode(&desktop)?;
        let [lower, upper] = [0, 1].map(Extra::Overlay);
        put_plane(&card, upper, &card.picture(&menu, *b"XR24")?, (200, -50))?;
        put_plane(&card, lower, &card.picture(&window, *b"XR24")?, (50, 100))?;
        put_plane(
            &card,
            Extra::Cursor,
            &card.picture(&pointer(), *b"AR24")?,
            (231, 112),
        )?;
        let all = |window: Option<&Picture>| {
            let below = window.map_or(desktop.clone(), |w| {
                blended(&desktop, &opaque(w), (50, 100))
            });
            blended(
                &blended(&below, &opaque(&menu), (200, -50)),
                &pointer(),
                (231, 112),
            )
        };
        shows("four planes", &all(Some(&window)))?;
        set_plane(&card, lower, &[("rotation", 0x11)])?;
        shows("a reflection", &all(Some(&window.mirrored())))?;
        set_plane(
            &card,
            lower,
            &[("rotation", 2), ("CRTC_W", 150), ("CRTC_H", 200)],
        )?;
        shows("a rotation", &all(Some(&window.rotated(90))))?;
        let part = [
            ("SRC_X", 20 << 16),
            ("SRC_W", 150 << 16),
            ("CRTC_H", 150),
            ("rotation", 1),
        ];
        set_plane(&card, lower, &part)?;
        shows("a part", &all(Some(&window.cropped((20, 0), (150, 150)))))?;

        let deep = card.picture(&blocks((400, 150), 4), *b"XR24")?;
        let layout = Layout {
            fourcc: *b"XR48",
            width: 200,
            ..deep.layout
        };
        let id = card.submit(Kms::AddFramebuffer {
            buffer: deep.buffer,
            layout,
        })?;
        set_plane(&card, lower, &[("FB_ID", id)])?;
        shows("a plane that is refused", &all(None))?;
        same(mirror.said().matches("its pixel format, XR48,").count(), 1)?;
        mirror.stop()
    })
}

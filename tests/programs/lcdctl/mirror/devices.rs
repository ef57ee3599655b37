// SPDX-License-Identifier: GPL-2.0

//! The mirror on a board, with the console and the agent as its sources.

use super::{artwork, blended, pointer, Mirror};
use crate::{
    programs::lcdctl::{as_user, says},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Extra, Kms, Layout, Request};
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::Rule,
        picture::{Format, Picture, BLACK, WHITE},
        wiring::Bus,
    },
    session::{contained, scaled, Card, Framebuffer, Vm},
};
use std::time::{Duration, Instant};

pub fn register(suite: &mut Suite) {
    tests!(suite, the_mirror_follows_the_monitor);
    (suite.needs, suite.long) = ("peers", true);
    tests!(suite, the_mirror_draws_on_another_drivers_panel);
    suite.needs = "stock";
    tests!(
        suite,
        the_mirror_stays_small,
        the_mirror_reads_a_framebuffer_that_pans
    );
    suite.needs = "vkms";
    tests!(suite, the_mirror_shows_overlay_planes);
}

const VGA: (usize, usize) = (640, 480);
const MONITOR: &str = "/dev/dri/card0";
const COLOUR_PANEL: &str = "spi0.2";

fn board() -> Board {
    let board = Board::new("stock").part(COLOUR, Bus::Spi, "");
    board.with_monitor(VGA)
}

fn the_mirror_follows_the_monitor() -> Result<()> {
    let board = board().part(MONO, Bus::Spi, "").part(TEXT, Bus::Text4, "");
    board.run(|vm| {
        let own = artwork(vm.display(0).glass().size(), 1);
        vm.put(
            &vm.display(0).fbdev_path()?,
            own.encode(Format::Rgb565, 0, 2 * own.width),
        )?;
        vm.display(1).fbdev_path()?;
        mistakes_are_named(vm)?;

        let mirror = Mirror::start(vm, COLOUR_PANEL)?;
        it_follows_the_console(&mirror)?;
        says(vm, "lcdctl mirror spi0.2", 1, &["another program"])?;
        it_follows_a_program(&mirror)?;
        mirror.stop()?;
        vm.at_last(|| vm.display(0).shows(&own))
            .context("the panel was not given back")?;

        it_takes_its_options(vm)?;
        it_keeps_to_its_rate(vm)?;
        it_outlives_its_devices(vm)
    })
}

/// The first has 16 bits a pixel and no card. The second has 32, and is off until it is asked.
fn the_mirror_draws_on_another_drivers_panel() -> Result<()> {
    let board = Board::new("peers")
        .part(COLOUR, Bus::Spi, "buswidth = <8>; TIED")
        .part(JIANDA, Bus::Spi, r#"compatible = "jianda,jd-t18003-t01";"#)
        .tolerating(&[Rule::LitTooSoon, Rule::ShortWait]);
    let board = board.with(|b| b.drivers = &["fb_st7735r", "st7735r"]);
    board.with_monitor(VGA).run(|vm| {
        let paths = [vm.display(0).fbdev_path()?, vm.display(1).fbdev_path()?];
        let choice = "name one of the panels: spi0.2, spi0.3";
        says(vm, "lcdctl mirror", 1, &[choice])?;
        let card = vm.open_card(MONITOR)?;
        let mirrors = [Mirror::start(vm, "spi0.2")?, Mirror::start(vm, &paths[1])?];
        for seed in [1, 2] {
            let picture = artwork(VGA, seed);
            card.show_in_its_mode(&picture)?;
            for (display, mirror) in vm.displays().zip(&mirrors) {
                mirror.until(display.name(), || display.mirrors(&picture))?;
            }
        }
        says(vm, "lcdctl mirror spi0.2", 1, &["another program"])?;
        mirrors.into_iter().try_for_each(Mirror::stop)?;

        // Nor need the panel be one that our drivers know.
        let compatible = vm.display(0).sysfs("of_node/compatible");
        vm.shell(&format!(
            "printf 'acme,tft\\0' >/tmp/other; mount --bind /tmp/other {compatible}
            echo spi0.3 >/sys/bus/spi/drivers/st7735r/unbind"
        ))?;
        let (mirror, picture) = (Mirror::start(vm, "")?, artwork(VGA, 3));
        card.show_in_its_mode(&picture)?;
        mirror.until("an unknown chip", || vm.display(0).mirrors(&picture))?;
        mirror.stop()
    })
}

fn mistakes_are_named(vm: &Vm) -> Result<()> {
    for (arguments, status, cause) in [
        ("--fit zoom", 2, "contain, cover, stretch"),
        ("--fps=0", 2, "a whole number above 0"),
        ("--from --fps 3", 2, "a value is required for '--from"),
        ("--crop 0x9+1+1", 2, "such as 640x480+100+50"),
        ("--crop=9x9+1", 2, "invalid value '9x9+1'"),
        ("--rotate 90", 2, "unexpected argument '--rotate'"),
        ("fb0 fb1", 2, "unexpected argument 'fb1'"),
        ("", 1, "name one of the panels: spi0.2, spi0.3"),
        ("lcd", 1, "display2 is a character display"),
        (
            "spi0.2 --from /dev/null",
            1,
            "There is /dev/dri/card0 (Virtual-1), ",
        ),
        (
            "spi0.2 --from /sys/bus/spi/devices/spi0.2",
            1,
            "is not a display",
        ),
        (
            "spi0.2 --from $(ls /sys/bus/spi/devices/spi0.2/graphics)",
            1,
            "is spi0.2 itself",
        ),
        (
            "spi0.2 --crop 9x9+640+0",
            1,
            "wholly outside the picture, which is 640x480",
        ),
    ] {
        says(vm, &format!("lcdctl mirror {arguments}"), status, &[cause])?;
    }
    says(
        vm,
        &as_user(vm, "lcdctl mirror spi0.2")?,
        1,
        &["only root may read"],
    )
}

/// Waits for the panel to show what QEMU has on the monitor, which must not be `stale` or black.
fn comes_to_mirror_another(mirror: &Mirror, what: &str, stale: &Picture) -> Result<Picture> {
    let mut seen = stale.clone();
    mirror.until(what, || {
        seen = mirror.vm.monitor()?;
        let is_new = seen != *stale && seen.pixels.iter().any(|&pixel| pixel != BLACK);
        ensure!(is_new, "the monitor has no new picture");
        mirror.vm.display(0).mirrors(&seen)
    })?;
    Ok(seen)
}

fn it_follows_the_console(mirror: &Mirror) -> Result<()> {
    let (vm, mut seen) = (mirror.vm, Picture::flat(VGA, BLACK));
    for command in [
        r"printf '\033[41m%0300d\033[m' 1 >/dev/tty1",
        r"chvt 2; printf '\n\n\n\033[44m%0500d\033[m' 2 >/dev/tty2",
        "chvt 1",
    ] {
        vm.shell(command)?;
        seen = comes_to_mirror_another(mirror, command, &seen)?;
    }
    let blank = "/sys/class/graphics/fb0/blank";
    vm.put(blank, "4")?;
    mirror.until("a blank", || is_dark(vm.display(0)))?;
    vm.put(blank, "0")?;
    mirror.until("an unblank", || vm.display(0).mirrors(&seen))
}

fn put_plane(card: &Card, plane: Extra, image: &Framebuffer, (x, y): (isize, isize)) -> Result<()> {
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

fn set_plane(card: &Card, plane: Extra, values: &[(&str, u64)]) -> Result<()> {
    let values = values.iter().map(|&(name, value)| (name.into(), value));
    card.call(Kms::ExtraPlane(plane, values.collect()))
        .map(drop)
}

/// The mirror opened the card first, so the program's modeset shows that it is not the master.
fn it_follows_a_program(mirror: &Mirror) -> Result<()> {
    let (vm, panel) = (mirror.vm, mirror.vm.display(0));
    let (console, card) = (vm.monitor()?, vm.open_card(MONITOR)?);
    let shows = |what, picture: &Picture| mirror.until(what, || panel.mirrors(picture));
    let first = card.show_in_its_mode(&artwork(VGA, 2))?;
    shows("a program", &artwork(VGA, 2))?;

    let second = card.picture(&artwork(VGA, 3), *b"XR24")?;
    card.call(Kms::Flip(second.id))?;
    shows("a flip", &artwork(VGA, 3))?;

    // The new framebuffer gets the number of the old.
    let (framebuffer, buffer) = (first.id, first.buffer);
    card.call(Kms::Remove {
        framebuffer,
        buffer,
    })?;
    let desktop = scaled(&Picture::noise((128, 96), 4), VGA);
    let third = card.picture(&desktop, *b"XR24")?;
    same(third.id, first.id)?;
    card.call(Kms::Flip(third.id))?;
    shows("a number used again", &desktop)?;

    let cursor = card.picture(&pointer(), *b"AR24")?;
    for place in [(301, 202), (-7, 450)] {
        put_plane(&card, Extra::Cursor, &cursor, place)?;
        shows("the cursor", &blended(&desktop, &pointer(), place))?;
    }
    set_plane(&card, Extra::Cursor, &[("FB_ID", 0)])?;
    shows("no cursor", &desktop)?;

    panel.drain()?;
    let still = panel.traffic(|| vm.shell("sleep 0.5").map(drop))?;
    same(still.bytes, 0)?;
    let lined = desktop.patched(0..640, 77..78, &desktop.inverted());
    card.draw(&third, &lined)?;
    shows("a line drawn in place", &lined)?;

    let large = artwork((800, 600), 5);
    card.show_in_its_mode(&large)?;
    shows("another mode", &large)?;

    drop(card);
    mirror.until("the console after the program", || {
        vm.monitor()?.must_equal(&console)
    })?;
    shows("the console again", &console)
}

fn it_takes_its_options(vm: &Vm) -> Result<()> {
    let (picture, panel) = (artwork(VGA, 6), vm.display(0));
    let (size, part) = (panel.glass().size(), picture.cropped((50, 30), (333, 200)));
    vm.put(
        "/dev/fb0",
        picture.encode(Format::Xrgb8888, 0, 4 * picture.width),
    )?;
    for (arguments, expected) in [
        (
            "--from virtual-1 --fit cover",
            scaled(&picture.cropped((128, 0), (384, 480)), size),
        ),
        ("--from=card0 --fit=stretch --fps 5", scaled(&picture, size)),
        (
            "--from /dev/fb0 --crop 333x200+50+30",
            contained(&part, size),
        ),
    ] {
        let mirror = Mirror::start(vm, &format!("{arguments} {COLOUR_PANEL}"))?;
        mirror.until(arguments, || panel.shows_nearly(&expected))?;
        if arguments.contains("fb0") {
            vm.put("/sys/class/graphics/fb0/blank", "4")?;
            mirror.until("a blank framebuffer", || is_dark(panel))?;
            vm.put("/sys/class/graphics/fb0/blank", "0")?;
        }
        mirror.stop()?;
    }

    let (mono, grey) = (vm.display(1), Picture::flat(VGA, 0x40_4040));
    vm.put("/dev/fb0", grey.encode(Format::Xrgb8888, 0, 4 * grey.width))?;
    let mirror = Mirror::start(vm, "--fit stretch spi0.3")?;
    mirror.until("dithering", || {
        let light = mono
            .glass()
            .pixels
            .into_iter()
            .filter(|&pixel| pixel == WHITE);
        same(light.count(), 128 * 64 / 4)
    })?;
    mirror.stop()?;

    // The monochrome panel can show a format that the mirror does not read.
    let (card, noise) = (mono.open()?, Picture::noise(mono.glass().size(), 7));
    card.show(&noise)?;
    let mirror = Mirror::start(vm, &format!("--from {} {COLOUR_PANEL}", mono.card_path()?))?;
    for _ in 0..2 {
        card.show(&noise)?;
        mirror.until("a panel as the source", || panel.mirrors(&noise))?;
        card.modeset(&card.framebuffer(&noise, Format::R1)?)?;
        mirror.until("a format that is refused", || is_black(panel))?;
    }
    same(mirror.said().matches("its pixel format, R1,").count(), 1)?;
    mirror.stop()
}

/// The source changes twenty times a second. A slow host can only lower the count.
fn it_keeps_to_its_rate(vm: &Vm) -> Result<()> {
    let (panel, picture) = (vm.display(0), artwork(VGA, 13));
    let bytes = picture.encode(Format::Xrgb8888, 0, 4 * picture.width);
    vm.put("/dev/fb0", &bytes)?;
    let mirror = Mirror::start(vm, &format!("--fps 2 --from /dev/fb0 {COLOUR_PANEL}"))?;
    mirror.until("before the changes", || panel.mirrors(&picture))?;
    let (start, before) = (Instant::now(), counter(panel, "frames")?);
    for n in 0..30 {
        vm.put("/dev/fb0", vec![8 * n; 4 * VGA.0 * 20])?;
        vm.ask(&Request::Sleep(50))?;
    }
    let (frames, time) = (counter(panel, "frames")? - before, start.elapsed());
    ensure!(
        frames as f32 <= 2.0 * time.as_secs_f32() + 2.0,
        "--fps 2 gave {frames} frames in {time:?}"
    );
    let last = vm.monitor()?;
    mirror.until("the last change", || panel.mirrors(&last))?;
    mirror.stop()
}

fn it_outlives_its_devices(vm: &Vm) -> Result<()> {
    let panel = vm.display(0);
    let driver = "/sys/bus/virtio/drivers/virtio_gpu";
    let device = vm.shell(&format!("cd {driver}; printf virtio*"))?;
    for (seed, arguments) in [(8, ""), (9, "--from /dev/fb0")] {
        let mirror = Mirror::start(vm, &format!("{arguments} {COLOUR_PANEL}"))?;
        let draw = |what, seed| {
            let picture = artwork(VGA, seed);
            vm.put(
                "/dev/fb0",
                picture.encode(Format::Xrgb8888, 0, 4 * picture.width),
            )?;
            mirror
                .until(what, || panel.mirrors(&picture))
                .map(|()| picture)
        };
        let picture = draw("at first", seed)?;
        unbind(panel)?;
        bind(panel)?;
        mirror.until("with the panel back", || panel.mirrors(&picture))?;

        vm.put(&format!("{driver}/unbind"), &device)?;
        mirror.until("with no monitor", || is_dark(panel))?;
        vm.put(&format!("{driver}/bind"), &device)?;
        draw("with the monitor back", !seed)?;
        mirror.stop()?;
    }
    Ok(())
}

/// A program makes a new buffer for each frame of 1920x1080, as a video player may.
fn the_mirror_stays_small() -> Result<()> {
    board().run(|vm| {
        let (card, mirror) = (vm.open_card(MONITOR)?, Mirror::start(vm, "")?);
        let picture = artwork((1920, 1080), 10);
        let sheet = card.show_in_its_mode(&picture)?;
        let held = || -> Result<_> {
            let files = vm.list(&format!("/proc/{}/fd", mirror.process))?.len();
            let maps = vm.read(&format!("/proc/{}/maps", mirror.process))?;
            ensure!(files < 10, "it has {files} files open");
            same(maps.matches("dmabuf").count(), 1)?;
            mirror.peak_memory()
        };
        let (mut shown, mut peaks): (Option<Framebuffer>, _) = (None, vec![]);
        for round in 0..3 {
            for frame in 0..30 {
                let buffer = card.submit(Kms::NewPicture(1920, 1080))?;
                let parts = vec![
                    ([0, 0, 1920, 1080], [0, 0]),
                    ([0, 0, 99, 99], [frame, round]),
                ];
                card.submit(Kms::Blit {
                    from: sheet.buffer,
                    to: buffer,
                    parts,
                })?;
                let layout = sheet.layout;
                let id = card.submit(Kms::AddFramebuffer { buffer, layout })? as u32;
                card.submit(Kms::Flip(id))?;
                vm.ask(&Request::Tick(Duration::from_millis(50)))?;
                if let Some(old) = shown.replace(Framebuffer {
                    id,
                    buffer,
                    ..sheet
                }) {
                    let (framebuffer, buffer) = (old.id, old.buffer);
                    card.submit(Kms::Remove {
                        framebuffer,
                        buffer,
                    })?;
                }
            }
            card.submit(Kms::Flip(sheet.id))?;
            mirror.until("after the frames", || vm.display(0).mirrors(&picture))?;
            peaks.push(vm.at_last(held)?);
        }
        ensure!(
            peaks[2] < 32_000 && peaks[2] < peaks[0] + 200,
            "it had {peaks:?} kB"
        );
        mirror.stop()
    })
}

/// Also the firmware's RGB565 video, which is found when no card is lit.
fn the_mirror_reads_a_framebuffer_that_pans() -> Result<()> {
    let two_pages = "kunit.enable=0 fbcon=map:9 drm_kms_helper.drm_fbdev_overalloc=200";
    let board = Board::new("stock")
        .part(COLOUR, Bus::Spi, "")
        .part(ST7789, Bus::Spi, "");
    board
        .with_other_video()
        .with(|b| b.kernel_arguments = two_pages)
        .run(|vm| {
            let (panel, other) = (vm.display(0), vm.display(1).fbdev_path()?);
            // As the display would widen each channel.
            let widened = |picture: &Picture| {
                let high = picture.high_colour();
                high.map(|p| p | ((p >> 5) & 0x07_0007) | ((p >> 6) & 0x300))
            };
            let mirror = Mirror::start(vm, COLOUR_PANEL)?;
            let picture = artwork(VGA, 11);
            vm.ask(&Request::PutMapped(
                "/dev/fb0".into(),
                0,
                picture.encode(Format::Rgb565, 0, 1280),
            ))?;
            mirror.until("the firmware's video", || panel.mirrors(&widened(&picture)))?;
            mirror.stop()?;

            let pages = artwork((240, 640), 12);
            vm.put(&other, pages.encode(Format::Rgb565, 0, 480))?;
            let mirror = Mirror::start(vm, &format!("--from {other} {COLOUR_PANEL}"))?;
            let file = vm.number(&Request::Open(other))?;
            for top in [0, 320, 7] {
                let mut mode = vm.ioctl(file, FBIOGET_VSCREENINFO, &[0; 40])?;
                mode[5] = top as u32;
                vm.ioctl(file, FBIOPAN_DISPLAY, &mode)?;
                let page = widened(&pages.cropped((0, top), (240, 320)));
                mirror.until("a pan", || panel.mirrors(&page))?;
            }
            mirror.stop()
        })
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

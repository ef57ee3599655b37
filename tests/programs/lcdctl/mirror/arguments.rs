// SPDX-License-Identifier: GPL-2.0

//! The mirror's arguments, right and wrong. These share the boot of `following`.

use super::{artwork, Mirror, COLOUR_PANEL, VGA};
use crate::{
    programs::lcdctl::{as_user, says},
    support::*,
};
use anyhow::{ensure, Result};
use lcdprotocol::Request;
use lcdsim::{
    panel::picture::{Format, Picture, WHITE},
    session::{contained, scaled, Vm},
};
use std::time::Instant;

pub fn mistakes_are_named(vm: &Vm) -> Result<()> {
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

pub fn it_takes_its_options(vm: &Vm) -> Result<()> {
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
pub fn it_keeps_to_its_rate(vm: &Vm) -> Result<()> {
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

// SPDX-License-Identifier: GPL-2.0

//! The mirror on a board, as it follows the console and a program, and outlives its devices.

use super::{
    arguments, artwork, blended, board,
    planes::{put_plane, set_plane},
    pointer, Mirror, COLOUR_PANEL, MONITOR, VGA,
};
use crate::{programs::lcdctl::says, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Extra, Kms};
use lcdsim::{
    panel::{
        picture::{Format, Picture, BLACK},
        wiring::Bus,
    },
    session::{scaled, Vm},
};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("stock", false);
    tests!(suite, the_mirror_follows_the_monitor);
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
        arguments::mistakes_are_named(vm)?;

        let mirror = Mirror::start(vm, COLOUR_PANEL)?;
        it_follows_the_console(&mirror)?;
        says(vm, "lcdctl mirror spi0.2", 1, &["another program"])?;
        it_follows_a_program(&mirror)?;
        mirror.stop()?;
        vm.at_last(|| vm.display(0).shows(&own))
            .context("the panel was not given back")?;

        arguments::it_takes_its_options(vm)?;
        arguments::it_keeps_to_its_rate(vm)?;
        it_outlives_its_devices(vm)
    })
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

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl show`, and the splash at boot.

use super::says;
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{
        picture::{Picture, WHITE},
        render::save,
        wiring::Bus,
    },
    session::{scaled, Display, Vm},
};
use std::fs;

pub fn register(suite: &mut Suite) {
    suite.long = false;
    tests!(
        suite,
        a_picture_stays_once_the_console_is_off,
        a_picture_stays_with_no_fbdev
    );
}

pub fn put_picture(vm: &Vm, path: &str, picture: &Picture) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    save(picture, file.path())?;
    vm.put(path, fs::read(file.path())?)
}

/// Shows noise of the panel's size, and checks it once lcdctl has ended.
fn shows_exactly(display: Display, command: &str, seed: u64) -> Result<Picture> {
    let mut picture = Picture::noise(display.glass().size(), seed);
    if display.vm.read(&display.sysfs("dither")).is_ok() {
        picture = picture.monochrome();
    }
    put_picture(display.vm, "/tmp/noise.png", &picture)?;
    let said = display.vm.shell(&format!("{command} /tmp/noise.png"))?;
    same(said.as_str(), "")?;
    let shown = display.vm.at_last(|| display.shows(&picture));
    shown.context(command.to_owned()).map(|()| picture)
}

/// The board has no monitor and no udev, and a cursor that blinks.
fn a_picture_stays_once_the_console_is_off() -> Result<()> {
    let board = Board::new("stock").part(COLOUR, Bus::Spi, "");
    let board = board
        .with(|b| (b.fbdev, b.kernel_arguments) = (true, "fbcon=map:0 vt.global_cursor_default=1"));
    board.run(|vm| {
        let (panel, photograph) = (vm.display(0), Picture::noise((300, 200), 1));
        put_picture(vm, "/tmp/photograph.png", &photograph)?;
        let show = "lcdctl show /tmp/photograph.png";
        says(vm, show, 0, &["sudo lcdctl console off"])?;

        says(
            vm,
            "lcdctl console off",
            0,
            &["The console is on no panel."],
        )?;
        vm.at_last(|| is_black(panel))?;
        let picture = shows_exactly(panel, "lcdctl show", 2)?;
        vm.shell("echo text >/dev/tty1; chvt 2; lcdctl console off; sleep 0.5")?;
        panel.drain()?;
        panel.shows(&picture)?;

        vm.put("/sys/class/graphics/fb0/blank", "4")?;
        let (cover, size) = (
            photograph.cropped((70, 0), (160, 200)),
            panel.glass().size(),
        );
        vm.shell("lcdctl show spi0.2 --fit cover /tmp/photograph.png")?;
        vm.at_last(|| panel.shows_nearly(&scaled(&cover, size)))?;
        vm.shell(&format!("{show} --crop 30x20+9+5"))?;
        vm.at_last(|| panel.mirrors(&photograph.cropped((9, 5), (30, 20))))?;
        vm.shell(show)?;
        vm.at_last(|| panel.mirrors(&photograph))?;

        refusals_leave_the_picture(panel)?;
        vm.at_last(|| panel.mirrors(&photograph))?;

        says(vm, "lcdctl console", 0, &["The console is on /dev/fb0"])?;
        super::console::has_console(panel, 1)?;

        // The framebuffer comes after the probe, and a new one gets the console again.
        vm.shell(r"printf '\033[?25l\033[2J' >/dev/tty1")?;
        unbind(panel)?;
        vm.shell(&format!("echo spi0.2 >{}; {show}", bind_file(panel)))?;
        vm.at_last(|| panel.mirrors(&photograph))
    })
}

fn refusals_leave_the_picture(panel: Display) -> Result<()> {
    let vm = panel.vm;
    vm.shell("head -c 2000 /tmp/noise.png >/tmp/half.png")?;
    for (arguments, status, cause) in [
        ("", 2, "<FILE>"),
        ("spi0.2 a.png b.png", 2, "unexpected argument 'b.png'"),
        (
            "/tmp/none.png",
            1,
            "cannot open /tmp/none.png: No such file",
        ),
        ("/tmp", 1, "/tmp cannot be read: Is a directory"),
        ("/dev/zero", 1, "/dev/zero is not a PNG"),
        ("/tmp/half.png", 1, "/tmp/half.png is damaged or cut short"),
        ("fb7 /tmp/noise.png", 1, "'fb7' is not a panel"),
        ("--crop 9x9+128+0 /tmp/noise.png", 1, "wholly outside"),
        ("/tmp/noise.png 3</dev/dri/card0", 1, "another program"),
    ] {
        says(vm, &format!("lcdctl show {arguments}"), status, &[cause])?;
    }
    Ok(())
}

fn a_picture_stays_with_no_fbdev() -> Result<()> {
    pair("stock", "").run(|vm| {
        for (display, seed) in vm.displays().zip([1, 2]).chain([(vm.display(1), 3)]) {
            shows_exactly(display, &format!("lcdctl show {}", display.name()), seed)?;
        }
        says(vm, "lcdctl console off", 0, &["on no panel"])?;

        put_picture(vm, "/tmp/grey.png", &Picture::flat((16, 8), 0x40_4040))?;
        vm.shell("lcdctl show --fit stretch spi0.2 /tmp/grey.png")?;
        vm.display(0).drain()?;
        let light = vm
            .display(0)
            .glass()
            .pixels
            .into_iter()
            .filter(|&p| p == WHITE)
            .count();
        ensure!(light == 128 * 64 / 4, "{light} pixels are light");
        Ok(())
    })
}

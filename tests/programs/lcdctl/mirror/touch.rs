// SPDX-License-Identifier: GPL-2.0

//! Touches on the panel, which the mirror passes on to the monitor.

use super::{service, Mirror, MONITOR, VGA};
use crate::{
    graphics::touch::{clicks, must_be_at, screens_in_use, start_compositor},
    support::*,
    tests, Suite,
};
use anyhow::{Context, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::board::Board,
    panel::picture::Picture,
    session::{Pen, Vm},
};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("stock", false);
    tests!(suite, the_mirror_passes_touches_on);
    suite.long = true;
    tests!(
        suite,
        a_compositor_gets_the_pixel_under_the_finger,
        the_mirrors_service_passes_touches_on
    );
}

type Place = (usize, usize);

/// Arguments, and places on the panel's 480x320, each with the pixel of 640x480 that is seen there.
const CASES: [(&str, [(Place, Place); 2]); 6] = [
    (
        "--fit contain",
        [((40, 20), (21, 30)), ((400, 300), (561, 450))],
    ),
    (
        "--fit cover",
        [((40, 20), (54, 53)), ((400, 300), (534, 426))],
    ),
    (
        "--fit stretch",
        [((40, 20), (54, 30)), ((400, 300), (534, 450))],
    ),
    (
        "--crop 200x200+300+100",
        [((90, 20), (306, 112)), ((380, 300), (487, 287))],
    ),
    (
        "--crop 240x240+300+100 --fit cover",
        [((40, 20), (320, 150)), ((400, 300), (500, 290))],
    ),
    // Only 240x160 of this is on the screen.
    (
        "--crop 999x999+400+320 --fit stretch",
        [((40, 20), (420, 330)), ((400, 300), (600, 470))],
    ),
];

const EVIOCGABS: u32 = 0x8018_4540;
const EVIOCGKEY: u32 = 0x8060_4518;
const BTN_TOUCH: usize = 0x14a;

fn board() -> Result<Board> {
    let board = Board::new("stock").overlay("ili9486-3in5-hat,rotate=90")?;
    Ok(board.with_monitor(VGA))
}

/// The pen counts on the upright glass.
fn press(pen: &Pen, (x, y): Place) -> Result<()> {
    pen.press((y, 479 - x))
}

/// Returns the directory in sysfs of the event device that has this in its name.
fn events(vm: &Vm, name: &str) -> Result<String> {
    let find = format!("grep -l '{name}' /sys/class/input/event*/device/name");
    Ok(vm.shell(&find)?.trim().replace("/device/name", ""))
}

/// Returns where the mirror's own touch screen is pressed, on a monitor of `size`.
fn finger(vm: &Vm, size: Place) -> Result<Option<Place>> {
    let path = events(vm, "lcdctl mirror")?.replace("/sys/class", "/dev");
    let file = vm.number(&Request::Open(path))?;
    let keys = vm.ioctl(file, EVIOCGKEY, &[0; 24])?;
    let along = |axis, len| -> Result<usize> {
        let info = vm.ioctl(file, EVIOCGABS + axis, &[0; 6])?;
        Ok(info[0] as usize * len / (info[2] as usize + 1))
    };
    let place = (along(0, size.0)?, along(1, size.1)?);
    vm.ask(&Request::Close(file))?;
    Ok(((keys[BTN_TOUCH / 32] >> (BTN_TOUCH % 32)) & 1 == 1).then_some(place))
}

fn comes_to(vm: &Vm, size: Place, expected: Place) -> Result<()> {
    vm.at_last(|| must_be_at(finger(vm, size)?.context("nothing is touched")?, expected))
}

fn lift(vm: &Vm, pen: &Pen) -> Result<()> {
    pen.lift()?;
    vm.at_last(|| same(finger(vm, VGA)?, None))
}

/// Starts a mirror, and waits until it has both touch screens.
fn listening<'a>(vm: &'a Vm, arguments: &str) -> Result<Mirror<'a>> {
    let mirror = Mirror::start(vm, arguments)?;
    mirror.until("its start", || {
        let said = mirror.said();
        same(
            said.contains("go to the monitor") && said.contains("mirrors"),
            true,
        )
    })?;
    Ok(mirror)
}

fn the_mirror_passes_touches_on() -> Result<()> {
    board()?.run(|vm| {
        let (panel, pen) = (vm.display(0), vm.display(0).pen()?);
        vm.shell("modprobe evdev")?;
        let mirror = Mirror::start(vm, "")?;
        mirror.until("no uinput", || {
            let said = mirror.said();
            same(
                said.contains("Load the module uinput") && said.contains("mirrors"),
                true,
            )
        })?;
        mirror.stop()?;
        vm.shell("modprobe uinput")?;
        let mirror = Mirror::start(vm, "--no-touch")?;
        mirror.until("--no-touch", || {
            same(mirror.said().contains("mirrors"), true)
        })?;
        same(events(vm, "lcdctl mirror").is_ok(), false)?;
        mirror.stop()?;

        for (arguments, places) in &CASES[1..] {
            let mirror = listening(vm, arguments)?;
            for &(place, expected) in places {
                press(&pen, place)?;
                comes_to(vm, VGA, expected).context(arguments)?;
            }
            lift(vm, &pen)?;
            mirror.stop()?;
        }

        let (mirror, [(first, seen), _]) = (listening(vm, "")?, CASES[0].1);
        let raw = events(vm, "ADS7846")?.replace("/sys/class", "/dev");
        vm.shell(&format!("cat {raw} >/tmp/raw 2>/dev/null &"))?;
        press(&pen, (10, 20))?;
        vm.shell("sleep 0.2")?;
        same(finger(vm, VGA)?, None).context("in the border")?;
        press(&pen, first)?;
        comes_to(vm, VGA, seen)?;
        press(&pen, (470, 300))?;
        comes_to(vm, VGA, (639, 450)).context("dragged into the border")?;
        lift(vm, &pen)?;
        same(vm.shell("wc -c </tmp/raw")?.trim(), "0").context("others get the touches too")?;

        vm.put("/sys/class/graphics/fb0/blank", "4")?;
        mirror.until("a blank", || is_black(panel))?;
        press(&pen, first)?;
        comes_to(vm, VGA, seen).context("on a dark monitor")?;

        // The controller goes with the pen down, and the monitor gets a wider mode meanwhile.
        let driver = "/sys/bus/spi/drivers/ads7846";
        vm.put(&format!("{driver}/unbind"), "spi0.1")?;
        vm.at_last(|| same(finger(vm, VGA)?, None))?;
        pen.lift()?;
        let (card, wide) = (
            vm.open_card(MONITOR)?,
            Picture::flat((1280, 720), 0xff_ffff),
        );
        card.show_in_its_mode(&wide)?;
        mirror.until("another mode", || same(panel.glass().at(160, 0) != 0, true))?;
        vm.put(&format!("{driver}/bind"), "spi0.1")?;
        mirror.until("the controller's return", || {
            same(mirror.said().matches("go to the monitor").count(), 2)
        })?;
        press(&pen, (400, 100))?;
        comes_to(vm, wide.size(), (1068, 201))?;
        mirror.stop()
    })
}

fn a_compositor_gets_the_pixel_under_the_finger() -> Result<()> {
    board()?.with(|b| b.clients = true).run(|vm| {
        vm.shell("modprobe -a evdev uinput; udevadm settle")?;
        start_compositor(vm, MONITOR)?;
        let (pen, mut count) = (vm.display(0).pen()?, 0);
        for (arguments, places) in CASES {
            vm.at_last(|| same(screens_in_use(vm)?, 0))?;
            let mirror = listening(vm, arguments)?;
            mirror.until("the compositor", || same(screens_in_use(vm)?, 1))?;
            let asked = format!("udevadm info -q property {}", events(vm, "lcdctl mirror")?);
            same(vm.shell(&asked)?.contains("WL_OUTPUT=Virtual-1\n"), true)?;
            vm.shell("sleep 0.5")?;
            for (place, expected) in places {
                press(&pen, place)?;
                comes_to(vm, VGA, expected).context(arguments)?;
                lift(vm, &pen)?;
                count += 1;
                let click = vm.at_last(|| {
                    let all = clicks(vm, VGA)?;
                    same(all.len(), count).map(|()| all[count - 1])
                })?;
                must_be_at(click, expected).context(arguments)?;
            }
            mirror.stop()?;
        }
        Ok(())
    })
}

fn the_mirrors_service_passes_touches_on() -> Result<()> {
    board()?.with(|b| b.clients = true).run(|vm| {
        vm.shell("modprobe -a evdev uinput; udevadm settle")?;
        service::install(vm)?.tell("start")?;
        let said = || vm.read("/tmp/log").unwrap_or_default();
        vm.at_last(|| {
            same(
                said().contains("go to the monitor") && said().contains("mirrors"),
                true,
            )
        })
        .with_context(said)?;
        // The manual's example has --fit cover.
        let [(place, expected), _] = CASES[1].1;
        press(&vm.display(0).pen()?, place)?;
        comes_to(vm, VGA, expected).with_context(said)
    })
}

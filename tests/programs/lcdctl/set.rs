// SPDX-License-Identifier: GPL-2.0

//! `lcdctl set`, and the kernel's list of overrides below it.

use super::{as_user, console::has_console, says, with_monitor};
use crate::{
    graphics::other_panels::noise_shows, support::*, tests, wiring::shared_compatibles::DOGS102,
    Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::Board,
        system::{cache, output},
    },
    panel::{
        chip::Rule,
        module::{self, Module},
        picture::Picture,
        wiring::Bus,
    },
    session::Display,
};
use std::{fs, process::Command};

const OVERRIDES: &str = "/sys/module/lcdkit/parameters/overrides";

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        values_show_at_once_or_change_nothing,
        what_was_set_on_any_node_boots_from_the_small_overlay,
        a_new_binding_keeps_the_console_and_the_controls
    );
}

fn values_show_at_once_or_change_nothing() -> Result<()> {
    let board = Board::new("stock").overlay("st7789-240x320-spi")?;
    let board = board.with(|b| b.slots[0].module = module::ST7789_135X240);
    let board = board.overlay("st7567-spi")?.overlay("st7066u-8bit")?;
    let board = board.with(|b| b.slots[2].module = module::characters(20, 4));
    board.part(COLOUR, Bus::Spi, "rotation = <45>;").run(|vm| {
        let (colour, refused) = (vm.display(0), vm.display(3));
        let set = |more: &str, status, parts: &[&str]| says(vm, &format!("lcdctl set {more}"), status, parts);
        set("spi0.0 width=135,height=240", 0, &["spi0.0 has width=135,height=240 until the next boot"])?;
        let all = "parameters are: width=135,height=240,column_offset=52,row_offset=40,rotation=90,speed=8000000\n";
        set("spi0.0 Column-Offset = 0x34, row_offset=040 rotate=90,speed=8000000,", 0, &[all])?;
        colour.panel(|panel| panel.fastest_hz = [0; 2]);
        noise_shows(colour, |picture| picture.rotated(90))?;
        same(colour.panel(|panel| panel.fastest_hz), [8_000_000; 2])?;

        let (before, user) = (vm.read(OVERRIDES)?, as_user(vm, "lcdctl set spi0.0 bgr")?);
        let client = Client::start(colour)?;
        let traffic = colour.traffic(|| {
            for (typed, cause) in [
                ("spi0.0 rotate=45", "refuses rotate=45: rotation is 45; it must be one of [0, 90, 180, 270]"),
                ("spi0.0 bgr,width=200", "column_offset is 52; it must be 0 to 40 while width is 200"),
                ("spi0.0 width", "width needs a number"),
                ("spi0.0 height=-1", "height is '-1'; it must be a whole number"),
                ("spi0.0 height=99999999999", "height is '99999999999'"),
                ("spi0.0 bgr=2", "bgr is '2'; it must be on or off"),
                ("spi0.0 speed=32", "it must be in hertz"),
                ("spi0.0 ram_width=132", "'ram_width' is not among this panel's parameters"),
                ("spi0.0 reset_pin=4", "Any other goes in its overlay's line"),
                ("spi0.0 invx", "invx is for the touch screen"),
                ("spi0.0 bgr --undo", "--undo takes no parameter"),
                ("spi1.0 ratio=7,contrast=60", "contrast is 60; it must be 0 to 55"),
                ("spi9.9 bgr", "'spi9.9' is not a panel"),
                ("bgr", "name one of the panels"),
                ("spi0.0 bgr", "spi0.0 is in use by lcdguest (process "),
                ("spi0.0 --undo", "spi0.0 is in use by lcdguest"),
            ] {
                set(typed, 1, &[cause])?;
            }
            says(vm, &user, 1, &["only root may change a panel"])
        })?;
        same(vm.read(OVERRIDES)?, before)?;
        same(traffic.bytes, 0)?;
        drop(client);

        says(vm, "lcdctl", 0, &["spi0.0 has values from lcdctl set"])?;
        set("spi0.0 inverted", 0, &["already. inverted=off clears the flag"])?;
        set("spi0.0 --undo", 0, &["the values that it was booted with"])?;
        noise_shows(colour, |picture| picture.cropped((52, 40), (135, 240)))?;

        set("lcd columns=20,rows=4", 0, &[])?;
        vm.put(&vm.display(2).lcd_path()?, "\x1b[2J\x1b[Lx17y3;end")?;
        reads(vm.display(2), &[b"", b"", b"", b"                 end"])?;

        // The probe has refused this one's node.
        set(&format!("{} rotation=180", refused.name()), 0, &[])?;
        noise_shows(refused, |picture| picture.rotated(180))?;
        // The kernel does not count on lcdctl's checks.
        unbind(refused)?;
        for (words, cause) in [
            ("rotation=0 reset-gpios=0", "reset-gpios cannot be overridden"),
            ("rotation=0 sitronix,width=999", "sitronix,width is 999"),
            (&"rotation=0 ".repeat(200), "its overrides are too long"),
        ] {
            vm.put(OVERRIDES, format!("{0}0 rotation=90\n{0} {words}\n", refused.name()))?;
            ensure!(bind(refused).is_err(), "{words} are taken");
            same(logged_of(refused, cause)?, 1)?;
        }
        Ok(())
    })
}

fn swapped(picture: Picture) -> Picture {
    picture.map(|pixel| pixel.swap_bytes() >> 8)
}

/// A node, what is set on it, and what the glass then makes of a picture.
type Case = (Part, &'static str, &'static str, fn(Picture) -> Picture);

const FB_ST7789V: Part = Part(
    module::ST7789_135X240,
    r#"compatible = "sitronix,st7789v"; buswidth = <8>;"#,
);
const MINI_PITFT: Part = Part(
    module::ST7789_135X240,
    r#"compatible = "fbtft,minipitft13"; buswidth = <8>; width = <135>; height = <240>;"#,
);
const INVERTING_LIST: &str = "width = <135>; height = <240>; rotate = <180>; bgr;
    init = <0x1000011 0x2000078 0x100003a 0x55 0x1000021 0x1000029>;";

const CASES: [Case; 9] = [
    (
        JIANDA,
        "rotation = <90>;",
        "rotation=270,flip_h,inverted",
        |p| p.mirrored().rotated(270).inverted(),
    ),
    (
        COLOUR,
        "rotate = <90>; flip-vertical; sitronix,bgr;",
        "rotation=180,flip_v=off,bgr=off",
        |p| p.rotated(180),
    ),
    (
        FB_ST7789V,
        "rotate = <90>;",
        "width=135,height=240,column_offset=52,row_offset=40,inverted=off",
        |p| p.rotated(90).inverted(),
    ),
    (
        FB_ST7789V,
        INVERTING_LIST,
        "column_offset=52,row_offset=40,bgr=off,inverted=off",
        |p| p.rotated(180).inverted(),
    ),
    // fbtft's own offset for the rows stays.
    (MINI_PITFT, "", "column_offset=52,rotation=270", |p| {
        p.rotated(270)
    }),
    (SMALL_ILI9486, "", "bgr", |p| {
        swapped(p.map(|pixel| pixel & 0xf8_fcf8))
    }),
    (
        Part(module::ST7789_135X240, LISTED.1),
        "",
        "width=135,height=240,column_offset=52,row_offset=40,rotation=90,inverted",
        |p| p.rotated(90).inverted(),
    ),
    (
        Part(module::GFX_HAT, r#"compatible = "sitronix,st7567";"#),
        "sitronix,com-normal;",
        "bias=7,ratio=3,contrast=58,start_line=32,com_normal=off",
        |p| Picture::from_fn(128, 64, |x, y| p.at(x, (y + 32) % 64)),
    ),
    (DOGS102, "", "rotation=180,inverted", |p| p.rotated(180)),
];

fn shows_as_set(display: Display, (_, _, values, expected): Case) -> Result<()> {
    let card = display.open()?;
    // With only black and white, it does not matter where a driver draws the line between them.
    let noise = Picture::noise(card.size(), 1);
    let picture = if matches!(display.module(), Module::Mono(_)) {
        noise.monochrome()
    } else {
        noise
    };
    card.show(&picture)?;
    display
        .shows(&expected(picture))
        .with_context(|| format!("with {values}"))
}

fn what_was_set_on_any_node_boots_from_the_small_overlay() -> Result<()> {
    let board = Board::new("stock").with(|b| b.firmware.push(listed_firmware()));
    let board = CASES
        .iter()
        .fold(board, |board, case| board.part(case.0, Bus::Spi, case.1));
    // A command file, and fbtft's sequence, light the panel before it has a picture.
    let board = board.tolerating(&[Rule::LitTooSoon]);
    let overlays = board.clone().run(|vm| {
        let each = vm.displays().zip(CASES).map(|(display, case)| {
            let name = display.name();
            let stem = format!("lcd-{}", name.replace('.', "-"));
            let advice = format!("dtc -@ -o {stem}.dtbo {stem}.dts");
            says(
                vm,
                &format!("cd /tmp; lcdctl set {name} {} --save", case.2),
                0,
                &[&advice],
            )?;
            shows_as_set(display, case)?;
            vm.read(&format!("/tmp/{stem}.dts"))
        });
        each.collect::<Result<Vec<_>>>()
    })?;

    let mut board = board;
    for overlay in overlays {
        let file = cache().join("overlays/small.dts");
        fs::write(&file, &overlay)?;
        same(
            output(
                Command::new("dtc")
                    .args(["-@", "-o", "/dev/null"])
                    .arg(file),
            )?
            .as_str(),
            "",
        )?;
        board.extra += overlay
            .split_once("/plugin/;")
            .context("it is no overlay")?
            .1;
    }
    board.run(|vm| {
        vm.displays()
            .zip(CASES)
            .try_for_each(|(display, case)| shows_as_set(display, case))
    })
}

fn a_new_binding_keeps_the_console_and_the_controls() -> Result<()> {
    with_monitor(pair("stock", "")).run(|vm| {
        let (mono, colour) = (vm.display(0), vm.display(1));
        let framebuffer = colour.fbdev_path()?;
        let holder = format!("sleep 99 <{framebuffer} >/dev/null 2>&1 & sleep 0.5; lcdctl set spi0.3 bgr; s=$?; kill $!; (exit $s)");
        says(vm, &holder, 1, &["spi0.3 is in use by ", "nothing has changed"])?;

        let controls = [("contrast", "43"), ("dither", "ordered"), ("refresh_interval_ms", "60000")];
        controls.iter().try_for_each(|(file, value)| vm.put(&mono.sysfs(file), value))?;
        vm.shell("lcdctl console spi0.2")?;
        says(vm, "lcdctl set spi0.2 speed=2000000", 0, &["parameters are: speed=2000000,contrast=43"])?;
        controls.iter().try_for_each(|&(file, value)| same(vm.read(&mono.sysfs(file))?.as_str(), value))?;
        vm.put(&mono.sysfs("dither"), "none")?;
        has_console(mono, 1)
    })?;

    // The kernel gives the console to the only framebuffer there is.
    Board::new("stock")
        .part(MONO, Bus::Spi, "")
        .with(|b| b.fbdev = true)
        .run(|vm| {
            vm.display(0).fbdev_path()?;
            vm.shell("lcdctl console off && lcdctl set flip_h && echo text >/dev/tty1")?;
            same(
                vm.shell("cat /sys/class/vtconsole/vtcon0/bind")?.as_str(),
                "1\n",
            )?;
            vm.display(0).settle()?;
            is_black(vm.display(0))
        })
}

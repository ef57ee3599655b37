// SPDX-License-Identifier: GPL-2.0

//! What `--save` does to a Raspberry Pi's `config.txt`.

use super::says;
use crate::{support::*, tests, Suite};
use anyhow::{Context, Result};
use lcdsim::{
    machine::{board::Board, overlay::ALL},
    session::Vm,
};

const BOOT: &str = "/boot/firmware";
const SAVE: &str = "lcdctl set spi0.0 --save";

/// All overlays fit on so many boards.
const GROUPS: usize = 5;

pub fn register(suite: &mut Suite) {
    tests!(suite, only_the_panels_line_changes);
    suite.add_scaled(
        "each_overlays_own_values_need_no_parameter",
        [1, GROUPS],
        |groups| (0..groups).try_for_each(need_no_parameter),
    );
}

/// `@` stands for the overlay's line without parameters. Each character is one byte.
fn bytes(text: &str) -> Vec<u8> {
    let text = text.replace('@', "dtoverlay=st7789-240x320-spi");
    text.chars().map(|character| character as u8).collect()
}

fn write(vm: &Vm, config: &str, other: &str) -> Result<()> {
    vm.shell(&format!("mkdir -p {BOOT}; rm -f {BOOT}/*"))?;
    vm.put(&format!("{BOOT}/config.txt"), bytes(config))?;
    vm.put(&format!("{BOOT}/more.txt"), bytes(other))
}

fn holds(vm: &Vm, file: &str, expected: &str) -> Result<()> {
    let digits = vm.shell(&format!("xxd -p {BOOT}/{file} | tr -d '\\n'"))?;
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16);
    let found = (0..digits.len())
        .step_by(2)
        .map(byte)
        .collect::<Result<Vec<_>, _>>()?;
    same(
        found.escape_ascii().to_string(),
        bytes(expected).escape_ascii().to_string(),
    )
}

/// With `rotation=90,inverted=off` set, each first text becomes the second.
const SAVED: [(&str, &str); 14] = [
    ("@", "@,rotation=90,inverted=off"),
    ("# caf\u{e9}\r\n@,\r\ndtparam=audio=on\r\n", "# caf\u{e9}\r\n@,rotation=90,inverted=off\r\ndtparam=audio=on\r\n"),
    ("\u{ef}\u{bb}\u{bf}@\n", "\u{ef}\u{bb}\u{bf}@,rotation=90,inverted=off\n"),
    ("a=1\r@\rb=2\r", "a=1\r@,rotation=90,inverted=off\rb=2\r"),
    ("  @,rotate=180,led_pin=18,bgr  # mine\n", "  @,rotation=90,led_pin=18,inverted=off  # mine\n"),
    ("@:rotation=0,Rotation = 90, inverted=off\n", "@,rotation=90,inverted=off\n"),
    ("dtoverlay=ST7789-240x320-SPI\n", "dtoverlay=ST7789-240x320-SPI,rotation=90,inverted=off\n"),
    ("#@\n@,cs=1\n@,spi1\n@\n", "#@\n@,cs=1\n@,spi1\n@,rotation=90,inverted=off\n"),
    (
        "@\n\ndtparam=bgr\ndtparam=rotate=270\ndtoverlay=other\ndtparam=rotate=270\n",
        "@\n\ndtparam=rotation=90,inverted=off\ndtoverlay=other\ndtparam=rotate=270\n",
    ),
    ("@\ndtoverlay=\ndtparam=speed=1\n", "@,rotation=90,inverted=off\ndtoverlay=\ndtparam=speed=1\n"),
    (
        "[pi4]\n@\n[none]\n@\n[all]\n[pi0w]\n@\n[pi5]\n@\ndtparam=bgr\n",
        "[pi4]\n@\n[none]\n@\n[all]\n[pi0w]\n@,rotation=90,inverted=off\n[pi5]\n@\ndtparam=bgr\n",
    ),
    ("[gpio4=1]\n@\ndtparam=bgr\n[all]\n", "[gpio4=1]\n@\ndtparam=rotation=90,inverted=off\n[all]\n"),
    // The first line comes to 98 characters, and the second would come to 99.
    (
        "@,reset_pin=24,dc_pin=25,led_pin=18,cs0_pin=08,rotation=90,inverted=off\n",
        "@,reset_pin=24,dc_pin=25,led_pin=18,cs0_pin=08,rotation=90,inverted=off\n",
    ),
    (
        "a=1\r\n@,reset_pin=24,dc_pin=25,led_pin=18,cs0_pin=008 # mine",
        "a=1\r\n@,reset_pin=24,dc_pin=25,led_pin=18,cs0_pin=008,rotation=90 # mine\r\ndtparam=inverted=off",
    ),
];

/// `config.txt`, `more.txt`, and why nothing is changed.
const REFUSED: [(&str, &str, &str); 7] = [
    (
        "@\n[EDID=X]\ndtparam=rotation=90,inverted=off\n",
        "",
        "sets rotation, in a section that may not apply",
    ),
    (
        "@\ninclude more.txt\n",
        "[gpio4=1]\n@\n",
        "line 1 of /boot/firmware/config.txt or line 2 of /boot/firmware/more.txt",
    ),
    (
        "@\n[EDID=X]\ndtparam=rotate=180\n",
        "",
        "line 3 of /boot/firmware/config.txt sets rotate, in a section that may not",
    ),
    (
        "@\ninclude more.txt\n",
        "dtparam=inverted\n",
        "sets inverted, in another file",
    ),
    (
        "@,reset_pin=24,dc_pin=25,led_pin=18,cs0_pin=8,cs1_pin=7,led_low=off,smooth\n",
        "",
        "is over 98 characters",
    ),
    (
        "@\ninclude more.txt\n",
        "include more.txt\n",
        "is included without end",
    ),
    ("\u{ff}\u{fe}d\0t\0", "", "save it as UTF-8"),
];

fn only_the_panels_line_changes() -> Result<()> {
    let board = Board::new("stock").overlay("st7789-240x320-spi")?;
    let board = board.overlay_on(2, "ili9486-3in5-hat")?;
    let board = board
        .overlay("ili9341-spi,touch,rotation=180,flip_h")?
        .overlay("pc1601lrs-awa-b-q-8bit")?;
    let board = board.with(|b| b.extra += r#"/ { model = "Raspberry Pi Zero 2 W Rev 1.0"; };"#);
    board.run(|vm| {
        write(vm, "@\n", "")?;
        let offer = "For /boot/firmware/config.txt:\n    dtoverlay=st7789-240x320-spi,rotation=90,inverted=off\n";
        says(vm, "lcdctl set spi0.0 rotation=90,inverted=off", 0, &[offer])?;
        holds(vm, "config.txt", "@\n")?;
        for (before, after) in SAVED {
            write(vm, before, "")?;
            let said = if before == after { "has these values already" } else { "The old file is" };
            says(vm, SAVE, 0, &[said]).and_then(|()| holds(vm, "config.txt", after))?;
            (before != after).then(|| holds(vm, "config.txt.backup1", before)).transpose()?;
        }
        for (config, other, cause) in REFUSED {
            write(vm, config, other)?;
            says(vm, SAVE, 1, &[cause, "The new parameters are: rotation=90,inverted=off"])?;
            holds(vm, "config.txt", config)?;
            same(vm.list(BOOT)?.len(), 2)?;
        }

        // An included file, twice over. What the overlay has anyway is not written.
        write(vm, "include lost.txt\ninclude more.txt\n", "@\n")?;
        vm.shell(&format!("{SAVE} && lcdctl set spi0.0 --undo --save"))?;
        holds(vm, "config.txt", "include lost.txt\ninclude more.txt\n")?;
        holds(vm, "more.txt", "@\n")?;
        holds(vm, "more.txt.backup1", "@\n")?;
        holds(vm, "more.txt.backup2", "@,rotation=90,inverted=off\n")?;

        // `rotation` turns the touches, unless flags that follow it say otherwise.
        let hat = "dtoverlay=ili9486-3in5-hat";
        write(vm, &format!("{hat},swapxy,invy\n"), "")?;
        vm.shell("lcdctl set spi2.0 rotation=180 --save")?;
        holds(vm, "config.txt", &format!("{hat},rotation=180\n"))?;

        write(vm, &format!("{hat},invx=off\ninclude more.txt\n"), "dtparam=rotate=180,invy=off\n")?;
        says(vm, "lcdctl set spi2.0 --save", 1, &["more.txt sets rotate, in another file"])?;
        // The same picture, in other words, has the same touches.
        write(vm, "dtoverlay=ili9341-spi,touch,rotation=180,flip_h\n", "")?;
        vm.shell("lcdctl set spi3.0 rotation=0,flip_h=off,flip_v --save")?;
        holds(vm, "config.txt", "dtoverlay=ili9341-spi,touch,flip_v,invx,invy=off\n")?;

        // Another's overlay, an earlier small one, and a parameter that ours lacks.
        for (config, typed, name) in [
            ("dtoverlay=mine\n", "spi0.0 bgr", "spi0-0"),
            ("@\ndtoverlay=lcd-spi0-0\n", "spi0.0 bgr", "spi0-0"),
            ("dtoverlay=pc1601lrs-awa-b-q-8bit\n", "lcd columns=8", "header4-display"),
        ] {
            write(vm, config, "")?;
            let advice = format!("Then add dtoverlay=lcd-{name} to /boot/firmware/config.txt");
            says(vm, &format!("cd /tmp; lcdctl set {typed} --save"), 0, &[&advice])?;
            holds(vm, "config.txt", config)?;
        }

        // There is room for the backup, but not for the new file.
        vm.shell(&format!("mount -t tmpfs -o size=8k boot {BOOT}"))?;
        write(vm, "@\n", "")?;
        says(vm, SAVE, 1, &["cannot write /boot/firmware/config.txt: No space left"])?;
        same(vm.list(BOOT)?.len(), 2)?;
        holds(vm, "config.txt", "@\n")
    })
}

/// lcdctl knows the overlays from their source, and here they are applied as the firmware does.
fn need_no_parameter(group: usize) -> Result<()> {
    let lines: Vec<_> = ALL
        .iter()
        .skip(group)
        .step_by(GROUPS)
        .map(|overlay| overlay.0)
        .collect();
    // Header 1 is SPI1 too.
    let mut board = Board::new("stock");
    for (header, line) in (2..).zip(&lines) {
        board = board.overlay_on(header, line)?;
    }
    board.run(|vm| {
        vm.displays().zip(&lines).try_for_each(|(display, line)| {
            write(vm, &format!("dtoverlay={line}\n"), "")?;
            let parts = [
                &format!("    dtoverlay={line}\n")[..],
                "has these values already",
            ];
            says(
                vm,
                &format!("lcdctl set {} --save", display.name()),
                0,
                &parts,
            )
            .context(*line)
        })
    })
}

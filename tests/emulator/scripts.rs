// SPDX-License-Identifier: GPL-2.0

//! What `scripts/run` does for its users.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::system::{output, top},
    panel::{
        picture::{Picture, BLACK},
        render::save,
    },
    session::WALLPAPER,
};
use std::{
    collections::BTreeSet,
    fs,
    io::{Read, Write},
    path::Path,
    process::{Command, Stdio},
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        run_shows_a_users_image,
        run_runs_the_example_program_upright,
        run_runs_an_fbtft_script_beside_a_desktop,
        run_gives_a_shell,
        help_and_the_list_are_whole_and_fetch_nothing,
        run_names_the_cause_of_bad_input
    );
}

pub fn run(out: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lcdsim"));
    command.args(["run", "--out"]).arg(out);
    command
}

/// Counts the pixels of one colour in a photograph.
pub fn area(file: &Path, colour: [u8; 3]) -> Result<usize> {
    Ok(image::open(file)?
        .into_rgb8()
        .pixels()
        .filter(|pixel| pixel.0 == colour)
        .count())
}

/// In a photograph, four pixels of each dot have its full colour.
pub const DOT: usize = 4;

fn run_shows_a_users_image() -> Result<()> {
    let out = tempfile::tempdir()?;
    let image = out.path().join("misnamed.jpg");
    save(&Picture::from_fn(256, 128, |_, _| 0xf8_0000), &image)?;
    let printed = output(run(out.path()).args(["--bare", "--image"]).arg(image))?;
    ensure!(!printed.contains("warning"), "{printed}");
    let pictures: Vec<_> = printed
        .lines()
        .filter(|line| line.ends_with(".png"))
        .collect();
    same(
        pictures
            .iter()
            .filter(|file| Path::new(file).exists())
            .count(),
        10,
    )?;
    same(
        area(
            &out.path().join("st7735r-blacktab-spi-kms.png"),
            [0xf8, 0, 0],
        )?,
        DOT * 128 * 64,
    )?;
    let console = area(
        &out.path().join("st7735r-blacktab-spi-console.png"),
        [0x50, 0xfc, 0x50],
    )?;
    ensure!(console > 0, "the console has no green text");
    Ok(())
}

fn run_runs_the_example_program_upright() -> Result<()> {
    let out = tempfile::tempdir()?;
    let mut command = run(out.path());
    output(
        command
            .args(["--panel", "st7735r-redtab-spi,rotation=90", "--exec"])
            .arg(top().join("examples/draw.c"))
            .args(["--", "/dev/dri/card0", "1"]),
    )?;
    // It is mounted in landscape, so the bar starts at the left.
    let photograph = image::open(out.path().join("panels.png"))?.into_rgb8();
    same(photograph.dimensions(), (3 * 160 + 52, 3 * 128 + 52))?;
    same(photograph[(26, 26 + 3 * 64)].0, [0x00, 0x40, 0xc0])?;
    same(
        area(&out.path().join("panels.png"), [0x00, 0x40, 0xc0])?,
        DOT * 120 * 43,
    )
}

/// It knows only `/dev/fb1`, and maps it.
fn run_runs_an_fbtft_script_beside_a_desktop() -> Result<()> {
    let out = tempfile::tempdir()?;
    let script = out.path().join("clock");
    fs::write(
        &script,
        "#!/usr/bin/env python3\nimport mmap\nfb = open('/dev/fb1', 'r+b')\n\
         mmap.mmap(fb.fileno(), 40960)[:] = b'\\xe0\\x07' * 20480\n",
    )?;
    let panel = ["--panel", "st7735r-redtab-spi,no_led", "--exec"];
    let printed = output(run(out.path()).args(panel).arg(script))?;
    ensure!(!printed.contains("warning"), "{printed}");
    same(
        area(&out.path().join("panels.png"), [0, 0xfc, 0])?,
        DOT * 128 * 160,
    )?;
    let [_, wallpaper @ ..] = WALLPAPER.to_be_bytes();
    same(area(&out.path().join("monitor.png"), wallpaper)?, 320 * 240)
}

fn help_and_the_list_are_whole_and_fetch_nothing() -> Result<()> {
    let cache = tempfile::tempdir()?;
    for (name, option) in [("run", "--help"), ("bench", "--help"), ("run", "--list")] {
        let mut script = Command::new(top().join("scripts").join(name));
        let script = output(script.arg(option).env("LCD_CACHE", cache.path()))?;
        let program = output(Command::new(env!("CARGO_BIN_EXE_lcdsim")).args([name, option]))?;
        let names = |text: &str| -> BTreeSet<String> {
            let is_name = |word: &&str| option == "--list" || word.starts_with("--");
            let firsts = text
                .lines()
                .filter_map(|line| line.split_whitespace().next());
            firsts.filter(is_name).map(String::from).collect()
        };
        same(names(&script), names(&program))?;
        same(fs::read_dir(cache.path())?.count(), 0)?;
    }
    Ok(())
}

fn run_gives_a_shell() -> Result<()> {
    let out = tempfile::tempdir()?;
    let mut command = run(out.path());
    command
        .args(["--panel", "st7735r-128x128-spi", "--bare", "--shell"])
        .stdin(Stdio::piped());
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (mut keys, mut screen) = (child.stdin.take(), child.stdout.take());
    let (Some(keys), Some(screen)) = (&mut keys, &mut screen) else {
        anyhow::bail!("no pipes")
    };
    let mut seen = vec![];
    std::io::BufRead::read_until(&mut std::io::BufReader::new(&mut *screen), b'#', &mut seen)?;
    keys.write_all(b"tr '\\0' '\\377' </dev/zero >/dev/fb0\n")?;
    let live = lcdsim::machine::wait::eventually(|| {
        same(
            area(&out.path().join("live.png"), [0xf8, 0xfc, 0xf8])?,
            DOT * 128 * 128,
        )
    });
    // The manual's commands work as they are written, and save as on a Raspberry Pi.
    keys.write_all(b"sudo lcdctl set rotation=90 --save; echo $PATH; exit\n")?;
    screen.read_to_end(&mut seen)?;
    same(child.wait()?.success(), true).and(live)?;
    let seen = String::from_utf8_lossy(&seen);
    let has = |text| seen.contains(text);
    ensure!(
        has("dtoverlay=st7735r-128x128-spi,rotation=90") && has(":/usr/sbin") && !has("Failed"),
        "{seen}"
    );
    Ok(())
}

fn run_names_the_cause_of_bad_input() -> Result<()> {
    let out = tempfile::tempdir()?;
    let (script, image) = (out.path().join("script"), out.path().join("image"));
    fs::write(&script, "\u{feff}#!/bin/sh\r\nexit 3\r\n")?;
    save(&Picture::flat((1, 1), BLACK), &image)?;
    let (script, image) = (script.to_string_lossy(), image.to_string_lossy());
    for (arguments, cause) in [
        (["--panel", "st7789"], "there is no panel 'st7789'"),
        (
            ["--panel", "st7565s-spi,turn=90"],
            "has no parameter 'turn'",
        ),
        (
            ["--panel", "st7565s-spi,contrast=high"],
            "contrast must be a number",
        ),
        (
            ["--panel", "st7565s-spi,contrast=64"],
            "sitronix,contrast is 64; it must be 0 to 63",
        ),
        (["--image", &script], "as a PNG, JPEG, GIF or BMP image"),
        (
            ["--exec", &image],
            "is not an arm64 program, a C file or a script",
        ),
        (["--exec", &script], "the program ended with status 3"),
        (["--share", &script], "is not a folder"),
        (["--seconds", "soon"], "'soon' is not a number of seconds"),
        (
            ["--package", "numpy; ls"],
            "not the name of a Debian package",
        ),
        (["--kernel", "/nowhere"], "cannot find /nowhere"),
    ] {
        fails_with(run(out.path()).arg("--bare").args(arguments), cause)?;
    }
    Ok(())
}

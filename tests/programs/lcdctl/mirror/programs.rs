// SPDX-License-Identifier: GPL-2.0

//! The mirror with Debian's programs on the monitor.

use super::{artwork, Mirror, VGA};
use crate::{
    programs::{lcdctl::show::put_picture, manual::example},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, system::output},
    panel::{picture::Picture, render::save},
    session::{Vm, WALLPAPER},
};
use std::process::Command;

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("stock", true);
    tests!(
        suite,
        the_mirror_shows_cage,
        the_mirror_shows_xorg,
        the_mirror_shows_mpv,
        run_shows_a_mirrored_monitor
    );
}

pub fn with_programs(test: impl FnOnce(&Vm) -> Result<()>) -> Result<()> {
    let board = Board::new("stock").overlay("st7735r-blacktab-spi")?;
    let board = board.with_monitor(VGA).with(|b| b.clients = true).patient();
    board.run(|vm| test(vm).with_context(|| vm.read("/tmp/log").unwrap_or_default()))
}

/// Waits until the monitor has what `is_expected` accepts, and the panel has the same.
fn both_show(mirror: &Mirror, what: &str, is_expected: impl Fn(&Picture) -> bool) -> Result<()> {
    mirror.until(what, || {
        let seen = mirror.vm.monitor()?;
        ensure!(is_expected(&seen), "the monitor does not show it");
        mirror.vm.display(0).mirrors(&seen)
    })
}

pub fn has(picture: &Picture, colour: u32) -> bool {
    picture.pixels.iter().filter(|&&p| p == colour).count() > 500
}

fn console_returns(mirror: &Mirror) -> Result<()> {
    mirror
        .vm
        .shell(r"printf '\033[42m%0400d\033[m' 0 >/dev/tty1")?;
    both_show(mirror, "the console", |seen| has(seen, 0x00_aa00))
}

fn the_mirror_shows_cage() -> Result<()> {
    with_programs(|vm| {
        let mirror = Mirror::start(vm, "")?;
        console_returns(&mirror)?;
        vm.shell("mkfifo /tmp/text")?;
        vm.launch(&format!(
            r#"cage -- foot -o colors.background={WALLPAPER:06x} sh -c 'printf "\033[?25l"; cat <>/tmp/text'"#
        ))?;
        both_show(&mirror, "a terminal", |seen| has(seen, WALLPAPER))?;
        for (text, colour) in [
            ("255;255;0m%0200d", 0xff_ff00),
            ("255;0;255m%03000d", 0xff_00ff),
        ] {
            vm.shell(&format!(r"printf '\033[48;2;{text}' 8 >/tmp/text"))?;
            both_show(&mirror, "its text", |seen| has(seen, colour))?;
        }
        vm.quit("cage")?;
        console_returns(&mirror)?;
        mirror.stop()
    })
}

/// Xorg draws in the buffer that is on show. Here it is there before the mirror.
fn the_mirror_shows_xorg() -> Result<()> {
    with_programs(|vm| {
        let server = example("graphics", "Xorg -config")?.replace("\n    ", "\n");
        let server = server.replace("sudo Xorg", "/usr/lib/xorg/Xorg");
        vm.launch(&format!(
            "cd /tmp; driver=modesetting card=/dev/dri/card0 fb=/dev/fb0
            mkdir -p /var/lib/xkb /var/log
            {server} -noreset -nolisten tcp -extension GLX -logfile /tmp/xorg.log :0 vt7 &
            until DISPLAY=:0 hsetroot -solid '#{WALLPAPER:06x}'; do sleep 1; done"
        ))?;
        vm.at_last(|| vm.shell("sleep 0.3").and_then(|_| vm.shows_desktop()))?;
        let mirror = Mirror::start(vm, "")?;
        both_show(&mirror, "a background", |seen| has(seen, WALLPAPER))?;
        let picture = artwork(VGA, 1);
        put_picture(vm, "/tmp/picture.png", &picture)?;
        vm.shell("DISPLAY=:0 hsetroot -tile /tmp/picture.png")?;
        both_show(&mirror, "a picture", |seen| *seen == picture)?;
        vm.shell("chvt 1")?;
        console_returns(&mirror)?;
        vm.shell("chvt 7")?;
        both_show(&mirror, "Xorg again", |seen| *seen == picture)?;
        mirror.stop()
    })
}

/// The video loops, so each of its frames comes round until it has been seen.
fn the_mirror_shows_mpv() -> Result<()> {
    with_programs(|vm| {
        let mirror = Mirror::start(vm, "")?;
        let frames = [2, 3, 4].map(|seed| artwork(VGA, seed));
        for (number, frame) in frames.iter().enumerate() {
            put_picture(vm, &format!("/tmp/frame{number}.png"), frame)?;
        }
        // Debian chooses these libraries when it installs them.
        vm.launch(
            "export LD_LIBRARY_PATH=$(echo /usr/lib/*/blas):$(echo /usr/lib/*/lapack):$(echo /usr/lib/*/pulseaudio)
            cd /tmp; mpv --no-config --load-scripts=no --osc=no --ytdl=no --no-audio --vo=drm \
                --drm-device=/dev/dri/card0 --mf-fps=1 --loop 'mf://frame*.png'",
        )?;
        for frame in &frames {
            mirror.until("a frame of the video", || vm.display(0).mirrors(frame))?;
        }
        // Killed, it leaves the monitor with no picture.
        vm.shell("killall -9 mpv")?;
        console_returns(&mirror)?;
        mirror.stop()
    })
}

fn run_shows_a_mirrored_monitor() -> Result<()> {
    let out = tempfile::tempdir()?;
    let run = |panel| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lcdsim"));
        command
            .args(["run", "--mirror", "--panel", panel, "--out"])
            .arg(out.path());
        command
    };
    let area = |colour: [u8; 3]| -> Result<usize> {
        let photograph = image::open(out.path().join("panels.png"))?.into_rgb8();
        Ok(photograph
            .pixels()
            .filter(|pixel| pixel.0 == colour)
            .count())
    };
    fails_with(&mut run("st7066u-4bit"), "--mirror needs a graphic panel")?;
    output(&mut run("st7789-240x320-spi,rotation=90"))?;
    ensure!(
        area([0xf8, 0x80, 0])? > 0,
        "the panel lacks the terminal's orange block"
    );

    let image = out.path().join("image.png");
    save(&Picture::flat(VGA, 0xff_0000), &image)?;
    output(run("st7735r-blacktab-spi").arg("--image").arg(image))?;
    // In a photograph, four pixels of each dot have its full colour.
    same(area([0xf8, 0, 0])?, 4 * 128 * 96)
}

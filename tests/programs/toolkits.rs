// SPDX-License-Identifier: GPL-2.0

//! Qt and pygame, started as the manual says. Each is large, and so has a root of its own.

use crate::{emulator::applications::executing, programs::manual::example, Suite};
use anyhow::{Context, Result};
use lcdsim::{
    machine::system::output,
    panel::{picture::Picture, render::save},
};
use std::fs;

const QT: &str = "
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import QApplication, QLabel
app = QApplication([])
label = QLabel(pixmap=QPixmap('picture.png'))
label.showFullScreen()
app.exec()
";

const PYGAME: &str = "
import pygame
pygame.display.init()
screen = pygame.display.set_mode((0, 0), pygame.FULLSCREEN)
pygame.mouse.set_visible(False)
screen.blit(pygame.image.load('picture.png'), (0, 0))
while True:
    pygame.display.flip()
    pygame.time.wait(500)
";

pub fn register(suite: &mut Suite) {
    suite.long = true;
    suite.add("qt_draws_with_linuxfb", || {
        shows_a_picture("linuxfb", QT, &["python3-pyqt6", "qt6-qpa-plugins"])
    });
    suite.add("pygame_draws_with_kmsdrm", || {
        shows_a_picture(
            "kmsdrm",
            PYGAME,
            &["python3-pygame", "libegl1", "libgles2", "libgl1"],
        )
    });
}

/// Runs the manual's command that has `text` in it, on a colour panel beside a monitor.
fn shows_a_picture(text: &str, program: &str, packages: &[&str]) -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = |name| out.path().join(name);
    // These eight colours are the same at any depth.
    let noise = Picture::noise((128, 160), 1);
    let picture = Picture::from_fn(128, 160, |x, y| ((noise.at(x, y) >> 7) & 0x01_0101) * 0xff);
    save(&picture, &file("picture.png"))?;
    fs::write(file("app.py"), program)?;
    fs::write(file("steps"), "timeout 300\nexpect picture.png\n")?;

    let commands = example("graphics", text)?;
    let line = commands.lines().find(|line| line.contains(text));
    let script = example("graphics", "realpath")? + "\n" + line.context("no such line")?;
    let mut command = executing(out.path(), "st7735r-blacktab-spi", &script)?;
    command.args(packages.iter().flat_map(|name| ["--package", name]));
    output(command.arg("--script").arg(file("steps"))).map(drop)
}

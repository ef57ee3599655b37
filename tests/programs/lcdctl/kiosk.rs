// SPDX-License-Identifier: GPL-2.0

//! The manual's way to a kiosk, step by step as it is printed.

use super::{run_as_root, show::put_picture, systemd::Unit};
use crate::{
    graphics::touch::{clicks, must_be_at, tap, wait_for_the_window, CLICK_NOTER},
    programs::manual::example,
    tests, Suite,
};
use anyhow::{Context, Result};
use lcdsim::{machine::board::Board, panel::picture::Picture};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("stock", true);
    tests!(suite, the_manual_leads_to_a_kiosk);
}

fn the_manual_leads_to_a_kiosk() -> Result<()> {
    let line = example("touch", "dtoverlay=")?;
    let board = Board::new("stock").overlay(line.trim().trim_start_matches("dtoverlay="))?;
    let board =
        board.with(|b| (b.clients, b.fbdev, b.kernel_arguments) = (true, true, "fbcon=map:9"));
    board.run(|vm| {
        let (panel, logo) = (vm.display(0), Picture::noise((480, 320), 1));
        put_picture(vm, "/tmp/logo.png", &logo)?;
        run_as_root(vm, &example("touch", "splash.png")?)?;
        vm.shell("modprobe evdev")?;
        vm.start_udev()?;
        vm.at_last(|| panel.shows(&logo.rotated(90)))?;
        run_as_root(vm, &example("touch", "lcdctl desktop on")?)?;

        vm.put(
            "/bin/your-program",
            format!("#!/bin/sh\nexec {CLICK_NOTER}"),
        )?;
        // Debian's unit starts seatd for the video group. The guest has no terminal to switch.
        vm.shell(
            "chmod +x /bin/your-program; echo pi:x:1002:1002::/tmp:/bin/sh >>/etc/passwd
            chmod 666 /dev/null /dev/ptmx; chmod 1777 /dev/shm
            SEATD_VTBOUND=0 /usr/sbin/seatd -g video >/dev/null 2>&1 &
            until [ -S /run/seatd.sock ]; do sleep 0.1; done",
        )?;
        let text = example("touch", "[Service]")?.replace("\n    ", "\n");
        Unit::load(vm, "kiosk.service", text.trim())?.tell("start")?;
        wait_for_the_window(vm)?;

        tap(vm, &panel.pen()?, (21, 50))?;
        let click = vm.at_last(|| clicks(vm, logo.size())?.pop().context("no click"))?;
        must_be_at(click, (479 - 50, 21))
    })
}

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl switch`.

use super::{as_user, says};
use crate::{support::*, tests, wiring::shared_compatibles::FBTFT_ST7789, Suite};
use anyhow::Result;
use lcdsim::{
    machine::board::Board,
    panel::{chip::Rule, wiring::Bus},
};

pub fn register(suite: &mut Suite) {
    suite.needs = "peers";
    tests!(suite, a_switch_leaves_no_display_without_a_driver);
    suite.needs = "stock";
}

fn a_switch_leaves_no_display_without_a_driver() -> Result<()> {
    let board = Board::new("peers")
        .part(
            FBTFT_ST7789,
            Bus::Spi,
            "height = <8>; latch-gpios = <&GPIO 3 0>;",
        )
        .excusing_peer(&[Rule::LitTooSoon, Rule::ShortWait])
        .part(LISTED, Bus::Spi, "")
        .excusing_peer(&[Rule::ShortWait])
        .with(|b| (b.coldplug, b.clients, b.firmware) = (false, true, vec![listed_firmware()]));
    board.run(|vm| {
        // Loads the drivers as a boot would, and returns who has each display.
        let boot = || -> Result<Vec<String>> {
            vm.shell(
                "rmmod st7789_rust mipi_dbi_rust fb_st7789v panel_mipi_dbi
                for name in spi:panel-mipi-dbi-spi st7789_rust spi:st7789v; do
                    /sbin/modprobe -b $name
                done",
            )?;
            vm.displays().map(bound_to).collect()
        };
        install_modprobe_settings(vm)?;
        vm.mount_debian()?;
        vm.put(
            "/bin/update-initramfs",
            "#!/bin/sh\necho $* >>/tmp/updates\n",
        )?;
        vm.shell("chmod +x /bin/update-initramfs")?;
        let theirs = ["fb_st7789v", "panel-mipi-dbi-spi"];
        same(boot()?, theirs.map(str::to_owned).into())?;

        let stays = "spi0.2 would be left with no driver, so fb_st7789v stays: latch-gpios is not";
        let moves = "spi0.3 moves from panel-mipi-dbi-spi to mipi_dbi_rust.";
        let notes = [
            "with no driver: latch-gpios",
            "To move it: sudo lcdctl switch",
        ];
        says(vm, "lcdctl", 0, &notes)?;
        says(
            vm,
            &as_user(vm, "lcdctl switch --check")?,
            1,
            &[stays, moves],
        )?;
        says(vm, &as_user(vm, "lcdctl switch")?, 1, &["use sudo"])?;

        let file = "/etc/modprobe.d/sitronix-lcd.conf";
        for line in [
            "options fbtft debug=1",
            "softdep st7789_rust pre: mine",
            "# mine",
        ] {
            vm.put(file, line)?;
            for command in ["lcdctl switch", "lcdctl switch --back"] {
                says(vm, command, 1, &[&format!("has the line '{line}'")])?;
            }
        }
        same(vm.list("/etc/modprobe.d")?.len(), 1)?;
        vm.put(file, "blacklist fb_st7735r\n")?;

        says(vm, "lcdctl switch", 1, &[stays, moves, "at the next boot"])?;
        same(boot()?, vec![theirs[0].into(), "mipi_dbi_rust".into()])?;
        // A kernel that lacks our driver has the old one.
        vm.shell("cd /lib/modules/*; mv mipi_dbi_rust.ko /tmp")?;
        same(boot()?, theirs.map(str::to_owned).into())?;
        vm.shell("mv /tmp/mipi_dbi_rust.ko /lib/modules/*")?;

        says(vm, "lcdctl switch --back", 0, &["at the next boot"])?;
        same(boot()?, theirs.map(str::to_owned).into())?;
        same(vm.read("/tmp/updates")?.as_str(), "-u -k all\n-u -k all")
    })
}

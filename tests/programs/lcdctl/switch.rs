// SPDX-License-Identifier: GPL-2.0

//! `lcdctl switch`.

use super::{as_user, says};
use crate::{
    programs::manual::example,
    support::*,
    tests,
    wiring::shared_compatibles::{DOGS102, FBTFT_ST7789},
    Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, system::cache},
    panel::{chip::Rule, module, wiring::Bus},
    session::Vm,
};
use std::fs;

pub fn register(suite: &mut Suite) {
    suite.needs = "peers";
    tests!(
        suite,
        a_switch_leaves_no_display_without_a_driver,
        a_switch_that_fails_changes_nothing,
        a_switch_says_what_may_change
    );
    suite.long = true;
    tests!(suite, each_releases_choice_of_drivers_is_kept);
    (suite.needs, suite.long) = ("stock", false);
}

const FILE: &str = "/etc/modprobe.d/sitronix-lcd.conf";
const NO_CHANGE: &str = "Nothing has changed.";
const PEERS_FAULTS: [Rule; 3] = [Rule::LitTooSoon, Rule::ShortWait, Rule::DriveVoltage];

/// Returns a board that has loaded no driver, and has Debian's modprobe once it is prepared.
fn board() -> Board {
    // The console would keep a driver from being unloaded.
    let board = Board::new("peers").with(|b| b.kernel_arguments = "fbcon=map:9");
    board.with(|b| (b.coldplug, b.clients, b.firmware) = (false, true, vec![listed_firmware()]))
}

fn prepare(vm: &Vm) -> Result<()> {
    install_modprobe_settings(vm)?;
    vm.mount_debian()?;
    let script = "#!/bin/sh\necho $* >>/tmp/updates\ntest ! -e /tmp/broken\n";
    vm.put("/bin/update-initramfs", script)?;
    vm.shell("chmod +x /bin/update-initramfs").map(drop)
}

/// Undoes what a boot has done, asks for these modules in turn, and returns who has each display.
fn reload(vm: &Vm, names: &str) -> Result<String> {
    vm.shell(&format!(
        "for name in $(grep -oE '^(fb_[a-z0-9]*|[a-z0-9_]*_rust|panel_mipi_dbi)' /proc/modules); do
            rmmod $name || exit
        done
        for file in /sys/bus/spi/devices/*/driver_override; do echo >$file; done
        for name in {names}; do /sbin/modprobe -bq $name; done; true"
    ))?;
    let drivers: Vec<_> = vm.displays().map(bound_to).collect::<Result<_>>()?;
    Ok(drivers.join(" "))
}

fn settings(vm: &Vm) -> Result<String> {
    vm.shell("cd /etc/modprobe.d; ls -A; cat *.conf 2>/dev/null; true")
}

fn a_switch_leaves_no_display_without_a_driver() -> Result<()> {
    let board = board()
        .part(
            FBTFT_ST7789,
            Bus::Spi,
            "height = <8>; latch-gpios = <&GPIO 3 0>;",
        )
        .excusing_peer(&[Rule::LitTooSoon, Rule::ShortWait])
        .part(LISTED, Bus::Spi, "")
        .excusing_peer(&[Rule::ShortWait]);
    board.run(|vm| {
        let boot = || reload(vm, "spi:panel-mipi-dbi-spi st7789_rust spi:st7789v");
        prepare(vm)?;
        let theirs = "fb_st7789v panel-mipi-dbi-spi";
        same(boot()?.as_str(), theirs)?;

        let stays = "spi0.2 would be left with no driver, so fb_st7789v stays: latch-gpios is";
        let moves = "spi0.3 moves from panel-mipi-dbi-spi to mipi_dbi_rust.";
        let notes = [
            "with no driver: latch-gpios",
            "To move it: sudo lcdctl switch",
        ];
        says(vm, "lcdctl", 0, &notes)?;
        let forecast = as_user(vm, "lcdctl switch --check")?;
        says(vm, &forecast, 1, &[stays, moves])?;
        says(vm, &as_user(vm, "lcdctl switch")?, 1, &["use sudo"])?;
        says(vm, "lcdctl switch --back", 0, &[NO_CHANGE])?;

        let own: &[u8] = b"# caf\xe9\r\noptions fbtft debug=0\n";
        vm.put(FILE, own)?;
        says(vm, "lcdctl switch", 1, &[stays, moves, "at the next boot"])?;
        says(vm, "lcdctl switch", 1, &[stays, NO_CHANGE])?;
        same(boot()?.as_str(), "fb_st7789v mipi_dbi_rust")?;
        // A kernel that lacks our driver has the old one.
        vm.shell("cd /lib/modules/*; mv mipi_dbi_rust.ko /tmp")?;
        same(boot()?.as_str(), theirs)?;
        vm.shell("mv /tmp/mipi_dbi_rust.ko /lib/modules/*")?;

        // The owner may think again before the reboot.
        same(boot()?.as_str(), "fb_st7789v mipi_dbi_rust")?;
        says(vm, "lcdctl switch --back", 0, &["at the next boot"])?;
        says(
            vm,
            "lcdctl switch",
            1,
            &["spi0.3 moves", "at the next boot"],
        )?;
        says(vm, "lcdctl switch --back", 0, &["at the next boot"])?;
        same(boot()?.as_str(), theirs)?;
        vm.put("/tmp/own", own)?;
        vm.shell(&format!("cmp /tmp/own {FILE}"))?;
        same(vm.read("/tmp/updates")?, ["-u -k all"; 4].join("\n"))
    })
}

fn a_switch_that_fails_changes_nothing() -> Result<()> {
    let board = board().part(LISTED, Bus::Spi, "");
    board.excusing_peer(&[Rule::ShortWait]).run(|vm| {
        prepare(vm)?;
        // With neither driver for this kernel, there is nothing to move.
        vm.shell("mv /lib/modules /lib/away")?;
        says(vm, "lcdctl switch", 0, &[NO_CHANGE])?;
        vm.shell("mv /lib/away /lib/modules")?;
        same(settings(vm)?.as_str(), "")?;

        reload(vm, "mipi_dbi_rust")?;
        vm.shell("touch /tmp/broken")?;
        says(vm, "lcdctl switch", 1, &["update-initramfs failed"])?;
        same(settings(vm)?.as_str(), "")?;

        vm.shell(
            "rm /tmp/broken; mkdir -p /etc/sitronix-lcd
            for folder in modprobe.d sitronix-lcd; do mount -t tmpfs -o size=8k none /etc/$folder; done
            echo SITRONIX_LCD_DESKTOP=off >/etc/sitronix-lcd/desktop
            for folder in modprobe.d sitronix-lcd; do cat /dev/zero >/etc/$folder/filler; done; true",
        )?;
        says(vm, "lcdctl switch", 1, &["No space left"])?;
        same(settings(vm)?.as_str(), "filler\n")?;
        says(vm, "lcdctl desktop on", 1, &["No space left"])?;
        let desktop = vm.shell("cd /etc/sitronix-lcd; ls -A; cat desktop")?;
        same(desktop.as_str(), "desktop\nfiller\nSITRONIX_LCD_DESKTOP=off\n")
    })
}

/// Makes a module called fb_st7796s out of fb_st7789v, with `mark` among its facts.
fn fb_st7796s(vm: &Vm, mark: &str) -> Result<Vec<u8>> {
    let release = vm.read("/proc/sys/kernel/osrelease")?;
    let folder = cache().join("images/peers/root/lib/modules").join(release);
    let mut module = fs::read(folder.join("fb_st7789v.ko"))?;
    for (old, new) in [("st7789v", "st7796s"), ("author=Den", mark)] {
        let places = module.windows(old.len()).enumerate();
        let places = places.filter(|(_, text)| *text == old.as_bytes());
        for place in places.map(|(place, _)| place).collect::<Vec<_>>() {
            module[place..][..new.len()].copy_from_slice(new.as_bytes());
        }
    }
    Ok(module)
}

fn a_switch_says_what_may_change() -> Result<()> {
    let st7796s = r#"compatible = "sitronix,st7796s"; width = <16>; height = <8>;"#;
    let board = board()
        .part(FBTFT_ST7789, Bus::Spi, "width = <135>; height = <240>;")
        .part(FBTFT_ST7789, Bus::Spi, "width = <240>; height = <320>;")
        .part(FBTFT_ST7789, Bus::Spi, st7796s)
        .tolerating(&PEERS_FAULTS);
    board.run(|vm| {
        prepare(vm)?;
        let printed = vm.shell("lcdctl switch --check")?;
        let warned = |name| printed.contains(&format!("{name} may then have a shifted picture"));
        ensure!(warned("spi0.2") && !warned("spi0.3"), "{printed}");

        // Armbian's is part of its kernel, and the one that we follow is not.
        let other = "spi0.4 stays with fb_st7796s";
        let moves = "spi0.4 moves from fb_st7796s to st7796_rust";
        for (mark, status, words) in [("intree=Y\0", 1, other), ("author=", 0, moves)] {
            vm.put("/tmp/fb_st7796s.ko", fb_st7796s(vm, mark)?)?;
            vm.shell("modprobe fbtft; insmod /tmp/fb_st7796s.ko")?;
            says(vm, "lcdctl switch", status, &[words])?;
            same(vm.read(FILE)?.contains("fb_st7796s"), status == 0)?;
            vm.shell("rmmod fb_st7796s")?;
        }
        Ok(())
    })
}

/// Returns what `lcdctl switch` of 0.3.1 or 0.4.0 wrote for these drivers.
fn switched(pairs: &[(&str, &str)]) -> String {
    let mut text = "# From lcdctl switch. To undo it: sudo lcdctl switch --back\n".to_owned();
    for (old, ours) in pairs {
        text += &format!(
            "install {old} /sbin/modprobe -q {ours} || \
             /sbin/modprobe --ignore-install {old} $CMDLINE_OPTS\n"
        );
    }
    text
}

fn each_releases_choice_of_drivers_is_kept() -> Result<()> {
    let board = board()
        .part(COLOUR, Bus::Spi, "buswidth = <8>; height = <8>;")
        .part(LISTED, Bus::Spi, "")
        .part(FBTFT_ST7789, Bus::Spi, "height = <8>;")
        .part(DOGS102, Bus::Spi, "")
        .panel(
            module::ILI9341,
            Bus::Spi,
            r#"compatible = "ilitek,ili9341"; buswidth = <8>; height = <8>;"#,
        )
        .tolerating(&PEERS_FAULTS);
    let blacklist = |names: &str| {
        let lines = names.split(' ').map(|name| format!("blacklist {name}\n"));
        lines.collect::<Vec<_>>().concat()
    };
    let six = blacklist("fb_st7735r fb_st7789v fb_uc1701 st7735r panel_mipi_dbi hd44780");
    let first = switched(&[
        ("fb_st7735r", "st7735r_rust"),
        ("st7735r", "st7735r_rust"),
        ("hd44780", "st7066u_rust"),
    ]);
    let but_one = switched(&[
        ("fb_uc1701", "st7565s_rust"),
        ("panel_mipi_dbi", "mipi_dbi_rust"),
    ]) + "softdep st7789_rust pre: fb_st7789v\n";
    let large = switched(&[("fb_ili9486", "ili9486_rust")]);

    let none = "fb_st7735r panel-mipi-dbi-spi fb_st7789v fb_uc1701";
    let one = "st7735r_rust panel-mipi-dbi-spi fb_st7789v fb_uc1701";
    let three = "st7735r_rust mipi_dbi_rust fb_st7789v st7565s_rust";
    let all = "st7735r_rust mipi_dbi_rust st7789_rust st7565s_rust";
    let (main, more) = ("sitronix-lcd", "sitronix-lcd-more");
    let cases = [
        ("no choice", vec![], none),
        ("0.1.0", vec![("mine", blacklist("fb_st7735r"))], one),
        (
            "0.2.0",
            vec![(main, blacklist("fb_st7735r st7735r hd44780"))],
            one,
        ),
        ("0.3.0", vec![(main, six.clone()), (more, six)], all),
        (
            "0.4.0",
            vec![(main, first), (more, but_one), ("sitronix-lcd-480", large)],
            three,
        ),
        (
            "a full disk",
            vec![(main, String::new()), (more, String::new())],
            none,
        ),
    ];
    board.run(|vm| {
        // Ours are asked for first, which is the harder order.
        let names = "st7735r_rust mipi_dbi_rust st7789_rust st7565s_rust ili9341_rust \
            spi:ili9341 spi:st7735r spi:panel-mipi-dbi-spi spi:st7789v spi:uc1701";
        prepare(vm)?;
        for (release, files, expected) in &cases {
            // No release could switch an ILI9341.
            let expected = format!("{expected} fb_ili9341");
            vm.shell("rm -f /etc/modprobe.d/*")?;
            for (name, text) in files {
                vm.put(&format!("/etc/modprobe.d/{name}.conf"), text.clone())?;
            }
            same(&reload(vm, names)?, &expected).context(*release)?;
            vm.shell("lcdctl hook upgrade")?;
            same(&reload(vm, names)?, &expected).context(*release)?;
            let now = settings(vm)?;
            ensure!(!now.contains("sitronix-lcd-"), "{release}: {now}");
            ensure!(!now.contains("softdep"), "{release}: {now}");
        }
        vm.shell(&example("migration", "sudo lcdctl switch")?.replace("sudo ", ""))?;
        same(reload(vm, names)?, format!("{all} ili9341_rust"))
    })
}

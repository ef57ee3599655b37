// SPDX-License-Identifier: GPL-2.0

//! Panels that are probed in an initramfs, which Debian's initramfs-tools makes on the board itself.

use crate::{
    graphics::command_lists::file, programs::lcdctl::loading::fbtft_is_not_loaded, support::*,
    tests, Suite,
};
use anyhow::{bail, ensure, Context, Result};
use lcdprotocol::{Reply, Request};
use lcdsim::{
    machine::{
        board::{Board, Disk},
        overlay::ST7789_COMMANDS,
        system::{cache, output},
    },
    panel::{chip::Rule, wiring::Bus},
    session::Vm,
};
use std::{fs, path::Path, process::Command};

pub fn register(suite: &mut Suite) {
    suite.long = true;
    tests!(suite, panels_are_right_and_follow_a_switch);
}

/// Writes a command file that sets VCOMS.
fn put_file(vm: &Vm, name: &str, vcoms: u8) -> Result<()> {
    vm.put(&format!("/lib/firmware/{name}"), file(&[0xbb, 1, vcoms]))
}

fn choose_desktop(vm: &Vm, choice: &str) -> Result<()> {
    let line = format!("SITRONIX_LCD_DESKTOP={choice}\n");
    vm.put("/etc/sitronix-lcd/desktop", line)
}

/// Makes the initramfs, and copies it out for QEMU.
fn update_initramfs(vm: &Vm, mode: &str, copy: &Path) -> Result<()> {
    let (status, printed) = vm.shell_unhurried(&format!("update-initramfs {mode} -k all"))?;
    ensure!(status == 0, "{printed}");
    let release = vm.read("/proc/sys/kernel/osrelease")?;
    match vm.ask(&Request::Read(format!("/boot/initrd.img-{release}")))? {
        Reply::Bytes(bytes) => Ok(fs::write(copy, bytes)?),
        reply => bail!("unexpected reply {reply:?}"),
    }
}

/// Checks who has the first panel, every picture, and the others' VCOMS.
fn all_are_right(vm: &Vm, first: &str, vcoms: [u8; 3]) -> Result<()> {
    let bound: Vec<_> = vm.displays().map(|display| display.is_bound()).collect();
    same(bound, vec![true; 5]).context("a panel has no driver")?;
    fbtft_is_not_loaded(vm)?;
    same(bound_to(vm.display(0))?.as_str(), first)?;
    for display in vm.displays() {
        let client = Client::start(display)?;
        vm.at_last(|| client.shows(0))?;
    }
    for (display, value) in vm.displays().skip(1).zip(vcoms) {
        let state = display.panel(|panel| panel.chip.state());
        ensure!(state.contains(&format!("187: [{value}]")), "{state:.400}");
    }
    Ok(())
}

/// Returns which panels had a card before the root was mounted.
fn early(vm: &Vm) -> Result<Vec<bool>> {
    let log = vm.shell("dmesg")?;
    let (before, _) = log.split_once("EXT4-fs (vda)").context("no root")?;
    let cards: Vec<_> = (before.lines().filter(|line| line.contains("Initialized"))).collect();
    let has_card = |name| cards.iter().any(|line| line.contains(name));
    Ok(vm.displays().map(|d| has_card(d.name())).collect())
}

/// Returns whether our rules kept the second panel from a boot splash.
fn had_its_own_seat(vm: &Vm) -> Result<bool> {
    let card = vm.display(1).card_path()?;
    let record = vm.shell(&format!(
        "cat /run/udev-in-initramfs/c$(stat -c %Hr:%Lr {card})"
    ))?;
    Ok(record.contains("ID_SEAT=seat-sitronix-lcd"))
}

fn panels_are_right_and_follow_a_switch() -> Result<()> {
    let directory = tempfile::tempdir_in(cache())?;
    let [disk, made] = ["disk", "initramfs"].map(|name| directory.path().join(name));
    let original = cache().join("images/disk/disk");
    output(Command::new("cp").args([&original, &disk]))?;
    let named = |name| format!(r#"firmware-name = "{name}";"#);
    let board = Board::new("disk")
        .part(LISTED, Bus::Spi, "")
        .excusing_peer(&[Rule::LitTooSoon, Rule::ShortWait])
        .part(STRIP, Bus::Spi, &named("acme/glass.bin"))
        .part(STRIP, Bus::Spi, &named("edited.bin"))
        .part(STRIP, Bus::Spi, &named("late.bin"))
        // This is our node, but its alias is fbtft's too.
        .part(SMALL_COLOUR, Bus::Spi, "")
        .patient();
    let boot = |initramfs: Option<&Path>, test: &dyn Fn(&Vm) -> Result<()>| {
        let (file, initramfs) = (disk.clone(), initramfs.map(Into::into));
        let board = (board.clone()).with(|b| b.disk = Some(Disk { file, initramfs }));
        board.run(|vm| test(vm).and_then(|()| vm.shell("sync").map(drop)))
    };

    // The kernel's driver has the first panel, and the owner switches to ours.
    boot(None, &|vm| {
        vm.shell("mkdir -p /lib/firmware/acme /etc/modprobe.d /etc/sitronix-lcd")?;
        vm.put("/lib/firmware/panel.bin", ST7789_COMMANDS)?;
        put_file(vm, "acme/glass.bin", 0x11)?;
        put_file(vm, "edited.bin", 0x12)?;
        for display in vm.displays() {
            vm.put("/sys/bus/spi/drivers_probe", display.name())?;
        }
        same(bound_to(vm.display(0))?.as_str(), "panel-mipi-dbi-spi")?;
        vm.shell("lcdctl switch")?;
        choose_desktop(vm, "off")?;
        update_initramfs(vm, "-c", &made)?;
        put_file(vm, "edited.bin", 0x22)?;
        put_file(vm, "late.bin", 0x23)
    })
    .context("with no initramfs")?;

    boot(Some(&made), &|vm| {
        all_are_right(vm, "mipi_dbi_rust", [0x11, 0x22, 0x23])?;
        same(early(vm)?, vec![true, true, true, false, true])?;
        same(had_its_own_seat(vm)?, true)?;
        vm.shell("rm /etc/modprobe.d/sitronix-lcd*.conf")?;
        choose_desktop(vm, "on")?;
        update_initramfs(vm, "-u", &made)
    })
    .context("after the switch")?;

    boot(Some(&made), &|vm| {
        all_are_right(vm, "panel-mipi-dbi-spi", [0x11, 0x22, 0x23])?;
        same(early(vm)?, vec![true; 5])?;
        // No panel was started twice.
        same(logged(vm, "[drm] Initialized")?, 5)?;
        same(had_its_own_seat(vm)?, false)
    })
    .context("after switching back")
}

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl desktop`. These are parts of other tests, whose boots they share.

use super::{as_user, says};
use crate::support::*;
use anyhow::Result;
use lcdsim::session::Vm;

pub const RULE: &str = "72-sitronix-lcd-seat.rules";
const KEPT: &str = "The panels are kept from the desktop.";
const GIVEN: &str = "The desktop may use the panels.";

/// The board has a graphic panel, and no udev.
pub fn the_setting_is_shown_and_changed(vm: &Vm) -> Result<()> {
    let missing = "72-sitronix-lcd-seat.rules is missing or masked";
    says(vm, "lcdctl desktop", 0, &["may use the panels", missing])?;
    says(vm, "lcdctl desktop off", 1, &[missing])?;

    vm.shell("mkdir -p /etc/udev/rules.d")?;
    vm.install_rules("udev/rules.d", "/lib/udev/rules.d")?;
    says(vm, "lcdctl", 0, &[KEPT])?;
    says(vm, &as_user(vm, "lcdctl desktop on")?, 1, &["use sudo"])?;
    says(vm, "lcdctl desktop on", 0, &[GIVEN, "must be restarted"])?;
    says(vm, &as_user(vm, "lcdctl")?, 0, &[GIVEN])?;
    says(vm, "lcdctl desktop off", 0, &[KEPT])?;

    vm.shell(&format!("ln -s /dev/null /etc/udev/rules.d/{RULE}"))?;
    says(vm, "lcdctl desktop", 0, &[missing])
}

/// Panel 0 is graphic, the last two have the nodes of DRM drivers, and the monitor has `fb0`.
pub fn udev_follows_the_setting(vm: &Vm) -> Result<()> {
    // Returns the seat, and how many of logind's two tags the device has.
    let seat = |device: &str| {
        let properties = vm.shell(&format!("udevadm info -q property {device}"))?;
        let value = |key| properties.lines().find_map(|line| line.strip_prefix(key));
        let tags = value("CURRENT_TAGS=").unwrap_or_default().split(':');
        let tags = tags.filter(|tag| ["seat", "master-of-seat"].contains(tag));
        anyhow::Ok((value("ID_SEAT=").map(str::to_owned), tags.count()))
    };
    let last = vm.board.slots.len() - 1;
    for (command, ours, theirs) in [
        ("true", false, true),
        ("lcdctl desktop on", true, true),
        ("lcdctl desktop off", false, false),
        ("lcdctl desktop auto", false, true),
    ] {
        vm.shell(command)?;
        for (number, on) in [(0, ours), (last - 1, theirs), (last, theirs)] {
            let display = vm.display(number);
            for (device, tags) in [
                (display.card_path()?, 2),
                (display.sysfs("drm/card*/card*-*"), 2),
                (display.fbdev_path()?, 1),
            ] {
                let expected = match on {
                    true => (None, tags),
                    false => (Some("seat-sitronix-lcd".into()), 0),
                };
                same(
                    (command, number, seat(&device)?),
                    (command, number, expected),
                )?;
            }
        }
        same(seat("/dev/fb0")?, (None, 1))?;
    }
    let names = [last - 1, last].map(|number| vm.display(number).name());
    let given = format!("may use {} and {}, as with", names[0], names[1]);
    says(vm, "lcdctl desktop", 0, &[&given])
}

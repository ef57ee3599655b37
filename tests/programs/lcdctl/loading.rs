// SPDX-License-Identifier: GPL-2.0

//! Which modules a boot loads, and who gets each node, under Debian's own udev and modprobe.

use crate::{
    support::*,
    tests,
    wiring::shared_compatibles::{DOGS102, FBTFT_ST7789},
    Suite,
};
use anyhow::{Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{chip::Rule, module, wiring::Bus},
    session::Vm,
};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("peers", false);
    tests!(suite, our_overlays_load_no_fbtft);
    suite.long = true;
    tests!(suite, an_old_drivers_node_stays_with_it_beside_ours);
    (suite.needs, suite.long) = ("stock", false);
}

pub fn drivers_are(vm: &Vm, expected: &[&str]) -> Result<()> {
    vm.at_last(|| {
        let drivers: Vec<_> = vm.displays().map(bound_to).collect::<Result<_>>()?;
        same(
            drivers.iter().map(String::as_str).collect(),
            expected.to_vec(),
        )
    })
}

pub fn fbtft_is_not_loaded(vm: &Vm) -> Result<()> {
    let modules = vm.read("/proc/modules")?;
    let fbtfts: Vec<_> = modules.lines().filter(|m| m.starts_with("fb")).collect();
    same(fbtfts, vec![])
}

/// fbtft has an alias for most of these nodes, and a driver for each of the chips.
fn our_overlays_load_no_fbtft() -> Result<()> {
    let board = Board::new("peers")
        .overlay("st7735r-redtab-spi")?
        .overlay("ph128160t068-laa06-8080,height=8")?
        // Its glass is higher than that.
        .tolerating_on_last(&[Rule::LitTooSoon])
        .overlay("st7565s-spi,chip=uc1701")?
        .part(SMALL_ST7789, Bus::Spi, "")
        .part(SMALL_ILI9486, Bus::Spi, "")
        .panel(
            module::ILI9341,
            Bus::Spi,
            r#"compatible = "ilitek,ili9341";"#,
        );
    let board = board.with(|b| (b.coldplug, b.clients) = (false, true));
    board.run(|vm| {
        install_modprobe_settings(vm)?;
        vm.start_udev()?;
        let ours = [
            "st7735r_rust",
            "st7735r_rust",
            "st7565s_rust",
            "st7789_rust",
            "ili9486_rust",
            "ili9341_rust",
        ];
        drivers_are(vm, &ours)?;
        fbtft_is_not_loaded(vm)?;
        vm.shell("rmmod st7735r_rust; /sbin/modprobe st7735r_rust")?;
        fbtft_is_not_loaded(vm).context("after a modprobe by hand")
    })
}

/// udev takes devices in any order, so each kind has its turn to be first.
fn an_old_drivers_node_stays_with_it_beside_ours() -> Result<()> {
    let board = Board::new("peers")
        .part(SMALL_COLOUR, Bus::Spi, "")
        .part(SMALL_ST7789, Bus::Spi, "")
        .part(MONO, Bus::Spi, "")
        .part(COLOUR, Bus::Spi, "buswidth = <8>; height = <8>;")
        .tolerating_on_last(&[Rule::LitTooSoon, Rule::ShortWait])
        .part(FBTFT_ST7789, Bus::Spi, "height = <8>;")
        .tolerating_on_last(&[Rule::LitTooSoon, Rule::ShortWait])
        .part(DOGS102, Bus::Spi, "")
        .tolerating_on_last(&[Rule::LitTooSoon, Rule::ShortWait, Rule::DriveVoltage]);
    let board = board.with(|b| (b.coldplug, b.clients) = (false, true));
    let ours = ["st7735r_rust", "st7789_rust", "st7565s_rust"];
    let theirs = ["fb_st7735r", "fb_st7789v", "fb_uc1701"];
    board.run(|vm| {
        install_modprobe_settings(vm)?;
        vm.start_udev_for("-y none")?;
        let boot = |first: &str| {
            vm.shell(&format!(
                "rmmod {} {} fbtft 2>/dev/null
                for file in /sys/bus/spi/devices/*/driver_override; do echo >$file; done
                for names in '{first}' '*'; do udevadm trigger -c add -s spi -y \"$names\"; udevadm settle; done",
                ours.join(" "),
                theirs.join(" ")
            ))
        };
        for first in ["spi0.[234]", "spi0.[567]"] {
            boot(first)?;
            drivers_are(vm, &[ours, theirs].concat()).context(first)?;
            // Nor has fbtft tried one of ours.
            same(logged(vm, "probe with driver")?, 0).context(first)?;
        }
        // Ours have taken all, as they do when an overlay is applied at run time.
        let (our_names, their_names) = (ours.join(" "), theirs.join(" "));
        vm.shell(&format!("rmmod {our_names} {their_names}; /sbin/modprobe -ai {our_names}"))?;
        drivers_are(vm, &[ours, ours].concat())?;
        vm.shell("udevadm trigger -c add -s spi; udevadm settle")?;
        drivers_are(vm, &[ours, theirs].concat()).context("at run time")?;

        // An owner may have put ours first by hand, and each then loads the other.
        let own = "/etc/modprobe.d/own.conf";
        vm.put(own, "softdep fb_st7735r pre: st7735r_rust\n")?;
        boot("*")?;
        same(bound_to(vm.display(3))?.as_str(), ours[0])?;
        vm.shell(&format!("rm {own}"))?;

        vm.shell("lcdctl switch")?;
        boot("*")?;
        drivers_are(vm, &[ours, ours].concat())?;
        fbtft_is_not_loaded(vm)
    })
}

// SPDX-License-Identifier: GPL-2.0

//! The udev rule, under Debian's own udev.

use super::{card, desktop, run_as_root, says, show::put_picture, with_monitor};
use crate::{programs::manual::example, support::*, tests, Suite};
use anyhow::Result;
use lcdsim::{
    machine::board::Board,
    panel::{picture::Picture, wiring::Bus},
    session::Vm,
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        only_a_drm_drivers_node_is_the_desktops_by_default,
        udev_shows_the_splash_and_shares_the_backlight
    );
    suite.long = true;
    tests!(suite, udev_gives_access_and_stable_names);
}

const LINKS: &str = "/dev/panel/by-path";

/// Checks the names, and what members of the video group and others may do.
fn check(vm: &Vm) -> Result<()> {
    let (mono, colour) = (vm.display(0), vm.display(1));
    let spi = "platform-a003c00.virtio_mmio";
    let links = [
        (format!("{spi}-cs-2-card"), mono.card_path()?),
        (format!("{spi}-cs-2-fb"), mono.fbdev_path()?),
        (format!("{spi}-cs-3-card"), colour.card_path()?),
        (format!("{spi}-cs-3-fb"), colour.fbdev_path()?),
        ("platform-display2-lcd".into(), vm.display(2).lcd_path()?),
        ("platform-display3-lcd".into(), vm.display(3).lcd_path()?),
    ];
    vm.shell("udevadm settle")?;
    let expected: String = links
        .iter()
        .map(|(link, node)| format!("{link} {node}\n"))
        .collect::<Vec<_>>()
        .concat();
    let listing = format!("cd {LINKS}; for link in *; do echo $link $(realpath $link); done");
    same(vm.shell(&listing)?, expected)?;

    let files = [
        (mono.sysfs("contrast"), "42"),
        (mono.sysfs("dither"), "ordered"),
        (colour.sysfs("smooth"), "1"),
        ("/dev/lcd".into(), "hello"),
        ("/dev/lcd1".into(), "hello"),
    ];
    for (file, text) in files {
        says(vm, &format!("su member -c 'echo {text} >{file}'"), 0, &[])?;
        says(
            vm,
            &format!("su other -c 'echo {text} >{file}'"),
            1,
            &["Permission denied"],
        )?;
    }
    let refresh = mono.sysfs("refresh_interval_ms");
    says(
        vm,
        &format!("su member -c 'echo 1 >{refresh}'"),
        1,
        &["Permission denied"],
    )
}

fn udev_gives_access_and_stable_names() -> Result<()> {
    let board: Board = pair("stock", "")
        .part(TEXT, Bus::Text8, "")
        .part(TEXT, Bus::Text8, "");
    with_monitor(board).with(|b| b.clients = true).run(|vm| {
        vm.start_udev()?;
        vm.shell("udevadm verify /etc/udev/rules.d/*sitronix*")?;
        check(vm)?;

        // Binding in the other order swaps every number.
        let nodes = || anyhow::Ok((vm.display(0).card_path()?, vm.display(2).lcd_path()?));
        let before = nodes()?;
        let swapped = |first, second, is_low: bool| {
            if is_low {
                [second, first]
            } else {
                [first, second]
            }
        };
        let order = [
            swapped(0, 1, before.0.ends_with("card0")),
            swapped(2, 3, before.1.ends_with("lcd")),
        ];
        vm.displays().try_for_each(unbind)?;
        same(
            vm.shell(&format!("udevadm settle; ls {LINKS} 2>/dev/null; true"))?
                .as_str(),
            "",
        )?;
        order
            .concat()
            .into_iter()
            .try_for_each(|n| bind(vm.display(n)))?;
        let after = nodes()?;
        same((before.0 == after.0, before.1 == after.1), (false, false))?;
        check(vm)?;

        says(
            vm,
            "su member -c 'lcdctl card --seconds 1'",
            0,
            &["display3 shows the ruler"],
        )?;
        card::start(vm, &format!("{LINKS}/*-cs-3-card"))?;
        card::shows_card(vm.display(1))
    })
}

/// The kernel would load no driver for the second, whose first compatible names no chip.
fn only_a_drm_drivers_node_is_the_desktops_by_default() -> Result<()> {
    let jianda = r#"compatible = "acme,tft", "jianda,jd-t18003-t01";"#;
    let board = Board::new("stock")
        .part(MONO, Bus::Spi, "")
        .part(JIANDA, Bus::Spi, jianda)
        .part(LISTED, Bus::Spi, "")
        .with(|b| (b.clients, b.firmware) = (true, vec![listed_firmware()]));
    with_monitor(board).run(|vm| {
        same(vm.display(1).is_bound(), false)?;
        vm.start_udev()?;
        vm.display(1).fbdev_path()?;
        vm.shell("udevadm settle")?;
        desktop::udev_follows_the_setting(vm)
    })
}

/// The first has a backlight that is a device of its own, and the second one of fbtft's kind.
fn udev_shows_the_splash_and_shares_the_backlight() -> Result<()> {
    let board = Board::new("stock").overlay("st7735r-blacktab-spi")?.part(
        COLOUR,
        Bus::Spi,
        "buswidth = <8>; led-gpios = <&GPIO 18 0>;",
    );
    let board = board.with(|b| {
        (b.clients, b.fbdev, b.kernel_arguments) = (true, true, "fbcon=map:9");
        b.extra += r#"&light1 { status = "disabled"; }; &panel1 { /delete-property/ backlight; };
            / { monitor-light { compatible = "gpio-backlight"; gpios = <&gpio_0 5 0>; phandle = <777>; }; };"#;
    });
    board.run(|vm| {
        let logo = Picture::noise((128, 160), 1);
        put_picture(vm, "/tmp/logo.png", &logo)?;
        run_as_root(vm, &example("touch", "splash.png")?)?;
        vm.start_udev_for("-s graphics -s backlight")?;
        vm.displays()
            .try_for_each(|panel| vm.at_last(|| panel.shows(&logo)))?;

        // As when the driver is loaded after udev has started.
        let panel = vm.display(0);
        unbind(panel)?;
        bind(panel)?;
        vm.at_last(|| panel.shows(&logo))?;

        // The splash is over when a change is, so that it cannot get in the next command's way.
        let next = "ls /dev/panel/by-path/*-cs-0-fb && lcdctl show spi0.0 /tmp/next.png";
        put_picture(vm, "/tmp/next.png", &logo.inverted())?;
        vm.shell(&format!(
            "lcdctl set spi0.0 rotation=180 && {next} && udevadm settle"
        ))?;
        vm.at_last(|| panel.shows(&logo.inverted().rotated(180)))?;

        let dim =
            |user, name| format!("su {user} -c 'echo 0 >/sys/class/backlight/{name}/brightness'");
        says(
            vm,
            &dim("member", "monitor-light"),
            1,
            &["Permission denied"],
        )?;
        for (panel, name) in vm.displays().zip(["lcd-backlight", "fb_st7735r"]) {
            says(vm, &dim("other", name), 1, &["Permission denied"])?;
            says(vm, &dim("member", name), 0, &[])?;
            vm.at_last(|| same(panel.panel(|panel| panel.is_lit()), false))?;
        }
        Ok(())
    })
}

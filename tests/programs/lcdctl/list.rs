// SPDX-License-Identifier: GPL-2.0

//! `lcdctl list`, and its reasons.

use super::{as_user, report, says, with_monitor};
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::{Board, FBTFT, MAINLINE},
    panel::{wiring::Bus, Fault},
    session::Vm,
};
use serde_json::{json, Value};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_list_describes_each_panel,
        the_list_needs_no_fbdev,
        a_node_that_did_not_bind_gets_its_reason,
        a_missing_module_is_named,
        a_user_is_told_what_only_root_can_see
    );
    suite.needs = "peers";
    tests!(suite, a_driver_that_took_the_node_is_named);
    suite.needs = "stock";
}

/// Checks that each of `rows` is a line of the output, however it is spaced.
fn lists(vm: &Vm, command: &str, rows: &[&str]) -> Result<()> {
    let printed = vm.shell(command)?;
    for row in rows {
        let is_row = |line: &str| line.split_whitespace().eq(row.split_whitespace());
        ensure!(
            printed.lines().any(is_row),
            "no line '{row}' in:\n{printed}"
        );
    }
    Ok(())
}

fn the_list_describes_each_panel() -> Result<()> {
    let board = Board::new("stock")
        .part(COLOUR, Bus::Spi, "rotation = <90>; sitronix,brg;")
        .part(MONO, Bus::I8080, "")
        .part(MONO, Bus::M6800, "")
        .part(TEXT, Bus::Text4, "")
        .part(TEXT, Bus::Backpack, "");
    with_monitor(board).run(|vm| {
        let graphic = |number, start: &str| {
            let display = vm.display(number);
            anyhow::Ok(format!(
                "{start} {} {} 0",
                display.card_path()?,
                display.fbdev_path()?
            ))
        };
        let lcd = |number| vm.display(number).lcd_path();
        let rows = [
            "PANEL BUS DRIVER SIZE DEVICE FRAMEBUFFER ERRORS",
            &graphic(0, "spi0.2 spi st7735r_rust 160x128")?,
            &graphic(1, "display1 8080 st7565s_rust 128x64")?,
            &graphic(2, "display2 6800 st7565s_rust 128x64")?,
            &format!("display3 gpio st7066u_rust 16x1 {} - 0", lcd(3)?),
            &format!("display4 i2c st7066u_rust 16x1 {} - 0", lcd(4)?),
            "spi0.2: warning: sitronix,brg is unknown here, and ignored",
            "The console is on /dev/fb0 (simple).",
        ];
        lists(vm, "lcdctl", &rows)?;
        lists(vm, "lcdctl report", &rows)?;
        the_json_has_the_same(vm)?;
        report::is_whole_and_impersonal(vm)?;
        vm.at_last(|| is_black(vm.display(0)))
    })
}

fn the_json_has_the_same(vm: &Vm) -> Result<()> {
    let list: Value = serde_json::from_str(&vm.shell("lcdctl list --json")?)?;
    same(&list["console"], &json!("/dev/fb0"))?;
    same(&list["desktop"], &json!("auto"))?;
    let panels = list["panels"].as_array().context("no panels")?;
    let kinds: Vec<_> = panels.iter().filter_map(|p| p["kind"].as_str()).collect();
    same(
        kinds.join(" ").as_str(),
        "monochrome monochrome character character colour",
    )?;
    let colour = json!({
        "name": "spi0.2",
        "bus": "spi",
        "driver": "st7735r_rust",
        "kind": "colour",
        "width": 160,
        "height": 128,
        "device": vm.display(0).card_path()?,
        "framebuffer": vm.display(0).fbdev_path()?,
        "touch": null,
        "errors": 0,
        "problem": null,
        "warnings": ["sitronix,brg is unknown here, and ignored"],
    });
    same(&panels[4], &colour)
}

fn the_list_needs_no_fbdev() -> Result<()> {
    Board::new("stock").part(MONO, Bus::Spi, "").run(|vm| {
        let display = vm.display(0);
        let row = |errors| format!("spi0.2 spi st7565s_rust 128x64 /dev/dri/card0 - {errors}");
        lists(vm, "lcdctl list", &[&row(0)])?;
        let client = Client::start(display)?;
        display.drain()?;
        display.panel(|panel| panel.fault = Fault::After(0));
        client.update(1)?;
        client.comes_to_show(1)?;
        lists(vm, "lcdctl list", &[&row(1)])
    })
}

/// Panels from `spi0.2` up that do not bind, and nodes that get no device.
fn broken() -> Board {
    let board = Board::new("stock")
        .part(MONO, Bus::Spi, "sitronix,contrast = <64>;")
        .part(MONO, Bus::Spi, "backlight = <&lamp>;")
        .part(MONO, Bus::Spi, "status = \"disabled\";")
        .part(MONO, Bus::Spi, "compatible = \"sitronix,st7565\";")
        .part(MONO, Bus::Spi, "compatible = \"sitronix,st7066u\";")
        .part(MONO, Bus::Spi, "a0-gpios = <&GPIO 24 0>;")
        .part(MONO, Bus::Spi, "")
        .part(TEXT, Bus::Text4, "")
        .part(
            COLOUR,
            Bus::Spi,
            "buswidth = <8>; reset-gpios = <&GPIO 24 0>;",
        )
        .part(JIANDA, Bus::Spi, "reset-gpios = <&GPIO 24 1>;")
        .part(JIANDA, Bus::Spi, "");
    let node = r#"display@0 { compatible = "sitronix,st7735r"; reg = <0>; };"#;
    let bus = r#"compatible = "acme,spi"; #address-cells = <1>; #size-cells = <0>;"#;
    board.with(|b| {
        b.extra = format!(
            r#"/ {{
                lamp: lamp {{ compatible = "acme,lamp"; }};
                off {{ {bus} status = "disabled"; {node} }};
                idle {{ {bus} {node} }};
                other {{ compatible = "sitronix,st7567"; }};
                other-dpi {{ compatible = "sitronix,st7789v"; }};
            }};
            &spi_0 {{ twin@8 {{ compatible = "sitronix,st7735r"; reg = <8>; }}; }};"#
        )
    })
}

/// Each is named once, whether or not the log can be read, and a right one is not.
fn names_wrong_reset_flags(vm: &Vm, command: &str) -> Result<()> {
    let printed = vm.shell(command)?;
    let lines = printed.lines().filter(|line| line.contains("is flagged"));
    same(
        lines.collect::<Vec<_>>(),
        vec![
            "spi0.10: warning: reset-gpios is flagged active low, which holds the chip in reset; \
             change its last cell from 1 to 0 (GPIO_ACTIVE_HIGH)",
            "spi0.9: warning: reset-gpios is flagged active high, which holds the chip in reset; \
             change its last cell from 0 to 1 (GPIO_ACTIVE_LOW)",
        ],
    )
}

fn a_node_that_did_not_bind_gets_its_reason() -> Result<()> {
    broken().run(|vm| {
        let reasons = [
            "spi0.2: the probe failed: sitronix,contrast is 64; it must be 0 to 63\n",
            "spi0.3: its probe is deferred: ",
            "lamp",
            "/display@4: the node's status is \"disabled\"",
            "spi0.5: st7565s_rust does not know sitronix,st7565. It knows ",
            " sitronix,st7565s",
            "spi0.6: st7066u_rust drives nothing on the spi bus",
            "spi0.7: the probe failed: error -EBUSY: cannot get a0-gpios: pin 24 of ",
            "/off/display@0: it is below /off, whose status is \"disabled\"",
            "/idle/display@0: its controller /idle has no driver",
            "/twin@8: the kernel made no device for it: ",
            "chipselect 8 already in use",
        ];
        says(vm, "lcdctl", 0, &reasons)?;
        lists(vm, "lcdctl", &["spi0.2 spi - - - - -"])?;
        ensure!(
            !vm.shell("lcdctl")?.contains("/other"),
            "another chip is listed"
        );

        names_wrong_reset_flags(vm, "lcdctl")?;

        let healthy = vm.display(6);
        unbind(healthy)?;
        let advice = "echo spi0.8 > /sys/bus/spi/drivers_probe";
        says(
            vm,
            "lcdctl",
            0,
            &["spi0.8: the kernel's log has no failed probe", advice],
        )?;
        vm.put(&healthy.sysfs("driver_override"), "spidev")?;
        says(
            vm,
            "lcdctl",
            0,
            &["spi0.8: its driver_override reserves it for spidev"],
        )?;
        vm.put(&healthy.sysfs("driver_override"), "\n")?;
        vm.shell(advice)?;
        vm.at_last(|| same(healthy.is_bound(), true))
    })
}

fn a_user_is_told_what_only_root_can_see() -> Result<()> {
    broken().run(|vm| {
        let command = as_user(vm, "lcdctl")?;
        let reasons = [
            "spi0.2: the reason is unknown, since only root may read the kernel's log",
            "spi0.3: it waits for a driver for lamp",
            "/display@4: the node's status is \"disabled\"",
            "The error counts are unknown, since only root may read debugfs",
        ];
        says(vm, &command, 0, &reasons)?;
        names_wrong_reset_flags(vm, &command)?;
        lists(
            vm,
            &command,
            &["display7 gpio st7066u_rust 16x1 /dev/lcd - ?"],
        )?;
        says(
            vm,
            "umount /sys/kernel/debug; lcdctl",
            0,
            &["since debugfs is not mounted"],
        )
    })
}

fn a_missing_module_is_named() -> Result<()> {
    // Only the module's aliases tell that the second is ours.
    let board = Board::new("stock").part(MONO, Bus::Spi, "").part(
        COLOUR,
        Bus::Spi,
        "compatible = \"okaya,rh128128t\";",
    );
    board.with(|b| b.drivers = &[]).run(|vm| {
        let reasons = [
            "spi0.2: st7565s_rust is not loaded: run sudo modprobe st7565s_rust",
            "spi0.3: st7735r_rust is not loaded",
        ];
        says(vm, "lcdctl", 0, &reasons)?;
        says(vm, "lcdctl card", 1, &["no panel is bound"])?;

        let kernel = vm.read("/proc/sys/kernel/osrelease")?;
        let missing = format!("_rust is not installed for this kernel, {kernel}");
        let elsewhere = format!("spi0.3: st7735r{missing}, but only for 6.1.0-old\n");
        says(
            vm,
            "mv /lib/modules/* /lib/modules/6.1.0-old; lcdctl",
            0,
            &[&elsewhere],
        )?;
        says(
            vm,
            "rm -r /lib/modules; lcdctl",
            0,
            &[&format!("spi0.2: st7565s{missing}\n")],
        )
    })
}

fn a_driver_that_took_the_node_is_named() -> Result<()> {
    for (drivers, part, name) in [(MAINLINE, JIANDA, "st7735r"), (FBTFT, COLOUR, "fb_st7735r")] {
        let board = Board::new("peers").part(part, Bus::Spi, "buswidth = <8>;");
        let vm = board.with(|b| b.drivers = drivers).boot()?;
        vm.shell(&format!("modprobe {name}; modprobe st7735r_rust"))?;
        let reason = format!("spi0.2: the driver {name} has taken it, so st7735r_rust cannot");
        vm.at_last(|| same(vm.display(0).is_bound(), true))?;
        says(&vm, "lcdctl", 0, &[&reason])?;
        says(
            &vm,
            "lcdctl card spi0.2",
            1,
            &["spi0.2 is not bound to st7735r_rust"],
        )?;
    }
    Ok(())
}

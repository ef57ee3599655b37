// SPDX-License-Identifier: GPL-2.0

//! `lcdctl report`. This is part of the list's test, whose boot it shares.

use super::{as_user, says};
use anyhow::{ensure, Result};
use lcdsim::session::Vm;

/// Panel 0 is a colour one on `spi0.2`, turned by 90 degrees, with a misspelt property.
pub fn is_whole_and_impersonal(vm: &Vm) -> Result<()> {
    vm.shell(
        r#"hostname private-host
        echo 'PRETTY_NAME="Some OS 13"' >/etc/os-release
        echo 'root=UUID=private-disk fbcon=map:0 ip=private-address' >/tmp/cmdline
        mount --bind /tmp/cmdline /proc/cmdline
        echo 'spi0.2 lcdkit private-note' >/dev/kmsg"#,
    )?;
    let kernel = format!("kernel: {}\n", vm.read("/proc/sys/kernel/osrelease")?);
    let parts = [
        concat!("lcdctl ", env!("CARGO_PKG_VERSION"), "\n"),
        "board: linux,dummy-virt\n",
        "system: Some OS 13\n",
        &kernel,
        "kernel options: fbcon=map:0\n",
        "st7066u_rust lcdkit\n",
        "    compatible = \"powertip,pe12864wrf-022-h-q\", \"sitronix,st7565s\";\n",
        "    rotation = <90>;\n",
        "    sitronix,brg;\n",
        "\ncontrast: ",
        "\nerrors: 0\n",
        "\nst7735r_rust spi0.2: sitronix,brg is unknown here",
    ];
    says(vm, "lcdctl report", 0, &parts)?;
    let report = vm.shell("lcdctl report")?;
    for word in ["private", "Linux version"] {
        ensure!(!report.contains(word), "'{word}' is in:\n{report}");
    }
    let advice = "only root may read the kernel's log";
    says(vm, &as_user(vm, "lcdctl report")?, 0, &[&kernel, advice])
}

// SPDX-License-Identifier: GPL-2.0

//! A unit under Debian's systemd, which runs as the first process of a namespace.

use anyhow::Result;
use lcdsim::session::Vm;

pub struct Unit<'a> {
    vm: &'a Vm,
    name: &'a str,
}

impl<'a> Unit<'a> {
    /// Starts systemd with only this unit and empty targets. The unit writes to `/tmp/log`.
    pub fn load(vm: &'a Vm, name: &'a str, text: &str) -> Result<Self> {
        // systemd would hide udev's records, if /run were not a mount already.
        vm.shell(&format!(
            "set -e; mount --bind /run /run; mkdir -p /units/{name}.d /var/tmp; cd /units
            for name in default basic sysinit; do echo [Unit] >$name.target; done
            printf '[Service]\\nExecSearchPath=/bin:/usr/bin\\nStandardOutput=append:/tmp/log\\n' >{name}.d/board.conf"
        ))?;
        vm.put(&format!("/units/{name}"), text)?;
        vm.launch(
            "SYSTEMD_UNIT_PATH=/units container=test unshare -pfm --mount-proc \
            /usr/lib/systemd/systemd --log-target=kmsg",
        )?;
        let unit = Self { vm, name };
        vm.at_last(|| unit.tell("cat"))?;
        Ok(unit)
    }

    pub fn tell(&self, verb: &str) -> Result<String> {
        self.vm.shell(&format!(
            "nsenter -t $(pidof systemd) -m -p /usr/bin/systemctl {verb} {}",
            self.name
        ))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Debian's own programs in the guest: udev, and a desktop on the monitor.

use super::{display::Display, vm::Vm};
use crate::{machine::system::cache, panel::picture::Picture};
use anyhow::{ensure, Context, Result};
use std::fs;

/// The colour of the desktop.
pub const WALLPAPER: u32 = 0x20_80e0;

/// What a session has from the system. `member` is in the video group, and `other` is not.
pub const ENVIRONMENT: &str = "export HOME=/tmp LANG=C.UTF-8 XDG_RUNTIME_DIR=/run SEATD_VTBOUND=0 \
    WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1";

impl Vm {
    /// If the firmware's video has the console, the monitor's driver gets no framebuffer.
    pub(super) fn start_monitor(&self) -> Result<()> {
        if self.board.console_on_monitor {
            return self.shell("modprobe virtio_gpu").map(drop);
        }
        self.shell(
            "set -e; modprobe drm_kms_helper; cd /sys/module/drm_kms_helper/parameters
            echo 0 >fbdev_emulation; modprobe virtio_gpu; echo 1 >fbdev_emulation",
        )
        .map(drop)
    }

    /// Puts Debian's programs in `/usr`, and its libraries in place of the few that the guest has.
    pub fn mount_debian(&self) -> Result<()> {
        self.shell(
            "set -e; modprobe -a 9pnet_virtio 9p; mkdir -p /debian /dev/shm /dev/pts
            chmod 1777 /tmp; mount -t devpts pts /dev/pts
            mount -t 9p -o ro,cache=loose,msize=262144 clients /debian; ln -s /debian/usr /usr
            mkdir -p /sbin; ln -sf /usr/sbin/modprobe /sbin
            ln -s /debian/etc/fonts /etc; ln -s /usr/lib/a*-linux-gnu* /lib; rm -f /lib/lib*.so*
            [ -e /lib/ld-linux* ] || ln -s /usr/lib/ld-linux* /lib",
        )
        .map(drop)
    }

    /// Copies what the packages put in one folder of `lib` to the guest.
    pub fn install_rules(&self, folder: &str, target: &str) -> Result<()> {
        self.shell(&format!("mkdir -p {target}"))?;
        for file in fs::read_dir(cache().join("target/rules/lib").join(folder))? {
            let file = file?;
            let name = file.file_name().to_string_lossy().into_owned();
            self.put(&format!("{target}/{name}"), fs::read(file.path())?)?;
        }
        Ok(())
    }

    /// Starts udev with Debian's rules for devices and ours, and replays the events as a boot does.
    pub fn start_udev(&self) -> Result<()> {
        self.start_udev_for("-s spi -s platform -s drm -s graphics -s misc -s input")
    }

    /// The same, for the devices that these options of `udevadm trigger` match.
    pub fn start_udev_for(&self, options: &str) -> Result<()> {
        self.mount_debian()?;
        self.shell(
            "set -e; mkdir -p /etc/udev/rules.d; ln -s busybox /bin/chgrp; ln -s busybox /bin/chmod
            cd /usr/lib/udev/rules.d
            for rule in *; do
                case $rule in 50-udev-default.* | 60-drm.* | 60-input-id.* | 7[13]-seat* | 80-drivers.*) ;; *) ln -s /dev/null /etc/udev/rules.d/$rule ;; esac
            done",
        )?;
        self.put("/etc/group", "root:x:0:\nvideo:x:44:member\ninput:x:104:\n")?;
        self.put(
            "/etc/passwd",
            "root:x:0:0::/:/bin/sh\nmember:x:1000:1000::/:/bin/sh\nother:x:1001:1001::/:/bin/sh\n",
        )?;
        self.install_rules("udev/rules.d", "/etc/udev/rules.d")?;
        // A framebuffer is made after the probe, and udev is to find it there.
        let has_card = |display: &Display| self.list(&display.sysfs("drm")).is_ok();
        for display in self
            .displays()
            .filter(has_card)
            .filter(|_| self.board.fbdev)
        {
            display.fbdev_path()?;
        }
        self.shell(&format!(
            "set -e; /usr/lib/systemd/systemd-udevd --daemon >/tmp/udev.log 2>&1
            udevadm trigger --action=add {options}; udevadm settle"
        ))
        .map(drop)
    }

    /// Starts a program in the background, as a session would. Its output goes to `/tmp/log`.
    pub fn launch(&self, command: &str) -> Result<()> {
        self.shell(&format!(
            "{ENVIRONMENT}
            pidof seatd || /usr/sbin/seatd >/dev/null 2>&1 &
            until [ -S /run/seatd.sock ]; do sleep 0.1; done
            ({command}
            ) >/tmp/log 2>&1 &"
        ))
        .map(drop)
    }

    /// Stops the programs of this name, and waits until they have gone.
    pub fn quit(&self, program: &str) -> Result<()> {
        self.shell(&format!(
            "killall {program}; while pidof {program}; do sleep 0.2; done"
        ))
        .map(drop)
    }

    /// Starts a compositor, which chooses its own outputs, and waits for it on the monitor.
    pub fn start_desktop(&self) -> Result<()> {
        self.launch(&format!("cage -- {}", wallpaper()))?;
        // Looking takes time from the guest.
        let look = || self.shell("sleep 0.3").and_then(|_| self.shows_desktop());
        self.at_last(look)
            .with_context(|| self.read("/tmp/log").unwrap_or_default())
    }

    /// Starts a compositor with a terminal that has large text in it, and waits for the text's end.
    pub fn start_terminal(&self) -> Result<()> {
        const CURSOR: u32 = 0xff_8000;
        let text = r"echo '# uname -m'; uname -m; echo '# ls /dev/dri'; (cd /dev/dri; echo card*); echo '# lcdctl mirror'
            printf '\033[91mred \033[92mgreen \033[96mcyan\033[m\n\033[?25l\033[48;2;255;128;0m \033[m'; sleep 1d";
        self.put("/tmp/terminal", text)?;
        self.launch(
            "cage -- foot -o csd.preferred=none -o colors.background=000000 -f monospace:pixelsize=36 sh /tmp/terminal",
        )?;
        let look = || {
            self.shell("sleep 0.3")?;
            ensure!(
                self.monitor()?.pixels.contains(&CURSOR),
                "the monitor has no terminal"
            );
            Ok(())
        };
        self.at_last(look)
            .with_context(|| self.read("/tmp/log").unwrap_or_default())
    }

    pub fn monitor(&self) -> Result<Picture> {
        self.qemu.screenshot()
    }

    pub fn shows_desktop(&self) -> Result<()> {
        let seen = self.monitor()?;
        seen.must_equal(&Picture::flat(seen.size(), WALLPAPER))
            .context("the monitor has no desktop")
    }
}

/// Returns a command that fills a Wayland window with [`WALLPAPER`].
pub fn wallpaper() -> String {
    format!(
        r#"foot -o csd.preferred=none -o resize-by-cells=no -o colors.background={WALLPAPER:06x} sh -c 'printf "\033[?25l"; sleep 1d'"#
    )
}

impl Display<'_> {
    /// Returns udev's name for the panel's `card` or `fb`.
    pub fn link(self, kind: &str) -> Result<String> {
        let node = match kind {
            "card" => self.card_path()?,
            _ => self.fbdev_path()?,
        };
        let find =
            format!("for l in /dev/panel/by-path/*; do [ ! $l -ef {node} ] || echo $l; done");
        Ok(self.vm.shell(&find)?.trim().into())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! One panel of a running board, from both sides: its device in the guest, and its glass.

use super::vm::Vm;
use crate::{
    machine::wait::eventually,
    panel::{module::Module, picture::Picture, Panel, Traffic},
};
use anyhow::{ensure, Context, Result};
use std::{thread, time::Duration};

#[derive(Clone, Copy)]
pub struct Display<'a> {
    pub vm: &'a Vm,
    pub number: usize,
}

impl Vm {
    pub fn display(&self, number: usize) -> Display<'_> {
        Display { vm: self, number }
    }

    pub fn displays(&self) -> impl Iterator<Item = Display<'_>> {
        (0..self.board.slots.len()).map(|number| self.display(number))
    }
}

impl<'a> Display<'a> {
    /// Looks at the emulated panel, or tampers with it.
    pub fn panel<T>(self, action: impl FnOnce(&mut Panel) -> T) -> T {
        action(&mut self.vm.hardware.lock().panels[self.number].1)
    }

    pub fn module(self) -> Module {
        self.vm.board.slots[self.number].module
    }

    pub fn is_text(self) -> bool {
        matches!(self.module(), Module::Text(_))
    }

    pub fn glass(self) -> Picture {
        self.panel(|panel| panel.chip.glass())
    }

    /// Returns once the last frame has been sent. Any of our controls waits for that.
    pub fn drain(self) -> Result<()> {
        // Another driver has no such file, and sends before its commit ends.
        let _ = self.vm.read(&self.sysfs("refresh_interval_ms"));
        self.vm.catch_up()
    }

    /// Returns what crosses the bus during `action`.
    pub fn traffic(self, action: impl FnOnce() -> Result<()>) -> Result<Traffic> {
        let before = self.panel(|panel| panel.traffic);
        action()?;
        Ok(self.panel(|panel| panel.traffic) - before)
    }

    /// Waits until the display is on and the bus has been quiet for a while.
    pub fn settle(self) -> Result<()> {
        self.vm.at_last(|| {
            let traffic = self.traffic(|| {
                thread::sleep(Duration::from_millis(300));
                Ok(())
            })?;
            ensure!(
                traffic.bytes == 0 && self.panel(|panel| panel.chip.is_on()),
                "the panel does not come on and settle"
            );
            Ok(())
        })
    }

    /// Checks that the glass is on and lit, and shows as much of `picture` as it can.
    pub fn shows(self, picture: &Picture) -> Result<()> {
        let expected = match self.module() {
            Module::Colour(_) => picture.high_colour(),
            _ => picture.monochrome(),
        };
        let number = self.number;
        ensure!(
            self.panel(|panel| panel.chip.is_on() && panel.is_lit()),
            "panel {number} is not on and lit"
        );
        self.glass()
            .must_equal(&expected)
            .with_context(|| format!("on panel {number}"))
    }

    pub fn sysfs(self, file: &str) -> String {
        format!("{}/{file}", self.vm.board.slots[self.number].device)
    }

    /// Returns the device's name on its bus.
    pub fn name(self) -> &'a str {
        self.vm.board.slots[self.number]
            .device
            .rsplit('/')
            .next()
            .unwrap_or_default()
    }

    pub fn is_bound(self) -> bool {
        self.vm.list(&self.sysfs("driver")).is_ok()
    }

    /// Waits for the device node that is listed under `class` in the device's directory.
    fn child(self, class: &str) -> Result<String> {
        ensure!(
            eventually(|| self.vm.list(&self.sysfs(""))).is_ok(),
            "there is no device {}",
            self.name()
        );
        eventually(|| {
            let names = self.vm.list(&self.sysfs(class))?;
            names
                .into_iter()
                .find(|name| !name.starts_with("control"))
                .context("no device node")
        })
    }

    pub fn card_path(self) -> Result<String> {
        Ok(format!("/dev/dri/{}", self.child("drm")?))
    }

    pub fn fbdev_path(self) -> Result<String> {
        let name = self.child("graphics")?;
        // The directory comes early in the registration, and this list answers only after it.
        self.vm.read("/proc/fb")?;
        Ok(format!("/dev/{name}"))
    }

    pub fn fbdev_size(self) -> Result<(usize, usize)> {
        let class = self.fbdev_path()?.replace("/dev", "/sys/class/graphics");
        let size = self.vm.read(&format!("{class}/virtual_size"))?;
        let (width, height) = size.trim().split_once(',').context("no size")?;
        Ok((width.parse()?, height.parse()?))
    }

    pub fn lcd_path(self) -> Result<String> {
        Ok(format!("/dev/{}", self.child("misc")?))
    }

    /// Brings this panel's virtual console to the front, and returns its terminal.
    pub fn console(self) -> Result<String> {
        if self.vm.board.monitor {
            self.vm.shell(&format!("lcdctl console {}", self.name()))?;
            return Ok("/dev/tty1".into());
        }
        let terminal = self.fbdev_path()?["/dev/fb".len()..].parse::<u32>()? + 1;
        self.vm.shell(&format!("chvt {terminal}"))?;
        Ok(format!("/dev/tty{terminal}"))
    }
}

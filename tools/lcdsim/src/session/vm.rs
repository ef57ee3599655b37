// SPDX-License-Identifier: GPL-2.0

//! A running board, from its boot to the verdict on what happened.

use crate::{
    machine::{
        agent::Agent,
        board::{Board, Computer, Gpio, FBTFT, MAINLINE, OURS},
        console::Console,
        edges,
        headers::{Hardware, Shared},
        pi_trace::Trace,
        qemu::Qemu,
        timed::{self, Passage},
        wait::retry_for,
    },
    panel::{
        chip::{Rule, Violation},
        Panel,
    },
};
use anyhow::{bail, ensure, Context, Result};
use lcdprotocol::{Reply, Request};
use std::{
    cell::RefCell,
    ops::Deref,
    path::PathBuf,
    time::{Duration, Instant},
};

/// It has the methods of its [`Agent`].
pub struct Vm {
    pub board: Board,
    pub hardware: Shared,
    pub console: Console,
    /// When the panels were made. In timed mode it stands for zero on the guest's clock.
    pub epoch: Instant,
    agent: Agent,
    trace: Option<RefCell<Trace>>,
    /// What [`Self::follow_scans`] has told the guest.
    scan_periods: RefCell<Vec<u128>>,
    pub(super) qemu: Qemu,
}

impl Deref for Vm {
    type Target = Agent;

    fn deref(&self) -> &Agent {
        &self.agent
    }
}

impl Board {
    pub fn boot(self) -> Result<Vm> {
        let (hardware, epoch) = (Shared::default(), Instant::now());
        for slot in &self.slots {
            let mut panel = Panel::new(slot.module, slot.wiring.clone(), epoch);
            panel.fit_font_rom(slot.source.font_rom());
            panel.mount = slot.mount;
            panel.follows_a_file = slot.source.follows_a_file();
            if let Some(timing) = self.timing {
                panel.chip.set_scan(epoch, timing.scan);
            }
            hardware.lock().panels.push((slot.header, panel));
        }
        hardware.lock().lights = self.lights();
        hardware.lock().transfer_limit = self.transfer_limit;

        let (qemu, agent) = Qemu::start(&self, &hardware)?;
        let trace = (self.computer != Computer::Virt).then(|| Trace::open(&qemu.file("trace")));
        let vm = Vm {
            scan_periods: RefCell::new(vec![0; self.headers]),
            board: self,
            hardware,
            console: qemu.console(),
            epoch,
            agent,
            trace: trace.transpose()?.map(RefCell::new),
            qemu,
        };
        if vm.trace.is_none() {
            vm.start_guest().with_context(|| vm.console.tail())?;
        }
        Ok(vm)
    }

    /// Boots, runs `test`, and fails on any protocol violation or kernel warning.
    pub fn run<T>(self, test: impl FnOnce(&Vm) -> Result<T>) -> Result<T> {
        let vm = self.boot()?;
        vm.judge(test(&vm))
    }
}

impl Vm {
    /// Returns the file that gathers what is written to `/dev/hvc0`, on a user's board.
    pub fn output_file(&self) -> PathBuf {
        self.qemu.file("output")
    }

    /// Makes a failure of any problem so far, and adds the console to a failure.
    pub fn judge<T>(&self, result: Result<T>) -> Result<T> {
        let problems = self.problems().join("\n");
        match result {
            Ok(value) if problems.is_empty() => Ok(value),
            Ok(_) => bail!("{problems}\n{}", self.console.tail()),
            Err(error) => bail!("{error:#}\n{problems}\n{}", self.console.tail()),
        }
    }

    fn start_guest(&self) -> Result<()> {
        self.wait_for_boot()?;
        if self.board.disk.is_some() {
            return Ok(());
        }
        let all = [OURS, MAINLINE, FBTFT].concat();
        let unwanted = all.iter().filter(|name| !self.board.drivers.contains(name));
        let mut options: String = unwanted
            .flat_map(|name| ["blacklist ", name, "\n"])
            .collect();
        let fbdev = u8::from(self.board.fbdev);
        options += &format!("options drm_kms_helper fbdev_emulation={fbdev}\n");
        self.put("/etc/modprobe.d/board.conf", options)?;
        if !self.board.heals {
            self.put("/run/no-healing", "")?;
        }
        for (name, contents) in &self.board.firmware {
            self.put(&format!("/lib/firmware/{name}"), contents.clone())?;
        }
        if self.board.monitor {
            self.start_monitor()?;
        }
        if self.board.coldplug {
            self.shell("coldplug")?;
        }
        if self.board.monitor && self.board.clients {
            self.start_udev()?;
        }
        let price = "/sys/kernel/debug/lcdkit/transfer_ns";
        match self.board.transfer_ns {
            Some(ns) if self.read(price).is_ok() => self.put(price, ns.to_string()),
            _ => Ok(()),
        }
    }

    /// Gives the panels what the guest has sent, on a board that records that rather than sends it.
    pub fn catch_up(&self) -> Result<()> {
        self.catch_up_watching(&mut |_, _| ())
    }

    /// The same, calling `watch` after each SPI transfer of a timed board.
    pub fn catch_up_watching(&self, watch: &mut dyn FnMut(&mut Hardware, Passage)) -> Result<()> {
        if let Some(trace) = &self.trace {
            return trace.borrow_mut().replay(&mut self.hardware.lock());
        }
        let Some(timing) = &self.board.timing else {
            return Ok(());
        };
        let read = |path: &str| match self.ask(&Request::Read(path.into()))? {
            Reply::Bytes(log) => Ok(log),
            reply => bail!("unexpected reply {reply:?}"),
        };
        if timing.gpio != Gpio::Sleeping {
            let log = read(edges::LOG)?;
            edges::replay(&log, &mut self.hardware.lock(), self.epoch, timing.gpio);
        }
        let log = read(timed::LOG)?;
        timed::replay(&log, &mut self.hardware.lock(), (self.epoch, timing), watch)?;
        self.follow_scans(timing.scan)
    }

    /// The guest makes the tearing pulses, so it is told of each chip that has another period.
    fn follow_scans(&self, usual: Duration) -> Result<()> {
        let mut periods = vec![0; self.board.headers];
        for (header, panel) in &self.hardware.lock().panels {
            let own = panel.wiring.tearing.and(panel.chip.scan_period());
            if let Some(period) = own.filter(|&period| period != usual) {
                periods[*header] = period.as_nanos();
            }
        }
        if self.scan_periods.replace(periods.clone()) == periods {
            return Ok(());
        }
        let list: Vec<_> = periods.iter().map(u128::to_string).collect();
        self.put(
            "/sys/module/board_gpio/parameters/header_pulse_ns",
            list.join(","),
        )
    }

    /// Calls `check` until it succeeds, for as long as the board's patience lasts.
    pub fn at_last<T>(&self, mut check: impl FnMut() -> Result<T>) -> Result<T> {
        retry_for(self.board.patience, || {
            self.catch_up().and_then(|()| check())
        })
    }

    /// Shuts the guest down, and waits until it has.
    pub fn power_off(&mut self) -> Result<()> {
        self.tell(&Request::Shell("poweroff -f".into()))?;
        retry_for(self.board.patience, || {
            ensure!(self.qemu.has_ended()?, "the guest does not power off");
            Ok(())
        })
    }

    fn is_excused(&self, number: usize, rule: Rule) -> bool {
        let is_tolerated = |panel| self.board.tolerated.contains(&(panel, rule));
        let is_a_peers = || {
            let driver = self.shell(&format!(
                "readlink {}",
                self.display(number).sysfs("driver")
            ));
            driver.is_ok_and(|path| path.contains("drivers/") && !path.trim().ends_with("_rust"))
        };
        is_tolerated(None)
            || is_tolerated(Some(number))
            || (self.board.tolerated_of_peers.contains(&(number, rule)) && is_a_peers())
    }

    /// Lists the protocol violations and kernel warnings so far.
    pub fn problems(&self) -> Vec<String> {
        self.problems_with_names(|number| format!("panel {number}"))
    }

    pub fn problems_with_names(&self, name: impl Fn(usize) -> String) -> Vec<String> {
        let mut problems = self.console.complaints(self.board.fails_allocations);
        for display in self.displays() {
            let number = display.number;
            let mut violations = display.panel(|panel| panel.monitor.violations.clone());
            violations.retain(|violation| !self.is_excused(number, violation.rule));
            let describe = |v: &Violation| format!("{}: {:?}: {}", name(number), v.rule, v.detail);
            problems.extend(violations.iter().map(describe));
        }
        problems
    }
}

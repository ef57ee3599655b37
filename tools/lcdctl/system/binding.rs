// SPDX-License-Identifier: GPL-2.0

//! Has a panel's driver read its node again, and keeps what was chosen while it ran.

use super::{consoles::Places, device::Device, holders, overrides::Overrides};
use crate::{
    os::{files, kmsg::Log, udev},
    output::Result,
};
use lcd_drivers::Words;
use rustix::fs::{flock, FlockOperation};
use std::{
    fs::{self, File},
    io,
    path::PathBuf,
};

/// The files in sysfs whose values a new binding would lose.
const CONTROLS: [&str; 3] = ["dither", "smooth", "refresh_interval_ms"];

/// The sole right to bind one panel again.
pub struct Binding {
    device: Device,
    module: &'static str,
    overrides: Overrides,
    controls: [Option<String>; CONTROLS.len()],
    /// The number of its framebuffer, and where the consoles were.
    consoles: Option<(u32, Places)>,
    _lock: File,
}

impl Binding {
    /// Fails if anything else is using the panel.
    pub fn take(device: &Device, module: &'static str) -> Result<Self> {
        let (name, overrides) = (&device.name, Overrides::open()?);
        let lock = File::open(&device.directory).map_err(|error| format!("{name}: {error}"))?;
        flock(&lock, FlockOperation::NonBlockingLockExclusive)
            .map_err(|_| format!("another lcdctl is changing {name}"))?;
        let holders = holders::of(device);
        if !holders.is_empty() {
            return Err(format!(
                "{name} is in use by {}. Stop that first; nothing has changed",
                holders.join(" and ")
            ));
        }
        Ok(Self {
            controls: CONTROLS.map(|file| files::text(device.directory.join(file))),
            consoles: device
                .framebuffer()
                .and_then(|number| Some((number, Places::read(number).ok()?))),
            device: device.clone(),
            module,
            overrides,
            _lock: lock,
        })
    }

    fn driver_file(&self, name: &str) -> PathBuf {
        ["/sys/bus", &self.device.bus, "drivers", self.module, name]
            .iter()
            .collect()
    }

    /// Binds it with `words` over its node. After a refusal it has no driver.
    pub fn renew(&self, words: &Words) -> Result<()> {
        let name = &self.device.name;
        self.overrides.write(name, words)?;
        if self.device.driver().is_some() {
            fs::write(self.driver_file("unbind"), name)
                .map_err(|error| format!("cannot unbind {name}: {error}"))?;
        }
        fs::write(self.driver_file("bind"), name).map_err(|error| {
            let log = Log::read().ok();
            let cause = log.as_ref().and_then(|log| log.failure(self.module, name));
            cause.map_or(
                format!("{} does not bind: {error}", self.module),
                str::to_owned,
            )
        })?;
        if self.consoles.is_some() {
            self.device.wait_for_framebuffer()?;
        }
        // udev makes the links, and has the card for a moment if it shows a splash.
        udev::settle();
        Ok(())
    }

    /// Binds it for good: with the console and the controls that it had.
    pub fn settle(&self, words: &Words) -> Result<()> {
        self.renew(words)?;
        self.put_back().map_err(|error| {
            let name = &self.device.name;
            format!("cannot give {name} its console and controls back: {error}")
        })
    }

    fn put_back(&self) -> io::Result<()> {
        for (file, before) in CONTROLS.iter().zip(&self.controls) {
            let path = self.device.directory.join(file);
            match before {
                Some(value) if files::text(&path) != *before => fs::write(path, value)?,
                _ => {}
            }
        }
        if let (Some((old, places)), Some(new)) = (&self.consoles, self.device.framebuffer()) {
            places.restore(*old, new)?;
        }
        Ok(())
    }
}

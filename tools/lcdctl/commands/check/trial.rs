// SPDX-License-Identifier: GPL-2.0

//! Runs of the driver's check, through its file in sysfs.

use crate::{
    os::files,
    output::{complain, Result},
    system::device::Device,
};
use rustix::fs::{flock, FlockOperation};
use std::{
    fs::{self, File},
    io::ErrorKind,
    path::PathBuf,
};

#[derive(Clone, Copy)]
pub struct Trial {
    /// The clock that the pixels were written at.
    pub hz: u32,
    pub takes_commands: bool,
    pub takes_parameters: bool,
    pub id: u32,
    pub wrong: u32,
    pub pixels: u32,
}

impl Trial {
    pub fn is_clean(&self) -> bool {
        self.wrong == 0 && self.pixels > 0
    }

    fn parse(text: &str) -> Option<Self> {
        let numbers = text.split(' ').map(|number| number.parse().ok());
        let &[hz, commands, parameters, id, wrong, pixels] =
            &numbers.collect::<Option<Vec<u32>>>()?[..]
        else {
            return None;
        };
        Some(Self {
            hz,
            takes_commands: commands != 0,
            takes_parameters: parameters != 0,
            id,
            wrong,
            pixels,
        })
    }
}

/// The sole use of a panel's check. The driver keeps only the last trial's findings.
pub struct Checker {
    path: PathBuf,
    _lock: File,
}

impl Checker {
    /// Waits for any other check to end. Returns nothing if the driver cannot read this chip.
    pub fn open(device: &Device) -> Result<Option<Self>> {
        let path = device.directory.join("check");
        if !path.exists() {
            return Ok(None);
        }
        let lock = File::options()
            .write(true)
            .open(&path)
            .map_err(|error| match error.kind() {
                ErrorKind::PermissionDenied => "Only root may check a panel: use sudo.".into(),
                _ => format!("{} cannot be opened: {error}.", path.display()),
            })?;
        if flock(&lock, FlockOperation::NonBlockingLockExclusive).is_err() {
            complain(&format!("waiting for another check of {}", device.name));
            flock(&lock, FlockOperation::LockExclusive)
                .map_err(|error| format!("{} cannot be locked: {error}.", path.display()))?;
        }
        Ok(Some(Self { path, _lock: lock }))
    }

    /// With no clock, it takes the node's.
    pub fn run(&self, hz: Option<u32>) -> Result<Trial> {
        fs::write(&self.path, hz.unwrap_or(0).to_string()).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => "The system is going to sleep, or shutting down.".into(),
            _ => format!("The bus fails: {error}."),
        })?;
        let trial = files::text(&self.path).and_then(|text| Trial::parse(&text));
        let trial = trial.filter(|trial| hz.is_none_or(|hz| hz == trial.hz));
        trial.ok_or_else(|| "Another program is using the driver's check.".into())
    }
}

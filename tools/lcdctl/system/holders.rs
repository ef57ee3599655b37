// SPDX-License-Identifier: GPL-2.0

//! Finds the programs that have a panel.

use super::device::Device;
use crate::os::files;
use std::{fs, os::unix::fs::MetadataExt, path::Path, process};

/// Names each other process that has one of the panel's devices open, or mapped.
pub fn of(device: &Device) -> Vec<String> {
    let framebuffer = device
        .framebuffer()
        .map(|number| format!("/dev/fb{number}"));
    let paths: Vec<_> = [device.card(), device.lcd(), framebuffer]
        .into_iter()
        .flatten()
        .collect();
    // A container has nodes of its own for the same devices.
    let number = |path: &Path| Some(fs::metadata(path).ok()?.rdev());
    let numbers: Vec<_> = paths.iter().filter_map(|p| number(p.as_ref())).collect();

    let holds = |process: &Path| {
        // Only links to devices are followed, since a file on a lost server would block.
        let is_its = |file: &_| {
            fs::read_link(file).is_ok_and(|target| target.starts_with("/dev"))
                && number(Path::new(file)).is_some_and(|found| numbers.contains(&found))
        };
        let maps = files::text(process.join("maps")).unwrap_or_default();
        let is_mapped =
            |path: &String| maps.lines().any(|line| line.ends_with(&format!(" {path}")));
        files::entries(process.join("fd")).iter().any(is_its) || paths.iter().any(is_mapped)
    };
    let mut holders = vec![];
    for pid in files::numbered("/proc", "") {
        let directory = Path::new("/proc").join(pid.to_string());
        if pid != process::id() && holds(&directory) {
            let name = files::text(directory.join("comm")).unwrap_or_default();
            holders.push(format!("{} (process {pid})", name.escape_debug()));
        }
    }
    // These keep a copy for a compositor, and are not what the owner should stop.
    let is_keeper =
        |holder: &String| holder.starts_with("systemd ") || holder.starts_with("systemd-logind ");
    if !holders.iter().all(is_keeper) {
        holders.retain(|holder| !is_keeper(holder));
    }
    holders
}

// SPDX-License-Identifier: GPL-2.0

//! Waits for udev.

use std::process::{Command, Stdio};

/// Returns once udev has run its rules for all that has happened, if the system has udev.
pub fn settle() {
    let mut settle = Command::new("udevadm");
    settle.args(["settle", "--timeout=10"]);
    let _ = settle.stderr(Stdio::null()).status();
}

// SPDX-License-Identifier: GPL-2.0

//! A file that systemd has opened for a service, by `OpenFile=`. See sd_listen_fds(3).

use std::{env, fs::File, os::fd::BorrowedFd, process};

const FIRST: i32 = 3;

/// Returns the service's only such file, if it has this name.
pub fn passed_file(name: &str) -> Option<File> {
    let is = |variable, value: &str| env::var(variable).is_ok_and(|text| text == value);
    if !is("LISTEN_PID", &process::id().to_string()) || !is("LISTEN_FDNAMES", name) {
        return None;
    }
    // SAFETY: These variables say that this process was started with the descriptor open. Nothing
    // in it owns that, so nothing closes it.
    let passed = unsafe { BorrowedFd::borrow_raw(FIRST) };
    passed.try_clone_to_owned().ok().map(File::from)
}

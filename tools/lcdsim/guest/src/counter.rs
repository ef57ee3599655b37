// SPDX-License-Identifier: GPL-2.0

//! Counts the instructions of every task. The crates for that do not build for 32 bits.

use std::{
    fs::File,
    io::{self, Read},
    os::fd::FromRawFd,
};

pub struct Counter(File);

impl Counter {
    pub fn new() -> io::Result<Self> {
        // The first `struct perf_event_attr`: a hardware event, 64 bytes, instructions, and no flags.
        let attributes: [u64; 8] = [64 << 32, 1, 0, 0, 0, 0, 0, 0];
        let (any_task, cpu, no_group) = (-1, 0, -1);
        let (call, flags) = (libc::SYS_perf_event_open, 0_usize);
        // SAFETY: The call only reads the attributes, which have the size that they state.
        let fd =
            unsafe { libc::syscall(call, attributes.as_ptr(), any_task, cpu, no_group, flags) };
        if fd < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: The descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { File::from_raw_fd(fd as _) }))
    }

    pub fn read(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.0.read_exact(&mut bytes)?;
        Ok(u64::from_ne_bytes(bytes))
    }
}

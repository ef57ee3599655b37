// SPDX-License-Identifier: GPL-2.0

//! A keyboard, made with uinput.

use std::{
    fs::File,
    io::{self, Write},
    os::fd::AsRawFd,
};

const UI_DEV_CREATE: u32 = 0x5501;
const UI_SET_EVBIT: u32 = 0x4004_5564;
const UI_SET_KEYBIT: u32 = 0x4004_5565;
const EV_KEY: usize = 1;

/// The keys of a PC's keyboard have the codes below this.
const KEYS: usize = 112;

fn set(file: &File, code: u32, value: usize) -> io::Result<()> {
    // SAFETY: The file is open, and the codes above take a number and not a pointer.
    match unsafe { libc::ioctl(file.as_raw_fd(), code as _, value) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Returns a file that takes input events.
pub fn create() -> io::Result<File> {
    let mut file = File::options().write(true).open("/dev/uinput")?;
    // The name comes first, and all else may be zero.
    let mut device = b"Emulated keyboard".to_vec();
    device.resize(size_of::<libc::uinput_user_dev>(), 0);
    file.write_all(&device)?;
    set(&file, UI_SET_EVBIT, EV_KEY)?;
    for key in 1..KEYS {
        set(&file, UI_SET_KEYBIT, key)?;
    }
    set(&file, UI_DEV_CREATE, 0)?;
    Ok(file)
}

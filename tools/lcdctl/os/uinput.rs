// SPDX-License-Identifier: GPL-2.0

//! A touch screen that this program makes up.

use super::{
    files,
    ioctl::{self, Ability},
    pen::{BTN_TOUCH, EV_ABS, EV_KEY, EV_SYN, TIME},
    systemd,
};
use std::{
    ffi::CString,
    fs::File,
    io::{self, Write},
};

pub const PATH: &str = "/dev/uinput";
const INPUT_PROP_DIRECT: u16 = 1;

/// How many values an axis has. It is the same for every mode of the monitor, and far finer.
const STEPS: i32 = 1 << 16;

/// It goes with its file.
pub struct VirtualScreen(File);

impl VirtualScreen {
    /// There is no device until [`Self::plug`] is called.
    pub fn open() -> io::Result<Self> {
        let passed = systemd::passed_file("uinput");
        passed
            .map_or_else(|| files::open_device(PATH, true), Ok)
            .map(Self)
    }

    /// Makes the device, in place of any earlier one. udev sees both strings.
    pub fn plug(&self, name: &str, phys: &str) -> io::Result<()> {
        ioctl::destroy_input(&self.0)?;
        for (ability, code) in [
            (Ability::EventType, EV_KEY),
            (Ability::EventType, EV_ABS),
            (Ability::Key, BTN_TOUCH),
            (Ability::Property, INPUT_PROP_DIRECT),
        ] {
            ioctl::allow(&self.0, ability, code)?;
        }
        (0..2).try_for_each(|axis| ioctl::allow_axis(&self.0, axis, STEPS - 1))?;
        ioctl::create_input(&self.0, name, &CString::new(phys)?)
    }

    /// Puts the finger down, or moves it. Each coordinate is from 0 to 1.
    pub fn press(&self, place: [f64; 2]) -> io::Result<()> {
        let [x, y] = place.map(|share| (share * f64::from(STEPS)) as i32);
        self.report(&[(EV_ABS, 0, x), (EV_ABS, 1, y), (EV_KEY, BTN_TOUCH, 1)])
    }

    pub fn lift(&self) -> io::Result<()> {
        self.report(&[(EV_KEY, BTN_TOUCH, 0)])
    }

    /// The kernel adds the time, and drops what has not changed.
    fn report(&self, events: &[(u16, u16, i32)]) -> io::Result<()> {
        let mut bytes = vec![];
        for (kind, code, value) in events.iter().chain([&(EV_SYN, 0, 0)]) {
            bytes.extend([0; TIME]);
            bytes.extend([kind.to_ne_bytes(), code.to_ne_bytes()].as_flattened());
            bytes.extend(value.to_ne_bytes());
        }
        (&self.0).write_all(&bytes)
    }
}

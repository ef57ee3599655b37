// SPDX-License-Identifier: GPL-2.0

//! `lcdctl card`: puts the test card on panels, and marks touches on it.
//!
//! It is a KMS client. That needs no fbdev, lights a blank panel, keeps the console's cursor off
//! the card, and leaves it to the kernel to bring back what was there.

mod font;
pub mod pattern;

use super::arguments::{above_zero, PANELS};
use crate::{
    os::{
        files,
        kms::{self, Output},
        pen::Pen,
    },
    output::{complain, say, Result},
    system::{device::Device, panel::System, touch},
};
use std::{
    fs::File,
    io::{self, ErrorKind, Write},
    thread,
    time::Duration,
};

/// Starts afresh, whatever the last program left: backlight on, and no cursor.
const RESET: &str = "\x1b[LI\x1b[L+\x1b[Lc\x1b[Lb";

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "PANEL", help = PANELS)]
    panels: Vec<String>,
    /// End after so many seconds
    #[arg(long, value_name = "N", value_parser = above_zero)]
    seconds: Option<u32>,
}

pub fn run(Arguments { panels, seconds }: &Arguments) -> Result<()> {
    let system = System::read()?;
    let named = panels.iter().map(|name| system.find(name)?.require_bound());
    let named = named.collect::<Result<Vec<_>>>()?;
    let is_wanted = |d: &&Device| named.is_empty() || named.iter().any(|n| n.name == d.name);
    let devices: Vec<_> = system.bound().filter(is_wanted).collect();
    if devices.is_empty() {
        return Err("no panel is bound to its driver; lcdctl list says why".into());
    }

    let (mut cards, mut failures) = (vec![], 0);
    for device in &devices {
        let shown = match device.lcd() {
            Some(lcd) => write_ruler(device, &lcd).map(|()| "ruler"),
            None => set_card(device).map(|card| {
                if let Some(events) = touch::events(&system, device) {
                    follow_touches(device, &card, &events);
                }
                cards.push(card);
                "test card"
            }),
        };
        match shown {
            Ok(what) => say(&format!("{} shows the {what}.", device.name)),
            Err(error) => {
                complain(&format!(
                    "could not show the test card on {}: {error}",
                    device.name
                ));
                failures += 1;
            }
        }
    }
    if !cards.is_empty() {
        wait(seconds.map(|seconds| Duration::from_secs(seconds.into())));
    }
    match failures {
        0 => Ok(()),
        _ => Err(format!(
            "{failures} of {} panels did not get the test card",
            devices.len()
        )),
    }
}

fn write_ruler(device: &Device, lcd: &str) -> Result<()> {
    let size = device.characters().ok_or("sysfs does not give its size")?;
    let text = format!("{RESET}{}", pattern::ruler(size).join("\n"));
    files::open_video(lcd, false)?
        .write_all(text.as_bytes())
        .map_err(|error| format!("cannot write to {lcd}: {error}"))
}

/// The picture stays for as long as the file is open.
fn set_card(device: &Device) -> Result<File> {
    let path = device.card().ok_or("it has no DRM device")?;
    let card = files::open_video(&path, true)?;
    let shown = Output::of(&card)
        .and_then(|mut output| output.show(&pattern::card(output.size(), device.is_monochrome())));
    shown.map_err(|error| kms::failure(&path, &error))?;
    Ok(card)
}

/// Has a thread mark each touch, until the program ends. The card is of use without that too.
fn follow_touches(device: &Device, card: &File, events: &str) {
    let (name, is_monochrome) = (device.name.clone(), device.is_monochrome());
    let (mut pen, card) = match Pen::open(events).and_then(|pen| Ok((pen, card.try_clone()?))) {
        Ok(opened) => opened,
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            return say(&format!(
                "To see touches on {name}, use sudo or join the input group."
            ));
        }
        Err(error) => return complain(&format!("{name}: cannot read {events}: {error}")),
    };
    say(&format!(
        "Touch {name}: a cross should appear under the pen."
    ));
    thread::spawn(move || {
        let mut follow = || -> io::Result<()> {
            let mut output = Output::of(&card)?;
            let (size, mut last) = (output.size(), None);
            let picture = pattern::card(size, is_monochrome);
            loop {
                let (x, y) = pen.next(size)?;
                if last.replace((x, y)) != Some((x, y)) {
                    output.show(&pattern::mark(&picture, size, (x, y)))?;
                    say(&format!("{name} is touched at {x},{y}."));
                }
            }
        };
        follow().inspect_err(|error| complain(&format!("{name}: touches have ended: {error}")))
    });
}

fn wait(time: Option<Duration>) {
    if let Some(time) = time {
        return thread::sleep(time);
    }
    say("Press Enter or Ctrl-C to end.");
    // With no input the card would be gone before it is seen, so then only a signal ends it.
    if !matches!(io::stdin().read_line(&mut String::new()), Ok(1..)) {
        thread::sleep(Duration::MAX);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Passes the panel's touches on to the monitor, each at the pixel that is under the finger.
//!
//! They come out of a virtual touch screen, so any program takes them with no calibration, they
//! follow a change of mode, and nothing is left behind. A thread waits for them, so that they do
//! not wait for a frame.

use super::{messages::Messages, source::Shot};
use crate::{
    os::{
        ioctl,
        pen::Pen,
        uinput::{self, VirtualScreen},
    },
    output::{complain, say},
    system::{device::Device, node::Node, panel::System, touch},
};
use lcdrender::{Framing, Size};
use std::{
    convert::Infallible,
    io::{self, ErrorKind},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

/// udev's rule knows the device by this, and gives it to the output that its `phys` names.
const NAME: &str = "lcdctl mirror";

/// The shortest and the longest wait for a touch controller that is not there.
const RETRIES: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(8)];

/// What the panel last showed. It stands while the monitor is dark, so that a touch can wake that.
struct Shown {
    output: String,
    screen: Size,
    panel: Size,
}

pub struct Touches {
    framing: Framing,
    screen: VirtualScreen,
    /// Once there is one, `screen` is plugged in.
    shown: Mutex<Option<Shown>>,
}

impl Touches {
    /// Returns nothing if the panel has none to pass on. The picture is of use without them.
    pub fn start(panel: &Device, framing: Framing) -> Option<Arc<Self>> {
        if !has_any_to_pass_on(panel) {
            return None;
        }
        let screen = VirtualScreen::open()
            .inspect_err(|error| complain(&failure(uinput::PATH, error)))
            .ok()?;
        let touches = Arc::new(Self {
            framing,
            screen,
            shown: Mutex::default(),
        });
        let (reader, panel) = (Arc::clone(&touches), panel.clone());
        thread::spawn(move || reader.attend(&panel));
        Some(touches)
    }

    fn shown(&self) -> MutexGuard<Option<Shown>> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// To be called with each picture that goes on the panel.
    pub fn follow(&self, shot: &Shot, panel: Size) {
        if !shot.is_lit() {
            return;
        }
        let mut shown = self.shown();
        if shown
            .as_ref()
            .is_none_or(|shown| shown.output != shot.output)
        {
            if let Err(error) = self.screen.plug(NAME, &shot.output) {
                complain(&failure(uinput::PATH, &error));
            }
        }
        *shown = Some(Shown {
            output: shot.output.clone(),
            screen: shot.scene.size,
            panel,
        });
    }

    /// The controller may come after the mirror, or have its driver bound again.
    fn attend(&self, panel: &Device) {
        let (mut messages, mut pause) = (Messages::default(), RETRIES[0]);
        loop {
            if let Some(path) = System::read().ok().and_then(|s| touch::events(&s, panel)) {
                let opened = Pen::open(&path).and_then(|pen| ioctl::grab(&pen).map(|()| pen));
                match opened {
                    Ok(pen) => {
                        say(&format!("The touches of {} go to the monitor.", panel.name));
                        let Err(error) = self.pass_on(pen);
                        let _ = self.screen.lift();
                        complain(&format!(
                            "waiting for {}'s touch screen: {error}",
                            panel.name
                        ));
                        pause = RETRIES[0];
                    }
                    Err(error) => messages.once(&failure(&path, &error)),
                }
            }
            thread::sleep(pause);
            pause = RETRIES[1].min(2 * pause);
        }
    }

    /// A stroke counts from when it is on the picture. After that it stays at the picture's edge.
    fn pass_on(&self, mut pen: Pen) -> io::Result<Infallible> {
        let mut is_down = false;
        loop {
            let values = pen.report()?;
            let shown = self.shown();
            let Some(Shown { screen, panel, .. }) = *shown else {
                continue;
            };
            let place = values.and_then(|values| {
                let point = (
                    pixels(&pen, 0, values[0], panel.0),
                    pixels(&pen, 1, values[1], panel.1),
                );
                self.framing.locate(screen, panel, point)
            });
            let place = place.filter(|&(_, is_on_picture)| is_on_picture || is_down);
            is_down = place.is_some();
            match place {
                Some(((x, y), _)) => self
                    .screen
                    .press([x / screen.0 as f64, y / screen.1 as f64]),
                None => self.screen.lift(),
            }?;
        }
    }
}

/// Returns how far the middle of an axis's value is along a side of `len` pixels.
fn pixels(pen: &Pen, axis: usize, value: i32, len: usize) -> f64 {
    let [value, first, last] =
        [value, *pen.range(axis).start(), *pen.range(axis).end()].map(f64::from);
    // A resistive film reads a little past its range at the edges.
    (value.min(last).max(first) - first + 0.5) * len as f64 / (last - first + 1.0).max(1.0)
}

/// Touches that the desktop has already are left there, with the calibration that it has for them.
fn has_any_to_pass_on(device: &Device) -> bool {
    let Ok(system) = System::read() else {
        return false;
    };
    let Ok(panel) = system.find(&device.name) else {
        return false;
    };
    let named = panel.node.first_cell("sitronix,touchscreen");
    let is_named = |node: &Node| node.first_cell("phandle") == named && node.is_enabled();
    let is_to_come = || named.is_some() && Node::all().iter().any(is_named);
    panel.bound().is_some()
        && !touch::stays_with_the_desktop(&system, panel)
        && (touch::controller(&system, panel).is_some() || is_to_come())
}

fn failure(path: &str, error: &io::Error) -> String {
    let advice = match error.kind() {
        ErrorKind::PermissionDenied => ". Use sudo",
        ErrorKind::NotFound if path == uinput::PATH => ". Load the module uinput",
        _ => "",
    };
    format!("touches do not reach the monitor: {path}: {error}{advice}")
}

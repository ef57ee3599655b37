// SPDX-License-Identifier: GPL-2.0

//! An output that several devices may be wired to, such as the D/C line of two panels.
//!
//! gpiolib's own non-exclusive requests count no references, so whoever leaves first would take
//! the line from the other. Here it is requested once, and its users take turns.

use super::{
    gpio::{
        self,
        GpioDesc, //
    },
    resources::shared_lines, //
};
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
};

struct Line {
    gpio: GpioDesc,
    /// Its level, where known.
    level: Option<bool>,
}

type Handle = Arc<Pin<KBox<Mutex<Line>>>>;

/// A line that is in use.
pub(super) struct Entry {
    /// The value of the property that names it.
    specifier: KVec<u8>,
    line: Handle,
    users: usize,
}

/// All such lines. A place is empty once its line has been given back.
pub(super) type Registry = Mutex<KVec<Option<Entry>>>;

pub(crate) struct SharedLine {
    /// Only `drop()` takes it, so that the line is given back under the registry's lock.
    line: Option<Handle>,
    /// Where it is in the registry.
    place: usize,
}

impl SharedLine {
    /// Joins the users of `<name>-gpios`, or calls `request` if there are none.
    pub(crate) fn join(
        dev: &Device,
        name: &CStr,
        request: impl FnOnce() -> Result<Option<GpioDesc>>,
    ) -> Result<Option<Self>> {
        let mut specifier = KVec::new();
        specifier.extend_from_slice(gpio::specifier(dev, name)?.unwrap_or_default(), GFP_KERNEL)?;
        let mut entries = shared_lines()?.lock();
        for (place, entry) in entries.iter_mut().enumerate() {
            let is_same = |entry: &&mut Entry| *entry.specifier == *specifier;
            if let Some(entry) = entry.as_mut().filter(is_same) {
                entry.users += 1;
                let line = Some(entry.line.clone());
                return Ok(Some(Self { line, place }));
            }
        }

        let Some(gpio) = request()? else {
            return Ok(None);
        };
        let line = KBox::pin_init(new_mutex!(Line { gpio, level: None }), GFP_KERNEL)?;
        let line = Arc::new(line, GFP_KERNEL)?;
        let place = entries.iter().take_while(|entry| entry.is_some()).count();
        if place == entries.len() {
            entries.push(None, GFP_KERNEL)?;
        }
        entries[place] = Some(Entry {
            specifier,
            line: line.clone(),
            users: 1,
        });
        let line = Some(line);
        Ok(Some(Self { line, place }))
    }

    /// Runs `action` while the line is held at `level`.
    pub(crate) fn at(&self, level: bool, action: impl FnOnce() -> Result) -> Result {
        let mut line = self.line.as_ref().ok_or(ENODEV)?.lock();
        if line.level.take() != Some(level) {
            line.gpio.set(level)?;
        }
        line.level = Some(level);
        action()
    }
}

impl Drop for SharedLine {
    fn drop(&mut self) {
        // `join()` has seen the registry, which outlives every device.
        let Ok(registry) = shared_lines() else { return };
        let mut entries = registry.lock();
        self.line = None;
        if let Some(slot) = entries.get_mut(self.place) {
            slot.iter_mut().for_each(|entry| entry.users -= 1);
            slot.take_if(|entry| entry.users == 0);
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! An output that several devices may be wired to, such as the D/C line of two panels.
//!
//! A line is requested once, and our devices take turns with it. It may also have a *peer*: a
//! device of the kernel's panel-mipi-dbi, which sets it while the SPI bus is locked.
//!
//! That driver asks for the line non-exclusively, and gpiolib counts no references for that:
//! whoever put the line first would take it from the other. So the last to leave puts it. A peer
//! that leaves before us is relieved of that duty, and if we leave first it falls to the peer.

use super::{
    bindings,
    delay,
    gpio::{
        self,
        GpioDesc, //
    },
    raw_device,
    resources::shared_lines, //
};
use crate::prelude::*;
use core::mem;

/// How often a peer is looked at while it is being probed or unbound.
const PEER_POLL: Delta = Delta::from_millis(10);

pub(super) struct Line {
    /// Only `drop()` takes it.
    gpio: Option<GpioDesc>,
    /// Its level, where known.
    level: Option<bool>,
    /// Whoever sets the line must lock the SPI bus first.
    pub(super) has_peer: bool,
}

impl Line {
    pub(super) fn set(&mut self, level: bool) -> Result {
        if self.level.take() != Some(level) {
            self.gpio.as_ref().ok_or(ENODEV)?.set(level)?;
        }
        if !self.has_peer {
            self.level = Some(level);
        }
        Ok(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        if self.has_peer {
            mem::forget(self.gpio.take());
        }
    }
}

type Handle = Arc<Pin<KBox<Mutex<Line>>>>;

/// A line that we have requested.
pub(super) struct Entry {
    /// The value of the property that names it.
    specifier: KVec<u8>,
    line: Handle,
    users: usize,
}

impl Entry {
    fn is_unused(&mut self) -> bool {
        self.users == 0 && !self.line.lock().has_peer
    }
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
    /// Joins the users of `<name>-gpios`, if the device has that. A failure is logged.
    pub(crate) fn optional(dev: &Device<Bound>, name: &CStr) -> Result<Option<Self>> {
        let Some(specifier) = gpio::specifier(dev, name)? else {
            return Ok(None);
        };
        loop {
            if let Some(line) = Self::join(dev, name, specifier)? {
                return Ok(Some(line));
            }
            delay::sleep(PEER_POLL);
        }
    }

    /// Returns `None` while a peer comes or goes.
    fn join(dev: &Device<Bound>, name: &CStr, specifier: &[u8]) -> Result<Option<Self>> {
        let mut entries = shared_lines()?.lock();
        for (place, entry) in entries.iter_mut().enumerate() {
            if let Some(entry) = entry.as_mut().filter(|e| *e.specifier == *specifier) {
                entry.users += 1;
                let line = Some(entry.line.clone());
                return Ok(Some(Self { line, place }));
            }
        }

        // From here on a peer can neither come nor go, since `driver_changes()` needs our lock.
        let (cells, len) = (specifier.as_ptr(), specifier.len());
        // SAFETY: `cells` has `len` bytes, and `dev` is a valid device.
        let peers = unsafe { bindings::lcdkit_line_has_bound_peer(cells, len, raw_device(dev)) };
        if peers < 0 {
            return Ok(None);
        }
        let has_peer = peers > 0;
        let mut flags = bindings::GPIOD_OUT_LOW;
        if has_peer {
            flags |= bindings::LCDKIT_GPIOD_NONEXCLUSIVE;
        }
        let gpio = GpioDesc::request(dev, name, 0, flags)?;
        gpio.expect_flag(dev, name, false);
        let line = Line {
            gpio: Some(gpio),
            level: None,
            has_peer,
        };
        let line = Arc::new(KBox::pin_init(new_mutex!(line), GFP_KERNEL)?, GFP_KERNEL)?;

        let mut entry = Entry {
            specifier: KVec::new(),
            line: line.clone(),
            users: 1,
        };
        entry.specifier.extend_from_slice(specifier, GFP_KERNEL)?;
        let place = entries.iter().take_while(|entry| entry.is_some()).count();
        if place == entries.len() {
            entries.push(None, GFP_KERNEL)?;
        }
        entries[place] = Some(entry);
        let line = Some(line);
        Ok(Some(Self { line, place }))
    }

    /// Runs `action` while no other device of ours can set the line.
    pub(super) fn with(&self, action: impl FnOnce(&mut Line) -> Result) -> Result {
        action(&mut self.line.as_ref().ok_or(ENODEV)?.lock())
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
            slot.take_if(Entry::is_unused);
        }
    }
}

/// Called when a driver is about to take or to leave an SPI device, and when it `has_left`.
///
/// # Safety
///
/// `dev` must be a valid device.
pub(super) unsafe extern "C" fn driver_changes(dev: *mut bindings::device, has_left: bool) {
    let Ok(registry) = shared_lines() else { return };
    let except = if has_left { dev } else { core::ptr::null() };
    for slot in registry.lock().iter_mut() {
        let Some(entry) = slot else { continue };
        let mut line = entry.line.lock();
        if let Some(gpio) = &line.gpio {
            // SAFETY: The caller's device is valid. If its devres was to put the line, we now do.
            unsafe { bindings::devm_gpiod_unhinge(dev, gpio.as_raw()) };
        }
        let (cells, len) = (entry.specifier.as_ptr(), entry.specifier.len());
        // SAFETY: `cells` has `len` bytes, and `except` is only compared.
        line.has_peer = unsafe { bindings::lcdkit_line_has_peer(cells, len, except) };
        line.level = None;
        drop(line);
        slot.take_if(Entry::is_unused);
    }
}

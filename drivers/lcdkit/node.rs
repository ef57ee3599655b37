// SPDX-License-Identifier: GPL-2.0

//! A device's node, as a source of properties.

use crate::{
    prelude::*, //
    property::{
        overrides::Overrides,
        text,
        Level,
        Properties, //
    },
    sys::{
        gpio::GpioArray,
        log::reject,
        node, //
    },
};
use core::cell::Cell;

/// There is room for every override at once.
const LONGEST_OVERRIDES: usize = 1024;

/// A device's properties, with a note of which of the watched ones have been asked for.
pub(crate) struct Node<'a> {
    dev: &'a Device<Bound>,
    overrides: Overrides,
    /// A bit for each of [`Self::watched_names`].
    asked: Cell<u64>,
}

impl<'a> Node<'a> {
    pub(crate) fn new(dev: &'a Device<Bound>) -> Self {
        Self {
            dev,
            overrides: Overrides::default(),
            asked: Cell::new(0),
        }
    }

    /// Has whatever `lcdctl set` has left for this device take the place of the node's own.
    pub(crate) fn apply_overrides(&mut self) -> Result {
        let mut buffer = KVec::from_elem(0, LONGEST_OVERRIDES, GFP_KERNEL)?;
        let words = node::overrides(self.dev, &mut buffer)?.trim_ascii();
        self.overrides = Overrides::parse(words, self)?;
        if !words.is_empty() {
            let words = core::str::from_utf8(words).unwrap_or_default();
            dev_info!(self.dev, "overridden until the next boot: {words}\n");
        }
        Ok(())
    }

    /// Returns the SPI clock, if it is overridden. The SPI core has read the node's.
    pub(crate) fn overridden_clock(&self) -> Option<u32> {
        let cell = self.overrides.get(c"spi-max-frequency")?.first_chunk()?;
        Some(u32::from_be_bytes(*cell))
    }

    /// Warns of each watched property that nobody has asked for, such as a misspelt one.
    pub(crate) fn warn_of_unknown(&self) {
        for (bit, name) in self.watched_names() {
            // The touch screen is for userspace.
            if self.asked.get() & bit == 0 && name != c"sitronix,touchscreen" {
                dev_warn!(self.dev, "{} is unknown here, and ignored\n", text(name));
            }
        }
    }

    /// Lists the vendor's, and `rotate`, which all overlays take but only some nodes do.
    fn watched_names(&self) -> impl Iterator<Item = (u64, &'a CStr)> {
        let names = node::properties(self.dev).map(|(name, _)| name);
        let names = names.filter(|name| text(name).starts_with("sitronix,") || *name == c"rotate");
        (0..u64::BITS).map(|n| 1 << n).zip(names)
    }
}

impl Properties for Node<'_> {
    fn get(&self, name: &CStr) -> Option<&[u8]> {
        if let Some((bit, _)) = self.watched_names().find(|&(_, own)| own == name) {
            self.asked.set(self.asked.get() | bit);
        }
        let overridden = self.overrides.get(name);
        overridden.or_else(|| node::property(self.dev, name))
    }

    fn log(&self, level: Level, message: fmt::Arguments<'_>) {
        match level {
            Level::Error => _ = reject(self.dev, message),
            Level::Warning => dev_warn!(self.dev, "{message}\n"),
            Level::Info => dev_info!(self.dev, "{message}\n"),
        }
    }

    fn is_on_spi(&self) -> bool {
        !node::is_on_platform_bus(self.dev)
    }

    fn count_lines(&self, name: &CStr) -> usize {
        GpioArray::count(self.dev, name)
    }

    fn timing(&self, name: &CStr, out: &mut [u8]) -> Option<usize> {
        let Some(data) = self.overrides.get(name) else {
            return node::read_in_child(self.dev, c"panel-timing", name, out);
        };
        if let Some(out) = out.get_mut(..data.len()) {
            out.copy_from_slice(data);
        }
        Some(data.len())
    }

    fn firmware(&self, name: &CStr, limit: usize) -> Result<KVec<u8>> {
        node::firmware(self.dev, name, limit)
    }
}

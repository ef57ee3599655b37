// SPDX-License-Identifier: GPL-2.0

//! Ties a panel to its bound device: the sysfs and debugfs files, and the end at unbind.

use super::{
    controller::Controller,
    controls::{
        Attribute,
        Effect, //
    },
    hardware::{
        Counters,
        Hardware, //
    },
    slot::Worker, //
};
use crate::{
    prelude::*, //
    presentation::Presentation,
    sys::{
        debugfs::Directory,
        sysfs, //
    },
};
use core::ops::RangeInclusive;

const REFRESH_INTERVAL: &CStr = c"refresh_interval_ms";
const CHECK: &CStr = c"check";

/// The clocks that a check may be made at. At a slower one it would hold the panel for too long.
const CHECK_HZ: RangeInclusive<u32> = 2_000_000..=125_000_000;

/// Has a client's picture converted and presented again.
pub(crate) trait Redraw: Send + Sync {
    fn redraw(&self) -> Result;
}

/// Owns a panel while its device is bound. Dropping it powers the chip off and frees it.
pub(crate) struct Attachment<C: Controller + ?Sized> {
    panel: Arc<Worker<C>>,
    files: KVec<sysfs::File>,
    _debugfs: Directory<Counters>,
}

impl<C: Controller + ?Sized> Attachment<C> {
    /// Attaches a chip that has no client picture to redraw.
    pub(crate) fn new(
        dev: &Device<Bound>,
        presentation: &Presentation,
        chip: KBox<C>,
    ) -> Result<Self> {
        let mut this = Self::without_files(dev, presentation, chip)?;
        this.add_files(dev, None)?;
        Ok(this)
    }

    /// The first half of [`Self::new`], for a caller that needs the panel to make a [`Redraw`].
    pub(crate) fn without_files(
        dev: &Device<Bound>,
        presentation: &Presentation,
        chip: KBox<C>,
    ) -> Result<Self> {
        let counters = Counters {
            frames: Atomic::new(0),
            bytes: Atomic::new(0),
            transfers: Atomic::new(0),
            errors: Atomic::new(0),
            drive_millivolts: Atomic::new(0),
        };
        let counters = Arc::new(counters, GFP_KERNEL)?;
        let has_drive = chip.drive_millivolts().is_some();
        let panel = Worker::create(Hardware::new(dev, presentation, chip, counters.clone())?)?;

        let mut debugfs = Directory::new(dev.name(), counters);
        debugfs.add(c"frames", |c| &c.frames);
        debugfs.add(c"bytes", |c| &c.bytes);
        debugfs.add(c"transfers", |c| &c.transfers);
        debugfs.add(c"errors", |c| &c.errors);
        if has_drive {
            debugfs.add(c"drive_millivolts", |c| &c.drive_millivolts);
        }
        Ok(Self {
            panel,
            files: KVec::new(),
            _debugfs: debugfs,
        })
    }

    /// The second half of [`Self::new`].
    pub(crate) fn add_files(
        &mut self,
        dev: &Device<Bound>,
        client: Option<KBox<dyn Redraw>>,
    ) -> Result {
        let panel = self.share();
        let controls: Arc<dyn sysfs::Handler> = Arc::new(Handler { panel, client }, GFP_KERNEL)?;
        let own = self.with_chip(|chip| chip.attributes())?;
        add_all(dev, own, &controls, &mut self.files)?;
        if self.with_chip(|chip| chip.readable().is_some())? {
            add_all(
                dev,
                &[Attribute::writable(CHECK)],
                &controls,
                &mut self.files,
            )?;
        }
        let common = &[Attribute::writable(REFRESH_INTERVAL)];
        add_all(dev, common, &controls, &mut self.files)
    }

    /// Prepares some of the chip's files, for a device other than the panel's own.
    pub(crate) fn files(&self, attributes: &'static [Attribute]) -> Result<Files> {
        let (panel, client) = (self.share(), None);
        let controls: Arc<Handler<C>> = Arc::new(Handler { panel, client }, GFP_KERNEL)?;
        Ok(Files {
            attributes,
            controls,
            files: KBox::pin_init(new_mutex!(KVec::new()), GFP_KERNEL)?,
        })
    }

    /// Returns a reference that may outlive the binding.
    pub(crate) fn share(&self) -> Arc<Worker<C>> {
        self.panel.clone()
    }
}

impl<C: Controller + ?Sized> core::ops::Deref for Attachment<C> {
    type Target = Worker<C>;

    fn deref(&self) -> &Worker<C> {
        &self.panel
    }
}

impl<C: Controller + ?Sized> Drop for Attachment<C> {
    fn drop(&mut self) {
        self.files.clear();
        self.panel.destroy();
    }
}

/// Files that can be added to a device which appears after the probe.
pub(crate) struct Files {
    attributes: &'static [Attribute],
    controls: Arc<dyn sysfs::Handler>,
    files: Pin<KBox<Mutex<KVec<sysfs::File>>>>,
}

impl Files {
    /// They are to be removed before `dev` is.
    pub(crate) fn add_to(&self, dev: &Device) -> Result {
        add_all(dev, self.attributes, &self.controls, &mut self.files.lock())
    }

    pub(crate) fn remove(&self) {
        self.files.lock().clear();
    }
}

fn add_all(
    dev: &Device,
    attributes: &[Attribute],
    controls: &Arc<dyn sysfs::Handler>,
    files: &mut KVec<sysfs::File>,
) -> Result {
    attributes.iter().try_for_each(|attribute| {
        let file = sysfs::File::new(dev, attribute.name, attribute.writable, controls.clone())?;
        Ok(files.push(file, GFP_KERNEL)?)
    })
}

/// Answers for all of a panel's sysfs files.
struct Handler<C: Controller + ?Sized> {
    panel: Arc<Worker<C>>,
    client: Option<KBox<dyn Redraw>>,
}

impl<C: Controller + ?Sized> sysfs::Handler for Handler<C> {
    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result {
        self.panel.access(|hardware| {
            if name == REFRESH_INTERVAL {
                return Ok(out.write_fmt(fmt!("{}", hardware.refresh_ms()))?);
            }
            if name == CHECK {
                return Ok(hardware.findings.show(out)?);
            }
            hardware.chip.show(name, out)
        })
    }

    fn store(&self, name: &CStr, text: &str) -> Result {
        let effect = self.panel.access(|hardware| {
            if name == REFRESH_INTERVAL {
                let ms: i32 = text.parse().map_err(|_| EINVAL)?;
                hardware.set_refresh_ms(ms.try_into()?);
                return Ok(None);
            }
            if name == CHECK {
                let hz = text
                    .parse()
                    .ok()
                    .filter(|hz| *hz == 0 || CHECK_HZ.contains(hz));
                let hz = Some(hz.ok_or(EINVAL)?).filter(|&hz| hz > 0);
                return hardware.check(hz).and(Ok(None));
            }
            let effect = hardware.chip.store(name, text)?;
            // The setting is kept even if the bus fails now: the repair will send it.
            hardware.settle_unless_failing();
            Ok(Some(effect))
        })?;
        match (effect, &self.client) {
            // Taking the lock again waits until the new picture has been sent.
            (Some(Effect::Redraw), Some(client)) => {
                client.redraw().and(self.panel.access(|_| Ok(())))
            }
            _ => Ok(()),
        }
    }
}

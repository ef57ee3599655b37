// SPDX-License-Identifier: GPL-2.0

//! Character displays: a chip behind `/dev/lcd`.

use crate::{
    panel::{
        Attachment,
        Controller,
        Panel, //
    },
    sys::{
        chardev::{
            Node,
            Sink, //
        },
        delay::cond_resched,
        driver::Lifecycle, //
    },
    Display, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    iov::IovIterSource,
    prelude::*, //
};

/// A controller that shows text.
pub trait Chip: Controller {
    /// Takes the next bytes of the stream. The bus is not used until the next flush.
    fn accept(&mut self, bytes: &[u8]);
}

/// Creates the device node. The chip is initialised in the background.
pub fn register(dev: &Device<Bound>, chip: KBox<dyn Chip>) -> Result<Display> {
    let panel = Attachment::new(dev, chip)?;
    let _node = Node::new(dev, panel.share())?;
    panel.present_soon();
    Ok(Display(KBox::new(Text { _node, panel }, GFP_KERNEL)?))
}

struct Text {
    _node: Node,
    panel: Attachment<dyn Chip>,
}

impl Lifecycle for Text {
    fn suspend(&self) -> Result {
        self.panel.halt();
        Ok(())
    }

    fn resume(&self) -> Result {
        self.panel.resume();
        Ok(())
    }

    fn shutdown(&self) {
        self.panel.halt();
    }
}

impl Sink for Panel<dyn Chip> {
    /// The glass is updated once, at the end, so clearing and rewriting does not flicker.
    fn write(&self, source: &mut IovIterSource<'_>) -> Result<usize> {
        let mut chunk = [0; 128];
        let mut taken = 0;
        while !source.is_empty() {
            match source.copy_from_iter(&mut chunk) {
                0 if taken == 0 => return Err(EFAULT),
                0 => break,
                len => {
                    self.with_chip(|chip| chip.accept(&chunk[..len]))?;
                    taken += len;
                }
            }
            // A short write would lose text for the many programs that do not check for one, so
            // only a write that has already run long gives way to a signal.
            if taken > 1 << 20 && current!().signal_pending() {
                break;
            }
            cond_resched();
        }
        // The controller's own error, which is logged, would mean something else to a writer.
        self.present_now()
            .map_err(|error| if error == ENODEV { ENODEV } else { EIO })?;
        Ok(taken)
    }
}

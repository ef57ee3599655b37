// SPDX-License-Identifier: GPL-2.0

//! Character displays: a chip behind `/dev/lcd`.

use crate::{
    model::Display,
    panel::{
        Attachment,
        Controller,
        Worker, //
    },
    prelude::*, //
    presentation::Presentation,
    sys::{
        adapter::Lifecycle,
        chardev::{
            self,
            Sink,
            Source, //
        },
        delay::cond_resched, //
    },
};

/// A controller that shows text.
pub trait Characters: Controller {
    /// Takes the next bytes of the stream. The bus is not used until the next flush.
    fn accept(&mut self, bytes: &[u8]);
}

/// Creates the device node. The chip is initialised in the background.
pub fn add(
    dev: &Device<Bound>,
    presentation: &Presentation,
    chip: KBox<dyn Characters>,
) -> Result<Display> {
    let panel = Attachment::new(dev, presentation, chip)?;
    let _file = chardev::Node::new(dev, panel.share())?;
    panel.present_soon();
    let text: KBox<Text> = KBox::new(Text { _file, panel }, GFP_KERNEL)?;
    Display::new(dev, text)
}

struct Text {
    _file: chardev::Node,
    panel: Attachment<dyn Characters>,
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

impl Sink for Worker<dyn Characters> {
    /// The glass is updated once, at the end, so clearing and rewriting does not flicker.
    fn write(&self, source: &mut Source) -> Result<usize> {
        let mut chunk = [0; 128];
        let mut taken = 0;
        loop {
            match source.read(&mut chunk) {
                Err(error) if taken == 0 => return Err(error),
                Err(_) | Ok([]) => break,
                Ok(bytes) => {
                    self.with_chip(|chip| chip.accept(bytes))?;
                    taken += bytes.len();
                }
            }
            // A short write would lose text for the many programs that do not check for one, so
            // only a write that has already run long gives way to a signal.
            if taken > 1 << 20 && source.is_interrupted() {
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

// SPDX-License-Identifier: GPL-2.0

//! Sends a plan's windows, and keeps track of what that leaves the chip with.

use super::{
    change_map::ChangeMap,
    encode::{
        Encoder,
        Quality,
        Source, //
    },
    plan::Plan,
    window::{
        Place,
        Window, //
    }, //
};
use crate::{
    bus::Bus,
    dbi::{
        command,
        tables::{
            opcode::*,
            LONGEST_SIDE, //
        }, //
    },
    sys::timer::now, //
};
use kernel::prelude::*;

static BLACK_ROW: [u8; 3 * LONGEST_SIDE] = [0; 3 * LONGEST_SIDE];

pub(crate) struct Sender {
    pub(crate) encoder: Encoder,
    pub(crate) window: Window,
    /// What COLMOD has the chip expect.
    expected: Quality,
    /// Where the chip has 12-bit pixels. There is none until [`Self::allow_rough`].
    rough: Option<ChangeMap>,
    /// Black is sent in place of the picture.
    pub(crate) is_black: bool,
}

impl Sender {
    pub(super) fn new(place: Place, source: Source<'_>) -> Result<Self> {
        let mut encoder = Encoder::default();
        encoder.turn = place.turn;
        encoder.reserve(source, Quality::Exact)?;
        Ok(Self {
            encoder,
            window: Window::new(place),
            expected: Quality::Exact,
            rough: None,
            is_black: false,
        })
    }

    /// Allocates what rough updates need. The picture must be RGB565, and not be mirrored here.
    pub(crate) fn allow_rough(&mut self, source: Source<'_>) -> Result {
        self.encoder.reserve(source, Quality::Rough)?;
        if self.rough.is_none() {
            self.rough = Some(ChangeMap::new(source.size)?);
        }
        Ok(())
    }

    /// Returns where the chip has pixels only roughly, if anywhere.
    pub(crate) fn rough(&self) -> Option<&ChangeMap> {
        self.rough.as_ref().filter(|rough| !rough.is_empty())
    }

    /// Notes that the chip has been given the pixel format of the picture.
    pub(crate) fn expect_exact(&mut self) {
        self.expected = Quality::Exact;
    }

    /// Sends the windows of `plan`, which have been encoded, and has it note their speed.
    pub(super) fn send(
        &mut self,
        bus: &mut dyn Bus,
        source: Source<'_>,
        plan: &mut Plan,
    ) -> Result {
        let quality = plan.quality;
        if core::mem::replace(&mut self.expected, quality) != quality {
            let bits = if quality == Quality::Exact {
                BITS_16
            } else {
                BITS_12
            };
            command::send(bus, COLMOD, &[bits])?;
        }
        let (mut earlier, mut speed) = (0, plan.speed);
        for rect in plan.windows() {
            self.window.open(bus, &rect)?;
            let start = now();
            if self.is_black {
                let row = &BLACK_ROW[..source.each * rect.x.len()];
                command::send_ram(bus, &mut core::iter::repeat_n(row, rect.y.len()))?;
            } else {
                self.encoder.send(bus, source, quality, &rect, earlier)?;
            }
            let bytes = rect.area() * quality.nibbles(source.each) / 2;
            speed.note(bytes, source.bytes.len(), now().saturating_sub(start));
            earlier += rect.area();
            match (&mut self.rough, quality) {
                (Some(rough), Quality::Rough) => rough.mark_area(&rect),
                (Some(rough), Quality::Exact) => rough.clear_area(&rect),
                (None, _) => {}
            }
        }
        plan.speed = speed;
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A virtio GPIO controller, with edge interrupts for the tearing signal.

use super::{Device, Request};
use crate::{hardware::Shared, wiring::Pin};
use std::{collections::HashMap, io, time::Duration};

const LINES: Pin = 54;

const GET_DIRECTION: u16 = 2;
const SET_DIRECTION: u16 = 3;
const GET_VALUE: u16 = 4;
const SET_VALUE: u16 = 5;
const IRQ_TYPE: u16 = 6;
const OUT: u8 = 1;
const IN: u8 = 2;
const IRQ_CANCELLED: u8 = 0;
const IRQ_FIRED: u8 = 1;

#[derive(Clone, Copy, Default)]
struct Line {
    driven: bool,
    level: bool,
}

pub struct Gpio {
    hardware: Shared,
    header: usize,
    lines: HashMap<Pin, Line>,
    waiting: HashMap<Pin, Request>,
}

impl Gpio {
    pub fn new(hardware: Shared, header: usize) -> Self {
        Self {
            hardware,
            header,
            lines: HashMap::new(),
            waiting: HashMap::new(),
        }
    }

    fn interrupt(&mut self, pin: Pin, status: u8) -> io::Result<()> {
        self.waiting
            .remove(&pin)
            .map_or(Ok(()), |request| request.answer(&[status]))
    }
}

impl Device for Gpio {
    const QUEUES: usize = 2;
    /// VIRTIO_GPIO_F_IRQ
    const FEATURES: u64 = 1;
    /// The ST7735R's slower scan, 44 Hz, which keeps drifting against the guest's 60.
    const PERIOD: Option<Duration> = Some(Duration::from_micros(22_700));

    fn config(&self) -> Vec<u8> {
        LINES.to_le_bytes().to_vec()
    }

    /// A line that is no longer driven keeps its level.
    fn handle(&mut self, queue: u16, request: Request) -> io::Result<()> {
        if queue == 1 {
            self.waiting.insert(request.u16_at(0), request);
            return Ok(());
        }
        let (pin, value) = (request.u16_at(2), request.input[4]);
        let mut line = self.lines.get(&pin).copied().unwrap_or_default();
        match request.u16_at(0) {
            GET_DIRECTION => return request.answer(&[0, if line.driven { OUT } else { IN }]),
            GET_VALUE => return request.answer(&[0, line.level.into()]),
            SET_DIRECTION => line.driven = value == OUT,
            SET_VALUE => line.level = value != 0,
            IRQ_TYPE if value == 0 => self.interrupt(pin, IRQ_CANCELLED)?,
            _ => {}
        }
        let done = !line.driven || self.hardware.lock().set_gpio(self.header, pin, line.level);
        if done {
            self.lines.insert(pin, line);
        }
        request.answer(&[u8::from(!done), 0])
    }

    fn tick(&mut self) -> io::Result<()> {
        let pins = self.hardware.lock().tearing_pulses(self.header);
        pins.into_iter()
            .try_for_each(|pin| self.interrupt(pin, IRQ_FIRED))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The far ends of the controllers in `tools/board/modules`. An answer is one byte, and then
//! whatever was read.

use super::{Device, Request};
use crate::machine::headers::{spi_wire_time, Shared};
use std::{
    io, thread,
    time::{Duration, Instant},
};

/// QEMU wants to read a GPIO and an SPI device's configuration, though our guest does not.
const CONFIGURATION: [u8; 4] = [32, 0, 0, 0];

pub struct Gpio {
    pub hardware: Shared,
    pub header: usize,
    /// The request that the next pulse answers.
    pub waiting: Option<Request>,
}

impl Device for Gpio {
    const QUEUES: usize = 2;
    /// VIRTIO_GPIO_F_IRQ
    const FEATURES: u64 = 1;
    const CONFIG: &[u8] = &CONFIGURATION;
    /// The ST7735R's slower scan, 44 Hz.
    const PERIOD: Option<Duration> = Some(Duration::from_micros(22_700));

    fn handle(&mut self, queue: u16, request: Request) -> io::Result<()> {
        if queue == 1 {
            self.waiting = Some(request);
            return Ok(());
        }
        let done = self
            .hardware
            .lock()
            .gpio_request(self.header, &request.input);
        request.answer(&[u8::from(!done)])
    }

    fn tick(&mut self) -> io::Result<()> {
        let pin = self.hardware.lock().tearing_pulses(self.header).pop();
        match (pin, self.waiting.take_if(|_| pin.is_some())) {
            (Some(pin), Some(request)) => request.answer(&[pin as u8]),
            _ => Ok(()),
        }
    }
}

pub struct Spi {
    pub hardware: Shared,
    pub header: usize,
    /// A transfer is answered only when its bits would have crossed a wire.
    pub is_paced: bool,
}

impl Device for Spi {
    const CONFIG: &[u8] = &CONFIGURATION;

    fn handle(&mut self, _queue: u16, request: Request) -> io::Result<()> {
        let start = Instant::now();
        let read = (self.hardware.lock()).spi_request(self.header, &request.input, Duration::ZERO);
        if self.is_paced {
            thread::sleep(spi_wire_time(&request.input).saturating_sub(start.elapsed()));
        }
        let failed = [u8::from(read.is_none())];
        request.answer(&[&failed[..], &read.unwrap_or_default()].concat())
    }
}

pub struct I2c(pub Shared, pub usize);

impl Device for I2c {
    fn handle(&mut self, _queue: u16, request: Request) -> io::Result<()> {
        let (address, bytes) = (request.input[0].into(), &request.input[1..]);
        let done = self.0.lock().i2c_write(self.1, address, bytes);
        request.answer(&[u8::from(!done)])
    }
}

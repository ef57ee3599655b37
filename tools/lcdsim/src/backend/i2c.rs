// SPDX-License-Identifier: GPL-2.0

//! A virtio I2C controller.

use super::{Device, Request};
use crate::hardware::Shared;
use std::io;

/// `struct virtio_i2c_out_hdr`
const HEAD: usize = 8;

pub struct I2c {
    pub hardware: Shared,
    pub header: usize,
}

impl Device for I2c {
    /// VIRTIO_I2C_F_ZERO_LENGTH_REQUEST
    const FEATURES: u64 = 1;

    fn config(&self) -> Vec<u8> {
        vec![]
    }

    /// Reads see the expander's pull-ups.
    fn handle(&mut self, _queue: u16, request: Request) -> io::Result<()> {
        let address = request.u16_at(0) >> 1;
        let done = self
            .hardware
            .lock()
            .i2c_write(self.header, address, &request.input[HEAD..]);
        let mut answer = vec![0xff; request.room - 1];
        answer.push(u8::from(!done));
        request.answer(&answer)
    }
}

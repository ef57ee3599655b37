// SPDX-License-Identifier: GPL-2.0

//! A virtio SPI controller.

use super::{Device, Request};
use crate::{hardware::Shared, panel::Transfer};
use std::io;

const CHIP_SELECTS: u8 = 32;
/// `struct spi_transfer_head`
const HEAD: usize = 32;
const TRANSFER_ERROR: u8 = 2;

pub struct Spi {
    pub hardware: Shared,
    pub header: usize,
    pub word_sizes: Vec<u8>,
}

impl Device for Spi {
    fn config(&self) -> Vec<u8> {
        let words: u32 = self.word_sizes.iter().map(|bits| 1 << (bits - 1)).sum();
        let all_four_modes = 0xf;
        [u32::from(CHIP_SELECTS), words, all_four_modes]
            .into_iter()
            .flat_map(u32::to_le_bytes)
            .collect()
    }

    /// Nothing drives MISO, so reads are zero.
    fn handle(&mut self, _queue: u16, request: Request) -> io::Result<()> {
        let transfer = Transfer {
            bytes: &request.input[HEAD..],
            bits_per_word: request.input[1],
            mode: request.u32_at(8),
            hz: request.u32_at(12),
        };
        let done = self
            .hardware
            .lock()
            .spi_transfer(self.header, request.input[0], transfer);
        let mut answer = vec![0; request.room - 1];
        answer.push(if done { 0 } else { TRANSFER_ERROR });
        request.answer(&answer)
    }
}

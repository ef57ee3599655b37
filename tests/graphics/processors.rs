// SPDX-License-Identifier: GPL-2.0

//! The converters of 32-bit ARM, which KUnit does not run.

use crate::{graphics::kms, support::*, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    panel::{picture::Picture, wiring::Bus},
    session::Display,
};

pub fn register(suite: &mut Suite) {
    suite.long = true;
    for image in ["6.12-armmp", "thumb2"] {
        for (has_neon, with) in [(true, "with"), (false, "without")] {
            suite.needs = image;
            suite.add(
                format!("pixels_are_exact_on_{image}_{with}_neon"),
                move || {
                    let board = pair(image, "").with(|b| b.has_neon = has_neon);
                    board.part(STRIP, Bus::Spi, "").run(|vm| {
                        same(vm.read("/proc/cpuinfo")?.contains(" neon "), has_neon)?;
                        let displays = [quiet(vm.display(0))?, quiet(vm.display(1))?];
                        for display in displays {
                            for format in kms::formats(display) {
                                kms::client(display, 0, format).context(format!("{format:?}"))?;
                            }
                        }
                        kms::every_byte_order_shows_with_alpha_ignored(displays)?;
                        one_changed_bit_is_found_in_any_column(quiet(vm.display(2))?)
                    })
                },
            );
        }
    }
}

fn one_changed_bit_is_found_in_any_column(display: Display) -> Result<()> {
    let card = display.open()?;
    for format in kms::formats(display) {
        let mut picture = Picture::noise(card.size(), 1);
        let framebuffer = card.framebuffer(&picture, format)?;
        card.modeset(&framebuffer)?;
        // Each of the 16 bits that the panel shows, in each place of a group.
        let bits = (3..8).chain(10..16).chain(19..24).cycle();
        for (x, bit) in (0..240).step_by(7).zip(bits) {
            picture.pixels[x] ^= 1 << bit;
            let bytes = display.traffic(|| card.flip(&framebuffer, &picture))?.bytes;
            display.shows(&picture)?;
            // RAMWR and the pixel, and one address or both.
            ensure!([8, 13].contains(&bytes), "{bytes} bytes for column {x}");
        }
    }
    Ok(())
}

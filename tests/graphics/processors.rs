// SPDX-License-Identifier: GPL-2.0

//! What differs on 32-bit ARM, where KUnit does not run: the converters, and the price of a window.

use crate::{graphics::kms, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{picture::Picture, wiring::Bus},
    session::Display,
};

pub fn register(suite: &mut Suite) {
    suite.long = true;
    suite.needs = "6.12-armmp";
    tests!(suite, a_slow_processor_starts_fewer_windows);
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
                        changes_are_found_in_any_column(quiet(vm.display(2))?)
                    })
                },
            );
        }
    }
}

/// ARMv6 has its own ways through pixels of one colour, and through a long run of changes.
fn changes_are_found_in_any_column(display: Display) -> Result<()> {
    let card = display.open()?;
    // Each of the 16 bits that the panel shows, in each place of a group.
    let bits = (3..8).chain(10..16).chain(19..24).cycle();
    let pixels = (0..240).step_by(7).zip(bits);
    let mut changes: Vec<_> = pixels.map(|(x, bit)| (x..x + 1, 1 << bit)).collect();
    let runs = [0..15, 0..16, 0..17, 0..240, 1..48, 15..47, 16..49, 200..239];
    changes.extend(runs.map(|columns| (columns, 0xff_ffff)));

    let plain = Picture::flat(card.size(), 0x30_d060);
    for format in kms::formats(display) {
        for before in [&Picture::noise(card.size(), 1), &plain] {
            let framebuffer = card.framebuffer(before, format)?;
            card.modeset(&framebuffer)?;
            for (columns, bits) in &changes {
                let after = before.patched(columns.clone(), 0..1, &before.map(|p| p ^ bits));
                for picture in [&after, before] {
                    let bytes = display.traffic(|| card.flip(&framebuffer, picture))?.bytes;
                    display.shows(picture)?;
                    // RAMWR and the pixels, and up to two addresses.
                    let expected = [1, 6, 11].map(|more| more + 2 * columns.len() as u64);
                    ensure!(expected.contains(&bytes), "{bytes} bytes for {columns:?}");
                }
            }
        }
    }
    Ok(())
}

/// A window costs as much as 125 pixels here, so on arm64 these two get one each.
fn a_slow_processor_starts_fewer_windows() -> Result<()> {
    let board = Board::new("6.12-armmp").with(|b| b.timing = Some(Timing::default()));
    let board = board.part(STRIP, Bus::Spi, "spi-max-frequency = <32000000>;");
    board.run(|vm| {
        let display = quiet(vm.display(0))?;
        let card = display.open()?;
        let mut picture = Picture::noise(card.size(), 1);
        let framebuffer = card.show(&picture)?;
        for x in [0, 199] {
            picture.pixels[x] ^= 0xff_ffff;
        }
        let bytes = display.traffic(|| card.flip(&framebuffer, &picture))?.bytes;
        display.shows(&picture)?;
        same(bytes, 11 + 2 * 200)
    })
}

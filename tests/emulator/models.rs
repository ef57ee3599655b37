// SPDX-License-Identifier: GPL-2.0

//! The emulator itself: every rule can fire, and mainline's driver agrees with the model.

mod probe;
mod rules;

use crate::{support::*, tests, Suite};
use anyhow::Result;
use lcdsim::{
    machine::board::{Board, MAINLINE},
    panel::{
        chip::Rule::{BadArgument, DriveVoltage, LitTooSoon},
        picture::{Format, Picture},
        wiring::Bus,
    },
};

pub fn register(suite: &mut Suite) {
    rules::register(suite);
    suite.needs = "peers";
    tests!(
        suite,
        mainlines_st7735r_draws_correctly_on_the_model,
        a_violation_fails_a_test
    );
}

/// Mainline writes a frame before it has set the rotation, and turns the display on before it has
/// written another. The model rightly reports both.
fn mainlines_st7735r_draws_correctly_on_the_model() -> Result<()> {
    let rotations = [0, 90, 180, 270];
    let both = [Format::Xrgb8888, Format::Rgb565];
    for word_sizes in [vec![8], vec![8, 16]] {
        let board = rotations.iter().fold(Board::new("peers"), |board, r| {
            board.part(JIANDA, Bus::Spi, &format!("rotation = <{r}>;"))
        });
        board
            .with(|b| (b.drivers, b.word_sizes) = (MAINLINE, word_sizes))
            .tolerating(&[LitTooSoon, BadArgument])
            .run(|vm| {
                same(vm.read("/proc/modules")?.contains("_rust"), false)?;
                for (display, rotation) in vm.displays().zip(rotations) {
                    let card = display.open()?;
                    let picture = Picture::noise(card.size(), 1);
                    for format in both {
                        let framebuffer = card.framebuffer(&picture.inverted(), format)?;
                        card.modeset(&framebuffer)?;
                        card.flip(&framebuffer, &picture)?;
                        display.shows(&picture.rotated(rotation))?;
                    }
                }
                Ok(())
            })?;
    }
    Ok(())
}

fn a_violation_fails_a_test() -> Result<()> {
    let board = Board::new("stock").part(MONO, Bus::Spi, "sitronix,contrast = <56>;");
    // That excuses no driver of ours.
    let board = board.excusing_peer(&[DriveVoltage]);
    let result = board.run(|vm| Client::start(vm.display(0)).map(drop));
    same(
        result.is_err_and(|error| error.to_string().contains("DriveVoltage: 11050 mV")),
        true,
    )
}

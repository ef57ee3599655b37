// SPDX-License-Identifier: GPL-2.0

//! The files in `dts/`: each works on the board, is valid, and applies to a Raspberry Pi's tree.

mod armbian;
mod cures;
mod makers;
mod own_board;
mod releases;
mod trees;
mod variants;

use crate::{graphics::st7789, support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::{board::Board, overlay::ALL, system::top},
    panel::{picture::Picture, wiring::Bus},
    session::Display,
};
use std::fs;

pub fn register(suite: &mut Suite) {
    for &(name, _, bus) in ALL.iter().filter(|overlay| !st7789::covers(overlay.1)) {
        suite.long = name.starts_with("st7567") && bus != Bus::Spi;
        suite.add_sharing(
            format!("{name}_autoloads_and_works"),
            move |board| board.overlay(name),
            |[display]| {
                // Another panel of the board may be what brought the driver in.
                let module = driver(display);
                ensure!(
                    autoloads(display, module)?,
                    "its alias does not load {module}"
                );
                works(display)
            },
        );
    }
    suite.long = false;
    tests!(
        suite,
        parameters_reach_the_driver,
        the_emulator_knows_every_overlay
    );
    releases::register(suite);
    cures::register(suite);
    makers::register(suite);
    trees::register(suite);
    armbian::register(suite);
    own_board::register(suite);
    variants::register(suite);
}

pub fn works(display: Display) -> Result<()> {
    if display.is_text() {
        display.vm.put(&display.lcd_path()?, "0123456789ABCDEF\n")?;
        return reads(
            display,
            &[&b"0123456789ABCDEF"[..], b""][..display.glass().height / 8],
        );
    }
    let client = Client::start(display)?;
    client.update(1)?;
    client.shows(1)
}

fn the_emulator_knows_every_overlay() -> Result<()> {
    let files = fs::read_dir(top().join("dts"))?
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut names: Vec<_> = files
        .filter_map(|file| file.strip_suffix(".dtso").map(str::to_owned))
        .collect();
    let mut known: Vec<_> = ALL.iter().map(|(name, ..)| name.to_string()).collect();
    known.push(trees::PI_5_LABELS.into());
    names.sort();
    known.sort();
    same(names, known)
}

fn parameters_reach_the_driver() -> Result<()> {
    let board = Board::new("stock")
        .overlay("st7565s-spi,cs=1,speed=2000000,a0_pin=5,reset_pin=6,led_pin=7,rotation=90,flip_h,inverted=off,bias=9,ratio=3,contrast=45")?
        .overlay("pe12864wrf-022-h-q-6800,e_pin=2,rw_pin=3,cs_pin=4,d0_pin=7,d7_pin=8")?
        .overlay("st7066u-4bit,columns=20,rows=4,d4_pin=2,rs_pin=3")?;
    board.run(|vm| {
        let display = vm.display(0);
        let (card, picture) = (display.open()?, Picture::noise((64, 128), 1));
        card.show(&picture)?;
        display.shows(&picture.mirrored().rotated(90))?;
        same(
            display.panel(|panel| (panel.fastest_hz, panel.chip.drive_millivolts())),
            ([2_000_000; 2], Some(8400)),
        )?;
        Client::start(vm.display(1))?.shows(0)?;
        vm.put("/dev/lcd", "a\nb\nc\nd")?;
        reads(vm.display(2), &[b"a", b"b", b"c", b"d"])
    })
}

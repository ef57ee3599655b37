// SPDX-License-Identifier: GPL-2.0

//! The parameter `maker`, which gives a HAT the voltages and gamma of its maker's library.

use crate::{
    graphics::command_lists::file, reliability::faults::one_refresh, shared_tests, support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{machine::board::Board, session::Display};
use std::slice::from_ref;

pub fn register(suite: &mut Suite) {
    suite.needs = "stock";
    tests!(suite, each_hat_takes_its_makers_registers_if_asked);
    let lines = [
        "st7796s-ft6336-spi",
        "st7796s-ft6336-spi,firmware=own.bin",
        "waveshare-2in-lcd,firmware=own.bin,maker",
    ];
    let fit = move |board| {
        let mut board = lines.into_iter().try_fold(board, Board::overlay)?;
        board
            .firmware
            .push(("own.bin".into(), file(&[0xc5, 1, 0x33])));
        Ok(board)
    };
    shared_tests!(suite, fit => the_ips_board_has_its_makers_registers_unless_a_file_is_named);
}

/// GCTRL, VCOMS and VRHS, and the two curves.
type Tuning = ([u8; 3], [&'static [u8; 14]; 2]);

const RESET: Tuning = (
    [0x35, 0x20, 0x0b],
    [b"\x70\x2c\x2e\x15\x10\x09\x48\x33\x53\x0b\x19\x18\x20\x25"; 2],
);
const PIMORONI: Tuning = (
    [0x14, 0x37, 0x12],
    [
        b"\xd0\x04\x0d\x11\x13\x2b\x3f\x54\x4c\x18\x0d\x0b\x1f\x23",
        b"\xd0\x04\x0c\x11\x13\x2c\x3f\x44\x51\x2f\x1f\x1f\x20\x23",
    ],
);
const WAVESHARE_1IN3: Tuning = ([0x35, 0x19, 0x12], PIMORONI.1);
const WAVESHARE_2IN: Tuning = (
    [0x35, 0x1f, 0x12],
    [
        b"\xd0\x08\x11\x08\x0c\x15\x39\x33\x50\x36\x13\x14\x29\x2d",
        b"\xd0\x08\x10\x08\x06\x06\x39\x44\x51\x0b\x16\x14\x2f\x31",
    ],
);

fn registers(([gate, common, range], [positive, negative]): &Tuning) -> [(u8, &[u8]); 5] {
    [
        (0xb7, from_ref(gate)),
        (0xbb, from_ref(common)),
        (0xc3, from_ref(range)),
        (0xe0, *positive),
        (0xe1, *negative),
    ]
}

/// The model lists only the registers that are not as after a reset.
fn has(display: Display, tuning: Tuning) -> Result<()> {
    let state = display.panel(|panel| panel.chip.state());
    let is_changed = |opcode: u8| state.contains(&format!(" {opcode}: ["));
    for ((opcode, values), (_, reset)) in registers(&tuning).into_iter().zip(registers(&RESET)) {
        let is_right = match values == reset {
            true => !is_changed(opcode),
            false => state.contains(&format!(" {opcode}: {values:?}")),
        };
        ensure!(is_right, "{opcode} is not {values:?} in {state:.700}");
    }
    // No maker changes these.
    let others = [0xb2, 0xc2, 0xc4, 0xc5, 0xc6, 0xd0];
    ensure!(!others.into_iter().any(is_changed), "{state:.700}");
    Ok(())
}

fn each_hat_takes_its_makers_registers_if_asked() -> Result<()> {
    let hats = [
        ("pimoroni-display-hat-mini,maker", PIMORONI),
        ("pimoroni-pirate-audio-lcd,maker", PIMORONI),
        ("waveshare-1in3-lcd-hat,maker", WAVESHARE_1IN3),
        ("waveshare-2in-lcd,maker", WAVESHARE_2IN),
        ("adafruit-mini-pitft-135x240,maker", RESET),
        ("adafruit-mini-pitft-240x240,maker", RESET),
        ("pimoroni-pirate-audio-lcd", RESET),
        ("waveshare-1in3-lcd-hat,maker=off", RESET),
    ];
    let board = hats.iter().try_fold(Board::new("stock"), |board, hat| {
        board.overlay(&format!("{},rotation=0", hat.0))
    })?;
    board.overlay("pimoroni-gfx-hat,maker")?.run(|vm| {
        for (display, (line, tuning)) in vm.displays().zip(hats) {
            let client = Client::start(display)?;
            let check = || has(display, tuning).and_then(|()| client.shows(0));
            check().context(line)?;
            display.panel(|panel| panel.corrupt());
            one_refresh(display)?;
            check().with_context(|| format!("{line}, after a refresh"))?;
        }
        same(logged(vm, "is not sent")?, 0)?;

        // The model refuses another bias or voltage than that of its glass.
        let gfx_hat = vm.display(hats.len());
        Client::start(gfx_hat)?.shows(0)?;
        same(gfx_hat.panel(|panel| panel.fastest_hz), [1_000_000; 2])?;
        same(vm.list("/sys/class/backlight")?.len(), hats.len())
    })
}

fn the_ips_board_has_its_makers_registers_unless_a_file_is_named(
    [ips, with_files @ ..]: [Display; 3],
) -> Result<()> {
    let registers = |display: Display| {
        Client::start(display)?.shows(0)?;
        anyhow::Ok(display.panel(|panel| panel.chip.registers()))
    };
    let seen = registers(ips)?;
    for (opcode, values) in [
        ("b7", "c6"),
        ("c0", "80, 45"),
        ("c1", "13"),
        ("c5", "0a"),
        (
            "e0",
            "d0, 08, 0f, 06, 06, 33, 30, 33, 47, 17, 13, 13, 2b, 31",
        ),
        (
            "e1",
            "d0, 0a, 11, 0b, 09, 07, 2f, 33, 47, 38, 15, 16, 2c, 32",
        ),
    ] {
        same(
            seen.get(&format!("register {opcode}")),
            Some(&format!("[{values}]")),
        )?;
    }
    for display in with_files {
        ensure!(display.is_bound(), "panel {} was refused", display.number);
        let seen = registers(display)?;
        same(
            (seen.get("register c5"), seen.get("register e0")),
            (Some(&"[33]".into()), None),
        )?;
    }
    Ok(())
}

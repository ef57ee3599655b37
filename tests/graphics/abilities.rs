// SPDX-License-Identifier: GPL-2.0

//! What a colour panel may do follows from its chip, its wiring and its start-up together.

use crate::{graphics::command_lists::file, shared_tests, support::*, tests, Suite};
use anyhow::Result;
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{module, picture::Picture, wiring::Bus, Event},
    session::Display,
};

const EOPNOTSUPP: i32 = 95;

pub fn register(suite: &mut Suite) {
    shared_tests!(
        suite,
        |board: Board| {
            let board = board.overlay("st7789-240x240-no-cs-spi,three_wire")?;
            let board = board.overlay("st7789-135x240-spi,no_cs,miso")?;
            Ok(board.part(SMALL_ILI9486, Bus::Spi, "sitronix,readable;"))
        } => a_chip_that_cannot_answer_is_not_read_and_the_log_says_why
    );
    shared_tests!(
        suite,
        one(SMALL_ST7789, Bus::Spi, "regwidth = <16>; SHIFTED") =>
            smooth_mode_is_refused_behind_shift_registers_and_said_once
    );
    shared_tests!(suite, with_upright_files => a_files_own_way_up_gets_no_advice);
    tests!(suite, a_dead_tearing_line_leaves_the_scan_its_rate);
}

fn a_chip_that_cannot_answer_is_not_read_and_the_log_says_why(
    displays: [Display; 3],
) -> Result<()> {
    for (display, cause) in
        displays
            .into_iter()
            .zip(["no chip select", "no chip select", "shift registers"])
    {
        Client::start(display)?.shows(0)?;
        same(
            take_events(display, |event| *event == Event::Command(0x0a)),
            vec![],
        )?;
        same(
            [
                logged_of(display, "the chip is not read")?,
                logged_of(display, cause)?,
            ],
            [1, 1],
        )?;
        same(display.vm.read(&display.sysfs("check")).is_ok(), false)?;
    }
    Ok(())
}

fn smooth_mode_is_refused_behind_shift_registers_and_said_once(
    [display]: [Display; 1],
) -> Result<()> {
    let (vm, smooth) = (display.vm, display.sysfs("smooth"));
    same(errno(vm.put(&smooth, "1"))?, EOPNOTSUPP)?;
    vm.shell(&format!(
        "for n in $(seq 500); do echo 1 >{smooth}; done 2>/dev/null; true"
    ))?;
    same(vm.read(&smooth)?.as_str(), "0")?;
    same(
        logged_of(display, "smooth mode stays off: the board's shift")?,
        1,
    )?;
    Client::start(display)?.shows(0)
}

fn with_upright_files(board: Board) -> Result<Board> {
    let st7796s = r#"compatible = "sitronix,st7796s"; sitronix,bgr; firmware-name = "48.bin";"#;
    let board = board.panel(module::ST7796S, Bus::Spi, st7796s);
    let board = board.part(SMALL_ILI9486, Bus::Spi, "init = <0x1000036 0x80>;");
    Ok(board.with(|b| b.firmware.push(("48.bin".into(), file(b"\x36\x01\x48")))))
}

/// The second board is BGR by its compatible, and only that differs from its list.
fn a_files_own_way_up_gets_no_advice([st7796s, hat]: [Display; 2]) -> Result<()> {
    Client::start(st7796s)?.shows(0)?;
    same(logged_of(st7796s, "is not sent")?, 0)?;
    same(
        [
            logged_of(hat, "is not sent")?,
            logged_of(hat, "add sitronix,rgb")?,
        ],
        [1, 1],
    )
}

/// At 10 MHz a line that pulses has the scan slowed.
fn a_dead_tearing_line_leaves_the_scan_its_rate() -> Result<()> {
    let timing = Timing {
        pulses: false,
        ..Timing::default()
    };
    let board = Board::new("stock").with(|b| b.timing = Some(timing));
    let node = "spi-max-frequency = <10000000>; te-gpios = TE;";
    board.part(COLOUR, Bus::Spi, node).run(|vm| {
        let display = vm.display(0);
        let card = display.open()?;
        let framebuffer = card.show(&Picture::noise(card.size(), 1))?;
        for seed in [2, 3] {
            display.drain()?;
            let rate = display.panel(|panel| panel.chip.registers().remove("register b1"));
            same(rate.as_deref(), Some("[01, 2c, 2d]"))?;
            card.flip(&framebuffer, &Picture::noise(card.size(), seed))?;
        }
        same(logged(vm, "no signal on te-gpios")?, 1)
    })
}

// SPDX-License-Identifier: GPL-2.0

//! One picture gives the same glass over every bus.

use crate::{shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{chip::Rule, module, picture::Picture, wiring::Bus, Fault},
    session::{footage, Display, Player},
};

pub fn register(suite: &mut Suite) {
    let spi = |word_sizes: &[u8], limit| {
        Board::new("stock")
            .with(|b| (b.word_sizes, b.transfer_limit) = (word_sizes.to_vec(), limit))
    };
    // What a whole new colour frame takes on SPI, in bytes and transfers.
    let cases = [
        (
            "mono_on_spi_with_short_transfers",
            spi(&[8], Some(7)).part(MONO, Bus::Spi, ""),
            None,
        ),
        (
            "colour_on_spi_with_a_size_limit",
            spi(&[8], Some(4095)).part(COLOUR, Bus::Spi, ""),
            Some((40_961, 12)),
        ),
        (
            "colour_on_native_9_bit_spi",
            spi(&[8, 9], None).part(COLOUR, Bus::Spi9, ""),
            Some((81_922, 3)),
        ),
        (
            "colour_on_packed_9_bit_spi_with_a_size_limit",
            spi(&[8], Some(1000)).part(COLOUR, Bus::Spi9, ""),
            Some((46_089, 48)),
        ),
    ];
    for (name, board, traffic) in cases {
        suite.add(name, move || {
            board.run(|vm| noise_arrives(vm.display(0), traffic))
        });
    }
    for (name, part, bus, traffic) in [
        ("mono_on_8080", MONO, Bus::I8080, None),
        ("mono_on_6800", MONO, Bus::M6800, None),
        ("small_colour_on_8080", SMALL_COLOUR, Bus::I8080, None),
        (
            "colour_on_packed_9_bit_spi",
            COLOUR,
            Bus::Spi9,
            Some((46_089, 3)),
        ),
    ] {
        suite.add_sharing(name, one(part, bus, ""), move |[display]| {
            noise_arrives(display, traffic)
        });
    }
    shared_tests!(suite, without_those_lines => chip_select_and_read_lines_are_optional);
    shared_tests!(
        suite,
        |board| board.overlay("pc1601lrs-awa-b-q-4bit,d4_pin=0") => data_lines_may_start_at_line_0
    );
    shared_tests!(suite, one(SMALL_COLOUR, Bus::I8080, "") => a_gpio_error_names_its_line);
    tests!(
        suite,
        wide_words_give_a_chip_the_same_bytes_in_every_encoding
    );
    suite.long = true;
    suite.add("whole_colour_frames_on_8080", || {
        let board = Board::new("stock").patient().part(COLOUR, Bus::I8080, "");
        board.run(|vm| noise_arrives(vm.display(0), None))
    });
}

fn noise_arrives(display: Display, expected: Option<(u64, u64)>) -> Result<()> {
    let card = display.open()?;
    let picture = Picture::noise(card.size(), 1);
    let framebuffer = card.show(&picture)?;
    display.shows(&picture)?;
    if let Some(expected) = expected {
        let traffic = display.traffic(|| card.flip(&framebuffer, &picture.inverted()))?;
        display.shows(&picture.inverted())?;
        same((traffic.bytes, traffic.transfers), expected)?;
    }
    Ok(())
}

type Transcript = Vec<(bool, u8)>;

/// Returns what each panel has been sent for whole frames and for a window of 3x3 pixels, and how
/// many bytes of that went in 16-bit words.
fn words_sent(word_sizes: &[u8]) -> Result<Vec<(Transcript, u64)>> {
    let odd = Part(module::st7789((61, 45), (0, 0)), ST7789.1);
    let size = "sitronix,width = <61>; sitronix,height = <45>; spi-max-frequency = <2000000>;";
    let mut board = Board::new("stock").with(|b| {
        (b.timing, b.word_sizes) = (Some(Timing::default()), word_sizes.to_vec());
        let (name, commands) = listed_firmware();
        b.firmware = vec![(name, [commands, vec![0x3a, 1, 0x66]].concat())];
        b.transfer_limit = Some(1001);
    });
    board = board.part(odd, Bus::Spi, size);
    board = board.part(odd, Bus::Spi, &format!("{size} sitronix,smooth;"));
    board = board.part(SMALL_ILI9486, Bus::Spi, "");
    board = board.part(MONO, Bus::Spi, "");
    board = board.part(LISTED, Bus::Spi, r#"format = "b6x2g6x2r6x2";"#);
    board.tolerating_on_last(&[Rule::LitTooSoon]).run(|vm| {
        let displays: Vec<_> = vm.displays().map(quiet).collect::<Result<_>>()?;
        let record = |display: Display| {
            let start = || {
                display.panel(|panel| panel.transcript = Some(vec![]));
                vm.hardware.lock().bytes_in_wide_words
            };
            let before;
            if display.number == 1 {
                // Which frames have 12 bits depends on when they come, so the guest times them all.
                let frames = footage((61, 45), 7);
                before = start();
                let seen = display.play(&frames, Player::Flips(0), Picture::clone)?;
                ensure!(seen.count(|s| !s.is_exact) > 0, "no frame had 12 bits");
            } else {
                let card = display.open()?;
                let picture = Picture::noise(card.size(), 1);
                let framebuffer = card.show(&picture)?;
                before = start();
                card.flip(
                    &framebuffer,
                    &picture.patched(1..4, 1..4, &picture.inverted()),
                )?;
                card.flip(&framebuffer, &Picture::noise(card.size(), 2))?;
            }
            let words = display.panel(|panel| panel.transcript.take());
            let wide = vm.hardware.lock().bytes_in_wide_words - before;
            Ok((words.unwrap_or_default(), wide))
        };
        displays.into_iter().map(record).collect()
    })
}

fn wide_words_give_a_chip_the_same_bytes_in_every_encoding() -> Result<()> {
    let (narrow, wide) = (words_sent(&[8])?, words_sent(&[8, 16])?);
    for (number, ((expected, _), (words, in_wide))) in narrow.iter().zip(&wide).enumerate() {
        ensure!(words == expected, "panel {number} got other bytes");
        let all = words.len() as u64;
        ensure!(
            2 * in_wide > all,
            "panel {number}: {in_wide} of {all} bytes"
        );
    }
    Ok(())
}

fn without_those_lines(board: Board) -> Result<Board> {
    let mut board = (board.part(SMALL_COLOUR, Bus::I8080, "")).part(MONO, Bus::M6800, "");
    for slot in board.slots.iter_mut().rev().take(2) {
        (slot.wiring.chip_select, slot.wiring.read) = (None, None);
    }
    Ok(board)
}

fn chip_select_and_read_lines_are_optional(displays: [Display; 2]) -> Result<()> {
    (displays.into_iter()).try_for_each(|display| Client::start(display)?.shows(0))
}

/// gpiolib has a shortcut for arrays that start at line 0, which assumes that the rest follow.
fn data_lines_may_start_at_line_0([display]: [Display; 1]) -> Result<()> {
    Client::start(display)?.shows(0)
}

/// A write starts with chip select.
fn a_gpio_error_names_its_line([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    display.panel(|panel| panel.fault = Fault::After(0));
    client.update(1)?;
    client.comes_to_show(1)?;
    same(logged_of(display, "cannot set cs-gpios: ")?, 1)
}

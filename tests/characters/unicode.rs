// SPDX-License-Identifier: GPL-2.0

//! Letters beyond ASCII: from either font ROM, drawn in the user glyphs, or substituted.

use crate::{
    reliability::power::{prepare_to_suspend, suspend},
    shared_tests,
    support::*,
    Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{
        chip::st7066u::Rom,
        module,
        picture::BLACK,
        render::{rom_character, rom_glyph},
        wiring::Bus,
    },
    session::Display,
};
use std::collections::BTreeMap;

/// The rows of a cell.
type Dots = [u8; 8];

const BLANK: Dots = [0; 8];
const A_UMLAUT: Dots = [0x11, 0x04, 0x0a, 0x11, 0x1f, 0x11, 0x11, 0];
const E_ACUTE: Dots = [0x02, 0x04, 0x0e, 0x11, 0x1f, 0x10, 0x0e, 0];
const EURO: Dots = [0x07, 0x08, 0x1e, 0x08, 0x1e, 0x08, 0x07, 0];
const BACKSLASH: Dots = [0, 0x10, 0x08, 0x04, 0x02, 0x01, 0, 0];
const TILDE: Dots = [0, 0, 0x08, 0x15, 0x02, 0, 0, 0];

/// What each glyph of the tests' own is defined as, for [`looks`] to read as `#`.
const OWN: Dots = [0x15, 0x0a, 0, 0, 0, 0, 0, 0];

pub fn register(suite: &mut Suite) {
    suite.add_sharing(
        "letters_that_the_rom_lacks_are_drawn",
        |board| {
            let board = board.part(TEXT, Bus::Text4, "");
            Ok(board.part(TEXT, Bus::Backpack, "sitronix,font-rom = \"a00\";"))
        },
        letters_that_the_rom_lacks_are_drawn,
    );
    shared_tests!(
        suite,
        |board| fit(fit(board, Rom::A00)?, Rom::A02) =>
        all_of_latin_1_can_be_told_apart_on_both_roms,
        decomposed_text_gives_the_same_glass
    );
    shared_tests!(suite, |board| fit(board, Rom::A02) => the_european_rom_is_used_for_what_it_has);
    shared_tests!(
        suite,
        |board| fit(board, Rom::A00) =>
        letters_wait_as_their_base_for_a_glyph_to_be_free,
        the_programs_glyphs_come_first,
        backslash_and_tilde_are_drawn_only_when_asked_for,
        a_letter_is_sent_only_once
    );
    suite.add("refresh_and_resume_restore_the_letters", || {
        let board = fit(Board::new("stock"), Rom::A00)?;
        board.run(|vm| refresh_and_resume_restore_the_letters(vm.display(0)))
    });
}

fn fit(board: Board, rom: Rom) -> Result<Board> {
    let property = match rom {
        Rom::A00 => "",
        Rom::A02 => "sitronix,font-rom = \"a02\";",
    };
    let node = r#"compatible = "sitronix,st7066u"; power-supply = SUPPLY;
        display-width-chars = <16>; display-height-chars = <2>;"#;
    Ok(board.part(Part(module::characters(16, 2), node), Bus::Text8, property))
}

fn on(display: Display, rom: Rom, test: impl FnOnce(Display) -> Result<()>) -> Result<()> {
    display.panel(|panel| panel.fit_font_rom(rom));
    display.lcd_path()?;
    test(quiet(display)?)?;
    same(logged_of(display, "is unknown here")?, 0)
}

pub fn write(display: Display, stream: impl AsRef<[u8]>) -> Result<()> {
    display.vm.put(&display.lcd_path()?, stream)
}

/// How many bytes the bus carries when `stream` is written.
pub fn bytes_sent(display: Display, stream: &str) -> Result<u64> {
    Ok(display.traffic(|| write(display, stream))?.bytes)
}

fn define(glyph: u8) -> String {
    format!("\x1b[LG{glyph}150a;")
}

fn cells(display: Display, row: usize) -> Vec<Dots> {
    let glass = display.glass();
    let dots = |column: usize, y: usize| {
        let dot = |x| u8::from(glass.at(5 * column + x, 8 * row + y) == BLACK);
        (0..5).fold(0, |dots, x| (dots << 1) | dot(x))
    };
    (0..glass.width / 5)
        .map(|column| std::array::from_fn(|y| dots(column, y)))
        .collect()
}

fn codes(display: Display, row: usize) -> Result<Vec<u8>> {
    let text = display.panel(|panel| panel.chip.text());
    Ok(text.context("not a character display")?.rows.remove(row))
}

/// Reads a row of glass that has the usual ROM. A user glyph that is not known here is a `*`.
#[track_caller]
pub fn looks(display: Display, row: usize, expected: &str) -> Result<()> {
    let read = |(code, dots)| match dots {
        _ if code >= 16 => rom_character(Rom::A00, code),
        BLANK => ' ',
        A_UMLAUT => 'Ä',
        E_ACUTE => 'é',
        EURO => '€',
        BACKSLASH => '\\',
        TILDE => '~',
        OWN => '#',
        _ => '*',
    };
    let seen = codes(display, row)?.into_iter().zip(cells(display, row));
    same(seen.map(read).collect::<String>().trim_end(), expected)
}

fn letters_that_the_rom_lacks_are_drawn(displays: [Display; 2]) -> Result<()> {
    displays.into_iter().try_for_each(|display| {
        display
            .vm
            .shell(&format!("printf 'Ärger café 5€' > {}", display.lcd_path()?))?;
        looks(display, 0, "Ärger café 5€")?;
        write(display, "\x0cŁódź – ‘Ж’ čaj")?;
        looks(display, 0, "L*dz - '?' caj")
    })
}

fn all_of_latin_1_can_be_told_apart_on_both_roms(displays: [Display; 2]) -> Result<()> {
    let letters: Vec<_> = ('¡'..='ÿ')
        .filter(|&c| c != '\u{ad}')
        .chain(['€'])
        .collect();
    for (display, rom) in displays.into_iter().zip([Rom::A00, Rom::A02]) {
        on(display, rom, |display| {
            let mut drawn = BTreeMap::from([(BLANK, ' ')]);
            for eight in letters.chunks(8) {
                write(display, format!("\x0c{}", String::from_iter(eight)))?;
                let seen = codes(display, 0)?.into_iter().zip(cells(display, 0));
                for (&letter, (code, dots)) in eight.iter().zip(seen) {
                    if code < 16 {
                        same((letter, drawn.insert(dots, letter)), (letter, None))?;
                        continue;
                    }
                    let shown = rom_character(rom, code);
                    let alike = [('ß', 'β'), ('\u{b5}', '\u{3bc}'), ('·', '\u{ff65}')];
                    ensure!(
                        shown == letter || alike.contains(&(letter, shown)),
                        "{letter} shows as {shown}"
                    );
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn the_european_rom_is_used_for_what_it_has([display]: [Display; 1]) -> Result<()> {
    on(display, Rom::A02, |display| {
        write(display, "Ärger café 5€\n°µΩ→←\\~ПРИВЕТ ｱ")?;
        reads(
            display,
            &[
                b"\xc4rger caf\xe9 5\x07",
                b"\xb0\xb5\x9a\x1a\x1b\\~\x87P\x84BET ?",
            ],
        )?;
        same(cells(display, 0)[12], EURO)?;
        same(cells(display, 0)[9], rom_glyph(Rom::A02, 0xe9))?;
        write(display, b"\x0c\x1b(B\\~ \xdf \xe4 \x10")?;
        reads(display, &[b"\\~ \xdf \xe4 \x10", b""])
    })
}

fn decomposed_text_gives_the_same_glass(displays: [Display; 2]) -> Result<()> {
    let texts = [
        ("Ärger café 5€", "\u{feff}A\u{308}rger cafe\u{301} 5€"),
        (
            "Åçñÿ Й Ё ≠",
            "A\u{30a}c\u{327}n\u{303}y\u{308} И\u{306} Е\u{308} =\u{338}",
        ),
        ("Việt Dvořák", "Vie\u{323}\u{302}t Dvor\u{30c}a\u{301}k"),
        ("up to the edge é", "up to the edge e\u{301}"),
        ("over the edge: aö", "over the edge: ao\u{308}"),
    ];
    for (display, rom) in displays.into_iter().zip([Rom::A00, Rom::A02]) {
        on(display, rom, |display| {
            for (precomposed, decomposed) in texts {
                write(display, format!("\x0c{precomposed}"))?;
                let expected = display.glass();
                for size in [usize::MAX, 1] {
                    write(display, "\x0c")?;
                    (decomposed.as_bytes().chunks(size)).try_for_each(|b| write(display, b))?;
                    display.glass().must_equal(&expected).context(precomposed)?;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn letters_wait_as_their_base_for_a_glyph_to_be_free([display]: [Display; 1]) -> Result<()> {
    on(display, Rom::A00, |display| {
        write(display, "àáâãèêëì àì\né€Äö")?;
        looks(display, 0, "******** **")?;
        looks(display, 1, "e?Aö")?;
        // One glyph is freed by overwriting. The first letter is still on the glass.
        write(display, "\x1b[Hxy")?;
        looks(display, 1, "é?Aö")?;
        write(display, "\x1b[Lx4;\x08")?;
        looks(display, 1, "é€Aö")?;
        write(display, "\x0càáâãèêëì\x1b[Lx12;Ä")?;
        looks(display, 0, "********    A")?;
        write(display, "\x1b[LL")?;
        looks(display, 0, "*******    Ä")?;
        write(display, "\x1b[Ln\x1b[LF")?;
        looks(display, 0, "aaaeeei    A")
    })
}

fn the_programs_glyphs_come_first([display]: [Display; 1]) -> Result<()> {
    on(display, Rom::A00, |display| {
        write(display, "Äé€")?;
        // Undefined glyphs are blank, under either of their codes.
        write(display, "|\x0f\x0e\x05|")?;
        looks(display, 0, "Äé€|   |")?;
        // These held letters, of which no row may be left.
        write(display, [2, 3, 4].map(define).concat() + "\x02\x0b\x04")?;
        looks(display, 0, "Äé?|   |###")?;
        write(display, "\x1b[Lx4;xyz")?;
        looks(display, 0, "Äé€|xyz|###")?;
        write(display, [0, 1, 5, 6, 7].map(define).concat())?;
        looks(display, 0, "Ae?|xyz|###")?;
        write(
            display,
            "\x1b[LI\x1b[Lc\x1b[Lbé\0\x01\x02\x03\x04\x05\x06\x07",
        )?;
        looks(display, 0, "e########")
    })
}

fn backslash_and_tilde_are_drawn_only_when_asked_for([display]: [Display; 1]) -> Result<()> {
    on(display, Rom::A00, |display| {
        write(display, "\\~ \x1b(B\\~¥→ \x1b(J\\~ \x1b(B\x1b%@\\~")?;
        looks(display, 0, "¥→ \\~¥→ ¥→ ¥→")
    })
}

fn refresh_and_resume_restore_the_letters(display: Display) -> Result<()> {
    on(display, Rom::A00, |display| {
        let vm = display.vm;
        write(display, define(7) + "àáâ\x0cÄrger café 5€\x07")?;
        let restored = || looks(display, 0, "Ärger café 5€#");
        prepare_to_suspend(vm)?;
        suspend(vm)?;
        eventually(restored)?;

        // Switching the display on rewrites everything, as the periodic refresh does.
        let changes = || display.panel(|panel| panel.chip.visible_changes());
        let before = changes();
        let bytes = bytes_sent(display, "\x1b[Ld\x1b[LD")?;
        same((bytes > 64, changes()), (true, before))?;

        display.panel(|panel| panel.corrupt());
        ensure!(restored().is_err(), "the noise did no harm");
        vm.put(&display.sysfs("refresh_interval_ms"), "500")?;
        eventually(restored)
    })
}

fn a_letter_is_sent_only_once([display]: [Display; 1]) -> Result<()> {
    on(display, Rom::A00, |display| {
        write(display, "5€")?;
        same(bytes_sent(display, "\x0c5€")?, 0)?;
        write(display, "\x0c5é")?;
        same(bytes_sent(display, "\x0c5€")?, 2)?;
        looks(display, 0, "5€")
    })
}

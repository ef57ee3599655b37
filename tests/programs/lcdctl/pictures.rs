// SPDX-License-Identifier: GPL-2.0

//! The test card on panels that do not suit their overlay, and the manual's pictures and cures.
//!
//! A picture that differs from the manual's is written to `out/`, to be looked at and copied.

use super::card::{plain_colour, shows_card, start};
use crate::{programs::manual::text_of, support::*, Suite};
use anyhow::{bail, ensure, Context, Result};
use image::{
    codecs::png::{CompressionType, FilterType, PngEncoder},
    Rgb, RgbImage,
};
use lcdsim::{
    machine::{board::Board, system::top},
    panel::{
        chip::{dbi, st7066u, st7565s, Rule},
        module::{self, Module, POWERTIP_GLASS},
        picture::Picture,
    },
    session::Display,
};
use std::fs::{self, File};

/// A picture's name and the glass in it. The first of a set suits the overlay as it is.
type Case = (&'static str, Module);

/// The cases that the manual has a picture of.
const PICTURED: [&str; 1] = ["colour"];

/// The parameters that put each wrong picture right.
const CURES: [(&str, &str); 13] = [
    (
        "offset",
        "ram_width=132,ram_height=162,column_offset=2,row_offset=1",
    ),
    ("bgr", "bgr"),
    ("negative", "inverted"),
    (
        "narrow",
        "width=80,ram_width=132,ram_height=162,column_offset=26,row_offset=1,bgr,inverted",
    ),
    ("shifted", "column_offset=4"),
    ("start-line", "start_line=32"),
    ("mirrored", "flip_h"),
    ("flipped", "flip_v"),
    ("turned", "rotation=180"),
    ("faint", "ratio=5,contrast=36"),
    ("dark", "ratio=3,contrast=31"),
    ("larger", "columns=20,rows=4"),
    ("split", "split"),
];

pub fn register(suite: &mut Suite) {
    suite.add("the_manual_prescribes_the_cures", || {
        let page = text_of("troubleshooting")?;
        // A narrow panel has several faults at once, and is for `lcdctl tune`.
        for (_, cure) in CURES.iter().filter(|cure| cure.0 != "narrow") {
            ensure!(
                page.contains(&format!("``{cure}``")),
                "the manual lacks {cure}"
            );
        }
        Ok(())
    });
    suite.add(
        "the_rulers_tell_a_smaller_panels_offsets",
        the_rulers_tell_the_offsets,
    );
    let plain = plain_colour();
    let colour = vec![
        ("colour", module::BLACK_TAB),
        (
            "offset",
            Module::Colour(dbi::Glass {
                ram: (132, 162),
                corner: (2, 1),
                ..plain
            }),
        ),
        ("bgr", module::RED_TAB),
        (
            "negative",
            Module::Colour(dbi::Glass {
                inverted: true,
                ..plain
            }),
        ),
        ("narrow", module::NARROW),
    ];
    let plain = st7565s::Glass {
        millivolts: 8_500,
        ..POWERTIP_GLASS
    };
    let mirrored = st7565s::Glass {
        first_segment: 127,
        segments_descend: true,
        ..plain
    };
    let mono = [
        ("mono", plain),
        (
            "shifted",
            st7565s::Glass {
                first_segment: 4,
                ..plain
            },
        ),
        (
            "start-line",
            st7565s::Glass {
                common_rotation: 32,
                ..plain
            },
        ),
        ("mirrored", mirrored),
        (
            "flipped",
            st7565s::Glass {
                commons_descend: false,
                ..plain
            },
        ),
        (
            "turned",
            st7565s::Glass {
                commons_descend: false,
                ..mirrored
            },
        ),
        (
            "faint",
            st7565s::Glass {
                millivolts: 9_700,
                ..plain
            },
        ),
        (
            "dark",
            st7565s::Glass {
                millivolts: 7_580,
                ..plain
            },
        ),
    ];
    let mono = mono
        .map(|(name, glass)| (name, Module::Mono(glass)))
        .to_vec();
    let line = vec![
        ("ruler", module::characters(16, 1)),
        ("split", module::PC1601),
    ];
    let rows = vec![
        ("rows", module::characters(16, 2)),
        ("larger", module::characters(20, 4)),
    ];
    for (name, overlay, cases) in [
        ("colour", "st7735r-blacktab-spi", colour),
        ("monochrome", "st7565s-spi", mono),
        ("one_row", "st7066u-8bit,rows=1", line),
        ("two_row", "st7066u-8bit", rows),
    ] {
        let again = cases.clone();
        suite.add(
            format!("the_{name}_pictures_are_the_emulators"),
            move || pictures_are_current(overlay, &cases),
        );
        suite.add(format!("the_{name}_cures_work"), move || {
            cures_work(overlay, &again)
        });
    }
}

/// Adds glass that the overlay may not suit.
fn fit(board: Board, overlay: &str, glass: Module) -> Result<Board> {
    let number = board.slots.len();
    Ok(board
        .overlay(overlay)?
        .with(|b| b.slots[number].module = glass))
}

fn pictures_are_current(overlay: &str, cases: &[Case]) -> Result<()> {
    let board = Board::new("stock").tolerating(&[Rule::DriveVoltage, Rule::LitTooSoon]);
    let board = (cases.iter()).try_fold(board, |board, case| fit(board, overlay, case.1))?;
    let photographs = board.run(|vm| {
        start(vm, "")?;
        let photograph = |display: Display| display.panel(|panel| panel.photograph());
        Ok(vm.displays().map(photograph).collect::<Vec<_>>())
    })?;

    for (number, (name, _)) in cases.iter().enumerate() {
        let photograph = &photographs[number];
        ensure!(
            !photographs[..number].contains(photograph),
            "the card does not show the fault '{name}'"
        );
        if PICTURED.contains(name) {
            is_in_the_manual(name, photograph)?;
        }
    }
    Ok(())
}

fn is_in_the_manual(name: &str, photograph: &Picture) -> Result<()> {
    let file = format!("card-{name}.png");
    let (image, kept) = (
        to_image(photograph),
        top().join("Documentation/images").join(&file),
    );
    if !image::open(kept).is_ok_and(|kept| kept.into_rgb8() == image) {
        fs::create_dir_all(top().join("out"))?;
        let new = File::create(top().join("out").join(&file))?;
        image.write_with_encoder(PngEncoder::new_with_quality(
            new,
            CompressionType::Best,
            FilterType::NoFilter,
        ))?;
        bail!("{file} differs. If the one in out/ is right, copy it to Documentation/images");
    }
    Ok(())
}

/// Reads the rulers as a stranger would: finds a number, and counts back from its tick to the edge.
fn the_rulers_tell_the_offsets() -> Result<()> {
    const SIXTY: [&str; 7] = [
        ".###...###.",
        "#.....#...#",
        "#.....#...#",
        "####..#...#",
        "#...#.#...#",
        "#...#.#...#",
        ".###...###.",
    ];
    fit(
        Board::new("stock"),
        "st7789-240x320-spi",
        module::ST7789_135X240,
    )?
    .run(|vm| {
        start(vm, "")?;
        let (display, glass) = (vm.display(0), vm.display(0).glass());
        let is_lit = |x, y| glass.at(x, y) == 0xf8_fcf8;
        let is_sixty = |&(x, y): &(usize, usize)| {
            (0..77).all(|at| {
                is_lit(x + at % 11, y + at / 11) == (SIXTY[at / 11].as_bytes()[at % 11] == b'#')
            })
        };
        let corners =
            (5..glass.height - 7).flat_map(|y| (0..glass.width - 11).map(move |x| (x, y)));
        let (mut left, mut top) = (None, None);
        for (x, y) in corners.filter(is_sixty) {
            // A long tick points to the middle of its number.
            if (2..6).all(|up| is_lit(x + 5, y - up)) {
                left = 60_usize.checked_sub(x + 5);
            } else if x >= 5 && (2..6).all(|back| is_lit(x - back, y + 3)) {
                top = top.or(60_usize.checked_sub(y + 3));
            }
        }
        same((left, top), (Some(52), Some(40)))?;
        is_in_the_manual("window", &display.panel(|panel| panel.photograph()))
    })
}

fn to_image(picture: &Picture) -> RgbImage {
    RgbImage::from_fn(picture.width as u32, picture.height as u32, |x, y| {
        let [_, colour @ ..] = picture.at(x as usize, y as usize).to_be_bytes();
        Rgb(colour)
    })
}

fn cure(name: &str) -> Result<&'static str> {
    let found = CURES.iter().find(|cure| cure.0 == name);
    Ok(found.with_context(|| format!("{name} has no cure"))?.1)
}

/// The models' rules are all in force here, the one on the drive voltage among them.
fn cures_work(overlay: &str, cases: &[Case]) -> Result<()> {
    let mut board = fit(Board::new("stock"), overlay, cases[0].1)?;
    for &(name, glass) in &cases[1..] {
        board = fit(board, &format!("{overlay},{}", cure(name)?), glass)?;
    }
    board.run(|vm| {
        start(vm, "")?;
        let right = vm.display(0).glass();
        vm.displays()
            .zip(cases)
            .try_for_each(|(display, (name, glass))| {
                match glass {
                    Module::Text(cells) => shows_ruler(display, cells),
                    _ if display.glass().size() == right.size() => {
                        shows_card(display).and(display.shows(&right))
                    }
                    _ => shows_card(display),
                }
                .with_context(|| format!("after the cure for '{name}'"))
            })
    })
}

fn shows_ruler(display: Display, cells: &st7066u::Glass) -> Result<()> {
    let digits = &"234567890123456789"[..cells.columns - 2];
    let rows = ["A", "B", "C", "D"].map(|row| format!("{row}{digits}{row}"));
    reads(
        display,
        &rows.each_ref().map(|row| row.as_bytes())[..cells.rows],
    )
}

// SPDX-License-Identifier: GPL-2.0

//! The manual's pictures of the test card, and the cure that it gives beside each.
//!
//! A picture that differs from the manual's is written to `out/`, to be looked at and copied.

use super::card::{plain_colour, shows_card, start};
use crate::{support::*, Suite};
use anyhow::{ensure, Context, Result};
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
        (CURES.iter()).try_for_each(|&(name, cure)| same(prescribed(name)?.as_str(), cure))
    });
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

    let mut stale = vec![];
    for (number, (name, _)) in cases.iter().enumerate() {
        let (photograph, file) = (&photographs[number], format!("card-{name}.png"));
        ensure!(
            !photographs[..number].contains(photograph),
            "{file} shows nothing new"
        );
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
            stale.push(file);
        }
    }
    ensure!(
        stale.is_empty(),
        "{stale:?} differ. If those in out/ are right, copy them to Documentation/images"
    );
    Ok(())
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

/// Returns the parameters in the last cell of the picture's row in the manual.
fn prescribed(name: &str) -> Result<String> {
    let page = fs::read_to_string(top().join("Documentation/troubleshooting.rst"))?;
    let row = page
        .split_once(&format!("images/card-{name}.png"))
        .map(|(_, rest)| rest);
    let row = row.and_then(|rest| rest.split("\n   * - ").next()?.split("\n\n").next());
    let cell = row.and_then(|row| row.rsplit_once("\n     - "));
    let (_, cell) = cell.with_context(|| format!("the manual has no row for card-{name}.png"))?;
    Ok(cell
        .split("``")
        .skip(1)
        .step_by(2)
        .collect::<Vec<_>>()
        .join(","))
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
                .with_context(|| format!("after the cure for card-{name}.png"))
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

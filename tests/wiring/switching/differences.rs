// SPDX-License-Identifier: GPL-2.0

//! What may change with the driver. Each has an entry in the manual's migration page, by this name.

use super::nodes::{Case, Quirk};
use anyhow::{Context, Result};
use lcdsim::machine::system::top;
use std::{collections::BTreeSet, fs};

/// The facts that follow from a framebuffer's depth, and from its shape.
const DEPTH: &str = "red.offset red.length green.offset green.length blue.length \
    smem_len line_length fb/bits_per_pixel fb/stride";
const SHAPE: &str =
    "xres yres xres_virtual yres_virtual line_length fb/modes fb/stride fb/virtual_size";

pub const ALL: [&str; 17] = [
    "the driver's name",
    "more files",
    "our properties",
    "nodes that cannot move",
    "a card",
    "``debug``",
    "``brightness``",
    "``gamma``",
    "blanking",
    "dark greens",
    "an incomplete list",
    "too high a contrast",
    "a turned UC1701",
    "the depth",
    "the rate",
    "more formats",
    "a turned Okaya",
];

/// Where our picture may differ from the old driver's: the corner of the glass that ours starts
/// at, and how far it is turned.
pub fn own_picture(case: &Case) -> Option<((usize, usize), u32)> {
    match case.quirk {
        Quirk::ShortList => Some(((0, 0), 0)),
        Quirk::OurProperty => Some(((132 - 40, 162 - 30), 180)),
        Quirk::TurnedOkaya(degrees) => Some(((0, 0), degrees)),
        _ => None,
    }
}

/// Returns the words of `text`, with only the low byte of each number of a gamma curve.
fn as_bytes(text: &str) -> Vec<&str> {
    let is_number = |word: &str| word.len() == 4 && u16::from_str_radix(word, 16).is_ok();
    let words = text.split_whitespace();
    words
        .map(|word| if is_number(word) { &word[2..] } else { word })
        .collect()
}

pub fn allowed(case: &Case, fact: &str, theirs: &str, ours: &str) -> Option<&'static str> {
    let is_among = |facts: &str| facts.split_whitespace().any(|name| name == fact);
    let (is_fbtft, is_new) = (case.old.module.starts_with("fb_"), theirs == "-");
    let has_every = |all: &str, some: &str| some.split(' ').all(|part| all.contains(part));
    Some(match (fact, theirs, ours) {
        ("driver", ..) => "the driver's name",
        ("device/refresh_interval_ms" | "device/contrast" | "device/dither", "-", _) => {
            "more files"
        }
        ("device/smooth", "-", _) => "more files",
        ("bound", ..) if case.quirk == Quirk::Unsupported => "nodes that cannot move",

        _ if is_fbtft && is_new && (fact == "device/drm" || fact.starts_with("card/")) => "a card",
        ("fb/debug", _, "-") => "``debug``",
        (_, "0", "1") if is_fbtft && fact.ends_with("brightness") => "``brightness``",
        ("fb/gamma" | "new curves", ..) if as_bytes(theirs) == as_bytes(ours) => "``gamma``",
        ("a blank", "22", "0") if is_fbtft => "blanking",
        ("register b0", "-", "[00, e0]") if case.old.module == "fb_st7789v" => "dark greens",
        _ if case.quirk == Quirk::TurnedMono && is_among(SHAPE) => "a turned UC1701",
        ("millivolts", _, "11484") if case.quirk == Quirk::Overdriven => "too high a contrast",
        ("picture", ..) | ("register 3a", "-", "[05]") if case.quirk == Quirk::ShortList => {
            "an incomplete list"
        }
        ("picture", ..) | ("register 36", "[c0]", "-") if case.quirk == Quirk::OurProperty => {
            "our properties"
        }

        ("bits_per_pixel", "32", "16") | ("bits_per_pixel", "24", "32")
            if case.has_another_depth() =>
        {
            "the depth"
        }
        _ if case.has_another_depth() && is_among(DEPTH) => "the depth",
        ("card/rate", "0", "60") => "the rate",
        ("card/formats", ..) if has_every(ours, theirs) => "more formats",
        ("picture", ..) if matches!(case.quirk, Quirk::TurnedOkaya(_)) => "a turned Okaya",
        _ => return None,
    })
}

/// Lists the terms that are defined below the heading "What differs".
pub fn in_the_manual() -> Result<BTreeSet<String>> {
    let page = fs::read_to_string(top().join("Documentation/migration.rst"))?;
    let (_, section) = page
        .split_once("What differs\n=")
        .context("no such heading")?;
    let lines = section
        .lines()
        .skip(1)
        .take_while(|line| !line.starts_with("==="));
    let lines: Vec<_> = lines.collect();
    let is_term = |pair: &&[&str]| !pair[0].starts_with(' ') && pair[1].starts_with(' ');
    let terms = lines.windows(2).filter(is_term);
    Ok(terms.map(|pair| pair[0].to_owned()).collect())
}

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl check`: has the driver write and read back a chip, and says what that shows.

mod chips;
mod trial;

use super::arguments::PANELS;
use crate::{
    output::{complain, say, Result},
    system::{
        device::Device,
        node::Node,
        panel::{Panel, System},
    },
};
use chips::Chip;
use std::{cmp::Ordering, process::ExitCode};
use trial::{Checker, Trial};

/// The clocks that are tried besides the node's, in kHz.
const LADDER: [u32; 12] = [
    2_000, 4_000, 6_000, 8_000, 10_000, 15_000, 20_000, 25_000, 32_000, 40_000, 50_000, 62_500,
];

/// The verdict on several panels is the greatest of theirs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Unreadable,
    Passed,
    Failed,
}

/// Which clocks may be tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clocks {
    UpToTheNodes,
    UpToTheRating,
}

const DIODE: &str =
    "Many ST7796S boards have a diode in the chip select line, which keeps the chip \
    selected. It then cannot end an answer, and takes the touch controller's bytes too. Bridge the \
    diode, if yours has one.";

const SILENT: &str = "No chip answers. It is one of these: MISO, MOSI, the clock, chip select or \
    D/C is loose, the panel has no power or is held in reset, or the board does not bring the \
    chip's output out. If the panel shows its picture, it is MISO or the board.";

#[derive(clap::Args)]
#[command(after_help = "The exit status is 1 if any panel fails, else 0 if any passes, else 3.")]
pub struct Arguments {
    #[arg(value_name = "PANEL", help = PANELS)]
    panels: Vec<String>,
}

pub fn run(Arguments { panels: names }: &Arguments) -> ExitCode {
    let system = match System::read() {
        Ok(system) => system,
        Err(error) => return ending(&error, 3),
    };
    let panels = match names.iter().map(|name| system.find(name)).collect() {
        Ok::<Vec<_>, _>(named) if named.is_empty() => system.panels.iter().collect(),
        Ok(named) => named,
        Err(error) => return ending(&error, 2),
    };
    let verdicts = panels.into_iter().map(|panel| {
        let (verdict, text) = judge(panel, Clocks::UpToTheRating);
        say(&text);
        verdict
    });
    ExitCode::from(match verdicts.max() {
        Some(Verdict::Passed) => 0,
        Some(Verdict::Failed) => 1,
        Some(Verdict::Unreadable) | None => 3,
    })
}

fn ending(error: &str, status: u8) -> ExitCode {
    complain(error);
    ExitCode::from(status)
}

/// Checks a panel at no clock above its own, and returns what that shows.
pub fn text(panel: &Panel) -> String {
    judge(panel, Clocks::UpToTheNodes).1
}

/// Says so if a chip can be read, and has the ID of another than its node names.
pub fn other_chip(device: &Device) -> Option<String> {
    let expected = Chip::expected(&device.node)?;
    let trial = Checker::open(device).ok()??.run(None).ok()?;
    let chip = Chip::with_id(trial.id, Some(&expected)).filter(|_| trial.takes_commands)?;
    (chip.name != expected.name).then(|| describe(trial.id, Some(&chip), Some(&expected)))
}

fn judge(panel: &Panel, clocks: Clocks) -> (Verdict, String) {
    let mut lines = vec![];
    let verdict = examine(panel, clocks, &mut lines).unwrap_or_else(|cause| {
        lines.push(cause);
        Verdict::Unreadable
    });
    let word = match verdict {
        Verdict::Unreadable => "cannot be read",
        Verdict::Passed => "passed",
        Verdict::Failed => "FAILED",
    };
    lines.insert(0, format!("{}: {word}", panel.name()));
    (verdict, lines.join("\n  "))
}

fn why_unreadable(node: &Node) -> String {
    let Some(setup) = node.setup() else {
        return "Only colour chips are read.".into();
    };
    if let Err(cause) = setup.reading() {
        return format!("The driver does not read it: {cause}.");
    }
    let advice = if node.has("write-only") {
        "Its node says write-only. If the chip's output (SDO) is wired to MISO, take that out, \
         or add miso to our overlay's line."
    } else if is_on_a_pi(node) && node.cells("dc-gpios").get(1) == Some(&9) {
        "Its D/C is on the pin that would be MISO."
    } else if node.is_for_fbtft() || node.is_for_drm() {
        "If the chip's output (SDO) is wired to MISO, add sitronix,readable to its node."
    } else if is_on_a_pi(node) {
        // With a controller that cannot turn its data line round, three_wire would lose the panel.
        "If the chip's output (SDO) is wired to MISO, add miso to the overlay's line. If the \
         board has only SDA, add three_wire."
    } else {
        "If the chip's output (SDO) is wired to MISO, add miso to the overlay's line."
    };
    advice.into()
}

/// Returns whether the node is on SPI0 of a Raspberry Pi before the 5.
fn is_on_a_pi(node: &Node) -> bool {
    let controller = node.parent().map(|parent| parent.compatibles());
    controller.is_some_and(|names| names.iter().any(|name| name == "brcm,bcm2835-spi"))
}

fn megahertz(hz: u32) -> String {
    format!("{} MHz", f64::from(hz) / 1e6)
}

/// An error is the reason why the chip cannot be read.
fn examine(panel: &Panel, clocks: Clocks, lines: &mut Vec<String>) -> Result<Verdict> {
    let device = panel.require_bound()?;
    let checker = Checker::open(device)?.ok_or_else(|| why_unreadable(&panel.node))?;
    let expected = Chip::expected(&panel.node);
    let expected = expected.as_ref();
    let verdict = read_back(panel, &checker, expected, clocks, lines).unwrap_or_else(|cause| {
        lines.push(cause);
        Verdict::Unreadable
    });
    // With a command file it may be that chip too.
    if verdict != Verdict::Passed && expected.is_none_or(|chip| chip.name.contains("ST7796")) {
        lines.push(DIODE.into());
    }
    Ok(verdict)
}

fn read_back(
    panel: &Panel,
    checker: &Checker,
    expected: Option<&Chip>,
    clocks: Clocks,
    lines: &mut Vec<String>,
) -> Result<Verdict> {
    let first = checker.run(None)?;
    if !first.takes_commands {
        return Err(SILENT.into());
    }
    let chip = Chip::with_id(first.id, expected);
    let chip = chip.as_ref();
    lines.push(describe(first.id, chip, expected));
    if !first.takes_parameters {
        lines.push("It takes commands, but no data: D/C is loose, or on another pin.".into());
        return Ok(Verdict::Failed);
    }
    // Each trial has a pattern of its own.
    let second = checker.run(None)?;
    let (wrong, all) = (first.wrong + second.wrong, first.pixels + second.pixels);
    let own = megahertz(first.hz);
    lines.push(format!(
        "{wrong} of {all} pixels came back wrong at {own}, the overlay's clock."
    ));

    // Where the ID and the overlay disagree, either may be right.
    let ratings = [chip, expected]
        .into_iter()
        .flatten()
        .map(|chip| chip.rated_hz);
    let rating = ratings.min().unwrap_or(first.hz);
    let is_clean = wrong == 0 && second.takes_parameters;
    if !is_clean {
        try_slower(checker, second, rating, lines)?;
    } else if clocks == Clocks::UpToTheRating {
        lines.push(try_faster(checker, &panel.name(), first.hz, rating)?);
    }
    if is_on_a_pi(&panel.node) {
        lines.push("An idle Pi runs slower than it is asked to, unless core_freq_fixed=1.".into());
    }
    Ok(if is_clean {
        Verdict::Passed
    } else {
        Verdict::Failed
    })
}

/// Says which chip it seems to be. Makers change IDs and share them, so one proves no fault.
fn describe(id: u32, chip: Option<&Chip>, expected: Option<&Chip>) -> String {
    let text = match (chip.map(|chip| &chip.name), expected.map(|chip| &chip.name)) {
        (None, _) => "is not one that lcdctl knows".into(),
        (Some(name), None) => format!("is that of {name}"),
        (Some(name), Some(wanted)) if name == wanted => format!("is that of {name}, which fits the overlay"),
        (Some(name), Some(wanted)) => format!(
            "is that of {name}, but the overlay is for {wanted}. If the picture is right, that does no harm"
        ),
    };
    format!("A chip answers. Its ID, {id:06x}, {text}.")
}

fn ladder() -> impl DoubleEndedIterator<Item = u32> {
    LADDER.into_iter().map(|khz| 1000 * khz)
}

/// Says which is the highest clean clock, given that the node's is clean.
fn try_faster(checker: &Checker, name: &str, own_hz: u32, rating: u32) -> Result<String> {
    let faster: Vec<_> = ladder().filter(|&hz| hz > own_hz && hz <= rating).collect();
    if let Some(&fastest) = faster.last() {
        say(&format!(
            "{name}: trying clocks above the overlay's {}, up to {}.",
            megahertz(own_hz),
            megahertz(fastest)
        ));
    }
    let mut highest = own_hz;
    for hz in faster {
        if !checker.run(Some(hz))?.is_clean() {
            break;
        }
        highest = hz;
    }
    let limit = match highest.cmp(&rating) {
        Ordering::Greater => format!(", above the chip's rating of {}", megahertz(rating)),
        Ordering::Equal => ". No faster one was tried".into(),
        Ordering::Less => String::new(),
    };
    Ok(format!(
        "The highest clean clock is {}{limit}.",
        megahertz(highest)
    ))
}

/// Looks for a clean clock below that of a bad trial. Fails if what is read has no likeness to what
/// was written.
fn try_slower(checker: &Checker, bad: Trial, rating: u32, lines: &mut Vec<String>) -> Result<()> {
    let mut slowest = bad;
    for hz in ladder().rev().filter(|&hz| hz < bad.hz && hz <= rating) {
        slowest = checker.run(Some(hz))?;
        if slowest.is_clean() {
            lines.push(format!(
                "The highest clean clock is {}. Shorten the wires, or add speed={hz} to the \
                 overlay's line.",
                megahertz(hz)
            ));
            return Ok(());
        }
    }
    if slowest.wrong > slowest.pixels / 100 * 99 {
        lines.push("At no clock does it give back what was written.".into());
        return Err("So its memory may be one that cannot be read.".into());
    }
    lines.push(
        "No clock is clean. It is one of these: the overlay has the wrong chip, size or offsets, \
         a wire or the ground is bad, or the chip's memory is."
            .into(),
    );
    Ok(())
}

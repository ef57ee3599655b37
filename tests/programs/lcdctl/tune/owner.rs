// SPDX-License-Identifier: GPL-2.0

//! An owner, who reads the questions, looks at the glass, and presses keys. It is told nothing of
//! the display's numbers.

use super::stranger::Stranger;
use crate::programs::lcdctl::card::is_card;
use anyhow::{bail, ensure, Context, Result};
use lcdsim::{
    panel::{
        module::Module,
        picture::{Picture, BLACK, WHITE},
    },
    session::Display,
};

const LOG: &str = "/tmp/log";
const KEYS: &str = "/tmp/keys";

pub struct Owner<'a> {
    display: Display<'a>,
    stranger: &'a Stranger,
    random: fastrand::Rng,
    answered: usize,
    pub keys: usize,
    pub taps: usize,
    /// The tap that slips.
    pub stray: usize,
}

/// Returns the pixels of the first shape that is not cut by an edge.
fn whole_shape(seen: &Picture, ink: u32) -> Option<Vec<(usize, usize)>> {
    let mut rest = seen.clone();
    while let Some(start) = rest.pixels.iter().position(|&pixel| pixel == ink) {
        let (mut shape, mut next) = (vec![], vec![(start % seen.width, start / seen.width)]);
        while let Some((x, y)) = next.pop() {
            if x < seen.width && y < seen.height && rest.at(x, y) == ink {
                rest.pixels[y * seen.width + x] = !ink;
                shape.push((x, y));
                next.extend([
                    (x + 1, y),
                    (x, y + 1),
                    (x.wrapping_sub(1), y),
                    (x, y.wrapping_sub(1)),
                ]);
            }
        }
        let is_within =
            |&(x, y): &_| (1..seen.width - 1).contains(&x) && (1..seen.height - 1).contains(&y);
        if shape.iter().all(is_within) {
            return Some(shape);
        }
    }
    None
}

/// A triangle points away from its longest side.
fn pointing(seen: &Picture, ink: u32) -> Result<char> {
    let shape = whole_shape(seen, ink).context("no triangle is in view")?;
    let side = |key, along: fn(&(usize, usize)) -> isize| {
        let end = shape.iter().map(along).max();
        (
            shape
                .iter()
                .filter(|pixel| Some(along(pixel)) == end)
                .count(),
            key,
        )
    };
    let sides = [
        side('l', |p| p.0 as isize),
        side('r', |p| -(p.0 as isize)),
        side('t', |p| p.1 as isize),
        side('b', |p| -(p.1 as isize)),
    ];
    Ok(sides.into_iter().max().context("no side")?.1)
}

fn has_edge(seen: &Picture, side: &str, ink: u32) -> bool {
    let (corner, size) = match side {
        "left" => ((0, 0), (1, seen.height)),
        "right" => ((seen.width - 1, 0), (1, seen.height)),
        "top" => ((0, 0), (seen.width, 1)),
        _ => ((0, seen.height - 1), (seen.width, 1)),
    };
    seen.cropped(corner, size)
        .pixels
        .iter()
        .all(|&pixel| pixel == ink)
}

/// Judges a photograph by its darkest dot and its lightest, beside the bare glass around them.
fn contrast(photograph: &Picture) -> char {
    const BEZEL: usize = 12;
    let photograph = photograph.cropped(
        (BEZEL, BEZEL),
        (photograph.width - 2 * BEZEL, photograph.height - 2 * BEZEL),
    );
    let red = |x, y| f64::from(photograph.at(x, y) >> 16);
    let dots = (15..photograph.width - 15)
        .step_by(4)
        .flat_map(|x| (15..photograph.height - 15).step_by(4).map(move |y| (x, y)));
    let shades = dots.map(|(x, y)| 1.0 - red(x, y) / red(0, 0));
    let (lightest, darkest) = shades.fold((1.0, 0.0), |(a, b), shade| (shade.min(a), shade.max(b)));
    match () {
        () if lightest > 0.13 => 's',
        () if darkest < 0.1 => 'n',
        () if darkest < 0.77 => 'f',
        () => 'g',
    }
}

fn middle_of(seen: &Picture, is_marked: impl Fn(u32) -> bool) -> Option<(usize, usize)> {
    let mut inner = (1..seen.height - 1).flat_map(|y| (1..seen.width - 1).map(move |x| (x, y)));
    inner.find(|&(x, y)| {
        [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
            .iter()
            .all(|&(x, y)| is_marked(seen.at(x, y)))
    })
}

/// Returns the middle of the cross that has this colour.
pub fn cross(seen: &Picture, colour: u32) -> Result<(usize, usize)> {
    middle_of(seen, |pixel| pixel == colour & 0xf8_fcf8).context("no cross is in view")
}

impl<'a> Owner<'a> {
    /// Starts a command that runs `lcdctl tune`, with keys for its input. `/tmp/pid` names it.
    pub fn start(display: Display<'a>, stranger: &'a Stranger, command: &str) -> Result<Self> {
        display.vm.shell(&format!(
            "rm -f {KEYS}; mkfifo {KEYS}; : >{LOG}
            ({command} 0<>{KEYS} & echo $! >/tmp/pid; wait $!; echo status $?.) >{LOG} 2>&1 &"
        ))?;
        Ok(Self {
            random: fastrand::Rng::with_seed(stranger.turn.into()),
            display,
            stranger,
            answered: 0,
            keys: 0,
            taps: 0,
            stray: usize::MAX,
        })
    }

    pub fn log(&self) -> Result<String> {
        Ok(self.display.vm.read(LOG)?.replace('\r', ""))
    }

    /// Waits for the next question, or for the end.
    pub fn question(&self) -> Result<Option<String>> {
        let question = self.display.vm.at_last(|| {
            let log = self.log()?;
            let lines: Vec<_> = log.lines().collect();
            let mut asked = lines.windows(2).filter(|pair| pair[1].starts_with("  ["));
            match asked.nth(self.answered) {
                Some(pair) => Ok(Some(pair[0].to_owned())),
                None if log.contains("status ") => Ok(None),
                None => bail!("no question comes:\n{log}"),
            }
        })?;
        self.display.drain()?;
        Ok(question)
    }

    pub fn press(&mut self, key: &str) -> Result<()> {
        (self.keys, self.answered) = (self.keys + 1, self.answered + 1);
        self.display.vm.put(KEYS, key)
    }

    /// Returns the right key for a question.
    pub fn look(&self, question: &str) -> Result<char> {
        let (seen, module) = (self.stranger.seen(self.display), self.stranger.module);
        let ink = if matches!(module, Module::Mono(_)) {
            BLACK
        } else {
            WHITE & 0xf8_fcf8
        };
        let yes_if = |is_so| if is_so { 'y' } else { 'n' };
        let words: Vec<_> = question.split(' ').collect();
        Ok(match words[..] {
            ["Which", "colour", ..] => match seen.at(seen.width / 2, seen.height / 2) {
                0xf8_0000 => 'r',
                0x00_00f8 => 'b',
                0x00_fcf8 => 'c',
                0xf8_fc00 => 'y',
                _ => 'n',
            },
            [.., "triangles", "look?"] => contrast(&self.display.panel(|panel| panel.photograph())),
            ["Are", "the", "triangles", "darker", ..] => yes_if(
                2 * seen.pixels.iter().filter(|&&pixel| pixel == BLACK).count() < seen.pixels.len(),
            ),
            [.., "point", "to?"] | [.., "point", "to", "now?"] => pointing(&seen, ink)?,
            ["Is", "the", one, "or", "the", other, ..] => {
                match [one, other].map(|side| has_edge(&seen, side, ink)) {
                    [true, true] => '2',
                    [true, false] => one.as_bytes()[0].into(),
                    [false, true] => other.as_bytes()[0].into(),
                    [false, false] => '0',
                }
            }
            ["Is", "the", side, "edge", ..] => yes_if(has_edge(&seen, side, ink)),
            ["Is", "the", "test", "card", ..] => {
                is_card(&seen, module).with_context(|| {
                    format!("at the end of\n{}", self.log().unwrap_or_default())
                })?;
                'y'
            }
            ["Save", "that?"] => 'y',
            _ => bail!("the owner does not understand: {question}"),
        })
    }

    /// The hand is off by a pixel, and once by a good deal more.
    fn tap(&mut self) -> Result<()> {
        let (display, seen) = (self.display, self.stranger.seen(self.display));
        let (x, y) = cross(&seen, WHITE)?;
        let mut at = (
            x + self.random.usize(..3) - 1,
            y + self.random.usize(..3) - 1,
        );
        if self.taps == self.stray {
            at.0 = (x + seen.width / 3) % seen.width;
        }
        (self.taps, self.answered) = (self.taps + 1, self.answered + 1);
        let pen = display.pen()?;
        self.stranger.press(display, &pen.file, at)?;
        display
            .vm
            .at_last(|| cross(&self.stranger.seen(display), 0x00_ff00))?;
        pen.lift()
    }

    /// Answers one question. Returns false if there is none.
    pub fn answer(&mut self) -> Result<bool> {
        match self.question()? {
            None => return Ok(false),
            Some(question) if question.starts_with("Tap") => self.tap()?,
            Some(question) => self.press(&self.look(&question)?.to_string())?,
        }
        ensure!(self.answered < 80, "it asks without end:\n{}", self.log()?);
        Ok(true)
    }

    /// Answers all, and returns what was said.
    pub fn finish(&mut self) -> Result<String> {
        while self.answer()? {}
        self.log()
    }
}

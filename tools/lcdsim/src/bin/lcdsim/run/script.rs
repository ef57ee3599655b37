// SPDX-License-Identifier: GPL-2.0

//! The steps of `scripts/run --script`.

use super::{
    input::{key_code, place, Input},
    options::seconds,
    watch::{End, Watch},
};
use crate::content;
use anyhow::{anyhow, bail, ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{module::Module, picture::Picture, render::save},
};
use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

/// How long a step may wait, until a script says otherwise.
const PATIENCE: Duration = Duration::from_secs(60);
/// A picture that has stood for so long can become a reference.
const STILL: Duration = Duration::from_secs(2);

enum Step {
    Inputs(Vec<Input>),
    Sleep(Duration),
    Wait(String),
    /// A panel's number and module, and the reference.
    Expect(usize, Module, PathBuf),
    Timeout(Duration),
}

pub struct Script {
    /// Each with its place in the file.
    steps: Vec<(String, Step)>,
}

/// Reads a step. `panel` is the number of the one that steps are for.
fn parse(line: &str, panel: &mut usize, board: &Board, folder: &Path) -> Result<Option<Step>> {
    let (verb, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let rest = rest.trim();
    let press = || {
        let numbers = rest.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        match numbers.map(str::parse).collect::<Vec<_>>()[..] {
            [Ok(x), Ok(y)] => Ok(Input::Pen(
                *panel,
                Some(place(&board.slots[*panel], (x, y))?),
            )),
            _ => bail!("{verb} needs a pixel's X and Y"),
        }
    };
    let lift = Input::Pen(*panel, None);
    Ok(Some(match verb.to_ascii_lowercase().as_str() {
        "tap" => Step::Inputs(vec![press()?, lift]),
        "press" => Step::Inputs(vec![press()?]),
        "lift" => place(&board.slots[*panel], (0, 0)).map(|_| Step::Inputs(vec![lift]))?,
        "key" | "wait" | "expect" if rest.is_empty() => bail!("something must follow {verb}"),
        "key" => {
            let codes = rest.split_whitespace().map(key_code);
            let codes = codes.collect::<Result<Vec<_>>>()?.into_iter();
            Step::Inputs(
                codes
                    .flat_map(|code| [1, 0].map(|value| Input::Key(code, value)))
                    .collect(),
            )
        }
        "sleep" => Step::Sleep(seconds(rest)?),
        "timeout" => Step::Timeout(seconds(rest)?),
        "wait" => Step::Wait(rest.into()),
        "expect" => Step::Expect(*panel, board.slots[*panel].module, folder.join(rest)),
        "panel" => {
            let count = board.slots.len();
            let number = rest
                .parse()
                .ok()
                .filter(|number| (1..=count).contains(number));
            *panel =
                number.with_context(|| format!("the panels are numbered from 1 to {count}"))? - 1;
            return Ok(None);
        }
        _ => bail!("'{verb}' is not tap, press, lift, key, wait, expect, sleep, timeout or panel"),
    }))
}

/// Compares at the panel's depth, so that the program's own drawing can be the reference.
fn compare(seen: &Picture, module: Module, reference: &Picture) -> Result<()> {
    match module {
        Module::Colour(_) => seen.high_colour().must_equal(&reference.high_colour()),
        _ => seen.must_equal(&reference.monochrome()),
    }
}

fn load(file: &Path) -> Result<Picture> {
    let image = content::load_image(file)?.into_rgb8();
    let (width, height) = (image.width() as usize, image.height() as usize);
    Ok(Picture::from_fn(width, height, |x, y| {
        let [red, green, blue] = image[(x as u32, y as u32)].0;
        u32::from_be_bytes([0, red, green, blue])
    }))
}

fn expect(
    watch: &mut Watch,
    panel: usize,
    module: Module,
    file: &Path,
    patience: Duration,
) -> Result<()> {
    let (reference, actual) = (load(file)?, file.with_extension("actual.png"));
    let mut seen = watch.looks()[panel].plain();
    watch.until(Some(patience), |watch| {
        seen = watch.looks()[panel].plain();
        Ok(compare(&seen, module, &reference).is_ok())
    })?;
    let Err(difference) = compare(&seen, module, &reference) else {
        // A picture from an earlier failure would mislead.
        let _ = fs::remove_file(actual);
        return Ok(());
    };
    save(&seen, &actual)?;
    bail!(
        "the panel does not show {}: {difference}. It shows {}",
        file.display(),
        actual.display()
    )
}

/// Saves the first picture that stands still and is not `before`.
fn make_reference(
    watch: &mut Watch,
    panel: usize,
    before: &Picture,
    file: &Path,
    patience: Duration,
) -> Result<()> {
    let (mut seen, mut since) = (before.clone(), Instant::now());
    watch.until(Some(patience), |watch| {
        let now = watch.looks()[panel].plain();
        if now != seen {
            (seen, since) = (now, Instant::now());
        }
        Ok(seen != *before && since.elapsed() >= STILL)
    })?;
    ensure!(
        matches!(watch.end(), None | Some(End::Exited(0))),
        "the run ended before there was a picture for {}",
        file.display()
    );
    fs::create_dir_all(file.with_file_name(""))?;
    save(&seen, file)
}

impl Script {
    pub fn load(path: &Path, board: &Board) -> Result<Self> {
        let name = path.display();
        let text = fs::read_to_string(path).with_context(|| format!("cannot read {name}"))?;
        let (folder, mut panel, mut steps) = (path.with_file_name(""), 0, vec![]);
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim))
        {
            if !line.is_empty() && !line.starts_with('#') {
                let place = format!("{name}:{number}");
                let step = parse(line, &mut panel, board, &folder).context(place.clone())?;
                steps.extend(step.map(|step| (place, step)));
            }
        }
        ensure!(!steps.is_empty(), "{name} has no steps");
        Ok(Self { steps })
    }

    /// A reference that is missing is made, and fails the run only after the last step.
    pub fn follow(&self, watch: &mut Watch) -> Result<()> {
        let (mut patience, mut made) = (PATIENCE, vec![]);
        // Each panel at its last `expect`, or before the program.
        let mut before = watch.looks();
        for (place, step) in &self.steps {
            let result = match step {
                Step::Inputs(inputs) => inputs.iter().try_for_each(|&input| watch.apply(input)),
                Step::Sleep(time) => watch.until(Some(*time), |_| Ok(false)).map(drop),
                Step::Timeout(time) => {
                    patience = *time;
                    Ok(())
                }
                Step::Wait(text) => {
                    match watch.until(Some(patience), |watch| Ok(watch.has_printed(text)))? {
                        true => Ok(()),
                        false => Err(anyhow!("the program has not printed '{text}'")),
                    }
                }
                &Step::Expect(panel, module, ref file) => {
                    let result = if file.exists() {
                        expect(watch, panel, module, file, patience)
                    } else {
                        made.push(file.display().to_string());
                        make_reference(watch, panel, &before[panel].plain(), file, patience)
                    };
                    before[panel] = watch.looks().swap_remove(panel);
                    result
                }
            };
            result.context(place.clone())?;
        }
        ensure!(
            made.is_empty(),
            "these references were missing, and have been made. Look at them, and run this again:\n{}",
            made.join("\n")
        );
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What the commands' arguments have in common.

use crate::output::Result;
use clap::ValueEnum;
use lcdrender::{Fit, Framing, Rect, Size};

/// The help for an argument `panel` that may be left out.
pub const ONE_PANEL: &str =
    "A name from the list, or one of its devices [default: the only graphic panel]";

/// The help for an argument `panels`.
pub const PANELS: &str = "Names from the list, or their devices [default: all]";

pub fn above_zero(text: &str) -> Result<u32> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| "it needs a whole number above 0".into())
}

/// How a picture of another size goes on a panel.
#[derive(clap::Args)]
pub struct Placement {
    /// What to do with a picture that has another shape than the panel
    #[arg(long, value_enum, default_value_t = FitName::Contain)]
    fit: FitName,
    /// Show only this part
    #[arg(long, value_name = "WIDTHxHEIGHT+X+Y", value_parser = rectangle)]
    crop: Option<Rect>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FitName {
    /// keep its shape, between black borders
    Contain,
    /// keep its shape, and cut off the edges
    Cover,
    /// fill the panel with all of it
    Stretch,
}

impl Placement {
    pub fn framing(&self) -> Framing {
        let fit = match self.fit {
            FitName::Contain => Fit::Contain,
            FitName::Cover => Fit::Cover,
            FitName::Stretch => Fit::Stretch,
        };
        Framing {
            fit,
            crop: self.crop,
        }
    }
}

fn rectangle(text: &str) -> Result<Rect> {
    let pair = |text: &str, separators: &[char]| {
        let (first, second) = text.split_once(separators)?;
        Some([first.parse::<u16>().ok()?, second.parse().ok()?].map(f64::from))
    };
    let (size, corner) = text.split_once('+').unwrap_or((text, "0+0"));
    match (pair(size, &['x', 'X']), pair(corner, &['+'])) {
        (Some([width, height]), Some([x, y])) if width > 0.0 && height > 0.0 => Ok(Rect {
            x,
            y,
            width,
            height,
        }),
        _ => Err("it needs a size above 0 and a corner, such as 640x480+100+50".into()),
    }
}

/// Fails if the crop is wholly off the picture, and returns a warning if it is partly so.
pub fn check_crop(crop: Option<Rect>, (width, height): Size) -> Result<Option<String>> {
    let Some(crop) = crop else {
        return Ok(None);
    };
    let text = |how| format!("--crop is {how} outside the picture, which is {width}x{height}");
    match crop.intersection(&Rect::of_size((width, height))) {
        None => Err(text("wholly")),
        Some(part) => Ok((part != crop).then(|| text("partly"))),
    }
}

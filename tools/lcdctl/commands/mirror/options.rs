// SPDX-License-Identifier: GPL-2.0

//! The mirror's arguments.

use crate::{commands::arguments::operand, output::Result};
use lcdrender::{Fit, Framing, Rect};

#[derive(Default)]
pub struct Options<'a> {
    pub panel: Option<&'a str>,
    pub from: Option<&'a str>,
    pub framing: Framing,
    pub fps: Option<u32>,
}

impl<'a> Options<'a> {
    pub fn parse(arguments: &[&'a str]) -> Result<Self> {
        let mut options = Self::default();
        let mut arguments = arguments.iter().copied();
        while let Some(argument) = arguments.next() {
            let joined = argument.split_once('=');
            let mut value = || {
                joined
                    .map(|j| j.1)
                    .or_else(|| arguments.next())
                    .unwrap_or("")
            };
            match joined.map_or(argument, |j| j.0) {
                "--from" => options.from = Some(device(value())?),
                "--fit" => options.framing.fit = fit(value())?,
                "--crop" => options.framing.crop = Some(crop(value())?),
                "--fps" => options.fps = Some(fps(value())?),
                _ => {
                    if let Some(first) = options.panel.replace(operand(argument)?) {
                        return Err(format!(
                            "mirror takes one panel, but got '{first}' and '{argument}'; \
                             the source goes after --from"
                        ));
                    }
                }
            }
        }
        Ok(options)
    }
}

fn device(text: &str) -> Result<&str> {
    match text.is_empty() || text.starts_with('-') {
        true => Err("--from needs a device, such as /dev/dri/card0 or /dev/fb0".into()),
        false => Ok(text),
    }
}

fn fit(text: &str) -> Result<Fit> {
    match text {
        "contain" => Ok(Fit::Contain),
        "cover" => Ok(Fit::Cover),
        "stretch" => Ok(Fit::Stretch),
        _ => Err(format!(
            "--fit takes contain, cover or stretch, not '{text}'"
        )),
    }
}

fn crop(text: &str) -> Result<Rect> {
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
        _ => Err(format!(
            "--crop needs a size above 0 and a corner, such as 640x480+100+50, not '{text}'"
        )),
    }
}

fn fps(text: &str) -> Result<u32> {
    let fps = text.parse().ok().filter(|&fps| fps > 0);
    fps.ok_or_else(|| format!("--fps needs a whole number above 0, not '{text}'"))
}

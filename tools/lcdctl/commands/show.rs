// SPDX-License-Identifier: GPL-2.0

//! `lcdctl show`: puts a PNG on a panel, and leaves it there.
//!
//! When a card's last file is closed, the kernel shows the panel's `/dev/fb`. So the picture goes
//! there, and through KMS only if the kernel makes none.

use super::{
    arguments::{check_crop, Placement},
    completion,
};
use crate::{
    os::{
        files,
        framebuffer::Framebuffer,
        kms::{self, Card, Output},
    },
    output::{complain, Result},
    system::{consoles, device::Device, panel},
};
use clap::ValueHint;
use clap_complete::ArgValueCompleter;
use lcdrender::{read_png, Canvas, Sample, Size};
use std::{fs::File, path::PathBuf};

#[derive(clap::Args)]
#[command(override_usage = "lcdctl show [OPTIONS] [PANEL] <FILE>")]
pub struct Arguments {
    /// A PNG, after the panel if there are several. What is transparent in it is black
    #[arg(value_name = "FILE", add = ArgValueCompleter::new(completion::panels_or_files))]
    panel_or_file: PathBuf,
    // With `allow_missing_positional`, clap takes a panel before an option for the file.
    #[arg(hide = true, value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    #[command(flatten)]
    placement: Placement,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (name, file) = match &arguments.file {
        Some(file) => (Some(arguments.panel_or_file.to_string_lossy()), file),
        None => (None, &arguments.panel_or_file),
    };
    let (path, framing) = (file.display(), arguments.placement.framing());
    let file = File::open(file).map_err(|e| format!("cannot open {path}: {e}"))?;
    let panel = panel::to_draw_on(name.as_deref())?;
    let scene = read_png(file).map_err(|fault| format!("{path} {fault}"))?;
    if let Some(warning) = check_crop(framing.crop, scene.size)? {
        complain(&warning);
    }

    let render = |size: Size| {
        let mut frame = vec![0; size.0 * size.1];
        let mut canvas = Canvas::new(size, framing, panel.is_monochrome());
        canvas.draw(&scene, Sample::EVERY_ROW, &mut frame, size.0);
        frame
    };
    match (panel.wait_for_framebuffer()?, panel.card()) {
        (Some(number), _) => on_framebuffer(&panel, number, render),
        (None, Some(card)) => on_card(&card, render),
        (None, None) => Err(format!("{} has gone", panel.name)),
    }
}

fn on_framebuffer(panel: &Device, number: u32, render: impl Fn(Size) -> Vec<u32>) -> Result<()> {
    if let Some(path) = panel.card() {
        Card(&files::open_video(&path, true)?)
            .require_master()
            .map_err(|error| kms::failure(&path, &error))?;
    }
    let mut framebuffer = Framebuffer::open(number)?;
    let (size, all) = (framebuffer.size(), 0..framebuffer.size().1);
    framebuffer
        .present(&render(size), &[all])
        .map_err(|error| format!("cannot write to /dev/fb{number}: {error}"))?;
    if consoles::framebuffer() == Some(number) {
        complain(&format!(
            "the console is on {}, and draws over the picture. First run: sudo lcdctl console off",
            panel.name
        ));
    }
    Ok(())
}

fn on_card(path: &str, render: impl Fn(Size) -> Vec<u32>) -> Result<()> {
    let card = files::open_video(path, true)?;
    let shown = Output::of(&card).and_then(|mut output| {
        output.show(&render(output.size()))?;
        output.leave_on()
    });
    shown.map_err(|error| kms::failure(path, &error))
}

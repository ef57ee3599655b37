// SPDX-License-Identifier: GPL-2.0

//! `lcdctl list`: a table of the panels, and then what is wrong with any.

mod diagnosis;
mod json;

use super::{console, desktop};
use crate::{
    os::{files::unreadable, kmsg::Log},
    output::{say, Result},
    system::{
        device::Device,
        overrides,
        panel::{Panel, System},
    },
};
use diagnosis::{errors, warnings, why_unbound};

type Row = [String; 7];

const HEADINGS: [&str; 7] = [
    "PANEL",
    "BUS",
    "DRIVER",
    "SIZE",
    "DEVICE",
    "FRAMEBUFFER",
    "ERRORS",
];

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// Print JSON, for a program to read
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    say(&if arguments.json {
        json::text()
    } else {
        text()?
    });
    Ok(())
}

pub fn text() -> Result<String> {
    let (system, log) = (System::read()?, Log::read());
    let mut rows = vec![HEADINGS.map(str::to_owned)];
    rows.extend(system.panels.iter().map(|panel| row(&system, panel)));

    let mut notes = vec![];
    for panel in &system.panels {
        let name = panel.name();
        if panel.bound().is_none() {
            notes.push(format!("{name}: {}", why_unbound(&system, panel, &log)));
        }
        if !overrides::read(&name).is_empty() {
            notes.push(format!(
                "{name} has values from lcdctl set or tune, until the next boot."
            ));
        }
        let warnings = warnings(panel, &log).into_iter();
        notes.extend(warnings.map(|warning| format!("{name}: warning: {warning}")));
    }
    if let Some(error) = system.bound().find_map(|device| errors(device).err()) {
        let cause = unreadable("debugfs", &error);
        notes.push(format!("The error counts are unknown, since {cause}"));
    }
    notes.extend(console::whereabouts(&system));
    if system.bound().any(|device| device.card().is_some()) {
        notes.push(desktop::state());
    }
    let text = format!("{}\n\n{}", table(&rows), notes.join("\n"));
    Ok(text.trim_end().to_owned())
}

/// A dash is something that the panel does not have, and a question mark is not known.
fn row(system: &System, panel: &Panel) -> Row {
    let (device, bound) = (panel.device.as_ref(), panel.bound());
    let size = |device: &Device| match device.characters().or_else(|| device.pixels()) {
        Some((width, height)) => format!("{width}x{height}"),
        None => "?".into(),
    };
    let framebuffer = device.and_then(Device::framebuffer);
    [
        Some(panel.name()),
        Some(system.bus(panel)),
        device.and_then(Device::driver),
        bound.map(size),
        device.and_then(|device| device.card().or_else(|| device.lcd())),
        framebuffer.map(|number| format!("/dev/fb{number}")),
        bound.map(|device| errors(device).map_or("?".into(), |count| count.to_string())),
    ]
    .map(|cell| cell.unwrap_or("-".into()))
}

fn table(rows: &[Row]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let line = |row: &Row| {
        let cells = row.iter().enumerate();
        let cells: Vec<_> = cells.map(|(i, c)| format!("{c:0$}", width(i))).collect();
        cells.join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

// SPDX-License-Identifier: GPL-2.0

//! Takes and saves the panels' pictures.

use anyhow::{Context, Result};
use lcdsim::{
    machine::{
        board::{Board, Source},
        headers::Shared,
        system::top,
    },
    panel::{
        picture::Picture,
        render::{collage, save, Look},
    },
    session::Vm,
};
use std::{
    fs,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

const LIVE_PAGE: &str = "<!doctype html><title>Panels</title><img id=p src=live.png>\n\
    <script>setInterval(() => p.src = 'live.png?' + Date.now(), 250)</script>\n";

/// The pictures that are not one panel's.
const RESERVED: [&str; 4] = ["panels", "consoles", "monitor", "live"];

pub fn output_directory(chosen: Option<&Path>) -> Result<PathBuf> {
    let directory = chosen.map_or_else(|| top().join("out"), Path::to_owned);
    fs::create_dir_all(&directory).with_context(|| {
        format!(
            "cannot make {}; choose another with --out",
            directory.display()
        )
    })?;
    Ok(directory)
}

pub fn looks(hardware: &Shared) -> Vec<Look> {
    let hardware = hardware.lock();
    hardware
        .panels
        .iter()
        .map(|(_, panel)| panel.look())
        .collect()
}

/// Returns a number that rises whenever a panel may look different.
pub fn changes(hardware: &Shared) -> u64 {
    let hardware = hardware.lock();
    let panels = hardware.panels.iter();
    panels
        .map(|(_, panel)| panel.chip.visible_changes() + panel.events.len() as u64)
        .sum()
}

pub fn on_a_desk(looks: &[Look]) -> Picture {
    collage(&looks.iter().map(Look::photograph).collect::<Vec<_>>())
}

/// Returns once all that has been drawn is on the glass, or has kept changing for some seconds.
pub fn rest(vm: &Vm) -> Result<()> {
    let (start, mut before) = (Instant::now(), None);
    loop {
        for display in vm.displays() {
            display.drain()?;
        }
        let now = Some(looks(&vm.hardware));
        if now == before || start.elapsed() > Duration::from_secs(5) && before.is_some() {
            return Ok(());
        }
        before = now;
        // fbdev sends its damage a little after the write.
        thread::sleep(Duration::from_millis(300));
    }
}

/// The folder that the pictures go to.
pub struct Album {
    folder: PathBuf,
    /// For each panel its overlay's name, with a number if that is taken.
    names: Vec<String>,
}

impl Album {
    pub fn new(chosen: Option<&Path>, board: &Board) -> Result<Self> {
        let mut names: Vec<String> = vec![];
        for slot in &board.slots {
            let overlay = match &slot.source {
                Source::Overlay(overlay) => overlay.name,
                Source::Own(schematic, _) => &schematic.name,
                Source::Node(_) => "panel",
            };
            let numbered = (2..).map(|number| format!("{overlay}-{number}"));
            let mut candidates = std::iter::once(overlay.to_owned()).chain(numbered);
            let is_free = |name: &String| !names.contains(name) && !RESERVED.contains(&&name[..]);
            let name = candidates.find(is_free);
            names.extend(name);
        }
        let folder = output_directory(chosen)?;
        Ok(Self { folder, names })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn save(&self, name: &str, picture: &Picture) -> Result<()> {
        let path = self.folder.join(format!("{name}.png"));
        save(picture, &path)?;
        println!("{}", path.display());
        Ok(())
    }

    /// Saves a plain picture of each, and a photograph of all.
    pub fn save_panels(&self, looks: &[Look]) -> Result<()> {
        for (name, look) in self.names.iter().zip(looks) {
            self.save(name, &look.plain())?;
        }
        self.save("panels", &on_a_desk(looks))
    }

    pub fn announce_live(&self) -> Result<()> {
        eprintln!(
            "{} follows the panels; live.html beside it shows that in a browser",
            self.folder.join("live.png").display()
        );
        Ok(fs::write(self.folder.join("live.html"), LIVE_PAGE)?)
    }

    pub fn save_live(&self, looks: &[Look]) -> Result<()> {
        save(&on_a_desk(looks), &self.folder.join("live.png"))
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The overlay and the commands of the manual's page "Your own board".

use super::trees::{applied, labelled, raspberry_pi, referent, PI_4};
use crate::{
    programs::manual::{example, text_of},
    support::*,
    tests, Suite,
};
use anyhow::{Context, Result};
use lcdsim::machine::{dtb::Dtb, system::output};
use std::{fs, path::Path, process::Command};

pub fn register(suite: &mut Suite) {
    suite.needs = "source";
    tests!(suite, the_own_boards_overlay_builds_and_merges);
}

/// Saves the overlay as a reader would, indented as it is on the page.
fn save_overlay(directory: &Path) -> Result<()> {
    let page = text_of("own-board")?;
    let lines = page.lines().skip_while(|line| line.trim() != "/dts-v1/;");
    let lines = lines.take_while(|line| line.is_empty() || line.starts_with(' '));
    let source = lines.collect::<Vec<_>>().join("\n");
    Ok(fs::write(directory.join("panels.dts"), source)?)
}

fn the_own_boards_overlay_builds_and_merges() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path();
    save_overlay(path)?;
    fs::rename(raspberry_pi(PI_4, path)?, path.join("board.dtb"))?;
    let mut shell = Command::new("sh");
    shell.args(["-ec", &example("own-board", "fdtoverlay")?]);
    same(output(shell.current_dir(path))?.as_str(), "")?;

    let tree = Dtb::read(&path.join("board-panels.dtb"))?.root;
    let bus = labelled(&tree, "spi")?;
    same(bus.text("status"), Some("okay"))?;
    let colour = tree.at("display")?;
    for panel in [bus.at("display@0")?, colour] {
        for (property, kind) in [
            ("backlight", "gpio-backlight"),
            ("power-supply", "regulator-fixed"),
        ] {
            let node = referent(&tree, panel, property)?;
            same(node.text("compatible"), Some(kind))?;
        }
    }

    // The colour display has the pins of the wiring page, as the shipped overlay has.
    let board = Dtb::read(&path.join("board.dtb"))?.root;
    let shipped = applied(&board, &["ph128160t068-laa06-8080"])?;
    let mut properties = shipped.at("display")?.properties.clone();
    properties.retain(|name, _| name != "backlight" && name != "phandle");
    for (name, value) in properties {
        same(colour.properties.get(&name), Some(&value)).context(name)?;
    }
    Ok(())
}

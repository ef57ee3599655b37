// SPDX-License-Identifier: GPL-2.0

//! The overlay and the commands of the manual's page "Your own board".

use super::trees::{applied, labelled, raspberry_pi, referent, PI_4};
use crate::{
    emulator::scripts::{area, run},
    programs::manual::{example, text_of},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::machine::{
    board::Board,
    dtb::Dtb,
    schematic::{self, Schematic},
    system::output,
};
use lcdsim::panel::{picture::Picture, render::save};
use std::{fs, path::Path, process::Command};

pub fn register(suite: &mut Suite) {
    suite.needs = "source";
    tests!(suite, the_own_boards_overlay_builds_and_merges);
    suite.needs = "stock";
    tests!(suite, the_own_boards_panels_are_supplied_and_lit);
    suite.long = true;
    tests!(suite, the_own_boards_overlay_runs_as_the_page_says);
    suite.long = false;
}

/// Saves the overlay as a reader would, indented as it is on the page.
fn save_overlay(directory: &Path) -> Result<()> {
    let page = text_of("own-board")?;
    let lines = page.lines().skip_while(|line| line.trim() != "/dts-v1/;");
    let lines = lines.take_while(|line| line.is_empty() || line.starts_with(' '));
    let source = lines.collect::<Vec<_>>().join("\n");
    Ok(fs::write(directory.join("lcds.dts"), source)?)
}

fn the_own_boards_overlay_builds_and_merges() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path();
    save_overlay(path)?;
    fs::rename(raspberry_pi(PI_4, path)?, path.join("board.dtb"))?;
    let mut shell = Command::new("sh");
    shell.args(["-ec", &example("own-board", "fdtoverlay")?]);
    same(output(shell.current_dir(path))?.as_str(), "")?;

    let tree = Dtb::read(&path.join("board-lcds.dtb"))?.root;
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

fn the_own_boards_panels_are_supplied_and_lit() -> Result<()> {
    let directory = tempfile::tempdir()?;
    save_overlay(directory.path())?;
    let overlay = schematic::compile(&directory.path().join("lcds.dts"), directory.path())?;
    let schematic = Schematic::read("lcds", overlay, &[], 0)?;
    same(schematic::clashes(&[&schematic]), vec![])?;
    let board = Board::new("stock").own_overlay(&schematic)?;
    board.patient().run(|vm| {
        same(vm.displays().count(), 2)?;
        for display in vm.displays() {
            let switched = display.panel(|p| [p.wiring.supply, p.wiring.backlight]);
            same(switched.map(|pin| pin.is_some()), [true; 2])?;
            let client = Client::start(display)?;
            client.comes_to_show(0)?;
            client.set_active(false)?;
            is_dark(display)?;
        }
        Ok(())
    })
}

fn the_own_boards_overlay_runs_as_the_page_says() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path();
    save_overlay(path)?;
    let line = example("own-board", "scripts/run")?;
    let arguments = line.split_whitespace().skip(1);
    save(&Picture::flat((128, 160), 0xf8_0000), &path.join("red.png"))?;
    let mut command = run(path);
    command.args(arguments).args(["--image", "red.png"]);
    let printed = output(command.current_dir(path))?;
    ensure!(!printed.contains("warning"), "{printed}");
    let red = |name| area(&path.join(name), [0xf8, 0, 0]);
    // In a photograph, four pixels of each dot have its full colour.
    same(red("lcds-kms.png")? + red("lcds-2-kms.png")?, 4 * 128 * 160)
}

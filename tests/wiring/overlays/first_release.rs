// SPDX-License-Identifier: GPL-2.0

//! The overlays that people have installed. `tests/first-release` is `dts/` of commit faf71e1.

use super::{trees::*, works};
use crate::{code::lint::files, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::machine::{
    board::{Board, Source},
    dtb::{Dtb, Node},
    overlay::Overlay,
    system::{output, top},
};
use std::{path::Path, process::Command};

/// What `git show` gives for each file of that directory, through `sha256sum * | sha256sum`.
const SUM: &str = "235cdf0ec57ea4c623633f5cfb71f805a68c72db3f0ff9ed4580404c67784b9e  -\n";

pub fn register(suite: &mut Suite) {
    // QEMU's board has no room for all at once.
    for (kind, on_spi) in [("spi", true), ("other", false)] {
        suite.add(
            format!("the_first_releases_{kind}_overlays_work"),
            move || they_work(on_spi),
        );
    }
    suite.needs = "source";
    tests!(suite, the_first_releases_parameters_keep_their_meaning);
}

/// Compiles them into `directory`, and returns their names.
fn compile(directory: &Path) -> Result<Vec<String>> {
    let sources = top().join("tests/first-release");
    let mut sum = Command::new("sh");
    sum.args(["-c", "sha256sum * | sha256sum"])
        .env("LC_ALL", "C");
    same(output(sum.current_dir(&sources))?.as_str(), SUM).context("the fixture has changed")?;

    let mut names = vec![];
    for file in files(&sources) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        if let Some(name) = name.strip_suffix(".dtso") {
            let mut dtc = Command::new("dtc");
            dtc.args(["-@", "-I", "dts", "-O", "dtb", "-o"]);
            output(dtc.arg(directory.join(format!("{name}.dtbo"))).arg(&file))?;
            names.push(name.to_owned());
        }
    }
    names.sort();
    Ok(names)
}

fn they_work(on_spi: bool) -> Result<()> {
    let directory = tempfile::tempdir()?;
    let mut board = Board::new("stock").patient();
    for name in compile(directory.path())? {
        if name.contains("-spi") == on_spi {
            board = board.overlay(&name)?;
        }
    }
    for slot in &mut board.slots {
        if let Source::Overlay(overlay) = &mut slot.source {
            overlay.directory = directory.path().into();
        }
    }
    board.run(|vm| vm.displays().try_for_each(works))
}

/// Lists every property, with a path in place of the phandle of a backlight. Today's overlays
/// bring a pin group of their own, and take its pins out of another, which `trees` checks.
fn meaning(tree: &Node) -> Vec<String> {
    let mut lines = vec![];
    for (path, node) in tree.all() {
        for (name, value) in &node.properties {
            match name.as_str() {
                _ if path.ends_with("/lcd-spi0") || path.ends_with("/alt0") => (),
                "phandle" | "pinctrl-0" => (),
                "backlight" => {
                    let target = node.cell(name).and_then(|phandle| tree.path_of(phandle));
                    lines.push(format!("{path}: {name} = {target:?}"));
                }
                _ => lines.push(format!("{path}: {name} = {value:02x?}")),
            }
        }
    }
    lines.sort();
    lines
}

fn the_first_releases_parameters_keep_their_meaning() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let pi = Dtb::read(&raspberry_pi(PI_3, directory.path())?)?.root;
    for name in compile(directory.path())? {
        let old = Dtb::read(&directory.path().join(format!("{name}.dtbo")))?.root;
        let keys = old.at("__overrides__")?.properties.keys();
        let lines = keys.flat_map(|key| ["0", "3"].map(|value| format!("{name},{key}={value}")));
        for line in lines.chain([name.clone()]) {
            let mut old = Overlay::parse(&line)?;
            old.directory = directory.path().into();
            let mut then = pi.clone();
            old.apply(&mut then)?;
            let (then, now) = (meaning(&then), meaning(&applied(&pi, &[&line])?));
            let difference = then.iter().zip(&now).find(|(then, now)| then != now);
            ensure!(then == now, "{line} has changed: {difference:?}");
        }
    }
    Ok(())
}

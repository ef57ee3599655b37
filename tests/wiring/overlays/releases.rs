// SPDX-License-Identifier: GPL-2.0

//! The overlays that people have installed, and their lines in `config.txt`.
//!
//! `tests/releases` has `dts/` of each release.

use super::works;
use crate::{code::lint::files, support::*, tests, Suite};
use anyhow::{Context, Result};
use lcdsim::machine::{
    board::{Board, Source},
    dtb::{Dtb, Node},
    overlay::Overlay,
    system::{cache, output, top},
};
use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// Each release, and how many overlays it has for panels.
const RELEASES: [(&str, usize); 5] = [
    ("0.1.0", 21),
    ("0.2.0", 21),
    ("0.3.0", 39),
    ("0.4.0", 44),
    ("0.5.0", 45),
];

/// What an overlay no longer does as it did: its name, and the end of a property's path.
/// `debian/NEWS` has each.
const CHANGED: &[(&str, &str)] = &[
    ("st7796s-spi", "touchscreen-inverted-y"),
    ("st7796s-ft6336-spi", "/init"),
];

/// As much of a Raspberry Pi's tree as the overlays name.
const PI: &str = r#"/dts-v1/; / {
    aliases { spi0 = &spi; spi1 = &spi1; };
    soc {
        gpio: gpio { spi0_gpio7: spi0-gpio7 { }; };
        spi: spi@7e204000 { }; spi1: spi@7e215080 { }; i2c1: i2c { }; pwm: pwm { };
    };
};"#;

pub fn register(suite: &mut Suite) {
    tests!(suite, released_overlays_work_on_todays_drivers);
    suite.needs = "";
    tests!(suite, released_lines_keep_their_meaning);
}

/// An overlay's name, and the folder that has its `.dtbo`.
type Compiled = (String, PathBuf);

/// Compiles the releases' overlays below `directory`. One that a release left as it was comes once.
fn released(directory: &Path) -> Result<Vec<Compiled>> {
    let script = "tar -xf $0; for f in *.dtso; do dtc -q -@ -I dts -o ${f%so}bo $f || exit; done";
    let (mut all, mut seen) = (vec![], BTreeSet::new());
    for (version, count) in RELEASES {
        let (folder, archive) = (
            directory.join(version),
            top().join(format!("tests/releases/{version}.tar.gz")),
        );
        fs::create_dir(&folder)?;
        output(
            Command::new("sh")
                .args(["-ec", script])
                .arg(archive)
                .current_dir(&folder),
        )?;
        let mut compiled = files(&folder);
        compiled.retain(|file| file.extension().is_some_and(|end| end == "dtbo"));
        compiled.retain(|file| !file.ends_with("lcd-pi5-mainline.dtbo"));
        compiled.sort();
        same((version, compiled.len()), (version, count))?;
        for file in compiled {
            let name = file
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            if seen.insert((name.clone(), fs::read(&file)?)) {
                all.push((name, folder.clone()));
            }
        }
    }
    Ok(all)
}

fn small_pi(directory: &Path) -> Result<Node> {
    let [source, tree] = ["pi.dts", "pi.dtb"].map(|name| directory.join(name));
    fs::write(&source, PI)?;
    output(
        Command::new("dtc")
            .args(["-q", "-@", "-o"])
            .args([&tree, &source]),
    )?;
    Ok(Dtb::read(&tree)?.root)
}

/// Lists every property that `line` leads to, with a path in place of the phandle of a node of the
/// overlay's. Pin groups are left out, since `trees` checks those.
fn meaning(pi: &Node, line: &str, folder: &Path) -> Result<BTreeSet<(String, String)>> {
    let (mut tree, mut overlay) = (pi.clone(), Overlay::parse(line)?);
    overlay.directory = folder.into();
    overlay.apply(&mut tree)?;
    let mut all = BTreeSet::new();
    for (path, node) in tree.all() {
        for (name, value) in &node.properties {
            let value = match name.as_str() {
                _ if path.starts_with("/soc/gpio/") && !path.contains("pwm") => continue,
                "phandle" | "pinctrl-0" | "pinctrl-names" => continue,
                "backlight" | "sitronix,touchscreen" => {
                    format!(
                        "{:?}",
                        node.cell(name).and_then(|phandle| tree.path_of(phandle))
                    )
                }
                _ => format!("{value:?}"),
            };
            all.insert((format!("{path}/{name}"), value));
        }
    }
    Ok(all)
}

/// Returns a line for each value of each parameter: those that it offers, or else two numbers.
fn lines((name, folder): &Compiled) -> Result<Vec<String>> {
    let overlay = Dtb::read(&folder.join(format!("{name}.dtbo")))?.root;
    let mut lines = vec![name.clone()];
    for (key, targets) in &overlay.at("__overrides__")?.properties {
        let targets = String::from_utf8_lossy(targets);
        let table = targets
            .split_once('{')
            .and_then(|(_, rest)| rest.split_once('}'));
        let entries = table.map_or("0,3", |(table, _)| table).split(',');
        let values = entries.filter_map(|entry| entry.split('=').next());
        // An entry with no key is for any other number.
        let values = values.map(|value| if value.is_empty() { "3" } else { value });
        // A quoted result may have commas.
        lines.extend(
            values
                .filter(|value| !value.contains('\''))
                .map(|value| format!("{name},{key}={value}")),
        );
    }
    Ok(lines)
}

fn released_lines_keep_their_meaning() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let (pi, todays) = (small_pi(directory.path())?, cache().join("overlays"));
    let mut changed = BTreeSet::new();
    for compiled @ (name, folder) in &released(directory.path())? {
        for line in lines(compiled)? {
            let [then, now] =
                [folder, &todays].map(|folder| meaning(&pi, &line, folder).context(line.clone()));
            for (path, _) in then?.symmetric_difference(&now?) {
                let known = CHANGED
                    .iter()
                    .find(|known| known.0 == name && path.ends_with(known.1));
                changed.insert(
                    known.with_context(|| format!("{line} of {folder:?} has another {path}"))?,
                );
            }
        }
    }
    same(changed, CHANGED.iter().collect())
}

/// The first release's overlays for SPI name the bus and its pins otherwise than today's, so those
/// are booted. So is any other that makes another tree than today's, whose own tests cover the rest.
fn released_overlays_work_on_todays_drivers() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let (pi, todays) = (small_pi(directory.path())?, cache().join("overlays"));
    let mut board = Board::new("stock");
    for (name, folder) in released(directory.path())? {
        let is_oldest = folder.ends_with(RELEASES[0].0) && name.contains("-spi");
        if !is_oldest && meaning(&pi, &name, &folder)? == meaning(&pi, &name, &todays)? {
            continue;
        }
        board = board.overlay(&name)?;
        if let Some(Source::Overlay(overlay)) = board.slots.last_mut().map(|slot| &mut slot.source)
        {
            overlay.directory = folder;
        }
    }
    board.run(|vm| vm.displays().try_for_each(works))
}

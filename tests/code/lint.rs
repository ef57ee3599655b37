// SPDX-License-Identifier: GPL-2.0

//! The linters. Each fails on a warning.

use crate::{tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::machine::system::{cache, output, top};
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

pub fn register(suite: &mut Suite) {
    tests!(suite, checkpatch);
    suite.needs = "ruff";
    tests!(suite, ruff);
    suite.needs = "";
    tests!(
        suite,
        clippy_on_the_tools,
        mandoc,
        mypy,
        rustfmt,
        shellcheck,
        sphinx,
        every_file_has_its_licence,
        the_tools_have_the_packages_version,
        chip_drivers_forbid_unsafe
    );
    suite.needs = "kunit";
    tests!(suite, clippy_on_the_drivers, clippy_on_the_stand_in);
}

/// Lists the files below `directory`, without what builds leave there.
pub fn files(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let sources = entries.filter(|path| {
        ![".git", "out", "target"]
            .iter()
            .any(|name| path.ends_with(name))
    });
    sources
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

fn ending_in(extensions: &[&str]) -> Vec<PathBuf> {
    let wanted = |path: &PathBuf| {
        extensions
            .iter()
            .any(|e| path.extension().is_some_and(|x| x == *e))
    };
    let generated = |path: &PathBuf| {
        ["_generated.", ".mod.c"]
            .iter()
            .any(|part| path.to_string_lossy().contains(part))
    };
    files(&top())
        .into_iter()
        .filter(|path| wanted(path) && !generated(path))
        .collect()
}

fn rustfmt() -> Result<()> {
    output(
        Command::new("rustfmt")
            .args(["--check", "--edition", "2021"])
            .args(ending_in(&["rs"])),
    )
    .map(drop)
}

fn clippy_on_the_tools() -> Result<()> {
    let arguments = [
        "clippy",
        "--locked",
        "--release",
        "--workspace",
        "--all-targets",
        "--",
        "-Dwarnings",
    ];
    output(
        Command::new("cargo")
            .args(arguments)
            .current_dir(top().join("tools")),
    )
    .map(drop)
}

fn mandoc() -> Result<()> {
    let page = top().join("tools/lcdctl/lcdctl.1");
    output(
        Command::new("mandoc")
            .args(["-T", "lint", "-W", "warning"])
            .arg(page),
    )
    .map(drop)
}

fn clippy_on_the_drivers() -> Result<()> {
    clippy("clippy", "CONFIG_LCDKIT_KUNIT_TEST=y")
}

fn clippy_on_the_stand_in() -> Result<()> {
    clippy("clippy-stand-in", "LCDKIT_STAND_IN=y")
}

fn clippy(directory: &str, option: &str) -> Result<()> {
    let objects = cache().join(directory);
    fs::create_dir_all(&objects)?;
    let mut make = Command::new("make");
    make.arg("-C").arg(cache().join("kernel-debug")).args([
        format!("M={}", top().display()),
        format!("MO={}", objects.display()),
    ]);
    make.args([
        "ARCH=arm64",
        "LLVM=1",
        "CLIPPY=1",
        "KRUSTFLAGS=-Dwarnings",
        "KCFLAGS=-Werror",
    ]);
    output(make.args([
        option,
        "CONFIG_LCDKIT_PCF8574=y",
        "CONFIG_LCDKIT_GPIO_BACKLIGHT=y",
        "CONFIG_LCDKIT_BENCHMARK=y",
        "modules",
    ]))
    .map(drop)
}

fn checkpatch() -> Result<()> {
    ending_in(&["c", "h"]).into_iter().try_for_each(|file| {
        let mut checkpatch = Command::new(cache().join("linux/scripts/checkpatch.pl"));
        // This one changes a copy of the kernel's table.
        if file.ends_with("kms/fbdev.c") {
            checkpatch.arg("--ignore=CONST_STRUCT");
        }
        output(
            checkpatch
                .args(["--no-tree", "--terse", "--show-types", "-f"])
                .arg(file),
        )
        .map(drop)
    })
}

fn shellcheck() -> Result<()> {
    let is_script =
        |path: &PathBuf| fs::read(path).is_ok_and(|bytes| bytes.starts_with(b"#!/bin/"));
    let scripts = files(&top()).into_iter().filter(is_script);
    output(
        Command::new("shellcheck")
            .arg("-x")
            .args(scripts)
            .args(ending_in(&["sh", "bash"]))
            .current_dir(top()),
    )
    .map(drop)
}

fn ruff() -> Result<()> {
    for action in [&["check"][..], &["format", "--check"]] {
        let mut ruff = Command::new(cache().join("ruff/bin/ruff"));
        output(ruff.args(action).arg("--no-cache").args(ending_in(&["py"])))?;
    }
    Ok(())
}

fn mypy() -> Result<()> {
    let mut mypy = Command::new("mypy");
    mypy.args(["--strict", "--cache-dir"])
        .arg(cache().join("mypy"));
    output(mypy.args(ending_in(&["py"]))).map(drop)
}

fn sphinx() -> Result<()> {
    let html = tempfile::tempdir()?;
    output(
        Command::new("sphinx-build")
            .args(["-W", "-n", "-q"])
            .arg(top().join("Documentation"))
            .arg(html.path()),
    )
    .map(drop)
}

fn every_file_has_its_licence() -> Result<()> {
    let mut sources = ending_in(&[
        "rs", "c", "h", "sh", "dtso", "dtsi", "yaml", "rst", "toml", "py", "config", "rules", "1",
        "yml", "service",
    ]);
    sources.extend(files(&top().join("scripts")));
    for path in sources {
        let text = fs::read_to_string(&path)?;
        let licensed = text
            .lines()
            .take(2)
            .any(|line| line.contains("SPDX-License-Identifier: GPL-2.0"));
        ensure!(licensed, "{} has no SPDX line", path.display());
    }
    Ok(())
}

fn the_tools_have_the_packages_version() -> Result<()> {
    let changelog = fs::read_to_string(top().join("debian/changelog"))?;
    let start = concat!("sitronix-lcd (", env!("CARGO_PKG_VERSION"), ")");
    let is_same = changelog.starts_with(start);
    ensure!(is_same, "tools/Cargo.toml and debian/changelog differ");
    Ok(())
}

fn chip_drivers_forbid_unsafe() -> Result<()> {
    for folder in fs::read_dir(top().join("drivers"))? {
        let chip = folder?.file_name().to_string_lossy().into_owned();
        if chip == "lcdkit" {
            continue;
        }
        let root = fs::read_to_string(top().join(format!("drivers/{chip}/{chip}_rust.rs")))?;
        ensure!(
            root.contains("\n#![forbid(unsafe_code)]\n"),
            "{chip} allows unsafe code"
        );
    }
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! The same drivers on other kernels, crates and compilers, and with other answers from the probes.

use crate::{code::lint::files, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::Board,
        system::{build, cache, output, top},
        wait::eventually,
    },
    panel::wiring::Bus,
};
use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

pub fn register(suite: &mut Suite) {
    suite.long = true;
    for image in [
        "6.12-armmp",
        "thumb2",
        "6.12-arm64-16k",
        "6.12-rt-arm64",
        "forced",
        "rustc-arm64",
        "rustc-armmp",
    ] {
        suite.needs = image;
        suite.add(format!("all_three_chips_work_on_{image}"), move || {
            all_three_work(image)
        });
    }
    suite.needs = "forgetful";
    tests!(suite, a_forgotten_display_ends_with_its_binding);
    suite.needs = "stock debug";
    tests!(
        suite,
        all_three_chips_work_on_each_backports_kernel,
        each_probe_builds_both_ways
    );
}

fn all_three_work(image: &'static str) -> Result<()> {
    let board = pair(image, "")
        .part(TEXT, Bus::Backpack, "")
        .part(STRIP, Bus::Spi, "")
        .part(LISTED, Bus::Spi, "")
        .part(SMALL_ST7796S, Bus::Spi, "")
        .part(SMALL_ILI9486, Bus::Spi, "")
        .with(|b| b.firmware.push(listed_firmware()));
    let modules = "st7565s_rust st7735r_rust st7066u_rust st7789_rust mipi_dbi_rust \
        st7796_rust ili9486_rust";
    board.with(|b| b.fbdev = true).run(|vm| {
        for display in vm.displays() {
            let client = Client::start(display)?;
            client.update(1)?;
            client.shows(1)?;
            unbind(display)?;
            is_dark(display)?;
        }
        vm.shell(&format!("rmmod {modules}"))?;
        // lcdkit may serve the backpack's expander, whose lines are free by now.
        eventually(|| vm.shell("rmmod lcdkit")).map(drop)
    })
}

/// These kernels have Rust, with its symbols exported, but their headers lack its metadata.
fn all_three_chips_work_on_each_backports_kernel() -> Result<()> {
    let images = output(&mut Command::new(top().join("tools/board/backports")))?.leak();
    ensure!(!images.is_empty(), "backports has no kernel");
    for image in images.lines() {
        build(&[image])?;
        all_three_work(image).context(image)?;
    }
    Ok(())
}

/// The chip driver here has no `unsafe`. It registers a display, forgets it, and fails its probe.
fn a_forgotten_display_ends_with_its_binding() -> Result<()> {
    let board = Board::new("forgetful").part(COLOUR, Bus::Spi, "te-gpios = TE;");
    board.with(|b| b.fbdev = true).run(|vm| {
        same(logged(vm, "Initialized st7735r")? > 0, true)?;
        same(vm.list("/sys/class/drm")?, vec!["version".into()])?;
        same(vm.read("/proc/interrupts")?.contains("lcd-te"), false)?;
        is_dark(vm.display(0))?;
        vm.shell("rmmod st7735r_rust lcdkit").map(drop)
    })
}

/// A probe's name, and whether the headers have what it asks for.
type Answer = (String, bool);

/// Compiles the C that depends on the probes, and returns the header with their answers.
fn build_shimmed(
    headers: &Path,
    options: &[&str],
    sources: &Path,
    forced: Option<&Answer>,
) -> Result<String> {
    let forced =
        forced.map(|(name, has)| format!("LCDKIT_ANSWERS={name}={}", if *has { 'y' } else { 'n' }));
    let mut make = Command::new("make");
    make.arg("-C").arg(headers).args(options).args(forced);
    output(make.arg(format!("M={}", sources.display())).args([
        "LCDKIT_STAND_IN=y",
        "CONFIG_LCDKIT_PCF8574=y",
        "compat/fbdev.o",
        "drivers/lcdkit/kms/clients.o",
        "drivers/lcdkit/kms/fbdev.o",
        "drivers/lcdkit/sys/helpers.o",
    ]))?;
    Ok(fs::read_to_string(
        sources.join("compat/answers_generated.h"),
    )?)
}

/// Some headers must take each answer. One that neither the oldest nor the newest give is forced.
fn each_probe_builds_both_ways() -> Result<()> {
    let stock = cache().join("stock/6.12-arm64");
    let release = fs::read_to_string(stock.join("release"))?;
    let kernels: [(PathBuf, &[&str]); 2] = [
        (
            stock.join(format!("usr/src/linux-headers-{}", release.trim())),
            &[],
        ),
        (cache().join("kernel-debug"), &["ARCH=arm64", "LLVM=1"]),
    ];
    let probes = files(&top().join("compat/probes"));
    let probes = probes
        .iter()
        .filter_map(|file| file.to_str()?.rsplit('/').next()?.strip_suffix(".c"));
    let mut unbuilt: BTreeSet<_> = probes
        .flat_map(|name| [true, false].map(|has| (name.to_owned(), has)))
        .collect();
    let mut makes = vec![];
    for (headers, options) in kernels {
        let copy = tempfile::tempdir()?;
        let sources = ["Kbuild", "compat", "drivers"].map(|name| top().join(name));
        output(Command::new("cp").arg("-r").args(sources).arg(copy.path()))?;
        makes.push((headers, options, copy));
    }
    let answers = unbuilt.iter().cloned().map(Some);
    for answer in Vec::from_iter([None].into_iter().chain(answers)) {
        for (headers, options, copy) in &makes {
            if answer
                .as_ref()
                .is_none_or(|answer| unbuilt.contains(answer))
            {
                let built = build_shimmed(headers, options, copy.path(), answer.as_ref());
                let is_built = |(name, has): &Answer, header: &str| {
                    header.contains(&format!("HAVE_{name}\n")) == *has
                };
                unbuilt.retain(|answer| !built.as_ref().is_ok_and(|text| is_built(answer, text)));
            }
        }
    }
    same(unbuilt, BTreeSet::new())
}

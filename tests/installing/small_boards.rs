// SPDX-License-Identifier: GPL-2.0

//! The build on a board with little memory, and the cache that spares it Rust's `core`.

use super::install::{build_for, stock, tool};
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::machine::system::{cache, output, top};
use std::{fs, path::Path, process::Command};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        core_is_compiled_once_for_each_compiler_and_flags,
        root_gets_swap_for_as_long_as_the_build_lasts
    );
    suite.needs = "stock";
    tests!(suite, a_build_that_cannot_fit_stops_at_once);
    suite.long = true;
    tests!(suite, a_small_board_builds_with_a_ready_core);
}

const ZRAM: &str = "/dev/zram0 partition 425984 0 100\n";

/// Runs `command` where /proc shows a Zero 2 W's memory and these swap areas. Its `id` says `user`.
/// Its `swapon` and `swapoff` change that list in place of the host's, and write to `log`.
fn on_small_board(directory: &Path, swaps: &str, user: u32, command: &Command) -> Result<Command> {
    let [memory, areas, log] = ["meminfo", "swaps", "log"].map(|name| directory.join(name));
    fs::write(&memory, "MemTotal: 425984 kB\n")?;
    fs::write(&areas, format!("Filename Type Size Used Priority\n{swaps}"))?;
    let (list, log) = (areas.display(), log.display());
    let swapon = format!(
        "echo $3 file $(($(stat -c %s $3) / 1024)) 0 $2 >>{list}; echo on $(stat -c %a $3) >>{log}"
    );
    tool(directory, "id", &format!("echo {user}"))?;
    tool(directory, "swapon", &swapon)?;
    tool(directory, "swapoff", &format!("echo off >>{log}"))?;
    fs::create_dir_all(directory.join("tmp"))?;

    let mut wrap = Command::new(cache().join("host-usr/bin/bwrap"));
    wrap.args(["--dev-bind", "/", "/"]);
    wrap.arg("--ro-bind").arg(memory).arg("/proc/meminfo");
    wrap.arg("--ro-bind").arg(&areas).arg("/proc/swaps");
    wrap.arg("--bind")
        .arg(directory.join("tmp"))
        .arg("/var/tmp");
    wrap.env("PATH", format!("{}:/usr/bin", directory.display()));
    wrap.arg(command.get_program()).args(command.get_args());
    Ok(wrap)
}

fn core_is_compiled_once_for_each_compiler_and_flags() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = |name: &str| directory.path().join(name);
    // It is called with a flag, and then --out-dir and the directory.
    let body = "echo $1 >$3/core.o; echo $1 >$3/libcore.rmeta; echo compiled";
    let rustc = tool(directory.path(), "rustc", body)?;
    for (version, flag, compiles) in [
        ("1.85", "-O", true),
        ("1.85", "-O", false),
        ("1.85", "-g", true),
        ("1.86", "-O", true),
        ("1.85", "-O", false),
        ("1.87", "-O", true),
        ("1.88", "-O", true),
        ("1.85", "-O", false),
    ] {
        let out = tempfile::tempdir()?;
        let mut build = Command::new(top().join("compat/build-core"));
        build.arg(out.path()).arg(path("cache"));
        let printed = output(build.args([&rustc, version, &rustc, flag]))?;
        same((version, printed.contains("compiled")), (version, compiles))?;
        for file in ["core.o", "libcore.rmeta"] {
            same(fs::read_to_string(out.path().join(file))?.trim(), flag)?;
        }
    }
    same(fs::read_dir(path("cache"))?.count(), 4)
}

fn root_gets_swap_for_as_long_as_the_build_lasts() -> Result<()> {
    let disk = "/swapfile file 1048576 0 -2\n";
    for (swaps, status, expected) in [
        (ZRAM, 0, "on 600\noff\n"),
        (ZRAM, 3, "on 600\noff\n"),
        (disk, 0, ""),
    ] {
        let directory = tempfile::tempdir_in(cache())?;
        let directory = directory.path();
        let build = format!("{}/compat/check memory && exit {status}", top().display());
        let mut command = Command::new(top().join("scripts/lib/with-memory"));
        command.args(["sh", "-c", &build]);
        let result = on_small_board(directory, swaps, 0, &command)?.output()?;
        same(result.status.code(), Some(status))?;
        let log = fs::read_to_string(directory.join("log")).unwrap_or_default();
        same(log.as_str(), expected)?;
        same(fs::read_dir(directory.join("tmp"))?.count(), 0)?;
    }
    Ok(())
}

fn a_build_that_cannot_fit_stops_at_once() -> Result<()> {
    let ((release, headers), out) = (stock()?, tempfile::tempdir()?);
    let mut build = build_for(&release, &headers, out.path());
    build.arg("LCDKIT_CACHE=");
    let mut build = on_small_board(out.path(), ZRAM, 1000, &build)?;
    fails_with(&mut build, "there is 624 MB. Build as root")?;
    let began = out.path().join("drivers/compat/libcore.rmeta").exists();
    same(began, false)
}

/// Only the cache lets this pass the check of memory.
fn a_small_board_builds_with_a_ready_core() -> Result<()> {
    let ((release, headers), out) = (stock()?, tempfile::tempdir()?);
    let mut warm = build_for(&release, &headers, &out.path().join("first"));
    output(warm.arg("-j2"))?;
    let build = build_for(&release, &headers, out.path());
    let printed = output(&mut on_small_board(out.path(), ZRAM, 1000, &build)?)?;
    ensure!(!printed.contains("compiling Rust's core"), "{printed}");
    same(out.path().join("drivers/lcdkit.ko").exists(), true)
}

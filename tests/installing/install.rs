// SPDX-License-Identifier: GPL-2.0

//! What the build and `scripts/install` say when something that they need is missing.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::machine::system::{cache, output, top};
use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
};

pub fn register(suite: &mut Suite) {
    suite.group = "scripts";
    tests!(
        suite,
        install_refuses_a_kernel_that_will_not_do,
        help_and_the_list_of_tests_fetch_nothing
    );
    suite.group = "install";
    suite.needs = "stock";
    tests!(
        suite,
        the_build_names_what_it_lacks,
        build_for_names_the_headers_it_lacks
    );
    suite.long = true;
    tests!(
        suite,
        a_layout_that_the_c_compiler_does_not_share_is_refused
    );
}

/// Writes a shell script that stands for a tool.
pub fn tool(directory: &Path, name: &str, body: &str) -> Result<String> {
    let path = directory.join(name);
    fs::write(&path, format!("#!/bin/sh\n{body}\n"))?;
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755))?;
    Ok(path.display().to_string())
}

fn install_refuses_a_kernel_that_will_not_do() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let config = directory.path().join("config");
    let check = |release: &str, options: &str| -> Result<Command> {
        fs::write(&config, options)?;
        let mut command = Command::new(top().join("scripts/install"));
        command
            .args(["--check", "--kernel", release, "--config"])
            .arg(&config);
        Ok(command)
    };
    let needed = [
        "MODULES=y",
        "OF=y",
        "GPIOLIB=y",
        "SPI=y",
        "DRM=m",
        "DRM_KMS_HELPER=m",
        "DRM_GEM_SHMEM_HELPER=m",
    ];
    let good = needed.map(|option| format!("CONFIG_{option}\n")).concat() + "CONFIG_ARM64=y\n";
    let pi = "6.18.3+rpt-rpi-v8";
    for release in ["6.12.1+deb13-arm64", pi, "7.3.4", "10.0"] {
        same(
            output(&mut check(release, &good)?)?,
            format!("Kernel {release} will do.\n"),
        )?;
    }
    for release in ["6.1.0-40-arm64", "6.6.74+rpt-rpi-v8", "5.15.0"] {
        fails_with(&mut check(release, &good)?, "6.12 or later is needed")?;
    }
    for option in needed {
        let without = good.replace(&format!("CONFIG_{option}\n"), "");
        let name = &option[..option.len() - 2];
        fails_with(&mut check(pi, &without)?, &format!("lacks CONFIG_{name}."))?;
    }
    for (option, cause) in [
        ("CFI", "with CONFIG_CFI needs its own Rust"),
        ("RANDSTRUCT", "with CONFIG_RANDSTRUCT is not supported"),
        ("KASAN", "with CONFIG_KASAN also needs CONFIG_RUST"),
    ] {
        fails_with(
            &mut check(pi, &format!("{good}CONFIG_{option}=y\n"))?,
            cause,
        )?;
    }

    let old = tool(directory.path(), "old", "echo rustc 1.63.0")?;
    fails_with(
        check(pi, &good)?.env("RUSTC", old),
        "is version 1.63.0, and 1.85 or later is needed",
    )?;
    tool(directory.path(), "dpkg", "echo armhf")?;
    let path = format!("{}:/usr/bin", directory.path().display());
    fails_with(
        check(pi, &good)?.env("PATH", path),
        "whose headers this 32-bit system cannot install",
    )?;

    let mut command = check(pi, &good)?;
    fs::remove_file(&config)?;
    fails_with(&mut command, &format!("package linux-headers-{pi}."))
}

/// Returns the release and the headers of Debian 13's kernel.
pub fn stock() -> Result<(String, PathBuf)> {
    let stock = cache().join("stock/6.12-arm64");
    let release = fs::read_to_string(stock.join("release"))?.trim().to_owned();
    let headers = stock.join(format!("usr/src/linux-headers-{release}"));
    Ok((release, headers))
}

pub fn build_for(release: &str, headers: &Path, out: &Path) -> Command {
    let mut command = Command::new(top().join("scripts/build-for"));
    command.arg(release).arg(headers).arg(out);
    command
}

fn the_build_names_what_it_lacks() -> Result<()> {
    let (release, headers) = stock()?;
    let out = tempfile::tempdir()?;
    let out = out.path();
    let old = tool(out, "old", "echo tool 0.60.1")?;
    let no_clang = tool(out, "no-clang", "[ $1 = --version ] && echo bindgen 0.71.1")?;
    let other = out.join("rustc-1.70.0/library");
    fs::create_dir_all(other.join("core/src"))?;
    fs::write(other.join("core/src/lib.rs"), "")?;

    for (option, cause, package) in [
        ("PATCHLEVEL=6", "is Linux 6.6, and 6.12", "linux-image-"),
        (
            "CC=aarch64-linux-gnu-gcc-99",
            "cannot run aarch64-linux-gnu-gcc-99",
            "gcc-99-aarch64-linux-gnu.",
        ),
        ("RUSTC=absent", "cannot run absent", "rustc."),
        (&format!("RUSTC={old}"), "0.60.1, and 1.85", "rustc of"),
        ("BINDGEN=absent", "cannot run absent", "bindgen."),
        (&format!("BINDGEN={old}"), "0.60.1, and 0.71", "bindgen of"),
        (&format!("BINDGEN={no_clang}"), "libclang.", "libclang-dev."),
        ("PAHOLE=absent", "cannot run absent", "pahole."),
        ("RUST_LIB_SRC=/absent", "is not in /absent", "rust-src."),
        (
            &format!("RUST_LIB_SRC={}", other.display()),
            "source of core is 1.70.0",
            "rust-src of",
        ),
    ] {
        let result = output(build_for(&release, &headers, out).args(["-j4", option]));
        let printed = result.map_or_else(|error| error.to_string(), |_| "it succeeded".into());
        let named = |line: &str| line.contains(cause) && line.contains(package);
        ensure!(printed.lines().any(named), "with {option}: {printed}");
        let started = [" CC [M] ", " CORE ", " RUSTC ", " BINDGEN ", " PROBE "];
        ensure!(
            !started.iter().any(|step| printed.contains(step)),
            "with {option} the build began: {printed}"
        );
    }
    Ok(())
}

fn build_for_names_the_headers_it_lacks() -> Result<()> {
    let (release, headers) = stock()?;
    let out = tempfile::tempdir()?;
    for headers in [out.path(), &headers] {
        fails_with(
            &mut build_for("6.18.3+rpt-rpi-v8", headers, out.path()),
            "Install the package linux-headers-6.18.3+rpt-rpi-v8.",
        )?;
    }
    fails_with(
        &mut build_for(&release, &headers, &out.path().join("a b")),
        "no space or colon",
    )?;
    fails_with(
        Command::new("make")
            .arg("-C")
            .arg(top())
            .arg("KDIR=/absent"),
        "no kernel headers in /absent. Install the package linux-headers-",
    )
}

/// The flag stands for anything that changes C's layouts behind bindgen's back.
fn a_layout_that_the_c_compiler_does_not_share_is_refused() -> Result<()> {
    let ((release, headers), out) = (stock()?, tempfile::tempdir()?);
    let mut build = build_for(&release, &headers, out.path());
    fails_with(
        build.args([
            "-j2",
            "CFLAGS_compat/layouts.o+=-fshort-enums $(shim-flags)",
        ]),
        "bindgen and the C compiler disagree on struct drm_connector",
    )
}

fn help_and_the_list_of_tests_fetch_nothing() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let absent = directory.path().join("cache");
    // Were anything fetched, it would go no further than these.
    for name in ["mmdebstrap", "apt-get", "sudo"] {
        tool(directory.path(), name, "exit 1")?;
    }
    let run = |line: &str| {
        let mut shell = Command::new("sh");
        shell.env("PATH", format!("{}:/usr/bin", directory.path().display()));
        output(
            shell
                .args(["-c", line])
                .current_dir(top())
                .env("LCD_CACHE", &absent),
        )
    };
    for script in ["test", "lint", "release", "install"] {
        let printed = run(&format!("scripts/{script} --help"))?;
        ensure!(printed.starts_with("usage: "), "{printed}");
    }
    for filter in ["clients", "packaging"] {
        let refusal = run(&format!("! scripts/test --list {filter} 2>&1"))?;
        ensure!(refusal.contains("Add --long."), "{refusal}");
    }
    // The filter is the name of its file.
    let name = "weston_shows_its_background";
    same(
        run("scripts/test --long --list /clients.rs")?.contains(name),
        true,
    )?;
    same(absent.exists(), false)
}

// SPDX-License-Identifier: GPL-2.0

//! `scripts/test` itself, in a tree of three tests whose verdicts are given.

use crate::{support::same, tests, Suite};
use anyhow::Result;
use lcdsim::machine::system::{output, top};
use std::{fs, process::Command};

/// Stands in for the toolchain and for cargo. A verdict of `stop` ends the run there.
const TOOLCHAIN: &str = r#"
LCD_TOP=$PWD/tree LCD_CACHE=$PWD/cache
say() { printf '%s\n' "$@"; }
ensure_toolchain() { :; }
ensure_clients() { :; }
in_toolchain() {
    [ "$1" = cargo ] || return 0
    for test in $VERDICTS; do
        [ "${test#*=}" != stop ] || return 1
        grep -qx "${test%=*}" "$LCD_PASSED" || echo "test ${test%=*}  ... ${test#*=}"
    done
}"#;

pub fn register(suite: &mut Suite) {
    tests!(suite, passes_are_kept_apart_and_only_until_a_failure);
}

fn passes_are_kept_apart_and_only_until_a_failure() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let shell = |script: &str| {
        let mut command = Command::new("bash");
        output(
            command
                .args(["-c", script])
                .arg(top())
                .current_dir(&directory),
        )
    };
    shell(
        r#"mkdir -p tree/{scripts/lib,tests,tools/board} cache/toolchain
        touch tree/tests/names.txt cache/toolchain/.packages
        ln -s /bin/true tree/tools/board/packaging-test; cp "$0/scripts/test" tree/scripts"#,
    )?;
    fs::write(
        directory.path().join("tree/scripts/lib/toolchain.sh"),
        TOOLCHAIN,
    )?;

    let kept = "1 passed in an earlier run, and were not run again\n2 passed, 0 failed\n";
    for (verdicts, end) in [
        ("a=ok b=stop", "1 passed, 1 failed\n"),
        ("a=ok b=ok c=ok", kept),
        ("a=ok b=FAILED c=ok", "2 passed, 1 failed\n"),
        ("a=ok b=ok c=stop", "tree:\nb\n2 passed, 1 failed\n"),
        ("a=ok b=ok c=ok", "tree:\nb\n3 passed, 0 failed\n"),
    ] {
        let printed = shell(&format!(
            "VERDICTS='{verdicts}' tree/scripts/test --long; true"
        ))?;
        same(&printed[printed.len().saturating_sub(end.len())..], end)?;
    }
    Ok(())
}

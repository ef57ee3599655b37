// SPDX-License-Identifier: GPL-2.0

//! The KUnit suites. Cases are taken from the source, so one that does not run has failed.

use crate::{code::lint::files, Suite};
use anyhow::{anyhow, ensure, Result};
use lcdsim::machine::{
    board::{Board, OURS},
    system::top,
};
use std::{fs, sync::LazyLock};

/// The kernel's log after loading every module, from one boot.
static LOG: LazyLock<Result<String, String>> = LazyLock::new(|| {
    let log = Board::new("kunit")
        .patient()
        .with(|board| board.kernel_arguments = "")
        .run(|vm| vm.shell(&format!("modprobe -a {}; dmesg", OURS.join(" "))));
    log.map_err(|error| format!("{error:#}"))
});

fn log() -> Result<&'static str> {
    LOG.as_deref().map_err(|error| anyhow!("{error}"))
}

/// This goes well before the cases, each of which would hold up a thread until the boot ends.
pub fn register_boot(suite: &mut Suite) {
    suite.add("the_modules_load_and_run_their_suites", || {
        // The kernel runs suites of its own too. mipi_dbi has no tables to test.
        for module in OURS
            .iter()
            .map(|name| name.trim_end_matches("_rust"))
            .filter(|&name| name != "mipi_dbi")
            .chain(["lcdkit"])
        {
            let ran = log()?.contains(&format!("# Subtest: {module}_"));
            ensure!(ran, "no suite of {module} ran");
        }
        Ok(())
    });
}

pub fn register_cases(suite: &mut Suite) {
    let mut sources = files(&top().join("drivers"));
    sources.sort();
    for source in sources
        .into_iter()
        .filter_map(|path| fs::read_to_string(path).ok())
    {
        let Some((name, body)) = source
            .split_once("kunit_tests(")
            .and_then(|(_, rest)| rest.split_once(')'))
        else {
            continue;
        };
        for test in body.split("#[test]").skip(1) {
            let case = test
                .split_once("fn ")
                .and_then(|(_, rest)| rest.split('(').next())
                .unwrap_or_default();
            let (name, case) = (name.to_owned(), case.to_owned());
            suite.add(format!("{name}::{case}"), move || {
                let report = log()?
                    .split("# Subtest: ")
                    .find(|part| part.starts_with(&format!("{name}\n")))
                    .unwrap_or_default();
                let passed = report.lines().any(|line| {
                    line.ends_with(&format!(" {case}"))
                        && line.contains(" ok ")
                        && !line.contains("not ok")
                });
                ensure!(passed, "it failed or did not run:\n{report}");
                Ok(())
            });
        }
    }
}

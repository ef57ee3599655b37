// SPDX-License-Identifier: GPL-2.0

//! The two files that outlive a run: the list of all tests, and those that have passed so far.

use crate::Test;
use anyhow::{ensure, Result};
use lcdsim::machine::system::top;
use std::{collections::BTreeSet, env, fs};

const LIST: &str = "tests/names.txt";
const HEADER: &str = "\
# SPDX-License-Identifier: GPL-2.0
# Every test: its name, its file, short or long, and what it needs built.
# scripts/test --record writes this, and reads it to know what to fetch.
";

impl Test {
    pub fn line(&self) -> String {
        let length = if self.long { "long" } else { "short" };
        let line = format!("{} {} {length} {}", self.name, self.file, self.needs);
        line.trim_end().to_owned()
    }

    pub fn matches(&self, filter: &str) -> bool {
        (filter.split(',')).any(|part| self.name.contains(part) || self.file.contains(part))
    }
}

pub fn record(tests: &[Test]) -> Result<()> {
    let lines: BTreeSet<_> = tests.iter().map(|test| test.line() + "\n").collect();
    let text = HEADER.to_owned() + &String::from_iter(lines);
    Ok(fs::write(top().join(LIST), text)?)
}

pub fn same_as_listed(lines: &BTreeSet<String>) -> Result<()> {
    let list = fs::read_to_string(top().join(LIST))?;
    let listed = list.lines().filter(|line| !line.starts_with('#'));
    let listed: BTreeSet<_> = listed.map(str::to_owned).collect();
    let gone: Vec<_> = listed.difference(lines).collect();
    let new: Vec<_> = lines.difference(&listed).collect();
    ensure!(
        gone.is_empty() && new.is_empty(),
        "{LIST} is out of date. If this is meant, run scripts/test --record.\n\
         Vanished: {gone:#?}\nNot listed: {new:#?}"
    );
    Ok(())
}

/// Lists the tests that `scripts/test` says need not run again.
pub fn passed_before() -> BTreeSet<String> {
    let text = env::var_os("LCD_PASSED").and_then(|file| fs::read_to_string(file).ok());
    let text = text.unwrap_or_default();
    text.lines().map(str::to_owned).collect()
}

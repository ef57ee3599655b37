// SPDX-License-Identifier: GPL-2.0

//! The program behind `scripts/run` and `scripts/bench`.

mod bench;
mod chart;
mod content;
mod large;
mod mirror;
mod parallel;
mod report;
mod run;
mod small;
mod stage;

use clap::Parser;
use std::process::ExitCode;

#[derive(Parser)]
enum Command {
    #[command(bin_name = "scripts/run")]
    Run(Box<run::Options>),
    #[command(bin_name = "scripts/bench")]
    Bench(bench::Options),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Run(options) => run::run(&options),
        Command::Bench(options) => bench::run(&options).map(|()| 0),
    };
    if let Err(error) = &result {
        eprintln!("error: {error:#}");
    }
    ExitCode::from(result.unwrap_or(1))
}

// SPDX-License-Identifier: GPL-2.0

//! Lists Sitronix LCD panels, shows a test card or the monitor on them, and chooses who has them.
//!
//! A small board builds it, so it keeps to a few crates that Debian packages.
//! The manual page is `lcdctl.1`.
//!
//! Each folder uses only those below it: `commands` has what users type, `system` the facts about
//! this machine's panels and drivers, and `os` the kernel's files and ioctls.

#![deny(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod commands;
mod os;
mod output;
mod system;

use clap::{CommandFactory, Parser};
use commands::{completion, Command};
use std::process::ExitCode;

/// Lists, tests and sets up Sitronix LCD panels
#[derive(Parser)]
#[command(
    version,
    args_override_self = true,
    after_help = "With no command, it lists the panels. For one command's options: lcdctl help COMMAND"
)]
struct Line {
    #[command(subcommand)]
    command: Option<Command>,
}

fn main() -> ExitCode {
    completion::answer_if_asked(Line::command);
    Line::parse().command.unwrap_or_default().run()
}

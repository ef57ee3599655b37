// SPDX-License-Identifier: GPL-2.0

//! A module for each command.
//!
//! Each has its `Arguments` and a function `run`. Doc comments on arguments, and on the commands
//! below, are the help that users see.

mod arguments;
mod card;
mod check;
pub mod completion;
mod console;
mod desktop;
mod hooks;
mod list;
mod mirror;
mod report;
mod save;
mod set;
mod show;
mod switch;
mod tune;

use crate::output::complain;
use clap::Subcommand;
use std::process::ExitCode;

#[derive(Subcommand)]
pub enum Command {
    /// List the panels, and why any has not bound
    List(list::Arguments),
    /// Show a test card, until Enter is pressed
    Card(card::Arguments),
    /// Find a panel's parameters, by answering what it shows
    Tune(tune::Arguments),
    /// Change a panel's overlay parameters at once, until the next boot
    Set(set::Arguments),
    /// Read a chip back, and say what is wrong with it
    Check(check::Arguments),
    /// Show a PNG on a panel, and leave it there
    Show(show::Arguments),
    /// Show the monitor's picture on a panel, until stopped
    Mirror(mirror::Arguments),
    /// Move the console to a panel, back, or off the panels
    Console(console::Arguments),
    /// Say, or choose, whether the desktop may use the panels
    Desktop(desktop::Arguments),
    /// Move displays from the kernel's drivers to these, from the next boot on
    Switch(switch::Arguments),
    /// Print all that a bug or hardware report needs
    Report,
    /// Only for the package's own rules and scripts
    #[command(subcommand, hide = true)]
    Hook(hooks::Hook),
    /// For udev: an input device, or a panel's card, has appeared
    #[command(hide = true)]
    Udev { path: String },
}

impl Default for Command {
    fn default() -> Self {
        Self::List(list::Arguments::default())
    }
}

impl Command {
    pub fn run(self) -> ExitCode {
        let result = match self {
            Self::List(arguments) => list::run(&arguments),
            Self::Card(arguments) => card::run(&arguments),
            Self::Tune(arguments) => tune::run(&arguments),
            Self::Set(arguments) => set::run(&arguments),
            Self::Check(arguments) => return check::run(&arguments),
            Self::Show(arguments) => show::run(&arguments),
            Self::Mirror(arguments) => mirror::run(&arguments),
            Self::Console(arguments) => console::run(&arguments),
            Self::Desktop(arguments) => desktop::run(&arguments),
            Self::Switch(arguments) => switch::run(&arguments),
            Self::Report => report::run(),
            Self::Hook(hook) => hook.run(),
            Self::Udev { path } => hooks::touch::for_udev(&path),
        };
        match result {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                complain(&error);
                ExitCode::FAILURE
            }
        }
    }
}

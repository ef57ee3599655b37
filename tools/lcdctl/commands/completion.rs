// SPDX-License-Identifier: GPL-2.0

//! Completes a shell's command line, from the parser's own description of the commands.

use crate::system::panel::{Panel, System};
use clap::{Arg, Command};
use clap_complete::{
    engine::ValueCompleter, ArgValueCandidates, CompleteEnv, CompletionCandidate, PathCompleter,
};
use std::ffi::OsStr;

/// Ends the program, with the answer, if it was a shell that ran it. See `system/lcdctl.bash`.
pub fn answer_if_asked(parser: fn() -> Command) {
    CompleteEnv::with_factory(|| with_panels(parser()))
        .var("LCDCTL_COMPLETE")
        .complete();
}

/// Offers the panels for each argument that is called `panel` or `panels`, and has no other offer.
fn with_panels(mut parser: Command) -> Command {
    let offer = |argument: Arg| {
        let is_panel = matches!(argument.get_id().as_str(), "panel" | "panels");
        if is_panel && argument.get::<ArgValueCandidates>().is_none() {
            return argument.add(ArgValueCandidates::new(panels));
        }
        argument
    };
    for command in parser.get_subcommands_mut() {
        *command = command.clone().mut_args(offer);
    }
    parser
}

pub fn panels() -> Vec<CompletionCandidate> {
    let panels = System::read().map_or(vec![], |system| system.panels);
    let names = panels.iter().map(Panel::name);
    names.map(CompletionCandidate::new).collect()
}

/// For a panel that may be left out before a file.
pub fn panels_or_files(start: &OsStr) -> Vec<CompletionCandidate> {
    let mut offers = panels();
    offers.retain(|panel| {
        let name = panel.get_value().as_encoded_bytes();
        name.starts_with(start.as_encoded_bytes())
    });
    offers.extend(PathCompleter::file().complete(start));
    offers
}

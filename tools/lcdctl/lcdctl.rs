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

use commands::{
    arguments::operand, card, check, console, desktop, hooks::Hook, list, mirror, report, switch,
};
use output::{complain, say, Result, VERSION};
use std::{env, process::ExitCode, time::Duration};

const USAGE: &str = "\
usage: lcdctl [list]                         list the panels, and why any has not bound
       lcdctl card [--seconds N] [PANEL...]  show a test card, until Enter is pressed
       lcdctl check [PANEL...]               read a chip back, and say what is wrong with it
       lcdctl mirror [OPTION...] [PANEL]     show the monitor's picture on a panel, until stopped
           --from DEVICE                     a card, an output such as HDMI-A-1, or a /dev/fb
           --fit contain|cover|stretch       keep the shape with borders, cut the edges, or stretch
           --crop WIDTHxHEIGHT+X+Y           show only this part
           --fps N                           show at most so many frames a second
       lcdctl console [PANEL]                move the console to a panel
       lcdctl console --back                 move it back
       lcdctl desktop [on|off|auto]          say, or choose, whether the desktop may use the panels
       lcdctl switch [--check|--back]        move displays from the kernel's drivers to these
       lcdctl report                         print all that a bug or hardware report needs
       lcdctl --version
PANEL is a name from the list, or one of its devices.";

enum Command<'a> {
    Help,
    Version,
    List,
    Report,
    Card(Vec<&'a str>, Option<Duration>),
    Mirror(mirror::Options<'a>),
    Check(Vec<&'a str>),
    Hook(Hook<'a>),
    Console(Option<&'a str>),
    ConsoleBack,
    Desktop(Option<&'a str>),
    Switch(fn() -> Result<()>),
}

fn parse<'a>(arguments: &[&'a str]) -> Result<Command<'a>> {
    if arguments.contains(&"-h") || arguments.contains(&"--help") {
        return Ok(Command::Help);
    }
    match *arguments {
        ["help", ..] => Ok(Command::Help),
        [] | ["list"] => Ok(Command::List),
        ["--version" | "-V"] => Ok(Command::Version),
        ["report"] => Ok(Command::Report),
        [command @ ("list" | "report" | "--version"), extra, ..] => {
            Err(format!("{command} takes no argument, but got '{extra}'"))
        }
        ["card", ref rest @ ..] => parse_card(rest),
        ["mirror", ref rest @ ..] => mirror::Options::parse(rest).map(Command::Mirror),
        ["check", ref names @ ..] => {
            let names = names.iter().map(|name| operand(name));
            Ok(Command::Check(names.collect::<Result<_>>()?))
        }
        ["udev", path] => Ok(Command::Hook(Hook::Touch(path))),
        ["hook", ref rest @ ..] => Hook::parse(rest).map(Command::Hook),
        ["console"] => Ok(Command::Console(None)),
        ["console", "--back"] => Ok(Command::ConsoleBack),
        ["console", name] => Ok(Command::Console(Some(operand(name)?))),
        ["console", ..] => Err("console takes one panel, or --back".into()),
        ["desktop"] => Ok(Command::Desktop(None)),
        ["desktop", choice @ ("on" | "off" | "auto")] => Ok(Command::Desktop(Some(choice))),
        ["desktop", ..] => Err("desktop takes on, off, auto or nothing".into()),
        ["switch"] => Ok(Command::Switch(switch::to_ours)),
        ["switch", "--check"] => Ok(Command::Switch(switch::check)),
        ["switch", "--back"] => Ok(Command::Switch(switch::back)),
        ["switch", ..] => Err("switch takes --check, --back or nothing".into()),
        [other, ..] => Err(format!("there is no command '{}'", operand(other)?)),
    }
}

fn parse_card<'a>(arguments: &[&'a str]) -> Result<Command<'a>> {
    let (mut names, mut time) = (vec![], None);
    let mut arguments = arguments.iter().copied();
    while let Some(argument) = arguments.next() {
        match argument.split_once('=') {
            Some(("--seconds", value)) => time = Some(seconds(value)?),
            _ if argument == "--seconds" => time = Some(seconds(arguments.next().unwrap_or(""))?),
            _ => names.push(operand(argument)?),
        }
    }
    Ok(Command::Card(names, time))
}

fn seconds(text: &str) -> Result<Duration> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0);
    seconds
        .map(Duration::from_secs)
        .ok_or_else(|| format!("--seconds needs a whole number above 0, not '{text}'"))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(|a| a.to_string_lossy()).collect();
    let arguments: Vec<&str> = arguments.iter().map(AsRef::as_ref).collect();
    let print = |text: Result<String>| text.map(|text| say(&text));
    let result = match parse(&arguments) {
        Ok(Command::Help) => print(Ok(USAGE.into())),
        Ok(Command::Version) => print(Ok(VERSION.into())),
        Ok(Command::List) => print(list::text()),
        Ok(Command::Report) => print(Ok(report::text())),
        Ok(Command::Card(names, time)) => card::show(&names, time),
        Ok(Command::Mirror(options)) => mirror::run(&options),
        Ok(Command::Check(names)) => return check::run(&names),
        Ok(Command::Hook(hook)) => hook.run(),
        Ok(Command::Console(name)) => console::to_panel(name),
        Ok(Command::ConsoleBack) => console::back(),
        Ok(Command::Desktop(Some(choice))) => desktop::set(choice),
        Ok(Command::Switch(action)) => action(),
        Ok(Command::Desktop(None)) => print(Ok(desktop::state())),
        Err(mistake) => {
            complain(&format!("{mistake}\n{USAGE}"));
            return ExitCode::from(2);
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            complain(&error);
            ExitCode::FAILURE
        }
    }
}

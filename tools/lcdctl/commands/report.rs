// SPDX-License-Identifier: GPL-2.0

//! `lcdctl report`: all that a report from real hardware needs.
//!
//! It is meant to be posted in public. So it copies no file whole that can name a person or a
//! machine, such as the kernel's command line, its log, or the root of the device tree.

use super::{check, list};
use crate::{
    os::{
        files::{self, unreadable, DEBUGFS},
        kmsg::Log,
    },
    output::{say, Result, VERSION},
    system::{
        modules,
        node::TREE,
        panel::{Panel, System},
    },
};
use std::path::Path;

/// The end of the log is kept, if it has more lines for us.
const MOST_LINES: usize = 200;

pub fn run() -> Result<()> {
    let panels = System::read().map_or(vec![], |system| system.panels);
    let mut sections = vec![
        ("System".to_owned(), system()),
        ("Panels".into(), vec![list::text().unwrap_or_else(|e| e)]),
    ];
    sections.extend(panels.iter().map(|panel| (panel.name(), details(panel))));
    sections.push(("Check".into(), panels.iter().map(check::text).collect()));
    sections.push(("Kernel log".into(), log(&panels)));
    let sections = sections.iter();
    let sections = sections.map(|(title, lines)| format!("== {title}\n{}", lines.join("\n")));
    say(&sections.collect::<Vec<_>>().join("\n\n"));
    Ok(())
}

fn system() -> Vec<String> {
    let release = files::text("/etc/os-release").unwrap_or_default();
    let distribution = release.lines().find_map(|l| l.strip_prefix("PRETTY_NAME="));
    let loaded = modules::all().chain(["lcdkit"]);
    let loaded: Vec<_> = loaded.filter(|name| modules::is_loaded(name)).collect();
    let options = files::text("/proc/cmdline").unwrap_or_default();
    let is_ours = |option: &&str| ["fbcon=", "video="].iter().any(|o| option.starts_with(o));
    let options: Vec<_> = options.split(' ').filter(is_ours).collect();
    let facts = [
        ("board", files::text(Path::new(TREE).join("model"))),
        ("system", distribution.map(|d| d.trim_matches('"').into())),
        ("kernel", Some(modules::running_kernel())),
        ("architecture", files::text("/proc/sys/kernel/arch")),
        ("kernel options", Some(options.join(" "))),
        ("kernel modules", Some(loaded.join(" "))),
        ("framebuffers", files::text("/proc/fb")),
    ];
    let lines = facts.into_iter().map(|(name, value)| {
        let value = value.filter(|value| !value.is_empty());
        let value = value.map_or("-".into(), |value| value.replace('\n', ", "));
        format!("{name}: {value}")
    });
    [VERSION.to_owned()].into_iter().chain(lines).collect()
}

/// Lists a panel's node, its settings and its counters.
fn details(panel: &Panel) -> Vec<String> {
    let mut lines = vec![format!("{} {{", panel.node.path())];
    let properties = panel.node.properties();
    let properties = properties.iter().filter(|(name, _)| name != "name");
    lines.extend(properties.map(|(name, value)| format!("    {name}{};", as_source(value))));
    lines.push("};".into());
    if let Some(device) = panel.bound() {
        let settings = ["contrast", "dither", "refresh_interval_ms", "smooth"];
        let settings = settings.map(|name| device.directory.join(name));
        let counters = files::entries(format!("{DEBUGFS}/lcdkit/{}", device.name));
        let line = |file: &_| Some(format!("{}: {}", files::name(file), files::text(file)?));
        let all = settings.iter().chain(&counters);
        lines.extend(all.filter_map(|file| line(file)));
    }
    lines
}

/// Writes a property's value as device tree source would. Its type is not stored, so is guessed.
fn as_source(value: &[u8]) -> String {
    let is_printable = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let is_text = |text: &[u8]| !text.is_empty() && text.iter().all(is_printable);
    match value {
        [] => String::new(),
        [texts @ .., 0] if texts.split(|&byte| byte == 0).all(is_text) => {
            let texts = texts.split(|&byte| byte == 0);
            let texts = texts.map(|text| format!("\"{}\"", text.escape_ascii()));
            format!(" = {}", texts.collect::<Vec<_>>().join(", "))
        }
        _ if value.len() % 4 == 0 => {
            let cells = value.chunks(4).flat_map(<[u8; 4]>::try_from);
            let cells = cells.map(|cell| u32::from_be_bytes(cell).to_string());
            format!(" = <{}>", cells.collect::<Vec<_>>().join(" "))
        }
        _ => {
            let bytes = value.iter().map(|byte| format!("{byte:02x}"));
            format!(" = [{}]", bytes.collect::<Vec<_>>().join(" "))
        }
    }
}

/// Lists the lines that are from one of our modules, or about a panel, or in our backtraces.
fn log(panels: &[Panel]) -> Vec<String> {
    let log = match Log::read() {
        Ok(log) => log,
        Err(error) => return vec![unreadable("the kernel's log", &error)],
    };
    let modules: Vec<_> = modules::all().chain(["lcdkit"]).collect();
    let devices: Vec<_> = panels.iter().map(Panel::name).collect();
    let is_ours = |line: &&str| {
        let mut words = line.split(' ').map(|word| word.trim_end_matches(':'));
        let is_from = |module: &&str| line.starts_with(module);
        let is_in = |module: &&str| line.ends_with(&format!("[{module}]"));
        modules.iter().any(|m| is_from(m) || is_in(m))
            || words.nth(1).is_some_and(|w| devices.iter().any(|d| d == w))
    };
    let lines: Vec<_> = log.lines().filter(is_ours).map(str::to_owned).collect();
    lines[lines.len().saturating_sub(MOST_LINES)..].to_vec()
}

// SPDX-License-Identifier: GPL-2.0

//! Sets an overlay's parameters, as a Raspberry Pi's firmware does.
//!
//! A parameter is a list of phandles, each with one of these, which are all that `dts/` uses:
//!
//! | target | what the value sets |
//! |---|---|
//! | `name` | a string, or the node's name if the property is called that |
//! | `status` | `okay` or `disabled`, if the value is on or off |
//! | `name:4` | the cell at that byte, and the unit address if the property is `reg` |
//! | `name?`, `name!` | whether the property is there, or is not |
//! | `=1!2`, with phandle 0 | whether fragment 1 is awake, and fragment 2 dormant |
//!
//! `=literal` or `{key=value,key}` after a property replaces the value first. An empty key
//! matches any value.

use super::dtb::Node;
use anyhow::{bail, Context, Result};
use std::ffi::CStr;

pub fn number(value: &str) -> Option<u32> {
    match value {
        "on" | "yes" | "y" | "true" => Some(1),
        "off" | "no" | "n" | "false" => Some(0),
        _ => match value.strip_prefix("0x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok(),
            None if value.starts_with('0') => u32::from_str_radix(value, 8).ok(),
            None => value.parse().ok(),
        },
    }
}

/// The overlay must have been linked. An error's text is meant to follow the overlay's name.
pub fn set(overlay: &mut Node, key: &str, value: &str) -> Result<()> {
    let parameters = &overlay.at("__overrides__")?.properties;
    let Some(targets) = parameters.get(key).cloned() else {
        let known: Vec<_> = parameters.keys().map(String::as_str).collect();
        bail!("has no parameter '{key}'. It has {}", known.join(", "));
    };
    let mut rest = &targets[..];
    while let Some(phandle) = take_cell(&mut rest) {
        let target = CStr::from_bytes_until_nul(rest)?.to_str()?;
        rest = &rest[target.len() + 1..];
        if phandle == 0 {
            switch_fragments(overlay, target, integer(key, value)? != 0)?;
            continue;
        }
        let (target, value) = match target.find(['=', '{']).map(|at| target.split_at(at)) {
            None => (target, value.to_owned()),
            Some((target, "=")) => {
                let cell = take_cell(&mut rest).context("has a parameter that is cut short")?;
                (target, cell.to_string())
            }
            Some((target, table)) if table.starts_with('{') => {
                (target, look_up(table, key, value)?)
            }
            Some((target, literal)) => (target, literal[1..].to_owned()),
        };
        let path = overlay.path_of(phandle);
        let path = path.with_context(|| format!("has no node for {key}"))?;
        set_property(overlay.at_mut(&path)?, target, key, &value)?;
    }
    Ok(())
}

fn take_cell(bytes: &mut &[u8]) -> Option<u32> {
    let (cell, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_be_bytes(*cell))
}

fn integer(key: &str, value: &str) -> Result<u32> {
    number(value)
        .with_context(|| format!("is told '{value}', but {key} must be a number, on or off"))
}

fn look_up(table: &str, key: &str, value: &str) -> Result<String> {
    let mut quoted = false;
    let entries = table.trim_matches(['{', '}']).split(|c| {
        quoted ^= c == '\'';
        c == ',' && !quoted
    });
    let mut choices = vec![];
    for entry in entries {
        let (choice, result) = entry.split_once('=').unwrap_or((entry, entry));
        if choice == value || choice.is_empty() {
            return Ok(result.trim_matches('\'').to_owned());
        }
        choices.push(choice);
    }
    bail!(
        "is told '{value}', but {key} must be one of {}",
        choices.join(", ")
    )
}

fn set_property(node: &mut Node, target: &str, key: &str, value: &str) -> Result<()> {
    if let Some((name, offset)) = target.split_once(':') {
        let value = integer(key, value)?;
        node.set_cell(name, offset.parse()?, value);
        if let ("reg", Some((stem, _))) = (name, node.name.split_once('@')) {
            node.name = format!("{stem}@{value:x}");
        }
    } else if let Some(name) = target.strip_suffix(['?', '!']) {
        match (integer(key, value)? != 0) == target.ends_with('?') {
            true => node.properties.insert(name.into(), vec![]),
            false => node.properties.remove(name),
        };
    } else if let ("status", Some(on)) = (target, number(value)) {
        node.set_text(target, if on == 0 { "disabled" } else { "okay" });
    } else if target == "name" {
        node.name = value.into();
    } else {
        node.set_text(target, value);
    }
    Ok(())
}

fn switch_fragments(overlay: &mut Node, list: &str, on: bool) -> Result<()> {
    let senses = list.matches(['=', '!']);
    for (sense, number) in senses.zip(list.split(['=', '!']).skip(1)) {
        let awake = on == (sense == "=");
        for contents in &mut overlay.at_mut(&format!("fragment-{number}"))?.children {
            contents.name = if awake { "__overlay__" } else { "__dormant__" }.into();
        }
    }
    Ok(())
}

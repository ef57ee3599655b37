// SPDX-License-Identifier: GPL-2.0

//! Reads parameters as people type them.

use crate::output::Result;
use lcd_drivers::parameter::{Parameter, Values};

/// No bus is run this slowly, and a frame at a few hertz would hold the panel for days.
const SLOWEST_HZ: u32 = 100_000;

fn parameter(name: &str) -> Option<Parameter> {
    Parameter::called(&name.to_ascii_lowercase().replace('-', "_"))
}

/// Returns whether an argument is meant for parameters, and not for a panel's name.
pub fn is_for_parameters(argument: &str) -> bool {
    argument.contains(['=', ',']) || parameter(argument.trim()).is_some()
}

/// Parts them at commas and spaces, but not at the spaces around `=`.
pub fn words(arguments: &[String]) -> Vec<String> {
    let text = arguments.join(" ");
    let text = text.split('=').map(str::trim).collect::<Vec<_>>().join("=");
    let words = text.split(|c: char| c == ',' || c.is_whitespace());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

fn value(parameter: Parameter, name: &str, text: Option<&str>) -> Result<u32> {
    let lower = text.map(str::to_ascii_lowercase);
    if parameter.is_flag() {
        return match lower.as_deref() {
            None | Some("on" | "yes" | "y" | "true" | "1") => Ok(1),
            Some("off" | "no" | "n" | "false" | "0") => Ok(0),
            Some(other) => Err(format!("{name} is '{other}'; it must be on or off")),
        };
    }
    let (Some(text), Some(lower)) = (text, lower) else {
        return Err(format!("{name} needs a number, as in {name}=NUMBER"));
    };
    let number = match lower.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => lower.parse().ok(),
    };
    if parameter == Parameter::Speed && number.is_none_or(|hz| hz < SLOWEST_HZ) {
        return Err(format!(
            "{name} is '{text}'; it must be in hertz, from {SLOWEST_HZ} up, such as 32000000"
        ));
    }
    number.ok_or_else(|| format!("{name} is '{text}'; it must be a whole number, from 0 up"))
}

/// `known` are those that the panel has.
pub fn values(words: &[String], known: &[Parameter]) -> Result<Values> {
    let mut values = Values::new();
    for word in words {
        let (name, text) = word
            .split_once('=')
            .map_or((&word[..], None), |(n, v)| (n, Some(v)));
        match parameter(name) {
            Some(own) if known.contains(&own) => values.insert(own, value(own, name, text)?),
            Some(own) if own.is_for_touch() => {
                return Err(format!(
                    "{name} is for the touch screen, whose driver reads it only at boot. \
                     lcdctl tune finds it, and saves it"
                ));
            }
            _ => {
                let names: Vec<_> = known.iter().map(|own| own.name()).collect();
                return Err(format!(
                    "'{name}' is not among this panel's parameters that can change while it runs: {}. \
                     Any other goes in its overlay's line",
                    names.join(", ")
                ));
            }
        };
    }
    Ok(values)
}

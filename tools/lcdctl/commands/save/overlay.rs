// SPDX-License-Identifier: GPL-2.0

//! A small overlay, which gives a panel its present values on top of whatever describes it.

use crate::system::{
    calibration::{self, OLD_SWAP},
    settings::Settings,
};
use lcd_drivers::{
    parameter::{Parameter, Values},
    property::{overrides::NAMES, text, Properties, Value},
    Words,
};
use std::{collections::BTreeMap, path::Path};

/// These are in a node below the display's.
const TIMING: [&str; 4] = ["hactive", "vactive", "hback-porch", "vback-porch"];

pub fn name(settings: &Settings) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
    format!(
        "lcd-{}",
        settings.device.name.chars().map(plain).collect::<String>()
    )
}

/// Returns each node's path and properties, or none if nothing has changed. Those that a node has
/// already are given again, since they may come from the overlay that this one replaces.
pub fn nodes(settings: &Settings, values: &Values) -> BTreeMap<String, Words> {
    let mut nodes = BTreeMap::<_, Words>::new();
    let touch = settings.touch.as_ref();
    let is_kept = |(own, value): (Parameter, u32)| values.get(&own) == Some(&value);
    if settings.words.is_empty() && touch.into_iter().flat_map(calibration::booted).all(is_kept) {
        return nodes;
    }

    let (node, path) = (
        settings.booted.with(&settings.words),
        settings.device.node.path(),
    );
    let has_timing = settings.device.node.has("panel-timing");
    for name in NAMES {
        let is_timing = has_timing && TIMING.contains(&text(name));
        let mut cell = [0; 4];
        let value = match node.timing(name, &mut cell) {
            Some(4) if is_timing => Value::of(Some(&cell)),
            _ => node.value(name),
        };
        let cell = match value {
            Value::Flag => None,
            Value::Cell(cell) => Some(cell),
            _ => continue,
        };
        let path = if is_timing {
            format!("{path}/panel-timing")
        } else {
            path.clone()
        };
        nodes
            .entry(path)
            .or_default()
            .insert(text(name).into(), cell);
    }
    if let Some(touch) = touch {
        let own = values
            .iter()
            .filter(|(own, &value)| own.is_for_touch() && (value != 0 || !own.is_flag()));
        let words = own.map(|(own, &value)| {
            (
                text(own.property()).into(),
                (!own.is_flag()).then_some(value),
            )
        });
        nodes.insert(touch.node.path(), words.collect());
    }
    nodes
}

pub fn source(settings: &Settings, values: &Values) -> String {
    let mut source = "/* Written by lcdctl. Apply it after the display's own overlay. */\n\n\
        /dts-v1/;\n/plugin/;\n"
        .to_owned();
    for (path, words) in nodes(settings, values) {
        source += &format!("\n&{{{path}}} {{\n");
        for (name, cell) in words {
            source += &cell.map_or(format!("\t{name};\n"), |cell| {
                format!("\t{name} = <{cell}>;\n")
            });
        }
        source += "};\n";
    }
    source
}

/// Says how to install it. `config` is a Raspberry Pi's `config.txt`.
pub fn advice(settings: &Settings, values: &Values, config: Option<&Path>) -> String {
    let name = name(settings);
    let mut advice = match config {
        Some(config) => format!(
            "No line of {config} can take them, so they are an overlay of their own. To install it:\n    \
             sudo dtc -@ -o {}/{name}.dtbo {name}.dts\n\
             Then add dtoverlay={name} to {config}, below the display's lines.",
            config.with_file_name("overlays").display(),
            config = config.display(),
        ),
        None if Path::new("/boot/armbianEnv.txt").exists() => {
            format!("To install it:\n    sudo armbian-add-overlay {name}.dts")
        }
        None => format!(
            "Copy its properties to the board's device tree. Or build it:\n    \
             dtc -@ -o {name}.dtbo {name}.dts\n\
             and have the boot loader apply it last, as with fdtoverlays in extlinux.conf."
        ),
    };
    if let Some(touch) = &settings.touch {
        let cleared = values
            .iter()
            .filter(|(own, &value)| own.is_for_touch() && own.is_flag() && value == 0);
        let mut names: Vec<_> = cleared.map(|(own, _)| text(own.property())).collect();
        names.extend((values.get(&Parameter::SwapXy) == Some(&0)).then_some(OLD_SWAP));
        names.retain(|name| touch.node.has(name));
        if !names.is_empty() {
            advice += &format!(
                "\nAn overlay cannot remove a property, so also delete {} where {} is described. \
                 A maker's overlay often has the parameters swapxy, invx and invy for that.",
                names.join(" and "),
                touch.node.path()
            );
        }
    }
    advice
}

// SPDX-License-Identifier: GPL-2.0

//! Makes a table of what each overlay in `dts/` says about its display, so that lcdctl knows them
//! where none is installed. It reads only as much of the language as those files use.

use std::{collections::BTreeMap, env, fmt::Write, fs, io, path::Path};

const SOURCES: &str = "../../dts";

/// The node that has a property for each parameter.
const PARAMETERS: &str = "__overrides__";

/// Returns a file's text, with what it includes and without comments.
fn expand(name: &str) -> io::Result<String> {
    let source = fs::read_to_string(Path::new(SOURCES).join(name))?;
    let parts = source.split("/*");
    let code = parts.map(|part| part.split_once("*/").map_or(part, |(_, after)| after));
    let mut text = String::new();
    for line in code.collect::<String>().lines() {
        match line.strip_prefix("/include/ ") {
            Some(name) => text += &expand(name.trim_matches('"'))?,
            None if line.starts_with("//") => {}
            None => text += line,
        }
    }
    Ok(text)
}

/// Returns a value as the tree would hold it. Every phandle is 1.
fn data(value: &str) -> Vec<u8> {
    if value.starts_with('"') {
        let strings = value.split('"').skip(1).step_by(2);
        return strings.flat_map(|text| text.bytes().chain([0])).collect();
    }
    let words = value.split(['<', '>', ',', ' ', '\t']);
    let cell = |word: &str| match word.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None if word.starts_with('&') => Some(1),
        None => word.parse().ok(),
    };
    words.filter_map(cell).flat_map(u32::to_be_bytes).collect()
}

/// Returns the properties of each node that has a label, and of [`PARAMETERS`].
fn labelled_nodes(text: &str) -> BTreeMap<&str, BTreeMap<&str, Vec<u8>>> {
    let (mut nodes, mut open, mut is_quoted) =
        (BTreeMap::<_, BTreeMap<_, _>>::new(), vec![], false);
    let statements = text.split_inclusive(|character| {
        is_quoted ^= character == '"';
        !is_quoted && "{};".contains(character)
    });
    for statement in statements.map(str::trim) {
        if let Some(head) = statement.strip_suffix('{') {
            let label = head.split_once(':').map(|(label, _)| label);
            let label = label.or((head.trim() == PARAMETERS).then_some(PARAMETERS));
            open.push(head.trim().strip_prefix('&').or(label));
        } else if statement.ends_with('}') {
            open.pop();
        } else if let Some(&Some(label)) = open.last() {
            let (node, statement) = (
                nodes.entry(label).or_default(),
                statement.trim_end_matches(';'),
            );
            let (name, value) = statement.split_once('=').unwrap_or((statement, ""));
            match name.strip_prefix("/delete-property/") {
                Some(name) => node.remove(name.trim()),
                None if name.is_empty() => None,
                None => node.insert(name.trim(), data(value.trim())),
            };
        }
    }
    nodes
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={SOURCES}");
    let mut rows = BTreeMap::new();
    for entry in fs::read_dir(SOURCES)? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let Some(name) = file.strip_suffix(".dtso") else {
            continue;
        };
        let text = expand(&file)?;
        let nodes = labelled_nodes(&text);
        let mut row = format!("Source {{ name: {name:?}, ");
        for label in ["lcd", "lcd_timing", "lcd_touch"] {
            write!(row, "{label}: &[")?;
            for (name, data) in nodes.get(label).into_iter().flatten() {
                write!(row, "({name:?}, &{data:?}), ")?;
            }
            row += "], ";
        }
        let parameters = nodes.get(PARAMETERS).into_iter().flat_map(BTreeMap::keys);
        write!(row, "parameters: &{:?}", parameters.collect::<Vec<_>>())?;
        rows.insert(name.to_owned(), row + "},\n");
    }
    let table = format!("&[{}]", rows.into_values().collect::<String>());
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("overlays.rs"),
        table,
    )?)
}

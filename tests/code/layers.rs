// SPDX-License-Identifier: GPL-2.0

//! Each layer of lcdkit and of lcdsim names only itself and those below it, and no files import
//! each other.

use crate::{code::lint::files, support::same, tests, Suite};
use anyhow::Result;
use lcdsim::machine::system::top;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        lcdkit_imports_only_downwards,
        lcdsim_imports_only_downwards,
        dbi_has_no_circle_of_imports,
        lcdctl_imports_only_downwards_and_in_no_circle
    );
}

fn lcdkit_imports_only_downwards() -> Result<()> {
    // The macro of the kernel crate makes `LocalModule`, which stands for lcdkit.ko.
    let layers = [
        "geometry prelude property",
        "compatibles presentation id_tables",
        "sys LocalModule",
        "bus changes node pixel",
        "model Driver module_lcd_driver rows_of",
        "panel",
        "kms text",
        "dbi",
        "benchmark reference testing",
        "lcdkit",
    ];
    // Tests may use the leaves.
    let exempt = ["/fake.rs", "/tests.rs"];
    same(upward_imports("drivers/lcdkit", &layers, &exempt)?, vec![])
}

fn lcdsim_imports_only_downwards() -> Result<()> {
    let layers = ["panel", "machine", "session", "bin lib"];
    same(
        upward_imports("tools/lcdsim/src", &layers, &["/bin/"])?,
        vec![],
    )
}

fn dbi_has_no_circle_of_imports() -> Result<()> {
    same(in_circles("drivers/lcdkit", "lcdkit", "/dbi/")?, vec![])
}

fn lcdctl_imports_only_downwards_and_in_no_circle() -> Result<()> {
    let layers = ["output", "os", "system", "commands", "lcdctl"];
    // These two are crates of their own.
    let exempt = ["/drivers/", "/render/"];
    same(upward_imports("tools/lcdctl", &layers, &exempt)?, vec![])?;
    same(in_circles("tools/lcdctl", "lcdctl", "/")?, vec![])?;
    same(in_circles("tools/lcdctl/render", "lib", "/")?, vec![])
}

type Names = Vec<String>;

/// Returns each path that `text` starts with: one, or those of a group in braces.
fn paths(text: &mut &str, mut path: Names) -> Vec<Names> {
    *text = text.trim_start();
    if let Some(rest) = text.strip_prefix('{') {
        let mut all = vec![];
        *text = rest;
        loop {
            all.extend(paths(text, path.clone()));
            let end = text.find([',', '}']).unwrap_or(text.len() - 1);
            let is_last = text[end..].starts_with('}');
            *text = &text[end + 1..];
            if is_last {
                return all;
            }
        }
    }
    let len = text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '*');
    let name;
    (name, *text) = text.split_at(len.unwrap_or(text.len()));
    match name {
        "" => return vec![],
        "super" => drop(path.pop()),
        "crate" => path.clear(),
        "self" => {}
        _ => path.push(name.into()),
    }
    match text.strip_prefix("::") {
        Some(rest) => {
            *text = rest;
            paths(text, path)
        }
        None => vec![path],
    }
}

/// A file of a crate, without its tests.
struct Source {
    name: String,
    module: Names,
    /// Each path into the crate that it names, from the root.
    uses: Vec<Names>,
}

fn read(root: &Path, file: &Path, root_module: &str) -> Result<Source> {
    let name = format!("/{}", file.strip_prefix(root)?.display());
    let mut module: Names = name[1..]
        .trim_end_matches(".rs")
        .split('/')
        .map(String::from)
        .collect();
    if module == [root_module] || name.ends_with("/mod.rs") {
        module.pop();
    }
    let text = fs::read_to_string(file)?;
    let lines = text
        .split("kunit_tests(")
        .next()
        .unwrap_or_default()
        .lines();
    let code: String = lines
        .flat_map(|line| [line.split("//").next().unwrap_or_default(), " "])
        .collect();

    let children = code
        .split("mod ")
        .skip(1)
        .filter_map(|rest| Some(rest.split_once(';')?.0));
    let mut uses = vec![];
    for start in ["crate", "super"].into_iter().chain(children) {
        for (at, _) in code.match_indices(&format!("{start}::")) {
            if !code[..at].ends_with(|c: char| c.is_alphanumeric() || "_:".contains(c)) {
                uses.extend(paths(&mut &code[at..], module.clone()));
            }
        }
    }
    Ok(Source { name, module, uses })
}

fn sources(root: &str, root_module: &str) -> Result<Vec<Source>> {
    let root = top().join(root);
    let mut all = files(&root);
    all.retain(|file| {
        file.extension().is_some_and(|e| e == "rs")
            && !file.to_string_lossy().contains("_generated")
    });
    all.iter()
        .map(|file| read(&root, file, root_module))
        .collect()
}

fn upward_imports(root: &str, layers: &[&str], exempt: &[&str]) -> Result<Vec<String>> {
    let level = |path: &Names| {
        layers
            .iter()
            .position(|layer| layer.split(' ').any(|name| name == path[0]))
    };
    let mut found = vec![];
    for Source { name, module, uses } in sources(root, "")? {
        if exempt.iter().any(|part| name.contains(part)) {
            continue;
        }
        let own = level(&module);
        for used in uses.iter().filter(|used| !used.is_empty()) {
            if own.is_none() || level(used).is_none_or(|level| Some(level) > own) {
                found.push(format!("{name} uses {}", used[0]));
            }
        }
    }
    Ok(found)
}

/// Lists the files with `part` in their names that come to import themselves, by way of such files.
fn in_circles(root: &str, root_module: &str, part: &str) -> Result<Vec<String>> {
    let all = sources(root, root_module)?;
    let file_of = |path: &Names| {
        let holders = all.iter().filter(|source| path.starts_with(&source.module));
        holders.max_by_key(|source| source.module.len())
    };
    let mut imports = BTreeMap::new();
    for source in all.iter().filter(|source| source.name.contains(part)) {
        let used = source
            .uses
            .iter()
            .filter_map(file_of)
            .map(|file| &file.name);
        imports.insert(
            &source.name,
            BTreeSet::from_iter(used.filter(|&name| *name != source.name)),
        );
    }
    anyhow::ensure!(imports.len() > 1, "no files have {part} in their names");
    // Whatever imports nothing that is left, or is imported by nothing, is in no circle.
    while let Some(free) = imports.keys().copied().find(|name| {
        !imports[name].iter().any(|used| imports.contains_key(used))
            || !imports.values().any(|used| used.contains(name))
    }) {
        imports.remove(free);
    }
    Ok(imports.into_keys().cloned().collect())
}

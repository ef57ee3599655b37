// SPDX-License-Identifier: GPL-2.0

//! Our modules, and which modules each kernel has.

use crate::os::files;
use lcd_drivers::compatibles::TABLE;
use std::path::Path;

/// Lists the chip drivers.
pub fn all() -> impl Iterator<Item = &'static str> {
    TABLE.iter().map(|module| module.name)
}

/// Returns the module of that name, if it is ours.
pub fn ours(name: &str) -> Option<&'static str> {
    all().find(|&module| module == name)
}

/// Lists the compatibles of one of ours, in lower case.
pub fn compatibles(module: &str) -> Vec<String> {
    let rows = TABLE
        .iter()
        .filter(|m| m.name == module)
        .flat_map(|m| m.rows);
    let names = rows.map(|row| row.compatible.to_string_lossy().to_ascii_lowercase());
    let mut names: Vec<_> = names
        .filter(|name| name.contains(',') || name.contains('-'))
        .collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// Returns the module that an owner meant who got the letters after a chip's number wrong.
pub fn with_a_name_like(given: &[String]) -> Option<&'static str> {
    let stem = |name: &str| name.trim_end_matches(char::is_alphabetic).to_owned();
    let is_numbered = |name: &&String| stem(name).ends_with(char::is_numeric);
    let given: Vec<_> = given.iter().filter(is_numbered).collect();
    if given.is_empty() {
        return None;
    }
    all().find(|module| {
        let known = compatibles(module);
        let is_near = |name: &&String| known.iter().any(|known| stem(known) == stem(name));
        given.iter().any(is_near) && !given.iter().any(|name| known.contains(name))
    })
}

/// Returns whether the module's driver is on a bus, loaded or built in.
pub fn is_registered(module: &str, bus: &str) -> bool {
    Path::new(&format!("/sys/bus/{bus}/drivers/{module}")).exists()
}

pub fn is_loaded(module: &str) -> bool {
    Path::new("/sys/module").join(module).exists()
}

/// Returns whether both are loaded, and `first` was before `second`.
pub fn came_before(first: &str, second: &str) -> bool {
    let newest_first = files::text("/proc/modules").unwrap_or_default();
    let age = |name| {
        newest_first
            .lines()
            .position(|line| line.split(' ').next() == Some(name))
    };
    age(first)
        .zip(age(second))
        .is_some_and(|(first, second)| first > second)
}

pub fn running_kernel() -> String {
    files::text("/proc/sys/kernel/osrelease").unwrap_or_default()
}

/// Returns whether depmod has recorded a module for a kernel.
pub fn is_installed(module: &str, kernel: &str) -> bool {
    let list = files::text(format!("/lib/modules/{kernel}/modules.dep")).unwrap_or_default();
    let paths = list.lines().filter_map(|line| line.split(".ko").next());
    let mut names = paths.filter_map(|path| path.rsplit('/').next());
    names.any(|name| name.len() == module.len() && name.replace('-', "_") == module)
}

/// Lists the kernels that have a module.
pub fn kernels(module: &str) -> Vec<String> {
    let kernels = files::entries("/lib/modules")
        .into_iter()
        .map(|path| files::name(&path));
    kernels
        .filter(|kernel| is_installed(module, kernel))
        .collect()
}

/// Returns whether the running kernel has one of ours, as a module or built in.
pub fn is_available(module: &str, bus: &str) -> bool {
    is_registered(module, bus) || is_installed(module, &running_kernel())
}

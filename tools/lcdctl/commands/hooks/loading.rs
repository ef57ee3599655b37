// SPDX-License-Identifier: GPL-2.0

//! Sees to it that each node gets its driver, and that no other driver is loaded for it.
//!
//! The kernel gives a device to the first driver that was loaded and that takes it. So an old driver
//! keeps its nodes by being loaded before ours, but only on a board whose tree has one of them. Our
//! own nodes, and those that were switched, are reserved for us, and their alias is not used.

use crate::{
    output::say,
    system::{
        choice::{self, MODPROBE},
        device::Device,
        modules,
        node::Node,
        old::Old,
    },
};
use lcd_drivers::compatibles::Dialect;
use std::{
    env, fs,
    path::Path,
    process::{Command, Stdio},
};

/// Is set for the modprobe that loads an old driver. An owner's settings may have that load ours.
const IS_NESTED: &str = "SITRONIX_LCD_LOADING";

/// Lists the old drivers that are to have the first try at a node.
fn first_in_line(node: &Node, given_up: &[Old]) -> Vec<Old> {
    let mut wanting = Old::wanting(node);
    // Our overlay for a command file can change the picture, which the kernel's driver would not.
    let changes = [
        "rotation",
        "flip-horizontal",
        "flip-vertical",
        "bgr",
        "inverted",
    ];
    let is_changed = (changes.iter()).any(|name| node.has(&format!("sitronix,{name}")))
        && node
            .claim()
            .is_some_and(|claim| claim.dialect == Dialect::CommandFile);
    wanting.retain(|old| !given_up.contains(old) && !is_changed);
    wanting
}

/// Returns our module, if no other is to have the device.
fn only_driver(device: &Device, given_up: &[Old]) -> Option<&'static str> {
    let module = device.node.claim()?.module;
    let is_own = Old::wanting(&device.node).is_empty();
    let is_free = first_in_line(&device.node, given_up).is_empty();
    (is_own || is_free && modules::is_available(module, &device.bus)).then_some(module)
}

/// An old driver that is loaded for one device tries all that it matches, whether or not udev has
/// come to them yet.
fn reserve_ours(given_up: &[Old]) {
    for device in Device::all() {
        if device.driver().is_none() && device.reserved_for().is_none() {
            if let Some(module) = only_driver(&device, given_up) {
                // Without this the old driver only logs that it cannot drive it.
                let _ = fs::write(device.directory.join("driver_override"), module);
            }
        }
    }
}

/// Loads those that this kernel has.
fn load(drivers: &[Old]) {
    for old in drivers.iter().filter(|old| !old.is_a_loaded_module()) {
        let mut modprobe = Command::new(MODPROBE);
        let _ = modprobe
            .args(["-bq", old.module])
            .env(IS_NESTED, "1")
            .stdout(Stdio::null())
            .status();
    }
}

pub fn before_module(module: &str) {
    if env::var_os(IS_NESTED).is_some() {
        return;
    }
    let (given_up, mut first) = (choice::given_up(), vec![]);
    // A node's device may not be there yet.
    for node in Node::all() {
        if node.claim().is_some_and(|claim| claim.module == module) && node.is_enabled() {
            first.extend(first_in_line(&node, &given_up));
        }
    }
    if !first.is_empty() {
        reserve_ours(&given_up);
        first.sort_by_key(|old| !old.is_fbtfts());
        load(&first);
    }
}

pub fn for_device(path: &Path) {
    let Some(device) = Device::at(path) else {
        return;
    };
    let Some(claim) = device.node.claim() else {
        return;
    };
    let given_up = choice::given_up();
    reserve_ours(&given_up);
    say(&format!("SITRONIX_LCD_MODULE={}", claim.module));
    let is_anothers = device
        .reserved_for()
        .is_some_and(|name| name != claim.module);
    if only_driver(&device, &given_up).is_some() && !is_anothers {
        say("SITRONIX_LCD_ONLY=1");
    } else if device.our_driver().is_some() && device.reserved_for().is_none() {
        hand_back(&device, &first_in_line(&device.node, &given_up));
    }
}

/// Gives a device to the old driver if ours has it only because it was loaded first, as when an
/// overlay is applied at run time.
fn hand_back(device: &Device, first: &[Old]) {
    load(first);
    let mut late = first
        .iter()
        .filter(|old| modules::came_before(old.successor, old.module));
    // A driver that is not the node's own may not match it at all.
    let late = late
        .next()
        .filter(|old| Some(*old) == Old::wanting(&device.node).first());
    let Some(driver) = late.and_then(|old| old.driver_on(&device.bus)) else {
        return;
    };
    let tell = |file: &Path| fs::write(file, &device.name).is_ok();
    if tell(&device.directory.join("driver/unbind")) && !tell(&driver.join("bind")) {
        tell(&device.directory.join("subsystem/drivers_probe"));
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Says what is wrong with a panel: why it is not bound, its warnings, and its errors.

use crate::{
    os::{
        files::{self, unreadable, DEBUGFS},
        kmsg::Log,
    },
    system::{
        device::Device,
        flags, modules,
        node::Node,
        old::Old,
        panel::{Panel, System},
        takeover,
    },
};
use std::{fs, io, iter, path::Path};

pub fn why_unbound(system: &System, panel: &Panel, log: &io::Result<Log>) -> String {
    let Some(device) = &panel.device else {
        return why_no_device(system, &panel.node, log);
    };
    let module = panel.module;
    if let Some(driver) = device.driver() {
        let taken = format!("the driver {driver} has taken it, so {module} cannot");
        return match Old::holding(device).map(|old| (old, takeover::check(device, old))) {
            Some((old, Ok(()))) if takeover::is_a_namesake(old) => {
                format!("{taken}. To move it, replace its overlay with one of ours")
            }
            Some((_, Ok(()))) => format!("{taken}. To move it: sudo lcdctl switch"),
            Some((_, Err(cause))) => {
                format!("{taken}. A switch would leave it with no driver: {cause}")
            }
            None => format!("{taken}. The manual's migration page tells how to choose"),
        };
    }
    if let Some(chosen) = device.reserved_for().filter(|name| name != module) {
        return format!("its driver_override reserves it for {chosen}");
    }
    if let Some(fault) = module_fault(panel, device, log) {
        return fault;
    }
    if let Some(wait) = deferral(device) {
        return wait;
    }
    match log.as_ref().map(|log| log.failure(module, &device.name)) {
        Ok(Some(cause)) => format!("the probe failed: {cause}"),
        Ok(None) => format!(
            "the kernel's log has no failed probe. To try again, as root: \
             echo {} > /sys/bus/{}/drivers_probe",
            device.name, device.bus
        ),
        Err(error) => unknown(error),
    }
}

fn unknown(error: &io::Error) -> String {
    let cause = unreadable("the kernel's log", error);
    format!("the reason is unknown, since {cause}")
}

fn why_no_device(system: &System, node: &Node, log: &io::Result<Log>) -> String {
    if let Some(status) = node.disabled() {
        return format!("the node's status is \"{status}\"");
    }
    let above = || iter::successors(node.parent(), Node::parent);
    if let Some((status, bus)) = above().find_map(|bus| Some((bus.disabled()?, bus.path()))) {
        return format!("it is below {bus}, whose status is \"{status}\"");
    }
    let mut controllers = above().filter_map(|bus| system.devices.iter().find(|d| d.node == bus));
    // A plain bus gets its children without a driver.
    let is_plain = |bus: &Device| bus.node.compatibles().iter().any(|c| c == "simple-bus");
    let controller = controllers.next();
    if let Some(bus) = controller.filter(|bus| bus.driver().is_none() && !is_plain(bus)) {
        let wait = deferral(bus).map_or(String::new(), |wait| format!("; {wait}"));
        return format!("its controller {} has no driver{wait}", bus.node.path());
    }
    match log.as_ref().map(|log| log.refusal(&node.path())) {
        Ok(Some(cause)) => format!("the kernel made no device for it: {cause}"),
        Ok(None) => "the kernel made no device for it, and its log does not say why".into(),
        Err(error) => unknown(error),
    }
}

fn module_fault(panel: &Panel, device: &Device, log: &io::Result<Log>) -> Option<String> {
    let (module, kernel) = (panel.module, modules::running_kernel());
    if panel.node.claim().is_none() {
        let given = panel.node.compatibles().join(" or ");
        let known = modules::compatibles(module).join(" ");
        return Some(format!("{module} does not know {given}. It knows {known}"));
    }
    if modules::is_registered(module, &device.bus) {
        return None;
    }
    // Every one of them is a platform driver.
    if modules::is_registered(module, "platform") {
        return Some(format!("{module} drives nothing on the {} bus", device.bus));
    }
    if modules::is_loaded("lcdkit") && log.as_ref().is_ok_and(|log| log.is_mismatched(module)) {
        return Some(format!(
            "{module} is of another version than the lcdkit in memory: reboot"
        ));
    }
    if modules::is_installed(module, &kernel) {
        return Some(format!(
            "{module} is not loaded: run sudo modprobe {module}"
        ));
    }
    let missing = format!("{module} is not installed for this kernel, {kernel}");
    Some(match modules::kernels(module).join(", ").as_str() {
        "" => missing,
        others => format!("{missing}, but only for {others}"),
    })
}

/// Says what a device waits for, if it is known to wait.
fn deferral(device: &Device) -> Option<String> {
    let list = match fs::read_to_string(Path::new(DEBUGFS).join("devices_deferred")) {
        Ok(list) => list,
        Err(error) => {
            let suppliers = missing_suppliers(device);
            let waits = files::number(device.directory.join("waiting_for_supplier")) == Some(1);
            return suppliers.or_else(|| {
                let cause = unreadable("debugfs", &error);
                waits.then(|| {
                    format!("it waits for another device. Which is unknown, since {cause}")
                })
            });
        }
    };
    let mut lines = list.lines().map(|l| l.split_once('\t').unwrap_or((l, "")));
    let (_, reason) = lines.find(|&(name, _)| name == device.name)?;
    Some(
        match reason.split_once(": ").map_or(reason, |(_, words)| words) {
            "" => missing_suppliers(device).unwrap_or("its probe is deferred".into()),
            words => format!("its probe is deferred: {words}"),
        },
    )
}

/// Names the devices that it depends on and that have no driver. Anyone may read these links.
fn missing_suppliers(device: &Device) -> Option<String> {
    let links = files::entries(&device.directory).into_iter();
    let names: Vec<_> = links
        .filter(|link| files::name(link).starts_with("supplier:"))
        .filter(|link| files::text(link.join("status")).as_deref() == Some("dormant"))
        .filter_map(|link| files::link_name(link.join("supplier")))
        .collect();
    (!names.is_empty()).then(|| format!("it waits for a driver for {}", names.join(", ")))
}

pub fn warnings(panel: &Panel, log: &io::Result<Log>) -> Vec<String> {
    let name = panel.name();
    let logged = log.iter().flat_map(|log| log.warnings(panel.module, &name));
    // The node tells of a wrong flag to anyone, and long after the log has forgotten it.
    let faults = flags::faults(&panel.node);
    let is_told = |text| faults.iter().any(|f| flags::topic(f) == flags::topic(text));
    let logged = logged.filter(|text| !is_told(text));
    let all = faults.iter().map(String::as_str).chain(logged);
    all.map(str::to_owned).collect()
}

pub fn errors(device: &Device) -> io::Result<u64> {
    let count = fs::read_to_string(format!("{DEBUGFS}/lcdkit/{}/errors", device.name))?;
    count.trim().parse().map_err(io::Error::other)
}

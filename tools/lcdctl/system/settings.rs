// SPDX-License-Identifier: GPL-2.0

//! A panel's parameters: those that it was booted with, and those that lie over them.

use super::{
    binding::Binding,
    device::Device,
    overrides,
    panel::{Panel, System},
    touch,
};
use crate::{os::files, output::Result};
use lcd_drivers::{
    parameter::{Parameter, Values},
    prelude::ENOENT,
    Display, Node, Words,
};

pub struct Settings {
    pub device: Device,
    /// Its touch controller.
    pub touch: Option<Device>,
    pub display: Display,
    /// Its node, with nothing over it.
    pub booted: Node,
    pub words: Words,
}

/// Returns a message of the driver's, with parameters in place of its properties.
pub fn in_parameters(message: &str) -> String {
    let words = message.trim_start_matches("in panel-timing, ").split(' ');
    let words = words.map(|word| {
        let name = word.trim_end_matches([';', ',']);
        match Display::parameter_in(name) {
            Some(parameter) => word.replace(name, parameter.name()),
            None => word.to_owned(),
        }
    });
    words.collect::<Vec<_>>().join(" ")
}

fn choose<'a>(system: &'a System, name: Option<&str>) -> Result<&'a Panel> {
    match (name, &system.panels[..]) {
        (Some(name), _) => system.find(name),
        (None, [only]) => Ok(only),
        (None, _) => system.find(&system.named_or_only_graphic(None)?.name),
    }
}

impl Settings {
    /// The panel need not be bound, since its parameters may be what its driver refuses.
    pub fn of(system: &System, name: Option<&str>) -> Result<Self> {
        let panel = choose(system, name)?;
        let device = match &panel.device {
            Some(device) if device.driver().is_none() => device,
            _ => panel.require_bound()?,
        };
        let booted = panel.node.read();
        let Some(display) = Display::of(&booted) else {
            let name = &device.name;
            return Err(format!(
                "no driver of ours takes {name}; lcdctl list says why"
            ));
        };
        let mut settings = Self {
            device: device.clone(),
            touch: touch::controller(system, panel).cloned(),
            words: overrides::read(&device.name),
            display,
            booted,
        };
        // Programs may change the contrast through sysfs.
        if let Some(live) = files::number(device.directory.join("contrast")) {
            let live = Values::from([(Parameter::Contrast, live as u32)]);
            if !settings.has(&live) {
                settings.words = settings.changed(&live)?;
            }
        }
        Ok(settings)
    }

    pub fn values_with(&self, words: &Words) -> Result<Values> {
        let node = self.booted.with(words);
        let values = self.display.values(&node);
        values.map_err(|_| in_parameters(&node.refusal()))
    }

    /// Fails with the cause, if the driver refuses them.
    pub fn values(&self) -> Result<Values> {
        self.values_with(&self.words)
    }

    pub fn booted_values(&self) -> Result<Values> {
        self.values_with(&Words::new())
    }

    /// Returns whether it has these values already.
    pub fn has(&self, wanted: &Values) -> bool {
        let has = |now: Values| {
            wanted
                .iter()
                .all(|(own, value)| now.get(own) == Some(value))
        };
        self.values().is_ok_and(has)
    }

    /// Returns its words with `changes` added, or why the driver would refuse those.
    pub fn changed(&self, changes: &Values) -> Result<Words> {
        let mut words = self.words.clone();
        words.extend(self.display.words(&self.booted.with(&words), changes));
        let node = self.booted.with(&words);
        // The kernel looks for a command file in more places.
        if lcd_drivers::read(self.display.module, &node).is_err_and(|error| error != ENOENT) {
            return Err(in_parameters(&node.refusal()));
        }
        let after = self.values_with(&words)?;
        if let Some(lost) = changes.keys().find(|own| !after.contains_key(own)) {
            return Err(format!(
                "{} has no effect, since its overlay's init or rotate decides that. Take those out, \
                 or use one of our overlays",
                lost.name()
            ));
        }
        Ok(words)
    }

    pub fn take(&self) -> Result<Binding> {
        Binding::take(&self.device, self.display.module.name)
    }
}

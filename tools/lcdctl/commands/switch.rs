// SPDX-License-Identifier: GPL-2.0

//! `lcdctl switch`: moves displays from the kernel's own drivers to ours, and back.

use crate::{
    output::{say, Result},
    system::{
        choice::{self, Choice},
        desktop,
        device::Device,
        modules,
        old::Old,
        panel::System,
        takeover, touch,
    },
};
use std::{
    io::{self, ErrorKind},
    process::Command,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// Say what would move, and change nothing
    #[arg(long, conflicts_with = "back")]
    check: bool,
    /// Return all displays to the kernel's drivers
    #[arg(long)]
    back: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    match arguments {
        Arguments { check: true, .. } => check(),
        Arguments { back: true, .. } => back(),
        _ => to_ours(),
    }
}

/// A display that an old driver has, or would have at the next boot but for a switch.
struct Display {
    device: Device,
    old: Old,
}

impl Display {
    fn all() -> Vec<Self> {
        let kernel = modules::running_kernel();
        let find = |device: Device| {
            let is_installed = |old: &Old| modules::is_installed(old.module, &kernel);
            let wanting = || {
                Old::wanting(&device.node)
                    .into_iter()
                    .next()
                    .filter(is_installed)
            };
            let old = Old::holding(&device).or_else(wanting)?;
            Some(Self { device, old })
        };
        Device::all().into_iter().filter_map(find).collect()
    }

    fn is_held(&self) -> bool {
        Old::holding(&self.device).is_some()
    }

    /// Returns the old driver's name, as the list gives it.
    fn driver(&self) -> String {
        let holder = self.device.driver().filter(|_| self.is_held());
        holder.unwrap_or(self.old.module.into())
    }

    /// Says why it must keep its driver, if it must.
    fn obstacle(&self, is_switched: bool) -> Option<String> {
        let (name, driver, old) = (&self.device.name, self.driver(), self.old);
        if let Err(cause) = takeover::check(&self.device, old) {
            return Some(format!(
                "{name} would be left with no driver, so {driver} stays: {cause}"
            ));
        }
        if self.is_held() && !old.is_a_loaded_module() {
            let others = if old.is_fbtfts() {
                " That stops all of fbtft's built-in drivers."
            } else {
                ""
            };
            return Some(format!(
                "{name} stays with {driver}, which is built into the kernel. To move it, \
                 add initcall_blacklist={} to the kernel's command line.{others}",
                old.initcall()
            ));
        }
        if !is_switched && takeover::is_a_namesake(old) {
            return Some(format!(
                "{name} stays with {driver}. This kernel's own driver of that name is not the one \
                 that ours follows, so its colours, rotation and voltages would change. To move \
                 it, replace its overlay with one of ours."
            ));
        }
        None
    }

    fn announce(&self) {
        let (name, node) = (&self.device.name, &self.device.node);
        say(&format!(
            "{name} moves from {} to {}.",
            self.driver(),
            self.old.successor
        ));
        if let Some((width, height)) = takeover::may_shift(node) {
            say(&format!(
                "{name} may then have a shifted picture: it is {width}x{height}, and its overlay \
                 gives no offsets. Some kernels add them in {}. If this one does, use one of our \
                 overlays, or run: sudo lcdctl switch --back",
                self.driver()
            ));
        }
        if node.is_for_drm() && desktop::is_off() {
            say(&format!(
                "{name} then leaves the desktop. To keep it there: sudo lcdctl desktop auto"
            ));
        }
    }
}

/// Says what a switch does to each display, and makes that the choice. Returns whether all can move.
fn review(choice: &mut Choice) -> bool {
    let (mut displays, given_up, mut staying) = (Display::all(), choice::given_up(), vec![]);
    // One that its old driver does not have now has nothing to lose, and holds no other back.
    displays.retain(|d| d.is_held() || d.obstacle(given_up.contains(&d.old)).is_none());
    for display in &displays {
        if let Some(obstacle) = display.obstacle(given_up.contains(&display.old)) {
            say(&obstacle);
            staying.push(display.old);
            choice.keep(display.old);
        }
    }
    let mut has_moves = false;
    for display in &displays {
        let (name, old) = (&display.device.name, display.old);
        if staying.contains(&old) {
            if display.obstacle(given_up.contains(&old)).is_none() {
                say(&format!("{name} stays with {} too.", display.driver()));
            }
        } else if !given_up.contains(&old) {
            display.announce();
            let drivers = Old::wanting(&display.device.node).into_iter().chain([old]);
            drivers
                .filter(|old| !staying.contains(old))
                .for_each(|old| choice.give_up(old));
            has_moves = true;
        } else if display.is_held() {
            say(&format!(
                "{name} has been switched, and gets {} at the next boot.",
                old.successor
            ));
            has_moves = true;
        }
    }
    for system in System::read().iter() {
        for panel in &system.panels {
            let is_held = panel.device.as_ref().and_then(Old::holding).is_some();
            if is_held && touch::stays_with_the_desktop(system, panel) {
                say(&format!(
                    "The desktop keeps the touches of {}. To end that: sudo lcdctl desktop off",
                    panel.name()
                ));
            }
        }
    }
    if !has_moves && staying.is_empty() {
        say("No display has a driver that one of ours can replace.");
    }
    staying.is_empty()
}

fn verdict(all_can_move: bool) -> Result<()> {
    if !all_can_move {
        return Err("not every display can move".into());
    }
    Ok(())
}

fn failure(error: io::Error) -> String {
    match error.kind() {
        ErrorKind::PermissionDenied => "only root may switch drivers: use sudo".into(),
        _ => format!("cannot change {}: {error}", choice::FILE),
    }
}

/// An initramfs has its own copy of the settings, and may load a display's driver.
fn update_initramfs() -> Result<()> {
    match Command::new("update-initramfs")
        .args(["-u", "-k", "all"])
        .status()
    {
        Ok(status) if !status.success() => Err("update-initramfs failed".into()),
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(format!("cannot run update-initramfs: {error}"))
        }
        _ => Ok(()),
    }
}

fn apply(before: &Choice, after: &Choice) -> Result<()> {
    if after == before {
        say("Nothing has changed.");
        return Ok(());
    }
    after.write().map_err(failure)?;
    if let Err(cause) = update_initramfs() {
        before.write().map_err(failure)?;
        // Another kernel's may have been made before the one that failed.
        let _ = update_initramfs();
        return Err(format!("{cause}, so the choice of drivers is as it was"));
    }
    say("This takes effect at the next boot.");
    Ok(())
}

fn check() -> Result<()> {
    verdict(review(&mut Choice::read().map_err(failure)?))
}

fn to_ours() -> Result<()> {
    let before = Choice::read().map_err(failure)?;
    let mut after = before.clone();
    let all_can_move = review(&mut after);
    apply(&before, &after)?;
    verdict(all_can_move)
}

fn back() -> Result<()> {
    let before = Choice::read().map_err(failure)?;
    let mut after = before.clone();
    Old::all().into_iter().for_each(|old| after.keep(old));
    apply(&before, &after)?;
    for (old, file) in choice::all_given_up() {
        say(&format!("{file} still keeps {} from loading.", old.module));
    }
    Ok(())
}

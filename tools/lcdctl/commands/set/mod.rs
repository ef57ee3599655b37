// SPDX-License-Identifier: GPL-2.0

//! `lcdctl set`: changes a panel's overlay parameters while it runs.

mod typed;

use super::{completion, save::Offer};
use crate::{
    output::{say, Result},
    system::{
        calibration,
        panel::System,
        settings::{in_parameters, Settings},
    },
};
use clap_complete::{ArgValueCandidates, CompletionCandidate};
use lcd_drivers::{
    parameter::{spell, Parameter},
    Words,
};

#[derive(clap::Args)]
#[command(
    override_usage = "lcdctl set [PANEL] [PARAMETER[=VALUE],...] [--save]\n       lcdctl set [PANEL] --undo",
    after_help = "Calls add up. With no parameter, it prints those that the panel has, and their values."
)]
pub struct Arguments {
    /// The panel, if there are several, and parameters such as rotation=90,bgr,inverted=off
    #[arg(value_name = "WORDS", add = ArgValueCandidates::new(candidates))]
    panel_and_parameters: Vec<String>,
    /// Go back to the values that the panel was booted with
    #[arg(long)]
    undo: bool,
    /// Write the present values down for the next boot
    #[arg(long)]
    save: bool,
}

fn candidates() -> Vec<CompletionCandidate> {
    let own = Parameter::ALL.iter().filter(|own| !own.is_for_touch());
    completion::panels()
        .into_iter()
        .chain(own.map(|own| own.name().into()))
        .collect()
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let system = System::read()?;
    let (name, rest) = match &arguments.panel_and_parameters[..] {
        [first, rest @ ..] if system.find(first).is_ok() => (Some(first.as_str()), rest),
        [first, ..] if !typed::is_for_parameters(first) => {
            let cause = system.find(first).err().unwrap_or_default();
            return Err(format!(
                "{cause}. Nor is it a parameter: lcdctl set lists those"
            ));
        }
        all => (None, all),
    };
    let (mut settings, typed) = (Settings::of(&system, name)?, typed::words(rest));
    if arguments.undo && !typed.is_empty() {
        return Err("--undo takes no parameter: it puts them all back".into());
    }
    if arguments.undo {
        undo(&mut settings)?;
    } else if !typed.is_empty() {
        change(&mut settings, &typed)?;
    } else if !arguments.save {
        say(&format!(
            "{} has {}",
            settings.device.name,
            spell(&settings.values()?)
        ));
    }
    if arguments.save {
        return Offer::of(&settings)?.save();
    }
    if !settings.words.is_empty() {
        let command = format!("sudo lcdctl set {} --save", settings.device.name);
        say(&match Offer::of(&settings) {
            Ok(offer) => format!("{}\nTo keep it: {command}", offer.text()),
            Err(cause) => cause,
        });
    }
    Ok(())
}

fn undo(settings: &mut Settings) -> Result<()> {
    let (binding, name) = (settings.take()?, settings.device.name.clone());
    calibration::forget(settings);
    settings.words = Words::new();
    let said = format!("{name} has the values that it was booted with");
    binding
        .settle(&settings.words)
        .map_err(|cause| format!("{said}, but: {}", in_parameters(&cause)))?;
    say(&format!("{said}."));
    Ok(())
}

fn change(settings: &mut Settings, typed: &[String]) -> Result<()> {
    let name = settings.device.name.clone();
    let changes = typed::values(typed, &settings.display.parameters(&settings.booted))?;
    let refusal = |cause| {
        format!(
            "{name} refuses {}: {cause}. Nothing has changed",
            typed.join(",")
        )
    };
    let words = settings.changed(&changes).map_err(refusal)?;
    let binding = settings.take()?;
    let was_bound = settings.device.driver().is_some();
    if was_bound && settings.has(&changes) {
        let flag = changes
            .iter()
            .find(|(own, &value)| own.is_flag() && value == 1);
        let cure = flag.map(|(own, _)| format!(" {} clears the flag.", own.with(0)));
        say(&format!(
            "{name} has {} already.{}",
            spell(&changes),
            cure.unwrap_or_default()
        ));
        return Ok(());
    }
    if let Err(cause) = binding.settle(&words) {
        let cause = in_parameters(&cause);
        return Err(match binding.settle(&settings.words) {
            Err(next) if was_bound => {
                format!("{name} has lost its driver: {cause}; and then {next}")
            }
            _ => refusal(cause),
        });
    }
    settings.words = words;
    say(&format!(
        "{name} has {} until the next boot.",
        spell(&changes)
    ));
    if settings.touch.is_some() && changes.contains_key(&Parameter::Rotation) {
        say("Its touches turn with it once this is saved, from the next boot on.");
    }
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl tune`: asks what the owner sees, and finds a panel's parameters from that.

mod colour;
mod edges;
mod fit;
mod keys;
mod monochrome;
mod owner;
mod screen;
mod touch;

use super::{arguments::ONE_PANEL, card::pattern, check, save::Offer};
use crate::{
    output::{say, Result},
    system::{self, calibration, panel::System, settings::Settings, shipped::Overlay},
};
use keys::Keys;
use lcd_drivers::{
    geometry::Orientation,
    parameter::{Parameter::*, Values},
    Display,
};
use owner::{Answer, Owner, Stop, YES_OR_NO};
use screen::Screen;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(help = ONE_PANEL)]
    panel: Option<String>,
    /// Write the result down for the next boot, without asking
    #[arg(long)]
    save: bool,
}

/// Returns the plainest rotation and flips that lay a picture as `wanted`.
fn mounting(display: &Display, wanted: Orientation) -> Values {
    let (none, across, down) = ([false, false], [true, false], [false, true]);
    let plain = [0, 90, 180, 270].map(|angle| (angle, none));
    let mut all = plain
        .into_iter()
        .chain([(0, across), (0, down), (90, across), (90, down)]);
    let found = all.find(|&(angle, flips)| display.orientation(angle, flips) == wanted);
    let (angle, [across, down]) = found.unwrap_or_default();
    Values::from([
        (Rotation, angle),
        (FlipH, across.into()),
        (FlipV, down.into()),
    ])
}

fn find_picture(owner: &mut Owner<'_>, settings: &Settings, now: &Values) -> Answer<()> {
    let (display, is_monochrome) = (&settings.display, now.contains_key(&Contrast));
    owner.trial.extend([(Rotation, 0), (FlipH, 0), (FlipV, 0)]);
    let orientation = match is_monochrome {
        true => monochrome::find(owner, display, now)?,
        false => colour::find(owner, display, now)?,
    };
    owner.trial.extend(mounting(display, orientation));
    let question = "Is the test card upright, with a thin frame along all four edges of the panel?";
    if owner.ask(
        &|size| pattern::card(size, is_monochrome),
        question,
        YES_OR_NO,
    )? == 'y'
    {
        return Ok(());
    }
    if display.ram_sizes()[0].is_empty() {
        say("If the panel is larger than the card, press q, and first give lcdctl set a larger width and height.");
    }
    say("Then once more from the start.");
    Err(owner.start_again())
}

/// Returns the display's values, and the touch screen's.
fn find(
    owner: &mut Owner<'_>,
    system: &System,
    settings: &Settings,
    now: &Values,
) -> Answer<(Values, Option<Values>)> {
    owner.interview(|owner| find_picture(owner, settings, now))?;
    let taps = match settings
        .touch
        .as_ref()
        .zip(system::touch::events(system, &settings.device))
    {
        Some((controller, events)) => touch::find(owner, controller, &events)?,
        None => None,
    };
    Ok((owner.trial.clone(), taps))
}

fn offer(keys: &mut Keys, settings: &Settings, is_to_save: bool) -> Result<()> {
    let (name, values) = (&settings.device.name, settings.values()?);
    say(&format!("{name} has these values until the next boot."));
    if let Some(overlay) = Overlay::fitting(settings, &values) {
        say(&format!(
            "It is a display like that of the overlay {}.",
            overlay.name
        ));
    }
    let offer = Offer::of(settings)?;
    say(&offer.text());
    if is_to_save
        || !offer.is_needed()
        || matches!(owner::choose(keys, "Save that?", YES_OR_NO), Ok('y'))
    {
        return offer.write();
    }
    say(&format!("To keep it: sudo lcdctl set {name} --save"));
    Ok(())
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let system = System::read()?;
    let mut settings = Settings::of(&system, arguments.panel.as_deref())?;
    let name = settings.device.name.clone();
    if settings
        .display
        .parameters(&settings.booted)
        .contains(&Columns)
    {
        return Err(format!(
            "{name} is a character display. Count its cells, and try them, as in: \
             sudo lcdctl set {name} columns=20,rows=4 && sudo lcdctl card {name}"
        ));
    }
    let refusal = |cause| format!("{name} cannot be tuned: {cause}");
    let upright = settings
        .changed(&Values::from([(Rotation, 0)]))
        .map_err(refusal)?;
    let now = settings.values_with(&upright)?;

    let binding = settings.take()?;
    let mut keys = Keys::open().map_err(|error| format!("cannot read keys: {error}"))?;
    if let Some(doubt) = check::other_chip(&settings.device) {
        say(&doubt);
    }
    say(&format!(
        "Look at {name}, and answer with one key. Backspace goes back, and q leaves it as it was."
    ));
    let found = {
        let mut owner = Owner::new(&mut keys, Screen::new(&settings, &binding));
        find(&mut owner, &system, &settings, &now)
    };
    let (values, taps) = match found {
        Ok(found) => found,
        Err(stop) => {
            let cause = match stop {
                Stop::Failed(cause) => cause,
                Stop::Quit | Stop::Back => "stopped".into(),
            };
            binding
                .settle(&settings.words)
                .map_err(|next| format!("{cause}; and then {next}"))?;
            return Err(format!("{cause}. {name} is as it was"));
        }
    };
    settings.words = settings.changed(&values)?;
    binding.settle(&settings.words)?;
    if let Some(taps) = taps {
        calibration::remember(&settings, taps)?;
        say("The touch screen gets its values once they are saved, from the next boot on.");
    }
    offer(&mut keys, &settings, arguments.save)
}

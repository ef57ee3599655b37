// SPDX-License-Identifier: GPL-2.0

//! Finds the line of `config.txt` that a panel came from, and works out its new parameters.

use super::overlay;
use crate::{
    os::files,
    output::Result,
    system::{
        calibration::{self, AXES},
        config_txt::{self, Change, Edit, Entry},
        node::TREE,
        settings::Settings,
        shipped::Overlay,
    },
};
use lcd_drivers::{
    geometry::Orientation,
    parameter::{Parameter, Values},
};
use std::path::Path;

fn is_on_spi1(settings: &Settings) -> bool {
    let bus = settings.device.node.parent().map(|bus| bus.path());
    // The kernel's own trees have no alias for it.
    bus.is_some_and(|bus| {
        bus.ends_with("/spi@7e215080") || files::text(format!("{TREE}/aliases/spi1")) == Some(bus)
    })
}

/// Returns whether an entry puts its display where the panel is.
fn is_for(entry: &Entry, overlay: &Overlay, settings: &Settings) -> bool {
    let node = &settings.device.node;
    let is_there = match overlay.chip_select() {
        Some(usual) => {
            node.first_cell("reg") == entry.number("cs").or(Some(usual))
                && entry.number("spi1").is_some_and(|on| on != 0) == is_on_spi1(settings)
        }
        None => match entry.number("panel") {
            None | Some(1) => node.path().ends_with("/display"),
            Some(number) => node.path().ends_with(&format!("/display-{number}")),
        },
    };
    is_there && overlay.is_like(settings) && overlay.display.dialect == settings.display.dialect
}

/// Returns the touch screen's flags that an overlay gives at a rotation.
fn usual_axes(overlay: &Overlay, degrees: u32) -> Values {
    let own = overlay
        .values
        .get(&Parameter::Rotation)
        .copied()
        .unwrap_or(0);
    let [from, to] = [own, degrees].map(|angle| Orientation::new(angle / 90, false, false));
    calibration::flags(calibration::turned(
        calibration::axes(&overlay.values),
        from,
        to,
    ))
}

/// Returns what an entry comes to. A value that cannot be read is left out.
fn values_of(entry: &Entry, overlay: &Overlay) -> Values {
    let mut values = overlay.values.clone();
    for (name, number) in entry.parameters() {
        match (Parameter::called(&name), number) {
            (None, _) => {}
            (Some(own), None) => _ = values.remove(&own),
            (Some(own), Some(number)) => {
                values.insert(own, if own.is_flag() { number.min(1) } else { number });
                if own == Parameter::Rotation {
                    values.extend(usual_axes(overlay, number));
                }
            }
        }
    }
    values
}

fn changes(entry: &Entry, overlay: &Overlay, wanted: &Values) -> Vec<Change> {
    let now = values_of(entry, overlay);
    let differs = |own: &Parameter| now.get(own) != wanted.get(own);
    let mut usual = overlay.values.clone();
    usual.extend(usual_axes(
        overlay,
        wanted.get(&Parameter::Rotation).copied().unwrap_or(0),
    ));
    // `rotation` sets the axes, so any that differ from its choice must follow it.
    let ordered = |own: &Parameter| *own == Parameter::Rotation || AXES.contains(own);
    let axes_move = wanted.keys().any(|own| ordered(own) && differs(own));

    let mut changes = vec![];
    for (own, &value) in wanted {
        if differs(own) || ordered(own) && axes_move {
            let other_name = (*own == Parameter::Rotation).then_some("rotate");
            changes.push(Change {
                names: [own.name()].into_iter().chain(other_name).collect(),
                word: (usual.get(own) != Some(&value)).then(|| own.with(value)),
                is_last: AXES.contains(own),
            });
        }
    }
    changes
}

/// Returns whether the overlay's parameters can say all that has changed.
fn can_say_all(settings: &Settings, wanted: &Values) -> bool {
    // They reach only the overlay's own touch controller.
    let named = settings.device.node.first_cell("sitronix,touchscreen");
    let other = settings
        .touch
        .as_ref()
        .filter(|touch| named != touch.node.first_cell("phandle") || named.is_none());
    let booted = other.map(calibration::booted).unwrap_or_default();
    let is_touch_kept = booted
        .iter()
        .all(|(own, value)| wanted.get(own) == Some(value));

    // They clear a flag by removing it, which does not undo a start-up sequence's.
    let mut bare = settings.booted.clone();
    let flags = [Parameter::Inverted, Parameter::Split];
    (bare.properties).retain(|name, _| {
        !flags
            .iter()
            .any(|own| own.property().to_bytes() == name.as_bytes())
    });
    let bare = settings.display.values(&bare).unwrap_or_default();
    is_touch_kept
        && !flags
            .iter()
            .any(|own| bare.get(own) == Some(&1) && wanted.get(own) == Some(&0))
}

/// Returns nothing if no line of one of our overlays can hold the values.
pub fn edit(config: &Path, settings: &Settings, wanted: &Values) -> Result<Option<Edit>> {
    let model = files::text(format!("{TREE}/model")).unwrap_or_default();
    let mut found = vec![];
    for entry in config_txt::entries(config, &model)? {
        // What was once saved as a small overlay lies over any line.
        if entry.name.eq_ignore_ascii_case(&overlay::name(settings)) {
            return Ok(None);
        }
        let overlay = Overlay::called(&entry.name).filter(|own| is_for(&entry, own, settings));
        found.extend(overlay.map(|overlay| (entry, overlay)));
    }
    let (entry, overlay) = match &found[..] {
        [only] if can_say_all(settings, wanted) => only,
        [] | [_] => return Ok(None),
        _ => {
            let places: Vec<_> = found.iter().map(|(entry, _)| entry.place()).collect();
            return Err(format!(
                "{} may come from {}. Remove the one that is not meant, or put # before it",
                settings.device.name,
                places.join(" or ")
            ));
        }
    };
    let mut wanted = wanted.clone();
    wanted.retain(|own, _| overlay.values.contains_key(own));
    let followed: Vec<_> = Parameter::ALL
        .iter()
        .map(|own| own.name())
        .chain(["rotate"])
        .collect();
    let changes = changes(entry, overlay, &wanted);
    let is_lacking =
        |change: &Change| change.word.is_some() && !overlay.parameters.contains(&change.names[0]);
    if changes.iter().any(is_lacking) {
        return Ok(None);
    }
    entry.edit(&changes, &followed).map(Some)
}

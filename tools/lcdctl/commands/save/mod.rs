// SPDX-License-Identifier: GPL-2.0

//! What `lcdctl set` and `lcdctl tune` end with: a panel's values, written down for the next boot.

mod line;
mod overlay;

use crate::{
    os::files,
    output::{say, Result},
    system::{calibration, config_txt::Edit, settings::Settings},
};
use lcd_drivers::parameter::{spell, Values};
use std::{
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

/// Raspberry Pi OS has the first since 2023, with a note at the second that says so.
const CONFIGS: [&str; 2] = ["/boot/firmware/config.txt", "/boot/config.txt"];

enum Way {
    Line(Edit),
    /// A small overlay of its own.
    Overlay,
}

pub struct Offer<'a> {
    settings: &'a Settings,
    /// The display's and the touch screen's.
    values: Values,
    way: Way,
}

fn config() -> Option<&'static Path> {
    CONFIGS.iter().map(Path::new).find(|path| path.exists())
}

/// Lists the values that the panel was not booted with.
fn news(settings: &Settings, values: &Values) -> String {
    let mut booted = settings.booted_values().unwrap_or_default();
    booted.extend(settings.touch.iter().flat_map(calibration::booted));
    let mut news = values.clone();
    news.retain(|own, value| booted.get(own) != Some(value));
    if news.is_empty() {
        return "none".into();
    }
    spell(&news)
}

/// Replaces a file, and says where what it held is kept. No earlier backup is lost.
fn replace(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || -> io::Result<Option<PathBuf>> {
        let mut backup = None;
        if let Some(old) = path.exists().then(|| fs::read(path)).transpose()? {
            let mut names = (1..).map(|n| PathBuf::from(format!("{}.backup{n}", path.display())));
            backup = names.find(|name| name.symlink_metadata().is_err());
            backup
                .iter()
                .try_for_each(|name| files::replace(name, &old))?;
        }
        if let Err(error) = files::replace(path, contents) {
            backup.iter().try_for_each(fs::remove_file)?;
            return Err(error);
        }
        // People pull the plug to try it.
        rustix::fs::syncfs(fs::File::open(path)?)?;
        Ok(backup)
    };
    let name = path.display();
    match write() {
        Ok(None) => say(&format!("Saved in {name}.")),
        Ok(Some(backup)) => say(&format!(
            "Saved in {name}. The old file is {}.",
            backup.display()
        )),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            return Err(format!("no permission to write {name}: use sudo"));
        }
        Err(error) => return Err(format!("cannot write {name}: {error}")),
    }
    Ok(())
}

impl<'a> Offer<'a> {
    /// Fails if there is a `config.txt`, and it cannot be told what to change there. The error has
    /// the parameters, to be added by hand.
    pub fn of(settings: &'a Settings) -> Result<Self> {
        let mut values = settings.values()?;
        values.extend(calibration::wanted(settings)?);
        let edit = config().map_or(Ok(None), |config| line::edit(config, settings, &values));
        let edit = edit.map_err(|cause| {
            let news = news(settings, &values);
            format!("config.txt is left as it is: {cause}.\nThe new parameters are: {news}")
        })?;
        Ok(Self {
            settings,
            values,
            way: edit.map_or(Way::Overlay, Way::Line),
        })
    }

    pub fn is_needed(&self) -> bool {
        match &self.way {
            Way::Line(edit) => edit.is_needed,
            Way::Overlay => !overlay::nodes(self.settings, &self.values).is_empty(),
        }
    }

    /// Says what would be written.
    pub fn text(&self) -> String {
        match &self.way {
            Way::Line(edit) => {
                let (path, lines) = (edit.path.display(), edit.lines.join("\n    "));
                format!("For {path}:\n    {lines}")
            }
            Way::Overlay => format!(
                "The new parameters are: {}",
                news(self.settings, &self.values)
            ),
        }
    }

    pub fn save(&self) -> Result<()> {
        say(&self.text());
        self.write()
    }

    pub fn write(&self) -> Result<()> {
        if !self.is_needed() {
            say("The next boot has these values already.");
            return Ok(());
        }
        match &self.way {
            Way::Line(edit) => replace(&edit.path, &edit.contents),
            Way::Overlay => {
                let name = overlay::name(self.settings);
                let source = overlay::source(self.settings, &self.values);
                replace(Path::new(&format!("./{name}.dts")), source.as_bytes())?;
                say(&overlay::advice(self.settings, &self.values, config()));
                Ok(())
            }
        }
    }
}

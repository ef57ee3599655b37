// SPDX-License-Identifier: GPL-2.0

//! Keeps a source open: the one that was named, or else whichever is the monitor now.

use super::{
    arguments::Arguments,
    fbdev::Framebuffer,
    messages::Messages,
    monitor::Monitor,
    screens::{Rank, Screen},
    source::{Shot, Source},
};
use crate::{
    commands::arguments::check_crop,
    output::{say, Result},
    system::device::Device,
};
use lcdrender::Rect;
use std::{
    io::{self, ErrorKind},
    time::{Duration, Instant},
};

/// How often a device that has gone is looked for.
pub const RETRY: Duration = Duration::from_millis(250);
/// How often a likelier monitor is looked for, while the source is dark or is only a framebuffer.
const RECONSIDER: Duration = Duration::from_secs(1);

pub struct Feed {
    screen: Screen,
    is_named: bool,
    /// There is none while the device is away.
    source: Option<Box<dyn Source>>,
    next_search: Instant,
    crop: Option<Rect>,
    messages: Messages,
}

impl Feed {
    /// Fails for whatever waiting would not fix.
    pub fn open(arguments: &Arguments, panel: &Device) -> Result<Self> {
        let screen = arguments
            .from
            .as_deref()
            .map_or_else(Screen::likeliest, Screen::named)?;
        let node = &screen.node;
        if panel.directory.canonicalize().ok().as_ref() == Some(&screen.device) {
            return Err(format!(
                "{node} is {} itself. --from takes the display whose picture is wanted",
                panel.name
            ));
        }
        let (mut source, crop) = (open(&screen)?, arguments.placement.framing().crop);
        let mut messages = Messages::default();
        match source.look() {
            Ok(shot) if shot.is_lit() => check_crop(crop, shot.scene.size).map(drop)?,
            Ok(_) => messages.once(&format!(
                "{node} shows nothing now. With no monitor, add video=HDMI-A-1:640x480D to the \
                 kernel's command line"
            )),
            Err(error) if error.kind() == ErrorKind::NotFound => (),
            Err(error) => return Err(failure(node, &error)),
        }
        Ok(Self {
            screen,
            is_named: arguments.from.is_some(),
            source: Some(source),
            next_search: Instant::now() + RECONSIDER,
            crop,
            messages,
        })
    }

    pub fn name(&self) -> &str {
        self.screen.output.as_ref().unwrap_or(&self.screen.node)
    }

    pub fn has_flipped(&self) -> bool {
        self.source.as_ref().is_some_and(|s| s.has_flipped())
    }

    /// Returns nothing if the picture changed under the look.
    pub fn look(&mut self) -> Option<Shot> {
        let shot = match self.source.as_mut().map(|source| source.look()) {
            Some(Ok(shot)) => shot,
            Some(Err(error)) if error.kind() == ErrorKind::NotFound => return None,
            Some(Err(error)) => {
                let cause = failure(&self.screen.node, &error);
                self.messages
                    .once(&format!("waiting for a picture: {cause}"));
                (self.source, self.next_search) = (None, Instant::now() + RETRY);
                Shot::default()
            }
            None => Shot::default(),
        };
        for refusal in &shot.refusals {
            let node = &self.screen.node;
            (self.messages).once(&format!("a picture on {node} is left out: {refusal}"));
        }
        let crop = self.crop.filter(|_| shot.is_lit());
        if let Err(text) | Ok(Some(text)) = check_crop(crop, shot.scene.size) {
            self.messages.once(&text);
        }
        let is_settled = self.is_named || (shot.is_lit() && self.screen.is_card());
        if (self.source.is_none() || !is_settled) && Instant::now() >= self.next_search {
            if let Err(cause) = self.search() {
                self.messages
                    .once(&format!("waiting for a picture: {cause}"));
            }
        }
        Some(shot)
    }

    fn search(&mut self) -> Result<()> {
        let has_source = self.source.is_some();
        self.next_search = Instant::now() + if has_source { RECONSIDER } else { RETRY };
        let screen = match self.is_named {
            true => self.screen.again()?,
            false => Screen::likeliest()?,
        };
        // A monitor that has gone dark is not left for what lies behind it.
        if has_source && (screen.node == self.screen.node || screen.rank != Rank::Lit) {
            return Ok(());
        }
        let mut source = open(&screen)?;
        if let Some(error) = source
            .look()
            .err()
            .filter(|e| e.kind() != ErrorKind::NotFound)
        {
            return Err(failure(&screen.node, &error));
        }
        (self.source, self.screen) = (Some(source), screen);
        self.messages = Messages::default();
        say(&format!("The picture is now from {}.", self.name()));
        Ok(())
    }
}

fn open(screen: &Screen) -> Result<Box<dyn Source>> {
    Ok(match screen.is_card() {
        true => Box::new(Monitor::open(screen)?),
        false => Box::new(Framebuffer::open(screen)?),
    })
}

fn failure(node: &str, error: &io::Error) -> String {
    format!("cannot read {node}: {error}")
}

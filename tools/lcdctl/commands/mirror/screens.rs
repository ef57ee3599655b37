// SPDX-License-Identifier: GPL-2.0

//! Finds the displays that can be mirrored. It reads only sysfs, since the first program to open a
//! card becomes its master.

use crate::{os::files, output::Result, system::device::Device};
use std::path::{Path, PathBuf};

const CARDS: &str = "/sys/class/drm";
const FRAMEBUFFERS: &str = "/sys/class/graphics";

/// From the likeliest to be the monitor, to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Lit,
    Connected,
    Framebuffer,
    Unconnected,
}

/// A card with outputs, or a framebuffer.
#[derive(Clone)]
pub struct Screen {
    pub node: String,
    /// Its directory in sysfs.
    pub directory: PathBuf,
    /// That of the hardware. Unlike the numbers, it is the same after the driver has been away.
    pub device: PathBuf,
    /// The one output to follow, such as `HDMI-A-2`.
    pub output: Option<String>,
    pub rank: Rank,
}

/// Lists the name and the directory of each of a card's outputs.
pub fn outputs(card: &Path) -> Vec<(String, PathBuf)> {
    let prefix = format!("{}-", files::name(card));
    let named = |path: PathBuf| Some((files::name(&path).strip_prefix(&prefix)?.to_owned(), path));
    let outputs = files::entries(card).into_iter().filter_map(named);
    outputs
        .filter(|(name, _)| !name.starts_with("Writeback"))
        .collect()
}

impl Screen {
    fn new(node: String, directory: PathBuf, rank: Rank) -> Self {
        let device = directory.join("device").canonicalize();
        Self {
            node,
            device: device.unwrap_or_else(|_| directory.clone()),
            directory,
            output: None,
            rank,
        }
    }

    fn card(number: u32) -> Option<Self> {
        let directory = Path::new(CARDS).join(format!("card{number}"));
        let rank = |(_, output): (String, PathBuf)| {
            let says = |file, text| files::text(output.join(file)).as_deref() == Some(text);
            match (says("enabled", "enabled"), says("status", "connected")) {
                (true, _) => Rank::Lit,
                (_, true) => Rank::Connected,
                _ => Rank::Unconnected,
            }
        };
        let rank = outputs(&directory).into_iter().map(rank).min()?;
        Some(Self::new(format!("/dev/dri/card{number}"), directory, rank))
    }

    fn framebuffer(number: u32) -> Self {
        let directory = Path::new(FRAMEBUFFERS).join(format!("fb{number}"));
        Self::new(format!("/dev/fb{number}"), directory, Rank::Framebuffer)
    }

    fn all() -> Vec<Self> {
        let cards = files::numbered(CARDS, "card").into_iter();
        let framebuffers = files::numbered(FRAMEBUFFERS, "fb").into_iter();
        let framebuffers = framebuffers.map(Self::framebuffer);
        cards.filter_map(Self::card).chain(framebuffers).collect()
    }

    /// Returns the likeliest to be the monitor.
    pub fn likeliest() -> Result<Self> {
        let others = Self::all().into_iter().filter(|s| !s.is_small_panel());
        others.min_by_key(|screen| screen.rank).ok_or_else(|| {
            "there is no monitor to mirror: no card or framebuffer but those of panels. \
             On a Raspberry Pi, config.txt needs dtoverlay=vc4-kms-v3d"
                .into()
        })
    }

    /// Takes a node, a link to one, its last part, or the name of an output.
    pub fn named(name: &str) -> Result<Self> {
        let (all, target) = (Self::all(), Path::new(name).canonicalize().ok());
        let found = all.iter().find_map(|screen| {
            let node = Path::new(&screen.node);
            if target.as_deref() == Some(node) || files::name(node) == name {
                return Some(screen.clone());
            }
            let mut outputs = outputs(&screen.directory).into_iter();
            let (output, _) = outputs.find(|(output, directory)| {
                output.eq_ignore_ascii_case(name) || files::name(directory) == name
            })?;
            Some(Self {
                output: Some(output),
                ..screen.clone()
            })
        });
        found.ok_or_else(|| {
            let titles: Vec<_> = all.iter().map(Self::title).collect();
            format!("'{name}' is not a display. There is {}", titles.join(", "))
        })
    }

    /// Finds it anew, under whatever number it has now.
    pub fn again(&self) -> Result<Self> {
        let is_same = |s: &Self| s.device == self.device && s.is_card() == self.is_card();
        let same = Self::all().into_iter().filter(is_same);
        let found = same.min_by_key(|screen| screen.node != self.node);
        Ok(Self {
            output: self.output.clone(),
            ..found.ok_or_else(|| format!("{} has gone", self.node))?
        })
    }

    pub fn is_card(&self) -> bool {
        self.rank != Rank::Framebuffer
    }

    fn is_small_panel(&self) -> bool {
        Device::at(&self.device).is_some_and(|device| device.is_graphic_panel())
    }

    fn title(&self) -> String {
        let outputs: Vec<_> = outputs(&self.directory).into_iter().map(|o| o.0).collect();
        match outputs.is_empty() {
            true => self.node.clone(),
            false => format!("{} ({})", self.node, outputs.join(", ")),
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The properties of KMS objects, by name, and what a plane's say about its place.

use crate::os::kms::Card;
use drm::control::{
    property::{self, ValueType},
    Device, ResourceHandle,
};
use lcdrender::{Blend, Colours, Matrix, Orientation, Placement, Rect};
use std::{
    collections::btree_map::{BTreeMap, Entry},
    io,
};

/// What is known of one card's properties. A name never changes.
#[derive(Default)]
pub struct Properties(BTreeMap<u32, property::Info>);

/// Those of one object, as they were at one moment.
pub struct Values<'a>(Vec<(&'a property::Info, u64)>);

impl Properties {
    pub fn of(&mut self, card: Card, object: impl ResourceHandle) -> io::Result<Values<'_>> {
        let set = card.get_properties(object)?;
        for (&handle, _) in &set {
            if let Entry::Vacant(entry) = self.0.entry(handle.into()) {
                entry.insert(card.get_property(handle)?);
            }
        }
        let values = set
            .iter()
            .map(|(&handle, &value)| (&self.0[&handle.into()], value));
        Ok(Values(values.collect()))
    }
}

impl Values<'_> {
    fn find(&self, name: &str) -> Option<&(&property::Info, u64)> {
        let mut values = self.0.iter();
        values.find(|(info, _)| info.name().to_bytes() == name.as_bytes())
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.find(name).map(|&(_, value)| value)
    }

    /// Returns the name of a property's choice. Its number is not promised to stay.
    fn choice(&self, name: &str) -> Option<String> {
        let &(info, value) = self.find(name)?;
        let ValueType::Enum(choices) = info.value_type() else {
            return None;
        };
        let choice = choices.values().1.iter().find(|c| c.value() == value)?;
        Some(choice.name().to_string_lossy().into_owned())
    }

    /// Reads them as a plane's. What it lacks has the kernel's default.
    pub fn placement(&self) -> Placement {
        let rect = |names: [&str; 4], unit: f64| {
            let [x, y, width, height] =
                names.map(|n| self.number(n).unwrap_or(0) as i64 as f64 / unit);
            Rect {
                x,
                y,
                width,
                height,
            }
        };
        let blend = match self.choice("pixel blend mode").as_deref() {
            Some("None") => Blend::Ignored,
            Some("Coverage") => Blend::Coverage,
            _ => Blend::Premultiplied,
        };
        let matrix = match self.choice("COLOR_ENCODING").as_deref() {
            Some("ITU-R BT.709 YCbCr") => Matrix::Bt709,
            Some("ITU-R BT.2020 YCbCr") => Matrix::Bt2020,
            _ => Matrix::Bt601,
        };
        let is_full_range = self.choice("COLOR_RANGE").as_deref() == Some("YCbCr full range");
        Placement {
            source: rect(["SRC_X", "SRC_Y", "SRC_W", "SRC_H"], 65536.0),
            screen: rect(["CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H"], 1.0),
            orientation: Orientation::from_drm(self.number("rotation").unwrap_or(0)),
            opacity: self
                .number("alpha")
                .map_or(u8::MAX, |alpha| (alpha >> 8) as u8),
            blend,
            colours: Colours {
                matrix,
                is_full_range,
            },
        }
    }
}

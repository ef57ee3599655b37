// SPDX-License-Identifier: GPL-2.0

//! Shows pictures on a panel, each with the values that are being tried.

use crate::{
    os::{
        files,
        kms::{self, Output},
    },
    output::Result,
    system::{binding::Binding, settings::Settings},
};
use drm::control::framebuffer;
use lcd_drivers::parameter::{Parameter::Contrast, Values};
use std::{
    fs::{self, File},
    io,
};

pub type Size = (usize, usize);

/// Returns the rows of a picture, as 0xRRGGBB.
pub type Draw<'a> = &'a dyn Fn(Size) -> Vec<u32>;

pub fn picture((width, height): Size, pixel: impl Fn(usize, usize) -> u32) -> Vec<u32> {
    (0..width * height)
        .map(|at| pixel(at % width, at / width))
        .collect()
}

/// The panel's DRM device, while it is bound with some values.
struct Bound {
    values: Values,
    path: String,
    card: File,
    shown: Option<framebuffer::Handle>,
}

pub struct Screen<'a> {
    settings: &'a Settings,
    binding: &'a Binding,
    bound: Option<Bound>,
}

impl<'a> Screen<'a> {
    pub fn new(settings: &'a Settings, binding: &'a Binding) -> Self {
        Self {
            settings,
            binding,
            bound: None,
        }
    }

    fn bind(&mut self, values: &Values) -> Result<&mut Bound> {
        let device = &self.settings.device;
        let only_contrast_differs = |bound: &Bound| {
            let mut now = bound.values.clone();
            now.extend(values.get_key_value(&Contrast));
            now == *values
        };
        // The card is closed before its device goes.
        let bound = match self.bound.take().filter(only_contrast_differs) {
            Some(mut bound) => {
                // That needs no new binding, which would flash.
                if let Some(&contrast) = values.get(&Contrast).filter(|_| bound.values != *values) {
                    fs::write(device.directory.join("contrast"), contrast.to_string())
                        .map_err(|error| format!("cannot set the contrast: {error}"))?;
                    bound.values.insert(Contrast, contrast);
                }
                bound
            }
            None => {
                self.binding.renew(&self.settings.changed(values)?)?;
                let path = device.card().ok_or("the panel has no DRM device")?;
                Bound {
                    values: values.clone(),
                    card: files::open_video(&path, true)?,
                    path,
                    shown: None,
                }
            }
        };
        Ok(self.bound.insert(bound))
    }

    /// `values` lie over those that the panel had. Returns the picture's size.
    pub fn show(&mut self, values: &Values, draw: Draw<'_>) -> Result<Size> {
        let bound = self.bind(values)?;
        let mut show = || -> io::Result<Size> {
            let mut output = Output::of(&bound.card)?;
            output.shown = bound.shown;
            output.show(&draw(output.size()))?;
            bound.shown = output.shown;
            Ok(output.size())
        };
        show().map_err(|error| kms::failure(&bound.path, &error))
    }
}

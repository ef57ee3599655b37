// SPDX-License-Identifier: GPL-2.0

//! What a node asks of the parts that every display shares: its light and its `/dev/fb`.

use crate::{
    compatibles::Dialect,
    property::Words, //
};
use kernel::prelude::*;

/// Where a display's backlight is.
#[derive(Clone, Copy)]
pub(crate) enum Light {
    /// It has none that can be switched.
    None,
    /// Wherever `backlight` refers to, if the node has that.
    Reference,
    /// The same, but `backlight` may be a plain number, which is then ignored.
    ReferenceOrNumber,
    /// On `led-gpios`. It is to have this name in the backlight class.
    Line(&'static CStr),
}

/// How a display appears to userspace.
#[derive(Clone, Copy)]
pub struct Presentation {
    /// `/dev/fb` answers as that driver's would.
    pub(crate) dialect: Dialect,
    pub(crate) light: Light,
    /// How many times a second a mapped `/dev/fb` is to be shown.
    pub(crate) mapped_hz: Option<u32>,
    /// What fbtft's framebuffer would have in its `rotate`.
    pub(crate) rotate: u32,
}

impl Presentation {
    /// That of a node which has none of fbtft's properties.
    pub const fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            light: Light::Reference,
            mapped_hz: None,
            rotate: 0,
        }
    }

    /// That of a node with these `words`. A light on its `led-gpios` is to be called `led_name`.
    pub fn with(dialect: Dialect, words: &Words<'_>, led_name: &'static CStr) -> Self {
        let light = match dialect {
            Dialect::Fbtft(module) if words.has_led => Light::Line(module),
            _ if words.has_led => Light::Line(led_name),
            _ if words.backlight_is_a_switch => Light::None,
            Dialect::Fbtft(_) => Light::ReferenceOrNumber,
            _ => Light::Reference,
        };
        Self {
            dialect,
            light,
            mapped_hz: words.fps,
            rotate: words.rotate.unwrap_or(0),
        }
    }
}

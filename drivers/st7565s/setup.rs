// SPDX-License-Identifier: GPL-2.0

//! All that a node comes to, whoever it was written for.

use super::{
    config::Config,
    fbtft,
    panel::Panel, //
};
use kernel::prelude::*;
use lcdkit::{
    compatibles::Dialect,
    presentation::Presentation,
    property::{
        Form,
        Properties,
        Words, //
    }, //
};

pub(crate) struct Setup {
    pub(crate) config: Config,
    /// The name of the line that tells commands from data.
    pub(crate) select: &'static CStr,
    pub(crate) spi_hz: u32,
    /// The framebuffer has 16 bits, and any pixel that is not black shows dark.
    pub(crate) is_negative: bool,
    pub(crate) presentation: Presentation,
}

pub(crate) fn read(node: &dyn Properties, dialect: Dialect, panel: &Panel) -> Result<Setup> {
    node.check_lines(&[c"reset-gpios"])?;
    let Dialect::Fbtft(module) = dialect else {
        return Ok(Setup {
            config: Config::read(node, panel)?,
            select: c"a0",
            spi_hz: panel.spi_hz,
            is_negative: false,
            presentation: Presentation::new(dialect),
        });
    };
    node.check_lines(&[c"dc-gpios"])?;
    let words = Words::read(node, Form::Lenient, &[8])?;
    Ok(Setup {
        config: Config::read(node, &fbtft::read(node, &words, panel)?)?,
        select: c"dc",
        spi_hz: panel.spi_hz,
        is_negative: true,
        presentation: Presentation::with(dialect, &words, module),
    })
}

// SPDX-License-Identifier: GPL-2.0

//! What a chip driver's tables come to, for its tests.

use super::{
    config::Config,
    tables::Panel, //
};
use crate::property::Properties;
use kernel::prelude::*;

/// Returns the MADCTL that `panel` gets from `node`, and the address of the top left pixel.
pub fn addressing(node: &dyn Properties, panel: &Panel) -> Result<(u8, (usize, usize))> {
    Config::read(node, panel).map(|config| (config.madctl.bits(), config.origin))
}

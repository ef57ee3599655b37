// SPDX-License-Identifier: GPL-2.0

//! The modules that have a compatible, and what their nodes come to.

use super::{
    charset::Rom,
    layout::Layout, //
};
use kernel::prelude::*;
use lcdkit::{
    compatibles::Dialect,
    property::Properties, //
};

/// A module's layout, or `None` if the properties must give it.
pub(crate) type Panel = Option<Layout>;

pub(crate) const PC1601: Panel = Some(Layout::SPLIT_16X1);
pub(crate) const GENERIC: Panel = None;

/// Our binding extends that of the kernel's driver, so both dialects are read alike.
pub(crate) fn read(node: &dyn Properties, _: Dialect, panel: &Panel) -> Result<(Layout, Rom)> {
    node.check_lines(&[c"rw-gpios", c"backlight-gpios"])?;
    let layout = Layout::read(node, *panel, node.count_lines(c"enable"))?;
    Ok((layout, Rom::read(node)?))
}

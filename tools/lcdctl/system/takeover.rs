// SPDX-License-Identifier: GPL-2.0

//! What would become of a display if our driver took it from an old one.

use super::{device::Device, flags, modules, node::Node, old::Old};
use crate::output::Result;

/// Fails with the reason why ours would not drive `device`, which `old` has or wants.
pub fn check(device: &Device, old: Old) -> Result<()> {
    let (module, node) = (old.successor, &device.node);
    if !modules::is_available(module, &device.bus) {
        let kernel = modules::running_kernel();
        return Err(format!("{module} is not installed for {kernel}"));
    }
    let Some(claim) = node.claim() else {
        return Err(format!("{module} does not know its compatible"));
    };
    // A DRM driver takes fbtft's nodes by their name, and reads their reset line the other way.
    if claim.dialect != old.row.dialect && !flags::faults(node).is_empty() {
        return Err(format!(
            "ours would read its node as fbtft does; change its compatible to {}",
            old.row.compatible.to_string_lossy()
        ));
    }
    node.verdict()
}

/// Returns whether `old` may be another driver of the same name than the one that ours follows.
pub fn is_a_namesake(old: Old) -> bool {
    lcd_drivers::compatibles::FOLLOWED_OUT_OF_TREE.contains(&old.module) && !old.is_out_of_tree()
}

/// Returns the size of a panel that fbtft's node leaves in a corner of the chip's memory. Some
/// vendors' kernels have the real offsets in the driver.
pub fn may_shift(node: &Node) -> Option<(usize, usize)> {
    let has_offsets = node.has("sitronix,column-offset") || node.has("sitronix,row-offset");
    let setup = node
        .setup()
        .filter(|_| node.is_for_fbtft() && !has_offsets)?;
    lcd_drivers::size_in_a_corner(&setup)
}

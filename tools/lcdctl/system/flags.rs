// SPDX-License-Identifier: GPL-2.0

//! Finds a reset or select line whose flag keeps the panel dark. On a board that cannot be
//! read, nothing else would show that.

use super::node::Node;

const GPIO_ACTIVE_LOW: u32 = 1;

/// Returns how a message about this line begins, ours or the driver's in the kernel's log.
pub fn topic(text: &str) -> Option<&str> {
    text.split_once(" is flagged active").map(|parts| parts.0)
}

fn fault(node: &Node, line: &str, wants_low: bool, effect: &str) -> Option<String> {
    let mut spellings = ["gpios", "gpio"].iter();
    let suffix = spellings.find(|suffix| node.has(&format!("{line}-{suffix}")))?;
    let [_controller, _line, .., flags] = node.cells(&format!("{line}-{suffix}"))[..] else {
        return None;
    };
    let (wrong, right) = match (flags & GPIO_ACTIVE_LOW != 0, wants_low) {
        (false, true) => ("high", "GPIO_ACTIVE_LOW"),
        (true, false) => ("low", "GPIO_ACTIVE_HIGH"),
        _ => return None,
    };
    Some(format!(
        "{line}-gpios is flagged active {wrong}, which {effect}; \
         change its last cell from {flags} to {} ({right})",
        flags ^ GPIO_ACTIVE_LOW
    ))
}

pub fn faults(node: &Node) -> Vec<String> {
    // The chips' reset pin is active low, but the DRM drivers' bindings flag it active high.
    let reset = fault(node, "reset", !node.is_for_drm(), "holds the chip in reset");
    let selects = ["dc", "a0", "rs"].map(|line| fault(node, line, false, "inverts the signal"));
    [reset].into_iter().chain(selects).flatten().collect()
}

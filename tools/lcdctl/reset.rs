// SPDX-License-Identifier: GPL-2.0

//! Finds a reset line whose flag holds the chip in reset. Nothing else would show that, since the
//! drivers never read from a chip.

use crate::{modules::MIPI_DBI, panel::Panel};

/// How our line begins, and the driver's in the kernel's log.
pub const TOPIC: &str = "reset-gpios is flagged active";

const GPIO_ACTIVE_LOW: u32 = 1;

/// The chips' pin is active low, but these bindings flag it active high.
const ACTIVE_HIGH: [&str; 3] = ["jianda,jd-t18003-t01", "okaya,rh128128t", MIPI_DBI];

pub fn fault(Panel { node, .. }: &Panel) -> Option<String> {
    let [_controller, _line, .., flags] = node.cells("reset-gpios")[..] else {
        return None;
    };
    let is_low = flags & GPIO_ACTIVE_LOW != 0;
    let wants_high = (node.compatibles().iter()).any(|c| ACTIVE_HIGH.contains(&c.as_str()));
    let (wrong, right) = match (is_low, wants_high) {
        (false, false) => ("high", "GPIO_ACTIVE_LOW"),
        (true, true) => ("low", "GPIO_ACTIVE_HIGH"),
        _ => return None,
    };
    Some(format!(
        "{TOPIC} {wrong}, which holds the chip in reset; \
         change its last cell from {flags} to {} ({right})",
        flags ^ GPIO_ACTIVE_LOW
    ))
}

// SPDX-License-Identifier: GPL-2.0

//! What the commands' arguments have in common.

use crate::output::Result;

/// Refuses an option where a name is expected.
pub fn operand(argument: &str) -> Result<&str> {
    if argument.starts_with('-') {
        return Err(format!("there is no option '{argument}' here"));
    }
    Ok(argument)
}

// SPDX-License-Identifier: GPL-2.0

//! What lcdctl says.

use std::io::{self, Write};

/// An error is a sentence for the user.
pub type Result<T> = std::result::Result<T, String>;

pub const VERSION: &str = concat!("lcdctl ", env!("CARGO_PKG_VERSION"));

/// Prints a line. Unlike `println!`, it does not panic if the reader has gone.
pub fn say(text: &str) {
    let _ = writeln!(io::stdout(), "{text}");
}

pub fn complain(text: &str) {
    let _ = writeln!(io::stderr(), "lcdctl: {text}");
}

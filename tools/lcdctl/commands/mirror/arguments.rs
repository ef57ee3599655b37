// SPDX-License-Identifier: GPL-2.0

//! The mirror's arguments.

use crate::commands::arguments::{above_zero, Placement, ONE_PANEL};
use clap::builder::NonEmptyStringValueParser;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(help = ONE_PANEL)]
    pub panel: Option<String>,
    /// A card, an output such as HDMI-A-1, or a /dev/fb [default: the first monitor]
    #[arg(long, value_name = "DEVICE", value_parser = NonEmptyStringValueParser::new())]
    pub from: Option<String>,
    #[command(flatten)]
    pub placement: Placement,
    /// Show at most so many frames a second
    #[arg(long, value_name = "N", value_parser = above_zero)]
    pub fps: Option<u32>,
    /// Leave the panel's touches alone, for a program that reads them itself
    #[arg(long)]
    pub no_touch: bool,
}

// SPDX-License-Identifier: GPL-2.0

//! A module for each command.

pub mod arguments;
pub mod card;
pub mod check;
pub mod console;
pub mod desktop;
pub mod hooks;
pub mod list;
pub mod mirror;
pub mod report;
pub mod switch;

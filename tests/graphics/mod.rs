// SPDX-License-Identifier: GPL-2.0

//! Drawing on graphic panels.

pub mod boot_log;
pub mod buses;
pub mod command_files;
pub mod controls;
pub mod glass;
pub mod kms;
pub mod lists;
pub mod mending;
pub mod pacing;
pub mod relatives;
pub mod sending;
pub mod st7789;
pub mod updates;

// SPDX-License-Identifier: GPL-2.0

//! Drawing on graphic panels.

pub mod abilities;
pub mod boards;
pub mod boot_log;
pub mod buses;
pub mod command_files;
pub mod command_lists;
pub mod controls;
pub mod framebuffer;
pub mod kms;
pub mod other_panels;
pub mod pacing;
pub mod processors;
pub mod recovery;
pub mod relatives;
pub mod sending;
pub mod smooth;
pub mod st7789;
pub mod strobes;
pub mod tearing;
pub mod touch;
pub mod updates;

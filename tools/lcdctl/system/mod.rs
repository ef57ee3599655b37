// SPDX-License-Identifier: GPL-2.0

//! Facts about this machine: its nodes, devices, modules and settings.

pub mod choice;
pub mod desktop;
pub mod device;
pub mod flags;
pub mod modules;
pub mod node;
pub mod old;
pub mod panel;
pub mod takeover;
pub mod touch;

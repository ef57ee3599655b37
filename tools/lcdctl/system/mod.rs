// SPDX-License-Identifier: GPL-2.0

//! Facts about this machine: its nodes, devices, modules and settings.

pub mod binding;
pub mod calibration;
pub mod choice;
pub mod config_txt;
pub mod consoles;
pub mod desktop;
pub mod device;
pub mod flags;
pub mod holders;
pub mod modules;
pub mod node;
pub mod old;
pub mod overrides;
pub mod panel;
pub mod settings;
pub mod shipped;
pub mod takeover;
pub mod touch;

// SPDX-License-Identifier: GPL-2.0

//! The computer that the panels are plugged into: its kernel, its device tree, QEMU and the agent.

pub mod agent;
mod backend;
pub mod board;
pub mod console;
pub mod dtb;
mod dtoverlay;
mod dtparam;
pub mod edges;
pub mod headers;
pub mod overlay;
pub(crate) mod pi_trace;
pub(crate) mod qemu;
pub mod schematic;
pub mod system;
pub mod timed;
mod tree;
pub mod wait;

// SPDX-License-Identifier: GPL-2.0

//! Emulated Sitronix panels, wired to an unmodified guest kernel in QEMU.
//!
//! The models are written from the datasheets and share no code with the drivers.

mod backend;
pub mod board;
pub mod chip;
pub mod client;
pub mod hardware;
pub mod module;
pub mod overlay;
pub mod panel;
pub mod picture;
pub mod raspberry_pi;
pub mod render;
pub mod scene;
pub mod system;
pub mod tree;
pub mod vm;
pub mod wiring;

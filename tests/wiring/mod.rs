// SPDX-License-Identifier: GPL-2.0

//! Overlays and device tree nodes.

pub mod fbtft;
pub mod lines;
pub mod overlay_options;
pub mod overlays;
pub mod probe;
pub mod raspberry_pi;
pub mod shared_compatibles;
pub mod switching;

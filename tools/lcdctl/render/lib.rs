// SPDX-License-Identifier: GPL-2.0

//! Turns the planes that a monitor shows, or a PNG, into a panel's picture.
//!
//! It opens no device, so the tests can give it buffers that only a real GPU would make.
//!
//! Each plane is scaled straight to its size on the panel, and blended there. So a cursor moves
//! without the desktop being read again. Scanout memory is slow to read: a row is copied out once
//! for a frame, and all further work is on the copy.

#![deny(unsafe_code, clippy::undocumented_unsafe_blocks)]

mod average;
mod axis;
mod canvas;
mod dither;
mod fingerprint;
mod format;
mod image;
#[allow(unsafe_code)]
mod memory;
mod miniature;
mod png_file;
mod scaler;
mod scene;
mod surface;
mod view;
mod yuv;

pub use canvas::{Canvas, Drawn};
pub use format::{Field, Format, Packed};
pub use image::{Image, Plane, Size};
pub use memory::Memory;
pub use png_file::read_png;
pub use scaler::Sample;
pub use scene::{Blend, Layer, Orientation, Placement, Rect, Scene};
pub use view::{Fit, Framing, Point};
pub use yuv::{Colours, Matrix};

// SPDX-License-Identifier: GPL-2.0

//! The kernel's interfaces. Nothing here knows of our drivers.

pub mod files;
pub mod framebuffer;
#[allow(unsafe_code)]
pub mod ioctl;
pub mod kms;
pub mod kmsg;
pub mod pen;
#[allow(unsafe_code)]
pub mod systemd;
pub mod udev;
pub mod uinput;

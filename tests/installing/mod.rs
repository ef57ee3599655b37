// SPDX-License-Identifier: GPL-2.0

//! Building for a kernel, and installing.

pub mod initramfs;
pub mod install;
pub mod kernels;
pub mod modules;
pub mod own_image;
pub mod portability;
pub mod small_boards;
pub mod source;

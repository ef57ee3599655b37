// SPDX-License-Identifier: GPL-2.0

//! Drawing on graphic panels.

pub mod buses;
pub mod controls;
pub mod glass;
pub mod kms;
pub mod lists;
pub mod mending;
pub mod relatives;
pub mod sending;
pub mod updates;

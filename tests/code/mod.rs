// SPDX-License-Identifier: GPL-2.0

//! The source itself: linters, layers and KUnit.

pub mod kunit;
pub mod layers;
pub mod lint;
pub mod runner;

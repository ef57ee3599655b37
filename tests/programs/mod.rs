// SPDX-License-Identifier: GPL-2.0

//! The programs that people run, and the commands of the manual.

pub mod clients;
pub mod lcdctl;
pub mod manual;
pub mod toolkits;

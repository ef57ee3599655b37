// SPDX-License-Identifier: GPL-2.0

//! Power, errors and load.

pub mod faults;
pub mod fuzz;
pub mod healing;
pub mod power;
pub mod reading;
pub mod starting;
pub mod stress;

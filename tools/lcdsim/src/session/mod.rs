// SPDX-License-Identifier: GPL-2.0

//! A booted board with panels on it: what the tests and the command line hold.

mod animation;
mod card;
mod debian;
mod display;
mod film;
mod pen;
mod playback;
mod reference;
mod scene;
mod vm;

pub use animation::{Load, Outcome};
pub use card::{Card, Framebuffer};
pub use debian::{wallpaper, ENVIRONMENT, WALLPAPER};
pub use display::Display;
pub use film::{printer, Film, BUTTON};
pub use pen::Pen;
pub use playback::{footage, resembles, Playback, Player, Showing};
pub use reference::{contained, must_be_near, scaled};
pub use scene::Scene;
pub use vm::Vm;

// SPDX-License-Identifier: GPL-2.0

//! Converts a client's pixels into the layouts that the chips' RAM has.

mod bgr888;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
pub(crate) mod fake;
mod frame;
mod mono;
mod rgb444;
mod rgb565;
#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
mod tests;

#[cfg_attr(
    all(CONFIG_ARM64, CONFIG_KERNEL_MODE_NEON),
    path = "neon.rs",
    expect(unsafe_code)
)]
#[cfg_attr(
    all(CONFIG_ARM, target_endian = "little"),
    path = "arm.rs",
    expect(unsafe_code)
)]
mod vector;

pub(crate) use frame::Layout;
pub use frame::{
    Format,
    Frame, //
};
pub use mono::Dither;
pub(crate) use rgb444::Rgb444;

/// The means to convert pixels, with vector instructions where the CPU has them.
pub struct Converter<'a> {
    vector: Option<&'a vector::Unit>,
}

impl Converter<'_> {
    /// A converter that uses no vector instructions.
    pub const PORTABLE: Converter<'static> = Converter { vector: None };

    /// Lends the fastest converter to `work`, which must neither sleep nor call this again.
    pub(crate) fn with_fastest(work: &mut dyn FnMut(&Converter<'_>)) {
        vector::with_unit(&mut |vector| work(&Converter { vector }));
    }
}

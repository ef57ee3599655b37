// SPDX-License-Identifier: GPL-2.0

//! A backlight on one GPIO, for kernels that were built without their own driver for it.

use super::{
    adapter::{
        Client,
        Lifecycle, //
    },
    bindings,
    line_backlight,
    log::probe_error,
    node,
    raw_device,
    spi::{
        self,
        SpiDevice, //
    }, //
};
use core::ptr;
use kernel::{
    device::{
        Bound,
        Device, //
    },
    device_id::{
        IdArray,
        IdTable, //
    },
    error::{
        from_err_ptr,
        to_result, //
    },
    of,
    prelude::*, //
};

/// Not a `MODULE_DEVICE_TABLE()`: a backlight alone is no reason to load lcdkit.
const COMPATIBLES: IdArray<of::DeviceId, (), 1> =
    IdArray::new([(of::DeviceId::new(c"gpio-backlight"), &())]);

/// It holds nothing, since devres owns both the line and the backlight.
pub(crate) struct GpioBacklight;

// SAFETY: `IdArray::new()` made the table, whose entry points to a `()`.
unsafe impl Client for GpioBacklight {
    const OF: of::IdTable<()> = &COMPATIBLES;
    const SPI: Option<&'static dyn IdTable<spi::DeviceId, ()>> = None;

    fn probe(dev: &Device<Bound>, _: Option<SpiDevice>) -> Result<Self> {
        let raw = raw_device(dev);
        // SAFETY: `dev` is valid and bound. No name stands for the property `gpios`.
        let line = unsafe { bindings::devm_gpiod_get(raw, ptr::null(), bindings::GPIOD_ASIS) };
        let line = from_err_ptr(line).map_err(|e| probe_error(dev, e, fmt!("cannot get gpios")))?;
        // It may be another screen's, which the boot loader has lit.
        // SAFETY: devres keeps `line` requested for as long as `dev` is bound.
        let was_on = unsafe { bindings::gpiod_get_value_cansleep(line) } > 0;
        let on = was_on || node::has(dev, c"default-on");
        // SAFETY: `dev` is still bound, so `line` is still requested.
        to_result(unsafe { bindings::gpiod_direction_output(line, on.into()) })?;
        // SAFETY: `devm_gpiod_get()` returned `line` for `dev`, and it is now an output.
        unsafe { line_backlight::add(dev, None, line, on) }?;
        Ok(Self)
    }
}

/// The backlight core sees to sleep, and the display that it lights to shutdown.
impl Lifecycle for GpioBacklight {
    fn suspend(&self) -> Result {
        Ok(())
    }

    fn resume(&self) -> Result {
        Ok(())
    }

    fn shutdown(&self) {}
}

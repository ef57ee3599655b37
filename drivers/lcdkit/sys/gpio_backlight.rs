// SPDX-License-Identifier: GPL-2.0

//! A backlight on one GPIO, for kernels that were built without their own driver for it.

use super::{
    adapter::Registration,
    bindings,
    gpio::request_failed,
    node,
    raw_device, //
};
use crate::prelude::*;
use core::ptr;
use kernel::{
    device_id::IdArray,
    of, //
};

/// Not a `MODULE_DEVICE_TABLE()`: a backlight alone is no reason to load lcdkit.
static COMPATIBLES: IdArray<of::DeviceId, (), 1> =
    IdArray::new([(of::DeviceId::new(c"gpio-backlight"), &())]);

/// The backlight core sees to sleep, and the display that it lights to shutdown.
pub(crate) fn register(module: &'static ThisModule) -> Result<Registration> {
    let compatibles = (&COMPATIBLES).into();
    Registration::platform(c"lcdkit-backlight", module, compatibles, |dev, _| {
        probe(dev)?;
        Ok(None)
    })
}

/// devres owns both the line and the backlight.
fn probe(dev: &Device<Bound>) -> Result {
    let raw = raw_device(dev);
    // SAFETY: `dev` is valid and bound. No name stands for the property `gpios`.
    let line = unsafe { bindings::devm_gpiod_get(raw, ptr::null(), bindings::GPIOD_ASIS) };
    let line = from_err_ptr(line).map_err(|error| request_failed(dev, None, 0, error))?;
    // It may be another screen's, which the boot loader has lit.
    // SAFETY: devres keeps `line` requested for as long as `dev` is bound.
    let was_on = unsafe { bindings::gpiod_get_value_cansleep(line) } > 0;
    let on = was_on || node::has(dev, c"default-on");
    // SAFETY: `dev` is still bound, so `line` is still requested.
    to_result(unsafe { bindings::gpiod_direction_output(line, on.into()) })?;
    // SAFETY: `devm_gpiod_get()` returned `line` for `dev`, and it is now an output.
    from_err_ptr(unsafe { bindings::lcdkit_devm_line_backlight(raw, ptr::null(), line, on) })?;
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! A backlight on one GPIO, for kernels that were built without their own driver for it.

use super::{
    adapter::{
        Client,
        Lifecycle, //
    },
    bindings,
    log::probe_error,
    node,
    raw_device,
    spi::{
        self,
        SpiDevice, //
    }, //
};
use core::{
    mem,
    ptr, //
};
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

impl GpioBacklight {
    const OPERATIONS: &'static bindings::backlight_ops = &bindings::backlight_ops {
        options: bindings::BL_CORE_SUSPENDRESUME,
        update_status: Some(Self::update),
        // SAFETY: All zeroes is a table with no operations.
        ..unsafe { mem::zeroed() }
    };

    /// # Safety
    ///
    /// Only the backlight core may call this, for a backlight that `probe()` registered.
    unsafe extern "C" fn update(raw: *mut bindings::backlight_device) -> c_int {
        // SAFETY: The core passes a valid backlight, whose data is the line. devres ends these
        // calls before it puts the line.
        unsafe {
            let level = bindings::lcdkit_backlight_brightness(raw);
            bindings::lcdkit_gpiod_set_value((*raw).dev.driver_data.cast(), level)
        }
    }
}

// SAFETY: `IdArray::new()` made the table, whose entry points to a `()`.
unsafe impl Client for GpioBacklight {
    type Info = ();
    const OF: of::IdTable<()> = &COMPATIBLES;
    const SPI: Option<&'static dyn IdTable<spi::DeviceId, ()>> = None;

    fn probe(dev: &Device<Bound>, _: Option<SpiDevice>, (): &()) -> Result<Self> {
        let raw = raw_device(dev);
        // SAFETY: `dev` is valid and bound. No name stands for the property `gpios`.
        let line = unsafe { bindings::devm_gpiod_get(raw, ptr::null(), bindings::GPIOD_ASIS) };
        let line = from_err_ptr(line).map_err(|e| probe_error(dev, e, fmt!("cannot get gpios")))?;
        // It may be another screen's, which the boot loader has lit.
        // SAFETY: `line` has just been requested.
        let was_on = unsafe { bindings::gpiod_get_value_cansleep(line) } > 0;
        let on = was_on || node::has(dev, c"default-on");
        // SAFETY: As above.
        to_result(unsafe { bindings::gpiod_direction_output(line, on.into()) })?;

        let power = match on {
            true => bindings::BACKLIGHT_POWER_ON,
            false => bindings::BACKLIGHT_POWER_OFF,
        };
        let properties = bindings::backlight_properties {
            brightness: 1,
            max_brightness: 1,
            power: power.try_into()?,
            type_: bindings::BACKLIGHT_RAW,
            // SAFETY: All zeroes is how C initialises the structure.
            ..unsafe { mem::zeroed() }
        };
        // SAFETY: `dev` is valid and bound, the properties are copied, and the operations are
        // static.
        to_result(unsafe {
            bindings::lcdkit_devm_backlight_add(raw, line.cast(), Self::OPERATIONS, &properties)
        })?;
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

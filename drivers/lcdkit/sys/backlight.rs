// SPDX-License-Identifier: GPL-2.0

//! The backlight that a device's node refers to, or has a line for.
//!
//! C header: `include/linux/backlight.h`

use super::{
    bindings,
    gpio::{
        request_failed,
        GpioDesc, //
    },
    log::probe_error,
    node,
    raw_device, //
};
use crate::prelude::*;

/// A light that can be switched.
pub(crate) enum Backlight {
    Device(ClassDevice),
    /// Only where the kernel has no backlight class.
    Line(GpioDesc),
}

impl Backlight {
    /// Follows the `backlight` property, if there is one. A failure is logged.
    ///
    /// If it `may_be_a_number`, as it is to fbtft, one that names no backlight is ignored.
    pub(crate) fn find(dev: &Device<Bound>, may_be_a_number: bool) -> Result<Option<Self>> {
        // SAFETY: `dev` is valid and bound, as a devres function needs.
        let found = unsafe { bindings::lcdkit_devm_of_find_backlight(raw_device(dev)) };
        // SAFETY: The device comes from a reference, and need not have a node.
        let is_to_come = || unsafe { bindings::lcdkit_backlight_is_to_come(raw_device(dev)) };
        let raw = match from_err_ptr(found) {
            Err(EPROBE_DEFER) if may_be_a_number && !is_to_come() => return Ok(None),
            Err(error) => return Err(probe_error(dev, error, fmt!("cannot get backlight"))),
            Ok(raw) => raw,
        };
        if raw.is_null() {
            if node::has(dev, c"backlight") && !may_be_a_number {
                let cause = "backlight must be the phandle of a backlight";
                return Err(probe_error(dev, EINVAL, fmt!("{cause}")));
            }
            return Ok(None);
        }
        // SAFETY: devres holds a reference to `raw` for as long as `dev` is bound.
        Ok(Some(Self::Device(unsafe { ClassDevice::hold(raw) })))
    }

    /// Takes `led-gpios`, switched off, and offers it to userspace as `name`. A failure is logged.
    pub(crate) fn of_led(dev: &Device<Bound>, name: &CStr) -> Result<Self> {
        if !bindings::LCDKIT_HAS_BACKLIGHTS {
            return GpioDesc::output(dev, c"led", false).map(Self::Line);
        }
        let (raw, led) = (raw_device(dev), c"led".as_char_ptr());
        // SAFETY: `dev` is bound, as a devres function needs, and `led` is a C string.
        let line = unsafe { bindings::devm_gpiod_get(raw, led, bindings::GPIOD_OUT_LOW) };
        let line =
            from_err_ptr(line).map_err(|error| request_failed(dev, Some(c"led"), 0, error))?;
        // SAFETY: `devm_gpiod_get()` has just returned the line for `dev`, as an output. The name
        // is a C string, which is copied.
        let light = from_err_ptr(unsafe {
            bindings::lcdkit_devm_line_backlight(raw, name.as_char_ptr(), line, false)
        })?;
        // SAFETY: The new backlight stays registered for as long as `dev` is bound.
        Ok(Self::Device(unsafe { ClassDevice::hold(light) }))
    }

    /// Switches the light, leaving the user's `brightness` and `bl_power` alone.
    pub(crate) fn set(&self, on: bool) -> Result {
        match self {
            Self::Device(device) => device.set(on),
            Self::Line(line) => line.set(on),
        }
    }
}

/// A backlight that follows its holder alone.
///
/// The backlight core would switch it off whenever it counts no unblanked framebuffer, and it
/// counts those of every display. So the count is kept above zero while this lives.
///
/// # Invariants
///
/// `_keep` is a counted reference to the device embedded in `raw`, which keeps `raw` allocated.
pub(crate) struct ClassDevice {
    raw: *mut bindings::backlight_device,
    _keep: ARef<Device>,
}

// SAFETY: A backlight may be switched and put from any task.
unsafe impl Send for ClassDevice {}

impl ClassDevice {
    /// # Safety
    ///
    /// `raw` must be a backlight that somebody holds a reference to during the call.
    unsafe fn hold(raw: *mut bindings::backlight_device) -> Self {
        // SAFETY: The caller's reference keeps `raw` allocated.
        let dev = unsafe { &raw mut (*raw).dev };
        // SAFETY: That reference is counted in `dev`, so the count is above zero.
        let keep = unsafe { Device::get_device(dev) };
        // SAFETY: `keep` keeps `raw` allocated, and the helper takes the backlight's lock.
        unsafe { bindings::lcdkit_backlight_hold(raw) };
        // INVARIANT: `keep` refers to the device in `raw`.
        Self { raw, _keep: keep }
    }

    fn set(&self, on: bool) -> Result {
        // SAFETY: `_keep` keeps `raw` allocated. If it has been unregistered it has no operations,
        // which the helper finds under the backlight's lock.
        to_result(unsafe { bindings::lcdkit_backlight_blank(self.raw, !on) })
    }
}

impl Drop for ClassDevice {
    fn drop(&mut self) {
        // SAFETY: `_keep` is dropped after this, and the helper takes the backlight's lock.
        unsafe { bindings::lcdkit_backlight_release(self.raw) };
    }
}

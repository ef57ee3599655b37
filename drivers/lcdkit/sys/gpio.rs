// SPDX-License-Identifier: GPL-2.0

//! GPIO consumers. Levels are logical, and every call may sleep.
//!
//! C header: `include/linux/gpio/consumer.h`

use super::{
    bindings,
    log::{
        probe_error,
        text, //
    },
    node,
    raw_device, //
};
use crate::prelude::*;
use core::{
    ptr::{
        self,
        NonNull, //
    }, //
};

const INVERTS: &str = "inverts the signal";

fn check_flag(dev: &Device<Bound>, name: &CStr, is_low: bool, wants_low: bool, effect: &str) {
    let (flag, fix) = match (is_low, wants_low) {
        (false, true) => ("high", "0 to 1 (GPIO_ACTIVE_LOW)"),
        (true, false) => ("low", "1 to 0 (GPIO_ACTIVE_HIGH)"),
        _ => return,
    };
    dev_warn!(
        dev,
        "{}-gpios is flagged active {flag}, which {effect}; change its last cell from {fix}\n",
        text(name)
    );
}

/// The kernel crate's `to_result()` is a call, which a parallel bus would make ten times a byte.
#[inline(always)]
fn checked(status: c_int) -> Result {
    if status < 0 {
        return Err(Error::from_errno(status));
    }
    Ok(())
}

/// One requested line.
///
/// # Invariants
///
/// The pointer came from `gpiod_get_index()` and has not been put. gpiolib keeps such a
/// descriptor valid even if its controller goes away.
pub struct GpioDesc {
    desc: NonNull<bindings::gpio_desc>,
    is_active_low: bool,
    traits: bindings::lcdkit_gpio_traits,
}

// SAFETY: A descriptor may be used and put from any task.
unsafe impl Send for GpioDesc {}

impl GpioDesc {
    /// Requests `<name>-gpios` as an output at `level`. A failure is logged.
    pub fn output(dev: &Device<Bound>, name: &CStr, level: bool) -> Result<Self> {
        let flags = if level {
            bindings::GPIOD_OUT_HIGH
        } else {
            bindings::GPIOD_OUT_LOW
        };
        Self::request(dev, name, 0, flags)
    }

    /// Like [`Self::output`], but the property may be absent.
    pub fn optional_output(dev: &Device<Bound>, name: &CStr, level: bool) -> Result<Option<Self>> {
        if !is_named(dev, name)? {
            return Ok(None);
        }
        Self::output(dev, name, level).map(Some)
    }

    /// Requests the optional `reset-gpios` at `held`, the level that holds the chip in reset.
    ///
    /// Every chip is reset by a low pin, so this warns of a flag that says otherwise. That is no
    /// error, since a board may have an inverter.
    pub fn reset(dev: &Device<Bound>, held: bool) -> Result<Option<Self>> {
        let line = Self::optional_output(dev, c"reset", held)?;
        if let Some(line) = &line {
            let effect = "holds the chip in reset";
            check_flag(dev, c"reset", line.is_active_low(), held, effect);
        }
        Ok(line)
    }

    /// Warns if the line, which is `<name>-gpios`, is not flagged as the chip's pin `is_active_low`.
    pub(crate) fn expect_flag(&self, dev: &Device<Bound>, name: &CStr, is_active_low: bool) {
        check_flag(dev, name, self.is_active_low(), is_active_low, INVERTS);
    }

    /// Requests line number `index` of `<name>-gpios`. A failure is logged.
    pub(super) fn request(
        dev: &Device<Bound>,
        name: &CStr,
        index: u32,
        flags: bindings::gpiod_flags,
    ) -> Result<Self> {
        let (raw, id) = (raw_device(dev), name.as_char_ptr());
        // SAFETY: `dev` is valid and `name` is a C string, which gpiolib copies.
        let desc = unsafe { bindings::gpiod_get_index_optional(raw, id, index, flags) };
        let desc = from_err_ptr(desc).map_err(|e| request_failed(dev, Some(name), index, e))?;
        if let Some(desc) = NonNull::new(desc) {
            // SAFETY: It has only flags, which may be false.
            let mut traits = unsafe { core::mem::zeroed() };
            // SAFETY: `dev` and `name` are as above, and `desc` has just been requested.
            unsafe { bindings::lcdkit_gpio_traits(raw, id, index, desc.as_ptr(), &mut traits) };
            // SAFETY: `desc` has just been requested.
            let is_active_low = unsafe { bindings::gpiod_is_active_low(desc.as_ptr()) } != 0;
            // INVARIANT: `desc` has just been requested.
            return Ok(Self {
                desc,
                is_active_low,
                traits,
            });
        }
        // gpiolib takes a property that is empty, or names no controller, for an absent one.
        let cause = if is_named(dev, name)? {
            "names no line"
        } else {
            "is missing"
        };
        Err(probe_error(
            dev,
            EINVAL,
            fmt!("{}-gpios {cause}", text(name)),
        ))
    }

    /// Drives the line.
    #[inline(never)]
    pub fn set(&self, level: bool) -> Result {
        self.set_inline(level)
    }

    /// The same with no call of its own, which only lcdkit can link.
    #[inline(always)]
    pub(crate) fn set_inline(&self, level: bool) -> Result {
        if self.traits.is_plain {
            let pin = c_int::from(level != self.is_active_low);
            // SAFETY: By the type invariant the descriptor is valid.
            return checked(unsafe { bindings::lcdkit_gpiod_set_raw_value(self.as_raw(), pin) });
        }
        // SAFETY: By the type invariant the descriptor is valid.
        checked(unsafe { bindings::lcdkit_gpiod_set_value(self.as_raw(), level.into()) })
    }

    /// Returns whether level 1 drives the pin low.
    pub fn is_active_low(&self) -> bool {
        self.is_active_low
    }

    /// Returns whether a write may still be on its way to the pin when [`Self::set`] returns.
    pub(crate) fn is_posted(&self) -> bool {
        self.traits.is_posted
    }

    /// Reads the pin. A read cannot overtake a write, so all earlier ones have then arrived.
    pub(crate) fn flush(&self) -> Result {
        // SAFETY: By the type invariant the descriptor is valid.
        to_result(unsafe { bindings::gpiod_get_raw_value_cansleep(self.as_raw()) })
    }

    pub(super) fn as_raw(&self) -> *mut bindings::gpio_desc {
        self.desc.as_ptr()
    }
}

impl Drop for GpioDesc {
    fn drop(&mut self) {
        // SAFETY: By the type invariant we own the descriptor, and it is not used again.
        unsafe { bindings::gpiod_put(self.as_raw()) };
    }
}

/// Up to eight output lines that are set together.
pub struct GpioArray(KVec<GpioDesc>);

impl GpioArray {
    /// Returns how many lines `<name>-gpios` lists.
    pub fn count(dev: &Device<Bound>, name: &CStr) -> usize {
        // SAFETY: `dev` is valid and `name` is a C string.
        let count = unsafe { bindings::gpiod_count(raw_device(dev), name.as_char_ptr()) };
        usize::try_from(count).unwrap_or(0)
    }

    /// Requests all of `<name>-gpios` as outputs at level 0. A failure is logged.
    pub fn outputs(dev: &Device<Bound>, name: &CStr) -> Result<Self> {
        let mut lines = KVec::new();
        for index in 0..Self::count(dev, name).clamp(1, 8) as u32 {
            let line = GpioDesc::request(dev, name, index, bindings::GPIOD_OUT_LOW)?;
            lines.push(line, GFP_KERNEL)?;
        }
        Ok(Self(lines))
    }

    /// Like [`GpioDesc::expect_flag`], with one warning for all of its lines.
    pub(crate) fn expect_flag(&self, dev: &Device<Bound>, name: &CStr, is_active_low: bool) {
        let is_wrong = self.0.iter().any(|l| l.is_active_low() != is_active_low);
        check_flag(dev, name, is_active_low != is_wrong, is_active_low, INVERTS);
    }

    pub(crate) fn lines(&self) -> &[GpioDesc] {
        &self.0
    }

    /// Returns whether [`Self::set_together`] is quicker for several lines than a call for each.
    pub(crate) fn has_many(&self) -> bool {
        self.0.iter().any(|line| line.traits.has_many)
    }

    /// Returns whether an access to a line may be slow, as one to an expander is.
    pub(crate) fn can_sleep(&self) -> bool {
        // SAFETY: By its type invariant each descriptor is valid.
        let sleeps = |line: &GpioDesc| unsafe { bindings::gpiod_cansleep(line.as_raw()) } != 0;
        self.0.iter().any(sleeps)
    }

    /// Drives each line `n` of `mask` to bit `n` of `bits`, in a call of its own.
    #[inline(always)]
    pub(crate) fn set_each(&self, mut mask: u8, bits: u8) -> Result {
        while let Some(line) = self.0.get(u32::from(mask).trailing_zeros() as usize) {
            let rest = mask & mask.wrapping_sub(1);
            line.set_inline(bits & (mask ^ rest) != 0)?;
            mask = rest;
        }
        Ok(())
    }

    /// Does the same and then asserts `strobe`, in one access to each controller that can do so.
    pub(crate) fn set_together(&self, mut mask: u8, bits: u8, strobe: &GpioDesc) -> Result {
        let mut lines = [strobe.as_raw(); 9];
        let (mut count, mut levels): (usize, c_ulong) = (0, 0);
        while let Some(line) = self.0.get(mask.trailing_zeros() as usize) {
            lines[count] = line.as_raw();
            levels |= c_ulong::from(bits >> mask.trailing_zeros() & 1) << count;
            (count, mask) = (count + 1, mask & (mask - 1));
        }
        (count, levels) = (count + 1, levels | 1 << count);
        // An array's `info` is left out. With it, gpiolib drives the wrong pins if the first line
        // is a controller's line 0 and the others do not follow in order.
        //
        // SAFETY: The first `count` lines are borrowed for this call.
        // There are nine at most, so `levels` has a bit for each.
        to_result(unsafe {
            bindings::gpiod_set_array_value_cansleep(
                count as c_uint,
                lines.as_mut_ptr(),
                ptr::null_mut(),
                &mut levels,
            )
        })
    }
}

/// Returns whether the device has a property `<name>-gpios`, well formed or not.
pub fn is_named(dev: &Device<Bound>, name: &CStr) -> Result<bool> {
    Ok(specifier(dev, name)?.is_some())
}

/// Returns the value of `<name>-gpios`, or of `<name>-gpio`, which gpiolib takes too. `<0>` is
/// how a tree says that there is no line.
pub(super) fn specifier<'a>(dev: &'a Device<Bound>, name: &CStr) -> Result<Option<&'a [u8]>> {
    for suffix in ["gpios", "gpio"] {
        let property = kernel::str::CString::try_from_fmt(fmt!("{}-{suffix}", text(name)))?;
        if let Some(bytes) = node::property(dev, &property) {
            return Ok((bytes != [0; 4]).then_some(bytes));
        }
    }
    Ok(None)
}

/// Logs that line `index` of `<name>-gpios`, or of `gpios`, was refused: its pin, and who holds it.
pub(super) fn request_failed(
    dev: &Device<Bound>,
    name: Option<&CStr>,
    index: u32,
    error: Error,
) -> Error {
    let mut why = [0; 192];
    let (raw, id) = (raw_device(dev), name.map_or(ptr::null(), CStr::as_char_ptr));
    // SAFETY: `dev` is valid, `id` is null or a C string, and `why` has the size that is given.
    unsafe { bindings::lcdkit_gpio_explain(raw, id, index, why.as_mut_ptr(), why.len()) };
    let why = CStr::from_bytes_until_nul(&why).map_or("", text);
    let (name, dash) = name.map_or(("", ""), |name| (text(name), "-"));
    probe_error(dev, error, fmt!("cannot get {name}{dash}gpios{why}"))
}

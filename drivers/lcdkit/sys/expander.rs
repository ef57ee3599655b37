// SPDX-License-Identifier: GPL-2.0

//! The PCF8574 GPIO expander, for kernels that were built without their own driver for it.
//!
//! The chip has one latch and no direction: a pin is driven low or weakly pulled up, and an input
//! is a pin that is pulled up. Its interrupt is not supported.

use super::{
    bindings,
    node,
    raw_device, //
};
use crate::prelude::*;
use kernel::{
    device_id::IdArray,
    devres,
    of, //
};

/// Not a `MODULE_DEVICE_TABLE()`: an expander alone is no reason to load lcdkit.
static COMPATIBLES: IdArray<of::DeviceId, (), 2> = IdArray::new([
    (of::DeviceId::new(c"nxp,pcf8574"), &()),
    (of::DeviceId::new(c"nxp,pcf8574a"), &()),
]);

/// # Invariants
///
/// devres owns it, so `client` is bound to our driver for as long as it lives.
#[repr(C)]
struct Expander {
    /// First, so that a pointer to it is a pointer to the whole.
    chip: Opaque<bindings::gpio_chip>,
    client: *mut bindings::i2c_client,
    latch: Pin<KBox<Mutex<u8>>>,
}

// SAFETY: An I2C client may be used from any task.
unsafe impl Send for Expander {}

impl Expander {
    /// Gives the pins in `mask` the levels in `bits`, and returns zero or an error number.
    fn drive(&self, mask: u8, bits: u8) -> c_int {
        let mut latch = self.latch.lock();
        *latch = *latch & !mask | bits & mask;
        // SAFETY: By the type invariant the client is bound, and so alive.
        unsafe { bindings::i2c_smbus_write_byte(self.client, *latch) }
    }

    /// # Safety
    ///
    /// `chip` must be one that [`Self::probe`] added, and `'a` must end with gpiolib's call.
    unsafe fn of<'a>(chip: *mut bindings::gpio_chip) -> &'a Self {
        // SAFETY: The chip is the first field of a `Self`. devres frees that only after it has
        // removed the chip, which waits for gpiolib's calls.
        unsafe { &*chip.cast() }
    }

    /// # Safety
    ///
    /// Only gpiolib may call this and the functions below, for the chip of an `Expander`.
    unsafe extern "C" fn set_multiple(
        chip: *mut bindings::gpio_chip,
        mask: *mut c_ulong,
        bits: *mut c_ulong,
    ) -> c_int {
        // SAFETY: gpiolib passes bitmaps with a bit for each pin, so each has a first word.
        let [mask, bits] = [mask, bits].map(|bitmap| unsafe { *bitmap } as u8);
        // SAFETY: Only `probe()` gives a chip this callback, and the borrow ends here.
        unsafe { Self::of(chip) }.drive(mask, bits)
    }

    /// # Safety
    ///
    /// As for [`Self::set_multiple`].
    unsafe extern "C" fn set(chip: *mut bindings::gpio_chip, pin: c_uint, level: c_int) -> c_int {
        // SAFETY: Only `probe()` gives a chip this callback, and the borrow ends here.
        unsafe { Self::of(chip) }.drive(1 << (pin % 8), if level == 0 { 0 } else { 0xff })
    }

    /// # Safety
    ///
    /// As for [`Self::set_multiple`].
    unsafe extern "C" fn release(chip: *mut bindings::gpio_chip, pin: c_uint) -> c_int {
        // SAFETY: Only `probe()` gives a chip this callback, and the borrow ends here.
        unsafe { Self::of(chip) }.drive(1 << (pin % 8), 0xff)
    }

    /// # Safety
    ///
    /// As for [`Self::set_multiple`].
    unsafe extern "C" fn get(chip: *mut bindings::gpio_chip, pin: c_uint) -> c_int {
        // SAFETY: Only `probe()` gives a chip this callback, and the borrow ends with this call.
        let this = unsafe { Self::of(chip) };
        // SAFETY: By the type invariant the client is bound, and so alive.
        let levels = unsafe { bindings::i2c_smbus_read_byte(this.client) };
        from_result(|| to_result(levels).map(|()| levels >> (pin % 8) & 1))
    }

    /// # Safety
    ///
    /// Only the I2C core may call this.
    unsafe extern "C" fn probe(client: *mut bindings::i2c_client) -> c_int {
        // SAFETY: The I2C core passes a live client.
        let dev = unsafe { &raw mut (*client).dev };
        // SAFETY: It is being probed until we return, which is as long as this borrow lasts.
        let dev = unsafe { Device::<Bound>::from_raw(dev) };
        from_result(|| {
            // This finds out whether there is a chip.
            // SAFETY: A client that is being probed is alive, and so is its adapter.
            to_result(unsafe { bindings::i2c_smbus_read_byte(client) })?;
            // The latch cannot be read. A bit that is set in this property is a pin that is low.
            let low = node::property(dev, c"lines-initial-states").unwrap_or(&[0; 4]);
            let low = *low.get(3).ok_or(EINVAL)?;
            let this = Self {
                chip: Opaque::zeroed(),
                client,
                latch: KBox::pin_init(new_mutex!(!low), GFP_KERNEL)?,
            };
            let this = KBox::pin(this, GFP_KERNEL)?;
            // SAFETY: Nobody else can reach it yet, and zeroes are a valid `gpio_chip`.
            let chip = unsafe { &mut *this.chip.get() };
            chip.label = c"pcf8574".as_char_ptr();
            chip.parent = raw_device(dev);
            chip.base = -1;
            chip.ngpio = 8;
            chip.can_sleep = true;
            chip.get = Some(Self::get);
            chip.direction_input = Some(Self::release);
            chip.direction_output = Some(Self::set);

            // The callbacks reach all of `this` through this pointer.
            let chip = core::ptr::from_ref::<Self>(&this).cast_mut().cast();
            // INVARIANT: devres takes it here.
            devres::register::<Pin<KBox<Self>>, Error>(dev, Ok(this), GFP_KERNEL)?;
            // SAFETY: The chip is pinned, and its parent is being probed. devres releases in
            // reverse order, so it removes the chip before it frees the box.
            to_result(unsafe {
                bindings::lcdkit_devm_gpiochip_add(chip, Some(Self::set), Some(Self::set_multiple))
            })?;
            Ok(0)
        })
    }
}

/// # Invariants
///
/// The driver is registered.
pub(crate) struct Registration(Pin<KBox<Opaque<bindings::i2c_driver>>>);

// SAFETY: Any task may unregister a driver.
unsafe impl Send for Registration {}
// SAFETY: Nothing can be done through a shared reference.
unsafe impl Sync for Registration {}

impl Registration {
    pub(crate) fn new(module: &'static ThisModule) -> Result<Self> {
        let raw = KBox::pin(Opaque::<bindings::i2c_driver>::zeroed(), GFP_KERNEL)?;
        let compatibles: of::IdTable<()> = &COMPATIBLES;
        // SAFETY: Nobody else can reach it yet, and zeroes are a valid `i2c_driver`.
        let driver = unsafe { &mut *raw.get() };
        driver.driver.name = c"lcdkit-pcf8574".as_char_ptr();
        driver.driver.of_match_table = compatibles.as_ptr();
        driver.probe = Some(Expander::probe);
        // SAFETY: All that the driver points to is static. The box is pinned, and `drop()`
        // unregisters before it is freed.
        to_result(unsafe { bindings::i2c_register_driver(module.as_ptr(), raw.get()) })?;
        // INVARIANT: It has just been registered.
        Ok(Self(raw))
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the type invariant it is registered.
        unsafe { bindings::i2c_del_driver(self.0.get()) };
    }
}

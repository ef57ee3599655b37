// SPDX-License-Identifier: GPL-2.0

//! Registers one driver on the SPI and platform buses.
//!
//! `kernel::platform` has neither shutdown nor sleep callbacks, so both adapters are here.

use super::{
    bindings,
    spi::{
        self,
        SpiDevice, //
    }, //
};
use core::{
    marker::PhantomData,
    mem::{
        self,
        offset_of, //
    }, //
};
use kernel::{
    device::{
        Bound,
        BoundInternal,
        CoreInternal,
        Device, //
    },
    device_id::IdTable,
    driver::{
        DriverLayout,
        RegistrationOps, //
    },
    error::{
        from_result,
        to_result, //
    },
    of,
    prelude::*,
    types::Opaque, //
};

/// What a bound device does on system events. Unbinding drops it.
pub trait Lifecycle: Send + Sync {
    /// The system goes to sleep.
    fn suspend(&self) -> Result;
    /// The system has woken.
    fn resume(&self) -> Result;
    /// The system halts or reboots.
    fn shutdown(&self);
}

/// A driver for both buses. A value of this type is a bound device's driver data.
///
/// # Safety
///
/// The tables must have been made by `IdArray::new()`, as the kernel crate's macros make them.
pub unsafe trait Client: Lifecycle + Sized + 'static {
    /// The compatibles.
    const OF: of::IdTable<()>;
    /// The SPI names, if it is to be registered on SPI.
    const SPI: Option<&'static dyn IdTable<spi::DeviceId, ()>>;

    /// Binds to a device, which is a platform device if there is no `spi`.
    fn probe(dev: &Device<Bound>, spi: Option<SpiDevice>) -> Result<Self>;
}

/// What both adapters do in the same way.
struct Common<T>(PhantomData<T>);

impl<T: Client> Common<T> {
    const PM: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend),
        resume: Some(Self::resume),
        freeze: Some(Self::suspend),
        thaw: Some(Self::resume),
        poweroff: Some(Self::suspend),
        restore: Some(Self::resume),
        // SAFETY: All zeroes is a table with no operations.
        ..unsafe { mem::zeroed() }
    };

    fn describe(driver: &mut bindings::device_driver, name: &'static CStr) {
        driver.name = name.as_char_ptr();
        driver.of_match_table = T::OF.as_ptr();
        driver.pm = Self::PM;
    }

    /// # Safety
    ///
    /// `dev` must be being probed by `T`.
    unsafe fn probe(dev: *mut bindings::device, spi: Option<SpiDevice>) -> Result<c_int> {
        // SAFETY: `dev` is being probed, so the driver core holds it and its lock until we return.
        let dev = unsafe { Device::<CoreInternal<'_>>::from_raw(dev) };
        let data = T::probe(dev, spi)?;
        dev.set_drvdata(Ok::<_, Error>(data))?;
        Ok(0)
    }

    /// # Safety
    ///
    /// `dev` must be bound to `T`, and stay so for `'a`.
    unsafe fn data<'a>(dev: *mut bindings::device) -> &'a T {
        // SAFETY: Our caller keeps `dev` bound, and so alive, for `'a`.
        let dev = unsafe { Device::<BoundInternal>::from_raw(dev) };
        // SAFETY: A device is bound to `T` only once `probe()` has stored a `T`, which stays until
        // the unbind.
        unsafe { dev.drvdata_borrow::<T>() }.get_ref()
    }

    /// # Safety
    ///
    /// Only the PM core may call this.
    unsafe extern "C" fn suspend(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core found this in the table of the bound driver, and holds the device
        // lock, which an unbind needs.
        from_result(|| unsafe { Self::data(dev) }.suspend().map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the PM core may call this.
    unsafe extern "C" fn resume(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core found this in the table of the bound driver, and holds the device
        // lock, which an unbind needs.
        from_result(|| unsafe { Self::data(dev) }.resume().map(|()| 0))
    }
}

/// Registers `T` as an SPI driver.
pub struct SpiAdapter<T>(PhantomData<T>);

// SAFETY: `spi_driver` is a C structure that embeds a `device_driver` at this offset, and
// `Common::probe()` stores a `T` as driver data.
unsafe impl<T: Client> DriverLayout for SpiAdapter<T> {
    type DriverType = RawSpiDriver;
    type DriverData<'bound> = T;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::spi_driver, driver);
}

/// `struct spi_driver`.
#[repr(transparent)]
pub struct RawSpiDriver(bindings::spi_driver);

impl Default for RawSpiDriver {
    fn default() -> Self {
        // SAFETY: It holds only integers, pointers and optional callbacks, which may all be zero.
        unsafe { mem::zeroed() }
    }
}

// SAFETY: `unregister()` undoes a successful `register()`.
unsafe impl<T: Client> RegistrationOps for SpiAdapter<T> {
    unsafe fn register(
        raw: &Opaque<RawSpiDriver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        let raw: *mut bindings::spi_driver = raw.get().cast();
        // SAFETY: `Registration` has written the default, and C does not have the address yet.
        let driver = unsafe { &mut *raw };
        Common::<T>::describe(&mut driver.driver, name);
        driver.id_table = T::SPI.ok_or(EINVAL)?.as_ptr().cast();
        driver.probe = Some(Self::probe);
        driver.shutdown = Some(Self::shutdown);
        // SAFETY: All that the driver points to is static, and the trait's contract keeps it in
        // place until `unregister()`.
        to_result(unsafe { bindings::__spi_register_driver(module.as_ptr(), raw) })
    }

    unsafe fn unregister(raw: &Opaque<RawSpiDriver>) {
        let driver = raw.get().wrapping_byte_add(Self::DEVICE_DRIVER_OFFSET);
        // SAFETY: This is the `device_driver` in `raw`, which by the trait's contract `register()`
        // has registered.
        unsafe { bindings::driver_unregister(driver.cast()) };
    }
}

impl<T: Client> SpiAdapter<T> {
    /// # Safety
    ///
    /// Only the SPI core may call this.
    unsafe extern "C" fn probe(raw: *mut bindings::spi_device) -> c_int {
        // SAFETY: The SPI core passes a live device.
        let dev = unsafe { &raw mut (*raw).dev };
        from_result(|| {
            // SAFETY: This is the probe of `raw`.
            let spi = unsafe { SpiDevice::new(raw) }?;
            // SAFETY: Only `T`'s driver has this callback.
            unsafe { Common::<T>::probe(dev, Some(spi)) }
        })
    }

    /// # Safety
    ///
    /// Only the SPI core may call this.
    unsafe extern "C" fn shutdown(raw: *mut bindings::spi_device) {
        // SAFETY: The SPI core passes a live device.
        let dev = unsafe { &raw mut (*raw).dev };
        // SAFETY: Only the bound driver is called, and under the device lock, which an unbind
        // needs.
        unsafe { Common::<T>::data(dev) }.shutdown();
    }
}

/// Registers `T` as a platform driver.
pub struct PlatformAdapter<T>(PhantomData<T>);

// SAFETY: `platform_driver` is a C structure that embeds a `device_driver` at this offset, and
// `Common::probe()` stores a `T` as driver data.
unsafe impl<T: Client> DriverLayout for PlatformAdapter<T> {
    type DriverType = bindings::platform_driver;
    type DriverData<'bound> = T;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::platform_driver, driver);
}

// SAFETY: `unregister()` undoes a successful `register()`.
unsafe impl<T: Client> RegistrationOps for PlatformAdapter<T> {
    unsafe fn register(
        raw: &Opaque<bindings::platform_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: `Registration` has written the default, and C does not have the address yet.
        let driver = unsafe { &mut *raw.get() };
        Common::<T>::describe(&mut driver.driver, name);
        driver.probe = Some(Self::probe);
        driver.shutdown = Some(Self::shutdown);
        // SAFETY: `name` and all that the driver points to are static, and the trait's contract
        // keeps it in place until `unregister()`.
        to_result(unsafe {
            bindings::lcdkit_platform_driver_register(
                raw.get(),
                module.as_ptr(),
                name.as_char_ptr(),
            )
        })
    }

    unsafe fn unregister(raw: &Opaque<bindings::platform_driver>) {
        // SAFETY: By the trait's contract `register()` has registered `raw`.
        unsafe { bindings::platform_driver_unregister(raw.get()) };
    }
}

impl<T: Client> PlatformAdapter<T> {
    /// # Safety
    ///
    /// Only the platform bus may call this.
    unsafe extern "C" fn probe(raw: *mut bindings::platform_device) -> c_int {
        // SAFETY: The platform bus passes a live device.
        let dev = unsafe { &raw mut (*raw).dev };
        // SAFETY: Only `T`'s driver has this callback.
        from_result(|| unsafe { Common::<T>::probe(dev, None) })
    }

    /// # Safety
    ///
    /// Only the platform bus may call this.
    unsafe extern "C" fn shutdown(raw: *mut bindings::platform_device) {
        // SAFETY: The platform bus passes a live device.
        let dev = unsafe { &raw mut (*raw).dev };
        // SAFETY: Only the bound driver is called, and under the device lock, which an unbind
        // needs.
        unsafe { Common::<T>::data(dev) }.shutdown();
    }
}

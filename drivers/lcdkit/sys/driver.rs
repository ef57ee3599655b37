// SPDX-License-Identifier: GPL-2.0

//! Registers one chip driver on the SPI and platform buses.
//!
//! `kernel::platform` has neither shutdown nor sleep callbacks, so both adapters are here.

use super::{
    bindings,
    spi::{
        self,
        Revoker,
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

/// How a device is attached.
pub enum Port {
    /// It is a child of an SPI controller.
    Spi(SpiDevice),
    /// It is a platform device whose bus is made of GPIOs.
    Gpio,
}

/// What a bound device does on system events. Unbinding drops it.
pub(crate) trait Lifecycle: Send + Sync {
    /// The system goes to sleep.
    fn suspend(&self) -> Result;
    /// The system has woken.
    fn resume(&self) -> Result;
    /// The system halts or reboots.
    fn shutdown(&self);
}

/// A display that userspace can see. Dropping it switches it off and removes it.
///
/// It must be returned from [`Driver::probe`]. One that was kept or leaked would go on calling
/// its chip's code after that module is unloaded.
#[must_use]
pub struct Display(pub(crate) KBox<dyn Lifecycle>);

/// A chip driver. See [`module_lcd_driver`](crate::module_lcd_driver).
pub trait Driver: 'static {
    /// What a compatible stands for.
    type Model: Sync + 'static;

    /// Binds to a device.
    fn probe(dev: &Device<Bound>, port: Port, model: &'static Self::Model) -> Result<Display>;
}

/// A driver's ID tables, which [`module_lcd_driver`](crate::module_lcd_driver) provides.
pub trait Tables: Driver {
    /// The compatibles.
    const OF: of::IdTable<Self::Model>;
    /// The same models under their SPI names, if the chip has an SPI port.
    const SPI: Option<&'static dyn IdTable<spi::DeviceId, Self::Model>>;
}

/// A bound device's driver data.
pub struct Binding<T> {
    display: Display,
    /// After `display`, whose drop still talks to the chip.
    _spi: Option<Revoker>,
    _driver: PhantomData<T>,
}

impl<T: Tables> Binding<T> {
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
    /// `dev` must be being probed by `T`, and `model` must be null or from one of its tables.
    unsafe fn probe(
        dev: *mut bindings::device,
        model: *const c_void,
        port: Port,
        spi: Option<Revoker>,
    ) -> Result<c_int> {
        // SAFETY: The caller guarantees both. The tables hold `&'static T::Model`.
        let (dev, model) = unsafe {
            (
                Device::<CoreInternal<'_>>::from_raw(dev),
                model.cast::<T::Model>().as_ref(),
            )
        };
        let display = T::probe(dev, port, model.ok_or(ENODEV)?)?;
        dev.set_drvdata(Ok::<_, Error>(Self {
            display,
            _spi: spi,
            _driver: PhantomData,
        }))?;
        Ok(0)
    }

    /// # Safety
    ///
    /// `dev` must be bound to `T`, and stay so for `'a`.
    unsafe fn data<'a>(dev: *mut bindings::device) -> &'a dyn Lifecycle {
        // SAFETY: The caller guarantees that `probe()` has stored a `Self`, which is still there.
        let this = unsafe { Device::<BoundInternal>::from_raw(dev).drvdata_borrow::<Self>() };
        &*this.get_ref().display.0
    }

    /// # Safety
    ///
    /// Only the PM core may call this.
    unsafe extern "C" fn suspend(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core calls the bound driver with the device lock held.
        from_result(|| unsafe { Self::data(dev) }.suspend().map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the PM core may call this.
    unsafe extern "C" fn resume(dev: *mut bindings::device) -> c_int {
        // SAFETY: The PM core calls the bound driver with the device lock held.
        from_result(|| unsafe { Self::data(dev) }.resume().map(|()| 0))
    }
}

/// Registers `T` as an SPI driver.
pub struct SpiAdapter<T>(PhantomData<T>);

// SAFETY: `spi_driver` is a C structure that embeds a `device_driver` at this offset, and
// `Binding::probe()` stores a `Binding<T>` as driver data.
unsafe impl<T: Tables> DriverLayout for SpiAdapter<T> {
    type DriverType = RawSpiDriver;
    type DriverData<'bound> = Binding<T>;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::spi_driver, driver);
}

/// `struct spi_driver`.
#[repr(transparent)]
pub struct RawSpiDriver(bindings::spi_driver);

impl Default for RawSpiDriver {
    fn default() -> Self {
        // SAFETY: All zeroes is how C initialises the structure.
        unsafe { mem::zeroed() }
    }
}

// SAFETY: `unregister()` undoes a successful `register()`.
unsafe impl<T: Tables> RegistrationOps for SpiAdapter<T> {
    unsafe fn register(
        raw: &Opaque<RawSpiDriver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        let raw: *mut bindings::spi_driver = raw.get().cast();
        // SAFETY: The driver is initialised and not yet registered, so it is ours alone.
        let driver = unsafe { &mut *raw };
        Binding::<T>::describe(&mut driver.driver, name);
        driver.id_table = T::SPI.ok_or(EINVAL)?.as_ptr().cast();
        driver.probe = Some(Self::probe);
        driver.shutdown = Some(Self::shutdown);
        // SAFETY: The caller keeps `raw` pinned until `unregister()`.
        to_result(unsafe { bindings::__spi_register_driver(module.as_ptr(), raw) })
    }

    unsafe fn unregister(raw: &Opaque<RawSpiDriver>) {
        // SAFETY: The caller guarantees that it is registered.
        unsafe { bindings::driver_unregister(&raw mut (*raw.get()).0.driver) };
    }
}

impl<T: Tables> SpiAdapter<T> {
    /// # Safety
    ///
    /// Only the SPI core may call this.
    unsafe extern "C" fn probe(raw: *mut bindings::spi_device) -> c_int {
        // SAFETY: `raw` is being probed by `T`, whose tables the match data is from. The revoker
        // is dropped here on failure, and otherwise with the driver data at unbind.
        from_result(|| unsafe {
            let (spi, revoker) = SpiDevice::new(raw)?;
            let model = bindings::spi_get_device_match_data(raw);
            Binding::<T>::probe(&raw mut (*raw).dev, model, Port::Spi(spi), Some(revoker))
        })
    }

    /// # Safety
    ///
    /// Only the SPI core may call this.
    unsafe extern "C" fn shutdown(raw: *mut bindings::spi_device) {
        // SAFETY: The driver core calls the bound driver with the device lock held.
        unsafe { Binding::<T>::data(&raw mut (*raw).dev) }.shutdown();
    }
}

/// Registers `T` as a platform driver.
pub struct GpioAdapter<T>(PhantomData<T>);

// SAFETY: `platform_driver` is a C structure that embeds a `device_driver` at this offset, and
// `Binding::probe()` stores a `Binding<T>` as driver data.
unsafe impl<T: Tables> DriverLayout for GpioAdapter<T> {
    type DriverType = bindings::platform_driver;
    type DriverData<'bound> = Binding<T>;
    const DEVICE_DRIVER_OFFSET: usize = offset_of!(bindings::platform_driver, driver);
}

// SAFETY: `unregister()` undoes a successful `register()`.
unsafe impl<T: Tables> RegistrationOps for GpioAdapter<T> {
    unsafe fn register(
        raw: &Opaque<bindings::platform_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: The driver is initialised and not yet registered, so it is ours alone.
        let driver = unsafe { &mut *raw.get() };
        Binding::<T>::describe(&mut driver.driver, name);
        driver.probe = Some(Self::probe);
        driver.shutdown = Some(Self::shutdown);
        // SAFETY: The caller keeps `raw` pinned until `unregister()`, and `name` is static.
        to_result(unsafe {
            bindings::__platform_driver_register(raw.get(), module.as_ptr(), name.as_char_ptr())
        })
    }

    unsafe fn unregister(raw: &Opaque<bindings::platform_driver>) {
        // SAFETY: The caller guarantees that it is registered.
        unsafe { bindings::platform_driver_unregister(raw.get()) };
    }
}

impl<T: Tables> GpioAdapter<T> {
    /// # Safety
    ///
    /// Only the platform bus may call this.
    unsafe extern "C" fn probe(raw: *mut bindings::platform_device) -> c_int {
        // SAFETY: `raw` is being probed by `T`, whose table the match data is from.
        from_result(|| unsafe {
            let dev = &raw mut (*raw).dev;
            Binding::<T>::probe(dev, bindings::device_get_match_data(dev), Port::Gpio, None)
        })
    }

    /// # Safety
    ///
    /// Only the platform bus may call this.
    unsafe extern "C" fn shutdown(raw: *mut bindings::platform_device) {
        // SAFETY: The driver core calls the bound driver with the device lock held.
        unsafe { Binding::<T>::data(&raw mut (*raw).dev) }.shutdown();
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Registers a driver on the SPI bus or the platform bus.
//!
//! `kernel::platform` has neither shutdown nor sleep callbacks, so both buses are here.

use super::{
    bindings,
    devres::Managed,
    spi::{
        self,
        SpiDevice, //
    }, //
};
use crate::prelude::*;
use core::{
    mem::{
        self,
        offset_of, //
    },
    ptr, //
};
use kernel::{
    device_id::{
        IdArray,
        IdTable,
        RawDeviceId, //
    },
    devres,
    of, //
};

/// What a display does on system events.
pub(crate) trait Lifecycle: Send + Sync {
    fn suspend(&self) -> Result;
    fn resume(&self) -> Result;
    /// The system halts or reboots.
    fn shutdown(&self);
}

/// A display that userspace can see.
///
/// It is switched off and removed when this is dropped, and at the latest when its device is
/// unbound. A probe returns it so that it follows the system's sleep and shutdown.
#[must_use]
pub struct Display(Managed<KBox<dyn Lifecycle>>);

impl Display {
    pub(crate) fn new(dev: &Device<Bound>, front_end: KBox<dyn Lifecycle>) -> Result<Self> {
        Managed::new(dev, new_mutex!(Some(front_end))).map(Self)
    }
}

/// Binds to a device, which is a platform device unless there is an [`SpiDevice`].
pub type Probe = fn(&Device<Bound>, Option<SpiDevice>) -> Result<Option<Display>>;

/// A table of the devices that a driver is for.
///
/// # Invariants
///
/// It is static, and ends with an empty entry. The kernel crate's `IdTable` promises neither.
pub struct Ids<T: RawDeviceId>(*const T::RawType);

impl<T: RawDeviceId, const N: usize> From<&'static IdArray<T, (), N>> for Ids<T> {
    fn from(table: &'static IdArray<T, (), N>) -> Self {
        // INVARIANT: Every `IdArray` ends with an empty entry.
        Self(table.as_ptr())
    }
}

/// C's structure for each bus, of which one is used, and what its callbacks need.
struct Driver {
    spi: Opaque<bindings::spi_driver>,
    platform: Opaque<bindings::platform_driver>,
    probe: Probe,
}

/// Where the `device_driver` of each bus is in a [`Driver`].
const ON_SPI: usize = offset_of!(Driver, spi) + offset_of!(bindings::spi_driver, driver);
const ON_PLATFORM: usize =
    offset_of!(Driver, platform) + offset_of!(bindings::platform_driver, driver);

impl Driver {
    fn new(probe: Probe) -> Result<Pin<KBox<Self>>> {
        let driver = Self {
            spi: Opaque::zeroed(),
            platform: Opaque::zeroed(),
            probe,
        };
        Ok(KBox::pin(driver, GFP_KERNEL)?)
    }
}

fn describe(raw: &mut bindings::device_driver, name: &'static CStr, ids: Ids<of::DeviceId>) {
    raw.name = name.as_char_ptr();
    raw.of_match_table = ids.0;
    raw.pm = POWER_OPERATIONS;
}

/// A driver that takes devices. Dropping it unbinds them.
///
/// # Invariants
///
/// The `device_driver` at this offset in the [`Driver`] is registered.
pub struct Registration(Pin<KBox<Driver>>, usize);

// SAFETY: Any task may unregister a driver.
unsafe impl Send for Registration {}
// SAFETY: Nothing can be done through a shared reference.
unsafe impl Sync for Registration {}

impl Registration {
    /// Registers an SPI driver.
    pub fn spi(
        name: &'static CStr,
        module: &'static ThisModule,
        compatibles: Ids<of::DeviceId>,
        spi_names: Ids<spi::DeviceId>,
        probe: Probe,
    ) -> Result<Self> {
        let driver = Driver::new(probe)?;
        // SAFETY: Nobody else can reach it yet, and zeroes are a valid `spi_driver`.
        let spi = unsafe { &mut *driver.spi.get() };
        describe(&mut spi.driver, name, compatibles);
        spi.id_table = spi_names.0.cast();
        spi.probe = Some(spi_probe);
        spi.shutdown = Some(spi_shutdown);
        // SAFETY: All that the driver points to is static. The box is pinned, and `drop()`
        // unregisters before it is freed.
        to_result(unsafe { bindings::__spi_register_driver(module.as_ptr(), driver.spi.get()) })?;
        // INVARIANT: It has just been registered.
        Ok(Self(driver, ON_SPI))
    }

    /// Registers a platform driver.
    pub fn platform(
        name: &'static CStr,
        module: &'static ThisModule,
        compatibles: Ids<of::DeviceId>,
        probe: Probe,
    ) -> Result<Self> {
        let driver = Driver::new(probe)?;
        // SAFETY: Nobody else can reach it yet, and zeroes are a valid `platform_driver`.
        let platform = unsafe { &mut *driver.platform.get() };
        describe(&mut platform.driver, name, compatibles);
        platform.probe = Some(platform_probe);
        platform.shutdown = Some(platform_shutdown);
        let (platform, name) = (driver.platform.get(), name.as_char_ptr());
        // SAFETY: `name` and all that the driver points to are static. The box is pinned, and
        // `drop()` unregisters before it is freed.
        to_result(unsafe {
            bindings::lcdkit_platform_driver_register(platform, module.as_ptr(), name)
        })?;
        // INVARIANT: It has just been registered.
        Ok(Self(driver, ON_PLATFORM))
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let raw = ptr::from_ref::<Driver>(&self.0).wrapping_byte_add(self.1);
        // SAFETY: By the type invariant it is registered. Neither bus does more than this call.
        unsafe { bindings::driver_unregister(raw.cast_mut().cast()) };
    }
}

/// Runs the driver's [`Probe`], and makes its display the driver data.
///
/// # Safety
///
/// `raw` must be being probed by the `device_driver` at `offset` in a [`Driver`].
unsafe fn bind(raw: *mut bindings::device, offset: usize, spi: Option<SpiDevice>) -> Result<c_int> {
    // SAFETY: The driver core sets this before the probe, and holds the device's lock.
    let driver = unsafe { (*raw).driver }.wrapping_byte_sub(offset);
    // SAFETY: That is a `Driver`, whose unregistering waits for this probe.
    let probe = unsafe { (*driver.cast::<Driver>()).probe };
    // SAFETY: It is being probed until we return, which is as long as this borrow lasts.
    let dev = unsafe { Device::<Bound>::from_raw(raw) };
    if let Some(display) = probe(dev, spi)? {
        let display = KBox::pin(display, GFP_KERNEL)?;
        let address = ptr::from_ref::<Display>(&display);
        devres::register::<Pin<KBox<Display>>, Error>(dev, Ok(display), GFP_KERNEL)?;
        // SAFETY: The field is the driver's during a binding, after which the core clears it.
        unsafe { (*raw).driver_data = address.cast_mut().cast() };
    }
    Ok(0)
}

/// Tells a device's display, if it has one, of a system event.
///
/// # Safety
///
/// `raw` must be bound by [`bind`], and the caller must hold its lock, which an unbind needs.
unsafe fn notify(raw: *mut bindings::device, event: fn(&dyn Lifecycle) -> Result) -> c_int {
    // SAFETY: A bound device is alive, and this field changes only under its lock.
    let data = unsafe { (*raw).driver_data };
    // SAFETY: It is null, or `bind()` has pointed it at a display that devres keeps until unbind.
    let Some(display) = (unsafe { data.cast::<Display>().as_ref() }) else {
        return 0;
    };
    from_result(|| {
        display.0.with(|front_end| event(&**front_end))??;
        Ok(0)
    })
}

fn shut_down(display: &dyn Lifecycle) -> Result {
    display.shutdown();
    Ok(())
}

/// # Safety
///
/// Only the SPI core may call this, for a [`Registration`].
unsafe extern "C" fn spi_probe(raw: *mut bindings::spi_device) -> c_int {
    from_result(|| {
        // SAFETY: This is the probe of `raw`.
        let spi = unsafe { SpiDevice::new(raw) }?;
        // SAFETY: An SPI device starts with its device, and only a `Driver` has this callback.
        unsafe { bind(raw.cast(), ON_SPI, Some(spi)) }
    })
}

/// # Safety
///
/// Only the SPI core may call this, for a [`Registration`].
unsafe extern "C" fn spi_shutdown(raw: *mut bindings::spi_device) {
    // SAFETY: An SPI device starts with its device. The core calls its driver under its lock.
    unsafe { notify(raw.cast(), shut_down) };
}

static_assert!(offset_of!(bindings::spi_device, dev) == 0);

/// # Safety
///
/// Only the platform bus may call this, for a [`Registration`].
unsafe extern "C" fn platform_probe(raw: *mut bindings::platform_device) -> c_int {
    // SAFETY: The platform bus passes a live device.
    let dev = unsafe { &raw mut (*raw).dev };
    // SAFETY: This is its probe, and only a `Driver` has this callback.
    from_result(|| unsafe { bind(dev, ON_PLATFORM, None) })
}

/// # Safety
///
/// Only the platform bus may call this, for a [`Registration`].
unsafe extern "C" fn platform_shutdown(raw: *mut bindings::platform_device) {
    // SAFETY: The platform bus passes a live device.
    let dev = unsafe { &raw mut (*raw).dev };
    // SAFETY: The core calls the bound driver, under the device's lock.
    unsafe { notify(dev, shut_down) };
}

const POWER_OPERATIONS: &bindings::dev_pm_ops = &bindings::dev_pm_ops {
    suspend: Some(suspend),
    resume: Some(resume),
    freeze: Some(suspend),
    thaw: Some(resume),
    poweroff: Some(suspend),
    restore: Some(resume),
    // SAFETY: All zeroes is a table with no operations.
    ..unsafe { mem::zeroed() }
};

/// # Safety
///
/// Only the PM core may call this, for a [`Registration`].
unsafe extern "C" fn suspend(dev: *mut bindings::device) -> c_int {
    // SAFETY: The PM core found this in the table of the bound driver, and holds the device's lock.
    unsafe { notify(dev, |display| display.suspend()) }
}

/// # Safety
///
/// Only the PM core may call this, for a [`Registration`].
unsafe extern "C" fn resume(dev: *mut bindings::device) -> c_int {
    // SAFETY: The PM core found this in the table of the bound driver, and holds the device's lock.
    unsafe { notify(dev, |display| display.resume()) }
}

// SPDX-License-Identifier: GPL-2.0

//! SPI devices, as far as a write-only display needs them.
//!
//! C header: `include/linux/spi/spi.h`

use super::{
    bindings,
    devres::Managed, //
};
use core::mem;
use kernel::{
    device::{
        Bound,
        Device, //
    },
    device_id::{
        RawDeviceId,
        RawDeviceIdIndex, //
    },
    error::to_result,
    new_mutex,
    prelude::*, //
};

/// An entry of a driver's SPI ID table.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct DeviceId(RawId);

/// `struct spi_device_id`, spelled out because a table needs it to be `Copy`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct RawId {
    name: [c_char; 32],
    driver_data: c_ulong,
}

static_assert!(size_of::<RawId>() == size_of::<bindings::spi_device_id>());
static_assert!(
    mem::offset_of!(RawId, driver_data) == mem::offset_of!(bindings::spi_device_id, driver_data)
);

// SAFETY: `DeviceId` is a transparent wrapper of `RawId` and adds no invariant.
unsafe impl RawDeviceId for DeviceId {
    type RawType = RawId;
}

// SAFETY: This is the offset of the pointer-sized field that the SPI core leaves to drivers.
unsafe impl RawDeviceIdIndex for DeviceId {
    const DRIVER_DATA_OFFSET: usize = mem::offset_of!(RawId, driver_data);
}

impl DeviceId {
    /// Makes the ID that the SPI core derives from `compatible`: the part after any vendor.
    pub const fn from_compatible(compatible: &CStr) -> Self {
        let text = compatible.to_bytes_with_nul();
        let mut comma = 0;
        while comma < text.len() && text[comma] != b',' {
            comma += 1;
        }
        let start = if comma < text.len() { comma + 1 } else { 0 };
        let mut name = [0; 32];
        let mut i = start;
        while i < text.len() {
            name[i - start] = text[i];
            i += 1;
        }
        Self(RawId {
            name,
            driver_data: 0,
        })
    }
}

/// # Invariants
///
/// The pointer is to an SPI device that our driver is probing or bound to.
struct BoundDevice(*mut bindings::spi_device);

// SAFETY: An SPI device may be used from any task.
unsafe impl Send for BoundDevice {}

/// What a device and its controller can do.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The clock that the device tree allows, or 0 if it does not say.
    pub speed_hz: u32,
    /// The most bytes in one transfer.
    pub transfer_size: usize,
    /// Whether the controller can send 9-bit words.
    pub nine_bit_words: bool,
}

/// A handle to an SPI device. Transfers fail with `ENODEV` once the driver is unbound.
pub struct SpiDevice {
    device: Managed<BoundDevice>,
    limits: Limits,
}

impl SpiDevice {
    /// # Safety
    ///
    /// `raw` must be a device that is being probed.
    pub(super) unsafe fn new(raw: *mut bindings::spi_device) -> Result<Self> {
        // SAFETY: The caller guarantees that `raw` is valid.
        let limits = unsafe {
            Limits {
                speed_hz: (*raw).max_speed_hz,
                transfer_size: bindings::lcdkit_spi_max_transfer_size(raw),
                nine_bit_words: bindings::lcdkit_spi_is_bpw_supported(raw, 9),
            }
        };
        // SAFETY: The caller guarantees it.
        let dev = unsafe { Device::<Bound>::from_raw(&raw mut (*raw).dev) };
        // INVARIANT: `Managed` drops the pointer before the binding ends.
        let device = Managed::new(dev, new_mutex!(Some(BoundDevice(raw))))?;
        Ok(Self { device, limits })
    }

    /// Returns what the device and its controller can do.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Sends `buffer` as one transfer. It is a [`KVec`] because that memory is safe for DMA.
    ///
    /// It takes its turn on the bus like any other device's.
    pub fn send(&self, buffer: &KVec<u8>, bits_per_word: u8, speed_hz: u32) -> Result {
        self.with_message(buffer, bits_per_word, speed_hz, |spi, message| {
            // SAFETY: `with_message()` keeps both valid during this blocking call.
            to_result(unsafe { bindings::spi_sync(spi, message) })
        })
    }

    /// Like [`Self::send`], but keeps all other devices off the bus from before `prepare` runs.
    ///
    /// That is for a line which `prepare` sets and other devices share. Meanwhile their
    /// asynchronous transfers fail.
    pub fn write(
        &self,
        buffer: &KVec<u8>,
        bits_per_word: u8,
        speed_hz: u32,
        prepare: &dyn Fn() -> Result,
    ) -> Result {
        self.with_message(buffer, bits_per_word, speed_hz, |spi, message| {
            // SAFETY: `with_message()` keeps both valid, and with the device its controller. The
            // blocking call is made with the bus locked, which always succeeds.
            unsafe {
                bindings::spi_bus_lock((*spi).controller);
                let sent =
                    prepare().and_then(|()| to_result(bindings::spi_sync_locked(spi, message)));
                bindings::spi_bus_unlock((*spi).controller);
                sent
            }
        })
    }

    fn with_message(
        &self,
        buffer: &KVec<u8>,
        bits_per_word: u8,
        speed_hz: u32,
        send: impl FnOnce(*mut bindings::spi_device, *mut bindings::spi_message) -> Result,
    ) -> Result {
        // SAFETY: Both are C structures for which all zeroes is the documented initial state.
        let (mut transfer, mut message): (bindings::spi_transfer, bindings::spi_message) =
            unsafe { mem::zeroed() };
        transfer.tx_buf = buffer.as_ptr().cast();
        transfer.len = buffer.len().try_into()?;
        transfer.bits_per_word = bits_per_word;
        transfer.speed_hz = speed_hz;
        let message = &raw mut message;
        // SAFETY: Both are valid, and neither moves before this function returns.
        unsafe { bindings::lcdkit_spi_message_init(message, &raw mut transfer) };
        self.device.with(|device| send(device.0, message))?
    }
}

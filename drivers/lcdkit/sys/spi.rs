// SPDX-License-Identifier: GPL-2.0

//! SPI devices, as far as a write-only display needs them.
//!
//! C header: `include/linux/spi/spi.h`

use super::bindings;
use core::mem;
use kernel::{
    device_id::{
        RawDeviceId,
        RawDeviceIdIndex, //
    },
    error::to_result,
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    }, //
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
    /// Makes the ID that the SPI core derives from `compatible`: the part after the vendor.
    pub const fn from_compatible(compatible: &CStr) -> Self {
        let text = compatible.to_bytes_with_nul();
        let mut start = 1;
        while text[start - 1] != b',' {
            start += 1;
        }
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
    device: Arc<Mutex<Option<BoundDevice>>>,
    limits: Limits,
}

/// Cuts an [`SpiDevice`] off from its device when dropped.
pub(super) struct Revoker(Arc<Mutex<Option<BoundDevice>>>);

impl Drop for Revoker {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}

impl SpiDevice {
    /// # Safety
    ///
    /// `raw` must be a device that is being probed, and the [`Revoker`] must be dropped before
    /// the probe has failed or the unbinding has ended.
    pub(super) unsafe fn new(raw: *mut bindings::spi_device) -> Result<(Self, Revoker)> {
        // SAFETY: The caller guarantees that `raw` is valid.
        let limits = unsafe {
            Limits {
                speed_hz: (*raw).max_speed_hz,
                transfer_size: bindings::lcdkit_spi_max_transfer_size(raw),
                nine_bit_words: bindings::lcdkit_spi_is_bpw_supported(raw, 9),
            }
        };
        // INVARIANT: The revoker removes the pointer in time, as the caller guarantees.
        let device = Arc::pin_init(new_mutex!(Some(BoundDevice(raw))), GFP_KERNEL)?;
        let revoker = Revoker(device.clone());
        Ok((Self { device, limits }, revoker))
    }

    /// Returns what the device and its controller can do.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Sends `buffer` as one transfer. It is a [`KVec`] because that memory is safe for DMA.
    ///
    /// `prepare` runs first with the bus already locked, so that a line which it sets, and which
    /// several devices may share, still stands when the transfer starts.
    pub fn write(
        &self,
        buffer: &KVec<u8>,
        bits_per_word: u8,
        speed_hz: u32,
        prepare: &dyn Fn() -> Result,
    ) -> Result {
        let guard = self.device.lock();
        let spi = guard.as_ref().ok_or(ENODEV)?.0;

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

        // SAFETY: By the invariant of `BoundDevice`, which `guard` keeps true, the device and its
        // controller are registered.
        let controller = unsafe { (*spi).controller };
        // SAFETY: As above. This always succeeds.
        unsafe { bindings::spi_bus_lock(controller) };
        let sent = prepare().and_then(|()| {
            // SAFETY: We hold the bus lock, and the message and buffer outlive this blocking call.
            to_result(unsafe { bindings::spi_sync_locked(spi, message) })
        });
        // SAFETY: We took the lock above.
        unsafe { bindings::spi_bus_unlock(controller) };
        sent
    }
}

// SPDX-License-Identifier: GPL-2.0

//! SPI devices, as far as a display needs them.
//!
//! C header: `include/linux/spi/spi.h`

use super::{
    bindings,
    devres::Managed,
    shared_line::SharedLine, //
};
use crate::prelude::*;
use core::{
    marker::PhantomData,
    mem, //
};
use kernel::device_id::{
    RawDeviceId,
    RawDeviceIdIndex, //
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
/// The pointers are to an SPI device that our driver is probing or bound to, and to the messages
/// that its devres keeps. It is not `Sync`, so only one task at a time has those.
struct BoundDevice(*mut bindings::spi_device, *mut bindings::lcdkit_spi_kept);

// SAFETY: An SPI device may be used from any task.
unsafe impl Send for BoundDevice {}

/// A line that tells the chip what a transfer is, and the level that it must have meanwhile.
pub(crate) type Select<'a> = Option<(&'a SharedLine, bool)>;

impl BoundDevice {
    fn send(&self, select: Select<'_>, transfers: &mut [Transfer<'_>]) -> Result {
        let (count, first) = (transfers.len().try_into()?, transfers.as_mut_ptr().cast());
        let mut message = mem::MaybeUninit::<bindings::spi_message>::uninit();
        let message = message.as_mut_ptr();
        // SAFETY: The helper initialises the message. `Transfer` is transparent, so `first` points
        // to `count` C transfers, and neither they nor the message move before this returns.
        unsafe { bindings::lcdkit_spi_message_init(message, first, count) };
        // SAFETY: The message and its transfers are valid, and only this call has them.
        unsafe { self.sync(select, message) }
    }

    /// # Safety
    ///
    /// The message, its transfers and their buffers must be valid, and lent for the whole call.
    unsafe fn sync(&self, select: Select<'_>, message: *mut bindings::spi_message) -> Result {
        // SAFETY: The type invariant and the caller keep both valid during this blocking call.
        let send = || to_result(unsafe { bindings::spi_sync(self.0, message) });
        let Some((line, level)) = select else {
            return send();
        };
        line.with(|line| {
            // A locked bus refuses other devices' `spi_async()`, so it is locked only at need.
            if !line.has_peer {
                line.set(level)?;
                return send();
            }
            // SAFETY: By the type invariant the device is valid. Its controller never changes.
            let controller = unsafe { (*self.0).controller };
            // SAFETY: A controller outlives its devices. The call always succeeds.
            unsafe { bindings::spi_bus_lock(controller) };
            let sent = line.set(level).and_then(|()| {
                // SAFETY: Both are valid as for `spi_sync()`, and the bus is locked.
                to_result(unsafe { bindings::spi_sync_locked(self.0, message) })
            });
            // SAFETY: This task has locked it above.
            unsafe { bindings::spi_bus_unlock(controller) };
            sent
        })
    }
}

/// What a device and its controller can do.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The clock that the device tree allows, or 0 if it does not say.
    pub speed_hz: u32,
    /// The most bytes in one transfer.
    pub transfer_size: usize,
    /// Whether the controller can send 9-bit words.
    pub nine_bit_words: bool,
    /// Whether it can send two bytes as a 16-bit word, high byte first.
    pub wide_words: bool,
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
        // SAFETY: A device that is being probed is valid, and only its driver sets its mode.
        let is_high_first = unsafe { (*raw).mode } & bindings::LCDKIT_SPI_LSB_FIRST == 0;
        let limits = Limits {
            // SAFETY: A device that is being probed is valid, and only its driver sets its clock.
            speed_hz: unsafe { (*raw).max_speed_hz },
            // SAFETY: A device that is being probed is valid, and has its controller.
            transfer_size: unsafe { bindings::lcdkit_spi_max_transfer_size(raw) },
            // SAFETY: Likewise, and any word size may be asked about.
            nine_bit_words: unsafe { bindings::lcdkit_spi_is_bpw_supported(raw, 9) },
            // SAFETY: Likewise.
            wide_words: unsafe { bindings::lcdkit_spi_is_bpw_supported(raw, 16) } && is_high_first,
        };
        // SAFETY: `raw` is valid, so its field is in bounds.
        let dev = unsafe { &raw mut (*raw).dev };
        // SAFETY: The device is bound until its probe returns, and the reference ends sooner.
        let dev = unsafe { Device::<Bound>::from_raw(dev) };
        // SAFETY: The device is being probed, as a devres function needs.
        let kept = unsafe { bindings::lcdkit_devm_spi_keep(raw) };
        if kept.is_null() {
            return Err(ENOMEM);
        }
        // INVARIANT: `Managed` drops the pointers before devres frees `kept` and the binding ends.
        let device = Managed::new(dev, new_mutex!(Some(BoundDevice(raw, kept))))?;
        Ok(Self { device, limits })
    }

    /// Returns what the device and its controller can do.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Takes `hz` for the clock that the device tree allows. The SPI core holds each transfer to
    /// its controller's limits.
    pub(crate) fn allow_clock(&mut self, hz: u32) {
        self.limits.speed_hz = hz;
    }

    /// Sends `buffer` as one transfer. It is a [`KVec`] because that memory is safe for DMA.
    pub(crate) fn send(&self, select: Select<'_>, buffer: &KVec<u8>, bits: u8, hz: u32) -> Result {
        let (bytes, len) = (buffer.as_ptr().cast(), buffer.len());
        self.device.with(|device| {
            // SAFETY: By its invariant the device is bound, and the messages are its own and ours.
            let kept = unsafe {
                bindings::lcdkit_spi_kept_message(device.0, device.1, bytes, len, bits, hz)
            };
            if kept.is_null() {
                return device.send(select, &mut [sending(buffer, bits, hz)?]);
            }
            // SAFETY: The message has one transfer, of `buffer`, which is borrowed for this call.
            unsafe { device.sync(select, kept) }
        })?
    }

    /// Sends `question` and then fills `answer` with 8-bit words, while the chip stays selected.
    pub(crate) fn exchange(
        &self,
        select: Select<'_>,
        question: &KVec<u8>,
        bits: u8,
        answer: &mut KVec<u8>,
        hz: u32,
    ) -> Result {
        let mut receiving = Transfer::new(answer.len(), 8, hz)?;
        receiving.raw.rx_buf = answer.as_mut_ptr().cast();
        let transfers = &mut [sending(question, bits, hz)?, receiving];
        self.device.with(|device| device.send(select, transfers))?
    }
}

/// A transfer whose buffer, if it has one, lives for `'a` and holds `raw.len` bytes.
#[repr(transparent)]
struct Transfer<'a> {
    raw: bindings::spi_transfer,
    buffer: PhantomData<&'a [u8]>,
}

impl Transfer<'_> {
    fn new(len: usize, bits_per_word: u8, speed_hz: u32) -> Result<Self> {
        // SAFETY: It is a C structure whose documented initial state is all zeroes.
        let mut raw: bindings::spi_transfer = unsafe { mem::zeroed() };
        (raw.len, raw.bits_per_word, raw.speed_hz) = (len.try_into()?, bits_per_word, speed_hz);
        let buffer = PhantomData;
        Ok(Self { raw, buffer })
    }
}

fn sending(buffer: &KVec<u8>, bits_per_word: u8, speed_hz: u32) -> Result<Transfer<'_>> {
    let mut transfer = Transfer::new(buffer.len(), bits_per_word, speed_hz)?;
    transfer.raw.tx_buf = buffer.as_ptr().cast();
    Ok(transfer)
}

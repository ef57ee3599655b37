// SPDX-License-Identifier: GPL-2.0

//! Files from the firmware search path.
//!
//! C header: `include/linux/firmware.h`

use super::{
    bindings,
    log::{
        probe_error,
        text, //
    },
    raw_device, //
};
use kernel::{
    device::Device,
    error::to_result,
    prelude::*, //
};

/// Returns the start of a file, up to `limit` bytes. A failure is logged.
pub(crate) fn load(dev: &Device, name: &CStr, limit: usize) -> Result<KVec<u8>> {
    let mut bytes = KVec::from_elem(0, limit, GFP_KERNEL)?;
    let (raw, to) = (raw_device(dev), bytes.as_mut_ptr().cast());
    // SAFETY: `dev` is valid and `name` is a C string. The helper writes at most `limit` bytes,
    // which is the length of `bytes`.
    let len = unsafe { bindings::lcdkit_read_firmware(raw, name.as_char_ptr(), to, limit) };
    to_result(len)
        .map_err(|error| probe_error(dev, error, fmt!("cannot load firmware {}", text(name))))?;
    let mut file = KVec::new();
    file.extend_from_slice(&bytes[..usize::try_from(len)?], GFP_KERNEL)?;
    Ok(file)
}

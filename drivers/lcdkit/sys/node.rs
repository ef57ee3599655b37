// SPDX-License-Identifier: GPL-2.0

//! The raw properties of a device's node, and the files that they name.
//!
//! C header: `include/linux/of.h`

use super::{
    bindings,
    log::{
        probe_error,
        text, //
    },
    raw_device, //
};
use crate::prelude::*;
use core::{
    ptr,
    slice, //
};

/// Lists the names and the data of the properties, if the node is from a device tree.
pub(crate) fn properties(dev: &Device<Bound>) -> impl Iterator<Item = (&CStr, &[u8])> {
    (0..).map_while(|index| {
        let (mut data, mut len) = (ptr::null(), 0);
        // SAFETY: The pointers come from references, and any index may be asked for.
        let name =
            unsafe { bindings::lcdkit_property(raw_device(dev), index, &mut data, &mut len) };
        if name.is_null() {
            return None;
        }
        // SAFETY: It is a property's name. A node keeps even its removed properties until it is
        // freed. A device holds a reference to its node until it is unregistered, and a bound one
        // has not been.
        let name = unsafe { CStr::from_char_ptr(name) };
        // SAFETY: The helper gives `len` bytes and never null. They are kept as the name is, and
        // a property that changes is replaced, not written to.
        Some((name, unsafe { slice::from_raw_parts(data, len) }))
    })
}

pub(crate) fn property<'a>(dev: &'a Device<Bound>, name: &CStr) -> Option<&'a [u8]> {
    Some(properties(dev).find(|found| found.0 == name)?.1)
}

pub(crate) fn has(dev: &Device<Bound>, name: &CStr) -> bool {
    property(dev, name).is_some()
}

/// Returns the size of a property of the node `child`, if there is one. It is read if it fits.
pub(crate) fn read_in_child(
    dev: &Device<Bound>,
    child: &CStr,
    name: &CStr,
    out: &mut [u8],
) -> Option<usize> {
    // SAFETY: `dev` is valid, the names are C strings, and only `out` is written.
    let size = unsafe {
        let (child, name) = (child.as_char_ptr(), name.as_char_ptr());
        bindings::lcdkit_child_property(raw_device(dev), child, name, out.as_mut_ptr(), out.len())
    };
    usize::try_from(size).ok()
}

/// Copies the words that root has laid over the node to `out`, and returns them. A failure is logged.
pub(crate) fn overrides<'a>(dev: &Device<Bound>, out: &'a mut [u8]) -> Result<&'a [u8]> {
    // SAFETY: `dev` is valid, and the helper writes no more than the length of `out`.
    let len = unsafe { bindings::lcdkit_overrides(raw_device(dev), out.as_mut_ptr(), out.len()) };
    to_result(len).map_err(|error| probe_error(dev, error, fmt!("its overrides are too long")))?;
    out.get(..usize::try_from(len)?).ok_or(EINVAL)
}

/// Returns whether another enabled node below the same parent has an interrupt.
pub(crate) fn sibling_has_interrupt(dev: &Device<Bound>) -> bool {
    // SAFETY: The device comes from a reference, and need not have a node.
    unsafe { bindings::lcdkit_sibling_has_interrupt(raw_device(dev)) }
}

pub(super) fn refers_to_a_node(dev: &Device<Bound>, name: &CStr) -> bool {
    // SAFETY: `dev` is valid, and `name` is a C string.
    unsafe { bindings::lcdkit_property_is_reference(raw_device(dev), name.as_char_ptr()) }
}

pub(crate) fn is_on_platform_bus(dev: &Device) -> bool {
    // SAFETY: `dev` is valid.
    unsafe { bindings::lcdkit_dev_is_platform(raw_device(dev)) }
}

/// Returns the start of a firmware file, up to `limit` bytes. A failure is logged.
pub(crate) fn firmware(dev: &Device<Bound>, name: &CStr, limit: usize) -> Result<KVec<u8>> {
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

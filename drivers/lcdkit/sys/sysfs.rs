// SPDX-License-Identifier: GPL-2.0

//! Text files in a device's sysfs directory.

use super::{
    bindings,
    raw_device, //
};
use crate::prelude::*;
use core::{
    ptr,
    slice, //
};

/// Answers for one or more files.
pub(crate) trait Handler: Send + Sync {
    /// Writes the value of the file `name`, without a line end.
    fn show(&self, name: &CStr, out: &mut dyn fmt::Write) -> Result;

    /// Takes a new value, with surrounding white space removed.
    fn store(&self, name: &CStr, text: &str) -> Result;
}

#[repr(C)]
struct Inner {
    /// First, so that a pointer to it is a pointer to the whole.
    attribute: Opaque<bindings::device_attribute>,
    name: &'static CStr,
    handler: Arc<dyn Handler>,
}

/// A file, which is removed when this is dropped.
///
/// # Invariants
///
/// `inner.attribute` is registered on `dev`.
pub(crate) struct File {
    dev: ARef<Device>,
    inner: Pin<KBox<Inner>>,
}

// SAFETY: Any task may remove the file, and the handler is `Send` and `Sync`.
unsafe impl Send for File {}
// SAFETY: Nothing can be done through a shared reference.
unsafe impl Sync for File {}

impl File {
    pub(crate) fn new(
        dev: &Device,
        name: &'static CStr,
        writable: bool,
        handler: Arc<dyn Handler>,
    ) -> Result<Self> {
        let inner = Inner {
            attribute: Opaque::zeroed(),
            name,
            handler,
        };
        let inner = KBox::pin(inner, GFP_KERNEL)?;
        let attribute: *mut bindings::device_attribute =
            ptr::from_ref::<Inner>(&inner).cast_mut().cast();
        let (name, mode) = (name.as_char_ptr(), if writable { 0o644 } else { 0o444 });
        // SAFETY: `attribute` points to the `Opaque` that starts `inner`, which nobody else can
        // reach yet.
        unsafe {
            bindings::lcdkit_device_attr_init(attribute, name, mode, Some(show), Some(store))
        };
        // SAFETY: `dev` is valid, and the name is static. The box is pinned, and `drop()` removes
        // the file before it is freed.
        to_result(unsafe { bindings::device_create_file(raw_device(dev), attribute) })?;
        // INVARIANT: The file has just been created.
        Ok(Self {
            dev: dev.into(),
            inner,
        })
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: By the type invariant the file exists. Removal waits for running callbacks.
        unsafe { bindings::device_remove_file(raw_device(&self.dev), self.inner.attribute.get()) };
    }
}

/// The page that sysfs has a file shown in.
///
/// # Invariants
///
/// `start` is that page, and `len` bytes of it have been written.
struct Page {
    start: *mut c_char,
    len: c_int,
}

impl fmt::Write for Page {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let len = c_int::try_from(text.len()).map_err(|_| fmt::Error)?;
        // SAFETY: By the type invariant this is sysfs's page, within which the call stays. It reads
        // no more than `len` bytes of the text.
        let added =
            unsafe { bindings::lcdkit_sysfs_append(self.start, self.len, text.as_ptr(), len) };
        self.len += added;
        Ok(())
    }
}

/// # Safety
///
/// Only sysfs may call this, for a [`File`].
unsafe extern "C" fn show(
    _dev: *mut bindings::device,
    attribute: *mut bindings::device_attribute,
    page: *mut c_char,
) -> isize {
    // SAFETY: Only `File::new()` gives an attribute this callback, and that attribute starts an
    // `Inner`. `drop()` waits for this call before it frees it.
    let inner = unsafe { &*attribute.cast::<Inner>() };
    from_result(|| {
        // INVARIANT: sysfs passes an empty page.
        let mut out = Page {
            start: page,
            len: 0,
        };
        inner.handler.show(inner.name, &mut out)?;
        fmt::Write::write_char(&mut out, '\n')?;
        Ok(out.len.try_into()?)
    })
}

/// # Safety
///
/// `attribute` must belong to a [`File`], and `text` must be `len` bytes that do not change.
unsafe extern "C" fn store(
    _dev: *mut bindings::device,
    attribute: *mut bindings::device_attribute,
    text: *const c_char,
    len: usize,
) -> isize {
    // SAFETY: Only `File::new()` gives an attribute this callback, and that attribute starts an
    // `Inner`. `drop()` waits for this call before it frees it.
    let inner = unsafe { &*attribute.cast::<Inner>() };
    // SAFETY: sysfs passes its own copy of the `len` bytes, which it leaves alone during the call.
    let text = unsafe { slice::from_raw_parts(text, len) };
    from_result(|| {
        let text = core::str::from_utf8(text).map_err(|_| EINVAL)?;
        inner.handler.store(inner.name, text.trim_ascii())?;
        Ok(len.try_into()?)
    })
}

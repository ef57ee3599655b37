// SPDX-License-Identifier: GPL-2.0

//! The work queue, the debugfs directory and the list of lines that all devices share.

use super::{
    bindings,
    shared_line::{
        driver_changes,
        Registry, //
    }, //
};
use crate::prelude::*;
use core::ptr;
use kernel::sync::atomic::{
    Acquire,
    Release, //
};

/// The address of each, or zero.
static SHARED_LINES: Atomic<u64> = Atomic::new(0);
static SETUP_QUEUE: Atomic<u64> = Atomic::new(0);
static DEBUGFS_ROOT: Atomic<u64> = Atomic::new(0);

/// What `transfer_ns` in debugfs holds.
static TRANSFER_NS: Atomic<u64> = Atomic::new(0);

fn pointer<T>(address: &Atomic<u64>) -> *mut T {
    ptr::with_exposed_provenance_mut(address.load(Acquire) as usize)
}

/// Owns the shared resources. Only the module holds one.
///
/// Chip drivers depend on lcdkit, so all their devices are unbound before this is dropped.
pub(crate) struct Resources {
    _lines: Pin<KBox<Registry>>,
}

impl Resources {
    /// # Safety
    ///
    /// Only the module's initialisation may call this. The result may be dropped only when that
    /// fails, or by the module's exit.
    pub(crate) unsafe fn new() -> Result<Self> {
        let lines = KBox::pin_init(new_mutex!(KVec::new()), GFP_KERNEL)?;
        // SAFETY: The helper has no requirements.
        let queue = unsafe { bindings::lcdkit_alloc_ordered_workqueue() };
        if queue.is_null() {
            return Err(ENOMEM);
        }
        let (directory, file) = (c"lcdkit".as_char_ptr(), c"transfer_ns".as_char_ptr());
        // SAFETY: The name is a C string, and no parent means the top of debugfs.
        let root = unsafe { bindings::lcdkit_debugfs_create_dir(directory, ptr::null_mut()) };
        // SAFETY: debugfs accepts any result of `debugfs_create_dir()` as a parent. The number is
        // static, and `drop()` removes its file before the module goes.
        unsafe { bindings::lcdkit_debugfs_create_u64(file, 0o644, root, TRANSFER_NS.as_ptr()) };
        DEBUGFS_ROOT.store(root.expose_provenance() as u64, Release);
        SETUP_QUEUE.store(queue.expose_provenance() as u64, Release);
        let address = ptr::from_ref::<Registry>(&lines).expose_provenance();
        SHARED_LINES.store(address as u64, Release);
        let this = Self { _lines: lines };
        // SAFETY: The helper passes valid devices, until `drop()` stops it.
        to_result(unsafe { bindings::lcdkit_watch_spi_drivers(Some(driver_changes)) })?;
        Ok(this)
    }
}

impl Drop for Resources {
    fn drop(&mut self) {
        // SAFETY: It has no requirements. It waits for a call that is using the registry.
        unsafe { bindings::lcdkit_unwatch_spi_drivers() };
        let (queue, root) = (pointer(&SETUP_QUEUE), pointer(&DEBUGFS_ROOT));
        // Built in, chip drivers still probe after lcdkit's initialisation has failed.
        for address in [&SHARED_LINES, &SETUP_QUEUE, &DEBUGFS_ROOT] {
            address.store(0, Release);
        }
        // SAFETY: `new()` made the queue. Its contract has us dropped before any chip driver has
        // started or after the last has gone, so nothing can queue work.
        unsafe { bindings::destroy_workqueue(queue) };
        // SAFETY: `new()` made the directory, and with no chip driver no `Directory` is below it.
        unsafe { bindings::lcdkit_debugfs_remove(root) };
    }
}

/// Returns a queue that runs one item at a time and stands still during suspend.
///
/// It is valid until lcdkit is unloaded. This fails only if lcdkit is built in and its
/// initialisation failed.
pub(crate) fn setup_queue() -> Result<*mut bindings::workqueue_struct> {
    let queue: *mut bindings::workqueue_struct = pointer(&SETUP_QUEUE);
    if queue.is_null() {
        return Err(ENODEV);
    }
    Ok(queue)
}

/// Fails only as [`setup_queue`] does.
pub(super) fn shared_lines() -> Result<&'static Registry> {
    // SAFETY: It is null, or points into the box of `Resources`, which outlives every module that
    // can call this.
    unsafe { pointer::<Registry>(&SHARED_LINES).as_ref() }.ok_or(ENODEV)
}

/// Returns something that debugfs accepts as a parent until lcdkit is unloaded.
pub(super) fn debugfs_root() -> *mut bindings::dentry {
    pointer(&DEBUGFS_ROOT)
}

/// Returns the time that an SPI transfer is to be priced at, if somebody has fixed one.
pub(crate) fn fixed_transfer_ns() -> Option<u64> {
    Some(TRANSFER_NS.load(Relaxed)).filter(|&ns| ns != 0)
}

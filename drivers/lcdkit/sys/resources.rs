// SPDX-License-Identifier: GPL-2.0

//! What all panels share, and lcdkit's module owns.

use super::bindings;
use core::ptr;
use kernel::{
    prelude::*,
    sync::atomic::{
        Acquire,
        Atomic,
        Release, //
    }, //
};

static SETUP_QUEUE: Atomic<*mut bindings::workqueue_struct> = Atomic::new(ptr::null_mut());
static DEBUGFS_ROOT: Atomic<*mut bindings::dentry> = Atomic::new(ptr::null_mut());

/// Owns the shared resources. Only the module holds one.
///
/// Chip drivers depend on lcdkit, so all their devices are unbound before this is dropped.
pub(crate) struct Resources(());

impl Resources {
    /// # Safety
    ///
    /// Only the module's initialisation may call this, and only its exit may drop the result.
    pub(crate) unsafe fn new() -> Result<Self> {
        // SAFETY: The helper has no requirements.
        let queue = unsafe { bindings::lcdkit_alloc_ordered_workqueue() };
        if queue.is_null() {
            return Err(ENOMEM);
        }
        // SAFETY: The name is a C string, and no parent means the top of debugfs.
        let root = unsafe {
            bindings::lcdkit_debugfs_create_dir(c"lcdkit".as_char_ptr(), ptr::null_mut())
        };
        DEBUGFS_ROOT.store(root, Release);
        SETUP_QUEUE.store(queue, Release);
        Ok(Self(()))
    }
}

impl Drop for Resources {
    fn drop(&mut self) {
        // SAFETY: `new()` created both, and at module exit no user is left.
        unsafe {
            bindings::destroy_workqueue(SETUP_QUEUE.load(Acquire));
            bindings::lcdkit_debugfs_remove(DEBUGFS_ROOT.load(Acquire));
        }
    }
}

/// Returns a queue that runs one item at a time and stands still during suspend.
///
/// It is valid until lcdkit is unloaded. This fails only if lcdkit is built in and its
/// initialisation failed.
pub(crate) fn setup_queue() -> Result<*mut bindings::workqueue_struct> {
    let queue = SETUP_QUEUE.load(Acquire);
    if queue.is_null() {
        return Err(ENODEV);
    }
    Ok(queue)
}

/// Returns something that debugfs accepts as a parent until lcdkit is unloaded.
pub(super) fn debugfs_root() -> *mut bindings::dentry {
    DEBUGFS_ROOT.load(Acquire)
}

/// The state of `lcdkit.ko`.
pub(crate) struct Module {
    _resources: Resources,
}

impl kernel::Module for Module {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        #[cfg(CONFIG_LCDKIT_BENCHMARK)]
        crate::pixel::benchmark::run()?;

        Ok(Self {
            // SAFETY: This is the module's initialisation, and its exit drops `Self`.
            _resources: unsafe { Resources::new() }?,
        })
    }
}

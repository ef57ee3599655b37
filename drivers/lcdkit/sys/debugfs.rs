// SPDX-License-Identifier: GPL-2.0

//! Numbers in debugfs.
//!
//! `kernel::debugfs` gives its files no owner, so one held open across `rmmod` would call into
//! freed code. These files run only debugfs's own.

use super::{
    bindings,
    resources::debugfs_root, //
};
use crate::prelude::*;

/// A directory below `lcdkit/` that shows counters kept in a `T`.
///
/// # Invariants
///
/// `dentry` came from `debugfs_create_dir()`, and its files point only into `data`.
pub(crate) struct Directory<T: 'static> {
    dentry: *mut bindings::dentry,
    data: Arc<T>,
}

// SAFETY: Any task may remove the directory, and `Arc<T>` is `Send` under these bounds.
unsafe impl<T: Send + Sync> Send for Directory<T> {}
// SAFETY: Nothing can be done through a shared reference.
unsafe impl<T: Send + Sync> Sync for Directory<T> {}

impl<T> Directory<T> {
    /// Creates the directory. As is usual for debugfs, a failure only leaves it out.
    pub(crate) fn new(name: &CStr, data: Arc<T>) -> Self {
        // SAFETY: `name` is a C string, which is copied. The root is null or a result of
        // `debugfs_create_dir()`, and debugfs takes either as a parent.
        let dentry =
            unsafe { bindings::lcdkit_debugfs_create_dir(name.as_char_ptr(), debugfs_root()) };
        // INVARIANT: There are no files yet.
        Self { dentry, data }
    }

    /// Adds a read-only file for the counter that `select` picks.
    pub(crate) fn add(&mut self, name: &CStr, select: fn(&T) -> &Atomic<u64>) {
        let value = select(&self.data).as_ptr();
        // SAFETY: debugfs accepts any result of `debugfs_create_dir()` as a parent. `value` lives
        // as long as `data`, and `drop()` removes the file before it releases `data`.
        unsafe {
            bindings::lcdkit_debugfs_create_u64(name.as_char_ptr(), 0o444, self.dentry, value)
        };
    }
}

impl<T> Drop for Directory<T> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant this is ours to remove. Removal waits for readers.
        unsafe { bindings::lcdkit_debugfs_remove(self.dentry) };
    }
}

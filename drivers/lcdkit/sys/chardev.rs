// SPDX-License-Identifier: GPL-2.0

//! The device nodes `/dev/lcd`, `/dev/lcd1` and up.
//!
//! `kernel::miscdevice` can give a node neither a parent nor a name made at run time, and its
//! `open` cannot reach per-device data safely.

use super::{
    bindings,
    raw_device,
    OWNER, //
};
use crate::prelude::*;
use core::{
    mem,
    ptr, //
};
use kernel::{
    str::CString,
    sync::atomic::{
        Acquire,
        Release, //
    }, //
};

/// The bytes of one `write(2)`.
///
/// # Invariants
///
/// The pointer is to an iterator that is a source of data, and ours alone.
pub(crate) struct Source(*mut bindings::iov_iter);

impl Source {
    /// Returns the next bytes, which are none only at the end. A bad address is `EFAULT`.
    pub(crate) fn read<'a>(&mut self, buffer: &'a mut [u8]) -> Result<&'a [u8]> {
        // SAFETY: By the type invariant the iterator is a source and ours alone. The helper writes
        // at most the length of `buffer`.
        let len = unsafe {
            bindings::lcdkit_copy_from_iter(buffer.as_mut_ptr().cast(), buffer.len(), self.0)
        };
        Ok(&buffer[..usize::try_from(len).map_err(|_| EFAULT)?])
    }

    /// Returns whether the writer has a signal to handle.
    pub(crate) fn is_interrupted(&self) -> bool {
        // SAFETY: The helper has no requirements in a task, and a `Source` never leaves its own.
        unsafe { bindings::lcdkit_signal_pending() }
    }
}

/// Takes what is written to a node.
pub(crate) trait Sink: Send + Sync {
    /// Handles one `write(2)` and returns how many bytes it took.
    fn write(&self, source: &mut Source) -> Result<usize>;
}

/// One holder at a time, until the claim is released.
struct Claim(Atomic<u64>);

impl Claim {
    const fn new() -> Self {
        Self(Atomic::new(0))
    }

    fn take(&self) -> bool {
        self.0.xchg(1, Acquire) == 0
    }

    fn release(&self) {
        self.0.store(0, Release);
    }
}

static NUMBERS: [Claim; 64] = [const { Claim::new() }; 64];

/// The number in a node's name.
struct Number(usize);

impl Number {
    fn lowest_from(first: usize) -> Result<Self> {
        let free = (first..NUMBERS.len()).find(|&n| NUMBERS[n].take());
        free.map(Self).ok_or(ENOSPC)
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        NUMBERS[self.0].release();
    }
}

/// What an open file refers to. It outlives the node.
struct Target {
    writer: Claim,
    sink: Arc<dyn Sink>,
}

#[repr(C)]
struct Inner {
    /// First, so that a pointer to it is a pointer to the whole.
    misc: Opaque<bindings::miscdevice>,
    target: Arc<Target>,
    name: CString,
    _number: Number,
}

/// A registered node. Like the kernel's charlcd, it is write-only and has one user at a time.
///
/// # Invariants
///
/// `misc` is registered.
pub(crate) struct Node(Pin<KBox<Inner>>);

// SAFETY: Any task may deregister the node, and the sink is `Send` and `Sync`.
unsafe impl Send for Node {}
// SAFETY: Nothing can be done through a shared reference.
unsafe impl Sync for Node {}

impl Node {
    /// Registers the first free name.
    pub(crate) fn new(parent: &Device<Bound>, sink: Arc<dyn Sink>) -> Result<Self> {
        let writer = Claim::new();
        let target = Arc::new(Target { writer, sink }, GFP_KERNEL)?;
        match Self::register(parent, target.clone(), Number::lowest_from(0)?) {
            // The kernel's own charlcd driver has `/dev/lcd`.
            Err(EBUSY) => Self::register(parent, target, Number::lowest_from(1)?),
            result => result,
        }
    }

    fn register(parent: &Device, target: Arc<Target>, number: Number) -> Result<Self> {
        let (name, minor) = match number.0 {
            0 => (CString::try_from(c"lcd")?, bindings::LCD_MINOR),
            n => (
                CString::try_from_fmt(fmt!("lcd{n}"))?,
                bindings::MISC_DYNAMIC_MINOR,
            ),
        };
        let inner = Inner {
            misc: Opaque::zeroed(),
            target,
            name,
            _number: number,
        };
        let inner = KBox::pin(inner, GFP_KERNEL)?;
        // SAFETY: Nobody else can reach it yet, and zeroes are a valid `miscdevice`.
        let misc = unsafe { &mut *inner.misc.get() };
        misc.minor = minor as c_int;
        misc.name = inner.name.as_char_ptr();
        misc.fops = FILE_OPERATIONS;
        misc.parent = raw_device(parent);
        // `open()` reaches all of `inner` through this pointer.
        let misc = ptr::from_ref::<Inner>(&inner).cast_mut().cast();
        // SAFETY: The operations are static, and the call takes a reference to the parent. The
        // pinned box holds the name, and `drop()` deregisters before it is freed.
        to_result(unsafe { bindings::misc_register(misc) })?;
        // INVARIANT: It has just been registered.
        Ok(Self(inner))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // SAFETY: By the type invariant it is registered. This waits for a running `open()`.
        unsafe { bindings::misc_deregister(self.0.misc.get()) };
    }
}

const FILE_OPERATIONS: &bindings::file_operations = &bindings::file_operations {
    owner: OWNER,
    open: Some(open),
    write_iter: Some(write_iter),
    release: Some(release),
    // SAFETY: All zeroes is a table with no operations.
    ..unsafe { mem::zeroed() }
};

/// # Safety
///
/// Only the misc core may call this, for a [`Node`].
unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
    // SAFETY: The misc core passes the file that is being opened.
    let data = unsafe { (*file).private_data };
    // SAFETY: The misc core has pointed `private_data` at our `miscdevice`, the first field of
    // `Inner`, and holds the lock that `misc_deregister()` takes.
    let inner = unsafe { &*data.cast::<Inner>() };
    // SAFETY: `file` is valid, and only the task that is opening it, which is ours, sets its mode.
    if unsafe { (*file).f_mode } & bindings::LCDKIT_FMODE_READ != 0 {
        return EPERM.to_errno();
    }
    let Ok(target) = KBox::new(inner.target.clone(), GFP_KERNEL) else {
        return ENOMEM.to_errno();
    };
    if !target.writer.take() {
        return EBUSY.to_errno();
    }
    // SAFETY: The field is the driver's, and no other operation can run before this one returns.
    unsafe { (*file).private_data = KBox::into_raw(target).cast() };
    // SAFETY: It only changes the mode of a file that is being opened. It cannot fail, so
    // `release()` will free the box.
    unsafe { bindings::nonseekable_open(inode, file) }
}

/// # Safety
///
/// Only the VFS may call this, for a file that [`open`] accepted.
unsafe extern "C" fn write_iter(
    kiocb: *mut bindings::kiocb,
    iter: *mut bindings::iov_iter,
) -> isize {
    // SAFETY: The VFS passes a request that is valid for this call.
    let file = unsafe { (*kiocb).ki_filp };
    // SAFETY: The writer holds a reference to the file, and only `open()` writes this field.
    let data = unsafe { (*file).private_data };
    // SAFETY: `open()` stored a boxed `Arc<Target>`, and that reference keeps `release()` away.
    let target = unsafe { &*data.cast::<Arc<Target>>() };
    // INVARIANT: The VFS passes a source of data that is ours for this call.
    from_result(|| Ok(target.sink.write(&mut Source(iter))?.try_into()?))
}

/// # Safety
///
/// Only the VFS may call this, once, for a file that [`open`] accepted.
unsafe extern "C" fn release(_inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
    // SAFETY: The VFS frees the file only after this call.
    let data = unsafe { (*file).private_data };
    // SAFETY: `open()` leaked this box, and with the file's last reference its last user has gone.
    let target = unsafe { KBox::<Arc<Target>>::from_raw(data.cast()) };
    target.writer.release();
    0
}

// SPDX-License-Identifier: GPL-2.0

//! Ioctls whose argument is plain bytes.

use rustix::ioctl::{ioctl, Ioctl, IoctlOutput, Opcode};
use std::{ffi::c_void, io, os::fd::BorrowedFd};

/// The size of an argument is 14 bits of the code, or less for those that do not say.
const LARGEST: usize = 1 << 14;

struct Plain<'a>(u32, &'a mut [u8; LARGEST]);

// SAFETY: The buffer is as large as any argument, and the host asks for none that has a pointer.
unsafe impl Ioctl for Plain<'_> {
    type Output = ();
    const IS_MUTATING: bool = true;

    fn opcode(&self) -> Opcode {
        self.0 as Opcode
    }

    fn as_ptr(&mut self) -> *mut c_void {
        self.1.as_mut_ptr().cast()
    }

    unsafe fn output_from_ptr(_: IoctlOutput, _: *mut c_void) -> rustix::io::Result<()> {
        Ok(())
    }
}

pub fn call(fd: i32, code: u32, argument: &mut [u8]) -> io::Result<()> {
    let mut buffer = [0; LARGEST];
    buffer[..argument.len()].copy_from_slice(argument);
    // SAFETY: The host names only descriptors that the agent holds open, and see `Plain`.
    unsafe { ioctl(BorrowedFd::borrow_raw(fd), Plain(code, &mut buffer)) }?;
    argument.copy_from_slice(&buffer[..argument.len()]);
    Ok(())
}

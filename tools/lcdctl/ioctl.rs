// SPDX-License-Identifier: GPL-2.0

//! The ioctls of fbdev and the virtual consoles, behind safe functions.
//!
//! The structures are those of the kernel's UAPI headers.

use std::{
    ffi::{c_int, c_ulong},
    fs::File,
    io::{self, ErrorKind},
    os::fd::AsRawFd,
    ptr,
};

extern "C" {
    fn ioctl(fd: c_int, request: c_ulong, ...) -> c_int;
}

const EINVAL: i32 = 22;
const ENOSPC: i32 = 28;
const ENOSYS: i32 = 38;

const FBIOGET_VSCREENINFO: c_ulong = 0x4600;
const FBIOGET_CON2FBMAP: c_ulong = 0x460f;
const FBIOPUT_CON2FBMAP: c_ulong = 0x4610;
const KDFONTOP: c_ulong = 0x4b72;
const KD_FONT_OP_GET: u32 = 1;

/// # Safety
///
/// `T` must be what `request` takes, and each address in it must be good for the count beside it.
unsafe fn call<T>(file: &File, request: c_ulong, argument: &mut T) -> io::Result<()> {
    // SAFETY: The caller guarantees it.
    while unsafe { ioctl(file.as_raw_fd(), request, ptr::from_mut(argument)) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
}

/// Returns the visible size of a framebuffer.
pub fn resolution(framebuffer: &File) -> io::Result<(u32, u32)> {
    let mut screen = [0_u32; 40];
    // SAFETY: `fb_var_screeninfo` is 40 such numbers.
    unsafe { call(framebuffer, FBIOGET_VSCREENINFO, &mut screen) }?;
    Ok((screen[0], screen[1]))
}

/// Returns which framebuffer has a console, if one does. `control` is any framebuffer.
pub fn framebuffer_of(control: &File, console: u32) -> io::Result<Option<u32>> {
    let mut map = [console, u32::MAX];
    // SAFETY: `fb_con2fbmap` is these two numbers.
    unsafe { call(control, FBIOGET_CON2FBMAP, &mut map) }?;
    Ok(Some(map[1]).filter(|&number| number != u32::MAX))
}

pub fn map_console(control: &File, console: u32, framebuffer: u32) -> io::Result<()> {
    // SAFETY: `fb_con2fbmap` is these two numbers.
    unsafe { call(control, FBIOPUT_CON2FBMAP, &mut [console, framebuffer]) }
}

/// `console_font_op`.
#[repr(C)]
struct FontOperation {
    operation: u32,
    flags: u32,
    width: u32,
    height: u32,
    characters: u32,
    data: *mut u8,
}

pub enum Font {
    /// The width and height of a character.
    Cell(u32, u32),
    /// The console is on no screen, and will get a font that suits its first.
    NoneYet,
    /// The console is in graphics mode, where the kernel does not tell.
    Hidden,
}

pub fn font(terminal: &File) -> io::Result<Font> {
    let mut glyphs = vec![0; 512 * 32 * 8];
    let mut get = FontOperation {
        operation: KD_FONT_OP_GET,
        flags: 0,
        width: 64,
        height: 32,
        characters: 512,
        data: glyphs.as_mut_ptr(),
    };
    // SAFETY: It is the request's structure, with room for 512 characters of 32 rows of 64 bits.
    let Err(error) = (unsafe { call(terminal, KDFONTOP, &mut get) }) else {
        return Ok(Font::Cell(get.width, get.height));
    };
    match error.raw_os_error() {
        Some(ENOSYS) => Ok(Font::NoneYet),
        Some(EINVAL) => Ok(Font::Hidden),
        // It is taller than 32 rows, so take it for the largest that the kernel allows.
        Some(ENOSPC) => Ok(Font::Cell(64, 128)),
        _ => Err(error),
    }
}

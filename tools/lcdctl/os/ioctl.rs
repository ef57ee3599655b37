// SPDX-License-Identifier: GPL-2.0

//! The ioctls of fbdev, the virtual consoles, DRM, dma-buf, evdev and uinput, behind safe functions.
//!
//! The structures are those of the kernel's UAPI headers.

use std::{
    ffi::{c_int, c_ulong, c_void, CStr},
    fs::File,
    io::{self, ErrorKind},
    ops::RangeInclusive,
    os::fd::{AsFd, AsRawFd},
    ptr,
};

extern "C" {
    fn ioctl(fd: c_int, request: c_ulong, ...) -> c_int;
}

const FBIOGET_VSCREENINFO: c_ulong = 0x4600;
const FBIOPUT_VSCREENINFO: c_ulong = 0x4601;
const FBIOGET_FSCREENINFO: c_ulong = 0x4602;
const FBIOPAN_DISPLAY: c_ulong = 0x4606;
const FBIOGET_CON2FBMAP: c_ulong = 0x460f;
const FBIOPUT_CON2FBMAP: c_ulong = 0x4610;
const FB_ACTIVATE_FORCE: u32 = 128;
const KDGETMODE: c_ulong = 0x4b3b;
const EVIOCGABS: c_ulong = 0x8018_4540;
const EVIOCGRAB: c_ulong = 0x4004_4590;
const UI_DEV_CREATE: c_ulong = 0x5501;
const UI_DEV_DESTROY: c_ulong = 0x5502;
const UI_DEV_SETUP: c_ulong = 0x405c_5503;
const UI_ABS_SETUP: c_ulong = 0x401c_5504;
/// Its number has the size of a pointer in it.
const UI_SET_PHYS: c_ulong = 0x4000_556c | ((size_of::<usize>() as c_ulong) << 16);
const KD_GRAPHICS: c_int = 1;
const DRM_IOCTL_MODE_CLOSEFB: c_ulong = 0xc008_64d0;
const DMA_BUF_IOCTL_SYNC: c_ulong = 0x4008_6200;
const DMA_BUF_SYNC_READ: u64 = 1;
const DMA_BUF_SYNC_END: u64 = 4;

/// `struct fb_bitfield`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Bitfield {
    pub offset: u32,
    pub length: u32,
    msb_right: u32,
}

/// `struct fb_var_screeninfo`.
#[repr(C)]
#[derive(Default)]
pub struct VariableInfo {
    pub resolution: [u32; 2],
    virtual_resolution: [u32; 2],
    pub offset: [u32; 2],
    pub bits_per_pixel: u32,
    /// 1 for grey, and more for a format code.
    pub grayscale: u32,
    /// Red, green and blue.
    pub colours: [Bitfield; 3],
    transparency: Bitfield,
    nonstd: u32,
    activate: u32,
    rest: [u32; 18],
}

/// `struct fb_fix_screeninfo`.
#[repr(C)]
#[derive(Default)]
pub struct FixedInfo {
    id: [u8; 16],
    pub smem_start: c_ulong,
    pub smem_len: u32,
    pub kind: u32,
    kind_aux: u32,
    pub visual: u32,
    steps: [u16; 3],
    pub line_length: u32,
    mmio_start: c_ulong,
    mmio_len: u32,
    accel: u32,
    rest: [u16; 3],
}

/// # Safety
///
/// `T` must be what `request` takes.
unsafe fn call<T>(file: &File, request: c_ulong, argument: &mut T) -> io::Result<()> {
    // SAFETY: The caller guarantees it.
    unsafe { call_with(file, request, ptr::from_mut(argument).cast()) }
}

/// # Safety
///
/// `argument` must point to what `request` takes, or be the number that it takes.
unsafe fn call_with(file: impl AsFd, request: c_ulong, argument: *mut c_void) -> io::Result<()> {
    // SAFETY: The caller guarantees it.
    while unsafe { ioctl(file.as_fd().as_raw_fd(), request, argument) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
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

pub fn shows_graphics(terminal: &File) -> io::Result<bool> {
    let mut mode: c_int = 0;
    // SAFETY: The request writes one `int`.
    unsafe { call(terminal, KDGETMODE, &mut mode) }?;
    Ok(mode == KD_GRAPHICS)
}

pub fn variable_info(framebuffer: &File) -> io::Result<VariableInfo> {
    let mut info = VariableInfo::default();
    // SAFETY: The request writes one `fb_var_screeninfo`.
    unsafe { call(framebuffer, FBIOGET_VSCREENINFO, &mut info) }?;
    Ok(info)
}

pub fn fixed_info(framebuffer: &File) -> io::Result<FixedInfo> {
    let mut info = FixedInfo::default();
    // SAFETY: The request writes one `fb_fix_screeninfo`.
    unsafe { call(framebuffer, FBIOGET_FSCREENINFO, &mut info) }?;
    Ok(info)
}

pub fn pan(framebuffer: &File, mut info: VariableInfo) -> io::Result<()> {
    // SAFETY: The request reads and writes one `fb_var_screeninfo`.
    unsafe { call(framebuffer, FBIOPAN_DISPLAY, &mut info) }
}

/// Puts a framebuffer's first page on its display, though nothing has shown it before.
pub fn activate(framebuffer: &File) -> io::Result<()> {
    let mut info = VariableInfo {
        offset: [0; 2],
        activate: FB_ACTIVATE_FORCE,
        ..variable_info(framebuffer)?
    };
    // SAFETY: The request reads and writes one `fb_var_screeninfo`.
    unsafe { call(framebuffer, FBIOPUT_VSCREENINFO, &mut info) }
}

/// Gives up a DRM framebuffer, but leaves it on show. The drm crate lacks this.
pub fn close_framebuffer(card: &File, framebuffer: u32) -> io::Result<()> {
    // SAFETY: `drm_mode_closefb` is this number, and padding.
    unsafe { call(card, DRM_IOCTL_MODE_CLOSEFB, &mut [framebuffer, 0]) }
}

/// Waits until a GPU has drawn a dma-buf, and lets the processor see that.
pub fn begin_reading(buffer: &File) -> io::Result<()> {
    // SAFETY: `dma_buf_sync` is these flags.
    unsafe { call(buffer, DMA_BUF_IOCTL_SYNC, &mut { DMA_BUF_SYNC_READ }) }
}

pub fn end_reading(buffer: &File) -> io::Result<()> {
    let mut flags = DMA_BUF_SYNC_READ | DMA_BUF_SYNC_END;
    // SAFETY: `dma_buf_sync` is these flags.
    unsafe { call(buffer, DMA_BUF_IOCTL_SYNC, &mut flags) }
}

/// Returns the value and the range of one of an event device's first two axes.
pub fn axis(events: &File, axis: u8) -> io::Result<(i32, RangeInclusive<i32>)> {
    let mut info = [0; 6];
    // SAFETY: The request of either axis writes an `input_absinfo`, which is six such numbers.
    unsafe { call(events, EVIOCGABS + c_ulong::from(axis & 1), &mut info) }?;
    Ok((info[0], info[1]..=info[2]))
}

/// Keeps an event device's events from every other reader, until the file is closed.
pub fn grab(events: impl AsFd) -> io::Result<()> {
    // SAFETY: The request takes a number.
    unsafe { call_with(events, EVIOCGRAB, ptr::without_provenance_mut(1)) }
}

/// uinput's requests that each give the next device one ability.
#[derive(Clone, Copy)]
pub enum Ability {
    EventType = 0x4004_5564,
    Key = 0x4004_5565,
    Property = 0x4004_556e,
}

pub fn allow(uinput: &File, ability: Ability, code: u16) -> io::Result<()> {
    let code = ptr::without_provenance_mut(code.into());
    // SAFETY: Each of these requests takes a number.
    unsafe { call_with(uinput, ability as c_ulong, code) }
}

/// Gives uinput's next device an axis that runs from 0 to `last`.
pub fn allow_axis(uinput: &File, axis: u16, last: i32) -> io::Result<()> {
    #[repr(C)]
    struct Setup(u16, u16, [i32; 6]);
    // SAFETY: `uinput_abs_setup` is the code, padding, and the six numbers of an `input_absinfo`.
    unsafe {
        call(
            uinput,
            UI_ABS_SETUP,
            &mut Setup(axis, 0, [0, 0, last, 0, 0, 0]),
        )
    }
}

/// Has uinput make the device that it has been told of.
pub fn create_input(uinput: &File, name: &str, phys: &CStr) -> io::Result<()> {
    const BUS_VIRTUAL: u16 = 6;
    #[repr(C)]
    struct Setup([u16; 4], [u8; 80], u32);
    let mut setup = Setup([BUS_VIRTUAL, 0, 0, 0], [0; 80], 0);
    for (to, from) in setup.1[..79].iter_mut().zip(name.bytes()) {
        *to = from;
    }
    // SAFETY: `uinput_setup` is an ID of four numbers, the name, and a count of effects.
    unsafe { call(uinput, UI_DEV_SETUP, &mut setup) }?;
    // SAFETY: The request only reads a string.
    unsafe { call_with(uinput, UI_SET_PHYS, phys.as_ptr().cast_mut().cast()) }?;
    // SAFETY: The request takes nothing.
    unsafe { call_with(uinput, UI_DEV_CREATE, ptr::null_mut()) }
}

/// Removes uinput's device, if it has one, and lets the file make another.
pub fn destroy_input(uinput: &File) -> io::Result<()> {
    // SAFETY: The request takes nothing.
    unsafe { call_with(uinput, UI_DEV_DESTROY, ptr::null_mut()) }
}

// SPDX-License-Identifier: GPL-2.0

//! What lcdsim and the agent in its guest say to each other over a virtio serial port.

use serde::{de::DeserializeOwned, Deserialize, Serialize};
use std::{
    io::{self, Read, Write},
    ops::Range,
    time::Duration,
};

/// Names an open file, a card or a buffer in the agent.
pub type Handle = u64;

/// Left, top, right and bottom. The last two are exclusive.
pub type Clip = [i32; 4];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    Shell(String),
    Read(String),
    List(String),
    /// Creates or opens a file, and writes to it in one call.
    Put(String, Vec<u8>),
    /// Maps a file and copies to it, from an offset on.
    PutMapped(String, usize, Vec<u8>),
    /// Opens a file for writing only.
    Open(String),
    Write(Handle, Vec<u8>),
    /// Writes from the start of the file.
    Overwrite(Handle, Vec<u8>),
    /// Waits so many milliseconds.
    Sleep(u64),
    /// Waits until the monotonic clock is at the next multiple of this.
    Tick(Duration),
    Close(Handle),
    /// Returns the file descriptor of a file or card.
    Descriptor(Handle),
    /// Makes an ioctl whose argument holds no pointer, and returns the argument as it is left.
    Ioctl(i32, u32, Vec<u8>),
    /// Makes a request, and waits for the input event that follows on this device.
    Provoke(Box<Request>, String),
    OpenCard(String),
    Kms(Handle, Kms),
    /// Runs the requests, waits so many milliseconds, and counts the kernel's instructions.
    Count(Vec<Request>, u64),
    /// Runs the requests, and says when each began and what it answered.
    Time(Vec<Request>),
    /// Shows flat frames, waits for the last to be sent, and says when each was committed.
    Animate(Animation),
    /// Starts clients that use the device with this sysfs directory, whenever it is bound.
    StartLoad(String),
    /// Stops them all, and says how many flips and writes went through.
    StopLoad,
    /// Starts a shell command as the leader of a process group, and returns its ID.
    Spawn(String),
    /// Returns such a command's status as a shell would, or fails with `EAGAIN`.
    Status(u64),
    /// Returns a file to write input events to.
    AddKeyboard,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Animation {
    pub target: Target,
    pub frames: u16,
    /// The time that drawing takes, before each frame.
    pub pause_ms: u64,
    /// The most that is added to that at random.
    pub spread_ms: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Target {
    /// A card, and two XRGB8888 framebuffers with their buffers.
    Card(Handle, [(u32, Handle); 2]),
    /// An RGB565 fbdev node, and its size in bytes.
    Fbdev(String, usize),
    /// The same, drawn through a mapping. The pause counts from the start of the frame before.
    Mapped(String, usize),
    /// The same, but only these runs of bytes are drawn, with a pan after each group of them.
    Areas(String, usize, Vec<Vec<Range<usize>>>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Kms {
    /// Makes and maps a dumb buffer, or one imported from udmabuf.
    NewBuffer {
        size: u32,
        imported: bool,
    },
    /// Makes and maps a dumb buffer of 32-bit pixels. virtio-gpu shows one only at its own size.
    NewPicture(u32, u32),
    /// Copies parts of one picture to these corners in another of the same size.
    Blit {
        from: Handle,
        to: Handle,
        parts: Vec<(Clip, [i32; 2])>,
    },
    /// Has later modesets use the output's first mode of this size.
    ChooseMode(u32, u32),
    Fill {
        buffer: Handle,
        bytes: Vec<u8>,
    },
    AddFramebuffer {
        buffer: Handle,
        layout: Layout,
    },
    /// Removes a framebuffer and frees its buffer.
    Remove {
        framebuffer: u32,
        buffer: Handle,
    },
    /// `clock` replaces the mode's pixel clock.
    Modeset {
        framebuffer: u32,
        x: u32,
        y: u32,
        clock: Option<u32>,
    },
    /// Flips and waits for the event. The answer is its time in microseconds.
    Flip(u32),
    Dirty(u32, Vec<Clip>),
    /// An atomic commit of the plane: `source` in 16.16 fixed point, both as x, y, width, height.
    Plane {
        framebuffer: u32,
        source: [u32; 4],
        screen: [i32; 4],
        damage: Vec<Clip>,
    },
    /// An atomic commit of these properties of the plane.
    PlaneProperties(Vec<(String, u64)>),
    /// The same for another plane. It is put on the CRTC or taken off by its `FB_ID`.
    ExtraPlane(Extra, Vec<(String, u64)>),
    Active(bool),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Extra {
    Overlay(usize),
    Cursor,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub fourcc: [u8; 4],
    pub width: u32,
    pub height: u32,
    pub pitch: u32,
    pub offset: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CardInfo {
    pub handle: Handle,
    pub size: (u32, u32),
    pub size_mm: (u32, u32),
    pub refresh_hz: u32,
    pub formats: Vec<[u8; 4]>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Number(u64),
    Bytes(Vec<u8>),
    Output {
        status: i32,
        text: String,
    },
    Card(CardInfo),
    /// By the monotonic clock.
    Times(Vec<Duration>),
    Timed(Vec<(Duration, Reply)>),
}

/// A reply, or an errno.
pub type Answer = Result<Reply, i32>;

pub fn send(port: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let body = postcard::to_stdvec(message).map_err(io::Error::other)?;
    let len = u32::try_from(body.len()).map_err(io::Error::other)?;
    port.write_all(&[&len.to_le_bytes(), body.as_slice()].concat())
}

pub fn receive<T: DeserializeOwned>(port: &mut impl Read) -> io::Result<T> {
    let mut len = [0; 4];
    port.read_exact(&mut len)?;
    let mut body = vec![0; u32::from_le_bytes(len) as usize];
    port.read_exact(&mut body)?;
    postcard::from_bytes(&body).map_err(io::Error::other)
}

// SPDX-License-Identifier: GPL-2.0

//! A framebuffer that is known to be readable, or the reason why it is not.

use crate::{
    format::Format,
    memory::Memory,
    surface::{Surface, Tiling},
};
use drm::buffer::{DrmFourcc, DrmModifier};
use std::rc::Rc;

/// Width and height.
pub type Size = (usize, usize);

/// The top byte of a modifier. Broadcom's have their kind in the lowest, and a number between.
const BROADCOM: u8 = 7;

/// Where one of a framebuffer's colour planes is.
pub struct Plane {
    pub memory: Rc<Memory>,
    pub offset: usize,
    pub pitch: usize,
}

pub struct Image {
    pub(crate) format: Format,
    pub(crate) size: Size,
    /// One for each part of the format, each large enough.
    pub(crate) surfaces: Vec<Surface>,
}

impl Image {
    /// Takes a DRM format and modifier. `planes` is called only if they can be read.
    pub fn from_drm(
        fourcc: u32,
        modifier: u64,
        size: Size,
        planes: impl FnOnce() -> Result<Vec<Plane>, String>,
    ) -> Result<Self, String> {
        let code = fourcc.to_le_bytes();
        let name = code.trim_ascii_end().escape_ascii();
        let format = DrmFourcc::try_from(fourcc).ok();
        let format = format.and_then(Format::from_fourcc).ok_or_else(|| {
            format!(
                "its pixel format, {name}, is not one that the mirror knows. Have the program draw \
                 in XRGB8888 or RGB565; for video, turn off its hardware decoding"
            )
        })?;
        let tiling = tiling(modifier, format).ok_or_else(|| {
            format!(
                "it has {name} in the layout {}, which the mirror does not know. Have the program \
                 use linear buffers or draw in software, as with WLR_RENDERER=pixman or \
                 LIBGL_ALWAYS_SOFTWARE=1; for video, turn off its hardware decoding",
                modifier_name(modifier)
            )
        })?;
        Self::new(format, tiling, size, planes()?)
    }

    pub fn linear(format: Format, size: Size, plane: Plane) -> Result<Self, String> {
        Self::new(format, Tiling::Linear, size, vec![plane])
    }

    fn new(format: Format, tiling: Tiling, size: Size, planes: Vec<Plane>) -> Result<Self, String> {
        let surface = |plane: Plane| Surface {
            memory: plane.memory,
            offset: plane.offset,
            pitch: plane.pitch,
            tiling: match tiling {
                // Each plane then has columns of its own, and its pitch is their height.
                Tiling::Sand { width, height: 0 } => Tiling::Sand {
                    width,
                    height: plane.pitch,
                },
                tiling => tiling,
            },
        };
        let (parts, (width, height)) = (format.parts(), size);
        let surfaces: Vec<_> = planes.into_iter().map(surface).collect();
        let is_whole = width > 0
            && height > 0
            && surfaces.len() == parts.len()
            && surfaces.iter().zip(parts).all(|(surface, part)| {
                let bytes = width.div_ceil(part.span.0).saturating_mul(part.bytes);
                surface.holds(bytes, height.div_ceil(part.span.1))
            });
        match is_whole {
            true => Ok(Self {
                format,
                size,
                surfaces,
            }),
            false => Err(format!(
                "its buffer does not hold the {width}x{height} pixels that it is said to. \
                 Try another mode, or have the program use linear buffers"
            )),
        }
    }
}

fn tiling(modifier: u64, format: Format) -> Option<Tiling> {
    let [kind, .., vendor] = modifier.to_le_bytes();
    let number = usize::try_from((modifier << 8) >> 16).ok()?;
    let bytes = format.parts()[0].bytes;
    match (vendor, kind, number) {
        (0, 0, 0) => Some(Tiling::Linear),
        // A microtile has another shape at other depths.
        (BROADCOM, 1, 0) if matches!(bytes, 2 | 4) => Some(Tiling::T),
        // The header gives a column's width in pixels, which is in bytes only for luma. The
        // display's driver counts it in bytes for every format.
        (BROADCOM, 2..=5, height) if bytes != 3 => Some(Tiling::Sand {
            width: 8 << kind,
            height,
        }),
        // UIF is among the rest. Its padding and its XOR depend on the memory of the board.
        _ => None,
    }
}

fn modifier_name(modifier: u64) -> String {
    match DrmModifier::from(modifier) {
        DrmModifier::Unrecognized(_) => format!("{modifier:#018x}"),
        known => format!("{} ({modifier:#018x})", format!("{known:?}").to_uppercase()),
    }
}

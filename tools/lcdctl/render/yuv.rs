// SPDX-License-Identifier: GPL-2.0

//! The colours of a video plane. They are converted after scaling, when there are fewer.

/// Eight bits of luma in one surface, and the chroma in one or two more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Yuv {
    /// How many pixels share their chroma, across and down.
    pub(crate) span: (usize, usize),
    /// Cb and Cr alternate in one surface.
    pub(crate) is_paired: bool,
    /// Cr comes first.
    pub(crate) is_swapped: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Matrix {
    #[default]
    Bt601,
    Bt709,
    Bt2020,
}

/// What a plane's YUV values mean.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Colours {
    pub matrix: Matrix,
    pub is_full_range: bool,
}

/// [`Colours`] as factors, in 16.16 fixed point.
#[derive(Clone, Copy)]
pub(crate) struct Converter {
    black: i32,
    luma: i32,
    /// What Cb and Cr add to red, green and blue.
    chroma: [[i32; 2]; 3],
}

impl Converter {
    pub fn new(colours: Colours) -> Self {
        let (red, blue) = match colours.matrix {
            Matrix::Bt601 => (0.299, 0.114),
            Matrix::Bt709 => (0.2126, 0.0722),
            Matrix::Bt2020 => (0.2627, 0.0593),
        };
        let (black, luma, chroma) = match colours.is_full_range {
            true => (0, 1.0, 1.0),
            false => (16, 255.0 / 219.0, 255.0 / 224.0),
        };
        let (to_red, to_blue, green) = (2.0 * (1.0 - red), 2.0 * (1.0 - blue), 1.0 - red - blue);
        let to_green = [-to_blue * blue / green, -to_red * red / green];
        let fixed = |factor: f64| (factor * 65536.0).round() as i32;
        Self {
            black,
            luma: fixed(luma),
            chroma: [[0.0, to_red], to_green, [to_blue, 0.0]].map(|f| f.map(|f| fixed(f * chroma))),
        }
    }

    /// Returns 0xRRGGBB.
    #[inline]
    pub fn rgb(&self, luma: u8, cb: u8, cr: u8) -> u32 {
        let grey = (i32::from(luma) - self.black) * self.luma + (1 << 15);
        let (cb, cr) = (i32::from(cb) - 128, i32::from(cr) - 128);
        let level = |[of_cb, of_cr]: [i32; 2]| (grey + cb * of_cb + cr * of_cr) >> 16;
        let [red, green, blue] = self.chroma.map(|f| level(f).clamp(0, 255) as u32);
        (red << 16) | (green << 8) | blue
    }
}

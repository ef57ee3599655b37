// SPDX-License-Identifier: GPL-2.0

//! Displays with no datasheet, made from a seed.

use anyhow::{Context, Result};
use fastrand::Rng;
use lcdsim::{
    machine::{board::Board, overlay::Overlay},
    panel::{
        chip::{dbi, st7565s},
        module::Module,
        picture::Picture,
    },
    session::Display,
};

/// The generic overlay of each chip.
pub const OVERLAYS: [&str; 10] = [
    "st7735r-blacktab-spi",
    "st7565s-spi",
    "ili9341-spi,touch",
    "st7789-240x320-spi",
    "st7796s-spi,touch",
    "st7565s-spi,chip=",
    "ili9486-3in5-hat",
    "st7735r-blacktab-spi,chip=st7735s",
    "panel-mipi-dbi-spi",
    "st7796s-ft6336-spi",
];
const RELATIVES: [&str; 5] = ["st7565r", "st7565p", "st7567", "uc1701", "nt7534"];

/// How a touch screen lies on its glass.
#[derive(Clone, Copy, Debug)]
struct Film {
    is_swapped: bool,
    /// What its X and its Y read at either edge.
    ends: [[usize; 2]; 2],
}

#[derive(Clone)]
pub struct Stranger {
    pub overlay: String,
    pub module: Module,
    /// How it is held, anticlockwise.
    pub turn: u32,
    /// Its glass is bonded the other way round.
    pub is_mirrored: bool,
    /// It is monochrome glass that is dark at rest.
    pub is_negative: bool,
    film: Film,
}

/// Returns the start and the length of some part of a memory: all of it, or a third at least.
fn part(random: &mut Rng, all: usize) -> (usize, usize) {
    let len = if random.u8(..4) == 0 {
        all
    } else {
        random.usize((all / 3).max(48)..=all)
    };
    (random.usize(..=all - len), len)
}

fn colour(random: &mut Rng, usual: dbi::Glass, overlay: &str) -> dbi::Glass {
    let mut glass = dbi::Glass {
        bgr: random.bool(),
        inverted: random.bool(),
        ..usual
    };
    if usual.controller.is_st7735() {
        glass.ram = [(128, 160), (132, 162), (132, 132)][random.usize(..3)];
    }
    if overlay.contains("st7735s") {
        glass.controller = dbi::Controller::St7735s;
    }
    // A capacitive touch screen is made for one size.
    if !overlay.contains("ft6336") {
        let ((left, width), (top, height)) = (part(random, glass.ram.0), part(random, glass.ram.1));
        (glass.corner, glass.size) = ((left, top), (width, height));
    }
    glass
}

fn monochrome(random: &mut Rng, usual: st7565s::Glass) -> st7565s::Glass {
    let ((left, width), height) = (part(random, 132), [32, 48, 64, 64][random.usize(..4)]);
    let segments_descend = random.bool();
    st7565s::Glass {
        size: (width, height),
        first_segment: if segments_descend {
            left + width - 1
        } else {
            left
        },
        segments_descend,
        commons_descend: random.bool(),
        common_rotation: if height == 64 { random.usize(..64) } else { 0 },
        millivolts: random.u32(6_000..=11_000),
        ..usual
    }
}

impl Stranger {
    /// The seeds take the chips in turn.
    pub fn new(seed: usize) -> Result<Self> {
        let random = &mut Rng::with_seed(seed as u64);
        let mut overlay = OVERLAYS[seed % OVERLAYS.len()].to_owned();
        if overlay.ends_with('=') {
            overlay += RELATIVES[seed / OVERLAYS.len() % RELATIVES.len()];
        }
        let module = match Overlay::parse(&overlay)?.module() {
            Module::Colour(usual) => Module::Colour(colour(random, usual, &overlay)),
            Module::Mono(usual) => Module::Mono(monochrome(random, usual)),
            text => text,
        };
        let mut film = Film {
            is_swapped: random.bool(),
            ends: [(); 2].map(|()| [random.usize(100..500), random.usize(3600..4000)]),
        };
        if overlay.contains("ft6336") {
            (film.is_swapped, film.ends) = (false, [[0, 320], [0, 480]]);
        }
        film.ends.iter_mut().for_each(|ends| random.shuffle(ends));
        Ok(Self {
            turn: 90 * random.u32(..4),
            is_mirrored: random.bool(),
            is_negative: matches!(module, Module::Mono(_)) && random.bool(),
            overlay,
            module,
            film,
        })
    }

    /// One whose glass is held upright.
    pub fn plain(overlay: &str, module: Module) -> Self {
        Self {
            overlay: overlay.into(),
            module,
            turn: 0,
            is_mirrored: false,
            is_negative: false,
            film: Film {
                is_swapped: false,
                ends: [[200, 3900]; 2],
            },
        }
    }

    /// Puts it on a header of a board, under an overlay's line.
    pub fn fit(&self, board: Board, header: usize, line: &str) -> Result<Board> {
        let number = board.slots.len();
        let board = board.overlay_on(header, line)?;
        Ok(board.with(|b| b.slots[number].module = self.module))
    }

    fn held(&self, glass: Picture) -> Picture {
        let glass = if self.is_mirrored {
            glass.mirrored()
        } else {
            glass
        };
        glass.rotated(self.turn)
    }

    /// Returns what its owner sees.
    pub fn seen(&self, display: Display) -> Picture {
        let seen = self.held(display.glass());
        if self.is_negative {
            seen.inverted()
        } else {
            seen
        }
    }

    /// Puts the pen on a pixel of what its owner sees.
    pub fn press(&self, display: Display, pen: &str, (x, y): (usize, usize)) -> Result<()> {
        let (width, height) = display.glass().size();
        let places = self.held(Picture::from_fn(width, height, |x, y| {
            (y * width + x) as u32
        }));
        let place = *places
            .pixels
            .get(y * places.width + x)
            .context("off the glass")? as usize;
        let mut along = [(place % width, width), (place / width, height)];
        along.rotate_left(self.film.is_swapped.into());
        let [x, y] = [0, 1].map(|own| {
            let ((at, len), [first, last]) = (along[own], self.film.ends[own]);
            (first * (2 * (len - at) - 1) + last * (2 * at + 1)) / (2 * len)
        });
        display.vm.put(pen, format!("{x} {y}"))
    }
}

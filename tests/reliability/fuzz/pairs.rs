// SPDX-License-Identifier: GPL-2.0

//! Every pair of a node's options, each on a panel that is wired to suit it.
//!
//! The values are valid, so every rule of the models is in force, and the picture must be exact.

use crate::{graphics::command_lists::file, reliability::faults::one_refresh, support::*, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{
        chip::dbi::{Controller, Glass},
        module::{self, Module},
        picture::Picture,
        wiring::Bus,
    },
    session::Display,
};
use Choice::*;

/// As many as one SPI controller has room for.
const PER_BOOT: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    Turned,
    FlipH,
    FlipV,
    Inverted,
    Bgr,
    ColumnOffset,
    RowOffset,
    Smooth,
    Miso,
    ThreeWire,
    Mode3,
    ShiftRegisters,
    NineBits,
    Intel,
    Motorola,
    Tearing,
    NoReset,
    TiedLight,
    Supply,
    Init,
    Firmware,
    Gamma,
    Fast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Our own node for a colour chip. The chips take turns.
    Colour,
    Fbtft,
    CommandFile,
    Mono,
}

const KINDS: [(Kind, &[Choice]); 4] = [
    (
        Kind::Colour,
        &[
            Turned,
            FlipH,
            FlipV,
            Inverted,
            Bgr,
            ColumnOffset,
            RowOffset,
            Smooth,
            Miso,
            ThreeWire,
            Mode3,
            ShiftRegisters,
            NineBits,
            Intel,
            Tearing,
            NoReset,
            TiedLight,
            Supply,
            Init,
            Firmware,
            Gamma,
            Fast,
        ],
    ),
    (
        Kind::Fbtft,
        &[
            Turned,
            Inverted,
            Bgr,
            Smooth,
            Miso,
            ShiftRegisters,
            NineBits,
            Tearing,
            NoReset,
            Init,
            Gamma,
        ],
    ),
    (
        Kind::CommandFile,
        &[
            Turned, Smooth, Miso, ThreeWire, Mode3, NineBits, NoReset, Supply,
        ],
    ),
    (
        Kind::Mono,
        &[
            Turned,
            FlipH,
            FlipV,
            Inverted,
            ColumnOffset,
            Intel,
            Motorola,
            NoReset,
            TiedLight,
            Supply,
            Fast,
        ],
    ),
];

/// Its compatible, its RAM, whether that counts from the far sides, and the length of a gamma curve.
type Chip = (Controller, &'static str, (usize, usize), [bool; 2], usize);

const CHIPS: &[Chip] = &[
    (
        Controller::St7735r,
        "sitronix,st7735r",
        (128, 160),
        [true; 2],
        16,
    ),
    (
        Controller::St7789,
        "sitronix,st7789vw",
        (240, 320),
        [false; 2],
        14,
    ),
    (
        Controller::St7796s,
        "sitronix,st7796s",
        (320, 480),
        [true, false],
        14,
    ),
    (
        Controller::Ili9341,
        "ilitek,ili9341",
        (240, 320),
        [true, false],
        15,
    ),
];

/// The pairs that must be refused, each with what the message may say.
const REFUSED: &[([Choice; 2], &str)] = &[
    ([Init, Firmware], "firmware-name"),
    ([ShiftRegisters, NineBits], " must be |dc-gpios is missing"),
    ([ShiftRegisters, Intel], "regwidth is 16"),
];

#[derive(Clone, Copy, Debug)]
struct Pair {
    kind: Kind,
    choices: [Choice; 2],
    chip: usize,
}

pub fn register(suite: &mut Suite) {
    let mut pairs = vec![];
    for (kind, choices) in KINDS {
        for (number, &first) in choices.iter().enumerate() {
            for &second in &choices[number + 1..] {
                let (choices, chip) = ([first, second], pairs.len() % CHIPS.len());
                pairs.push(Pair {
                    kind,
                    choices,
                    chip,
                });
            }
        }
    }
    // A panel has only one bus.
    let is_bus = |choice| matches!(choice, NineBits | Intel | Motorola);
    pairs.retain(|pair| !pair.choices.into_iter().all(is_bus));

    let boots = pairs.len().div_ceil(PER_BOOT);
    for boot in 0..boots {
        let share: Vec<_> = pairs.iter().copied().skip(boot).step_by(boots).collect();
        suite.long = boot > 0;
        suite.add(format!("pairs_of_options_{boot:02}"), move || {
            all_work(&share)
        });
    }
    suite.long = false;
}

impl Pair {
    fn has(&self, choice: Choice) -> bool {
        self.choices.contains(&choice)
    }

    fn offset(&self) -> [usize; 2] {
        [(ColumnOffset, 3), (RowOffset, 5)]
            .map(|(choice, by)| if self.has(choice) { by } else { 0 })
    }

    /// Returns the panel, and its node without the options.
    fn plain(&self) -> (Module, String) {
        let (controller, compatible, ram, mirrors, _) = CHIPS[self.chip];
        let (size, [x, y]) = ((16, 12), self.offset());
        let start = |at, len, ram, is_mirrored| if is_mirrored { ram - len - at } else { at };
        let glass = Glass {
            controller,
            size,
            ram,
            corner: (
                start(x, size.0, ram.0, mirrors[0]),
                start(y, size.1, ram.1, mirrors[1]),
            ),
            bgr: self.has(Bgr),
            inverted: self.has(Inverted),
        };
        match self.kind {
            Kind::Colour => (
                Module::Colour(glass),
                format!(
                    r#"compatible = "{compatible}"; sitronix,width = <16>; sitronix,height = <12>;"#
                ),
            ),
            Kind::Fbtft => {
                let (controller, size) = (Controller::St7735r, (128, 160));
                let glass = Glass {
                    controller,
                    size,
                    ram: size,
                    corner: (0, 0),
                    ..glass
                };
                (
                    Module::Colour(glass),
                    format!("{} buswidth = <8>;", COLOUR.1),
                )
            }
            Kind::CommandFile => (LISTED.0, LISTED.1.into()),
            Kind::Mono => {
                let mut glass = module::POWERTIP_GLASS;
                glass.first_segment = x;
                (Module::Mono(glass), MONO.1.into())
            }
        }
    }

    fn source(&self, choice: Choice) -> String {
        let curve = |len| "10 ".repeat(len);
        match (choice, self.kind) {
            (Turned, Kind::Fbtft) => "rotate = <90>;",
            (Turned, Kind::CommandFile) => "sitronix,rotation = <90>;",
            (Turned, _) => "rotation = <90>;",
            (FlipH, _) => "flip-horizontal;",
            (FlipV, _) => "flip-vertical;",
            (Inverted, _) => "sitronix,inverted;",
            (Bgr, Kind::Fbtft) => "bgr;",
            (Bgr, _) => "sitronix,bgr;",
            (ColumnOffset, _) => "sitronix,column-offset = <3>;",
            (RowOffset, _) => "sitronix,row-offset = <5>;",
            (Smooth, _) => "sitronix,smooth;",
            (Miso, Kind::CommandFile) => "/delete-property/ write-only; sitronix,readable;",
            (Miso, _) => "sitronix,readable;",
            (ThreeWire, _) => "/delete-property/ write-only; spi-3wire;",
            (Mode3, _) => "spi-cpol; spi-cpha;",
            (ShiftRegisters, _) => "SHIFTED regwidth = <16>;",
            (NineBits, Kind::Fbtft) => "buswidth = <9>;",
            (NineBits | Intel | Motorola, _) => "",
            (Tearing, _) => "te-gpios = TE;",
            (NoReset, _) => "/delete-property/ reset-gpios;",
            (TiedLight, _) => "TIED",
            (Supply, _) => "power-supply = SUPPLY;",
            (Init, Kind::Fbtft) => "init = <0x1000011 0x2000078 0x100003a 5 0x1000029>;",
            (Init, _) => "init = <0x1000026 2>;",
            (Firmware, _) => r#"firmware-name = "glass.bin";"#,
            (Fast, _) => "spi-max-frequency = <32000000>;",
            (Gamma, Kind::Fbtft) => return format!(r#"gamma = "{0};{0}";"#, curve(16)),
            (Gamma, _) => return format!(r#"gamma = "{0};{0}";"#, curve(CHIPS[self.chip].4)),
        }
        .into()
    }

    /// Mode 3 is also for boards that have one. Those without have a Sitronix chip of 240 columns or
    /// more, and a reset line. A node with a file says that it has one by being readable on MISO.
    fn lacks_chip_select(&self) -> bool {
        let may = match self.kind {
            Kind::CommandFile => !self.has(Miso),
            _ => matches!(CHIPS[self.chip].0, Controller::St7789 | Controller::St7796s),
        };
        may && self.has(Mode3) && !self.has(NoReset)
    }

    fn fit(&self, board: Board) -> Board {
        let buses = [
            (NineBits, Bus::Spi9),
            (Intel, Bus::I8080),
            (Motorola, Bus::M6800),
        ];
        let bus = buses
            .into_iter()
            .find(|bus| self.has(bus.0))
            .map_or(Bus::Spi, |bus| bus.1);
        let (number, (module, mut source)) = (board.slots.len(), self.plain());
        for choice in self.choices {
            source += &format!("}}; &panel{number} {{ {}", self.source(choice));
        }
        let mut board = board.panel(module, bus, &source);
        let wiring = &mut board.slots[number].wiring;
        wiring.always_selected = self.lacks_chip_select();
        wiring.reset.take_if(|_| self.has(NoReset));
        board
    }

    /// Returns what the upright glass shows of a picture.
    fn shown(&self, picture: &Picture) -> Picture {
        let mut picture = picture.clone();
        if self.has(FlipH) {
            picture = picture.mirrored();
        }
        if self.has(FlipV) {
            picture = picture.mirrored().rotated(180);
        }
        if self.has(Inverted) && self.kind == Kind::Mono {
            picture = picture.monochrome().inverted();
        }
        picture.rotated(if self.has(Turned) { 90 } else { 0 })
    }

    fn check(&self, display: Display) -> Result<()> {
        if let Some((_, words)) = REFUSED.iter().find(|pair| pair.0 == self.choices) {
            ensure!(!display.is_bound(), "it was taken");
            let said = words.split('|').map(|word| logged_of(display, word));
            return same(said.sum::<Result<usize>>()? > 0, true);
        }
        ensure!(
            display.is_bound(),
            "{}",
            display
                .vm
                .shell(&format!("dmesg | grep '{}:'", display.name()))?
        );
        let card = display.open()?;
        let [first, second] = [1, 2].map(|seed| Picture::noise(card.size(), seed));
        let framebuffer = card.show(&first)?;
        eventually(|| display.shows(&self.shown(&first)))?;
        // Where smooth mode is taken, the model judges its 12 bits.
        errno(display.vm.put(&display.sysfs("smooth"), "1"))?;
        card.set_active(false)?;
        card.set_active(true)?;
        card.flip(&framebuffer, &second)?;
        one_refresh(display)?;
        eventually(|| display.shows(&self.shown(&second)))
    }
}

fn all_work(pairs: &[Pair]) -> Result<()> {
    let mut board = pairs
        .iter()
        .fold(Board::new("stock"), |board, pair| pair.fit(board));
    board.firmware = vec![listed_firmware(), ("glass.bin".into(), file(&[0x26, 1, 2]))];
    board.run(|vm| {
        let faults = vm.displays().zip(pairs).filter_map(|(display, pair)| {
            let broken = || display.panel(|panel| panel.monitor.violations.first().cloned());
            let result = pair
                .check(display)
                .and_then(|()| same(broken().map(|v| v.detail), None));
            result.with_context(|| format!("{pair:?}")).err()
        });
        let faults: Vec<_> = faults.map(|error| format!("{error:#}")).collect();
        ensure!(faults.is_empty(), "{}", faults.join("\n"));
        Ok(())
    })
}

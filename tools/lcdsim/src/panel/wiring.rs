// SPDX-License-Identifier: GPL-2.0

//! Which of a header's pins go to which of a module's.

/// A GPIO number.
pub type Pin = u16;

/// The number given here to P0 of the I2C backpack.
pub const BACKPACK: Pin = 1000;
pub const BACKPACK_ADDRESS: u16 = 0x27;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bus {
    Spi,
    /// SPI with no D/C line.
    Spi9,
    I8080,
    M6800,
    Text4,
    Text8,
    Backpack,
}

/// Where the chip's output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answers {
    Nowhere,
    Miso,
    /// To the line that it is written by, which the host must let go of.
    DataLine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Touch {
    Xpt2046,
    Ft6336,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wiring {
    pub bus: Bus,
    /// The header whose SPI controller is used.
    pub spi_header: usize,
    pub spi_chip_select: u8,
    /// The module has no pin for it, and so counts every rising edge of the clock.
    pub always_selected: bool,
    /// A0, D/C or RS.
    pub select: Option<Pin>,
    /// /WR or E.
    pub strobe: Option<Pin>,
    /// E2, on character glass that has two chips.
    pub second_strobe: Option<Pin>,
    /// /RD or R/W.
    pub read: Option<Pin>,
    pub chip_select: Option<Pin>,
    /// From the lowest data pin that is used.
    pub data: Vec<Pin>,
    pub reset: Option<Pin>,
    pub backlight: Option<Pin>,
    /// The backlight is wired straight to the supply.
    pub tied_light: bool,
    pub supply: Option<Pin>,
    pub tearing: Option<Pin>,
    /// Shift registers make a word of the chip's 16-bit bus from every two bytes.
    pub shift_registers: bool,
    pub answers: Answers,
    /// The touch controller, and the pin that it pulls low.
    pub touch: Option<(Touch, Pin)>,
}

impl Wiring {
    /// The wiring in the manual's tables.
    pub fn standard(bus: Bus) -> Self {
        let pin = |number: Pin, wired: bool| wired.then_some(number);
        let parallel = matches!(bus, Bus::I8080 | Bus::M6800);
        let text = matches!(bus, Bus::Text4 | Bus::Text8 | Bus::Backpack);
        let data = [5, 6, 12, 13, 16, 19, 20, 21];
        let wiring = Self {
            bus,
            spi_header: 0,
            spi_chip_select: 0,
            always_selected: false,
            select: pin(25, bus != Bus::Spi9),
            strobe: pin(23, parallel || text),
            second_strobe: None,
            read: pin(22, parallel),
            chip_select: pin(27, parallel),
            data: match bus {
                Bus::Spi | Bus::Spi9 => vec![],
                Bus::Text4 => data[4..].to_vec(),
                _ => data.to_vec(),
            },
            reset: pin(24, !text),
            backlight: pin(18, true),
            tied_light: false,
            supply: None,
            tearing: None,
            shift_registers: false,
            answers: Answers::Nowhere,
            touch: None,
        };
        match bus {
            Bus::Backpack => Self {
                select: Some(BACKPACK),
                read: Some(BACKPACK + 1),
                strobe: Some(BACKPACK + 2),
                backlight: Some(BACKPACK + 3),
                data: (BACKPACK + 4..BACKPACK + 8).collect(),
                ..wiring
            },
            _ => wiring,
        }
    }

    pub fn is_spi(&self) -> bool {
        matches!(self.bus, Bus::Spi | Bus::Spi9)
    }

    /// Returns whether `pin` carries a signal that the chip driver itself sets.
    pub fn is_signal(&self, pin: Pin) -> bool {
        [
            self.select,
            self.strobe,
            self.second_strobe,
            self.read,
            self.chip_select,
            self.reset,
        ]
        .contains(&Some(pin))
            || self.data.contains(&pin)
    }
}

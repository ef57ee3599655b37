// SPDX-License-Identifier: GPL-2.0

//! A panel's settings: its module's defaults with the device tree's properties on top.

use super::{
    command::{
        Bias,
        Booster,
        Command,
        Contrast,
        Field,
        Line,
        Ratio, //
    },
    panel::Panel,
    variant::{
        Variant,
        COLUMNS,
        ROWS, //
    }, //
};
use kernel::prelude::*;
use lcdkit::{
    geometry::Size,
    property::{
        quarter_turns,
        Mounting,
        Properties, //
    }, //
};

pub(crate) struct Config {
    pub(crate) variant: &'static Variant,
    pub(crate) glass: Size,
    pub(crate) mounting: Mounting,
    /// The RAM column at the glass's left edge.
    pub(crate) column_offset: usize,
    contrast: Contrast,
    booster: Option<Booster>,
    start_line: Line,
    inverted: bool,
    adc_reverse: bool,
    com_reverse: bool,
    bias: Bias,
    ratio: Ratio,
}

fn field<const MAX: u8>(
    node: &dyn Properties,
    name: &CStr,
    default: Field<MAX>,
) -> Result<Field<MAX>> {
    Field::new(node.number(name, 0..=Field::<MAX>::MAX, Some(default.get().into()))?)
}

fn booster(node: &dyn Properties, panel: &Panel) -> Result<Option<Booster>> {
    let name = c"sitronix,booster-ratio";
    if !node.has(name) {
        return Ok(panel.booster);
    }
    let Some(ratios) = panel.variant.booster_ratios.clone() else {
        return Err(node.reject(fmt!("sitronix,booster-ratio cannot be set on this chip")));
    };
    let ratio = node.number(name, ratios, None)?;
    if let Some(highest) = panel.highest_booster_ratio.filter(|&most| ratio > most) {
        return Err(node.reject(fmt!(
            "sitronix,booster-ratio is {ratio}, which can pass this display's absolute maximum; \
             it must be 2 to {highest}"
        )));
    }
    Ok(Some(match ratio {
        6 => Booster::Times6,
        5 => Booster::Times5,
        _ => Booster::UpTo4x,
    }))
}

impl Config {
    pub(crate) fn read(node: &dyn Properties, panel: &Panel) -> Result<Self> {
        let glass = Size::new(
            node.number(c"sitronix,width", 1..=COLUMNS, Some(panel.glass.width))?,
            node.number(c"sitronix,height", 1..=ROWS, Some(panel.glass.height))?,
        );
        let spare_columns = COLUMNS - glass.width;
        let ratio = field(node, c"sitronix,regulator-ratio", panel.ratio)?;
        let contrast = node.number(
            c"sitronix,contrast",
            0..=panel.variant.max_contrast(ratio),
            Some(panel.contrast.get().into()),
        )?;
        let bias = if panel.bias == Bias::Seventh { 7 } else { 9 };
        let mounting = Mounting::read(node, quarter_turns(node, c"rotation")?, panel.size_mm)?;
        let adc_reverse = node.given_flag(c"sitronix,adc-reverse")?;
        let com_normal = node.given_flag(c"sitronix,com-normal")?;
        Ok(Self {
            variant: panel.variant,
            glass,
            mounting,
            column_offset: node.number(c"sitronix,column-offset", 0..=spare_columns, Some(0))?,
            contrast: Contrast::new(contrast)?,
            booster: booster(node, panel)?,
            start_line: field(node, c"sitronix,start-line", panel.start_line)?,
            inverted: mounting.inverted.unwrap_or(panel.inverted),
            adc_reverse: adc_reverse.unwrap_or(panel.adc_reverse),
            com_reverse: com_normal.map_or(panel.com_reverse, |is_normal| !is_normal),
            bias: match node.choice(c"sitronix,bias", &[7, 9], bias)? {
                7 => Bias::Seventh,
                _ => Bias::Ninth,
            },
            ratio,
        })
    }

    /// Returns every setting, with the voltage chosen before the supply circuits start.
    pub(crate) fn commands(&self) -> impl Iterator<Item = Command> {
        [
            Some(Command::Bias(self.bias)),
            Some(Command::AdcReverse(self.adc_reverse)),
            Some(Command::ComReverse(self.com_reverse)),
            Some(Command::DisplayReverse(self.inverted)),
            Some(Command::AllPointsOn(false)),
            Some(Command::StartLine(self.start_line)),
            Some(Command::RegulatorRatio(self.ratio)),
            Some(Command::Contrast(self.contrast)),
            self.booster.map(Command::Booster),
            Some(Command::Power(true)),
        ]
        .into_iter()
        .flatten()
    }

    /// Returns what undoes the state that [`Self::commands`] does not cover. Where the booster's
    /// opcode is a test command, the `Nop` that follows it leaves test mode again.
    pub(crate) fn restoring_commands(&self) -> impl Iterator<Item = Command> {
        let booster = Command::Booster(self.booster.unwrap_or(Booster::UpTo4x));
        let booster = self.variant.booster_ratios.is_some().then_some(booster);
        let rest = self.variant.restore.iter().copied();
        Iterator::chain(booster.into_iter(), rest)
    }

    pub(crate) fn contrast(&self) -> Contrast {
        self.contrast
    }

    /// Refuses a contrast that would take the chip beyond its rating.
    pub(crate) fn set_contrast(&mut self, contrast: usize) -> Result {
        if contrast > self.variant.max_contrast(self.ratio) {
            return Err(EINVAL);
        }
        self.contrast = Contrast::new(contrast)?;
        Ok(())
    }

    pub(crate) fn drive_millivolts(&self) -> u32 {
        self.variant.drive_millivolts(self.ratio, self.contrast)
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7565s_config)]
mod tests {
    use super::*;
    use crate::{
        panel::*,
        wire::send, //
    };
    use lcdkit::{
        bus::Kind,
        property::Value::{
            Cell,
            Flag, //
        },
        testing::{
            FakeNode,
            Recorder, //
        }, //
    };

    fn sends(node: &FakeNode<'_>, panel: &Panel, bytes: &[u8]) -> Result<bool> {
        let mut bus = Recorder::default();
        send(&mut bus, Config::read(node, panel)?.commands())?;
        Ok(bus.take_matches(&[(Kind::Command, bytes)]))
    }

    #[test]
    fn each_module_has_its_init_sequence() -> Result {
        let node = FakeNode::new(&[]);
        let init = b"\xa2\xa0\xc8\xa6\xa4\x40\x25\x81\x29\xf8\x00\x2f";
        assert!(sends(&node, &PE12864WRF_022, init)?);
        let init = b"\xa2\xa0\xc8\xa6\xa4\x40\x25\x81\x29\x2f";
        assert!(sends(&node, &PE12864WRF_004, init)?);
        let init = b"\xa2\xa0\xc8\xa6\xa4\x40\x24\x81\x20\x2f";
        assert!(sends(&node, &PE12864WRF_001, init)?);
        assert!(sends(&node, &GENERIC, init)?);
        Ok(())
    }

    #[test]
    fn properties_override_the_module() -> Result {
        let node = FakeNode::new(&[
            (c"sitronix,bias", Cell(7)),
            (c"sitronix,adc-reverse", Flag),
            (c"sitronix,com-normal", Flag),
            (c"sitronix,inverted", Flag),
            (c"sitronix,start-line", Cell(32)),
            (c"sitronix,regulator-ratio", Cell(7)),
            (c"sitronix,contrast", Cell(24)),
            (c"sitronix,booster-ratio", Cell(6)),
        ]);
        let init = b"\xa3\xa1\xc0\xa7\xa4\x60\x27\x81\x18\xf8\x03\x2f";
        assert!(sends(&node, &GENERIC, init)?);
        Ok(())
    }

    #[test]
    fn default_voltages_are_the_datasheets_with_room_both_ways() -> Result {
        for (panel, rated) in [
            (PE12864WRF_022, 10_000),
            (PE12864WRF_004, 10_000),
            (PE12864WRF_001, 8_500),
            (ST7565R, 8_500),
            (ST7565P, 8_500),
            (ST7567, 8_500),
            (UC1701, 8_500),
            (NT7534, 8_500),
        ] {
            let config = Config::read(&FakeNode::new(&[]), &panel)?;
            assert!(config.drive_millivolts().abs_diff(rated) <= 200);
            assert!((16..48).contains(&config.contrast.get()));
        }
        Ok(())
    }

    #[test]
    fn a_value_out_of_range_is_named() {
        for (name, value, message) in [
            (
                c"sitronix,contrast",
                64,
                "sitronix,contrast is 64; it must be 0 to 63",
            ),
            (
                c"sitronix,bias",
                8,
                "sitronix,bias is 8; it must be one of [7, 9]",
            ),
            (
                c"sitronix,regulator-ratio",
                8,
                "sitronix,regulator-ratio is 8; it must be 0 to 7",
            ),
            (
                c"sitronix,width",
                0,
                "sitronix,width is 0; it must be 1 to 132",
            ),
            (
                c"sitronix,height",
                65,
                "sitronix,height is 65; it must be 1 to 64",
            ),
            (
                c"sitronix,column-offset",
                5,
                "sitronix,column-offset is 5; it must be 0 to 4",
            ),
            (
                c"sitronix,start-line",
                64,
                "sitronix,start-line is 64; it must be 0 to 63",
            ),
            (
                c"sitronix,booster-ratio",
                7,
                "sitronix,booster-ratio is 7; it must be 2 to 6",
            ),
        ] {
            let properties = [(name, Cell(value))];
            let node = FakeNode::new(&properties);
            assert!(Config::read(&node, &GENERIC).is_err());
            assert!(node.said(message));
        }
    }
}

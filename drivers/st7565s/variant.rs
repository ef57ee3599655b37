// SPDX-License-Identifier: GPL-2.0

//! How the ST7565S and its relatives differ. All have the same RAM and the same basic commands.

use super::command::{
    Command,
    Contrast,
    Ratio, //
};
use core::ops::RangeInclusive;
use kernel::time::Delta;

pub(crate) const COLUMNS: usize = 132;
pub(crate) const ROWS: usize = 64;

/// One chip of the family.
pub(crate) struct Variant {
    /// The regulator's gain at each ratio, in thousandths.
    gains: [u16; 8],
    reference_millivolts: u32,
    /// The highest drive voltage that the chip is rated for, where the regulator can exceed it.
    limit_millivolts: Option<u32>,
    /// What the booster can be set to multiply by, if it can be set.
    pub(crate) booster_ratios: Option<RangeInclusive<usize>>,
    /// How often the glass is scanned, at 1/65 duty.
    pub(crate) frame_hz: u8,

    /// From the supply coming up, or the end of `sleep`, to the first command.
    pub(crate) startup: Delta,
    /// From either reset to the settings.
    pub(crate) reset_recovery: Delta,
    /// How long the glass takes to lose its charge, before which the supply must stay on.
    pub(crate) discharge: Delta,

    /// Ends the modes, and restores the registers, that the driver has no use for. None of it
    /// shows on a healthy panel.
    pub(crate) restore: &'static [Command],
    /// Darkens the glass and stops the supply circuits.
    pub(crate) sleep: &'static [Command],
    /// What it takes besides `restore` and the settings to end sleep without the reset pin.
    pub(crate) wake: &'static [Command],
}

impl Variant {
    /// Vop = gain x reference x (99 + contrast) / 162.
    pub(crate) fn drive_millivolts(&self, ratio: Ratio, contrast: Contrast) -> u32 {
        let gain = u32::from(self.gains[usize::from(ratio.get())]);
        gain * self.reference_millivolts * (99 + u32::from(contrast.get())) / 162_000
    }

    /// Returns the highest contrast that keeps the chip within its rating.
    pub(crate) fn max_contrast(&self, ratio: Ratio) -> usize {
        let is_safe = |contrast| {
            let millivolts = self.drive_millivolts(ratio, contrast);
            self.limit_millivolts.is_none_or(|max| millivolts <= max)
        };
        let safe = (0..=Contrast::MAX).rfind(|&n| Contrast::new(n).is_ok_and(is_safe));
        safe.unwrap_or(0)
    }
}

pub(crate) const ST7565S: Variant = Variant {
    gains: [3000, 3500, 4000, 4500, 5000, 5500, 6000, 6500],
    reference_millivolts: 2100,
    limit_millivolts: None,
    booster_ratios: Some(2..=6),
    frame_hz: 77,
    startup: Delta::from_millis(1),
    reset_recovery: Delta::from_micros(10),
    // About 50 ms per uF, and the largest usual capacitors have 4.7 uF.
    discharge: Delta::from_millis(250),
    restore: &[
        Command::Nop,
        Command::EndReadModifyWrite,
        Command::StaticIndicator(false),
    ],
    sleep: &[Command::DisplayOn(false), Command::AllPointsOn(true)],
    wake: &[
        Command::AllPointsOn(false),
        Command::StaticIndicator(true),
        Command::StaticIndicator(false),
    ],
};

/// The static indicator must be off for sleep, and has to be turned on to end it.
pub(crate) const ST7565R: Variant = Variant {
    limit_millivolts: Some(13_500),
    restore: &[
        Command::Nop,
        Command::EndReadModifyWrite,
        Command::AllPointsOn(false),
        Command::StaticIndicator(true),
        Command::StaticIndicator(false),
    ],
    sleep: &[
        Command::StaticIndicator(false),
        Command::DisplayOn(false),
        Command::AllPointsOn(true),
    ],
    wake: &[],
    ..ST7565S
};

/// Since version 2.0 of its datasheet it has no static indicator.
pub(crate) const ST7565P: Variant = Variant {
    restore: &[Command::Nop, Command::EndReadModifyWrite],
    sleep: ST7565S.sleep,
    ..ST7565R
};

/// The limit is that of the ST7567S, which is the lowest of its versions.
pub(crate) const ST7567: Variant = Variant {
    limit_millivolts: Some(13_000),
    booster_ratios: Some(4..=5),
    frame_hz: 75,
    ..ST7565P
};

/// It keeps its charge while asleep, which harms the glass in time. A reset drains it.
pub(crate) const UC1701: Variant = Variant {
    gains: [3769, 4396, 5020, 5643, 6266, 6891, 7517, 8143],
    reference_millivolts: 1680,
    // The limit is 11.5 V, and the highest setting in the datasheet's table is 11.51 V.
    limit_millivolts: Some(11_510),
    booster_ratios: None,
    frame_hz: 77,
    startup: Delta::from_millis(10),
    // The text asks for 6 ms, but the power-up chart for this much before bias and contrast.
    reset_recovery: Delta::from_millis(120),
    discharge: Delta::from_millis(3),
    restore: &[Command::EndReadModifyWrite, Command::DefaultProgramControl],
    sleep: &[
        Command::DisplayOn(false),
        Command::AllPointsOn(true),
        Command::Power(false),
        Command::Reset,
    ],
    wake: &[],
};

/// The booster's opcode is a test command here. The software reset leaves the extra modes alone.
pub(crate) const NT7534: Variant = Variant {
    gains: [3000, 3500, 4000, 4500, 5000, 5500, 6000, 6400],
    limit_millivolts: None,
    booster_ratios: None,
    frame_hz: 80,
    restore: &[
        Command::EndTest,
        Command::EndReadModifyWrite,
        Command::EndPartialDisplay,
        Command::DefaultPartialStart,
        Command::EndLineInversion,
        Command::DefaultOscillator,
        Command::DefaultConverterClock,
        Command::AllPointsOn(false),
        Command::StaticIndicator(true),
        Command::StaticIndicator(false),
    ],
    ..ST7565R
};

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(st7565s_variant)]
mod tests {
    use super::*;
    use kernel::prelude::*;

    #[test]
    fn voltages_are_those_of_the_uc1701s_table() -> Result {
        for (ratio, lowest, contrast, highest) in [
            (0, 3_870, 63, 6_330),
            (1, 4_510, 63, 7_380),
            (2, 5_150, 63, 8_430),
            (3, 5_790, 63, 9_480),
            (4, 6_430, 63, 10_530),
            (5, 7_080, 62, 11_510),
            (6, 7_720, 48, 11_460),
            (7, 8_360, 37, 11_480),
        ] {
            let ratio = Ratio::new(ratio)?;
            assert!(UC1701.max_contrast(ratio) == contrast);
            for (contrast, expected) in [(0, lowest), (contrast, highest)] {
                let millivolts = UC1701.drive_millivolts(ratio, Contrast::new(contrast)?);
                assert!(millivolts.abs_diff(expected) <= 6);
            }
        }
        Ok(())
    }

    #[test]
    fn only_a_chip_that_can_exceed_its_rating_loses_contrast_steps() {
        let (ratio, contrast) = (Ratio::of::<7>(), Contrast::of::<63>());
        for (variant, millivolts, max) in [
            (ST7565S, 13_650, 63),
            (ST7565R, 13_650, 61),
            (ST7565P, 13_650, 61),
            (ST7567, 13_650, 55),
            (NT7534, 13_440, 63),
        ] {
            assert!(variant.drive_millivolts(ratio, contrast) == millivolts);
            assert!(variant.max_contrast(ratio) == max);
        }
    }
}

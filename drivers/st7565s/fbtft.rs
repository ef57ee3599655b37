// SPDX-License-Identifier: GPL-2.0

//! A node that was written for fbtft's UC1701 driver.

use super::{
    command::{
        Bias,
        Contrast,
        Line,
        Ratio, //
    },
    opcode::*,
    panel::Panel, //
};
use kernel::prelude::*;
use lcdkit::property::{
    Level,
    List,
    Properties,
    Words, //
};

/// Returns `panel` with the settings that the chip has after a reset.
fn after_reset(panel: &Panel) -> Panel {
    Panel {
        adc_reverse: false,
        com_reverse: false,
        inverted: false,
        start_line: Line::of::<0>(),
        bias: Bias::Ninth,
        ratio: Ratio::of::<4>(),
        contrast: Contrast::of::<32>(),
        ..*panel
    }
}

/// Splits a command into its opcode and its operand, if [`after_list`] needs that.
fn split(byte: u8) -> (u8, u8) {
    let operands = [
        (RESISTOR_RATIO, 0x07),
        (DISPLAY_START_LINE, 0x3f),
        (ADC_SELECT, 0x01),
        (LCD_BIAS, 0x01),
        (DISPLAY_NORMAL_REVERSE, 0x01),
        (STATIC_INDICATOR, 0x01),
        (COMMON_OUTPUT_MODE, 0x0f),
    ];
    operands
        .into_iter()
        .find(|&(opcode, mask)| byte & !mask == opcode)
        .map_or((byte, 0), |(opcode, mask)| (opcode, byte & mask))
}

/// Returns `panel` with the settings that `list` would leave the chip with.
///
/// fbtft sends a command's parameters as pixels, so a list gives an argument as a command too.
fn after_list(panel: &Panel, list: &List) -> Result<Panel> {
    let (mut now, mut bytes) = (after_reset(panel), list.commands().map(|command| command.0));
    while let Some(byte) = bytes.next() {
        match split(byte) {
            (RESISTOR_RATIO, ratio) => now.ratio = Ratio::new(ratio.into())?,
            (DISPLAY_START_LINE, line) => now.start_line = Line::new(line.into())?,
            (ELECTRONIC_VOLUME, _) => {
                now.contrast = Contrast::new((bytes.next().unwrap_or(0) & 63).into())?
            }
            (ADC_SELECT, reverse) => now.adc_reverse = reverse == 1,
            (LCD_BIAS, 0) => now.bias = Bias::Ninth,
            (LCD_BIAS, _) => now.bias = Bias::Seventh,
            (DISPLAY_NORMAL_REVERSE, reverse) => now.inverted = reverse == 1,
            (COMMON_OUTPUT_MODE, mode) => now.com_reverse = mode & 8 != 0,
            // The software reset does less than the pin.
            (RESET, _) => {
                now = Panel {
                    adc_reverse: now.adc_reverse,
                    inverted: now.inverted,
                    bias: now.bias,
                    ..after_reset(panel)
                }
            }
            (STATIC_INDICATOR, 1) | (BOOSTER_RATIO | ADVANCED_PROGRAM_CONTROL, _) => {
                _ = bytes.next()
            }
            _ => {}
        }
    }
    Ok(now)
}

/// That driver sends a picture of the size of `panel`, and never turns it.
pub(crate) fn read(node: &dyn Properties, words: &Words<'_>, panel: &Panel) -> Result<Panel> {
    let size = [("width", panel.glass.width), ("height", panel.glass.height)];
    for ((name, own), given) in size.into_iter().zip(words.size) {
        if let Some(given) = given.filter(|&given| usize::try_from(given) != Ok(own)) {
            return Err(node.reject(fmt!("{name} is {given}; it must be one of [0, {own}]")));
        }
    }
    if words.rotate.is_some_and(|degrees| degrees != 0) {
        node.log(
            Level::Warning,
            fmt!("rotate does not turn this chip's picture; rotation does"),
        );
    }

    let Some(list) = &words.init else {
        return Ok(*panel);
    };
    let mut panel = after_list(panel, list)?;
    let most = panel.variant.max_contrast(panel.ratio);
    if usize::from(panel.contrast.get()) > most {
        node.log(
            Level::Warning,
            fmt!("init's contrast is beyond the chip's rating; it is lowered to {most}"),
        );
        panel.contrast = Contrast::new(most)?;
    }
    Ok(panel)
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kunit_tests(st7565s_fbtft)]
mod tests {
    use super::*;
    use crate::panel::UC1701;
    use lcdkit::{
        property::Form,
        testing::FakeNode, //
    };

    fn after(commands: &[u8]) -> Result<Panel> {
        let mut cells = KVec::new();
        for &command in commands {
            cells.extend_from_slice(&[1, 0, 0, command], GFP_KERNEL)?;
        }
        let data = [(c"init", &cells[..])];
        let node = FakeNode::new(&[]).with_data(&data);
        let words = Words::read(&node, Form::Strict, &[8])?;
        after_list(&UC1701, &words.init.ok_or(EINVAL)?)
    }

    #[test]
    fn a_software_reset_keeps_the_direction_the_inversion_and_the_bias() -> Result {
        let panel = after(&[0xa1, 0xa7, 0xa3, 0xc8, 0x81, 9, 0xe2])?;
        assert!(panel.adc_reverse && panel.inverted && panel.bias == Bias::Seventh);
        assert!(!panel.com_reverse && panel.contrast.get() == 32);
        Ok(())
    }

    #[test]
    fn an_argument_is_not_taken_for_a_command() -> Result {
        assert!(after(&[0x27])?.ratio.get() == 7);
        for command in [0xad, 0xf8, 0xfa] {
            assert!(after(&[command, 0x27])?.ratio.get() == 4);
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Sequences that break each rule of the models, and near misses that break none.

use super::probe::*;
use crate::{support::same, Suite};
use lcdsim::panel::{
    chip::{
        dbi,
        st7565s::{Controller, Glass},
        Rule::{self, *},
    },
    module::{self, Module},
    wiring::Bus,
};

type Case = (&'static str, Probe, &'static [Rule]);

/// The ST7565S's relatives, and the whole family with its reset pin tied high.
fn family_cases() -> Vec<Case> {
    use Controller::*;
    let unreset = |chip| Probe::unreset(module::generic_glass(chip));
    let ready = |chip| Probe::new(Module::Mono(module::generic_glass(chip)), Bus::Spi);
    let rated = |chip, millivolts| {
        let glass = Glass {
            millivolts,
            ..module::generic_glass(chip)
        };
        Probe::new(Module::Mono(glass), Bus::Spi)
    };
    let powered = |chip| {
        let reset = unreset(chip).wait(6_000).send(&[0xe2]).wait(120_000);
        let fill = |probe: Probe, page| probe.send(&[page, 0x10, 0x00]).data(&[0; 132]);
        (0xb0..0xb8).fold(reset, fill).send(&[0x2f, 0xaf])
    };
    let asleep = |chip| powered(chip).send(&[0xae, 0xa5]);
    vec![
        (
            "no_software_reset",
            unreset(St7565s).send(&[0xae, 0xa2]),
            &[PowerOrder],
        ),
        (
            "software_reset_changes_a_live_voltage",
            rated(St7565s, 10_000).send(b"\x25\x81\x29\x2f\xe2"),
            &[DriveVoltage],
        ),
        (
            "tied_reset_and_supply_cut_awake",
            powered(St7565s).wait(50_000).pin(SUPPLY, false),
            &[PowerOrder],
        ),
        (
            "tied_reset_and_supply_cut_before_discharge",
            asleep(St7565s).wait(49_000).pin(SUPPLY, false),
            &[PowerOrder],
        ),
        (
            "tied_reset_and_orderly_power_off_is_fine",
            asleep(St7565s).wait(50_000).pin(SUPPLY, false),
            &[],
        ),
        (
            "st7565r_indicator_off_without_argument",
            ready(St7565r).send(&[0xac]).data(&[0]),
            &[BadArgument],
        ),
        (
            "st7565r_beyond_its_voltage",
            rated(St7565r, 13_500).send(b"\x27\x81\x3e\x2f"),
            &[DriveVoltage],
        ),
        (
            "st7565p_has_no_indicator",
            ready(St7565p).send(&[0xac]),
            &[UnknownCommand],
        ),
        (
            "st7565p_has_no_program_control",
            ready(St7565p).send(&[0xfa]),
            &[UnknownCommand],
        ),
        (
            "st7567_has_no_sixfold_booster",
            ready(St7567).send(&[0xf8, 3]),
            &[BadArgument],
        ),
        (
            "st7567_beyond_its_voltage",
            rated(St7567, 13_000).send(b"\x27\x81\x38\x2f"),
            &[DriveVoltage],
        ),
        (
            "uc1701_written_at_power_up",
            unreset(Uc1701).send(&[0xe2]),
            &[ShortWait],
        ),
        (
            "uc1701_written_soon_after_reset",
            ready(Uc1701)
                .pin(RESET, false)
                .pin(RESET, true)
                .wait(5_900)
                .send(&[0xe3]),
            &[ShortWait],
        ),
        (
            "uc1701_bias_soon_after_reset",
            ready(Uc1701).send(&[0xe2]).wait(119_000).send(&[0xa2]),
            &[ShortWait],
        ),
        (
            "uc1701_makers_own_command",
            ready(Uc1701).send(&[0xfb]),
            &[UnknownCommand],
        ),
        (
            "uc1701_fixed_bits_changed",
            ready(Uc1701).send(&[0xfa, 0x80]),
            &[BadArgument],
        ),
        (
            "uc1701_beyond_its_voltage",
            rated(Uc1701, 11_500).send(b"\x27\x81\x26\x2f"),
            &[DriveVoltage],
        ),
        (
            "uc1701_at_its_voltage_is_fine",
            rated(Uc1701, 11_500).send(b"\x27\x81\x25\x2f"),
            &[],
        ),
        (
            "uc1701_supply_cut_undrained",
            asleep(Uc1701).wait(250_000).pin(SUPPLY, false),
            &[PowerOrder],
        ),
        (
            "nt7534_booster_is_a_test_command",
            ready(Nt7534).send(&[0xf8]),
            &[UnknownCommand],
        ),
        (
            "nt7534_clock_too_fast",
            ready(Nt7534).spi(false, &[0xe3], 8_400_000, 0),
            &[Clock],
        ),
    ]
}

/// Where the ST7789 differs from the ST7735R.
fn st7789_cases() -> Vec<Case> {
    let ready = || Probe::new(module::ST7789_240X320, Bus::Spi);
    let woken = |microseconds| ready().send(&[0x11]).wait(microseconds);
    let unselected = || {
        let mut probe = ready();
        probe.0.wiring.always_selected = true;
        probe
    };
    let nop = |probe: Probe, mode| probe.spi(false, &[0], 1_000_000, mode);
    vec![
        (
            "st7789_command_soon_after_wake",
            woken(4_999).send(&[0x13]),
            &[ShortWait],
        ),
        (
            "st7789_command_5_ms_after_wake_is_fine",
            woken(5_000).send(&[0x13]),
            &[],
        ),
        (
            "st7789_sleep_soon_after_wake",
            woken(119_000).send(&[0x10]),
            &[ShortWait],
        ),
        (
            "st7789_wake_soon_after_software_reset",
            ready().send(&[0x01]).wait(119_000).send(&[0x11]),
            &[ShortWait],
        ),
        (
            "st7789_clock_too_fast",
            ready().spi(false, &[0x13], 62_500_001, 0),
            &[Clock],
        ),
        (
            "st7789_gamma_of_an_st7735",
            ready().send(&[0xe0]).data(&[0; 16]),
            &[BadArgument],
        ),
        (
            "st7789_non_volatile_write",
            ready().send(&[0xfc]),
            &[UnknownCommand],
        ),
        (
            "no_chip_select_in_mode_0",
            nop(unselected().pin(RESET, false), 0),
            &[NoChipSelect],
        ),
        (
            "no_chip_select_and_the_clock_rises_after_reset",
            nop(unselected(), 3),
            &[NoChipSelect],
        ),
        (
            "no_chip_select_and_the_clock_rises_in_reset_is_fine",
            nop(
                nop(unselected().pin(RESET, false), 3)
                    .wait(10)
                    .pin(RESET, true)
                    .wait(5_000),
                3,
            ),
            &[],
        ),
    ]
}

/// The 12-bit mode, and scans that are slowed for the tearing line.
fn motion_cases() -> Vec<Case> {
    let twelve_bits = |module| Probe::new(module, Bus::Spi).send(&[0x3a]).data(&[3]);
    let pixels = |bytes| {
        let window = twelve_bits(module::BLACK_TAB)
            .send(&[0x2a])
            .data(&[0, 0, 0, 9]);
        window.send(&[0x2c]).data(bytes).send(&[0])
    };
    let glass = dbi::Glass {
        controller: dbi::Controller::Unknown,
        size: (1, 1),
        ram: (1, 160),
        corner: (0, 0),
        bgr: false,
        inverted: false,
    };
    let scanning = |controller, opcode, values: &[u8], has_line: bool| {
        let glass = dbi::Glass {
            controller,
            ..glass
        };
        let probe = Probe::new(Module::Colour(glass), Bus::Spi);
        let probe = probe
            .send(&[0x2c])
            .data(&[0; 3])
            .send(&[0x11])
            .wait(120_000);
        let probe = probe.send(&[opcode]).data(values).send(&[0x35]).data(&[0]);
        probe.send(if has_line { &[0x29] } else { &[0x34, 0x29] })
    };
    let st7735 = |chip, n, has_line| scanning(chip, 0xb1, &[n, 0x3c, 0x3c], has_line);
    let st7789 = |n| scanning(dbi::Controller::St7789, 0xc6, &[n], true);
    let [r, s] = [dbi::Controller::St7735r, dbi::Controller::St7735s];
    vec![
        ("a_pair_of_12_bit_pixels_is_fine", pixels(&[0; 3]), &[]),
        (
            "half_a_pair_of_12_bit_pixels",
            pixels(&[0; 5]),
            &[BadArgument],
        ),
        (
            "12_bits_on_an_unknown_chip",
            twelve_bits(Module::Colour(glass)),
            &[BadArgument],
        ),
        (
            "a_scan_at_39_hz_for_the_line_is_fine",
            st7735(r, 12, true),
            &[],
        ),
        ("a_scan_that_flickers", st7735(r, 13, true), &[Clock]),
        ("st7735s_slowed_with_no_line", st7735(s, 9, false), &[Clock]),
        ("st7789_slowest_scan_is_fine", st7789(0x1f), &[]),
        ("st7789_scan_beyond_its_table", st7789(0x20), &[BadArgument]),
    ]
}

fn ili9341_cases() -> Vec<Case> {
    let ready = || Probe::new(module::ILI9341, Bus::Spi);
    let sent = |opcode, values: &[u8]| ready().send(&[opcode]).data(values).send(&[0]);
    let asleep = || ready().send(&[0x11]).wait(120_000).send(&[0x10]);
    vec![
        ("ili9341_has_no_12_bits", sent(0x3a, &[3]), &[BadArgument]),
        (
            "ili9341_short_disctrl_is_fine",
            sent(0xb6, &[8, 0x82, 0x27]),
            &[],
        ),
        ("ili9341_short_gamma", sent(0xe0, &[0; 14]), &[BadArgument]),
        (
            "ili9341_memory_written_for_good",
            sent(0xd0, &[]),
            &[UnknownCommand],
        ),
        (
            "ili9341_command_too_fast",
            ready().spi(false, &[0], 10_100_000, 0),
            &[Clock],
        ),
        (
            "ili9341_woken_soon_after_sleep",
            asleep().wait(119_000).send(&[0x11]),
            &[ShortWait],
        ),
    ]
}

pub fn register(suite: &mut Suite) {
    let mono = || Probe::new(module::PE12864WRF_022, Bus::Spi);
    let strict = || Probe::new(module::PE12864WRF_004, Bus::Spi);
    let colour = || Probe::new(module::BLACK_TAB, Bus::Spi);
    let text = || Probe::new(module::PC1601, Bus::Text8);
    let intel = || Probe::new(module::PE12864WRF_022, Bus::I8080);
    let motorola = || Probe::new(module::PE12864WRF_022, Bus::M6800);
    let powered = || mono().send(b"\x25\x81\x29\x2f");
    let awake = || colour().send(&[0x11]).wait(120_000);
    let cases: Vec<Case> = vec![
        (
            "the_datasheets_init_overdrives_the_glass",
            mono().send(b"\xe2\xa2\xa0\xc8\xa6\xa4\x2f\x25\x81\xf8\x00\x5f"),
            &[DriveVoltage],
        ),
        ("the_wrong_bias", powered().send(&[0xa3]), &[DriveVoltage]),
        (
            "mono_unknown_command",
            mono().send(&[0x90]),
            &[UnknownCommand],
        ),
        (
            "mono_clock_too_fast",
            mono().spi(false, &[0xe3], 10_000_001, 0),
            &[Clock],
        ),
        ("spi_mode_1", mono().spi(false, &[0xe3], 1, 1), &[Clock]),
        (
            "mono_on_over_unwritten_ram",
            powered().send(&[0xaf]),
            &[LitTooSoon],
        ),
        (
            "data_beyond_the_last_column",
            mono().data(&[0; 133]),
            &[BadArgument],
        ),
        (
            "test_command_without_nop",
            strict().send(&[0xf8, 0]).data(&[0]),
            &[UnknownCommand],
        ),
        (
            "test_command_with_nop_is_fine",
            strict().send(&[0xf8, 0, 0xe3]).data(&[0]),
            &[],
        ),
        (
            "no_reset_after_power_up",
            mono()
                .pin(RESET, false)
                .wait(50_000)
                .pin(SUPPLY, false)
                .pin(RESET, true)
                .pin(SUPPLY, true)
                .send(&[0xe3]),
            &[PowerOrder],
        ),
        (
            "supply_cut_without_sleep",
            powered().pin(RESET, false).wait(50_000).pin(SUPPLY, false),
            &[PowerOrder],
        ),
        (
            "supply_cut_before_discharge",
            powered()
                .send(&[0xae, 0xa5])
                .pin(RESET, false)
                .wait(49_000)
                .pin(SUPPLY, false),
            &[PowerOrder],
        ),
        (
            "orderly_power_off_is_fine",
            powered()
                .send(&[0xae, 0xa5])
                .pin(RESET, false)
                .wait(50_000)
                .pin(SUPPLY, false),
            &[],
        ),
        (
            "colour_unknown_command",
            colour().send(&[0x77]),
            &[UnknownCommand],
        ),
        (
            "colour_missing_parameter",
            colour().send(&[0x2a]).data(&[0, 0]).send(&[0x2b]),
            &[BadArgument],
        ),
        (
            "command_too_soon_after_reset",
            colour()
                .pin(RESET, false)
                .wait(10)
                .pin(RESET, true)
                .wait(4999)
                .send(&[0x13]),
            &[ShortWait],
        ),
        (
            "wake_too_soon_after_reset",
            colour()
                .pin(RESET, false)
                .wait(10)
                .pin(RESET, true)
                .wait(119_000)
                .send(&[0x11]),
            &[ShortWait],
        ),
        (
            "reset_pulse_too_short",
            colour().pin(RESET, false).wait(9).pin(RESET, true),
            &[ShortWait],
        ),
        (
            "command_too_soon_after_wake",
            colour().send(&[0x11]).wait(119_000).send(&[0x13]),
            &[ShortWait],
        ),
        (
            "colour_command_clock_too_fast",
            colour().spi(false, &[0x13], 32_000_000, 0),
            &[Clock],
        ),
        (
            "colour_on_over_unwritten_ram",
            awake().send(&[0x29]),
            &[LitTooSoon],
        ),
        (
            "backlight_on_a_display_that_is_off",
            colour().pin(LIGHT, true),
            &[LitTooSoon],
        ),
        (
            "supply_cut_while_awake",
            awake().pin(SUPPLY, false),
            &[PowerOrder],
        ),
        (
            "write_while_busy",
            text().instruct(0x38).wait(52).instruct(0x0c),
            &[ShortWait],
        ),
        (
            "write_while_clearing",
            text().instruct(0x01).wait(2159).instruct(0x0c),
            &[ShortWait],
        ),
        (
            "write_after_the_busy_time_is_fine",
            text()
                .instruct(0x01)
                .wait(2160)
                .instruct(0x0c)
                .wait(53)
                .instruct(6),
            &[],
        ),
        (
            "data_changes_during_the_strobe",
            intel().pin(CS, false).pin(STROBE, false).pin(D0, true),
            &[],
        ),
        (
            "data_changes_with_the_end_of_the_strobe",
            intel()
                .pin(CS, false)
                .pin(STROBE, false)
                .pins(&[(D0, true), (STROBE, true)]),
            &[UnstableLines],
        ),
        (
            "a0_changes_during_the_strobe",
            motorola().pin(CS, false).pin(STROBE, true).pin(A0, true),
            &[UnstableLines],
        ),
        (
            "strobe_without_chip_select",
            intel().pin(STROBE, false),
            &[NoChipSelect],
        ),
        (
            "read_strobe_left_active",
            intel().pin(CS, false).pin(READ, false).pin(STROBE, false),
            &[ReadActive],
        ),
        (
            "rw_left_at_read",
            motorola().pin(CS, false).pin(READ, true).pin(STROBE, true),
            &[ReadActive],
        ),
    ];
    for (name, probe, expected) in cases
        .into_iter()
        .chain(family_cases())
        .chain(st7789_cases())
        .chain(motion_cases())
        .chain(ili9341_cases())
    {
        let mut rules: Vec<_> = probe
            .0
            .monitor
            .violations
            .iter()
            .map(|violation| violation.rule)
            .collect();
        rules.dedup();
        suite.add(name, move || same(rules.as_slice(), expected));
    }
}

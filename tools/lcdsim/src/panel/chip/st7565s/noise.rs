// SPDX-License-Identifier: GPL-2.0

//! The states that electrical noise can leave each chip in.

use super::{
    commands::{Argument, PARTIAL_LINES},
    Controller::{Nt7534, St7565r, Uc1701},
    Extras, Settings, St7565s, COLUMNS, PAGES,
};

impl St7565s {
    pub(super) fn scramble(&mut self, random: &mut fastrand::Rng) {
        let controller = self.glass.controller;
        self.settings = Settings {
            on: random.bool(),
            start_line: random.usize(..64),
            adc_reverse: random.bool(),
            inverse: random.bool(),
            all_points: random.bool(),
            seventh_bias: random.bool(),
            com_reverse: random.bool(),
            power: random.u8(..8),
            ratio: random.u8(..8),
            volume: random.u8(..64),
            ..self.settings
        };
        let s = &mut self.settings;
        let mut arguments = vec![Argument::Volume];
        if controller.has_indicator() {
            s.indicator = random.u8(..4);
            arguments.push(Argument::Indicator);
        }
        if controller.is_sitronix() {
            s.booster = random.u8(..4);
            arguments.push(Argument::Booster);
        }
        if matches!(controller, St7565r | Nt7534) {
            s.halted = random.bool();
        }
        if controller == Uc1701 {
            s.extras.program_control = random.u8(..);
            arguments.extend([Argument::Ignored, Argument::ProgramControl]);
        }
        if controller == Nt7534 {
            s.extras = Extras {
                partial: random.bool(),
                partial_start: random.u8(..64),
                line_inversion: random.bool(),
                slow_oscillator: random.bool(),
                converter_division: random.u8(..16),
                ..s.extras
            };
            self.partial_lines = PARTIAL_LINES[random.usize(..PARTIAL_LINES.len())];
            arguments.extend([
                Argument::PartialStart,
                Argument::InvertedLines,
                Argument::ConverterDivision,
            ]);
        }
        self.ram.iter_mut().for_each(|page| random.fill(page));
        (self.page, self.column) = (random.usize(..PAGES), random.usize(..COLUMNS));
        self.awaited = arguments.get(random.usize(..=arguments.len())).copied();
        self.saved_column = random.bool().then_some(self.column);
        // Only a reset ends the UC1701's test mode, and that would flicker.
        self.test_mode = random.bool() && controller != Uc1701;
        (self.disturbed, self.draining_since) = (true, None);
    }
}

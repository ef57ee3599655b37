// SPDX-License-Identifier: GPL-2.0

//! Tells of a trouble once, though it is met in every frame.

use crate::output::complain;
use std::collections::VecDeque;

/// So many are remembered, which bounds the memory of a long run.
const REMEMBERED: usize = 32;

#[derive(Default)]
pub struct Messages(VecDeque<String>);

impl Messages {
    pub fn once(&mut self, text: &str) {
        if !self.0.iter().any(|said| said == text) {
            complain(text);
            self.0.push_front(text.into());
            self.0.truncate(REMEMBERED);
        }
    }
}

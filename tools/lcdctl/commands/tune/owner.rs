// SPDX-License-Identifier: GPL-2.0

//! Asks the owner what the panel shows.
//!
//! Each question follows from the answers before it. So to go back, the last answer is dropped and
//! the others are played again, with nothing shown.

use super::{
    keys::{Input, Keys},
    screen::{Draw, Screen},
};
use crate::output::say;
use lcd_drivers::parameter::Values;

pub enum Stop {
    /// Play the answers again.
    Back,
    Quit,
    Failed(String),
}

impl From<String> for Stop {
    fn from(cause: String) -> Self {
        Self::Failed(cause)
    }
}

pub type Answer<T> = Result<T, Stop>;

/// Each key, and what it means.
pub type Choices<'a> = &'a [(char, &'a str)];

pub const YES_OR_NO: Choices<'_> = &[('y', "yes"), ('n', "no")];

/// Asks a question until one of its keys is pressed.
pub fn choose(keys: &mut Keys, question: &str, choices: Choices<'_>) -> Answer<char> {
    let offered = choices
        .iter()
        .map(|(key, meaning)| format!("[{key}] {meaning}"));
    let offered = offered.collect::<Vec<_>>().join("  ");
    say(&format!("{question}\n  {offered}"));
    loop {
        match keys.next(None) {
            Input::Key(key) => match choices.iter().find(|choice| choice.0 == key) {
                Some((_, meaning)) => {
                    say(&format!("  > {meaning}"));
                    return Ok(key);
                }
                None => say(&format!(
                    "  Press one of these, or Backspace to go back:\n  {offered}"
                )),
            },
            Input::Backspace => return Err(Stop::Back),
            Input::End | Input::Other => return Err(Stop::Quit),
        }
    }
}

pub struct Owner<'a> {
    pub keys: &'a mut Keys,
    pub screen: Screen<'a>,
    /// The values that each picture is shown with.
    pub trial: Values,
    answers: Vec<char>,
    played: usize,
}

impl<'a> Owner<'a> {
    pub fn new(keys: &'a mut Keys, screen: Screen<'a>) -> Self {
        Self {
            keys,
            screen,
            trial: Values::new(),
            answers: vec![],
            played: 0,
        }
    }

    /// Goes through `questions` until they come to an end.
    pub fn interview(&mut self, questions: impl Fn(&mut Self) -> Answer<()>) -> Answer<()> {
        loop {
            (self.trial, self.played) = (Values::new(), 0);
            match questions(self) {
                Err(Stop::Back) => {}
                ending => return ending,
            }
        }
    }

    /// Shows a picture, and returns the key that answers a question about it.
    pub fn ask(&mut self, draw: Draw<'_>, question: &str, choices: Choices<'_>) -> Answer<char> {
        if self.played == self.answers.len() {
            self.screen.show(&self.trial, draw)?;
            let answer = choose(self.keys, question, choices);
            let answer = answer.map_err(|stop| self.without_the_last(stop))?;
            self.answers.push(answer);
        }
        self.played += 1;
        Ok(self.answers[self.played - 1])
    }

    fn without_the_last(&mut self, stop: Stop) -> Stop {
        self.answers.pop();
        stop
    }

    /// Has the last question asked again, since its answer cannot be right.
    pub fn doubt(&mut self, why: &str) -> Stop {
        say(why);
        self.without_the_last(Stop::Back)
    }

    pub fn start_again(&mut self) -> Stop {
        self.answers.clear();
        Stop::Back
    }
}

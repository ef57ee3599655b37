// SPDX-License-Identifier: GPL-2.0

//! What a chip driver does for a panel. Calls never overlap, and all may sleep.
//!
//! After any error, the next call that uses the bus is [`Controller::refresh`],
//! [`PowerSequence::reset`] or [`PowerSequence::disable`].

use super::{
    controls::Controls,
    readable::Readable, //
};
use crate::{
    bus::Traffic,
    prelude::*, //
};

/// Starts and stops a chip.
pub trait PowerSequence {
    /// Takes the chip, which has its supply, from any state to a dark one that accepts commands.
    /// Its RAM is then unknown.
    fn reset(&mut self) -> Result;

    /// After a reset: sends the settings and what the RAM lacks, and only then turns the display on.
    fn enable(&mut self) -> Result;

    /// After [`Self::disable`]: turns the display on again. The chip may have lost power since.
    fn wake(&mut self) -> Result {
        self.reset()?;
        self.enable()
    }

    /// Turns the display off and puts the chip to sleep.
    fn disable(&mut self) -> Result;

    /// Makes it safe to cut the supply. The display may still be on if disabling failed.
    fn power_off(&mut self) -> Result;

    /// While on: returns whether the light is to shine, as of what was last sent.
    fn wants_backlight(&self) -> bool {
        true
    }

    /// Returns the chip, if its glass lets all light through while it is not driven.
    fn blackout(&mut self) -> Option<&mut dyn Blackout> {
        None
    }
}

/// Keeps a panel dark whose light cannot be switched, by showing black where another would sleep.
pub trait Blackout {
    /// Has black sent in place of the picture, which is kept. This does not use the bus.
    fn set_black(&mut self, black: bool);

    /// In place of [`PowerSequence::wake`]: sends everything, and resets the chip first only if
    /// nothing else can mend it.
    fn recover(&mut self) -> Result;
}

/// How far a refresh in slices has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// There are more slices.
    More,
    /// They have brought everything.
    Done,
    /// A frame has brought the pixels, all at once.
    CutShort,
}

/// What is to follow one slice of a refresh.
pub struct Slice {
    /// The least time until the next.
    pub rest_ns: u64,
    /// How far the refresh has come.
    pub progress: Progress,
}

/// Refreshes a chip in slices, between its frames.
pub trait Heal {
    /// Sends the next slice, and does not sleep. Whatever sends everything starts them anew.
    fn send_slice(&mut self) -> Result<Slice>;
}

/// Keeps a chip that is on up to date.
pub trait Controller: PowerSequence + Controls + Send + 'static {
    /// Sends what has changed.
    fn flush(&mut self) -> Result;

    /// Returns whether [`Self::flush`] is known to have nothing to send, which saves the call.
    fn is_flushed(&self) -> bool {
        false
    }

    /// Returns how soon the chip has something to send that no client asks for.
    fn next_flush(&self) -> Option<Delta> {
        None
    }

    /// Sends every setting and all RAM, trusting nothing about the chip's state and without
    /// disturbing a healthy one.
    fn refresh(&mut self) -> Result;

    /// Returns the chip, if [`Self::refresh`] would hold its frames up too long to be the default.
    fn healing(&mut self) -> Option<&mut dyn Heal> {
        None
    }

    /// Returns what has been sent so far.
    fn traffic(&self) -> Traffic;

    /// Returns the chip, if it can be read.
    fn readable(&mut self) -> Option<&mut dyn Readable> {
        None
    }
}

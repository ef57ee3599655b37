// SPDX-License-Identifier: GPL-2.0

//! Reads single keys from a terminal, and notices when the owner has gone.

use rustix::{
    event::{poll, PollFd, PollFlags},
    io::Errno,
    termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios},
};
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM},
    low_level::pipe,
};
use std::{
    io::{self, stdin},
    os::{
        fd::{AsFd, BorrowedFd},
        unix::net::UnixStream,
    },
};

const CONTROL_C: u8 = 3;
const CONTROL_D: u8 = 4;
const BACKSPACE: u8 = 8;
const ESCAPE: u8 = 0x1b;
const DELETE: u8 = 0x7f;

pub enum Input {
    /// In lower case. An arrow is the first letter of the edge that it points to.
    Key(char),
    Backspace,
    /// The owner has asked to stop, or has gone.
    End,
    /// The other file has something to read.
    Other,
}

#[derive(PartialEq)]
enum Sequence {
    None,
    Begun,
    /// It ends with a letter or `~`.
    Open,
}

pub struct Keys {
    /// How the terminal was, if the input is one.
    before: Option<Termios>,
    signals: UnixStream,
    sequence: Sequence,
}

impl Keys {
    pub fn open() -> io::Result<Self> {
        let (signals, sender) = UnixStream::pair()?;
        for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
            pipe::register(signal, sender.try_clone()?)?;
        }
        let before = termios::tcgetattr(stdin()).ok();
        if let Some(mut raw) = before.clone() {
            // Ctrl-Z would leave the panel half tuned, and the shell with no echo.
            raw.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG;
            raw.special_codes[SpecialCodeIndex::VMIN] = 1;
            raw.special_codes[SpecialCodeIndex::VTIME] = 0;
            termios::tcsetattr(stdin(), OptionalActions::Now, &raw)?;
        }
        Ok(Self {
            before,
            signals,
            sequence: Sequence::None,
        })
    }

    fn decode(&mut self, byte: u8) -> Option<Input> {
        let before = std::mem::replace(&mut self.sequence, Sequence::None);
        match (before, byte) {
            (_, CONTROL_C | CONTROL_D) => return Some(Input::End),
            (_, BACKSPACE | DELETE) => return Some(Input::Backspace),
            (_, ESCAPE) => self.sequence = Sequence::Begun,
            (Sequence::Begun, b'[' | b'O') | (Sequence::Open, b' '..=b'?' | b'[') => {
                self.sequence = Sequence::Open;
            }
            (Sequence::Open, b'A'..=b'D') => {
                return Some(Input::Key(['t', 'b', 'r', 'l'][usize::from(byte - b'A')]));
            }
            (Sequence::Open, _) => {}
            (_, b'q' | b'Q') => return Some(Input::End),
            (_, b'!'..=b'~') => return Some(Input::Key(byte.to_ascii_lowercase().into())),
            _ => {}
        }
        None
    }

    /// Waits for a key, or for something to read in `other`. Enter and spaces are passed over, so
    /// that keys may also come as lines.
    pub fn next(&mut self, other: Option<BorrowedFd<'_>>) -> Input {
        loop {
            let input = stdin();
            let files = [self.signals.as_fd(), input.as_fd()]
                .into_iter()
                .chain(other);
            let mut files: Vec<_> = files
                .map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN))
                .collect();
            match poll(&mut files, -1) {
                Err(Errno::INTR) => continue,
                Err(_) => return Input::End,
                Ok(_) => {}
            }
            let mut byte = [0];
            match files.iter().position(|file| !file.revents().is_empty()) {
                Some(1) if rustix::io::read(&input, &mut byte) == Ok(1) => {}
                Some(2) => return Input::Other,
                _ => return Input::End,
            }
            if let Some(input) = self.decode(byte[0]) {
                return input;
            }
        }
    }
}

impl Drop for Keys {
    fn drop(&mut self) {
        if let Some(before) = &self.before {
            // The terminal may have gone.
            let _ = termios::tcsetattr(stdin(), OptionalActions::Now, before);
        }
    }
}

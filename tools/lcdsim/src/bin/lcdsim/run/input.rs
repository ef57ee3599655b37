// SPDX-License-Identifier: GPL-2.0

//! The pen and the keyboard.

use anyhow::{ensure, Context, Result};
use lcdprotocol::{Handle, Request};
use lcdsim::{
    machine::board::Slot,
    panel::module::Module,
    session::{Pen, Vm},
};

/// Runs of Linux's key codes, each with its first. The names are a browser's, less `Key`, `Digit`
/// or `Arrow`.
const KEYS: [(u16, &str); 4] = [
    (
        1,
        "Escape 1 2 3 4 5 6 7 8 9 0 Minus Equal Backspace Tab Q W E R T Y U I O P BracketLeft \
        BracketRight Enter ControlLeft A S D F G H J K L Semicolon Quote Backquote ShiftLeft \
        Backslash Z X C V B N M Comma Period Slash ShiftRight NumpadMultiply AltLeft Space \
        CapsLock F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 NumLock ScrollLock Numpad7 Numpad8 Numpad9 \
        NumpadSubtract Numpad4 Numpad5 Numpad6 NumpadAdd Numpad1 Numpad2 Numpad3 Numpad0 \
        NumpadDecimal",
    ),
    (86, "IntlBackslash F11 F12"),
    (
        96,
        "NumpadEnter ControlRight NumpadDivide PrintScreen AltRight",
    ),
    (
        102,
        "Home Up PageUp Left Right End Down PageDown Insert Delete",
    ),
];

/// A touch controller is sampled, and would miss a shorter touch or a shorter gap.
const DWELL_MS: u64 = 50;

#[derive(Clone, Copy)]
pub enum Input {
    /// A panel's number, and the place on its glass. With none the pen is lifted.
    Pen(usize, Option<(usize, usize)>),
    /// A key's code, and 0 if it goes up, 1 if it goes down or 2 if it repeats.
    Key(u16, u8),
}

pub fn key_code(name: &str) -> Result<u16> {
    let mut prefixes = ["Key", "Digit", "Arrow"].into_iter();
    let short = prefixes
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(name);
    let mut keys = KEYS
        .iter()
        .flat_map(|(first, names)| (*first..).zip(names.split(' ')));
    let found = keys.find(|(_, known)| known.eq_ignore_ascii_case(short));
    Ok(found
        .with_context(|| format!("there is no key '{name}'"))?
        .0)
}

/// Returns where a pixel of a panel's picture is on its touch screen.
pub fn place(slot: &Slot, at: (usize, usize)) -> Result<(usize, usize)> {
    let size = match slot.module {
        Module::Mono(glass) => glass.size,
        Module::Colour(glass) => glass.size,
        Module::Text(_) => (0, 0),
    };
    ensure!(slot.wiring.touch.is_some(), "the panel has no touch screen");
    let (width, height) = slot.mount.touch.swapped(size);
    ensure!(
        at.0 < width && at.1 < height,
        "{} {} is outside the panel's {width}x{height} pixels",
        at.0,
        at.1
    );
    Ok(slot.mount.touch.on_glass(at, size))
}

pub struct Hands<'a> {
    vm: &'a Vm,
    keyboard: Handle,
    /// Each with whether it is down.
    pens: Vec<Option<(Pen<'a>, bool)>>,
}

impl<'a> Hands<'a> {
    pub fn new(vm: &'a Vm) -> Result<Self> {
        let mut pens = vec![];
        for (display, slot) in vm.displays().zip(&vm.board.slots) {
            let pen = slot.wiring.touch.map(|_| display.pen()).transpose()?;
            pens.push(pen.map(|pen| (pen, false)));
        }
        vm.shell("modprobe uinput")?;
        let keyboard = vm.number(&Request::AddKeyboard)?;
        Ok(Self { vm, keyboard, pens })
    }

    pub fn apply(&mut self, input: Input) -> Result<()> {
        match input {
            Input::Key(code, value) => {
                // An `input_event` with no time and the type `EV_KEY`, and then an empty one to report it.
                let mut events = vec![0; 48];
                (events[16], events[20]) = (1, value);
                events[18..20].copy_from_slice(&code.to_le_bytes());
                self.vm.ask(&Request::Write(self.keyboard, events))?;
            }
            Input::Pen(number, place) => {
                let pen = self.pens[number].as_mut();
                let (pen, is_down) = pen.context("the panel has no touch screen")?;
                match place {
                    Some(at) => pen.press(at)?,
                    None => pen.lift()?,
                }
                if std::mem::replace(is_down, place.is_some()) != place.is_some() {
                    self.vm.ask(&Request::Sleep(DWELL_MS))?;
                }
            }
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! `lcdctl mirror`: shows another display's picture on a panel.
//!
//! This module has the devices and the timing, and the library in `../../render` has the pixels. The
//! mirror changes no setting, so it needs no clean-up: when a signal ends it, the kernel closes its
//! files and gives the panel back.

mod arguments;
mod buffers;
mod console;
mod fbdev;
mod feed;
mod messages;
mod monitor;
mod pace;
mod properties;
mod screens;
mod source;
mod target;
mod touch;

pub use arguments::Arguments;

use crate::{
    os::{
        files,
        framebuffer::Framebuffer,
        kms::{self, Output},
    },
    output::{say, Result},
    system::{device::Device, panel},
};
use drm::{buffer::Buffer, control::Device as _};
use feed::{Feed, RETRY};
use lcdrender::{Canvas, Size};
use messages::Messages;
use pace::Pace;
use std::{convert::Infallible, fs::File, io, ops::Range, thread};
use target::Target;
use touch::Touches;

/// A framebuffer does not tell its rate. Its driver sends the newest picture when it can.
const FRAMEBUFFER_HZ: u32 = 60;

pub fn run(arguments: &Arguments) -> Result<()> {
    let panel = panel::to_draw_on(arguments.panel.as_deref())?;
    let mut feed = Feed::open(arguments, &panel)?;
    let touches = (!arguments.no_touch)
        .then(|| Touches::start(&panel, arguments.placement.framing()))
        .flatten();
    let (mut has_begun, mut messages) = (false, Messages::default());
    loop {
        let mut mirror = Mirror {
            panel: &panel,
            feed: &mut feed,
            touches: touches.as_deref(),
            arguments,
            is_shown: false,
        };
        let (Err(cause), is_shown) = (mirror.run(), mirror.is_shown);
        has_begun |= is_shown;
        if !has_begun {
            return Err(cause);
        }
        if is_shown {
            messages = Messages::default();
        }
        messages.once(&format!("waiting for {}: {cause}", panel.name));
        // The source still needs its console restored and its old buffers let go.
        feed.look();
        thread::sleep(RETRY);
    }
}

struct Mirror<'a> {
    panel: &'a Device,
    feed: &'a mut Feed,
    touches: Option<&'a Touches>,
    arguments: &'a Arguments,
    /// The panel has been taken.
    is_shown: bool,
}

impl Mirror<'_> {
    /// Runs until the panel fails.
    fn run(&mut self) -> Result<Infallible> {
        let panel = self.panel;
        match (panel.our_driver(), panel.framebuffer(), panel.card()) {
            (None, Some(number), _) => self.on_framebuffer(number),
            (_, _, Some(path)) => {
                let file = files::open_video(&path, true)?;
                self.on_card(&file)
                    .map_err(|error| kms::failure(&path, &error))
            }
            _ => Err("it is not bound to its driver".into()),
        }
    }

    fn on_card(&mut self, file: &File) -> io::Result<Infallible> {
        let output = Output::of(file)?;
        let (picture, mut buffer) = output.framebuffer()?;
        let stride = buffer.pitch() as usize / size_of::<u32>();
        let mut frame = output.card.map_dumb_buffer(&mut buffer)?;
        let frame = bytemuck::cast_slice_mut(&mut frame);
        let mut target = Target::new(&output, picture);
        let mut present = |_: &[u32], rows: &[Range<usize>], is_lit| target.present(rows, is_lit);
        self.follow(
            output.size(),
            output.refresh_hz(),
            frame,
            stride,
            &mut present,
        )
    }

    fn on_framebuffer(&mut self, number: u32) -> Result<Infallible> {
        let mut target = Framebuffer::open(number)?;
        let (width, height) = target.size();
        let mut frame = vec![0; width * height];
        let mut present = |frame: &[u32], rows: &[Range<usize>], _| target.present(frame, rows);
        self.follow(
            (width, height),
            FRAMEBUFFER_HZ,
            &mut frame,
            width,
            &mut present,
        )
        .map_err(|error| format!("cannot write to /dev/fb{number}: {error}"))
    }

    /// Draws in `frame`, which is black and has a row every `stride` words, and has that presented.
    fn follow(
        &mut self,
        size: Size,
        refresh_hz: u32,
        frame: &mut [u32],
        stride: usize,
        present: &mut Present,
    ) -> io::Result<Infallible> {
        let mut canvas = Canvas::new(
            size,
            self.arguments.placement.framing(),
            self.panel.is_monochrome(),
        );
        let mut pace = Pace::new(refresh_hz.min(self.arguments.fps.unwrap_or(u32::MAX)));
        loop {
            pace.wait(|| self.feed.has_flipped());
            let Some(shot) = self.feed.look() else {
                continue;
            };
            let drawn = pace.time(|sample| canvas.draw(&shot.scene, sample, frame, stride));
            if let Some(touches) = self.touches {
                touches.follow(&shot, size);
            }
            let is_lit = shot.is_lit();
            drop(shot);
            present(frame, &drawn.rows, is_lit)?;
            if !std::mem::replace(&mut self.is_shown, true) {
                say(&format!(
                    "{} mirrors {}.",
                    self.panel.name,
                    self.feed.name()
                ));
            }
        }
    }
}

/// Takes the frame, the rows of it that have changed, and whether the source is lit.
type Present<'a> = dyn FnMut(&[u32], &[Range<usize>], bool) -> io::Result<()> + 'a;

// SPDX-License-Identifier: GPL-2.0

//! Attends to a board while something runs on it: passes output and input on, and keeps its pictures.

use super::{
    input::{Hands, Input},
    page::{Page, Serving},
    pictures::{changes, looks, rest, Album},
};
use anyhow::{Context, Result};
use lcdsim::{panel::render::Look, session::Vm};
use signal_hook::{consts::SIGINT, flag};
use std::{
    fs::File,
    io::{self, Read, Write},
    sync::{
        atomic::{AtomicBool, Ordering::SeqCst},
        Arc,
    },
    thread,
    time::{Duration, Instant},
};

/// Each round takes a little time from the guest.
const ROUND: Duration = Duration::from_millis(50);
const LIVE_PERIOD: Duration = Duration::from_millis(250);
/// How long a program that is told to end has for its last words.
const GRACE: Duration = Duration::from_secs(2);
/// How much of its output a script can wait for.
const SCROLLBACK: usize = 1 << 20;

/// Names the device whose picture a program is about to lose, or is `-`.
const HELD: &str = "/sys/module/board_hold/parameters/held";

#[derive(Clone, Copy)]
pub enum End {
    Exited(u8),
    /// Its time was up, or there was no more to do.
    Stopped,
    Interrupted,
}

/// Ctrl-C. It ends this process at once, unless a [`Watch`] is waiting for the first.
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn catch(status: u8) -> Result<Self> {
        let is_fatal = Arc::new(AtomicBool::new(true));
        flag::register_conditional_shutdown(SIGINT, status.into(), is_fatal.clone())?;
        flag::register(SIGINT, is_fatal.clone())?;
        Ok(Self(is_fatal))
    }
}

pub struct Watch<'a> {
    vm: &'a Vm,
    album: &'a Album,
    page: Option<Serving<'a>>,
    hands: Option<Hands<'a>>,
    interrupt: Option<&'a Interrupt>,
    /// The process group of what runs.
    group: Option<u64>,
    started: Instant,
    limit: Option<Duration>,
    end: Option<End>,
    output: File,
    /// What has been printed since a script last found something in it.
    unread: Vec<u8>,
    /// When `live.png` was last seen to, and the panels' changes until then.
    live: (Instant, u64),
    /// The panels before the program, if its last frames are kept.
    first: Option<Vec<Look>>,
    /// Each panel just before a KMS program's picture last left it.
    last_frames: Vec<Option<Look>>,
    is_mirrored: bool,
}

impl<'a> Watch<'a> {
    pub fn new(
        vm: &'a Vm,
        album: &'a Album,
        page: Option<&'a Page>,
        takes_input: bool,
    ) -> Result<Self> {
        let hands = takes_input.then(|| Hands::new(vm)).transpose()?;
        if page.is_none() {
            album.announce_live()?;
        }
        Ok(Self {
            vm,
            album,
            page: page.map(|page| page.serve(vm, album.names())).transpose()?,
            hands,
            interrupt: None,
            group: None,
            started: Instant::now(),
            limit: None,
            end: None,
            output: File::open(vm.output_file())?,
            unread: vec![],
            live: (Instant::now(), 0),
            first: None,
            last_frames: vec![None; vm.board.slots.len()],
            is_mirrored: false,
        })
    }

    /// A KMS program's picture goes when it ends. From now on the guest waits for us before that.
    pub fn keep_last_frames(&mut self, is_mirrored: bool) -> Result<()> {
        self.vm.shell("modprobe board_hold")?;
        rest(self.vm)?;
        (self.first, self.is_mirrored) = (Some(looks(&self.vm.hardware)), is_mirrored);
        Ok(())
    }

    pub fn start(&mut self, command: &str) -> Result<()> {
        self.group = Some(self.vm.spawn(command)?);
        Ok(())
    }

    pub fn stop_after(&mut self, limit: Option<Duration>, interrupt: &'a Interrupt) {
        interrupt.0.store(false, SeqCst);
        (self.started, self.limit, self.interrupt) = (Instant::now(), limit, Some(interrupt));
    }

    pub fn end(&self) -> Option<End> {
        self.end
    }

    pub fn apply(&mut self, input: Input) -> Result<()> {
        self.hands
            .as_mut()
            .context("the board has no keyboard")?
            .apply(input)
    }

    /// Returns whether the program has printed this, and if so forgets all up to its end.
    pub fn has_printed(&mut self, text: &str) -> bool {
        let mut windows = self.unread.windows(text.len());
        let found = windows.position(|window| window == text.as_bytes());
        found
            .map(|at| self.unread.drain(..at + text.len()))
            .is_some()
    }

    /// Returns the panels. One that an ended program has left as it found it has its last frame.
    pub fn looks(&self) -> Vec<Look> {
        let mut now = looks(&self.vm.hardware);
        if let (Some(first), Some(End::Exited(_))) = (&self.first, self.end) {
            for ((now, first), last) in now.iter_mut().zip(first).zip(&self.last_frames) {
                if let Some(last) = last.as_ref().filter(|_| now == first) {
                    now.clone_from(last);
                }
            }
        }
        now
    }

    fn pass_output_on(&mut self) -> Result<()> {
        let mut bytes = vec![];
        self.output.read_to_end(&mut bytes)?;
        io::stdout().write_all(&bytes)?;
        io::stdout().flush()?;
        self.unread.extend(bytes);
        self.unread
            .drain(..self.unread.len().saturating_sub(SCROLLBACK));
        Ok(())
    }

    fn keep_held_frame(&mut self) -> Result<()> {
        let vm = self.vm;
        let held = vm.read(HELD)?;
        if held == "-" {
            return Ok(());
        }
        if let Some(display) = vm.displays().find(|display| display.name() == held) {
            display.drain()?;
            self.last_frames[display.number] = Some(display.panel(|panel| panel.look()));
        } else if self.is_mirrored {
            rest(vm)?;
            self.last_frames = looks(&vm.hardware).into_iter().map(Some).collect();
        }
        vm.put(HELD, "-")
    }

    /// Does what is due, and waits a moment for input.
    fn round(&mut self) -> Result<()> {
        self.pass_output_on()?;
        if self.first.is_some() {
            self.keep_held_frame()?;
        }
        if let Some(page) = &mut self.page {
            page.measure(self.vm);
            return page
                .inputs(ROUND)
                .into_iter()
                .try_for_each(|input| self.apply(input));
        }
        let changes = changes(&self.vm.hardware);
        if self.live.0.elapsed() >= LIVE_PERIOD && changes != self.live.1 {
            self.album.save_live(&looks(&self.vm.hardware))?;
            self.live = (Instant::now(), changes);
        }
        thread::sleep(ROUND);
        Ok(())
    }

    fn status(&self) -> Result<Option<u8>> {
        self.group.map_or(Ok(None), |group| self.vm.status(group))
    }

    fn look_for_end(&mut self) -> Result<()> {
        if self
            .interrupt
            .is_some_and(|interrupt| interrupt.0.load(SeqCst))
        {
            self.end = Some(End::Interrupted);
        } else if let Some(status) = self.status()? {
            self.pass_output_on()?;
            rest(self.vm)?;
            self.end = Some(End::Exited(status));
        } else if self
            .limit
            .is_some_and(|limit| self.started.elapsed() >= limit)
        {
            self.end = Some(End::Stopped);
        }
        Ok(())
    }

    /// Returns whether `is_done` came true before the time was up, or all had ended.
    pub fn until(
        &mut self,
        limit: Option<Duration>,
        mut is_done: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        let start = Instant::now();
        loop {
            if is_done(self)? {
                return Ok(true);
            }
            if self.end.is_some() || limit.is_some_and(|limit| start.elapsed() >= limit) {
                return Ok(false);
            }
            self.round()?;
            self.look_for_end()?;
        }
    }

    /// A program that drew nothing has most likely drawn on the other video.
    fn hint(&self, last: &[Look]) -> Result<()> {
        let graphic = self.vm.displays().find(|display| !display.is_text());
        let is_unchanged = self.first.as_deref() == Some(last);
        if let Some(display) =
            graphic.filter(|_| is_unchanged && self.vm.board.monitor && !self.is_mirrored)
        {
            eprintln!(
                "No panel has changed. The first is {}; with --bare it is /dev/fb0",
                display.fbdev_path()?
            );
        }
        Ok(())
    }

    /// Saves the pictures, and then ends whatever still runs.
    pub fn finish(mut self) -> Result<End> {
        if self.end.is_none() {
            self.look_for_end()?;
        }
        let end = self.end.unwrap_or(End::Stopped);
        let running = self.group.filter(|_| !matches!(end, End::Exited(_)));
        if let Some(group) = running {
            // Otherwise the picture could be half of one frame and half of the next.
            self.vm.shell(&format!("kill -STOP -{group}; true"))?;
            rest(self.vm)?;
        }
        let last = self.looks();
        if let Some(group) = running {
            self.vm
                .shell(&format!("kill -TERM -{group}; kill -CONT -{group}; true"))?;
            let start = Instant::now();
            while self.status()?.is_none() && start.elapsed() < GRACE {
                self.round()?;
            }
        }
        self.pass_output_on()?;
        self.hint(&last)?;
        self.album.save_panels(&last)?;
        Ok(end)
    }
}

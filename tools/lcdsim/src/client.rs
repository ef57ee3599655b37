// SPDX-License-Identifier: GPL-2.0

//! One panel of a running board, from both sides: its device in the guest, and its glass.

use crate::{
    module::Module,
    panel::{Panel, Traffic},
    picture::{Format, Picture},
    vm::{eventually, Vm},
};
use anyhow::{bail, ensure, Context, Result};
use lcdprotocol::{CardInfo, Handle, Kms, Layout, Reply, Request};
use std::{thread, time::Duration};

#[derive(Clone, Copy)]
pub struct Display<'a> {
    pub vm: &'a Vm,
    pub number: usize,
}

impl Vm {
    pub fn display(&self, number: usize) -> Display<'_> {
        Display { vm: self, number }
    }

    pub fn displays(&self) -> impl Iterator<Item = Display<'_>> {
        (0..self.board.slots.len()).map(|number| self.display(number))
    }
}

impl<'a> Display<'a> {
    /// Looks at the emulated panel, or tampers with it.
    pub fn panel<T>(self, action: impl FnOnce(&mut Panel) -> T) -> T {
        action(&mut self.vm.hardware.lock().panels[self.number].1)
    }

    pub fn module(self) -> Module {
        self.vm.board.slots[self.number].module
    }

    pub fn is_text(self) -> bool {
        matches!(self.module(), Module::Text(_))
    }

    pub fn glass(self) -> Picture {
        self.panel(|panel| panel.chip.glass())
    }

    /// Returns what crosses the bus during `action`.
    pub fn traffic(self, action: impl FnOnce() -> Result<()>) -> Result<Traffic> {
        let before = self.panel(|panel| panel.traffic);
        action()?;
        Ok(self.panel(|panel| panel.traffic) - before)
    }

    /// Waits until the display is on and the bus has been quiet for a while.
    pub fn settle(self) -> Result<()> {
        eventually(|| {
            let traffic = self.traffic(|| {
                thread::sleep(Duration::from_millis(300));
                Ok(())
            })?;
            ensure!(
                traffic.bytes == 0 && self.panel(|panel| panel.chip.is_on()),
                "the panel does not come on and settle"
            );
            Ok(())
        })
    }

    /// Checks that the glass is on and lit, and shows as much of `picture` as it can.
    pub fn shows(self, picture: &Picture) -> Result<()> {
        let expected = match self.module() {
            Module::Colour(_) => picture.high_colour(),
            _ => picture.monochrome(),
        };
        let number = self.number;
        ensure!(
            self.panel(|panel| panel.chip.is_on() && panel.is_lit()),
            "panel {number} is not on and lit"
        );
        self.glass()
            .must_equal(&expected)
            .with_context(|| format!("on panel {number}"))
    }

    pub fn sysfs(self, file: &str) -> String {
        format!("{}/{file}", self.vm.board.slots[self.number].device)
    }

    /// Returns the device's name on its bus.
    pub fn name(self) -> &'a str {
        self.vm.board.slots[self.number]
            .device
            .rsplit('/')
            .next()
            .unwrap_or_default()
    }

    pub fn is_bound(self) -> bool {
        self.vm.list(&self.sysfs("driver")).is_ok()
    }

    /// Waits for the device node that is listed under `class` in the device's directory.
    fn child(self, class: &str) -> Result<String> {
        ensure!(
            eventually(|| self.vm.list(&self.sysfs(""))).is_ok(),
            "there is no device {}",
            self.name()
        );
        eventually(|| {
            let names = self.vm.list(&self.sysfs(class))?;
            names
                .into_iter()
                .find(|name| !name.starts_with("control"))
                .context("no device node")
        })
    }

    pub fn card_path(self) -> Result<String> {
        Ok(format!("/dev/dri/{}", self.child("drm")?))
    }

    pub fn fbdev_path(self) -> Result<String> {
        let name = self.child("graphics")?;
        // Wait for fbcon: a client that opens the card before it has its palette leaves it black.
        let announced = format!("dmesg | grep -q '{name}: .* frame buffer device' || ! sleep 0.1");
        eventually(|| self.vm.shell(&announced))?;
        Ok(format!("/dev/{name}"))
    }

    pub fn lcd_path(self) -> Result<String> {
        Ok(format!("/dev/{}", self.child("misc")?))
    }

    /// Brings this panel's virtual console to the front, and returns its terminal.
    pub fn console(self) -> Result<String> {
        let terminal = self.fbdev_path()?["/dev/fb".len()..].parse::<u32>()? + 1;
        self.vm.shell(&format!("chvt {terminal}"))?;
        Ok(format!("/dev/tty{terminal}"))
    }

    pub fn open(self) -> Result<Card<'a>> {
        match self.vm.ask(&Request::OpenCard(self.card_path()?))? {
            Reply::Card(info) => Ok(Card { vm: self.vm, info }),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }
}

/// An open DRM device. It is closed when dropped.
pub struct Card<'a> {
    vm: &'a Vm,
    pub info: CardInfo,
}

#[derive(Clone, Copy)]
pub struct Framebuffer {
    pub id: u32,
    pub buffer: Handle,
    pub format: Format,
    pub layout: Layout,
}

impl Card<'_> {
    pub fn size(&self) -> (usize, usize) {
        (self.info.size.0 as usize, self.info.size.1 as usize)
    }

    pub fn request(&self, request: Kms) -> Request {
        Request::Kms(self.info.handle, request)
    }

    pub fn call(&self, request: Kms) -> Result<u64> {
        self.vm.number(&self.request(request))
    }

    /// Makes a framebuffer with `offset` bytes before it and `padding` after each row.
    pub fn framebuffer_with(
        &self,
        picture: &Picture,
        format: Format,
        (offset, padding): (u32, u32),
        imported: bool,
    ) -> Result<Framebuffer> {
        let (width, height) = (picture.width as u32, picture.height as u32);
        let pitch = format.row_bytes(picture.width) as u32 + padding;
        let layout = Layout {
            fourcc: format.fourcc(),
            width,
            height,
            pitch,
            offset,
        };
        let buffer = self.call(Kms::NewBuffer {
            size: offset + pitch * height,
            imported,
        })?;
        let id = self.call(Kms::AddFramebuffer { buffer, layout })? as u32;
        let framebuffer = Framebuffer {
            id,
            buffer,
            format,
            layout,
        };
        self.draw(&framebuffer, picture)?;
        Ok(framebuffer)
    }

    pub fn framebuffer(&self, picture: &Picture, format: Format) -> Result<Framebuffer> {
        self.framebuffer_with(picture, format, (0, 0), false)
    }

    pub fn draw(&self, framebuffer: &Framebuffer, picture: &Picture) -> Result<()> {
        let Framebuffer {
            buffer,
            format,
            layout,
            ..
        } = *framebuffer;
        let bytes = picture.encode(format, layout.offset as usize, layout.pitch as usize);
        self.call(Kms::Fill { buffer, bytes }).map(drop)
    }

    pub fn modeset(&self, framebuffer: &Framebuffer) -> Result<()> {
        self.call(Kms::Modeset {
            framebuffer: framebuffer.id,
            x: 0,
            y: 0,
            clock: None,
        })
        .map(drop)
    }

    /// Sets the mode with `picture` in XRGB8888.
    pub fn show(&self, picture: &Picture) -> Result<Framebuffer> {
        let framebuffer = self.framebuffer(picture, Format::Xrgb8888)?;
        self.modeset(&framebuffer)?;
        Ok(framebuffer)
    }

    /// Redraws `framebuffer` and flips to it, with no damage clips.
    pub fn flip(&self, framebuffer: &Framebuffer, picture: &Picture) -> Result<()> {
        self.draw(framebuffer, picture)?;
        self.call(Kms::Flip(framebuffer.id)).map(drop)
    }

    pub fn set_active(&self, on: bool) -> Result<()> {
        self.call(Kms::Active(on)).map(drop)
    }
}

impl Drop for Card<'_> {
    fn drop(&mut self) {
        // The guest may be gone already, and whoever needed it has said so.
        let _ = self.vm.ask(&Request::Close(self.info.handle));
    }
}

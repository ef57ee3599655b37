// SPDX-License-Identifier: GPL-2.0

//! What several groups of tests need.

use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, overlay::ST7789_COMMANDS, system::output, wait::eventually},
    panel::{
        chip::dbi,
        module::{self, Module},
        picture::{Picture, BLACK},
        wiring::Bus,
        Event,
    },
    session::{Card, Display, Framebuffer, Vm},
};
use std::{fmt::Debug, io, process::Command};

pub const EPERM: i32 = 1;
pub const EIO: i32 = 5;
pub const EBUSY: i32 = 16;
pub const ENODEV: i32 = 19;
pub const EINVAL: i32 = 22;
pub const EOPNOTSUPP: i32 = 95;

pub const FBIOGET_VSCREENINFO: u32 = 0x4600;
pub const FBIOPUT_VSCREENINFO: u32 = 0x4601;
pub const FBIOGET_FSCREENINFO: u32 = 0x4602;
pub const FBIOPAN_DISPLAY: u32 = 0x4606;

/// A module, and the source that makes a node for it.
#[derive(Clone, Copy)]
pub struct Part(pub Module, pub &'static str);

pub const MONO: Part = Part(
    module::PE12864WRF_022,
    r#"compatible = "powertip,pe12864wrf-022-h-q", "sitronix,st7565s";"#,
);
pub const COLOUR: Part = Part(module::BLACK_TAB, r#"compatible = "sitronix,st7735r";"#);
pub const ST7735S: Part = Part(module::ST7735S, r#"compatible = "sitronix,st7735s";"#);
pub const TEXT: Part = Part(
    module::PC1601,
    r#"compatible = "powertip,pc1601lrs-awa-b-q", "sitronix,st7066u";"#,
);

/// Colour glass of 16x12 pixels, since a whole frame over emulated GPIOs takes many seconds.
pub const SMALL_COLOUR: Part = Part(
    Module::Colour(dbi::Glass {
        controller: dbi::Controller::St7735r,
        size: (16, 12),
        ram: (128, 160),
        corner: (112, 148),
        bgr: false,
        inverted: false,
    }),
    r#"compatible = "sitronix,st7735r"; sitronix,width = <16>; sitronix,height = <12>;"#,
);

pub const ST7789: Part = Part(
    module::ST7789_240X320,
    r#"compatible = "sitronix,st7789vw"; sitronix,inverted;"#,
);
/// Wide enough to be a large panel to the driver, but quick to fill.
pub const STRIP: Part = Part(
    module::st7789((240, 16), (0, 0)),
    r#"compatible = "sitronix,st7789vw"; sitronix,inverted; sitronix,height = <16>;"#,
);
pub const SMALL_ST7789: Part = Part(
    module::st7789((16, 12), (0, 0)),
    r#"compatible = "sitronix,st7789vw"; sitronix,inverted;
    sitronix,width = <16>; sitronix,height = <12>;"#,
);

/// The corner of a 320x480 panel that its picture starts in.
const fn corner_of(controller: dbi::Controller, corner: (usize, usize)) -> Module {
    Module::Colour(dbi::Glass {
        controller,
        size: (16, 12),
        ram: (320, 480),
        corner,
        bgr: true,
        inverted: false,
    })
}

pub const SMALL_ST7796S: Part = Part(
    corner_of(dbi::Controller::St7796s, (304, 0)),
    r#"compatible = "sitronix,st7796s"; sitronix,bgr; sitronix,width = <16>; sitronix,height = <12>;"#,
);
pub const SMALL_ILI9486: Part = Part(
    corner_of(dbi::Controller::Ili9486, (0, 468)),
    r#"compatible = "waveshare,3in5-rpi-lcd-a"; SHIFTED sitronix,width = <16>; sitronix,height = <12>;"#,
);

pub const SMALL_ILI9341: Part = Part(
    Module::Colour(dbi::Glass {
        controller: dbi::Controller::Ili9341,
        size: (16, 12),
        ram: (240, 320),
        corner: (224, 0),
        bgr: true,
        inverted: false,
    }),
    r#"compatible = "ilitek,ili9341"; sitronix,bgr; sitronix,width = <16>; sitronix,height = <12>;"#,
);

/// [`STRIP`] as a node of panel-mipi-dbi's. It needs [`listed_firmware`].
pub const LISTED: Part = Part(
    STRIP.0,
    r#"compatible = "panel", "panel-mipi-dbi-spi"; reset-gpios = <&GPIO 24 0>;
    width-mm = <0>; height-mm = <0>; write-only;
    panel-timing { hactive = <240>; vactive = <16>; hback-porch = <0>; vback-porch = <0>;
    clock-frequency = <0>; hfront-porch = <0>; hsync-len = <0>; vfront-porch = <0>; vsync-len = <0>; };"#,
);

pub fn listed_firmware() -> (String, Vec<u8>) {
    ("panel.bin".into(), ST7789_COMMANDS.into())
}

/// Mainline's node for the black-tab glass, whose reset line has the opposite sense.
pub const JIANDA: Part = Part(
    module::BLACK_TAB,
    r#"compatible = "jianda,jd-t18003-t01", "sitronix,st7735r"; reset-gpios = <&GPIO 24 0>;"#,
);

pub trait Fitting {
    fn part(self, part: Part, bus: Bus, more: &str) -> Self;
}

impl Fitting for Board {
    /// `more` is applied after the part's own source, so it may replace properties.
    fn part(self, part: Part, bus: Bus, more: &str) -> Self {
        let number = self.slots.len();
        self.panel(
            part.0,
            bus,
            &format!("{} }}; &panel{number} {{ {more}", part.1),
        )
    }
}

/// Both graphic panels on SPI.
pub fn pair(image: &'static str, more: &str) -> Board {
    with_pair(Board::new(image), more)
}

fn with_pair(board: Board, more: &str) -> Board {
    board
        .part(MONO, Bus::Spi, more)
        .part(COLOUR, Bus::Spi, more)
}

/// The same, for a test that shares its board.
pub fn a_pair(more: &'static str) -> impl Fn(Board) -> Result<Board> {
    move |board| Ok(with_pair(board, more))
}

/// These panels on SPI, for a test that shares its board.
pub fn on_spi<const N: usize>(
    parts: [(Part, impl AsRef<str>); N],
) -> impl Fn(Board) -> Result<Board> {
    let fit = |board: Board, part, more: &str| board.part(part, Bus::Spi, more);
    move |board| Ok((parts.iter()).fold(board, |b, (part, more)| fit(b, *part, more.as_ref())))
}

/// One panel, for a test that shares its board.
pub fn one(part: Part, bus: Bus, more: &'static str) -> impl Fn(Board) -> Result<Board> {
    move |board| Ok(board.part(part, bus, more))
}

#[track_caller]
pub fn same<T: PartialEq + Debug>(seen: T, expected: T) -> Result<()> {
    ensure!(
        seen == expected,
        "{}: got {seen:?}, expected {expected:?}",
        std::panic::Location::caller()
    );
    Ok(())
}

/// Returns the errno that the guest answered with, or 0.
pub fn errno<T>(result: Result<T>) -> Result<i32> {
    let Err(error) = result else { return Ok(0) };
    error
        .downcast_ref::<io::Error>()
        .and_then(io::Error::raw_os_error)
        .ok_or(error)
}

pub fn fails_with(command: &mut Command, cause: &str) -> Result<()> {
    let message = output(command).map_or_else(|error| error.to_string(), |_| "it succeeded".into());
    ensure!(
        message.contains(cause),
        "expected '{cause}', got: {message}"
    );
    Ok(())
}

pub fn logged(vm: &Vm, text: &str) -> Result<usize> {
    Ok(vm.shell("dmesg")?.matches(text).count())
}

/// Counts the lines about one panel that have `text`.
pub fn logged_of(display: Display, text: &str) -> Result<usize> {
    let (log, name) = (display.vm.shell("dmesg")?, format!(" {}: ", display.name()));
    let lines = log.lines().filter(|line| line.contains(&name));
    Ok(lines.filter(|line| line.contains(text)).count())
}

pub fn counter(display: Display, name: &str) -> Result<u64> {
    Ok(display
        .vm
        .read(&format!(
            "/sys/kernel/debug/lcdkit/{}/{name}",
            display.name()
        ))?
        .parse()?)
}

pub fn driver(display: Display) -> &'static str {
    let is_listed = (display.vm.board.slots[display.number].source).follows_a_file();
    match display.module() {
        Module::Mono(_) => "st7565s_rust",
        Module::Colour(_) if is_listed => "mipi_dbi_rust",
        Module::Colour(glass) => match glass.controller {
            dbi::Controller::St7735r | dbi::Controller::St7735s => "st7735r_rust",
            dbi::Controller::St7796s => "st7796_rust",
            dbi::Controller::Ili9341 => "ili9341_rust",
            dbi::Controller::Ili9486 => "ili9486_rust",
            _ => "st7789_rust",
        },
        Module::Text(_) => "st7066u_rust",
    }
}

/// Loads the board's controllers, and leaves modprobe with only the settings that we install.
pub fn install_modprobe_settings(vm: &Vm) -> Result<()> {
    vm.shell("modprobe -a board_gpio board_spi gpio_backlight")?;
    vm.shell("rm /etc/modprobe.d/*")?;
    vm.install_rules("modprobe.d", "/lib/modprobe.d")
}

/// Returns whether the kernel would load `module` for the device by itself.
pub fn autoloads(display: Display, module: &str) -> Result<bool> {
    let (vm, alias) = (display.vm, display.vm.read(&display.sysfs("modalias"))?);
    let found = vm.shell(&format!(
        "grep ' {module}$' /lib/modules/*/modules.alias | while read -r _ pattern _; do
            case '{alias}' in $pattern) echo found ;; esac
        done"
    ))?;
    Ok(found.contains("found"))
}

/// Returns the name of the driver that has the device now.
pub fn bound_to(display: Display) -> Result<String> {
    let link = display.sysfs("driver");
    let name = display.vm.shell(&format!("basename $(readlink {link})"))?;
    Ok(name.trim().into())
}

fn driver_directory(display: Display) -> String {
    let on_spi = display.panel(|panel| panel.wiring.is_spi());
    let bus = if on_spi { "spi" } else { "platform" };
    format!("/sys/bus/{bus}/drivers/{}", driver(display))
}

pub fn bind_file(display: Display) -> String {
    driver_directory(display) + "/bind"
}

pub fn bind(display: Display) -> Result<()> {
    display.vm.put(&bind_file(display), display.name())?;
    if matches!(display.module(), Module::Colour(_)) && !display.vm.board.heals {
        quiet(display)?;
    }
    Ok(())
}

pub fn unbind(display: Display) -> Result<()> {
    display
        .vm
        .put(&(driver_directory(display) + "/unbind"), display.name())
}

pub fn is_dark(display: Display) -> Result<()> {
    let (on, lit) = display.panel(|panel| (panel.chip.is_on(), panel.is_lit()));
    same((display.number, on, lit), (display.number, false, false))
}

/// Checks that a panel is on and lit, with nothing drawn on it.
pub fn is_black(display: Display) -> Result<()> {
    display.shows(&Picture::flat(display.glass().size(), BLACK))
}

/// Stops the periodic refresh, for tests that count what is sent.
pub fn quiet(display: Display) -> Result<Display> {
    display.vm.put(&display.sysfs("refresh_interval_ms"), "0")?;
    Ok(display)
}

/// Returns the events so far that `keep` accepts, and forgets all.
pub fn take_events(display: Display, keep: impl Fn(&Event) -> bool) -> Vec<Event> {
    display.panel(|panel| {
        panel
            .events
            .drain(..)
            .map(|(_, event)| event)
            .filter(keep)
            .collect()
    })
}

pub fn reads(display: Display, rows: &[&[u8]]) -> Result<()> {
    let text = display
        .panel(|panel| panel.chip.text())
        .context("not a character display")?;
    let escaped = |row: &[u8]| row.trim_ascii_end().escape_ascii().to_string();
    same(
        text.rows.iter().map(|row| escaped(row)).collect::<Vec<_>>(),
        rows.iter().map(|row| escaped(row)).collect(),
    )
}

/// Drives any kind of panel with numbered contents, so that one test can cover all three.
pub struct Client<'a> {
    pub display: Display<'a>,
    card: Option<(Card<'a>, Framebuffer)>,
}

impl<'a> Client<'a> {
    /// Shows content 0.
    pub fn start(display: Display<'a>) -> Result<Self> {
        if display.is_text() {
            let client = Self {
                display,
                card: None,
            };
            return client.update(0).map(|()| client);
        }
        let card = display.open()?;
        let framebuffer = card.show(&Self::picture(card.size(), 0))?;
        Ok(Self {
            display,
            card: Some((card, framebuffer)),
        })
    }

    /// Mostly flat, which is quick on a parallel bus, with noise in two corners.
    fn picture((width, height): (usize, usize), content: u64) -> Picture {
        let noise = Picture::noise((width, height), content);
        Picture::flat(noise.size(), BLACK)
            .patched(0..4, 0..4, &noise)
            .patched(width - 4..width, height - 4..height, &noise)
    }

    fn line(content: u64) -> String {
        format!("{content:04} halves {content:04}")
    }

    pub fn card(&self) -> Option<&Card<'a>> {
        self.card.as_ref().map(|(card, _)| card)
    }

    pub fn set_active(&self, on: bool) -> Result<()> {
        self.card().context("not a graphic panel")?.set_active(on)
    }

    pub fn update(&self, content: u64) -> Result<()> {
        match &self.card {
            Some((card, framebuffer)) => {
                card.flip(framebuffer, &Self::picture(card.size(), content))
            }
            None => self.display.vm.put(
                &self.display.lcd_path()?,
                format!("\n\x1b[H{}", Self::line(content)),
            ),
        }
    }

    pub fn shows(&self, content: u64) -> Result<()> {
        match self.card() {
            Some(card) => self.display.shows(&Self::picture(card.size(), content)),
            None => reads(self.display, &[Self::line(content).as_bytes()]),
        }
    }

    pub fn comes_to_show(&self, content: u64) -> Result<()> {
        eventually(|| self.shows(content))
    }
}

/// Fails if kmemleak finds anything. It reports an object only once it is five seconds old and
/// has looked the same in two scans.
pub fn no_leaks(vm: &Vm) -> Result<()> {
    ensure!(vm.board.tracks_leaks, "this board does not track leaks");
    let file = "/sys/kernel/debug/kmemleak";
    same(
        vm.shell(&format!(
            "echo scan > {file}; sleep 5; echo scan > {file}; cat {file}"
        ))?
        .as_str(),
        "",
    )
}

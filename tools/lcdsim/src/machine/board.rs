// SPDX-License-Identifier: GPL-2.0

//! Describes a board before it is booted: its kernel, its controllers and its panels.

use crate::{
    machine::{
        headers::Light,
        overlay::Overlay,
        schematic::{Described, Schematic},
    },
    panel::{
        chip::{st7066u::Rom, Rule},
        module::Module,
        mount::Mount,
        wiring::{Answers, Bus, Pin, Touch, Wiring},
    },
};
use anyhow::Result;
use std::{path::PathBuf, time::Duration};

pub const OURS: &[&str] = &[
    "st7565s_rust",
    "st7735r_rust",
    "st7789_rust",
    "ili9341_rust",
    "st7796_rust",
    "ili9486_rust",
    "mipi_dbi_rust",
    "st7066u_rust",
];
pub const MAINLINE: &[&str] = &[
    "st7735r",
    "panel_mipi_dbi",
    "ili9341",
    "mi0283qt",
    "ili9486",
    "ssd130x_spi",
    "hd44780",
];
pub const FBTFT: &[&str] = &[
    "fb_st7735r",
    "fb_st7789v",
    "fb_ili9340",
    "fb_ili9341",
    "fb_ili9486",
    "fb_uc1701",
];

/// How the kernel is told about a panel.
#[derive(Clone)]
pub enum Source {
    Overlay(Overlay),
    /// A node made from the wiring, with these lines of device tree source applied on top.
    Node(String),
    /// The display with this index in a user's own overlay.
    Own(Box<Schematic>, usize),
}

impl Source {
    /// Returns whether a command file is all that starts the panel.
    pub fn follows_a_file(&self) -> bool {
        match self {
            Self::Overlay(overlay) => overlay.firmware().is_some(),
            Self::Node(node) => node.contains("panel-mipi-dbi-spi"),
            Self::Own(..) => self.described().is_some_and(Described::follows_a_file),
        }
    }

    fn described(&self) -> Option<Described<'_>> {
        let Self::Own(schematic, index) = self else {
            return None;
        };
        schematic.displays().ok()?.get(*index).copied()
    }

    pub fn font_rom(&self) -> Rom {
        match self {
            Self::Overlay(overlay) => overlay.font_rom(),
            _ => self
                .described()
                .map(Described::font_rom)
                .unwrap_or_default(),
        }
    }
}

#[derive(Clone)]
pub struct Slot {
    pub module: Module,
    pub mount: Mount,
    pub wiring: Wiring,
    pub header: usize,
    pub source: Source,
    /// The device's directory in the guest's sysfs.
    pub device: String,
}

/// What QEMU emulates.
#[derive(Clone, PartialEq, Eq)]
pub enum Computer {
    /// Its generic board, with our controllers and an agent.
    Virt,
    /// A Raspberry Pi with the kernel's own tree for it. It has no agent, and runs the command.
    Pi(Pi, String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pi {
    Zero,
    Three,
}

/// A bus that takes time, on a clock that counts the guest's instructions.
#[derive(Clone, Copy)]
pub struct Timing {
    /// What an SPI transfer takes besides its bits.
    pub transfer: Duration,
    /// How often the colour chip scans its glass, and whether its tearing line shows that.
    pub scan: Duration,
    pub pulses: bool,
    pub gpio: Gpio,
    /// The guest is halted between requests. Otherwise its clock races while it idles.
    pub halts: bool,
}

/// The GPIO controller of a timed board. All but the first cost nothing, and cannot sleep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gpio {
    /// It may sleep, and sets any of its pins at once, as an expander does.
    Sleeping,
    /// It sets one pin at a time, as a Raspberry Pi's does.
    OnePin,
    /// It sets any of its pins at once, as an i.MX's does.
    ManyPins,
    /// It sets one at a time, and is behind PCI Express, as a Raspberry Pi 5's is.
    Posted,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            transfer: Duration::from_micros(10),
            scan: Duration::from_secs(1) / 60,
            pulses: true,
            gpio: Gpio::Sleeping,
            halts: false,
        }
    }
}

/// A root file system, whose own udev and settings load the drivers.
#[derive(Clone)]
pub struct Disk {
    pub file: PathBuf,
    /// What mounts it. Without one, no panel's driver is loaded before that.
    pub initramfs: Option<PathBuf>,
}

/// A folder of the host that the guest can mount by its tag.
#[derive(Clone)]
pub struct Share {
    pub tag: &'static str,
    pub folder: PathBuf,
    pub is_writable: bool,
}

#[derive(Clone)]
pub struct Board {
    pub computer: Computer,
    /// A name that `tools/board/build` knows.
    pub image: &'static str,
    pub disk: Option<Disk>,
    pub slots: Vec<Slot>,
    pub headers: usize,
    pub cpus: u8,
    /// Only a 32-bit processor can lack it.
    pub has_neon: bool,
    pub kernel_arguments: &'static str,
    /// Device tree source to add.
    pub extra: String,
    /// The names and contents of files in `/lib/firmware`.
    pub firmware: Vec<(String, Vec<u8>)>,
    pub word_sizes: Vec<u8>,
    pub transfer_limit: Option<usize>,
    /// The only panel drivers that are loaded by themselves.
    pub drivers: &'static [&'static str],
    /// Whether there is an fbdev device, and so a console.
    pub fbdev: bool,
    /// Whether modules are loaded at boot.
    pub coldplug: bool,
    /// Colour panels are left to heal. Otherwise `coldplug` stops that, so that what they are sent
    /// can be counted, and a timed board's log does not fill while its clock runs ahead.
    pub heals: bool,
    pub timing: Option<Timing>,
    /// What lcdkit is to price a transfer at, so that its plans are the same in every run.
    pub transfer_ns: Option<u32>,
    /// How long anything may take before it counts as hung. Nothing passes by being quick.
    pub patience: Duration,
    /// Shares Debian's programs with the guest.
    pub clients: bool,
    /// Where those are, if they are not the usual ones.
    pub clients_root: Option<PathBuf>,
    pub shares: Vec<Share>,
    /// A user runs it: SPI takes its real time, `/dev/hvc0` goes to the file `output`, and Ctrl-C
    /// does not reach QEMU.
    pub for_a_user: bool,
    /// It has a monitor on `card0`, and with `clients` udev. See [`Self::lived_in`].
    pub monitor: bool,
    /// The mode that the monitor prefers.
    pub monitor_size: (usize, usize),
    /// The monitor has `/dev/fb0`.
    pub console_on_monitor: bool,
    /// Gives the guest's serial port to the user.
    pub interactive: bool,
    /// Rules whose violation is expected, of one panel or of all.
    pub tolerated: Vec<(Option<usize>, Rule)>,
    /// Rules that another driver than ours may break on a panel.
    pub tolerated_of_peers: Vec<(usize, Rule)>,
    /// Allocations are made to fail, so the kernel may say that they did.
    pub fails_allocations: bool,
    /// Keeps kmemleak on in a kernel that has it, which takes a third more time.
    pub tracks_leaks: bool,
}

/// Returns what the kernel calls the device of a node that an overlay adds to the root.
fn platform_name(header: usize, node: &str) -> String {
    match header {
        0 => node.into(),
        _ => format!("header{header}:{node}"),
    }
}

impl Board {
    /// The SPI controller has only 8-bit words, like a Raspberry Pi's.
    pub fn new(image: &'static str) -> Self {
        Self {
            computer: Computer::Virt,
            image,
            disk: None,
            slots: vec![],
            headers: 0,
            cpus: 1,
            has_neon: true,
            kernel_arguments: "kunit.enable=0",
            extra: String::new(),
            firmware: vec![],
            word_sizes: vec![8],
            transfer_limit: None,
            drivers: OURS,
            fbdev: false,
            coldplug: true,
            heals: false,
            timing: None,
            transfer_ns: Some(10_000),
            patience: Duration::from_secs(120),
            clients: false,
            clients_root: None,
            shares: vec![],
            for_a_user: false,
            monitor: false,
            monitor_size: (320, 240),
            console_on_monitor: false,
            interactive: false,
            tolerated: vec![],
            tolerated_of_peers: vec![],
            fails_allocations: false,
            tracks_leaks: false,
        }
    }

    pub fn is_32_bit(&self) -> bool {
        ["armmp", "rpi", "thumb2"]
            .iter()
            .any(|end| self.image.ends_with(end))
    }

    /// Changes any of the fields.
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// Adds video from the firmware, which has `/dev/fb0` and the console.
    pub fn with_other_video(self) -> Self {
        self.with(|b| {
            (b.fbdev, b.kernel_arguments) = (true, "kunit.enable=0 fbcon=map:0");
            b.extra += r#"/ {
                reserved-memory {
                    #address-cells = <2>; #size-cells = <2>; ranges;
                    video@50000000 { reg = <0 0x50000000 0 0x100000>; no-map; };
                };
                framebuffer@50000000 {
                    compatible = "simple-framebuffer"; reg = <0 0x50000000 0 0x100000>;
                    width = <640>; height = <480>; stride = <1280>; format = "r5g6b5";
                };
            };"#;
        })
    }

    /// Adds what a user's board has: other video, a monitor, Debian's programs, and udev.
    pub fn lived_in(self) -> Self {
        self.with_other_video()
            .with(|b| (b.monitor, b.clients) = (true, true))
    }

    /// Adds a monitor that has the console, as on a Raspberry Pi.
    pub fn with_monitor(self, size: (usize, usize)) -> Self {
        self.with(|b| {
            (b.fbdev, b.kernel_arguments) = (true, "kunit.enable=0 fbcon=map:0");
            (b.monitor, b.monitor_size, b.console_on_monitor) = (true, size, true);
        })
    }

    /// Allows for whole colour frames over a parallel bus, which take minutes on a busy host.
    pub fn patient(self) -> Self {
        self.with(|board| board.patience *= 10)
    }

    /// Excuses every panel, in a test that breaks these rules itself.
    pub fn tolerating(self, rules: &[Rule]) -> Self {
        self.with(|b| b.tolerated.extend(rules.iter().map(|&rule| (None, rule))))
    }

    /// The same for only the panel that was added last.
    pub fn tolerating_on_last(self, rules: &[Rule]) -> Self {
        let last = Some(self.slots.len() - 1);
        self.with(|b| b.tolerated.extend(rules.iter().map(|&rule| (last, rule))))
    }

    /// Excuses the panel that was added last, if another driver than ours has it at the verdict.
    pub fn excusing_peer(self, rules: &[Rule]) -> Self {
        let last = self.slots.len() - 1;
        self.with(|b| (b.tolerated_of_peers).extend(rules.iter().map(|&rule| (last, rule))))
    }

    /// Adds a header with one of the overlays in `dts/` on it.
    pub fn overlay(self, text: &str) -> Result<Self> {
        let header = self.headers;
        self.overlay_on(header, text)
    }

    /// Adds an overlay to a header that may have others. Its SPI1 is the next header's controller.
    pub fn overlay_on(mut self, header: usize, text: &str) -> Result<Self> {
        let overlay = Overlay::parse(text)?;
        let spi_header = header + usize::from(overlay.flag("spi1"));
        self.headers = self.headers.max(spi_header + 1);
        self.firmware.extend(overlay.firmware());
        let name = platform_name(header, &overlay.node_name());
        self.add(
            overlay.module(),
            Wiring {
                spi_header,
                ..overlay.wiring()
            },
            header,
            Source::Overlay(overlay),
            &name,
        );
        Ok(self)
    }

    /// Adds a header with the displays that an overlay expects. It must have been read for that
    /// header, and `firmware` must have its command files.
    pub fn own_overlay(mut self, schematic: &Schematic) -> Result<Self> {
        let header = self.headers;
        self.headers += 1;
        for (index, display) in schematic.displays()?.into_iter().enumerate() {
            let degrees = display.rotation().unwrap_or(0);
            let (module, mount) = display.module(&self.firmware, degrees)?;
            let source = Source::Own(Box::new(schematic.clone()), index);
            let name = platform_name(header, &display.node.name);
            let number = self.slots.len();
            self.add(module, display.wiring(header)?, header, source, &name);
            self.slots[number].mount = mount;
        }
        Ok(self)
    }

    /// Adds a panel with the standard wiring. All such panels share one SPI bus, but each has a
    /// header of its own for GPIOs.
    ///
    /// In `source`, `&GPIO` is that controller. The panel gets a supply or a tearing line if it
    /// says `power-supply = SUPPLY` or `te-gpios = TE`. The word `TIED` ties its backlight on,
    /// and `SHIFTED` puts shift registers before it. It can be read if the node says so.
    pub fn panel(mut self, module: Module, bus: Bus, source: &str) -> Self {
        let (number, header) = (self.slots.len(), self.headers);
        let mut wiring = Wiring::standard(bus);
        let on_spi = self.slots.iter().filter(|slot| slot.wiring.is_spi());
        wiring.spi_chip_select = on_spi.count() as u8 + 2;
        wiring.supply = source.contains("SUPPLY").then_some(4);
        wiring.tearing = source.contains("= TE").then_some(17);
        wiring.tied_light = source.contains("TIED");
        wiring.backlight.take_if(|_| wiring.tied_light);
        wiring.shift_registers = source.contains("SHIFTED");
        if source.contains("spi-3wire") {
            wiring.answers = Answers::DataLine;
        } else if source.contains("sitronix,readable") {
            wiring.answers = Answers::Miso;
        }
        self.headers += 1;
        self.add(
            module,
            wiring,
            header,
            Source::Node(source.replace("TIED", "").replace("SHIFTED", "")),
            &format!("display{number}"),
        );
        self
    }

    fn add(
        &mut self,
        module: Module,
        wiring: Wiring,
        header: usize,
        source: Source,
        platform_name: &str,
    ) {
        let device = if wiring.is_spi() {
            format!(
                "/sys/bus/spi/devices/spi{}.{}",
                wiring.spi_header, wiring.spi_chip_select
            )
        } else {
            format!("/sys/bus/platform/devices/{platform_name}")
        };
        self.slots.push(Slot {
            module,
            mount: Mount::default(),
            wiring,
            header,
            source,
            device,
        });
    }

    /// Lists the backlights that overlays describe.
    pub fn lights(&self) -> Vec<Light> {
        let lights = self.slots.iter().filter_map(|slot| match &slot.source {
            Source::Overlay(overlay) => overlay.light(slot.header),
            source => source.described()?.light(slot.header),
        });
        lights.collect()
    }

    /// Puts an XPT2046 on the bus of a panel, as the makers of HATs describe it.
    pub fn with_touch_beside(mut self, number: usize) -> Self {
        let slot = &mut self.slots[number];
        let (bus, header) = (slot.wiring.spi_header, slot.header);
        slot.wiring.touch = Some((Touch::Xpt2046, 17));
        self.extra += &format!(
            r#"&spi_{bus} {{ touch@1 {{
                compatible = "ti,ads7846"; reg = <1>; spi-max-frequency = <2000000>;
                interrupt-parent = <&gpio_{header}>; interrupts = <17 2>;
                pendown-gpio = <&gpio_{header} 17 1>;
            }}; }};"#
        );
        self
    }

    /// Returns a header's touch controller, and its pin.
    pub fn touch_on(&self, header: usize) -> Option<(Touch, Pin)> {
        let mut slots = self.slots.iter().filter(|slot| slot.header == header);
        slots.find_map(|slot| slot.wiring.touch)
    }

    /// Lists the virtio controllers, each with its header, in the order that QEMU is given them.
    pub fn controllers(&self) -> Vec<(usize, Controller)> {
        let mut controllers = vec![];
        for header in 0..self.headers {
            let any = |test: &dyn Fn(&Slot) -> bool| self.slots.iter().any(test);
            controllers.push((header, Controller::Gpio));
            if any(&|slot| slot.wiring.is_spi() && slot.wiring.spi_header == header) {
                controllers.push((header, Controller::Spi));
            }
            if any(&|slot| slot.wiring.bus == Bus::Backpack && slot.header == header)
                || matches!(self.touch_on(header), Some((Touch::Ft6336, _)))
            {
                controllers.push((header, Controller::I2c));
            }
        }
        controllers
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Controller {
    Gpio,
    Spi,
    I2c,
}

impl Controller {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gpio => "gpio",
            Self::Spi => "spi",
            Self::I2c => "i2c",
        }
    }
}

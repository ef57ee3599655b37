// SPDX-License-Identifier: GPL-2.0

//! One panel on QEMU's Raspberry Pi 3, with Debian's kernel and its tree for that board.
//!
//! QEMU cannot attach anything to that machine's pins. So the panel is driven from QEMU's trace
//! of what the kernel writes to the SoC's GPIO and SPI registers.

use crate::{
    overlay::Overlay,
    panel::{Panel, Transfer},
    system::{cache, output},
    vm::{complaints, Qemu},
    wiring::Pin,
};
use anyhow::{Context, Result};
use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    time::{Duration, Instant},
};
use tempfile::TempDir;

const GPIO_FUNCTION: u64 = 0x3f20_0000;
const GPIO_SET: u64 = 0x3f20_001c;
const GPIO_CLEAR: u64 = 0x3f20_0028;
const SPI_CONTROL: u64 = 0x3f20_4000;
const SPI_FIFO: u64 = 0x3f20_4004;

const HEADER_PINS: Pin = 28;
/// CE1 is the pin below.
const CE0: Pin = 8;
const DAY_SECONDS: f64 = 86_400.0;

/// The SoC's GPIO and SPI blocks, as far as they drive the header.
struct Soc {
    panel: Panel,
    /// Three bits for each pin, ten pins to a register.
    functions: [u64; 3],
    latches: u64,
    spi_mode: u32,
    /// What has been shifted out since chip select went low.
    shifted: Vec<u8>,
}

impl Soc {
    fn level(&self, pin: Pin) -> Option<bool> {
        let function = (self.functions[usize::from(pin / 10)] >> (pin % 10 * 3)) & 7;
        (function == 1).then_some((self.latches >> pin) & 1 == 1)
    }

    fn is_selected(&self) -> bool {
        self.level(CE0 - Pin::from(self.panel.wiring.spi_chip_select)) == Some(false)
    }

    fn write(&mut self, address: u64, value: u64) {
        match address {
            SPI_CONTROL => return self.spi_mode = (value >> 2) as u32 & 3,
            SPI_FIFO if self.is_selected() => return self.shifted.push(value as u8),
            GPIO_SET => self.latches |= value,
            GPIO_CLEAR => self.latches &= !value,
            _ if (GPIO_FUNCTION..GPIO_FUNCTION + 12).contains(&address) => {
                self.functions[(address - GPIO_FUNCTION) as usize / 4] = value;
            }
            _ => return,
        }
        if !self.is_selected() && !self.shifted.is_empty() {
            self.panel.transfer(&Transfer {
                bytes: &std::mem::take(&mut self.shifted),
                bits_per_word: 8,
                // The divider says nothing without a real core clock.
                hz: 0,
                mode: self.spi_mode,
            });
        }
        let outputs = (0..HEADER_PINS).filter_map(|pin| Some((pin, self.level(pin)?)));
        let outputs: Vec<_> = outputs.collect();
        self.panel.set_pins(&outputs);
    }
}

/// Returns the time of day in seconds, the address and the value of a line of the trace.
fn parse(line: &str) -> Option<(f64, u64, u64)> {
    let mut clock = line.split_once('T')?.1.split_once('Z')?.0.split(':');
    let seconds = clock.try_fold(0.0, |sum, part| {
        Some(60.0 * sum + part.parse::<f64>().ok()?)
    })?;
    let field = |name| u64::from_str_radix(line.split_once(name)?.1.split(' ').next()?, 16).ok();
    Some((seconds, field(" addr 0x")?, field(" value 0x")?))
}

pub struct RaspberryPi {
    soc: Soc,
    trace: BufReader<File>,
    /// A line that QEMU has yet to finish.
    line: String,
    last_write: Option<f64>,
    _qemu: Qemu,
    directory: TempDir,
}

impl RaspberryPi {
    /// Applies the overlay, boots, loads modules and runs `command`, which has no double quote.
    pub fn boot(overlay: &str, command: &str) -> Result<Self> {
        let (overlay, directory) = (Overlay::parse(overlay)?, tempfile::tempdir()?);
        let [dtb, dtbo, trace, console] =
            ["dtb", "dtbo", "trace", "console"].map(|name| directory.path().join(name));
        let image = cache().join("images/debian");
        overlay.write(&dtbo, "/")?;
        let mut apply = Command::new("fdtoverlay");
        output(
            apply
                .arg("-i")
                .arg(image.join("bcm2837-rpi-3-b.dtb"))
                .arg("-o")
                .args([&dtb, &dtbo]),
        )?;
        // QEMU's SPI block makes no DMA requests.
        output(Command::new("fdtput").arg("-d").arg(&dtb).args([
            "/soc/spi@7e204000",
            "dmas",
            "dma-names",
        ]))?;

        File::create(&trace)?;
        let arguments = format!(
            "console=ttyAMA0 loglevel=5 vt.global_cursor_default=0 fbcon=font:VGA8x8 \
            command=\"coldplug; {command}; sleep 3600\""
        );
        let mut qemu = Command::new("qemu-system-aarch64");
        qemu.args([
            "-machine", "raspi3b", "-display", "none", "-append", &arguments,
        ]);
        qemu.args(["-kernel", "Image", "-initrd", "initramfs"])
            .current_dir(image);
        qemu.args(["-serial", &format!("file:{}", console.display())]);
        qemu.args(["-msg", "timestamp=on", "-trace", "memory_region_ops_write"]);
        qemu.arg("-D").arg(&trace).arg("-dtb").arg(dtb);
        let qemu = qemu.stdin(Stdio::null()).spawn();
        Ok(Self {
            _qemu: Qemu(qemu.context("cannot start QEMU")?),
            soc: Soc {
                panel: Panel::new(overlay.module(), overlay.wiring(), Instant::now()),
                functions: [0; 3],
                latches: 0,
                spi_mode: 0,
                shifted: vec![],
            },
            trace: BufReader::new(File::open(trace)?),
            line: String::new(),
            last_write: None,
            directory,
        })
    }

    /// Returns the panel as it is after all that the kernel has written so far.
    pub fn panel(&mut self) -> Result<&Panel> {
        while self.trace.read_line(&mut self.line)? > 0 && self.line.ends_with('\n') {
            if let Some((time, address, value)) = parse(&std::mem::take(&mut self.line)) {
                let step = time - self.last_write.replace(time).unwrap_or(time);
                // Lines from two CPUs can be slightly out of order, and midnight is a step back.
                let step = step - (step / DAY_SECONDS).round() * DAY_SECONDS;
                let (now, size) = (
                    &mut self.soc.panel.monitor.now,
                    Duration::from_secs_f64(step.abs()),
                );
                *now = if step < 0.0 { *now - size } else { *now + size };
                self.soc.write(address, value);
            }
        }
        Ok(&self.soc.panel)
    }

    pub fn console(&self) -> String {
        let bytes = fs::read(self.directory.path().join("console")).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Lists the protocol violations and kernel warnings so far.
    pub fn problems(&self) -> Vec<String> {
        let violations = self.soc.panel.monitor.violations.iter();
        let violations = violations.map(|v| format!("{:?}: {}", v.rule, v.detail));
        violations
            .chain(complaints(&self.console()).map(str::to_owned))
            .collect()
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Finds a parallel bus's GPIOs in the device tree.

use super::{
    parallel::{
        Line,
        Lines,
        Parallel,
        Protocol, //
    },
    Bus,
    Interface,
    Timing, //
};
use crate::{
    sys::{
        delay,
        gpio::{
            is_named,
            GpioArray,
            GpioDesc, //
        },
        log::{
            error_ratelimited,
            reject,
            text, //
        }, //
    }, //
};
use kernel::{
    device::Device,
    prelude::*,
    sync::aref::ARef,
    time::Delta, //
};

struct GpioLines {
    dev: ARef<Device>,
    strobe: (&'static CStr, GpioArray),
    strobe_count: usize,
    /// The mask of the strobe in use.
    chosen: u8,
    select: (&'static CStr, GpioDesc),
    chip_select: Option<GpioDesc>,
    data: GpioArray,
    /// /RD and R/W, which are held so that the chip never drives the data lines.
    read: [Option<GpioDesc>; 2],
}

impl GpioLines {
    /// The order matters: the chip is deselected and the strobes are idle before data is driven.
    fn request(
        dev: &Device,
        (strobe, protocol): (&'static CStr, Protocol),
        most_strobes: usize,
        select: &'static CStr,
    ) -> Result<Self> {
        let strobe_count = GpioArray::count(dev, strobe);
        if strobe_count == 0 {
            // This says what is wrong with the property.
            GpioDesc::output(dev, strobe, false)?;
        } else if strobe_count > most_strobes {
            let name = text(strobe);
            return Err(reject(
                dev,
                fmt!("{name}-gpios has {strobe_count} lines; it takes at most {most_strobes}"),
            ));
        }
        let data = data_name(dev)?;
        let lines = Self {
            dev: dev.into(),
            strobe_count,
            chosen: 1,
            chip_select: GpioDesc::optional_output(dev, c"cs", false)?,
            strobe: (strobe, GpioArray::outputs(dev, strobe)?),
            read: [
                GpioDesc::optional_output(dev, c"rd", false)?,
                GpioDesc::optional_output(dev, c"rw", false)?,
            ],
            select: (select, GpioDesc::output(dev, select, false)?),
            data: GpioArray::outputs(dev, data)?,
        };

        let strobe_is_low = matches!(protocol, Protocol::Intel8080);
        lines.strobe.1.expect_flag(dev, strobe, strobe_is_low);
        lines.data.expect_flag(dev, data, false);
        lines.select.1.expect_flag(dev, select, false);
        let optional = [&lines.chip_select, &lines.read[0], &lines.read[1]];
        let flags = [(c"cs", true), (c"rd", true), (c"rw", false)];
        for (line, (name, is_low)) in optional.into_iter().zip(flags) {
            line.iter().for_each(|l| l.expect_flag(dev, name, is_low));
        }
        Ok(lines)
    }

    fn named(&self, name: &CStr, result: Result) -> Result {
        let name = || text(name);
        result.inspect_err(|e| {
            error_ratelimited(&self.dev, fmt!("cannot set {}-gpios: {e:?}", name()))
        })
    }
}

impl Lines for GpioLines {
    fn set(&mut self, line: Line, level: bool) -> Result {
        let (name, gpio) = match (line, &self.chip_select) {
            (Line::Strobe, _) => {
                let set = self.strobe.1.set(if level { self.chosen } else { 0 });
                return self.named(self.strobe.0, set);
            }
            (Line::Select, _) => (self.select.0, &self.select.1),
            (Line::ChipSelect, Some(gpio)) => (c"cs", gpio),
            (Line::ChipSelect, None) => return Ok(()),
        };
        self.named(name, gpio.set(level))
    }

    fn begin(&mut self, word: u8, mask: u8) -> Result {
        let set = GpioArray::set_together([
            (&self.data, mask, word),
            (&self.strobe.1, self.chosen, u8::MAX),
        ]);
        let strobe = || text(self.strobe.0);
        set.inspect_err(|e| {
            error_ratelimited(
                &self.dev,
                fmt!("cannot set data-gpios or {}-gpios: {e:?}", strobe()),
            )
        })
    }

    fn choose_strobe(&mut self, index: usize) -> Result {
        if index >= self.strobe_count {
            return Err(EINVAL);
        }
        self.chosen = 1 << index;
        Ok(())
    }

    fn wait(&mut self, ns: u16) {
        delay::ndelay(ns);
    }

    fn sleep(&mut self, time: Delta) {
        delay::sleep(time);
    }

    fn yield_cpu(&mut self) {
        delay::cond_resched();
    }
}

/// fbtft has another name for the data lines.
fn data_name(dev: &Device) -> Result<&'static CStr> {
    let is_fbtft = is_named(dev, c"db")? && !is_named(dev, c"data")?;
    Ok(if is_fbtft { c"db" } else { c"data" })
}

pub(super) fn connect_graphic(dev: &Device, interface: &Interface) -> Result<KBox<dyn Bus>> {
    let (strobe, protocol) = match (is_named(dev, c"wr")?, is_named(dev, c"e")?) {
        (true, false) => Ok((c"wr", Protocol::Intel8080)),
        (false, true) if interface.has_6800 => Ok((c"e", Protocol::Motorola6800)),
        (false, true) => Err("e-gpios is for a 6800 bus, which this chip lacks; use wr-gpios"),
        (true, true) => Err("both wr-gpios (8080) and e-gpios (6800) are given; keep one"),
        (false, false) => Err("no strobe: give wr-gpios (8080) or e-gpios (6800)"),
    }
    .map_err(|cause| reject(dev, fmt!("{cause}")))?;

    if is_named(dev, c"data")? && is_named(dev, c"db")? {
        return Err(reject(
            dev,
            fmt!("both data-gpios and db-gpios are given; keep one"),
        ));
    }
    let data = data_name(dev)?;
    let width = GpioArray::count(dev, data);
    if width != 8 {
        return Err(reject(
            dev,
            fmt!("{}-gpios must have 8 lines, not {width}", text(data)),
        ));
    }
    let lines = GpioLines::request(dev, (strobe, protocol), 1, interface.select)?;
    let bus = Parallel::new(lines, protocol, &interface.timing);
    Ok(KBox::new(bus, GFP_KERNEL)?)
}

/// Sets up the 6800-style bus of `hit,hd44780.yaml`, and returns it with its width, 4 or 8.
///
/// Each byte written is one strobe: a 4-bit bus takes its low half. A second line in
/// `enable-gpios` is chip 1 of [`Bus::select_chip`]. A failure is logged.
pub fn connect_character(dev: &Device, timing: &Timing) -> Result<(KBox<dyn Bus>, usize)> {
    let width = GpioArray::count(dev, c"data");
    if !matches!(width, 4 | 8) {
        return Err(reject(
            dev,
            fmt!("data-gpios must have 4 or 8 lines, not {width}"),
        ));
    }
    let lines = GpioLines::request(dev, (c"enable", Protocol::Motorola6800), 2, c"rs")?;
    let bus = Parallel::new(lines, Protocol::Motorola6800, timing);
    Ok((KBox::new(bus, GFP_KERNEL)?, width))
}

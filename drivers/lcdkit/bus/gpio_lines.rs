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
    prelude::*, //
    sys::{
        clock::Delays,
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
    },
};

/// How the data lines and the start of the strobe are best set.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// One at a time, as the controller does anyway. gpiolib's call for several costs far more.
    Singly,
    /// In one call if three data lines or more change, which saves more accesses than it costs.
    SeveralTogether,
    /// In one call if any does, since each access is a slow transfer to an expander.
    Together,
}

struct GpioLines {
    dev: ARef<Device>,
    strobe: (&'static CStr, GpioArray),
    /// The number of the strobe in use.
    chosen: usize,
    select: (&'static CStr, GpioDesc),
    chip_select: Option<GpioDesc>,
    data: GpioArray,
    way: Way,
    /// Some line's writes are posted.
    is_posted: bool,
    /// /RD and R/W, which are held so that the chip never drives the data lines.
    read: [Option<GpioDesc>; 2],
}

impl GpioLines {
    /// The order matters: the chip is deselected and the strobes are idle before data is driven.
    fn request(
        dev: &Device<Bound>,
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
        let mut lines = Self {
            dev: dev.into(),
            chosen: 0,
            way: Way::Singly,
            is_posted: false,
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
        if lines.data.can_sleep() {
            lines.way = Way::Together;
        } else if lines.data.has_many() {
            lines.way = Way::SeveralTogether;
        }
        lines.is_posted = lines.posted_line().is_some();
        Ok(lines)
    }

    fn posted_line(&self) -> Option<&GpioDesc> {
        let select = core::slice::from_ref(&self.select.1);
        let lists = [
            self.strobe.1.lines(),
            self.data.lines(),
            select,
            self.chip_select.as_slice(),
        ];
        let mut all = lists.into_iter().flatten();
        all.find(|line| line.is_posted())
    }

    #[inline(always)]
    fn chosen_strobe(&self) -> Result<&GpioDesc> {
        self.strobe.1.lines().get(self.chosen).ok_or(EINVAL)
    }

    /// Logs that an access to `<name>-gpios` failed.
    #[cold]
    fn failed(&self, name: &CStr, error: Error) -> Error {
        error_ratelimited(
            &self.dev,
            fmt!("cannot set {}-gpios: {error:?}", text(name)),
        );
        error
    }

    fn into_bus(self, protocol: Protocol, timing: &Timing) -> Result<KBox<dyn Bus>> {
        #[cfg(CONFIG_ARM64)]
        if let Some(counter) = crate::sys::clock::Counter::new() {
            return Ok(KBox::new(
                Parallel::new(self, counter, protocol, timing),
                GFP_KERNEL,
            )?);
        }
        let bus = Parallel::new(self, Delays::default(), protocol, timing);
        Ok(KBox::new(bus, GFP_KERNEL)?)
    }
}

impl Lines for GpioLines {
    fn set(&mut self, line: Line, level: bool) -> Result {
        let (name, gpios) = match line {
            Line::Strobe => (self.strobe.0, self.strobe.1.lines()),
            Line::Select => (self.select.0, core::slice::from_ref(&self.select.1)),
            Line::ChipSelect => (c"cs", self.chip_select.as_slice()),
        };
        let set = gpios.iter().try_for_each(|gpio| gpio.set(level));
        set.map_err(|error| self.failed(name, error))
    }

    #[inline(always)]
    fn begin(&mut self, word: u8, mask: u8) -> Result {
        let strobe = self.chosen_strobe()?;
        if mask != 0 {
            if self.way != Way::Singly && (self.way == Way::Together || mask.count_ones() > 2) {
                let set = self.data.set_together(mask, word, strobe);
                return set.map_err(|error| self.failed(c"data", error));
            }
            (self.data.set_each(mask, word)).map_err(|error| self.failed(c"data", error))?;
        }
        (strobe.set_inline(true)).map_err(|error| self.failed(self.strobe.0, error))
    }

    #[inline(always)]
    fn end(&mut self) -> Result {
        (self.chosen_strobe()?.set_inline(false)).map_err(|error| self.failed(self.strobe.0, error))
    }

    #[inline(always)]
    fn flush(&mut self) -> Result {
        if !self.is_posted {
            return Ok(());
        }
        let flushed = self.posted_line().map_or(Ok(()), GpioDesc::flush);
        flushed.map_err(|error| self.failed(self.strobe.0, error))
    }

    fn choose_strobe(&mut self, index: usize) -> Result {
        if index >= self.strobe.1.lines().len() {
            return Err(EINVAL);
        }
        self.chosen = index;
        Ok(())
    }

    fn sleep(&mut self, time: Delta) {
        delay::sleep(time);
    }

    fn yield_cpu(&mut self) {
        delay::cond_resched();
    }
}

/// fbtft has another name for the data lines.
fn data_name(dev: &Device<Bound>) -> Result<&'static CStr> {
    let is_fbtft = is_named(dev, c"db")? && !is_named(dev, c"data")?;
    Ok(if is_fbtft { c"db" } else { c"data" })
}

pub(super) fn connect_graphic(dev: &Device<Bound>, interface: &Interface) -> Result<KBox<dyn Bus>> {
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
    lines.into_bus(protocol, &interface.timing)
}

/// Sets up the 6800-style bus of `hit,hd44780.yaml`, and returns it with its width, 4 or 8.
///
/// Each byte written is one strobe: a 4-bit bus takes its low half. A second line in
/// `enable-gpios` is chip 1 of [`Bus::select_chip`]. A failure is logged.
pub fn connect_character(dev: &Device<Bound>, timing: &Timing) -> Result<(KBox<dyn Bus>, usize)> {
    let width = GpioArray::count(dev, c"data");
    if !matches!(width, 4 | 8) {
        return Err(reject(
            dev,
            fmt!("data-gpios must have 4 or 8 lines, not {width}"),
        ));
    }
    let lines = GpioLines::request(dev, (c"enable", Protocol::Motorola6800), 2, c"rs")?;
    Ok((lines.into_bus(Protocol::Motorola6800, timing)?, width))
}

// SPDX-License-Identifier: GPL-2.0

//! All that a program can read of a display, and what it shows when the program draws.

use super::nodes::Case;
use crate::support::*;
use anyhow::{ensure, Result};
use lcdprotocol::Request;
use lcdsim::{
    panel::{
        module::Module,
        picture::{Format, Picture},
    },
    session::Display,
};
use std::collections::{BTreeMap, BTreeSet};

/// The 32-bit words of the two structures. Those of the second are a 64-bit kernel's.
const VAR: &str = "xres yres xres_virtual yres_virtual xoffset yoffset bits_per_pixel grayscale \
    red.offset red.length red.msb_right green.offset green.length green.msb_right blue.offset \
    blue.length blue.msb_right transp.offset transp.length transp.msb_right nonstd activate height \
    width accel_flags pixclock left_margin right_margin upper_margin lower_margin hsync_len \
    vsync_len sync vmode rotate colorspace reserved0 reserved1 reserved2 reserved3";
const FIX: &str = "id0 id1 id2 id3 smem_start0 smem_start1 smem_len type type_aux visual panstep \
    ywrapstep line_length padding mmio_start0 mmio_start1 mmio_len accel capabilities reserved";

pub struct Facts {
    text: BTreeMap<String, String>,
    picture: Picture,
    /// The framebuffer's.
    size: (usize, usize),
}

impl Facts {
    /// Checks that what was drawn is on the glass from `corner` on, turned by `degrees`.
    pub fn shows_at(&self, corner: (usize, usize), degrees: u32) -> Result<()> {
        let drawn = Picture::noise(self.size, 1).high_colour().rotated(degrees);
        self.picture
            .cropped(corner, drawn.size())
            .must_equal(&drawn)
    }
}

/// Returns each fact that differs, with both values. A dash stands for one that is missing.
pub fn differences(a: &Facts, b: &Facts) -> Vec<(String, String, String)> {
    let names: BTreeSet<_> = a.text.keys().chain(b.text.keys()).collect();
    let value = |facts: &Facts, name| facts.text.get(name).cloned().unwrap_or("-".into());
    let all = (names.into_iter()).map(|name| (name.clone(), value(a, name), value(b, name)));
    let picture = b.picture.must_equal(&a.picture).err();
    let picture = picture.map(|error| ("picture".into(), "it".into(), error.to_string()));
    all.filter(|fact| fact.1 != fact.2).chain(picture).collect()
}

/// Writes noise in the framebuffer's own format, and waits until the chip has it.
fn draw(display: Display, case: &Case, path: &str, var: &[u32], is_ours: bool) -> Result<()> {
    let (vm, (width, height)) = (display.vm, (var[0] as usize, var[1] as usize));
    // The same bytes whatever the shape, which a UC1701 does not heed.
    let mut noise = Picture::noise((width * height, 1), 1);
    let is_mono = matches!(display.module(), Module::Mono(_));
    if is_mono {
        noise = noise.map(|pixel| pixel & 8);
    }
    let bytes = match var[6] {
        16 => noise.encode(Format::Rgb565, 0, 2 * noise.width),
        bits => (noise.pixels.iter())
            .flat_map(|pixel| pixel.to_le_bytes().into_iter().take(bits as usize / 8))
            .collect(),
    };
    if is_ours {
        let frames = counter(display, "frames")?;
        vm.put(path, bytes)?;
        vm.at_last(|| same(counter(display, "frames")? > frames, true))?;
        return display.drain();
    }
    // The old drivers send it whole, after a window of eight bytes.
    let data = match is_mono {
        true => noise.width / 8,
        false => 8 + case.bytes_per_pixel * noise.width,
    };
    display.panel(|panel| panel.transcript = Some(vec![]));
    vm.put(path, bytes)?;
    vm.at_last(|| {
        let sent = display.panel(|p| p.transcript.iter().flatten().filter(|w| w.0).count());
        ensure!(sent >= data, "{sent} of {data} bytes were sent");
        Ok(())
    })
}

/// Reads every file of the framebuffer and the backlight, and names those of the device.
fn read_files(display: Display, class: &str, text: &mut BTreeMap<String, String>) -> Result<()> {
    let device = display.sysfs("");
    // The kernel's drivers get a link to a dummy regulator, which is no file of theirs.
    let names = display.vm.list(&device)?.into_iter();
    for name in names.filter(|name| !name.starts_with("supplier:regulator")) {
        text.insert(format!("device/{name}"), "there".into());
    }
    text.insert("driver".into(), bound_to(display)?);
    let lights = display
        .vm
        .list(&display.sysfs("backlight"))
        .unwrap_or_default();
    let lights =
        (lights.iter()).map(|name| (format!("{name}/"), format!("{device}backlight/{name}")));
    for (prefix, directory) in lights.chain([("fb/".into(), class.into())]) {
        // These two have the device's number.
        for name in (display.vm.list(&directory)?.iter()).filter(|n| *n != "dev" && *n != "uevent")
        {
            let value = display.vm.read(&format!("{directory}/{name}"));
            text.insert(
                format!("{prefix}{name}"),
                value.unwrap_or("unreadable".into()),
            );
        }
    }
    Ok(())
}

pub fn read(display: Display, case: &Case, is_ours: bool) -> Result<Facts> {
    let (vm, path, mut text) = (display.vm, display.fbdev_path()?, BTreeMap::new());
    let class = path.replace("/dev", "/sys/class/graphics");
    let file = vm.number(&Request::Open(path.clone()))?;
    if is_ours {
        vm.at_last(|| same(counter(display, "frames")? > 0, true))?;
    }
    let var = vm.ioctl(file, FBIOGET_VSCREENINFO, &[0; 40])?;
    let fix = vm.ioctl(file, FBIOGET_FSCREENINFO, &[0; 20])?;
    let words = (VAR.split(' ').zip(&var)).chain(FIX.split(' ').zip(&fix));
    text.extend(words.map(|(name, word)| (name.to_owned(), word.to_string())));

    // With no console, this is also what makes one of the kernel's DRM drivers set its mode.
    let pan = errno(vm.ioctl(file, FBIOPAN_DISPLAY, &var))?;
    text.insert("a pan".into(), pan.to_string());
    for (name, word, value) in [
        ("two pages", 3, 2 * var[1]),
        ("a size", 0, 999),
        ("a depth", 6, 64),
    ] {
        let mut wish = var.clone();
        wish[word] = value;
        let answer = vm.ioctl(file, FBIOPUT_VSCREENINFO, &wish);
        let answer = answer.map_or("refused".into(), |told| format!("true: {}", told == var));
        text.insert(format!("asking for {name}"), answer);
    }
    draw(display, case, &path, &var, is_ours)?;
    vm.ask(&Request::Close(file))?;
    read_files(display, &class, &mut text)?;

    let (picture, lit) = display.panel(|panel| (panel.chip.glass(), panel.is_lit()));
    text.insert("lit".into(), lit.to_string());
    text.extend(display.panel(|panel| panel.chip.registers()));
    if let Some(curves) = text.get("fb/gamma") {
        vm.put(
            &format!("{class}/gamma"),
            curves.replacen("00", "01", 3).replace("0 ", "1 "),
        )?;
        let sent = display.panel(|panel| panel.chip.registers().remove("register e0"));
        let shown = vm.read(&format!("{class}/gamma"))?;
        text.insert("new curves".into(), format!("{sent:?} {shown}"));
    }
    if display.vm.list(&display.sysfs("drm")).is_ok() {
        let info = display.open()?.info.clone();
        text.insert(
            "card/size".into(),
            format!("{:?}", (info.size, info.size_mm)),
        );
        text.insert("card/rate".into(), info.refresh_hz.to_string());
        let formats = info
            .formats
            .iter()
            .map(|code| code.escape_ascii().to_string());
        text.insert("card/formats".into(), formats.collect::<Vec<_>>().join(" "));
    }
    let blank = errno(vm.put(&format!("{class}/blank"), "4"))?;
    text.insert("a blank".into(), blank.to_string());
    let size = (var[0] as usize, var[1] as usize);
    Ok(Facts {
        text,
        picture,
        size,
    })
}

// SPDX-License-Identifier: GPL-2.0

//! The manual's commands, taken from its pages and run as they are printed.

use crate::{
    code::lint::files,
    graphics::kms::{fbdev, formats},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::{
        board::{Board, OURS},
        system::{cache, output, top},
        wait::eventually,
    },
    panel::picture::{Picture, WHITE},
    session::{Display, Vm},
};
use std::{fs, path::Path, process::Command};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        the_graphic_examples_work_on_a_lived_in_board,
        the_character_examples_show
    );
    suite.needs = "";
    tests!(suite, every_link_leads_somewhere, every_driver_is_named);
    (suite.needs, suite.long) = ("debug", true);
    tests!(suite, the_modules_build_outside_the_tree);
}

pub fn text_of(page: &str) -> Result<String> {
    let path = top().join(format!("Documentation/{page}.rst"));
    Ok(fs::read_to_string(path)?)
}

/// Returns the block of commands on `page` that is `text`, or else the first that has it.
pub fn example(page: &str, text: &str) -> Result<String> {
    text_of(page)?
        .split("\n\n")
        .filter(|block| block.starts_with("    ") && block.contains(text))
        .min_by_key(|block| block.trim() != text)
        .map(str::to_owned)
        .with_context(|| format!("{page}.rst has no example with '{text}'"))
}

/// Runs an example in the guest, and checks that its output has each of `expected` in it.
fn prints(vm: &Vm, page: &str, text: &str, expected: &[&str]) -> Result<()> {
    let printed = vm.shell(&format!("set -e\n{}", example(page, text)?))?;
    ensure!(
        expected.iter().all(|part| printed.contains(part)),
        "expected {expected:?}, got: {printed}"
    );
    Ok(())
}

/// Lists the names by which the headings of a page, in either markup, are linked to.
fn anchors(page: &Path) -> Result<Vec<String>> {
    let text = fs::read_to_string(page)?;
    let lines: Vec<_> = text.lines().collect();
    let is_rule = |line: &str| line.len() > 2 && line.chars().all(|c| "=-~".contains(c));
    let is_heading = |pair: &&[&str]| pair[0].starts_with('#') || is_rule(pair[1]);
    let anchor = |pair: &[&str]| {
        let words = pair[0].split(|c: char| !c.is_alphanumeric());
        let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        words.join("-").to_lowercase()
    };
    Ok(lines.windows(2).filter(is_heading).map(anchor).collect())
}

/// To Sphinx these are links to the web, which it does not check.
fn every_link_leads_somewhere() -> Result<()> {
    let mut pages = files(&top().join("Documentation"));
    pages.retain(|path| path.extension().is_some_and(|end| end == "rst"));
    pages.extend(["README.md", "CONTRIBUTING.md"].map(|name| top().join(name)));
    let (mut count, mut broken) = (0, vec![]);
    for page in pages {
        let text = fs::read_to_string(&page)?;
        let in_rst =
            (text.match_indices(">`_")).filter_map(|(end, _)| text[..end].rsplit('<').next());
        let in_markdown = (text.split("](").skip(1)).filter_map(|rest| rest.split(')').next());
        for link in in_rst
            .chain(in_markdown)
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let has_anchor = || anchors(&target).is_ok_and(|all| all.contains(&anchor.into()));
            if !target.exists() || !(anchor.is_empty() || has_anchor()) {
                broken.push(format!("{}: {link}", page.display()));
            }
            count += 1;
        }
    }
    ensure!(count > 50, "only {count} links were found");
    same(broken, vec![])
}

/// Each has a symbol in Kconfig, a module, and a name in DRM if it is graphic.
fn every_driver_is_named() -> Result<()> {
    let kconfig = fs::read_to_string(top().join("Kconfig"))?;
    let symbols = kconfig
        .lines()
        .filter_map(|line| line.strip_prefix("config "));
    let symbols: Vec<_> = symbols.filter(|name| name.ends_with("_RUST")).collect();
    same(symbols.len(), OURS.len())?;
    for symbol in symbols {
        let module = symbol.trim_start_matches("DRM_").to_lowercase();
        let in_drm = module
            .replace("_rust", "")
            .replace("mipi_dbi", "panel-mipi-dbi");
        let mut places = vec![("building", symbol), ("properties", &module)];
        places.extend(symbol.starts_with("DRM_").then_some(("graphics", &*in_drm)));
        for (page, name) in places {
            let is_named = text_of(page)?.contains(&format!("``{name}``"));
            ensure!(is_named, "{page}.rst lacks {name}");
        }
    }
    Ok(())
}

/// Both graphic panels on a board as people have it. The colour one's backlight is tied on.
pub fn lived_in() -> Result<Board> {
    let board = Board::new("stock")
        .overlay("pe12864wrf-022-h-q-spi")?
        .overlay("st7735r-blacktab-spi,no_led")?;
    Ok(board.lived_in())
}

fn the_graphic_examples_work_on_a_lived_in_board() -> Result<()> {
    lived_in()?.run(|vm| {
        same(vm.read("/proc/fb")?.lines().next(), Some("0 simple"))?;
        the_first_picture_shows(vm)?;
        for display in vm.displays() {
            fbdev(display, 0)?;
            writing_a_row_at_a_time_shows(display)?;
            any_mode_is_answered_with_the_true_one(display)?;
        }
        the_controls_work(vm)?;

        let (colour, lit) = (vm.display(1), vm.display(1).glass());
        let blank = format!("/sys/class/graphics/{}/blank", &colour.fbdev_path()?[5..]);
        vm.put(&blank, "4")?;
        is_black(colour)?;
        vm.put(&blank, "0")?;
        colour.shows(&lit)
    })
}

/// Nobody has unblanked the panels, and the user is not root.
fn the_first_picture_shows(vm: &Vm) -> Result<()> {
    vm.displays().try_for_each(is_black)?;
    vm.put("/tmp/first", example("install", "/dev/urandom")?)?;
    let (_, printed) = vm.shell_unhurried("su member /tmp/first")?;
    same(printed.matches("No space left").count(), 2).context(printed)?;
    vm.displays().try_for_each(|display| {
        eventually(|| {
            let glass = display.glass().monochrome().pixels;
            let percent = 100 * glass.iter().filter(|&&p| p == WHITE).count() / glass.len();
            ensure!((42..55).contains(&percent), "{percent}% is light");
            Ok(())
        })
    })
}

/// luma.core writes this way.
fn writing_a_row_at_a_time_shows(display: Display) -> Result<()> {
    let (picture, format) = (
        Picture::noise(display.glass().size(), 6),
        formats(display)[0],
    );
    let pitch = format.row_bytes(picture.width);
    display
        .vm
        .put("/tmp/rows", picture.encode(format, 0, pitch))?;
    let path = display.fbdev_path()?;
    display
        .vm
        .shell(&format!("dd if=/tmp/rows of={path} bs={pitch}"))?;
    eventually(|| display.shows(&picture))
}

/// The words of `struct fb_var_screeninfo` start with two sizes, an offset and the depth.
fn any_mode_is_answered_with_the_true_one(display: Display) -> Result<()> {
    let file = display.vm.number(&Request::Open(display.fbdev_path()?))?;
    let truth = display.vm.ioctl(file, FBIOGET_VSCREENINFO, &[0; 40])?;
    for (word, value) in [(0, 640), (0, 64), (5, 7), (6, 8), (6, 24), (6, 64)] {
        let mut wish = truth.clone();
        wish[word] = value;
        let answer = display.vm.ioctl(file, FBIOPUT_VSCREENINFO, &wish)?;
        same((word, &answer[..20]), (word, &truth[..20]))?;
    }
    let mut wish = truth.clone();
    wish[..4].copy_from_slice(&[640, 480, 640, 480]);
    let answer = display.vm.ioctl(file, FBIOPUT_VSCREENINFO, &wish)?;
    same(&answer[..20], &truth[..20])?;

    // A program that asks for a second page may not look at the answer.
    wish[..4].copy_from_slice(&[truth[0], truth[1], truth[0], 2 * truth[1]]);
    let answer = display.vm.ioctl(file, FBIOPUT_VSCREENINFO, &wish);
    same(errno(answer)?, EINVAL)?;
    display.vm.ask(&Request::Close(file)).map(drop)
}

fn the_controls_work(vm: &Vm) -> Result<()> {
    let setting = |file| vm.read(&vm.display(0).sysfs(file));
    vm.display(0).settle()?;
    prints(vm, "graphics", "> contrast", &["10124"])?;
    same(
        vm.display(0).panel(|panel| panel.chip.drive_millivolts()),
        Some(10_124),
    )?;
    prints(vm, "graphics", "dither", &[])?;
    same(setting("dither")?.as_str(), "ordered")?;
    prints(vm, "reliability", "refresh_interval_ms", &[])?;
    same(setting("refresh_interval_ms")?.as_str(), "60000")?;
    let counters = ["spi0.0/drive_millivolts:10124", "spi1.0/errors:0"];
    prints(vm, "reliability", "grep", &counters)?;
    prints(vm, "troubleshooting", "lcdctl", &["st7565s", "st7735r"])?;
    let card = example("troubleshooting", "lcdctl card")?;
    let printed = vm.shell(&format!("echo | {card}"))?;
    same(printed.matches("shows the test card").count(), 2)?;
    vm.display(1).settle()
}

fn the_character_examples_show() -> Result<()> {
    let board = Board::new("stock").overlay("pc1601lrs-awa-b-q-4bit")?;
    board.run(|vm| {
        let display = vm.display(0);
        display.lcd_path()?;
        prints(vm, "install", "/dev/lcd", &[])?;
        reads(display, &[b"Hello, world"])?;
        prints(vm, "character", "21.5", &["16\n1"])?;
        reads(display, &[b"21.5\xdfC      OK"])?;
        prints(vm, "character", "[LG", &[])?;
        reads(display, &[b"21.5\xdfC      OK\0"])?;
        prints(vm, "character", "%%@", &[])?;
        vm.put("/dev/lcd", "\x0c°")?;
        reads(display, &[b"\xc2\xb0"])
    })
}

fn the_modules_build_outside_the_tree() -> Result<()> {
    let copy = tempfile::tempdir()?;
    let sources = ["Kbuild", "Makefile", "compat", "drivers", "dts"].map(|name| top().join(name));
    output(Command::new("cp").arg("-r").args(sources).arg(copy.path()))?;
    output(
        Command::new("sh")
            .args(["-ec", &example("building", "M=$PWD")?])
            .current_dir(copy.path())
            .env("KDIR", cache().join("kernel-debug"))
            .envs([("ARCH", "arm64"), ("LLVM", "1")]),
    )?;
    let modules = ["lcdkit", "st7565s_rust", "st7735r_rust", "st7066u_rust"];
    let modules = modules.map(|name| format!("{name}.ko"));
    for file in modules.iter().chain([&"dts/st7565s-spi.dtbo".into()]) {
        ensure!(copy.path().join(file).exists(), "{file} was not built");
    }
    Ok(())
}

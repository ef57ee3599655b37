// SPDX-License-Identifier: GPL-2.0

//! Touch screens, through the kernel's own drivers.

use crate::{programs::lcdctl::card, support::*, tests, Suite};
use anyhow::{bail, ensure, Context, Result};
use lcdsim::{
    machine::board::{Board, Timing},
    panel::{
        module::ILI9486,
        picture::{Format, Picture},
        wiring::Bus,
    },
    session::{Display, Pen, Vm},
};

const HAT: &str = "ili9486-3in5-hat";
const BOARDS: [&str; 4] = [
    HAT,
    "st7796s-spi,touch",
    "st7796s-ft6336-spi",
    "ili9341-spi,touch",
];
const ANGLES: [u32; 4] = [0, 90, 180, 270];

/// Places on the upright glass, which no turn or mirror takes into each other.
const SPOTS: [(usize, usize); 2] = [(21, 50), (200, 290)];

/// The colour of the mark that `lcdctl card` makes, as a panel shows it.
const CROSS: u32 = 0xf8_00f8;

pub fn register(suite: &mut Suite) {
    for turn in 0..BOARDS.len() {
        suite.long = turn > 0;
        suite.add(
            format!("a_touch_marks_the_pixel_under_it_{turn}"),
            move || marks(turn),
        );
    }
    tests!(suite, a_compositor_gets_touches_only_with_the_picture);
    suite.long = false;
    tests!(
        suite,
        a_touch_arrives_soon_on_a_full_bus,
        a_touch_screen_has_the_seat_of_its_panel
    );
}

fn with_overlays(lines: impl IntoIterator<Item = String>) -> Result<Board> {
    (lines.into_iter()).try_fold(Board::new("stock"), |board, line| board.overlay(&line))
}

/// The turns together give every board every angle.
fn marks(turn: usize) -> Result<()> {
    let spellings = ["rotate", "rotation"].into_iter().cycle();
    let lines = (BOARDS.iter().cycle().skip(turn).zip(ANGLES).zip(spellings))
        .map(|((board, angle), word)| format!("{board},{word}={angle}"));
    let board = with_overlays(lines)?.overlay(&format!("{HAT},touch=off"))?;
    board.run(|vm| {
        vm.shell("modprobe evdev")?;
        same(vm.shell("ls /dev/input | grep -c event")?.as_str(), "4\n")?;
        for (display, angle) in vm.displays().zip(ANGLES.into_iter().chain([90])) {
            super::other_panels::noise_shows(display, |picture| picture.rotated(angle))?;
        }
        card::start(vm, "")?;
        for display in vm.displays().take(ANGLES.len()) {
            let pen = display.pen()?;
            for (x, y) in SPOTS {
                pen.press((x, y))?;
                // Only the middle of the cross has its colour on all four sides.
                let around = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)];
                let is_marked =
                    |glass: Picture| around.iter().all(|&(x, y)| glass.at(x, y) == CROSS);
                vm.at_last(|| same(is_marked(display.glass()), true))
                    .with_context(|| format!("at {x},{y}: {:?}", vm.read("/tmp/log")))?;
                pen.lift()?;
            }
        }
        Ok(())
    })
}

/// The guest's clock counts its instructions, so the host's speed plays no part.
fn a_touch_arrives_soon_on_a_full_bus() -> Result<()> {
    const TOUCHES: usize = 16;
    let board = with_overlays([format!("{HAT},rotate=0,led_pin=18")])?;
    let board = board.with(|b| {
        (b.timing, b.fbdev) = (Some(Timing::default()), true);
        b.kernel_arguments = "fbcon=map:9";
    });
    board.run(|vm| {
        let display = vm.display(0);
        let (pen, framebuffer) = (display.pen()?, display.fbdev_path()?);
        let pictures = [1, 2].map(|seed| Picture::noise((320, 480), seed));
        for (number, picture) in pictures.iter().enumerate() {
            vm.put(&format!("/tmp/{number}"), picture.encode(Format::Rgb565, 0, 640))?;
        }
        vm.shell(&format!("modprobe evdev; cat /tmp/1 >{framebuffer}"))?;
        display.drain()?;
        let (before, file) = (display.panel(|panel| panel.traffic.bytes), &pen.file);
        // Each line has an event's time, then the pen's. The pauses move it through the frame.
        let report = vm.shell(&format!(
            "(until [ -e /tmp/stop ]; do for n in 0 1; do
                dd if=/tmp/$n of={framebuffer} bs=1M; sleep 0.04; done; done) >/dev/null 2>&1 &
            sleep 0.2; read start _ </proc/uptime
            for n in $(seq {TOUCHES}); do
                exec 3</dev/input/event0; usleep $((n * 1300)); echo $((n + 1000)) $((n + 2000)) >{file}
                echo $(dd bs=72 count=1 <&3 2>/dev/null | od -An -vtd4) $(cat {file})
                echo up >{file}; sleep 0.03
            done
            read end _ </proc/uptime; touch /tmp/stop; wait; echo $start $end"
        ))?;
        let lines: Vec<Vec<f64>> = (report.lines())
            .map(|line| line.split(' ').map(str::parse).collect())
            .collect::<Result<_, _>>()
            .context(report.clone())?;
        let (span, touches) = lines.split_last().context("no report")?;
        same(touches.len(), TOUCHES)?;
        for (n, line) in (1..).zip(touches) {
            // The pen's going down, X and Y, each in six words.
            let &[seconds, _, micros, _, _, 1.0, _, _, _, _, _, x, _, _, _, _, _, y, pressed] = &line[..] else {
                bail!("unexpected events: {line:?}");
            };
            same((x, y), (f64::from(n + 1000), f64::from(n + 2000)))?;
            let ms = (seconds * 1e9 - pressed + micros * 1e3) / 1e6;
            ensure!((0.0..20.0).contains(&ms), "touch {n} took {ms} ms");
        }
        vm.shell("sleep 0.1")?;
        display.drain()?;
        let bits = 8.0 * (display.panel(|panel| panel.traffic.bytes) - before) as f64;
        ensure!(bits > 16e6 * (span[1] - span[0]), "the bus was not kept full");
        display.shows(&pictures[1])
    })
}

/// Returns the seat and the output that udev has given the touch screen on chip select 1.
fn place(display: Display) -> Result<String> {
    let controller = format!(
        "/sys/bus/spi/devices/spi{}.1/",
        display.panel(|p| p.wiring.spi_header)
    );
    display.vm.shell(&format!(
        "udevadm settle; for device in {controller}input/input* {controller}input/*/event*; do
            echo $(udevadm info -q property $device | grep -E '^(ID_SEAT|WL_OUTPUT)=' | sort)
        done | uniq"
    ))
}

fn a_touch_screen_has_the_seat_of_its_panel() -> Result<()> {
    let vendors = r#"compatible = "ilitek,ili9486"; SHIFTED buswidth = <8>; regwidth = <16>;"#;
    let board = Board::new("stock")
        .panel(ILI9486, Bus::Spi, vendors)
        .with_touch_beside(0)
        .overlay(HAT)?
        .overlay("st7735r-redtab-spi")?
        .with_touch_beside(2);
    board.with(|b| b.clients = true).run(|vm| {
        vm.shell("modprobe evdev")?;
        vm.start_udev()?;
        let (vendors, ours) = (vm.display(0), vm.display(1));
        let output = |display: Display| {
            let name = format!("basename {}*-SPI-*", display.sysfs("drm/card*/"));
            let name = vm.shell(&name)?;
            anyhow::Ok(format!(
                "WL_OUTPUT={}",
                name.split_once('-').unwrap_or_default().1
            ))
        };
        let outputs = [output(vendors)?, output(ours)?];
        for (choice, are_kept) in [("", [false, true]), ("on", [false; 2]), ("off", [true; 2])] {
            vm.shell(&format!("lcdctl desktop {choice}"))?;
            for ((display, output), is_kept) in vm.displays().zip(&outputs).zip(are_kept) {
                let expected = match (is_kept, display.number, choice) {
                    (true, ..) => format!("ID_SEAT=seat-sitronix-lcd {output}"),
                    // fbtft's node leaves the touch screen just as it was.
                    (_, 0, "") => "\n".into(),
                    _ => output.clone(),
                };
                same(place(display)?, expected).context(choice)?;
            }
        }
        // Beside a node of ours that names none, it may be a monitor's.
        same(place(vm.display(2))?.as_str(), "\n")?;

        // Where the touch screen is there first, it is nobody's until the panel has come.
        vm.shell("lcdctl desktop on")?;
        unbind(ours)?;
        vm.shell("udevadm settle; udevadm trigger -s input")?;
        same(place(ours)?.as_str(), "ID_SEAT=seat-sitronix-lcd\n")?;
        bind(ours)?;
        same(place(ours)?, output(ours)?)
    })
}

/// A program that notes the size of its text in `/tmp/clicks`, and then each click, by the pixel.
pub const CLICK_NOTER: &str = concat!(
    "foot -o csd.preferred=none -o resize-by-cells=no -o pad=0x0 sh -c ",
    r#"'stty raw -echo; printf "\033[?1000h\033[?1016h\033[14t"; sleep 2; cat >/tmp/clicks'"#
);

pub fn wait_for_the_window(vm: &Vm) -> Result<()> {
    let started = vm.at_last(|| vm.shell("sleep 0.5; ls /tmp/clicks"));
    started
        .with_context(|| vm.read("/tmp/log").unwrap_or_default())
        .map(drop)
}

pub fn start_compositor(vm: &Vm, card: &str) -> Result<()> {
    vm.shell("rm -f /tmp/clicks")?;
    vm.launch(&format!("WLR_DRM_DEVICES={card} cage -- {CLICK_NOTER}"))?;
    wait_for_the_window(vm)
}

/// The terminal takes a touch for a click only once it has ended.
pub fn tap(vm: &Vm, pen: &Pen, place: (usize, usize)) -> Result<()> {
    pen.press(place)?;
    vm.shell("sleep 0.1")?;
    pen.lift()
}

/// Lists the pixels where the compositor's window, which has `size`, was pressed.
pub fn clicks(vm: &Vm, size: (usize, usize)) -> Result<Vec<(usize, usize)>> {
    let text = vm.read("/tmp/clicks")?;
    // The size and each press end in these letters, and each release in `m`.
    let reports = text
        .split('\x1b')
        .filter(|report| report.ends_with(['t', 'M']));
    let mut pairs = reports.filter_map(|report| {
        let numbers = report.split(|c: char| !c.is_ascii_digit());
        let mut numbers = numbers.flat_map(str::parse::<usize>).skip(1);
        numbers.next().zip(numbers.next())
    });
    let (height, width) = pairs.next().context("the terminal has not told its size")?;
    // The text is in the middle of the window, and a terminal counts from 1.
    let in_window = |(x, y)| (x + (size.0 - width) / 2, y + (size.1 - height) / 2);
    Ok(pairs.map(in_window).collect())
}

pub fn must_be_at(seen: (usize, usize), expected: (usize, usize)) -> Result<()> {
    let is_near = seen.0.abs_diff(expected.0) <= 1 && seen.1.abs_diff(expected.1) <= 1;
    ensure!(is_near, "the touch is at {seen:?}, not {expected:?}");
    Ok(())
}

/// Returns how many touch screens the compositor has open.
pub fn screens_in_use(vm: &Vm) -> Result<usize> {
    Ok(vm
        .shell("ls -l /proc/$(pidof cage)/fd")?
        .matches("/dev/input/event")
        .count())
}

fn a_compositor_gets_touches_only_with_the_picture() -> Result<()> {
    let board = with_overlays(ANGLES.map(|angle| format!("{HAT},rotate={angle}")))?;
    board.lived_in().run(|vm| {
        vm.shell("modprobe evdev; udevadm settle")?;
        start_compositor(vm, "/dev/dri/card0")?;
        same(screens_in_use(vm)?, 0)?;
        vm.quit("cage")?;

        vm.shell("lcdctl desktop on")?;
        let (x, y) = SPOTS[0];
        let expected = [(x, y), (479 - y, x), (319 - x, 479 - y), (y, 319 - x)];
        for (display, expected) in vm.displays().zip(expected) {
            start_compositor(vm, &display.card_path()?)?;
            same(screens_in_use(vm)?, ANGLES.len())?;
            let (pen, name) = (display.pen()?, display.name());
            tap(vm, &pen, (x, y))?;
            let size = display.glass().rotated(ANGLES[display.number]).size();
            let click = vm.at_last(|| clicks(vm, size)?.pop().context("no click"))?;
            must_be_at(click, expected).context(name.to_owned())?;
            vm.quit("cage")?;
        }
        Ok(())
    })
}

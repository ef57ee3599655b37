// SPDX-License-Identifier: GPL-2.0

//! `scripts/run`.

mod options;
mod panels;

pub use options::Options;

use crate::{content, program::Program};
use anyhow::{ensure, Context, Result};
use image::DynamicImage;
use lcdsim::{
    machine::{
        board::{Slot, Source},
        headers::Shared,
        overlay,
        system::top,
    },
    panel::{
        module::Module,
        picture::{Picture, BLACK},
        render::{collage, save},
        wiring::Bus,
        Panel,
    },
    session::{Display, Vm},
};
use options::on_host;
use std::{
    fs,
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

const MIRRORED_SIZE: (usize, usize) = (640, 480);

const LIVE_PAGE: &str = "<!doctype html><title>Panels</title><img id=p src=live.png>\n\
    <script>setInterval(() => p.src = 'live.png?' + Date.now(), 250)</script>\n";

pub fn output_directory(chosen: Option<&Path>) -> Result<PathBuf> {
    let directory = chosen.map_or_else(|| top().join("out"), Path::to_owned);
    fs::create_dir_all(&directory).with_context(|| {
        format!(
            "cannot make {}; choose another with --out",
            directory.display()
        )
    })?;
    Ok(directory)
}

pub fn run(options: &Options) -> Result<()> {
    if options.list {
        overlay::ALL
            .iter()
            .for_each(|(name, ..)| println!("{name}"));
        return Ok(());
    }
    let (mut board, warnings) = panels::fit(options)?;
    warnings
        .iter()
        .for_each(|text| eprintln!("warning: {text}"));
    let image = options
        .image
        .as_deref()
        .map(|path| content::load_image(&on_host(path)))
        .transpose()?;
    let program = options
        .exec
        .as_deref()
        .map(|path| Program::load(&on_host(path)))
        .transpose()?;
    let out = output_directory(options.out.as_deref())?;
    if program
        .as_ref()
        .is_some_and(|p| p.takes_first_device(&options.arguments))
    {
        eprintln!("The program names /dev/fb0 or a card's number, so the board is as with --bare");
    } else if !options.bare && options.kernel.is_none() {
        board = board.lived_in();
    }
    if options.mirror {
        let is_graphic = |slot: &Slot| !matches!(slot.module, Module::Text(_));
        ensure!(
            board.slots.iter().any(is_graphic),
            "--mirror needs a graphic panel"
        );
        board.monitor_size = MIRRORED_SIZE;
    }
    ensure!(
        board.monitor || !program.as_ref().is_some_and(Program::is_python),
        "a bare board has no Python"
    );
    options.build_kernel()?;

    eprintln!("Booting the board");
    if board
        .slots
        .iter()
        .any(|slot| matches!(slot.wiring.bus, Bus::I8080 | Bus::M6800))
    {
        eprintln!("An emulated parallel bus is slow: a colour panel takes a few minutes");
        board = board.patient();
    }
    let vm = board.boot()?;
    for display in vm.displays() {
        let log = || {
            vm.shell("dmesg | grep _rust || dmesg | tail; cat /sys/kernel/debug/devices_deferred")
                .unwrap_or_default()
        };
        if !display.is_bound() {
            // This waits for a probe that was deferred, and is under way.
            let _ = vm.put(&display.sysfs("subsystem/drivers_probe"), display.name());
        }
        ensure!(
            display.is_bound(),
            "no driver took {}:\n{}",
            name(display),
            log()
        );
        if !display.is_text() {
            display.fbdev_path()?;
        }
    }
    // An image stays on the monitor for as long as its card is open.
    let mut card = None;
    if let Some(image) = image.as_ref().filter(|_| options.mirror) {
        let card = card.insert(vm.open_card("/dev/dri/card0")?);
        card.show_in_its_mode(&content::fitted(image, MIRRORED_SIZE))?;
    } else if options.mirror {
        eprintln!("Starting a terminal on its monitor");
        vm.start_terminal()?;
    } else if vm.board.monitor {
        eprintln!("Starting a desktop on its monitor");
        vm.start_desktop()?;
    }
    if options.mirror {
        start_mirrors(&vm)?;
    }
    let result = match &program {
        _ if options.shell => shell(&vm, &out),
        Some(program) => execute(&vm, program, &options.arguments, &out),
        None if options.mirror => {
            save_and_name(&photograph_all(&vm.hardware), &out.join("panels.png"))
        }
        None => tour(&vm, image.as_ref(), &out),
    };
    if vm.board.monitor {
        save_and_name(&vm.monitor()?, &out.join("monitor.png"))?;
    }
    vm.problems()
        .iter()
        .for_each(|problem| eprintln!("warning: {problem}"));
    result
}

/// Returns the overlay's name, with a number if the board has it more than once.
fn name(display: Display) -> String {
    let names: Vec<_> = (display.vm.board.slots.iter())
        .map(|slot| match &slot.source {
            Source::Overlay(overlay) => overlay.name,
            Source::Own(schematic, _) => &schematic.name,
            Source::Node(_) => "panel",
        })
        .collect();
    let name = names[display.number];
    match names[..display.number]
        .iter()
        .filter(|&&earlier| earlier == name)
        .count()
    {
        0 => name.into(),
        earlier => format!("{name}-{}", earlier + 1),
    }
}

fn save_and_name(picture: &Picture, path: &Path) -> Result<()> {
    save(picture, path)?;
    println!("{}", path.display());
    Ok(())
}

fn save_one(display: Display, what: &str, out: &Path) -> Result<Picture> {
    let photograph = display.panel(|panel| panel.photograph());
    save_and_name(
        &photograph,
        &out.join(format!("{}-{what}.png", name(display))),
    )?;
    Ok(photograph)
}

fn photograph_all(hardware: &Shared) -> Picture {
    let hardware = hardware.lock();
    let photographs: Vec<_> = hardware
        .panels
        .iter()
        .map(|(_, p)| p.photograph())
        .collect();
    collage(&photographs)
}

/// Returns once each graphic panel has the monitor's picture.
fn start_mirrors(vm: &Vm) -> Result<()> {
    for display in vm.displays().filter(|display| !display.is_text()) {
        let (name, log) = (display.name(), format!("/tmp/mirror{}", display.number));
        let said = vm.shell(&format!(
            ": >{log}; lcdctl mirror {name} >{log} 2>&1 &
            until grep -q mirrors {log}; do kill -0 $! || {{ cat {log}; exit 1; }}; sleep 0.1; done
            cat {log}"
        ))?;
        eprint!("{said}");
        display.drain()?;
    }
    Ok(())
}

/// Shows a console and then a picture on each graphic panel, and text on the others.
fn tour(vm: &Vm, image: Option<&DynamicImage>, out: &Path) -> Result<()> {
    // There may be only one console, which goes from panel to panel.
    let mut consoles = vec![];
    for display in vm.displays() {
        if let Module::Text(glass) = display.module() {
            let lines = [
                "23.5°C → 47 µS Ω",
                "Hello, /dev/lcd",
                "Third line",
                "Fourth line",
            ];
            vm.put(&display.lcd_path()?, lines[..glass.rows].join("\n"))?;
            consoles.push(save_one(display, "text", out)?);
            continue;
        }
        let colours = r"\033[91mred \033[92mgreen \033[96mcyan\033[m";
        let script = format!(
            r"clear; echo '# uname -r'; uname -r | cut -d + -f 1; echo '# ls /dev/dri'; cd /dev/dri; echo card*; printf '{colours}\n# _'"
        );
        vm.shell(&format!("({script}) > {}", display.console()?))?;
        display.settle()?;
        consoles.push(save_one(display, "console", out)?);
    }
    save_and_name(&collage(&consoles), &out.join("consoles.png"))?;

    let mut cards = vec![];
    for display in vm.displays().filter(|display| !display.is_text()) {
        if matches!(display.module(), Module::Mono(_)) {
            vm.put(&display.sysfs("dither"), "ordered")?;
        }
        let card = display.open()?;
        card.show(&image.map_or_else(
            || content::test_card(card.size()),
            |image| content::fitted(image, card.size()),
        ))?;
        save_one(display, "kms", out)?;
        cards.push(card);
    }
    save_and_name(&photograph_all(&vm.hardware), &out.join("panels.png"))
}

/// Runs a command in the guest while `live.png` follows the panels. `changed` is called whenever
/// it has.
fn following(
    vm: &Vm,
    command: &str,
    out: &Path,
    mut changed: impl FnMut(&Shared) + Send,
) -> Result<(i32, String)> {
    let (hardware, done, live) = (&vm.hardware, AtomicBool::new(false), out.join("live.png"));
    fs::write(out.join("live.html"), LIVE_PAGE)?;
    eprintln!(
        "{} follows the panels; live.html beside it shows that in a browser",
        live.display()
    );
    let watch = || -> Result<()> {
        let mut last = None;
        while !done.load(Relaxed) {
            let now: Vec<_> = (hardware.lock().panels.iter())
                .map(|(_, panel)| (panel.traffic, panel.is_lit()))
                .collect();
            if last.replace(now.clone()) != Some(now) {
                changed(hardware);
                save(&photograph_all(hardware), &live)?;
            }
            thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    };
    thread::scope(|scope| {
        let watcher = scope.spawn(watch);
        let result = vm.shell_unhurried(command);
        done.store(true, Relaxed);
        watcher
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        result
    })
}

fn shell(vm: &Vm, out: &Path) -> Result<()> {
    let session =
        "exec <>/dev/ttyAMA0 >&0 2>&0; echo 'Type exit to stop the board.'; setsid -c sh -i";
    following(vm, session, out, |_| ()).map(drop)
}

/// A KMS program's picture goes when it exits. This keeps the last that it drew.
struct Afterimage {
    first: Picture,
    previous: Picture,
    drawn: Option<Picture>,
}

impl Afterimage {
    fn new(first: Picture) -> Self {
        let (previous, drawn) = (first.clone(), None);
        Self {
            first,
            previous,
            drawn,
        }
    }

    /// The picture goes by turning black, and then back to what it was.
    fn look_at(&mut self, panel: &Panel) {
        let now = panel.chip.glass();
        let mut pixels = now.pixels.iter().zip(&self.previous.pixels);
        let is_drawn = pixels.any(|(now, before)| now != before && *now != BLACK);
        if is_drawn && now.pixels != self.first.pixels {
            self.drawn = Some(panel.photograph());
        }
        self.previous = now;
    }

    fn photograph(self, panel: &Panel) -> Picture {
        let has_gone = panel.chip.glass().pixels == self.first.pixels;
        self.drawn
            .filter(|_| has_gone)
            .unwrap_or_else(|| panel.photograph())
    }
}

fn execute(vm: &Vm, program: &Program, arguments: &[String], out: &Path) -> Result<()> {
    let command = program.install(vm, arguments)?;
    vm.displays().try_for_each(Display::settle)?;
    let mut images: Vec<_> = vm.displays().map(|d| Afterimage::new(d.glass())).collect();
    let (status, text) = following(vm, &command, out, |hardware| {
        for (image, (_, panel)) in images.iter_mut().zip(&hardware.lock().panels) {
            image.look_at(panel);
        }
    })?;
    print!("{text}");

    // fbdev sends its damage a little after the write.
    thread::sleep(Duration::from_millis(300));
    vm.displays().try_for_each(Display::drain)?;
    let last = vm.displays().zip(images);
    let last: Vec<_> = last
        .map(|(d, image)| d.panel(|panel| image.photograph(panel)))
        .collect();
    save_and_name(&collage(&last), &out.join("panels.png"))?;
    ensure!(status == 0, "the program ended with status {status}");
    Ok(())
}

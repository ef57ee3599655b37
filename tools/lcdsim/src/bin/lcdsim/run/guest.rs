// SPDX-License-Identifier: GPL-2.0

//! What the guest has besides its panels: other video, Debian's programs and the user's folders.

use super::{
    options::{on_host, Options},
    pictures::rest,
    program::Program,
};
use crate::content;
use anyhow::{ensure, Context, Result};
use image::DynamicImage;
use lcdsim::{
    machine::{
        board::{Board, Share},
        system::{build, cache},
    },
    panel::{module::Module, wiring::Bus},
    session::{Card, Display, Vm, ENVIRONMENT},
};
use serde_json::Value;
use std::{
    collections::BTreeSet,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

const MIRRORED_SIZE: (usize, usize) = (640, 480);

/// The guest's kernel keeps nothing of a folder, and so sees an edit at once.
const MOUNT: &str = "mount -t 9p -o msize=262144";

pub struct Guest<'a> {
    options: &'a Options,
    program: Option<&'a Program>,
    /// The user's folders. Each is mounted at its tag, and the first is the working directory.
    folders: Vec<Share>,
}

/// Returns a root with Debian's usual programs and these packages.
fn fetch(packages: &[String]) -> Result<PathBuf> {
    let packages: BTreeSet<_> = packages.iter().map(String::as_str).collect();
    let mut hasher = DefaultHasher::new();
    packages.hash(&mut hasher);
    let id = format!("{:016x}", hasher.finish());
    let target = format!("packages-{id}");
    build(&Vec::from_iter(
        [target.as_str()].into_iter().chain(packages),
    ))
    .ok()
    .context("cannot add the packages")?;
    Ok(cache().join("packages").join(id))
}

fn must_be_bound(display: Display, name: &str) -> Result<()> {
    let vm = display.vm;
    if !display.is_bound() {
        // This waits for a probe that was deferred, and is under way.
        let _ = vm.put(&display.sysfs("subsystem/drivers_probe"), display.name());
    }
    let log =
        "dmesg | grep '_rust\\|error' || dmesg | tail; cat /sys/kernel/debug/devices_deferred";
    ensure!(
        display.is_bound(),
        "no driver took {name}:\n{}",
        vm.shell(log).unwrap_or_default()
    );
    if !display.is_text() {
        display.fbdev_path()?;
    }
    Ok(())
}

/// Lists what `lcdctl` warns of, such as a line with the wrong flag.
pub fn drivers_warnings(vm: &Vm) -> Result<Vec<String>> {
    let list: Value = serde_json::from_str(&vm.shell("lcdctl list --json")?)?;
    let mut found = vec![];
    for panel in list["panels"].as_array().into_iter().flatten() {
        let name = panel["name"].as_str().unwrap_or_default();
        let warnings = panel["warnings"].as_array().into_iter().flatten();
        found.extend(warnings.filter_map(|text| Some(format!("{name}: {}", text.as_str()?))));
    }
    Ok(found)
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

impl<'a> Guest<'a> {
    pub fn new(options: &'a Options, program: Option<&'a Program>) -> Result<Self> {
        let mut folders = vec![];
        if let Some(path) = &options.share {
            let folder = on_host(path)
                .canonicalize()
                .ok()
                .filter(|path| path.is_dir());
            folders.push(Share {
                tag: "share",
                folder: folder.with_context(|| format!("{} is not a folder", path.display()))?,
                is_writable: true,
            });
        }
        // A user's own kernel is built without the file system for it.
        let own = program
            .and_then(Program::folder)
            .filter(|_| options.kernel.is_none());
        if let Some(folder) = own.filter(|own| !folders.iter().any(|s| own.starts_with(&s.folder)))
        {
            folders.push(Share {
                tag: "program",
                folder: folder.into(),
                is_writable: false,
            });
        }
        Ok(Self {
            options,
            program,
            folders,
        })
    }

    fn furnish(&self, mut board: Board) -> Result<Board> {
        let options = self.options;
        let is_python = self.program.is_some_and(Program::is_python);
        ensure!(
            !is_python || options.kernel.is_none(),
            "a board with --kernel has no Python"
        );
        let is_bare = options.bare || options.kernel.is_some();
        let takes_first = |program: &Program| program.takes_first_device(&options.arguments);
        if options.mirror {
            ensure!(
                board
                    .slots
                    .iter()
                    .any(|slot| !matches!(slot.module, Module::Text(_))),
                "--mirror needs a graphic panel"
            );
            board = match self.program {
                Some(_) => board.with_monitor(MIRRORED_SIZE),
                None => board.lived_in().with(|b| b.monitor_size = MIRRORED_SIZE),
            };
        } else if !is_bare && self.program.is_some_and(takes_first) {
            eprintln!(
                "The program names /dev/fb0 or a card's number, so the board has no other video"
            );
        } else if !is_bare {
            board = board.lived_in();
        }

        board.clients = !is_bare || is_python || !options.package.is_empty();
        board.shares.clone_from(&self.folders);
        if board.clients {
            // Debian's Python is not compiled here, and an emulated processor is slow at that.
            let folder = cache().join("pycache");
            fs::create_dir_all(&folder)?;
            board.shares.push(Share {
                tag: "pycache",
                folder,
                is_writable: true,
            });
        }
        if !options.package.is_empty() {
            board.clients_root = Some(fetch(&options.package)?);
        }
        Ok(board)
    }

    /// `names` are the panels'.
    pub fn boot(&self, board: Board, names: &[String]) -> Result<Vm> {
        let mut board = self.furnish(board)?;
        self.options.build_kernel()?;
        eprintln!("Booting the board");
        if (board.slots.iter()).any(|slot| matches!(slot.wiring.bus, Bus::I8080 | Bus::M6800)) {
            eprintln!("An emulated parallel bus is slow: a colour panel can take a minute");
            board = board.patient();
        }
        let vm = board.boot()?;
        for (display, name) in vm.displays().zip(names) {
            must_be_bound(display, name)?;
        }
        if self.options.kernel.is_none() {
            vm.shell("modprobe evdev")?;
        }
        if vm.board.clients {
            // A board with a monitor has started it already.
            if !vm.board.monitor {
                vm.start_udev()?;
            }
            vm.shell(&format!(
                "mkdir -p /pycache/usr; {MOUNT},cache=loose pycache /pycache/usr
                for file in /debian/etc/*; do [ -e /etc/${{file##*/}} ] || ln -s $file /etc; done"
            ))?;
        }
        self.mount_folders(&vm)?;
        self.suit_the_manual(&vm)?;
        Ok(vm)
    }

    /// The manual's commands begin with `sudo`, and some save in `config.txt`. Several panels have a
    /// header each, which no such file could say.
    fn suit_the_manual(&self, vm: &Vm) -> Result<()> {
        vm.put("/bin/sudo", "#!/bin/sh\nexec \"$@\"\n")?;
        vm.shell("chmod +x /bin/sudo; mkdir -p /boot/firmware")?;
        match (&self.options.panel[..], &self.options.overlay[..]) {
            ([line], []) => vm.put("/boot/firmware/config.txt", format!("dtoverlay={line}\n")),
            _ => Ok(()),
        }
    }

    /// What a program writes to a folder that was not shared with it stays in the guest.
    fn mount_folders(&self, vm: &Vm) -> Result<()> {
        for &Share {
            tag, is_writable, ..
        } in &self.folders
        {
            let mount = if is_writable {
                format!("{MOUNT} {tag} /{tag}")
            } else {
                format!(
                    "modprobe overlay; mkdir /run/{tag}; mount -t tmpfs {tag} /run/{tag}; cd /run/{tag}
                    mkdir lower upper work; {MOUNT},ro {tag} lower
                    mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work {tag} /{tag}"
                )
            };
            vm.shell(&format!(
                "set -e; modprobe -a 9pnet_virtio 9p; mkdir /{tag}; {mount}"
            ))?;
        }
        Ok(())
    }

    /// Puts something on the monitor, if there is one, and mirrors that if it is asked for.
    pub fn start_monitor<'v>(
        &self,
        vm: &'v Vm,
        image: Option<&DynamicImage>,
    ) -> Result<Option<Card<'v>>> {
        if !self.options.mirror {
            if vm.board.monitor {
                eprintln!("Starting a desktop on its monitor");
                vm.start_desktop()?;
            }
            return Ok(None);
        }
        let mut card = None;
        if let Some(image) = image {
            let card = card.insert(vm.open_card("/dev/dri/card0")?);
            card.show_in_its_mode(&content::fitted(image, MIRRORED_SIZE))?;
        } else if self.program.is_some() {
            // This starts the seat daemon, for a program that brings a compositor.
            vm.launch(":")?;
        } else {
            eprintln!("Starting a terminal on its monitor");
            vm.start_terminal()?;
        }
        start_mirrors(vm)?;
        rest(vm)?;
        Ok(card)
    }

    fn session(&self) -> String {
        let folder = self.folders.first().map_or("", |share| share.tag);
        format!("{ENVIRONMENT} PATH=$PATH:/usr/sbin PYTHONPYCACHEPREFIX=/pycache; cd /{folder}")
    }

    fn in_guest(&self, path: &Path) -> Option<PathBuf> {
        self.folders.iter().find_map(|share| {
            let below = path.strip_prefix(&share.folder).ok()?;
            Some(Path::new("/").join(share.tag).join(below))
        })
    }

    /// Returns the command that runs the program. It writes to a terminal, and so holds no line back.
    pub fn command(&self, vm: &Vm, program: &Program, reads_keys: bool) -> Result<String> {
        let in_guest = program.path.as_deref().and_then(|path| self.in_guest(path));
        let command = program.install(vm, in_guest, &self.options.arguments)?;
        let keys = if reads_keys {
            "exec </dev/tty1; stty -echo"
        } else {
            ""
        };
        Ok(format!(
            "exec >/dev/hvc0 2>&1; stty -onlcr <&1; {keys}\n{}; exec {command}",
            self.session()
        ))
    }

    pub fn shell(&self) -> String {
        format!(
            "exec <>/dev/ttyAMA0 >&0 2>&0; {}; dmesg -n 5; echo 'Type exit to stop the board.'; setsid -c sh -i; exit 0",
            self.session()
        )
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A running board: QEMU, the agent in its guest, and the emulated hardware.

use crate::{
    backend::{self, gpio::Gpio, i2c::I2c, spi::Spi},
    board::{Board, Controller},
    hardware::Shared,
    panel::Panel,
    system::cache,
    tree,
};
use anyhow::{anyhow, bail, ensure, Context, Result};
use lcdprotocol::{Answer, Reply, Request};
use std::{
    fs::{self, File},
    io,
    net::Shutdown,
    os::unix::net::{UnixListener, UnixStream},
    path::Path,
    process::{Child, Command, Stdio},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};
use tempfile::TempDir;

/// How long anything may take before it counts as hung. Nothing passes by being quick.
static PATIENCE_SECONDS: AtomicU64 = AtomicU64::new(120);

fn patience() -> Duration {
    Duration::from_secs(PATIENCE_SECONDS.load(Relaxed))
}

/// Allows for whole colour frames over a parallel bus, which take minutes on a busy host.
pub fn be_patient() {
    PATIENCE_SECONDS.store(1200, Relaxed);
}

/// Each framebuffer gets a virtual console of its own, with no blinking cursor.
const KERNEL_ARGUMENTS: &str = "console=ttyAMA0 loglevel=5 panic=-1 log_buf_len=1M \
    vt.global_cursor_default=0 fbcon=font:6x8 fbcon=map:0123456789";

const OURS: [&str; 3] = ["st7565s_rust", "st7735r_rust", "st7066u_rust"];
const MAINLINE: [&str; 3] = ["st7735r", "ssd130x_spi", "hd44780"];

/// What the kernel prints when it, or a checker in it, has found a bug.
const KERNEL_COMPLAINTS: [&str; 8] = [
    "WARNING:",
    "BUG:",
    "INFO:",
    "Call trace",
    "*ERROR*",
    "Internal error",
    "Kernel panic",
    "kmemleak: Cannot",
];

/// How the DRM core, vmalloc and kmemleak report a failed allocation. A bug's trace has a heading
/// that still counts.
const OUT_OF_MEMORY: [&str; 3] = ["*ERROR*", "Call trace", "Cannot allocate a scan area"];

pub(crate) fn complaints(console: &str) -> impl Iterator<Item = &str> {
    console
        .lines()
        .filter(|line| KERNEL_COMPLAINTS.iter().any(|c| line.contains(c)))
}

/// Calls `check` until it succeeds, and returns its last error if it never does.
pub fn eventually<T>(check: impl FnMut() -> Result<T>) -> Result<T> {
    retry_for(patience() / 4, check)
}

/// The same, for what has to wait for a boot or for a large program to load.
pub fn at_last<T>(check: impl FnMut() -> Result<T>) -> Result<T> {
    retry_for(patience(), check)
}

fn retry_for<T>(limit: Duration, mut check: impl FnMut() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    loop {
        match check() {
            Err(_) if start.elapsed() < limit => thread::sleep(Duration::from_millis(10)),
            result => return result,
        }
    }
}

/// Kills QEMU when dropped.
pub(crate) struct Qemu(pub(crate) Child);

impl Drop for Qemu {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Vm {
    pub board: Board,
    pub hardware: Shared,
    agent: UnixStream,
    qemu: Qemu,
    directory: TempDir,
}

fn machine(board: &Board) -> Command {
    let cpus = &board.cpus.to_string();
    let memory = match board.image {
        "debug" => "384M",
        "debian" => "1G",
        _ => "192M",
    };
    let mut qemu = Command::new("qemu-system-aarch64");
    qemu.args([
        "-nodefaults",
        "-display",
        "none",
        "-no-reboot",
        "-cpu",
        "cortex-a53",
        "-smp",
        cpus,
        "-m",
        memory,
    ]);
    qemu.args([
        "-machine",
        "virt,memory-backend=ram",
        "-global",
        "virtio-mmio.force-legacy=false",
    ]);
    qemu.args([
        "-object",
        &format!("memory-backend-memfd,id=ram,size={memory},share=on"),
    ]);
    qemu
}

fn attach_controllers(
    board: &Board,
    hardware: &Shared,
    directory: &Path,
    qemu: &mut Command,
) -> Result<()> {
    for (header, controller) in board.controllers() {
        let (name, hardware) = (controller.name(), hardware.clone());
        let socket = directory.join(format!("{name}{header}"));
        match controller {
            Controller::Gpio => backend::serve(&socket, Gpio::new(hardware, header)),
            Controller::Spi => backend::serve(
                &socket,
                Spi {
                    hardware,
                    header,
                    word_sizes: board.word_sizes.clone(),
                },
            ),
            Controller::I2c => backend::serve(&socket, I2c { hardware, header }),
        }?;
        qemu.args([
            "-chardev",
            &format!("socket,id={name}{header},path={}", socket.display()),
        ]);
        qemu.args([
            "-device",
            &format!("vhost-user-{name}-device,chardev={name}{header}"),
        ]);
    }
    Ok(())
}

impl Board {
    pub fn boot(self) -> Result<Vm> {
        ensure!(
            self.controllers().len() <= 30,
            "QEMU's board has no room for that many panels"
        );
        let directory = tempfile::Builder::new().prefix("lcdsim").tempdir()?;
        let path = |name: &str| directory.path().join(name).display().to_string();
        let hardware = Shared::default();
        let panels = self.slots.iter().map(|s| {
            (
                s.header,
                Panel::new(s.module, s.wiring.clone(), Instant::now()),
            )
        });
        hardware.lock().panels = panels.collect();
        hardware.lock().transfer_limit = self.transfer_limit;

        let image = cache().join("images").join(self.image);
        let mut qemu = machine(&self);
        qemu.arg("-kernel")
            .arg(image.join("Image"))
            .arg("-initrd")
            .arg(image.join("initramfs"));
        qemu.arg("-dtb")
            .arg(tree::build(&self, directory.path(), &mut machine(&self))?);
        qemu.args([
            "-append",
            &format!("{KERNEL_ARGUMENTS} {}", self.kernel_arguments),
        ]);
        attach_controllers(&self, &hardware, directory.path(), &mut qemu)?;
        let listener = UnixListener::bind(path("agent"))?;
        qemu.args([
            "-chardev",
            &format!("socket,id=agent,path={}", path("agent")),
        ]);
        qemu.args([
            "-device",
            "virtio-serial-device,max_ports=2",
            "-device",
            "virtserialport,chardev=agent",
        ]);
        let console = if self.interactive {
            "stdio,signal=off"
        } else {
            "null"
        };
        qemu.args([
            "-chardev",
            &format!("{console},id=console,logfile={}", path("console")),
            "-serial",
            "chardev:console",
        ]);
        if self.count_instructions {
            qemu.args(["-icount", "shift=0"]);
        }
        if self.image == "debian" {
            let share = format!(
                "local,id=clients,path={},security_model=none,readonly=on",
                cache().join("clients").display()
            );
            qemu.args([
                "-fsdev",
                &share,
                "-device",
                "virtio-9p-device,fsdev=clients,mount_tag=clients",
            ]);
        }
        if !self.interactive {
            qemu.stdin(Stdio::null());
        }
        let mut qemu = Qemu(
            qemu.stderr(File::create(path("qemu"))?)
                .spawn()
                .context("cannot run QEMU")?,
        );

        listener.set_nonblocking(true)?;
        let agent = eventually(|| match qemu.0.try_wait()? {
            Some(_) => Ok(None),
            None => Ok(Some(listener.accept()?.0)),
        })?;
        let agent = agent.with_context(|| {
            format!(
                "QEMU did not start:\n{}",
                fs::read_to_string(path("qemu")).unwrap_or_default()
            )
        })?;
        agent.set_read_timeout(Some(patience()))?;
        let mut vm = Vm {
            board: self,
            hardware,
            agent,
            qemu,
            directory,
        };
        vm.start_guest().with_context(|| vm.console_tail())?;
        Ok(vm)
    }

    /// Boots, runs `test`, and fails on any protocol violation or kernel warning.
    pub fn run<T>(self, test: impl FnOnce(&Vm) -> Result<T>) -> Result<T> {
        let vm = self.boot()?;
        let result = test(&vm);
        let problems = vm.problems();
        match result {
            Ok(value) if problems.is_empty() => Ok(value),
            Ok(_) => bail!("{}\n{}", problems.join("\n"), vm.console_tail()),
            Err(error) => bail!("{error:#}\n{}\n{}", problems.join("\n"), vm.console_tail()),
        }
    }
}

impl Vm {
    fn start_guest(&mut self) -> Result<()> {
        let _ready: Answer =
            lcdprotocol::receive(&mut self.agent).context("the guest did not boot")?;
        let unwanted = if self.board.mainline { OURS } else { MAINLINE };
        let mut options: String = unwanted
            .map(|module| format!("blacklist {module}\n"))
            .concat();
        options += &format!(
            "options drm_kms_helper fbdev_emulation={}\n",
            u8::from(self.board.fbdev)
        );
        self.put("/etc/modprobe.d/board.conf", options)?;
        if let Some(limit) = self.board.transfer_limit {
            self.shell(&format!(
                "modprobe spi-virtio && modprobe board_quirks transfer_limit={limit}"
            ))?;
        }
        if self.board.coldplug {
            self.shell("coldplug")?;
        }
        Ok(())
    }

    /// Sends a request. An errno from the guest comes back as an [`io::Error`].
    pub fn ask(&self, request: &Request) -> Result<Reply> {
        lcdprotocol::send(&mut &self.agent, request).context("the guest has gone")?;
        let answer: Answer = lcdprotocol::receive(&mut &self.agent)
            // A late answer would be taken for the next one.
            .inspect_err(|_| drop(self.agent.shutdown(Shutdown::Both)))
            .map_err(|error| anyhow!("the guest does not answer: {error}"))?;
        Ok(answer.map_err(io::Error::from_raw_os_error)?)
    }

    pub fn number(&self, request: &Request) -> Result<u64> {
        match self.ask(request)? {
            Reply::Number(number) => Ok(number),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    fn text(&self, request: &Request) -> Result<String> {
        match self.ask(request)? {
            Reply::Bytes(bytes) => Ok(String::from_utf8_lossy(&bytes).trim_end().to_owned()),
            Reply::Output { status: 0, text } => Ok(text),
            Reply::Output { status, text } => bail!("exit status {status}: {text}"),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    pub fn shell(&self, command: &str) -> Result<String> {
        self.text(&Request::Shell(command.into()))
            .with_context(|| format!("in the guest: {command}"))
    }

    /// Runs a command for as long as it likes, and returns its status and output.
    pub fn shell_unhurried(&self, command: &str) -> Result<(i32, String)> {
        self.agent.set_read_timeout(None)?;
        let reply = self.ask(&Request::Shell(command.into()));
        self.agent.set_read_timeout(Some(patience()))?;
        match reply? {
            Reply::Output { status, text } => Ok((status, text)),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    pub fn read(&self, path: &str) -> Result<String> {
        self.text(&Request::Read(path.into()))
            .with_context(|| format!("reading {path}"))
    }

    pub fn list(&self, path: &str) -> Result<Vec<String>> {
        let names = self
            .text(&Request::List(path.into()))
            .with_context(|| format!("listing {path}"))?;
        Ok(names.lines().map(str::to_owned).collect())
    }

    pub fn put(&self, path: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        let written = self.number(&Request::Put(path.into(), bytes.as_ref().to_vec()));
        ensure!(
            written.with_context(|| format!("writing {path}"))? == bytes.as_ref().len() as u64,
            "a short write to {path}"
        );
        Ok(())
    }

    /// Shuts the guest down, and waits until it has.
    pub fn power_off(&mut self) -> Result<()> {
        lcdprotocol::send(&mut self.agent, &Request::Shell("poweroff -f".into()))?;
        eventually(|| {
            self.qemu
                .0
                .try_wait()?
                .context("the guest does not power off")
        })
        .map(drop)
    }

    fn console(&self) -> String {
        String::from_utf8_lossy(
            &fs::read(self.directory.path().join("console")).unwrap_or_default(),
        )
        .into_owned()
    }

    /// Returns the console from the kernel's first complaint on, or else its end.
    fn console_tail(&self) -> String {
        let console = self.console();
        let lines: Vec<_> = console
            .lines()
            .filter(|line| !line.contains("Failed to create device link"))
            .collect();
        let first = lines
            .iter()
            .position(|line| KERNEL_COMPLAINTS.iter().any(|c| line.contains(c)));
        let shown = lines
            .iter()
            .skip(first.unwrap_or(lines.len().saturating_sub(12)))
            .filter(|line| !line.contains("] x"))
            .take(50);
        shown.fold("The guest's console:".into(), |text, line| {
            text + "\n  " + line
        })
    }

    /// Lists the protocol violations and kernel warnings so far.
    pub fn problems(&self) -> Vec<String> {
        let console = self.console();
        let complaints = complaints(&console).filter(|line| {
            !(self.board.fails_allocations && OUT_OF_MEMORY.iter().any(|text| line.contains(text)))
        });
        let mut problems: Vec<_> = complaints
            .take(3)
            .map(|line| format!("kernel: {line}"))
            .collect();
        for (number, (_, panel)) in self.hardware.lock().panels.iter().enumerate() {
            let violations = panel
                .monitor
                .violations
                .iter()
                .filter(|v| !self.board.tolerated.contains(&v.rule));
            problems
                .extend(violations.map(|v| format!("panel {number}: {:?}: {}", v.rule, v.detail)));
        }
        problems
    }
}

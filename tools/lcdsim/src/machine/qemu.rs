// SPDX-License-Identifier: GPL-2.0

//! Starts QEMU for a board, with the back ends of its controllers.

use super::{
    agent::Agent,
    backend::{
        controllers::{Gpio, I2c, Spi},
        serve,
    },
    board::{Board, Computer, Controller, Pi, Share},
    console::Console,
    headers::Shared,
    system::cache,
    tree,
    wait::eventually,
};
use crate::panel::picture::Picture;
use anyhow::{ensure, Context, Result};
use rustix::process::{kill_process, Pid, Signal};
use std::{
    fs::{self, File},
    io::Write,
    os::unix::{
        net::{UnixListener, UnixStream},
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};
use tempfile::TempDir;

/// Each framebuffer gets a virtual console of its own, with no blinking cursor.
const KERNEL_ARGUMENTS: &str = "console=ttyAMA0 loglevel=5 panic=-1 log_buf_len=1M \
    vt.global_cursor_default=0 fbcon=font:VGA8x8 fbcon=map:0123456789";

/// What a distribution's kernel spends most of an emulated boot on, and no panel needs.
const SHORT_CUTS: &str = "cryptomgr.notests ipv6.disable=1 initcall_blacklist=jent_mod_init,\
    init_kprobe_trace,ftrace_check_for_weak_functions,trace_eval_init,trace_eval_sync,\
    tracer_init_tracefs,bpf_tcp_ca_kfunc_init,bpf_dummy_struct_ops_init,\
    load_system_certificate_list,crypto_kdf108_init,init_encrypted,init_ima,serial8250_init,\
    pl061_gpio_driver_init";

/// Leaves out hardening that is slow to emulate; KASLR brings page table isolation. A timed board
/// keeps it all, and so counts the instructions that a user's kernel would run.
const UNHARDENED: &str = " nokaslr rodata=on init_on_alloc=0 lsm=capability";

/// Has the image's own initramfs hand over to a disk. Any other goes by `root`.
const FROM_DISK: &str = " root=/dev/vda rw command=\"modprobe -a virtio_mmio virtio_blk \
    crc32c_generic ext4; mount -t ext4 /dev/vda /tmp; exec switch_root /tmp /sbin/init\"";

/// The process, which is killed when this is dropped, and its files.
pub struct Qemu {
    process: Child,
    /// What ends it. One that has the user's terminal has to put that back as it was.
    signal: Signal,
    directory: TempDir,
}

impl Drop for Qemu {
    fn drop(&mut self) {
        if matches!(self.has_ended(), Ok(false)) {
            let _ = kill_process(Pid::from_child(&self.process), self.signal);
            let _ = self.process.wait();
        }
    }
}

/// Returns the machine without its devices.
fn machine(board: &Board) -> Command {
    let (program, cpu) = match board.image {
        _ if board.is_32_bit() && !board.has_neon => ("arm", "cortex-a7,neon=off,vfp-d32=off"),
        _ if board.is_32_bit() => ("arm", "cortex-a7"),
        // As in a Raspberry Pi 5. The smaller core has no 16 KB pages.
        image if image.ends_with("16k") => ("aarch64", "cortex-a76"),
        _ => ("aarch64", "cortex-a53"),
    };
    let program = format!("qemu-system-{program}");
    let mut qemu = Command::new(&program);
    // A shell's QEMU must stay in the foreground, where it passes Ctrl-C on to the guest.
    if board.for_a_user && !board.interactive {
        qemu = Command::new("setpriv");
        qemu.args(["--pdeathsig", "KILL", &program])
            .process_group(0);
    }
    qemu.args(["-display", "none", "-no-reboot"]);
    // QEMU reads the kernel into its heap, which in small pages is thousands of faults.
    qemu.env("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1");
    if let Computer::Pi(model, _) = board.computer {
        qemu.args([
            "-machine",
            if model == Pi::Zero {
                "raspi0"
            } else {
                "raspi3b"
            },
        ]);
        return qemu;
    }
    let size = if board.clients { "1G" } else { "384M" };
    qemu.args(["-nodefaults", "-cpu", cpu, "-m", size]);
    qemu.args(["-smp", &board.cpus.to_string()]);
    qemu.args(["-machine", "virt,highmem=off,memory-backend=ram"]);
    qemu.args(["-global", "virtio-mmio.force-legacy=false", "-object"]);
    qemu.arg(format!("memory-backend-memfd,id=ram,size={size},share=on"));
    qemu
}

fn attach_devices(
    board: &Board,
    hardware: &Shared,
    directory: &Path,
    qemu: &mut Command,
) -> Result<()> {
    let controllers = board.controllers();
    ensure!(
        controllers.len() + usize::from(board.monitor) + board.shares.len() <= 30,
        "QEMU's board has no room for that many panels"
    );
    if board.monitor {
        let (width, height) = board.monitor_size;
        qemu.arg("-device").arg(format!(
            "virtio-gpu-device,xres={width},yres={height},edid=off"
        ));
        let socket = directory.join("control");
        qemu.arg("-monitor")
            .arg(format!("unix:{},server=on,wait=off", socket.display()));
    }
    for (header, controller) in controllers {
        let (name, hardware) = (controller.name(), hardware.clone());
        let socket = directory.join(format!("{name}{header}"));
        match controller {
            Controller::Gpio => serve(
                &socket,
                Gpio {
                    hardware,
                    header,
                    waiting: None,
                },
            ),
            Controller::Spi => serve(
                &socket,
                Spi {
                    hardware,
                    header,
                    is_paced: board.for_a_user,
                },
            ),
            Controller::I2c => serve(&socket, I2c(hardware, header)),
        }?;
        qemu.arg("-chardev").arg(format!(
            "socket,id={name}{header},path={}",
            socket.display()
        ));
        qemu.arg("-device")
            .arg(format!("vhost-user-{name}-device,chardev={name}{header}"));
    }
    let agent = directory.join("agent");
    qemu.arg("-chardev")
        .arg(format!("socket,id=agent,path={}", agent.display()));
    qemu.args(["-device", "virtio-serial-device,max_ports=2"]);
    qemu.args(["-device", "virtserialport,chardev=agent"]);
    if board.for_a_user {
        let output = directory.join("output");
        qemu.arg("-chardev")
            .arg(format!("file,id=output,path={}", output.display()));
        qemu.args(["-device", "virtconsole,chardev=output"]);
    }
    let suffix = if board.is_32_bit() { "-armhf" } else { "" };
    let usual = || cache().join(format!("clients{suffix}"));
    let clients = board.clients.then(|| Share {
        tag: "clients",
        folder: board.clients_root.clone().unwrap_or_else(usual),
        is_writable: false,
    });
    for share in clients.iter().chain(&board.shares) {
        attach_folder(share, qemu);
    }
    Ok(())
}

fn attach_folder(share: &Share, qemu: &mut Command) {
    let (tag, readonly) = (share.tag, if share.is_writable { "off" } else { "on" });
    // Two commas stand for one in QEMU's options.
    let path = share.folder.to_string_lossy().replace(',', ",,");
    qemu.arg("-fsdev").arg(format!(
        "local,id={tag},security_model=none,multidevs=remap,readonly={readonly},path={path}"
    ));
    qemu.arg("-device")
        .arg(format!("virtio-9p-device,fsdev={tag},mount_tag={tag}"));
}

impl Qemu {
    pub fn start(board: &Board, hardware: &Shared) -> Result<(Self, Agent)> {
        let directory = tempfile::Builder::new().prefix("lcdsim").tempdir()?;
        let (path, image) = (directory.path(), cache().join("images").join(board.image));
        let mut arguments = format!("{KERNEL_ARGUMENTS} {SHORT_CUTS} {}", board.kernel_arguments);
        if board.interactive {
            // The console is the user's terminal, and a good boot has errors about the virtio devices.
            arguments += " loglevel=3";
        }
        let (mut qemu, mut listener) = (machine(board), None);
        let tree = if let Computer::Pi(model, command) = &board.computer {
            arguments += &format!(" command=\"coldplug; {command}; sleep 3600\"");
            File::create(path.join("trace"))?;
            qemu.args(["-msg", "timestamp=on", "-trace", "memory_region_ops_write"]);
            qemu.arg("-D").arg(path.join("trace"));
            let own = match model {
                Pi::Zero => {
                    // QEMU lacks a bridge that this driver reads, and the abort is fatal on ARMv6.
                    arguments += " initcall_blacklist=bcm2835_power_driver_init";
                    // Its timer is set to a time, and never fires if the host stalls past that.
                    qemu.args(["-icount", "shift=0"]);
                    "bcm2835-rpi-zero.dtb"
                }
                Pi::Three => "bcm2837-rpi-3-b.dtb",
            };
            tree::build_for_pi(board, path, &image.join(own))?
        } else {
            attach_devices(board, hardware, path, &mut qemu)?;
            arguments += " cma=0";
            listener = Some(UnixListener::bind(path.join("agent"))?);
            tree::build(board, path, &mut machine(board))?
        };
        if let Some(timing) = board.timing {
            let pulse = timing.scan.as_nanos() * u128::from(timing.pulses);
            let transfer = timing.transfer.as_nanos();
            arguments += &format!(
                " board_link.timed=1 board_gpio.pulse_ns={pulse} board_spi.transfer_ns={transfer}"
            );
            qemu.args(["-icount", "shift=0,sleep=off"]);
        } else {
            arguments += UNHARDENED;
        }
        if !board.tracks_leaks {
            arguments += " kmemleak=off";
        }
        qemu.arg("-kernel").arg(image.join("Image"));
        let mut initramfs = image.join("initramfs");
        if let Some(disk) = &board.disk {
            let drive = "if=none,id=disk,format=raw,cache=unsafe";
            qemu.arg("-drive")
                .arg(format!("{drive},file={}", disk.file.display()));
            qemu.args(["-device", "virtio-blk-device,drive=disk"]);
            arguments += FROM_DISK;
            initramfs = disk.initramfs.clone().unwrap_or(initramfs);
        }
        qemu.arg("-initrd").arg(initramfs);
        qemu.arg("-dtb").arg(tree).args(["-append", &arguments]);

        let (kind, input, signal) = match board.interactive {
            true => ("stdio,signal=off", Stdio::inherit(), Signal::TERM),
            false => ("null", Stdio::null(), Signal::KILL),
        };
        let log = path.join("console");
        qemu.arg("-chardev")
            .arg(format!("{kind},id=console,logfile={}", log.display()));
        qemu.args(["-serial", "chardev:console"]).stdin(input);
        let process = qemu.stderr(File::create(path.join("qemu"))?).spawn();
        let process = process.context("cannot run QEMU")?;

        let mut this = Self {
            process,
            signal,
            directory,
        };
        let Some(listener) = listener else {
            let (port, halting) = (None, None);
            return Ok((this, Agent { port, halting }));
        };
        listener.set_nonblocking(true)?;
        let port = eventually(|| match this.has_ended()? {
            true => Ok(None),
            false => Ok(Some(listener.accept()?.0)),
        })?;
        let errors = || fs::read_to_string(this.file("qemu")).unwrap_or_default();
        let port = port.with_context(|| format!("QEMU did not start:\n{}", errors()))?;
        port.set_read_timeout(Some(board.patience))?;
        let halts = board.timing.is_some_and(|timing| timing.halts);
        let (port, halting) = (Some(port), halts.then(|| Pid::from_child(&this.process)));
        Ok((this, Agent { port, halting }))
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Returns what the monitor shows.
    pub fn screenshot(&self) -> Result<Picture> {
        let file = self.file("screen.png");
        let _ = fs::remove_file(&file);
        let mut control = UnixStream::connect(self.file("control"))?;
        writeln!(control, "screendump {} -f png", file.display())?;
        let image = eventually(|| Ok(image::open(&file)?))?.into_rgb8();
        let (width, height) = (image.width() as usize, image.height() as usize);
        Ok(Picture::from_fn(width, height, |x, y| {
            let [red, green, blue] = image.get_pixel(x as u32, y as u32).0;
            u32::from_be_bytes([0, red, green, blue])
        }))
    }

    pub fn console(&self) -> Console {
        Console(self.file("console"))
    }

    pub fn has_ended(&mut self) -> Result<bool> {
        Ok(self.process.try_wait()?.is_some())
    }
}

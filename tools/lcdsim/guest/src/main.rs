// SPDX-License-Identifier: GPL-2.0

//! The agent in lcdsim's guest: does what the host asks, one request at a time.

mod animation;
mod card;
mod counter;
mod ioctl;
mod keyboard;
mod load;

use card::Card;
use lcdprotocol::{Answer, Handle, Reply, Request};
use load::Load;
use rustix::time::{clock_gettime, ClockId};
use std::{
    collections::HashMap,
    fs::{self, File},
    io::{self, Write},
    os::fd::AsRawFd,
    os::unix::{
        fs::FileExt,
        process::{CommandExt, ExitStatusExt},
    },
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

#[derive(Default)]
struct Agent {
    files: HashMap<Handle, File>,
    cards: HashMap<Handle, Card>,
    children: HashMap<u64, Child>,
    last_handle: Handle,
    load: Load,
}

fn shell(command: &str) -> io::Result<Reply> {
    let output = Command::new("/bin/sh")
        .args(["-c", &format!("exec 2>&1\n{command}")])
        .stdin(Stdio::null())
        .output()?;
    Ok(Reply::Output {
        status: output.status.code().unwrap_or(-1),
        text: String::from_utf8_lossy(&output.stdout).into_owned(),
    })
}

fn now() -> Duration {
    let time = clock_gettime(ClockId::Monotonic);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

fn bad_handle() -> io::Error {
    rustix::io::Errno::BADF.into()
}

impl Agent {
    fn serve(&mut self, request: Request) -> io::Result<Reply> {
        self.last_handle += 1;
        let handle = self.last_handle;
        let number = match request {
            Request::Shell(command) => return shell(&command),
            Request::Spawn(command) => {
                let mut shell = Command::new("/bin/sh");
                shell.args(["-c", &command]).stdin(Stdio::null());
                let child = shell.process_group(0).spawn()?;
                let id = child.id().into();
                self.children.insert(id, child);
                id
            }
            Request::Status(id) => {
                let child = self.children.get_mut(&id).ok_or_else(bad_handle)?;
                let status = child.try_wait()?.ok_or(rustix::io::Errno::AGAIN)?;
                let killed = status.signal().map(|signal| 128 + signal);
                status.code().or(killed).unwrap_or(0) as u64
            }
            Request::AddKeyboard => {
                self.files.insert(handle, keyboard::create()?);
                handle
            }
            Request::Read(path) => return fs::read(path).map(Reply::Bytes),
            Request::List(path) => {
                let entries = fs::read_dir(path)?.flatten();
                let names: Vec<_> = entries
                    .map(|e| e.file_name().into_encoded_bytes())
                    .collect();
                return Ok(Reply::Bytes(names.join(&b'\n')));
            }
            Request::Put(path, bytes) => File::create(path)?.write(&bytes)? as u64,
            Request::PutMapped(path, offset, bytes) => {
                let file = File::options().read(true).write(true).open(path)?;
                card::map(&file, 0, offset + bytes.len())?[offset..].copy_from_slice(&bytes);
                0
            }
            Request::Open(path) => {
                self.files
                    .insert(handle, File::options().write(true).open(path)?);
                handle
            }
            Request::Write(file, bytes) => self
                .files
                .get(&file)
                .ok_or_else(bad_handle)?
                .write(&bytes)? as u64,
            Request::Overwrite(file, bytes) => {
                let file = self.files.get(&file).ok_or_else(bad_handle)?;
                file.write_at(&bytes, 0)? as u64
            }
            Request::Sleep(ms) => {
                thread::sleep(Duration::from_millis(ms));
                0
            }
            Request::Tick(period) => {
                let past = now().as_nanos() % period.as_nanos();
                thread::sleep(period - Duration::from_nanos(past as u64));
                0
            }
            Request::Close(handle) => {
                self.files.remove(&handle);
                self.cards.remove(&handle);
                0
            }
            Request::Descriptor(handle) => {
                let card = self.cards.get(&handle).map(|card| &card.file);
                let file = card.or(self.files.get(&handle)).ok_or_else(bad_handle)?;
                file.as_raw_fd() as u64
            }
            Request::Ioctl(fd, code, mut argument) => {
                ioctl::call(fd, code, &mut argument)?;
                return Ok(Reply::Bytes(argument));
            }
            Request::Provoke(request, device) => {
                let mut events = File::open(device)?;
                self.serve(*request)?;
                let len = io::Read::read(&mut events, &mut [0; 256])?;
                // Closing it would take a grace period, which a real client does not wait for.
                self.files.insert(handle, events);
                len as u64
            }
            Request::OpenCard(path) => {
                let card = Card::open(&path)?;
                let info = card.info(handle)?;
                self.cards.insert(handle, card);
                return Ok(Reply::Card(info));
            }
            Request::Kms(card, request) => self
                .cards
                .get_mut(&card)
                .ok_or_else(bad_handle)?
                .serve(request)?,
            Request::Count(requests, wait_ms) => self.count(requests, wait_ms)?,
            Request::Time(requests) => {
                let times = requests.into_iter().map(|request| {
                    let start = now();
                    self.serve(request).map(|reply| (start, reply))
                });
                return times.collect::<io::Result<_>>().map(Reply::Timed);
            }
            Request::Animate(animation) => return self.animate(animation).map(Reply::Times),
            Request::StartLoad(device) => {
                self.load.start(&device);
                0
            }
            Request::StopLoad => std::mem::take(&mut self.load).stop()?,
        };
        Ok(Reply::Number(number))
    }

    /// Counts in every task, since a commit runs partly in workers.
    fn count(&mut self, requests: Vec<Request>, wait_ms: u64) -> io::Result<u64> {
        let mut counter = counter::Counter::new()?;
        // What earlier requests left for RCU and the workers to do is not to be counted. The odd
        // part moves each round to another place between two ticks of the kernel's timer.
        thread::sleep(Duration::from_micros(
            200_000 + self.last_handle * 1237 % 4000,
        ));
        let start = counter.read()?;
        for request in requests {
            self.serve(request)?;
        }
        thread::sleep(Duration::from_millis(wait_ms));
        Ok(counter.read()? - start)
    }
}

fn main() -> io::Result<()> {
    let mut port = loop {
        let mut ports = fs::read_dir("/sys/class/virtio-ports")?.flatten();
        // Port 0 is the terminal of a user's program.
        let path = ports
            .find(|port| port.file_name().as_encoded_bytes().ends_with(b"p1"))
            .map(|port| format!("/dev/{}", port.file_name().to_string_lossy()));
        match path.map(|path| File::options().read(true).write(true).open(path)) {
            Some(Ok(port)) => break port,
            _ => thread::sleep(Duration::from_millis(5)),
        }
    };
    let mut agent = Agent::default();
    lcdprotocol::send(&mut port, &Answer::Ok(Reply::Number(0)))?;
    loop {
        let answer: Answer = match lcdprotocol::receive(&mut port) {
            Ok(request) => agent
                .serve(request)
                .map_err(|e| e.raw_os_error().unwrap_or(0)),
            // The port reads as ended until the guest has learnt that the host is connected.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => continue,
            Err(error) => return Err(error),
        };
        lcdprotocol::send(&mut port, &answer)?;
    }
}

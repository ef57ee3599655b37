// SPDX-License-Identifier: GPL-2.0

//! The near end of the agent in the guest.

use anyhow::{anyhow, bail, ensure, Context, Result};
use lcdprotocol::{Answer, Handle, Reply, Request};
use rustix::process::{kill_process, Pid, Signal};
use std::{io, net::Shutdown, os::unix::net::UnixStream, time::Duration};

pub struct Agent {
    pub(super) port: Option<UnixStream>,
    /// QEMU's process, if it is to run only during a request.
    pub(super) halting: Option<Pid>,
}

impl Agent {
    fn port(&self) -> Result<&UnixStream> {
        self.port.as_ref().context("this board has no agent")
    }

    fn signal(&self, signal: Signal) -> Result<()> {
        Ok((self.halting).map_or(Ok(()), |pid| kill_process(pid, signal))?)
    }

    pub(crate) fn wait_for_boot(&self) -> Result<()> {
        let ready = lcdprotocol::receive::<Answer>(&mut self.port()?);
        ready.context("the guest did not boot").map(drop)
    }

    /// Sends a request that will not be answered.
    pub(crate) fn tell(&self, request: &Request) -> Result<()> {
        self.signal(Signal::CONT)?;
        Ok(lcdprotocol::send(&mut self.port()?, request)?)
    }

    /// Sends a request. An errno from the guest comes back as an [`io::Error`].
    pub fn ask(&self, request: &Request) -> Result<Reply> {
        self.tell(request).context("the guest has gone")?;
        let answer: Answer = lcdprotocol::receive(&mut self.port()?)
            // A late answer would be taken for the next one.
            .inspect_err(|_| drop(self.port().map(|port| port.shutdown(Shutdown::Both))))
            .map_err(|error| anyhow!("the guest does not answer: {error}"))?;
        self.signal(Signal::STOP)?;
        Ok(answer.map_err(io::Error::from_raw_os_error)?)
    }

    pub fn number(&self, request: &Request) -> Result<u64> {
        match self.ask(request)? {
            Reply::Number(number) => Ok(number),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    /// Makes the requests with no pause between them, and returns when each began, with its reply.
    pub fn timed(&self, requests: Vec<Request>) -> Result<Vec<(Duration, Reply)>> {
        match self.ask(&Request::Time(requests))? {
            Reply::Timed(replies) => Ok(replies),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    pub fn times(&self, requests: Vec<Request>) -> Result<Vec<Duration>> {
        Ok(self.timed(requests)?.into_iter().map(|t| t.0).collect())
    }

    fn text(&self, request: &Request) -> Result<String> {
        match self.ask(request)? {
            Reply::Bytes(bytes) => Ok(String::from_utf8_lossy(&bytes).trim_end().to_owned()),
            Reply::Output { status: 0, text } => Ok(text),
            Reply::Output { status, text } => bail!("exit status {status}: {text}"),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    /// Makes an ioctl on an open file or card, with an argument of 32-bit words.
    pub fn ioctl(&self, handle: Handle, code: u32, words: &[u32]) -> Result<Vec<u32>> {
        self.ioctl_on(
            self.number(&Request::Descriptor(handle))? as u32,
            code,
            words,
        )
    }

    pub fn ioctl_on(&self, descriptor: u32, code: u32, words: &[u32]) -> Result<Vec<u32>> {
        let bytes = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        match self.ask(&Request::Ioctl(descriptor as i32, code, bytes))? {
            Reply::Bytes(bytes) => Ok(bytes
                .chunks(4)
                .map(|word| u32::from_le_bytes([word[0], word[1], word[2], word[3]]))
                .collect()),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    pub fn shell(&self, command: &str) -> Result<String> {
        self.text(&Request::Shell(command.into()))
            .with_context(|| format!("in the guest: {command}"))
    }

    /// Runs a command for as long as it likes, and returns its status and output.
    pub fn shell_unhurried(&self, command: &str) -> Result<(i32, String)> {
        let patience = self.port()?.read_timeout()?;
        self.port()?.set_read_timeout(None)?;
        let reply = self.ask(&Request::Shell(command.into()));
        self.port()?.set_read_timeout(patience)?;
        match reply? {
            Reply::Output { status, text } => Ok((status, text)),
            reply => bail!("unexpected reply {reply:?}"),
        }
    }

    /// Starts a shell command, and returns the ID of its process group.
    pub fn spawn(&self, command: &str) -> Result<u64> {
        self.number(&Request::Spawn(command.into()))
    }

    /// Returns such a command's status, once it has ended.
    pub fn status(&self, id: u64) -> Result<Option<u8>> {
        let is_running = |error: &io::Error| error.kind() == io::ErrorKind::WouldBlock;
        match self.number(&Request::Status(id)) {
            Err(error) if error.downcast_ref().is_some_and(is_running) => Ok(None),
            status => Ok(Some(status? as u8)),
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
}

// SPDX-License-Identifier: GPL-2.0

//! Serves the page of `scripts/run --live`.
//!
//! Its keys reach a guest that can write to the user's folder. So it listens on the loopback
//! address, answers no other site or host name, and has a secret path against other users.

use super::{
    input::{key_code, place, Input},
    pictures::{changes, looks},
};
use anyhow::{anyhow, bail, Context, Result};
use lcdsim::{
    machine::{board::Slot, headers::Shared},
    panel::module::Module,
    session::{Display, Vm},
};
use serde_json::{json, Value};
use std::{
    fs::File,
    io::Read,
    net::{Ipv4Addr, TcpListener},
    sync::{
        mpsc::{channel, Receiver, Sender},
        Arc, Mutex, PoisonError,
    },
    thread,
    time::{Duration, Instant},
};
use tiny_http::{Header, Method, Request, Response, Server};

const HTML: &str = include_str!("page.html");
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; \
    connect-src 'self'; img-src data:; frame-ancestors 'none'";

/// How long a request for pictures waits for a new one.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

pub struct Page {
    server: Arc<Server>,
    secret: String,
}

/// What the threads that answer share.
struct Site {
    secret: String,
    hardware: Shared,
    slots: Vec<Slot>,
    /// What the page says of each panel.
    captions: Mutex<Vec<Value>>,
    inputs: Sender<Input>,
}

/// A panel's counters: frames, bytes, and the time that its bus was busy.
type Counts = (u64, u64, Duration);

pub struct Serving<'a> {
    page: &'a Page,
    site: Arc<Site>,
    inputs: Receiver<Input>,
    measured: (Instant, Vec<Counts>),
}

fn header<'a>(request: &'a Request, name: &'static str) -> Option<&'a str> {
    let found = request
        .headers()
        .iter()
        .find(|header| header.field.equiv(name));
    found.map(|header| header.value.as_str())
}

/// Any port will do, since ssh may have forwarded another.
fn is_from_the_page(request: &Request) -> bool {
    let host = header(request, "Host").unwrap_or_default();
    let (name, port) = host.split_once(':').unwrap_or((host, "80"));
    let is_own_origin = match header(request, "Origin") {
        Some(origin) => origin == format!("http://{host}"),
        None => *request.method() == Method::Get,
    };
    matches!(name, "127.0.0.1" | "localhost") && port.parse::<u16>().is_ok() && is_own_origin
}

impl Site {
    /// Returns a line of JSON, and then each panel's pixels as RGBA.
    fn pictures(&self, seen: &str) -> Vec<u8> {
        let start = Instant::now();
        while seen.parse() == Ok(changes(&self.hardware)) && start.elapsed() < LONGEST_WAIT {
            thread::sleep(Duration::from_millis(5));
        }
        let (seen, mut pixels) = (changes(&self.hardware), vec![]);
        let mut panels = self
            .captions
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        for (panel, look) in panels.iter_mut().zip(looks(&self.hardware)) {
            let face = look.face();
            (panel["width"], panel["height"]) = (face.width.into(), face.height.into());
            panel["paper"] = format!("#{:06x}", look.paper()).into();
            for pixel in face.pixels {
                pixels.extend_from_slice(&((pixel << 8) | 0xff).to_be_bytes());
            }
        }
        [
            format!("{}\n", json!({ "seen": seen, "panels": panels })).into_bytes(),
            pixels,
        ]
        .concat()
    }

    fn input(&self, words: &[&str]) -> Result<Input> {
        let slot = |number: &str| {
            let number: usize = number.parse()?;
            anyhow::Ok((
                number,
                self.slots.get(number).context("there is no such panel")?,
            ))
        };
        Ok(match *words {
            ["key", name, value @ ("0" | "1" | "2")] => Input::Key(key_code(name)?, value.parse()?),
            ["press", number, x, y] => {
                let (number, slot) = slot(number)?;
                Input::Pen(number, Some(place(slot, (x.parse()?, y.parse()?))?))
            }
            ["lift", number] => {
                let (number, slot) = slot(number)?;
                place(slot, (0, 0)).map(|_| Input::Pen(number, None))?
            }
            _ => bail!("that is no input"),
        })
    }

    /// Returns a status, a type and a body.
    fn reply(&self, request: &Request) -> (u16, &'static str, Vec<u8>) {
        let path: Vec<_> = request.url().split('/').skip(1).collect();
        let text = |status, text: String| (status, "text/plain", text.into_bytes());
        match (request.method(), &path[..]) {
            _ if !is_from_the_page(request) || path.first() != Some(&&*self.secret) => {
                text(403, "Open the address that scripts/run printed.".into())
            }
            (Method::Get, [_] | [_, ""]) => (200, "text/html; charset=utf-8", HTML.into()),
            (Method::Get, [_, "pictures", seen]) => {
                (200, "application/octet-stream", self.pictures(seen))
            }
            (Method::Post, [_, words @ ..]) => {
                match self
                    .input(words)
                    .and_then(|input| Ok(self.inputs.send(input)?))
                {
                    Ok(()) => text(200, String::new()),
                    Err(error) => text(400, error.to_string()),
                }
            }
            _ => text(404, "There is no such page.".into()),
        }
    }

    fn answer(&self, request: Request) {
        let (status, kind, body) = self.reply(&request);
        let mut response = Response::from_data(body)
            .with_status_code(status)
            .with_chunked_threshold(usize::MAX);
        for (name, value) in [
            ("Content-Type", kind),
            ("Content-Security-Policy", POLICY),
            ("X-Content-Type-Options", "nosniff"),
            ("Cache-Control", "no-store"),
        ] {
            if let Ok(header) = Header::from_bytes(name, value) {
                response.add_header(header);
            }
        }
        // The browser may have gone.
        let _ = request.respond(response);
    }
}

fn counts(display: Display) -> Counts {
    // The file is missing while lcdctl binds the driver again.
    let frames = (display.vm).read(&format!(
        "/sys/kernel/debug/lcdkit/{}/frames",
        display.name()
    ));
    let frames = frames.ok().and_then(|text| text.parse().ok()).unwrap_or(0);
    display.panel(|panel| (frames, panel.traffic.bytes, panel.busy))
}

impl Page {
    pub fn bind(port: u16) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .with_context(|| format!("cannot listen on port {port}"))?;
        // The connections inherit this. Without it each answer's end waits 40 ms for an acknowledgement.
        rustix::net::sockopt::set_tcp_nodelay(&listener, true)?;
        let server = Server::from_listener(listener, None).map_err(|error| anyhow!(error))?;
        let mut secret = [0; 16];
        File::open("/dev/urandom")?.read_exact(&mut secret)?;
        Ok(Self {
            server: Arc::new(server),
            secret: format!("{:032x}", u128::from_le_bytes(secret)),
        })
    }

    pub fn serve<'a>(&'a self, vm: &Vm, names: &[String]) -> Result<Serving<'a>> {
        let mut captions = vec![];
        for (display, slot) in vm.displays().zip(&vm.board.slots) {
            let (kind, device) = match slot.module {
                Module::Colour(_) => ("colour", display.fbdev_path()?),
                Module::Mono(_) => ("mono", display.fbdev_path()?),
                Module::Text(_) => ("text", display.lcd_path()?),
            };
            let (name, touch) = (&names[display.number], slot.wiring.touch.is_some());
            captions.push(json!({ "name": name, "kind": kind, "device": device, "touch": touch }));
        }
        let (sender, inputs) = channel();
        let site = Arc::new(Site {
            secret: self.secret.clone(),
            hardware: vm.hardware.clone(),
            slots: vm.board.slots.clone(),
            captions: Mutex::new(captions),
            inputs: sender,
        });
        let (server, shared) = (self.server.clone(), site.clone());
        thread::spawn(move || {
            for request in server.incoming_requests() {
                let site = shared.clone();
                thread::spawn(move || site.answer(request));
            }
        });
        eprintln!(
            "The panels are live at http://{}/{}/",
            self.server.server_addr(),
            self.secret
        );
        let measured = (Instant::now(), vm.displays().map(counts).collect());
        Ok(Serving {
            page: self,
            site,
            inputs,
            measured,
        })
    }
}

impl Serving<'_> {
    /// Waits so long for input, and returns all that has come.
    pub fn inputs(&self, patience: Duration) -> Vec<Input> {
        let first = self.inputs.recv_timeout(patience).into_iter();
        first.chain(self.inputs.try_iter()).collect()
    }

    /// Brings the rates up to date, once a second.
    pub fn measure(&mut self, vm: &Vm) {
        if self.measured.0.elapsed() < Duration::from_secs(1) {
            return;
        }
        let now: Vec<_> = vm.displays().map(counts).collect();
        let (then, before) = std::mem::replace(&mut self.measured, (Instant::now(), now.clone()));
        let seconds = then.elapsed().as_secs_f64();
        let mut captions = self
            .site
            .captions
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        for (number, caption) in captions.iter_mut().enumerate() {
            let (now, before) = (now[number], before[number]);
            caption["frames"] = (now.0.saturating_sub(before.0) as f64 / seconds).into();
            caption["bytes"] = ((now.1 - before.1) as f64 / seconds).into();
            if self.site.slots[number].wiring.is_spi() {
                caption["load"] = ((now.2 - before.2).as_secs_f64() / seconds).min(1.0).into();
            }
        }
    }
}

impl Drop for Serving<'_> {
    fn drop(&mut self) {
        self.page.server.unblock();
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The page of `scripts/run --live`, and a run that is attended until Ctrl-C.

use super::{applications::executing, browser::Browser, scripts::area};
use crate::{support::*, tests, Suite};
use anyhow::{bail, ensure, Result};
use lcdsim::machine::wait::{eventually, retry_for};
use rustix::process::{kill_process_group, Pid, Signal};
use serde_json::json;
use std::{
    fs::{self, File},
    io::{Read, Write},
    net::TcpStream,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command},
    time::Duration,
};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        only_the_page_reaches_a_program_that_runs_until_ctrl_c
    );
    (suite.needs, suite.long) = ("stock browser", true);
    tests!(
        suite,
        chromium_shows_the_panel_and_passes_on_the_pen_and_keys
    );
}

/// A run in a process group of its own, as a shell would start it.
struct Running {
    process: Child,
    log: PathBuf,
}

impl Running {
    fn start(command: &mut Command, out: &Path) -> Result<Self> {
        let log = out.join("log");
        let file = File::create(&log)?;
        command.arg("--live").stdout(file.try_clone()?).stderr(file);
        let process = command.process_group(0).spawn()?;
        Ok(Self { process, log })
    }

    /// Waits for a line that has `text`, and returns the rest of it.
    fn prints(&mut self, text: &str) -> Result<String> {
        retry_for(Duration::from_secs(600), || {
            let has_ended = self.process.try_wait()?.is_some();
            let log = fs::read_to_string(&self.log)?;
            match log
                .split_once(text)
                .and_then(|(_, rest)| rest.split_once('\n'))
            {
                Some((rest, _)) => Ok(Ok(rest.to_owned())),
                None if has_ended => Ok(Err(anyhow::anyhow!("it ended without '{text}':\n{log}"))),
                None => bail!("it has not printed '{text}':\n{log}"),
            }
        })?
    }

    fn interrupt(&mut self) -> Result<()> {
        kill_process_group(Pid::from_child(&self.process), Signal::INT)?;
        same(self.process.wait()?.code(), Some(130))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// Returns the status of the answer.
fn ask(address: &str, request: &str, headers: &str) -> Result<u16> {
    let mut stream = TcpStream::connect(address)?;
    write!(
        stream,
        "{request} HTTP/1.1\r\n{headers}\r\nConnection: close\r\n\r\n"
    )?;
    let mut start = [0; 12];
    stream.read_exact(&mut start)?;
    Ok(std::str::from_utf8(&start[9..])?.parse()?)
}

/// Lists the addresses that listen on a port, as the kernel prints them.
fn listeners(port: u16) -> Result<Vec<String>> {
    let tables = ["tcp", "tcp6"].map(|name| fs::read_to_string(format!("/proc/net/{name}")));
    let tables: String = tables.into_iter().flatten().collect();
    let rows = tables
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()));
    let end = format!(":{port:04X}");
    let listening = rows.filter(|row| row[3] == "0A");
    Ok(listening
        .filter_map(|row| Some(row[1].strip_suffix(&end)?.into()))
        .collect())
}

fn only_the_page_reaches_a_program_that_runs_until_ctrl_c() -> Result<()> {
    let out = tempfile::tempdir()?;
    let folder = out.path().join("my, folder");
    fs::create_dir(&folder)?;
    fs::write(folder.join("note"), "old\n")?;
    let program = "tr '\\0' '\\377' </dev/zero >/dev/fb0; echo \"first: $(cat note)\"
        read -r line; echo \"$line\" >reply; echo \"then: $line $(cat note)\"; sleep 1d";
    let mut command = executing(out.path(), "st7565s-spi", program)?;
    let mut run = Running::start(command.args(["--bare", "--share"]).arg(&folder), out.path())?;
    let url = run.prints("live at http://")?;
    let (address, path) = url.split_at(url.find('/').unwrap_or(0));
    same(
        listeners(address["127.0.0.1:".len()..].parse()?)?,
        vec!["0100007F".into()],
    )?;
    same(run.prints("first: ")?.as_str(), "old")?;
    fs::write(folder.join("note"), "a new one\n")?;

    let (host, press) = (format!("Host: {address}"), format!("POST {path}key/KeyX/1"));
    let own = format!("{host}\r\nOrigin: http://{address}");
    let rebound = "Host: panel.example\r\nOrigin: http://panel.example";
    for (request, headers, status) in [
        (&format!("GET {path}"), &host[..], 200),
        (
            &format!("GET {path}pictures/none"),
            "Host: localhost:8000",
            200,
        ),
        (&format!("GET {path}"), "Host: localhost.example", 403),
        (
            &format!("GET {path}pictures/none"),
            &format!("{host}\r\nOrigin: null"),
            403,
        ),
        (&"GET /".into(), &host, 403),
        (&"POST /guess/key/KeyX/1".into(), &own, 403),
        (&press, &host, 403),
        (
            &press,
            &format!("{host}\r\nOrigin: http://panel.example"),
            403,
        ),
        (
            &press,
            &format!("{host}\r\nOrigin: http://127.0.0.1:1"),
            403,
        ),
        (&press, rebound, 403),
        (&press.replace("POST", "GET"), &own, 404),
        (&format!("POST {path}press/0/1/1"), &own, 400),
        (&format!("POST {path}lift/7"), &own, 400),
    ] {
        same(
            (request, headers, ask(address, request, headers)?),
            (request, headers, status),
        )?;
    }
    for key in ["KeyO/1", "KeyO/0", "KeyK/1", "KeyK/0", "Enter/1", "Enter/0"] {
        same(ask(address, &format!("POST {path}key/{key}"), &own)?, 200)?;
    }
    same(run.prints("then: ")?.as_str(), "ok a new one")?;
    same(fs::read_to_string(folder.join("reply"))?.as_str(), "ok\n")?;
    run.interrupt()?;
    same(
        area(&out.path().join("st7565s-spi.png"), [0xff; 3])?,
        128 * 64,
    )
}

fn chromium_shows_the_panel_and_passes_on_the_pen_and_keys() -> Result<()> {
    let out = tempfile::tempdir()?;
    let example = lcdsim::machine::system::top().join("examples/thermostat.py");
    fs::copy(example, out.path().join("thermostat.py"))?;
    let program = "python3 thermostat.py & read -r line; echo \"typed $line\"; kill $!
        while :; do head -c 153600 /dev/urandom >/dev/fb1; done";
    let mut command = executing(
        out.path(),
        "ili9341-spi,touch,rotation=90,speed=2000000",
        program,
    )?;
    let mut run = Running::start(&mut command, out.path())?;
    let mut browser = Browser::open(&run.prints("live at ")?)?;
    run.prints("set to 20")?;

    let is_warm = "document.querySelector('canvas').getContext('2d').getImageData(68, 132, 1, 1).data[0] > 200";
    eventually(|| same(browser.evaluate(is_warm)?, json!(false)))?;
    let about = browser.evaluate("document.querySelector('.about').textContent")?;
    same(about, json!("/dev/fb1 · 320×240 · touch"))?;
    let place = browser.evaluate(
        "{ const box = document.querySelector('canvas').getBoundingClientRect();
        [box.left + box.width * 251.5 / 320, box.top + box.height * 118.5 / 240] }",
    )?;
    for kind in ["mousePressed", "mouseReleased"] {
        let event = json!({ "type": kind, "x": place[0], "y": place[1], "button": "left" });
        browser.call("Input.dispatchMouseEvent", event)?;
    }
    run.prints("set to 26")?;
    eventually(|| same(browser.evaluate(is_warm)?, json!(true)))?;

    for code in ["KeyU", "KeyP", "Enter"] {
        for kind in ["keyDown", "keyUp"] {
            browser.call(
                "Input.dispatchKeyEvent",
                json!({ "type": kind, "code": code }),
            )?;
        }
    }
    same(run.prints("typed ")?.as_str(), "up")?;
    // Noise keeps the slow bus busy, which carries 1.6 frames a second.
    eventually(|| {
        let figures = browser
            .evaluate("[...document.querySelectorAll('dd')].map(dd => parseInt(dd.textContent))")?;
        let [frames, load] = [0, 1].map(|index| figures[index].as_u64().unwrap_or(0));
        ensure!(
            (1..=2).contains(&frames) && load >= 30,
            "the page says {figures}"
        );
        Ok(())
    })?;
    let elsewhere = "performance.getEntriesByType('resource').filter(e => !e.name.startsWith(location.origin)).length";
    same(browser.evaluate(elsewhere)?, json!(0))?;

    run.interrupt()?;
    let state = "document.getElementById('state').textContent";
    eventually(|| same(browser.evaluate(state)?, json!("The board has stopped")))
}

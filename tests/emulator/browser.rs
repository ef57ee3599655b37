// SPDX-License-Identifier: GPL-2.0

//! Debian's Chromium, driven through its DevTools pipe.

use anyhow::{ensure, Context, Result};
use lcdsim::machine::system::cache;
use serde_json::{json, Value};
use std::{
    env::consts::ARCH,
    fs,
    io::{BufRead, BufReader, Write},
    process::{Child, ChildStdout, Command, Stdio},
};
use tempfile::TempDir;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync \
    --no-proxy-server --remote-debugging-pipe --window-size=1100,950";

pub struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    profile: TempDir,
}

impl Browser {
    pub fn open(address: &str) -> Result<Self> {
        let (root, profile) = (cache().join("browser/usr"), tempfile::tempdir()?);
        let (fonts, folder) = (profile.path().join("fonts.conf"), profile.path().display());
        let settings = format!(
            "<dir>{}/share/fonts</dir><cachedir>{folder}</cachedir>",
            root.display()
        );
        let sans = "<alias><family>sans-serif</family><prefer><family>DejaVu Sans</family></prefer></alias>";
        fs::write(&fonts, format!("<fontconfig>{settings}{sans}</fontconfig>"))?;
        let libraries = format!("{}/lib/{ARCH}-linux-gnu", root.display());
        let mut command = Command::new("sh");
        command.args(["-c", r#"exec "$@" 3<&0 4>&1 >"$HOME/log" 2>&1"#, "sh"]);
        command
            .arg(root.join("lib/chromium/chromium"))
            .args(FLAGS.split(' '));
        command.arg(format!("--user-data-dir={folder}"));
        if rustix::process::geteuid().is_root() {
            command.arg("--no-sandbox");
        }
        command.env(
            "LD_LIBRARY_PATH",
            format!("{libraries}:{libraries}/pulseaudio"),
        );
        command
            .env("FONTCONFIG_FILE", fonts)
            .env("HOME", profile.path());
        let mut process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let replies = BufReader::new(process.stdout.take().context("no pipe")?);

        let mut this = Self {
            process,
            replies,
            session: None,
            profile,
        };
        let tab = this.call("Target.createTarget", json!({ "url": address }))?;
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        this.session = Some(this.call("Target.attachToTarget", attach)?["sessionId"].take());
        Ok(this)
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Result<Value> {
        let mut call = json!({ "id": 1, "method": method, "params": parameters });
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        write!(self.process.stdin.as_ref().context("no pipe")?, "{call}\0")?;
        loop {
            let mut message = vec![];
            self.replies.read_until(0, &mut message)?;
            let log = || fs::read_to_string(self.profile.path().join("log")).unwrap_or_default();
            ensure!(message.pop() == Some(0), "Chromium has ended:\n{}", log());
            let mut reply: Value = serde_json::from_slice(&message)?;
            if reply["id"] == 1 {
                ensure!(reply["error"].is_null(), "{method}: {reply}");
                return Ok(reply["result"].take());
            }
        }
    }

    pub fn evaluate(&mut self, expression: &str) -> Result<Value> {
        let parameters =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut reply = self.call("Runtime.evaluate", parameters)?;
        ensure!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        Ok(reply["result"]["value"].take())
    }
}

impl Drop for Browser {
    /// It ends when its pipe is closed, which `wait` does.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}

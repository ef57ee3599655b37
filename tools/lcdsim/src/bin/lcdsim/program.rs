// SPDX-License-Identifier: GPL-2.0

//! The user's program, for `scripts/run --exec`.

use anyhow::{ensure, Context, Result};
use lcdsim::{machine::system::output, session::Vm};
use std::{fs, path::Path, process::Command};

pub struct Program {
    bytes: Vec<u8>,
    interpreter: &'static str,
}

/// Returns something that the guest can run: a script, an arm64 program, or compiled C.
fn runnable(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    let bytes = fs::read(path).with_context(|| format!("cannot read {name}"))?;
    if path.extension().is_some_and(|extension| extension == "c") {
        let program = tempfile::NamedTempFile::new()?;
        let flags = [
            "-O2",
            "-Wall",
            "-I/usr/include/libdrm",
            "-ldrm",
            "-lm",
            "-o",
        ];
        output(
            Command::new("aarch64-linux-gnu-gcc")
                .arg(path)
                .args(flags)
                .arg(program.path()),
        )?;
        return Ok(fs::read(program.path())?);
    }
    if bytes.starts_with(b"\x7fELF") {
        const EM_AARCH64: u8 = 183;
        ensure!(
            bytes.get(18) == Some(&EM_AARCH64),
            "{name} is not built for arm64, which the guest is"
        );
        return Ok(bytes);
    }
    let script = String::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains('\0'));
    let script = script.with_context(|| {
        format!("{name} is not an arm64 program, a C file or a script in UTF-8")
    })?;
    Ok(script
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .into_bytes())
}

impl Program {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = runnable(path)?;
        let first_line =
            String::from_utf8_lossy(bytes.split(|&b| b == b'\n').next().unwrap_or(&[]));
        let is_python = path.extension().is_some_and(|extension| extension == "py")
            || first_line.starts_with("#!") && first_line.contains("python");
        let interpreter = match is_python {
            _ if bytes.starts_with(b"\x7fELF") => "",
            true => "python3",
            false => "sh",
        };
        Ok(Self { bytes, interpreter })
    }

    pub fn is_python(&self) -> bool {
        self.interpreter == "python3"
    }

    /// Returns whether it expects a panel where a board with other video has that instead.
    pub fn takes_first_device(&self, arguments: &[String]) -> bool {
        let text = format!("{} {arguments:?}", String::from_utf8_lossy(&self.bytes));
        let names = ["/dev/fb0", "/dev/dri/card0", "/dev/dri/card1"];
        !self.is_python() && names.iter().any(|name| text.contains(name))
    }

    /// Copies it to the guest, and returns the command that runs it.
    pub fn install(&self, vm: &Vm, arguments: &[String]) -> Result<String> {
        vm.put("/tmp/program", &self.bytes)?;
        let quote = |word: &String| format!(" '{}'", word.replace('\'', r"'\''"));
        let arguments: String = arguments.iter().map(quote).collect();
        let interpreter = self.interpreter;
        Ok(format!(
            "chmod +x /tmp/program; {interpreter} /tmp/program{arguments}"
        ))
    }
}

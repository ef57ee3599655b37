// SPDX-License-Identifier: GPL-2.0

//! The user's program, for `scripts/run --exec`.

use anyhow::{ensure, Context, Result};
use lcdsim::{machine::system::output, session::Vm};
use std::{
    ffi::OsStr,
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    process::Command,
};

pub struct Program {
    /// Its place on the host, unless it came down a pipe.
    pub path: Option<PathBuf>,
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

/// Returns the text of a Python program, and of the modules beside it that it comes to name.
fn with_modules(mut text: String, folder: &Path) -> String {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut modules: Vec<_> = files.map(|file| file.path()).collect();
    modules.retain(|path| path.extension().is_some_and(|extension| extension == "py"));
    loop {
        let imports = text.lines().filter(|line| line.contains("import "));
        let words = imports.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
        let words: Vec<_> = words.map(OsStr::new).collect();
        let is_named = |path: &PathBuf| path.file_stem().is_some_and(|stem| words.contains(&stem));
        let Some(index) = modules.iter().position(is_named) else {
            return text;
        };
        text.push('\n');
        text += &fs::read_to_string(modules.swap_remove(index)).unwrap_or_default();
    }
}

pub fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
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
        let path = path.canonicalize().ok().filter(|path| path.is_file());
        Ok(Self {
            path,
            bytes,
            interpreter,
        })
    }

    pub fn is_python(&self) -> bool {
        self.interpreter == "python3"
    }

    pub fn folder(&self) -> Option<&Path> {
        self.path.as_deref()?.parent()
    }

    /// Returns whether it expects a panel where a board with other video has that instead.
    pub fn takes_first_device(&self, arguments: &[String]) -> bool {
        let mut text = format!("{arguments:?}\n{}", String::from_utf8_lossy(&self.bytes));
        if let Some(folder) = self.folder().filter(|_| self.is_python()) {
            text = with_modules(text, folder);
        }
        let names = ["/dev/fb0", "/dev/dri/card0", "/dev/dri/card1"];
        // Such a script copies the other video to the panel, or tries the panel first.
        let knows_both = self.is_python() && text.contains("/dev/fb1");
        !knows_both && names.iter().any(|name| text.contains(name))
    }

    /// Returns whether the guest can run the file as it is.
    fn runs_in_place(&self, path: &Path) -> bool {
        let is_executable = fs::metadata(path).is_ok_and(|file| file.mode() & 0o100 != 0);
        let is_unchanged = fs::read(path).is_ok_and(|bytes| bytes == self.bytes);
        self.is_python() || is_unchanged && (is_executable || !self.interpreter.is_empty())
    }

    /// Returns the command that runs it. `in_guest` is where the guest has the file, if it does.
    pub fn install(
        &self,
        vm: &Vm,
        in_guest: Option<PathBuf>,
        arguments: &[String],
    ) -> Result<String> {
        let in_place = self
            .path
            .as_ref()
            .is_some_and(|path| self.runs_in_place(path));
        let file = match in_guest.filter(|_| in_place) {
            Some(path) => path.to_string_lossy().into_owned(),
            None => {
                vm.put("/tmp/program", &self.bytes)?;
                vm.shell("chmod +x /tmp/program")?;
                "/tmp/program".into()
            }
        };
        let words: Vec<_> = [&file]
            .into_iter()
            .chain(arguments)
            .map(|w| quoted(w))
            .collect();
        Ok(format!("{} {}", self.interpreter, words.join(" ")))
    }
}

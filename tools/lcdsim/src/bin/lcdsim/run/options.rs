// SPDX-License-Identifier: GPL-2.0

//! The command line of `scripts/run`.

use anyhow::{ensure, Context, Result};
use lcdsim::machine::system::{build, cache};
use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

/// Boots the drivers in QEMU with emulated panels, and saves pictures of them.
#[derive(clap::Args)]
pub struct Options {
    /// An overlay, with any parameters: st7735r-greentab-spi,rotation=90. May be repeated
    #[arg(long, value_name = "NAME[,PARAMETER...]")]
    pub(super) panel: Vec<String>,
    /// An overlay of your own, as source or compiled, with any parameters. May be repeated
    #[arg(long, value_name = "FILE[,PARAMETER...]")]
    pub(super) overlay: Vec<String>,
    /// A command file, for /lib/firmware. May be repeated
    #[arg(long, value_name = "FILE")]
    pub(super) firmware: Vec<PathBuf>,
    /// Attach the display that this panel is right for, in place of the one that the overlay expects
    #[arg(long, value_name = "NAME[,PARAMETER...]")]
    pub(super) glass: Vec<String>,
    /// List the panels
    #[arg(long)]
    pub(super) list: bool,
    /// Show this PNG, JPEG, GIF or BMP file in place of the demonstration
    #[arg(long, value_name = "FILE")]
    pub(super) image: Option<PathBuf>,
    /// Run a shell or Python script, a C file or an arm64 program in the guest, and photograph the result
    #[arg(long, value_name = "FILE", conflicts_with = "image")]
    pub(super) exec: Option<PathBuf>,
    /// Put this folder in the guest, as /share
    #[arg(long, value_name = "DIRECTORY", conflicts_with = "kernel")]
    pub(super) share: Option<PathBuf>,
    /// Add a Debian package to the guest. May be repeated
    #[arg(long, value_name = "NAME", value_parser = package, conflicts_with = "kernel")]
    pub(super) package: Vec<String>,
    /// Stop after so long
    #[arg(long, value_name = "N", value_parser = seconds)]
    pub(super) seconds: Option<Duration>,
    /// Serve a page that shows the panels, and takes the mouse and keys
    #[arg(long, value_name = "PORT", num_args = 0..=1, default_missing_value = "0", conflicts_with = "kernel")]
    pub(super) live: Option<u16>,
    /// Follow the steps in this file while the program runs: tap, wait and compare
    #[arg(
        long,
        value_name = "FILE",
        requires = "exec",
        conflicts_with = "kernel"
    )]
    pub(super) script: Option<PathBuf>,
    /// Fail if there is a warning
    #[arg(long)]
    pub(super) strict: bool,
    /// Give a shell in the guest, while live.png or --live follows the panels
    #[arg(long, conflicts_with_all = ["image", "exec"])]
    pub(super) shell: bool,
    /// Mirror the monitor on the graphic panels: a terminal there, the --image or the program
    #[arg(long, conflicts_with_all = ["bare", "kernel"])]
    pub(super) mirror: bool,
    /// Leave out the other video, the monitor and its desktop, and Debian's programs if none is needed
    #[arg(long)]
    pub(super) bare: bool,
    /// Build the guest's kernel from this source tree, in place of Debian's. Implies --bare
    #[arg(long, value_name = "DIRECTORY")]
    pub(super) kernel: Option<PathBuf>,
    /// Where to put the pictures [default: out in the checkout]
    #[arg(long, value_name = "DIRECTORY")]
    pub(super) out: Option<PathBuf>,
    /// Arguments for the program of --exec
    #[arg(last = true, requires = "exec")]
    pub(super) arguments: Vec<String>,
}

fn package(name: &str) -> Result<String> {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    ensure!(
        name.starts_with(is_plain) && name.chars().all(|c| is_plain(c) || "+-.".contains(c)),
        "that is not the name of a Debian package, such as python3-numpy"
    );
    Ok(name.into())
}

pub fn seconds(text: &str) -> Result<Duration> {
    let time = text
        .parse()
        .ok()
        .and_then(|n| Duration::try_from_secs_f64(n).ok());
    time.with_context(|| format!("'{text}' is not a number of seconds"))
}

/// The toolchain hides the host's `/usr`, and shows it in the cache instead.
pub fn on_host(path: &Path) -> PathBuf {
    path.strip_prefix("/usr")
        .map_or(path.into(), |rest| cache().join("host-usr").join(rest))
}

impl Options {
    fn kernel_source(&self) -> Result<Option<PathBuf>> {
        let find = |tree: &PathBuf| {
            let found = on_host(tree).canonicalize();
            found.with_context(|| format!("cannot find {}", tree.display()))
        };
        self.kernel.as_ref().map(find).transpose()
    }

    pub(super) fn build_kernel(&self) -> Result<()> {
        match self.kernel_source()? {
            Some(tree) => build(&["own", &tree.to_string_lossy()]),
            None => build(&["stock"]),
        }
    }

    /// Returns the kernel's folder that has `dt-bindings`.
    pub(super) fn kernel_headers(&self) -> Result<PathBuf> {
        if let Some(tree) = self.kernel_source()? {
            return Ok(tree.join("include"));
        }
        self.build_kernel()?;
        let stock = cache().join("stock/6.12-arm64");
        let release = fs::read_to_string(stock.join("release"))?;
        let common = release.trim().replace("-arm64", "-common");
        Ok(stock.join(format!("usr/src/linux-headers-{common}/include")))
    }
}

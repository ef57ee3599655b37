// SPDX-License-Identifier: GPL-2.0

//! Fetching the kernel's source once Debian's archive has dropped it.

use crate::{support::*, tests, Suite};
use anyhow::Result;
use lcdsim::machine::system::{cache, output, top};
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    os::unix::fs::symlink,
    path::PathBuf,
    process::Command,
    thread,
};

pub fn register(suite: &mut Suite) {
    tests!(suite, the_source_comes_from_a_mirror_of_kernel_org);
}

/// Serves a directory on the loopback interface, and returns its URL.
fn serve(directory: PathBuf) -> Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}", listener.local_addr()?);
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let lines = BufReader::new(&client).lines().map_while(Result::ok);
            let request: String = lines.take_while(|line| !line.is_empty()).collect();
            let path = request.split(' ').nth(1).unwrap_or_default();
            let (status, body) = match fs::read(directory.join(path.trim_start_matches('/'))) {
                Ok(body) => ("200 OK", body),
                Err(_) => ("404 Not Found", vec![]),
            };
            let length = body.len();
            let head = format!("HTTP/1.0 {status}\r\nContent-Length: {length}\r\n\r\n");
            let _ = client.write_all(&[head.into_bytes(), body].concat());
        }
    });
    Ok(url)
}

fn the_source_comes_from_a_mirror_of_kernel_org() -> Result<()> {
    let (mirror, own_cache) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let (mirror, own_cache) = (mirror.path(), own_cache.path());
    let on_mirror = |script: &str| {
        let mut shell = Command::new("sh");
        output(shell.args(["-ec", script]).current_dir(mirror))
    };
    // The archive's lists are fresh, and empty.
    fs::create_dir_all(own_cache.join("apt/arm64/lists/partial"))?;
    fs::write(own_cache.join("apt/arm64/updated"), "")?;
    symlink(cache().join("toolchain"), own_cache.join("toolchain"))?;
    let mut build = Command::new(top().join("tools/board/build"));
    build.arg("source").env("LCD_CACHE", own_cache);
    build.env("LCD_KERNEL_MIRROR", serve(mirror.into())?);
    build.env("no_proxy", "127.0.0.1").env_remove("LCD_SOURCE");
    build.env("TMPDIR", own_cache);

    fails_with(&mut build, "LCD_KERNEL_MIRROR")?;
    on_mirror(
        r"mkdir v7.x linux-7.3; printf 'kernelversion:\n\t@echo 7.3.0\n' >linux-7.3/Makefile
        tar -cJf v7.x/linux-7.3.tar.xz linux-7.3
        cd v7.x; printf '%064d  linux-7.3.tar.xz\n' 0 >sha256sums.asc",
    )?;
    fails_with(&mut build, "Hash Sum mismatch")?;
    on_mirror("cd v7.x; sha256sum linux-7.3.tar.xz >sha256sums.asc")?;
    output(&mut build)?;
    same(
        fs::read(own_cache.join("linux/Makefile"))?,
        fs::read(mirror.join("linux-7.3/Makefile"))?,
    )
}

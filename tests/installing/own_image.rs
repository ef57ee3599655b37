// SPDX-License-Identifier: GPL-2.0

//! The manual's path for image builders: a fragment of kernel options, a cross build, a staged
//! install, and a BusyBox root with no udev or systemd.

use crate::{
    programs::manual::{example, text_of},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::Board,
        system::{cache, output, top},
    },
    panel::{
        picture::{Picture, WHITE},
        render::save,
    },
};
use std::{fs, path::Path, process::Command};

const FRAGMENT: &str = "system/kernel.config";

/// The name below `images/` in the cache.
const IMAGE: &str = "own-root";

pub fn register(suite: &mut Suite) {
    suite.long = true;
    tests!(suite, the_fragment_gives_all_that_kconfig_asks_for);
    suite.needs = "stock";
    tests!(suite, a_staged_root_boots_to_a_splash_and_a_program);
}

/// Lists the options that a configuration turns on, without `CONFIG_`.
fn options(config: &Path) -> Result<Vec<String>> {
    let text = fs::read_to_string(config)?;
    let settings = text.lines().filter_map(|line| line.strip_prefix("CONFIG_"));
    let names = settings.filter_map(|line| line.strip_suffix("=y").or(line.strip_suffix("=m")));
    Ok(names.map(str::to_owned).collect())
}

fn has_all(config: &Path, mut wanted: Vec<String>) -> Result<()> {
    let present = options(config)?;
    wanted.retain(|name| !present.contains(name));
    ensure!(wanted.is_empty(), "{} lacks {wanted:?}", config.display());
    Ok(())
}

/// Lists the kernel's options that the drivers depend on or select, in a tree.
fn asked_for() -> Result<Vec<String>> {
    let kconfig = fs::read_to_string(top().join("Kconfig"))?;
    let lines = kconfig.lines().map(str::trim);
    let needs = lines.filter_map(|l| l.strip_prefix("depends on ").or(l.strip_prefix("select ")));
    let names = needs.flat_map(|line| line.split(" && "));
    // Outside a tree the drivers need no Rust of the kernel's.
    let names = names.filter(|name| !["RUST", "LCDKIT", "KUNIT=y"].contains(name));
    Ok(names.map(str::to_owned).collect())
}

/// The kernel has nothing else. With `EXPERT`, little is on by itself.
fn the_fragment_gives_all_that_kconfig_asks_for() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let [wanted, config] = ["wanted", ".config"].map(|name| directory.path().join(name));
    let fragment = top().join(FRAGMENT);
    fs::write(
        &wanted,
        fs::read_to_string(&fragment)? + "CONFIG_EXPERT=y\n",
    )?;
    let mut make = Command::new("make");
    make.arg("-C").arg(cache().join("linux"));
    make.arg(format!("O={}", directory.path().display()));
    make.arg(format!("KCONFIG_ALLCONFIG={}", wanted.display()));
    output(make.args([
        "ARCH=arm64",
        "CROSS_COMPILE=aarch64-linux-gnu-",
        "allnoconfig",
    ]))?;

    has_all(&config, [options(&fragment)?, asked_for()?].concat())?;
    let mut check = Command::new("sh");
    check.arg(top().join("compat/check"));
    output(check.arg("options").arg(config)).map(drop)
}

/// What the builder has before ours: BusyBox, libraries, the kernel's modules and a program. Those
/// are the emulated board's, and so is the agent.
const BASE: &str = r#"
    stock=$LCD_CACHE/images/stock
    cp -a "$stock/root" "$ROOT"
    cp -P "$stock/Image" "$ROOT/.."
    rm "$ROOT"/bin/lcdctl "$ROOT"/bin/coldplug "$ROOT"/lib/modules/*/lcdkit.ko "$ROOT"/lib/modules/*/*_rust.ko
    mkdir -p "$ROOT/usr/share"
    aarch64-linux-gnu-gcc -I /usr/include/libdrm -o "$ROOT/bin/draw" "$LCD_TOP/examples/draw.c" -ldrm
    cd "$LCD_TOP"
    tar -c --exclude=target Kbuild Makefile compat debian drivers dts scripts tools | tar -x -C "$OLDPWD"
"#;

/// What a builder's kernel would have built in comes before the manual's script.
const BOOT: &str = "fbcon=map:9 vt.global_cursor_default=1 command=\"\
    modprobe -aq virtio_mmio virtio_console board_gpio board_spi gpio_backlight; \
    sh -e /etc/start >/tmp/log 2>&1; echo $? >>/tmp/log; lcdguest\"";

/// Follows the manual in a copy of the source, and packs the root.
fn build_image(splash: &Picture) -> Result<()> {
    let (source, image) = (
        tempfile::tempdir_in(cache())?,
        cache().join("images").join(IMAGE),
    );
    let (root, stock) = (image.join("root"), cache().join("stock/6.12-arm64"));
    let release = fs::read_to_string(stock.join("release"))?.trim().to_owned();
    let headers = stock.join(format!("usr/src/linux-headers-{release}"));
    let run = |script: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(source.path());
        shell.env("RELEASE", &release);
        output(shell.envs([("ROOT", &root), ("KDIR", &headers)]))
    };
    let _ = fs::remove_dir_all(&image);
    fs::create_dir_all(&image)?;
    run(BASE)?;
    run(&example("building", "DESTDIR=$ROOT")?)?;
    fs::write(root.join("etc/start"), example("building", "lcdctl show")?)?;
    save(splash, &root.join("usr/share/splash.png"))?;
    run("cd $ROOT; find . | cpio --quiet -o -H newc -R 0:0 >../initramfs").map(drop)
}

/// Returns the last picture of `examples/draw.c`.
fn bar((width, height): (usize, usize)) -> Picture {
    let blue = Picture::flat((width, height), 0x00_40c0);
    Picture::flat(blue.size(), WHITE).patched(0..3 * width / 4, height / 3..2 * height / 3, &blue)
}

fn a_staged_root_boots_to_a_splash_and_a_program() -> Result<()> {
    let splash = Picture::noise((128, 64), 1).monochrome();
    same(text_of("building")?.contains("``fbcon=map:9``"), true)?;
    build_image(&splash)?;
    let board = Board::new(IMAGE)
        .overlay("pe12864wrf-022-h-q-spi")?
        .overlay("ph128160t068-laa06-8080")?
        .with(|b| (b.coldplug, b.fbdev, b.kernel_arguments) = (false, true, BOOT));
    board.patient().run(|vm| {
        let log = vm.read("/tmp/log")?;
        same(log.lines().last(), Some("0")).context(log)?;
        vm.shell("echo 'The console would show this.' >/dev/tty1")?;
        vm.display(0).settle()?;
        vm.display(0).shows(&splash)?;

        let list = vm.shell("lcdctl list")?;
        for display in vm.displays() {
            let line = list.lines().find(|line| line.starts_with(display.name()));
            let card = line.and_then(|line| line.split(' ').find(|word| word.contains("/dri/")));
            let card = card.with_context(|| list.clone())?;
            vm.shell(&format!("draw {card} 3600 >/dev/null 2>&1 &"))?;
            vm.at_last(|| display.shows(&bar(display.glass().size())))?;
        }
        Ok(())
    })
}

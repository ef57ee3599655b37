// SPDX-License-Identifier: GPL-2.0

//! Real clients from Debian.

use crate::{graphics::kms::console, programs::manual::example, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, system::top},
    panel::{chip::Rule, picture::Picture, render::save, wiring::Bus},
    session::{Display, Vm},
};

pub fn register(suite: &mut Suite) {
    suite.long = true;
    tests!(
        suite,
        the_stock_kernel_shows_its_console,
        weston_shows_its_background,
        kmssink_plays_frames,
        fbi_shows_an_image,
        libdrms_tests_pass
    );
    suite.needs = "peers";
    tests!(suite, installing_leaves_a_node_with_its_driver_until_told);
}

fn board() -> Result<Board> {
    let board = Board::new("stock")
        .overlay("pe12864wrf-022-h-q-spi")?
        .overlay("st7735r-blacktab-spi")?;
    Ok(board.with(|b| (b.fbdev, b.clients) = (true, true)))
}

fn the_stock_kernel_shows_its_console() -> Result<()> {
    board()?.overlay("pc1601lrs-awa-b-q-4bit")?.run(|vm| {
        same(vm.read("/proc/version")?.contains("gcc-14 (Debian"), true)?;
        vm.displays()
            .take(2)
            .try_for_each(|display| console(display, 0))?;
        Client::start(vm.display(2))?.shows(0)
    })
}

fn mount_clients(vm: &Vm) -> Result<()> {
    vm.shell(
            "modprobe -a 9pnet_virtio 9p && mkdir /debian && mount -t 9p -o ro,cache=loose,msize=262144 clients /debian &&
            ln -s /debian/usr /usr && ln -s /debian/etc/fonts /etc/fonts && ln -s /usr/lib/aarch64-linux-gnu /lib/ && rm /lib/lib*.so*",
        )?;
    Ok(())
}

/// Mounts Debian's programs, and runs `test` on both panels with a noise picture in /tmp/picture.png.
fn with_clients(test: impl Fn(Display, &Picture) -> Result<()>) -> Result<()> {
    board()?.run(|vm| {
        vm.displays()
            .try_for_each(|display| display.card_path().map(drop))?;
        mount_clients(vm)?;
        for display in vm.displays() {
            let (picture, file) = (
                Picture::noise(display.glass().size(), 1),
                tempfile::NamedTempFile::new()?,
            );
            save(&picture, file.path())?;
            vm.put("/tmp/picture.png", std::fs::read(file.path())?)?;
            test(display, &picture).with_context(|| vm.read("/tmp/log").unwrap_or_default())?;
        }
        Ok(())
    })
}

/// Starts a client, waits for the glass to show `picture`, and stops the client.
fn comes_to_show(
    display: Display,
    program: &str,
    arguments: &str,
    picture: &Picture,
) -> Result<()> {
    let vm: &Vm = display.vm;
    vm.shell(&format!(
        "export HOME=/tmp XDG_RUNTIME_DIR=/run GST_PLUGIN_SYSTEM_PATH=/tmp/plugins; {program} {arguments} >/tmp/log 2>&1 &"
    ))?;
    vm.at_last(|| display.shows(picture))?;
    vm.shell(&format!(
        "killall {program}; while pidof {program}; do sleep 0.2; done"
    ))
    .map(drop)
}

fn libdrms_tests_pass() -> Result<()> {
    with_clients(|display, picture| {
        let (name, (width, height)) = (["st7565s", "st7735r"][display.number], picture.size());
        let mode = format!("-s SPI-{}:{width}x{height}", display.number + 1);
        display.console()?;
        for (command, expected) in [
            (format!("modeprint {name} -full"), "Ok"),
            (format!("proptest -M {name}"), "DPMS"),
            (format!("modetest -M {name} {mode} -v"), "freq: "),
            (format!("modetest -M {name} {mode}@AR24 -v"), "freq: "),
            (format!("modetest -M {name} -a -r -v"), "freq: "),
            (format!("vbltest -M {name}"), "freq: "),
        ] {
            // Those that flip go on until they are stopped.
            let program = command.split(' ').next().unwrap_or_default();
            let printed = display.vm.shell(&format!(
                ": >/tmp/log; (sleep 100 | {command}) >/tmp/log 2>&1 &
                timeout 60 sh -c 'until grep -q \"{expected}\" /tmp/log; do sleep 1; done'
                while killall -q {program}; do sleep 0.2; done; cat /tmp/log"
            ))?;
            ensure!(
                printed.contains(expected) && !printed.contains("failed"),
                "{command}: {printed}"
            );
        }
        Ok(())
    })
}

/// With the system's own modprobe, our modules asked for first, and the manual's command.
fn installing_leaves_a_node_with_its_driver_until_told() -> Result<()> {
    let hd44780 =
        r#"compatible = "hit,hd44780"; display-width-chars = <16>; display-height-chars = <1>;"#;
    let board = Board::new("peers")
        .part(COLOUR, Bus::Spi, "buswidth = <8>;")
        .part(JIANDA, Bus::Spi, r#"compatible = "jianda,jd-t18003-t01";"#);
    let board = board.part(TEXT, Bus::Text4, hd44780);
    let choice = example("migration", "blacklist")?.replace("sudo ", "");
    for (step, expected) in [
        ("", ["fb_st7735r", "st7735r", "hd44780"]),
        (&choice, ["st7735r_rust", "st7735r_rust", "st7066u_rust"]),
    ] {
        // Only the other drivers are excused.
        let excused = [Rule::LitTooSoon, Rule::ShortWait].repeat(step.is_empty().into());
        board.clone().tolerating(&excused).with(|b| (b.coldplug, b.clients) = (false, true)).run(|vm| {
            mount_clients(vm)?;
            vm.shell("modprobe -a board_gpio board_spi gpio_backlight; rm /etc/modprobe.d/*; mkdir /lib/modprobe.d")?;
            vm.put("/lib/modprobe.d/sitronix-lcd.conf", std::fs::read(top().join("system/sitronix-lcd.conf"))?)?;
            vm.shell(step)?;
            vm.shell("/usr/sbin/modprobe -ab st7735r_rust st7066u_rust fb_st7735r st7735r hd44780")?;
            vm.displays().zip(expected).try_for_each(|(display, driver)| {
                same(vm.shell(&format!("basename $(readlink {})", display.sysfs("driver")))?.trim(), driver)
            })
        })?;
    }
    Ok(())
}

fn weston_shows_its_background() -> Result<()> {
    with_clients(|display, picture| {
        let settings = "[shell]\nbackground-image=/tmp/picture.png\nbackground-type=tile\npanel-position=none\nstartup-animation=none\n[input-method]\npath=\n";
        display.vm.put("/tmp/weston.ini", settings)?;
        display
            .vm
            .shell("pidof seatd || (SEATD_VTBOUND=0 /usr/sbin/seatd >/dev/null 2>&1 & sleep 2)")?;
        let card = display.card_path()?.replace("/dev/dri/", "");
        let arguments = format!("--backend=drm --renderer=pixman --drm-device={card} --continue-without-input --config=/tmp/weston.ini");
        comes_to_show(display, "weston", &arguments, picture)
    })
}

/// Only the plugins in use are offered, since scanning them all takes minutes here.
fn kmssink_plays_frames() -> Result<()> {
    with_clients(|display, picture| {
        let plugins = "/usr/lib/aarch64-linux-gnu/gstreamer-1.0/libgst";
        display.vm.shell(&format!("mkdir -p /tmp/plugins; for p in coreelements kms rawparse videotestsrc; do ln -sf {plugins}$p.so /tmp/plugins; done"))?;
        let (width, height) = picture.size();
        let frame = |picture: &Picture| {
            picture.encode(lcdsim::panel::picture::Format::Xrgb8888, 0, 4 * width)
        };
        display.vm.put(
            "/tmp/video",
            [
                frame(&picture.inverted()).repeat(3),
                frame(picture).repeat(100),
            ]
            .concat(),
        )?;
        let sink = format!(
            "kmssink driver-name={}",
            ["st7565s", "st7735r"][display.number]
        );
        let video = format!("filesrc location=/tmp/video ! rawvideoparse format=bgrx width={width} height={height} framerate=2/1");
        let green = Picture::flat(picture.size(), 0x00ff00);
        display.console()?;
        for (pipeline, expected) in [
            (format!("{video} ! {sink}"), picture),
            (
                format!("videotestsrc pattern=green ! {sink} force-modesetting=true"),
                &green,
            ),
            (format!("{video} ! {sink} force-modesetting=true"), picture),
        ] {
            let arguments = format!("--gst-disable-registry-fork {pipeline}");
            comes_to_show(display, "gst-launch-1.0", &arguments, expected).context(pipeline)?;
        }
        Ok(())
    })
}

fn fbi_shows_an_image() -> Result<()> {
    with_clients(|display, picture| {
        let terminal = display.console()?;
        let arguments = format!(
            "-d {} --noverbose /tmp/picture.png <{terminal}",
            display.card_path()?
        );
        comes_to_show(display, "fbi", &arguments, picture)
    })
}

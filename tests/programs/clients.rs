// SPDX-License-Identifier: GPL-2.0

//! Real clients from Debian.

use crate::{
    graphics::kms::{console, fbdev},
    programs::manual::{example, lived_in},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, system::top},
    panel::{
        chip::Rule,
        module::Module,
        picture::{Picture, WHITE},
        render::save,
        wiring::Bus,
    },
    session::{wallpaper, Display, WALLPAPER},
};
use std::fs;

pub fn register(suite: &mut Suite) {
    suite.long = true;
    tests!(
        suite,
        the_stock_kernel_shows_its_console,
        weston_shows_its_background,
        kmssink_plays_frames,
        fbi_shows_an_image,
        libdrms_tests_pass,
        a_desktop_gets_the_panels_only_when_told,
        cage_shows_its_program,
        xorg_shows_its_background_with_either_driver,
        ffmpeg_plays_a_picture,
        mpv_plays_a_picture,
        python_draws_with_pillow_and_with_luma,
        fbset_is_told_the_true_mode,
        plymouth_shows_its_theme
    );
    suite.needs = "peers";
    tests!(suite, installing_leaves_a_node_with_its_driver_until_told);
}

fn the_stock_kernel_shows_its_console() -> Result<()> {
    lived_in()?.overlay("pc1601lrs-awa-b-q-4bit")?.run(|vm| {
        same(vm.read("/proc/version")?.contains("gcc-14 (Debian"), true)?;
        vm.displays()
            .take(2)
            .try_for_each(|display| console(display, 0))?;
        Client::start(vm.display(2))?.shows(0)
    })
}

/// Runs `test` on both panels, with a picture of noise in `/tmp/picture.png`.
fn with_clients(test: impl Fn(Display, &Picture) -> Result<()>) -> Result<()> {
    lived_in()?.run(|vm| {
        for display in vm.displays() {
            let picture = Picture::noise(display.glass().size(), 1);
            put_picture(display, &picture)?;
            test(display, &picture).with_context(|| vm.read("/tmp/log").unwrap_or_default())?;
        }
        Ok(())
    })
}

/// Sets the manual's variables for one panel.
fn variables(display: Display) -> Result<String> {
    let pattern = display.link("fb")?.replace("-fb", "");
    let ours = example("graphics", "realpath")?.replace("/dev/panel/by-path/*-cs-0", &pattern);
    Ok(format!(
        "cd /tmp; export GST_PLUGIN_SYSTEM_PATH=/tmp/plugins\n{ours}"
    ))
}

/// Returns the manual's command that has `text` in it, with this panel's driver and size.
fn from_manual(display: Display, text: &str) -> Result<String> {
    let block = example("graphics", text)?;
    let line = block.lines().find(|line| line.contains(text));
    let line = line.unwrap_or_default().trim();
    Ok(match display.module() {
        Module::Mono(_) => (line.replace("st7735r", "st7565s"))
            .replace("128:160", "128:64")
            .replace("rgb565le", "bgra")
            .replace("framebuffer('$fb')", "framebuffer('$fb', bgr=True)"),
        _ => line.into(),
    })
}

/// Starts a client, waits for the panel to show `picture`, and stops the client.
fn comes_to_show(display: Display, program: &str, command: &str, picture: &Picture) -> Result<()> {
    display
        .vm
        .launch(&format!("{}\n{command}", variables(display)?))?;
    display.vm.at_last(|| display.shows(picture))?;
    display.vm.quit(program)
}

/// Replaces the picture with one in eight colours, for programs that would dither any others.
fn undithered(display: Display, picture: &Picture) -> Result<Picture> {
    let (width, height) = picture.size();
    let picture = Picture::from_fn(width, height, |x, y| {
        ((picture.at(x, y) >> 7) & 0x01_0101) * 0xff
    });
    put_picture(display, &picture).map(|()| picture)
}

fn put_picture(display: Display, picture: &Picture) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    save(picture, file.path())?;
    display.vm.put("/tmp/picture.png", fs::read(file.path())?)
}

fn filled(display: Display, colour: u32) -> Picture {
    Picture::flat(display.glass().size(), colour)
}

/// wlroots prefers the card whose path sorts first, which is a panel's.
fn a_desktop_gets_the_panels_only_when_told() -> Result<()> {
    lived_in()?.run(|vm| {
        vm.start_desktop()?;
        vm.displays().try_for_each(|display| fbdev(display, 0))?;
        vm.shows_desktop()?;
        vm.quit("cage")?;

        vm.shell("lcdctl desktop on; udevadm settle")?;
        vm.launch(&format!("cage -- {}", wallpaper()))?;
        let has_desktop = |display: Display| display.shows(&filled(display, WALLPAPER));
        vm.at_last(|| has_desktop(vm.display(0)).or_else(|_| has_desktop(vm.display(1))))
            .with_context(|| vm.read("/tmp/log").unwrap_or_default())
    })
}

fn cage_shows_its_program() -> Result<()> {
    with_clients(|display, _| {
        let command = from_manual(display, "cage --")?.replace("foot", &wallpaper());
        comes_to_show(display, "cage", &command, &filled(display, WALLPAPER))
    })
}

fn xorg_shows_its_background_with_either_driver() -> Result<()> {
    with_clients(|display, picture| {
        let picture = &undithered(display, picture)?;
        for (driver, colour) in [("fbdev", 0xffff00), ("modesetting", 0x00ffff)] {
            let server = example("graphics", "Xorg -config")?.replace("\n    ", "\n");
            let server = server.replace("sudo Xorg", "/usr/lib/xorg/Xorg");
            display.vm.launch(&format!(
                "{}\ndriver={driver}; mkdir -p /var/lib/xkb /var/log
                {server} -noreset -nolisten tcp -extension GLX -logfile /tmp/xorg.log :0 &
                until DISPLAY=:0 hsetroot -solid '#{colour:06x}'; do sleep 1; done",
                variables(display)?
            ))?;
            let shown = display
                .vm
                .at_last(|| display.shows(&filled(display, colour)));
            shown.context(driver)?;
            display
                .vm
                .shell("DISPLAY=:0 hsetroot -tile /tmp/picture.png")?;
            display
                .vm
                .at_last(|| display.shows(picture))
                .context(driver)?;
            display.vm.quit("Xorg")?;
        }
        Ok(())
    })
}

fn ffmpeg_plays_a_picture() -> Result<()> {
    with_clients(|display, picture| {
        // Its scaler keeps only greys exactly.
        let picture = picture.monochrome();
        put_picture(display, &picture)?;
        let command =
            from_manual(display, "ffmpeg")?.replace("-i video.mp4", "-loop 1 -i picture.png");
        // Debian chooses these when it installs them.
        let libraries = "export LD_LIBRARY_PATH=$(echo /usr/lib/*/blas):$(echo /usr/lib/*/lapack)";
        comes_to_show(
            display,
            "ffmpeg",
            &format!("{libraries}; {command}"),
            &picture,
        )
    })
}

fn mpv_plays_a_picture() -> Result<()> {
    with_clients(|display, picture| {
        let picture = &undithered(display, picture)?;
        // Debian chooses these libraries when it installs them.
        let libraries = "export LD_LIBRARY_PATH=$(echo /usr/lib/*/blas /usr/lib/*/lapack \
            /usr/lib/*/pulseaudio | tr ' ' :)";
        let still = "--load-scripts=no --osc=no --image-display-duration=inf picture.png";
        let command = from_manual(display, "mpv")?.replace("video.mp4", still);
        comes_to_show(display, "mpv", &format!("{libraries}; {command}"), picture)
    })
}

fn python_draws_with_pillow_and_with_luma() -> Result<()> {
    with_clients(|display, picture| {
        let (vm, variables) = (display.vm, variables(display)?);
        vm.put("/tmp/hello.py", fs::read(top().join("examples/hello.py"))?)?;
        let hello = from_manual(display, "hello.py")?.replace("examples/", "");
        vm.put("/tmp/hello", format!("{variables}\n{hello}"))?;
        vm.shell("su member -c 'PATH=/usr/bin; . /tmp/hello'")?;
        vm.at_last(|| {
            let glass = display.glass();
            let text = glass.cropped((8, 8), (64, 12));
            let lit = text
                .monochrome()
                .pixels
                .iter()
                .filter(|&&p| p == WHITE)
                .count();
            ensure!((60..200).contains(&lit), "the text has {lit} pixels");
            display.shows(&filled(display, 0x000080).patched(8..72, 8..22, &glass))
        })?;
        let luma = from_manual(display, "luma.core")?
            .replace("png'))", "png')); import time; time.sleep(600)");
        comes_to_show(display, "python3", &luma, picture)
    })
}

fn fbset_is_told_the_true_mode() -> Result<()> {
    with_clients(|display, picture| {
        let ((width, height), bits) = (picture.size(), [32, 16][display.number]);
        let (variables, show) = (variables(display)?, from_manual(display, "fbset")?);
        let printed = display.vm.shell(&format!(
            "set -e; {variables}; /usr/bin/fbset -fb $fb -g 640 480 640 960 24; /usr/bin/{show}"
        ))?;
        let geometry = format!("geometry {width} {height} {width} {height} {bits}");
        ensure!(printed.contains(&geometry), "{printed}");
        fbdev(display, 0)
    })
}

fn plymouth_shows_its_theme() -> Result<()> {
    lived_in()?.run(|vm| {
        let theme = "/run/plymouth/themes/plain";
        vm.shell(&format!("mkdir -p {theme}"))?;
        vm.put(
            &format!("{theme}/plain.plymouth"),
            format!("[Plymouth Theme]\nModuleName=script\n[script]\nImageDir={theme}\nScriptFile={theme}/script\n"),
        )?;
        vm.put(
            &format!("{theme}/script"),
            // It draws nothing until there is a sprite.
            "Window.SetBackgroundTopColor(1, 1, 0); Window.SetBackgroundBottomColor(1, 1, 0);
            sprite = Sprite();\n",
        )?;
        vm.launch(
            "/usr/sbin/plymouthd --no-daemon --tty=/dev/tty1 \
            --kernel-command-line='splash plymouth.splash=plain plymouth.ignore-serial-consoles' &
            until plymouth --ping; do sleep 1; done; plymouth show-splash",
        )?;
        for display in vm.displays() {
            vm.at_last(|| display.shows(&filled(display, 0xffff00)))
                .with_context(|| vm.shell("tail -n 60 /tmp/log").unwrap_or_default())?;
        }
        vm.shell("plymouth quit")?;
        vm.displays().try_for_each(|display| vm.at_last(|| fbdev(display, 0)))
    })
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
    let choice = example("migration", "sudo lcdctl switch")?.replace("sudo ", "");
    for (step, expected) in [
        ("", ["fb_st7735r", "st7735r", "hd44780"]),
        (&choice, ["st7735r_rust", "st7735r_rust", "st7066u_rust"]),
    ] {
        // Only the other drivers are excused.
        let excused = [Rule::LitTooSoon, Rule::ShortWait].repeat(step.is_empty().into());
        board
            .clone()
            .tolerating(&excused)
            .with(|b| (b.coldplug, b.clients) = (false, true))
            .run(|vm| {
                vm.mount_debian()?;
                install_modprobe_settings(vm)?;
                vm.shell(step)?;
                vm.shell(
                    "/usr/sbin/modprobe -ab st7735r_rust st7066u_rust fb_st7735r st7735r hd44780",
                )?;
                vm.displays()
                    .zip(expected)
                    .try_for_each(|(display, driver)| same(bound_to(display)?.as_str(), driver))
            })?;
    }
    Ok(())
}

fn weston_shows_its_background() -> Result<()> {
    with_clients(|display, picture| {
        let settings = "[shell]\nbackground-image=/tmp/picture.png\nbackground-type=tile\npanel-position=none\nstartup-animation=none\n[input-method]\npath=\n";
        display.vm.put("/tmp/weston.ini", settings)?;
        let command = from_manual(display, "weston")? + " --config=/tmp/weston.ini";
        comes_to_show(display, "weston", &command, picture)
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
            let command = format!("gst-launch-1.0 --gst-disable-registry-fork {pipeline}");
            comes_to_show(display, "gst-launch-1.0", &command, expected).context(pipeline)?;
        }
        Ok(())
    })
}

fn fbi_shows_an_image() -> Result<()> {
    with_clients(|display, picture| {
        let terminal = display.console()?;
        let command = format!("{} <{terminal}", from_manual(display, "fbi ")?);
        comes_to_show(display, "fbi", &command, picture)
    })
}

// SPDX-License-Identifier: GPL-2.0

//! `scripts/bench --mirror`. `Documentation/mirror.rst` explains the method.

use crate::{
    bench::{stop_refreshing, Cpu, Options},
    report::{grouped, table},
    stage::{Scene, Stage},
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Reply, Request};
use lcdsim::{
    machine::{
        board::{Board, MAINLINE, OURS},
        overlay::ST7789_COMMANDS,
        system::{build, cache},
    },
    panel::{module, picture::Picture, wiring::Bus},
    session::{contained, must_be_near, Vm},
};
use std::{fs, time::Duration};

const PANEL: (usize, usize) = (320, 240);
const SIZES: [(usize, usize); 2] = [(640, 480), (1920, 1080)];
const GAME_FRAMES: usize = 120;
/// Slow enough for either to mirror every frame, so that they do the same work.
const COUNTED_FPS: u32 = 10;
const COUNTED_FRAMES: usize = 10;
const STILL_MS: u64 = 1000;
/// A line is drawn this often on the still desktop, each time at another moment between looks.
const LINES: usize = 12;
const LINE_EVERY: Duration = Duration::from_millis(307);
/// ffmpeg's colours are a little off, and it dithers.
const TOLERANCE: u8 = 24;

const LISTED: &str = r#"compatible = "panel", "panel-mipi-dbi-spi"; write-only;
    reset-gpios = <&GPIO 24 0>; width-mm = <0>; height-mm = <0>;
    panel-timing { hactive = <320>; vactive = <240>; hback-porch = <0>; vback-porch = <0>;
    clock-frequency = <0>; hfront-porch = <0>; hsync-len = <0>; vfront-porch = <0>; vsync-len = <0>; };"#;

#[derive(Clone, Copy)]
enum Mirror {
    Ffmpeg,
    Ours,
}

impl Mirror {
    fn name(self) -> &'static str {
        match self {
            Self::Ffmpeg => "ffmpeg",
            Self::Ours => "lcdctl",
        }
    }

    /// Returns a command that starts it, and ends once it is at work.
    fn start(self, (width, height): (usize, usize), fps: u32) -> Request {
        let rows = height * PANEL.0 / width;
        let (command, sign) = match self {
            Self::Ours => (format!("lcdctl mirror --fps {fps}"), "mirrors"),
            Self::Ffmpeg => (
                format!(
                    "LD_LIBRARY_PATH=$(echo /usr/lib/*/blas):$(echo /usr/lib/*/lapack) \
                    ffmpeg -hide_banner -nostdin -nostats -f kmsgrab -framerate {fps} -i - \
                    -vf hwdownload,format=bgr0,scale={}:{rows}:flags=area -pix_fmt rgb565le \
                    -fps_mode passthrough -f fbdev -yoffset {} /dev/fb1",
                    PANEL.0,
                    (PANEL.1 - rows) / 2
                ),
                "Output #0",
            ),
        };
        Request::Shell(format!(
            ": >/tmp/log; {command} >/tmp/log 2>&1 &
            until grep -q '{sign}' /tmp/log; do kill -0 $! || exit; sleep 0.2; done; sleep 0.5"
        ))
    }

    fn stop(self) -> Request {
        let name = self.name();
        Request::Shell(format!(
            "grep VmHWM /proc/$(pidof {name})/status; killall -9 {name}; sleep 0.3"
        ))
    }

    fn board(self, board: Board) -> Board {
        let node = match self {
            Self::Ffmpeg => LISTED,
            Self::Ours => {
                r#"compatible = "sitronix,st7789vw"; sitronix,inverted; rotation = <90>;"#
            }
        };
        let node = format!("spi-max-frequency = <32000000>; {node}");
        // The same rotation, by MADCTL.
        let commands = [ST7789_COMMANDS, &[0x36, 1, 0xa0]].concat();
        let board = board.panel(module::ST7789_240X320, Bus::Spi, &node);
        board.with_monitor(SIZES[0]).with(|b| {
            b.kernel_arguments = "fbcon=map:0 video=SPI-1:320x240-16";
            (b.clients, b.firmware) = (true, vec![("panel.bin".into(), commands)]);
        })
    }
}

/// What came of running requests beside a mirror.
struct Run {
    /// When each began, and its reply.
    replies: Vec<(Duration, Reply)>,
    /// When each of the expected pictures was first whole on the panel, if it ever was.
    arrivals: Vec<Option<Duration>>,
    /// When each transfer ended, and how many bytes had been sent by then.
    sent: Vec<(Duration, u64)>,
    peak_kb: u64,
}

/// Starts, plays and stops in one request, since the guest's clock races while it waits for one.
fn run(
    vm: &Vm,
    mirror: Mirror,
    start: Request,
    requests: Vec<Request>,
    expected: &[Picture],
) -> Result<Run> {
    let mut replies = vm.timed([vec![start], requests, vec![mirror.stop()]].concat())?;
    let log = || {
        format!(
            "{} did not run: {}",
            mirror.name(),
            vm.read("/tmp/log").unwrap_or_default()
        )
    };
    let peak_kb = match replies.pop() {
        Some((_, Reply::Output { text, .. })) => {
            text.split_whitespace().nth(1).and_then(|n| n.parse().ok())
        }
        _ => None,
    };
    replies.remove(0);

    // The glass is upright, and the picture is turned on it.
    let expected: Vec<_> = expected
        .iter()
        .map(|p| contained(p, PANEL).rotated(90))
        .collect();
    let (mut arrivals, mut sent, mut next, mut changes) =
        (vec![None; expected.len()], vec![], 0, 0);
    vm.catch_up_watching(&mut |hardware, passage| {
        let panel = &hardware.panels[0].1;
        sent.push((passage.end, panel.traffic.bytes));
        let before = std::mem::replace(&mut changes, panel.chip.visible_changes());
        if changes != before && next < expected.len() {
            let glass = panel.chip.glass();
            let is_whole =
                |&n: &usize| must_be_near(&glass, &expected[n], TOLERANCE, 0xf8_fcf8).is_ok();
            if let Some(number) = (next..expected.len()).find(is_whole) {
                (arrivals[number], next) = (Some(passage.end), number + 1);
            }
        }
    })?;
    Ok(Run {
        replies,
        arrivals,
        sent,
        peak_kb: peak_kb.with_context(log)?,
    })
}

fn ms(time: Option<&Duration>) -> String {
    time.map_or("n/a".into(), |time| {
        format!("{:.1}", 1e3 * time.as_secs_f64())
    })
}

/// Plays frames at a rate, and returns the run with how long each took to show, if it did.
fn delays(
    stage: &Stage,
    mirror: Mirror,
    scene: Scene,
    frames: usize,
    period: Duration,
) -> Result<(Run, Vec<Duration>)> {
    stage.reset()?;
    let (mut requests, mut shows) = (vec![], vec![]);
    for frame in 0..frames {
        requests.extend(stage.frame(scene, frame, period));
        shows.push(requests.len() - 1);
    }
    requests.push(Request::Sleep(300));
    let pictures: Vec<_> = (0..frames).map(|n| stage.picture(scene, n)).collect();
    let run = run(
        stage.vm,
        mirror,
        mirror.start(stage.size(), 60),
        requests,
        &pictures,
    )?;
    let pairs = run.arrivals.iter().zip(shows);
    let delays =
        pairs.filter_map(|(&arrival, show)| Some(arrival?.saturating_sub(run.replies[show].0)));
    let mut delays: Vec<_> = delays.collect();
    delays.sort();
    Ok((run, delays))
}

/// Returns the instructions that the mirror adds to the whole system's, and its run.
fn instructions(stage: &Stage, mirror: Mirror, fps: u32, count: Request) -> Result<(u64, Run)> {
    stage.reset()?;
    let without = stage.vm.number(&count)?;
    stage.reset()?;
    let requests = vec![count, Request::Sleep(0)];
    let run = run(
        stage.vm,
        mirror,
        mirror.start(stage.size(), fps),
        requests,
        &[],
    )?;
    let Reply::Number(with) = run.replies[0].1 else {
        anyhow::bail!("nothing was counted");
    };
    Ok((with.saturating_sub(without), run))
}

/// Returns the title and the value of each figure that was asked for.
fn figures(options: &Options, stage: &Stage, mirror: Mirror) -> Result<Vec<(String, String)>> {
    let (mut figures, (width, height)) = (vec![], stage.size());
    let mut add = |title: &str, value| figures.push((format!("{width}x{height} {title}"), value));
    let has = |scene: &str| options.has_scene(&format!("{width}x{height} {scene}"));

    if has("game at 60 Hz") {
        let tick = Duration::from_secs(1) / 60;
        let (game, times) = delays(stage, mirror, Scene::Sprites, GAME_FRAMES, tick)?;
        let arrivals: Vec<_> = game.arrivals.iter().flatten().collect();
        let gaps = arrivals.windows(2).map(|pair| *pair[1] - *pair[0]);
        let rate = 60.0 * times.len() as f64 / GAME_FRAMES as f64;
        add("game at 60 Hz: whole frames a second", format!("{rate:.1}"));
        add("game: longest gap, ms", ms(gaps.max().as_ref()));
        add("game: median delay, ms", ms(times.get(times.len() / 2)));
        add("game: longest delay, ms", ms(times.last()));
        add("game: peak memory, kB", grouped(game.peak_kb));
    }

    let period = Duration::from_secs(1) / COUNTED_FPS;
    for (title, scene) in [("game", Scene::Sprites), ("video", Scene::Video)] {
        if !has(&format!("{title}: instructions")) {
            continue;
        }
        let frames = (0..COUNTED_FRAMES).flat_map(|frame| stage.frame(scene, frame, period));
        let count = Request::Count(frames.collect(), period.as_millis() as u64 / 2);
        let (total, _) = instructions(stage, mirror, COUNTED_FPS, count)?;
        let each = total / COUNTED_FRAMES as u64 / 1000 * 1000;
        add(&format!("{title}: instructions a frame"), grouped(each));
    }

    if !has("still") {
        return Ok(figures);
    }
    let (total, _) = instructions(stage, mirror, 60, Request::Count(vec![], STILL_MS))?;
    add(
        "still: % of a 1 GHz core",
        format!("{:.1}", total as f64 / 1e4 / STILL_MS as f64),
    );
    let (_, times) = delays(stage, mirror, Scene::Lines, LINES, LINE_EVERY)?;
    add(
        "still: longest wait for a thin line, ms",
        ms(times.get(LINES - 1)),
    );
    Ok(figures)
}

fn bytes_when_still(stage: &Stage, mirror: Mirror) -> Result<(String, String)> {
    let (_, still) = instructions(stage, mirror, 60, Request::Count(vec![], STILL_MS))?;
    let bytes_by = |reply: usize| {
        let mut sent = still.sent.iter();
        let earlier = sent.rfind(|(end, _)| *end <= still.replies[reply].0);
        earlier.map_or(0, |&(_, bytes)| bytes)
    };
    let seconds = (still.replies[1].0 - still.replies[0].0).as_secs_f64();
    let (bytes, (width, height)) = ((bytes_by(1) - bytes_by(0)) as f64 / seconds, stage.size());
    let title = format!("{width}x{height} still: bytes a second");
    Ok((title, grouped(bytes as u64)))
}

/// The 32-bit images have no `lcdctl`, since each processor has its own.
fn install_lcdctl(vm: &Vm, cpu: Cpu) -> Result<()> {
    let name = match cpu {
        Cpu::Arm64 => return Ok(()),
        Cpu::Armv7 => "lcdctl-armv7",
        Cpu::Armv6 => "lcdctl-armv6",
    };
    build(&[name])?;
    vm.put(
        "/bin/lcdctl",
        fs::read(cache().join("images").join(name).join("lcdctl"))?,
    )?;
    vm.shell("chmod +x /bin/lcdctl").map(drop)
}

pub fn measure(options: &Options) -> Result<String> {
    let (mut header, mut rows) = (vec!["source"], Vec::<Vec<String>>::new());
    for (mirror, drivers) in [(Mirror::Ffmpeg, MAINLINE), (Mirror::Ours, OURS)] {
        if !options.has_driver(mirror.name()) {
            continue;
        }
        let vm = mirror.board(options.board(drivers)).patient().boot()?;
        if drivers == OURS {
            install_lcdctl(&vm, options.cpu)?;
        }
        let path = vm.display(0).fbdev_path()?;
        ensure!(path == "/dev/fb1", "the panel is {path}");
        // Mainline's driver leaves a panel with no console off.
        vm.put("/sys/class/graphics/fb1/blank", "0")?;
        let mut column = vec![];
        let sizes = &SIZES[..if vm.board.is_32_bit() { 1 } else { 2 }];
        for &size in sizes {
            eprintln!("Timing {} at {}x{}", mirror.name(), size.0, size.1);
            column.extend(figures(options, &Stage::new(&vm, size)?, mirror)?);
        }
        stop_refreshing(vm.display(0))?;
        for &size in sizes {
            if options.has_scene(&format!("{}x{} still", size.0, size.1)) {
                column.push(bytes_when_still(&Stage::new(&vm, size)?, mirror)?);
            }
        }
        header.push(mirror.name());
        for (number, (title, value)) in column.into_iter().enumerate() {
            if number == rows.len() {
                rows.push(vec![title]);
            }
            rows[number].push(value);
        }
    }
    Ok(table(&header, rows))
}

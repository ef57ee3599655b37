// SPDX-License-Identifier: GPL-2.0

//! What `scripts/run` shows and says is what a real board would.

use super::scripts::{area, run, DOT};
use crate::{support::*, tests, Suite};
use anyhow::{anyhow, ensure, Context, Result};
use lcdsim::machine::system::{output, top};
use std::{fs, sync::OnceLock};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        a_last_frame_that_only_adds_black_is_kept,
        python_of_two_files_that_opens_fb0_shows,
        a_touch_board_has_an_event_device,
        a_frame_takes_its_time_on_the_wire,
        the_lowest_and_highest_voltages_are_reported,
        a_pin_that_the_bus_has_is_a_warning,
    );
    suite.long = true;
    tests!(suite, the_last_frame_outlives_a_clean_up_and_a_crash);
}

fn a_last_frame_that_only_adds_black_is_kept() -> Result<()> {
    let out = tempfile::tempdir()?;
    let mut command = run(out.path());
    command.args(["--panel", "pe12864wrf-022-h-q-spi", "--bare", "--exec"]);
    output(
        command
            .arg(top().join("examples/draw.c"))
            .args(["--", "/dev/dri/card0", "0"]),
    )?;
    // The dots start inside the desk, the bezel and a margin, and are 4 pixels apart.
    let photograph = image::open(out.path().join("panels.png"))?.into_luma8();
    let dark = (0..128).filter(|x| photograph[(34 + 4 * x, 34 + 4 * 32)].0[0] < 128);
    same(dark.count(), 96)
}

fn the_last_frame_outlives_a_clean_up_and_a_crash() -> Result<()> {
    let source = fs::read_to_string(top().join("examples/draw.c"))?;
    let last = "\tsleep(argc > 2 ? atoi(argv[2]) : 2);\n";
    ensure!(source.contains(last), "the example has changed");
    for (end, status) in [
        ("drmModeRmFB(fd, fb); close(fd);", 0),
        ("*(volatile int *)0 = 0;", 139),
    ] {
        let out = tempfile::tempdir()?;
        fs::write(out.path().join("draw.c"), source.replace(last, end))?;
        let mut command = run(out.path());
        command.args(["--panel", "st7565s-spi", "--bare", "--exec"]);
        command
            .arg(out.path().join("draw.c"))
            .args(["--", "/dev/dri/card0"]);
        same(command.output()?.status.code(), Some(status))?;
        same(area(&out.path().join("st7565s-spi.png"), [0; 3])?, 96 * 21)?;
    }
    Ok(())
}

fn python_of_two_files_that_opens_fb0_shows() -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = |name| out.path().join(name);
    fs::write(file("green.raw"), b"\xe0\x07".repeat(128 * 160))?;
    fs::write(
        file("screen.py"),
        "def show(data):\n    open('/dev/fb0', 'wb').write(data)\n",
    )?;
    let main = "import screen\nscreen.show(open('green.raw', 'rb').read())\nopen('log', 'w')\n";
    fs::write(file("main.py"), main)?;
    output(
        run(out.path())
            .args(["--panel", "st7735r-redtab-spi", "--exec"])
            .arg(file("main.py")),
    )?;
    same(area(&file("panels.png"), [0, 0xfc, 0])?, DOT * 128 * 160)?;
    // The folder was not shared, so it is as it was.
    same(
        (file("log").exists(), file("__pycache__").exists()),
        (false, false),
    )
}

const PROBE: &str = r#"
echo "events: $(ls /dev/input | grep -c event)"
for contrast in 0 30 50 63; do echo $contrast >/sys/bus/spi/devices/spi1.0/contrast; done
slow=/sys/bus/spi/devices/spi1.0 sent=/sys/kernel/debug/lcdkit/spi1.0/bytes
head -c 32768 /dev/urandom >/tmp/noise
echo 0 >$slow/refresh_interval_ms
all=$(($(cat $sent) + 900)) start=$(cut -d ' ' -f 1 /proc/uptime | tr -d .)
cat /tmp/noise >/dev/$(ls $slow/graphics)
until [ $(cat $sent) -ge $all ]; do sleep 0.1; done
echo "centiseconds: $(($(cut -d ' ' -f 1 /proc/uptime | tr -d . | sed 's/^0*//') - ${start#0}))"
"#;

/// Returns what one run printed, for all the tests that follow.
fn probed() -> Result<&'static str> {
    static PRINTED: OnceLock<Result<String>> = OnceLock::new();
    let printed = PRINTED.get_or_init(|| {
        let out = tempfile::tempdir()?;
        fs::write(out.path().join("probe"), PROBE)?;
        let mut command = run(out.path());
        command.args(["--bare", "--panel", "ili9341-spi,touch"]);
        command.args([
            "--panel",
            "pe12864wrf-022-h-q-spi,a0_pin=10,speed=4000",
            "--exec",
        ]);
        output(command.arg(out.path().join("probe")))
    });
    printed.as_deref().map_err(|error| anyhow!("{error:#}"))
}

fn figure(name: &str) -> Result<u32> {
    let line = probed()?.lines().find_map(|line| line.strip_prefix(name));
    Ok(line.context(name.to_owned())?.trim().parse()?)
}

fn warns(text: &str) -> Result<()> {
    let printed = probed()?;
    let mut warnings = printed.lines().filter(|line| line.starts_with("warning: "));
    ensure!(
        warnings.any(|line| line.contains(text)),
        "no warning has '{text}':\n{printed}"
    );
    Ok(())
}

fn a_touch_board_has_an_event_device() -> Result<()> {
    same(figure("events:")?, 1)
}

/// 900 bytes at 4 kHz, which is far slower than any host. A busy one only makes it longer.
fn a_frame_takes_its_time_on_the_wire() -> Result<()> {
    let took = figure("centiseconds:")?;
    ensure!(took >= 179, "a frame took only {took}0 ms");
    Ok(())
}

fn the_lowest_and_highest_voltages_are_reported() -> Result<()> {
    warns("7058 mV")?;
    warns("11550 mV")
}

fn a_pin_that_the_bus_has_is_a_warning() -> Result<()> {
    warns("GPIO 10 is used twice: for MOSI")?;
    warns("GPIO 24 is used twice")
}

// SPDX-License-Identifier: GPL-2.0

//! A user's program under `scripts/run`: its packages, its end, and scripts that test it.

use super::scripts::{area, run};
use crate::{programs::manual::example, support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdsim::{
    machine::system::{output, top},
    panel::{
        picture::{Picture, WHITE},
        render::save,
    },
};
use std::{fs, path::Path, process::Command};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        a_script_taps_types_and_saves_what_differs,
        a_bad_script_is_refused_with_its_line,
        seconds_end_a_program_and_strict_fails_on_a_warning,
    );
    suite.long = true;
    tests!(
        suite,
        the_manuals_test_makes_its_references_and_then_passes,
        a_package_is_fetched_once,
        the_mirror_shows_a_program_on_the_monitor,
        a_program_that_draws_on_the_other_video_gets_a_hint,
    );
}

/// Returns the exit status, and all that was printed.
fn outcome(command: &mut Command) -> Result<(Option<i32>, String)> {
    let output = command.output()?;
    let text = [output.stdout, output.stderr].concat();
    Ok((output.status.code(), String::from_utf8_lossy(&text).into()))
}

pub fn ends(command: &mut Command, status: i32, texts: &[&str]) -> Result<String> {
    let (code, printed) = outcome(command)?;
    ensure!(
        code == Some(status) && texts.iter().all(|text| printed.contains(text)),
        "expected status {status} and {texts:?}, got {code:?} and:\n{printed}"
    );
    Ok(printed)
}

/// Returns the command that runs a shell script, which is saved in `out`.
pub fn executing(out: &Path, panel: &str, script: &str) -> Result<Command> {
    fs::write(out.join("program"), script)?;
    let mut command = run(out);
    command
        .args(["--panel", panel, "--exec"])
        .arg(out.join("program"));
    Ok(command)
}

/// It prints the first touch's place and a line of keys, and then turns the panel white.
const ECHO: &str = r#"
exec 3</dev/input/event0; echo ready
head -c 240 <&3 | od -An -v -w24 -td2 | awk '$9 == 3 && ($10 == 0 || $10 == 1) { printf "%d=%d ", $10, $11 }'
read -r line; echo "typed $line"
tr '\0' '\377' </dev/zero >/dev/fb0 2>/dev/null; sleep 1d
"#;

fn a_script_taps_types_and_saves_what_differs() -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = |name| out.path().join(name);
    let white = Picture::flat((480, 320), WHITE);
    save(&white, &file("all white.png"))?;
    save(
        &white.patched(7..8, 9..10, &white.inverted()),
        &file("dot.png"),
    )?;
    let steps =
        "\u{feff}# As Notepad saves it.\r\nwait ready\r\n\r\nTap 400, 30\r\nkey h i 5 Enter\r\n\
        wait 0=400 1=30 typed hi5\r\nexpect all white.png \r\ntimeout 0.1\r\nexpect dot.png\r\n";
    fs::write(file("steps"), steps)?;
    let mut command = executing(out.path(), "st7796s-ft6336-spi,rotation=90", ECHO)?;
    command.args(["--bare", "--script"]).arg(file("steps"));
    ends(
        &mut command,
        1,
        &[
            "steps:9: the panel does not show",
            "pixel 7,9 is",
            "and 0 more differ",
        ],
    )?;
    same(
        area(&file("dot.actual.png"), [0xf8, 0xfc, 0xf8])?,
        480 * 320,
    )?;
    same(file("all white.actual.png").exists(), false)
}

fn a_bad_script_is_refused_with_its_line() -> Result<()> {
    let out = tempfile::tempdir()?;
    for (steps, cause) in [
        ("sleep 1\nclick 1 2", "steps:2: 'click' is not tap"),
        (
            "tap 240 0",
            "steps:1: 240 0 is outside the panel's 240x320 pixels",
        ),
        ("tap 3", "tap needs a pixel's X and Y"),
        ("panel 2\ntap 1 1", "steps:2: the panel has no touch screen"),
        ("panel 3", "numbered from 1 to 2"),
        ("key Any", "there is no key 'Any'"),
        ("sleep -1", "'-1' is not a number of seconds"),
        ("wait", "something must follow wait"),
        ("# tap 1 1", "steps has no steps"),
    ] {
        fs::write(out.path().join("steps"), steps)?;
        let mut command = executing(out.path(), "ili9341-spi,touch", "true")?;
        command.args(["--panel", "st7066u-i2c", "--script"]);
        fails_with(command.arg(out.path().join("steps")), cause)?;
    }
    Ok(())
}

fn seconds_end_a_program_and_strict_fails_on_a_warning() -> Result<()> {
    let out = tempfile::tempdir()?;
    let program = "trap 'echo goodbye; exit 9' TERM; echo 63 >/sys/bus/spi/devices/spi0.0/contrast
        tr '\\0' '\\377' </dev/zero >/dev/fb0; while :; do sleep 1; done";
    let mut command = executing(out.path(), "pe12864wrf-022-h-q-spi", program)?;
    command.args(["--bare", "--seconds", "3", "--strict"]);
    ends(
        &mut command,
        1,
        &["goodbye", "11550 mV", "--strict was given"],
    )?;
    same(
        area(&out.path().join("pe12864wrf-022-h-q-spi.png"), [0xff; 3])?,
        128 * 64,
    )
}

/// Returns a command of the manual, with our program in place of its script.
pub fn from_manual(text: &str, out: &Path) -> Result<Command> {
    let block = example("developing", text)?.replace("\\\n", " ");
    let mut command = run(out);
    let words = block
        .split_whitespace()
        .skip_while(|word| !word.ends_with("scripts/run"));
    command.args(words.skip(1)).current_dir(out);
    fs::create_dir_all(out.join("examples"))?;
    let example = "examples/thermostat.py";
    fs::copy(top().join(example), out.join(example))?;
    Ok(command)
}

fn the_manuals_test_makes_its_references_and_then_passes() -> Result<()> {
    let out = tempfile::tempdir()?;
    fs::write(
        out.path().join("dial.steps"),
        example("developing", "expect")?,
    )?;
    let mut command = from_manual("--script dial.steps", out.path())?;
    ends(&mut command, 1, &["have been made", "warm.png"])?;
    let warm = [0xd0, 0x70, 0x48];
    let areas = ["start.png", "warm.png"].map(|name| area(&out.path().join(name), warm).ok());
    ensure!(
        areas[0] == Some(0) && areas[1] > Some(3000),
        "{areas:?} pixels are warm"
    );
    ends(&mut command, 0, &["set to 26"]).map(drop)
}

fn a_package_is_fetched_once() -> Result<()> {
    let out = tempfile::tempdir()?;
    let program =
        "python3 -c 'import numpy; print(\"det\", round(numpy.linalg.det(numpy.eye(3) * 2)))'";
    let mut command = executing(out.path(), "st7565s-spi", program)?;
    command.args(["--bare", "--package", "python3-numpy"]);
    ends(&mut command, 0, &["det 8"])?;
    let printed = ends(&mut command, 0, &["det 8"])?;
    ensure!(!printed.contains("Fetching python3-numpy"), "{printed}");
    fails_with(
        command.args(["--package", "sitronix-lcd"]),
        "Unable to locate package sitronix-lcd",
    )
}

fn the_mirror_shows_a_program_on_the_monitor() -> Result<()> {
    let out = tempfile::tempdir()?;
    let mut command = run(out.path());
    command.args([
        "--mirror",
        "--panel",
        "st7789-240x320-spi,rotation=90",
        "--exec",
    ]);
    let program =
        "import time\nopen('/dev/fb0', 'wb').write(b'\\0\\xff\\0\\0' * 640 * 480)\ntime.sleep(1)";
    fs::write(out.path().join("green.py"), program)?;
    output(command.arg(out.path().join("green.py")))?;
    same(
        area(&out.path().join("st7789-240x320-spi.png"), [0, 0xfc, 0])?,
        320 * 240,
    )
}

fn a_program_that_draws_on_the_other_video_gets_a_hint() -> Result<()> {
    let out = tempfile::tempdir()?;
    let mut command = executing(out.path(), "st7565s-spi", "n=0; echo x >/dev/fb$n; exit 7")?;
    ends(
        &mut command,
        7,
        &["No panel has changed. The first is /dev/fb1"],
    )
    .map(drop)
}

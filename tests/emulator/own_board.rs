// SPDX-License-Identifier: GPL-2.0

//! A user's own overlay, and a display that is not the one that an overlay expects.

use super::{applications::ends, scripts::run};
use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        overlay::{self, Overlay},
        schematic::clashes,
        system::{output, top},
    },
    panel::{
        module::Module,
        picture::{Picture, WHITE},
        render::save,
    },
};
use std::{fs, path::Path};

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        each_overlay_reads_as_the_hardware_that_it_is_for,
        an_overlay_for_another_board_shows_upright,
        other_glass_shows_what_is_wrong_with_the_overlay,
        a_pin_that_is_used_twice_is_named,
        a_bad_overlay_is_refused_with_its_cause,
        slips_in_an_overlay_are_named,
    );
}

fn each_overlay_reads_as_the_hardware_that_it_is_for() -> Result<()> {
    let plain = overlay::ALL.iter().map(|row| row.0);
    let varied = [
        "st7565s-spi,chip=uc1701,cs=1,a0_pin=4,no_reset,no_led",
        "st7796s-spi,touch,miso",
        "st7066u-8bit,columns=40,rows=4,e2_pin=4",
    ];
    for text in plain.chain(varied) {
        let overlay = Overlay::parse(text)?;
        let schematic = overlay.schematic()?;
        let display = schematic.displays()?[0];
        let mut wiring = overlay.wiring();
        wiring.always_selected = false;
        same(display.wiring(0)?, wiring).context(text)?;
        same(clashes(&[&schematic]), vec![])?;
        if !display.follows_a_file() {
            let (module, _) = display.module(&[], 0)?;
            same::<Module>(module, overlay.module()).context(text)?;
        }
    }
    Ok(())
}

/// Has a red, a green and a blue band, and a white corner, so that no fault leaves it the same.
fn bands((width, height): (usize, usize)) -> Picture {
    Picture::from_fn(width, height, |x, y| match 3 * y / height {
        0 if x < width / 2 => WHITE,
        band => 0xff_0000 >> (8 * band),
    })
}

/// Returns the colours in the middles of the four corner dots of a photograph of colour glass.
fn corners(file: &Path) -> Result<[[u8; 3]; 4]> {
    let photograph = image::open(file)?.into_rgb8();
    let (right, bottom) = (photograph.width() - 20, photograph.height() - 20);
    Ok([(18, 18), (right, 18), (18, bottom), (right, bottom)].map(|(x, y)| photograph[(x, y)].0))
}

const TRUE_CORNERS: [[u8; 3]; 4] = [[0xf8, 0xfc, 0xf8], [0xf8, 0, 0], [0, 0, 0xf8], [0, 0, 0xf8]];

fn an_overlay_for_another_board_shows_upright() -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = |name: &str| out.path().join(name);
    // As an editor on Windows saves it.
    let source = fs::read_to_string(top().join("tests/emulator/instrument.dtso"))?;
    fs::write(
        file("my, board.dts"),
        format!("\u{feff}{}", source.replace('\n', "\r\n")),
    )?;
    // It swaps the axes, mirrors the rows, has blue first, and inverts.
    let commands =
        b"MIPI DBI\0\0\0\0\0\0\0\x01\0\x01\x78\x11\0\0\x01\x0a\x3a\x01\x55\x36\x01\xa8\x21\0\x29\0";
    fs::write(file("round.bin"), commands)?;
    save(&bands((64, 96)), &file("bands.png"))?;
    let mut command = run(out.path());
    command
        .args(["--bare", "--overlay"])
        .arg(file("my, board.dts"));
    command.arg("--firmware").arg(file("round.bin"));
    let printed = output(command.arg("--image").arg(file("bands.png")))?;
    ensure!(!printed.contains("warning"), "{printed}");
    same(corners(&file("my, board-kms.png"))?, TRUE_CORNERS)?;
    same(
        image::image_dimensions(file("my, board-3-kms.png"))?,
        (3 * 48 + 36, 3 * 80 + 36),
    )?;
    let third = image::open(file("my, board-3-kms.png"))?.into_rgb8();
    let seen = [(18, 48), (150, 48), (18, 220)].map(|at| third[at].0);
    same(&seen[..], &TRUE_CORNERS[..3])
}

fn other_glass_shows_what_is_wrong_with_the_overlay() -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = |name: &str| out.path().join(name);
    save(&bands((100, 120)), &file("bands.png"))?;
    let truth = "st7735r-blacktab-spi,width=100,height=120,column_offset=7,row_offset=2";
    let glass = format!("{truth},bgr,inverted,flip_v");
    let mut command = run(out.path());
    command.args(["--bare", "--panel", truth, "--panel", &glass]);
    command.args(["--glass", &glass, "--glass", &glass]);
    output(command.arg("--image").arg(file("bands.png")))?;
    same(
        corners(&file("st7735r-blacktab-spi-2-kms.png"))?,
        TRUE_CORNERS,
    )?;
    // Upside down, with red for blue, in negative.
    let wrong = [[0, 0xfc, 0xf8], [0, 0xfc, 0xf8], [0, 0, 0], [0xf8, 0xfc, 0]];
    same(corners(&file("st7735r-blacktab-spi-kms.png"))?, wrong)
}

fn a_pin_that_is_used_twice_is_named() -> Result<()> {
    let apart = "st7565s-spi,panel=2,a0_pin=23,reset_pin=22,led_pin=27";
    let cases: &[(&[&str], &[&str])] = &[
        (&["st7565s-spi,a0_pin=10"], &["GPIO 10"]),
        (&["st7565s-spi,led_pin=24"], &["GPIO 24"]),
        (&["st7565s-spi,reset_pin=7"], &["GPIO 7"]),
        (&["st7567-8080,d3_pin=5"], &["GPIO 5"]),
        (
            &["st7565s-spi", "st7735r-redtab-spi,cs=1"],
            &["GPIO 25", "GPIO 24"],
        ),
        (&["st7735r-redtab-spi", apart], &["chip select 0 of spi0"]),
        (&["st7735r-redtab-spi", &format!("{apart},cs=1")], &[]),
        (&["st7735r-redtab-spi", &format!("{apart},spi1")], &[]),
        (&["st7066u-i2c", "st7565s-spi,a0_pin=3"], &["GPIO 3"]),
        (
            &["panel-mipi-dbi-spi", "panel-mipi-dbi-spi,cs=1,no_reset"],
            &[],
        ),
    ];
    for (panels, pins) in cases {
        let read = |text: &&str| Overlay::parse(text)?.schematic();
        let schematics = panels.iter().map(read).collect::<Result<Vec<_>>>()?;
        let found = clashes(&Vec::from_iter(&schematics));
        let named = found
            .iter()
            .filter_map(|text| text.split(" is used").next());
        same((panels, &Vec::from_iter(named)[..]), (panels, *pins))?;
    }
    Ok(())
}

fn a_bad_overlay_is_refused_with_its_cause() -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = out.path().join("board.dts");
    let on_spi =
        |node: &str| format!("/dts-v1/; /plugin/; &spi0 {{ lcd@0 {{ reg = <0>; {node} }}; }};");
    let colour = r#"compatible = "sitronix,st7735r";"#;
    for (source, glass, cause) in [
        (on_spi("\n\nwidth = 3"), "", "board.dts:3"),
        ("/dts-v1/; / { };".into(), "", "board is not an overlay"),
        (
            on_spi(r#"compatible = "acme,lcd";"#),
            "",
            "with a compatible that the drivers know",
        ),
        (
            on_spi(&format!("{colour} sitronix,row-offset = <1>;")),
            "",
            "do not fit in a RAM of 128x160",
        ),
        (
            on_spi(&format!(r#"{colour} firmware-name = "a.bin";"#)),
            "",
            "called a.bin; give it with --firmware",
        ),
        (
            on_spi(colour),
            "st7565s-spi",
            "must be monochrome, colour or characters",
        ),
        (on_spi(colour), "st7789-240x240-spi,width=0", "0x240 pixels"),
    ] {
        fs::write(&file, source)?;
        let mut command = run(out.path());
        if !glass.is_empty() {
            command.args(["--glass", glass]);
        }
        fails_with(command.arg("--overlay").arg(&file), cause)?;
    }
    Ok(())
}

/// The reset line has the wrong flag, and two labels are misspelt.
const SLIPS: &str = r#"/dts-v1/; /plugin/;
&ecspi1 { lcd@0 {
    compatible = "sitronix,st7565s"; reg = <0>; spi-max-frequency = <1000000>;
    a0-gpios = <&gpio3 1 0>; reset-gpios = <&gpio3 2 0>;
    backlight = <&lihgt>; power-supply = <&vdd_lcd>; io-supply = <&io>;
}; };
&{/} {
    light: lamp { compatible = "gpio-backlight"; gpios = <&gpio3 3 0>; };
    lcd_vdd: vdd { compatible = "regulator-fixed"; regulator-name = "vdd"; };
    io: vddio { compatible = "regulator-fixed"; regulator-name = "io"; };
};"#;

fn slips_in_an_overlay_are_named() -> Result<()> {
    let out = tempfile::tempdir()?;
    let file = out.path().join("meter.dts");
    fs::write(&file, SLIPS)?;
    let mut command = run(out.path());
    command.args(["--bare", "--strict", "--overlay"]).arg(&file);
    let printed = ends(
        &mut command,
        1,
        &[
            "meter needs these labels in the board's tree: ecspi1, gpio3, lihgt, vdd_lcd\n",
            "warning: meter: nothing uses lamp, and backlight of lcd@0 is &lihgt",
            "warning: meter: nothing uses vdd, and power-supply of lcd@0 is &vdd_lcd",
            "warning: spi0.0: reset-gpios is flagged active high",
            "warning: meter has never come on",
        ],
    )?;
    same(printed.matches("nothing uses").count(), 2)
}

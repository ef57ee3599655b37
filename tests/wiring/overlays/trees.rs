// SPDX-License-Identifier: GPL-2.0

//! What the overlays make of the kernel's trees for Raspberry Pis. Nothing here is booted.

use crate::{code::lint::files, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::machine::{
    dtb::{Dtb, Node},
    overlay::{Overlay, ALL},
    system::{cache, output, top},
};
use lcdsim::panel::wiring::Bus;
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    process::Command,
};

pub const PI_3: &str = "arm/boot/dts/broadcom/bcm2837-rpi-3-b";
pub const PI_4: &str = "arm/boot/dts/broadcom/bcm2711-rpi-4-b";
const PI_5: &str = "arm64/boot/dts/broadcom/bcm2712-rpi-5-b";

/// The one overlay that is not for a panel.
pub const PI_5_LABELS: &str = "lcd-pi5-mainline";

pub fn register(suite: &mut Suite) {
    suite.needs = "source";
    tests!(
        suite,
        all_apply_to_raspberry_pi_trees_and_match_the_bindings,
        plain_fdtoverlay_makes_the_same_trees,
        buses_and_backlights_get_their_pins,
        no_pin_is_claimed_twice,
        a_capacitive_screens_interrupt_is_an_input_with_a_pull_up,
        those_without_spi_apply_to_the_kernels_pi_5,
        a_value_that_is_not_offered_is_refused
    );
}

/// Compiles one of the kernel's own trees, with symbols, as distributions do.
pub fn raspberry_pi(board: &str, directory: &Path) -> Result<PathBuf> {
    let linux = cache().join("linux");
    let source = linux.join(format!("arch/{board}.dts"));
    let dts = directory.join(source.file_name().unwrap_or_default());
    let dtb = dts.with_extension("dtb");
    let mut cpp = Command::new("cpp");
    cpp.args(["-nostdinc", "-undef", "-x", "assembler-with-cpp", "-I"]);
    cpp.arg(linux.join("scripts/dtc/include-prefixes"))
        .arg("-I");
    output(cpp.args([&linux.join("include"), &source, &dts]))?;
    output(
        Command::new("dtc")
            .args(["-q", "-@", "-o"])
            .args([&dtb, &dts]),
    )?;
    Ok(dtb)
}

/// Each of `lines` is what follows a `dtoverlay=`.
pub fn applied(tree: &Node, lines: &[&str]) -> Result<Node> {
    let mut tree = tree.clone();
    for line in lines {
        Overlay::parse(line)?.apply(&mut tree)?;
    }
    Ok(tree)
}

/// Applies overlays as U-Boot does, which knows no parameters.
fn fdtoverlay(tree: &Path, names: &[&str]) -> Result<Node> {
    let result = tree.with_extension("out");
    let overlays = names
        .iter()
        .map(|name| cache().join(format!("overlays/{name}.dtbo")));
    let mut command = Command::new("fdtoverlay");
    output(
        command
            .arg("-i")
            .arg(tree)
            .arg("-o")
            .arg(&result)
            .args(overlays),
    )?;
    Ok(Dtb::read(&result)?.root)
}

pub fn labelled<'a>(tree: &'a Node, label: &str) -> Result<&'a Node> {
    let path = tree.at("__symbols__")?.text(label);
    tree.at(path.with_context(|| format!("there is no label {label}"))?)
}

/// Follows the phandle that a property starts with.
pub fn referent<'a>(tree: &'a Node, node: &Node, property: &str) -> Result<&'a Node> {
    let path = node
        .cell(property)
        .and_then(|phandle| tree.path_of(phandle));
    tree.at(&path.with_context(|| format!("{property} of {} refers to nothing", node.name))?)
}

/// Returns the pins that a device's group multiplexes, and their function.
fn pins(tree: &Node, device: &Node) -> Result<(Vec<u32>, Option<u32>)> {
    let group = referent(tree, device, "pinctrl-0")?;
    Ok((group.cells("brcm,pins"), group.cell("brcm,function")))
}

fn plain_fdtoverlay_makes_the_same_trees() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let properties = |tree: &Node| {
        let mut nodes = tree.all();
        nodes.retain(|(path, _)| path != "/__symbols__");
        let nodes = nodes.into_iter();
        nodes
            .map(|(path, node)| (path, node.properties.clone()))
            .collect::<BTreeMap<_, _>>()
    };
    for board in [PI_3, PI_4] {
        let file = raspberry_pi(board, directory.path())?;
        let pi = Dtb::read(&file)?.root;
        for (name, ..) in ALL {
            let plain = properties(&fdtoverlay(&file, &[name])?);
            ensure!(
                plain == properties(&applied(&pi, &[name])?),
                "{name} differs on {board}"
            );
        }
    }
    Ok(())
}

/// The emulated board has no pins to multiplex, so this is checked here.
fn buses_and_backlights_get_their_pins() -> Result<()> {
    // From dt-bindings/pinctrl/bcm2835.h.
    let [alt0, alt4, alt5] = [4, 3, 2].map(Some);
    let directory = tempfile::tempdir()?;
    for board in [PI_3, PI_4] {
        let pi = Dtb::read(&raspberry_pi(board, directory.path())?)?.root;
        let lines = [
            "st7565s-spi,led_pwm=18,cs1_pin=4",
            "st7735r-redtab-spi,cs0_pin=26,spi1,led_pwm=13,panel=2",
        ];
        let tree = applied(&pi, &lines)?;
        let (gpio, pwm) = (labelled(&tree, "gpio")?, labelled(&tree, "pwm")?);
        for (label, bus_pins, chip_selects, light_pins, channel) in [
            ("spi", (vec![9, 10, 11], alt0), [8, 4], (vec![18], alt5), 0),
            (
                "spi1",
                (vec![19, 20, 21], alt4),
                [26, 17],
                (vec![13], alt0),
                1,
            ),
        ] {
            let bus = labelled(&tree, label)?;
            same(
                (bus.text("status"), pins(&tree, bus)?),
                (Some("okay"), bus_pins),
            )?;
            let group = referent(&tree, bus, "pinctrl-0")?;
            let pads = ["drive-strength", "slew-rate"].map(|name| group.cell(name));
            let is_unbiased = group.properties.contains_key("bias-disable");
            same((pads, is_unbiased), ([Some(12), Some(1)], true))?;
            let chip_selects = chip_selects.map(|pin| [gpio.cell("phandle").unwrap_or(0), pin, 1]);
            same(bus.cells("cs-gpios"), chip_selects.concat())?;
            same(bus.at("spidev@0")?.text("status"), Some("disabled"))?;

            let light = referent(&tree, bus.at("display@0")?, "backlight")?;
            same(pins(&tree, light)?, light_pins)?;
            same(
                &light.cells("pwms")[..2],
                &[pwm.cell("phandle").unwrap_or(0), channel],
            )?;
        }
        let tree = applied(&pi, &["st7796s-spi,spi1,touch"])?;
        let bus = labelled(&tree, "spi1")?;
        let pen = bus.at("touchscreen@1")?.cells("pendown-gpio")[1];
        same((bus.cells("cs-gpios")[4], pen), (26, 17))?;
        same(
            (pwm.text("status"), pwm.cell("pinctrl-0")),
            (Some("okay"), None),
        )?;
    }
    Ok(())
}

/// Lists the header's pins that enabled devices claim, the GPIO block's own claims among them.
fn claimed(tree: &Node) -> Result<Vec<u32>> {
    let mut claimed = Vec::new();
    for (_, device) in tree.all() {
        if device.text("status") == Some("disabled") {
            continue;
        }
        for phandle in device.cells("pinctrl-0") {
            let group = tree.at(&tree.path_of(phandle).context("a group is missing")?)?;
            claimed.extend(group.cells("brcm,pins"));
        }
    }
    claimed.retain(|&pin| pin < 28);
    claimed.sort_unstable();
    Ok(claimed)
}

/// The second device to claim a pin does not probe.
fn no_pin_is_claimed_twice() -> Result<()> {
    let directory = tempfile::tempdir()?;
    for board in [
        "bcm2835-rpi-b-rev2",
        "bcm2835-rpi-zero",
        "bcm2836-rpi-2-b",
        "bcm2837-rpi-zero-2-w",
        "bcm2837-rpi-3-b",
        "bcm2711-rpi-4-b",
    ] {
        let source = format!("arm/boot/dts/broadcom/{board}");
        let pi = Dtb::read(&raspberry_pi(&source, directory.path())?)?.root;
        for line in [
            "st7565s-spi",
            "st7565s-spi,spi1",
            "st7735r-redtab-spi,led_pwm=18",
            "st7066u-4bit,led_pwm=19",
            "st7066u-i2c",
            "st7796s-ft6336-spi",
            "st7796s-ft6336-spi,touch_pin=5",
            "st7796s-ft6336-spi,touch_pin=20",
        ] {
            let pins = claimed(&applied(&pi, &[line])?)?;
            ensure!(
                pins.windows(2).all(|pair| pair[0] != pair[1]),
                "{line} on {board} claims {pins:?}"
            );
        }
        // A backlight on another pin takes nothing from I2S.
        let mut pins = claimed(&applied(&pi, &["st7066u-4bit,led_pwm=12"])?)?;
        pins.retain(|&pin| pin != 12);
        same(pins, claimed(&pi)?)?;
    }
    Ok(())
}

/// An interrupt does not make its pin an input, and a Pi 5 starts with that off.
fn a_capacitive_screens_interrupt_is_an_input_with_a_pull_up() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let pi = Dtb::read(&raspberry_pi(PI_4, directory.path())?)?.root;
    for (line, pin) in [
        ("st7796s-ft6336-spi", 4),
        ("st7796s-ft6336-spi,touch_pin=22", 22),
    ] {
        let tree = applied(&pi, &[line])?;
        let touch = labelled(&tree, "i2c1")?.at("touchscreen@38")?;
        same(
            (touch.cell("interrupts"), touch.text("pinctrl-names")),
            (Some(pin), Some("default")),
        )?;
        same(pins(&tree, touch)?, (vec![pin], Some(0)))?;
        same(
            referent(&tree, touch, "pinctrl-0")?.cell("brcm,pull"),
            Some(2),
        )?;
    }
    Ok(())
}

/// That tree has no SPI controller for the header.
fn those_without_spi_apply_to_the_kernels_pi_5() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let file = raspberry_pi(PI_5, directory.path())?;
    let pi = Dtb::read(&file)?.root;
    let header = labelled(&pi, "rp1_gpio")?.cell("phandle");
    for (name, ..) in ALL.iter().filter(|o| !matches!(o.2, Bus::Spi | Bus::Spi9)) {
        let tree = fdtoverlay(&file, &[PI_5_LABELS, name])?;
        same(labelled(&tree, "rp1_gpio")?.cell("phandle"), header)?;
        let i2c = labelled(&tree, "rp1_i2c1")?;
        let (lines, status) = match name.ends_with("i2c") {
            true => (i2c.at("gpio@27")?.cell("phandle"), "okay"),
            false => (header, "disabled"),
        };
        same(tree.at("display")?.cell("data-gpios"), lines)?;
        same(i2c.text("status"), Some(status))?;
        same(pins(&tree, i2c)?, (vec![2, 3], Some(4)))?;
    }
    Ok(())
}

fn a_value_that_is_not_offered_is_refused() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let pi = Dtb::read(&raspberry_pi(PI_4, directory.path())?)?.root;
    for (line, cause) in [
        (
            "st7565s-spi,led_pwm=17",
            "led_pwm must be one of 12, 13, 18, 19",
        ),
        (
            "st7565s-spi,chip=st7571",
            "chip must be one of st7565s, st7565r",
        ),
        ("st7066u-i2c,panel=5", "panel must be one of 1, 2, 3, 4"),
        ("st7565s-spi,pi5", "the tree has no alias 'spi0'"),
    ] {
        let error = applied(&pi, &[line])
            .err()
            .map(|error| format!("{error:#}"));
        ensure!(
            error.as_ref().is_some_and(|e| e.contains(cause)),
            "{line}: {error:?}"
        );
    }
    Ok(())
}

fn all_apply_to_raspberry_pi_trees_and_match_the_bindings() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = |name: &str| directory.path().join(name);
    // Our bindings refer to the kernel's by relative paths, so they are checked side by side.
    let (bindings, schema) = (path("bindings"), path("schema.json"));
    output(
        Command::new("cp")
            .arg("-r")
            .arg(top().join("Documentation/devicetree/bindings"))
            .arg(&bindings),
    )?;
    let ours = files(&bindings);
    let borrow =
        "cp --parents display/panel/{panel-common,*-timing,*-timings}.yaml spi/*-props.yaml $0";
    let theirs = cache().join("linux/Documentation/devicetree/bindings");
    output(
        Command::new("bash")
            .args(["-c", borrow])
            .arg(&bindings)
            .current_dir(theirs),
    )?;
    same(
        output(Command::new("dt-doc-validate").args(ours))?.as_str(),
        "",
    )?;
    output(
        Command::new("dt-mk-schema")
            .args(["-j", "-o"])
            .args([&schema, &bindings]),
    )?;

    let boards = [
        Dtb::read(&raspberry_pi(PI_3, directory.path())?)?,
        Dtb::read(&raspberry_pi(PI_4, directory.path())?)?,
    ];
    let apply = |overlay: &str, result: &str| -> Result<Vec<PathBuf>> {
        let mut files = vec![];
        for (mut board, model) in boards.clone().into_iter().zip([3, 4]) {
            let file = path(&format!("{result}-pi{model}.dtb"));
            Overlay::parse(overlay)?.apply(&mut board.root)?;
            board.write(&file)?;
            files.push(file);
        }
        Ok(files)
    };
    let mut trees = vec![];
    for (name, ..) in ALL {
        trees.extend(apply(name, name)?);
    }
    for (number, right) in [
        "st7565s-spi,spi1,no_reset,no_led,chip=uc1701",
        "st7735r-redtab-spi,led_pwm=12,chip=st7735s,firmware=glass.bin",
        "pimoroni-display-hat-mini,maker",
        "pe12864wrf-022-h-q-6800,no_cs,no_rw,panel=2",
        "st7066u-4bit,led_pwm=18,columns=40,rows=4,e2_pin=22,font_rom=a02",
    ]
    .into_iter()
    .enumerate()
    {
        trees.extend(apply(right, &format!("right{number}"))?);
    }
    for (number, wrong) in [
        "st7565s-spi,contrast=64",
        "st7735r-spi9,ram_width=100",
        "st7066u-i2c,rows=5",
        "ili9341-spi,width=241",
    ]
    .into_iter()
    .enumerate()
    {
        trees.extend(apply(wrong, &format!("wrong{number}"))?);
    }

    // Four trees are wrong on purpose, to show that each binding is really applied.
    let report = output(
        Command::new("dt-validate")
            .args(["-l", "sitronix", "-s"])
            .arg(&schema)
            .args(trees),
    )?;
    let mut faulted: Vec<_> = report
        .lines()
        .filter_map(|line| Some(line.split_once(".dtb: ")?.0.rsplit('/').next()))
        .flatten()
        .collect();
    faulted.dedup();
    let wrong = (0..4).flat_map(|n| [3, 4].map(|model| format!("wrong{n}-pi{model}")));
    ensure!(faulted == wrong.collect::<Vec<_>>(), "{report}");
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! Builds a board's device tree: QEMU's own, the headers, and then the panels.

use crate::{
    machine::{
        board::{Board, Controller, Gpio, Slot, Source},
        dtb::{Dtb, Node},
        overlay::Overlay,
        system::output,
    },
    panel::{
        module::Module,
        wiring::{Bus, Pin, BACKPACK},
    },
};
use anyhow::Result;
use std::{
    collections::{btree_map::Entry, BTreeMap},
    fmt::Write,
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::{Mutex, PoisonError},
};

/// QEMU fills its virtio slots from the top. A monitor is first, so that its path sorts after the
/// panels', as on a Raspberry Pi 3.
fn slot_path(board: &Board, index: usize) -> String {
    let index = index + usize::from(board.monitor);
    format!("/virtio_mmio@{:x}", 0xa00_3e00 - 0x200 * index)
}

fn gpio_properties(board: &Board, header: usize) -> String {
    let mut lights = board.lights();
    lights.retain(|light| light.header == header);
    let low = lights
        .iter()
        .filter(|light| light.active_low && light.pin < 32);
    let pulled_up = low.fold(0u32, |all, light| all | (1 << light.pin));
    let mut text = format!("gpio-controller; #gpio-cells = <2>; pulled-up = <{pulled_up}>;");
    if let Some((_, pin)) = board.touch_on(header) {
        text += &format!(" interrupt-controller; #interrupt-cells = <2>; pen-pin = <{pin}>;");
    }
    text += match board.timing.map(|timing| timing.gpio) {
        None | Some(Gpio::Sleeping) => "",
        Some(Gpio::OnePin) => " instant;",
        Some(Gpio::ManyPins) => " instant; many-pins;",
        Some(Gpio::Posted) => " instant; device_type = \"pci\";",
    };
    // Not every kernel has PWM.
    if lights.iter().any(|light| light.channel.is_some()) {
        text += " #pwm-cells = <3>;";
    }
    text
}

fn controller_nodes(board: &Board) -> Result<String> {
    let mut text = String::new();
    for (index, (header, controller)) in board.controllers().into_iter().enumerate() {
        let (name, path) = (controller.name(), slot_path(board, index));
        let children = "#address-cells = <1>; #size-cells = <0>;";
        let words: u32 = board.word_sizes.iter().map(|bits| 1 << (bits - 1)).sum();
        let longest = board.transfer_limit.unwrap_or(1 << 30);
        let spi = format!("{children} words = <{words}>; longest = <{longest}>;");
        let gpio = gpio_properties(board, header);
        let (id, properties) = match controller {
            Controller::Gpio => (0x29, gpio.as_str()),
            Controller::Spi => (0x2d, spi.as_str()),
            Controller::I2c => (0x22, children),
        };
        let node =
            format!("compatible = \"virtio,device{id:x}\"; header = <{header}>; {properties}");
        writeln!(
            text,
            "&{{{path}}} {{ {name}_{header}: {name} {{ {node} }}; }};"
        )?;
        writeln!(
            text,
            "/ {{ aliases {{ {name}{header} = &{name}_{header}; }}; }};"
        )?;
    }
    for header in 1..board.headers {
        writeln!(
            text,
            "/ {{ header{header} {{ compatible = \"simple-bus\"; }}; }};"
        )?;
    }
    // The first release's overlays name this pin group, though nothing here has pins to multiplex.
    text.push_str("/ { spi0_gpio7: spi-pins { }; };\n");
    Ok(text)
}

fn gpio(pin: Pin, active_low: bool) -> String {
    match pin.checked_sub(BACKPACK) {
        Some(pin) => format!("<&BACKPACK {pin} 0>"),
        None => format!("<&GPIO {pin} {}>", u8::from(active_low)),
    }
}

fn panel_node(number: usize, slot: &Slot, source: &str) -> Result<String> {
    let (w, header) = (&slot.wiring, slot.header);
    let is_text = matches!(slot.module, Module::Text(_));
    let select = match slot.module {
        Module::Mono(_) => "a0",
        Module::Colour(_) => "dc",
        Module::Text(_) => "rs",
    };
    let (strobe, read, active_low) = match w.bus {
        Bus::I8080 => ("wr", "rd", true),
        Bus::M6800 => ("e", "rw", false),
        _ => ("enable", "rw", false),
    };
    let (mut text, mut node) = (String::new(), String::new());
    for (name, pin, active_low) in [
        (select, w.select, false),
        (strobe, w.strobe, active_low),
        (read, w.read, active_low),
        ("cs", w.chip_select, true),
        ("reset", w.reset, true),
        ("backlight", w.backlight.filter(|_| is_text), false),
    ] {
        if let Some(pin) = pin {
            write!(node, "{name}-gpios = {}; ", gpio(pin, active_low))?;
        }
    }
    if let Some(pin) = w.backlight.filter(|_| !is_text) {
        let light = format!(
            "compatible = \"gpio-backlight\"; gpios = {};",
            gpio(pin, false)
        );
        writeln!(text, "/ {{ light{number}: light{number} {{ {light} }}; }};")?;
        write!(node, "backlight = <&light{number}>; ")?;
    }
    if let Some(pin) = w.supply {
        let supply = format!("compatible = \"regulator-fixed\"; regulator-name = \"lcd{number}\"; enable-active-high;");
        writeln!(
            text,
            "/ {{ supply{number}: supply{number} {{ {supply} gpio = {}; }}; }};",
            gpio(pin, false)
        )?;
    }
    if w.bus == Bus::Backpack {
        let expander =
            "compatible = \"nxp,pcf8574\"; reg = <0x27>; gpio-controller; #gpio-cells = <2>;";
        writeln!(
            text,
            "&i2c_{header} {{ backpack{number}: gpio@27 {{ {expander} }}; }};"
        )?;
    }
    if w.is_spi() {
        let cs = w.spi_chip_select;
        writeln!(text, "&spi_0 {{ panel{number}: display@{cs:x} {{ reg = <{cs}>; spi-max-frequency = <10000000>; {node} }}; }};")?;
    } else {
        let data: Vec<_> = w.data.iter().map(|&pin| gpio(pin, false)).collect();
        writeln!(
            text,
            "/ {{ panel{number}: display{number} {{ data-gpios = {}; {node} }}; }};",
            data.join(", ")
        )?;
    }
    let source = source.replace("SUPPLY", &format!("<&supply{number}>"));
    let source = source.replace(
        "= TE",
        &format!("= {}", gpio(w.tearing.unwrap_or(0), false)),
    );
    writeln!(text, "&panel{number} {{ {source} }};")?;
    Ok(text
        .replace("&GPIO", &format!("&gpio_{header}"))
        .replace("&BACKPACK", &format!("&backpack{number}")))
}

fn controller_path(board: &Board, header: usize, controller: Controller) -> Option<String> {
    let mut all = board.controllers().into_iter();
    let index = all.position(|other| other == (header, controller))?;
    Some(format!("{}/{}", slot_path(board, index), controller.name()))
}

/// Returns the node that stands for the root, to an overlay on this header.
fn root_path(header: usize) -> String {
    match header {
        0 => String::new(),
        _ => format!("/header{header}"),
    }
}

/// Applies an overlay as if `header` were a Raspberry Pi's. What it adds to the root goes below the
/// header's node instead.
fn apply(overlay: &Overlay, board: &Board, header: usize, tree: &mut Node) -> Result<()> {
    let path = |header, controller| controller_path(board, header, controller);
    for (label, controller) in [
        ("gpio", Controller::Gpio),
        ("pwm", Controller::Gpio),
        ("spi", Controller::Spi),
        ("i2c1", Controller::I2c),
    ] {
        if let Some(path) = path(header, controller) {
            tree.at_mut("__symbols__")?.set_text(label, &path);
        }
    }
    let buses = match overlay.flag("pi5") {
        true => ["spi0", "spi1"],
        false => ["/soc/spi@7e204000", "/soc/spi@7e215080"],
    };
    overlay.apply_elsewhere(
        tree,
        &|target| match buses.iter().position(|&bus| bus == target) {
            Some(bus) => path(header + bus, Controller::Spi).unwrap_or(format!("/spi{bus}")),
            None => format!("{}/{}", root_path(header), target.trim_start_matches('/')),
        },
    )
}

/// Returns the source of a machine's own tree. QEMU is asked only once for each.
fn own_tree(qemu: &mut Command, scratch: &Path) -> Result<String> {
    static KNOWN: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    Ok(match known.entry(format!("{qemu:?}")) {
        Entry::Occupied(entry) => entry.get().clone(),
        Entry::Vacant(entry) => {
            let dump = format!("dumpdtb={}", scratch.display());
            output(qemu.args(["-machine", &dump]))?;
            let text = output(Command::new("dtc").args(["-q", "-I", "dtb"]).arg(scratch))?;
            entry.insert(text).clone()
        }
    })
}

/// Writes the tree into `directory`. `qemu` is the machine without its devices.
pub fn build(board: &Board, directory: &Path, qemu: &mut Command) -> Result<PathBuf> {
    let [dtb, dts] = ["board.dtb", "board.dts"].map(|name| directory.join(name));
    let mut text = own_tree(qemu, &dtb)?;
    text += &controller_nodes(board)?;
    for (number, slot) in board.slots.iter().enumerate() {
        if let Source::Node(source) = &slot.source {
            text += &panel_node(number, slot, source)?;
        }
    }
    fs::write(&dts, text + &board.extra)?;
    // Forced, because tests write malformed properties on purpose.
    output(
        Command::new("dtc")
            .args(["-q", "-f", "-@", "-Wno-gpios_property", "-o"])
            .args([&dtb, &dts]),
    )?;

    let mut tree = Dtb::read(&dtb)?;
    for slot in &board.slots {
        match &slot.source {
            Source::Overlay(overlay) => apply(overlay, board, slot.header, &mut tree.root)?,
            Source::Own(schematic, 0) => schematic.graft(&mut tree.root, &|bus| match bus {
                Some(controller) => controller_path(board, slot.header, controller),
                None => Some(root_path(slot.header)),
            })?,
            _ => {}
        }
    }
    // A kernel with pinctrl would wait for a controller of the overlays' pin groups.
    tree.root.for_each(&mut |node| {
        node.properties
            .retain(|name, _| !name.starts_with("pinctrl-"))
    });
    drop_empty_sockets(board, &mut tree.root);
    tree.write(&dtb)?;
    Ok(dtb)
}

/// Each would take time to probe, at every boot.
fn drop_empty_sockets(board: &Board, tree: &mut Node) {
    // The agent, the shared folder and the disk come after the controllers.
    let empty: Vec<_> = (board.controllers().len() + 3 + board.shares.len()..32)
        .map(|index| slot_path(board, index))
        .collect();
    tree.children.retain(|node| {
        !empty.contains(&format!("/{}", node.name)) && !node.name.starts_with("pcie@")
    });
}

/// Writes a Raspberry Pi's own tree into `directory`, with the board's overlays on it.
pub fn build_for_pi(board: &Board, directory: &Path, own: &Path) -> Result<PathBuf> {
    let dtb = directory.join("board.dtb");
    let mut tree = Dtb::read(own)?;
    for slot in &board.slots {
        if let Source::Overlay(overlay) = &slot.source {
            overlay.apply(&mut tree.root)?;
        }
    }
    // QEMU's SPI block makes no DMA requests.
    let spi = tree.root.at_mut("/soc/spi@7e204000")?;
    spi.properties.retain(|name, _| !name.starts_with("dma"));
    tree.write(&dtb)?;
    Ok(dtb)
}

// SPDX-License-Identifier: GPL-2.0

//! Reads the hardware that an overlay describes, whatever board it was written for.
//!
//! The overlay is applied to a tree that has a stand-in for each node that it refers to. Its GPIOs
//! are then moved to the lines of one header, so that its nodes can be grafted on our board.

mod claims;
mod glass;
mod labels;
mod lines;
mod wires;

pub use claims::clashes;
pub use glass::Firmware;

use super::{
    board::Controller,
    dtb::{Dtb, Node},
    dtoverlay, dtparam,
    system::{output, top},
};
use anyhow::{anyhow, ensure, Context, Result};
use claims::Claim;
use std::{path::Path, process::Command};

/// The parent of the stand-ins.
const BASE: &str = "stand-ins";

#[derive(Clone)]
pub struct Schematic {
    pub name: String,
    /// Those that the board's tree must have.
    pub labels: Vec<String>,
    /// What may be a misspelt label.
    pub doubts: Vec<String>,
    tree: Node,
    /// The phandle of the header's GPIO and PWM controller. Those of the tree are all above it.
    header_phandle: u32,
    claims: Vec<Claim>,
}

/// A display's node.
#[derive(Clone, Copy)]
pub struct Described<'a> {
    schematic: &'a Schematic,
    pub node: &'a Node,
    is_on_spi: bool,
}

/// Compiles an overlay's source as the kernel's build would, or checks one that is compiled.
pub fn compile(file: &Path, bindings: &Path) -> Result<Node> {
    let name = file.display();
    let bytes = std::fs::read(file).with_context(|| format!("cannot read {name}"))?;
    let scratch = tempfile::tempdir()?;
    let [source, blob] = ["overlay.dts", "overlay.dtbo"].map(|name| scratch.path().join(name));
    let mut dtc = Command::new("dtc");
    dtc.args(["-q", "-@", "-O", "dtb", "-o"]).arg(&blob);
    let file = std::path::absolute(file)?;
    if bytes.starts_with(b"\xd0\x0d\xfe\xed") {
        dtc.args(["-I", "dtb"]).arg(&file);
    } else {
        let mut cpp = Command::new("cpp");
        cpp.args(["-nostdinc", "-undef", "-x", "assembler-with-cpp", "-I"]);
        output(cpp.args([bindings, &file, &source]))?;
        for folder in [file.with_file_name(""), top().join("dts")] {
            dtc.arg("-i").arg(folder);
        }
        dtc.arg(source);
    }
    output(&mut dtc).with_context(|| format!("cannot compile {name}"))?;
    Ok(Dtb::read(&blob)?.root)
}

/// Returns where the stand-in for a `target-path` is. Only a Raspberry Pi's paths are known.
fn locate(path: &str) -> String {
    match path {
        "/" => path.into(),
        "/soc/spi@7e204000" => format!("/{BASE}/spi0"),
        "/soc/spi@7e215080" => format!("/{BASE}/spi1"),
        _ => format!("/{BASE}/{}", path.trim_matches('/').replace('/', "-")),
    }
}

/// Makes a tree that the overlay applies to. Its phandles come after `first`.
fn stand_ins(overlay: &Node, first: u32) -> Node {
    let labels = labels::of_the_board(overlay).into_iter();
    let all = overlay.all();
    let paths = all.iter().filter_map(|(_, node)| node.text("target-path"));
    let paths = paths.filter_map(|path| Some(locate(path).rsplit_once('/')?.1.to_owned()));

    let (mut base, mut symbols) = (Node::named(BASE), Node::named("__symbols__"));
    base.set_cell("phandle", 0, first);
    for (name, phandle) in labels.chain(paths).zip(first + 1..) {
        if base.at(&name).is_err() {
            symbols.set_text(&name, &format!("/{BASE}/{name}"));
            let mut node = Node::named(&name);
            node.set_cell("phandle", 0, phandle);
            base.children.push(node);
        }
    }
    Node {
        children: vec![base, symbols],
        ..Node::default()
    }
}

fn bus_of(stand_in: &Node) -> Option<Controller> {
    let has_a_clock = |child: &Node| child.has("spi-max-frequency");
    if stand_in.name.contains("i2c") {
        Some(Controller::I2c)
    } else if stand_in.name.contains("spi") || stand_in.children.iter().any(has_a_clock) {
        Some(Controller::Spi)
    } else {
        None
    }
}

fn drop_disabled(node: &mut Node) {
    let is_enabled = |child: &Node| matches!(child.text("status"), None | Some("okay" | "ok"));
    node.children.retain(is_enabled);
}

impl Schematic {
    /// `header` keeps its phandles apart from those of the board's other overlays.
    pub fn read(
        name: &str,
        mut overlay: Node,
        parameters: &[(String, String)],
        header: usize,
    ) -> Result<Self> {
        let is_fragment = |node: &Node| node.name.starts_with("fragment");
        ensure!(
            overlay.children.iter().any(is_fragment),
            "{name} is not an overlay: it needs /plugin/; and a node such as &spi0 {{ ... }};"
        );
        let header_phandle = (header as u32 + 1) << 20;
        let labels = labels::of_the_board(&overlay);
        let mut tree = stand_ins(&overlay, header_phandle);
        let failed = || format!("cannot apply {name}");
        dtoverlay::link(&mut overlay, &tree).with_context(failed)?;
        for (key, value) in parameters {
            ensure!(
                overlay.at("__overrides__").is_ok(),
                "{name} has no parameters"
            );
            dtparam::set(&mut overlay, key, value).map_err(|error| anyhow!("{name} {error}"))?;
        }
        dtoverlay::merge(overlay, &mut tree, &locate).with_context(failed)?;

        let mut this = Self {
            name: name.into(),
            labels,
            doubts: vec![],
            tree,
            header_phandle,
            claims: vec![],
        };
        this.tree.for_each(&mut |node| {
            // A stand-in that is switched off is still referred to.
            if node.name != BASE {
                drop_disabled(node);
            }
        });
        this.claims = claims::list(&this);
        this.doubts = labels::doubts(&this);
        lines::gather(&mut this).with_context(failed)?;
        Ok(this)
    }

    fn stand_ins(&self) -> &[Node] {
        self.tree.at(BASE).map_or(&[], |base| &base.children)
    }

    fn stand_in(&self, phandle: u32) -> Option<&Node> {
        let mut all = self.stand_ins().iter();
        all.find(|node| node.cell("phandle") == Some(phandle))
    }

    /// Follows a property that starts with a phandle.
    fn follow(&self, node: &Node, property: &str) -> Option<&Node> {
        self.tree.at(&self.tree.path_of(node.cell(property)?)?).ok()
    }

    /// Lists the devices on buses of one kind, or on none.
    fn devices(&self, bus: Option<Controller>) -> Vec<&Node> {
        let parents = self.stand_ins().iter().filter(|node| bus_of(node) == bus);
        let parents = parents.chain(bus.is_none().then_some(&self.tree));
        let children = parents.flat_map(|parent| &parent.children);
        children.filter(|node| node.has("compatible")).collect()
    }

    pub fn displays(&self) -> Result<Vec<Described<'_>>> {
        let on = |bus: Option<Controller>| {
            let nodes = self.devices(bus).into_iter();
            let nodes = nodes.filter(|node| glass::is_display(node));
            nodes.map(move |node| Described {
                schematic: self,
                node,
                is_on_spi: bus.is_some(),
            })
        };
        let found: Vec<_> = on(Some(Controller::Spi)).chain(on(None)).collect();
        ensure!(
            !found.is_empty(),
            "{} has no enabled node, on SPI or on GPIOs, with a compatible that the drivers know",
            self.name
        );
        Ok(found)
    }

    /// Adds its devices to a tree. `path` finds a controller of the header, or the header itself.
    pub(super) fn graft(
        &self,
        tree: &mut Node,
        path: &dyn Fn(Option<Controller>) -> Option<String>,
    ) -> Result<()> {
        let gpio = path(Some(Controller::Gpio)).context("the header has no GPIOs")?;
        tree.at_mut(&gpio)?
            .set_cell("phandle", 0, self.header_phandle);
        for bus in [None, Some(Controller::Spi), Some(Controller::I2c)] {
            if let Some(path) = path(bus) {
                let devices = self.devices(bus).into_iter().cloned();
                tree.at_mut(&path)?.children.extend(devices);
            }
        }
        Ok(())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Fits a board with the panels that the command line asks for.

use super::options::{on_host, Options};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::Board,
        overlay::{self, Overlay},
        schematic::{self, Schematic},
    },
    panel::mount::Mount,
};
use std::{fs, mem::discriminant, path::Path};

const DEFAULT_PANELS: [&str; 3] = [
    "st7735r-blacktab-spi,no_led",
    "pe12864wrf-022-h-q-spi",
    "pc1601lrs-awa-b-q-4bit",
];

fn command_file(path: &Path) -> Result<(String, Vec<u8>)> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let bytes = fs::read(on_host(path));
    let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
    Ok((name.into(), bytes))
}

fn own_overlay(text: &str, options: &Options, header: usize) -> Result<Schematic> {
    // A file's name may have a comma in it.
    let (file, parameters) = if Path::new(text).exists() {
        (text, vec![])
    } else {
        overlay::split(text)
    };
    let file = on_host(Path::new(file));
    let compiled = schematic::compile(&file, &options.kernel_headers()?)?;
    let name = file.file_stem().unwrap_or_default().to_string_lossy();
    Schematic::read(&name, compiled, &parameters, header)
}

fn must_have_files(board: &Board, schematic: &Schematic) -> Result<()> {
    for name in schematic
        .displays()?
        .iter()
        .filter_map(|d| d.command_file())
    {
        ensure!(
            board.firmware.iter().any(|file| file.0 == name),
            "{} needs a command file that is called {name}; give it with --firmware",
            schematic.name
        );
    }
    Ok(())
}

/// Puts in the module that a line of `config.txt` is right for. `degrees` is the overlay's rotation.
fn replace_glass(board: &mut Board, number: usize, text: &str, degrees: u32) -> Result<()> {
    let overlay = Overlay::parse(text)?;
    let mut firmware = Vec::from_iter(overlay.firmware());
    firmware.extend(board.firmware.iter().cloned());
    let schematic = overlay.schematic()?;
    let display = schematic.displays()?[0];
    let (module, mount) = display.module(&firmware, display.rotation().unwrap_or(degrees))?;
    let slot = &mut board.slots[number];
    ensure!(
        discriminant(&module) == discriminant(&slot.module),
        "it must be monochrome, colour or characters as its overlay is"
    );
    (slot.module, slot.mount) = (module, mount);
    Ok(())
}

/// Returns the board, and what would be wrong with its wiring.
pub fn fit(options: &Options) -> Result<(Board, Vec<String>)> {
    let image = if options.kernel.is_some() {
        "own"
    } else {
        "stock"
    };
    let mut board = Board::new(image);
    (board.fbdev, board.interactive, board.transfer_ns) = (true, options.shell, None);
    (board.heals, board.for_a_user) = (true, true);

    let is_default = options.panel.is_empty() && options.overlay.is_empty();
    let mut names: Vec<_> = options.panel.iter().map(String::as_str).collect();
    if is_default {
        names.extend(DEFAULT_PANELS);
    }
    let mut schematics = vec![];
    for name in &names {
        schematics.push(Overlay::parse(name)?.schematic()?);
        board = board.overlay(name)?;
    }
    for path in &options.firmware {
        board.firmware.push(command_file(path)?);
    }
    for (slot, schematic) in board.slots.iter_mut().zip(&schematics) {
        let display = schematic.displays()?[0];
        let degrees = display.rotation().unwrap_or(0);
        slot.mount = Mount::turned(degrees);
        // The user's command file is not for the ST7789 that ours starts.
        if display.follows_a_file() && !options.firmware.is_empty() {
            (slot.module, slot.mount) = display.module(&board.firmware, degrees)?;
        }
    }
    for schematic in &schematics {
        must_have_files(&board, schematic)?;
    }
    for text in &options.overlay {
        let schematic = own_overlay(text, options, board.headers)?;
        if !schematic.labels.is_empty() {
            let (name, labels) = (&schematic.name, schematic.labels.join(", "));
            eprintln!("{name} needs these labels in the board's tree: {labels}");
        }
        must_have_files(&board, &schematic)?;
        board = board.own_overlay(&schematic)?;
        schematics.push(schematic);
    }

    let mut rotations = vec![];
    for schematic in &schematics {
        rotations.extend(
            schematic
                .displays()?
                .iter()
                .map(|d| d.rotation().unwrap_or(0)),
        );
    }
    ensure!(
        options.glass.len() <= rotations.len(),
        "there is a --glass with no panel to go on"
    );
    for (number, (text, degrees)) in options.glass.iter().zip(rotations).enumerate() {
        replace_glass(&mut board, number, text, degrees)
            .with_context(|| format!("--glass {text}"))?;
    }
    // The default panels are a show, and nobody's wiring.
    let wired: Vec<_> = schematics.iter().filter(|_| !is_default).collect();
    let mut warnings = schematic::clashes(&wired);
    warnings.extend(wired.iter().flat_map(|schematic| schematic.doubts.clone()));
    Ok((board, warnings))
}

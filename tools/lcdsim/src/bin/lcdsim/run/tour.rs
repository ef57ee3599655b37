// SPDX-License-Identifier: GPL-2.0

//! What the panels show when the user brings no program.

use super::pictures::{looks, on_a_desk, rest, Album};
use crate::content;
use anyhow::Result;
use image::DynamicImage;
use lcdsim::{
    panel::{module::Module, render::Look},
    session::{Card, Display, Vm},
};

fn photograph(display: Display, what: &str, album: &Album) -> Result<Look> {
    let look = looks(&display.vm.hardware).swap_remove(display.number);
    let name = &album.names()[display.number];
    album.save(&format!("{name}-{what}"), &look.photograph())?;
    Ok(look)
}

/// Shows a console and then a picture on each graphic panel, and text on the others.
pub fn show<'a>(vm: &'a Vm, image: Option<&DynamicImage>, album: &Album) -> Result<Vec<Card<'a>>> {
    // There may be only one console, which goes from panel to panel.
    let mut consoles = vec![];
    for display in vm.displays() {
        if let Module::Text(glass) = display.module() {
            let lines = [
                "23.5°C → 47 µS Ω",
                "Hello, /dev/lcd",
                "Third line",
                "Fourth line",
            ];
            vm.put(&display.lcd_path()?, lines[..glass.rows].join("\n"))?;
            consoles.push(photograph(display, "text", album)?);
            continue;
        }
        let colours = r"\033[91mred \033[92mgreen \033[96mcyan\033[m";
        let script = format!(
            r"clear; echo '# uname -r'; uname -r | cut -d + -f 1; echo '# ls /dev/dri'; cd /dev/dri; echo card*; printf '{colours}\n# _'"
        );
        vm.shell(&format!("({script}) > {}", display.console()?))?;
        rest(vm)?;
        consoles.push(photograph(display, "console", album)?);
    }
    album.save("consoles", &on_a_desk(&consoles))?;

    let mut cards = vec![];
    for display in vm.displays().filter(|display| !display.is_text()) {
        if matches!(display.module(), Module::Mono(_)) {
            vm.put(&display.sysfs("dither"), "ordered")?;
        }
        let card = display.open()?;
        card.show(&image.map_or_else(
            || content::test_card(card.size()),
            |image| content::fitted(image, card.size()),
        ))?;
        photograph(display, "kms", album)?;
        cards.push(card);
    }
    Ok(cards)
}

/// Gives the keys something to do: a shell on the first graphic panel.
pub fn start_shell(vm: &Vm) -> Result<()> {
    if let Some(display) = vm.displays().find(|display| !display.is_text()) {
        let terminal = display.console()?;
        vm.spawn(&format!(
            r"exec <>{terminal} >&0 2>&0; clear; printf 'Type here.\n\033[?25h'
            while :; do PS1='# ' setsid -c sh -i; done"
        ))?;
    }
    Ok(())
}

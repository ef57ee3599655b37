// SPDX-License-Identifier: GPL-2.0

//! Every graphic overlay takes the parameters that put a wrong picture right.

use super::trees::*;
use crate::{graphics::other_panels::noise_shows, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{
        board::Board,
        dtb::{Dtb, Node},
        overlay::ALL,
    },
    panel::{module::Module, picture::Picture, wiring::Bus},
};

pub fn register(suite: &mut Suite) {
    suite.needs = "source";
    tests!(suite, every_graphic_overlay_has_every_cure);
    suite.needs = "stock";
    tests!(suite, the_cures_change_the_picture_on_every_kind_of_overlay);
    (suite.needs, suite.long) = ("peers", true);
    tests!(
        suite,
        a_cure_keeps_a_panel_from_the_kernels_driver_which_would_ignore_it
    );
    suite.long = false;
}

fn every_graphic_overlay_has_every_cure() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let pi = Dtb::read(&raspberry_pi(PI_4, directory.path())?)?.root;
    let properties = |line: &str| {
        let tree = applied(&pi, &[line])?;
        let own = |(_, node): (_, &Node)| node.properties.clone();
        anyhow::Ok(tree.all().into_iter().map(own).collect::<Vec<_>>())
    };
    for &(name, module, bus) in ALL {
        let own = match module {
            Module::Text(_) => continue,
            Module::Mono(_) => "start_line ratio contrast bias",
            Module::Colour(glass) if glass.controller.is_st7735() => {
                "bgr row_offset ram_width ram_height"
            }
            Module::Colour(_) => "bgr row_offset",
        };
        let speed = if matches!(bus, Bus::Spi | Bus::Spi9) {
            "speed"
        } else {
            ""
        };
        let keys =
            format!("rotation flip_h flip_v inverted width height column_offset {own} {speed}");
        let with = |key, value| properties(&format!("{name},{key}={value}"));
        for key in keys.split_whitespace() {
            ensure!(
                with(key, 0)? != with(key, 90)?,
                "{key} does nothing on {name}"
            );
        }
        ensure!(
            with("rotate", 270)? == with("rotation", 270)?,
            "rotate is not rotation on {name}"
        );
    }
    Ok(())
}

fn the_cures_change_the_picture_on_every_kind_of_overlay() -> Result<()> {
    let swapped = |p: Picture| p.map(|pixel| pixel.swap_bytes() >> 8);
    let cases: [(&str, &dyn Fn(Picture) -> Picture); 6] = [
        ("ili9486-3in5-hat,bgr,flip_h", &|p| {
            swapped(p).mirrored().rotated(90)
        }),
        ("st7796s-ft6336-spi,bgr=off,flip_v", &|p| {
            swapped(p).mirrored().rotated(180)
        }),
        ("st7735r-redtab-spi,rotate=270", &|p| p.rotated(270)),
        ("panel-mipi-dbi-spi,bgr,flip_v", &|p| {
            swapped(p).mirrored().rotated(180)
        }),
        ("panel-mipi-dbi-spi,inverted", &|p| p.inverted()),
        ("panel-mipi-dbi-spi,flip_h,rotate=90", &|p| {
            p.mirrored().rotated(90)
        }),
    ];
    let board =
        (cases.iter()).try_fold(Board::new("stock"), |board, case| board.overlay(case.0))?;
    board.run(|vm| {
        for (display, (line, expected)) in vm.displays().zip(cases) {
            noise_shows(display, expected).context(line)?;
        }
        Ok(())
    })
}

fn a_cure_keeps_a_panel_from_the_kernels_driver_which_would_ignore_it() -> Result<()> {
    let cures = [
        "width=240",
        "rotate=90",
        "flip_h",
        "flip_v",
        "bgr",
        "inverted",
    ];
    let fit = |board: Board, cure| board.overlay(&format!("panel-mipi-dbi-spi,{cure}"));
    let board = cures.into_iter().try_fold(Board::new("peers"), fit)?;
    board
        .with(|b| (b.coldplug, b.clients) = (false, true))
        .run(|vm| {
            install_modprobe_settings(vm)?;
            vm.start_udev()?;
            for (display, cure) in vm.displays().zip(cures) {
                let expected = if display.number == 0 {
                    "panel-mipi-dbi-spi"
                } else {
                    "mipi_dbi_rust"
                };
                same((cure, bound_to(display)?.as_str()), (cure, expected))?;
            }
            Ok(())
        })
}

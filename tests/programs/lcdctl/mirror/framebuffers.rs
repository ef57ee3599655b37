// SPDX-License-Identifier: GPL-2.0

//! A `/dev/fb` as the mirror's source, and as its target.

use super::{artwork, Mirror, COLOUR_PANEL, MONITOR, VGA};
use crate::{programs::lcdctl::says, support::*, tests, Suite};
use anyhow::Result;
use lcdprotocol::Request;
use lcdsim::{
    machine::board::Board,
    panel::{
        chip::Rule,
        picture::{Format, Picture},
        wiring::Bus,
    },
};

pub fn register(suite: &mut Suite) {
    (suite.needs, suite.long) = ("peers", true);
    tests!(suite, the_mirror_draws_on_another_drivers_panel);
    suite.needs = "stock";
    tests!(suite, the_mirror_reads_a_framebuffer_that_pans);
}

/// The first has 16 bits a pixel and no card. The second has 32, and is off until it is asked.
fn the_mirror_draws_on_another_drivers_panel() -> Result<()> {
    let board = Board::new("peers")
        .part(COLOUR, Bus::Spi, "buswidth = <8>; TIED")
        .part(JIANDA, Bus::Spi, r#"compatible = "jianda,jd-t18003-t01";"#)
        .tolerating(&[Rule::LitTooSoon, Rule::ShortWait]);
    let board = board.with(|b| b.drivers = &["fb_st7735r", "st7735r"]);
    board.with_monitor(VGA).run(|vm| {
        let paths = [vm.display(0).fbdev_path()?, vm.display(1).fbdev_path()?];
        let choice = "name one of the panels: spi0.2, spi0.3";
        says(vm, "lcdctl mirror", 1, &[choice])?;
        let card = vm.open_card(MONITOR)?;
        let mirrors = [Mirror::start(vm, "spi0.2")?, Mirror::start(vm, &paths[1])?];
        for seed in [1, 2] {
            let picture = artwork(VGA, seed);
            card.show_in_its_mode(&picture)?;
            for (display, mirror) in vm.displays().zip(&mirrors) {
                mirror.until(display.name(), || display.mirrors(&picture))?;
            }
        }
        says(vm, "lcdctl mirror spi0.2", 1, &["another program"])?;
        mirrors.into_iter().try_for_each(Mirror::stop)?;

        // Nor need the panel be one that our drivers know.
        let compatible = vm.display(0).sysfs("of_node/compatible");
        vm.shell(&format!(
            "printf 'acme,tft\\0' >/tmp/other; mount --bind /tmp/other {compatible}
            echo spi0.3 >/sys/bus/spi/drivers/st7735r/unbind"
        ))?;
        let (mirror, picture) = (Mirror::start(vm, "")?, artwork(VGA, 3));
        card.show_in_its_mode(&picture)?;
        mirror.until("an unknown chip", || vm.display(0).mirrors(&picture))?;
        mirror.stop()
    })
}

/// Also the firmware's RGB565 video, which is found when no card is lit.
fn the_mirror_reads_a_framebuffer_that_pans() -> Result<()> {
    let two_pages = "kunit.enable=0 fbcon=map:9 drm_kms_helper.drm_fbdev_overalloc=200";
    let board = Board::new("stock")
        .part(COLOUR, Bus::Spi, "")
        .part(ST7789, Bus::Spi, "");
    board
        .with_other_video()
        .with(|b| b.kernel_arguments = two_pages)
        .run(|vm| {
            let (panel, other) = (vm.display(0), vm.display(1).fbdev_path()?);
            // As the display would widen each channel.
            let widened = |picture: &Picture| {
                let high = picture.high_colour();
                high.map(|p| p | ((p >> 5) & 0x07_0007) | ((p >> 6) & 0x300))
            };
            let mirror = Mirror::start(vm, COLOUR_PANEL)?;
            let picture = artwork(VGA, 11);
            vm.ask(&Request::PutMapped(
                "/dev/fb0".into(),
                0,
                picture.encode(Format::Rgb565, 0, 1280),
            ))?;
            mirror.until("the firmware's video", || panel.mirrors(&widened(&picture)))?;
            mirror.stop()?;

            let pages = artwork((240, 640), 12);
            vm.put(&other, pages.encode(Format::Rgb565, 0, 480))?;
            let mirror = Mirror::start(vm, &format!("--from {other} {COLOUR_PANEL}"))?;
            let file = vm.number(&Request::Open(other))?;
            for top in [0, 320, 7] {
                let mut mode = vm.ioctl(file, FBIOGET_VSCREENINFO, &[0; 40])?;
                mode[5] = top as u32;
                vm.ioctl(file, FBIOPAN_DISPLAY, &mode)?;
                let page = widened(&pages.cropped((0, top), (240, 320)));
                mirror.until("a pan", || panel.mirrors(&page))?;
            }
            mirror.stop()
        })
}

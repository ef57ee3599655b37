// SPDX-License-Identifier: GPL-2.0

//! What the overlays offer for other wiring: backlights, absent pins, more panels and other chips.

use crate::{shared_tests, support::*, tests, wiring::overlays::works, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{module::Module, picture::Picture, Event},
    session::{Display, Vm},
};

pub fn register(suite: &mut Suite) {
    let lit_low = [
        "st7735r-128x128-spi,led_low,led_pin=4",
        "st7066u-4bit,led_low",
        "st7066u-i2c,led_low",
    ];
    shared_tests!(
        suite,
        move |board| lit_low.into_iter().try_fold(board, Board::overlay) =>
            a_backlight_may_be_lit_by_a_low_level
    );
    tests!(
        suite,
        a_pwm_backlight_has_a_brightness,
        an_absent_pin_claims_no_gpio,
        panels_share_a_header,
        other_chips_and_glass_are_parameters
    );
    suite.needs = "peers";
    for (order, modules) in [
        ("first", ["backlight", "ours", "theirs"]),
        ("last", ["backlight", "theirs", "ours"]),
        ("last_and_deferred", ["theirs", "ours", "backlight"]),
    ] {
        suite.add(
            format!("ours_win_the_bind_when_loaded_{order}"),
            move || ours_win(modules),
        );
    }
}

/// Gives each overlay a header of its own.
fn board(image: &'static str, lines: &[&str]) -> Result<Board> {
    lines
        .iter()
        .try_fold(Board::new(image), |board, line| board.overlay(line))
}

fn is_lit(display: Display) -> bool {
    display.panel(|panel| panel.is_lit())
}

fn a_backlight_may_be_lit_by_a_low_level([colour, texts @ ..]: [Display; 3]) -> Result<()> {
    let flashes = take_events(colour, |event| matches!(event, Event::Backlight(_)));
    same(flashes, vec![])?;
    let client = Client::start(colour)?;
    client.shows(0)?;
    client.set_active(false)?;
    is_dark(colour)?;
    for display in texts {
        for (code, lit) in [("\x1b[L+", true), ("\x1b[L-", false)] {
            display.vm.put(&display.lcd_path()?, code)?;
            same((display.number, is_lit(display)), (display.number, lit))?;
        }
    }
    Ok(())
}

fn a_pwm_backlight_has_a_brightness() -> Result<()> {
    let panels = [
        ("st7735r-128x128-spi,led_pwm=18", 18, 100),
        ("st7565s-spi,led_pwm=12,brightness=40", 12, 40),
        ("st7565s-spi,led_low,led_pwm=13,brightness=30", 13, 30),
        ("st7565s-spi,led_pwm=19,brightness=20", 19, 20),
        ("st7565s-spi,pi5,led_pwm=18,brightness=10", 18, 10),
        ("st7565s-spi,led_pwm=19,led_low,pi5", 19, 100),
        ("st7066u-4bit,led_pwm=18,brightness=60", 18, 60),
    ];
    board("stock", &panels.map(|(line, ..)| line))?.run(|vm| {
        for (display, (line, pin, at_first)) in vm.displays().zip(panels) {
            let shines = |percent| {
                let seen = vm.hardware.lock().lights[display.number].percent;
                same((line, seen, is_lit(display)), (line, percent, percent > 0))
            };
            let name = match display.number {
                0 => format!("lcd-pwm{pin}"),
                header => format!("header{header}:lcd-pwm{pin}"),
            };
            let client = Client::start(display)?;
            shines(at_first)?;
            vm.put(&format!("/sys/class/backlight/{name}/brightness"), "75")?;
            shines(75)?;
            if display.is_text() {
                for (code, percent) in [("\x1b[L-", 0), ("\x1b[L+", 75)] {
                    vm.put(&display.lcd_path()?, code)?;
                    shines(percent)?;
                }
            } else {
                client.set_active(false)?;
                shines(0)?;
                client.set_active(true)?;
                client.shows(0)?;
                shines(75)?;
            }
            unbind(display)?;
            shines(0)?;
        }
        Ok(())
    })
}

/// Lists the GPIOs that are in use on each header.
fn claimed(vm: &Vm) -> Result<Vec<Vec<u32>>> {
    let number_after = |text: &str, word| -> Option<u32> {
        let rest = text.split_once(word)?.1;
        rest.split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    let report = vm.read("/sys/kernel/debug/gpio")?;
    let mut headers = vec![];
    for chip in report.split("\n\n") {
        let Some(device) = number_after(chip, "parent: virtio/virtio") else {
            continue;
        };
        let base = number_after(chip, "GPIOs ").with_context(|| report.clone())?;
        let lines = chip.lines().filter_map(|line| number_after(line, " gpio-"));
        headers.push((device, lines.map(|line| line - base).collect()));
    }
    // The first header is in the highest of QEMU's slots.
    headers.sort();
    Ok(headers.into_iter().rev().map(|(_, lines)| lines).collect())
}

fn an_absent_pin_claims_no_gpio() -> Result<()> {
    let data = [5, 6, 12, 13, 16, 19, 20, 21];
    let panels = [
        ("st7565s-spi", vec![18, 24, 25]),
        ("st7565s-spi,no_reset,no_led", vec![25]),
        ("st7735r-128x128-spi,no_reset,no_led", vec![25]),
        ("st7735r-spi9,no_reset,led_pwm=18", vec![]),
        (
            "pe12864wrf-022-h-q-6800,no_reset,no_led,no_cs,no_rw",
            [&data[..], &[23, 25]].concat(),
        ),
        ("st7066u-4bit,no_led", [&data[4..], &[23, 25]].concat()),
        ("st7066u-4bit,led_pwm=12", [&data[4..], &[23, 25]].concat()),
        // This one stays off, since its first frame would take long.
        (
            "ph128160t068-laa06-8080,no_te,no_rd",
            [&data[..5], &[18], &data[5..], &[23, 24, 25, 27]].concat(),
        ),
    ];
    let (lines, pins): (Vec<_>, Vec<_>) = panels.into_iter().unzip();
    board("stock", &lines)?.run(|vm| {
        for display in vm.displays().take(lines.len() - 1) {
            if display.is_text() {
                works(display)?;
                continue;
            }
            // The usual check wants a lit backlight.
            let card = display.open()?;
            let picture = Picture::noise(card.size(), 1).monochrome();
            card.show(&picture)?;
            same(display.panel(|panel| panel.chip.is_on()), true)?;
            let expected = match display.module() {
                Module::Colour(_) => picture.high_colour(),
                _ => picture,
            };
            display
                .glass()
                .must_equal(&expected)
                .context(lines[display.number])?;
        }
        vm.display(lines.len() - 1).card_path()?;
        same(claimed(vm)?, pins)
    })
}

/// Four panels on both chip selects of SPI0 and SPI1, then the same on a Pi 5, and then three that
/// are not on SPI. The two colour panels have one D/C line.
fn panels_share_a_header() -> Result<()> {
    let mut board = Board::new("stock");
    for (header, line) in [
        (0, "st7565s-spi"),
        (0, "st7565s-spi,cs=1,panel=2,a0_pin=23,reset_pin=22,led_pin=27"),
        (0, "st7735r-128x128-spi,spi1,panel=3,dc_pin=5,reset_pin=6,led_pin=26"),
        (0, "st7735r-80x160-spi,spi1,cs=1,dc_pin=5,reset_pin=3,led_pwm=12"),
        (2, "st7565s-spi,pi5"),
        (2, "st7565s-spi,pi5,spi1,panel=2,a0_pin=23,reset_pin=22,led_pin=27"),
        (2, "st7565s-spi,spi1,pi5,cs=1,panel=3,a0_pin=5,reset_pin=6,led_pin=26"),
        (4, "pe12864wrf-022-h-q-8080"),
        (4, "pc1601lrs-awa-b-q-i2c,panel=2"),
        (4, "pc1601lrs-awa-b-q-4bit,panel=3,d4_pin=7,d5_pin=8,d6_pin=9,d7_pin=10,e_pin=11,rs_pin=4,led_pin=26"),
    ] {
        board = board.overlay_on(header, line)?;
    }
    board.run(|vm| {
        let clients = vm.displays().map(Client::start);
        let clients = clients.collect::<Result<Vec<_>>>()?;
        let content = |client: &Client| client.display.number as u64 + 1;
        clients.iter().try_for_each(|c| c.update(content(c)))?;
        // Each goes dark alone.
        for (number, client) in clients.iter().enumerate() {
            clients[number..]
                .iter()
                .try_for_each(|c| c.shows(content(c)))?;
            if !client.display.is_text() {
                client.set_active(false)?;
                is_dark(client.display)?;
            }
        }
        Ok(())
    })
}

fn other_chips_and_glass_are_parameters() -> Result<()> {
    let chips = [
        ("st7565s-spi,chip=st7565s", "sitronix,st7565s"),
        ("st7565s-spi,chip=st7565r", "sitronix,st7565r"),
        ("st7565s-spi,chip=st7565p", "sitronix,st7565p"),
        ("st7565s-spi,chip=uc1701", "ultrachip,uc1701"),
        ("st7565s-spi,chip=nt7534,speed=8000000", "novatek,nt7534"),
        ("st7735r-80x160-spi,chip=st7735s", "sitronix,st7735s"),
        ("st7735r-spi9,firmware=glass.bin", "sitronix,st7735r"),
    ];
    let board = board("stock", &chips.map(|(line, _)| line))?
        .overlay("st7066u-4bit,columns=40,rows=4,e2_pin=22,font_rom=a02")?;
    board.with(|b| b.coldplug = false).run(|vm| {
        // It sets VCOM, register 197, to 26.
        vm.put(
            "/lib/firmware/glass.bin",
            b"MIPI DBI\0\0\0\0\0\0\0\x01\xc5\x01\x1a",
        )?;
        vm.shell("coldplug")?;
        for (display, (_, compatible)) in vm.displays().zip(chips) {
            same(
                vm.read(&display.sysfs("of_node/compatible"))?,
                format!("{compatible}\0"),
            )?;
            works(display)?;
        }
        let state = vm.display(6).panel(|panel| panel.chip.state());
        ensure!(state.contains("197: [26]"), "{state:.400}");

        vm.put(&vm.display(7).lcd_path()?, "a\nb\nc\nÄ")?;
        reads(vm.display(7), &[b"a", b"b", b"c", b"\xc4"])
    })
}

/// Raspberry Pi OS ships those other drivers. Until the backlight's is loaded every probe is
/// deferred, and the drivers are then tried in the order that they came.
fn ours_win(order: [&str; 3]) -> Result<()> {
    let lines = [
        "st7735r-redtab-spi",
        "st7735r-128x128-spi,no_reset,led_pwm=18",
        "st7735r-spi9",
        "st7565s-spi",
        "st7066u-4bit",
        "pc1601lrs-awa-b-q-8bit",
    ];
    board("peers", &lines)?
        .with(|b| b.coldplug = false)
        .run(|vm| {
            vm.shell("modprobe -a board_gpio board_spi")?;
            for group in order {
                vm.shell(match group {
                    "ours" => "modprobe -a st7565s_rust st7735r_rust st7066u_rust",
                    "theirs" => "modprobe -a fb_st7735r st7735r hd44780",
                    _ => "modprobe -a gpio_backlight pwm_bl",
                })?;
            }
            for display in vm.displays() {
                eventually(|| same(bound_to(display)?.as_str(), driver(display)))
                    .with_context(|| display.name().to_owned())?;
                works(display)?;
            }
            let place = |group| order.iter().position(|&loaded| loaded == group);
            let tried = logged(vm, "buswidth is not set")? > 0;
            same(tried, place("theirs") < place("ours"))
        })
}

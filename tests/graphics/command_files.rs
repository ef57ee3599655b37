// SPDX-License-Identifier: GPL-2.0

//! Nodes and files that were written for panel-mipi-dbi, with that driver as the judge.

use crate::{
    graphics::{command_lists::file, kms::typeset},
    reliability::{
        faults::one_refresh,
        power::{prepare_to_suspend, suspend},
    },
    shared_tests,
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::Kms;
use lcdsim::{
    machine::board::{Board, MAINLINE, OURS},
    panel::{
        chip::{
            dbi::{Controller, Glass},
            Rule,
        },
        module::{self, Module},
        picture::{Picture, BLACK},
        wiring::Bus,
        Event,
    },
    session::Display,
};

pub fn register(suite: &mut Suite) {
    shared_tests!(suite, with_a_file_that_resets => a_refresh_leaves_out_what_would_blank_the_panel);
    tests!(
        suite,
        a_panel_follows_changes_and_recovers,
        two_panels_share_a_select_line_and_get_whole_even_windows,
        our_overlay_turns_a_files_picture,
        a_bad_node_is_refused
    );
    suite.long = true;
    tests!(suite, a_panel_takes_little_more_memory_than_its_pixels);
    (suite.needs, suite.long) = ("stock peers", false);
    tests!(suite, a_panel_gets_the_bytes_that_the_kernel_sends);
}

/// Such as an ILI9488, which takes only three bytes a pixel.
const LARGEST: Module = Module::Colour(Glass {
    controller: Controller::Unknown,
    size: (320, 480),
    ram: (320, 480),
    corner: (0, 0),
    bgr: false,
    inverted: false,
});
/// It has vendor commands that our other drivers would not send, and turns the picture.
const LARGEST_FILE: &[u8] =
    b"\0\x01\x78\xdf\x03\x21\x0c\x02\xfe\0\x3a\x01\x66\x36\x01\xa8\x11\0\0\x01\x05\x29\0";

fn node(name: &str, size: (usize, usize), timing: &str, more: &str) -> String {
    let unused =
        "hback-porch vback-porch clock-frequency hfront-porch hsync-len vfront-porch vsync-len";
    let unused = unused.split(' ').filter(|name| !timing.contains(name));
    let unused: String = unused.flat_map(|name| [name, " = <0>;"]).collect();
    let (width, height) = size;
    format!(
        r#"compatible = "{name}", "panel-mipi-dbi-spi"; width-mm = <30>; height-mm = <40>;
        spi-max-frequency = <32000000>; {more}
        panel-timing {{ hactive = <{width}>; vactive = <{height}>; {unused} {timing} }};"#
    )
}

fn board(image: &'static str) -> Board {
    Board::new(image).with(|board| {
        board.firmware = vec![
            listed_firmware(),
            ("acme,large.bin".into(), file(LARGEST_FILE)),
        ]
    })
}

const RESET: &str = "reset-gpios = <&GPIO 24 0>;";
const WIDE: &str = r#"reset-gpios = <&GPIO 24 0>; format = "b6x2g6x2r6x2";"#;

/// That glass is of odd width, and off the middle of the RAM. The last has three bytes a pixel.
fn our_overlay_turns_a_files_picture() -> Result<()> {
    let mut board = Board::new("stock");
    for angle in [90, 180, 270] {
        let place = "width=135,height=240,column_offset=52,row_offset=40";
        board = board.overlay(&format!("panel-mipi-dbi-spi,{place},rotation={angle}"))?;
    }
    board
        .slots
        .iter_mut()
        .for_each(|slot| slot.module = module::ST7789_135X240);
    board
        .firmware
        .push(("acme,large.bin".into(), file(LARGEST_FILE)));
    let wide = node(
        "acme,large",
        (480, 320),
        "",
        &format!("{WIDE} sitronix,rotation = <270>;"),
    );
    let board = board.panel(LARGEST, Bus::Spi, &wide);
    board.run(|vm| {
        for (display, angle) in vm.displays().zip([90, 180, 270, 0]) {
            let card = display.open()?;
            let first = Picture::noise(card.size(), 1);
            let second = first.patched(3..8, 5..7, &first.inverted());
            let framebuffer = card.show(&first)?;
            let traffic = display.traffic(|| card.flip(&framebuffer, &second))?;
            ensure!(
                traffic.bytes <= 11 + 3 * 6 * 4,
                "{traffic:?} for ten pixels"
            );
            let levels = if angle == 0 { 0xfc_fcfc } else { 0xf8_fcf8 };
            let expected = second.rotated(angle).map(|pixel| pixel & levels);
            display
                .glass()
                .must_equal(&expected)
                .context(display.number)?;
        }
        same(logged(vm, "is unknown here")?, 0)
    })
}

fn a_panel_gets_the_bytes_that_the_kernel_sends() -> Result<()> {
    let offsets = "hback-porch = <52>; vback-porch = <30 40 50>;";
    let ignored = format!("{RESET} write-only; rotation = <90>;");
    let panels = [
        (
            module::ST7789_240X320,
            Bus::Spi,
            node("panel", (240, 320), "", &ignored),
        ),
        (
            module::ST7789_135X240,
            Bus::Spi,
            node("panel", (135, 240), offsets, RESET),
        ),
        (
            STRIP.0,
            Bus::Spi9,
            node("panel", (240, 16), "", "write-only;"),
        ),
        (
            LARGEST,
            Bus::Spi,
            node("acme,large", (480, 320), "", &format!("{WIDE} write-only;")),
        ),
    ];
    let mut board = (panels.iter()).fold(board("peers"), |b, p| b.panel(p.0, p.1, &p.2));
    board.slots[2].wiring.reset = None;
    let mut seen = vec![];
    for drivers in [MAINLINE, OURS] {
        let mut board = board.clone().with(|b| b.drivers = drivers);
        if drivers == MAINLINE {
            // It sends a frame before it has started the chip, and asks whether the chip is on.
            let rules = [
                Rule::BadArgument,
                Rule::UnknownCommand,
                Rule::Clock,
                Rule::LitTooSoon,
            ];
            board = board.tolerating(&rules);
        }
        board.run(|vm| {
            same(
                vm.read("/proc/modules")?.contains("mipi_dbi_rust"),
                drivers == OURS,
            )?;
            for display in vm.displays() {
                let card = display.open()?;
                let picture = Picture::noise(card.size(), 1);
                display.panel(|panel| panel.transcript = Some(vec![]));
                card.show(&picture)?;
                let expected = match display.number {
                    3 => picture.rotated(90).map(|pixel| pixel & 0xfc_fcfc),
                    _ => picture.high_colour(),
                };
                let glass = display.glass().must_equal(&expected);
                glass.with_context(|| format!("{drivers:?} on panel {}", display.number))?;

                let mut words = display.panel(|p| p.transcript.take()).unwrap_or_default();
                let reset = words.iter().position(|&word| word == (false, 0x01));
                words.drain(..reset.context("there was no software reset")?);
                // 9-bit words are padded to whole bytes with NOPs. Ours asks the one panel that is
                // not write-only how it is after the reset, and the kernel's before.
                let is_read = |word| word == (false, 0x0a) && display.number == 1;
                words.retain(|&word| word != (false, 0x00) && !is_read(word));
                let info = &card.info;
                seen.push((words, (info.size, info.size_mm, info.refresh_hz)));
            }
            Ok(())
        })?;
    }
    let (theirs, ours) = seen.split_at(panels.len());
    for (number, (theirs, ours)) in theirs.iter().zip(ours).enumerate() {
        same((number, ours.1), (number, theirs.1))?;
        let alike = theirs
            .0
            .iter()
            .zip(&ours.0)
            .take_while(|(a, b)| a == b)
            .count();
        ensure!(
            theirs.0 == ours.0,
            "panel {number} differs from word {alike} on"
        );
    }
    Ok(())
}

fn a_panel_follows_changes_and_recovers() -> Result<()> {
    let io = r#"/ { io: io { compatible = "regulator-fixed"; regulator-name = "io"; gpio = <&gpio_0 3 0>; }; };"#;
    let supplied = "power-supply = SUPPLY; io-supply = <&io>;";
    let board = board("stock")
        .part(LISTED, Bus::Spi, supplied)
        // A file turns the display on before there are pixels, and these two are lit by then.
        .tolerating_on_last(&[Rule::LitTooSoon])
        .part(LISTED, Bus::Spi, "TIED")
        .tolerating_on_last(&[Rule::LitTooSoon])
        .panel(LARGEST, Bus::Spi, &node("acme,large", (480, 320), "", WIDE));
    board.with(|b| b.extra = io.into()).run(|vm| {
        let users =
            || vm.shell("cat $(dirname $(grep -lx io /sys/class/regulator/*/name))/num_users");
        let clients = [Client::start(vm.display(0))?, Client::start(vm.display(1))?];
        same(users()?.trim(), "1")?;
        prepare_to_suspend(vm)?;
        for (client, display) in clients.iter().zip(vm.displays()) {
            let healthy = display.panel(|panel| panel.chip.state());
            take_events(display, |_| false);
            one_refresh(display)?;
            same(
                take_events(display, |e| !matches!(e, Event::Command(_))),
                vec![],
            )?;
            display.panel(|panel| panel.lose_power());
            one_refresh(display)?;
            ensure!(
                display.panel(|panel| panel.chip.state()) == healthy,
                "it was not repaired"
            );

            client.set_active(false)?;
            match display.number {
                0 => is_dark(display)?,
                _ => display.shows(&Picture::flat((240, 16), BLACK))?,
            }
            client.set_active(true)?;
            client.shows(0)?;
        }
        suspend(vm)?;
        clients
            .iter()
            .try_for_each(|client| client.comes_to_show(0))?;
        unbind(vm.display(0))?;
        same(users()?.trim(), "0")?;

        // The last column and row of the largest picture, and the sixth bit of blue.
        let (display, before) = (vm.display(2), Picture::noise((480, 320), 1));
        let other = before.map(|pixel| pixel ^ 4);
        let after = before
            .patched(0..1, 0..1, &other)
            .patched(479..480, 319..320, &other);
        let card = display.open()?;
        let framebuffer = card.show(&before)?;
        let traffic = display.traffic(|| card.flip(&framebuffer, &after))?;
        same(traffic.bytes, 2 * (11 + 4 * 3))?;
        (display.glass()).must_equal(&after.rotated(90).map(|pixel| pixel & 0xfc_fcfc))
    })
}

/// Its file starts with DISPOFF, SLPIN and SWRESET, each with its delay.
fn with_a_file_that_resets(board: Board) -> Result<Board> {
    let start = b"\x28\0\x10\0\0\x01\x78\x01\0\0\x01\x78";
    let commands = file(&[start, &listed_firmware().1[file(b"").len()..]].concat());
    let board = board.part(
        LISTED,
        Bus::Spi,
        r#"compatible = "resets", "panel-mipi-dbi-spi";"#,
    );
    let board = board.with(|b| b.firmware.push(("resets.bin".into(), commands)));
    Ok(board)
}

fn a_refresh_leaves_out_what_would_blank_the_panel([display]: [Display; 1]) -> Result<()> {
    let client = Client::start(display)?;
    let blanking = || take_events(display, |e| matches!(e, Event::Command(0x28 | 0x10 | 0x01)));
    // The driver has a reset of its own before the file.
    same(
        blanking(),
        [0x01, 0x28, 0x10, 0x01].map(Event::Command).into(),
    )?;
    one_refresh(display)?;
    same(blanking(), vec![])?;
    client.shows(0)
}

/// The model takes columns and rows only together, as a GC9A01 does.
fn two_panels_share_a_select_line_and_get_whole_even_windows() -> Result<()> {
    let round = Module::Colour(Glass {
        controller: Controller::Unknown,
        size: (240, 32),
        ram: (240, 240),
        corner: (0, 0),
        bgr: false,
        inverted: true,
    });
    let mut board = [24, 22].iter().fold(board("stock"), |board, pin| {
        let reset = format!("reset-gpios = <&GPIO {pin} 0>;");
        board.panel(round, Bus::Spi, &node("panel", (240, 32), "", &reset))
    });
    let second = &mut board.slots[1];
    (second.header, second.wiring.reset, second.wiring.backlight) = (0, Some(22), Some(12));
    board.with(|b| b.fbdev = true).run(|vm| {
        let (display, mut typed) = (vm.display(0), String::new());
        let terminal = display.console()?;
        vm.put(&terminal, "\x1b[97m")?;
        for letter in "HHH".chars() {
            typed.push(letter);
            vm.put(&terminal, letter.to_string())?;
            vm.at_last(|| display.shows(&typeset((240, 32), &[&typed])?))?;
        }

        // Each frame is still on its way when the other panel's starts.
        let cards = [vm.display(0).open()?, vm.display(1).open()?];
        let picture = |seed| Picture::noise((240, 32), seed);
        let buffers = [cards[0].show(&picture(0))?, cards[1].show(&picture(0))?];
        for seed in 1..=10 {
            let mut flips = vec![];
            for (card, buffer) in cards.iter().zip(&buffers) {
                card.draw(buffer, &picture(seed))?;
                flips.push(card.request(Kms::Dirty(buffer.id, vec![])));
            }
            vm.times(flips)?;
        }
        vm.displays()
            .try_for_each(|d| d.drain().and(d.shows(&picture(10))))?;

        // The line stays with the second when the first, which asked for it, has gone.
        unbind(vm.display(0))?;
        let (display, dot) = (vm.display(1), picture(10).patched(7..8, 5..6, &picture(11)));
        display.panel(|panel| panel.transcript = Some(vec![]));
        cards[1].flip(&buffers[1], &dot)?;
        let words = display
            .panel(|panel| panel.transcript.take())
            .unwrap_or_default();
        let bytes: Vec<_> = words.iter().take(11).map(|word| word.1).collect();
        same(bytes, vec![0x2a, 0, 6, 0, 7, 0x2b, 0, 4, 0, 5, 0x2c])?;
        display.shows(&dot)
    })
}

fn a_panel_takes_little_more_memory_than_its_pixels() -> Result<()> {
    const PANELS: usize = 8;
    let node = node("acme,large", (480, 480), "", WIDE);
    let board = (0..PANELS).fold(board("stock"), |b, _| b.panel(LARGEST, Bus::Spi, &node));
    board.run(|vm| {
        // Pages on a CPU's own list are free too.
        let free_kib = || -> Result<usize> {
            let pages = "awk '/nr_free_pages |count:/ { n += $2 } END { print n }' /proc/zoneinfo";
            Ok(4 * vm
                .shell(&format!("sleep 1; {pages}"))?
                .trim()
                .parse::<usize>()?)
        };
        vm.displays().try_for_each(unbind)?;
        let before = free_kib()?;
        vm.displays().try_for_each(bind)?;
        let (each, pixels) = ((before - free_kib()?) / PANELS, 3 * 480 * 480 / 1024);
        ensure!(
            (pixels..=pixels + 128).contains(&each),
            "a panel takes {each} KiB for {pixels} KiB of pixels"
        );
        Ok(())
    })
}

fn a_bad_node_is_refused() -> Result<()> {
    let cases = [
        (
            node("panel", (481, 320), "", ""),
            "in panel-timing, hactive is 481; it must be 1 to 480",
        ),
        (
            node("panel", (240, 320), "interlaced;", ""),
            "in panel-timing, interlaced means nothing to this panel; remove it",
        ),
        (
            r#"compatible = "panel", "panel-mipi-dbi-spi";"#.into(),
            "in panel-timing, hactive is missing; it must be 1 to 480",
        ),
        (
            node("panel", (240, 320), "", r#"format = "r3g3b2";"#),
            "format is r3g3b2; it must be r5g6b5 or b6x2g6x2r6x2",
        ),
        (
            node("panel", (240, 320), "", "io-supply = <99999>;"),
            "io-supply must be the phandle of a regulator",
        ),
        (
            node("acme,none", (240, 320), "", ""),
            "cannot load firmware acme,none.bin",
        ),
    ];
    let board = (cases.iter()).fold(board("stock"), |b, case| {
        b.panel(ST7789.0, Bus::Spi, &case.0)
    });
    board.run(|vm| {
        for (display, (_, cause)) in vm.displays().zip(&cases) {
            let refused = logged(vm, cause)? > 0 && !display.is_bound();
            ensure!(refused, "it did not say '{cause}'");
        }
        Ok(())
    })
}

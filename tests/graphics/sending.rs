// SPDX-License-Identifier: GPL-2.0

//! Frames on a bus that takes time: none is lost, mixed or torn, and an idle panel costs nothing.

use crate::{shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::{
        board::{Board, Timing},
        wait::eventually,
    },
    panel::{
        picture::{Format, Picture},
        wiring::Bus,
        Event,
    },
    session::{Display, Load, Scene},
};
use std::time::Duration;

pub fn register(suite: &mut Suite) {
    shared_tests!(suite, a_pair("") => a_frame_is_sent_with_no_further_call);
    tests!(
        suite,
        every_flip_reaches_a_slow_panel_whole_and_in_order,
        the_last_frame_is_sent_before_a_close_or_an_unbind,
        a_tearing_line_prevents_tearing_where_the_chip_allows,
        a_dear_transfer_is_measured_and_makes_for_fewer_windows,
        an_idle_panel_has_no_timer_and_no_interrupt
    );
}

fn timed(timing: Timing) -> Board {
    Board::new("stock").with(|b| b.timing = Some(timing))
}

fn a_frame_is_sent_with_no_further_call(displays: [Display; 2]) -> Result<()> {
    displays.into_iter().try_for_each(|display| {
        let card = quiet(display)?.open()?;
        let picture = Picture::noise(card.size(), 1);
        let framebuffer = card.show(&picture.inverted())?;
        card.draw(&framebuffer, &picture)?;
        card.submit(Kms::Dirty(framebuffer.id, vec![]))?;
        eventually(|| display.shows(&picture))
    })
}

/// The client redraws a buffer as soon as it has the event for the next one.
fn every_flip_reaches_a_slow_panel_whole_and_in_order() -> Result<()> {
    let board = timed(Timing::default()).part(COLOUR, Bus::Spi, "spi-max-frequency = <4000000>;");
    board.run(|vm| {
        same(
            vm.display(0).animate(Load::Flips(0), 12)?.shown,
            (0..12).collect(),
        )
    })
}

fn the_last_frame_is_sent_before_a_close_or_an_unbind() -> Result<()> {
    timed(Timing::default())
        .part(COLOUR, Bus::Spi, "")
        .run(|vm| {
            let display = vm.display(0);
            let unbind = display.sysfs("driver/unbind");
            for closes in [true, false] {
                let card = display.open()?;
                let picture = Picture::noise(card.size(), closes.into());
                card.show(&picture.inverted())?;
                let flip =
                    card.request(Kms::Flip(card.framebuffer(&picture, Format::Xrgb8888)?.id));
                let end = match closes {
                    true => Request::Close(card.info.handle),
                    false => Request::Put(unbind.clone(), display.name().into()),
                };
                vm.times(vec![flip, end])?;
                let (expected, mut seen) = (picture.high_colour(), false);
                vm.catch_up_watching(&mut |hardware, _| {
                    seen |= hardware.panels[0]
                        .1
                        .chip
                        .glass()
                        .must_equal(&expected)
                        .is_ok();
                })?;
                ensure!(seen, "the frame was lost");
                // A card that is closed takes its framebuffers away, and leaves the mode.
                match closes {
                    true => vm.at_last(|| is_black(display))?,
                    false => is_dark(display)?,
                }
            }
            Ok(())
        })
}

/// At 32 MHz the write leads the scan, and at 15 it follows. The last shows that the model tears.
fn a_tearing_line_prevents_tearing_where_the_chip_allows() -> Result<()> {
    let cases = [
        (32, "te-gpios = TE;", false),
        (32, "te-gpios = TE; rotation = <180>;", false),
        (15, "te-gpios = TE;", false),
        (15, "te-gpios = TE; rotation = <180>;", false),
        (32, "te-gpios = TE; rotation = <90>;", false),
        (15, "", true),
    ];
    let scan = Duration::from_millis(18);
    let board = cases.iter().fold(
        timed(Timing {
            scan,
            ..Timing::default()
        }),
        |board, (mhz, more, _)| {
            board.part(
                COLOUR,
                Bus::Spi,
                &format!("spi-max-frequency = <{mhz}000000>; {more}"),
            )
        },
    );
    board.run(|vm| {
        for (display, case) in vm.displays().zip(cases) {
            let outcome = display.animate(Load::Flips(0), 10)?;
            same(
                (case, outcome.shown.len(), outcome.torn > 0),
                (case, 10, case.2),
            )?;
        }
        Ok(())
    })
}

/// Two corners are 278 bytes in two windows, or a whole frame in one.
fn a_dear_transfer_is_measured_and_makes_for_fewer_windows() -> Result<()> {
    for (micros, bytes) in [(10, 278), (9_000, 40_961)] {
        let transfer = Duration::from_micros(micros);
        let board = timed(Timing {
            transfer,
            ..Timing::default()
        })
        .part(COLOUR, Bus::Spi, "");
        board.with(|b| b.transfer_ns = None).run(|vm| {
            let card = vm.display(0).open()?;
            let framebuffer = card.show(&Scene::Corners.frame(card.size(), 0))?;
            let next = Scene::Corners.frame(card.size(), 1);
            same(
                vm.display(0)
                    .traffic(|| card.flip(&framebuffer, &next))?
                    .bytes,
                bytes,
            )
        })?;
    }
    Ok(())
}

fn an_idle_panel_has_no_timer_and_no_interrupt() -> Result<()> {
    Board::new("stock")
        .part(COLOUR, Bus::Spi, "te-gpios = TE;")
        .run(|vm| {
            let client = Client::start(vm.display(0))?;
            let interrupts = || vm.shell("grep lcd-te /proc/interrupts");
            let has_timer = || anyhow::Ok(vm.read("/proc/timer_list")?.contains("[lcdkit]"));
            let before = interrupts()?;
            client.update(1)?;
            ensure!(
                interrupts()? != before,
                "the update did not wait for a pulse"
            );

            // The driver listens for a while after an update. Then ten pulses must go unheard.
            let pulses = || take_events(client.display, |e| *e == Event::TearingPulse).len();
            eventually(|| {
                let (before, _, mut seen) = (interrupts()?, pulses(), 0);
                eventually(|| {
                    seen += pulses();
                    same(seen >= 10, true)
                })?;
                same((interrupts()?, has_timer()?), (before, false))
            })?;

            // An event for a later vblank needs the timer, which shows that it can be seen.
            let (card, relative_event) = (client.card().context("no card")?, 0x400_0001);
            vm.ioctl(
                card.info.handle,
                0xc018_643a,
                &[relative_event, 6000, 0, 0, 0, 0],
            )?;
            eventually(|| same(has_timer()?, true))
        })
}

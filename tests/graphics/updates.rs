// SPDX-License-Identifier: GPL-2.0

//! What an update costs, and when it happens.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::Kms;
use lcdsim::{
    machine::{board::Board, system::top},
    panel::{wiring::Bus, Event},
    session::Scene,
};
use std::fs;

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        each_scene_costs_exactly_what_it_must,
        flips_are_paced_by_the_refresh_rate,
        writes_start_on_the_tearing_signal,
        a_dead_tearing_line_warns_once
    );
}

/// Returns our bytes and transfers for a scene, from the manual's table for a panel.
fn in_the_manual(scene: Scene, table: usize) -> Result<(u64, u64)> {
    let page = fs::read_to_string(top().join("Documentation/performance.rst"))?;
    let mut rows = page
        .lines()
        .filter_map(|line| line.strip_prefix(scene.title()));
    let row = rows
        .nth(table)
        .context("the manual lacks a row")?
        .replace(',', "");
    let words: Vec<_> = row.split_whitespace().collect();
    Ok((words[2].parse()?, words[5].parse()?))
}

/// The manual has the cost of a scene that goes on. The first time, the window is sent too.
fn each_scene_costs_exactly_what_it_must() -> Result<()> {
    let costs = [
        (Scene::Everything, [(1_048, 16), (40_961, 2)]),
        (Scene::Nothing, [(0, 0), (0, 0)]),
        (Scene::Clock, [(129, 6), (1_291, 6)]),
        (Scene::Corners, [(22, 4), (278, 12)]),
        (Scene::Pixel, [(4, 2), (13, 6)]),
    ];
    pair("stock", "").run(|vm| {
        for display in vm.displays() {
            let card = quiet(display)?.open()?;
            for (scene, first) in costs {
                // Black and white, since two greys can be the same on monochrome glass.
                let [before, after] = [0, 1].map(|n| scene.frame(card.size(), n).monochrome());
                let framebuffer = card.show(&before)?;
                let again = in_the_manual(scene, 1 - display.number)?;
                for (picture, cost) in [(after, first[display.number]), (before, again)] {
                    card.draw(&framebuffer, &picture)?;
                    let traffic =
                        display.traffic(|| card.call(scene.present(&framebuffer)).map(drop))?;
                    display.shows(&picture)?;
                    same((traffic.bytes, traffic.transfers), cost).context(scene.title())?;
                }
            }
        }
        Ok(())
    })
}

/// Judged by the events' timestamps, which a slow host can only move further apart.
fn flips_are_paced_by_the_refresh_rate() -> Result<()> {
    pair("stock", "").run(|vm| {
        for display in vm.displays() {
            let card = display.open()?;
            let framebuffer = card.show(&Scene::Nothing.frame(card.size(), 0))?;
            let times: Vec<_> = (0..20)
                .map(|_| card.call(Kms::Flip(framebuffer.id)))
                .collect::<Result<_>>()?;
            let period = 1_000_000 / u64::from(card.info.refresh_hz);
            ensure!(
                times.windows(2).all(|pair| pair[1] - pair[0] + 1 >= period),
                "flips came at {times:?}"
            );
        }
        Ok(())
    })
}

fn with_tearing_line() -> Board {
    Board::new("stock").part(COLOUR, Bus::Spi, "te-gpios = TE;")
}

/// Flips 20 times, and counts how often a pulse came between the request and the first command.
fn flips_that_followed_a_pulse(client: &Client) -> Result<usize> {
    let mut count = 0;
    for content in 1..=20 {
        take_events(client.display, |_| false);
        client.update(content)?;
        client.shows(content)?;
        count += usize::from(
            take_events(client.display, |_| true).first() == Some(&Event::TearingPulse),
        );
    }
    Ok(count)
}

/// A pulse can be on its way to the guest as the request is made, so a few may seem to jump.
fn writes_start_on_the_tearing_signal() -> Result<()> {
    with_tearing_line().run(|vm| {
        let count = flips_that_followed_a_pulse(&Client::start(vm.display(0))?)?;
        ensure!(count >= 17, "only {count} of 20 writes followed a pulse");
        Ok(())
    })
}

fn a_dead_tearing_line_warns_once() -> Result<()> {
    with_tearing_line().run(|vm| {
        vm.display(0).panel(|panel| panel.tearing_wire_cut = true);
        let client = Client::start(vm.display(0))?;
        same(flips_that_followed_a_pulse(&client)?, 0)?;
        client.display.panel(|panel| panel.tearing_wire_cut = false);
        ensure!(
            flips_that_followed_a_pulse(&client)? >= 16,
            "the line was not used once it was mended"
        );
        same(logged(vm, "no signal on te-gpios")?, 1)
    })
}

// SPDX-License-Identifier: GPL-2.0

//! What an update costs, and when it happens.

use crate::{shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Kms, Request};
use lcdsim::{
    machine::{
        board::{Board, Timing},
        system::top,
    },
    panel::{
        picture::{Picture, BLACK},
        wiring::Bus,
        Event,
    },
    session::{Card, Display, Framebuffer, Scene},
};
use std::{fs, time::Duration};

pub fn register(suite: &mut Suite) {
    shared_tests!(
        suite,
        on_spi([(MONO, ""), (COLOUR, "spi-max-frequency = <15000000>;")]) =>
            each_scene_costs_exactly_what_it_must
    );
    tests!(
        suite,
        the_manual_has_the_costs_of_scenes,
        flips_are_paced_by_the_refresh_rate,
        writes_start_on_the_tearing_signal_unless_it_is_dead
    );
}

/// Bytes and transfers.
type Cost = (u64, u64);

/// What each scene costs on the monochrome and on the colour panel: the first time, when the window
/// is sent too, and as it goes on.
const COSTS: [(Scene, [[Cost; 2]; 2]); 6] = [
    (Scene::Everything, [[(1_048, 16); 2], [(40_961, 2); 2]]),
    (Scene::Nothing, [[(0, 0); 2]; 2]),
    (Scene::Clock, [[(129, 6); 2], [(1_291, 6), (1_281, 2)]]),
    (Scene::Corners, [[(22, 4); 2], [(278, 12); 2]]),
    (Scene::Pixel, [[(4, 2); 2], [(13, 6), (3, 2)]]),
    (Scene::Clocks, [[(340, 16); 2], [(5_154, 20); 2]]),
];

fn the_manual_has_the_costs_of_scenes() -> Result<()> {
    let page = fs::read_to_string(top().join("Documentation/performance.rst"))?.replace(',', "");
    for (scene, [mono, colour]) in COSTS {
        let title = scene.title().replace(',', "");
        let row = page.lines().find_map(|line| line.strip_prefix(&title));
        let cells = row.context(scene.title())?.split_whitespace();
        let ours = cells.skip(1).step_by(2).map(str::parse);
        let stated: Vec<u64> = ours.collect::<Result<_, _>>()?;
        same(stated, vec![colour[1].0, mono[1].0]).context(scene.title())?;
    }
    Ok(())
}

fn each_scene_costs_exactly_what_it_must(displays: [Display; 2]) -> Result<()> {
    for (number, display) in displays.into_iter().enumerate() {
        let card = quiet(display)?.open()?;
        for (scene, costs) in COSTS {
            // Black and white, since two greys can be the same on monochrome glass.
            let [before, after] = [0, 1].map(|n| scene.frame(card.size(), n).monochrome());
            let framebuffer = card.show(&before)?;
            for (picture, cost) in [after, before].into_iter().zip(costs[number]) {
                card.draw(&framebuffer, &picture)?;
                let traffic =
                    display.traffic(|| card.call(scene.present(&framebuffer)).map(drop))?;
                display.shows(&picture)?;
                same((traffic.bytes, traffic.transfers), cost).context(scene.title())?;
            }
        }
    }
    moving_scenes_cost_exactly_what_they_must(displays[1])
}

/// The manual has the median of many moves, at a price that the driver measures. This is the first
/// move, with a window priced at 119 bytes. Eight sprites may take 5,000 bytes, and twelve 7,400.
fn moving_scenes_cost_exactly_what_they_must(display: Display) -> Result<()> {
    let card = display.open()?;
    let framebuffer = card.show(&Picture::flat(card.size(), BLACK))?;
    let mut seen = vec![];
    for scene in [Scene::Sprites(8), Scene::Sprites(12), Scene::Graph] {
        let [before, after] = [0, 1].map(|n| scene.frame(card.size(), n));
        card.flip(&framebuffer, &before)?;
        let traffic = display.traffic(|| card.flip(&framebuffer, &after))?;
        display.shows(&after).context(scene.title())?;
        seen.push((traffic.bytes, traffic.transfers));
    }
    same(seen, vec![(4_659, 42), (6_673, 66), (3_490, 108)])
}

fn timed(board: Board) -> Board {
    board.with(|b| b.timing = Some(Timing::default()))
}

/// The guest flips again as soon as it has the event, and nothing changes that could slow it.
fn flips_are_paced_by_the_refresh_rate() -> Result<()> {
    timed(pair("stock", "")).run(|vm| {
        for display in vm.displays() {
            let card = quiet(display)?.open()?;
            let framebuffer = card.show(&Scene::Nothing.frame(card.size(), 0))?;
            let times = vm.times(vec![card.request(Kms::Flip(framebuffer.id)); 20])?;
            let period = Duration::from_secs(1) / card.info.refresh_hz;
            // The first flip comes after a pause, and need not wait.
            let mut gaps = times[1..].windows(2).map(|pair| pair[1] - pair[0]);
            ensure!(
                gaps.all(|gap| gap.abs_diff(period) < period / 50),
                "flips came at {times:?}"
            );
        }
        Ok(())
    })
}

/// Changes a pixel at times that bear no relation to the scan. Once the driver has had time to
/// learn about the line, returns the longest that a write came after a pulse, and after its request.
fn longest_lags(display: Display, card: &Card, on_screen: &Framebuffer) -> Result<[Duration; 2]> {
    const UPDATES: usize = 12;
    const SETTLING: usize = 4;
    let update = |n: usize| {
        let (buffer, bytes) = (on_screen.buffer, vec![[0xff, 0][n % 2]; 4]);
        [
            card.request(Kms::Fill { buffer, bytes }),
            card.request(Kms::Dirty(on_screen.id, vec![])),
            Request::Sleep(37),
        ]
    };
    take_events(display, |_| false);
    let times = display.vm.times((0..UPDATES).flat_map(update).collect())?;
    display.drain()?;
    let writes: Vec<_> = display.panel(|panel| {
        let writes = panel.events.iter().filter(|e| e.1 == Event::Command(0x2c));
        writes.map(|e| e.0 - display.vm.epoch).collect()
    });
    same(writes.len(), UPDATES)?;

    let (scan, mut longest) = (Timing::default().scan.as_nanos(), [Duration::ZERO; 2]);
    for (write, times) in writes.iter().zip(times.chunks(3)).skip(SETTLING) {
        let after_pulse = Duration::from_nanos((write.as_nanos() % scan).try_into()?);
        longest = [
            longest[0].max(after_pulse),
            longest[1].max(*write - times[1]),
        ];
    }
    Ok(longest)
}

fn writes_start_on_the_tearing_signal_unless_it_is_dead() -> Result<()> {
    let node = "te-gpios = TE; spi-max-frequency = <15000000>;";
    timed(Board::new("stock").part(COLOUR, Bus::Spi, node)).run(|vm| {
        let display = vm.display(0);
        let card = display.open()?;
        let framebuffer = card.show(&Picture::flat(card.size(), BLACK))?;
        for (is_alive, warnings) in [(true, 0), (false, 1), (true, 1), (false, 1)] {
            let period = Timing::default().scan.as_nanos() * u128::from(is_alive);
            vm.put(
                "/sys/module/board_gpio/parameters/pulse_ns",
                period.to_string(),
            )?;
            // The board looks at that again when the interrupt has been off.
            vm.ask(&Request::Sleep(500))?;
            let lags = longest_lags(display, &card, &framebuffer)?;
            let are_short = lags.map(|lag| lag < Duration::from_millis(1));
            same(are_short, [is_alive, !is_alive]).with_context(|| format!("{lags:?}"))?;
            same(logged(vm, "no signal on te-gpios")?, warnings)?;
        }
        Ok(())
    })
}

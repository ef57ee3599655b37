// SPDX-License-Identifier: GPL-2.0

//! The ST7565S's relatives, and the whole family without a reset line.

use crate::{
    graphics::other_panels::noise_shows,
    programs::manual::example,
    reliability::faults::{one_refresh, one_refresh_heals},
    reliability::power::{prepare_to_suspend, suspend},
    shared_tests,
    support::*,
    tests,
    wiring::probe::refused,
    Suite,
};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{
        chip::{
            st7565s::{Controller, Glass},
            Rule,
        },
        module::{self, generic_glass, Module},
        wiring::Bus,
        Event, Fault,
    },
    session::{Display, Vm},
};
use std::{thread, time::Duration};

const fn generic(controller: Controller, source: &'static str) -> Part {
    Part(Module::Mono(generic_glass(controller)), source)
}

const ST7565S: Part = generic(Controller::St7565s, r#"compatible = "sitronix,st7565s";"#);
const ST7565R: Part = generic(Controller::St7565r, r#"compatible = "sitronix,st7565r";"#);
const ST7565P: Part = generic(Controller::St7565p, r#"compatible = "sitronix,st7565p";"#);
const ST7567: Part = generic(Controller::St7567, r#"compatible = "sitronix,st7567";"#);
const UC1701: Part = generic(Controller::Uc1701, r#"compatible = "ultrachip,uc1701";"#);
const NT7534: Part = generic(Controller::Nt7534, r#"compatible = "novatek,nt7534";"#);
/// To this module the booster's opcode is a test command.
const PE12864WRF_001: Part = Part(
    module::PE12864WRF_001,
    r#"compatible = "powertip,pe12864wrf-001hl6q", "sitronix,st7565s";"#,
);

const RELATIVES: [Part; 5] = [ST7565R, ST7565P, ST7567, UC1701, NT7534];
const FAMILY: [Part; 7] = [
    ST7565S,
    PE12864WRF_001,
    ST7565R,
    ST7565P,
    ST7567,
    UC1701,
    NT7534,
];

const NO_RESET: &str = "/delete-property/ reset-gpios;";
const SUPPLY: &str = "power-supply = SUPPLY;";

pub fn register(suite: &mut Suite) {
    shared_tests!(suite, one(ST7565S, Bus::Spi, "") => the_st7565s_keeps_its_refresh_and_blank);
    shared_tests!(suite, the_manuals_nodes => the_manuals_nodes_work);
    shared_tests!(suite, on_spi(RELATIVES.map(with_room_for_contrast)) => a_refresh_heals_each);
    tests!(
        suite,
        each_runs_at_its_own_clock_and_voltage,
        what_a_chip_cannot_do_is_refused,
        without_reset_any_state_ends_as_a_reset_would,
        blank_suspend_and_unbind_are_safe,
        without_reset_bus_errors_leave_no_glass_driven
    );
}

/// Has one of each of `parts` for each of `sources`.
fn board(parts: &[Part], sources: &[&str]) -> Board {
    let panels = sources
        .iter()
        .flat_map(|source| parts.iter().map(move |&part| (part, source)));
    panels.fold(Board::new("stock"), |board, (part, source)| {
        board.part(part, Bus::Spi, source)
    })
}

fn each(vm: &Vm, test: impl Fn(Display) -> Result<()>) -> Result<()> {
    vm.displays()
        .try_for_each(|display| test(display).with_context(|| format!("panel {}", display.number)))
}

fn is_asleep(display: Display) -> Result<()> {
    is_dark(display)?;
    same(display.panel(|panel| panel.chip.is_asleep()), true)
}

fn each_runs_at_its_own_clock_and_voltage() -> Result<()> {
    // Each chip's clock, and its highest contrast at the highest ratio with the voltage of that.
    let expected = [
        (20_000_000, 61, 13_481),
        (20_000_000, 61, 13_481),
        (20_000_000, 55, 12_975),
        (33_333_333, 37, 11_484),
        (8_333_333, 63, 13_440),
    ];
    let mut board = Board::new("stock");
    for (Part(module, source), (_, contrast, millivolts)) in RELATIVES.into_iter().zip(expected) {
        let Module::Mono(glass) = module else {
            unreachable!()
        };
        let more = format!(
            "spi-max-frequency = <50000000>; sitronix,regulator-ratio = <7>; sitronix,contrast = <{contrast}>;"
        );
        let module = Module::Mono(Glass {
            millivolts,
            ..glass
        });
        board = board.part(Part(module, source), Bus::Spi, &more);
    }
    board.run(|vm| {
        each(vm, |display| {
            let (hz, contrast, millivolts) = expected[display.number];
            let set =
                |contrast: u32| errno(vm.put(&display.sysfs("contrast"), contrast.to_string()));
            let client = Client::start(display)?;
            client.shows(0)?;
            same(display.panel(|panel| panel.fastest_hz), [hz; 2])?;
            same(
                (set(contrast - 1)?, set(contrast)?, set(contrast + 1)?),
                (0, 0, EINVAL),
            )?;
            same(counter(display, "drive_millivolts")?, millivolts.into())?;
            same(
                display.panel(|panel| panel.chip.drive_millivolts()),
                Some(millivolts),
            )
        })
    })
}

fn what_a_chip_cannot_do_is_refused() -> Result<()> {
    let booster = "sitronix,booster-ratio = <4>;";
    let no_booster = "sitronix,booster-ratio cannot be set on this chip";
    refused(&[
        (UC1701, Bus::Spi, booster, no_booster),
        (NT7534, Bus::Spi, booster, no_booster),
        (
            UC1701,
            Bus::Spi,
            "sitronix,regulator-ratio = <6>; sitronix,contrast = <49>;",
            "sitronix,contrast is 49; it must be 0 to 48",
        ),
    ])
}

/// A test of healing raises the contrast to 43.
fn with_room_for_contrast(Part(mut module, source): Part) -> (Part, &'static str) {
    if let Module::Mono(glass) = &mut module {
        glass.millivolts = 9_200;
    }
    (Part(module, source), "sitronix,contrast = <42>;")
}

fn a_refresh_heals_each(displays: [Display; 5]) -> Result<()> {
    (displays.into_iter().zip(RELATIVES))
        .try_for_each(|(display, part)| one_refresh_heals(display, 6).context(part.1))
}

fn the_st7565s_keeps_its_refresh_and_blank([display]: [Display; 1]) -> Result<()> {
    quiet(display)?;
    let commands = || take_events(display, |event| matches!(event, Event::Command(_)));
    let events = |bytes: &[u8]| Vec::from_iter(bytes.iter().copied().map(Event::Command));
    let client = Client::start(display)?;
    let start = commands();
    one_refresh(display)?;
    let refresh = [events(b"\x00\xf8\x00\xe3\xee\xac\x00"), start.clone()].concat();
    same(commands().get(..refresh.len()), Some(&refresh))?;
    client.set_active(false)?;
    same(commands(), events(b"\x00\xae\xa5"))?;
    client.set_active(true)?;
    same(commands(), start)
}

/// Returns the properties of a node in the manual, for the board's own GPIO controller.
fn manuals_node(text: &str) -> Result<String> {
    let node = example("relatives", text)?
        .replace("&gpio", "&GPIO")
        .replace("GPIO_ACTIVE_HIGH", "0")
        .replace("GPIO_ACTIVE_LOW", "1");
    let lines = node.lines().map(str::trim);
    let properties = lines.filter(|line| !line.contains(['{', '}']) && !line.starts_with("reg "));
    let unwired = if node.contains("reset-gpios") {
        ""
    } else {
        NO_RESET
    };
    Ok(properties.chain([unwired]).collect())
}

fn the_manuals_nodes(board: Board) -> Result<Board> {
    let mini12864 = Module::Mono(Glass {
        millivolts: 8_076,
        ..generic_glass(Controller::Uc1701)
    });
    on_spi([
        (Part(mini12864, ""), manuals_node("uc1701")?),
        (Part(module::GFX_HAT, ""), manuals_node("contrast = <58>")?),
    ])(board)
}

fn the_manuals_nodes_work(displays: [Display; 2]) -> Result<()> {
    (displays.into_iter()).try_for_each(|display| noise_shows(display, |picture| picture))
}

fn without_reset_any_state_ends_as_a_reset_would() -> Result<()> {
    board(&FAMILY, &["", NO_RESET]).run(|vm| {
        let state = |display: Display| display.panel(|panel| panel.chip.state());
        for display in vm.displays().skip(FAMILY.len()) {
            let twin = quiet(vm.display(display.number - FAMILY.len()))?;
            let _twin = Client::start(twin)?;
            // As a boot loader might leave it.
            display.panel(|panel| panel.corrupt());
            let client = Client::start(quiet(display)?)?;
            for round in 0..10 {
                client.shows(0)?;
                let number = display.number;
                ensure!(
                    state(display) == state(twin),
                    "panel {number} differs in round {round}"
                );
                client.set_active(false)?;
                match round {
                    0 => {}
                    1 => display.panel(|panel| panel.lose_power()),
                    _ => display.panel(|panel| panel.corrupt()),
                }
                client.set_active(true)?;
            }
            same(
                take_events(display, |event| matches!(event, Event::Reset(_))),
                vec![],
            )?;
        }
        Ok(())
    })
}

/// The models judge the order of events at each cut of the supply.
fn blank_suspend_and_unbind_are_safe() -> Result<()> {
    board(&FAMILY, &[SUPPLY, &format!("{SUPPLY} {NO_RESET}")]).run(|vm| {
        let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
        for client in &clients {
            client.set_active(false)?;
            is_asleep(client.display)?;
            client.set_active(true)?;
            client.shows(0)?;
        }
        prepare_to_suspend(vm)?;
        suspend(vm)?;
        each(vm, |display| {
            clients[display.number].shows(0)?;
            unbind(display)?;
            same(
                take_events(display, |event| matches!(event, Event::Supply(_))),
                [true, false, true, false].map(Event::Supply).into(),
            )
        })
    })
}

fn without_reset_bus_errors_leave_no_glass_driven() -> Result<()> {
    let switched = format!("{SUPPLY} {NO_RESET}");
    let board = board(&[ST7565S, UC1701, NT7534], &[NO_RESET]).part(ST7565S, Bus::Spi, &switched);
    // Half a transfer is by nature a command without its argument.
    let vm = board.tolerating(&[Rule::BadArgument]).boot()?;
    let fail = |display: Display, fault| display.panel(|panel| panel.fault = fault);
    for display in vm.displays().take(3) {
        let client = Client::start(quiet(display)?)?;
        for operation in 0..3 {
            client.set_active(false)?;
            fail(display, Fault::After(operation));
            client.set_active(true)?;
            client.comes_to_show(0)?;
        }

        // A blank that cannot get through is repeated until it does.
        fail(display, Fault::Dead);
        client.set_active(false)?;
        same(display.panel(|panel| panel.chip.is_asleep()), false)?;
        fail(display, Fault::None);
        eventually(|| is_asleep(display))?;
        client.set_active(true)?;
        client.comes_to_show(0)?;

        // Nothing comes after an unbind, so that has to try again by itself.
        fail(display, Fault::After(0));
        unbind(display)?;
        is_asleep(display)?;
    }
    same(vm.problems(), vec![])?;

    // With a dead bus only the supply can darken the glass. After that the bus is left alone.
    let display = quiet(vm.display(3))?;
    let client = Client::start(display)?;
    fail(display, Fault::Dead);
    client.set_active(false)?;
    same(display.panel(|panel| panel.is_powered()), false)?;
    fail(display, Fault::None);
    let traffic = display.traffic(|| {
        thread::sleep(Duration::from_millis(800));
        Ok(())
    })?;
    same(traffic.bytes, 0)?;
    client.set_active(true)?;
    client.comes_to_show(0)?;
    let cut = "panel 3: PowerOrder: the supply was cut without sleep, reset and time to discharge";
    same(vm.problems(), vec![cut.into()])
}

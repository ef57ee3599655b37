// SPDX-License-Identifier: GPL-2.0

//! Bus errors, allocation failures and noise.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    board::Board,
    chip::Rule,
    client::Display,
    panel::Fault,
    vm::{eventually, Vm},
    wiring::Bus,
};
use std::{thread, time::Duration};

pub fn register(suite: &mut Suite) {
    let panels = [
        ("mono_on_spi", MONO, Bus::Spi),
        ("colour_on_spi", COLOUR, Bus::Spi),
        ("colour_on_9_bit_spi", SMALL_COLOUR, Bus::Spi9),
        ("colour_on_8080", SMALL_COLOUR, Bus::I8080),
        ("mono_on_6800", MONO, Bus::M6800),
        ("text_on_4_bit", TEXT, Bus::Text4),
        ("text_on_8_bit", TEXT, Bus::Text8),
        ("text_on_a_backpack", TEXT, Bus::Backpack),
    ];
    for (name, part, bus) in panels {
        let board = Board::new("debug").part(part, bus, "");
        // A refresh or a start over GPIOs is thousands of operations, so those get fewer rounds.
        let on_spi = matches!(bus, Bus::Spi | Bus::Spi9);
        let every_chip_once = matches!(bus, Bus::Spi | Bus::Text4);
        let (sweep, noise) = (board.clone(), board);
        let errors = move |points| each_operation_fails_in_turn(sweep, points);
        let heal = move |rounds| one_refresh_heals(noise, rounds);
        if every_chip_once {
            suite.add_scaled(
                &format!("{name}_survives_an_error_anywhere"),
                [3, if on_spi { usize::MAX } else { 40 }],
                errors,
            );
            suite.add_scaled(
                &format!("{name}_is_healed_by_one_refresh"),
                [if on_spi { 12 } else { 5 }, 100],
                heal,
            );
        } else {
            suite.long = true;
            suite.add(format!("{name}_survives_an_error_anywhere"), move || {
                errors(if on_spi { usize::MAX } else { 8 })
            });
            suite.add(format!("{name}_is_healed_by_one_refresh"), move || heal(8));
            suite.long = false;
        }
    }
    tests!(
        suite,
        a_dead_bus_hangs_nothing_and_is_retried_ever_less_often
    );
    suite.add_scaled(
        "probe_survives_allocation_failures",
        [7, 1],
        probe_survives_allocation_failures,
    );
}

/// Picks up to `points` of `count` operations: all if that many, else the first ones and a spread.
fn sample(count: u64, points: usize) -> Vec<u64> {
    let mut random = fastrand::Rng::with_seed(count);
    match points as u64 {
        points if points >= count => (0..count).collect(),
        points => (0..points)
            .map(|n| {
                if n < points / 2 {
                    n
                } else {
                    random.u64(..count)
                }
            })
            .collect(),
    }
}

fn operations(display: Display, action: impl FnOnce() -> Result<()>) -> Result<u64> {
    let before = display.panel(|panel| panel.operations);
    action()?;
    Ok(display.panel(|panel| panel.operations) - before)
}

/// Counts the operations of `action`, then repeats it with one of them failing each time.
fn sweep(display: Display, points: usize, action: impl Fn(u64) -> Result<()>) -> Result<()> {
    let count = operations(display, || action(0))?;
    ensure!(count > 0, "nothing was sent");
    for point in sample(count, points) {
        display.panel(|panel| panel.fault = Fault::After(point));
        action(point + 1).with_context(|| format!("with operation {point} of {count} failing"))?;
        display.panel(|panel| panel.fault = Fault::None);
    }
    Ok(())
}

/// Half a transfer is by nature a command without its parameters, or half a word.
fn each_operation_fails_in_turn(board: Board, points: usize) -> Result<()> {
    board.tolerating(&[Rule::BadArgument]).run(|vm| {
        let display = vm.display(0);
        sweep(display, points, |_| {
            let fault = display.panel(|panel| std::mem::replace(&mut panel.fault, Fault::None));
            unbind(display)?;
            display.panel(|panel| panel.fault = fault);
            // The probe fails if it is a GPIO's request that does. Later errors mend themselves.
            bind(display).or_else(|_| bind(display))?;
            Client::start(quiet(display)?)
                .or_else(|_| Client::start(display))?
                .comes_to_show(0)
        })
        .context("probe and enable")?;

        let client = Client::start(display)?;
        sweep(display, points, |content| {
            // A character display's writer is told of the error, but the text is not lost.
            ensure!(
                client.update(content + 1).is_ok() || display.is_text(),
                "the flip failed"
            );
            client.comes_to_show(content + 1)?;
            wait_for_repair(display)
        })
        .context("update")?;

        if !display.is_text() {
            client.update(0)?;
            sweep(display, points, |_| {
                client.set_active(false)?;
                is_dark(display)?;
                client.set_active(true)?;
                client.comes_to_show(0)
            })
            .context("blank and unblank")?;
        }
        ensure!(counter(display, "errors")? > 0, "no error was counted");
        Ok(())
    })
}

/// The glass can be right before a repair has ended. A control's lock waits for that.
fn wait_for_repair(display: Display) -> Result<()> {
    thread::sleep(Duration::from_millis(50));
    display
        .vm
        .read(&display.sysfs("refresh_interval_ms"))
        .map(drop)
}

/// Lets exactly one refresh run: the period is long enough to stop the next in time, or if not,
/// the byte count gives it away.
fn one_refresh(display: Display) -> Result<u64> {
    let (file, before) = (
        display.sysfs("refresh_interval_ms"),
        display.panel(|panel| panel.traffic),
    );
    display.vm.put(&file, "250")?;
    eventually(|| same(display.panel(|panel| panel.traffic) != before, true))?;
    display.vm.put(&file, "0")?;
    Ok((display.panel(|panel| panel.traffic) - before).bytes)
}

fn one_refresh_heals(board: Board, rounds: usize) -> Result<()> {
    board.run(|vm| {
        let display = quiet(vm.display(0))?;
        let client = Client::start(display)?;
        // Settings that were changed at run time must come back too.
        match display.module() {
            lcdsim::module::Module::Mono(_) => vm.put(&display.sysfs("contrast"), "43")?,
            lcdsim::module::Module::Text(_) => vm.put("/dev/lcd", "\x1b[LG31f;\x1b[LC\x1b[Lx9;")?,
            lcdsim::module::Module::Colour(_) => {}
        }
        let look = || display.panel(|panel| (panel.chip.state(), panel.chip.visible_changes()));
        let (healthy, changes) = look();
        let bytes = one_refresh(display)?;
        ensure!(
            look() == (healthy.clone(), changes),
            "a refresh disturbed a healthy panel"
        );

        for round in 0..rounds {
            display.panel(|panel| panel.corrupt());
            ensure!(look().0 != healthy, "the noise did nothing");
            let refreshes = one_refresh(display)? / bytes;
            ensure!(
                look().0 == healthy,
                "{refreshes} refreshes did not heal state {round}"
            );
            client.shows(0)?;
        }
        Ok(())
    })
}

fn a_dead_bus_hangs_nothing_and_is_retried_ever_less_often() -> Result<()> {
    let board = pair("debug", "").part(TEXT, Bus::Text4, "");
    let mut vm = board.tolerating(&[Rule::BadArgument]).boot()?;
    let set_all = |vm: &Vm, fault| {
        vm.displays()
            .for_each(|display| display.panel(|panel| panel.fault = fault))
    };
    {
        let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
        set_all(&vm, Fault::Dead);
        for client in &clients[..2] {
            (1..=30).try_for_each(|content| client.update(content))?;
            // Doubling from 20 ms, a dozen tries take half a minute.
            let errors = counter(client.display, "errors")?;
            ensure!((2..=16).contains(&errors), "{errors} attempts for 30 flips");
        }
        (0..30).for_each(|_| drop(clients[2].update(30)));
        let lines = logged(&vm, "cannot reach the panel")?;
        ensure!(
            lines > 0 && logged(&vm, "callbacks suppressed")? > 0 || lines <= 10,
            "{lines} lines were logged"
        );
        set_all(&vm, Fault::None);
        clients
            .iter()
            .try_for_each(|client| client.comes_to_show(30))?;

        set_all(&vm, Fault::Dead);
        unbind(vm.display(0))?;
        std::mem::forget(clients);
    }
    vm.power_off()?;
    same(vm.problems(), vec![])
}

/// Fails the nth allocation of a bind, for every `step`th n until there are no more.
fn probe_survives_allocation_failures(step: usize) -> Result<()> {
    let supply = "power-supply = SUPPLY;";
    let board = Board::new("debug")
        .part(MONO, Bus::Spi, supply)
        .part(SMALL_COLOUR, Bus::I8080, "te-gpios = TE;")
        .part(TEXT, Bus::Text4, "");
    board.run(|vm| {
        vm.shell("cd /sys/kernel/debug; for f in failslab fail_page_alloc; do echo 0 > $f/verbose; echo N > $f/ignore-gfp-wait; done")?;
        for display in vm.displays() {
            let (name, file) = (display.name(), bind_file(display));
            let mut refusals = 0;
            for nth in (1..).step_by(step) {
                if display.is_bound() {
                    unbind(display)?;
                }
                let script = format!("exec 3>{file} 4<>/proc/self/fail-nth; echo {nth} >&4; echo -n {name} >&3 2>/dev/null; read left </proc/self/fail-nth; echo 0 >&4; echo left=$left");
                let report = vm.shell(&script)?;
                refusals += usize::from(!display.is_bound());
                if display.is_bound() && !report.contains("left=0") && !report.ends_with("left=\n") {
                    break;
                }
            }
            ensure!(refusals > 1, "allocation failures stopped only {refusals} probes of {name}");
            Client::start(display)?.shows(0)?;
        }
        no_leaks(vm)
    })
}

// SPDX-License-Identifier: GPL-2.0

//! Bus errors, allocation failures and noise.

use crate::{shared_tests, support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdprotocol::{Reply, Request};
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{chip::Rule, module::Module, picture::Picture, wiring::Bus, Fault},
    session::{Display, Vm},
};
use std::{thread, time::Duration};

const ALL: usize = usize::MAX;

pub fn register(suite: &mut Suite) {
    // The errors in each phase and the states of noise: for the short run, if any, and the long.
    // A start or a refresh over GPIOs is thousands of operations, so those are sampled.
    let panels = [
        ("mono_on_spi", MONO, Bus::Spi, Some((4, 10)), (ALL, 100)),
        ("colour_on_spi", COLOUR, Bus::Spi, Some((4, 10)), (ALL, 100)),
        ("st7789_on_spi", STRIP, Bus::Spi, None, (ALL, 10)),
        ("st7789_on_8080", SMALL_ST7789, Bus::I8080, None, (8, 2)),
        ("text_on_4_bit", TEXT, Bus::Text4, Some((2, 4)), (240, 100)),
        (
            "colour_on_9_bit_spi",
            SMALL_COLOUR,
            Bus::Spi9,
            None,
            (ALL, 8),
        ),
        ("colour_on_8080", SMALL_COLOUR, Bus::I8080, None, (16, 4)),
        ("mono_on_6800", MONO, Bus::M6800, None, (4, 4)),
        ("text_on_8_bit", TEXT, Bus::Text8, None, (6, 8)),
        ("text_on_a_backpack", TEXT, Bus::Backpack, None, (24, 8)),
    ];
    for (name, part, bus, short, long) in panels {
        for (image, sizes, suffix) in [
            ("debug", short, ""),
            ("debug", Some(long), "_at_length"),
            ("stand-in", short.or(Some((2, 2))), "_on_the_stand_in"),
        ] {
            let Some((errors, states)) = sizes else {
                continue;
            };
            (suite.needs, suite.long) = (image, !suffix.is_empty());
            suite.add(
                format!("{name}_recovers_from_noise_and_errors{suffix}"),
                move || {
                    // Half a transfer is by nature a command without its parameters, or half a word.
                    Board::new(image)
                        .part(part, bus, "")
                        .tolerating(&[Rule::BadArgument])
                        .run(|vm| {
                            one_refresh_heals(vm.display(0), states)?;
                            same(
                                vm.display(0).panel(|panel| panel.monitor.violations.len()),
                                0,
                            )?;
                            each_operation_fails_in_turn(vm.display(0), errors)
                        })
                },
            );
        }
    }
    (suite.needs, suite.long) = ("debug", true);
    tests!(suite, a_panel_with_a_command_file_recovers_from_errors);
    suite.needs = "stand-in";
    suite.add("probe_survives_allocation_failures_on_the_stand_in", || {
        probe_survives_allocation_failures("stand-in", 3)
    });
    suite.add("the_picture_outlives_lcdkits_own_backlight", || {
        outlives_its_backlight("stand-in", "lcdkit-backlight")
    });
    suite.needs = "debug";
    suite.add_scaled("probe_survives_allocation_failures", [41, 1], |step| {
        probe_survives_allocation_failures("debug", step)
    });
    tests!(
        suite,
        a_dead_bus_hangs_nothing_and_is_retried_ever_less_often
    );
    suite.needs = "stock";
    let powertip = r#"compatible = "powertip,ph128160t068-laa06", "sitronix,st7735r";"#;
    shared_tests!(suite, one(COLOUR, Bus::Spi, powertip) => a_refresh_heals_the_powertip_colour_module);
    tests!(
        suite,
        the_picture_outlives_its_backlight,
        the_st7735s_needs_and_gets_registers_of_its_own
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

fn each_operation_fails_in_turn(display: Display, points: usize) -> Result<()> {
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
}

/// Its file turns the display on before there are pixels.
fn a_panel_with_a_command_file_recovers_from_errors() -> Result<()> {
    Board::new("debug")
        .part(LISTED, Bus::Spi, "")
        .with(|b| b.firmware.push(listed_firmware()))
        .tolerating(&[Rule::BadArgument, Rule::LitTooSoon])
        .run(|vm| each_operation_fails_in_turn(vm.display(0), ALL))
}

/// The glass can be right before a repair has ended. A control's lock waits for that.
fn wait_for_repair(display: Display) -> Result<()> {
    thread::sleep(Duration::from_millis(50));
    display
        .vm
        .read(&display.sysfs("refresh_interval_ms"))
        .map(drop)
}

/// Lets one refresh run. Writing 0 waits for it to end, and comes before the next is due.
pub fn one_refresh(display: Display) -> Result<()> {
    let (file, before) = (
        display.sysfs("refresh_interval_ms"),
        display.panel(|panel| panel.traffic),
    );
    display.vm.put(&file, "300")?;
    eventually(|| same(display.panel(|panel| panel.traffic) != before, true))?;
    display.vm.put(&file, "0")
}

pub fn one_refresh_heals(display: Display, rounds: usize) -> Result<()> {
    let vm = quiet(display)?.vm;
    let client = Client::start(display)?;
    // Settings that were changed at run time must come back too.
    match display.module() {
        Module::Mono(_) => vm.put(&display.sysfs("contrast"), "43")?,
        Module::Text(_) => vm.put("/dev/lcd", "\x1b[LG31f;\x1b[LC\x1b[Lx9;")?,
        Module::Colour(_) => {}
    }
    let look = || display.panel(|panel| (panel.chip.state(), panel.chip.visible_changes()));
    let (healthy, changes) = look();
    one_refresh(display)?;
    ensure!(
        look() == (healthy.clone(), changes),
        "a refresh disturbed a healthy panel"
    );

    for round in 0..rounds {
        display.panel(|panel| panel.corrupt());
        ensure!(look().0 != healthy, "the noise did nothing");
        one_refresh(display)?;
        ensure!(look().0 == healthy, "a refresh did not heal state {round}");
        client.shows(0)?;
    }
    Ok(())
}

/// Its init list leaves other registers alone than the generic one does.
fn a_refresh_heals_the_powertip_colour_module([display]: [Display; 1]) -> Result<()> {
    one_refresh_heals(display, 4)
}

fn the_st7735s_needs_and_gets_registers_of_its_own() -> Result<()> {
    let board = Board::new("stock")
        .part(ST7735S, Bus::Spi, "")
        .part(ST7735S, Bus::Spi, COLOUR.1);
    let vm = board.boot()?;
    one_refresh_heals(vm.display(0), 4)?;
    Client::start(vm.display(1))?;
    same(
        vm.problems(),
        vec!["panel 1: Clock: the glass is scanned at 80 Hz".into()],
    )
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
        let errors = vm.displays().map(|display| counter(display, "errors"));
        let errors: u64 = errors.sum::<Result<_>>()?;
        // Ten lines come in five seconds, and those writes fail in a fraction of that.
        ensure!(
            (1..errors - 9).contains(&(lines as u64)),
            "{lines} lines were logged for {errors} errors"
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

/// Returns the address of a function in the guest's kernel, and that of the next.
fn extent(vm: &Vm, function: &str) -> Result<(String, String)> {
    let lines = vm.shell(&format!(
        "grep -A 1 ' {function}$' /proc/kallsyms | cut -d ' ' -f 1"
    ))?;
    let (start, end) = lines.trim().split_once('\n').context("no such function")?;
    Ok((format!("0x{start}"), format!("0x{end}")))
}

/// Binds a panel with its `nth` allocation failing, and returns whether there were so many.
fn bind_failing(display: Display, nth: usize) -> Result<bool> {
    const COUNTDOWN: &str = "/proc/self/fail-nth";
    let vm = display.vm;
    let countdown = vm.number(&Request::Open(COUNTDOWN.into()))?;
    let file = vm.number(&Request::Open(bind_file(display)))?;
    let replies = vm.timed(vec![
        Request::Write(countdown, nth.to_string().into()),
        Request::Write(file, display.name().into()),
        Request::Read(COUNTDOWN.into()),
        Request::Write(countdown, "0".into()),
    ]);
    vm.times(vec![Request::Close(countdown), Request::Close(file)])?;
    match replies {
        Ok(replies) => Ok(matches!(&replies[2].1, Reply::Bytes(left) if left == b"0\n")),
        // A refusal is to come of that failure alone.
        refused => errno(refused)
            .and(same(vm.read(COUNTDOWN)?.as_str(), "0"))
            .and(Ok(true)),
    }
}

/// Fails the nth allocation of a bind, for every `step`th n until there are no more.
fn probe_survives_allocation_failures(image: &'static str, step: usize) -> Result<()> {
    let supply = "power-supply = SUPPLY;";
    let board = Board::new(image)
        .part(MONO, Bus::Spi, supply)
        .part(SMALL_COLOUR, Bus::I8080, "te-gpios = TE;")
        .part(TEXT, Bus::Text4, "");
    // The larger panels have only a few allocations of their own, which a coarse step would miss.
    let board = match step {
        4.. => board,
        _ => (board.part(STRIP, Bus::Spi, "").part(LISTED, Bus::Spi, ""))
            .with(|b| b.firmware.push(listed_firmware())),
    };
    board
        .with(|b| (b.fails_allocations, b.tracks_leaks) = (true, true))
        .run(|vm| {
            // If this function fails, the DRM core puts an error pointer and oopses, for any driver.
            let (start, end) = extent(vm, "drm_sysfs_minor_alloc")?;
            for kind in ["failslab", "fail_page_alloc"] {
                for (file, value) in [
                    ("verbose", "0"),
                    ("ignore-gfp-wait", "N"),
                    ("reject-start", &start),
                    ("reject-end", &end),
                ] {
                    vm.put(&format!("/sys/kernel/debug/{kind}/{file}"), value)?;
                }
            }
            for display in vm.displays() {
                let mut refusals = 0;
                for nth in (1..).step_by(step) {
                    if display.is_bound() {
                        unbind(display)?;
                    }
                    let has_failed = bind_failing(display, nth)?;
                    refusals += usize::from(!display.is_bound());
                    if !has_failed {
                        break;
                    }
                }
                ensure!(
                    refusals > 1,
                    "allocation failures stopped only {refusals} probes of {}",
                    display.name()
                );
                Client::start(display)?.shows(0)?;
            }
            no_leaks(vm)
        })
}

fn the_picture_outlives_its_backlight() -> Result<()> {
    outlives_its_backlight("stock", "gpio-backlight")
}

fn outlives_its_backlight(image: &'static str, driver: &str) -> Result<()> {
    let board = Board::new(image).part(MONO, Bus::Spi, "");
    // With device links, the panel would be unbound along with its backlight.
    board
        .with(|b| b.kernel_arguments = "fw_devlink=off")
        .run(|vm| {
            vm.put(
                &format!("/sys/bus/platform/drivers/{driver}/unbind"),
                "light0",
            )?;
            let (display, picture) = (vm.display(0), Picture::noise((128, 64), 1));
            let card = display.open()?;
            card.flip(&card.show(&picture.inverted())?, &picture)?;
            display.glass().must_equal(&picture.monochrome())?;
            // It is tried again at each frame.
            let tries = logged(vm, "cannot switch the backlight")?;
            same((counter(display, "errors")?, tries > 1), (0, true))
        })
}

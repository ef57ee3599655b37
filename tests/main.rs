// SPDX-License-Identifier: GPL-2.0

//! Every test that `scripts/test` runs inside the toolchain.
//!
//! `tests/names.txt` lists them all, so that one which vanishes is a failure.

mod characters;
mod code;
mod emulator;
mod graphics;
mod installing;
mod programs;
mod reliability;
mod selection;
mod sharing;
mod support;
mod wiring;

use crate::{
    characters::*, code::*, emulator::*, graphics::*, installing::*, programs::*, reliability::*,
    wiring::*,
};
use anyhow::Result;
use lcdsim::{
    machine::{board::Board, system::build},
    session::Display,
};
use libtest_mimic::{Arguments, Trial};
use sharing::{Run, Tenant};
use std::{
    collections::BTreeSet, env, panic::Location, process::ExitCode, sync::mpsc, thread,
    time::Instant,
};

struct Test {
    name: String,
    /// Where it was added, below `tests/`.
    file: &'static str,
    /// What `tools/board/build` must make first, with spaces between.
    needs: &'static str,
    /// Runs only with `--long`.
    long: bool,
    body: Body,
}

enum Body {
    Alone(Run),
    Sharing(Tenant),
}

/// Collects tests. Its fields apply to those added next.
#[derive(Default)]
pub struct Suite {
    tests: Vec<Test>,
    group: &'static str,
    needs: &'static str,
    long: bool,
}

impl Suite {
    #[track_caller]
    pub fn add(
        &mut self,
        name: impl AsRef<str>,
        body: impl FnOnce() -> Result<()> + Send + 'static,
    ) {
        self.push(name.as_ref(), Body::Alone(Box::new(body)));
    }

    /// Adds a test that touches nothing but the `N` panels that `fit` adds to a plain board, and so
    /// can share a boot.
    #[track_caller]
    pub fn add_sharing<const N: usize>(
        &mut self,
        name: impl AsRef<str>,
        fit: impl Fn(Board) -> Result<Board> + 'static,
        check: impl FnOnce([Display; N]) -> Result<()> + Send + 'static,
    ) {
        let tenant = Tenant {
            fit: Box::new(fit),
            check: Box::new(|displays| check(displays.try_into()?)),
        };
        self.push(name.as_ref(), Body::Sharing(tenant));
    }

    #[track_caller]
    fn push(&mut self, name: &str, body: Body) {
        let name = format!("{}::{name}", self.group);
        let file = Location::caller().file();
        self.tests.push(Test {
            name,
            file: file.rsplit_once("tests/").map_or(file, |(_, below)| below),
            needs: self.needs,
            long: self.long,
            body,
        });
    }

    /// Adds a test at a small size, and for `--long` at a large one.
    #[track_caller]
    pub fn add_scaled(
        &mut self,
        name: &str,
        sizes: [usize; 2],
        body: impl FnOnce(usize) -> Result<()> + Clone + Send + 'static,
    ) {
        for (size, suffix) in sizes.into_iter().zip(["", "_at_length"]) {
            let body = body.clone();
            self.long = !suffix.is_empty();
            self.add(format!("{name}{suffix}"), move || body(size));
        }
        self.long = false;
    }
}

/// Adds functions as tests, under their own names.
#[macro_export]
macro_rules! tests {
    ($suite:expr, $($function:ident),+ $(,)?) => {{ $($suite.add(stringify!($function), $function);)+ }};
}

/// Adds functions as tests that share a boot, each with the panels of `fit`.
#[macro_export]
macro_rules! shared_tests {
    ($suite:expr, $fit:expr => $($function:ident),+ $(,)?) => {{
        $($suite.add_sharing(stringify!($function), $fit, $function);)+
    }};
}

fn collect() -> Vec<Test> {
    type Group = (&'static str, &'static str, fn(&mut Suite));
    // Slow groups come early, so that no core idles at the end.
    let groups: &[Group] = &[
        ("lint", "source", lint::register),
        ("models", "", models::register),
        ("kunit", "kunit", kunit::register_boot),
        ("faults", "debug", faults::register),
        ("fuzz", "debug", fuzz::register),
        ("stress", "debug", stress::register),
        ("switching", "peers", switching::register),
        ("overlays", "stock", overlays::register),
        ("probe", "stock", probe::register),
        ("lines", "stock peers", lines::register),
        ("kms", "stock source", kms::register),
        ("framebuffer", "stock", framebuffer::register),
        ("other_panels", "stock", other_panels::register),
        ("st7789", "stock", st7789::register),
        ("smooth", "stock", smooth::register),
        ("abilities", "stock", abilities::register),
        ("tearing", "stock", tearing::register),
        ("boards", "stock", boards::register),
        ("touch", "stock", touch::register),
        ("healing", "stock", healing::register),
        ("starting", "stock", starting::register),
        ("reading", "stock", reading::register),
        ("command_files", "stock", command_files::register),
        ("shared_compatibles", "stock", shared_compatibles::register),
        ("relatives", "stock", relatives::register),
        ("buses", "stock", buses::register),
        ("strobes", "stock", strobes::register),
        ("processors", "", processors::register),
        ("updates", "stock", updates::register),
        ("character", "stock", character::register),
        ("charlcd", "peers", charlcd::register),
        ("controls", "stock", controls::register),
        ("scripts", "stock", scripts::register),
        ("truth", "stock", truth::register),
        ("applications", "stock", applications::register),
        ("live", "stock", live::register),
        ("own_board", "stock", own_board::register),
        ("manual", "stock", manual::register),
        ("unicode", "stock", unicode::register),
        ("hd44780", "peers", hd44780::register),
        ("lcdctl", "stock", lcdctl::register),
        ("overlay_options", "stock", overlay_options::register),
        ("install", "", install::register),
        ("power", "stock", power::register),
        ("clients", "stock source", clients::register),
        ("toolkits", "stock", toolkits::register),
        ("raspberry_pi", "stock source", raspberry_pi::register),
        ("initramfs", "disk", initramfs::register),
        ("own_image", "source", own_image::register),
        ("modules", "stock", modules::register),
        ("small_boards", "", small_boards::register),
        ("source", "", source::register),
        ("runner", "", runner::register),
        ("layers", "", layers::register),
        ("kernels", "", kernels::register),
        ("recovery", "stock source", recovery::register),
        ("pacing", "stock", pacing::register),
        ("boot_log", "debug", boot_log::register),
        ("sending", "stock", sending::register),
        ("fbtft", "peers", fbtft::register),
        ("command_lists", "stock", command_lists::register),
        ("portability", "source", portability::register),
        ("kunit", "kunit", kunit::register_cases),
    ];
    let mut suite = Suite::default();
    for &(group, needs, register) in groups {
        (suite.group, suite.needs, suite.long) = (group, needs, false);
        register(&mut suite);
    }
    (suite.group, suite.needs, suite.long) = ("lint", "", false);
    let lines = |tests: Vec<Test>| tests.iter().map(Test::line).collect();
    suite.add("no_test_has_vanished", move || {
        selection::same_as_listed(&lines(collect()))
    });
    suite.tests
}

/// Puts the tests in the order that they are to start.
fn schedule(tests: Vec<Test>) -> Result<Vec<(String, Run)>> {
    let (mut alone, mut tenants) = (vec![], vec![]);
    for Test { name, body, .. } in tests {
        match body {
            Body::Alone(run) => alone.push((name, run)),
            Body::Sharing(tenant) => tenants.push((name, tenant)),
        }
    }
    let [leaders, followers] = sharing::share(tenants)?;
    Ok([leaders, alone, followers].into_iter().flatten().collect())
}

fn main() -> Result<ExitCode> {
    let mut arguments = Arguments::from_args();
    let long = env::var_os("LCD_LONG").is_some_and(|value| !value.is_empty());
    // While one guest sleeps, another has its core. The packaging tests count as one.
    let threads = 2 * thread::available_parallelism()?.get() - usize::from(long);
    arguments.test_threads.get_or_insert(threads);
    let filter = arguments.filter.take().unwrap_or_default();
    let mut tests = collect();
    if env::var_os("LCD_RECORD").is_some() {
        return selection::record(&tests).map(|()| ExitCode::SUCCESS);
    }
    tests.retain(|test| (long || !test.long) && test.matches(&filter));
    let passed = selection::passed_before();
    tests.retain(|test| !passed.contains(&test.name));

    // One build at a time, and all of them before any guest competes for the CPU.
    let needed: BTreeSet<_> = tests
        .iter()
        .flat_map(|test| test.needs.split_whitespace())
        .collect();
    if !arguments.list {
        needed.into_iter().try_for_each(|needs| build(&[needs]))?;
    }

    // A line of ours on standard output could land inside one of the runner's, which are counted.
    let (timed, times) = mpsc::channel();
    let trials = schedule(tests)?.into_iter().map(|(name, run)| {
        let timed = timed.clone();
        Trial::test(name.clone(), move || {
            let start = Instant::now();
            let result = run();
            timed.send((start.elapsed(), name.clone(), result.is_ok()))?;
            // The whole report comes only at the end, which can be an hour away.
            if let Err(error) = &result {
                eprintln!("     {name}: {:.400}", format!("{error:#}"));
            }
            Ok(result.map_err(|error| format!("{error:#}"))?)
        })
    });
    let conclusion = libtest_mimic::run(&arguments, trials.collect());
    // The slowest come last, and after them the failures, where the end of a log has them.
    let mut times: Vec<_> = times.try_iter().collect();
    times.sort_by_key(|&(time, _, has_passed)| (!has_passed, time));
    for (time, name, has_passed) in times {
        let verdict = if has_passed { "" } else { ", and failed" };
        println!("{name} took {:.1} s{verdict}", time.as_secs_f32());
    }
    Ok(conclusion.exit_code())
}

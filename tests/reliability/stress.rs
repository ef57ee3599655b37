// SPDX-License-Identifier: GPL-2.0

//! Unbind, unload and suspend under load, and a crowded bus.

use crate::{
    reliability::power::{prepare_to_suspend, suspend},
    support::*,
    tests, Suite,
};
use anyhow::{ensure, Context, Result};
use lcdprotocol::Request;
use lcdsim::{
    machine::{board::Board, wait::eventually},
    panel::{
        chip::st7565s,
        module::{self, Module},
        wiring::Bus,
    },
    session::Vm,
};
use std::{thread, time::Duration};

pub fn register(suite: &mut Suite) {
    suite.add_scaled("rebind_unload_and_suspend_under_load", [3, 200], |cycles| {
        board("debug").run(|vm| under_load(vm, cycles).and_then(|()| no_leaks(vm)))
    });
    tests!(suite, ten_panels_share_a_busy_bus);
    suite.long = true;
    suite.add("the_same_with_the_larger_panels", || {
        larger("debug").run(|vm| under_load(vm, 24).and_then(|()| no_leaks(vm)))
    });
    suite.needs = "stand-in";
    suite.add("the_same_on_the_stand_in", || {
        board("stand-in").run(|vm| under_load(vm, 42).and_then(|()| no_leaks(vm)))
    });
    // The debug kernel is too slow under emulation to be given a second CPU.
    suite.needs = "stock";
    suite.add_scaled("the_same_on_two_cpus", [12, 200], |cycles| {
        board("stock")
            .with(|b| b.cpus = 2)
            .run(|vm| under_load(vm, cycles))
    });
}

fn board(image: &'static str) -> Board {
    let board = pair(image, "power-supply = SUPPLY;").part(TEXT, Bus::Text8, "");
    board.with(|b| (b.fbdev, b.tracks_leaks) = (true, true))
}

/// The command file turns the display on before there are pixels.
fn larger(image: &'static str) -> Board {
    // The clients set contrasts of 40 and 41.
    let glass = st7565s::Glass {
        millivolts: 9_040,
        ..module::generic_glass(st7565s::Controller::St7567)
    };
    let node = r#"compatible = "sitronix,st7567"; sitronix,contrast = <40>;"#;
    let st7567 = Part(Module::Mono(glass), node);
    Board::new(image)
        .with(|b| b.heals = true)
        .part(st7567, Bus::Spi, "")
        .part(STRIP, Bus::Spi, "power-supply = SUPPLY;")
        .part(LISTED, Bus::Spi, "")
        .with(|b| b.tracks_leaks = true)
        .with(|b| (b.fbdev, b.firmware) = (true, vec![listed_firmware()]))
}

/// Each cycle unbinds and binds one panel, or now and then unloads its module instead. Meanwhile
/// clients flip, draw through mappings, print and write to sysfs.
fn under_load(vm: &Vm, cycles: usize) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    prepare_to_suspend(vm)?;
    for slot in &vm.board.slots {
        vm.ask(&Request::StartLoad(slot.device.clone()))?;
    }
    eventually(|| same(counter(vm.display(1), "frames")? > 2, true))?;
    for cycle in 0..cycles {
        thread::sleep(Duration::from_millis(random.u64(..400)));
        if cycle % 25 == 0 {
            suspend(vm)?;
        }
        let display = vm.display(cycle % 3);
        if cycle % 20 == 1 {
            vm.shell(&format!("rmmod {}", driver(display)))?;
            is_dark(display)?;
            vm.shell(&format!("modprobe {}", driver(display)))?;
        } else {
            unbind(display)?;
            is_dark(display)?;
            bind(display)?;
        }
    }
    ensure!(
        vm.number(&Request::StopLoad)? > 0,
        "the clients did nothing"
    );

    vm.put(&vm.display(0).sysfs("dither"), "none")?;
    vm.displays()
        .try_for_each(|display| Client::start(display)?.comes_to_show(0))?;
    vm.displays()
        .try_for_each(|display| vm.shell(&format!("rmmod {}", driver(display))).map(drop))?;
    eventually(|| vm.shell("rmmod lcdkit")).map(drop)
}

fn ten_panels_share_a_busy_bus() -> Result<()> {
    let board = (0..10).fold(Board::new("debug"), |board, n| {
        board.part([MONO, COLOUR][n % 2], Bus::Spi, "")
    });
    let other = "&spi_0 { other@0 { compatible = \"rohm,dh2228fv\"; reg = <0>; spi-max-frequency = <1000000>; }; };";
    board.with(|b| b.extra = other.into()).run(|vm| {
        let clients: Vec<_> = vm.displays().map(Client::start).collect::<Result<_>>()?;
        // Their refreshes now compete with each other and with the flips.
        vm.displays()
            .try_for_each(|display| vm.put(&display.sysfs("refresh_interval_ms"), "3000"))?;
        vm.shell("renice -n 19 $$; dd if=/dev/zero of=/dev/spidev0.0 bs=64 >/dev/null 2>&1 &")?;
        // At that priority dd can take as long to start as the flips below take to finish.
        let others = || vm.hardware.lock().other_transfers;
        eventually(|| same(others() > 0, true)).context("the other device never started")?;
        let before = others();
        for round in 0..2 {
            let content = |client: &Client| (10 * round + client.display.number) as u64;
            clients
                .iter()
                .try_for_each(|client| client.update(content(client)))?;
            clients
                .iter()
                .try_for_each(|client| client.shows(content(client)))?;
        }
        ensure!(others() > before, "the other device was starved");
        Ok(())
    })
}

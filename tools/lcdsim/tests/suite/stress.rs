// SPDX-License-Identifier: GPL-2.0

//! Unbind, unload and suspend under load, and a crowded bus.

use crate::{power::suspend, support::*, tests, Suite};
use anyhow::{ensure, Result};
use lcdprotocol::Request;
use lcdsim::{
    board::Board,
    vm::{eventually, Vm},
    wiring::Bus,
};
use std::{thread, time::Duration};

pub fn register(suite: &mut Suite) {
    suite.add_scaled("rebind_unload_and_suspend_under_load", [3, 200], |cycles| {
        // A second CPU finds more races, but makes the debug kernel several times slower.
        let cpus = if cycles > 3 { 2 } else { 1 };
        under_load(cpus, |vm| rebind_unload_and_suspend(vm, cycles))
    });
    tests!(suite, ten_panels_share_a_busy_bus);
}

/// Every cycle unbinds and binds. Now and then it also suspends, or unloads the modules.
fn rebind_unload_and_suspend(vm: &Vm, cycles: usize) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    for cycle in 0..cycles {
        thread::sleep(Duration::from_millis(random.u64(..700)));
        if cycle % 20 == 0 {
            suspend(vm)?;
        }
        vm.displays().try_for_each(unbind)?;
        vm.displays().try_for_each(is_dark)?;
        if cycle % 20 == 1 {
            vm.shell("rmmod st7565s_rust st7735r_rust st7066u_rust")?;
            vm.shell("modprobe -a st7565s_rust st7735r_rust st7066u_rust")?;
        } else {
            vm.displays().try_for_each(bind)?;
        }
    }
    Ok(())
}

/// Runs `disturb` while clients flip, draw through mappings, print and write to sysfs.
fn under_load(cpus: u8, disturb: impl FnOnce(&Vm) -> Result<()>) -> Result<()> {
    pair("debug", "power-supply = SUPPLY;")
        .part(TEXT, Bus::Text8, "")
        .with(|b| (b.fbdev, b.cpus) = (true, cpus))
        .run(|vm| {
            for slot in &vm.board.slots {
                vm.ask(&Request::StartLoad(slot.device.clone()))?;
            }
            eventually(|| same(counter(vm.display(1), "frames")? > 2, true))?;
            disturb(vm)?;
            ensure!(
                vm.number(&Request::StopLoad)? > 0,
                "the clients did nothing"
            );

            vm.put(&vm.display(0).sysfs("dither"), "none")?;
            vm.displays()
                .try_for_each(|display| Client::start(display)?.comes_to_show(0))?;
            vm.shell("rmmod st7565s_rust st7735r_rust st7066u_rust")?;
            eventually(|| vm.shell("rmmod lcdkit"))?;
            no_leaks(vm)
        })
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
        let before = vm.hardware.lock().other_transfers;
        for round in 0..3 {
            let content = |client: &Client| (10 * round + client.display.number) as u64;
            clients
                .iter()
                .try_for_each(|client| client.update(content(client)))?;
            clients
                .iter()
                .try_for_each(|client| client.shows(content(client)))?;
        }
        ensure!(
            vm.hardware.lock().other_transfers > before,
            "the other device was starved"
        );
        Ok(())
    })
}

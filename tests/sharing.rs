// SPDX-License-Identifier: GPL-2.0

//! Lets tests share a boot, which takes longer than most of them do.
//!
//! Each such test has panels of its own on the board, and may touch nothing else. They run one
//! after another, always in the same order.

use anyhow::{anyhow, Result};
use lcdsim::{machine::board::Board, session::Display};
use std::{
    ops::Range,
    sync::{Arc, LazyLock},
};

/// The board has no more chip selects.
const MOST_PANELS: usize = 14;
/// Nor has it more sockets.
const MOST_CONTROLLERS: usize = 28;

pub type Run = Box<dyn FnOnce() -> Result<()> + Send>;
type Check = Box<dyn FnOnce(&[Display]) -> Result<()> + Send>;

pub struct Tenant {
    /// Adds its panels.
    pub fit: Box<dyn Fn(Board) -> Result<Board>>,
    pub check: Check,
}

/// One boot, with each test's name and panels.
struct Boot {
    board: Board,
    tests: Vec<(String, Range<usize>, Check)>,
}

impl Boot {
    /// Returns a function for each test. The first to be called runs them all.
    fn start(self) -> Vec<(String, Run)> {
        let names: Vec<_> = self.tests.iter().map(|test| test.0.clone()).collect();
        let verdicts = Arc::new(LazyLock::new(move || {
            let vm = self.board.boot()?;
            let displays: Vec<_> = vm.displays().collect();
            let tests = self.tests.into_iter();
            let verdicts = tests.map(|(_, panels, check)| vm.judge(check(&displays[panels])));
            anyhow::Ok(verdicts.collect::<Vec<_>>())
        }));
        let runs = names.into_iter().enumerate().map(|(number, name)| {
            let verdicts = verdicts.clone();
            let run = move || {
                let verdict = verdicts.as_ref().as_ref();
                let verdict = verdict.and_then(|all| all[number].as_ref().copied());
                verdict.map_err(|error| anyhow!("{error:#}"))
            };
            (name, Box::new(run) as Run)
        });
        runs.collect()
    }
}

fn is_possible(board: &Board) -> bool {
    board.slots.len() <= MOST_PANELS && board.controllers().len() <= MOST_CONTROLLERS
}

/// Puts each test on the first board that has room. Returns the tests that boot the boards, and
/// those that only fetch a verdict.
pub fn share(tenants: Vec<(String, Tenant)>) -> Result<[Vec<(String, Run)>; 2]> {
    let mut boots: Vec<Boot> = vec![];
    for (name, Tenant { fit, check }) in tenants {
        let has_room = |boot: &Boot| fit(boot.board.clone()).is_ok_and(|b| is_possible(&b));
        let place = boots.iter().position(has_room).unwrap_or(boots.len());
        if place == boots.len() {
            let (board, tests) = (Board::new("stock"), vec![]);
            boots.push(Boot { board, tests });
        }
        let Boot { board, tests } = &mut boots[place];
        let first = board.slots.len();
        *board = fit(board.clone())?;
        tests.push((name, first..board.slots.len(), check));
    }
    let (mut leaders, mut followers) = (vec![], vec![]);
    for boot in boots {
        let mut runs = boot.start().into_iter();
        leaders.extend(runs.next());
        followers.extend(runs);
    }
    Ok([leaders, followers])
}

// SPDX-License-Identifier: GPL-2.0

//! Decides what to do next to bring a panel to the state that is wanted of it.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum State {
    Off,
    Asleep,
    On,
}

/// What the decisions depend on.
#[derive(Clone, Copy)]
pub(super) struct Wiring {
    /// The panel is white while it is not driven, and its light cannot be switched.
    pub(super) glares: bool,
    /// Switching the supply off takes the power from the panel.
    pub(super) supply_can_be_cut: bool,
}

impl Wiring {
    /// Returns whether the panel would be a white lamp in `state`.
    pub(super) fn glares_in(self, state: State) -> bool {
        match state {
            State::On => false,
            State::Asleep => self.glares,
            State::Off => self.glares && !self.supply_can_be_cut,
        }
    }
}

/// One thing to do to the chip. Most are named for the method of the controller that does it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Step {
    /// The supply, a reset, and everything else.
    Start,
    Wake,
    Send,
    Refresh,
    Recover,
    Disable,
    /// Disable, unless it is known to sleep; then power off, and the supply.
    Stop {
        may_be_awake: bool,
    },
    /// It is already dark.
    Rest,
}

impl Step {
    /// Returns whether the display is on afterwards.
    pub(super) fn shows(self) -> bool {
        !matches!(self, Self::Disable | Self::Stop { .. } | Self::Rest)
    }
}

/// What a chip that is on is owed besides its changes, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owed {
    Nothing,
    Refresh,
    Recover,
}

pub(super) struct Power {
    wanted: State,
    /// The system sleeps or has shut down, so the panel is to be off whatever is wanted.
    halted: bool,
    /// The last state reached, or `None` if a change of state failed half-way.
    reached: Option<State>,
    /// The last attempt failed.
    failing: bool,
    owed: Owed,
    /// The chip is kept on only to hide a light that cannot be switched.
    black: bool,
    /// It is so in place of a sleep, and is owed what a wake-up would do for it.
    stands_in_for_sleep: bool,
}

impl Power {
    pub(super) fn new() -> Self {
        Self {
            wanted: State::Off,
            halted: false,
            reached: Some(State::Off),
            failing: false,
            owed: Owed::Nothing,
            black: false,
            stands_in_for_sleep: false,
        }
    }

    pub(super) fn wanted(&self) -> State {
        self.wanted
    }

    pub(super) fn want(&mut self, state: State) {
        self.wanted = state;
    }

    pub(super) fn set_halted(&mut self, halted: bool) {
        // The supply may have failed while the system slept.
        if self.halted && !halted && self.black {
            self.owed = Owed::Recover;
        }
        self.halted = halted;
    }

    /// Has everything sent again, though nothing has failed.
    pub(super) fn distrust(&mut self) {
        self.owed = self.owed.max(Owed::Refresh);
    }

    /// Has the chip started afresh, from a reset.
    pub(super) fn forget(&mut self) {
        self.reached = None;
    }

    /// Notes that something besides a step could not be sent.
    pub(super) fn note_failure(&mut self) {
        self.failing = true;
    }

    pub(super) fn is_halted(&self) -> bool {
        self.halted
    }

    pub(super) fn is_failing(&self) -> bool {
        self.failing
    }

    pub(super) fn is_black(&self) -> bool {
        self.black
    }

    pub(super) fn is_healthy(&self) -> bool {
        self.reached == Some(State::On) && !self.failing
    }

    /// Returns whether a frame needs only its changes sent.
    pub(super) fn is_showing(&self) -> bool {
        self.is_healthy() && self.owed == Owed::Nothing && !self.black
    }

    fn goal(&self) -> State {
        if self.halted {
            return State::Off;
        }
        self.wanted
    }

    /// Chooses a step, whose outcome is to be given to [`Self::is_settled_after`].
    pub(super) fn choose(&mut self, wiring: Wiring) -> Step {
        let goal = self.goal();
        self.black = wiring.glares_in(goal);
        let was_asleep = self.stands_in_for_sleep;
        self.stands_in_for_sleep = self.black && (self.halted || goal == State::Asleep);
        let owed = core::mem::replace(&mut self.owed, Owed::Nothing);

        match (if self.black { State::On } else { goal }, self.reached) {
            (State::On, Some(State::On)) => match owed {
                _ if was_asleep && !self.black => Step::Recover,
                Owed::Recover => Step::Recover,
                Owed::Nothing if !self.failing => Step::Send,
                _ => Step::Refresh,
            },
            (State::On, Some(State::Asleep)) => Step::Wake,
            (State::On, _) => Step::Start,
            (State::Asleep, Some(State::On)) if !self.failing => Step::Disable,
            (State::Asleep, Some(State::Asleep)) | (_, Some(State::Off)) => Step::Rest,
            // The reset line darkens a chip that the bus does not reach.
            (_, reached) => Step::Stop {
                may_be_awake: reached != Some(State::Asleep),
            },
        }
    }

    /// Notes how `step` went, and returns whether the attempt is over. `wiring` is as it is now.
    pub(super) fn is_settled_after(&mut self, step: Step, succeeded: bool, wiring: Wiring) -> bool {
        self.failing = !succeeded;
        self.reached = match step {
            Step::Send | Step::Refresh | Step::Rest => self.reached,
            _ if !succeeded => None,
            Step::Start | Step::Wake | Step::Recover => Some(State::On),
            Step::Disable => Some(State::Asleep),
            Step::Stop { .. } => Some(State::Off),
        };
        match step {
            Step::Disable => succeeded,
            // The supply may have stayed on, for somebody else.
            Step::Stop { .. } => !(succeeded && wiring.glares_in(self.goal())),
            _ => true,
        }
    }
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_power)]
mod tests {
    use super::{
        Step::*,
        *, //
    };

    #[derive(Clone, Copy, PartialEq, Eq)]
    enum Event {
        Present,
        Modeset,
        Blank,
        Suspend,
        Resume,
    }

    const EVENTS: [Event; 5] = [
        Event::Present,
        Event::Modeset,
        Event::Blank,
        Event::Suspend,
        Event::Resume,
    ];

    const fn wiring(glares: bool, supply_can_be_cut: bool) -> Wiring {
        Wiring {
            glares,
            supply_can_be_cut,
        }
    }

    const WIRINGS: [Wiring; 4] = [
        wiring(false, false),
        wiring(false, true),
        wiring(true, false),
        wiring(true, true),
    ];

    /// Makes an attempt in which the first `failures` steps fail, and the supply turns out to be
    /// wired as `after` says once it has been switched off. Returns the steps.
    fn attempt(power: &mut Power, wired: &mut Wiring, after: Wiring, failures: usize) -> [Step; 3] {
        let mut steps = [Rest; 3];
        for (count, step) in steps.iter_mut().enumerate() {
            *step = power.choose(*wired);
            if matches!(step, Stop { .. }) {
                wired.supply_can_be_cut = after.supply_can_be_cut;
            }
            if power.is_settled_after(*step, *step == Rest || count >= failures, *wired) {
                return steps;
            }
        }
        // No attempt is this long.
        [Start; 3]
    }

    fn tell(power: &mut Power, event: Event) {
        match event {
            Event::Present => power.want(State::On),
            Event::Modeset => {
                power.want(State::On);
                power.distrust();
            }
            Event::Blank => power.want(State::Asleep),
            Event::Suspend => power.set_halted(true),
            Event::Resume => power.set_halted(false),
        }
    }

    fn first_steps<const N: usize>(mut wired: Wiring, events: [Event; N]) -> [Step; N] {
        let mut power = Power::new();
        events.map(|event| {
            tell(&mut power, event);
            let after = wired;
            attempt(&mut power, &mut wired, after, 0)[0]
        })
    }

    #[test]
    fn each_wiring_takes_its_own_steps_through_a_day() {
        use Event::*;
        let day = [
            Present, Present, Modeset, Blank, Modeset, Suspend, Resume, Present,
        ];
        let stop = Stop { may_be_awake: true };
        let switched = [Start, Send, Refresh, Disable, Wake, stop, Start, Send];
        let expected = [
            switched,
            switched,
            [Start, Send, Refresh, Send, Recover, Send, Recover, Send],
            [Start, Send, Refresh, Send, Recover, stop, Start, Send],
        ];
        assert_eq!(WIRINGS.map(|wired| first_steps(wired, day)), expected);
    }

    #[test]
    fn a_panel_that_was_black_only_since_its_probe_is_not_reset() {
        let steps = first_steps(wiring(true, false), [Event::Resume, Event::Modeset]);
        assert_eq!(steps, [Start, Refresh]);
    }

    #[test]
    fn a_failed_sleep_ends_in_a_stop_and_a_failed_send_in_a_refresh() {
        let (mut power, mut wired) = (Power::new(), WIRINGS[0]);
        let mut run = |event, failures| {
            tell(&mut power, event);
            attempt(&mut power, &mut wired, WIRINGS[0], failures)
        };
        let stop = Stop { may_be_awake: true };
        assert_eq!(run(Event::Present, 1), [Start, Rest, Rest]);
        assert_eq!(run(Event::Present, 0), [Start, Rest, Rest]);
        assert_eq!(run(Event::Present, 1), [Send, Rest, Rest]);
        assert_eq!(run(Event::Present, 0), [Refresh, Rest, Rest]);
        assert_eq!(run(Event::Blank, 1), [Disable, stop, Rest]);
        assert_eq!(run(Event::Blank, 0), [Rest; 3]);
    }

    /// The second of a pair is how the wiring turns out when the supply is switched off.
    #[test]
    fn every_pair_of_wirings_ends_right_after_any_events_and_failures() {
        let choices = 3 * EVENTS.len();
        for (before, after) in WIRINGS.into_iter().flat_map(|a| WIRINGS.map(|b| (a, b))) {
            for mut story in 0..choices.pow(3) {
                let (mut power, mut wired) = (Power::new(), before);
                for _ in 0..3 {
                    tell(&mut power, EVENTS[story % choices / 3]);
                    assert_ne!(
                        attempt(&mut power, &mut wired, after, story % 3),
                        [Start; 3]
                    );
                    story /= choices;
                }
                let was_failing = power.is_failing();
                let repair = attempt(&mut power, &mut wired, after, 0);
                assert!(!was_failing || repair[0] != Send);
                assert!(!power.is_failing());

                let (goal, is_on) = (power.goal(), power.reached == Some(State::On));
                assert_eq!(power.is_black(), wired.glares_in(goal));
                assert_eq!(is_on, goal == State::On || power.is_black());
                assert!(is_on || goal != State::Off || power.reached == Some(State::Off));
                assert_eq!(power.is_showing(), goal == State::On);
            }
        }
    }
}

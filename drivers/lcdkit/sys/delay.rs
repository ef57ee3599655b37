// SPDX-License-Identifier: GPL-2.0

//! Waits that last at least as long as a datasheet asks, and yielding the CPU.

use super::bindings;
use kernel::time::{
    delay::fsleep,
    Delta,
    Instant,
    Monotonic, //
};

/// Sleeps for at least `time`.
///
/// A long `fsleep()` counts jiffies. It ends early if they were behind when it began, as they are
/// while the CPU that keeps them is held up.
pub fn sleep(time: Delta) {
    sleep_in_naps(time, fsleep);
}

fn sleep_in_naps(time: Delta, nap: fn(Delta)) {
    let start = Instant::<Monotonic>::now();
    let mut left = time;
    while left > Delta::ZERO {
        nap(left);
        left = time - start.elapsed();
    }
}

/// Lets other tasks run if one is waiting. May sleep.
pub fn cond_resched() {
    // SAFETY: `cond_resched()` has no requirements beyond a context that may sleep.
    unsafe { bindings::lcdkit_cond_resched() };
}

#[cfg(CONFIG_LCDKIT_KUNIT_TEST)]
#[kernel::prelude::kunit_tests(lcdkit_delay)]
mod tests {
    use super::*;

    #[test]
    fn a_sleep_that_ends_early_is_made_up() {
        let (start, time) = (Instant::<Monotonic>::now(), Delta::from_millis(500));
        sleep_in_naps(time, |left| fsleep(left.min(Delta::from_millis(50))));
        assert!(start.elapsed() >= time);
    }
}

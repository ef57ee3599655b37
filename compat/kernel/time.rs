// SPDX-License-Identifier: GPL-2.0

//! Spans of time, and the monotonic clock.

use crate::bindings;
use core::{
    marker::PhantomData,
    ops, //
};

/// A span of time, in nanoseconds. One that is too long to make is the longest there is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Delta(i64);

#[allow(missing_docs)]
impl Delta {
    pub const ZERO: Self = Self(0);

    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    pub const fn from_micros(micros: i64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    pub const fn from_secs(secs: i64) -> Self {
        Self(secs.saturating_mul(1_000_000_000))
    }

    pub const fn as_nanos(self) -> i64 {
        self.0
    }
}

impl ops::Add for Delta {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl ops::Sub for Delta {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl ops::Mul<i64> for Delta {
    type Output = Self;

    #[inline]
    fn mul(self, factor: i64) -> Self {
        Self(self.0 * factor)
    }
}

/// The clock that never steps, and stands still during suspend.
#[derive(Clone, Copy)]
pub struct Monotonic;

/// A moment on a clock.
#[derive(Clone, Copy)]
pub struct Instant<Clock>(i64, PhantomData<Clock>);

impl Instant<Monotonic> {
    /// Reads the clock.
    #[inline]
    pub fn now() -> Self {
        // SAFETY: It may be called in any context but an NMI.
        Self(unsafe { bindings::ktime_get() }, PhantomData)
    }

    /// Returns the time since this moment.
    #[inline]
    pub fn elapsed(&self) -> Delta {
        Delta(Self::now().0 - self.0)
    }
}

/// Waiting.
pub mod delay {
    use super::*;

    /// Waits for at least `time`, in the way that suits its length. May sleep.
    pub fn fsleep(time: Delta) {
        const LONGEST: u64 = i32::MAX as u64 * 1_000;
        let nanos = u64::try_from(time.0).map_or(LONGEST, |nanos| nanos.min(LONGEST));
        // SAFETY: In microseconds it fits an `int`.
        unsafe { bindings::stand_in_fsleep(nanos) };
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The tearing-effect line, on which a device announces its vertical blanking.
//!
//! Its interrupt is on only while somebody has a use for it, so that an idle system can sleep.

use super::{
    bindings,
    devres::Managed,
    gpio::{
        is_named,
        GpioDesc, //
    },
    log::probe_error,
    raw_device,
    timer::now,
    work::{
        Task,
        Timed, //
    }, //
};
use crate::prelude::*;
use core::{
    ops::Range,
    ptr, //
};
use kernel::sync::atomic::Full;

/// A line is dead after four frames at the slowest rate that chips are set to.
const TIMEOUT_MS: u32 = 100;
const TIMEOUT_NS: u64 = TIMEOUT_MS as u64 * 1_000_000;
/// How long the interrupt stays on after its last use.
const LINGER_NS: u64 = 3 * TIMEOUT_NS;
/// An edge that comes this soon after the interrupt is enabled was latched while it was off.
const STALE_NS: u64 = 200_000;
/// The times between pulses that are believed.
const PERIODS_NS: Range<u64> = 5_000_000..50_000_000;

/// What the interrupt has seen. Times are those of [`now`].
///
/// # Invariants
///
/// Once [`TearingSignal::find`] has handed it out, `pulse` is initialised, and `irq` is ours for
/// as long as the work can run.
struct Pulses {
    irq: c_uint,
    pulse: Opaque<bindings::completion>,
    last: Atomic<u64>,
    /// The time between the last two pulses that were believed.
    gap: Atomic<u64>,
    /// Zero until two pulses have been seen.
    period: Atomic<u64>,
    /// A pulse from before this time says nothing of the period.
    changed_at: Atomic<u64>,
    wanted_until: Atomic<u64>,
    /// Zero while the interrupt is off. Only the work changes it.
    listening_since: Atomic<u64>,
}

// SAFETY: Any task may use a completion, and the rest is integers.
unsafe impl Send for Pulses {}
// SAFETY: A completion does its own locking, and the integers that change are atomic.
unsafe impl Sync for Pulses {}

impl Task for Pulses {
    fn run(this: &Timed<Self>) {
        let left = || this.wanted_until.load(Relaxed).saturating_sub(now());
        match (this.listening_since.load(Relaxed), left()) {
            (0, 1..) => {
                this.listening_since.store(now(), Relaxed);
                // SAFETY: By the type invariant the interrupt is ours, and it was off.
                unsafe { bindings::enable_irq(this.irq) };
            }
            (1.., 0) => {
                // SAFETY: By the type invariant the interrupt is ours.
                unsafe { bindings::disable_irq(this.irq) };
                // Pairs with `demand()`: either that sees this, or we see its time below.
                this.listening_since.xchg(0, Full);
            }
            _ => {}
        }
        match (this.listening_since.load(Relaxed), left()) {
            (0, 0) => {}
            (0, _) => this.schedule(Delta::ZERO),
            (_, left) => this.schedule(Delta::from_nanos(left as i64)),
        }
    }
}

impl Timed<Pulses> {
    /// Keeps the interrupt on for a while. Does not sleep.
    fn demand(&self) {
        self.wanted_until.xchg(now() + LINGER_NS, Full);
        if self.listening_since.load(Relaxed) == 0 {
            self.schedule(Delta::ZERO);
        }
    }
}

impl Pulses {
    /// Returns the time of the last pulse and the period, if the line is pulsing at `now`.
    fn beat(&self, now: u64) -> Option<(u64, u64)> {
        let (last, period) = (self.last.load(Relaxed), self.period.load(Relaxed));
        (period != 0 && now.saturating_sub(last) < TIMEOUT_NS).then_some((last, period))
    }

    /// # Safety
    ///
    /// `cookie` must point to a `Pulses` whose completion is initialised.
    unsafe extern "C" fn handler(_irq: c_int, cookie: *mut c_void) -> bindings::irqreturn {
        // SAFETY: `find()` requested the interrupt with a `Pulses` as its cookie. `Interrupt` keeps
        // that until `free_irq()` has waited for this call.
        let this = unsafe { &*cookie.cast::<Self>() };
        let (now, since) = (now(), this.listening_since.load(Relaxed));
        if now.saturating_sub(since) > STALE_NS {
            let before = this.last.xchg(now, Relaxed);
            let gap = now.saturating_sub(before);
            if before > since.max(this.changed_at.load(Relaxed)) && PERIODS_NS.contains(&gap) {
                let is_steady = this.gap.xchg(gap, Relaxed).abs_diff(gap) < gap >> 6;
                let period = match this.period.load(Relaxed) {
                    0 => gap,
                    // The rate has changed. An average would be wrong for dozens of scans.
                    period if is_steady && period.abs_diff(gap) > period >> 4 => gap,
                    period => (7 * period + gap) >> 3,
                };
                this.period.store(period, Relaxed);
            }
            // SAFETY: `find()` initialised the completion before it requested the interrupt.
            unsafe { bindings::complete(this.pulse.get()) };
        }
        bindings::irqreturn::IRQ_HANDLED
    }
}

/// # Invariants
///
/// The interrupt of `pulses` has been requested, with their address as the cookie.
struct Interrupt {
    pulses: Arc<Timed<Pulses>>,
    _line: GpioDesc,
}

fn cookie(pulses: &Pulses) -> *mut c_void {
    ptr::from_ref(pulses).cast_mut().cast()
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        self.pulses.stop();
        // SAFETY: By the type invariant this cookie is ours. The device link to the GPIO controller
        // keeps the interrupt until we are unbound.
        unsafe { bindings::free_irq(self.pulses.irq, cookie(&self.pulses)) };
    }
}

/// A `te-gpios` line. It falls silent when its device is unbound.
pub(crate) struct TearingSignal {
    dev: ARef<Device>,
    pulses: Arc<Timed<Pulses>>,
    /// When a wait last timed out.
    silent_since: Option<u64>,
    _interrupt: Managed<Interrupt>,
}

impl TearingSignal {
    /// Requests `te-gpios`, if the device has it. A failure is logged.
    pub(crate) fn find(dev: &Device<Bound>) -> Result<Option<Self>> {
        if !is_named(dev, c"te")? {
            return Ok(None);
        }
        let line = GpioDesc::request(dev, c"te", 0, bindings::GPIOD_IN)?;
        let no_irq = |error| probe_error(dev, error, fmt!("te-gpios has no usable interrupt"));

        // The interrupt's number is ours only while its controller is bound.
        //
        // SAFETY: `dev` is valid, and `line` is requested until it is dropped.
        to_result(unsafe { bindings::lcdkit_gpiod_link(raw_device(dev), line.as_raw()) })
            .map_err(no_irq)?;
        // SAFETY: `line` is requested until it is dropped.
        let irq = unsafe { bindings::gpiod_to_irq(line.as_raw()) };
        let irq = c_uint::try_from(irq).map_err(|_| no_irq(Error::from_errno(irq)))?;
        let edge = if line.is_active_low() {
            bindings::IRQF_TRIGGER_FALLING
        } else {
            bindings::IRQF_TRIGGER_RISING
        };
        let pulses = Timed::new(Pulses {
            irq,
            pulse: Opaque::zeroed(),
            last: Atomic::new(0),
            gap: Atomic::new(0),
            period: Atomic::new(0),
            changed_at: Atomic::new(0),
            wanted_until: Atomic::new(0),
            listening_since: Atomic::new(0),
        })?;

        // SAFETY: Nobody else can reach the completion yet, and an `Arc` never moves its value.
        unsafe { bindings::lcdkit_init_completion(pulses.pulse.get()) };
        // SAFETY: The cookie is what the handler needs, and the name is static. `Interrupt` frees
        // the interrupt before it lets go of the cookie.
        to_result(unsafe {
            bindings::request_any_context_irq(
                irq,
                Some(Pulses::handler),
                (edge | bindings::IRQF_NO_AUTOEN) as c_ulong,
                c"lcd-te".as_char_ptr(),
                cookie(&pulses),
            )
        })
        .map_err(no_irq)?;
        // INVARIANT: Those of both types were established just above.
        let interrupt = Interrupt {
            pulses: pulses.clone(),
            _line: line,
        };
        Ok(Some(Self {
            _interrupt: Managed::new(dev, new_mutex!(Some(interrupt)))?,
            dev: dev.into(),
            pulses,
            silent_since: None,
        }))
    }

    /// Returns the nanoseconds between pulses, unless the line is dead. Waits only to learn them.
    pub(crate) fn period(&mut self) -> Option<u64> {
        self.pulses.demand();
        for _ in 0..2 {
            if self.pulses.period.load(Relaxed) == 0 && !self.sees_pulse() {
                return None;
            }
        }
        Some(self.pulses.period.load(Relaxed)).filter(|&period| period != 0 && !self.is_silent())
    }

    /// Has the period learnt afresh, from the next two pulses.
    pub(crate) fn forget_period(&mut self) {
        self.pulses.changed_at.store(now(), Relaxed);
        self.pulses.period.store(0, Relaxed);
    }

    /// Returns the time of the last pulse, unless the next is overdue.
    pub(crate) fn last_pulse(&self) -> Option<u64> {
        let (last, period) = self.pulses.beat(now())?;
        (now().saturating_sub(last) < period + period / 8).then_some(last)
    }

    /// Waits for the next pulse, and returns its time. A dead line delays nothing.
    pub(crate) fn next_pulse(&mut self) -> Option<u64> {
        self.sees_pulse().then(|| self.pulses.last.load(Relaxed))
    }

    /// Returns whether a wait has timed out since the last pulse.
    fn is_silent(&self) -> bool {
        self.silent_since > Some(self.pulses.last.load(Relaxed))
    }

    fn sees_pulse(&mut self) -> bool {
        self.pulses.demand();
        if self.is_silent() {
            return false;
        }
        // SAFETY: By the invariant of `Pulses` the completion is initialised, and `&mut self` means
        // that nobody else is waiting.
        let seen = unsafe { bindings::lcdkit_wait_anew(self.pulses.pulse.get(), TIMEOUT_MS) };
        if !seen && self.silent_since.replace(now()).is_none() {
            dev_warn!(self.dev, "no signal on te-gpios; updates may tear\n");
        }
        seen
    }
}

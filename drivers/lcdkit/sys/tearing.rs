// SPDX-License-Identifier: GPL-2.0

//! The tearing-effect line, on which a chip announces its vertical blanking.

use super::{
    bindings,
    gpio::GpioDesc,
    log::probe_error, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::to_result,
    prelude::*,
    sync::aref::ARef,
    time::msecs_to_jiffies,
    types::Opaque, //
};

/// Four frames at the slowest rate that the chips are set to.
const TIMEOUT_MS: u32 = 100;

/// A `te-gpios` line and its interrupt.
///
/// # Invariants
///
/// `pulse` is an initialised completion, and `irq` has been requested with it as the cookie.
pub struct TearingSignal {
    dev: ARef<Device>,
    irq: c_uint,
    pulse: Pin<KBox<Opaque<bindings::completion>>>,
    silent: bool,
    warned: bool,
    _line: GpioDesc,
}

// SAFETY: Any task may wait on the completion or free the interrupt.
unsafe impl Send for TearingSignal {}

impl TearingSignal {
    /// Requests `te-gpios`, if the device has it. A failure is logged.
    pub fn find(dev: &Device<Bound>) -> Result<Option<Self>> {
        let Some(line) = GpioDesc::request(dev, c"te", bindings::GPIOD_IN)? else {
            return Ok(None);
        };
        let no_irq = |error| probe_error(dev, error, fmt!("te-gpios has no usable interrupt"));

        // SAFETY: `line` is a valid descriptor.
        let irq = unsafe { bindings::gpiod_to_irq(line.as_raw()) };
        let irq = c_uint::try_from(irq).map_err(|_| no_irq(Error::from_errno(irq)))?;
        // SAFETY: `line` is a valid descriptor.
        let edge = match unsafe { bindings::gpiod_is_active_low(line.as_raw()) } {
            0 => bindings::IRQF_TRIGGER_RISING,
            _ => bindings::IRQF_TRIGGER_FALLING,
        };

        // SAFETY: `slot` is valid for writes and pinned.
        let pulse = Opaque::ffi_init(|slot| unsafe { bindings::lcdkit_init_completion(slot) });
        let pulse = KBox::pin_init(pulse, GFP_KERNEL)?;

        // SAFETY: The name is static, and `drop()` frees the interrupt before the cookie.
        to_result(unsafe {
            bindings::request_any_context_irq(
                irq,
                Some(Self::on_pulse),
                edge as c_ulong,
                c"lcd-te".as_char_ptr(),
                pulse.get().cast(),
            )
        })
        .map_err(no_irq)?;

        // INVARIANT: Both were done just above.
        Ok(Some(Self {
            dev: dev.into(),
            irq,
            pulse,
            silent: false,
            warned: false,
            _line: line,
        }))
    }

    /// Waits for the next pulse. After a timeout, returns at once until a pulse is seen again.
    pub fn wait(&mut self) {
        let pulse = self.pulse.get();
        // SAFETY: By the type invariant `pulse` is initialised.
        if self.silent && !unsafe { bindings::completion_done(pulse) } {
            return;
        }
        // SAFETY: As above, and `&mut self` means that nobody else is waiting.
        self.silent = unsafe {
            bindings::lcdkit_reinit_completion(pulse);
            bindings::wait_for_completion_timeout(pulse, msecs_to_jiffies(TIMEOUT_MS)) == 0
        };
        if self.silent && !self.warned {
            self.warned = true;
            dev_warn!(self.dev, "no signal on te-gpios; updates may tear\n");
        }
    }

    /// # Safety
    ///
    /// `cookie` must point to an initialised completion.
    unsafe extern "C" fn on_pulse(_irq: c_int, cookie: *mut c_void) -> bindings::irqreturn {
        // SAFETY: The caller guarantees it.
        unsafe { bindings::complete(cookie.cast()) };
        bindings::irqreturn::IRQ_HANDLED
    }
}

impl Drop for TearingSignal {
    fn drop(&mut self) {
        // SAFETY: By the type invariant this cookie is ours. The device link to the GPIO controller
        // keeps the interrupt until we are unbound; without one, gpiolib may have freed it first,
        // and then this finds no handler to remove.
        unsafe { bindings::free_irq(self.irq, self.pulse.get().cast()) };
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The life of the DRM device: allocation, registration, sleep and release.

use super::{
    clock::Clock,
    draw,
    fbdev,
    graphic::Graphic,
    objects,
    pipeline::{
        Pipeline,
        Private, //
    },
    tables,
    vblank, //
};
use crate::{
    geometry::DisplayMode,
    panel::{
        Files,
        Redraw,
        Worker, //
    },
    pixel::Format,
    prelude::*, //
    presentation::Presentation,
    sys::{
        bindings,
        irq_lock::IrqLock,
        raw_device,
        resources::setup_queue, //
    },
};
use core::{
    mem,
    ops::Deref,
    ptr::NonNull, //
};
use kernel::str::CString;

/// The mode's total width and height, chosen so that a pixel clock in whole kilohertz gives the
/// refresh rate exactly.
const TOTAL: u16 = 1000;

/// Frees the private data. The DRM core has then no further use for the driver structure.
///
/// # Safety
///
/// Only the DRM core may call this, as the driver's `release`.
unsafe extern "C" fn release(drm: *mut bindings::drm_device) {
    let this = drm.cast::<Pipeline>();
    // The managed releases that follow this one look at `driver`, which is about to be freed.
    //
    // SAFETY: The last reference is gone, and the timer does not use this field.
    unsafe { (*drm).driver = tables::DRIVER };
    // SAFETY: Only our devices have this callback, and the core frees the `Pipeline` after it.
    let private = unsafe { (*this).private };
    if private.is_null() {
        return;
    }
    // SAFETY: The `Pipeline` is not yet freed.
    let timer = unsafe { &raw mut (*this).timer };
    // SAFETY: By the invariant of `Pipeline` the timer is initialised along with `private`.
    unsafe { bindings::hrtimer_cancel(timer.cast()) };
    // SAFETY: By that invariant it is a leaked box, and the timer was its last user.
    drop(unsafe { KBox::from_raw(private) });
}

/// Establishes the invariant of a `Pipeline`.
///
/// # Safety
///
/// `this` must be a new device that nobody else can reach, and `private` a leaked box.
unsafe fn adopt(this: *mut Pipeline, private: *mut Private) {
    // SAFETY: Nobody else can reach the device, so nobody reads this.
    unsafe { (*this).private = private };
    // SAFETY: It was allocated as a whole `Pipeline`, and `private` has just been set.
    let this = unsafe { &*this };
    // SAFETY: The timer is unused so far, and stays in place until `release()` has cancelled it.
    unsafe { bindings::lcdkit_hrtimer_setup(this.timer.get(), Some(vblank::on_timer)) };
    // SAFETY: The work is unused so far, and is the one that `set_up()` expects.
    unsafe { bindings::lcdkit_init_setup_work(this.setup.get(), Some(fbdev::set_up)) };
    // SAFETY: The work is unused so far, and is the one that `retry()` expects.
    unsafe { bindings::lcdkit_init_delayed_work(this.retry.get(), Some(draw::retry)) };
}

/// A counted reference to a DRM device.
///
/// # Invariants
///
/// It owns one reference, and the device's objects are initialised.
pub(super) struct DrmDevice(NonNull<Pipeline>);

// SAFETY: Any task may put a DRM device, and what changes in `Private` is locked.
unsafe impl Send for DrmDevice {}
// SAFETY: The DRM functions called through a shared reference do their own locking.
unsafe impl Sync for DrmDevice {}

impl DrmDevice {
    pub(super) fn new(
        parent: &Device<Bound>,
        name: &CStr,
        presentation: &Presentation,
        mode: &DisplayMode,
        formats: &[Format],
        panel: Arc<Worker<dyn Graphic>>,
        framebuffer_files: Files,
    ) -> Result<Self> {
        // The name is copied because open files can outlive the chip driver's module.
        let name = CString::try_from(name)?;
        let private = Private {
            driver: bindings::drm_driver {
                release: Some(release),
                ..tables::driver(name.as_char_ptr())
            },
            _name: name,
            mode: drm_mode(mode)?,
            panel,
            clock: IrqLock::new(Clock::new(mode.refresh_hz))?,
            stale: Atomic::new(0),
            framebuffer_files,
        };
        let private = KBox::into_raw(KBox::new(private, GFP_KERNEL)?);

        // SAFETY: The box has just been leaked, so it is valid.
        let driver = unsafe { &raw const (*private).driver };
        // SAFETY: `parent` is bound, `Pipeline` starts with the device, and the driver structure
        // stays in place until `release()`.
        let pipeline = from_err_ptr(unsafe {
            bindings::__devm_drm_dev_alloc(raw_device(parent), driver, size_of::<Pipeline>(), 0)
        })
        .and_then(|raw| NonNull::new(raw.cast::<Pipeline>()).ok_or(ENOMEM))
        // SAFETY: No device was made, so the box is still ours.
        .inspect_err(|_| drop(unsafe { KBox::from_raw(private) }))?;
        // SAFETY: The allocation is new, zeroed and ours alone, and `private` is a leaked box.
        unsafe { adopt(pipeline.as_ptr(), private) };
        // SAFETY: Devres holds a reference until the parent is unbound.
        unsafe { bindings::drm_dev_get(pipeline.as_ptr().cast()) };

        // INVARIANT: The reference has just been taken. `this` is only returned initialised.
        let this = Self(pipeline);
        let config = fbdev::config(presentation, mode.refresh_hz);
        // SAFETY: The device is live and not yet registered, and the configuration is copied.
        to_result(unsafe { bindings::lcdkit_fbdev_init(this.drm.get(), &config) })?;
        // SAFETY: The device is new, and is registered only after this has succeeded.
        unsafe { objects::init(&this, parent, formats) }?;
        Ok(this)
    }

    /// Waits for the device's workers, and keeps them from running again.
    fn cancel_work(&self) {
        // SAFETY: By the invariant of `Pipeline` the work is initialised, and it never calls this.
        unsafe { bindings::cancel_work_sync(self.setup.get()) };
        // SAFETY: By the invariant of `Pipeline` this one is initialised too, and never calls this.
        unsafe { bindings::lcdkit_disable_delayed_work(self.retry.get()) };
        self.pause_framebuffer();
        self.framebuffer_files.remove();
    }

    fn pause_framebuffer(&self) {
        // SAFETY: By the type invariant the device is live, and has had `lcdkit_fbdev_init()`.
        unsafe { bindings::lcdkit_fbdev_pause(self.as_raw()) };
    }

    /// Undoes one [`Self::pause_framebuffer`].
    fn resume_framebuffer(&self) {
        // SAFETY: By the type invariant the device is live, and has had `lcdkit_fbdev_init()`.
        unsafe { bindings::lcdkit_fbdev_resume(self.as_raw()) };
    }
}

impl Deref for DrmDevice {
    type Target = Pipeline;

    fn deref(&self) -> &Pipeline {
        // SAFETY: By the type invariant we hold a reference, so the device is not released.
        unsafe { self.0.as_ref() }
    }
}

impl Clone for DrmDevice {
    fn clone(&self) -> Self {
        // SAFETY: By the type invariant we hold a reference.
        unsafe { bindings::drm_dev_get(self.as_raw()) };
        // INVARIANT: The new one owns the reference just taken.
        Self(self.0)
    }
}

impl Drop for DrmDevice {
    fn drop(&mut self) {
        // SAFETY: By the type invariant we own a reference.
        unsafe { bindings::drm_dev_put(self.0.as_ptr().cast()) };
    }
}

impl Redraw for DrmDevice {
    fn redraw(&self) -> Result {
        // SAFETY: By the type invariant the device is live and its objects are initialised. This
        // is called for a write to sysfs, and userspace is frozen during a resume.
        unsafe { draw::again(self) }
    }
}

/// A device that userspace can see.
///
/// # Invariants
///
/// The device is registered, and its `setup` has been queued.
pub(super) struct Registration(DrmDevice);

impl Registration {
    /// Starts the console from a worker: its first modeset waits for the panel, and probe should
    /// not. The queue is ordered, so `/dev/fb*` are numbered in the order of probing.
    pub(super) fn new(device: DrmDevice) -> Result<Self> {
        let queue = setup_queue()?;
        // SAFETY: The device is initialised, and this is the only place that registers it.
        let status = unsafe { bindings::drm_dev_register(device.as_raw(), 0) };
        to_result(status).inspect_err(|_| {
            // A late failure leaves this set, and the cleanup would warn about that.
            //
            // SAFETY: We hold a reference, and the core has taken the device's nodes away again.
            unsafe { (*device.as_raw()).registered = false };
            device.cancel_work();
        })?;
        // SAFETY: The work is initialised and queued only here. `drop()` cancels it before it
        // unplugs the device.
        unsafe { bindings::lcdkit_queue_work(queue, device.setup.get()) };
        // INVARIANT: Both were done just above.
        Ok(Self(device))
    }

    /// What is drawn on the framebuffer meanwhile is shown after [`Self::resume`].
    pub(super) fn suspend(&self) -> Result {
        self.0.pause_framebuffer();
        // SAFETY: By the type invariant the device is registered.
        let status = unsafe { bindings::drm_mode_config_helper_suspend(self.0.as_raw()) };
        to_result(status).inspect_err(|_| self.0.resume_framebuffer())
    }

    pub(super) fn resume(&self) -> Result {
        // SAFETY: By the type invariant the device is registered.
        let status = unsafe { bindings::drm_mode_config_helper_resume(self.0.as_raw()) };
        self.0.resume_framebuffer();
        to_result(status)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.0.cancel_work();
        // SAFETY: By the type invariant the device is registered, and only this unplugs it.
        unsafe { bindings::drm_dev_unplug(self.0.as_raw()) };
        // SAFETY: Our reference keeps the device and its objects alive.
        unsafe { bindings::lcdkit_drm_shutdown(self.0.as_raw()) };
    }
}

fn drm_mode(mode: &DisplayMode) -> Result<bindings::drm_display_mode> {
    let (width, height) = (mode.size.width.try_into()?, mode.size.height.try_into()?);
    if !(1..=TOTAL).contains(&width) || !(1..=TOTAL).contains(&height) || mode.refresh_hz == 0 {
        return Err(EINVAL);
    }
    Ok(bindings::drm_display_mode {
        clock: c_int::from(mode.refresh_hz) * c_int::from(TOTAL),
        hdisplay: width,
        hsync_start: width,
        hsync_end: width,
        htotal: TOTAL,
        vdisplay: height,
        vsync_start: height,
        vsync_end: height,
        vtotal: TOTAL,
        width_mm: mode.size_mm.width.try_into()?,
        height_mm: mode.size_mm.height.try_into()?,
        type_: bindings::DRM_MODE_TYPE_DRIVER as u8,
        // SAFETY: All zeroes is an empty mode.
        ..unsafe { mem::zeroed() }
    })
}

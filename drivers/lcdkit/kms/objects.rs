// SPDX-License-Identifier: GPL-2.0

//! Makes the plane, the CRTC, the encoder and the connector of a new device.
//!
//! They are zeroed fields of the `Pipeline`, so they live as long as the device does, and their
//! tables are static. If a step fails, the managed mode configuration destroys the objects made so
//! far when the device is put.

use super::{
    format::fourccs,
    pipeline::Pipeline,
    tables, //
};
use crate::{
    pixel::Format,
    prelude::*, //
    sys::{
        bindings,
        node::is_on_platform_bus, //
    },
};
use core::ptr;

/// The largest buffer that a client may pan over, each way.
const LARGEST_BUFFER: u16 = 4096;

/// # Safety
///
/// The device must have no objects yet, and nobody else may be able to reach it.
pub(super) unsafe fn init(this: &Pipeline, parent: &Device, formats: &[Format]) -> Result {
    let (drm, plane, crtc) = (this.as_raw(), this.plane.get(), this.crtc.get());
    // SAFETY: The device is live, and has no mode configuration yet.
    to_result(unsafe { bindings::drmm_mode_config_init(drm) })?;
    // SAFETY: Nobody else can reach the device, and the borrow ends before the next call into C.
    configure(unsafe { &mut (*drm).mode_config }, formats);

    // SAFETY: The device has its mode configuration, and no plane yet.
    unsafe { init_plane(this, formats) }?;
    let (no_cursor, no_name) = (ptr::null_mut(), ptr::null());
    // SAFETY: The CRTC is unused so far, and the plane is a primary one of the same device.
    to_result(unsafe {
        bindings::drm_crtc_init_with_planes(drm, crtc, plane, no_cursor, tables::CRTC, no_name)
    })?;
    // SAFETY: Nobody else can reach the CRTC, so nobody reads this.
    unsafe { (*crtc).helper_private = tables::CRTC_HELPERS };
    // SAFETY: The device has one CRTC, and no encoder or connector yet.
    unsafe { init_output(this, parent) }?;

    // SAFETY: The device has one CRTC, and this is the only place that sets up its vblank.
    to_result(unsafe { bindings::drm_vblank_init(drm, 1) })?;
    // SAFETY: Nobody else can reach the device, so nobody reads this.
    unsafe { (*drm).max_vblank_count = u32::MAX };

    // SAFETY: All objects are initialised, and each table has a `reset`.
    unsafe { bindings::drm_mode_config_reset(drm) };
    // The reset cannot report an allocation failure, and leaves a state null instead.
    //
    // SAFETY: Nobody else can reach the plane.
    let lacks_a_state = unsafe { (*plane).state }.is_null()
        // SAFETY: Nobody else can reach the CRTC.
        || unsafe { (*crtc).state }.is_null()
        // SAFETY: Nobody else can reach the connector.
        || unsafe { (*this.connector.get()).state }.is_null();
    if lacks_a_state {
        return Err(ENOMEM);
    }
    Ok(())
}

fn configure(config: &mut bindings::drm_mode_config, formats: &[Format]) {
    (config.min_width, config.min_height) = (1, 1);
    (config.max_width, config.max_height) = (LARGEST_BUFFER.into(), LARGEST_BUFFER.into());
    config.preferred_depth = match formats.first() {
        Some(Format::Rgb565) => 16,
        _ => 24,
    };
    config.funcs = tables::MODE_CONFIG;
    config.helper_private = tables::MODE_CONFIG_HELPERS;
}

/// # Safety
///
/// `this` must be the device of [`init`], with its mode configuration and no plane.
unsafe fn init_plane(this: &Pipeline, formats: &[Format]) -> Result {
    let mut codes = KVec::new();
    for code in fourccs(formats) {
        codes.push(code, GFP_KERNEL)?;
    }
    let (plane, count) = (this.plane.get(), codes.len().try_into()?);
    // SAFETY: The plane is unused so far. There are `count` codes, which are copied.
    to_result(unsafe {
        bindings::drm_universal_plane_init(
            this.as_raw(),
            plane,
            0,
            tables::PLANE,
            codes.as_ptr(),
            count,
            ptr::null(),
            bindings::DRM_PLANE_TYPE_PRIMARY,
            ptr::null(),
        )
    })?;
    // SAFETY: Nobody else can reach the plane, so nobody reads this.
    unsafe { (*plane).helper_private = tables::PLANE_HELPERS };
    // SAFETY: The plane is initialised, and may gain properties until the device is registered.
    unsafe { bindings::drm_plane_enable_fb_damage_clips(plane) };
    // Over a black background, both of these come to ignoring alpha.
    let blends = 1 << bindings::DRM_MODE_BLEND_PREMULTI | 1 << bindings::DRM_MODE_BLEND_PIXEL_NONE;
    // SAFETY: The plane is initialised, and the device is still not registered.
    to_result(unsafe { bindings::drm_plane_create_blend_mode_property(plane, blends) })
}

/// # Safety
///
/// `this` must be the device of [`init`], with one CRTC and no encoder or connector.
unsafe fn init_output(this: &Pipeline, parent: &Device) -> Result {
    let (drm, encoder, connector) = (this.as_raw(), this.encoder.get(), this.connector.get());
    let kind = bindings::DRM_MODE_ENCODER_NONE as c_int;
    // SAFETY: The encoder is unused so far, and a null name gets the default one.
    to_result(unsafe {
        bindings::drm_encoder_init(drm, encoder, tables::ENCODER, kind, ptr::null())
    })?;
    // SAFETY: Nobody else can reach the encoder, so nobody reads this.
    unsafe { (*encoder).possible_crtcs = 1 };

    let kind = if is_on_platform_bus(parent) {
        bindings::DRM_MODE_CONNECTOR_Unknown as c_int
    } else {
        bindings::DRM_MODE_CONNECTOR_SPI as c_int
    };
    // SAFETY: The connector is unused so far, and its kind is one of the core's.
    to_result(unsafe { bindings::drm_connector_init(drm, connector, tables::CONNECTOR, kind) })?;
    // SAFETY: Nobody else can reach the connector, so nobody reads this.
    unsafe { (*connector).helper_private = tables::CONNECTOR_HELPERS };
    // SAFETY: Both have just been initialised, on the same device.
    to_result(unsafe { bindings::drm_connector_attach_encoder(connector, encoder) })
}

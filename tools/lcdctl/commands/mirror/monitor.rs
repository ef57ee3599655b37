// SPDX-License-Identifier: GPL-2.0

//! A KMS card as the source, while another program is its master or none is.

use super::{
    buffers::Buffers,
    console::Restorer,
    properties::Properties,
    screens::Screen,
    source::{Shot, Source},
};
use crate::{
    os::{files, kms::Card},
    output::Result,
};
use drm::{
    control::{self, connector, crtc, plane, Device as _},
    ClientCapability, Device as _,
};
use drm_ffi::{mode, DRM_PLANE_TYPE_CURSOR, DRM_PLANE_TYPE_PRIMARY};
use lcdrender::Layer;
use std::{fs::File, io, os::fd::AsFd};

/// Without this capability, a virtual machine's card hides its cursor.
const CURSOR_PLANE_HOTSPOT: u64 = 6;
const CAP_SYS_ADMIN: u32 = 21;

pub struct Monitor {
    file: File,
    /// The outputs that may be followed, with their names.
    connectors: Vec<(connector::Handle, String)>,
    planes: Vec<plane::Handle>,
    /// Each plane that was on show at the last look, with its framebuffer.
    shown: Vec<(plane::Handle, u32)>,
    properties: Properties,
    buffers: Buffers,
    console: Restorer,
}

/// Returns whether the kernel will hand out another program's buffers, as far as can be told.
fn may_read_buffers() -> bool {
    let status = files::text("/proc/self/status").unwrap_or_default();
    let effective = status.lines().find_map(|line| line.strip_prefix("CapEff:"));
    let bits = effective.and_then(|hex| u64::from_str_radix(hex.trim(), 16).ok());
    bits.is_none_or(|bits| (bits >> CAP_SYS_ADMIN) & 1 == 1)
}

impl Monitor {
    pub fn open(screen: &Screen) -> Result<Self> {
        let node = &screen.node;
        if !may_read_buffers() {
            return Err(format!(
                "only root may read the picture of {node}: use sudo, or start \
                 sitronix-lcd-mirror.service"
            ));
        }
        let file = files::open_video_to_read(node)?;
        let card = Card(&file);
        // Whoever opens a card that has no master is made that, and cannot ask not to be. If
        // there is one, this fails and does nothing.
        let _ = card.release_master_lock();
        card.set_client_capability(ClientCapability::Atomic, true)
            .map_err(|error| {
                format!("{node} does not tell of its planes ({error}). Try --from /dev/fb0")
            })?;
        let _ = drm_ffi::set_capability(card.as_fd(), CURSOR_PLANE_HOTSPOT, true);

        let failed = |error| format!("cannot read {node}: {error}");
        let named = |handle| {
            let info = card.get_connector(handle, false).ok()?;
            Some((
                handle,
                format!("{}-{}", info.interface().as_str(), info.interface_id()),
            ))
        };
        let connectors = card.resource_handles().map_err(failed)?.connectors;
        let mut connectors: Vec<_> = connectors.into_iter().filter_map(named).collect();
        if let Some(output) = &screen.output {
            connectors.retain(|(_, name)| name == output);
        }
        Ok(Self {
            connectors,
            planes: card.plane_handles().map_err(failed)?,
            shown: vec![],
            properties: Properties::default(),
            buffers: Buffers::default(),
            console: Restorer::new(screen)
                .map_err(|e| format!("cannot watch {node} with inotify: {e}"))?,
            file,
        })
    }

    /// Returns the CRTC and the name of the first output that is on.
    fn lit_crtc(&mut self) -> io::Result<Option<(crtc::Handle, String)>> {
        let card = Card(&self.file);
        for (connector, name) in &self.connectors {
            let crtc = match self.properties.of(card, *connector) {
                Ok(values) => values.number("CRTC_ID"),
                // Some outputs come and go with their cable.
                Err(error) if error.kind() == io::ErrorKind::NotFound => None,
                Err(error) => return Err(error),
            };
            if let Some(crtc) = crtc.and_then(|id| control::from_u32::<crtc::Handle>(id as u32)) {
                if self.properties.of(card, crtc)?.number("ACTIVE") == Some(1) {
                    return Ok(Some((crtc, name.clone())));
                }
            }
        }
        Ok(None)
    }
}

impl Source for Monitor {
    fn look(&mut self) -> io::Result<Shot> {
        self.console.attend();
        self.buffers.forget_old();
        self.shown.clear();
        let mut shot = Shot::default();
        let Some((crtc, output)) = self.lit_crtc()? else {
            return Ok(shot);
        };
        let card = Card(&self.file);
        let (width, height) = card.get_crtc(crtc)?.mode().map_or((0, 0), |m| m.size());
        shot.scene.size = (width.into(), height.into());
        shot.output = output;

        let mut layers = vec![];
        for &plane in &self.planes {
            // A Raspberry Pi has dozens of planes, and this is the cheap way to pass one over.
            if mode::get_plane(card.as_fd(), plane.into(), None)?.crtc_id != u32::from(crtc) {
                continue;
            }
            let values = self.properties.of(card, plane)?;
            let Some(framebuffer @ 1..) = values.number("FB_ID").map(|id| id as u32) else {
                continue;
            };
            self.shown.push((plane, framebuffer));
            let by_kind = match values.number("type").map(|kind| kind as u32) {
                Some(DRM_PLANE_TYPE_PRIMARY) => 0,
                Some(DRM_PLANE_TYPE_CURSOR) => u64::MAX,
                _ => 1,
            };
            let (height, placement) =
                (values.number("zpos").unwrap_or(by_kind), values.placement());
            match self.buffers.image(card, framebuffer, &mut shot.readings)? {
                Ok(image) => layers.push((height, Layer { image, placement })),
                Err(refusal) => shot.refusals.push(refusal),
            }
        }
        // Planes of one height stay in the order of their numbers, as in the kernel.
        layers.sort_by_key(|&(height, _)| height);
        shot.scene.layers = layers.into_iter().map(|(_, layer)| layer).collect();
        Ok(shot)
    }

    fn has_flipped(&self) -> bool {
        self.shown.iter().any(|&(plane, framebuffer)| {
            let now = mode::get_plane(self.file.as_fd(), plane.into(), None);
            now.is_ok_and(|plane| plane.fb_id != framebuffer)
        })
    }
}

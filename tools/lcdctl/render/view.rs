// SPDX-License-Identifier: GPL-2.0

//! Which part of the screen goes where on the panel.

use crate::{image::Size, scene::Rect};

/// In pixels from the top left corner. The middle of the first pixel is at 0.5.
pub type Point = (f64, f64);

/// What to do when the two have different shapes.
#[derive(Clone, Copy, Default)]
pub enum Fit {
    /// Show it all, between black borders.
    #[default]
    Contain,
    /// Fill the panel with the middle.
    Cover,
    Stretch,
}

/// What the user asked for.
#[derive(Clone, Copy, Default)]
pub struct Framing {
    pub fit: Fit,
    /// The part of the screen to show, if not all.
    pub crop: Option<Rect>,
}

/// Both are in whole pixels.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct View {
    pub screen: Rect,
    pub panel: Rect,
}

impl Framing {
    /// Returns nothing if the crop is off the screen.
    pub(crate) fn view(&self, screen: Size, panel: Size) -> Option<View> {
        let (whole, panel) = (Rect::of_size(screen), Rect::of_size(panel));
        let screen = self.crop.unwrap_or(whole).intersection(&whole)?;
        let (screen, panel) = match self.fit {
            Fit::Contain => (screen, middle(&panel, &screen)),
            Fit::Cover => (middle(&screen, &panel), panel),
            Fit::Stretch => (screen, panel),
        };
        Some(View { screen, panel })
    }

    /// Returns the point of the screen that is shown at a point of the panel, and whether it is
    /// exactly that. In a border it is the nearest one.
    pub fn locate(&self, screen: Size, panel: Size, (x, y): Point) -> Option<(Point, bool)> {
        let View { screen, panel } = self.view(screen, panel)?;
        let shares = [(x - panel.x) / panel.width, (y - panel.y) / panel.height];
        // The far edge belongs to the next pixel, which is not shown.
        let along = |share: f64, len: f64| (share * len).clamp(0.0, len - 0.5);
        let point = (
            screen.x + along(shares[0], screen.width),
            screen.y + along(shares[1], screen.height),
        );
        Some((point, shares.iter().all(|share| (0.0..1.0).contains(share))))
    }
}

/// Returns the largest part in the middle of `outer` that has the shape of `shape`.
fn middle(outer: &Rect, shape: &Rect) -> Rect {
    let scale = (outer.width / shape.width).min(outer.height / shape.height);
    let [width, height] = [shape.width, shape.height].map(|side| (side * scale).round().max(1.0));
    Rect {
        x: outer.x + ((outer.width - width) / 2.0).floor(),
        y: outer.y + ((outer.height - height) / 2.0).floor(),
        width,
        height,
    }
}

impl View {
    /// Returns where a part of the screen would be on a panel that had no edges.
    pub fn project(&self, part: &Rect) -> Rect {
        let (from, to) = (&self.screen, &self.panel);
        // Dividing last keeps whole results exact.
        Rect {
            x: to.x + (part.x - from.x) * to.width / from.width,
            y: to.y + (part.y - from.y) * to.height / from.height,
            width: part.width * to.width / from.width,
            height: part.height * to.height / from.height,
        }
    }
}

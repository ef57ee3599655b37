// SPDX-License-Identifier: GPL-2.0

//! Tells chips apart by their IDs. A panel's maker may have changed those.

use crate::system::node::Node;
use lcd_drivers::{dbi::tables, COLOUR};

#[derive(Clone)]
pub struct Chip {
    /// With its article.
    pub name: String,
    /// The fastest SPI clock in its datasheet.
    pub rated_hz: u32,
    /// How its IDs start.
    ids: &'static [&'static [u8]],
}

/// Chips that have no driver of their own, or that have the ID of one that does.
const OTHERS: [(&str, u32, &[&[u8]]); 3] = [
    (
        "an ILI9486, ILI9488 or ILI9163C",
        15_000_000,
        &[&[0x54, 0x80, 0x66]],
    ),
    ("a GC9106", 10_000_000, &[&[0x00, 0x91, 0x06]]),
    ("a GC9A01", 10_000_000, &[&[0x00, 0x9a, 0x01]]),
];

impl Chip {
    fn of_driver(chip: &tables::Chip) -> Self {
        let name = chip.name.to_string_lossy().to_ascii_uppercase();
        let article =
            if name.starts_with(['A', 'E', 'F', 'H', 'I', 'L', 'M', 'N', 'O', 'R', 'S', 'X']) {
                "an"
            } else {
                "a"
            };
        Self {
            name: format!("{article} {}", name.trim_end_matches(char::is_alphabetic)),
            rated_hz: chip.rated_hz,
            ids: chip.ids,
        }
    }

    /// Returns the chip that has this ID. If several do, it is the expected one.
    pub fn with_id(id: u32, expected: Option<&Self>) -> Option<Self> {
        let others = OTHERS.map(|(name, rated_hz, ids)| Self {
            name: name.into(),
            rated_hz,
            ids,
        });
        let boards = COLOUR.iter().flat_map(|(_, boards)| *boards);
        let ours = boards.map(|board| Self::of_driver(board.chip));
        let mut all = expected.cloned().into_iter().chain(others).chain(ours);
        all.find(|chip| {
            chip.ids
                .iter()
                .any(|start| id.to_be_bytes()[1..].starts_with(start))
        })
    }

    /// Returns the one that the node names, unless it may be any.
    pub fn expected(node: &Node) -> Option<Self> {
        let setup = node.setup().filter(|setup| setup.is_known_chip())?;
        Some(Self::of_driver(setup.chip))
    }
}

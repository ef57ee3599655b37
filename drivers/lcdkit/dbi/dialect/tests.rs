// SPDX-License-Identifier: GPL-2.0

//! Holds every pair of options, in every dialect, to the rules of a setup.

use kernel::prelude::*;

#[kunit_tests(lcdkit_dbi_dialect)]
mod suite {
    use super::*;
    use crate::{
        compatibles::Dialect,
        dbi::{
            dialect::read,
            setup::{
                Depth,
                Framing,
                Setup,
                Startup, //
            },
            tables::{
                madctl::Madctl,
                Board,
                Chip,
                LineTime,
                Register, //
            }, //
        },
        geometry::{
            Orientation,
            Size, //
        },
        property::{
            Properties,
            Value::{
                self,
                Cell,
                Flag, //
            }, //
        },
        testing::FakeNode, //
    };

    /// It can do everything.
    const CHIP: Chip = Chip {
        ram_widths: &[240],
        ram_heights: &[320],
        has_twelve_bits: true,
        line_time: Some(LineTime {
            opcode: 0xc6,
            base: 250,
            step: 16,
            most: 0x1f,
        }),
        ..Chip::ANY
    };
    const UPRIGHT: Board = Board {
        reset_values: &[Register(0xc6, &[0x0f])],
        ..Board::new(&CHIP, Size::new(240, 320), [0x40, 0xe0, 0x80, 0x20])
    };
    const SIDEWAYS: Board = Board::new(&CHIP, Size::new(320, 240), [0xe0, 0x80, 0x20, 0x40]);
    const CLOCKWISE: Board = Board {
        turns: [0x40, 0x20, 0x80, 0xe0],
        ..UPRIGHT
    };
    const ANY: Board = Board::new(&Chip::ANY, Size::new(0, 0), [0; 4]);

    const FILE: [(&CStr, &[u8]); 2] = [
        (c"compatible", b"acme,tft\0panel-mipi-dbi-spi\0"),
        (c"acme,tft.bin", b"MIPI DBI\0\0\0\0\0\0\0\x01\x11\0"),
    ];

    const OPTIONS: [(&CStr, Value); 18] = [
        (c"rotation", Cell(90)),
        (c"rotate", Cell(270)),
        (c"rotate", Cell(1)),
        (c"sitronix,rotation", Cell(90)),
        (c"flip-vertical", Flag),
        (c"width", Cell(135)),
        (c"height", Cell(480)),
        (c"sitronix,height", Cell(200)),
        (c"sitronix,row-offset", Cell(40)),
        (c"buswidth", Cell(9)),
        (c"regwidth", Cell(16)),
        (c"spi-cpol", Flag),
        (c"spi-3wire", Flag),
        (c"sitronix,readable", Flag),
        (c"write-only", Flag),
        (c"sitronix,smooth", Flag),
        (c"te-gpios", Value::Other),
        // This one stands for a sequence.
        (c"init", Value::Other),
    ];

    fn obeys_the_rules(node: &FakeNode<'_>, dialect: Dialect, setup: &Setup) -> bool {
        let is_file = dialect == Dialect::CommandFile;
        let is_shifted = !is_file && node.has(c"regwidth");
        let is_any_chip =
            is_file || dialect != Dialect::Own && node.has(c"init") || setup.is_too_large;
        let lacks_chip_select =
            node.has(c"spi-cpol") && !(is_file && node.has(c"sitronix,readable"));
        let wants_reading = node.has(c"spi-3wire") || node.has(c"sitronix,readable");
        let is_wired = if is_file {
            !node.has(c"write-only")
        } else {
            wants_reading
        };
        let is_read = is_wired && !is_shifted && !lacks_chip_select;
        let has_scan = !is_file && node.has(c"te-gpios");
        let has_twelve_bits = !is_any_chip && !is_shifted;

        let size = setup.turn.picture_size(setup.mode.size);
        let end = Size::new(setup.origin.0 + size.width, setup.origin.1 + size.height);
        let (columns, rows) = if setup.madctl.mv {
            (320, 240)
        } else {
            (240, 320)
        };
        let is_in_ram = end.width <= columns && end.height <= rows;
        let warnings = usize::from(is_wired && wants_reading && !is_read)
            + usize::from(node.has(c"sitronix,smooth") && !has_twelve_bits);

        setup.is_known_chip() != is_any_chip
            && setup.is_read() == is_read
            && setup.twelve_bits().is_ok() == has_twelve_bits
            && setup.scan_register().is_some() == (has_scan && !is_any_chip)
            && (is_in_ram || is_any_chip)
            && (!has_scan || is_any_chip || !setup.madctl.mv)
            && (!is_shifted || setup.wiring.framing == Framing::Line)
            && node.messages.borrow().len() == warnings
    }

    #[test]
    fn every_pair_of_options_is_refused_with_one_cause_or_obeys_the_rules() {
        let dialects = [
            (Dialect::Own, &UPRIGHT),
            (Dialect::Fbtft(c""), &UPRIGHT),
            (Dialect::CommandFile, &ANY),
        ];
        let mut taken = 0;
        for (dialect, board) in dialects {
            for (first, second) in (0..OPTIONS.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let properties = [
                    OPTIONS[first],
                    OPTIONS[second],
                    (c"hactive", Cell(99)),
                    (c"vactive", Cell(99)),
                ];
                let data = [FILE[0], FILE[1], (c"init", b"\x01\0\0\x11")];
                let has_init = first == OPTIONS.len() - 1;
                let node = FakeNode::new(&properties).with_data(&data[..2 + usize::from(has_init)]);
                let is_right = match read(&node, dialect, board) {
                    Ok(setup) => {
                        taken += 1;
                        obeys_the_rules(&node, dialect, &setup)
                    }
                    Err(error) => error == EINVAL && node.messages.borrow().len() == 1,
                };
                assert!(is_right);
            }
        }
        assert!(taken > 400);
    }

    /// Returns the MADCTL of a node with these properties and a list that has `madctl`, and the
    /// last advice.
    fn with_madctl(
        board: &'static Board,
        properties: &[(&CStr, Value)],
        madctl: u8,
    ) -> Result<(Madctl, KVec<u8>)> {
        let data = [(c"init", &[1, 0, 0, 0x36, 0, 0, 0, madctl][..])];
        let node = FakeNode::new(properties).with_data(&data);
        let setup = read(&node, Dialect::Own, board)?;
        let mut advice = KVec::new();
        if let Some(last) = node.messages.borrow().last() {
            advice.extend_from_slice(last.to_bytes(), GFP_KERNEL)?;
        }
        Ok((setup.madctl, advice))
    }

    #[test]
    fn following_the_advice_gives_the_lists_addressing_on_every_board() -> Result {
        for board in [&UPRIGHT, &SIDEWAYS, &CLOCKWISE] {
            for wanted in (0..8).map(|bits| bits << 5) {
                let (madctl, advice) = with_madctl(board, &[], wanted)?;
                assert_eq!(advice.is_empty(), madctl.bits() == wanted);
                let says = |text: &[u8]| advice.windows(text.len()).any(|part| part == text);
                let angles: [(&[u8], _); 3] = [(b"<90>", 90), (b"<180>", 180), (b"<270>", 270)];
                let angle = angles.into_iter().find(|angle| says(angle.0));
                let flip = if says(b"with flip-horizontal") {
                    Flag
                } else {
                    Value::Absent
                };
                let followed = [
                    (c"rotation", Cell(angle.map_or(0, |angle| angle.1))),
                    (c"flip-horizontal", flip),
                ];
                let (madctl, advice) = with_madctl(board, &followed, wanted)?;
                assert!(madctl.bits() == wanted && advice.is_empty());
            }
        }
        Ok(())
    }

    #[test]
    fn the_timing_gives_the_size_the_offsets_and_the_rate() -> Result {
        for (clock, hz) in [(0, 60), (1, 20), (187 * 280 * 30, 30), (u32::MAX, 255)] {
            let timing = [
                (c"hactive", Cell(135)),
                (c"vactive", Cell(240)),
                (c"hback-porch", Cell(52)),
                (c"vback-porch", Cell(40)),
                (c"clock-frequency", Cell(clock)),
            ];
            let panel = read(
                &FakeNode::new(&timing).with_data(&FILE),
                Dialect::CommandFile,
                &ANY,
            )?;
            assert!(panel.mode.size == Size::new(135, 240));
            assert_eq!((panel.origin, panel.mode.refresh_hz), ((52, 40), hz));
            assert!(matches!(panel.startup, Startup::File(list) if list.has(0x11)));
            assert!(panel.depth == Depth::Rgb565 && panel.turn == Orientation::default());
        }
        Ok(())
    }

    #[test]
    fn what_is_out_of_range_is_named() {
        for (name, value, message) in [
            (
                c"hactive",
                481,
                "in panel-timing, hactive is 481; it must be 1 to 480",
            ),
            (
                c"vback-porch",
                65_056,
                "in panel-timing, vback-porch is 65056; it must be 0 to 65055",
            ),
            (
                c"hsync-len",
                1,
                "in panel-timing, hsync-len is 1; it must be one of [0]",
            ),
            (
                c"vsync-active",
                0,
                "in panel-timing, vsync-active means nothing to this panel; remove it",
            ),
        ] {
            let timing = [
                (name, Cell(value)),
                (c"hactive", Cell(320)),
                (c"vactive", Cell(480)),
            ];
            let timing = FakeNode::new(&timing);
            assert!(read(&timing, Dialect::CommandFile, &ANY).is_err());
            assert!(timing.said(message));
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A node in the words of the overlays' parameters, whichever driver it was written for.

use crate::{
    chips::{st7066u, st7565s},
    compatibles::{Dialect, Module},
    dbi::{
        dialect,
        setup::Startup,
        tables::{
            opcode::{INVOFF, INVON},
            Board,
        },
    },
    geometry::{mirrored, Orientation},
    parameter::{
        Parameter::{self, *},
        Values,
    },
    prelude::*,
    property::{text, Properties, Value},
    Node, Words, COLOUR,
};

/// Our parameters for where a colour panel's glass lies. If one is given, all count.
const PLACE: [Parameter; 6] = [Width, Height, ColumnOffset, RowOffset, RamWidth, RamHeight];

const OF_A_COMMAND_FILE: [(Parameter, &CStr); 7] = [
    (Width, c"hactive"),
    (Height, c"vactive"),
    (ColumnOffset, c"hback-porch"),
    (RowOffset, c"vback-porch"),
    (Rotation, c"sitronix,rotation"),
    (FlipH, c"sitronix,flip-horizontal"),
    (FlipV, c"sitronix,flip-vertical"),
];

const OF_FBTFT: [(Parameter, &CStr); 3] = [
    (Width, c"width"),
    (Height, c"height"),
    (Rotation, c"rotate"),
];

#[derive(Clone, Copy)]
enum Chip {
    Colour(&'static Board),
    /// It is known only by its command file.
    Unknown,
    Monochrome(&'static st7565s::panel::Panel),
    Character(&'static st7066u::panel::Panel),
}

/// One setting of a monochrome chip's regulator.
#[derive(Clone, Copy)]
pub struct Drive {
    pub ratio: u32,
    pub contrast: u32,
    pub millivolts: u32,
}

/// What a node's compatible stands for.
#[derive(Clone, Copy)]
pub struct Display {
    pub module: &'static Module,
    pub dialect: Dialect,
    chip: Chip,
}

fn cell(node: &Node, name: &CStr) -> Option<u32> {
    let mut bytes = [0; 12];
    let value = match node.timing(name, &mut bytes) {
        // The least, the typical and the greatest.
        Some(12) => Value::of(Some(&bytes[4..8])),
        Some(len) => Value::of(bytes.get(..len)),
        None => node.value(name),
    };
    match value {
        Value::Cell(number) => Some(number),
        Value::Flag => Some(1),
        _ => None,
    }
}

impl Display {
    pub fn of(node: &Node) -> Option<Self> {
        let module = Module::of(node)?;
        let number = module.claim(node).ok()?;
        let dialect = module.rows[number].dialect;
        let chip = match module.name {
            "st7565s_rust" => Chip::Monochrome(st7565s::PANELS[number]),
            "st7066u_rust" => Chip::Character(st7066u::PANELS[number]),
            _ if dialect == Dialect::CommandFile => Chip::Unknown,
            name => Chip::Colour(COLOUR.iter().find(|driver| driver.0 == name)?.1[number]),
        };
        Some(Self {
            module,
            dialect,
            chip,
        })
    }

    /// Lists the parameters that such a display has, whatever its node says.
    pub fn parameters(&self, node: &Node) -> Vec<Parameter> {
        let graphic = [
            Width,
            Height,
            ColumnOffset,
            Rotation,
            FlipH,
            FlipV,
            Inverted,
        ];
        let mut all = match self.chip {
            Chip::Character(_) => return vec![Columns, Rows, Split],
            Chip::Monochrome(_) => vec![Bias, Ratio, Contrast, StartLine, AdcReverse, ComNormal],
            _ if self.ram_sizes()[0].len() > 1 => vec![RowOffset, RamWidth, RamHeight, Bgr],
            _ => vec![RowOffset, Bgr],
        };
        all.extend(graphic.into_iter().chain(node.is_on_spi().then_some(Speed)));
        all.sort();
        all
    }

    /// Lists the widths and the heights that the chip's memory can have, if they are known.
    pub fn ram_sizes(&self) -> [&'static [usize]; 2] {
        match self.chip {
            Chip::Colour(board) => board.ram_sizes(),
            Chip::Monochrome(_) => [&[st7565s::variant::COLUMNS], &[st7565s::variant::ROWS]],
            _ => [&[], &[]],
        }
    }

    /// Lists the drive voltages that are within a monochrome chip's rating.
    pub fn drives(&self) -> Vec<Drive> {
        use st7565s::command::Field;
        let Chip::Monochrome(panel) = self.chip else {
            return vec![];
        };
        let mut drives = vec![];
        for ratio in (0..).map_while(|n| Field::new(n).ok()) {
            for contrast in (0..=panel.variant.max_contrast(ratio)).flat_map(Field::new) {
                drives.push(Drive {
                    ratio: ratio.get().into(),
                    contrast: contrast.get().into(),
                    millivolts: panel.variant.drive_millivolts(ratio, contrast),
                });
            }
        }
        drives
    }

    /// Returns how the picture lies on the one at rotation 0 with no flips.
    pub fn orientation(&self, rotation: u32, flips: [bool; 2]) -> Orientation {
        match self.chip {
            Chip::Colour(board) => board.orientation(board.addressing(rotation / 90, flips)),
            _ => Orientation::new(rotation / 90, flips[0], flips[1]),
        }
    }

    /// In our overlay for a board that has blue first, `bgr` puts red first.
    fn swaps_bgr(&self) -> bool {
        self.dialect == Dialect::Own && matches!(self.chip, Chip::Colour(board) if board.bgr)
    }

    /// Returns the property that holds a parameter.
    fn property(&self, parameter: Parameter) -> &'static CStr {
        let found = OF_A_COMMAND_FILE.iter().find(|pair| pair.0 == parameter);
        match (self.chip, found) {
            (Chip::Unknown, Some((_, name))) => name,
            _ => parameter.property(),
        }
    }

    /// Returns the parameter that a word of the driver's messages stands for.
    pub fn parameter_in(word: &str) -> Option<Parameter> {
        let own = Parameter::ALL.iter().map(|&own| (own, own.property()));
        let mut all = own.chain(OF_A_COMMAND_FILE).chain(OF_FBTFT);
        Some(all.find(|pair| text(pair.1) == word)?.0)
    }

    /// Returns what the driver makes of a node. A parameter that can have no effect on it is left
    /// out. The cause of a refusal goes to the node's messages.
    pub fn values(&self, node: &Node) -> Result<Values> {
        let parameters = self.parameters(node).into_iter();
        let given = parameters.map(|own| (own, cell(node, self.property(own)).unwrap_or(0)));
        let mut values: Values = given.collect();
        match self.chip {
            Chip::Colour(board) => self.read_colour(node, board, &mut values)?,
            Chip::Unknown => {}
            Chip::Monochrome(panel) => self.read_monochrome(node, panel, &mut values)?,
            Chip::Character(panel) => {
                let (layout, _) = st7066u::panel::read(node, self.dialect, panel)?;
                values.insert(Columns, layout.width.try_into()?);
                values.insert(Rows, layout.height.try_into()?);
                values.insert(Split, layout.split.into());
            }
        }
        Ok(values)
    }

    fn read_monochrome(
        &self,
        node: &Node,
        panel: &st7565s::panel::Panel,
        values: &mut Values,
    ) -> Result {
        use st7565s::command::{self, Command};
        let config = st7565s::setup::read(node, self.dialect, panel)?.config;
        values.insert(Width, config.glass.width.try_into()?);
        values.insert(Height, config.glass.height.try_into()?);
        values.extend(config.commands().filter_map(|command| match command {
            Command::Bias(command::Bias::Ninth) => Some((Bias, 9)),
            Command::Bias(command::Bias::Seventh) => Some((Bias, 7)),
            Command::RegulatorRatio(ratio) => Some((Ratio, ratio.get().into())),
            Command::Contrast(contrast) => Some((Contrast, contrast.get().into())),
            Command::StartLine(line) => Some((StartLine, line.get().into())),
            Command::AdcReverse(is_on) => Some((AdcReverse, is_on.into())),
            Command::ComReverse(is_on) => Some((ComNormal, (!is_on).into())),
            Command::DisplayReverse(is_on) => Some((Inverted, is_on.into())),
            _ => None,
        }));
        Ok(())
    }

    fn read_colour(&self, node: &Node, board: &'static Board, values: &mut Values) -> Result {
        // A tearing line only changes how the same picture is sent. The kernel finds a command
        // file in more places than we do.
        let mut plain = node.clone();
        let is_lost = |name: &CStr| node.firmware(name, 0).is_err();
        if node.string(c"firmware-name")?.is_some_and(is_lost) {
            plain.properties.remove("firmware-name");
        }
        plain
            .properties
            .retain(|name, _| !name.starts_with("te-gpio"));
        let setup = dialect::read(&plain, self.dialect, board);
        node.messages.replace(plain.messages.take());
        let setup = setup?;

        let inverts = matches!(&setup.startup, Startup::Sequence(list)
            if matches!(list.last(&[INVOFF, INVON]), Some((INVON, _))));
        values.insert(Inverted, (setup.inverted || inverts).into());
        values.insert(Bgr, (setup.madctl.bgr != self.swaps_bgr()).into());

        let is_fbtfts = matches!(self.dialect, Dialect::Fbtft(_));
        let angle = match (is_fbtfts, board.has_bilingual_nodes) {
            (true, true) => cell(node, c"rotate"),
            (false, true) => cell(node, c"rotation"),
            _ => cell(node, c"rotate").or(cell(node, c"rotation")),
        };
        let is_odd = angle.is_some_and(|degrees| degrees % 90 != 0 || degrees > 270);
        let angle = angle.filter(|_| !is_odd).unwrap_or(0);
        values.insert(Rotation, angle);
        let turn = self.orientation(angle, [FlipH, FlipV].map(|flip| values[&flip] != 0));
        let habits = &board.fbtft;
        let is_fixed = is_fbtfts && node.has(c"init") && !habits.turns_after_init;
        if is_fixed || is_odd && !habits.odd_angle_is_0 {
            values.retain(|own, _| ![Rotation, FlipH, FlipV, Bgr].contains(own));
        }

        let glass = turn.picture_size(setup.mode.size);
        let (mut left, mut top) = setup.origin;
        if turn.transpose {
            (left, top) = (top, left);
        }
        let [widths, heights] = board.ram_sizes();
        let across = (glass.width, left, turn.mirror_x, board.ram.width, widths);
        let down = (glass.height, top, turn.mirror_y, board.ram.height, heights);
        for ([length, offset, ram], (len, first, is_mirrored, usual, sizes)) in [
            ([Width, ColumnOffset, RamWidth], across),
            ([Height, RowOffset, RamHeight], down),
        ] {
            values.insert(length, len.try_into()?);
            let least = cell(node, ram.property()).map_or(usual, |given| given as usize);
            let size = sizes.iter().find(|&&size| size >= least.max(first + len));
            let Some(&size) = size.filter(|_| !setup.is_too_large) else {
                values.retain(|own, _| ![offset, ram].contains(own));
                continue;
            };
            let start = mirrored(is_mirrored, &(first..first + len), size).start;
            values.insert(offset, start.try_into()?);
            values.entry(ram).and_modify(|own| *own = size as u32);
        }
        Ok(())
    }

    /// Returns the properties that give a node these values, and keep its others.
    pub fn words(&self, node: &Node, changes: &Values) -> Words {
        let mut changes = changes.clone();
        let is_colour = matches!(self.chip, Chip::Colour(_));
        let is_fbtfts = is_colour && matches!(self.dialect, Dialect::Fbtft(_));
        let now = self.values(node).unwrap_or_default();
        // fbtft places the glass in its own way, until a node has any of our properties for that.
        let is_too_large = is_fbtfts && !now.is_empty() && !now.contains_key(&ColumnOffset);
        if is_fbtfts && PLACE.iter().any(|own| changes.contains_key(own)) {
            for (own, value) in now.into_iter().filter(|pair| PLACE.contains(&pair.0)) {
                changes.entry(own).or_insert(value);
            }
        }

        let mut words = Words::new();
        for (parameter, mut value) in changes {
            if parameter == Bgr {
                value ^= u32::from(self.swaps_bgr());
            }
            let data = (!parameter.is_flag() || value == 0).then_some(value);
            let theirs = OF_FBTFT
                .iter()
                .find(|pair| pair.0 == parameter && is_colour);
            let is_only_theirs = is_fbtfts && (parameter == Rotation || is_too_large);
            // Where a node has both spellings, they must agree.
            if let Some((_, name)) = theirs.filter(|pair| is_only_theirs || node.has(pair.1)) {
                words.insert(text(name).into(), data);
            }
            if theirs.is_none() || !is_only_theirs {
                words.insert(text(self.property(parameter)).into(), data);
            }
        }
        words
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The overlays' parameters that describe a display, and not its wires.

use std::{collections::BTreeMap, ffi::CStr};

/// A flag's value is 0 or 1.
pub type Values = BTreeMap<Parameter, u32>;

macro_rules! parameters {
    ($($parameter:ident $name:literal $is_flag:literal $property:literal;)+) => {
        /// They are in the order that an overlay's line needs: the touch screen's after `rotation`.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Parameter {
            $($parameter),+
        }

        impl Parameter {
            pub const ALL: &[Self] = &[$(Self::$parameter),+];

            pub fn name(self) -> &'static str {
                [$($name),+][self as usize]
            }

            pub fn is_flag(self) -> bool {
                [$($is_flag),+][self as usize]
            }

            /// Returns the property that it sets in our own bindings, or in the touch screen's.
            pub fn property(self) -> &'static CStr {
                [$($property),+][self as usize]
            }
        }
    };
}

parameters! {
    Width "width" false c"sitronix,width";
    Height "height" false c"sitronix,height";
    ColumnOffset "column_offset" false c"sitronix,column-offset";
    RowOffset "row_offset" false c"sitronix,row-offset";
    RamWidth "ram_width" false c"sitronix,ram-width";
    RamHeight "ram_height" false c"sitronix,ram-height";
    Rotation "rotation" false c"rotation";
    FlipH "flip_h" true c"flip-horizontal";
    FlipV "flip_v" true c"flip-vertical";
    Bgr "bgr" true c"sitronix,bgr";
    Inverted "inverted" true c"sitronix,inverted";
    Speed "speed" false c"spi-max-frequency";
    Bias "bias" false c"sitronix,bias";
    Ratio "ratio" false c"sitronix,regulator-ratio";
    Contrast "contrast" false c"sitronix,contrast";
    StartLine "start_line" false c"sitronix,start-line";
    AdcReverse "adc_reverse" true c"sitronix,adc-reverse";
    ComNormal "com_normal" true c"sitronix,com-normal";
    Columns "columns" false c"display-width-chars";
    Rows "rows" false c"display-height-chars";
    Split "split" true c"sitronix,split-line";
    SwapXy "swapxy" true c"touchscreen-swapped-x-y";
    InvX "invx" true c"touchscreen-inverted-x";
    InvY "invy" true c"touchscreen-inverted-y";
    XMin "xmin" false c"touchscreen-min-x";
    XMax "xmax" false c"touchscreen-size-x";
    YMin "ymin" false c"touchscreen-min-y";
    YMax "ymax" false c"touchscreen-size-y";
}

impl Parameter {
    /// The overlays also take `rotate`, as the makers' spell it.
    pub fn called(name: &str) -> Option<Self> {
        let name = if name == "rotate" { "rotation" } else { name };
        Self::ALL.iter().copied().find(|own| own.name() == name)
    }

    /// Returns whether it is for the touch controller, which another driver has.
    pub fn is_for_touch(self) -> bool {
        self >= Self::SwapXy
    }

    /// Spells it as in an overlay's line.
    pub fn with(self, value: u32) -> String {
        match (self.is_flag(), value) {
            (true, 0) => format!("{}=off", self.name()),
            (true, _) => self.name().into(),
            (false, _) => format!("{}={value}", self.name()),
        }
    }
}

/// Spells values as in an overlay's line.
pub fn spell(values: &Values) -> String {
    let words = values.iter().map(|(own, &value)| own.with(value));
    words.collect::<Vec<_>>().join(",")
}

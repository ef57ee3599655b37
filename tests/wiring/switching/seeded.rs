// SPDX-License-Identifier: GPL-2.0

//! Makes up a node from a seed.

use super::nodes::{
    colour, hat, init, listed, mainline, mainline_ili9341, mono, st7789, Case, Quirk, FB_ILI9340,
    FB_ILI9341, FB_ILI9486, FB_ST7735R, FB_ST7789V,
};
use fastrand::Rng;
use lcdsim::panel::{chip::dbi::Controller, wiring::Bus};

fn pick<T: Clone>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())].clone()
}

/// Returns a list that gives a picture under fbtft.
fn colour_list(random: &mut Rng, controller: Controller) -> String {
    let mut bytes = |opcode: u32, count| -> Vec<u32> {
        let parameters = (0..count).map(|_| random.u32(..0x100));
        [opcode].into_iter().chain(parameters).collect()
    };
    let (rows, mut steps) = match controller {
        Controller::St7789 => (
            320,
            vec![
                bytes(0xbb, 1),
                bytes(0xb2, 5),
                bytes(0xc6, 1),
                bytes(0xe0, 14),
                bytes(0xc0, 1),
            ],
        ),
        Controller::Ili9341 => (
            320,
            vec![
                bytes(0xc5, 2),
                bytes(0xb6, 3),
                bytes(0xe0, 15),
                bytes(0xf6, 3),
            ],
        ),
        Controller::Unknown | Controller::Ili9486 => {
            (480, vec![bytes(0xfe, 0), bytes(0xdf, 3), bytes(0xb0, 1)])
        }
        _ => (162, vec![bytes(0xb1, 3), bytes(0xc5, 1), bytes(0xe1, 16)]),
    };
    if controller == Controller::St7789 {
        steps.push(vec![0xb0, 0, pick(random, &[0xe0, 0xf0, 0xf8])]);
    }
    let first = random.u32(..rows);
    steps.extend([
        vec![0x36, (random.u32(..0x40) << 2) & !4],
        vec![0x2a, 0, 2, 0, 99],
        vec![0x33, 0, 0, rows >> 8, rows & 0xff, 0, 0],
        vec![0x37, first >> 8, first & 0xff],
        // fbtft sends only the low byte of a cell.
        vec![0x26, 0x104],
        vec![0, random.u32(..30)],
    ]);
    steps.extend([0x13, 0x20, 0x21, 0x21, 0x38, 0x39, 0x34].map(|opcode| vec![opcode]));
    steps.retain(|_| random.bool());
    steps.extend([vec![0x3a, pick(random, &[0x05, 0x55])], vec![0x29]]);
    random.shuffle(&mut steps);
    let reset = [vec![0x21], vec![0x01], vec![0, 130]];
    let reset = &reset[pick(random, &[0, 1, 3])..];
    init(
        &[
            reset,
            &[vec![0x11], vec![0, pick(random, &[5, 120, 300])]],
            &steps,
        ]
        .concat(),
    )
}

fn gamma(random: &mut Rng, count: usize) -> String {
    let (space, end) = (pick(random, &[" ", ","]), pick(random, &["\\n", ";"]));
    let prefix = pick(random, &["", "0x", "1"]);
    let mut curve = || {
        let numbers = (0..count).map(|_| format!("{prefix}{:02X}", random.u8(..)));
        numbers.collect::<Vec<_>>().join(space)
    };
    format!(r#"gamma = "{}{end}{}";"#, curve(), curve())
}

/// Properties that any of fbtft's drivers takes.
fn common(random: &mut Rng) -> String {
    let choices: [&[&str]; 5] = [
        &["", "bgr;", "bgr = <0>;", "bgr = <1>;", "bgr = <2 3>;"],
        &["", "", "fps = <30>;", "fps = <0>;", "fps;"],
        &[
            "",
            "txbuflen = <32768>;",
            "debug = <0>;",
            "regwidth = <8>;",
            "bpp = <32>;",
        ],
        &["", "", "startbyte = <0>;", "regwidth;"],
        &[
            "backlight;",
            "led-gpios = <&GPIO 18 0>;",
            "led-gpios = <&GPIO 18 1>; backlight = <0>;",
            "led-gpio = <&GPIO 18 0>; backlight = <1>;",
        ],
    ];
    choices.map(|choices| pick(random, choices)).join(" ")
}

fn generated_colour(random: &mut Rng, controller: Controller) -> Case {
    let is_small = controller.is_st7735();
    let (old, vendor, chip, relative, curve) = match controller {
        _ if is_small => (FB_ST7735R, "sitronix", "st7735r", "st7735s", 16),
        Controller::Ili9341 if random.bool() => (FB_ILI9340, "ilitek", "ili9340", "ili9342", 15),
        Controller::Ili9341 => (FB_ILI9341, "ilitek", "ili9341", "ili9342", 15),
        _ => (FB_ST7789V, "sitronix", "st7789v", "st7789vw", 14),
    };
    let spellings = [
        format!(r#""{vendor},{chip}""#),
        format!(r#""{vendor},{chip}""#),
        // This driver alone has a table of SPI names, which lacks its own.
        match chip {
            "ili9341" => r#""acme,ili9341""#.into(),
            _ => format!(r#""fbtft,fb_{chip}""#),
        },
        format!(r#""acme,tft", "{vendor},{chip}""#).to_uppercase(),
        format!(r#""{vendor},{relative}", "{vendor},{chip}""#),
    ];
    let mut more = common(random);
    let has_list = controller == Controller::Unknown || random.u8(..3) > 0;
    if has_list {
        more += &colour_list(random, controller);
    }
    // A list can swap rows and columns, so then the picture must fit either way round.
    let (wide, high) = match controller {
        Controller::Unknown => (320, 320),
        Controller::St7789 | Controller::Ili9341 => (240, if has_list { 240 } else { 320 }),
        _ => (132, if has_list { 132 } else { 162 }),
    };
    let mut rotations = vec![
        "",
        "rotate;",
        "rotate = <90>;",
        "rotate = <180>;",
        "rotate = <270 5>;",
    ];
    if is_small && has_list {
        rotations.push("rotate = <1>;");
    }
    more += pick(random, &rotations);
    if has_list || random.u8(..4) > 0 {
        let (width, height) = (random.u32(8..=wide), random.u32(8..=high));
        more += &format!("width = <{width}>; height = <{height}>;");
    }
    if random.bool() {
        more += &gamma(random, curve);
    }
    let mut case = colour(old, controller, &pick(random, &spellings), &more);
    match random.u8(..8) {
        0 => case.has_reset = false,
        1 => case.source += "/delete-property/ dc-gpios; dc-gpio = <&GPIO 25 0>;",
        way @ (2 | 3) => {
            case.source = case.source.replace("buswidth = <8>", "buswidth = <9>");
            case.source += ["", "dc-gpios = <&GPIO 25 0>;"][usize::from(way - 2)];
            case.bus = Bus::Spi9;
        }
        _ => {}
    }
    case
}

fn generated_ili9486(random: &mut Rng) -> Case {
    let angle = 90 * random.u32(..4);
    if random.u8(..3) == 0 {
        let spellings = [
            r#""waveshare,rpi-lcd-35""#,
            r#""ozzmaker,piscreen""#,
            r#""ilitek,ili9486""#,
            r#""acme,piscreen""#,
        ];
        let ignored = pick(
            random,
            &["", "rotate = <90>; bgr; fps = <1>; init = <0x1000021>;"],
        );
        return hat(
            pick(random, &spellings),
            &format!("rotation = <{angle}>; {ignored}"),
        );
    }
    let mut more = common(random).replace("regwidth", "unused");
    more += pick(
        random,
        &[
            "",
            "regwidth = <8>;",
            "SHIFTED regwidth = <16>;",
            "SHIFTED regwidth = <16>;",
        ],
    );
    more += &pick(
        random,
        &[
            format!("rotate = <{angle}>;"),
            format!("rotation = <{angle}>;"),
        ],
    );
    more += &format!(
        "width = <{}>; height = <{}>;",
        random.u32(8..=320),
        random.u32(8..=320)
    );
    if random.bool() {
        more += &colour_list(random, Controller::Ili9486);
    }
    if random.bool() {
        more += &gamma(random, 15);
    }
    let spellings = [
        r#""ilitek,ili9486""#,
        r#""acme,tft", "ilitek,ili9486""#,
        r#""fb_ili9486""#,
    ];
    colour(
        FB_ILI9486,
        Controller::Ili9486,
        pick(random, &spellings),
        &more,
    )
}

fn generated_mono(random: &mut Rng) -> Case {
    let mut more = common(random) + pick(random, &["", "width = <102>;", "height = <0>;"]);
    if random.bool() {
        let mut commands = vec![
            vec![0x40 + random.u32(..64)],
            vec![0xa0 + random.u32(..2)],
            vec![0xa2 + random.u32(..2)],
            vec![0xa6 + random.u32(..2)],
            vec![0xc0 + 8 * random.u32(..2)],
            vec![0x20 + random.u32(..8)],
            vec![0x81, random.u32(..32)],
            vec![0xfa, pick(random, &[0, 0x90])],
            vec![0xe2],
        ];
        commands.retain(|_| random.u8(..4) > 0);
        random.shuffle(&mut commands);
        let bytes = commands.into_iter().flatten().chain([0x2f, 0xaf]);
        more += &init(&bytes.map(|byte| vec![byte]).collect::<Vec<_>>());
    }
    let spellings = [
        r#""UltraChip,uc1701""#,
        r#""ultrachip,uc1701""#,
        r#""fb_uc1701""#,
    ];
    let rotate = pick(random, &[0, 0, 180, 90]);
    let case = mono(
        pick(random, &spellings),
        &format!("rotate = <{rotate}>; {more}"),
    );
    case.with([Quirk::None, Quirk::TurnedMono][usize::from(rotate == 90)])
}

/// A node that the old driver takes, and shows something on, but ours refuses.
fn generated_refusal(random: &mut Rng) -> Case {
    let delays = init(&[
        vec![0x11],
        vec![0x01],
        vec![0x11],
        vec![0x3a, 5],
        vec![0x29],
        vec![0, 5001],
    ]);
    let choices = [
        "latch-gpios = <&GPIO 3 0>;",
        "width = <300>; height = <8>;",
        &delays,
    ];
    st7789(pick(random, &choices)).with(Quirk::Unsupported)
}

pub fn generated(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed);
    let drm = [
        r#""jianda,jd-t18003-t01", "sitronix,st7735r""#,
        r#""jianda,jd-t18003-t01""#,
        r#""acme,jd-t18003-t01""#,
        r#""acme,tft", "okaya,rh128128t""#,
        r#""rh128128t""#,
    ];
    match random.u8(..25) {
        20.. => generated_ili9486(random),
        0..5 => generated_colour(random, Controller::St7735r),
        5..11 => generated_colour(random, Controller::St7789),
        11..13 => generated_colour(random, Controller::Unknown),
        13..15 => generated_mono(random),
        15 => generated_refusal(random),
        16..18 => mainline(pick(random, &drm), 90 * random.u32(..4)),
        _ => {
            let first = format!(
                "acme{seed},{}",
                pick(random, &["tft", "panel-mipi-dbi-spi"])
            );
            let place = [8..160, 8..160, 0..160, 0..160].map(|range| random.u32(range));
            listed(&first, place, random.u8(..32) << 3, random.usize(2..=3))
        }
    }
}

/// A node for any of the four drivers of the ILI9341.
pub fn generated_ili9341(seed: u64) -> Case {
    let random = &mut Rng::with_seed(seed);
    if random.u8(..3) > 0 {
        return generated_colour(random, Controller::Ili9341);
    }
    let spellings = [
        r#""adafruit,yx240qv29", "ilitek,ili9341""#,
        r#""adafruit,yx240qv29""#,
        r#""acme,yx240qv29""#,
        r#""multi-inno,mi0283qt""#,
        r#""acme,tft", "multi-inno,mi0283qt""#,
        r#""mi0283qt""#,
    ];
    let ignored = pick(
        random,
        &["", "rotate = <90>; bgr; fps = <1>; init = <0x1000021>;"],
    );
    let more = format!("rotation = <{}>; {ignored}", 90 * random.u32(..4));
    mainline_ili9341(pick(random, &spellings), &more)
}

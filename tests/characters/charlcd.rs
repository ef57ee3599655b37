// SPDX-License-Identifier: GPL-2.0

//! The same streams go to mainline's hd44780 driver and to ours, and the glass must agree.
//!
//! The streams avoid the differences that the manual lists.

use crate::{support::*, tests, Suite};
use anyhow::{ensure, Context, Result};
use lcdsim::{
    machine::board::Board,
    panel::{chip::Rule, module, wiring::Bus},
    session::Vm,
};

/// Every glyph is defined first, because mainline leaves them as they were at power-on.
fn prologue() -> String {
    let glyphs = [0, 1, 2, 3, 4, 5, 6, 7].map(|n| format!("\x1b[LG{n}0102040810110a0{n};"));
    glyphs.concat() + "\x1b[L+\x0c"
}

const STREAMS: &[&[u8]] = &[
    b"0123456789ABCDEF\n",
    b"second line, which is too long",
    b"\nab\tc\rX",
    b"\x1b[LC\x1b[Lr\x1b[Lr\x08\x08\x08\x08Y",
    b"\x1b[LB\x1b[Lx5y1;\x1b[Lk",
    b"\x1b[Lc\x1b[Ll\x1b[Ly0;\x00\x01\x07\xdf \xff",
    b"\x1b[LG11f001f001f001f00;\x1b[LG71b1B;\x1b[LG9ff;",
    b"\x1b[LL\x1b[LL\x1b[H",
    b"\x1b[LR\x1b[LR\x1b[LR\x1b[Lb\x1b[LCz",
    b"\x1b[Ld\x1b[L-",
    b"\x1b[LD\x1b[L+\x1b[LF\x1b[Lf",
    b"\x1b[2Jtop\nbottom\x1b[Lc\x1b[Ln",
    b"\x1b[LN\x1b[Lx;\x1b[Lx1q;ok",
    b"\x1b[Z\nnext\x1b[1;31m\n",
    b"\x1b[Lq12345678901234567890123",
    b"\x1b[LC\x1b[Lx30;dropped\x1b[Lx3;here",
    b"\x0c\x1b[LI",
    b"again\x1b[L*",
];

/// Returns a piece that leaves the cursor short of the last column, where the drivers agree.
fn random_piece(random: &mut fastrand::Rng, rows: usize) -> String {
    let text: String = (0..random.usize(..8))
        .map(|_| random.alphanumeric())
        .collect();
    let letter = b"DDdCcBb+-lrLRk"[random.usize(..14)] as char;
    let control = ["\n", "\x08", "\t", "\x1b[H", "\r ", "\x0c", "", "", ""][random.usize(..9)];
    format!(
        "\x1b[Lx{}y{};{text}\x1b[L{letter}{control}",
        random.usize(..6),
        random.usize(..rows)
    )
}

/// What programs send to a terminal, and the two rows that it leaves of "before" and "below".
/// Mainline drops each "new" with the sequence before it.
const FOR_A_TERMINAL: &[(&str, [&str; 2])] = &[
    // `clear`, from ncurses for xterm and for the console, and from BusyBox.
    ("\x1b[H\x1b[2J\x1b[3Jnew\n", ["new", ""]),
    ("\x1b[H\x1b[J\x1b[3Jnew\n", ["new", ""]),
    ("\x1b[H\x1b[Jnew\n", ["new", ""]),
    ("\x1bcnew\n", ["new", ""]),
    ("\x1b[H\x1b[Knew", ["new", "below"]),
    ("\x1b[H\x1b[?25l\x1b[1 qnew\x1b[0m", ["newore", "below"]),
    (
        "\x1b[H\x1b[38;2;255;255;255;48;2;100;100;100mnew",
        ["newore", "below"],
    ),
    ("\x1b[H\x1b7\x1b)0new", ["newore", "below"]),
    (
        "\x1b[H\x1b]0;a title\x07\x1b]8;;\x1b\\new",
        ["newore", "below"],
    ),
];

pub fn register(suite: &mut Suite) {
    tests!(
        suite,
        a_terminals_sequences_lose_no_text_as_they_do_on_mainline
    );
    suite.add("every_code_agrees", || {
        compare(
            (16, 2),
            STREAMS.iter().map(|stream| stream.to_vec()).collect(),
            usize::MAX,
        )
    });
    suite.add("every_code_agrees_when_split_across_writes", || {
        compare(
            (16, 2),
            STREAMS.iter().map(|stream| stream.to_vec()).collect(),
            1,
        )
    });
    for (columns, rows) in [(16, 2), (20, 4)] {
        suite.add_scaled(
            &format!("random_streams_agree_on_{columns}x{rows}"),
            [60, 1000],
            move |count| {
                let mut random = fastrand::Rng::with_seed(1);
                compare(
                    (columns, rows),
                    (0..count)
                        .map(|_| random_piece(&mut random, rows).into_bytes())
                        .collect(),
                    9,
                )
            },
        );
    }
}

pub fn agree(vm: &Vm) -> Result<()> {
    let look = |number| {
        vm.display(number)
            .panel(|panel| (panel.chip.text(), panel.is_lit()))
    };
    same(look(1), look(0))?;
    vm.display(1).glass().must_equal(&vm.display(0).glass())
}

/// Mainline's display is the first. It does not wait for the chip's slowest clock, so its short
/// waits are let pass.
fn with_both((columns, rows): (usize, usize), test: impl FnOnce(&Vm) -> Result<()>) -> Result<()> {
    let glass = module::characters(columns, rows);
    let size = format!("display-width-chars = <{columns}>; display-height-chars = <{rows}>;");
    let node = |compatible| format!("compatible = \"{compatible}\"; {size}");
    Board::new("peers")
        .panel(glass, Bus::Text4, &node("hit,hd44780"))
        .excusing_peer(&[Rule::ShortWait])
        .panel(glass, Bus::Text4, &node("sitronix,st7066u"))
        .with(|b| b.coldplug = false)
        .run(|vm| {
            // Mainline's driver takes /dev/lcd, and flashes the backlight for four seconds.
            vm.shell("modprobe board_gpio; modprobe hd44780; modprobe st7066u_rust; sleep 4.5")?;
            quiet(vm.display(1))?;
            test(vm)
        })
}

fn compare(size: (usize, usize), streams: Vec<Vec<u8>>, write_size: usize) -> Result<()> {
    with_both(size, |vm| {
        for stream in [prologue().into_bytes()].iter().chain(&streams) {
            for node in ["/dev/lcd", "/dev/lcd1"] {
                stream
                    .chunks(write_size)
                    .try_for_each(|bytes| vm.put(node, bytes))?;
            }
            agree(vm).with_context(|| format!("after {}", stream.escape_ascii()))?;
        }
        Ok(())
    })
}

fn a_terminals_sequences_lose_no_text_as_they_do_on_mainline() -> Result<()> {
    with_both((16, 2), |vm| {
        for (stream, rows) in FOR_A_TERMINAL {
            for node in ["/dev/lcd", "/dev/lcd1"] {
                vm.put(node, format!("\n\x0cbefore\nbelow{stream}"))?;
            }
            let rows = rows.map(str::as_bytes);
            reads(vm.display(1), &rows).with_context(|| format!("after {stream:?}"))?;
            ensure!(
                reads(vm.display(0), &rows).is_err(),
                "mainline takes {stream:?} too"
            );
        }
        vm.shell("clear >/dev/lcd1; echo again >/dev/lcd1")?;
        reads(vm.display(1), &[b"again", b""])
    })
}

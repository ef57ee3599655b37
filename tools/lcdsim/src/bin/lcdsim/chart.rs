// SPDX-License-Identifier: GPL-2.0

//! The benchmark's chart: a bar for each driver, for bytes and for instructions.

use crate::report::{grouped, Cost, Row};
use std::fmt::{Error, Write};

const SERIES: [(&str, &str); 3] = [
    ("mainline", "#9aa3ad"),
    ("fbtft", "#d8b98a"),
    ("ours", "#1f6feb"),
];
const LABELS: usize = 190;
const COLUMN: usize = 300;
const LONGEST_BAR: u64 = 220;
const ROW: usize = 45;

pub fn draw(panels: &[(&str, Vec<Row>)]) -> Result<String, Error> {
    type Measure = (&'static str, fn(&Cost) -> u64);
    let measures: [Measure; 2] = [
        ("bytes on the bus", |c| c.bytes),
        ("kernel instructions", |c| c.instructions),
    ];
    let (mut body, mut y) = (String::new(), 24);
    for (i, (name, colour)) in SERIES.iter().enumerate() {
        let x = LABELS + 100 * i;
        writeln!(
            body,
            r#"<rect x="{x}" y="12" width="12" height="12" fill="{colour}"/><text x="{}" y="23">{name}</text>"#,
            x + 18
        )?;
    }
    for (panel, rows) in panels {
        y += 34;
        writeln!(
            body,
            r#"<text x="10" y="{y}" font-weight="bold">{panel}</text>"#
        )?;
        for (i, row) in rows.iter().enumerate() {
            writeln!(
                body,
                r#"<text x="10" y="{}">{}</text>"#,
                y + 33 + ROW * i,
                row.title
            )?;
        }
        for (column, (name, measure)) in measures.iter().enumerate() {
            let x = LABELS + COLUMN * column;
            let most = rows
                .iter()
                .flat_map(|row| &row.costs)
                .map(|(_, cost)| measure(cost))
                .max()
                .unwrap_or(1)
                .max(1);
            writeln!(
                body,
                r#"<text x="{x}" y="{y}" font-weight="bold">{name}</text>"#
            )?;
            let bars = rows.iter().enumerate();
            for (i, (driver, cost)) in
                bars.flat_map(|(i, row)| row.costs.iter().map(move |c| (i, c)))
            {
                let series = SERIES.iter().position(|s| s.0 == *driver).ok_or(Error)?;
                let (top, width) = (
                    y + 10 + ROW * i + 13 * series,
                    (measure(cost) * LONGEST_BAR).div_ceil(most) as usize,
                );
                write!(
                    body,
                    r#"<rect x="{x}" y="{top}" width="{width}" height="12" fill="{}"/>"#,
                    SERIES[series].1
                )?;
                writeln!(
                    body,
                    r#"<text x="{}" y="{}" font-size="11">{}</text>"#,
                    x + width + 5,
                    top + 10,
                    grouped(measure(cost))
                )?;
            }
        }
        y += ROW * rows.len();
    }
    let size = format!(r#"width="{}" height="{}""#, LABELS + 2 * COLUMN, y + 20);
    let frame = r#"xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="12""#;
    Ok(format!(
        "<svg {frame} {size}>\n<rect {size} fill=\"white\"/>\n{body}</svg>\n"
    ))
}

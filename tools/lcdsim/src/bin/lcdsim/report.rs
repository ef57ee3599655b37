// SPDX-License-Identifier: GPL-2.0

//! The benchmark's figures, and tables of them in reStructuredText.

/// The cost of one update.
#[derive(Clone, Copy)]
pub struct Cost {
    pub bytes: u64,
    pub transfers: u64,
    pub instructions: u64,
}

/// One scene on one panel, with each driver's name and cost.
pub struct Row {
    pub title: String,
    pub costs: Vec<(&'static str, Cost)>,
}

pub fn table(header: &[&str], rows: Vec<Vec<String>>) -> String {
    let header: Vec<String> = header.iter().map(|cell| cell.to_string()).collect();
    let width = |column: usize| {
        rows.iter()
            .chain([&header])
            .map(|row| row[column].len())
            .max()
            .unwrap_or(0)
    };
    let line = |cells: &[String]| {
        let padded: Vec<_> = cells
            .iter()
            .enumerate()
            .map(|(i, cell)| format!("{cell:<0$}", width(i)))
            .collect();
        padded.join("  ").trim_end().to_owned() + "\n"
    };
    let rule = line(
        &(0..header.len())
            .map(|i| "=".repeat(width(i)))
            .collect::<Vec<_>>(),
    );
    let body: String = rows.iter().map(|row| line(row)).collect();
    format!("{rule}{}{rule}{body}{rule}", line(&header))
}

pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

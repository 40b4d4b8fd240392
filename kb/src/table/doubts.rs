//! Warnings about a table that can be read, but perhaps not as its author meant.

use super::column::{Style, is_failed_formula, looks_like_data};
use super::numbers::looks_numeric;
use super::rows::Rows;
use crate::parser::Fault;

/// How many rows are searched for the header's words.
const SEARCHED_ROWS: usize = 1000;
const DATES: [&str; 7] = ["date", "datum", "fecha", "day", "born", "joined", "deadline"];
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

pub fn header(rows: &Rows) -> Option<Fault> {
    let below = |column| rows.column(column).skip(1).take(SEARCHED_ROWS);
    let stem = |cell| str::strip_suffix(cell, char::is_numeric).map(|rest| rest.trim_end_matches(char::is_numeric));
    let named = || rows.row(0).enumerate().filter(|(_, name)| !name.is_empty());
    let fits_its_column = |(column, name): (usize, _)| {
        looks_like_data(name)
            || below(column).any(|cell| cell == name || stem(name).is_some() && stem(cell) == stem(name))
    };
    // In a narrow table, such as the edges of a graph, a value moves between the columns.
    let moves = || named().any(|(column, name)| below(1 - column).any(|cell| cell == name));
    (named().any(fits_its_column) || rows.width() == 2 && moves()).then(|| {
        Fault::new(rows.span(0), "the first row looks like data, but is read as a header")
            .help("pass --no-header if it is data")
    })
}

/// A spreadsheet counts days from 1900, and saves that count if a column has lost its format.
pub fn serial_dates(rows: &Rows) -> Option<Fault> {
    let is_serial = |cell: &str| cell.parse::<f64>().is_ok_and(|days| (10_000.0..80_000.0).contains(&days));
    let names_dates = |name: &str| {
        name.split(|c: char| !c.is_alphabetic()).any(|word| DATES.iter().any(|date| date.eq_ignore_ascii_case(word)))
    };
    let cells =
        |column| (1..rows.len()).map(move |row| (row, rows.cell(row, column))).filter(|(_, cell)| !cell.is_empty());
    let named = (0..rows.width()).filter(|&column| names_dates(rows.cell(0, column)));
    named.filter(|&column| cells(column).all(|(_, cell)| is_serial(cell))).find_map(|column| {
        let (row, cell) = cells(column).next()?;
        let message = format!("column {} is named as dates, but `{cell}` is read as a number", rows.number(column));
        Some(Fault::new(rows.span(row), message).help("give the column a date format, and save it again"))
    })
}

pub fn totals(rows: &Rows) -> Option<Fault> {
    let last = rows.len().checked_sub(1)?;
    let label = rows.row(last).find(|cell| !cell.is_empty())?;
    let is_total = TOTALS.iter().any(|word| word.eq_ignore_ascii_case(label.trim_end_matches(':')));
    (last > 0 && is_total && label.starts_with(char::is_uppercase) && rows.row(last).any(looks_numeric)).then(|| {
        Fault::new(rows.span(last), "the last row looks like totals, but is read as data").help("remove it if it is")
    })
}

/// Text orders above every number, so `n/a` in a column of amounts would pass `Amount > 1000`.
pub fn column(rows: &Rows, column: usize, style: &Style) -> Vec<Fault> {
    let at = |row, what: String| Fault::new(rows.span(row), format!("column {} {what}", rows.number(column)));
    let (mut amounts, mut others, mut stray, mut failed) = (0, 0, None, None);
    for (row, cell) in rows.column(column).enumerate().filter(|(_, cell)| !cell.is_empty()) {
        if looks_numeric(cell) {
            amounts += 1;
        } else if is_failed_formula(cell) {
            failed = failed.or(Some((row, cell)));
        } else {
            (others, stray) = (others + 1, stray.or(Some((row, cell))));
        }
    }
    let stray = stray.filter(|_| amounts > others).map(|(row, cell)| {
        at(row, format!("holds numbers, but `{cell}` is read as text")).help(match (row, others) {
            (0, 1) => {
                "if this row gives units or more names, remove it; if the number is missing, leave the cell empty"
            }
            _ => "write a plain number, or leave the cell empty if it is missing",
        })
    });
    let failed = failed.map(|(row, cell)| {
        at(row, format!("has the error `{cell}`, which is read as missing")).help("mend the formula, or empty the cell")
    });
    let mixed = style.currencies.map(|[one, other]| {
        at(0, format!("has both {one} and {other}, so its amounts are read as text"))
            .help("give the currency a column of its own")
    });
    [stray, failed, mixed].into_iter().flatten().collect()
}

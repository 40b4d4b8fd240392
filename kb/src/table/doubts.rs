//! Warnings about a table that can be read, but perhaps not as its author meant.

use super::census::Census;
use crate::cell::looks_like_data;
use crate::cell::numbers::looks_numeric;
use crate::fault::Fault;
use crate::source::Span;

const DATES: [&str; 7] = ["date", "datum", "fecha", "day", "born", "joined", "deadline"];
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

pub fn title(span: Span, is_passed_over: bool, first_line: usize) -> Fault {
    match is_passed_over {
        true => Fault::new(span, format!("this is read as a title, and the table from line {first_line}"))
            .help("put an empty line under a title, name every column in a header, or start a table of one column with `sep=|`"),
        false => Fault::new(span, "this may be a title, but is read as the table's first row")
            .help("remove a title, or else the empty line under it"),
    }
}

pub fn header(span: Span, names: &[String], rows: &[Vec<String>]) -> Option<Fault> {
    let below = |column: usize| rows.iter().filter_map(move |row| row.get(column)).map(String::as_str);
    let stem = |cell| str::strip_suffix(cell, char::is_numeric).map(|rest| rest.trim_end_matches(char::is_numeric));
    let named = || names.iter().map(String::as_str).enumerate().filter(|(_, name)| !name.is_empty());
    let fits_its_column = |(column, name): (usize, _)| {
        looks_like_data(name)
            || below(column).any(|cell| cell == name || stem(name).is_some() && stem(cell) == stem(name))
    };
    // In a narrow table, such as the edges of a graph, a value moves between the columns.
    let moves = || named().any(|(column, name)| below(1 - column).any(|cell| cell == name));
    (named().any(fits_its_column) || names.len() == 2 && moves()).then(|| {
        Fault::new(span, "the first row looks like data, but is read as a header")
            .help("pass --no-header if it is data")
    })
}

/// A spreadsheet counts days from 1900, and saves that count if a column has lost its format.
pub fn serial_dates(column: usize, name: &str, census: &Census) -> Option<Fault> {
    let names_dates =
        name.split(|c: char| !c.is_alphabetic()).any(|word| DATES.iter().any(|date| date.eq_ignore_ascii_case(word)));
    let first = census.numbers.first.as_ref().filter(|_| names_dates && !census.has_more_than_serials)?;
    let message = format!("column {} is named as dates, but `{}` is read as a number", column + 1, first.text);
    Some(Fault::new(first.row, message).help("give the column a date format, and save it again"))
}

pub fn totals(span: Span, last: &[String]) -> Option<Fault> {
    let label = last.iter().find(|cell| !cell.is_empty())?;
    let is_total = TOTALS.iter().any(|word| word.eq_ignore_ascii_case(label.trim_end_matches(':')));
    (is_total && label.starts_with(char::is_uppercase) && last.iter().any(|cell| looks_numeric(cell)))
        .then(|| Fault::new(span, "the last row looks like totals, but is read as data").help("remove it if it is"))
}

/// Text orders above every number, so `n/a` in a column of amounts would pass `Amount > 1000`.
pub fn column(column: usize, census: &Census, top: Span) -> Vec<Fault> {
    let at = |row, what: String| Fault::new(row, format!("column {} {what}", column + 1));
    let Census { numbers, others, failed_formulas, .. } = census;
    let stray = others.first.as_ref().filter(|_| numbers.count > others.count).map(|cell| {
        at(cell.row, format!("holds numbers, but `{}` is read as text", cell.text)).help(
            match cell.row == top && others.count == 1 {
                true => {
                    "if this row gives units or more names, remove it; if the number is missing, leave the cell empty"
                }
                false => "write a plain number, or leave the cell empty if it is missing",
            },
        )
    });
    let failed = failed_formulas.first.as_ref().map(|cell| {
        at(cell.row, format!("has the error `{}`, which is read as missing", cell.text))
            .help("mend the formula, or empty the cell")
    });
    let mixed = census.survey.currencies().map(|[one, other]| {
        at(top, format!("has both {one} and {other}, so its amounts are read as text"))
            .help("give the currency a column of its own")
    });
    [stray, failed, mixed].into_iter().flatten().collect()
}

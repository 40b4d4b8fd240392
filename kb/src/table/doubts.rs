//! Warnings about a table that can be read, but perhaps not as its author meant.

use super::census::Census;
use crate::cell::{Form, Sort, Style, looks_like_data, looks_numeric};
use crate::fault::Fault;
use crate::span::Span;

const MOST_ROWS_ABOVE_HEADER: usize = 20;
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
    let first = census.first(Form::Number).filter(|_| names_dates && !census.has_more_than_serials)?;
    let message = format!("column {} is named as dates, but `{}` is read as a number", column + 1, first.text);
    Some(Fault::new(first.row, message).help("give the column a date format, and save it again"))
}

/// A table of one column whose rows all hold one sign equally often.
pub fn one_column(span: Span, names: &[String], rows: &[Vec<String>]) -> Option<Fault> {
    let ([name], [_, ..]) = (names, rows) else { return None };
    let cells = || rows.iter().flatten();
    // Words have spaces between them anyway, and times have colons.
    let splits = |&sign: &char| {
        let count = |text: &str| text.split(sign).filter(|part| !part.is_empty()).count();
        let has_figures = |cell: &String| !looks_like_data(cell) && cell.split(sign).any(looks_numeric);
        count(name) > 1
            && cells().all(|cell| count(cell) == count(name))
            && (!" :".contains(sign) || cells().all(|cell| has_figures(cell) && Sort::of_text(cell) != Sort::Minutes))
    };
    let sign = ['~', '^', ':', ' '].into_iter().find(splits)?;
    let fault =
        Fault::new(span, format!("this table is read as one column, but every row seems to be split by `{sign}`"));
    Some(fault.help(format!("if it is, start the file with a line `sep={sign}`")))
}

/// A row of words above a column of data, where none of the rows above it has data in that column.
pub fn late_header(spans: &[Span], rows: &[Vec<String>]) -> Option<Fault> {
    let is_worded = |row: &[String]| row.len() > 1 && row.iter().all(|cell| !cell.is_empty() && !looks_like_data(cell));
    let cells = |from: usize, column: usize| {
        rows[from..].iter().filter_map(move |row| row.get(column)).filter(|cell| !cell.is_empty())
    };
    let heads_data = |&at: &usize| {
        let is_above_data =
            |column| cells(at + 1, column).next().is_some() && cells(at + 1, column).all(|cell| looks_like_data(cell));
        // One row of data under one of words shows too little, unless the words all start with capitals.
        let is_enough = rows.len() > 2 || rows[at].iter().all(|cell| cell.starts_with(char::is_uppercase));
        is_enough && (0..rows[at].len()).any(is_above_data)
    };
    let at = (0..rows.len().min(MOST_ROWS_ABOVE_HEADER)).take_while(|&at| is_worded(&rows[at])).find(heads_data)?;
    Some(
        Fault::new(spans[at], "this row looks like a header, but is read as data")
            .help("keep one header, and remove the rows above it"),
    )
}

pub fn footer(span: Span, [first, last]: [usize; 2]) -> Fault {
    let rows = if first == last { "this row is".into() } else { format!("lines {first} to {last} are") };
    Fault::new(span, format!("{rows} read as a footer, and left out"))
        .help("remove a footer; give a row of data all its cells, with no empty line above it")
}

pub fn note(span: Span) -> Fault {
    Fault::new(span, "this row looks like a note, but is read as data").help("remove it if it is")
}

/// Whether a last row starts with `Total` or the like, and has a number.
pub fn looks_like_totals(last: &[String]) -> bool {
    let Some(label) = last.iter().find(|cell| !cell.is_empty()) else { return false };
    let is_total = TOTALS.iter().any(|word| word.eq_ignore_ascii_case(label.trim_end_matches(':')));
    is_total && label.starts_with(char::is_uppercase) && last.iter().any(|cell| looks_numeric(cell))
}

pub fn totals(span: Span, last: &[String]) -> Option<Fault> {
    looks_like_totals(last)
        .then(|| Fault::new(span, "the last row looks like totals, but is read as data").help("remove it if it is"))
}

/// The kinds of column: the plural and the singular of what they hold, and how to write it.
const KINDS: [(&str, &str, &str); 3] = [
    ("numbers", "number", "a plain number"),
    ("dates", "date", "a date such as 2024-01-13"),
    ("times", "time", "a time such as 09:30"),
];

/// The place in [`KINDS`]. Text has none.
fn kind(sort: Sort) -> Option<usize> {
    match sort {
        Sort::Number => Some(0),
        Sort::Date => Some(1),
        Sort::Minutes | Sort::Seconds => Some(2),
        _ => None,
    }
}

/// The first cell that is not of its column's kind. Text orders above every number, so `n/a` in a column of amounts
/// would pass `Amount > 1000`.
fn misfit(census: &Census, style: &Style, top: Span) -> Option<(Span, String, String)> {
    let sorts = census.sorts(style);
    let count = |is_counted: &dyn Fn(Form, Sort) -> bool| -> u32 {
        sorts.iter().filter(|own| is_counted(own.0, own.1)).map(|own| census.survey.count(&[own.0])).sum()
    };
    let (most, main) =
        (0..KINDS.len()).rev().map(|at| (count(&|_, sort| kind(sort) == Some(at)), at)).max_by_key(|own| own.0)?;
    let words = count(&|form, sort| kind(sort).is_none() && !matches!(form, Form::Gap | Form::Code));
    // One number beside one word shows nothing.
    let has_kind = most > words || most == words && most > u32::from(census.first(Form::Text).is_some());
    let &(_, sort, cell) = sorts.iter().find(|own| kind(own.1) != Some(main)).filter(|_| has_kind)?;
    let ((plural, singular, spelling), read) =
        (KINDS[main], kind(sort).map_or("text".into(), |at| format!("a {}", KINDS[at].1)));
    let help = match cell.row == top && count(&|_, sort| kind(sort) != Some(main)) == 1 {
        true => format!(
            "if this row gives units or more names, remove it; if the {singular} is missing, leave the cell empty"
        ),
        false => format!("write {spelling}, or leave the cell empty if it is missing"),
    };
    Some((cell.row, format!("holds {plural}, but `{}` is read as {read}", cell.text), help))
}

pub fn column(column: usize, census: &Census, style: &Style, top: Span) -> Vec<Fault> {
    let at = |row, what: String| Fault::new(row, format!("column {} {what}", column + 1));
    let mixed = census.survey.currencies().map(|[one, other]| {
        at(top, format!("has both {one} and {other}, so its amounts are read as text"))
            .help("give the currency a column of its own")
    });
    let stray =
        misfit(census, style, top).filter(|_| mixed.is_none()).map(|(row, what, help)| at(row, what).help(help));
    let failed = census.first(Form::FailedFormula).map(|cell| {
        at(cell.row, format!("has the error `{}`, which is read as missing", cell.text))
            .help("mend the formula, or empty the cell")
    });
    let typed = census
        .first(Form::TypedText)
        .zip(census.first(Form::Number))
        .filter(|_| !census.survey.has_formatted_numbers());
    let retyped = typed.map(|(text, number)| match census.survey.has_only_codes() {
        true => at(number.row, format!("holds text, so the number `{}` is read as text too", number.text)),
        false => at(text.row, format!("holds numbers, so the text `{}` is read as a number too", text.text)),
    });
    let retyped = retyped.map(|fault| fault.help("give all its cells one type in the workbook"));
    [stray, failed, mixed, retyped].into_iter().flatten().collect()
}

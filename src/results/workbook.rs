//! Writes rows as an Excel workbook.

use std::io::Write;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};
use suppose_reasoner::Cell;

use super::{Row, unwritten};
use crate::failure::Failure;

/// With its header, a sheet holds 2²⁰ rows.
const ROWS_A_SHEET: usize = if cfg!(test) { 2 } else { (1 << 20) - 1 };
const MOST_CHARACTERS: usize = 32_767;
/// A spreadsheet would round a whole number from here on, and it may be an account's.
const TOO_LONG: f64 = 1e15;
const SERIAL_OF_1970: i32 = 25_569;
/// Spreadsheets disagree on the days before March 1900.
const FIRST_SERIAL: i32 = 61;

pub fn write<'a>(
    names: &[String],
    rows: impl Iterator<Item = Row<'a>>,
    output: impl Write + Send,
) -> Result<(), Failure> {
    let (mut workbook, mut rows, date) = (Workbook::new(), rows.peekable(), Format::new().set_num_format("yyyy-mm-dd"));
    for number in 1.. {
        let sheet = workbook.add_worksheet_with_constant_memory().map_err(unwritten)?;
        start_sheet(sheet, number, names).map_err(unwritten)?;
        for (row, at) in rows.by_ref().take(ROWS_A_SHEET).zip(1..) {
            row?.iter()
                .zip(0..)
                .try_for_each(|(own, column)| cell(sheet, at, column, own, &date))
                .map_err(unwritten)?;
        }
        if rows.peek().is_none() {
            break;
        }
    }
    workbook.save_to_writer(output).map_err(unwritten)
}

fn start_sheet(sheet: &mut Worksheet, number: usize, names: &[String]) -> Result<(), XlsxError> {
    sheet
        .set_name(if number == 1 { "results".to_owned() } else { format!("results {number}") })?
        .set_freeze_panes(1, 1)?;
    for (name, column) in names.iter().zip(0..) {
        sheet.set_column_width(column, name.chars().count().clamp(10, 60) as f64 + 2.0)?;
        sheet.write_string_with_format(0, column, cut(name), &Format::new().set_bold())?;
    }
    Ok(())
}

fn cut(text: &str) -> String {
    text.chars().take(MOST_CHARACTERS).collect()
}

fn cell(sheet: &mut Worksheet, row: u32, column: u16, cell: &Cell<'_>, date: &Format) -> Result<(), XlsxError> {
    let serial = cell.days().map(|days| days + SERIAL_OF_1970).filter(|&serial| serial >= FIRST_SERIAL);
    match (cell.float().filter(|number| number.abs() < TOO_LONG), serial) {
        (Some(number), _) => sheet.write_number(row, column, number),
        (_, Some(serial)) => sheet.write_number_with_format(row, column, serial, date),
        _ if cell.boolean().is_some() => sheet.write_boolean(row, column, cell.boolean() == Some(true)),
        _ => sheet.write_string(row, column, cut(&cell.text())),
    }
    .map(drop)
}

#[cfg(test)]
mod tests {
    #[test]
    fn rows_that_one_sheet_cannot_hold_go_on_in_another() {
        let rows = [["1", "true"], ["'=A1", "false"], ["007", ""]].map(|row| Ok(row.map(crate::results::cell).into()));
        let mut bytes = Vec::new();
        super::write(&["id".into(), "p".into()], rows.into_iter(), &mut bytes).unwrap();
        let source = suppose_kb::Source::decode("out.xlsx", bytes).unwrap();
        let texts = source.sheets().iter().map(|sheet| (sheet.name(), sheet.text().replace('"', "")));
        let expected = [("out.xlsx[results]", "id,p\n1,true\n=A1,false\n"), ("out.xlsx[results 2]", "id,p\n007,\n")];
        assert_eq!(Vec::from_iter(texts), expected.map(|(name, text)| (name, text.to_owned())));
    }
}

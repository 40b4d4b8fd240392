//! `.xlsx` workbooks. Each sheet is written out as a table with commas, so that one reader serves both, and a line's
//! number is its row's.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx, XlsxError};

use crate::cell::is_plain_number;
use crate::diagnostic::Diagnostic;
use crate::limits::{MAX_SOURCE_BYTES, too_large};
use crate::stop::Stop;
use crate::text;

const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` files, and of workbooks with a password.
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";
/// What spreadsheets call a new sheet, before its number.
const UNNAMED: [&str; 10] =
    ["sheet", "tabelle", "feuil", "feuille", "hoja", "foglio", "blad", "planilha", "arkusz", "лист"];
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;
type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub struct Sheet {
    pub name: String,
    /// Whether it is the only one, and was never given a name.
    pub takes_file_name: bool,
    pub text: String,
    pub warning: Option<Diagnostic>,
}

/// Whether bytes start as those of a workbook do, in any format.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND)
}

fn unreadable(name: &str, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("{name} cannot be read as an .xlsx workbook: {cause}")).with_help("save it as .xlsx or CSV")
}

/// A small archive can unpack to any size, whatever its directory says.
fn check_size(name: &str, archive: &mut Archive<'_>, stop: &Stop) -> Result<(), Diagnostic> {
    let mut room = MAX_SOURCE_BYTES as u64;
    let full = || too_large(&format!("{name}, once unpacked,"));
    for at in 0..archive.len() {
        stop.check()?;
        let part = archive.by_index(at).map_err(|error| unreadable(name, error))?;
        room.checked_sub(part.size()).ok_or_else(full)?;
        let size = std::io::copy(&mut part.take(room + 1), &mut std::io::sink());
        room = room.checked_sub(size.map_err(|error| unreadable(name, error))?).ok_or_else(full)?;
    }
    Ok(())
}

/// Whether the workbook asks to be calculated when it is opened. calamine does not tell.
fn wants_calculating(archive: &mut Archive<'_>) -> bool {
    let mut xml = String::new();
    let is_read = archive.by_name("xl/workbook.xml").is_ok_and(|mut part| part.read_to_string(&mut xml).is_ok());
    let value = xml.split_once(" fullCalcOnLoad").map(|(_, rest)| rest.trim_start_matches([' ', '=', '"', '\'']));
    is_read && value.is_some_and(|value| value.starts_with('1') || value.starts_with("true"))
}

/// The sheets that have cells, except those whose names start with `_`.
pub fn sheets(file: &str, bytes: &[u8], stop: &Stop) -> Result<Vec<Sheet>, Diagnostic> {
    if bytes.starts_with(COMPOUND) {
        return Err(unreadable(file, "it is in the older .xls format, or has a password"));
    }
    let mut archive = Archive::new(Cursor::new(bytes)).map_err(|_| unreadable(file, "it is not a whole archive"))?;
    check_size(file, &mut archive, stop)?;
    let is_stale = wants_calculating(&mut archive);
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(|error| unreadable(file, error))?;
    if workbook.sheets_metadata().is_empty() {
        return Err(unreadable(file, "it has no sheets"));
    }
    let (mut tables, mut room) = (Vec::new(), MAX_SOURCE_BYTES);
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && !sheet.name.starts_with('_') {
            stop.check()?;
            let (text, formulas) = table(&mut workbook, file, &sheet.name, room, stop)?;
            let warning = if is_stale { formulas.doubt(file, &sheet.name)? } else { None };
            room -= text.len();
            tables.extend((!text.is_empty()).then_some((sheet.name, text, warning)));
        }
    }
    let is_alone = tables.len() == 1;
    let sheet = |(name, text, warning): (String, String, _)| {
        let is_unnamed = UNNAMED.contains(&name.to_lowercase().trim_end_matches(|c: char| c.is_ascii_digit()).trim());
        Sheet { name, takes_file_name: is_alone && is_unnamed, text, warning }
    };
    Ok(tables.into_iter().map(sheet).collect())
}

fn table(
    workbook: &mut Workbook<'_>,
    file: &str,
    sheet: &str,
    room: usize,
    stop: &Stop,
) -> Result<(String, Formulas), Diagnostic> {
    let failed = |error: XlsxError| unreadable(file, format!("in the sheet `{sheet}`: {error}"));
    let merged = workbook.merge_cells_by_sheet_name(sheet).map_err(failed)?;
    let last_rows: BTreeMap<_, _> = merged.iter().map(|area| (area.start, area.end.0)).collect();
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(failed)?;
    let mut grid = Grid { room, ..Grid::default() };
    let (mut steps, mut formulas) = (0, Formulas::default());
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(failed)? {
        stop.step(&mut steps)?;
        let (row, column) = cell.pos;
        if cell.value == DataRef::Empty && cell.formula.is_some() {
            return Err(formula_fault(file, sheet, cell.pos, "has no saved value"));
        }
        let text = spelled(&cell.value);
        if cell.formula.is_some() {
            formulas.first_zero = formulas.first_zero.or((text == "0").then_some(cell.pos));
            formulas.has_other_values |= text != "0";
        }
        if text.is_empty() {
            continue;
        }
        // A value that is merged down a column stands for each of its rows.
        let last = last_rows.get(&cell.pos).map_or(row, |&last| last.max(row));
        if last >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(unreadable(file, format!("a cell of `{sheet}` lies outside the sheet")));
        }
        (row..=last)
            .try_for_each(|row| grid.put(row as usize, column as usize, &text))
            .ok_or_else(|| too_large(file))?;
    }
    Ok((grid.text().ok_or_else(|| too_large(&format!("{file}, as a table,")))?, formulas))
}

/// What the formulas of a sheet have saved.
#[derive(Default)]
struct Formulas {
    /// The row and column of the first that has saved 0.
    first_zero: Option<(u32, u32)>,
    has_other_values: bool,
}

impl Formulas {
    /// Programs that cannot calculate save 0 for every formula, and ask for the workbook to be calculated on opening.
    fn doubt(self, file: &str, sheet: &str) -> Result<Option<Diagnostic>, Diagnostic> {
        match self.first_zero {
            Some(place) if self.has_other_values => {
                Ok(Some(formula_fault(file, sheet, place, "is read as 0, but may never have been calculated")))
            }
            Some(place) => Err(formula_fault(file, sheet, place, "has no saved value")),
            None => Ok(None),
        }
    }
}

fn formula_fault(file: &str, sheet: &str, (row, column): (u32, u32), cause: &str) -> Diagnostic {
    let (row, column) = (u64::from(row) + 1, u64::from(column) + 1);
    Diagnostic::new(format!("{file}[{sheet}], row {row}, column {column}: the formula {cause}"))
        .with_help("open the workbook in a spreadsheet program, and save it")
}

/// The cells that are not empty, in any order.
#[derive(Default)]
struct Grid {
    texts: String,
    /// A row, a column, and a range of `texts`.
    cells: Vec<[u32; 4]>,
    room: usize,
}

impl Grid {
    fn put(&mut self, row: usize, column: usize, text: &str) -> Option<()> {
        let start = self.texts.len();
        self.texts += text;
        self.cells.push([row, column, start, self.texts.len()].map(|number| number as u32));
        (self.texts.len() + size_of_val(&self.cells[..]) <= self.room).then_some(())
    }

    fn text(mut self) -> Option<String> {
        self.cells.sort_unstable();
        self.cells.dedup_by_key(|&mut [row, column, ..]| (row, column));
        let commas = self.cells.iter().map(|cell| cell[1]).max().unwrap_or(0);
        let rows = || self.cells.chunk_by(|one, other| one[0] == other[0]);
        let size = self.texts.len()
            + rows().count() * commas as usize
            + self.cells.last().map_or(0, |last| last[0] as usize + 1);
        let (mut text, mut line) = ((size <= self.room).then(|| String::with_capacity(size))?, 0);
        let repeat = |text: &mut String, sign, times: u32| text.extend(std::iter::repeat_n(sign, times as usize));
        for row in rows() {
            repeat(&mut text, '\n', row[0][0] - std::mem::replace(&mut line, row[0][0] + 1));
            let mut at = 0;
            for &[_, column, start, end] in row {
                repeat(&mut text, ',', column - std::mem::replace(&mut at, column));
                text += &self.texts[start as usize..end as usize];
            }
            repeat(&mut text, ',', commas - at);
            text.push('\n');
        }
        Some(text)
    }
}

fn spelled(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(number) => decimal(*number),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(moment) => date(moment),
        DataRef::Error(error) => quoted(&error.to_string()),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quoted(text),
    }
}

/// Text that is spelled like a number gets quotes, which tell the reader its type. A line break becomes `\r`, which no other source has, so that the row stays on one line.
fn quoted(text: &str) -> String {
    let text = text::normalised(text.trim().to_owned());
    match text.contains([',', '"', '\n']) || is_plain_number(&text) {
        true => format!("\"{}\"", text.replace('"', "\"\"").replace('\n', "\r")),
        false => text,
    }
}

/// Spreadsheets show 15 digits, so that `0.1 + 0.2` is `0.3`.
fn decimal(number: f64) -> String {
    let rounded = if number.fract() == 0.0 { number } else { format!("{number:.14e}").parse().unwrap_or(number) };
    if rounded != 0.0 && !(1e-38..1e38).contains(&rounded.abs()) {
        return format!("{rounded:E}").replace('E', if rounded.abs() > 1.0 { "E+" } else { "E" });
    }
    let text = rounded.to_string();
    // With a fourth decimal, no option or other cell can make a thousands separator of the point.
    if text.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3) { text + "0" } else { text }
}

fn date(moment: &ExcelDateTime) -> String {
    const DAY: f64 = 86_400.0;
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        let (seconds, sign) = ((days.abs() * DAY).round() as u64, if days < 0.0 { "-" } else { "" });
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, millisecond) = moment.to_ymd_hms_milli();
    let mut text = format!("{year}-{month:02}-{day:02}");
    if (hour, minute, second, millisecond) != (0, 0, 0, 0) {
        let _ = write!(text, "T{hour:02}:{minute:02}:{second:02}");
    }
    if millisecond != 0 {
        let _ = write!(text, ".{millisecond:03}");
    }
    text
}

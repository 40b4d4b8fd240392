//! Finds a table's delimiter and its first row, below any `sep=` line and titles.
//!
//! Taking a header for a title would lose a row of data, so lines are passed over in silence only on evidence: an
//! empty line under them, a `#` before them, or a next row that has words above columns of numbers.

use super::records::Dialect;
use crate::cell::looks_like_data;

const SAMPLE_ROWS: usize = 60;
const MAX_TITLE_ROWS: usize = 20;

/// Where a table starts.
#[derive(Clone, Copy, Debug)]
pub struct Heading {
    pub delimiter: u8,
    /// The offset of the header, or with none, of the first row.
    pub start: usize,
    /// The offset of a line that may or may not be a title. It is taken for one if it is before `start`.
    pub doubt: Option<usize>,
}

/// One of the first rows that are not empty.
struct Row {
    start: usize,
    cells: Vec<String>,
    is_above_gap: bool,
}

impl Row {
    /// The number of cells up to the last that is not empty.
    fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn is_single(&self) -> bool {
        self.cells.iter().filter(|cell| !cell.is_empty()).count() == 1
    }

    fn is_worded(&self) -> bool {
        !self.cells.iter().any(|cell| looks_like_data(cell))
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#')
    }
}

fn sample(text: &[u8], from: usize, dialect: Dialect) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for (start, record) in dialect.records(&text[from..]) {
        let cell = |cell: Result<_, _>| cell.map_or("\"".into(), |cell: std::borrow::Cow<'_, _>| lossy(&cell));
        let row = Row { start: from + start, cells: dialect.cells(record).map(cell).collect(), is_above_gap: false };
        if row.filled() == 0 {
            rows.last_mut().into_iter().for_each(|above| above.is_above_gap = true);
        } else if rows.len() < SAMPLE_ROWS {
            rows.push(row);
        } else {
            break;
        }
    }
    rows
}

fn lossy(cell: &[u8]) -> String {
    String::from_utf8_lossy(cell).trim().to_owned()
}

/// The percentage of rows that are split into one number of cells, if it is 50 or more, and else whether the first is split.
fn agreement(rows: &[Row]) -> (usize, bool) {
    let alike = |row: &Row| rows.iter().filter(|other| other.cells.len() == row.cells.len()).count();
    match rows.iter().filter(|row| row.cells.len() > 1).map(alike).max() {
        Some(most) if 2 * most >= rows.len() => (100 * most / rows.len(), true),
        _ => (0, rows.first().is_some_and(|first| first.cells.len() > 1)),
    }
}

/// The delimiter that Excel's `sep=` line names, and the line's length.
fn declared(text: &[u8]) -> Option<(u8, usize)> {
    let line = text.split_inclusive(|&byte| byte == b'\n').next()?;
    let unquoted = line.trim_ascii_start().strip_prefix(b"\"").unwrap_or(line.trim_ascii_start());
    let (name, sign) = unquoted.split_at_checked(4)?;
    let sign = *sign.first().filter(|&&sign| sign.is_ascii() && !b"\"\n".contains(&sign))?;
    name.eq_ignore_ascii_case(b"sep=").then_some((sign, line.len()))
}

impl Heading {
    /// How much of a table is looked at.
    pub const SAMPLE_BYTES: usize = 1 << 18;

    /// `usual` has the delimiter that the file's name suggests, which with `is_certain` is the only one tried.
    pub fn find(text: &[u8], usual: Dialect, is_certain: bool, has_header: bool) -> Heading {
        let text = &text[..text.len().min(Heading::SAMPLE_BYTES)];
        let split = |delimiter, from| (delimiter, sample(text, from, Dialect { delimiter, ..usual }));
        let (delimiter, rows, from) = match declared(text).filter(|_| !is_certain) {
            Some((delimiter, from)) => (delimiter, split(delimiter, from).1, from),
            None => {
                let own = split(usual.delimiter, 0);
                let is_tabbed = usual.delimiter == b'\t';
                let is_settled = is_certain || is_tabbed && own.1.iter().any(|row| row.cells.len() > 1);
                // A file of tabs with one column has commas in its cells, but hardly in its header.
                let fits = |(_, rows): &(u8, Vec<Row>)| {
                    agreement(rows).1 && (!is_tabbed || has_header && agreement(rows).0 == 100)
                };
                // Ties go to the rarer sign, since `a;1,5` is two cells with a decimal comma.
                let others = b"|,;\t".iter().filter(|_| !is_settled).map(|&delimiter| split(delimiter, 0));
                // But `|` is also the usual sign inside a cell, so it loses ties, and has to split the header.
                let splits_header = |rows: &[Row]| {
                    let (count, is_in_doubt) = titles(rows, has_header);
                    !is_in_doubt && rows.get(count).is_some_and(|header| header.cells.len() > 1)
                };
                let others = others.filter(|(delimiter, rows)| *delimiter != b'|' || splits_header(rows));
                let (delimiter, rows) = others.filter(fits).max_by_key(|(_, rows)| agreement(rows)).unwrap_or(own);
                (delimiter, rows, 0)
            }
        };
        let (titles, is_in_doubt) = titles(&rows, has_header);
        let start = rows.get(titles).map_or(from, |row| row.start);
        Heading { delimiter, start, doubt: is_in_doubt.then(|| rows[0].start) }
    }
}

/// Whether a row is words, one of which stands above a column of data.
fn heads_data(row: &Row, below: &[Row]) -> bool {
    let names_data = |(column, name): (usize, &String)| {
        let mut cells = below.iter().filter_map(|row| row.cells.get(column)).filter(|cell| !cell.is_empty()).peekable();
        !name.is_empty() && cells.peek().is_some() && cells.all(|cell| looks_like_data(cell))
    };
    row.is_worded() && row.cells.iter().enumerate().any(names_data)
}

/// How many rows are titles, and whether that is in doubt.
fn titles(rows: &[Row], has_header: bool) -> (usize, bool) {
    let plain = plain_titles(rows, has_header);
    let is_settled = !has_header || rows.get(plain.0).is_none_or(|first| heads_data(first, &rows[plain.0 + 1..]));
    preamble(rows).filter(|&count| !is_settled && count > plain.0).map_or(plain, |count| (count, true))
}

/// How many rows of keys and values, such as `Account,123`, stand above the header.
fn preamble(rows: &[Row]) -> Option<usize> {
    let pairs = rows.iter().take(MAX_TITLE_ROWS).take_while(|row| row.filled() <= 2).count();
    (1..=pairs.min(rows.len().checked_sub(2)?)).find(|&count| {
        let (above, header, below) = (&rows[..count], &rows[count], &rows[count + 1..]);
        let is_key = |row: &Row| row.cells[0].ends_with(':');
        let are_keys = above.iter().any(is_key) && above.iter().all(|row| row.is_single() || is_key(row));
        let (is_wider, is_set_apart) = (header.filled() > 2, above[count - 1].is_above_gap);
        // One row of words above an empty line is the header itself, unless the next is wider.
        let is_more_than_header = is_wider || is_set_apart && (count > 1 || !above[0].is_worded());
        let may_be_header = header.is_worded() && !header.is_single() && !is_key(header);
        may_be_header && (are_keys || is_wider && is_set_apart || is_more_than_header && heads_data(header, below))
    })
}

fn plain_titles(rows: &[Row], has_header: bool) -> (usize, bool) {
    let may_be_title = |&at: &usize| {
        let (row, below) = (&rows[at], &rows[at + 1..]);
        let is_narrow = below.iter().filter(|other| other.filled() > row.filled()).count() * 2 > below.len();
        row.is_single() || is_narrow && (row.is_above_gap || row.is_comment() || row.cells[0].ends_with(':'))
    };
    let count = (0..rows.len().min(MAX_TITLE_ROWS)).take_while(may_be_title).count();
    let ([.., last], [first, below @ ..]) = rows.split_at(count) else {
        // With one column, nothing but the empty line tells of a title.
        return (0, count > 2 && rows[0].is_above_gap && !rows[1].is_above_gap);
    };
    let (titles, is_set_apart) = (&rows[..count], last.is_above_gap || last.is_comment());
    let fitting = below.iter().filter(|row| row.cells.len() >= first.filled()).count();
    if first.is_single() || 2 * fitting <= below.len() && !(below.is_empty() && is_set_apart) {
        return (0, false);
    }
    if !has_header {
        let are_short = titles.iter().all(|title| title.cells.len() < first.filled());
        let is_title = are_short && is_set_apart;
        return (if is_title { count } else { 0 }, is_set_apart && !(is_title && last.is_comment()));
    }
    if heads_data(first, below) {
        (count, false)
    } else if is_set_apart {
        (count, !titles.iter().all(|title| title.is_single() || title.is_comment()))
    } else if first.is_worded() && !rows[0].cells[0].is_empty() {
        (count, true)
    } else {
        (0, false)
    }
}

//! Finds the notes and summaries that reports put under a table.
//!
//! A row is left out only on evidence, and always with a warning: it starts as notes do, or an empty line sets it
//! apart. And neither it nor any row below it may have the table's shape.

use super::chunk::Row;
use crate::cell::looks_like_data;

/// How many of the last rows are looked at.
pub const MOST_ROWS: usize = 50;

/// A row with only a name, such as `Bo Li`, is data.
const WORDS_OF_A_NAME: usize = 2;
const NOTES: [&str; 14] = [
    "source",
    "sources",
    "note",
    "notes",
    "footnote",
    "footnotes",
    "data source",
    "quelle",
    "fuente",
    "fonte",
    "hinweis",
    "nota",
    "disclaimer",
    "last updated",
];
const SUMMARIES: [&str; 12] = [
    "total", "totals", "subtotal", "sum", "summary", "balance", "count", "average", "summe", "gesamt", "saldo", "solde",
];

/// One of the last rows.
pub struct Line {
    pub row: Row,
    pub cells: Vec<String>,
    pub is_below_gap: bool,
}

impl Line {
    fn filled(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    fn label(&self) -> &str {
        self.filled().next().map_or("", String::as_str)
    }

    fn words(&self) -> usize {
        self.label().split(' ').count()
    }

    fn is_single(&self) -> bool {
        self.filled().count() == 1
    }

    /// `Source: ...`, or a database's `(2 rows affected)`.
    fn is_surely_note(&self) -> bool {
        let label = self.label().to_lowercase();
        let words: Vec<_> = label.trim_matches(['(', ')', '.']).split(' ').take(3).collect();
        let is_count =
            matches!(words[..], [count, "row" | "rows" | "row(s" | "row(s)", ..] if count.parse::<u64>().is_ok());
        label.split_once(':').is_some_and(|(word, _)| NOTES.contains(&word.trim_end()))
            || is_count && (label.starts_with('(') || words.len() > 2)
    }

    fn is_note(&self, width: usize) -> bool {
        let label = self.label();
        let is_marked =
            label.starts_with(['*', '#', '©', '†', '(', '[']) && label.contains(' ') || label.contains(": ");
        let is_short = self.cells.len() < width;
        let is_prose = is_short && self.words() > WORDS_OF_A_NAME + 1;
        self.is_surely_note()
            && (self.is_single() || self.cells.len() != width || !self.filled().any(|cell| looks_like_data(cell)))
            || width > 1 && self.is_single() && (is_marked || is_prose)
    }

    fn is_summary(&self) -> bool {
        let is_summary = |word: &str| SUMMARIES.iter().any(|known| known.eq_ignore_ascii_case(word));
        self.label().ends_with(':') || self.label().split(' ').any(is_summary)
    }

    /// Whether it lacks the shape of a row of data.
    fn is_odd(&self, width: usize) -> bool {
        let is_sparse = width > 1 && self.is_single() || width > 3 && self.filled().count() == 2;
        self.cells.len() < width
            || self.row.filled as usize > width
            || is_sparse
            || self.is_note(width)
            || width > 1 && self.is_summary()
    }

    fn is_labelled(&self, width: usize) -> bool {
        let may_be_name = self.is_single() && self.cells.len() == width;
        !looks_like_data(self.label())
            && (self.words() > if may_be_name { WORDS_OF_A_NAME } else { 1 } || self.is_summary())
    }
}

/// The first line of the footer, among the last lines of a table of this width.
pub fn start(lines: &[Line], width: usize) -> Option<&Line> {
    let odd = lines.iter().rev().take_while(|line| line.is_odd(width)).count();
    let (usual, odd) = lines.split_at(lines.len() - odd);
    // In a table that has such rows anyway, their shape tells nothing.
    let stand_out = !usual.is_empty() && !usual.iter().any(Line::is_single);
    let starts = |line: &&Line| match stand_out {
        true => line.is_note(width) || line.is_below_gap && line.is_labelled(width),
        false => line.is_note(width) && line.is_surely_note() && odd.len() < MOST_ROWS,
    };
    odd.iter().find(starts)
}

/// The first of the last rows that may be notes, but are not left out: phrases alone, unlike the rows above.
pub fn doubtful_note(lines: &[Line], width: usize) -> Option<&Line> {
    let (above, singles) = lines.split_at(lines.iter().rposition(|line| !line.is_single())? + 1);
    let stand_out = !above.iter().any(Line::is_single);
    let most_words = above.iter().map(Line::words).max()?;
    // Where rows have only two cells, a name with a blank beside it is ordinary.
    let fewest = if width > 2 { most_words.min(WORDS_OF_A_NAME) } else { most_words.max(WORDS_OF_A_NAME) } + 1;
    let is_phrase = |line: &Line| stand_out && line.words() >= fewest && !looks_like_data(line.label());
    singles.iter().find(|line| line.is_note(width) || is_phrase(line))
}

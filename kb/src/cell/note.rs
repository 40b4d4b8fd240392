//! What the user should hear of a cell that could be read.

use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Note {
    ShortYear,
    UnclearZone,
    MixedZones,
    Rounded,
    TooLarge,
    CreditAlone,
    MarkOfNeighbours,
    OrderOfNeighbours,
}

impl Note {
    /// `reading` is what the cell has become.
    pub fn warning(self, cell: &str, reading: &str) -> Diagnostic {
        let (message, help) = match self {
            Note::ShortYear => (
                format!("`{cell}` has a year of two digits, and is read as {reading}"),
                "00 to 29 are 2000 to 2029, and 30 to 99 are 1930 to 1999; write whole years for any others",
            ),
            Note::UnclearZone => (
                format!("the time zone of `{cell}` is unclear, so it is read as {reading}, with none"),
                "write a date, a time and an offset, as in 2024-01-13 11:00+01:00",
            ),
            Note::MixedZones => (
                format!("`{cell}` is read in UTC, as {reading}, but other times have no zone"),
                "give every time an offset, or none",
            ),
            Note::Rounded => {
                (format!("`{cell}` is rounded to {reading}"), "a number has at most 38 digits and 38 places")
            }
            Note::TooLarge => {
                (format!("`{cell}` is too large for a number, so it is read as text"), "a number has at most 38 digits")
            }
            Note::MarkOfNeighbours => (
                format!("`{cell}` is read as {reading}, with the decimal mark of the other columns"),
                "pass --decimal-mark point or comma to be sure",
            ),
            Note::OrderOfNeighbours => (
                format!("`{cell}` is read as {reading}, in the order of the other columns' dates"),
                "pass --date-order day-first or month-first to be sure",
            ),
            Note::CreditAlone => (
                format!("`{cell}` is read as {reading}, with the same sign as the amounts that have no CR"),
                "if those are debits, mark them DR, or write the credits with a minus",
            ),
        };
        Diagnostic::new(message).with_help(help)
    }

    /// The error for a cell that is read where no warning can be given.
    pub fn refusal(self, cell: &str) -> Diagnostic {
        let (message, help) = match self {
            Note::ShortYear => (
                format!("the date `{cell}` needs all four digits of its year"),
                "save the dates with whole years, or save the workbook as .xlsx",
            ),
            Note::UnclearZone | Note::MixedZones => {
                (format!("the time zone of `{cell}` is unclear"), "give every time an offset such as +01:00, or none")
            }
            Note::Rounded | Note::TooLarge => {
                return Diagnostic::new(format!("overflow: `{cell}` has more than 38 digits"));
            }
            Note::MarkOfNeighbours | Note::OrderOfNeighbours => {
                return Diagnostic::new(format!("`{cell}` can be read in two ways"));
            }
            Note::CreditAlone => (format!("the sign of `{cell}` is unclear"), "mark the debits DR, or write a minus"),
        };
        Diagnostic::new(message).with_help(help)
    }
}

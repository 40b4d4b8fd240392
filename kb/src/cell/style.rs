//! What a cell means, which is decided a column at a time.

use std::borrow::Cow;
use std::fmt;

use super::clock::{Clock, Zone};
use super::dates::{DateOrder, Moment, Unreadable};
use super::note::Note;
use super::numbers::{self, Amount, DecimalMark, Reading, Sign};
use super::plain;
use super::survey::{Clue, Form, Survey, is_plain_number};
use super::words::{is_failed_formula, truth_word};
use crate::diagnostic::Diagnostic;
use crate::lexer::is_name;
use crate::number::Number;
use crate::value::{Value, Values};

/// What the options say, for columns whose cells leave it in doubt.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spelling {
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
}

impl Spelling {
    /// What all the columns of a table agree on that show anything.
    pub(crate) fn agreed<'a>(surveys: impl Iterator<Item = &'a Survey> + Clone) -> Spelling {
        fn only<T: PartialEq + Copy>(mut shown: impl Iterator<Item = T>) -> Option<T> {
            shown.next().filter(|&first| shown.all(|other| other == first))
        }
        let shown = surveys.map(Survey::spelling);
        Spelling {
            decimal_mark: only(shown.clone().filter_map(|own| own.0)),
            date_order: only(shown.filter_map(|own| own.1)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    Missing,
    Number(Number),
    Text(Cow<'a, str>),
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cell::Missing => f.write_str("#missing"),
            Cell::Number(number) => number.fmt(f),
            Cell::Text(text) => f.write_str(text),
        }
    }
}

/// Whether a cell would hardly name a column. `No` often does.
pub fn looks_like_data(cell: &str) -> bool {
    numbers::looks_numeric(cell) || Moment::new(cell).is_some() || truth_word(cell).is_some_and(|word| word != "no")
}

type Noted<'a> = (Cell<'a>, Option<Note>);

/// How one column spells its cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    spelling: Spelling,
    /// What the other columns agree on, for a cell that is still in doubt.
    neighbours: Spelling,
    /// The semicolon files of places that write decimal commas have `1.234` for a whole number.
    may_group_with_points: bool,
    /// Whether every cell is text, as it stands.
    is_verbatim: bool,
    has_both_marks: bool,
    is_truths: bool,
    /// Whether signs of currency and `%` are read.
    has_units: bool,
    /// Whether there are numbers, beside which `(5)` is one too.
    has_numbers: bool,
    /// Whether most cells are no numbers, among which `USD 5` or `5 CR` is none either.
    has_few_numbers: bool,
    /// Whether digits are text, even `10456`.
    has_only_codes: bool,
    /// Whether amounts are padded with zeros, so that `000100` is one.
    is_padded: bool,
    /// Whether some amounts are marked as credits, and nothing says what the others are.
    has_credits_alone: bool,
    /// Whether most cells are no dates, so that one which cannot be read is text.
    has_few_dates: bool,
    /// Whether `10.11.12` is text.
    keeps_short_dates: bool,
    has_mixed_zones: bool,
    has_seconds: bool,
    /// Whether `59:10` stands beside `1:02:03`, so that its hours are minutes.
    has_mixed_durations: bool,
}

impl Style {
    /// The style of cells that are read one by one later, and so must each mean the same alone.
    pub fn survey<'a>(cells: impl Iterator<Item = &'a str>, delimiter: u8, given: Spelling) -> Style {
        let mut survey = Survey::default();
        cells.filter(|cell| !cell.is_empty()).for_each(|cell| _ = survey.add(cell, 1, false, delimiter));
        Style { has_only_codes: false, ..Style::new(&survey, delimiter, false, given) }
    }

    /// In a sheet, a date that is really one has a year of four digits.
    pub(crate) fn new(survey: &Survey, delimiter: u8, is_sheet: bool, given: Spelling) -> Style {
        let (shown_mark, shown_order) = survey.spelling();
        let (dates, words) = (survey.count(&[Form::Date, Form::DateOrCode]), survey.count(&[Form::Text]));
        let numbers = survey.count(&[Form::Number, Form::Money, Form::TypedText]);
        let no_dates = words + numbers + survey.count(&[Form::Figures, Form::Code]);
        Style {
            spelling: Spelling {
                decimal_mark: shown_mark.or(given.decimal_mark),
                date_order: given.date_order.or(shown_order),
            },
            neighbours: Spelling::default(),
            may_group_with_points: delimiter == b';',
            is_verbatim: false,
            has_both_marks: survey.has(Clue::Point) && survey.has(Clue::Comma) && given.decimal_mark.is_none(),
            is_truths: !survey.has(Clue::MoreThanTruths),
            has_units: survey.currencies().is_none(),
            has_numbers: survey.has(Clue::Number),
            has_few_numbers: numbers < words,
            has_only_codes: survey.has_only_codes(),
            is_padded: survey.has(Clue::Padded) && !survey.has_only_codes(),
            has_credits_alone: survey.has(Clue::Credit) && survey.has(Clue::NoCredit) && !survey.has(Clue::Debit),
            has_few_dates: dates < no_dates,
            keeps_short_dates: is_sheet || dates <= no_dates,
            has_mixed_zones: survey.has(Clue::Zone) && survey.has(Clue::NoZone),
            has_seconds: survey.has(Clue::Seconds),
            has_mixed_durations: survey.has(Clue::Seconds) && survey.has(Clue::LongTime),
        }
    }

    pub fn verbatim() -> Style {
        Style { is_verbatim: true, ..Style::default() }
    }

    pub(crate) fn among(self, neighbours: Spelling) -> Style {
        Style { neighbours, ..self }
    }

    fn allows(&self, cell: &str, amount: Amount<'_>) -> bool {
        let has_words = || {
            (amount.currency.is_some() || amount.sign.is_some())
                && cell.contains(|c: char| c.is_alphabetic() && c != 'e' && c != 'E')
        };
        (self.has_units || amount.currency.is_none() && !amount.is_percentage)
            && (self.has_numbers || amount.sign != Some(Sign::Accounting))
            && !(self.has_few_numbers && has_words())
    }

    fn number<'a>(&self, cell: &'a str) -> Result<Option<Noted<'a>>, Diagnostic> {
        let unpadded = if self.is_padded && numbers::is_code(cell) { unpadded(cell) } else { cell };
        let Some(amount) = Amount::new(unpadded).filter(|&amount| self.allows(cell, amount)) else { return Ok(None) };
        let doubt =
            |cause| Diagnostic::new(format!("`{cell}` {cause}")).with_help("pass --decimal-mark point or comma");
        let mark = self.spelling.decimal_mark;
        let as_comma = (mark == Some(DecimalMark::Comma) || amount.may_have_comma(self.may_group_with_points))
            .then(|| amount.read(DecimalMark::Comma));
        let mut note = (self.has_credits_alone && amount.sign == Some(Sign::Credit)).then_some(Note::CreditAlone);
        let number = match (amount.read(DecimalMark::Point), as_comma.flatten()) {
            (None, None) => return Ok(None),
            (Some(one), Some(other)) if one != other && mark.is_none() => {
                let mark = self.neighbours.decimal_mark.filter(|_| !self.has_both_marks);
                let mark = mark.ok_or_else(|| doubt("may have a decimal mark or a thousands separator"))?;
                note = Some(Note::MarkOfNeighbours);
                if mark == DecimalMark::Point { one } else { other }
            }
            (None, Some(_)) if self.has_both_marks => {
                return Err(doubt("has a decimal comma, and other cells a point"));
            }
            (Some(_), Some(number)) if mark == Some(DecimalMark::Comma) => number,
            (Some(number), _) | (None, Some(number)) => number,
        };

        Ok(Some(match number {
            Reading::Exact(number) => (Cell::Number(number), note),
            Reading::Rounded(number) => (Cell::Number(number), Some(Note::Rounded)),
            Reading::TooLarge => (Cell::Text(cell.into()), Some(Note::TooLarge)),
        }))
    }

    fn date<'a>(&self, cell: &'a str) -> Result<Option<Noted<'a>>, Diagnostic> {
        let Some(moment) = Moment::new(cell).filter(|moment| !(self.keeps_short_dates && moment.may_be_code())) else {
            return Ok(None);
        };
        let note = match moment.clock.map(|clock| clock.zone) {
            Some(Zone::Unclear) => Some(Note::UnclearZone),
            Some(Zone::Offset(_)) if self.has_mixed_zones => Some(Note::MixedZones),
            _ => moment.has_short_year.then_some(Note::ShortYear),
        };
        match moment.iso(self.spelling.date_order) {
            Ok(iso) => Ok(Some((Cell::Text(iso.into()), note))),
            Err(_) if self.has_few_dates => Ok(None),
            Err(Unreadable::OrderInDoubt) if self.neighbours.date_order.is_some() => {
                let iso = moment.iso(self.neighbours.date_order).ok();
                Ok(iso.map(|iso| (Cell::Text(iso.into()), Some(Note::OrderOfNeighbours))))
            }
            Err(Unreadable::OrderInDoubt) => {
                Err(Diagnostic::new(format!("`{cell}` may start with the day or the month"))
                    .with_help("pass --date-order day-first or month-first"))
            }
            Err(Unreadable::NoSuchDay { day, month }) => {
                Err(Diagnostic::new(format!("`{cell}` is not a date: it reads as day {day} of month {month}")))
            }
        }
    }

    fn time<'a>(&self, cell: &'a str) -> Option<Noted<'a>> {
        let clock = Clock::alone(cell).filter(|_| !self.has_mixed_durations)?;
        let text = clock.spelled(self.has_seconds || clock.second.is_some());
        Some((Cell::Text(text.into()), (clock.zone == Zone::Unclear).then_some(Note::UnclearZone)))
    }

    /// The commonest amounts, in a column that is known to have a decimal point.
    fn plain_decimal(&self, cell: &str) -> Option<Number> {
        let has_point = self.spelling.decimal_mark == Some(DecimalMark::Point) && !self.has_only_codes;
        let (mantissa, scale) = plain::number(cell.as_bytes()).filter(|_| has_point)?.0.as_inline()?;
        Some(Number::shortest(mantissa, scale))
    }

    /// A cell's meaning, and what the user should hear of it.
    pub(crate) fn read_noting<'a>(&self, cell: &'a str) -> Result<Noted<'a>, Diagnostic> {
        let meaning = if self.has_only_codes && is_plain_number(cell)
            || self.is_verbatim && !cell.is_empty() && !is_failed_formula(cell)
        {
            Cell::Text(cell.into())
        } else if let Some(whole) = numbers::whole(cell) {
            Cell::Number(whole.into())
        } else if let Some(number) = self.plain_decimal(cell) {
            Cell::Number(number)
        } else if cell.is_empty() || is_failed_formula(cell) {
            Cell::Missing
        } else if let Some(word) = self.is_truths.then(|| truth_word(cell)).flatten() {
            Cell::Text(word.into())
        } else if let Some(noted) = self.number(cell)? {
            return Ok(noted);
        } else {
            return Ok(self.date(cell)?.or_else(|| self.time(cell)).unwrap_or((Cell::Text(cell.into()), None)));
        };
        Ok((meaning, None))
    }

    /// A cell's meaning, where that needs no warning.
    pub fn read<'a>(&self, cell: &'a str) -> Result<Cell<'a>, Diagnostic> {
        let (meaning, note) = self.read_noting(cell)?;
        note.map_or(Ok(meaning), |note| Err(note.refusal(cell)))
    }
}

fn unpadded(code: &str) -> &str {
    &code[code.bytes().position(|digit| digit != b'0').unwrap_or(code.len() - 1)..]
}

impl Values {
    pub fn of_cell(&mut self, cell: &Cell<'_>) -> Value {
        match cell {
            Cell::Missing => Value::MISSING,
            Cell::Number(number) => self.number(*number),
            Cell::Text(text) if is_name(text) => {
                let name = self.symbol(text);
                self.function(name, &[])
            }
            Cell::Text(text) => self.string(text),
        }
    }

    /// The term for a cell that has no column to settle its spelling.
    pub fn cell(&mut self, text: &str, delimiter: u8) -> Result<Value, String> {
        let style = Style { may_group_with_points: delimiter == b';', ..Style::default() };
        Ok(self.of_cell(&style.read(text).map_err(|fault| fault.message)?))
    }
}

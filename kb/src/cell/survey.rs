//! What the cells of a column show of how it is spelled. Surveys of its parts add up to that of the whole.

use super::clock::{Clock, Zone};
use super::currency::Currency;
use super::dates::{DateOrder, Moment};
use super::numbers::{self, Amount, DecimalMark, Sign};
use super::words::{is_failed_formula, marks_gap, truth};

/// What a cell looks like, whatever its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Number,
    /// A number with a currency or `%`.
    Money,
    /// `007`
    Code,
    /// A plain number that a workbook holds as text.
    TypedText,
    Date,
    /// `10.11.12`
    DateOrCode,
    Time,
    FailedFormula,
    /// `n/a`
    Gap,
    /// Other text that starts with no letter and has a digit, such as `12 kg` or `<5`.
    Figures,
    Text,
}

impl Form {
    pub const COUNT: usize = Form::Text as usize + 1;
}

/// What one cell can show of its column.
#[derive(Clone, Copy)]
pub enum Clue {
    MoreThanTruths,
    /// A number beside which `(5)` is one too.
    Number,
    /// A number that can be read only with a decimal point.
    Point,
    Comma,
    /// A number with more than digits, a minus and a point.
    Formatted,
    /// `0000123.45`
    Padded,
    /// `5 CR`
    Credit,
    NoCredit,
    Debit,
    Seconds,
    /// `59:10`, which is minutes and seconds.
    LongTime,
    Zone,
    NoZone,
}

#[derive(Clone, Debug, Default)]
pub struct Survey {
    counts: [u32; Form::COUNT],
    /// A bit for each [`Clue`].
    clues: u16,
    /// A bit for each length that a number or code has.
    lengths: u32,
    /// That of the first date that can be read in only one order.
    pub(super) date_order: Option<DateOrder>,
    /// The first two that differ.
    currencies: [Option<Currency>; 2],
}

/// The bit of [`Survey::add_lengths`] for a cell. Bit 0 is for numbers that no code looks like.
#[inline]
pub fn length_bit(cell: &str) -> u32 {
    if cell.starts_with('-') { 1 } else { 1 << cell.len().min(31) }
}

impl Survey {
    pub fn has(&self, clue: Clue) -> bool {
        self.clues >> clue as u16 & 1 == 1
    }

    fn note(&mut self, clue: Clue, is_shown: bool) {
        self.clues |= u16::from(is_shown) << clue as u16;
    }

    pub fn count(&self, forms: &[Form]) -> u32 {
        forms.iter().map(|&form| self.counts[form as usize]).sum()
    }

    /// Takes in `count` cells like this one, which is not empty.
    pub fn add(&mut self, cell: &str, count: u32, is_typed_text: bool, delimiter: u8) -> Form {
        self.note(Clue::MoreThanTruths, !self.has(Clue::MoreThanTruths) && truth(cell).is_none());
        let form = match self.look_at(cell, delimiter) {
            Form::Number if is_typed_text => Form::TypedText,
            form => form,
        };
        self.add_lengths(if matches!(form, Form::Number | Form::Code) { length_bit(cell) } else { 0 });
        self.counts[form as usize] += count;
        form
    }

    /// Takes in the lengths of the numbers that one cell has stood for.
    pub fn add_lengths(&mut self, lengths: u32) {
        self.lengths |= lengths;
    }

    fn look_at(&mut self, cell: &str, delimiter: u8) -> Form {
        if numbers::whole(cell).is_some() {
            self.note(Clue::Number, true);
            self.note(Clue::NoCredit, true);
            Form::Number
        } else if numbers::is_code(cell) {
            Form::Code
        } else if let Some(form) = Amount::new(cell).and_then(|amount| self.look_at_amount(cell, amount, delimiter)) {
            form
        } else if let Some(moment) = Moment::new(cell) {
            self.date_order = self.date_order.or(moment.order_shown());
            self.note(Clue::Zone, moment.clock.is_some_and(|clock| matches!(clock.zone, Zone::Offset(_))));
            self.note(Clue::NoZone, moment.clock.is_some_and(|clock| clock.zone == Zone::Unstated));
            if moment.may_be_code() { Form::DateOrCode } else { Form::Date }
        } else if let Some(clock) = Clock::alone(cell) {
            self.note(Clue::Seconds, clock.second.is_some());
            self.note(Clue::LongTime, clock.second.is_none() && clock.hour > 24);
            Form::Time
        } else if is_failed_formula(cell) {
            Form::FailedFormula
        } else if marks_gap(cell) {
            Form::Gap
        } else if has_figures(cell) {
            Form::Figures
        } else {
            Form::Text
        }
    }

    fn look_at_amount(&mut self, cell: &str, amount: Amount<'_>, delimiter: u8) -> Option<Form> {
        let (as_point, as_comma) = (amount.fits(DecimalMark::Point), amount.may_have_comma(delimiter == b';'));
        if !as_point && !as_comma {
            return None;
        }
        let (digits, is_accounting) = (amount.digits, amount.sign == Some(Sign::Accounting));
        self.note(Clue::Point, as_point && !self.has(Clue::Point) && !amount.fits(DecimalMark::Comma));
        self.note(Clue::Comma, as_comma && !as_point);
        self.note(Clue::Number, !is_accounting || amount.currency.is_some() || digits.contains(['.', ',']));
        self.note(Clue::Formatted, !is_plain_number(cell));
        self.note(Clue::Padded, matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..]));
        self.note(Clue::Credit, amount.sign == Some(Sign::Credit));
        self.note(Clue::NoCredit, amount.sign != Some(Sign::Credit));
        self.note(Clue::Debit, amount.sign == Some(Sign::Debit));

        self.add_lengths(u32::from(!cell.bytes().all(|byte| byte.is_ascii_digit())));
        self.add_currency(amount.currency);
        Some(if amount.currency.is_some() || amount.is_percentage { Form::Money } else { Form::Number })
    }

    fn add_currency(&mut self, currency: Option<Currency>) {
        let [first, second] = &mut self.currencies;
        *first = first.or(currency);
        *second = second.or(currency.filter(|_| currency != *first));
    }

    /// Takes in the survey of the rows below.
    pub fn append(&mut self, later: &Survey) {
        self.counts.iter_mut().zip(later.counts).for_each(|(count, later)| *count += later);
        self.clues |= later.clues;
        self.lengths |= later.lengths;
        self.date_order = self.date_order.or(later.date_order);
        later.currencies.into_iter().for_each(|currency| self.add_currency(currency));
    }

    /// Two currencies of the column, if it has several.
    pub fn currencies(&self) -> Option<[Currency; 2]> {
        Some([self.currencies[0]?, self.currencies[1]?])
    }

    /// The decimal mark and the order of dates that it shows, if it shows one.
    pub fn spelling(&self) -> (Option<DecimalMark>, Option<DateOrder>) {
        let mark = match (self.has(Clue::Point), self.has(Clue::Comma)) {
            (true, false) => Some(DecimalMark::Point),
            (false, true) => Some(DecimalMark::Comma),
            _ => None,
        };
        (mark, self.date_order)
    }

    pub fn has_formatted_numbers(&self) -> bool {
        self.has(Clue::Formatted)
    }

    /// Whether its numbers are really text: ids of one length such as `00123` and `10456`, or mostly what a workbook
    /// holds as text.
    pub fn has_only_codes(&self) -> bool {
        let are_ids = self.count(&[Form::Code]) > 0 && self.lengths.count_ones() == 1;
        are_ids || self.count(&[Form::TypedText]) > self.count(&[Form::Number]) && !self.has(Clue::Formatted)
    }
}

/// Whether a cell has nothing but digits, a point and a minus.
pub fn is_plain_number(cell: &str) -> bool {
    let digits = cell.strip_prefix('-').unwrap_or(cell);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
    [whole, fraction].iter().all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()))
}

pub fn has_figures(cell: &str) -> bool {
    !cell.starts_with(char::is_alphabetic) && cell.contains(|c: char| c.is_ascii_digit())
}

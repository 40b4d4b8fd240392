//! What the cells of a column show of how it is spelled. Surveys of its parts add up to that of the whole.

use super::dates::{self, DateOrder};
use super::numbers::{self, Amount, DecimalMark};
use super::words::truth;

#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub(super) has_more_than_truths: bool,
    pub(super) has_numbers: bool,
    /// Whether some number can be read only with a decimal point.
    pub(super) has_point: bool,
    pub(super) has_comma: bool,
    /// That of the first date that can be read in only one order.
    pub(super) date_order: Option<DateOrder>,
    /// The first two that differ.
    currencies: [Option<char>; 2],
}

impl Survey {
    /// Takes in a cell that is not empty. To do so again changes nothing.
    pub fn add(&mut self, cell: &str, delimiter: u8) {
        self.has_more_than_truths = self.has_more_than_truths || truth(cell).is_none();
        if numbers::whole(cell).is_some() {
            self.has_numbers = true;
            return;
        }
        self.date_order = self.date_order.or_else(|| dates::order_shown(cell));
        let Some(amount) = Amount::new(cell) else { return };
        let (as_point, as_comma) = (amount.fits(DecimalMark::Point), amount.may_have_comma(delimiter == b';'));
        if as_point || as_comma {
            self.has_point = self.has_point || as_point && !amount.fits(DecimalMark::Comma);
            self.has_comma |= as_comma && !as_point;
            self.has_numbers |= !amount.is_debit || amount.currency.is_some() || amount.digits.contains(['.', ',']);
            self.add_currency(amount.currency);
        }
    }

    fn add_currency(&mut self, currency: Option<char>) {
        let [first, second] = &mut self.currencies;
        *first = first.or(currency);
        *second = second.or(currency.filter(|_| currency != *first));
    }

    /// Takes in the survey of the rows below.
    pub fn append(&mut self, later: &Survey) {
        self.has_more_than_truths |= later.has_more_than_truths;
        self.has_numbers |= later.has_numbers;
        self.has_point |= later.has_point;
        self.has_comma |= later.has_comma;
        self.date_order = self.date_order.or(later.date_order);
        later.currencies.into_iter().for_each(|currency| self.add_currency(currency));
    }

    /// Two currencies of the column, if it has several.
    pub fn currencies(&self) -> Option<[char; 2]> {
        Some([self.currencies[0]?, self.currencies[1]?])
    }
}

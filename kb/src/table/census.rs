//! What forms of cell a column has, and the first of each. Censuses of its parts add up to that of the whole.

use crate::cell::plain::{self, Class, SERIAL_DAYS};
use crate::cell::{Cell, Form, Sort, Style, Survey};
use crate::program::Example;
use crate::span::Span;
use crate::value::Value;

#[derive(Clone, Debug, Default)]
pub struct Census {
    pub survey: Survey,
    /// The first cell of each form, in the order of their rows.
    firsts: Vec<(Form, Example)>,
    pub has_more_than_serials: bool,
    /// A number of each class that was read at sight.
    plain_numbers: Vec<(Class, String)>,
}

impl Census {
    /// Takes in `count` cells that are alike, of which this is the first. Cells come in the order of their rows.
    pub fn add(&mut self, cell: &str, row: Span, count: u32, is_typed_text: bool, delimiter: u8) {
        let form = self.survey.add(cell, count, is_typed_text, delimiter);
        let is_serial = || cell.parse::<f64>().is_ok_and(|days| SERIAL_DAYS.contains(&(days as i64)));
        self.has_more_than_serials = self.has_more_than_serials || !is_serial();
        self.add_first(form, cell, row);
    }

    fn add_first(&mut self, form: Form, cell: &str, row: Span) {
        if self.first(form).is_none() {
            self.firsts.push((form, Example { text: cell.to_owned(), row }));
        }
    }

    pub fn add_plain_number(&mut self, class: Class, cell: &str) {
        if self.plain_numbers.iter().all(|known| known.0 != class) {
            self.plain_numbers.push((class, cell.to_owned()));
        }
    }

    /// Takes in the census of the rows below.
    pub fn append(&mut self, later: &Census) {
        self.survey.append(&later.survey);
        later.firsts.iter().for_each(|(form, first)| self.add_first(*form, &first.text, first.row));
        self.has_more_than_serials |= later.has_more_than_serials;
        later.plain_numbers.iter().for_each(|(class, cell)| self.add_plain_number(*class, cell));
    }

    pub fn is_empty(&self) -> bool {
        self.firsts.is_empty()
    }

    pub fn first(&self, form: Form) -> Option<&Example> {
        self.firsts.iter().find(|first| first.0 == form).map(|first| &first.1)
    }

    /// The first cell of each form that is not missing, with the sort of value that a style makes of it.
    pub fn sorts(&self, style: &Style) -> Vec<(Form, Sort, &Example)> {
        let sort = |first: &Example| Sort::of_cell(&style.read_noting(&first.text).ok()?.0);
        self.firsts.iter().filter_map(|(form, first)| Some((*form, sort(first)?, first))).collect()
    }

    /// Whether some numbers end like `2024.1` and others like `2024.10`. No format of amounts writes both.
    pub fn may_have_periods(&self) -> bool {
        [0, 1].iter().all(|&ending| self.plain_numbers.iter().any(|(class, _)| class.period_endings()[ending]))
    }

    /// Whether the numbers that were read at sight are what the column's style makes of them.
    pub fn agrees_with(&self, style: &Style) -> bool {
        self.plain_numbers.iter().all(|(_, cell)| match style.read(cell) {
            Ok(Cell::Number(number)) => Value::inline(number) == plain::number(cell.as_bytes()).map(|plain| plain.0),
            _ => false,
        })
    }
}

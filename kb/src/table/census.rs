//! What kinds of cell a column has, and the first of each. Censuses of its parts add up to that of the whole.

use crate::cell::numbers::looks_numeric;
use crate::cell::plain::{self, Class, SERIAL_DAYS};
use crate::cell::{Cell, Style, Survey, is_failed_formula};
use crate::source::Span;
use crate::value::Value;

/// A cell, and its row.
#[derive(Clone, Debug)]
pub struct Example {
    pub text: String,
    pub row: Span,
}

/// The cells of one kind.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub count: usize,
    pub first: Option<Box<Example>>,
}

impl Tally {
    fn add(&mut self, cell: &str, row: Span, count: usize) {
        self.count += count;
        self.first.get_or_insert_with(|| Box::new(Example { text: cell.to_owned(), row }));
    }

    fn append(&mut self, later: &Tally) {
        if let Some(first) = &later.first {
            self.add(&first.text, first.row, later.count);
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Census {
    pub survey: Survey,
    pub numbers: Tally,
    pub failed_formulas: Tally,
    pub others: Tally,
    pub has_more_than_serials: bool,
    /// A number of each class that was read at sight.
    plain_numbers: Vec<(Class, String)>,
}

impl Census {
    /// Takes in `count` cells that are alike, of which this is the first. Cells come in the order of their rows.
    pub fn add(&mut self, cell: &str, row: Span, count: usize, delimiter: u8) {
        self.survey.add(cell, delimiter);
        let is_serial = || cell.parse::<f64>().is_ok_and(|days| SERIAL_DAYS.contains(&(days as i64)));
        self.has_more_than_serials = self.has_more_than_serials || !is_serial();
        let tally = if looks_numeric(cell) {
            &mut self.numbers
        } else if is_failed_formula(cell) {
            &mut self.failed_formulas
        } else {
            &mut self.others
        };
        tally.add(cell, row, count);
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.count + self.failed_formulas.count + self.others.count == 0
    }

    pub fn add_plain_number(&mut self, class: Class, cell: &str) {
        if self.plain_numbers.iter().all(|known| known.0 != class) {
            self.plain_numbers.push((class, cell.to_owned()));
        }
    }

    /// Takes in the census of the rows below.
    pub fn append(&mut self, later: &Census) {
        self.survey.append(&later.survey);
        self.numbers.append(&later.numbers);
        self.failed_formulas.append(&later.failed_formulas);
        self.others.append(&later.others);
        self.has_more_than_serials |= later.has_more_than_serials;
        later.plain_numbers.iter().for_each(|(class, cell)| self.add_plain_number(*class, cell));
    }

    /// Whether the numbers that were read at sight are what the column's style makes of them.
    pub fn agrees_with(&self, style: &Style) -> bool {
        self.plain_numbers.iter().all(|(_, cell)| match style.read(cell) {
            Ok(Cell::Number(number)) => Value::inline(number) == plain::number(cell.as_bytes()).map(|plain| plain.0),
            _ => false,
        })
    }
}

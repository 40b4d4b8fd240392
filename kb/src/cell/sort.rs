//! What a value is to a comparison. Values of two sorts never match, and their order means nothing.

use super::clock::Clock;
use super::dates::{DateOrder, Moment, Unreadable};
use super::numbers::{is_code, looks_numeric};
use super::style::Cell;
use super::survey::has_figures;
use crate::value::{Shape, Value, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Number,
    /// In its ISO spelling.
    Date,
    /// `"09:30"`
    Minutes,
    /// `"09:30:00"`
    Seconds,
    /// A date in another spelling.
    DateText,
    TimeText,
    /// Text that would be a number, such as `"950"`.
    NumberText,
    /// `"007"`
    Code,
    /// `"12 kg"`
    Figures,
    Text,
}

impl Sort {
    pub const ALL: [Sort; 10] = {
        use Sort::*;
        [Number, Date, Minutes, Seconds, DateText, TimeText, Code, NumberText, Figures, Text]
    };

    pub fn of_text(text: &str) -> Sort {
        if is_code(text) {
            Sort::Code
        } else if looks_numeric(text) {
            Sort::NumberText
        } else if let Some(moment) = Moment::new(text) {
            if moment.iso(None).is_ok_and(|iso| iso == text) { Sort::Date } else { Sort::DateText }
        } else if let Some(clock) = Clock::alone(text) {
            match clock.second {
                _ if clock.spelled(clock.second.is_some()) != text => Sort::TimeText,
                Some(_) => Sort::Seconds,
                None => Sort::Minutes,
            }
        } else if has_figures(text) {
            Sort::Figures
        } else {
            Sort::Text
        }
    }

    pub fn of_cell(cell: &Cell<'_>) -> Option<Sort> {
        match cell {
            Cell::Missing => None,
            Cell::Number(_) => Some(Sort::Number),
            Cell::Text(text) => Some(Sort::of_text(text)),
        }
    }

    /// Only numbers and strings have one.
    pub fn of_value(values: &Values, value: Value) -> Option<Sort> {
        match values.shape(value) {
            Shape::Number(_) => Some(Sort::Number),
            Shape::String(text) => Some(Sort::of_text(values.text(text))),
            _ => None,
        }
    }
}

/// How to write a date so that it compares as one.
pub fn date_advice(text: &str, order: Option<DateOrder>) -> Option<String> {
    let moment = Moment::new(text)?;
    Some(match moment.iso(moment.order_shown().or(order)) {
        Ok(iso) => format!("write the date as \"{iso}\""),
        Err(Unreadable::OrderInDoubt) => {
            let spelled = |order| moment.iso(Some(order)).ok();
            format!(
                "write the date as \"{}\" or \"{}\"",
                spelled(DateOrder::MonthFirst)?,
                spelled(DateOrder::DayFirst)?
            )
        }
        Err(Unreadable::NoSuchDay { .. }) => "there is no such day; write a date as in \"2024-01-13\"".into(),
    })
}

/// What to do about text that is ordered against a number, if it looks like a number, a date or a time.
pub fn advice_beside_number(text: &str) -> Option<String> {
    Some(match Sort::of_text(text) {
        Sort::Number | Sort::Text => return None,
        Sort::Date => format!("a date is a string, so compare it with one in quotes, such as \"{text}\""),
        Sort::Minutes | Sort::Seconds | Sort::TimeText => {
            format!("a time is a string, so compare it with one in quotes, such as \"{}\"", Clock::alone(text)?.spelled(text.matches(':').count() > 1))
        }
        Sort::DateText => format!("{}, and compare it with another in quotes", date_advice(text, None)?),
        Sort::Code => "digits with a zero first are text, and so are ids of their length in that column; compare them with text in quotes".into(),
Sort::NumberText => "write a plain number, with no quotes and not as a workbook's text; or compare text with text".into(),
        Sort::Figures => "write a plain number, and give any unit a column of its own".into(),
    })
}

impl Values {
    /// Advice for a string that is ordered against a number, if it looks like a number, a date or a time.
    pub fn looks_like_number_or_date(&self, value: Value) -> Option<String> {
        let Shape::String(text) = self.shape(value) else { return None };
        advice_beside_number(self.text(text))
    }
}

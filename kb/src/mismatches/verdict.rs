//! Whether two sorts of value should meet, and what to say if not.

use super::flow::{Contents, Origin};
use crate::cell::{Clock, Sort, advice_beside_number, date_advice};
use crate::decisions::FIRST_DAY;
use crate::printer::Printer;
use crate::program::Program;
use crate::value::Shape;

/// A value that reaches one side of a meeting.
struct Side<'a> {
    sort: Sort,
    origin: Origin<'a>,
    text: String,
    /// All that reaches that side.
    contents: &'a Contents<'a>,
}

impl<'a> Side<'a> {
    fn all(program: &Program, contents: &'a Contents<'a>) -> Vec<Side<'a>> {
        let text = |origin| match origin {
            Origin::Cell { cell, .. } => cell.text.clone(),
            Origin::Written(value) => match program.values.shape(value) {
                Shape::String(text) => program.values.text(text).to_owned(),
                _ => program.values.display(value),
            },
            Origin::Arithmetic(term) => Printer::new(&program.values).term(term),
            Origin::Total => String::new(),
        };
        let side =
            |sort: Sort| contents[sort as usize].map(|origin| Side { sort, origin, text: text(origin), contents });
        Sort::ALL.into_iter().filter_map(side).collect()
    }

    fn has(&self, sort: Sort) -> bool {
        self.contents[sort as usize].is_some()
    }

    fn described(&self, program: &Program) -> String {
        let noun = match self.sort {
            Sort::Number => "number",
            Sort::Date => "date",
            Sort::Minutes | Sort::Seconds => "time",
            _ => "text",
        };
        match self.origin {
            Origin::Cell { table, argument, cell } => {
                format!("the {noun} `{}` at {}", self.text, program.cell_place(table, cell.row, argument))
            }
            Origin::Written(value) => format!("the {noun} `{}`", program.values.display(value)),
            Origin::Arithmetic(_) => format!("the {noun} `{}`", self.text),
            Origin::Total => "the number that an aggregate gives".into(),
        }
    }
}

/// `2024` and `2024-01` order rightly against dates, and so does the bound that decision tables use.
fn starts_a_date(text: &str) -> bool {
    let is_short = matches!(text.as_bytes(), [_, _, _, _] | [_, _, _, _, b'-', _, _]);
    text == FIRST_DAY || is_short && text.split('-').all(|part| part.parse::<u16>().is_ok())
}

/// How to mend a meeting of two values, if it needs mending.
fn advice(program: &Program, one: &Side<'_>, other: &Side<'_>, is_ordering: bool) -> Option<String> {
    use Sort::{Code, Date, DateText, Figures, Minutes, Number, NumberText, Seconds, Text, TimeText};
    let order = program.spelling.date_order;
    // Where a side has several sorts, a match of one of them may be all that is meant.
    let never_match = !other.has(one.sort) && !one.has(other.sort) && !other.has(Text);
    match (one.sort, other.sort) {
        (Number, Date) if is_ordering || never_match => {
            let unquoted =
                matches!(one.origin, Origin::Arithmetic(_)).then(|| date_advice(&one.text.replace(' ', ""), order));
            let example = || "a date is a string, so compare it with one in quotes, such as \"2024-01-13\"".into();
            Some(unquoted.flatten().map_or_else(example, |advice| format!("{advice}, with the quotes")))
        }
        (Number, NumberText | Code) if never_match => advice_beside_number(&other.text),
        (Number, _) if is_ordering && other.sort != Number => advice_beside_number(&other.text),
        (Date, DateText) if is_ordering || !one.has(DateText) && !other.has(Date) => date_advice(&other.text, order),
        (DateText, DateText) if is_ordering => date_advice(&other.text, order),
        (Minutes | Seconds, TimeText) | (Seconds, Minutes) if !one.has(other.sort) => {
            Some(format!("write the time as \"{}\"", Clock::alone(&other.text)?.spelled(one.sort == Seconds)))
        }
        (Date, Minutes | Seconds | TimeText) if is_ordering && never_match => {
            Some("write a date and a time together, as in \"2024-01-13T09:30:00\"".into())
        }
        (Date, NumberText | Code | Figures | Text)
            if is_ordering && !other.has(Date) && !starts_a_date(&other.text) =>
        {
            Some("write a date as in \"2024-01-13\"".into())
        }
        (NumberText, NumberText) if is_ordering && !one.has(Code) && !other.has(Code) => {
            Some("text is ordered letter by letter, so \"950\" comes after \"4200\"; write plain numbers".into())
        }
        _ => None,
    }
}

/// The message and the help for a meeting that is a mistake.
pub fn mismatch<'a>(program: &Program, sides: [&'a Contents<'a>; 2], is_ordering: bool) -> Option<(String, String)> {
    let has_only = |sort: Sort| {
        sides.iter().all(|side| Sort::ALL.iter().all(|&other| other == sort || side[other as usize].is_none()))
    };
    if has_only(Sort::Number) || has_only(Sort::Text) {
        return None;
    }
    let [left, right] = sides.map(|contents| Side::all(program, contents));
    left.iter().flat_map(|one| right.iter().map(move |other| (one, other))).find_map(|(one, other)| {
        let help = advice(program, one, other, is_ordering).or_else(|| advice(program, other, one, is_ordering))?;
        let (one, other) = (one.described(program), other.described(program));
        let message = if is_ordering {
            format!("this rule orders {one} against {other}")
        } else {
            format!("in this rule, {one} will not match {other}")
        };
        Some((message, help))
    })
}

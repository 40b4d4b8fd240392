//! A function that was given what it does not take, and the words for that.

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Builtin, Shape, Value, Values};

use super::{Rule, Rules, calendar};

/// What an argument had to be.
#[derive(Clone, Copy, Debug)]
pub enum Wanted {
    Number,
    WholeNumber,
    Date,
    Text,
    TextOrNumber,
    /// A count that keeps the date in the calendar.
    NearerDate,
}

#[derive(Clone, Debug)]
pub struct Misuse {
    pub function: Builtin,
    pub arguments: Vec<Value>,
    /// The argument at fault, from 0.
    pub at: usize,
    pub wanted: Wanted,
}

impl Misuse {
    fn fault_and_help(&self, values: &Values) -> (&'static str, String) {
        let value = self.arguments[self.at];
        let text = if let Shape::String(text) = values.shape(value) { values.text(text) } else { "" };
        let (fault, help) = match self.wanted {
            Wanted::Number => {
                let advice = values.looks_like_number_or_date(value).filter(|_| calendar::fields(text).is_none());
                return ("is not a number", advice.unwrap_or("leave a cell empty if its number is missing".into()));
            }
            Wanted::WholeNumber => ("is not a whole number", "`@round`, `@floor` and `@ceil` give one"),
            Wanted::Date if calendar::fields(text).is_some() => {
                ("is an impossible date", "the calendar has no such day; the order is year, month, day")
            }
            Wanted::Date => ("is not a date", "write one in quotes, as in \"2024-01-13\", or leave its cell empty"),
            Wanted::Text => ("is not text", "`@concat(X)` gives the text of a number"),
            Wanted::TextOrNumber => ("is neither text nor a number", "give its parts one by one"),
            Wanted::NearerDate => ("leads to an impossible date", "dates run from the year 1 to 9999"),
        };
        (fault, help.to_owned())
    }

    fn call(&self, values: &Values) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(|&value| values.display(value)).collect();
        format!("calls `@{}({})`", self.function.name(), arguments.join(","))
    }

    /// What follows the name of whatever made the call.
    pub fn text(&self, values: &Values) -> String {
        let value = values.display(self.arguments[self.at]);
        format!("{}, but `{value}` {}", self.call(values), self.fault_and_help(values).0)
    }

    pub fn in_rule(&self, rules: &Rules, rule: &Rule, values: &Values) -> Diagnostic {
        let (value, (fault, help)) = (self.arguments[self.at], self.fault_and_help(values));
        // A number is in many cells by chance.
        let is_number = values.as_number(value).is_some();
        let value = if is_number { format!("`{}`", values.display(value)) } else { rules.with_cell(values, value) };
        rules.fault(rule, &format!("{}, but {value} {fault}", self.call(values))).with_help(help)
    }
}

//! Terms as text.

use std::fmt::Write;

use super::handles::{Symbol, Value};
use super::values::{Shape, Values};

impl Values {
    /// Appends a value as clingo prints it.
    pub fn write(&self, out: &mut String, value: Value) {
        match self.shape(value) {
            Shape::Infimum => out.push_str("#inf"),
            Shape::Supremum => out.push_str("#sup"),
            Shape::Missing => out.push_str("#missing"),
            Shape::Number(number) => write!(out, "{number}").expect("a String accepts any text"),
            Shape::String(symbol) => write_string(out, self.text(symbol)),
            Shape::Function { name, arguments, negative } => {
                out.extend(negative.then_some('-'));
                out.push_str(self.text(name));
                if arguments.is_empty() && name != Symbol::EMPTY {
                    return;
                }
                out.push('(');
                for (position, &argument) in arguments.iter().enumerate() {
                    out.extend((position > 0).then_some(','));
                    self.write(out, argument);
                }
                out.push_str(if name == Symbol::EMPTY && arguments.len() == 1 { ",)" } else { ")" });
            }
        }
    }

    pub fn display(&self, value: Value) -> String {
        let mut out = String::new();
        self.write(&mut out, value);
        out
    }
}

pub(crate) fn write_string(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            _ => out.push(c),
        }
    }
    out.push('"');
}

//! The predicate that a table's name gives.

use crate::fault::Fault;
use crate::lexer::{continues_name, is_name};
use crate::source::{Content, Source, stem};
use crate::span::Span;
use crate::text;

/// The name of a table's predicate, and any warning about it. A sheet that has none is passed over.
pub fn predicate(source: &Source, start: Span) -> (Option<String>, Option<Fault>) {
    let (name, is_sheet) = match &source.content {
        Content::Sheet { name, takes_file_name } => (predicate_name(name), !takes_file_name),
        _ => (predicate_name(&stem(source.name())), false),
    };
    if is_sheet && !name.starts_with(char::is_alphabetic) {
        let warning = Fault::new(start, "this sheet is passed over, since its name does not start with a letter");
        return (None, Some(warning.help("rename it, with `_` first if it is not data")));
    }
    if is_name(&name) {
        return (Some(name), None);
    }
    let warning =
        Fault::new(start, format!("no rule could use `{name}`, so this table is the predicate `table_{name}`"));
    (Some(format!("table_{name}")), Some(warning.help("for another, give it a name that starts with a letter")))
}

pub fn predicate_of(source: &Source) -> Option<String> {
    predicate(source, Span::default()).0
}

/// macOS keeps the accents of a file's name apart from their letters, so it is normalised as the rules are.
fn predicate_name(name: &str) -> String {
    let name = text::normalised(name.trim().to_lowercase());
    name.chars().map(|c| if continues_name(c) && c != '\'' { c } else { '_' }).collect()
}

//! Colours and columns for the text about stored bases.

use anstyle::{AnsiColor, Style};
use suppose_ui_protocol::Truth;

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default();
pub const OPEN: Style = AnsiColor::Yellow.on_default();
pub const ID: Style = AnsiColor::Cyan.on_default();

/// Users' text with its control characters spelled out.
pub fn safe(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() }).collect()
}

pub fn paint(style: Style, text: &str) -> String {
    format!("{style}{}{style:#}", safe(text))
}

pub fn style_of(truth: Truth) -> Style {
    [(Truth::True, GOOD), (Truth::False, BAD)].iter().find(|one| one.0 == truth).map_or(OPEN, |one| one.1)
}

pub fn padded(text: &str, width: usize) -> String {
    format!("{:width$}", safe(text))
}

pub fn column<'a>(texts: impl Iterator<Item = &'a str>) -> usize {
    texts.map(|text| text.chars().count().min(50)).max().unwrap_or(0)
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn heading(text: &str) -> String {
    paint(BOLD, text) + "\n"
}

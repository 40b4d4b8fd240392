//! Answers as people read them. The colours are stripped when the output is not a terminal.

mod batch;
mod chance;
mod check;
mod eval;
mod how;
mod prolog;
mod query;
mod remedies;
mod review;
mod rules;
mod search;
mod table;
mod test;
mod trace;
mod why;

use anstyle::{AnsiColor, Style};
use suppose_ui_protocol::{Diagnostic, Remarks, Scenario, Truth};

pub use batch::batch;
pub use chance::chance;
pub use check::check;
pub use eval::eval;
pub use how::{Explanations, how};
pub use prolog::prolog;
pub use query::{query, unfolded};
pub use remedies::{answers, options, questions, remedies};
pub use review::{compare, lint};
pub use rules::rules;
pub use search::{extensor, extensors, model, models};
pub use table::{counts, table};
pub use test::test;
pub use trace::trace;
pub use why::why;

const WIDTH: usize = 100;
pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default();
pub const OPEN: Style = AnsiColor::Yellow.on_default();
const ALARM: Style = AnsiColor::Magenta.on_default().bold();
pub const ID: Style = AnsiColor::Cyan.on_default();

/// Users' text with its control characters spelled out, so that it cannot drive the terminal.
pub fn safe(text: &str) -> std::borrow::Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    text.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() }).collect()
}

pub fn paint(style: Style, text: &str) -> String {
    format!("{style}{}{style:#}", safe(text))
}

pub fn style_of(truth: Truth) -> Style {
    match truth {
        Truth::True => GOOD,
        Truth::False => BAD,
        Truth::Unknown => OPEN,
        _ => ALARM,
    }
}

pub fn padded(text: &str, width: usize) -> String {
    format!("{:width$}", safe(text))
}

/// A column wide enough for most of the texts.
pub fn column<'a>(texts: impl Iterator<Item = &'a str>) -> usize {
    texts.map(|text| text.chars().count()).filter(|&width| width <= WIDTH / 2).max().unwrap_or(0)
}

/// Items side by side, wrapped, with every line after the first indented.
fn wrapped<S: AsRef<str>>(items: impl IntoIterator<Item = S>, gap: &str, indent: usize) -> String {
    let (mut out, mut used) = (String::new(), indent);
    for item in items {
        let item = safe(item.as_ref());
        let width = item.chars().count();
        if used > indent && used + gap.len() + width > WIDTH {
            out += &format!("\n{:indent$}", "");
            used = indent;
        } else if used > indent {
            out += gap;
            used += gap.len();
        }
        out += &item;
        used += width;
    }
    out
}

/// A word that any POSIX shell reads as `text`.
fn quoted(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "_@.-".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

pub fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A probability to six significant digits, with an exponent if it is tiny.
pub fn probability(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    // What is nearly sure must not read as sure.
    let shown = if rounded == 1.0 && value < 1.0 { (value * 1e12).round() / 1e12 } else { rounded };
    if shown != 0.0 && shown.abs() < 1e-6 { format!("{shown:e}") } else { format!("{}", shown + 0.0) }
}

pub fn heading(text: &str) -> String {
    paint(BOLD, text) + "\n"
}

fn witness(scenario: &Scenario) -> String {
    let json = serde_json::to_string(scenario).unwrap_or_default();
    format!("{} {}\n  {json}\n", paint(BOLD, "Witness"), paint(DIM, "(save it and pass it to --scenario)"))
}

pub fn notes(remarks: &Remarks) -> String {
    remarks
        .notes
        .iter()
        .map(|note| format!("\n{} {}\n", paint(BOLD, "Note:"), wrapped(note.split(' '), " ", 6)))
        .collect()
}

pub fn diagnostic(severity: &str, diagnostic: &Diagnostic) -> String {
    let style = if matches!(severity, "error" | "failed") { BAD } else { OPEN }.bold();
    let mut out = format!("{}: {}\n", paint(style, severity), paint(BOLD, &diagnostic.message));
    if let Some(at) = &diagnostic.position {
        let (line, bar) = (at.line.to_string(), paint(ID, "|"));
        let (margin, indent) = (" ".repeat(line.len()), " ".repeat(at.excerpt_column.saturating_sub(1)));
        out += &format!("{margin}{} {}:{line}:{}\n", paint(ID, "-->"), safe(&at.file), at.column);
        out += &format!("{} {bar} {}\n", paint(ID, &line), safe(&at.excerpt));
        out += &format!("{margin} {bar} {indent}{}\n", paint(style, &"^".repeat(at.length)));
    }
    out.extend(diagnostic.help.iter().map(|help| format!("  {}: {}\n", paint(ID, "help"), safe(help))));
    out
}

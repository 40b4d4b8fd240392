//! The text of `compare --prolog`.

use suppose_ui_protocol::{PrologCall, PrologOutcome, PrologReading, PrologRow, Truth};

use super::review::short_name;
use super::{DIM, column, heading, padded, paint, plural, style_of, wrapped};

const CELL: usize = 10;

pub fn prolog(reading: &PrologReading) -> String {
    let width = column(reading.rows.iter().map(|row| row.answer.as_str()));
    let mut out = String::new();
    if !reading.rows.is_empty() {
        let names: String = reading.semantics.iter().map(|&own| padded(short_name(own), CELL)).collect();
        out += &heading(format!("{:width$}  {:CELL$}{names}", "", "prolog").trim_end());
        out.extend(reading.rows.iter().map(|own| row(reading, own, width)));
        if reading.more_rows > 0 {
            out += &format!("and {} more: --limit 0 lists all\n", reading.more_rows);
        }
        out += "\n";
    }
    let flounders = reading.flounders.iter().map(|call| {
        format!("It flounders at {}, where a variable has no value, so its answers may be wrong.", place(call))
    });
    let is_none = reading.rows.is_empty() && !reading.semantics.is_empty();
    let ours = is_none.then(|| "`eval` finds no answer.".to_owned());
    for sentence in [ending(reading)].into_iter().chain(flounders).chain(ours) {
        out += &(wrapped(sentence.split(' '), " ", 0) + "\n");
    }
    out
}

fn row(reading: &PrologReading, row: &PrologRow, width: usize) -> String {
    let prolog = match row.prolog {
        Some(true) => (style_of(Truth::True), "yes"),
        Some(false) => (style_of(Truth::False), "no"),
        None => (DIM, "-"),
    };
    let value = |name| row.values.get(name).map_or((DIM, "-"), |&truth| (style_of(truth), truth.name()));
    let cells = [prolog].into_iter().chain(reading.semantics.iter().map(|semantics| value(semantics.name())));
    let cells: String = cells.map(|(style, text)| paint(style, text) + &" ".repeat(CELL - text.len())).collect();
    format!("{}  {}\n", padded(&row.answer, width), cells.trim_end())
}

fn place(call: &PrologCall) -> String {
    format!("`{}` in {}", call.text, call.rule)
}

fn ending(reading: &PrologReading) -> String {
    let count = reading.answers.len();
    let answers = if count == 0 { "no answer".to_owned() } else { plural(count, "answer") };
    let at = reading.stopped_at.as_ref().map(place).unwrap_or_default();
    let rest = match reading.outcome {
        Some(PrologOutcome::Finished) => ", and ends".to_owned(),
        Some(PrologOutcome::More) => ", and has more: raise --limit for them".to_owned(),
        Some(PrologOutcome::Loops) => format!(", and loops: {at} repeats a call that it is part of"),
        Some(PrologOutcome::Unbound) => format!(", and raises an error: {at} has a variable with no value"),
        Some(PrologOutcome::Undefined) => format!(", and raises an error: the arithmetic of {at} has no result"),
        _ => " so far. The rest is undecided".to_owned(),
    };
    format!("Prolog gives {answers}{rest}.")
}

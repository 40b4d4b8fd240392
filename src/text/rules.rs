//! The text of `rules`.

use suppose_ui_protocol::{OccurrenceListing, RulesAnswer};

use super::{DIM, ID, OPEN, column, heading, padded, paint, plural, safe};

pub fn rules(answer: &RulesAnswer) -> String {
    if let Some(program) = &answer.transformed {
        return program.clone();
    }
    let width = column(answer.rules.iter().map(|rule| rule.id.as_str()));
    let mut out = String::new();
    for rule in &answer.rules {
        out += &format!("{}  {}\n", paint(ID.bold(), &padded(&rule.id, width)), safe(&rule.text));
        let literals = rule.occurrences.iter().map(|own| (&own.id, safe(&own.text).into_owned() + &mark(own)));
        let conditions: Vec<_> =
            literals.chain(rule.comparisons.iter().map(|own| (&own.id, safe(&own.text).into_owned()))).collect();
        let ids = column(conditions.iter().map(|own| own.0.as_str()));
        for (id, text) in conditions {
            out += &format!("{:width$}    {}  {text}\n", "", paint(ID, &padded(id, ids)));
        }
    }
    if let Some(duals) = &answer.duals {
        out += &format!("\n{}", heading("Duals"));
        out.extend(duals.iter().map(|dual| format!("  {}\n", safe(dual))));
    }
    format!(
        "{out}\n{}\n",
        paint(DIM, &format!("{}, {}", plural(answer.rules.len(), "rule"), plural(answer.facts, "fact")))
    )
}

fn mark(occurrence: &OccurrenceListing) -> String {
    match (occurrence.marked, occurrence.mirror_marked) {
        (true, true) => paint(OPEN, "  [marked]"),
        (true, false) => paint(OPEN, "  [marked in the rule]"),
        (false, true) => paint(OPEN, "  [marked in the dual]"),
        (false, false) => String::new(),
    }
}

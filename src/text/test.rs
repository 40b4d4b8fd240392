//! The text of `test`.

use suppose_ui_protocol::{TestAnswer, TestResult};

use super::{BAD, DIM, GOOD, OPEN, column, heading, options, padded, paint, safe};

const MOST_LISTED: usize = 50;

fn fault(result: &TestResult) -> String {
    let verdict = if result.passed.is_some() { paint(BAD.bold(), "FAILED") } else { paint(OPEN.bold(), "UNDECIDED") };
    let place = result.position.as_ref().map(|at| format!("  {}", paint(DIM, &format!("({}:{})", at.file, at.line))));
    let out = format!("{verdict} {}: {}{}\n", safe(&result.name), safe(&result.text), place.unwrap_or_default());
    let scenario = result.scenario.as_ref().map(options).filter(|own| !own.is_empty());
    result.reasons.iter().chain(&scenario).fold(out, |out, line| format!("{out}  {}\n", safe(line)))
}

/// The first of some lines, and an empty one.
fn some(lines: Vec<String>) -> String {
    let more =
        lines.len().checked_sub(MOST_LISTED + 1).map(|more| format!("… and {} more, which --json lists\n", more + 1));
    let gap = (!lines.is_empty()).then(|| "\n".to_owned());
    lines.into_iter().take(MOST_LISTED).chain(more).chain(gap).collect()
}

pub fn test(answer: &TestAnswer) -> String {
    let mut out = some(answer.results.iter().filter(|own| own.passed != Some(true)).map(fault).collect());
    let width = column(answer.unfired.iter().map(|rule| &*rule.name));
    out.extend((!answer.unfired.is_empty()).then(|| heading("No case fired")));
    out += &some(
        answer
            .unfired
            .iter()
            .map(|rule| format!("  {}  {}\n", padded(&rule.name, width), paint(DIM, &rule.place)))
            .collect(),
    );
    out + &paint(
        if answer.failed > 0 { BAD } else { GOOD },
        &format!("{} passed, {} failed.", answer.passed, answer.failed),
    ) + "\n"
}

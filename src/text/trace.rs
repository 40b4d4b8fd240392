//! The text of a trace.

use suppose_ui_protocol::{TraceKind, TraceStep};

use super::{BAD, DIM, GOOD, OPEN, heading, paint, wrapped};

const KIND_WIDTH: usize = 7;

pub fn trace(steps: &Option<Vec<TraceStep>>) -> String {
    let Some(steps) = steps else { return String::new() };
    let numbers = || steps.iter().filter_map(|step| step.number);
    let width = numbers().max().unwrap_or(0).to_string().len();
    let mut out = heading("Trace");
    out.extend(steps.iter().map(|step| line(step, width)));
    if numbers().next().is_none() {
        out += &format!("  {}\n", paint(DIM, "nothing that is shown gets decided"));
    } else if numbers().max() > Some(numbers().count() as u64) {
        out += &format!("  {}\n", paint(DIM, "The other numbers add nothing that is shown."));
    }
    // Rounds come before the answer, and a run after it.
    let is_run = |step: &TraceStep| matches!(step.kind, Some(TraceKind::Guess | TraceKind::Derive));
    if steps.iter().any(is_run) { out } else { out + "\n" }
}

fn line(step: &TraceStep, width: usize) -> String {
    let (Some(kind), Some(number)) = (step.kind, step.number) else {
        return format!("  {}\n", wrapped(step.text.iter().flat_map(|text| text.split(' ')), " ", 2));
    };
    let mut words = step.literals.clone();
    if kind == TraceKind::Retract && words.len() > 1 {
        words.insert(1, "and with it".into());
    }
    words.extend((step.more > 0).then(|| format!("and {} more", step.more)));
    words.extend((step.hidden > 0).then(|| format!("({} not shown)", step.hidden)));
    words.extend((!step.guesses.is_empty()).then(|| "rests on".into()).into_iter().chain(step.guesses.iter().cloned()));
    words.extend((step.more_guesses > 0).then(|| format!("and {} more", step.more_guesses)));
    words.extend(step.text.iter().map(|cause| format!("as {cause}")));
    let style = match kind {
        TraceKind::Loop | TraceKind::Guess => OPEN,
        TraceKind::Retract => BAD,
        _ => GOOD,
    };
    let name = paint(style, &format!("{kind:KIND_WIDTH$}"));
    format!("  {number:>width$}  {name}  {}\n", wrapped(words, "  ", width + KIND_WIDTH + 6))
}

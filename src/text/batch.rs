//! The text of `batch`.

use std::collections::BTreeMap;

use suppose_ui_protocol::{BatchAnswer, Effect};

use super::{BOLD, DIM, column, padded, paint, plural, style_of};

const MOST_ATOMS: usize = 20;
const MOST_CAUSES: usize = 5;

/// Such as "false in 1, true in 2".
fn directions(to: &BTreeMap<String, u64>) -> String {
    Vec::from_iter(to.iter().map(|(value, rows)| format!("{value} in {rows}"))).join(", ")
}

fn effect(effect: &Effect, rows: u64) -> String {
    let base = effect.base.map_or_else(String::new, |base| paint(style_of(base), base.name()));
    let mut out = format!("{} is {base}, but {} of {rows} rows\n", paint(BOLD, &effect.atom), directions(&effect.to));
    let causes = &effect.causes[..effect.causes.len().min(MOST_CAUSES)];
    let width = column(causes.iter().map(|cause| cause.change.as_str()));
    for cause in causes {
        let share = 100.0 * cause.flips as f64 / cause.rows as f64;
        out += &format!(
            "  {}  {share:5.1}%  {}\n",
            padded(&cause.change, width),
            paint(DIM, &format!("{} of its {}", directions(&cause.to), plural(cause.rows as usize, "row")))
        );
    }
    out + "\n"
}

pub fn batch(answer: &BatchAnswer) -> String {
    let (flipped, steady): (Vec<&Effect>, Vec<&Effect>) =
        answer.effects.iter().flatten().partition(|effect| effect.flips > 0);
    let mut out: String = flipped.iter().take(MOST_ATOMS).map(|own| effect(own, answer.rows)).collect();
    out.extend(
        (flipped.len() > MOST_ATOMS)
            .then(|| format!("{} more changed; --json lists them all.\n", flipped.len() - MOST_ATOMS)),
    );
    out.extend((!steady.is_empty()).then(|| format!("{} never changed.\n", plural(steady.len(), "result"))));
    out.extend((!flipped.is_empty()).then_some("The percentages count rows, and are not probabilities.\n"));
    let errors = if answer.errors > 0 { format!(", {} with an error", answer.errors) } else { String::new() };
    format!("{out}{}{errors}.\n", plural(answer.rows as usize, "scenario"))
}

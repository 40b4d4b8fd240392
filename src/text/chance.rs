//! The text of `chance`.

use suppose_ui_protocol::{Chance, ChanceAnswer, Importance};

use super::{BOLD, column, heading, padded, paint, plural, probability};

const MOST_DRAWS: usize = 20;

/// Rows under a header, in aligned columns. A column with nothing in it is left out.
fn aligned<const N: usize>(header: [&str; N], rows: &[[String; N]], indent: &str) -> String {
    let used = (0..N).filter(|&at| rows.iter().any(|row| !row[at].is_empty()));
    let width = |at: usize| column(rows.iter().map(|row| row[at].as_str()).chain([header[at]]));
    let widths: Vec<(usize, usize)> = used.map(|at| (at, width(at))).collect();
    let line = |cells: [&str; N]| {
        let cells: Vec<String> = widths.iter().map(|&(at, width)| padded(cells[at], width)).collect();
        cells.join("  ").trim_end().to_owned()
    };
    let body = rows.iter().map(|row| format!("{indent}{}\n", line(row.each_ref().map(String::as_str))));
    format!("{indent}{}\n{}", paint(BOLD, &line(header)), body.collect::<String>())
}

fn chances(all: &[Chance]) -> String {
    let (has_unknown, has_conflict) =
        (all.iter().any(|own| own.unknown > 0.0), all.iter().any(|own| own.conflict > 0.0));
    let shown_if = |is_shown: bool, value: f64| if is_shown { probability(value) } else { String::new() };
    let row = |chance: &Chance| {
        [
            chance.goal.clone(),
            probability(chance.holds),
            chance.interval.map(|ends| ends.map(probability).join(" to ")).unwrap_or_default(),
            shown_if(has_unknown || has_conflict, chance.fails),
            shown_if(has_unknown, chance.unknown),
            shown_if(has_conflict, chance.conflict),
            chance.before.map(probability).unwrap_or_default(),
        ]
    };
    let first = if has_unknown || has_conflict { "true" } else { "chance" };
    let header = ["goal", first, "95% interval", "false", "unknown", "conflict", "without the scenario"];
    aligned(header, &all.iter().map(row).collect::<Vec<_>>(), "")
}

fn importance(goal: &str, draws: &[Importance]) -> String {
    if draws.is_empty() {
        return format!("\n{}", heading(&format!("No draw matters to {goal}")));
    }
    let (listed, or_dash) =
        (&draws[..draws.len().min(MOST_DRAWS)], |own: Option<f64>| own.map_or("-".into(), probability));
    let row = |own: &Importance| {
        [
            own.draw.clone(),
            probability(own.probability),
            or_dash(own.on),
            or_dash(own.off),
            or_dash(own.difference),
            own.share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share)),
        ]
    };
    let header = ["draw", "probability", "if on", "if off", "difference", "share"];
    let more = match draws.len() - listed.len() {
        0 => String::new(),
        more => format!("  {more} more matter less; --json lists them all.\n"),
    };
    let rows = aligned(header, &listed.iter().map(row).collect::<Vec<_>>(), "  ");
    format!("\n{}{rows}{more}", heading(&format!("What matters to {goal}")))
}

pub fn chance(answer: &ChanceAnswer) -> String {
    let mut out = if answer.chances.is_empty() { String::new() } else { chances(&answer.chances) };
    out.extend(answer.chances.iter().filter_map(|own| Some(importance(&own.goal, own.importance.as_ref()?))));
    let sampled =
        answer.samples.map(|count| format!("These are estimates from {}.\n", plural(count as usize, "random world")));
    let kept = (answer.kept < 1.0).then(|| {
        format!("The evidence and the constraints keep worlds with a probability of {}.\n", probability(answer.kept))
    });
    let footer: String = sampled.into_iter().chain(kept).collect();
    if footer.is_empty() { out } else { format!("{out}\n{footer}") }
}

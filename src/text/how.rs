//! The text of `how`.

use std::collections::HashSet;

use serde_json::Number;
use suppose_ui_protocol::{Explanation, HowAnswer};

use super::search::tally;
use super::{BAD, BOLD, DIM, GOOD, OPEN, heading, paint, plural, probability, quoted, safe, wrapped};

/// Numbers explanations as they come, and shows as one those that differ only in a value that no rule reads.
pub struct Explanations {
    overrides: bool,
    count: u64,
    patterns: HashSet<Vec<String>>,
}

impl Explanations {
    pub fn new(overrides: bool) -> Self {
        Explanations { overrides, count: 0, patterns: HashSet::new() }
    }

    pub fn next(&mut self, found: &Explanation) -> String {
        if found.pattern.as_ref().is_some_and(|pattern| !self.patterns.insert(pattern.clone())) {
            return String::new();
        }
        self.count += 1;
        let open = found.pattern.iter().flatten().filter(|pattern| !found.assume.contains(pattern));
        let notes =
            open.map(|pattern| format!("    {}\n", paint(DIM, &format!("any value would do for _ in {pattern}"))));
        explanation(found, self.count, self.overrides) + &notes.collect::<String>()
    }
}

fn explanation(explanation: &Explanation, number: u64, overrides: bool) -> String {
    let number = paint(BOLD, &format!("{number:<3}"));
    if explanation.assume.is_empty() {
        return format!("{number} The goal holds already.\n");
    }
    let flags = explanation.assume.iter().map(|hypothesis| format!("--assume {}", quoted(hypothesis)));
    let flags: Vec<String> = flags.chain(overrides.then(|| "--override".to_owned())).collect();
    let standings = [
        (GOOD, "confirmed", &explanation.confirmed),
        (OPEN, "unconfirmed", &explanation.unconfirmed),
        (BAD, "refuted", &explanation.refuted),
    ];
    let standings = standings.iter().filter(|standing| !standing.2.is_empty());
    let chance = explanation.probability.map(|chance| format!("probability {}", probability(chance)));
    let standings =
        standings.map(|(style, name, literals)| format!("{} {}", paint(*style, name), paint(DIM, &literals.join(" "))));
    let standings: Vec<String> = chance.into_iter().chain(standings).collect();
    format!("{number} {}\n    {}\n", safe(&flags.join(" ")), standings.join("; "))
}

/// How many explanations there are of each size, and in all.
fn sizes(counts: &[Number], among: &str) -> String {
    let whole = counts.iter().try_fold(0u64, |sum, count| sum.checked_add(count.as_u64()?));
    let rough = || format!("About {:.5e}", counts.iter().filter_map(Number::as_f64).sum::<f64>());
    let rows = counts.iter().enumerate().filter(|(_, count)| count.as_u64() != Some(0));
    let rows: String = rows.map(|(size, count)| format!("{size:>4}  {count}\n")).collect();
    let (total, noun) = (whole.map_or_else(rough, |sum| sum.to_string()), if whole == Some(1) { "" } else { "s" });
    format!("{}{rows}{total} explanation{noun} (--among {among}).\n", heading("Size  Explanations"))
}

pub fn how(answer: &HowAnswer, listed: &Explanations) -> String {
    let overrides = listed.overrides;
    let among = answer.among.map_or("", |among| among.name());
    let Some(reason) = &answer.reason else {
        if let Some(counts) = &answer.sizes {
            return sizes(counts, among);
        }
        let necessary =
            answer.necessary.as_ref().filter(|_| answer.count > 1).map(|necessary| match necessary.is_empty() {
                true => "No hypothesis is in all of them.\n".to_owned(),
                false => format!("All of them need {}\n", wrapped(necessary, "  ", 17)),
            });
        let noun = format!("{} (--among {among})", plural(answer.count as usize, "explanation"));
        let folded = match answer.count.saturating_sub(listed.count) {
            0 => String::new(),
            1 => "One of them differs from one above only in a value that no rule reads.\n".to_owned(),
            count => format!("{count} of them differ from one above only in a value that no rule reads.\n"),
        };
        return tally(answer.count, &noun, answer.complete, answer.remarks.interrupted)
            + &folded
            + &necessary.unwrap_or_default();
    };
    let mut out =
        format!("{}{}\n", heading(&format!("No explanation (--among {among})")), wrapped(reason.split(' '), " ", 0));
    if !answer.failing.is_empty() {
        out += &format!("\n{}", heading("Conditions that fail"));
        out.extend(answer.failing.iter().map(|sentence| format!("  {}\n", wrapped(sentence.split(' '), " ", 4))));
    }
    let sections = [
        ("Among all conditions, with --among occurrences", &answer.wider, overrides),
        ("As a counterfactual, with --override", &answer.with_override, true),
        (
            "As a counterfactual among all conditions, with --override --among occurrences",
            &answer.wider_with_override,
            true,
        ),
    ];
    let before = out.len();
    for (title, found, overrides) in
        sections.into_iter().filter_map(|(title, found, how)| Some((title, found.as_ref()?, how)))
    {
        let mut listing = Explanations::new(overrides);
        out.extend((!found.is_empty()).then(|| format!("\n{}", heading(title))));
        out.extend(found.iter().map(|found| listing.next(found)));
    }
    if out.len() == before && answer.with_override.is_some() {
        out += "--override would find none either.\n";
    }
    out
}

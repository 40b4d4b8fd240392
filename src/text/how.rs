//! The text of `how`.

use suppose_ui_protocol::{Explanation, HowAnswer};

use super::search::tally;
use super::{BAD, BOLD, DIM, GOOD, OPEN, heading, paint, plural, safe, wrapped};

/// A word that any POSIX shell reads as `text`.
fn quoted(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "_@.-".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

pub fn explanation(explanation: &Explanation, number: u64, overrides: bool) -> String {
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
    let standings: Vec<String> = standings
        .map(|(style, name, literals)| format!("{} {}", paint(*style, name), paint(DIM, &literals.join(" "))))
        .collect();
    format!("{number} {}\n    {}\n", safe(&flags.join(" ")), standings.join("; "))
}

pub fn how(answer: &HowAnswer) -> String {
    let among = answer.among.map_or("", |among| among.name());
    let Some(reason) = &answer.reason else {
        let necessary =
            answer.necessary.as_ref().filter(|_| answer.count > 1).map(|necessary| match necessary.is_empty() {
                true => "No hypothesis is in all of them.\n".to_owned(),
                false => format!("All of them need {}\n", wrapped(necessary, "  ", 17)),
            });
        let noun = format!("{} (--among {among})", plural(answer.count as usize, "explanation"));
        return tally(answer.count, &noun, answer.complete, answer.remarks.interrupted)
            + &necessary.unwrap_or_default();
    };
    let mut out =
        format!("{}{}\n", heading(&format!("No explanation (--among {among})")), wrapped(reason.split(' '), " ", 0));
    match answer.with_override.as_deref() {
        Some([]) => out += "--override would find none either.\n",
        Some(found) => {
            out += &format!("\n{}", heading("As a counterfactual, with --override"));
            out.extend(found.iter().zip(1..).map(|(found, number)| explanation(found, number, true)));
        }
        None => {}
    }
    out
}
